"""GraphML, as OSMnx saves it. networkx reads it five times as slowly, and passes over defaults and nested graphs."""

from pathlib import Path
from typing import Any
from xml.parsers import expat

from .._base import input_limits
from .._base.errors import InputError
from .._problem.roads.graphs import Attributes, Edge, roads_of_graph
from .._roads.roads import Roads


def read_graphml(path: Path, length: str, crs: Any) -> Roads:
    """`crs` is for a file that states none."""
    document = _GraphML()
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
    edges = document.edges
    if document.directed:
        edges = edges + [(head, tail, attributes) for tail, head, attributes in document.undirected]
    return roads_of_graph(document.nodes, edges, length, {"crs": crs, **document.graph}, document.directed)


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
        if (name := self.keys[kind].get(self._key)) is not None:
            attributes[name] = "".join(self.text).strip()
