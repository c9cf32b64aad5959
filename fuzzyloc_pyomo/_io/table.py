"""A table from any kind of file, as its header and blocks of cells."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError, warn
from .._base.wording import shown
from .._tables.account import record
from .source import check_assumed_code_page

HEAD_ROWS = 200  # the header is looked for among these
BLOCK_CELLS = 200_000
_REMARK = re.compile(r"# |```|\*+ |© |(notes?|sources?|remarks?|quellen?|hinweis|stand|fuente|fonte|nota) ?:", re.I)
_UNIT = re.compile(
    r"[(\[]\D*[)\]]|(in )?(k?m|mi|ft|°[nsew]?|deg(rees?)?|grad|t|kg|tons?|tonnes?|%|[$€£]|eur|usd|min|-)"
)

Rows = list[list[str]]
# The position of the header among a file's first rows, if one is there.
FindHeader = Callable[[Rows], int | None]


class Block(NamedTuple):
    rows: np.ndarray  # counted from 1, as a spreadsheet shows them
    cells: np.ndarray  # of text, with '' for an empty cell; a workbook's numbers are floats


@dataclass(frozen=True)
class Table:
    source: str
    header: list[str]
    header_row: int
    sample: Rows  # the first rows below the header
    read: Callable[[Collection[int]], Iterator[Block]]
    delimiter: str | None = None  # None for a workbook
    code_page_assumed: bool = False
    check_lengths: Callable[[int], None] = lambda last_used: None  # of the rows, given the last column that is used
    units: dict[int, str] = field(default_factory=dict)  # by column, once `blocks` has passed a row of them

    def blocks(self, plain_numbers: Collection[int] = ()) -> Iterator[Block]:
        """The rows below the header, without empty rows, remarks, units and repeated headers. Read them once.

        In a comma-separated file, the columns `plain_numbers` come as floats in blocks where all of them is plain.
        """
        for rows, cells in self.read(plain_numbers if self.delimiter == "," else ()):
            skipped = sorted({*self._without_data(rows, cells), *self._repeated_headers(rows, cells)})
            if rows[0] == self.header_row + 1 and _are_units(self.texts(cells[0].astype(str))):
                record(self.source, "skipped", f"row {rows[0]}, the units")
                self.units.update(enumerate(self.texts(cells[0].astype(str))))
                skipped = sorted({0, *skipped})
            if self.delimiter is None or isinstance(cells[0, 0], str):
                for row in np.setdiff1d(np.flatnonzero(cells[:, 0].astype("U2") == "# "), skipped):
                    raise InputError(
                        f"row {rows[row]} starts with '# ' but has several cells, so it may be data or a comment;"
                        " remove the row or the space after the #"
                    )
            if not skipped:
                yield Block(rows, cells)
            elif len(skipped) < len(rows):
                yield Block(np.delete(rows, skipped), np.delete(cells, skipped, axis=0))

    def _without_data(self, rows: np.ndarray, cells: np.ndarray) -> Iterator[int]:
        left = next((column for column, heading in enumerate(self.header) if heading), 0)
        bare = np.arange(len(rows))
        for column in range(cells.shape[1] - 1, left, -1):
            bare = bare[cells[bare, column] == ""]
        below_a_gap = False
        for count, row in enumerate(bare.tolist()):
            texts = [text for cell in cells[row, : left + 1] if (text := as_text(cell).strip().strip("\x1a"))]
            is_tail = len(bare) - count == len(rows) - row
            if not texts:  # DOS ends a file with \x1a
                below_a_gap = is_tail
            elif len(texts) > 1:
                continue
            elif texts[0] == "#" or _REMARK.match(texts[0]):
                record(self.source, "skipped", f"row {rows[row]}, a remark: {shown(texts[0])}")
            elif below_a_gap and filled(self.header) > 1:
                self.skip(f"row {rows[row]}, {shown(texts[0])}, stands alone below the table")
            else:
                continue
            yield row

    def _repeated_headers(self, rows: np.ndarray, cells: np.ndarray) -> Iterator[int]:
        headed = [column for column, heading in enumerate(self.header) if heading]
        if len(headed) < 2 or self.header[headed[-1]][-1].isdigit():
            return  # a first row of data may stand in for the header
        if self.delimiter and isinstance(cells[0, headed[-1]], float):
            return
        for row in np.flatnonzero(cells[:, headed[-1]] == self.header[headed[-1]]).tolist():
            if [as_text(cell).strip().lstrip("\ufeff") for cell in cells[row]] == self.header:
                record(self.source, "skipped", f"row {rows[row]}, the header again")
                yield row

    def skip(self, reason: str) -> None:
        """Tell of a row that is left out though it might be data."""
        record(self.source, "skipped", reason)
        warn(self.source, f"{reason} and is left out")

    def with_unit(self, column: int, unit: str = "") -> str:
        """The heading, as in "x (km)", also where the unit stands below it."""
        unit = unit or self.units.get(column, "").strip("()[]").removeprefix("in ")
        return f"{self.header[column]} ({unit})" if unit else self.header[column]

    def sample_of(self, column: int) -> list[str]:
        """The column's first filled cells."""
        return [row[column] for row in self.sample if len(row) > column and row[column]]

    def texts(self, cells: np.ndarray) -> list[str]:
        texts = list(map(str.strip, cells.tolist() if self.delimiter else map(as_text, cells.tolist())))
        if unicodedata.is_normalized("NFC", "\n".join(texts)):
            return texts
        return [unicodedata.normalize("NFC", text) for text in texts]  # macOS may store accents apart

    def check_code_page(self, texts: list[str]) -> None:
        if self.code_page_assumed:
            cure = 'save it as CSV UTF-8, or name its code page in the problem file, as in encoding = "cp1250"'
            check_assumed_code_page(texts, self.source, cure)


def as_text(cell: object) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def tidy_head(rows: Rows) -> Rows:
    """Rows as a header is looked for in them: trimmed, and with comments and units emptied."""
    trimmed = [[cell.strip().lstrip("\ufeff") for cell in row] for row in rows]
    return [[] if row and (row[0].startswith("# ") or _are_units(row)) else row for row in trimmed]


def _are_units(row: list[str]) -> bool:
    return len(row) > 1 and filled(row) > 0 and all(_UNIT.fullmatch(cell.lower()) for cell in row if cell)


def filled(row: list[str]) -> int:
    return len(row) - row.count("")


def widest_row(rows: Rows) -> int:
    """The likeliest header where none is recognised, so that an error can quote it."""
    return max(range(len(rows)), key=lambda row: filled(rows[row]))


def cell_name(row: int, column: int) -> str:
    """A cell as a spreadsheet names it, from its row number and its column counted from 0."""
    from openpyxl.utils import get_column_letter

    return f"cell {get_column_letter(column + 1)}{row}"
