"""Which column of a table is its key: the one whose cells another table's labels refer to.

The column that holds the most labels wins. Whole numbers may fit several, and then the headings decide. Row numbers
come last, since nobody chose them.

A frame that was read from a file has the file in `attrs["source"]`, and in `attrs["named_by"]` the heading of the
column that gave its index.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import warn
from .._base.wording import shown
from .account import record_use
from .headings import axis_of, find_column, fold, letters_of, words_of
from .names import name_keys, positions_among

_ID_WORDS = {"id", "uid", "code", "no", "nr", "idx"}
_IDS = re.compile(r"(geo|osm|site|zone|node|u)?id\d*|key|index|zone|taz|tract|zip(code)?|postcode|fips|ags|plz")
_GIS_COUNTERS = {"fid", "objectid", "oid", "gid", "ogcfid", "rowid", "cat"}
# From the surest key to the least sure
_NAME, _SAME_HEADING, _ID, _GIS_COUNTER, _INDEX, _OTHER, _ROW_NUMBERS = range(7)
_CLEAR_LEAD = 3  # in that order, over another column that fits too
_SAMPLE = 200


class Key(NamedTuple):
    heading: Any  # None for an index without a name
    values: pd.Index
    rank: int
    gives_names: bool = False

    @property
    def is_made_up(self) -> bool:
        return self.rank >= _GIS_COUNTER

    def __str__(self) -> str:
        if self.heading is not None:
            return f"the column {shown(self.heading)}"
        return "their row numbers" if self.rank == _ROW_NUMBERS else "their frame's index"


def heads_ids(label: object) -> bool:
    words = words_of(label)
    return bool(words and (words[-1] in _ID_WORDS or words[0] == "id" or _IDS.fullmatch("".join(words))))


def heads_gis_counter(label: object) -> bool:
    return letters_of(label) in _GIS_COUNTERS


def only_counts(heading: Any, cells: Any) -> bool:
    """Whether a column just numbers the rows, as pandas, R and a GIS add one."""
    unheaded = not heading or fold(heading).startswith("unnamed: ") or fold(heading) == "index"
    first = name_keys(pd.Index(cells[:_SAMPLE])).tolist()
    counts = any(first == [str(start + k) for k in range(len(first))] for start in (0, 1))
    return heads_gis_counter(heading) or (unheaded and counts)


def may_be_keys(cells: Any) -> bool:
    """Whether the first cells are filled and distinct, and no decimals."""
    first = pd.Index(cells[:_SAMPLE], tupleize_cols=False)
    keys = name_keys(first)
    return "" not in keys and first.astype(str).is_unique and not keys.str.fullmatch(r"-?\d*[.,]\d+").all()


def names_key(frame: pd.DataFrame) -> Key:
    """What names the rows so far: the column `name`, or else the index."""
    if (label := find_column(frame.columns, "name")) is not None:
        return Key(label, pd.Index(frame[label], tupleize_cols=False), _NAME, True)
    index = frame.index.to_flat_index()
    heading = frame.attrs.get("named_by", index.name) or None
    if heading is not None:
        rank = _GIS_COUNTER if heads_gis_counter(heading) else _NAME if fold(heading) == "name" else _ID
    elif index.dtype.kind in "iu" and not index.equals(pd.RangeIndex(1, len(index) + 1)):
        rank = _INDEX
    else:
        rank = _ROW_NUMBERS if only_counts(None, index) else _NAME
    return Key(heading, index, rank, True)


def find_key(frame: pd.DataFrame, labels: pd.Index, what: str = "", referrer: str = "") -> Key:
    """The key that the labels refer to. `labels.name` is their own heading.

    Given `what` the frame holds, and the `referrer` that has the labels, it warns of a choice that is in doubt.
    """
    own = names_key(frame)
    if (
        isinstance(labels, pd.RangeIndex) and labels.name is None and own.rank == _INDEX
    ):  # an array in the frame's order
        own = own._replace(rank=_SAME_HEADING)
    best, best_positions, best_count = own, np.empty(0), 0
    doubt = ""
    for key in sorted([own, *_columns(frame)], key=lambda key: _rank(key, labels.name)):
        all_fit = best_count == len(labels)
        if all_fit and _rank(key, labels.name) - _rank(best, labels.name) >= _CLEAR_LEAD:
            break
        if key.values.hasnans or not key.values.is_unique:
            continue
        positions = positions_among(labels, key.values)
        count = int(np.count_nonzero(positions >= 0))
        if count > best_count:
            best, best_positions, best_count = key, positions, count
        elif all_fit and count == best_count and not doubt and (positions != best_positions).any():
            doubt = f"but would fit {key} too"
    if referrer and best_count == len(labels):
        _tell(frame, labels, best, doubt, what, referrer)
    return best


def fits(frame: pd.DataFrame, labels: pd.Index) -> bool:
    """Whether some key of the frame has all the labels."""
    values = find_key(frame, labels).values
    return values.is_unique and bool((positions_among(labels, values) >= 0).all())


def _columns(frame: pd.DataFrame) -> Iterator[Key]:
    for label, cells in frame.items():
        if fold(label) == "name" or axis_of(label) or str(cells.dtype) == "geometry":
            continue
        rank = _GIS_COUNTER if heads_gis_counter(label) else _ID if heads_ids(label) else _OTHER
        are_amounts = cells.dtype.kind in "fbmM" and rank == _OTHER
        is_hashable = cells.dtype != object or pd.api.types.infer_dtype(cells) != "mixed"
        if not are_amounts and is_hashable and may_be_keys(cells.array):
            yield Key(label, pd.Index(cells, tupleize_cols=False), rank)


def _rank(key: Key, heading: Any) -> int:
    """The heading `from_id` points to a column `id`."""
    own, other = words_of(key.heading or ""), words_of(heading or "")
    return min(key.rank, _SAME_HEADING) if own and other[-len(own) :] == own else key.rank


def _tell(frame: pd.DataFrame, labels: pd.Index, key: Key, doubt: str, what: str, referrer: str) -> None:
    source = frame.attrs.get("source", "")
    rank = _rank(key, labels.name)
    if not key.gives_names:
        record_use(source, key.heading, f"as the key for {referrer}")
    for label, cells in frame.items() if not doubt and rank in (_INDEX, _ROW_NUMBERS) else ():
        if fold(label) == "id" and (cells.hasnans or not cells.is_unique):
            doubt = f"since the column {shown(label)} has gaps or repeats"
        elif source and heads_ids(label) and not name_keys(cells).equals(name_keys(key.values)):
            doubt = f"since they do not fit the column {shown(label)}"
    if not doubt and rank == _OTHER and not only_counts(None, key.values):
        numbers = pd.to_numeric(name_keys(labels), errors="coerce")
        doubt = "but may be row numbers" if (numbers <= len(frame)).all() else ""
    if doubt:
        cure = "if that is wrong, name the right column under [columns], as in name = ..."
        warn(source, f"the names in {referrer} are matched to the {what} by {key}, {doubt}; {cure}")
