"""A table of comparisons whose layout is not yet known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import warn
from ..account import record
from ..headings import Headings
from .cells import objects

NOTE_HEADINGS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason", "source"}


@dataclass(frozen=True)
class Grid:
    header: list[Any]
    columns: list[np.ndarray]
    locate: Callable[[int, int], str] = lambda row, column: ""  # a cell's place in its file; row -1 is the header
    facilities: pd.Index | None = None
    headings: Headings = field(default_factory=Headings)
    source: str = ""

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def warn(self, text: str) -> None:
        warn(self.source, text)

    def record(self, topic: str, text: str) -> None:
        record(self.source, topic, text)

    def with_columns(self, kept: Sequence[int]) -> "Grid":
        header, columns = [self.header[j] for j in kept], [self.columns[j] for j in kept]
        return replace(self, header=header, columns=columns, locate=lambda row, j: self.locate(row, kept[j]))

    def with_rows(self, kept: Any) -> "Grid":
        columns = [column[kept] for column in self.columns]
        return replace(self, columns=columns, locate=lambda k, column: self.locate(kept[k] if k >= 0 else k, column))

    def without_header(self) -> "Grid":
        """The header as the first row of data."""
        columns = [np.concatenate([objects([top]), c]) for top, c in zip(self.header, self.columns, strict=True)]
        return replace(self, header=[""] * len(columns), columns=columns, locate=lambda k, j: self.locate(k - 1, j))

    def with_names(self, names: Sequence[Any]) -> "Grid":
        """A square of judgements with the names along its top and down its left."""
        header, columns = ["", *names], [objects(list(names)), *self.columns]
        return replace(self, header=header, columns=columns, locate=lambda row, j: self.locate(row, max(j - 1, 0)))
