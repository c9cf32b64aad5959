"""Telling the columns of a wide distance matrix that are about the facilities from those that are candidates."""

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.wording import listed, shown
from .account import record
from .distances import LONG, heads_measure
from .headings import USUAL_AXES, fold, letters_of
from .keys import fits, heads_gis_counter, heads_ids, may_be_keys, names_key, only_counts
from .names import name_keys
from .numbers import is_number
from .summaries import may_sum_up_distances

_NAMES = ("name", "facility", "unnamed: 0")
_ABOUT_A_FACILITY = {"demand", "weight", "population", "people", *USUAL_AXES["lon"], *USUAL_AXES["lat"]}
_FEWEST_THAT_TELL = 4  # rows, for numbers to fit the keys by more than chance


def keyed(frame: pd.DataFrame, facilities: pd.DataFrame, candidates: pd.DataFrame | None) -> pd.DataFrame:
    """The candidates' columns alone, indexed by the facilities' keys."""
    source = frame.attrs.get("source", "")
    sites = set() if candidates is None else set(name_keys(names_key(candidates).values))
    width = 0
    while width < frame.shape[1] - 1 and _is_about_facilities(frame, width, facilities, sites):
        width += 1
    leading = [pd.Index(frame.iloc[:, k]) for k in range(width)]
    if sum(map(_are_names, leading)) > 1 and not all(labels.is_unique for labels in leading):
        raise InputError(
            "the distance_matrix starts with two columns of names; keep one, or if it has a row for each pair,"
            f" head its columns {', '.join(LONG)}"
        )
    index = frame.index.to_flat_index()
    if leading:
        options = [index, *leading]
        chosen = [labels for labels in options if not only_counts(labels.name, labels)] or leading
        index = next((labels for labels in chosen if labels.is_unique and fits(facilities, labels)), chosen[0])
        for labels in leading:
            record(source, "names" if labels is index else "unused", str(labels.name))
    frame = frame.iloc[:, width:].set_axis(index)
    doubtful = [label for label in frame.columns if isinstance(label, str) and _is_no_site(label, frame.shape[1])]
    if only_counts(index.name, index) and _holds_keys(frame.iloc[:, 0], facilities):
        doubtful.insert(0, frame.columns[0])
    if doubtful := [label for label in dict.fromkeys(doubtful) if fold(label) not in sites]:
        subject = f"column {shown(doubtful[0])} is" if len(doubtful) == 1 else f"columns {listed(doubtful)} are"
        cure = f"if not a candidate, remove it, or head a table with a pair in each row {', '.join(LONG)}"
        warn(source, f"the {subject} read as distances; {cure}")
    return frame


def _is_about_facilities(frame: pd.DataFrame, position: int, facilities: pd.DataFrame, sites: set[str]) -> bool:
    cells = frame.iloc[:, position]
    if fold(cells.name) in _NAMES or _are_names(cells):
        return True
    if not isinstance(cells.name, str) or fold(cells.name) in sites:
        return False
    if _repeats_a_column(cells, facilities):
        return not _repeats_a_column(frame.iloc[:, -1], facilities)  # one table may hold facilities and matrix
    has_no_keys = position == 0 and only_counts(frame.index.name, frame.index)
    if (heads_ids(cells.name) or heads_gis_counter(cells.name)) and may_be_keys(cells.array):
        return has_no_keys or fits(facilities, pd.Index(cells))
    return has_no_keys and _holds_keys(cells, facilities) and not fits(facilities, frame.index)


def _are_names(cells: pd.Series | pd.Index) -> bool:
    if cells.dtype.kind != "O" or cells.isna().any():
        return False
    return not any(is_number(str(cell).strip()) or cell == "" for cell in cells.array[:200])


def _repeats_a_column(cells: pd.Series, facilities: pd.DataFrame) -> bool:
    names = names_key(facilities)
    for label, own in [(names.heading, names.values), *facilities.items()]:
        if fold(label) == fold(cells.name) and len(own) == len(cells):
            return np.array_equal(np.sort(name_keys(own)), np.sort(name_keys(cells)))
    return False


def _holds_keys(cells: pd.Series, facilities: pd.DataFrame) -> bool:
    is_headed = isinstance(cells.name, str) and not cells.name.isdigit()
    tells = is_headed and len(cells) >= _FEWEST_THAT_TELL and may_be_keys(cells.array)
    return tells and fits(facilities, pd.Index(cells))


def _is_no_site(label: str, width: int) -> bool:
    is_of_pairs = width <= len(LONG) and heads_measure(label)
    return is_of_pairs or heads_ids(label) or may_sum_up_distances(label) or letters_of(label) in _ABOUT_A_FACILITY
