"""Cells read into one judgement for each compared pair."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import InputError
from ..._base.wording import shown
from ..names import name_keys, positions_among, unmatched
from .cells import Cells
from .judgement import parse_judgement, plain_ratios, ratio_text, widened

_MOST_ROUNDING = 0.1  # of a ratio: 0.01 is no rounded 1/1000
_SINGLE_PRECISION = 1e-6


@dataclass(frozen=True)
class Pairs:
    """Facility `first[k]` is `triples[k]` times as important as facility `second[k]`."""

    names: pd.Index
    first: np.ndarray
    second: np.ndarray
    triples: np.ndarray

    @property
    def complete(self) -> bool:
        return 2 * len(self.first) == len(self.names) * (len(self.names) - 1)

    def describe(self, pair: int) -> str:
        return f"{shown(self.names[self.first[pair]])} against {shown(self.names[self.second[pair]])}"


def read_pairs(cells: Cells, fuzzify: bool, spread: float, facilities: pd.Index | None) -> Pairs:
    triples, plain, about = _read_judgements(cells)
    widen = about | (plain & fuzzify)
    triples[widen] = widened(triples[widen, 1], spread)
    names, codes = _identify(cells, triples[:, 1], facilities)
    first, second = codes[cells.first], codes[cells.second]
    given = ~np.isnan(triples[:, 1])
    for cell in np.flatnonzero(given & (first == second) & (triples[:, 1] != 1))[:1]:
        raise InputError(f"{cells.describe(cell)}: a facility is as important as itself; write 1 or leave it empty")
    used = np.flatnonzero(given & (first != second))
    kept = _one_for_each_pair(cells, used, first, second, triples, plain | about)
    return Pairs(names, first[kept], second[kept], triples[kept])


def _read_judgements(cells: Cells) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's triple, whether it is a plain number, and whether it is a grade such as ~3."""
    parts = [_read_column(column, cells) for column in cells.columns]
    if len(parts) == 1:
        return parts[0][:, :3], parts[0][:, 3] > 0, parts[0][:, 4] > 0
    triples = np.column_stack([part[:, 1] for part in parts])
    numbers = np.all([part[:, 3] > 0 for part in parts], axis=0)
    sound = np.isnan(triples).all(axis=1) | (numbers & (np.diff(triples) >= 0).all(axis=1))
    for cell in np.flatnonzero(~sound)[:1]:
        written = ", ".join(shown(column[cell]) for column in cells.columns)
        fault = "are out of order" if numbers[cell] else "are not three plain numbers"
        raise InputError(f"{cells.describe(cell)}: {written} {fault}; write lower <= modal <= upper")
    neither = np.zeros(len(triples), dtype=bool)
    return triples, neither, neither


def _read_column(column: np.ndarray, cells: Cells) -> np.ndarray:
    """The fields of a Judgement for each cell. Equal texts are read once, and plain numbers together."""
    if column.dtype.kind in "fiu" or pd.api.types.infer_dtype(column) == "string":
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        ratios = plain_ratios(distinct)
    else:  # True equals 1 and a list has no hash
        codes, distinct = np.arange(len(column)), column
        ratios = np.full(len(column), np.nan)
    read = ~np.isnan(ratios)
    fields = np.column_stack([ratios, ratios, ratios, read, np.zeros(len(read))])
    for code in np.flatnonzero(~read):
        try:
            fields[code] = parse_judgement(distinct[code])
        except InputError as error:
            raise InputError(f"{cells.describe(int(np.argmax(codes == code)))}: {error}") from None
    return fields[codes]


