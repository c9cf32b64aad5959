"""Tables on the sheets of .xlsx workbooks."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from .. import _limits
from .._errors import InputError
from .._fuzzy.names import listed, name_key
from .source import check_size
from .table import BLOCK_CELLS, HEAD_ROWS, Block, FindHeader, Table, as_text, filled, tidy_head, widest_row

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MOST_ROWS = 2**20  # of a sheet, by the format's rules


@contextmanager
def open_workbook(path: Path, sheet: str | None, find_header: FindHeader) -> Iterator[Table]:
    """The named sheet's table; with no name, that of the only sheet which has one."""
    with ExitStack() as stack:
        with _reading():
            values = _load(path, stack, data_only=True)
            formulas = _load(path, stack, data_only=False) if _has_formulas(path) else None
            titles = [worksheet.title for worksheet in values.worksheets]
        tables, recognised = {}, []
        for title in titles if sheet is None else [_sheet_title(sheet, titles)]:
            rows = _rows(values[title], formulas[title] if formulas else None)
            with _reading():
                first_rows = list(islice(rows, HEAD_ROWS))
            head = tidy_head([[as_text(cell) for cell in row] for row in first_rows])
            if not any(map(filled, head)):
                continue
            if (position := find_header(head)) is None:
                position = widest_row(head)
            else:
                recognised.append(title)
            width = max(len(row) for row in head[position:])
            header = head[position] + [""] * (width - len(head[position]))
            read = partial(_blocks, chain(first_rows[position + 1 :], rows), width, position + 2)
            tables[title] = Table(f"{path}#{title}", header, position + 1, head[position + 1 :], read)
        choices = recognised or list(tables)
        if not choices:
            raise InputError("there is no table on the sheet; give a header and the rows below it")
        if len(choices) > 1:
            raise InputError(
                f'the table could be on {listed(choices)}; name its sheet, as in "{path.name}#{choices[0]}"'
            )
        yield tables[choices[0]]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():  # about styles and extensions, which do not touch the values
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever a damaged part raises
        raise InputError("this is not a sound .xlsx workbook; save it again as .xlsx or as CSV") from None


def _load(path: Path, stack: ExitStack, data_only: bool) -> Any:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), _limits.TABLE_BYTES, "workbook when unpacked")
    file = stack.enter_context(path.open("rb"))  # given a path, openpyxl judges by the extension
    return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)


def _has_formulas(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                with archive.open(name) as part:
                    block = b""
                    while more := part.read(2**20):
                        if _FORMULA.search(block := block[-16:] + more):
                            return True
    return False


def _sheet_title(sheet: str, titles: list[str]) -> str:
    for title in titles:
        if name_key(title) == name_key(sheet):
            return title
    raise InputError(f"there is no sheet {sheet!r}; use one of {listed(titles, 20)}")


def _rows(values: Any, formulas: Any) -> Iterator[list[str | float]]:
    values.reset_dimensions()  # some writers state them wrongly, which would cut the table short
    if formulas is not None:
        formulas.reset_dimensions()
    written = repeat(()) if formulas is None else formulas.iter_rows()
    for cells, sources in islice(zip(values.iter_rows(), written, strict=False), _MOST_ROWS):
        row = [_content(cell) for cell in cells]
        for column, source in enumerate(sources):
            if source.data_type == "f" and cells[column].value is None and cells[column].data_type == "n":
                row[column] = "=(formula without a value: open the workbook and save it)"
        while row and row[-1] == "":
            row.pop()
        yield row


def _content(cell: Any) -> str | float:
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007
    return str(value)


def _blocks(rows: Iterator[list[str | float]], width: int, first_row: int, _plain_numbers: object) -> Iterator[Block]:
    while True:
        with _reading():
            part = [row[:width] + [""] * (width - len(row)) for row in islice(rows, max(BLOCK_CELLS // width, 1))]
        if not part:
            return
        yield Block(np.arange(len(part)) + first_row, np.array(part, dtype=object))
        first_row += len(part)
