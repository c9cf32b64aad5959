"""Comparisons as a matrix: with names on both sides, on one or on none, and with one or three columns to a name."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base import input_limits
from ..._base.errors import InputError
from ..._base.wording import shown
from ..names import name_key, name_keys
from ..summaries import OF_JUDGEMENTS
from .cells import Cells, objects
from .grid import NOTE_HEADINGS, Grid
from .judgement import is_judgement, modal_value


def is_square(header: list[Any], columns: list[np.ndarray]) -> bool:
    """Whether the names down the first column come again along the top."""
    if len(header) < 2 or not 0 < len(columns[0]) <= 2 * len(header) + 5:
        return False
    if len(header) == 2:
        return len(columns[0]) == 1 and not name_key(header[0])
    along, down = {name_key(label) for label in header[1:]}, set(name_keys(columns[0])) - {""}
    if not along & down:
        return False
    if len(header) > 6:
        return True
    # A narrow table may be pairs whose headings happen to be names, or pairs of numbered facilities with no header.
    if name_key(header[0]).isdigit():
        return False
    if along == down:
        return True
    readable = [is_judgement(cell) for cell in columns[1]]
    return 2 * sum(readable) >= len(readable)


def names_of_triples(top: list[Any]) -> list[Any]:
    """The names, if each heads three columns."""
    keys = [name_key(label) for label in top] + [""] * (-len(top) % 3)
    groups = [set(keys[j : j + 3]) - {""} for j in range(0, len(keys), 3)]
    if len(groups) < 2 or any(len(group) != 1 for group in groups):
        return []
    return [next(filter(name_key, top[j : j + 3])) for j in range(0, len(top), 3)]


def with_both_names(grid: Grid, in_a_file: bool) -> Grid | None:
    """A matrix that lacks its names on one side or on both, with them added. Its diagonal of ones tells it."""
    width = len(grid.header)
    if _are_names(grid.header) and _has_unit_diagonal(grid, width):
        for row in range(width, grid.height):
            _skip(grid, f"the row below the matrix ({grid.locate(row, 0) or row})", known=False)
        return grid.with_rows(range(width)).with_names(grid.header)
    if not in_a_file or grid.height >= width:
        return None
    grid = grid.without_header()
    judgements, down = grid.with_columns(range(1, width)), grid.columns[0]
    if grid.height == width - 1 and _are_names(down) and _has_unit_diagonal(judgements, width - 1):
        return judgements.with_names(down.tolist())
    if not _has_unit_diagonal(grid, width):
        return None
    names = pd.RangeIndex(1, width + 1) if grid.facilities is None else grid.facilities
    if len(names) != width:
        raise InputError(f"the matrix has no names, and {width} rows for {len(names):,} facilities; add the names")
    if not isinstance(names, pd.RangeIndex):
        grid.warn("the matrix has no names, so its rows are taken in the order of the facilities; add the names")
    return grid.with_names(names.tolist())


def _are_names(cells: Any) -> bool:
    return all(map(name_key, cells)) and not all(map(is_judgement, cells))


def _has_unit_diagonal(grid: Grid, size: int) -> bool:
    if not 2 <= size <= grid.height or any(modal_value(grid.columns[j][j]) != 1 for j in range(size)):
        return False
    first, second = name_keys(grid.columns[0]), name_keys(grid.columns[1])
    return not all(
        a.isdigit() and b.isdigit() and a != b and "0" not in (a, b) for a, b in zip(first, second, strict=True)
    )


def square_cells(grid: Grid) -> Cells:
    if names := names_of_triples(grid.header[1:]):
        grid = _joined_triples(grid, names)
    grid = _without_margins(grid)
    header, columns, height, locate = grid.header, grid.columns, grid.height, grid.locate
    _check_names(columns[0], objects(header[1:]))
    filled = [np.flatnonzero(pd.notna(column) & (pd.Series(column) != "").to_numpy()) for column in columns[1:]]
    input_limits.check_count(sum(map(len, filled)), input_limits.JUDGEMENTS, "judgements")
    rows = np.concatenate(filled)
    places = np.repeat(np.arange(1, len(header)), [len(part) for part in filled])
    parts = [column[part] for column, part in zip(columns[1:], filled, strict=True)]
    numeric = all(part.dtype.kind in "fiu" for part in parts)
    values = np.concatenate(parts if numeric else [pd.Series(part).astype(object).to_numpy() for part in parts])
    order = np.lexsort((places, rows))  # as people read
    order = order[~_padding(grid, rows[order], places[order], values[order])]
    rows, places = rows[order], places[order]
    grid.record("layout", "a matrix")
    return Cells(
        labels=np.concatenate([columns[0].astype(object), objects(header[1:])]),
        first=rows,
        second=height + places - 1,
        columns=[values[order]],
        place=lambda cell: locate(rows[cell], places[cell]),
        label_place=lambda label: locate(label, 0) if label < height else locate(-1, label - height + 1),
    )


def _joined_triples(grid: Grid, names: list[Any]) -> Grid:
    if len(grid.columns) != 1 + 3 * len(names):
        raise InputError(f"{shown(names[-1])} heads fewer than three columns; give each name lower, modal and upper")
    if not name_key(grid.columns[0][0]) and not is_judgement(grid.columns[1][0]):  # l, m, u under each name
        grid = grid.with_rows(range(1, grid.height))
    columns = [grid.columns[0]]
    for j in range(1, len(grid.columns), 3):
        triples = zip(*grid.columns[j : j + 3], strict=True)
        columns.append(objects([triple if any(map(name_key, triple)) else "" for triple in triples]))
    locate = grid.locate
    grid.record("columns", "three to a name: lower, modal and upper")
    return replace(grid, header=["", *names], columns=columns, locate=lambda row, j: locate(row, max(3 * j - 2, 0)))


def _without_margins(grid: Grid) -> Grid:
    """Without the rows and columns that are about the matrix, such as notes, sums and weights."""
    down, along = name_keys(grid.columns[0]), name_keys(objects(grid.header[1:]))
    known = None if grid.facilities is None else set(name_keys(grid.facilities))

    def is_margin(key: str, other_side: pd.Index) -> bool:
        if known is not None and key in known:
            return False
        if key in NOTE_HEADINGS:
            return key not in other_side
        if known is not None:
            return bool(OF_JUDGEMENTS.search(key))
        return bool(OF_JUDGEMENTS.fullmatch(key)) and key not in other_side and len(set(down) & set(along)) > 1

    rows = [k for k, key in enumerate(down) if not is_margin(key, along)]
    columns = [j for j, key in enumerate(along) if not is_margin(key, down)]
    if known is not None and known <= set(down) & set(along):  # all facilities are there, so the rest is not needed
        rows = [k for k in rows if down[k] in known or down[k] in along or k < len(known)]
        columns = [j for j in columns if along[j] in known or (along[j] and along[j] in down) or j < len(known)]
    if not rows or not columns:
        return grid
    for side, keys, labels, kept in (("row", down, grid.columns[0], rows), ("column", along, grid.header[1:], columns)):
        for k in sorted(set(range(len(keys))).difference(kept)):
            is_usual = keys[k] in NOTE_HEADINGS or bool(OF_JUDGEMENTS.search(keys[k]))
            _skip(grid, f"the {side} {shown(labels[k])}", is_usual)
    return grid.with_rows(np.array(rows)).with_columns([0, *(j + 1 for j in columns)])


def _skip(grid: Grid, what: str, known: bool) -> None:
    grid.record("skipped", f"{what}, which is no facility")
    if not known:
        grid.warn(f"{what} is no facility and is left out")


def _padding(grid: Grid, rows: np.ndarray, places: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The zeros that fill one whole triangle, as programs write the half that is left out."""
    zero = pd.Series(values).isin([0, "0", "0.0", "0,0", "0.00", "0,00", "0.000", "0,000"]).to_numpy()
    down, along = name_keys(grid.columns[0]), name_keys(objects(grid.header[1:]))
    if zero.any() and down.equals(along):
        for triangle in (rows >= places, rows < places - 1):
            if 2 * np.count_nonzero(zero & triangle) == len(down) * (len(down) - 1):
                grid.record("skipped", "a triangle of zeros")
                return zero & (triangle | (rows == places - 1))
    return np.zeros(len(values), dtype=bool)


def _check_names(down: np.ndarray, along: np.ndarray) -> None:
    for names, side in ((down, "row"), (along, "column")):
        for name in filter(name_key, names[pd.Index([str(name) for name in names]).duplicated()]):
            raise InputError(
                f"{shown(name)} heads more than one {side}; keep one {side} for each facility,"
                " and give several experts a table each or a column 'expert'"
            )
    # A triangle may lack its first column and last row, but a name that differs across the diagonal is a slip.
    if len(down) == len(along) > 1:
        left, top = name_keys(down), name_keys(along)
        for k in np.flatnonzero(~left.isin(top) & ~top.isin(left) & (left != "") & (top != "")):
            raise InputError(f"the row {shown(down[k])} meets the column {shown(along[k])}; give both the same name")
