"""Frames of points, such as facilities or candidates, with the CRS that they are in.

A plain frame states its CRS in `attrs["crs"]`, and the unit that its file gave x and y in `attrs["unit"]`.
"""

from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from .._base.errors import InputError, naming, warn
from .._geometry.crs import WGS84, check_fit, crs_label, crs_named, in_degrees, metres_per_unit
from .._geometry.layer import Layer, has_geometry
from .._geometry.norms import Points
from .._tables.headings import METRES, Headings, coordinate_columns, fold, unit_of

_COORDINATES = {"x", "y", "lon", "long", "lng", "longitude", "lat", "latitude"}


def point_frame(layer: Layer) -> pd.DataFrame:
    """A layer of points as a plain frame with x and y, or lon and lat. They replace attributes of those names."""
    layer = layer.in_usual_units()
    points = layer.points()
    across, up = ("lon", "lat") if in_degrees(layer.crs) else ("x", "y")
    kept = [fold(label) not in _COORDINATES for label in layer.attributes.columns]
    frame = layer.attributes.loc[:, kept].assign(**{across: points.real, up: points.imag})
    frame.attrs = {} if layer.crs is None else {"crs": layer.crs.srs}
    return frame


def located(frame: pd.DataFrame, crs: Any, what: str) -> tuple[pd.DataFrame, CRS | None]:
    """A plain copy of a frame or GeoDataFrame, and its CRS: its own, or else `crs`.

    Coordinates in degrees come back as lon and lat. A frame without coordinates comes back as it is.
    """
    frame = _without_geometry(frame, what) if has_geometry(frame) else frame.copy()
    crs = crs_named(frame.attrs.get("crs", crs))
    try:
        x, y, geographic = coordinate_columns(frame.columns)
    except InputError:
        return frame, crs
    if geographic:
        return frame, crs if in_degrees(crs) else crs_named(WGS84)
    if crs is None:
        return frame, None
    points = _numbers(frame, x, y)
    with naming(what):
        if crs.is_geographic and not in_degrees(crs):
            raise InputError(f"their CRS {crs.name!r} does not count in degrees; give them in one that does")
        unit = _stated_unit(frame)
        if unit and (crs.is_geographic or round(METRES[unit] / metres_per_unit(crs), 3) != 1):  # there are several feet
            own = crs.axis_info[0].unit_name
            raise InputError(f"x and y are in {unit}, but the unit of {crs_label(crs)} is the {own}; convert them")
        check_fit(points[np.isfinite(points)], crs)
    return frame.rename(columns={x: "lon", y: "lat"}) if in_degrees(crs) else frame, crs


def _stated_unit(frame: pd.DataFrame) -> str:
    unit = unit_of(Headings().coordinates(frame.columns).get("x", "")) or frame.attrs.get("unit")
    return unit if isinstance(unit, str) and unit in METRES else ""


def check_one_unit(facilities: pd.DataFrame, candidates: pd.DataFrame) -> None:
    if any(has_geometry(frame) or "crs" in frame.attrs for frame in (facilities, candidates)):
        return
    one, other = _stated_unit(facilities), _stated_unit(candidates)
    if one and other and one != other:
        raise InputError(f"the facilities' x and y are in {one}, but the candidates' in {other}; give both in one unit")


def _without_geometry(frame: Any, what: str) -> pd.DataFrame:
    layer = Layer.of(frame, what)
    try:
        x, y, _ = coordinate_columns([label for label in layer.attributes if fold(label) in _COORDINATES])
    except InputError:
        return point_frame(layer)
    # Columns of coordinates count in any frame. They may be the centres of its polygons.
    plain = pd.DataFrame(frame).copy()
    if not (frame.geom_type == "Point").all():
        return plain
    if not np.allclose(_numbers(frame, x, y), layer.points(), rtol=1e-6, atol=0):
        warn(
            "",
            f"{what} have the columns {x!r} and {y!r}, which differ from their geometry and are used in its place; "
            "drop them to use the geometry and its CRS",
        )
    elif layer.crs is not None:
        plain.attrs = {"crs": layer.crs.srs}
    return plain


def _numbers(frame: pd.DataFrame, x: Any, y: Any) -> Points:
    """NaN where a cell is no number; the check of the rows names it."""
    points = np.empty(len(frame), complex)
    points.real, points.imag = (
        pd.to_numeric(frame[label], errors="coerce").to_numpy(float, na_value=np.nan) for label in (x, y)
    )
    return points
