"""The section [network] of a problem file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming, suggestion
from .._problem.located import point_frame
from .._problem.network import CHOICES, Network, checked_choice, checked_length, network_of
from .._problem.roads.edges import roads_of_frames, roads_of_lines
from .._roads.roads import Roads
from .._tables.account import record
from .._tables.roads.cells import unit_in
from .._tables.roads.headings import SPELLINGS
from .._tables.roads.names import from_text
from .columns import Column, by_name, read_columns
from .facilities_table import site_columns
from .gis import is_gis, read_layer
from .network_graphml import read_graphml
from .source import check_file
from .table_file import TableFile

NETWORK_KEYS = ("file", "nodes", "length", *CHOICES)
NODE = Column("node", spellings=("node id",), required=False, empty="")  # of a facility or a candidate
_UNREAD = re.compile(r".*\.(osm|pbf|gz|bz2|zip|gml|gexf|pickle|pkl)", re.IGNORECASE)


def check_network(section: dict[str, Any]) -> None:
    """All that can be refused before a file is read."""
    for key in CHOICES:
        checked_choice(key, section.get(key, "nodes"))
    checked_length(section.get("length", "length"))
    for key in ("file", *["nodes"] * ("nodes" in section)):
        if not isinstance(section.get(key), str) or not section[key].strip():
            raise InputError(f'[network] has no path for its {key}; write it as in {key} = "roads.csv"')
    if _UNREAD.fullmatch(file := section["file"].strip()):
        raise InputError(f"{file}: this kind of file is not read; save the roads as .graphml, .csv, .gpkg or .geojson")
    if "nodes" in section and (is_gis(file) or _is_graphml(file)):
        raise InputError(f"{file} has its own nodes; leave nodes out of [network]")


def read_network(
    section: dict[str, Any], folder: Path, table_file: Callable[[str], TableFile], crs: Any, costs: Sequence[str] = ()
) -> Network:
    """`costs` are columns that the table of nodes must have."""
    reference, length = section["file"], section.get("length")
    file = table_file(reference)
    if is_gis(reference):
        layer = read_layer(reference, folder, "line", crs, file.code_page)
        roads = roads_of_lines(replace(layer, attributes=file.headings.renamed(layer.attributes)), length)
    elif _is_graphml(reference):
        with naming(file.path):
            check_file(file.path, input_limits.TABLE_BYTES, "network")
            roads = read_graphml(file.path, length or "length", crs)
        record(file.path, "format", "GraphML")
        record(file.path, "edges", f"{len(roads.tails):,} between {len(roads.nodes):,} nodes")
        record(file.path, "attributes", f"{length or 'length'} as the length")
    else:
        nodes = _read_nodes(section["nodes"], folder, table_file, crs, costs) if "nodes" in section else None
        roads = _read_edges(file, nodes, length or "length", crs)
    return network_of(
        replace(roads, nodes=roads.nodes.set_axis(from_text(roads.nodes.index))),
        section.get("place", "nodes"),
        section.get("snap", "nodes"),
    )


def _is_graphml(reference: str) -> bool:
    return reference.strip().lower().endswith((".graphml", ".xml"))


def _read_edges(file: TableFile, nodes: pd.DataFrame | None, length: str, crs: Any) -> Roads:
    wanted = [
        *(Column(end, spellings=SPELLINGS[end], required=False) for end in ("from", "to")),
        Column(length, "number", required=False),
        Column("oneway", spellings=SPELLINGS["oneway"], required=False, empty=""),
        *[Column("geometry", spellings=("wkt",), required=False, empty="")] * (nodes is not None),
    ]
    found = read_columns(file, "edges", input_limits.EDGES, wanted)
    with naming(found.source):
        for key in ("from", "to", length):  # checked here, so that one wrong heading does not hide the header
            if key not in found.frame:
                hint = f"; {suggestion(key, found.unused)}" if found.unused else "; add it"
                where = "[network], as in length" if key == length else f"[columns], as in {key}"
                raise InputError(f"there is no column {key!r}{hint} (another is named under {where} = ...)")
        roads = roads_of_frames(found.frame, nodes, length, crs, headings=[*found.headings.values(), *found.unused])
    if twins := len(found.frame) - len(roads.tails):
        record(found.source, "joined", f"{twins:,} edges with their twins in the other direction")
    return replace(roads, unit=unit_in(found.headings[length]))


def _read_nodes(
    reference: str, folder: Path, table_file: Callable[[str], TableFile], crs: Any, costs: Sequence[str]
) -> pd.DataFrame:
    file = table_file(reference)
    if is_gis(reference):
        layer = read_layer(reference, folder, "point", crs, file.code_page)
        return point_frame(replace(layer, attributes=file.headings.renamed(layer.attributes)))
    wanted = [Column("node", spellings=("node id", "osmid", "id"), spare=True), *site_columns(costs)]
    return by_name(read_columns(file, "nodes", 2 * input_limits.EDGES, wanted, "optional"), "node")
