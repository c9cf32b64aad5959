"""What the columns of edges and nodes are called."""

import re
from collections.abc import Hashable, Iterable

from ..headings import METRES, Headings, fold, letters_of, unit_of

# From the surest to the least sure
_NODE_ENDS = (
    *(("from node", "to node"), ("from node id", "to node id"), ("start node", "end node"), ("node1", "node2")),
    *(("f node", "t node"), ("a node", "b node"), ("node start", "node end"), ("init node", "term node")),
    *(("u", "v"), ("source", "target"), ("f jnctid", "t jnctid"), ("ref in id", "nref in id"), ("tnidf", "tnidt")),
)
_VAGUE_ENDS = (("from id", "to id"), ("start", "end"), ("tail", "head"), ("origin", "destination"))
PGROUTING_LENGTHS = ("cost", "length")
_ENDS = (("from", "to"), *_NODE_ENDS, *_VAGUE_ENDS)
_SURE = {tuple(map(letters_of, pair)) for pair in _NODE_ENDS}
_UNITS = ("seconds", "minutes", "min", "hours", "m", "metres", "meters", "km", "miles", "feet")

NODE_IDS = ("node", "node id", "osmid", "id", "name")
OSM_IDS = ("osm id", "osm way id", "full id")
SHAPES = ("geometry", "wkt", "the geom", "geom", "wkt geom")
TAGS = ("other tags", "all tags", "tags")  # many of OpenStreetMap's in one cell
END_LEVEL = re.compile(
    r"(?P<end>f|from|start|t|to|end)(node)?(z?lev(el)?(code)?|elev(ation)?|gradeseparation)"
    r"|(node)?(z?lev(el)?|elev)(?P<last>f|from|t|to)"
)


def label_of(labels: Iterable[Hashable], *spellings: str) -> Hashable | None:
    """That of the first spelling that has one."""
    labels = list(labels)
    letters = set(map(letters_of, labels))
    found = (Headings().find(labels, word, [word]) for word in spellings if letters_of(word) in letters)
    return next((label for label in found if label is not None), None)


def end_labels(labels: Iterable[Hashable]) -> list[Hashable | None]:
    """A pair that goes together comes first, since OpenStreetMap's tag `source` may stand beside u and v."""
    labels = [label for label in labels if unit_of(label) not in METRES]  # from_km is a place along a road
    letters = set(map(letters_of, labels))
    for pair in _ENDS:
        if letters.issuperset(map(letters_of, pair)):
            return [label_of(labels, spelling) for spelling in pair]
    return [label_of(labels, *spellings) for spellings in zip(*_ENDS, strict=True)]


def surely_nodes(ends: Iterable[Hashable | None]) -> bool:
    """On a map, from and to may be house numbers, and start and destination anything."""
    return tuple(map(letters_of, ends)) in _SURE


def usually_nodes(ends: Iterable[Hashable | None]) -> bool:
    return surely_nodes(ends) or tuple(map(fold, ends)) == ("from", "to")


def lists_each_way(labels: Iterable[Hashable]) -> bool:
    """Whether these are OSMnx's edges, with a row for each way. It adds `from` where it has merged the two."""
    words = set(map(fold, labels))
    return {"u", "v", "key"} <= words and "from" not in words


def unit_in(heading: object) -> str:
    """The unit that the heading of the lengths tells, as "length (km)" and "minutes" do."""
    return unit_of(heading) or (fold(heading) if fold(heading) in _UNITS else "")
