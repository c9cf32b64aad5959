"""Roads from a frame of edges and a frame of nodes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..._base import input_limits
from ..._base.errors import InputError, suggestion, warn
from ..._base.tolerances import FEASIBILITY
from ..._base.values import LARGEST, Indices
from ..._geometry.crs import NOTABLE_DISTORTION, crs_named, in_degrees, off_the_globe, scale_error, span_unit
from ..._geometry.layer import Layer, has_geometry
from ..._geometry.norms import Points, as_points
from ..._roads.lines import drawn_lengths, noded
from ..._roads.roads import Roads
from ..._roads.twins import joined
from ..._tables.headings import Headings, check_frame, find_column
from ..._tables.roads.cells import BACKWARD, BOTH, FORWARD, UNSTATED, Describe, checked_lengths, directions, unit_in
from ..._tables.roads.headings import end_labels, label_of, lists_each_way, surely_nodes
from ..._tables.roads.names import from_text, name_index, positions, texts_of
from ..located import located


def roads_of_frames(
    edges: Any, nodes: Any, length: str | None, crs: Any = None, directed: bool = False, headings: Sequence[str] = ()
) -> Roads:
    """With `directed`, each row leads one way, and only a twin leads back. Shapes are in a column `geometry`.

    `headings` are those of the file that the edges are from.
    """
    if hasattr(edges, "is_directed"):
        raise InputError("Network takes a frame of edges; give a graph to Network.from_networkx")
    check_frame(edges, "edges")
    input_limits.check_count(len(edges), input_limits.EDGES, "edges")
    if not len(edges):
        raise InputError("the network has no edges; give at least one")
    if isinstance(edges.index, pd.MultiIndex) and not set(edges.index.names) & set(edges.columns):
        edges = edges.reset_index()  # OSMnx keeps u and v there
    layer = Layer.of(edges, "the edges") if has_geometry(edges) else None
    ends = end_labels(edges)
    if layer is not None and nodes is None and not surely_nodes(ends):
        return roads_of_lines(layer, length)
    if None in ends:
        raise _no_column(edges, "to" if ends[0] is not None else "from")

    def describe(row: int) -> str:
        tail, head = (edges[end].iloc[[row]].tolist()[0] for end in ends)
        number = f"row {edges.index[row]}, " if edges.index.name == "row" else ""
        return f"{number}the edge from {tail!r} to {head!r}"

    table, points, crs = (None, None, crs_named(crs)) if nodes is None else _checked_nodes(nodes, crs)
    table, tails, heads = _ends(edges[ends[0]], edges[ends[1]], table, describe)
    curves = None
    if layer is not None or (points is not None and "geometry" in edges):
        curves = _curves(edges["geometry"].to_numpy(object) if layer is None else layer.to(crs).shapes, describe)
        crs = crs or (layer.crs if layer else None)
        points = _ends_of_curves(curves, tails, heads, len(table), describe) if points is None else points
    if (label := Headings().find(edges.columns, length or "length", [length or "length"])) is not None:
        lengths, unit = checked_lengths(edges[label], describe), unit_in(label)
    elif layer is not None and length is None:
        lengths, unit = drawn_lengths(layer), _drawn_unit(layer)
    else:
        raise _no_column(edges, length or "length")

    roads = Roads(table, tails, heads, lengths, lengths, np.arange(len(edges)), points, curves, crs, unit)
    return _directed(roads, _ways(edges, describe), directed, directed or lists_each_way(headings or edges.columns))


def roads_of_lines(layer: Layer, length: str | None) -> Roads:
    """A line's length is shared by its parts."""
    layer = layer.in_usual_units()
    roads, features = noded(layer)
    input_limits.check_count(len(features), input_limits.EDGES, "edges")
    used, rows = np.unique(features, return_inverse=True)
    drawn = np.bincount(features, roads.lengths, len(layer.shapes))

    def describe(row: int) -> str:
        return layer.feature(used[row]).rstrip(",")

    if (label := _length_label(layer, length, drawn)) is None:
        roads = replace(roads, unit=_drawn_unit(layer))
    else:
        parts = np.where(drawn[features] > 0, roads.lengths, 1.0)
        given = checked_lengths(layer.attributes[label].iloc[used], describe)[rows]
        roads = replace(roads, lengths=given * (parts / np.bincount(rows, parts)[rows]), unit=unit_in(label))
    roads = replace(roads, nodes=pd.DataFrame(index=_node_names(layer, roads, features)))
    ways = _ways(layer.attributes.iloc[used], describe)[rows]
    return _directed(roads, ways, False, lists_each_way(layer.attributes.columns))


