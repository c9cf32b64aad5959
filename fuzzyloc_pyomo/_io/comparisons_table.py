"""The tables of judgements."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming
from .._base.wording import listed
from .._fuzzy import Comparisons
from .._fuzzy.comparisons import group_of, read_opinions, together
from .._tables.account import record
from .._tables.comparisons.grid import Grid
from .._tables.comparisons.judgement import is_judgement
from .._tables.comparisons.layouts import holds_judgement, opinions_of
from .._tables.comparisons.pair_rows import has_pair_headings
from .._tables.comparisons.pairs import Pairs
from .._tables.comparisons.square import names_of_triples
from .._tables.comparisons.survey import pair_columns
from .._tables.keys import find_key
from .._tables.names import name_key, name_keys
from .._tables.numbers import is_number
from .._tables.summaries import is_total
from .table import Rows, Table, as_text, cell_name, filled
from .table_file import TableFile

_ROWS_ABOVE_HEADER = 50
_ROWS_ABOVE_QUESTIONS = 10  # of a survey, whose export may start with a row of codes that looks like a header


def read_comparisons(
    files: Mapping[str, TableFile], facilities: pd.DataFrame, *, fuzzify: bool = False, spread: float = 2
) -> Comparisons:
    """From one table, or from one for each expert."""
    sources, tables = [], {}
    keys = facilities.index
    for name, file in files.items():
        with file.open(partial(_find_header, facilities.index), input_limits.JUDGEMENTS, "judgements") as table:
            tables[name], keys = _read_opinions(table, file, facilities, fuzzify, spread)
            sources.append(table.source)
    with naming(", ".join(sources)):
        return group_of(together(tables), keys, ", ".join(sources))


def _read_opinions(
    table: Table, file: TableFile, frame: pd.DataFrame, fuzzify: bool, spread: float
) -> tuple[dict[str, Pairs], pd.Index]:
    """Each expert's judgements, and the facilities' keys that they go by."""
    facilities = frame.index
    rows, cells = _all_cells(table)
    while len(rows) > 2 and _is_a_total(cells, facilities):
        record(table.source, "skipped", f"row {rows[-1]}, a total")
        rows, cells = rows[:-1], cells[:-1]
    used = np.flatnonzero((cells != "").any(axis=0))
    if names_of_triples(cells[0, used[0] + 1 : used[-1] + 1].tolist()):
        used = np.arange(used[0], used[-1] + 1)  # a triangle leaves some of them empty
    grid = Grid(
        header=cells[0, used].tolist(),
        columns=[cells[1:, column] for column in used],
        locate=lambda row, column: cell_name(rows[row + 1], used[column]),
        facilities=facilities,
        headings=file.headings,
        source=table.source,
    )
    try:
        experts = opinions_of(grid, in_a_file=True)
        labels = pd.unique(np.concatenate([own.labels for own in experts.values()]))
        facilities = find_key(frame, pd.Index(labels)).values
        opinions = read_opinions(experts, fuzzify, spread, facilities)
    except InputError:
        if table.code_page_assumed:  # it may be why a name is unknown
            names = {*grid.header, *np.concatenate(grid.columns[:2])} - set(facilities)
            table.check_code_page([name for name in names if not is_judgement(name)])
        raise
    count = sum(len(pairs.first) for pairs in opinions.values())
    record(table.source, "judgements", f"{count:,}, in rows {rows[0]} to {rows[-1]}")
    if len(opinions) > 1:
        record(table.source, "experts", listed(list(opinions), 20))
    return opinions, facilities


def _is_a_total(cells: np.ndarray, facilities: pd.Index) -> bool:
    """Whether the last row is labelled so, and names no facility."""
    labels = [cell for cell in cells[-1] if not is_judgement(cell) and not is_number(cell)]
    if len(labels) != 1 or not is_total(labels[0]) or labels[0] in cells[0]:
        return False
    return name_key(labels[0]) not in name_keys(facilities)


def _all_cells(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The row numbers and the text of the header and all rows."""
    rows, parts, count = [np.array([table.header_row])], [np.array([table.header], dtype=object)], 0
    for block in table.blocks():
        rows.append(block.rows)
        parts.append(block.cells if table.delimiter else np.frompyfunc(as_text, 1, 1)(block.cells))
        count += int(np.count_nonzero(block.cells != ""))
        if count > 6 * input_limits.JUDGEMENTS:  # two names, three values and a note for each
            raise InputError(f"the cells are past the limit of {input_limits.JUDGEMENTS:,} judgements; use fewer")
    return np.concatenate(rows), np.concatenate(parts)


def _find_header(facilities: pd.Index, rows: Rows) -> int | None:
    """The first row that heads a survey, a square table or one of pairs, or that is itself a pair."""
    positions = [position for position, row in enumerate(rows) if filled(row)]
    for position, later in pairwise(positions[:_ROWS_ABOVE_QUESTIONS]):
        pairs = pair_columns(rows[position], facilities)
        answers = [cell for j, cell in enumerate(rows[later]) if j in pairs and cell]
        if any(is_judgement(cell) or cell.startswith("{") for cell in answers):
            return position
    for index, position in enumerate(positions[:_ROWS_ABOVE_HEADER]):
        row, below = rows[position], [rows[later] for later in positions[index + 1 :]]
        if has_pair_headings(row) or _heads_square(row, below) or _heads_triples(row, below):
            return position
        if (filled(row) >= 3 or (filled(row) == 2 and holds_judgement(row))) and not _is_title(row, below):
            return position
    return None


def _heads_square(row: list[str], below: Rows) -> bool:
    if not below:
        return False
    left = _left(below[0])
    down = {name_key(other[left]) for other in below if len(other) > left}
    along = [name_key(cell) for cell in row[left + 1 :] if cell]
    if len(along) == 1 and len(below) == 1:  # two facilities, one judgement
        return filled(row) == 1 and filled(below[0]) == 2 and is_judgement(below[0][-1])
    return len(along) >= 2 and 2 * sum(name in down for name in along) >= min(len(along), len(below))


def _heads_triples(row: list[str], below: Rows) -> bool:
    """Whether each name has a row of lower, modal and upper beneath it."""
    return len(below) > 1 and filled(below[0]) >= 3 * (filled(row) - 1) > 0 and _heads_square(row, below[1:])


def _is_title(row: list[str], below: Rows) -> bool:
    if not below or (_has_judgement(row) and _names_recur(row, below)):
        return False
    if has_pair_headings(below[0]) and not holds_judgement(below[0]):
        return True
    if not holds_judgement(row) and filled(below[0]) < 2:
        return True
    # A title of several cells looks like a header, but the next such row is no pair.
    wide = next((k for k, other in enumerate(below[:-1]) if filled(other) >= 3), None)
    if wide is None or _names_recur(row, below):
        return False
    header, rest = below[wide], below[wide + 1 :]
    return not _has_judgement(header) or (_left(header) > _left(rest[0]) and _heads_square(header, rest))


def _left(row: list[str]) -> int:
    return next(column for column, cell in enumerate(row) if cell)


def _has_judgement(row: list[str]) -> bool:
    return any(is_judgement(cell) for cell in row if cell)


def _names_recur(row: list[str], below: Rows) -> bool:
    """Whether the row starts with a name that other rows start with too, as a pair does and a title does not."""

    def names(cells: list[str]) -> set[str]:
        return {name_key(cell) for cell in list(filter(None, cells))[:2]}

    own = names(row)
    return any(own & names(other) for other in below if filled(other) >= 3)
