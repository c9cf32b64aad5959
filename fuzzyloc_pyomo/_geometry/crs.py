"""Coordinate reference systems. The first coordinate is always east or longitude, as in GIS files."""

import math
import reprlib
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from .._base.errors import InputError, warn
from .._base.values import Floats
from .norms import Points, as_rows

WGS84 = "EPSG:4326"
NOTABLE_DISTORTION = 0.01  # of distances by a projection, beyond which there is a warning
_OVERREACH = 20.0  # degrees by which data may pass a CRS's area of use: all Norway is mapped in one UTM zone
_ELLIPSOID = Geod(ellps="WGS84")
_METRES_PER_DEGREE = 111_320.0
_SAMPLE = 200  # points at which a smooth property of a CRS is looked at


def crs_named(value: Any) -> CRS | None:
    """From anything that pyproj knows, without its heights. None stays None."""
    if value is None:
        return None
    try:
        crs = CRS.from_user_input(value).to_2d()
    except (CRSError, TypeError, ValueError):
        raise InputError(f'the CRS {reprlib.repr(value)} is unknown; give its code, as in "EPSG:25832"') from None
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise InputError(f"{crs_label(crs)} is no CRS of a map; give a projected or a geographic one")
    return CRS(WGS84) if crs.name == "WGS 84 (CRS84)" else crs  # the same, as GeoJSON spells it


def crs_label(crs: CRS) -> str:
    code = crs.to_authority(min_confidence=100)
    return f"{':'.join(code)} ({crs.name})" if code else f"the CRS {crs.name!r}"


def in_degrees(crs: CRS | None) -> bool:
    return (
        crs is not None and crs.is_geographic and math.isclose(crs.axis_info[0].unit_conversion_factor, math.pi / 180)
    )


def metres_per_unit(crs: CRS) -> float:
    """For a CRS that is not geographic."""
    return crs.axis_info[0].unit_conversion_factor


def metre_of(crs: CRS | None) -> float:
    """In the unit of the coordinates, which for degrees is about right along a meridian; 0 without a CRS."""
    if crs is None:
        return 0.0
    return 1 / (_METRES_PER_DEGREE if crs.is_geographic else metres_per_unit(crs))


def same_crs(one: CRS, other: CRS) -> bool:
    return one.equals(other, ignore_axis_order=True)


def transform(points: Points, source: CRS | None, target: CRS | None) -> Points:
    """The points in another CRS, or as they are if either is None."""
    if source is None or target is None or same_crs(source, target):
        return points
    moved = _attempted(points, source, target)
    if not (fine := np.isfinite(moved)).all():
        raise InputError(
            f"the point {point_text(points[fine.argmin()])} in {crs_label(source)} has no place in "
            f"{crs_label(target)}; check both, or give the facilities in longitude and latitude"
        )
    return moved


def _attempted(points: Points, source: CRS, target: CRS) -> Points:
    moved = np.empty(len(points), complex)
    moved.real, moved.imag = _transformer(source, target).transform(*axes_of(points))
    return moved


@lru_cache(maxsize=16)
def _transformer(source: CRS, target: CRS) -> Any:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f"there is no way from {crs_label(source)} to {crs_label(target)}; save all layers in one CRS"
        ) from None


def spans(starts: Points, ends: Points, crs: CRS | None) -> Floats:
    """Straight distances in the unit of the CRS, or geodesics in km between degrees."""
    if not in_degrees(crs):
        return np.abs(ends - starts)
    return np.divide(_ELLIPSOID.inv(*axes_of(starts), *axes_of(ends))[2], 1000)


def metre_span(crs: CRS | None) -> float:
    """In the unit of `spans`; 0 without a CRS."""
    return 0.001 if in_degrees(crs) else metre_of(crs)


def span_unit(crs: CRS | None) -> str:
    if crs is None:
        return ""
    return "km" if in_degrees(crs) else crs.axis_info[0].unit_name.replace("kilometre", "km").replace("metre", "m")


def axes_of(points: Points) -> Any:
    """For pyproj, which takes an array of one number for a scalar, and numpy warns of that."""
    return as_rows(points).T.tolist() if len(points) == 1 else (points.real, points.imag)


def check_fit(points: Points, crs: CRS | None) -> None:
    """Refuse coordinates that cannot be in this CRS."""
    if crs is None or crs.is_engineering or not len(points):
        return
    if in_degrees(crs):
        if not (off := off_the_globe(points)).any():
            return
        fault = f"{point_text(points[off.argmax()])} is no longitude and latitude"
    elif looks_like_degrees(points, crs):
        fault = f"{point_text(points[0])} looks like degrees"
    else:
        points = _sample(points)
        degrees = _attempted(points, crs, crs_named(WGS84))  # type: ignore[arg-type]
        if not (fine := np.isfinite(degrees)).all():
            fault = f"{point_text(points[fine.argmin()])} is off the globe"
        elif not _within_use(degrees, crs).any():
            fault = f"{point_text(points[0])} would lie at lon {degrees[0].real:.1f}, lat {degrees[0].imag:.1f}"
        else:
            _check_axes(points, degrees, crs)
            return
    raise InputError(
        f"the coordinates do not fit {crs_label(crs)}: {fault}; "
        "state the CRS that they are in, and give east or longitude first"
    )


