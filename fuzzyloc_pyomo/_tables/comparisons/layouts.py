"""From a table of comparisons in any layout to each expert's cells."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._base import input_limits
from ..._base.errors import InputError
from ..headings import check_frame, letters_of, words_of
from ..names import name_key, name_keys
from ..summaries import sums_up_experts
from .cells import Cells, objects, pair_cells
from .grid import Grid
from .judgement import is_judgement, modal_value
from .pair_rows import has_pair_headings, pair_row_cells
from .square import is_square, square_cells, with_both_names
from .survey import pair_columns

_EXPERT_HEADINGS = ("expert", "experte", "respondent", "judge", "decision maker", "dm", "rater", "assessor")
_UNNAMED = re.compile(r"Unnamed: \d+")  # pandas' word for an empty heading


def opinions_of_frame(frame: Any) -> dict[str, Cells]:
    check_frame(frame, "a table of comparisons")
    header = ["" if _UNNAMED.fullmatch(str(label)) else label for label in frame.columns]
    columns = [frame.iloc[:, j].to_numpy() for j in range(frame.shape[1])]
    if isinstance(frame.index, pd.MultiIndex):
        levels = [frame.index.get_level_values(level).to_numpy() for level in range(frame.index.nlevels)]
        return opinions_of(Grid([*frame.index.names, *header], levels + columns))
    index = frame.index.to_numpy()
    if all(isinstance(labels, pd.RangeIndex) for labels in frame.axes) and len(header) in (3, 5):
        # Without any labels, only a diagonal of ones tells a matrix from rows of pairs.
        diagonal = [column[j] for j, column in enumerate(columns) if j < len(frame)]
        if len(frame) != len(header) or any(name_key(cell) and modal_value(cell) != 1 for cell in diagonal):
            return pair_row_cells(Grid(header, columns))
    named_index = index.dtype == object or frame.index.name is not None
    with_index = Grid([frame.index.name, *header], [index, *columns])
    if columns and is_square(["", *header], with_index.columns):
        return {"": square_cells(with_index)}
    if named_index and (
        pair_columns(header, None, frame.iloc[:1].to_numpy().ravel())
        or (len(header) in (2, 4) and _expert_column(Grid(header, columns)) is None)
    ):
        return opinions_of(with_index)
    return opinions_of(Grid(header, columns))


def opinions_of(grid: Grid, in_a_file: bool = False) -> dict[str, Cells]:
    """Each expert's cells; a table that names no expert gives ''. Only in a file may the header be a row of data."""
    if not grid.height and not (in_a_file and holds_judgement(grid.header)):
        raise InputError("there are no judgements below the header; compare each facility with at least one other")
    pairs = pair_columns(grid.header, grid.facilities, [column[0] for column in grid.columns]) if grid.height else {}
    if pairs and (len(grid.header) < 3 or not is_square(grid.header, grid.columns)):
        return _respondents(grid, pairs)
    if (named := with_both_names(grid, in_a_file)) is not None:
        return {"": square_cells(named)}
    if is_square(grid.header, grid.columns):
        return {"": square_cells(grid)}
    if grid.height and (column := _expert_column(grid)) is not None:
        return _split(grid, column)
    if 2 < grid.height <= len(grid.header) and set(name_keys(grid.columns[-1])) == set(map(name_key, grid.header[:-1])):
        last = len(grid.header) - 1  # the names stand on the right
        return {"": square_cells(grid.with_columns([last, *range(last)]))}
    return pair_row_cells(grid.without_header() if in_a_file and _is_a_pair(grid) else grid)


def holds_judgement(row: list[str]) -> bool:
    return len(row) >= 3 and row[2] != "" and is_judgement(row[2])


def _is_a_pair(grid: Grid) -> bool:
    """Whether the first row is a judgement, perhaps mistyped, and so the table has no header."""
    if holds_judgement(grid.header):
        return True
    if len(grid.header) < 3 or has_pair_headings(grid.header):
        return False
    names = {name_key(name) for name in set(grid.columns[0]) | set(grid.columns[1])} - {""}
    return any(name_key(heading) in names for heading in grid.header[:2])


