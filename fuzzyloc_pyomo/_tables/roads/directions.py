"""Which way each row of edges may be travelled, by the conventions of those who write such tables.

OpenStreetMap: `oneway` is yes, no, -1, reversible or alternating; where it is missing, a roundabout and a motorway are
    one-way.
Geofabrik and HERE: F is along the line, T against it, and B both.
Esri and TomTom: FT, TF, empty for both, and N for neither.
osm2pgrouting: `one_way` is 1 for yes, 2 for no, 3 for reversible, -1 for against and 0 for unknown.
GMNS: a link that is `directed` leads from its first node only. Its `dir_flag` tells only how its shape is drawn.
"""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..._base.errors import InputError, warn
from ..._base.wording import listed, shown
from ..account import record
from ..headings import letters_of
from ..yes_no import truth_of, truths
from .edge_table import EdgeTable, words_in
from .headings import OSM_IDS, TAGS

BOTH, FORWARD, BACKWARD, UNSTATED, CLOSED = 0, 1, -1, 2, 3
_WORDS = {
    **dict.fromkeys(("b", "both", "twoway", "bothdirections", "bidirectional"), BOTH),
    **dict.fromkeys(("reversible", "alternating"), BOTH),  # they take turns
    **dict.fromkeys(("ft", "forward", "oneway", "indirection"), FORWARD),
    **dict.fromkeys(("falsetrue", "truefalse"), FORWARD),  # OSMnx's list, for an edge that is one-way in part
    **dict.fromkeys(("tf", "backward", "reverse", "reversed", "inoppositedirection"), BACKWARD),
    "unknown": UNSTATED,
}
_ONEWAY = ("oneway", "is oneway", "dir travel")
_TWO_WAY = ("two way", "bidirectional")
_DIRECTED = ("directed", "is directed")
_NO_ROADS = ("waterway", "railway", "aerialway", "barrier", "man made")
_MAY_BE_ONE = re.compile(
    r".*(onew|einbahn).*|dir|dirflag|direction(ality)?|.*(traf|trav|flow|driv).*dir.*|dir.*(traf|trav|flow).*"
    r"|sens|sentido.*|senso.*|(fahrt|verkehrs|rij)?richt[ui]ng"
)
_BARRED, _OPEN = ("closed", "is closed", "blocked", "impassable"), ("open", "passable", "drivable")
_COMPASS = re.compile(r"[nsew]{1,2}b?|(north|south|east|west).*")
_MOST_WAYS = 8


def bears_on_directions(label: Hashable) -> bool:
    known = (*_ONEWAY, *_TWO_WAY, *_DIRECTED, *TAGS, *_BARRED, *_OPEN, "junction", "highway")
    return letters_of(label) in map(letters_of, known) or bool(_MAY_BE_ONE.fullmatch(letters_of(label)))


def states_directions(table: EdgeTable) -> bool:
    return table.label(*_ONEWAY, *_TWO_WAY, *_DIRECTED, *TAGS[:2]) is not None


def directed_rows(table: EdgeTable) -> np.ndarray:
    """Those that lead one way, as the arcs of a graph do. Another row may lead back along the same road."""
    if (label := table.label(*_DIRECTED)) is None:
        return np.zeros(len(table.frame), bool)
    return truths(table.use(label, "as the direction"), label, table.describe)


def directions(table: EdgeTable) -> np.ndarray:
    """BOTH, FORWARD, BACKWARD, CLOSED or UNSTATED for each row."""
    label = table.label(*_ONEWAY)
    if label is None and (opposite := table.label(*_TWO_WAY)) is not None:
        cells = table.use(opposite, "as the direction")
        return np.where(truths(cells, opposite, table.describe) | (words_in(cells) == ""), BOTH, FORWARD)
    words = table.tag("oneway")
    if label is not None:
        own = words_in(table.use(label, "as the direction"))
        words = np.where(own == "", words, own)
    codes, spellings = pd.factorize(words)
    meanings = _meanings(table, label, dict(zip(spellings, np.bincount(codes).tolist(), strict=True)))
    for code, word in enumerate(spellings):
        if meanings[word] is None:
            row = int(np.argmax(codes == code))
            given = word if label is None else table.frame[label].iloc[row]
            cure = "write yes or no, or -1 for against the row"
            raise InputError(f"{table.describe(row)}: {label or 'oneway'} is {shown(given)}; {cure}")
    return np.array([meanings[word] for word in spellings], np.int8)[codes]


