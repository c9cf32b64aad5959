"""Roads from a frame of edges and a frame of nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._base.tolerances import FEASIBILITY
from .._base.values import LARGEST
from .._geometry.crs import crs_named, in_degrees, off_the_globe
from .._geometry.layer import Layer, has_geometry
from .._geometry.located import located
from .._geometry.norms import Points, as_points
from .._tables.headings import Headings, check_frame
from .cells import BACKWARD, BOTH, FORWARD, UNSTATED, Describe, checked_lengths, directions, unit_in
from .headings import end_labels, label_of, lists_each_way, surely_nodes
from .lines import measured, measured_unit, roads_of_lines
from .names import name_index, positions, text_of
from .roads import Roads, Rows
from .twins import joined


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
        lengths, unit = measured(layer), measured_unit(layer)
    else:
        raise _no_column(edges, length or "length")

    oneway = label_of(edges, "oneway")
    ways = np.full(len(edges), UNSTATED) if oneway is None else directions(edges[oneway], describe)
    if not directed:
        tails, heads = np.where(ways == BACKWARD, heads, tails), np.where(ways == BACKWARD, tails, heads)
    one_way = np.isin(ways, (FORWARD, BACKWARD))
    returns = np.where(one_way | (directed & (tails != heads)), np.inf, lengths)
    roads = Roads(table, tails, heads, lengths, returns, np.arange(len(edges)), points, curves, crs, unit)
    each_way = directed or lists_each_way(headings or edges.columns)
    return joined(roads, ~one_way, each_way & (ways == BOTH))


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
) -> tuple[pd.DataFrame, Rows, Rows]:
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
            merged = pd.factorize(np.array([text_of(name) for name in names.tolist()], object))[0]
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
    import shapely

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


def _ends_of_curves(curves: np.ndarray, tails: Rows, heads: Rows, count: int, describe: Describe) -> Points:
    import shapely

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