def _expert_column(grid: Grid) -> int | None:
    if len(grid.header) < 4:
        return None
    label = grid.headings.find(grid.header, "expert", _EXPERT_HEADINGS)
    return None if label is None else grid.header.index(label)


def _split(grid: Grid, column: int) -> dict[str, Cells]:
    experts = pd.Series(grid.columns[column], dtype=object).where(name_keys(grid.columns[column]) != "")
    if experts.hasnans and experts.notna().any():
        grid.warn("rows without an expert are taken to be by the one above; name the expert in every row")
    experts = experts.astype("string").ffill().fillna("")
    codes = pd.factorize(name_keys(experts))[0]
    rest = grid.with_columns([j for j in range(len(grid.header)) if j != column])
    grid.record("columns", f"{grid.header[column]} as the expert")
    for name in filter(sums_up_experts, experts.unique() if codes.any() else ()):
        grid.warn(f"{name!r} is read as one more expert; if it sums up the others, remove its rows")
    for label in rest.header:
        if letters_of(label) in ("weight", "expertweight") and len(rest.header) > 3 and has_pair_headings(rest.header):
            grid.warn(f"the column {label!r} is not used, since all experts count alike; remove it")
    opinions: dict[str, Cells] = {}
    for rows in pd.Series(codes).groupby(codes).indices.values():
        expert, own = experts[rows[0]].strip(), rest.with_rows(rows)
        found = {"": square_cells(own)} if is_square(own.header, own.columns) else pair_row_cells(own)
        opinions |= {f"{expert} {part}".strip(): cells for part, cells in found.items()}
    return opinions


def _respondents(grid: Grid, pairs: dict[int, list[Any]]) -> dict[str, Cells]:
    """A questionnaire's answers: a column for each pair and a row for each expert."""
    input_limits.check_count(grid.height * len(pairs), input_limits.JUDGEMENTS, "judgements")
    others = [j for j in range(len(grid.header)) if j not in pairs]
    if str(grid.columns[min(pairs)][0]).startswith('{"ImportId"'):  # Qualtrics' last row of headings
        grid = grid.with_rows(np.arange(1, grid.height))
    label = grid.headings.find([grid.header[j] for j in others], "expert", ("name", *_EXPERT_HEADINGS))
    unjudged = [j for j in others if j < min(pairs) or not all(map(is_judgement, grid.columns[j]))]
    column = next(iter(unjudged), None) if label is None else grid.header.index(label)
    names = [] if column is None else [str(name) for name in grid.columns[column]]
    if len(set(names) - {"", "nan"}) < grid.height:
        names = [str(row + 1) for row in range(grid.height)]
    grid.record("layout", "a pair in each column and an expert in each row")
    for j, (judged, base) in pairs.items():
        grid.record("columns", f"{judged} against {base}: {grid.header[j]}")
    known = {word for pair in pairs.values() for name in pair for word in words_of(name)}
    for j in others:
        if j != column:
            grid.record("unused", str(grid.header[j]))
        are_grades = all(map(is_judgement, grid.columns[j])) and any(modal_value(c) > 0 for c in grid.columns[j])
        if are_grades and not known.isdisjoint(words_of(grid.header[j])):
            grid.warn(
                f"the column {grid.header[j]!r} is not used; if it compares two facilities, head it with both names"
            )
    first, second = (objects([pair[side] for pair in pairs.values()]) for side in (0, 1))
    places = list(pairs)

    def cells(row: int) -> Cells:
        return pair_cells(
            first,
            second,
            [objects([grid.columns[j][row] for j in places])],
            place=lambda cell: grid.locate(row, places[cell]),
            label_place=lambda label: grid.locate(-1, places[label // 2]),
        )

    for name in filter(sums_up_experts, names):
        raise InputError(f"the row {name!r} sums up the experts and is none of them; remove it")
    return {name: cells(row) for row, name in enumerate(names)}
