"""Tables in text files: CSV, TSV and their relatives."""

import csv
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.wording import shown
from .._tables.account import record
from .source import ASSUMED_CODE_PAGE, text_blocks, unicode_encoding
from .split_numbers import warn_of_split_numbers
from .table import BLOCK_CELLS, HEAD_ROWS, Block, FindHeader, Rows, Table, filled, tidy_head, widest_row

_DELIMITERS = "\t;,|"
_HEAD_CHARACTERS = 2**23
_FEWEST_ROWS = 500  # of a block, since pandas takes its time over each column
_ROWS_THAT_TELL = 20  # below a row, whether it is the header
_MOST_COLUMNS = 16_384  # as in a spreadsheet
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
# Before 3.1, pandas misses the last digit of some floats unless it is asked not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_OVERFLOW_CURE = "put quotes around cells that hold the delimiter, or give each column a heading"


@contextmanager
def open_delimited(
    path: Path, source: str, find_header: FindHeader, code_page: str | None, limit: int, what: str
) -> Iterator[Table]:
    encoding = unicode_encoding(path) or code_page
    _check_length(path, encoding, limit, what)
    with path.open(encoding=encoding or ASSUMED_CODE_PAGE, errors="replace") as file:
        lines = file.read(_HEAD_CHARACTERS).split("\n", 2 * HEAD_ROWS)[: 2 * HEAD_ROWS]
        delimiter, head, line_counts, position = _layout(lines, find_header)
        file.seek(0)
        for _ in range(line_counts[position]):
            file.readline()
        header = head[position]
        width = max(map(len, head[position:]))
        if width > _MOST_COLUMNS:
            raise InputError(f"{width:,} columns are past the limit of {_MOST_COLUMNS:,}; use fewer")
        read = partial(_blocks, file, delimiter, header, width, position + 2)
        record(source, "format", f"text in {encoding or ASSUMED_CODE_PAGE + ' (assumed)'}, split at {delimiter!r}")
        table = Table(source, header, position + 1, head[position + 1 :], read, delimiter, encoding is None)
        if delimiter == ",":
            check = partial(warn_of_split_numbers, path, file.encoding, line_counts[position], position + 2, source)
            table = replace(table, check_lengths=check)
        yield table


def _check_length(path: Path, encoding: str | None, limit: int, what: str) -> None:
    lines = 0
    for block in text_blocks(path, encoding):
        ends = np.frombuffer(block.encode(), np.uint8) == ord("\n")
        lines += int(np.count_nonzero(ends[1:] & ~ends[:-1]))  # of lines that are not empty
        if lines > limit + HEAD_ROWS:
            raise InputError(f"the rows are past the limit of {limit:,} {what}; use fewer")


def _layout(lines: list[str], find_header: FindHeader) -> tuple[str, Rows, list[int], int]:
    """The delimiter that shows a header soonest, the first rows, the line on which each ends, and the header's row."""
    declared = _DECLARED_DELIMITER.match(lines[0])
    delimiters = declared[1] if declared and declared[1] in _DELIMITERS else _DELIMITERS
    heads = {delimiter: _first_rows(lines, delimiter) for delimiter in delimiters}
    if not any(filled(row) for head, _ in heads.values() for row in head):
        raise InputError("there is no table in the file; give a header and the rows below it")
    found: dict[str, int] = {}
    for delimiter in sorted(heads, key=lambda mark: -sum(map(filled, heads[mark][0]))):
        reach = min(found.values(), default=HEAD_ROWS) + _ROWS_THAT_TELL  # a later header would not win
        head = heads[delimiter][0]
        if (row := find_header(head[:reach])) is None:
            continue
        # To the wrong delimiter, "x,y" heads one column of points.
        if len(head[row]) > 1 or all(len(other[row]) < 2 for other, _ in heads.values() if len(other) > row):
            found[delimiter] = row
    if found:
        delimiter = min(
            found, key=lambda mark: (found[mark], -filled(heads[mark][0][found[mark]]), delimiters.index(mark))
        )
        return delimiter, *heads[delimiter], found[delimiter]
    last = sum(1 for _ in takewhile(lambda line: line.startswith("# "), lines)) - 1
    if last >= 0:  # numpy.savetxt writes the header as the last comment
        for delimiter in delimiters:
            head, line_counts = _first_rows([*lines[:last], lines[last][2:], *lines[last + 1 :]], delimiter)
            if find_header(head) == last:
                return delimiter, head, line_counts, last
    delimiter = max(heads, key=lambda delimiter: sum(map(filled, heads[delimiter][0])))
    return delimiter, *heads[delimiter], widest_row(heads[delimiter][0])


