"""Roads from a graph with attributes: one of networkx, or of a GraphML file."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ..._base import input_limits
from ..._base.errors import InputError, suggestion, warn
from ..._roads.roads import Roads
from ..._tables.account import record
from ..._tables.headings import Headings
from ..._tables.roads.names import name_index
from ..._tables.yes_no import truth_of
from .edges import roads_of_frames
from .ways import Reading

Attributes = dict[str, Any]
Edge = tuple[Any, Any, Attributes]

_OSMNX_UNITS = {"length": "m", "travel_time": "seconds"}


def roads_of_networkx(graph: Any, length: str) -> Roads:
    """networkx itself is not needed."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "graph", "is_directed")):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}; give a frame to Network itself")
    input_limits.check_count(graph.number_of_edges(), input_limits.EDGES, "edges")
    nodes, edges = dict(graph.nodes(data=True)), list(graph.edges(data=True))
    return roads_of_graph(nodes, edges, length, graph.graph, graph.is_directed())


def roads_of_graph(
    nodes: dict[Any, Attributes],
    edges: list[Edge],
    length: str,
    graph: Attributes,
    directed: bool,
    source: str = "the edges",
) -> Roads:
    given = pd.DataFrame([attributes for _, _, attributes in edges], dtype=object)
    if edges and length not in given:
        cure = f"name the one that is their length; {suggestion(length, map(str, given))}"
        raise InputError(f"the edges have no attribute {length!r}; {cure if given.size else 'give each its length'}")
    table = pd.DataFrame(list(nodes.values()), name_index(list(nodes)))
    if {"x", "y"} <= set(table.columns):  # a projected graph may keep lon and lat beside them
        table = table.drop(columns=["lon", "lat"], errors="ignore")
    elif "pos" in table and not Headings().coordinates(table.columns):
        places = [tuple(pos)[:2] if hasattr(pos, "__len__") else () for pos in table.pop("pos")]
        table[["x", "y"]] = pd.DataFrame(places, table.index).reindex(columns=[0, 1])
    frame = pd.DataFrame([edge[:2] for edge in edges], columns=["from", "to"], dtype=object)
    frame = frame.join(given.filter([length, "geometry", "oneway"] if directed else [length, "geometry"]))
    for label in given:
        record(source, "unused", str(label))
    if not directed and "oneway" in given and (count := sum(map(bool, map(truth_of, given["oneway"])))):
        fault = f"an undirected graph does not keep where its {count:,} one-way streets start, so they lead both ways"
        warn(source, f"{fault}; give the directed graph, or remove the attribute oneway")
    reading = Reading(length, None, graph.get("crs"), directed)
    roads = roads_of_frames(frame, table.drop(columns="geometry", errors="ignore"), reading, source)
    by_osmnx = str(graph.get("created_with")).startswith("OSMnx")
    return replace(roads, unit=_OSMNX_UNITS[length]) if by_osmnx and length in _OSMNX_UNITS else roads
