"""The one rule for comparing keys: the names of facilities, candidates and nodes.

A key matches itself first. Failing that, it matches the one key that differs only in what tools and typists change:
case, spaces, Unicode form, and how a whole number is written (101, 101.0, "0101", "1.01e+02").
"""

import re
import unicodedata
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.wording import listed, shown

_SUGGESTION_CANDIDATES = 5000
# What a word processor or a web page makes of typed text
_AS_TYPED = str.maketrans("‘’“”–—‐", "''\"\"---", "\u200b\ufeff\xad")
_WHOLE = re.compile(r"(-?)0*([0-9]+)(?:\.0+)?")
_EXPONENT = re.compile(r"-?[0-9](\.[0-9]+)?e\+[0-9]{2}")  # as R and numpy write it; 12E3 is somebody's code


def is_missing(cell: Any) -> bool:
    return cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float | np.floating) and cell != cell)


def name_key(name: Any) -> str:
    """What is left of a name for comparing it. A missing name gives ''."""
    if not isinstance(name, str):
        if is_missing(name):
            return ""
        name = int(name) if isinstance(name, float | np.floating) and name.is_integer() else name
    text = str(name)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_AS_TYPED)
    text = " ".join(text.casefold().split())
    if text[:1] not in "-0123456789":
        return text
    if "e+" in text and _EXPONENT.fullmatch(text):
        text = f"{Decimal(text):f}"
    whole = _WHOLE.fullmatch(text)
    return whole[1] + whole[2] if whole else text


def name_keys(names: Any) -> pd.Index:
    whole = isinstance(names.dtype, np.dtype) and names.dtype.kind in "iu"
    return pd.Index(list(map(str if whole else name_key, names.tolist())), dtype=object)


def positions_among(names: pd.Index, known: pd.Index) -> np.ndarray:
    """Where each name is among the distinct known ones: -1 if nowhere, -2 if it could be several."""
    positions = known.get_indexer(names)
    loose = np.flatnonzero(positions < 0)
    if loose.size:
        keys, wanted = name_keys(known), name_keys(names[loose])
        lookup = pd.Series(np.where(keys.duplicated(keep=False), -2, np.arange(len(keys))), index=keys)
        positions[loose] = lookup[~keys.duplicated()].reindex(wanted, fill_value=-1).to_numpy()
    return positions


def unmatched(name: Any, known: pd.Index, what: str = "facilities") -> str:
    """Why a name is not one of the facilities or candidates, and the cure."""
    keys = name_keys(known)
    alike = known[keys == name_key(name)]
    if len(alike):
        return f"{shown(name)} could be any of the {what} {listed(alike)}; spell it exactly as one of them"
    fault = f"{shown(name)} is not a {'facility' if what == 'facilities' else 'candidate'}"
    if isinstance(known, pd.RangeIndex):
        return f"{fault}; use their numbers, {known[0]} to {known[-1]}, or give the {what} a column 'name'"
    choices = list(keys[:_SUGGESTION_CANDIDATES])
    if nearest := get_close_matches(name_key(name), choices, n=1):
        return f"{fault}; did you mean {shown(known[choices.index(nearest[0])])}?"
    return f"{fault}; use the {what}' names ({listed(known)})"


def order_of(names: pd.Index, facilities: pd.Index) -> np.ndarray:
    """For each facility, its place among the compared names."""
    positions = positions_among(names, facilities)
    if (positions < 0).any():
        raise InputError("in the comparisons, " + unmatched(names[np.argmax(positions < 0)], facilities))
    counts = np.bincount(positions, minlength=len(facilities))
    if counts.max() > 1:
        spellings = listed(names[positions == counts.argmax()])
        raise InputError(f"the comparisons name one facility as {spellings}; spell it one way")
    if counts.min() == 0:
        raise InputError(
            f"no judgement mentions {listed(facilities[counts == 0])}; compare each facility with at least one other,"
            " under a name that differs from the rest in more than letter case"
        )
    return np.argsort(positions)
