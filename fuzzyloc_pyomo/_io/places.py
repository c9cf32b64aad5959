"""The columns that say where each row lies."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.wording import shown
from .._problem.polygon_cells import polygons_as_points
from .._tables.account import record
from .._tables.degrees import SIGNS
from .._tables.headings import Headings, counts_backwards, heads_hemisphere, letters_of
from .._tables.point_cells import PointColumn, find_point_column, named_point_column
from .table import Rows, Table

_VAGUE_HEADINGS = {"", "dir", "direction", "ref"}  # a bus stop has a direction too


@dataclass
class PlaceColumns:
    """Two columns of coordinates, one of points, or none."""

    columns: dict[str, int] = field(default_factory=dict)  # for x and y, or for lon and lat
    points: PointColumn | None = None
    hemispheres: dict[str, int] = field(default_factory=dict)  # the columns that say N or S, and E or W

    def cells(self, cells: np.ndarray, place: Callable[[int], str], source: str) -> dict[str, np.ndarray]:
        parts = {axis: cells[:, column] for axis, column in self.columns.items()}
        if self.points is None:
            return parts
        return self.points.split(polygons_as_points(next(iter(parts.values())), source), place)


def find_place(header: list[str], below: Rows, headings: Headings) -> PlaceColumns:
    first_cells = {heading: "" for heading in header if heading}
    for row in reversed(below[:5]):
        first_cells |= {heading: cell for heading, cell in zip(header, row, strict=False) if heading and cell}
    points = named_point_column(first_cells, headings)
    if points is None and (pair := headings.coordinates(filter(None, header))):
        return PlaceColumns({axis: header.index(str(heading)) for axis, heading in pair.items()})
    points = points or find_point_column(first_cells)
    if points is None:
        return PlaceColumns()
    axes = ("x", "y") if "x" in points.axes else ("lon", "lat")
    return PlaceColumns(dict.fromkeys(axes, header.index(str(points.label))), points)


def find_hemispheres(table: Table, place: PlaceColumns, unused: list[int]) -> None:
    if "lon" not in place.columns:
        return
    sides = {column: {cell.lower() for cell in table.sample_of(column)} for column in unused}
    fitting = {axis: [k for k in unused if sides[k] and sides[k] <= SIGNS[axis].keys()] for axis in SIGNS}
    beside = {axis: place.columns[axis] + 1 for axis in SIGNS if place.columns[axis] + 1 in fitting[axis]}
    if len(beside) == 2 and all(letters_of(table.header[k]) in _VAGUE_HEADINGS for k in beside.values()):
        place.hemispheres |= beside
    for axis in SIGNS:
        for column in fitting[axis]:
            if heads_hemisphere(table.header[column]):
                place.hemispheres[axis] = column
    doubtful = {k for axis, k in beside.items() if any(SIGNS[axis][side] < 0 for side in sides[k])}
    doubtful |= {k for k in unused if sides[k] and heads_hemisphere(table.header[k])}
    for column in sorted(doubtful - set(place.hemispheres.values())):
        warn(
            table.source,
            f"the column {table.header[column]!r} is not used; if it is the hemisphere, head it N/S or E/W and fill it"
            " with those letters",
        )


def signed(
    table: Table, place: PlaceColumns, axis: str, values: np.ndarray, sides: list[str], rows: np.ndarray
) -> np.ndarray:
    """Degrees east or north, where a column of `sides` or the heading gives the hemisphere."""
    heading = table.with_unit(place.columns[axis])
    if sides:
        signs = pd.Series(sides, dtype=object).str.lower().map(SIGNS[axis]).to_numpy(float)
        for k in np.flatnonzero(np.isnan(signs) | ((signs > 0) & (values < 0)))[:1]:
            raise InputError(f"row {rows[k]}: the hemisphere {shown(sides[k])} does not fit {heading}; correct it")
        return np.abs(values) * signs
    if counts_backwards(heading):
        if (values < 0).any():
            raise InputError(f"{heading!r} has negative values, which may lie either way; head it {axis} alone")
        record(table.source, "numbers", f"{heading} counts as negative")
        return -values
    return values
