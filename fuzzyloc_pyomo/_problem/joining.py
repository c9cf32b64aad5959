"""Joining the distance matrix and the comparisons to the facilities and candidates, by key."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.errors import InputError
from .._tables.account import record
from .._tables.headings import Headings, letters_of
from .._tables.keys import find_key, fits, names_key
from .._tables.names import positions_among, unmatched
from .._tables.status import warn_of_status
from .criterion import Criterion
from .matrix import GivenDistances

_MATRIX = "the distance_matrix"


def joined(
    facilities: pd.DataFrame, candidates: Any, distance_matrix: Any, criteria: Sequence[Criterion], headings: Headings
) -> tuple[pd.DataFrame, Any, GivenDistances | None]:
    """The two tables, named by their keys where they had only numbers; and the matrix under their names."""
    if candidates is not None:
        used = [criterion.column for criterion in criteria if criterion.column]
        warn_of_status(facilities if isinstance(candidates, str) else candidates, used)
    given = None
    if distance_matrix is not None:
        sites = candidates if isinstance(candidates, pd.DataFrame) else None
        given = GivenDistances.of(distance_matrix, headings, facilities, sites)
        if not distance_matrix.attrs.get("joined"):
            facilities, candidates, given = _joined_matrix(facilities, candidates, given)
    for comparisons in {criterion.comparisons: None for criterion in criteria}:
        if comparisons is not None:
            facilities, _ = _translated(facilities, comparisons.names.rename(None), "facilities", "the comparisons")
    return facilities, candidates, given


def _joined_matrix(
    facilities: pd.DataFrame, candidates: Any, given: GivenDistances
) -> tuple[pd.DataFrame, Any, GivenDistances]:
    if _runs_from_the_candidates(given, facilities, candidates):
        record(given.source, "direction", "from the candidates to the facilities")
        given = given.transposed()
    facilities, down = _translated(facilities, given.facilities, "facilities", _MATRIX)
    across = given.candidates
    if isinstance(candidates, str):
        _, across = _translated(facilities, across, "candidates", _MATRIX, may_rename=False)
    elif candidates is not None:
        candidates, across = _translated(candidates, across, "candidates", _MATRIX)
    return facilities, candidates, replace(given, facilities=down, candidates=across)


def _runs_from_the_candidates(given: GivenDistances, facilities: pd.DataFrame, candidates: Any) -> bool:
    """Origins and destinations do not say which are the facilities, so their keys must."""
    if given.codes is None or letters_of(given.candidates.name) == "candidate":
        return False
    if not isinstance(candidates, pd.DataFrame):
        reaches_all = len(given.facilities) >= len(facilities) and fits(facilities, given.facilities)
        return not reaches_all and len(given.candidates) == len(facilities) and fits(facilities, given.candidates)
    if fits(facilities, given.facilities) and fits(candidates, given.candidates):
        return False
    return fits(facilities, given.candidates) and fits(candidates, given.facilities)


def _translated(
    frame: pd.DataFrame, labels: pd.Index, what: str, referrer: str, may_rename: bool = True
) -> tuple[pd.DataFrame, pd.Index]:
    """The frame, perhaps with a new column `name`, and the labels as its names."""
    key = find_key(frame, labels, what, referrer)
    if key.gives_names:
        return frame, labels
    positions = positions_among(labels, key.values)
    for label in labels[positions < 0][:1]:
        raise InputError(f"in {referrer}, {unmatched(label, key.values, what)}")
    names = names_key(frame)
    if names.is_made_up and may_rename:
        return frame.assign(name=key.values), labels
    return frame, names.values[positions]
