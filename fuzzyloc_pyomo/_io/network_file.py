"""The section [network] of a problem file."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming, suggestion
from .._problem.network import CHOICES, Network, checked_choice, checked_column, network_of
from .._problem.roads.edges import roads_of_frames, roads_of_lines
from .._problem.roads.ways import Reading
from .._roads.roads import Roads
from .._tables.headings import Headings, fold
from .._tables.roads.directions import bears_on_directions
from .._tables.roads.headings import NODE_IDS, SHAPES, end_labels, label_of
from .._tables.roads.lengths import length_label, opposites, reverse_label
from .._tables.roads.names import from_text
from .columns import Column, by_name, columns_of, find_header, keep_all
from .facilities_table import number_keys
from .gis import content_of, read_layer, read_nodes
from .network_graphml import read_graphml
from .table import Rows, Table, filled
from .table_file import TableFile

_LENGTHS = ("length", "reverse_length")
NETWORK_KEYS = ("file", "nodes", *_LENGTHS, *CHOICES)
NODE = Column("node", spellings=("node id",), required=False, empty="")  # of a facility or a candidate


def check_network(section: dict[str, Any]) -> None:
    """All that can be refused before a file is read."""
    for key in CHOICES:
        checked_choice(key, section.get(key, "nodes"))
    for key in _LENGTHS:
        checked_column(key, section.get(key))
    for key in ("file", *["nodes"] * ("nodes" in section)):
        if not isinstance(section.get(key), str) or not section[key].strip():
            raise InputError(f'[network] has no path for its {key}; write it as in {key} = "roads.csv"')


def read_network(
    section: dict[str, Any], folder: Path, table_file: Callable[[str], TableFile], crs: Any, columns: Sequence[Column]
) -> Network:
    """`columns` are those of the table of nodes."""
    reference, reading = section["file"], Reading(section.get("length"), section.get("reverse_length"), crs)
    file, content, nodes = table_file(reference), content_of(reference, folder), None
    for key in {"nodes", "reverse_length"} & section.keys() if content == "graph" else ():
        raise InputError(f"{reference} is a graph, with its own nodes and directions; leave {key} out of [network]")
    if "nodes" in section and content_of(section["nodes"], folder) == "map":
        nodes = read_nodes(section["nodes"], folder, number_keys(columns), crs, file.code_page, file.headings)
    elif "nodes" in section:
        nodes = _read_nodes(table_file(section["nodes"]), columns)
    if content == "graph":
        roads = read_graphml(file.path, file.sheet, reading.length or "length", crs)
    elif content == "map":
        roads = roads_of_lines(
            read_layer(reference, folder, "line", crs, file.code_page, file.headings), nodes, reading
        )
    else:
        roads = _read_edges(file, nodes, reading)
    roads = replace(roads, nodes=roads.nodes.set_axis(from_text(roads.nodes.index)))
    return network_of(roads, section.get("place", "nodes"), section.get("snap", "nodes"))


def _labels(header: list[str], headings: Headings) -> list[Hashable]:
    """With the keys in place of the headings that the user has named."""
    return list(headings.renamed(pd.DataFrame(columns=list(filter(None, header)))).columns)


def _header_of_edges(headings: Headings, rows: Rows) -> int | None:
    for position, row in enumerate(rows):
        labels = _labels(row, headings) if filled(row) > 1 else list(row)
        if label_of(labels, *SHAPES) is not None or (len(labels) > 1 and None not in end_labels(labels)):
            return position
    return None


def _read_edges(file: TableFile, nodes: pd.DataFrame | None, reading: Reading) -> Roads:
    with file.open(partial(_header_of_edges, file.headings), input_limits.EDGES, "edges") as table:
        labels = _labels(table.header, file.headings)
        ends, length = end_labels(labels), length_label(labels, reading.length)
        shapes = label_of(labels, *SHAPES)
        are_lines = None in ends and shapes is not None
        for key, label in zip(("from", "to", reading.length or "length"), (*ends, length), strict=True):
            if label is None and not are_lines:
                where = "[columns], as in " + key if key in ("from", "to") else "[network], as in length"
                hint = suggestion(key, map(str, labels))
                raise InputError(f"there is no column {key!r}; {hint} (another is named under {where} = ...)")
        reverse = reverse_label(labels, reading.reverse_length, length)
        wanted = [Column(str(label), exact=True, required=False) for label in ends if not are_lines]
        empty = None if reverse is None else np.inf
        wanted += [Column(str(label), "number", exact=True, empty=empty) for label in (length, reverse) if label]
        if file.headings.named(table.header, "oneway"):
            wanted.append(Column("oneway", empty=""))
        likes = opposites(labels, length)
        kept = [label for label in labels if are_lines or bears_on_directions(label) or fold(label) == "length_m"]
        kept += [*likes, *likes.values(), shapes if nodes is not None or _has_crs(table, shapes, reading) else None]
        frame = columns_of(
            table, file.headings, "edges", input_limits.EDGES, wanted, keep=lambda own, _: own in kept
        ).frame
    if length is not None:
        reading = reading._replace(length=str(length))
    with naming(table.source):
        return roads_of_frames(frame, nodes, reading, table.source, labels)


def _has_crs(table: Table, shapes: Hashable | None, reading: Reading) -> bool:
    """Whether a column of shapes may place the nodes. One in plain WKT is long, so it is not read in vain."""
    cells = table.sample_of(table.header.index(str(shapes))) if shapes in table.header else []
    return bool(cells) and (reading.crs is not None or not cells[0].upper().startswith(("LINE", "MULTI")))


def _read_nodes(file: TableFile, columns: Sequence[Column]) -> pd.DataFrame:
    """With all columns, since the edges may name the nodes by any of them."""
    limit = 2 * input_limits.EDGES
    keys = [Column(key, required=False) for key in NODE_IDS[:-1]]
    with file.open(partial(find_header, file.headings, [*keys, *columns], "optional"), limit, "nodes") as table:
        labels = _labels(table.header, file.headings)
        ids = [label for key in NODE_IDS[:-1] if (label := label_of(labels, key)) is not None]
        is_clear = len(ids) < 2 or ids[0] == label_of(labels, "node", "node id")
        node = [Column("node", spellings=tuple(map(str, ids[:1])), spare=True)] if is_clear else []
        found = columns_of(table, file.headings, "nodes", limit, [*node, *columns], "optional", keep_all)
    frame = by_name(found, "node")
    frame.attrs |= {"source": found.source, "named_by": found.headings.get("node")}
    return frame if ids and is_clear else frame.rename_axis(None)
