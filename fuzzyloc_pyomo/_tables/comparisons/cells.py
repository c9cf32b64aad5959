"""The judgements of a table or a mapping as a flat list of cells, not yet read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._base import input_limits
from ..._base.errors import InputError
from ..._base.wording import shown


@dataclass(frozen=True)
class Cells:
    """Cell k compares `labels[first[k]]` with `labels[second[k]]`. Labels may repeat."""

    labels: np.ndarray
    first: np.ndarray
    second: np.ndarray
    columns: list[np.ndarray]  # one of judgements, or three of lower, modal and upper values
    place: Callable[[int], str] = lambda cell: ""
    label_place: Callable[[int], str] = lambda label: ""

    def describe(self, cell: int) -> str:
        pair = f"{shown(self.labels[self.first[cell]])} against {shown(self.labels[self.second[cell]])}"
        return f"{pair} ({place})" if (place := self.place(cell)) else pair


def cells_of_pairs(pairs: Any) -> Cells:
    form = "give {(facility, versus): judgement} or a list of (facility, versus, judgement)"
    if isinstance(pairs, str | bytes | pd.DataFrame) or not isinstance(pairs, Iterable):
        raise InputError(f"pairs cannot be a {type(pairs).__name__}; {form}, or use from_frame for a table")
    keyed = isinstance(pairs, Mapping | pd.Series)
    rows = []
    for entry in pairs.items() if keyed else pairs:  # type: ignore[attr-defined]
        row = (*entry[0], entry[1]) if keyed and isinstance(entry[0], tuple) else entry
        if not isinstance(row, tuple | list) or len(row) != 3:
            raise InputError(f"{shown(entry)} is not two names and a judgement; {form}")
        rows.append(row)
        input_limits.check_count(len(rows), input_limits.JUDGEMENTS, "judgements")
    first, second, judgements = (objects([row[part] for row in rows]) for part in range(3))
    return pair_cells(first, second, [judgements])


def pair_cells(first: np.ndarray, second: np.ndarray, columns: list[np.ndarray], **places: Any) -> Cells:
    labels = np.empty(2 * len(first), dtype=first.dtype if first.dtype == second.dtype else object)
    labels[0::2], labels[1::2] = first, second
    even = np.arange(0, len(labels), 2)
    return Cells(labels, even, even + 1, columns, **places)


def objects(values: list[Any]) -> np.ndarray:
    """An array of one dimension even where the values are tuples."""
    return np.fromiter(values, dtype=object, count=len(values))
