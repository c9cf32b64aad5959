"""Roads from lines: between the nodes that their attributes name, or else where they meet on the map."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..._base import input_limits
from ..._base.errors import InputError, warn
from ..._base.values import LARGEST, Indices
from ..._base.wording import and_more, listed
from ..._geometry.crs import crs_named, metre_span, point_text
from ..._geometry.layer import Layer
from ..._roads.lines import agreement, noded
from ..._roads.nearby import near_misses
from ..._roads.roads import Roads
from ..._tables.roads.edge_table import EdgeTable, words_in
from ..._tables.roads.headings import SHAPES, surely_nodes, usually_nodes
from ..._tables.roads.levels import end_levels, line_levels, part_roads
from ..._tables.roads.names import from_text, name_index, texts_of
from .nodes import Nodes, named_nodes

_SRID = r"(?i)^\s*srid=(\d+);"
_HEX = r"[0-9A-Fa-f]{18,}"
_LINE = re.compile(rf"(?i)\s*(srid=\d+;\s*)?(multi)?linestring.*|{_HEX}", re.DOTALL)
_GAP_SHARE = 0.01  # of a usual edge; a dead end that is this near to a road, and within a metre, was meant to meet it
_TOUCH_SHARE = 1e-6  # the same where the lines name their nodes, so that a mere gap is as it should be


def written_shapes(table: EdgeTable) -> tuple[np.ndarray, CRS | None] | None:
    """From a column of shapely lines, WKT or PostGIS's hexadecimal WKB; with the CRS that the first one states."""
    if (label := table.label(*SHAPES)) is None:
        return None
    cells = table.frame[label].to_numpy(object)
    written = np.array([isinstance(cell, str) and bool(cell.strip()) for cell in cells])
    if label != "geometry" and not (written.any() and _LINE.fullmatch(cells[written][0])):
        return None
    shapes, texts, srid = cells.copy(), cells[written], 0
    shapes[~shapely.is_geometry(cells)] = None
    with np.errstate(invalid="ignore"):
        if len(texts) and re.fullmatch(_HEX, texts[0]):
            shapes[written] = shapely.from_wkb(texts, on_invalid="ignore")
            srid = max(int(shapely.get_srid(shapes[written][0])), 0)
        elif len(texts) and (stated := re.match(_SRID, texts[0])):
            shapes[written] = shapely.from_wkt([text.partition(";")[2] for text in texts], on_invalid="ignore")
            srid = int(stated[1])
        else:
            shapes[written] = shapely.from_wkt(texts, on_invalid="ignore")
    shapes[written & shapely.is_missing(shapes)] = shapely.Point(0, 0)  # which is refused as no line
    return shapes, crs_named(srid or None)


