"""The lengths and directions of edges, from cells of any type."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.values import LARGEST, Floats
from ..headings import fold, unit_of
from ..names import name_key
from ..yes_no import truth_of

Describe = Callable[[int], str]  # an edge as errors call it

BOTH, FORWARD, BACKWARD, UNSTATED = 0, 1, -1, 2
_DIRECTIONS = {
    **dict.fromkeys(("b", "both", "reversible", "alternating"), BOTH),  # the last two take turns
    **dict.fromkeys(("-1", "reverse", "tf"), BACKWARD),
    "ft": FORWARD,
    **dict.fromkeys(("[false, true]", "[true, false]"), FORWARD),  # OSMnx's, for an edge that is one-way in part
    "": UNSTATED,
}
_UNITS = ("seconds", "minutes", "min", "hours", "m", "metres", "meters", "km", "miles", "feet")
_GEOFABRIK = {"f": FORWARD, "t": BACKWARD}  # beside B for both


def checked_lengths(cells: pd.Series, describe: Describe) -> Floats:
    if cells.dtype.kind in "mMcb":
        raise InputError(f"the edges' {cells.name} is of type {cells.dtype}; give plain numbers")
    lengths = np.array(pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan))
    if not (fine := (lengths >= 0) & (lengths <= LARGEST)).all():
        row = int(fine.argmin())
        given = cells.iloc[[row]].tolist()[0]
        fault = "is missing" if pd.isna(given) is True else f"is {given!r}"
        raise InputError(f"{describe(row)}: its {cells.name} {fault}; give a number of 0 or more, or remove the edge")
    return lengths


def unit_in(heading: object) -> str:
    """The unit that the heading of the lengths tells, as "length (km)" and "minutes" do."""
    return unit_of(heading) or (fold(heading) if fold(heading) in _UNITS else "")


def directions(cells: Any, describe: Describe) -> np.ndarray:
    """BOTH, FORWARD, BACKWARD or UNSTATED for each cell of a column `oneway`."""
    codes, spellings = pd.factorize(pd.Series(cells).astype("string").fillna(""))
    words = list(map(name_key, spellings))
    known = {word: FORWARD if truth else BOTH for word in words if (truth := truth_of(word)) is not None}
    known |= _DIRECTIONS | _GEOFABRIK if "b" in words else _DIRECTIONS
    for code, word in enumerate(words):
        if word not in known:
            raise InputError(
                f"{describe(int(np.argmax(codes == code)))}: oneway is {spellings[code]!r}; write yes or no"
            )
    return np.array([known[word] for word in words], np.int8)[codes]
