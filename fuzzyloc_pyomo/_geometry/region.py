"""The feasible set as the user gives it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from .._base import input_limits
from .._base.errors import InputError, warn
from .._base.values import Floats, number_rows
from .area import checked_shape, corner_count, is_geometry


@dataclass(frozen=True)
class Region:
    """Where the new facility may stand. All that is given must hold, and boundaries are feasible.

    box: `[xmin, ymin, xmax, ymax]`.
    polygon: the corners `[x, y]` of a polygon, in either orientation; or rings nested as in GeoJSON, a shapely
        geometry or a GeoDataFrame, whose holes and parts count.
    halfplanes: rows `[a, b, c]` for a x + b y <= c.
    discs: rows `[x, y, radius]`.
    zones: polygons, of which at least one holds the location. One geometry or GeoDataFrame needs no list.
    forbidden: polygons likewise. The location is not inside them, nor on an edge with no allowed area beside it.
    """

    box: Any = None
    polygon: Any = None
    halfplanes: Any = None
    discs: Any = None
    zones: Any = None
    forbidden: Any = None

    def __post_init__(self) -> None:
        checks = {
            "box": _box,
            "polygon": lambda value: _polygon(value, "the region's polygon"),
            "halfplanes": _halfplanes,
            "discs": _discs,
            "zones": lambda value: _polygons(value, "zones"),
            "forbidden": lambda value: _polygons(value, "forbidden"),
        }
        for field, check in checks.items():
            if getattr(self, field) is not None:
                object.__setattr__(self, field, check(getattr(self, field)))
        if self.zones == ():
            raise InputError("the region's zones are an empty list; give at least one polygon, or leave zones out")


def _frozen(rows: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, rows.tolist()))


def _box(value: Any) -> tuple[float, ...]:
    return _frozen(number_rows([value], 4, "the region's box", "[xmin, ymin, xmax, ymax]"))[0]


def _halfplanes(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = number_rows(value, 3, "the region's halfplanes", "a list of rows [a, b, c] for a x + b y <= c")
    input_limits.check_count(len(rows), input_limits.HALFPLANES, "half-planes")
    if (void := np.flatnonzero(~rows[:, :2].any(axis=1))).size:
        raise InputError(f"half-plane {void[0] + 1} of the region has a = b = 0; give it a direction")
    return _frozen(rows)


def _discs(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = number_rows(value, 3, "the region's discs", "a list of rows [x, y, radius]")
    if (negative := np.flatnonzero(rows[:, 2] < 0)).size:
        raise InputError(f"disc {negative[0] + 1} of the region has a negative radius; write [x, y, radius]")
    return _frozen(rows)


def _polygon(value: Any, what: str) -> Any:
    if isinstance(value, str | os.PathLike):
        raise InputError(f"{what} is {str(value)!r}; give corners [x, y], a shapely geometry or a GeoDataFrame")
    return checked_shape(value, what)


def _polygons(value: Any, field: str) -> tuple[Any, ...]:
    if is_geometry(value) or isinstance(value, str | os.PathLike):
        return (_polygon(value, f"the region's {field}"),)
    if not isinstance(value, Iterable):
        raise InputError(f"the region's {field} must be a list of polygons, each a list of corners [x, y]")
    value = list(value)
    if value and all(isinstance(polygon, shapely.Geometry) for polygon in value):  # as one layer they cost less
        return (_polygon(value, f"the region's {field}"),)
    polygons, corners = [], 0
    for count, polygon in enumerate(value, 1):
        polygons.append(_polygon(polygon, f"polygon {count} of the region's {field}"))
        corners += corner_count(polygons[-1])
        input_limits.check_count(corners, input_limits.POLYGON_CORNERS, f"polygon corners in the region's {field}")
    _warn_of_holes(polygons, field)
    return tuple(polygons)


def _warn_of_holes(polygons: list[Any], field: str) -> None:
    """The rings of one GeoJSON polygon look just like a list of polygons."""
    numbers = [number for number, corners in enumerate(polygons, 1) if isinstance(corners, tuple)]
    rings = np.array([shapely.Polygon(polygons[number - 1]) for number in numbers], object)
    outer, inner = shapely.STRtree(rings).query(rings, "contains")
    for one, other in zip(outer, inner, strict=True):
        if one < other and not rings[one].equals(rings[other]):
            warn(
                "",
                f"polygon {numbers[other]} of the region's {field} lies within polygon {numbers[one]} and changes "
                f"nothing; if it is a hole, put the two in one more pair of brackets: {field} = [[outer, hole]]",
            )
            return
