"""The lengths of edges, along their rows and against them."""

import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from ..._base.errors import InputError, suggestion, warn
from ..._base.values import LARGEST, Floats
from ..._base.wording import shown
from ..headings import fold, words_of
from .edge_table import EdgeTable
from .headings import PGROUTING_LENGTHS, label_of

_ALONG = {"ft", "ab", "forward", "fwd"}
_AGAINST = {"reverse", "rev", "r", "tf", "ba", "backward", "bwd", "back", "return"}
_JOINED = re.compile(r"(reverse|rev|r)(cost|len|length|time)")
_TRIP = re.compile(r"co(st?)?|len(gth)?|dist(ance)?|(travel)?time|min(utes)?|sec(onds)?|s|tt|weight|impedance")

_DBF_LETTERS = 10  # of a shapefile's headings


def length_label(labels: Iterable[Hashable], asked: str | None) -> Hashable | None:
    """A table for pgRouting may have only a cost."""
    labels = list(labels)
    found = label_of(labels, asked or "length")
    if found is None and asked is None and {"source", "target"} <= set(map(fold, labels)):
        return label_of(labels, PGROUTING_LENGTHS[0])
    return found


def reverse_label(labels: Iterable[Hashable], asked: str | None, length: Hashable | None) -> Hashable | None:
    """Unasked, only pgRouting's name for it counts: reverse_cost beside cost."""
    labels = list(labels)
    if asked is not None:
        if (found := label_of(labels, asked)) is None:
            raise no_column(labels, asked)
        return found
    usual = f"reverse_{fold(length)}"
    fitting = [label for label in labels if words_of(label) == words_of(usual)]
    is_shapefile = all(len(str(label)) <= _DBF_LETTERS for label in labels)
    if not fitting and is_shapefile and fold(length) in PGROUTING_LENGTHS:
        fitting = [label for label in labels if fold(label) == usual[:_DBF_LETTERS]]
    return fitting[0] if fitting else None


def no_column(labels: Iterable[Hashable], wanted: str) -> InputError:
    return InputError(f"the edges have no column {wanted!r}; {suggestion(wanted, map(str, labels))}")


def checked_lengths(table: EdgeTable, label: Hashable, use: str, may_bar: bool) -> Floats:
    """With `may_bar`, infinite where a cell is negative or empty."""
    cells = table.use(label, use)
    if cells.dtype.kind in "mMcb":
        raise InputError(f"the edges' {label} is of type {cells.dtype}; give plain numbers")
    lengths = _numbers(cells)
    barred = may_bar & (
        (lengths < 0) | (lengths == np.inf) | (cells.isna() | (cells == "")).to_numpy(bool, na_value=True)
    )
    if not (fine := barred | ((lengths >= 0) & (lengths <= LARGEST))).all():
        row = int(fine.argmin())
        given = cells.iloc[[row]].tolist()[0]
        fault = "is missing" if pd.isna(given) is True else f"is {given!r}"
        raise InputError(f"{table.describe(row)}: its {label} {fault}; give a number of 0 or more, or remove the edge")
    lengths[barred] = np.inf
    return lengths


def _numbers(cells: pd.Series) -> Floats:
    return np.array(pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan))


def _words(label: Hashable) -> list[str]:
    return words_of(_JOINED.sub(r"\1 \2", " ".join(words_of(label))))


def _stem(label: Hashable) -> list[str]:
    return [word for word in _words(label) if word not in _ALONG | _AGAINST]


def opposites(labels: Iterable[Hashable], length: Hashable | None) -> dict[Hashable, Hashable | None]:
    """The columns that seem to be lengths against the row, each with its like along the row."""
    against = {label: not _AGAINST.isdisjoint(_words(label)) for label in labels}
    found = {}
    for label in filter(against.get, against):
        like = next(
            (own for own in (length, *against) if not against.get(own, True) and _stem(own) == _stem(label)), None
        )
        is_trip = bool(_stem(label)) and all(map(_TRIP.fullmatch, _stem(label)))
        if label != length and (is_trip or (like is not None and like == length)):
            found[label] = like
    return found


def warn_of_unused_reverse(
    table: EdgeTable, length: Hashable | None, is_barred: np.ndarray, has_directions: bool
) -> None:
    """`is_barred` marks the rows with no way back. Beside directions, other measures matter only if they bar more."""
    for label, like in opposites(table.frame.columns.drop_duplicates(keep=False), length).items():
        back = _numbers(table.frame[label])
        if like is None or (has_directions and like != length):
            differs = ~(back >= 0) & ~is_barred
        else:
            differs = ~np.isclose(back, _numbers(table.frame[like]), equal_nan=True) & ~is_barred
        if differs.any():
            cure = "if it is the length against the row, write " + f'length = "{like}" and ' * (
                like not in (None, length)
            )
            fault = (
                f"the column {shown(label)} is not used, but differs from the way ahead for {table.example(differs)}"
            )
            warn(table.source, f'{fault}; {cure}reverse_length = "{label}"')
            return


def warn_of_degrees(table: EdgeTable, label: Hashable, lengths: Floats) -> None:
    """osm2pgrouting's `length` and `cost` are in degrees, of which one to the east is the shorter."""
    if (metres := next((own for own in table.frame.columns if fold(own) == "length_m"), None)) is None:
        return
    ratios = _numbers(table.frame[metres]) / np.where(lengths > 0, lengths, np.nan)
    if np.count_nonzero((ratios > 10_000) & (ratios < 112_000)) > len(lengths) / 2:
        warn(table.source, f'{shown(label)} is in degrees, which distorts distances; write length = "{metres}"')


def warn_if_in_degrees(table: EdgeTable, label: Hashable, degrees: Floats) -> None:
    """As a GIS measures lines in longitude and latitude."""
    if np.allclose(_numbers(table.frame[label]), degrees, rtol=1e-3, atol=0):
        warn(
            table.source, f"{shown(label)} is in degrees, which distorts distances; drop it to have the lines measured"
        )


def warn_of_empty(table: EdgeTable, labels: list[Hashable]) -> None:
    """Where nobody has said that a gap bars a way."""
    for label in labels:
        if (empty := ~np.isfinite(_numbers(table.frame[label]))).any():
            fault = f"{table.example(empty)} has no finite {label}, which bars that way"
            warn(table.source, f"{fault}; give its length, or write -1 if that is meant")
