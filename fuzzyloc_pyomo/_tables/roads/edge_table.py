"""The rows that describe some roads, whether they are from a table, a layer or a graph."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._base.values import Indices
from ..._base.wording import and_more
from ..account import record_use
from ..headings import letters_of
from ..names import name_key
from .headings import TAGS, label_of


@dataclass(frozen=True)
class EdgeTable:
    frame: pd.DataFrame  # without the columns of a file that cannot matter
    labels: list[Hashable]  # with them
    source: str  # what warnings and the account call it
    describe: Callable[[int], str]  # a row, by its position
    is_drawn: bool = False  # whether the rows are the lines of a map

    def label(self, *spellings: str) -> Hashable | None:
        return label_of(self.frame.columns, *spellings)

    def has(self, *spellings: str) -> bool:
        return not set(map(letters_of, spellings)).isdisjoint(map(letters_of, self.labels))

    def use(self, label: Hashable, use: str) -> pd.Series:
        record_use(self.source, str(label), use)
        return self.frame[label]

    def only(self, rows: Indices) -> "EdgeTable":
        return replace(self, frame=self.frame.iloc[rows], describe=lambda row: self.describe(int(rows[row])))

    def example(self, rows: np.ndarray) -> str:
        """The first of the marked rows, and how many there are."""
        return self.describe(int(rows.argmax())) + and_more(rows.sum())

    def tag(self, key: str) -> np.ndarray:
        """The folded values of one of OpenStreetMap's keys, from its own column or else from one of many tags."""
        words = np.full(len(self.frame), "", object)
        if (label := self.label(key)) is not None:
            words = words_in(self.frame[label])
        if (label := self.label(*TAGS)) is not None:
            # GDAL writes "key"=>"value", and others JSON.
            pattern = rf"""["']{key}["']\s*(?:=>|:)\s*["']([^"']*)"""
            packed = words_in(self.use(label, "for its tags").astype("string").str.extract(pattern)[0])
            words = np.where(words == "", packed, words)
        return words


def words_in(cells: pd.Series) -> np.ndarray:
    """Each cell as a key, and '' for an empty one."""
    codes, spellings = pd.factorize(cells.astype("string").fillna(""))
    return np.array(list(map(name_key, spellings)), object)[codes]
