"""Rows that sum up a table, and so are not part of it."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from .._columns import fold
from .._fuzzy.judgement import shown
from .account import warn
from .table import Block, Table

# Parts of the labels, to pass over most columns without a pattern
_STEMS = "tota sum som gesamt overall razem toplam итого всего 合 σ ∑ average avg mean mittel durchs moyen promed"
_LABEL = re.compile(
    r"(?:grand |sub-?|sous-|zwischen|ins)?(?:totale?s?|totaal|sum|summ?[ae]|somm?[ae]|gesamt\w*|overall|razem|toplam"
    r"|итого|всего|合计|合計|σ|∑|average|avg|mean|mittel(?:wert)?|durchschnitt|moyenne|promedio)"
)
_HAS_LABEL = re.compile(rf"(?<!\w){_LABEL.pattern}(?!\w)")
_ROUNDING = 1e-3  # of a total that is shown with fewer places


def is_total(label: object) -> bool:
    return bool(_LABEL.fullmatch(fold(label).rstrip(":.")))


def labelled_rows(table: Table, block: Block, columns: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The position and column of each cell that has a word such as "total"."""
    for column in columns:
        if table.delimiter and not isinstance(block.cells[0, column], str):
            continue
        cells = block.cells[:, column].tolist()
        text = "\n".join(cells if table.delimiter else map(str, cells)).casefold()
        if any(stem in text for stem in _STEMS.split()):
            yield from ((k, column) for k, cell in enumerate(cells) if _HAS_LABEL.search(str(cell).casefold()))


def total_rows(table: Table, rows: np.ndarray, columns: list[np.ndarray], labels: dict[int, str]) -> list[int]:
    """The positions of the rows to leave out. It takes both a label and fitting numbers: Total also sells petrol."""
    if not columns:
        return []
    if not labels:
        _warn_of_unlabelled_total(table, rows, columns)
        return []
    numbers = np.column_stack(columns)
    plain = np.ones(len(rows), dtype=bool)
    plain[list(labels)] = False
    whole, last_plain = _summaries(numbers[plain]), np.flatnonzero(plain).max(initial=-1)
    found: list[int] = []
    start = 0
    for position, label in sorted(labels.items()):
        given = ~np.isnan(numbers[position])
        run = numbers[start:position]
        summaries = np.vstack([whole, _summaries(run), run if len(run) == 1 and is_total(label) else run[:0]])
        fitting = np.isclose(summaries, numbers[position], rtol=_ROUNDING, atol=0)[:, given]
        fits, at_the_end, start = fitting.any(axis=0), position > last_plain, position + 1
        if not given.all():
            sums_up = is_total(label) or at_the_end or (fits.any() and fits.all())
        elif is_total(label):
            sums_up = fits.any()
        else:  # in the middle of a grid, a facility may well lie at the mean
            sums_up = fits.all() and (at_the_end or fitting[::2].any())
        if sums_up:
            table.skip(f"row {rows[position]}, {shown(label)}, sums up other rows")
            found.append(position)
        elif is_total(label) or (at_the_end and fits.any()):
            warn(table.source, f"row {rows[position]}, {shown(label)}, is read as data; if it is a total, remove it")
    return found


def _summaries(numbers: np.ndarray) -> np.ndarray:
    if len(numbers) < 2:
        return np.empty((0, numbers.shape[1]))
    return np.array([numbers.sum(axis=0), numbers.mean(axis=0)])


def _warn_of_unlabelled_total(table: Table, rows: np.ndarray, columns: list[np.ndarray]) -> None:
    for position, others in ((-1, slice(-1)), (0, slice(1, None))):
        fits = [
            np.count_nonzero(values[others]) >= 3
            and values[position] != 0
            and np.isclose(values[others].sum(), values[position], rtol=_ROUNDING, atol=0)
            for values in columns
        ]
        if sum(fits) >= min(2, len(columns)) and len(rows) > 2 + 4 // len(columns) ** 2:
            warn(table.source, f"row {rows[position]} holds the sum of the others; if it is a total, remove it")
