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
from typing import Any, NamedTuple

import numpy as np

from .._base import input_limits
from .._base.errors import InputError, warn
from .._base.wording import listed, shown
from .._tables.account import record
from .._tables.comparisons.judgement import is_judgement
from .._tables.names import name_key
from .._tables.numbers import is_number
from .source import check_size
from .table import BLOCK_CELLS, HEAD_ROWS, Block, FindHeader, Table, as_text, filled, tidy_head, widest_row

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MOST_ROWS = 2**20  # of a sheet, by the format's rules
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_HIDDEN_ROW = re.compile(rb"row [^>]*hidden=[\"'](1|true)")
_UNCALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")

Row = list[str | float]
Merges = dict[str, tuple[int, str | float]]  # for each range, its first row and its value


class _Markup(NamedTuple):
    """What openpyxl does not tell of a sheet that it reads row by row."""

    has_formulas: bool
    has_hidden_rows: bool
    merged: list[str]


@contextmanager
def open_workbook(path: Path, source: str, sheet: str | None, find_header: FindHeader) -> Iterator[Table]:
    """The named sheet's table; with no name, that of the only sheet which has one."""
    with ExitStack() as stack:
        with _reading():
            reader = _load(path, stack, data_only=True)
            titles = [worksheet.title for worksheet in reader.wb.worksheets]
            if not titles:
                raise InputError("no sheet can be read, as in Strict Open XML; save it again as a plain .xlsx workbook")
            titles = titles if sheet is None else [_sheet_title(sheet, titles)]
            parts = {entry.name: link.target for entry, link in reader.parser.find_sheets()}
            markups = {title: _markup(reader.archive, parts[title]) for title in titles}
            formulas = _load(path, stack, data_only=False).wb if any(m.has_formulas for m in markups.values()) else None
            uncalculated = bool(_UNCALCULATED.search(reader.archive.read(reader.parser.workbook_part_name)))
        tables, recognised = {}, []
        merges: dict[str, Merges] = {title: {} for title in titles}
        for title in titles:
            rows = _rows(reader.wb[title], formulas[title] if formulas else None, uncalculated)
            rows = _unmerged(rows, markups[title].merged, merges[title])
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
            tables[title] = Table(f"{source}#{title}", header, position + 1, head[position + 1 :], read)
        choices = recognised or list(tables)
        if not choices:
            raise InputError("there is no table on the sheet; give a header and the rows below it")
        if len(choices) > 1:
            raise InputError(
                f'the table could be on {listed(choices)}; name its sheet, as in "{Path(source).name}#{choices[0]}"'
            )
        table, markup = tables[choices[0]], markups[choices[0]]
        record(table.source, "format", "a workbook")
        if markup.has_hidden_rows:
            warn(table.source, "hidden and filtered rows are read too; show them, or delete those that are not meant")
        try:
            yield table
        finally:  # they may be the cause of a fault
            _tell_of_merges(table, merges[choices[0]])


def _tell_of_merges(table: Table, merges: Merges) -> None:
    below = {cells: as_text(value) for cells, (row, value) in merges.items() if row > table.header_row}
    for cells, text in below.items():
        record(table.source, "merged", f"{cells} give {shown(text)} to each")
    # A merged number may also be the sum for its rows.
    for cells in islice((cells for cells, text in below.items() if is_number(text)), 1):
        warn(table.source, f"the merged cells {cells} give {below[cells]} to each; if that is wrong, unmerge them")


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
    from openpyxl.reader.excel import ExcelReader

    with zipfile.ZipFile(path) as archive:
        check_size(
            sum(part.file_size for part in archive.infolist()), input_limits.TABLE_BYTES, "workbook when unpacked"
        )
    file = stack.enter_context(path.open("rb"))  # given a path, openpyxl judges by the extension
    reader = ExcelReader(file, read_only=True, data_only=data_only, keep_links=False)
    reader.read()
    return reader


def _markup(archive: zipfile.ZipFile, name: str) -> _Markup:
    has_formulas = has_hidden_rows = False
    merged: dict[bytes, None] = {}
    with archive.open(name) as part:
        block = b""
        while more := part.read(2**20):
            block = block[-256:] + more
            has_formulas = has_formulas or bool(_FORMULA.search(block))
            has_hidden_rows = has_hidden_rows or (b"hidden" in block and bool(_HIDDEN_ROW.search(block)))
            merged |= dict.fromkeys(_MERGED.findall(block))
    return _Markup(has_formulas, has_hidden_rows, [cells.decode() for cells in merged])


def _sheet_title(sheet: str, titles: list[str]) -> str:
    for title in titles:
        if name_key(title) == name_key(sheet):
            return title
    raise InputError(f"there is no sheet {sheet!r}; use one of {listed(titles, 20)}")


def _rows(values: Any, formulas: Any, uncalculated: bool) -> Iterator[Row]:
    values.reset_dimensions()  # some writers state them wrongly, which would cut the table short
    if formulas is not None:
        formulas.reset_dimensions()
    written = repeat(()) if formulas is None else formulas.iter_rows()
    for cells, sources in islice(zip(values.iter_rows(), written, strict=False), _MOST_ROWS):
        row = [_content(cell) for cell in cells]
        for column, source in enumerate(sources):
            # Some writers store 0 for every formula, and ask the spreadsheet to work them out.
            unknown = cells[column].value is None or (uncalculated and cells[column].value == 0)
            if source.data_type == "f" and unknown and cells[column].data_type == "n":
                row[column] = "=(formula without a value: open the workbook and save it)"
        while row and row[-1] == "":
            row.pop()
        yield row


def _unmerged(rows: Iterator[Row], merged: list[str], seen: Merges) -> Iterator[Row]:
    """The rows with a merged value in each of its cells. Text, such as a title, is not repeated sideways."""
    from openpyxl.utils import range_boundaries

    starting: dict[int, list[tuple[str, int, int, int]]] = {}
    for cells in merged:
        left, top, right, bottom = range_boundaries(cells)
        starting.setdefault(top, []).append((cells, left - 1, right, bottom))
    current: list[tuple[int, int, int, str | float]] = []
    for number, row in enumerate(rows, start=1):
        for cells, left, right, bottom in starting.get(number, ()):
            if left < len(row) and row[left] != "":
                sideways = len(row) - row.count("") > 1 and (is_judgement(row[left]) or is_number(as_text(row[left])))
                current.append((left, right if sideways else left + 1, bottom, row[left]))
                if sideways or bottom > number:
                    seen[cells] = number, row[left]
        current = [merge for merge in current if merge[2] >= number]
        for left, right, _, value in current:
            row += [""] * (right - len(row))
            row[left:right] = [value] * (right - left)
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


def _blocks(rows: Iterator[Row], width: int, first_row: int, _plain_numbers: object) -> Iterator[Block]:
    while True:
        with _reading():
            part = [row[:width] + [""] * (width - len(row)) for row in islice(rows, max(BLOCK_CELLS // width, 1))]
        if not part:
            return
        yield Block(np.arange(len(part)) + first_row, np.array(part, dtype=object))
        first_row += len(part)
