"""What the columns of edges and nodes are called."""

from collections.abc import Hashable, Iterable

import pandas as pd

from ..headings import Headings, fold

SPELLINGS = {
    "from": ("from node", "source", "u", "start", "start node", "tail", "node1", "origin"),
    "to": ("to node", "target", "v", "end", "end node", "head", "node2", "destination"),
    "node": ("node id", "osmid", "id", "name"),
    "oneway": ("one way", "is oneway"),
}


def label_of(frame: pd.DataFrame, key: str) -> Hashable | None:
    for spelling in (key, *SPELLINGS[key]):  # the first wins, since nodes may have both an id and a name
        if (label := Headings().find(frame.columns, key, [spelling])) is not None:
            return label
    return None


def end_labels(frame: pd.DataFrame) -> list[Hashable | None]:
    """A pair that goes together comes first, since OpenStreetMap's tag `source` may stand beside u and v."""
    for pair in zip(("from", *SPELLINGS["from"]), ("to", *SPELLINGS["to"]), strict=True):
        ends = [Headings().find(frame.columns, spelling, [spelling]) for spelling in pair]
        if None not in ends:
            return ends
    return [label_of(frame, "from"), label_of(frame, "to")]


def surely_nodes(ends: Iterable[Hashable | None]) -> bool:
    """On a map, attributes such as start and destination may mean other things."""
    words = tuple(map(fold, ends))
    return words in (("from", "to"), ("u", "v"), ("source", "target")) or all("node" in word for word in words)


def lists_each_way(headings: Iterable[Hashable]) -> bool:
    """Whether these are OSMnx's edges, with a row for each way. It adds `from` where it has merged the two."""
    words = set(map(fold, headings))
    return {"u", "v", "key"} <= words and "from" not in words
