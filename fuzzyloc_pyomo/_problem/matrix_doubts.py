"""Entries of a distance matrix that may not be distances."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from .._base.errors import warn
from .._base.values import Floats
from .._base.wording import listed
from .._tables.names import name_keys, positions_among

# The largest integers and floats. Routing programs count those of 32 bits also in tenths to thousandths.
_PROGRAMS_CODES = [2.0**bits / scale for bits in (31, 32) for scale in (1, 10, 100, 1000)]
_PROGRAMS_CODES += [2.0**63, 2.0**64, float(np.finfo(np.float32).max), float(np.finfo(float).max)]
_TYPED_CODE = re.compile(r"9{3,}(\.9+)?|32767|65535")
_ROUNDING = 1e-5  # of a code that is written with six digits
_WALK = 1e-3  # of a code, to which the walk to the road was added
# How many times the next largest entry a value must be, to be suspected
_GAP_OF_A_CODE, _GAP_IF_ROUND, _GAP_IF_REPEATED, _GAP_ALONE = 1.5, 10, 20, 1000


def without_codes(values: Floats, describe: Callable[[int], str], source: str, cure: str = "leave it empty") -> Floats:
    """With inf for a program's code for no route. Any other value far above the rest stays, with a warning."""
    top = float(values.max(initial=0, where=values < np.inf))
    rest = float(values.max(initial=0, where=values < top * (1 - _WALK)))
    if top <= _GAP_OF_A_CODE * rest:
        return values
    at_top = (values > rest) & (values <= top)
    count = np.count_nonzero(at_top)
    example = f"{describe(int(at_top.argmax()))} is {top:.12g}" + (f" (one of {count:,} such)" if count > 1 else "")
    if any(abs(top / code - 1) < _ROUNDING for code in _PROGRAMS_CODES):
        warn(source, f"{example}, a program's code for no route, and is read so; to say it yourself, {cure}")
        return without_codes(np.where(at_top, np.inf, values), describe, source, cure)
    is_far = rest > 0 and top >= rest * (_GAP_IF_REPEATED if count > 1 else _GAP_ALONE)
    is_round = bool(re.fullmatch(r"10{3,}", f"{top:.15g}")) and top >= rest * _GAP_IF_ROUND > 0
    if is_far or is_round or _TYPED_CODE.fullmatch(f"{top:.15g}"):
        warn(source, f"{example}, while the others reach {rest:g}; if it means no route, {cure}")
    return values


def warn_of_gaps(matrix: Floats, facilities: pd.Index, candidates: pd.Index, source: str) -> None:
    """Of patterns that are left by what a program or a person did not fill in."""
    if len(facilities) < 3:
        return
    free = [column for column in np.flatnonzero(matrix[0] == 0) if not matrix[:, column].any()]
    if free:
        cure = "if 0 means no route, leave those cells empty"
        warn(source, f"the distance_matrix has 0 from every facility to {listed(candidates[free])}; {cure}")
    if len(facilities) != len(candidates) or (order := positions_among(facilities, candidates)).min() < 0:
        return
    for blank, fault in ((np.inf, "empty, so those pairs cannot serve"), (0, "0, so those pairs cost nothing")):
        is_blank = (matrix == blank)[:, order]
        if np.count_nonzero(is_blank != is_blank.T) == len(order) * (len(order) - 1):
            warn(source, f"one triangle of the distance_matrix is {fault}; if it mirrors the other, fill it in")
    if np.isinf(matrix[np.arange(len(order)), order]).all():
        warn(source, "the diagonal of the distance_matrix is empty, so no place serves itself; if it can, write 0")


def warn_of_failed_routes(status: pd.Series, values: Floats, source: str) -> None:
    """A pair whose status differs from the usual one may have a 0 or a guess for its distance."""
    counts = pd.Series(name_keys(status[np.isfinite(values)])).value_counts()
    if len(counts) > 1:
        odd = f"{counts.iloc[1:].sum():,} pairs with a distance say {listed(counts.index[1:])}, not {counts.index[0]!r}"
        warn(source, f"the column {status.name!r} is not used, but {odd}; remove the rows that have no route")