def _identify(cells: Cells, modal: np.ndarray, facilities: pd.Index | None) -> tuple[pd.Index, np.ndarray]:
    """The facilities' names in order of appearance, and for each label the number of its name."""
    try:
        codes, distinct = pd.factorize(cells.labels, use_na_sentinel=False)
    except TypeError:
        raise InputError("a facility's name is a list or the like; use text or whole numbers") from None
    spellings = _index([name.strip() if isinstance(name, str) else name for name in distinct.tolist()])
    keys = name_keys(spellings)

    def refusal(spelling: Any, fault: str) -> InputError:
        place = cells.label_place(int(np.argmax(codes == spelling)))
        return InputError(f"{place}: {fault}" if place else fault)

    if (keys == "").any():
        raise refusal(np.argmax(keys == ""), "a facility's name is missing; give both names of each pair")
    if facilities is not None:
        positions = positions_among(spellings, facilities)
        for spelling in np.flatnonzero(positions < 0)[:1]:
            raise refusal(spelling, unmatched(spellings[spelling], facilities))
        merged, found = pd.factorize(positions)
        return facilities[found], merged[codes]
    merged = pd.factorize(keys)[0]
    first, second = codes[cells.first], codes[cells.second]
    if ((merged[first] == merged[second]) & (first != second) & (modal != 1) & ~np.isnan(modal)).any():
        merged = pd.factorize(spellings)[0]  # 'a' outweighs 'A', so case tells facilities apart
    return _index(spellings[np.unique(merged, return_index=True)[1]].tolist()), merged[codes]


def _index(names: list[Any]) -> pd.Index:
    return pd.Index(names, name="name", tupleize_cols=False)


def _one_for_each_pair(
    cells: Cells, used: np.ndarray, first: np.ndarray, second: np.ndarray, triples: np.ndarray, single: np.ndarray
) -> np.ndarray:
    """One cell for each pair, after checking that the others agree with it."""
    pairs = np.minimum(first, second)[used].astype(np.int64) * len(cells.labels) + np.maximum(first, second)[used]
    order = np.lexsort((-triples[used, 1], pairs))  # 1.5 comes before 0.67, which has lost digits
    used, leads = used[order], np.diff(pairs[order], prepend=-1) != 0
    kept = used[leads]
    other, lead = used[~leads], kept[np.cumsum(leads)[~leads] - 1]
    opposed = (first[lead] != first[other])[:, None]
    gap = np.abs(np.log(triples[lead] / np.where(opposed, 1 / triples[other, ::-1], triples[other])))
    agree = gap <= _SINGLE_PRECISION + opposed * (_rounding(triples[lead]) + _rounding(triples[other, ::-1]))
    # The ends of two widened numbers inherit the rounding of their modal values.
    fuzzy = triples[:, 0] < triples[:, 2]
    alike = single[lead] & single[other] & (fuzzy[lead] == fuzzy[other])
    agree = np.where(alike, agree[:, 1], agree.all(axis=1))
    # A spreadsheet works out 3.03 from the 0.33 that was typed for 1/3.
    computed = ~agree & alike & opposed[:, 0] & _inverts_rounded(triples[lead, 1], triples[other, 1])
    kept[np.cumsum(leads)[~leads][computed] - 1] = other[computed]
    for clash in np.flatnonzero(~agree & ~computed)[:1]:
        one, two = (f"{cells.describe(k)} is {_triple_text(triples[k])}" for k in sorted((lead[clash], other[clash])))
        cure = (
            "make one the inverse of the other, or leave one out"
            if opposed[clash, 0]
            else "keep one of them, or add a column 'expert'"
        )
        raise InputError(f"{one}, but {two}; {cure}")
    return np.sort(kept)


def _inverts_rounded(ratios: np.ndarray, reciprocals: np.ndarray) -> np.ndarray:
    """Whether each ratio is, to two places, the inverse of its reciprocal rounded."""
    return np.any(
        [np.abs(ratios - 1 / np.round(reciprocals, places).clip(0.01)) < 0.01 for places in (2, 3, 4)], axis=0
    )


def _rounding(ratios: np.ndarray) -> np.ndarray:
    """The relative error of each ratio, had it been cut off after its last decimal place (the second at least)."""
    unit = np.zeros_like(ratios)
    for places in range(7, 1, -1):
        unit[np.round(ratios, places) == ratios] = 10.0**-places
    return np.minimum(unit / ratios, _MOST_ROUNDING)


def _triple_text(triple: np.ndarray) -> str:
    return ratio_text(triple[1]) if triple[0] == triple[2] else f"({', '.join(map(ratio_text, triple))})"
