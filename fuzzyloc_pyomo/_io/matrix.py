"""The table of distances, wide or long."""

import math
from contextlib import suppress
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming
from .._base.wording import shown
from .._geometry.crs import WGS84
from .._tables.account import record, record_use
from .._tables.distances import LONG, heads_origins, long_headings, status_heading
from .._tables.headings import Headings, fold
from .._tables.keys import heads_gis_counter, heads_ids, may_be_keys
from .._tables.numbers import NumberColumn, is_number, needs_its_text
from .columns import Column, columns_of
from .formats import JSON, start_of
from .gis import is_gis, read_layer
from .routing import read_routing_answer
from .table import Block, Rows, Table, cell_name, filled
from .table_file import TableFile
from .totals import margins

_LONG = (Column("facility"), Column("candidate"), Column("distance", "number", empty=math.inf))
_NAMES = ("id", "name", "facility")
_CURE = (
    "put each name once down the left or along the top, or give one pair a row under the headings"
    " facility, candidate, distance, which [columns] can name"
)


def read_distances(file: TableFile, facilities: pd.DataFrame, candidates: pd.DataFrame | None) -> pd.DataFrame:
    """Long as `read_columns` gives it, or wide: indexed by the names down its left, with inf for empty cells."""

    def find_header(rows: Rows) -> int | None:
        for position, row in enumerate(rows):
            with suppress(InputError):
                if long_headings(row, file.headings):
                    return position
        return _wide_header(rows)

    reference = "#".join(filter(None, (str(file.path), file.sheet)))
    with naming(file.path):
        start = start_of(file.path) if file.path.is_file() else b""
    if JSON.match(start) and b'"Feature' not in start:
        return read_routing_answer(file, facilities, candidates)
    if is_gis(reference, Path()):
        return _read_layer(reference, file)
    with file.open(find_header, input_limits.MATRIX_ENTRIES, "distances") as table:
        if (long := long_headings(table.header, file.headings)) is None:
            return _read_wide(table)
        labels = long.labels(table.source)
        status = status_heading([label for label in table.header if label not in labels])
        wanted = [*_LONG, *([Column(status, empty="", exact=True)] if status else [])]
        headings = Headings(dict(zip(LONG, labels, strict=True)))
        frame = columns_of(table, headings, "distances", input_limits.MATRIX_ENTRIES, wanted).frame
    frame.attrs = {"source": table.source, "headings": labels}
    return frame


def _read_layer(reference: str, file: TableFile) -> pd.DataFrame:
    """The attributes of a layer, as QGIS saves a distance matrix. Its shapes and their CRS do not matter."""
    layer = read_layer(reference, Path(), "point", WGS84, file.code_page, file.headings)
    frame = layer.attributes.loc[:, [not heads_gis_counter(label) for label in layer.attributes]]
    long = long_headings(frame.columns, Headings())
    for label in frame.columns if long is None else [long.facility, long.candidate, *long.measures]:
        record_use(layer.source, str(label), "in the distance_matrix")
    frame.attrs = {"source": layer.source}
    return frame


def _wide_header(rows: Rows) -> int | None:
    """The first row that spans the numbers below it."""
    positions = [position for position, row in enumerate(rows) if filled(row)]
    for index, position in enumerate(positions[:-1]):
        row, below = rows[position], [rows[later] for later in positions[index + 1 : index + 6]]
        if filled(row) > 2 and len(set(row[1:])) == 1 and not row[0]:  # a pivot table's measure, over each column
            continue
        if len(below) > 1 and _names_the_index(below[0]):
            below = below[1:]
        _, *values = filter(None, below[0])
        spans = (filled(row) > 1 or not row[0]) and _end(row) >= max(map(_end, below)) - (filled(row) > 2)
        if spans and 2 * sum(map(is_number, values)) >= len(values) and (values or not row[0]):
            return position
    return None


def _names_the_index(row: list[str]) -> bool:
    """pandas writes the heading of a pivot table's names in a row of its own."""
    return filled(row) == 1 and heads_origins(row[0])


def _end(row: list[str]) -> int:
    return max(column for column, cell in enumerate(row) if cell)


