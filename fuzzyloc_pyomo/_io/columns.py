"""Reading the wanted columns of any table: find its header, name its columns, parse each as a whole, check them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._base.wording import shown
from .._tables.account import record
from .._tables.degrees import SIGNS
from .._tables.headings import KEYS, METRES, Headings, axis_of, check_same_unit, fold, no_coordinates, unit_of
from .._tables.numbers import NumberColumn, needs_its_text
from .._tables.yes_no import truths
from .places import PlaceColumns, find_hemispheres, find_place, signed
from .table import Block, Rows, Table, as_text, filled
from .table_file import TableFile
from .totals import labelled_rows, total_rows

Coordinates = Literal["required", "optional", "ignored"]
# Whether an unused column with this heading and these first cells joins the frame, as text
Keep = Callable[[str, list[str]], bool]

_MOST_TITLE_CELLS = 2000
_LABEL_COLUMNS = 3  # a row of totals is labelled in one of the first columns, or in place of a name


class Column(NamedTuple):
    key: str  # its label in the frame, its usual heading, and its key under [columns]
    kind: Literal["text", "number", "yes/no"] = "text"
    spellings: tuple[str, ...] = ()  # other headings
    required: bool = True
    empty: Any = None  # what an empty cell stands for; None refuses it. With inf, a cell may also say inf
    spare: bool = False  # whether an unused column on the left stands in where no heading fits
    exact: bool = False  # whether a heading with a unit or other punctuation is another column
    infinite: bool = False  # whether a cell may say inf
    signed: bool = True  # whether a number may be negative


class Found(NamedTuple):
    frame: pd.DataFrame  # indexed by the file's row numbers, with x and y or lon and lat first
    source: str
    headings: dict[str, str]  # as the file has them, for each column of the frame
    unused: list[str]


@dataclass
class _Layout:
    columns: list[tuple[Column, int]]
    place: PlaceColumns
    kept: list[int] = field(default_factory=list)

    def used(self) -> set[int]:
        places = [*self.place.columns.values(), *self.place.hemispheres.values()]
        return {*places, *(position for _, position in self.columns)}

    def unused(self, table: Table) -> list[int]:
        used = self.used()
        return [k for k, heading in enumerate(table.header) if k not in used and (heading or table.sample_of(k))]


def keep_all(heading: str, cells: list[str]) -> bool:
    return True


def read_columns(
    file: TableFile,
    what: str,
    limit: int,
    wanted: Sequence[Column],
    coordinates: Coordinates = "ignored",
    keep: Keep | None = None,
) -> Found:
    """The wanted columns of a table with at most `limit` rows of `what`, a plural such as "candidates"."""
    with file.open(partial(find_header, file.headings, wanted, coordinates), limit, what) as table:
        return columns_of(table, file.headings, what, limit, wanted, coordinates, keep)


def columns_of(
    table: Table,
    headings: Headings,
    what: str,
    limit: int,
    wanted: Sequence[Column],
    coordinates: Coordinates = "ignored",
    keep: Keep | None = None,
) -> Found:
    try:
        layout = _name_columns(table.header, table.sample, headings, wanted, coordinates, what)
    except InputError:
        table.check_code_page(table.header)
        raise
    _add_unheaded(table, layout, wanted)
    free = [k for k in layout.unused(table) if _is_free(table, k)]
    layout.kept = [k for k in free if keep and keep(table.header[k], table.sample_of(k))]
    frame = _parse(table, layout, what, limit)
    table.check_lengths(max(layout.used(), default=0))
    return _account_for(table, layout, frame, what)


def _is_free(table: Table, position: int) -> bool:
    """Whether the column can be handed on under its heading, and not be taken for one that overruled it."""
    heading = table.header[position]
    has_a_meaning = fold(heading) in ("name", "open", "distance", "node") or axis_of(heading)
    return bool(heading) and table.header.count(heading) == 1 and not has_a_meaning


def find_header(headings: Headings, wanted: Sequence[Column], coordinates: Coordinates, rows: Rows) -> int | None:
    """The first row that names all that is required; failing that, the first that names the coordinates."""
    named: dict[int, int] = {}
    cells_above = np.cumsum([0, *map(filled, rows)])
    for position, row in enumerate(rows):
        if filled(row) and cells_above[position] < _MOST_TITLE_CELLS:
            with suppress(InputError):
                layout = _name_columns(row, rows[position + 1 : position + 6], headings, wanted, coordinates, "")
                if layout.used():
                    named[position] = len(layout.used())
                if named.get(position, 0) > 1:  # a single known word may be a title
                    return position
    if not named and coordinates != "ignored" and wanted:
        return find_header(headings, (), "required", rows)
    widest = max(map(filled, rows), default=0)
    return next((position for position in named if filled(rows[position]) > 1 or widest == 1), None)


def _name_columns(
    header: list[str], below: Rows, headings: Headings, wanted: Sequence[Column], coordinates: Coordinates, what: str
) -> _Layout:
    labels = list(filter(None, header))
    place = PlaceColumns() if coordinates == "ignored" else find_place(header, below, headings)
    if not place.columns and coordinates == "required":
        raise no_coordinates(labels, what)
    columns = []
    for column in wanted:
        heading = headings.find(labels, column.key, () if column.exact else (column.key, *column.spellings))
        if heading is not None:
            columns.append((column, header.index(str(heading))))
        elif column.required and not column.spare:
            raise _missing(column, labels)
    return _Layout(columns, place)


def _missing(column: Column, labels: list[str]) -> InputError:
    cure = f", naming it under [columns] as in {column.key} = ..." if column.key in KEYS else ""
    hint = suggestion(column.key, labels)
    return InputError(f"there is no column {column.key!r}; {hint}{'' if hint.endswith('?') else cure}")


def _add_unheaded(table: Table, layout: _Layout, wanted: Sequence[Column]) -> None:
    """The columns that only their place or their cells tell."""
    for column in wanted:
        if column.spare and column not in dict(layout.columns):
            left = [k for k in range(min(layout.used(), default=len(table.header))) if table.sample_of(k)]
            if left:
                layout.columns.insert(0, (column, left[0]))
            elif column.required:
                raise _missing(column, list(filter(None, table.header)))
    find_hemispheres(table, layout.place, sorted(set(range(len(table.header))) - layout.used()))


def _parse(table: Table, layout: _Layout, what: str, limit: int) -> pd.DataFrame:
    place = layout.place
    numbers = {axis: _reader(table, position, axis=axis) for axis, position in place.columns.items()}
    number_at = {column.key: position for column, position in layout.columns if column.kind == "number"}
    for column, position in layout.columns:
        if column.kind == "number" and column.key not in numbers:
            gaps, infinite = column.empty is not None, column.infinite or column.empty == math.inf
            numbers[column.key] = _reader(table, position, gaps=gaps, infinite=infinite)
    text_at = {column.key: position for column, position in layout.columns if column.kind != "number"}
    text_at |= {f"column {position}": position for position in layout.kept}
    text_at |= {f"{axis} side": position for axis, position in place.hemispheres.items()}
    numeric = {*number_at.values(), *(() if place.points else place.columns.values())}
    plain = [k for k in numeric - set(text_at.values()) if not needs_its_text(table.sample_of(k))]
    first_columns = [k for k in range(len(table.header)) if table.header[k] or table.sample_of(k)][:_LABEL_COLUMNS]
    required_at = [k for column, k in layout.columns if column.kind == "text" and column.required]
    name_at = text_at.get("name")
    label_at = {*first_columns[:1], *(set(first_columns) - numeric), *([] if name_at is None else [name_at])}

    texts: dict[str, list[str]] = {key: [] for key in text_at}
    labels: dict[int, str] = {}
    row_parts: list[np.ndarray] = []
    count = 0
    for block in table.blocks(plain):
        for row, k in list(labelled_rows(table, block, label_at)):
            if len(required_at) > 1 and (block.cells[row, required_at] != "").all():
                continue  # it has all the names of a pair
            labels[count + row] = str(block.cells[row, k]).strip()
            if k in numeric:
                block.cells[row, k] = ""
        row_parts.append(block.rows)
        count += len(block.rows)
        input_limits.check_count(count, limit, what)
        describe = partial(_describe, block, name_at, what)
        cells = {key: block.cells[:, k] for key, k in number_at.items()}
        cells |= place.cells(block.cells, describe, table.source)
        for key, reader in numbers.items():
            reader.add(cells[key], describe)
        for key, k in text_at.items():
            texts[key] += table.texts(block.cells[:, k])
    if not count:
        raise InputError(f"there are no {what} below the header; give one in each row")

    rows = np.concatenate(row_parts)
    data = {key: reader.values(list(numbers.values())) for key, reader in numbers.items()}
    axes = {axis: table.with_unit(k, numbers[axis].unit) for axis, k in place.columns.items()}
    check_same_unit(axes)
    totals = total_rows(table, rows, list(data.values()), len(place.columns), labels)
    if len(totals) == count:
        raise InputError(f"there are only totals below the header; give the {what}, one in each row")
    data |= {key: np.array(cells, dtype=object) for key, cells in texts.items() if key not in numbers}
    if totals:
        rows, data = np.delete(rows, totals), {key: np.delete(values, totals) for key, values in data.items()}
    frame = _checked(table, layout, data, rows, what)
    if (unit := unit_of(axes.get("x", ""))) in METRES:
        frame.attrs["unit"] = unit
    return frame


def _reader(table: Table, position: int, **options: Any) -> NumberColumn:
    return NumberColumn(table.header[position], table.source, table.delimiter, **options)


def _describe(block: Block, name_at: int | None, what: str, position: int) -> str:
    return _row(block.rows[position], "" if name_at is None else as_text(block.cells[position, name_at]).strip(), what)


def _row(number: int, name: object, what: str) -> str:
    kind = {"facilities": "facility"}.get(what, what.removesuffix("s"))
    return f"row {number}" + (f", {kind} {shown(name)}" if name else "")


def _checked(table: Table, layout: _Layout, data: dict[str, np.ndarray], rows: np.ndarray, what: str) -> pd.DataFrame:
    """The frame, with empty cells filled or refused."""
    place = layout.place
    axes = [(Column(axis, "number"), position) for axis, position in place.columns.items()]

    def describe(k: int) -> str:
        return _row(rows[k], data["name"][k] if "name" in data else "", what)

    columns: dict[str, Any] = {}
    for column, position in axes + layout.columns:
        values, heading = data[column.key], table.header[position] or column.key
        empty = values == "" if values.dtype == object else np.isnan(values)
        for k in np.flatnonzero(empty)[:1] if column.empty is None else ():
            fault = f"row {rows[k]} has no name" if column.key == "name" else f"{describe(k)}: {heading} is empty"
            raise InputError(f"{fault}; fill it in or remove the row")
        for k in () if column.signed else np.flatnonzero(values < 0)[:1]:
            raise InputError(f"{describe(k)}: {heading} is {values[k]:g}, which is negative; give 0 or more")
        if column.kind == "yes/no":
            values = truths(values, heading, describe)
        elif empty.any():
            values = np.where(empty, column.empty, values)
        if values.dtype == object and table.code_page_assumed:
            table.check_code_page(values.tolist())
        columns.setdefault(column.key, values)
    for axis in place.columns.keys() & SIGNS.keys():
        columns[axis] = signed(table, place, axis, columns[axis], list(data.get(f"{axis} side", ())), rows)
    columns |= {table.header[k]: data[f"column {k}"] for k in layout.kept if table.header[k] not in columns}
    frame = pd.DataFrame(columns, index=pd.Index(rows, name="row"), copy=False)
    frame.attrs = place.points.attrs if place.points else {}
    return frame


def _account_for(table: Table, layout: _Layout, frame: pd.DataFrame, what: str) -> Found:
    place = layout.place
    positions = {column.key: position for column, position in layout.columns} | place.columns
    headings = {key: table.header[positions[key]] for key in frame.columns if key in positions}
    uses = [key if heading == key else f"{heading or 'the first'} as {key}" for key, heading in headings.items()]
    uses += [f"{table.header[k]} as the hemisphere".strip() for k in place.hemispheres.values()]
    unused = [table.header[k] for k in layout.unused(table) if table.header[k]]
    record(table.source, what, f"{len(frame):,}, in rows {frame.index[0]} to {frame.index[-1]}")
    record(table.source, "columns", ", ".join(uses))
    for k in layout.unused(table):
        record(table.source, "unused", table.header[k] or f"column {k + 1}")
    for key in headings:
        if frame[key].dtype.kind == "f":
            unit = unit_of(table.with_unit(positions[key]))
            record(table.source, "range", f"{key} from {frame[key].min():.8g} to {frame[key].max():.8g} {unit}".strip())
    return Found(frame, table.source, headings, unused)


def by_name(found: Found, key: str = "name") -> pd.DataFrame:
    """The frame indexed by its distinct names, or from 1 where it has none."""
    frame = found.frame
    if key not in frame:
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    names = pd.Index(frame[key], name=key)
    if not names.is_unique:
        name = names[names.duplicated()][0]
        first, second = frame.index[names == name][:2]
        raise InputError(
            f"{found.source}: rows {first} and {second} have the duplicate {key} {shown(name)}; give each its own"
        )
    return frame.drop(columns=key).set_axis(names)
