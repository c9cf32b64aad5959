"""Roads from rows of edges, in three steps: where they meet, how long they are, and which way they lead."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..._base import input_limits
from ..._base.errors import InputError, naming, suggestion, warn
from ..._base.values import Floats, Indices
from ..._geometry.crs import NOTABLE_DISTORTION, crs_named, in_degrees, scale_error, span_unit
from ..._geometry.layer import Layer, has_geometry
from ..._roads.lines import drawn_lengths
from ..._roads.roads import Roads
from ..._roads.twins import joined, opposite_pairs
from ..._tables.account import record
from ..._tables.headings import check_frame, find_column
from ..._tables.roads import directions as ways
from ..._tables.roads import lengths
from ..._tables.roads.edge_table import EdgeTable
from ..._tables.roads.headings import SHAPES, end_labels, label_of, lists_each_way, unit_in, usually_nodes
from ..matrix_doubts import without_codes
from .lines import between_nodes, by_drawing, by_names, placed, single_lines, written_shapes
from .nodes import named_nodes


class Reading(NamedTuple):
    """What the user says of some edges."""

    length: str | None = None
    reverse_length: str | None = None
    crs: Any = None  # of nodes and shapes that state none
    directed: bool | None = None  # of a graph; None for a table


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
    return _completed(table, roads, np.arange(len(edges)), label, reading)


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
    ways.warn_of_other_lines(table)
    label = _length_attribute(table, reading.length)
    if np.isnan(roads.lengths).any():
        roads = replace(roads, lengths=drawn_lengths(roads) if label is None else np.ones(len(rows)))
    if label is None:
        _warn_of_measuring(table, roads, np.bincount(rows, roads.lengths))
        roads = replace(roads, unit=span_unit(roads.crs))
    elif in_degrees(layer.crs) and not table.has("length m"):
        lengths.warn_if_in_degrees(table, label, shapely.length(layer.shapes[used]))
    return _completed(table, roads, rows, label, reading)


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


def _completed(table: EdgeTable, roads: Roads, rows: Indices, label: Hashable | None, reading: Reading) -> Roads:
    """`rows` has each edge's row, and `label` is that of the lengths, unless the roads have theirs."""
    reverse = lengths.reverse_label(table.frame.columns, reading.reverse_length, label) if label else None
    if reading.reverse_length and label is None:
        raise InputError('reverse_length needs a length beside it; name that too, as in length = "minutes"')
    along = against = roads.lengths
    if label is not None:
        parts = np.where(np.bincount(rows, roads.lengths)[rows] > 0, roads.lengths, 1.0)
        shares = parts / np.bincount(rows, parts)[rows]
        stated = _stated(table, label, "as the length", reverse is not None)
        lengths.warn_of_degrees(table, label, stated)
        back = stated if reverse is None else _stated(table, reverse, "as the reverse length", True)
        if reverse is not None:
            is_own = reading.reverse_length is not None or reverse == "reverse_length"
            lengths.warn_of_empty(table, [label] if is_own else [label, reverse])
        along, against = (_parts_of(whole[rows], shares) for whole in (stated, back))
        roads = replace(roads, unit=unit_in(label))
    roads = _directed(
        table, replace(roads, lengths=along, returns=against), rows, reading.directed, reverse is not None
    )
    if reverse is None and reading.directed is None:
        lengths.warn_of_unused_reverse(table, label, ways.states_directions(table))
    return roads


def _stated(table: EdgeTable, label: Hashable, use: str, may_bar: bool) -> Floats:
    stated = lengths.checked_lengths(table, label, use, may_bar)
    cure = "leave it empty" if may_bar else "remove the edge"
    return without_codes(stated, lambda row: f"the {label} of {table.describe(row)}", table.source, cure)


def _parts_of(whole: Floats, shares: Floats) -> Floats:
    """A part of no length is barred with the rest."""
    return np.multiply(whole, shares, out=whole, where=np.isfinite(whole))


def _directed(table: EdgeTable, roads: Roads, rows: Indices, directed: bool | None, has_reverse: bool) -> Roads:
    """Each edge is open from its tail, and twins are one."""
    stated, is_arc = ways.directions(table), ways.directed_rows(table)[rows] | bool(directed)
    if directed is None and not has_reverse:
        stated = ways.with_implied(table, stated)
        if not ways.states_directions(table):
            ways.warn_of_unused_directions(table)
            _warn_of_arcs(table, roads, rows)
    way = np.where(is_arc & (stated[rows] == ways.BACKWARD), ways.FORWARD, stated[rows])
    is_arc &= roads.tails != roads.heads
    along = np.where(np.isin(way, (ways.BACKWARD, ways.CLOSED)), np.inf, roads.lengths)
    against = np.where(np.isin(way, (ways.FORWARD, ways.CLOSED)) | is_arc, np.inf, roads.returns)
    turned, is_open = np.isinf(along), np.isfinite(np.minimum(along, against))
    if not is_open.any():
        raise InputError("every edge is barred both ways; check the columns of lengths and directions")
    tails, heads = np.where(turned, roads.heads, roads.tails), np.where(turned, roads.tails, roads.heads)
    along, against = np.where(turned, against, along), np.where(turned, np.inf, against)
    roads = replace(roads, tails=tails, heads=heads, lengths=along, returns=against).only(is_open)
    may_join = np.isin(way, (ways.BOTH, ways.UNSTATED)) & (not has_reverse)
    may_differ = (way == ways.BOTH) & (is_arc | lists_each_way(table.labels))
    whole = joined(roads, may_join[is_open], may_differ[is_open])
    if twins := len(roads.tails) - len(whole.tails):
        record(table.source, "joined", f"{twins:,} edges with their twins in the other direction")
    return whole


def _warn_of_arcs(table: EdgeTable, roads: Roads, rows: Indices) -> None:
    """Rows that state no direction lead both ways, which is wrong for a list that has each way on its own."""
    first, second = opposite_pairs(roads)
    if not len(first):
        return
    differs, is_alone = np.zeros(len(table.frame), bool), np.zeros(len(table.frame), bool)
    differs[rows[first]] = ~np.isclose(roads.lengths[first], roads.lengths[second], rtol=1e-6, atol=0)
    is_alone[rows[np.setdiff1d(np.flatnonzero(roads.tails != roads.heads), np.append(first, second))]] = True
    are_most = is_alone.sum() <= 2 * len(np.unique(rows[first]))
    # A list with parallel roads in one direction will have some in the other too.
    if differs.any() and (are_most or not pd.Index(roads.tails * len(roads.nodes) + roads.heads).has_duplicates):
        fault = f"{table.example(differs)} has a row in the other direction with another length"
    elif are_most and is_alone.any():
        fault = f"most rows have one in the other direction, but not {table.example(is_alone)}"
    else:
        return
    warn(table.source, f"{fault}, and each is read as leading both ways; add a column oneway that says yes or no")