def _read_wide(table: Table) -> pd.DataFrame:
    left, more_names, across = _wide_columns(table)
    if not across:
        raise InputError(f"this is no table of distances; {_CURE}")
    reader = NumberColumn("the entry", table.source, table.delimiter, gaps=True, infinite=True)
    names: list[str] = []
    others: dict[int, list[str]] = {k: [] for k in more_names}
    rows: list[int] = []
    first_cells = [row[k] for row in table.sample[:20] for k in across if k < len(row)]
    plain = "" not in first_cells and not needs_its_text(first_cells)  # a mix of floats and text is read slowly
    for block in table.blocks(set(across) if plain else ()):
        names += table.texts(block.cells[:, left])
        for k, texts in others.items():
            texts += table.texts(block.cells[:, k])
        rows += block.rows.tolist()
        input_limits.check_count(len(names) * len(across), input_limits.MATRIX_ENTRIES, "distances")
        reader.add(block.cells[:, across].ravel(), partial(_cell, block, across))
    if not names:
        raise InputError("there are no distances below the header; give a row of them for each name")
    if "" in names:
        raise InputError(f"row {rows[names.index('')]} has no name; fill it in or remove the row")
    table.check_lengths(across[-1])
    top = [table.header[k] for k in across]
    table.check_code_page(names + top)
    values = reader.values([reader]).reshape(len(names), len(across))
    heading = table.header[left] or None
    if len(names) > 1 and heads_origins(names[0]) and np.isnan(values[0]).all():
        heading, values = names.pop(0), values[1:]
        record(table.source, "skipped", f"row {rows.pop(0)}, the heading of the names")
        others = {k: texts[1:] for k, texts in others.items()}
    for k in reversed(margins(top, names, values.T)):
        table.skip(f"the column {shown(top.pop(k))} sums up others")
        values = np.delete(values, k, axis=1)
    for k in reversed(margins(names, top, values)):
        table.skip(f"row {rows.pop(k)}, {shown(names.pop(k))}, sums up other rows")
        values = np.delete(values, k, axis=0)
        for texts in others.values():
            del texts[k]
    values[np.isnan(values)] = math.inf
    frame = pd.DataFrame(values, index=pd.Index(names, name=heading), columns=top, copy=False)
    for labels, side in ((frame.index, "row"), (frame.columns, "column")):
        for name in labels[labels.duplicated()][:1]:
            raise InputError(f"{shown(name)} heads more than one {side}; {_CURE}")
    record(table.source, "distances", f"{len(frame):,} down by {len(top):,} across, in rows {rows[0]} to {rows[-1]}")
    for k in reversed(others):
        frame.insert(0, table.header[k], others[k], allow_duplicates=True)
    frame.attrs = {"source": table.source}
    return frame


def _wide_columns(table: Table) -> tuple[int, list[int], list[int]]:
    """The column of names, those with other names beside it, and those of numbers."""
    used = [k for k, heading in enumerate(table.header) if heading or table.sample_of(k)]
    left = _column_of_names(table, used)
    used.remove(left)
    more_names = list(takewhile(lambda k: not _holds_numbers(table, k), used))
    if not all(may_be_keys(table.sample_of(k)) for k in more_names):  # as in a long table
        return left, [], []
    across = []
    for k in used[len(more_names) :]:
        if not _holds_numbers(table, k):
            table.skip(f"the column {shown(table.header[k])} holds no numbers")
        elif table.header[k]:
            across.append(k)
        else:
            raise InputError(f"{cell_name(table.header_row, k)} is empty; give each column of numbers a name")
    return left, more_names, across


def _column_of_names(table: Table, used: list[int]) -> int:
    """The first, unless that has a heading and numbers like a candidate's, and another is plainly the names."""
    first, last = used[0], used[-1]
    heading = table.header[first]
    if not heading or heads_ids(heading) or fold(heading) in _NAMES or not _holds_numbers(table, first):
        return first
    if not table.header[last] and not _holds_numbers(table, last):
        return last
    headed = [k for k in used if fold(table.header[k]) in _NAMES and may_be_keys(table.sample_of(k))]
    return first if not headed or heads_gis_counter(heading) else headed[0]


def _holds_numbers(table: Table, column: int) -> bool:
    cells = table.sample_of(column)
    return not cells or any(map(is_number, cells))


def _cell(block: Block, across: list[int], position: int) -> str:
    row, column = divmod(position, len(across))
    return cell_name(block.rows[row], across[column])