def _ways(edges: pd.DataFrame, describe: Describe) -> np.ndarray:
    oneway = label_of(edges, "oneway")
    return np.full(len(edges), UNSTATED) if oneway is None else directions(edges[oneway], describe)


def _directed(roads: Roads, ways: np.ndarray, directed: bool, each_way: bool) -> Roads:
    turned, one_way = (ways == BACKWARD) & (not directed), np.isin(ways, (FORWARD, BACKWARD))
    tails, heads = np.where(turned, roads.heads, roads.tails), np.where(turned, roads.tails, roads.heads)
    returns = np.where(one_way | (directed & (tails != heads)), np.inf, roads.lengths)
    return joined(replace(roads, tails=tails, heads=heads, returns=returns), ~one_way, each_way & (ways == BOTH))


def _no_column(edges: pd.DataFrame, wanted: str) -> InputError:
    return InputError(f"the edges have no column {wanted!r}; {suggestion(wanted, map(str, edges.columns))}")


def _checked_nodes(nodes: Any, crs: Any) -> tuple[pd.DataFrame, Points | None, Any]:
    check_frame(nodes, "nodes")
    frame, crs = located(nodes, crs, "the nodes")
    label = None if frame.index.name in ("node", "osmid") else label_of(frame, "node")
    names = name_index(frame.index.to_flat_index() if label is None else frame.pop(label))
    if names.hasnans:
        raise InputError(f"node number {int(names.isna().argmax()) + 1} has no name; give it one")
    if not names.is_unique:
        raise InputError(f"the node {names[names.duplicated()].tolist()[0]!r} is listed twice; keep one")
    axes = Headings().coordinates(frame.columns)
    if not axes:
        return frame.set_axis(names), None, crs
    rows = np.column_stack([pd.to_numeric(frame.pop(a), errors="coerce").to_numpy(float) for a in axes.values()])
    points = as_points(rows)
    if (unfit := ~(np.abs(rows) <= LARGEST).all(axis=1) | (in_degrees(crs) & off_the_globe(points))).any():
        row = int(unfit.argmax())
        cure = "give its longitude and latitude" if in_degrees(crs) else "give it two finite numbers"
        raise InputError(f"the node {names.tolist()[row]!r} has the coordinates {tuple(rows[row].tolist())}; {cure}")
    return frame.set_axis(names), points, crs


def _ends(
    tails: pd.Series, heads: pd.Series, nodes: pd.DataFrame | None, describe: Describe
) -> tuple[pd.DataFrame, Indices, Indices]:
    """The table of nodes, and the positions in it of each edge's ends."""
    alike = tails.dtype == heads.dtype
    cells = np.column_stack([end.to_numpy(None if alike else object) for end in (tails, heads)]).ravel()
    try:
        codes, found = pd.factorize(cells)
    except TypeError:
        end = list(map(pd.api.types.is_hashable, cells)).index(False)
        raise InputError(f"{describe(end // 2)}: {cells[end]!r} cannot name a node; give a text or a number") from None
    names = name_index(found).infer_objects()
    if (blank := np.append(names.isin([""]), True)[codes]).any():  # a missing cell has the code -1
        raise InputError(f"{describe(int(blank.argmax()) // 2)} lacks a node; fill it in or remove the edge")
    if nodes is None:
        if names.dtype.kind not in "iuf":  # a workbook may hold one name as a number and as text
            merged = pd.factorize(texts_of(names))[0]
            names, codes = names[np.unique(merged, return_index=True)[1]], merged[codes]
        return pd.DataFrame(index=names), codes[0::2], codes[1::2]
    places = positions(nodes.index, names)[codes]
    if (places < 0).any():
        end = int(places.argmin())
        unknown = names.tolist()[codes[end]]
        raise InputError(f"{describe(end // 2)}: the table of nodes has no {unknown!r}; add it, or correct its name")
    return nodes, places[0::2], places[1::2]


