"""A region's areas in the facilities' CRS, with common borders made to agree."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from .._base.errors import FuzzylocWarning, InputError
from .._base.tolerances import BENT_EDGE, SEAM_METRES, SEAM_ROUNDING, SEAM_SHARE
from .area import Area
from .crs import crs_label, in_degrees, looks_like_degrees, metres_per_unit, off_the_globe, same_crs, transform
from .feasible import FeasibleSet
from .globe import has_long_edge, on_sheet, unwrapped
from .located import warn_if_far
from .norms import Points, as_points
from .projection import Projection, edge_error
from .rings import Rings, area_of, bent, mended, polygons_in, welded

if TYPE_CHECKING:
    from pyproj import CRS

_METRES_PER_DEGREE = 111_320.0
_SURROUNDINGS = 40.0  # degrees around the facilities that a projected CRS is trusted to cover


@dataclass(frozen=True)
class Site:
    """Where the facilities are."""

    low: complex
    high: complex
    crs: "CRS | None"
    meridian: float | None  # None unless they are in degrees

    @classmethod
    def of(cls, points: Points, crs: "CRS | None", meridian: float | None) -> "Site":
        return cls(*_bounds(points), crs, meridian)

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def metre(self) -> float:
        """In the unit of the coordinates; 0 if that is unknown."""
        if self.crs is None:
            return 0.0
        return 1 / (_METRES_PER_DEGREE if self.crs.is_geographic else metres_per_unit(self.crs))

    @property
    def reach(self) -> float:
        return max(abs(self.high - self.centre), 1000 * self.metre)

    def is_foreign(self, area: Area) -> bool:
        return area.crs is not None and self.crs is not None and not same_crs(area.crs, self.crs)


def shapes_of(areas: Mapping[str, list[Area]], site: Site, window: np.ndarray | None = None) -> FeasibleSet:
    """`window` holds the polygons of one more shape in which the location must lie."""
    for key, own in areas.items():
        _check_coordinates([area for area in own if not site.is_foreign(area)], site, f"the region's {key}")
    placed = {key: [_placed(area, site) for area in own] for key, own in areas.items()}
    for key in placed.keys() - {"forbidden"}:
        if not any(map(len, placed[key])):
            raise InputError(f"{areas[key][0].source} is too far from the facilities for their CRS; check both")
    for key, own in areas.items():
        _warn_of_far_areas(own, placed[key], site, f"the region's {key}")
    required = placed.get("polygon", []) + ([] if window is None else [window])
    zones = [parts for parts in placed.get("zones", []) if len(parts)]
    forbidden = [parts for parts in placed.get("forbidden", []) if len(parts)]
    groups = required + zones + ([np.concatenate(forbidden)] if forbidden else [])
    if forbidden and len(polygons := np.concatenate(groups)) > 1:
        reprojected = any(site.is_foreign(area) for own in areas.values() for area in own)
        joined = welded(polygons, _seam(polygons, site, reprojected))
        groups = np.split(joined, np.cumsum([len(parts) for parts in groups[:-1]]))
    shapes = [area_of(parts) for parts in groups]
    return FeasibleSet(
        polygons=tuple(shapes[: len(required)]),
        zones=tuple(shapes[len(required) : len(required) + len(zones)]),
        forbidden=shapes[-1] if forbidden else None,
    )


def _warn_of_far_areas(areas: list[Area], placed: list[np.ndarray], site: Site, what: str) -> None:
    """A wrong zone or order of axes moves a forbidden area out of the way, and nothing else would show it."""
    if site.crs is None:
        return
    groups: dict[str, list[Any]] = {}
    for area, polygons in zip(areas, placed, strict=True):
        if site.meridian is None or site.is_foreign(area):  # check_degrees has seen the others
            groups.setdefault(what if area.crs is None else area.source, []).extend(polygons)
    for source, group in groups.items():
        if group:
            warn_if_far(as_points(shapely.total_bounds(group)), np.array([site.low, site.high]), source, 1)
        else:
            message = f"{source} lies too far from the facilities for their CRS and is left out; check both"
            warnings.warn(message, FuzzylocWarning, stacklevel=2)


def _seam(polygons: np.ndarray, site: Site, reprojected: bool) -> float:
    """The widest gap between two borders that are meant to be one."""
    bounds = shapely.bounds(polygons)
    surveyed = max(SEAM_METRES * site.metre, 2 * BENT_EDGE * site.reach * reprojected)
    smallest = float((bounds[:, 2:] - bounds[:, :2]).max(axis=1).min())
    size = max(abs(site.low), abs(site.high), float(np.abs(bounds).max(axis=1).min()))
    return max(min(surveyed, SEAM_SHARE * site.reach), min(SEAM_ROUNDING * size, SEAM_SHARE * smallest))


def _placed(area: Area, site: Site) -> np.ndarray:
    polygons = np.array(area.polygons, object)
    if not area.listed and in_degrees(area.crs or site.crs) and any(map(has_long_edge, polygons)):
        warnings.warn(
            f"{area.source} has an edge across more than 180 degrees of longitude, and is read as a GIS draws it; "
            "if it is to cross the date line, split it there",
            FuzzylocWarning,
            stacklevel=2,
        )
    if site.is_foreign(area):
        try:
            polygons = _reprojected(polygons, area.crs, site)
        except InputError as error:
            raise InputError(f"{area.source}: {error}") from None
    if site.meridian is None:
        return polygons_in(mended(polygons))
    # Only a projected CRS hides the date line from a GIS.
    if area.listed or not in_degrees(area.crs or site.crs):
        polygons = unwrapped(polygons)
    return on_sheet(mended(polygons), site.meridian)


def _reprojected(polygons: np.ndarray, crs: Any, site: Site) -> np.ndarray:
    """Edges are straight in the CRS that they were drawn in. The result may be invalid."""
    if in_degrees(crs) and site.meridian is None:
        polygons = _nearby(polygons, crs, site)
    if not len(polygons):
        return polygons

    def allowed(places: Points) -> Any:
        if site.meridian is not None:
            places = Projection(site.centre).placed(places)
        return edge_error(places, site.centre, site.reach, SEAM_METRES * site.metre / 2)

    project = partial(transform, source=crs, target=site.crs)
    return bent(Rings.of(polygons), project, allowed, longest=1.0 if in_degrees(crs) else np.inf).polygons()


def _nearby(polygons: np.ndarray, crs: Any, site: Site) -> np.ndarray:
    """Without what is far from the facilities: a projected CRS tears or folds the rest of the globe."""
    shares = np.linspace(0, 1, 5)
    size = site.high - site.low
    grid = transform((site.low + size.real * shares[:, None] + 1j * size.imag * shares).ravel(), site.crs, crs)
    around = Projection.around(grid)
    low, high = _bounds(around.placed(grid))
    across = 180.0 if max(-low.imag, high.imag) > 80 else _SURROUNDINGS
    window = shapely.box(low.real - across, low.imag - _SURROUNDINGS, high.real + across, high.imag + _SURROUNDINGS)
    polygons = on_sheet(polygons, around.meridian)
    outside = ~shapely.contains(window, polygons)
    polygons[outside] = shapely.intersection(polygons[outside], window)
    return polygons_in(polygons)


def _check_coordinates(areas: list[Area], site: Site, what: str) -> None:
    if not areas:
        return
    corners = as_points(shapely.get_coordinates([polygon for area in areas for polygon in area.polygons]))
    what = areas[0].source if len(areas) == 1 else what
    if site.meridian is not None:
        check_degrees(corners, site, what)
    elif site.crs is not None and looks_like_degrees(corners, site.crs):
        raise InputError(
            f"{what} seems to be in degrees, but the facilities are in {crs_label(site.crs)}; "
            "give it in that, or as a file or GeoDataFrame that states its CRS"
        )


def check_degrees(points: Points, site: Site, what: str) -> None:
    """Refuse points off the globe, and warn if only with their coordinates swapped are they near the facilities."""
    if (off := off_the_globe(points)).any():
        point = points[off.argmax()]
        raise InputError(
            f"{what}: the point ({point.real:g}, {point.imag:g}) is off the globe; "
            "give [lon, lat] in degrees, and not latitude first"
        )
    if (np.abs(points.real) > 90).any():
        return
    apart, swapped = _apart(points, site), _apart(points.imag + 1j * points.real, site)
    if apart > max(site.reach, 4 * swapped) and swapped <= max(2 * site.reach, 1.0):
        warnings.warn(
            f"{what} lies far from the facilities, but near them if it is read latitude first; "
            f"check that ({points[0].real:g}, {points[0].imag:g}) is [lon, lat], and that the facilities are too",
            FuzzylocWarning,
            stacklevel=2,
        )


def _apart(points: Points, site: Site) -> float:
    """The degrees between their bounding box and that of the facilities."""
    low, high = _bounds(points)
    offset, room = (low + high) / 2 - site.centre, (high - low + site.high - site.low) / 2
    return abs(complex(max(abs((offset.real + 180) % 360 - 180) - room.real, 0), max(abs(offset.imag) - room.imag, 0)))


def _bounds(points: Points) -> tuple[complex, complex]:
    return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