def single_lines(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A line for each shape, or None where it is empty; and whether it cannot be one."""
    curves = shapely.force_2d(shapes)
    curves[shapely.is_empty(curves)] = None
    several = shapely.get_type_id(curves) == shapely.GeometryType.MULTILINESTRING
    curves[several] = shapely.line_merge(curves[several])
    unfit = shapely.is_geometry(curves) & (shapely.get_type_id(curves) != shapely.GeometryType.LINESTRING)
    vertices, owners = shapely.get_coordinates(curves, return_index=True)
    unfit[owners[~(np.abs(vertices) <= LARGEST).all(axis=1)]] = True
    return curves, unfit


def between_nodes(nodes: Nodes, curves: np.ndarray | None = None) -> Roads:
    """Their lengths are yet to be found."""
    unknown, numbers = np.full(len(nodes.tails), np.nan), np.arange(len(nodes.tails))
    return Roads(nodes.frame, nodes.tails, nodes.heads, unknown, unknown, numbers, nodes.points, curves, nodes.crs)


def placed(nodes: Nodes, curves: np.ndarray) -> Nodes:
    """With the places where their lines end."""
    if shapely.is_geometry(curves).any():
        points = agreement(curves, nodes.tails, nodes.heads, len(nodes.frame), nodes.crs).points
        if not np.isnan(points).any():
            return nodes._replace(points=points)
    raise InputError("some nodes end no line, so they have no place; give the nodes coordinates")


def by_names(table: EdgeTable, layer: Layer, ends: list[Any]) -> Roads | None:
    """The lines meet at the nodes that they name, and nowhere else. None if those cannot be their ends."""
    curves, unfit = single_lines(layer.shapes)
    lacks_a_name = any((words_in(table.frame[end]) == "").any() for end in ends if table.frame[end].dtype.kind != "i")
    if lacks_a_name or unfit.any() or shapely.is_missing(curves).all():
        return None
    nodes = named_nodes(replace(table, source="") if not usually_nodes(ends) else table, ends)
    found = agreement(curves, nodes.tails, nodes.heads, len(nodes.frame), layer.crs)
    doubts = found.astray.sum() + (0 if surely_nodes(ends) else found.stacked)
    agrees = found.confirmed > 2 * doubts or (doubts == 0 and usually_nodes(ends))
    if not agrees or np.isnan(found.points).any():
        return None
    for end, use in zip(ends, ("from", "to"), strict=True):
        table.use(end, f"as {use}")
    if found.astray.any():
        fault = f"{table.example(found.astray)} does not end where other lines of its nodes do"
        warn(table.source, f"{fault}, but joins them; check its {ends[0]!r} and {ends[1]!r}")
    roads = between_nodes(nodes._replace(points=found.points, crs=layer.crs), curves)
    _warn_of_gaps(roads, _TOUCH_SHARE * roads.usual_span(), False, table.source, "split the road there")
    return roads


def by_drawing(table: EdgeTable, layer: Layer, ends: list[Any]) -> tuple[Roads, Indices]:
    """With each edge's feature."""
    levels, keys = line_levels(table)
    are_apart = part_roads(table, keys)
    roads, features, overpasses = noded(layer, end_levels(table), levels, are_apart)
    input_limits.check_count(len(features), input_limits.EDGES, "edges")
    if len(overpasses):
        where = point_text(overpasses[0]) + and_more(len(overpasses))
        read = (
            "an overpass; if they meet, give them one level" if are_apart else "a junction; if not, remove that vertex"
        )
        warn(table.source, f"at {where}, lines of different levels by {listed(keys)} share a vertex, read as {read}")
    reach = min(_GAP_SHARE * roads.usual_span(), metre_span(roads.crs) or np.inf)
    _warn_of_gaps(
        roads, reach, True, table.source, "give both the same vertex and level, as QGIS's 'Snap geometries' does"
    )
    if None not in ends:
        roads = replace(roads, nodes=pd.DataFrame(index=_node_names(table, ends, roads, features)))
    return roads, features


def _warn_of_gaps(roads: Roads, reach: float, has_levels: bool, source: str, cure: str) -> None:
    if roads.points is not None and len(missed := near_misses(roads, reach, has_levels)):
        where = point_text(roads.points[missed[0]]) + and_more(len(missed))
        warn(
            source,
            f"a line ends at {where}, where it touches a road, or nearly, but does not meet it; if it should, {cure}",
        )


def _node_names(table: EdgeTable, labels: list[Any], roads: Roads, features: Indices) -> pd.Index:
    """Those that attributes give the lines' ends, so that a facility's `node` means what it does on the map."""
    used, firsts, parts = np.unique(features, return_index=True, return_counts=True)
    cells = pd.concat([table.frame[label].iloc[used] for label in labels], ignore_index=True)
    ends = pd.DataFrame({"node": np.append(roads.tails[firsts], roads.heads[firsts + parts - 1])})
    ends = ends.assign(name=texts_of(cells))[words_in(cells) != ""].drop_duplicates()
    taken, are_names = set(ends["name"]), ends["node"].is_unique and ends["name"].is_unique
    both = f"{labels[0]!r} and {labels[1]!r}"
    if not are_names:
        if usually_nodes(labels) or any(name.isdigit() for name in taken):
            fault = f"{both} do not give each end of a line one name of its own"
            warn(table.source, f"{fault}, so lines meet where they share a vertex, and the nodes are numbered anew")
        return roads.nodes.index
    if usually_nodes(labels) and len(features) > len(used):
        fault = f"not every feature is one line with both {both}"
        warn(table.source, f"{fault}, so lines also meet where they share a vertex; mend those to prevent that")
    names = np.full(len(roads.nodes), None, object)
    names[ends["node"]] = ends["name"]
    free = (text for text in map(str, range(1, len(names) + 1)) if text not in taken)
    return from_text(name_index([next(free) if name is None else name for name in names]))