def _curves(cells: np.ndarray, describe: Describe) -> np.ndarray:
    """Shapely lines from such or their WKT, and None where an edge has no shape."""
    curves = cells.copy()
    curves[~shapely.is_geometry(cells)] = None
    written = np.array([isinstance(cell, str) and bool(cell.strip()) for cell in cells])
    with np.errstate(invalid="ignore"):
        curves[written] = shapely.from_wkt(cells[written], on_invalid="ignore")
    unread = written & shapely.is_missing(curves)
    curves[shapely.is_empty(curves)] = None
    several = shapely.get_type_id(curves) == shapely.GeometryType.MULTILINESTRING
    curves[several] = shapely.line_merge(curves[several])
    unfit = unread | (shapely.is_geometry(curves) & (shapely.get_type_id(curves) != shapely.GeometryType.LINESTRING))
    vertices, owners = shapely.get_coordinates(curves, return_index=True)
    unfit[owners[~(np.abs(vertices) <= LARGEST).all(axis=1)]] = True
    if unfit.any():
        raise InputError(f"{describe(int(unfit.argmax()))}: its geometry is not one line; mend or remove that")
    return curves


def _ends_of_curves(curves: np.ndarray, tails: Indices, heads: Indices, count: int, describe: Describe) -> Points:
    points, drawn = np.full(count, np.nan, complex), np.flatnonzero(shapely.is_geometry(curves))
    nodes = np.column_stack([tails, heads])[drawn].ravel()
    ends = as_points(shapely.get_coordinates(shapely.get_point(curves[drawn, None], [0, -1])))
    points[nodes] = ends
    if np.isnan(points).any():
        raise InputError("some edges have no geometry, so their nodes have no place; give a table of nodes too")
    # On a map, from and to may as well be house numbers.
    if (astray := np.abs(points[nodes] - ends) > FEASIBILITY * np.abs(ends - ends[0]).max()).any():
        raise InputError(
            f"{describe(drawn[astray.argmax() // 2])} does not end where other edges of its nodes do; give a table of "
            "nodes, or drop the columns from and to, so that lines meet where they share a vertex"
        )
    return points


def _node_names(layer: Layer, roads: Roads, owners: Indices) -> pd.Index:
    """Those that attributes give the lines' ends, so that a facility's `node` means what it does on the map."""
    numbered, count = roads.nodes.index, len(roads.nodes)
    start, end = end_labels(layer.attributes)
    if start is None or end is None:
        return numbered
    used, firsts, parts = np.unique(owners, return_index=True, return_counts=True)
    cells = pd.concat([layer.attributes[start].iloc[used], layer.attributes[end].iloc[used]], ignore_index=True)
    ends = pd.DataFrame({"node": np.append(roads.tails[firsts], roads.heads[firsts + parts - 1])})
    ends = ends.assign(name=texts_of(cells))[cells.notna()].drop_duplicates()
    taken = set(ends["name"])
    if not (ends["node"].is_unique and ends["name"].is_unique):
        if any(name.isdigit() for name in taken):
            fault = f"{start!r} and {end!r} do not give each end of a line one name of its own"
            warn(layer.source, f"{fault}, so the nodes are numbered anew")
        return numbered
    names = np.full(count, None, object)
    names[ends["node"]] = ends["name"]
    free = (text for text in map(str, range(1, count + 1)) if text not in taken)
    return from_text(name_index([next(free) if name is None else name for name in names]))


def _drawn_unit(layer: Layer) -> str:
    """That of lengths which are taken from the shapes, with a warning if it is not true on the ground."""
    if layer.crs is not None and layer.crs.is_projected:
        distortion = scale_error(layer.lines()[0], layer.crs)
        if distortion > NOTABLE_DISTORTION:
            warn(
                layer.source,
                f"the lines are measured in a projection that distorts them by up to "
                f"{distortion:.1%}; save them in a local CRS, or in longitude and latitude",
            )
    return span_unit(layer.crs)


def _length_label(layer: Layer, length: str | None, drawn: np.ndarray) -> object:
    """Unasked, only `length` itself counts. A GIS leaves its own Length as it was when lines are split or projected."""
    labels = list(layer.attributes.columns)
    if (length or "length") in labels:
        return length or "length"
    label = find_column(labels, length or "length")
    if length is not None and label is None:
        raise InputError(f"{layer.source}: there is no attribute {length!r}; {suggestion(length, map(str, labels))}")
    if length is None and label is not None:
        stated = pd.to_numeric(layer.attributes[label], errors="coerce").to_numpy(float, na_value=np.nan)
        if not np.allclose(stated, drawn, rtol=0.01):
            warn(
                layer.source,
                f"the lines are measured, and their attribute {label!r} says otherwise; "
                f'to use that, write length = "{label}"',
            )
        return None
    return label