def _check_axes(points: Points, degrees: Points, crs: CRS) -> None:
    """PROJ and GIS files leave a first axis to the south where it is, as in Krovak's projection."""
    first, second = (axis.direction for axis in crs.axis_info)
    east_is_second = first in ("north", "south") and second in ("east", "west") and (first, second) != ("north", "east")
    if not east_is_second or _within_use(degrees, crs, 0.0).any():
        return
    swapped = _attempted(points.imag + 1j * points.real, crs, crs_named(WGS84))  # type: ignore[arg-type]
    if _within_use(swapped, crs, 0.0).all():
        raise InputError(
            f"{point_text(points[0])} fits {crs_label(crs)} only if swapped, as its first axis points {first} and its "
            f"second {second}; give the coordinates in that order"
        )


def warn_if_far(points: Points, facilities: Points, what: str, sizes: float) -> None:
    """Where planar points lie over `sizes` times their own extent, and the facilities', from those."""
    low, high = (np.array([pick(as_rows(own), axis=0) for own in (points, facilities)]) for pick in (np.min, np.max))
    gap = np.hypot(*np.maximum(low.max(axis=0) - high.min(axis=0), 0))
    extents = np.hypot(*(high - low).T)
    if extents[1] > 0 and gap > sizes * extents.max():
        cure = "check that both have the right CRS and unit, and east or longitude first"
        warn("", f"{what} lies {gap / extents[1]:,.1f} times as far from the facilities as those are apart; {cure}")


def assumed_crs(stated: list[tuple[CRS, str]], facilities: Points) -> CRS:
    """For facilities that state no CRS: that of other layers, each with its source, if it can be theirs too."""
    crs, source = stated[0]
    fault = f"{source} is in {crs_label(crs)}, but the facilities have x and y in no stated CRS"
    cure = 'state theirs, as in crs = "EPSG:25832", or name the columns lon and lat if they are degrees'
    if crs.is_geographic or not all(same_crs(crs, other) for other, _ in stated):
        raise InputError(f"{fault}; {cure}")
    try:
        check_fit(facilities, crs)
    except InputError:
        raise InputError(f"{fault}, and do not fit that one; {cure}") from None
    warn("", f"{fault}, so they are taken to be in that one; {cure}")
    return crs


def off_the_globe(points: Points) -> np.ndarray:
    return (np.abs(points.real) > 360) | (np.abs(points.imag) > 90)


def looks_like_degrees(points: Points, crs: CRS) -> bool:
    """Whether they are too small for a registered projected CRS. Only one's own may be centred on the data."""
    return crs.is_projected and crs.area_of_use is not None and not off_the_globe(points).any()


def _within_use(degrees: Points, crs: CRS, margin: float = _OVERREACH) -> np.ndarray:
    if crs.area_of_use is None:
        return np.ones(len(degrees), bool)
    west, south, east, north = crs.area_of_use.bounds
    width = east - west if west <= east else east - west + 360
    across = (degrees.real - west + margin) % 360 <= width + 2 * margin
    return across & (south - margin <= degrees.imag) & (degrees.imag <= north + margin)


def scale_error(points: Points, crs: CRS) -> float:
    """By what share at most a short distance at these points of a projected CRS differs from that on the ground."""
    points = _sample(points)
    metre = np.exp(1j * np.pi * np.arange(8) / 8) / metres_per_unit(crs)
    # The way to WGS 84 may take another datum shift for each of two points.
    own: Any = crs.geodetic_crs
    starts, ends = (
        _attempted(places, crs, own) * math.degrees(own.axis_info[0].unit_conversion_factor)
        for places in (np.repeat(points, len(metre)), (points[:, None] + 100 * metre).ravel())
    )
    ground = _ELLIPSOID.inv(*axes_of(starts), *axes_of(ends))[2]
    return float(np.abs(100 / ground - 1).max()) if (ground > 0).all() else math.inf


def _sample(points: Points) -> Points:
    """Some of the points, the outermost among them."""
    return np.append(points[:: 1 + len(points) // _SAMPLE], outermost(points))


def outermost(points: Points) -> Points:
    """The westmost, eastmost, southmost and northmost."""
    return points[[pick(part) for part in (points.real, points.imag) for pick in (np.argmin, np.argmax)]]


def point_text(point: complex) -> str:
    return f"({point.real:.9g}, {point.imag:.9g})"
