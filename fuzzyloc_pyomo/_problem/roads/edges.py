"""Roads from rows of edges, which are a table or the lines of a map."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..._base import input_limits
from ..._base.errors import InputError, naming, suggestion, warn
from ..._geometry.crs import NOTABLE_DISTORTION, crs_named, in_degrees, scale_error, span_unit
from ..._geometry.layer import Layer, has_geometry
from ..._roads.lines import drawn_lengths
from ..._roads.roads import Roads
from ..._tables.headings import check_frame, find_column
from ..._tables.roads import directions, lengths
from ..._tables.roads.edge_table import EdgeTable
from ..._tables.roads.headings import SHAPES, end_labels, label_of, usually_nodes
from .lines import between_nodes, by_drawing, by_names, placed, single_lines, written_shapes
from .nodes import named_nodes
from .ways import Reading, with_ways


def roads_of_frames(
    edges: Any, nodes: Any, reading: Reading, source: str = "the edges", labels: list[Hashable] | None = None
) -> Roads:
    """`labels` are all those of the file that the frame is from."""
    if hasattr(edges, "is_directed"):
        raise InputError("Network takes a frame of edges; give a graph to Network.from_networkx")
    check_frame(edges, "edges")
    input_limits.check_count(len(edges), input_limits.EDGES, "edges")
    if not len(edges):
        raise InputError("the network has no edges; give at least one")
    if isinstance(edges.index, pd.MultiIndex) and not set(edges.index.names) & set(edges.columns):
        edges = edges.reset_index()  # OSMnx keeps u and v there
    ends = end_labels(edges.columns)
    if has_geometry(edges):
        is_table = nodes is not None or usually_nodes(ends)
        if is_table and reading.length is None:
            reading = reading._replace(length=label_of(edges.columns, "length"))  # type: ignore[arg-type]
        return roads_of_lines(Layer.of(edges, source), nodes, reading)

    def describe(row: int) -> str:
        tail, head = (edges[end].iloc[[row]].tolist()[0] for end in ends)
        number = f"row {edges.index[row]}, " if edges.index.name == "row" else ""
        return f"{number}the edge from {tail!r} to {head!r}"

    table = EdgeTable(edges, labels or list(edges.columns), source, describe)
    layer = _written_layer(table, reading, nodes is not None)
    if None in ends and layer is not None and nodes is None:
        return roads_of_lines(layer.checked(), None, reading)
    roads = _of_table(table, layer, nodes, reading)
    if (label := lengths.length_label(edges.columns, reading.length)) is None:
        raise lengths.no_column(edges.columns, reading.length or "length")
    return with_ways(table, roads, np.arange(len(edges)), label, reading)


def roads_of_lines(layer: Layer, nodes: Any, reading: Reading) -> Roads:
    """A line's length is shared by its parts."""
    with naming(layer.source):
        return _of_lines(layer, nodes, reading)


def _of_lines(layer: Layer, nodes: Any, reading: Reading) -> Roads:
    labels = list(layer.attributes.columns)
    table = EdgeTable(layer.attributes, labels, layer.source, lambda row: layer.feature(row, ""), is_drawn=True)
    ends, features = end_labels(labels), np.arange(len(layer.shapes))
    if nodes is not None:
        roads = _of_table(table, layer, nodes, reading)
    elif None in ends or (roads := by_names(table, layer.in_usual_units(), ends)) is None:  # type: ignore[assignment]
        roads, features = by_drawing(table, layer.in_usual_units(), ends)
    used, rows = np.unique(features, return_inverse=True)
    table = table.only(used)
    directions.warn_of_other_lines(table)
    label = _length_attribute(table, reading.length)
    if np.isnan(roads.lengths).any():
        roads = replace(roads, lengths=drawn_lengths(roads) if label is None else np.ones(len(rows)))
    if label is None:
        _warn_of_measuring(table, roads, np.bincount(rows, roads.lengths))
        roads = replace(roads, unit=span_unit(roads.crs))
    elif in_degrees(layer.crs) and "length_m" not in table.labels:
        lengths.warn_if_in_degrees(table, label, shapely.length(layer.shapes[used]))
    return with_ways(table, roads, rows, label, reading)


def _written_layer(table: EdgeTable, reading: Reading, has_nodes: bool) -> Layer | None:
    """The shapes in a table's cells. Without nodes beside them, they count only in a known CRS."""
    if (written := written_shapes(table)) is None:
        return None
    shapes, crs = written
    if not has_nodes and (crs := crs or crs_named(reading.crs)) is None:
        return None
    return Layer(shapes, table.frame, crs, table.source)


def _of_table(table: EdgeTable, layer: Layer | None, given: Any, reading: Reading) -> Roads:
    """Between the nodes that the rows name. `given` is a frame of those."""
    if None in (ends := end_labels(table.frame.columns)):
        if table.label(*SHAPES) is not None and given is None:
            raise InputError('the lines name no nodes and state no CRS; state theirs, as in crs = "EPSG:25832"')
        raise lengths.no_column(table.labels, "to" if ends[0] is not None else "from")
    roads = None
    if layer is not None and given is None:
        with suppress(InputError):  # the table is whole without its shapes
            roads = by_names(table, layer.checked().in_usual_units(), ends)
    if roads is None:
        nodes = named_nodes(table, ends, given, reading.crs)
        if layer is None or given is None or (nodes.points is None and not table.is_drawn):
            return between_nodes(nodes._replace(crs=nodes.crs or crs_named(reading.crs)))
        curves, unfit = single_lines(layer.to(nodes.crs).shapes)
        if unfit.any():
            raise InputError(
                f"{table.describe(int(unfit.argmax()))}: its geometry is not one line; mend or remove that"
            )
        nodes = nodes._replace(crs=nodes.crs or layer.crs)
        roads = between_nodes(nodes if nodes.points is not None else placed(nodes, curves), curves)
    if (label := table.label(*SHAPES)) is not None:
        table.use(label, "as the shape")
    return roads


def _length_attribute(table: EdgeTable, asked: str | None) -> Hashable | None:
    """Unasked, only `length` itself counts. A GIS leaves its own Length as it was when lines are split or projected."""
    if (asked or "length") in table.labels:
        return asked or "length"
    if asked is not None and (label := table.label(asked)) is None:
        raise InputError(f"there is no attribute {asked!r}; {suggestion(asked, map(str, table.labels))}")
    return None if asked is None else label


def _warn_of_measuring(table: EdgeTable, roads: Roads, drawn: np.ndarray) -> None:
    """For lengths that are taken from the shapes."""
    if (label := find_column(table.labels, "length")) is not None:
        stated = pd.to_numeric(table.frame[label], errors="coerce").to_numpy(float, na_value=np.nan)
        if not np.allclose(stated, drawn, rtol=0.01):
            fault = f"the lines are measured, and their attribute {label!r} says otherwise"
            warn(table.source, f'{fault}; to use that, write length = "{label}"')
    if roads.points is None or roads.crs is None or not roads.crs.is_projected:
        return
    if (distortion := scale_error(roads.points, roads.crs)) > NOTABLE_DISTORTION:
        fault = f"the lines are measured in a projection that distorts them by up to {distortion:.1%}"
        warn(table.source, f"{fault}; save them in a local CRS, or in longitude and latitude")