def _meanings(table: EdgeTable, label: Hashable | None, counts: dict[str, int]) -> dict[str, int | None]:
    """Some letters and numbers depend on the others in their column, and on who wrote it."""
    known: dict[str, int] = {"": UNSTATED, "-1": BACKWARD}
    if "b" in counts or table.has("fclass") or letters_of(label) == "dirtravel":
        known |= {"f": FORWARD, "t": BACKWARD}
    elif label is not None and (table.is_drawn or table.has(*OSM_IDS)) and table.frame[label].isin(["F", "T"]).any():
        cure = "if F is along the line and T against it, as for Geofabrik, write FT and TF; and else yes and no"
        warn(table.source, f"{shown(label)} has F or T but no B, so F is read as false and T as one-way; {cure}")
    if label == "one_way" and table.has("source"):
        known |= {"2": BOTH, "3": BOTH}
    if "n" in counts and counts.keys() & {"ft", "tf"}:
        if counts["n"] <= counts.get("", 0) + counts.get("b", 0):
            known["n"] = CLOSED
            record(table.source, "closed", f"{counts['n']:,} rows whose {label} is N")
        else:
            cure = "if those roads are closed, remove them; and else write B"
            warn(
                table.source, f"{shown(label)} has 'N' beside FT or TF ({counts['n']:,} rows), read as two-way; {cure}"
            )
    return {word: known[word] if word in known else _meaning(word) for word in counts}


def _meaning(word: str) -> int | None:
    if (truth := truth_of(word)) is not None:
        return FORWARD if truth else BOTH
    return _WORDS.get("".join(filter(str.isalnum, word)))


def with_implied(table: EdgeTable, ways: np.ndarray) -> np.ndarray:
    """By OpenStreetMap's rule, if the rows are from there."""
    implied = (ways == UNSTATED) & ((table.tag("junction") == "roundabout") | (table.tag("highway") == "motorway"))
    if not implied.any():
        return ways
    if table.has(*OSM_IDS, *TAGS[:2]) or (table.is_drawn and table.has("oneway")):
        for label in filter(None, map(table.label, ("junction", "highway"))):
            table.use(label, "as the direction")
        record(table.source, "one-way", f"{implied.sum():,} roundabouts and motorways that state no direction")
        return np.where(implied, FORWARD, ways)
    cure = "if it is one-way, as in OpenStreetMap, say so in a column oneway"
    warn(table.source, f"{table.example(implied)} is a roundabout or a motorway, and is read as two-way; {cure}")
    return ways


def warn_of_unused_directions(table: EdgeTable) -> None:
    """For rows that state no direction in a known way."""
    for label, cells in table.frame.items():
        if not _MAY_BE_ONE.fullmatch(letters_of(label)):
            continue
        words = sorted(set(words_in(cells)) - {""})
        matters = any(_meaning(word) != BOTH and not _COMPASS.fullmatch(word) for word in words)
        if matters and len(words) <= _MOST_WAYS:
            cure = f'if it marks one-way streets, call it oneway, or write [columns] oneway = "{label}"'
            warn(table.source, f"the column {shown(label)} ({listed(words)}) is not used, so all is two-way; {cure}")


def warn_of_closed(table: EdgeTable) -> None:
    for spellings, bars in ((_BARRED, True), (_OPEN, False)):
        if (label := table.label(*spellings)) is None:
            continue
        codes, words = pd.factorize(words_in(table.frame[label]))
        if (closed := np.array([truth_of(word) is bars for word in words])[codes]).any():
            fault = f"the column {shown(label)} is not used, so {table.example(closed)} is open"
            warn(table.source, f"{fault}; remove the roads that are closed")


def warn_of_other_lines(table: EdgeTable) -> None:
    """GDAL puts all of OpenStreetMap's lines into one layer."""
    labels = [label for label in map(table.label, _NO_ROADS) if label is not None]
    if labels and table.has("highway"):
        others = (table.tag("highway") == "") & np.any([words_in(table.frame[label]) != "" for label in labels], axis=0)
        if others.any():
            cure = "keep only the lines with a highway"
            warn(table.source, f"{table.example(others)} is a waterway, a railway or the like, but counts; {cure}")
