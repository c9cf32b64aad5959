"""GraphML, as OSMnx saves it. networkx reads it five times as slowly, and passes over defaults and nested graphs."""

from pathlib import Path
from typing import Any
from xml.parsers import expat

from .._base import input_limits
from .._base.errors import InputError, naming
from .._problem.roads.graphs import Attributes, Edge, roads_of_graph
from .._roads.roads import Roads
from .._tables.account import record
from .formats import unpacked
from .source import check_file


def read_graphml(path: Path, member: str | None, length: str, crs: Any) -> Roads:
    """`crs` is for a file that states none."""
    document = _GraphML()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = document.start, document.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = document.text.append, _refuse_entity
    with naming(path):
        check_file(path, input_limits.TABLE_BYTES, "network")
        try:
            with unpacked(path, member) as local, local.open("rb") as file:
                parser.ParseFile(file)
        except (expat.ExpatError, LookupError) as error:
            fault = f"an element lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"this is no whole GraphML file ({fault}); save it again") from None
        edges = document.edges
        record(path, "format", "GraphML")
        record(path, "edges", f"{len(edges):,} between {len(document.nodes):,} nodes")
        if document.directed:
            edges = edges + [(head, tail, attributes) for tail, head, attributes in document.undirected]
        graph = {"crs": crs, **document.graph}
        return roads_of_graph(document.nodes, edges, length, graph, document.directed, str(path))


def _refuse_entity(*_: Any) -> None:
    raise InputError("the file declares XML entities, which GraphML has no need of; save it again without them")


class _GraphML:
    """Collects a file's nodes and edges as the parser meets them."""

    def __init__(self) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        self.undirected: list[Edge] = []
        self.graph: Attributes = {}
        self.directed = False  # whether any edge is
        self.text: list[str] = []
        self.keys: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        self._defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
        self._open: list[tuple[str, Attributes]] = []
        self._key = ""
        self._directed_by_default: list[bool] = []  # of each open graph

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
            self._directed_by_default.append(given.get("edgedefault") == "directed")
            self._open.append((tag, self.graph))
        elif tag == "node":
            self._open.append((tag, self.nodes.setdefault(given["id"], dict(self._defaults[tag]))))
        elif tag == "edge":
            self._add_edge(given)
        elif tag == "hyperedge":
            raise InputError("a hyperedge has no length from node to node; replace it with edges")

    def _add_edge(self, given: dict[str, str]) -> None:
        edge = (given["source"], given["target"], dict(self._defaults["edge"]))
        self.edges.append(edge)
        input_limits.check_count(len(self.edges), input_limits.EDGES, "edges")
        if given["directed"].lower() in ("true", "1") if "directed" in given else self._directed_by_default[-1]:
            self.directed = True
        else:
            self.undirected.append(edge)
        self._open.append(("edge", edge[2]))

    def end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if tag == "graph":
            self._directed_by_default.pop()
        if tag in self.keys:
            self._open.pop()
        elif tag == "default":
            for kind, defaults in self._defaults.items():
                self._keep(kind, defaults)
        elif tag == "data" and self._open:
            self._keep(*self._open[-1])

    def _keep(self, kind: str, attributes: Attributes) -> None:
        if (name := self.keys[kind].get(self._key)) is not None:
            attributes[name] = "".join(self.text).strip()
