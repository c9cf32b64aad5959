"""Roads from a graph with attributes: one of networkx, or a GraphML file such as OSMnx saves."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers import expat

import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._tables.headings import Headings
from .names import name_index
from .roads import Roads
from .tables import roads_of_frames

Attributes = dict[str, Any]
Edge = tuple[Any, Any, Attributes]

_OSMNX_UNITS = {"length": "m", "travel_time": "seconds"}


def roads_of_graph(graph: Any, length: str) -> Roads:
    """networkx itself is not needed."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "graph", "is_directed")):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}; give a frame to Network itself")
    input_limits.check_count(graph.number_of_edges(), input_limits.EDGES, "edges")
    nodes, edges = dict(graph.nodes(data=True)), list(graph.edges(data=True))
    return _roads(nodes, edges, length, graph.graph, graph.is_directed())


def read_graphml(path: Path, length: str, crs: Any) -> Roads:
    """`crs` is for a file that states none."""
    document = _GraphML(length)
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = document.start, document.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = document.text.append, _refuse_entity
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, LookupError) as error:
        fault = f"an element lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"this is no whole GraphML file ({fault}); save it again") from None
    if not any(length in attributes for _, _, attributes in document.edges) and document.edges:
        raise _no_attribute(length, list(document.keys["edge"].values()))
    edges = document.edges
    if document.directed:
        edges = edges + [(head, tail, attributes) for tail, head, attributes in document.undirected]
    return _roads(document.nodes, edges, length, {"crs": crs, **document.graph}, document.directed)


def _roads(nodes: dict[Any, Attributes], edges: list[Edge], length: str, graph: Attributes, directed: bool) -> Roads:
    if edges and not any(length in attributes for _, _, attributes in edges):
        raise _no_attribute(length, list(map(str, edges[0][2])))
    table = pd.DataFrame(list(nodes.values()), name_index(list(nodes)))
    if {"x", "y"} <= set(table.columns):  # a projected graph may keep lon and lat beside them
        table = table.drop(columns=["lon", "lat"], errors="ignore")
    elif "pos" in table and not Headings().coordinates(table.columns):
        places = [tuple(pos)[:2] if hasattr(pos, "__len__") else () for pos in table.pop("pos")]
        table[["x", "y"]] = pd.DataFrame(places, table.index).reindex(columns=[0, 1])
    frame = pd.DataFrame(
        {key: pd.Series([edge[k] for edge in edges], dtype=object) for k, key in enumerate(("from", "to"))}
    )
    # An undirected graph does not keep which end a one-way street starts from.
    for key in (length, "geometry", *["oneway"] * directed):
        if any(key in attributes for _, _, attributes in edges):
            frame[key] = pd.Series([attributes.get(key) for _, _, attributes in edges], dtype=object)
    roads = roads_of_frames(frame, table.drop(columns="geometry", errors="ignore"), length, graph.get("crs"), directed)
    by_osmnx = str(graph.get("created_with")).startswith("OSMnx")
    return replace(roads, unit=_OSMNX_UNITS[length]) if by_osmnx and length in _OSMNX_UNITS else roads


def _no_attribute(length: str, known: list[str]) -> InputError:
    cure = f"name the one that is their length; {suggestion(length, known)}" if known else "give each its length"
    return InputError(f"the edges have no attribute {length!r}; {cure}")


def _refuse_entity(*_: Any) -> None:
    raise InputError("the file declares XML entities, which GraphML has no need of; save it again without them")


class _GraphML:
    """Collects a file's nodes and edges as the parser meets them."""

    def __init__(self, length: str) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        self.undirected: list[Edge] = []
        self.graph: Attributes = {}
        self.directed = False  # whether any edge is
        self.text: list[str] = []
        self.keys: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        self._defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
        self._of_edges = {length, "oneway", "geometry"}
        self._open: list[tuple[str, Attributes]] = []
        self._key = ""
        self._directed_by_default = False

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        self.text.clear()
        if tag == "data":
            self._key = given["key"]
        elif tag == "key":
            self._key = given["id"]
            for kind, keys in self.keys.items():
                if given.get("for", "all") in (kind, "all") and "attr.name" in given:
                    keys[self._key] = given["attr.name"]
        elif tag == "graph":
            self._directed_by_default = given.get("edgedefault") == "directed"
            self._open.append((tag, self.graph))
        elif tag == "node":
            self._open.append((tag, self.nodes.setdefault(given["id"], dict(self._defaults[tag]))))
        elif tag == "edge":
            self._add_edge(given)

    def _add_edge(self, given: dict[str, str]) -> None:
        edge = (given["source"], given["target"], dict(self._defaults["edge"]))
        self.edges.append(edge)
        input_limits.check_count(len(self.edges), input_limits.EDGES, "edges")
        if given["directed"] in ("true", "1") if "directed" in given else self._directed_by_default:
            self.directed = True
        else:
            self.undirected.append(edge)
        self._open.append(("edge", edge[2]))

    def end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if tag in self.keys:
            self._open.pop()
        elif tag == "default":
            for kind, defaults in self._defaults.items():
                self._keep(kind, defaults)
        elif tag == "data" and self._open:
            self._keep(*self._open[-1])

    def _keep(self, kind: str, attributes: Attributes) -> None:
        name = self.keys[kind].get(self._key)
        if name is not None and (kind != "edge" or name in self._of_edges):
            attributes[name] = "".join(self.text).strip()
