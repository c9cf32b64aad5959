"""Checking a distance matrix, wide or long, and matching its names."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, warn
from .._base.values import LARGEST, Floats
from .._base.wording import listed, shown
from .._tables.distances import long_headings, status_heading
from .._tables.headings import Headings, check_frame
from .._tables.names import name_keys, positions_among, unmatched
from .._tables.numbers import numbers_of
from .._tables.wide import keyed
from .matrix_doubts import warn_of_failed_routes, warn_of_gaps, without_codes
from .sites import Indices


@dataclass(frozen=True, eq=False)
class GivenDistances:
    """A distance matrix under its own names."""

    facilities: pd.Index
    candidates: pd.Index
    source: str  # its file, or ''
    codes: tuple[Indices, Indices] | None = None
    rows: pd.Index | None = None  # of a file's long table
    values: Floats = field(default_factory=lambda: np.empty(0))  # a table, or else one for each pair of codes

    @classmethod
    def of(cls, frame: Any, headings: Headings, facilities: pd.DataFrame, candidates: pd.DataFrame | None) -> Self:
        check_frame(frame, "distance_matrix")
        input_limits.check_count(len(frame), input_limits.MATRIX_ENTRIES, "distances")
        if frame.empty:
            raise InputError("the distance_matrix is empty; give facilities down and candidates across")
        source = frame.attrs.get("source", "")
        if frame.index.nlevels == 2 and long_headings([*frame.index.names, *frame.columns], headings):
            frame = frame.reset_index()
        if long := long_headings(frame.columns, headings):
            return cls._long(frame, long.labels(source), source)
        if not frame.attrs.get("joined"):
            frame = keyed(frame, facilities, candidates)
        input_limits.check_count(frame.size, input_limits.MATRIX_ENTRIES, "distances")
        down, across = frame.index.to_flat_index(), frame.columns.to_flat_index()
        for name in across[across.duplicated()][:1]:
            raise InputError(f"{shown(name)} heads more than one column of the distance_matrix; keep one")
        return cls(down, across, source)._with_values(frame)

    @classmethod
    def _long(cls, frame: pd.DataFrame, labels: Sequence[Hashable], source: str) -> Self:
        (down, facilities), (across, candidates) = (pd.factorize(frame[label]) for label in labels[:2])
        for row in np.flatnonzero((down < 0) | (across < 0))[:1]:
            raise InputError(f"row {frame.index[row]} of the distance_matrix lacks a name; fill it in or remove it")
        rows = frame.index if frame.index.name == "row" else None
        own = frame.attrs.get("headings", labels)
        ends = pd.Index(facilities.to_numpy(), name=own[0]), pd.Index(candidates.to_numpy(), name=own[1])
        given = cls(*ends, source, (down, across), rows)._with_values(frame[[labels[2]]])
        if (status := status_heading([label for label in frame.columns if label not in labels])) is not None:
            warn_of_failed_routes(frame[status], given.values, source)
        return given

    def _with_values(self, cells: pd.DataFrame) -> Self:
        values = without_codes(_numbers(cells, self._pair), self._pair, self.source)
        fine = (values >= 0) & ((values <= LARGEST) | (values == np.inf))
        if not fine.all():
            entry = int(fine.argmin())
            cure = "give a number of 0 or more, or leave it empty if that candidate cannot serve"
            fault = "negative, " * bool(values.flat[entry] < 0) + f"{values.flat[entry]:g}"
            raise InputError(f"{self._pair(entry)} is {fault}; {cure}")
        return replace(self, values=values if self.codes is None else values.ravel())

    def transposed(self) -> Self:
        assert self.codes is not None
        return replace(self, facilities=self.candidates, candidates=self.facilities, codes=self.codes[::-1])

    @property
    def distinct_candidates(self) -> pd.Index:
        """In a long table, spellings of a key are one candidate, unless a facility has a row for several."""
        if self.codes is None:
            return self.candidates.rename(None)
        merged, keys = pd.factorize(name_keys(self.candidates))
        if len(keys) < len(merged) and not pd.Index(self.codes[0] * len(keys) + merged[self.codes[1]]).is_unique:
            return self.candidates.rename(None)
        return self.candidates[np.unique(merged, return_index=True)[1]].rename(None)

    def _pair(self, entry: int) -> str:
        down, across = (code[entry] for code in self.codes) if self.codes else divmod(entry, len(self.candidates))
        row = "" if self.rows is None else f" in row {self.rows[entry]}"
        return f"the distance of facility {shown(self.facilities[down])} to {shown(self.candidates[across])}{row}"

    def matrix(self, facilities: pd.Index, candidates: pd.Index, kept: Indices) -> Floats:
        """All facilities down and the kept candidates across, with inf for the missing pairs."""
        down, across = self._rows_of(facilities, candidates), self._columns_of(candidates)
        column = np.full(len(candidates), -1)
        column[kept] = np.arange(len(kept))
        matrix = np.full((len(facilities), len(kept)), np.inf)
        if self.codes is None:
            for names, positions, side in ((self.facilities, down, "row"), (self.candidates, across, "column")):
                for name in names[pd.Index(positions).duplicated()][:1]:
                    raise InputError(f"{shown(name)} heads more than one {side} of the distance_matrix; keep one")
            used = column[across] >= 0
            matrix[np.ix_(down, column[across][used])] = self.values if used.all() else self.values[:, used]
        else:
            down, across = down[self.codes[0]], across[self.codes[1]]
            if (repeated := pd.Index(down * len(candidates) + across).duplicated()).any():
                raise InputError(f"{self._pair(int(repeated.argmax()))} is repeated; give each pair once")
            used = column[across] >= 0
            matrix[down[used], column[across[used]]] = self.values[used]
        warn_of_gaps(matrix, facilities, candidates[kept], self.source)
        return matrix

    def _rows_of(self, facilities: pd.Index, candidates: pd.Index) -> Indices:
        positions = positions_among(self.facilities, facilities)
        if (positions < 0).any():
            cause = unmatched(self.facilities[int(np.argmax(positions < 0))], facilities)
            if self.candidates.is_unique and (positions_among(self.candidates, facilities) >= 0).all():
                cause = cause.partition(";")[0] + "; it seems to be transposed, so swap facilities and candidates"
            raise InputError(f"in the distance_matrix, {cause}")
        return positions

    def _columns_of(self, candidates: pd.Index) -> Indices:
        positions = positions_among(self.candidates, candidates)
        if (positions < 0).any():
            cause = unmatched(self.candidates[int(np.argmax(positions < 0))], candidates, "candidates")
            raise InputError(f"in the distance_matrix, {cause}")
        if len(absent := candidates.delete(np.unique(positions))):
            warn("", f"the distance_matrix has no distance to {listed(absent)}, so no facility can be served there")
        return positions


def _numbers(cells: pd.DataFrame, describe: Callable[[int], str]) -> Floats:
    """With inf for an empty cell."""
    if all(dtype.kind in "iuf" for dtype in set(cells.dtypes)):
        values = cells.to_numpy(float, na_value=np.nan)
    else:
        entries = cells.astype(object).to_numpy().ravel()
        values = numbers_of(entries, "the entry", describe, gaps=True, infinite=True).reshape(cells.shape)
    return np.where(np.isnan(values), np.inf, values) if np.isnan(values).any() else values