def _first_rows(lines: list[str], delimiter: str) -> tuple[Rows, list[int]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, line_counts = [], []
    try:
        for row in islice(reader, HEAD_ROWS):
            rows.append(row)
            line_counts.append(reader.line_num)
    except csv.Error:  # an endless cell: the wrong delimiter, or a fault that reading the rows reports
        pass
    return tidy_head(rows), line_counts


def _blocks(
    file: TextIO, delimiter: str, header: list[str], width: int, first_row: int, plain_numbers: Collection[int]
) -> Iterator[Block]:
    try:
        with pd.read_csv(
            file,
            sep=delimiter,
            header=None,
            names=range(width + 1),  # pandas drops surplus cells at the start of a chunk; the spare column shows them
            dtype={column: object for column in range(width + 1) if column not in plain_numbers},
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(BLOCK_CELLS // width, _FEWEST_ROWS),
            **_EXACT_FLOATS,
        ) as chunks:
            for chunk in chunks:
                if not pd.api.types.is_integer_dtype(chunk.index):  # surplus cells of the first row became an index
                    raise InputError(f"row {first_row} has more cells than the header; {_OVERFLOW_CURE}")
                if not len(chunk):
                    continue
                block = Block(chunk.index.to_numpy() + first_row, chunk.to_numpy(dtype=object, copy=True))
                kinds = [dtype.kind for dtype in chunk.dtypes]
                numeric = {column for column in plain_numbers if kinds[column] in "fi"}
                for column in plain_numbers:
                    if kinds[column] != "f":
                        block.cells[:, column] = block.cells[:, column].astype(float if column in numeric else str)
                _check_overflow(block, header, delimiter)
                for column in set(range(width)).difference(numeric):
                    _check_quotes(block, column, len(header), delimiter)
                yield Block(block.rows, block.cells[:, : len(header)])
    except pd.errors.EmptyDataError:
        return
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            row = first_row + int(line[1]) - 1
            raise InputError(f"row {row} has more cells than the header; {_OVERFLOW_CURE}") from None
        if line := re.search(r"string starting at row (\d+)", str(error)):
            raise InputError(f"a quote in row {first_row + int(line[1])} is never closed; close or remove it") from None
        raise InputError("the rows cannot be split into cells; save the table again as CSV UTF-8") from None


def _check_quotes(block: Block, column: int, width: int, delimiter: str) -> None:
    """Two stray quotes in a column, such as ditto marks, make one cell of all the rows between them."""
    cells = block.cells[:, column].tolist()
    if "\n" not in "".join(cells):
        return
    for row, cell in zip(block.rows, cells, strict=True):
        _, broken, last_line = cell.rpartition("\n")
        whole_rows = broken and cell.count(delimiter) >= width - 1 and last_line.count(delimiter) == column
        if whole_rows and re.search(rf"[{delimiter}\n][ ~(-]*\d", "\n" + cell):
            raise InputError(f"a quote in row {row} draws later rows into the cell {shown(cell)}; remove the quote")


def _check_overflow(block: Block, header: list[str], delimiter: str) -> None:
    """Cells past the last heading mean that a cell was split, and that the others have moved."""
    positions = np.flatnonzero([bool(heading) for heading in header])
    spans_three = len(positions) > 1 and (np.diff(positions)[-2:] == 3).all()  # lower, modal and upper
    headed = min(positions.max(initial=-1) + (3 if spans_three else 1), len(header))
    for row, column in np.argwhere(block.cells[:, headed:] != ""):
        cell = block.cells[row, headed + column].strip()
        side_note = headed + column < len(header) and not (delimiter == "," and cell[:1].isdigit())
        if cell and not side_note:
            raise InputError(f"row {block.rows[row]} has {shown(cell)} past the last heading; {_OVERFLOW_CURE}")
