"""Rows that sum up a table, and so are not part of it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from .._base.errors import warn
from .._base.wording import shown
from .._tables.summaries import is_total, may_sum_up_distances, with_total
from .table import Block, Table

_ROUNDING = 1e-3  # of a total that is shown with fewer places
_NEAR_THE_MEAN = 0.05  # of a column's range, however few places the mean is shown with


def labelled_rows(table: Table, block: Block, columns: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The position and column of each cell that has a word such as "total"."""
    for column in columns:
        cells = block.cells[:, column].tolist()
        if table.delimiter is None:
            cells = list(map(str, cells))
        if isinstance(cells[0], str):
            yield from ((position, column) for position in with_total(cells))


def total_rows(
    table: Table, rows: np.ndarray, columns: list[np.ndarray], axes: int, labels: dict[int, str]
) -> list[int]:
    """The positions of the rows to leave out. It takes both a label and fitting numbers: Total also sells petrol.

    The first `axes` of the columns are coordinates.
    """
    if not columns:
        return []
    if not labels:
        _warn_of_unlabelled_total(table, rows, columns)
        return []
    numbers = np.column_stack(columns)
    plain = np.delete(np.arange(len(rows)), list(labels))
    whole = _Group(numbers[plain])
    positions = sorted(labels)
    runs = [_Group(numbers[start + 1 : end]) for start, end in pairwise([-1, *positions, len(rows)])]
    found: list[int] = []
    for position, above, below in zip(positions, runs, runs[1:], strict=False):
        row, bare, at_the_end = numbers[position], is_total(labels[position]), position > plain.max(initial=-1)
        which = f"row {rows[position]}, {shown(labels[position])},"
        groups = (whole, above, below)
        if np.isnan(row[: axes or None]).any():  # it cannot be data
            sums_up = bare or at_the_end or any(group.adds_up_to(row, axes) for group in groups)
        else:
            sums = whole.sums(row)
            sums_up = any(group.adds_up_to(row, axes) for group in groups)
            sums_up |= bare and (sums[axes:].any() or sums[: axes or None].all())
            # In the middle of a grid, a facility may well lie at the mean.
            sums_up |= at_the_end and any(group.averages_to(row) for group in groups)
        if sums_up:
            table.skip(f"{which} sums up other rows")
            found.append(position)
        elif bare or any(group.sums(row).any() or group.averages_to(row) for group in groups):
            warn(table.source, f"{which} is read as data; if it is a total, remove it")
        if bare and at_the_end and not whole.sums(row).any() and whole.sums(2 * row)[axes:].any():
            warn(table.source, f"{which} is half the sum of the others; if they include subtotals, remove those")
    return found


class _Group:
    """Rows that another may sum up."""

    def __init__(self, numbers: np.ndarray) -> None:
        self.count = len(numbers)
        self.total = np.nansum(numbers, axis=0)
        self.mean = self.total / np.maximum(np.count_nonzero(~np.isnan(numbers), axis=0), 1)
        self.range = np.fmax.reduce(numbers) - np.fmin.reduce(numbers) if self.count else self.total

    def sums(self, row: np.ndarray) -> np.ndarray:
        return (self.count > 1) & (row != 0) & (np.abs(row - self.total) <= _ROUNDING * np.abs(row))

    def means(self, row: np.ndarray) -> np.ndarray:
        """To the places that are shown. All towns of a county are within a thousandth of their mean latitude."""
        last_place = 10.0 ** -np.argmax([np.round(row, places) == row for places in range(7)] + [row == row], axis=0)
        return (self.count > 1) & (np.abs(row - self.mean) <= np.minimum(last_place / 2, _NEAR_THE_MEAN * self.range))

    def adds_up_to(self, row: np.ndarray, axes: int) -> bool:
        """Whether the row has a sum, and otherwise only means, gaps, or zeros for coordinates."""
        blank = np.isnan(row)
        if self.count == 1:
            return len(row) > 1 and not blank.all() and bool((blank | (row == self.total)).all())
        blank[:axes] |= not row[:axes].any()
        sums = self.sums(row)
        return bool(sums.any() and (sums | blank | self.means(row)).all())

    def averages_to(self, row: np.ndarray) -> bool:
        means = self.means(row)
        return bool((means & (self.range > 0)).any() and (means | (self.range == 0) | np.isnan(row)).all())


def margins(names: Sequence[str], others: Sequence[str], lines: np.ndarray) -> list[int]:
    """The rows of a matrix whose names and numbers both say that they sum up the rest. `others` name its columns."""
    labelled = [k for k, name in enumerate(names) if may_sum_up_distances(name)]
    if not labelled or len(labelled) == len(names):
        return []
    lines = lines[:, [not may_sum_up_distances(name) for name in others]]  # anything may stand where two margins meet
    rest = np.delete(lines, labelled, axis=0)
    with np.errstate(invalid="ignore"):
        group = _Group(rest)
        exact = (group.total, np.fmin.reduce(rest), np.fmax.reduce(rest))
        return [
            k
            for k in labelled
            if any(np.array_equal(lines[k], line, equal_nan=True) for line in exact)
            or (group.sums(lines[k]) | group.means(lines[k])).all()
        ]


def _warn_of_unlabelled_total(table: Table, rows: np.ndarray, columns: list[np.ndarray]) -> None:
    if len(rows) <= 2 + 4 // len(columns) ** 2:
        return
    for position, others in ((-1, slice(-1)), (0, slice(1, None))):
        fits = [
            np.count_nonzero(values[others]) >= 3
            and values[position] != 0
            and np.isclose(values[others].sum(), values[position], rtol=_ROUNDING, atol=0)
            for values in columns
        ]
        if not any(fits):
            continue
        numbers = np.column_stack(columns)
        if sum(fits) > 1 or _Group(numbers[others]).adds_up_to(numbers[position], 0):
            warn(table.source, f"row {rows[position]} holds the sum of the others; if it is a total, remove it")
