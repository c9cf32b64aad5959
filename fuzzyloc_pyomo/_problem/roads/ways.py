"""How long edges are each way, and which ways are barred."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._base.errors import InputError, warn
from ..._base.values import Floats, Indices
from ..._roads.roads import Roads
from ..._roads.twins import joined, opposite_pairs
from ..._tables.account import record
from ..._tables.roads import directions as ways
from ..._tables.roads import lengths
from ..._tables.roads.edge_table import EdgeTable
from ..._tables.roads.headings import lists_each_way, unit_in
from ..matrix_doubts import without_codes


class Reading(NamedTuple):
    """What the user says of some edges."""

    length: str | None = None
    reverse_length: str | None = None
    crs: Any = None  # of nodes and shapes that state none
    directed: bool | None = None  # of a graph; None for a table


def with_ways(table: EdgeTable, roads: Roads, rows: Indices, label: Hashable | None, reading: Reading) -> Roads:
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
    roads, stated_ways = replace(roads, lengths=along, returns=against), ways.directions(table)
    ways.warn_of_closed(table)
    if reverse is None and reading.directed is None:
        stated_ways, has_directions = ways.with_implied(table, stated_ways), ways.states_directions(table)
        is_barred = np.isin(stated_ways, (ways.FORWARD, ways.CLOSED))
        lengths.warn_of_unused_reverse(table, label, is_barred, has_directions)
        if not has_directions:
            ways.warn_of_unused_directions(table)
            _warn_of_arcs(table, roads, rows)
    is_arc = ways.directed_rows(table)[rows] | bool(reading.directed)
    return _directed(table, roads, stated_ways[rows], is_arc, reverse is not None)


def _stated(table: EdgeTable, label: Hashable, use: str, may_bar: bool) -> Floats:
    stated = lengths.checked_lengths(table, label, use, may_bar)
    cure = "leave it empty" if may_bar else "remove the edge"
    return without_codes(stated, lambda row: f"the {label} of {table.describe(row)}", table.source, cure)


def _parts_of(whole: Floats, shares: Floats) -> Floats:
    """A part of no length is barred with the rest."""
    return np.multiply(whole, shares, out=whole, where=np.isfinite(whole))


def _directed(table: EdgeTable, roads: Roads, way: np.ndarray, is_arc: np.ndarray, has_reverse: bool) -> Roads:
    """Each edge is open from its tail, and twins are one."""
    way = np.where(is_arc & (way == ways.BACKWARD), ways.FORWARD, way)
    is_arc = is_arc & (roads.tails != roads.heads)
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
