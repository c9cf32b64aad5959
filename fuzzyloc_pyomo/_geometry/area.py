"""Polygons with holes and parts, from lists of corners, shapely geometries or a layer."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from .._base import input_limits
from .._base.errors import InputError
from .._base.tolerances import SAME_AREA
from .._base.values import Floats, number_rows
from .convex import anticlockwise
from .layer import Layer, has_geometry
from .norms import as_points, as_rows
from .rings import mended, polygons_in

Corners = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, repr=False)
class Area:
    """The union of valid polygons."""

    polygons: tuple[Any, ...]
    crs: CRS | None = None  # None for the facilities' own coordinates
    listed: bool = False  # typed as corners, so that on the globe its edges take the short way round
    source: str = field(default="", compare=False)

    def __repr__(self) -> str:
        return f"<{len(self.polygons):,} polygons with {corner_count(self):,} corners>"


def corner_count(shape: "Area | Corners") -> int:
    return _corners_in(shape.polygons) if isinstance(shape, Area) else len(shape)


def _corners_in(polygons: Any) -> int:
    return int((shapely.get_num_coordinates(polygons) - shapely.get_num_interior_rings(polygons) - 1).sum())


def as_area(shape: "Area | Corners", what: str) -> Area:
    if isinstance(shape, Area):
        return shape
    return Area((shapely.Polygon(as_rows(anticlockwise(as_points(shape)))),), None, True, what)


def is_geometry(value: Any) -> bool:
    """Whether it is one shape or layer, and no list."""
    if isinstance(value, Area | Layer | Mapping) or has_geometry(value):
        return True
    return hasattr(type(value), "__geo_interface__") and not isinstance(value, pd.DataFrame)


def checked_shape(value: Any, what: str) -> "Area | Corners":
    """A simple ring stays a tuple of corners."""
    if isinstance(value, Area):
        return value
    if is_geometry(value):
        return _from_layer(_layer(value, what))
    depth = _depth(value)
    if depth == 4:
        return _from_lists(value, what)
    if depth == 3:
        return _from_lists([value], what)
    if depth == 1 and all(isinstance(part, shapely.Geometry) for part in value):
        return _from_layer(_bare_layer(list(value), what))
    corners = _ring(value, what)
    return tuple(map(tuple, corners.tolist())) if shapely.Polygon(corners).is_valid else _from_lists([[corners]], what)


def _depth(value: Any) -> int:
    depth = 0
    while depth < 5 and isinstance(value, Sequence | np.ndarray) and not isinstance(value, str) and np.iterable(value):
        if not len(value):
            break
        value, depth = value[0], depth + 1
    return depth


def _ring(value: Any, what: str) -> Floats:
    """Without heights and repeated corners."""
    width = 3 if _depth(value) == 2 and len(value[0]) == 3 else 2
    corners = number_rows(value, width, what, "a list of corners [x, y]")[:, :2]
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    input_limits.check_count(len(corners), input_limits.POLYGON_CORNERS, f"corners in {what}")
    if len(corners) < 3:
        raise InputError(f"{what} has fewer than three different corners; add more")
    return corners


def _from_lists(lists: Any, what: str) -> Area:
    """Nested as the coordinates of a GeoJSON MultiPolygon."""
    polygons = []
    for rings in lists:
        if _depth(rings) != 3:
            raise InputError(f"{what} must nest all its parts alike, as lists of rings, not {reprlib.repr(rings)}")
        shell, *holes = (_ring(ring, what) for ring in rings)
        polygons.append(shapely.Polygon(shell, holes))
    input_limits.check_count(_corners_in(polygons), input_limits.POLYGON_CORNERS, f"corners in {what}")
    cure = "list its corners in order around it, and after the outer ring only holes that lie within it"
    return Area(_valid(np.array(polygons), lambda _: what, cure), None, True, what)


def _layer(value: Any, what: str) -> Layer:
    if isinstance(value, Layer):
        return value
    if has_geometry(value):
        return Layer.of(value, what)
    try:
        shape = value if isinstance(value, shapely.Geometry) else shapely.geometry.shape(value)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{what} must be a list of corners [x, y] or a geometry, not {reprlib.repr(value)}") from None
    return _bare_layer([shape], what)


def _bare_layer(shapes: list[Any], what: str) -> Layer:
    return Layer(np.array(shapes), pd.DataFrame(index=range(len(shapes))), None, what).checked()


def _from_layer(layer: Layer) -> Area:
    polygons, features = layer.parts("polygon")
    if (count := _corners_in(polygons)) > input_limits.POLYGON_CORNERS:
        raise InputError(
            f"{layer.source}: {count:,} polygon corners are past the limit of {input_limits.POLYGON_CORNERS:,}; "
            "simplify the shapes, or clip them to the study area"
        )
    cure = "mend it with QGIS's 'Fix geometries' or shapely's make_valid"
    valid = _valid(shapely.force_2d(polygons), lambda part: layer.feature(features[part]), cure)
    return Area(valid, layer.crs, False, layer.source)


def _valid(polygons: np.ndarray, called: Callable[[int], str], cure: str) -> tuple[Any, ...]:
    """A ring that only touches itself, as around a hole, has one meaning. One that crosses itself has not."""
    shapes = mended(polygons)
    given, found = shapely.area(polygons), shapely.area(shapes)
    if (wrong := (np.abs(found - given) > SAME_AREA * found) | (found == 0)).any():
        part = int(wrong.argmax())
        reason, _, place = shapely.is_valid_reason(polygons[part]).rstrip("]").partition("[")
        fault = "crosses itself or has no area" if "intersection" in reason or not place else f"is invalid ({reason})"
        near = f" near ({place.replace(' ', ', ')})" if place else ""
        raise InputError(f"{called(part)} has a ring that {fault}{near}; {cure}")
    return tuple(polygons_in(shapes))
