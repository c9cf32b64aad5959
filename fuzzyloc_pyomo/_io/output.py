"""Frames as CSV files and workbooks in which text stays text."""

import os
import re
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import pandas as pd

from .atomic import replacing

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_LONG_ID = 10**15  # a spreadsheet's numbers keep 15 digits
# Excel reads _x0020_ as a space, and openpyxl does not undo the escape for that. Two runs of text suit both.
_WITHIN_AN_ESCAPE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_XML = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def with_cells(frame: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    """Columns of numbers stay. `map` would turn whole names beside gaps into floats."""
    changed = frame.copy()
    for position, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            cells = list(map(change, frame.iloc[:, position].tolist()))
            changed.isetitem(position, pd.Series(cells, frame.index, dtype=object))
    return changed


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it. The index is left out."""
    safe = with_cells(frame, _no_formula).rename(columns=_no_formula)
    text = safe.to_csv(index=False, lineterminator="\r\n")
    with replacing(path) as temporary:
        # Without the mark, Excel reads UTF-8 in the local code page.
        temporary.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _no_formula(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """A sheet for each frame. The indexes are left out."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.rich_text import CellRichText
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, Integral) and abs(int(value)) >= _LONG_ID:
            value = str(value)
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        runs = _WITHIN_AN_ESCAPE.split(_NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value))
        text = WriteOnlyCell(sheet, runs[0] if len(runs) == 1 else CellRichText(runs))
        text.data_type = "s"  # or "=1+1" is a formula and "#N/A" an error
        return text

    with replacing(path) as temporary:
        book = Workbook(write_only=True)
        for title, frame in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for column in range(frame.shape[1]):
                sheet.column_dimensions[get_column_letter(column + 1)].width = 16
            sheet.append([cell(sheet, heading) for heading in frame.columns])
            for row in frame.itertuples(index=False, name=None):
                sheet.append([cell(sheet, value) for value in row])
        book.save(temporary)
