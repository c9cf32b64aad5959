"""A region's areas in the facilities' CRS, with common borders made to agree."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from .._base.errors import InputError, naming, warn
from .._base.tolerances import BENT_EDGE, SEAM_METRES, SEAM_ROUNDING, SEAM_SHARE
from .area import Area
from .crs import (
    crs_label,
    in_degrees,
    looks_like_degrees,
    metre_of,
    off_the_globe,
    same_crs,
    transform,
    warn_if_far,
)
from .feasible import FeasibleSet
from .globe import has_long_edge, on_sheet, unwrapped
from .norms import Points, as_points
from .projection import Projection, edge_error
from .rings import Rings, area_of, bent, mended, polygons_in, welded

_SURROUNDINGS = 40.0  # degrees around the facilities that a projected CRS is trusted to cover


@dataclass(frozen=True)
class Extent:
    """Where the facilities are."""

    low: complex
    high: complex
    crs: CRS | None
    meridian: float | None  # None unless they are in degrees

    @classmethod
    def of(cls, points: Points, crs: CRS | None, meridian: float | None) -> "Extent":
        return cls(*_bounds(points), crs, meridian)

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def reach(self) -> float:
        return max(abs(self.high - self.centre), 1000 * metre_of(self.crs))

    def is_foreign(self, area: Area) -> bool:
        return area.crs is not None and self.crs is not None and not same_crs(area.crs, self.crs)


def shapes_of(areas: Mapping[str, list[Area]], extent: Extent, window: np.ndarray | None = None) -> FeasibleSet:
    """`window` holds the polygons of one more shape in which the location must lie."""
    for key, own in areas.items():
        _check_coordinates([area for area in own if not extent.is_foreign(area)], extent, f"the region's {key}")
    placed = {key: [_placed(area, extent) for area in own] for key, own in areas.items()}
    for key in placed.keys() - {"forbidden"}:
        if not any(map(len, placed[key])):
            raise InputError(f"{areas[key][0].source} is too far from the facilities for their CRS; check both")
    for key, own in areas.items():
        _warn_of_far_areas(own, placed[key], extent, f"the region's {key}")
    required = placed.get("polygon", []) + ([] if window is None else [window])
    zones = [parts for parts in placed.get("zones", []) if len(parts)]
    forbidden = [parts for parts in placed.get("forbidden", []) if len(parts)]
    groups = required + zones + ([np.concatenate(forbidden)] if forbidden else [])
    if forbidden and len(polygons := np.concatenate(groups)) > 1:
        reprojected = any(extent.is_foreign(area) for own in areas.values() for area in own)
        joined = welded(polygons, _seam(polygons, extent, reprojected))
        groups = np.split(joined, np.cumsum([len(parts) for parts in groups[:-1]]))
    shapes = [area_of(parts) for parts in groups]
    return FeasibleSet(
        polygons=tuple(shapes[: len(required)]),
        zones=tuple(shapes[len(required) : len(required) + len(zones)]),
        forbidden=shapes[-1] if forbidden else None,
    )


def _warn_of_far_areas(areas: list[Area], placed: list[np.ndarray], extent: Extent, what: str) -> None:
    """A wrong zone or order of axes moves a forbidden area out of the way, and nothing else would show it."""
    if extent.crs is None:
        return
    groups: dict[str, list[Any]] = {}
    for area, polygons in zip(areas, placed, strict=True):
        if extent.meridian is None or extent.is_foreign(area):  # check_lon_lat has seen the others
            groups.setdefault(what if area.crs is None else area.source, []).extend(polygons)
    for source, group in groups.items():
        if group:
            warn_if_far(as_points(shapely.total_bounds(group)), np.array([extent.low, extent.high]), source, 1)
        else:
            warn("", f"{source} lies too far from the facilities for their CRS and is left out; check both")


def _seam(polygons: np.ndarray, extent: Extent, reprojected: bool) -> float:
    """The widest gap between two borders that are meant to be one."""
    bounds = shapely.bounds(polygons)
    surveyed = max(SEAM_METRES * metre_of(extent.crs), 2 * BENT_EDGE * extent.reach * reprojected)
    smallest = float((bounds[:, 2:] - bounds[:, :2]).max(axis=1).min())
    size = max(abs(extent.low), abs(extent.high), float(np.abs(bounds).max(axis=1).min()))
    return max(min(surveyed, SEAM_SHARE * extent.reach), min(SEAM_ROUNDING * size, SEAM_SHARE * smallest))


def _placed(area: Area, extent: Extent) -> np.ndarray:
    polygons = np.array(area.polygons, object)
    if not area.listed and in_degrees(area.crs or extent.crs) and any(map(has_long_edge, polygons)):
        cure = "if it is to cross the date line, split it there"
        warn(area.source, f"an edge across more than 180 degrees of longitude is read as a GIS draws it; {cure}")
    if extent.is_foreign(area):
        with naming(area.source):
            polygons = _reprojected(polygons, area.crs, extent)
    if extent.meridian is None:
        return polygons_in(mended(polygons))
    # Only a projected CRS hides the date line from a GIS.
    if area.listed or not in_degrees(area.crs or extent.crs):
        polygons = unwrapped(polygons)
    return on_sheet(mended(polygons), extent.meridian)


def _reprojected(polygons: np.ndarray, crs: Any, extent: Extent) -> np.ndarray:
    """Edges are straight in the CRS that they were drawn in. The result may be invalid."""
    if in_degrees(crs) and extent.meridian is None:
        polygons = _nearby(polygons, crs, extent)
    if not len(polygons):
        return polygons

    def allowed(places: Points) -> Any:
        if extent.meridian is not None:
            places = Projection(extent.centre).placed(places)
        return edge_error(places, extent.centre, extent.reach, SEAM_METRES * metre_of(extent.crs) / 2)

    project = partial(transform, source=crs, target=extent.crs)
    return bent(Rings.of(polygons), project, allowed, longest=1.0 if in_degrees(crs) else np.inf).polygons()


def _nearby(polygons: np.ndarray, crs: Any, extent: Extent) -> np.ndarray:
    """Without what is far from the facilities: a projected CRS tears or folds the rest of the globe."""
    shares = np.linspace(0, 1, 5)
    size = extent.high - extent.low
    grid = transform((extent.low + size.real * shares[:, None] + 1j * size.imag * shares).ravel(), extent.crs, crs)
    around = Projection.around(grid)
    low, high = _bounds(around.placed(grid))
    across = 180.0 if max(-low.imag, high.imag) > 80 else _SURROUNDINGS
    window = shapely.box(low.real - across, low.imag - _SURROUNDINGS, high.real + across, high.imag + _SURROUNDINGS)
    polygons = on_sheet(polygons, around.meridian)
    outside = ~shapely.contains(window, polygons)
    polygons[outside] = shapely.intersection(polygons[outside], window)
    return polygons_in(polygons)


def _check_coordinates(areas: list[Area], extent: Extent, what: str) -> None:
    if not areas:
        return
    corners = as_points(shapely.get_coordinates([polygon for area in areas for polygon in area.polygons]))
    what = areas[0].source if len(areas) == 1 else what
    if extent.meridian is not None:
        check_lon_lat(corners, extent, what)
    elif extent.crs is not None and looks_like_degrees(corners, extent.crs):
        raise InputError(
            f"{what} seems to be in degrees, but the facilities are in {crs_label(extent.crs)}; "
            "give it in that, or as a file or GeoDataFrame that states its CRS"
        )


def check_lon_lat(points: Points, extent: Extent, what: str) -> None:
    """Refuse points off the globe, and warn if only with their coordinates swapped are they near the facilities."""
    if (off := off_the_globe(points)).any():
        point = points[off.argmax()]
        raise InputError(
            f"{what}: the point ({point.real:g}, {point.imag:g}) is off the globe; "
            "give [lon, lat] in degrees, and not latitude first"
        )
    if (np.abs(points.real) > 90).any():
        return
    apart, swapped = _apart(points, extent), _apart(points.imag + 1j * points.real, extent)
    if apart > max(extent.reach, 4 * swapped) and swapped <= max(2 * extent.reach, 1.0):
        cure = f"check that ({points[0].real:g}, {points[0].imag:g}) is [lon, lat], and that the facilities are too"
        warn("", f"{what} lies far from the facilities, but near them if it is read latitude first; {cure}")


def _apart(points: Points, extent: Extent) -> float:
    """The degrees between their bounding box and that of the facilities."""
    low, high = _bounds(points)
    offset, room = (low + high) / 2 - extent.centre, (high - low + extent.high - extent.low) / 2
    return abs(complex(max(abs((offset.real + 180) % 360 - 180) - room.real, 0), max(abs(offset.imag) - room.imag, 0)))


def _bounds(points: Points) -> tuple[complex, complex]:
    return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
