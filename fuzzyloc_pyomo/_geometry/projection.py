"""Longitude and latitude as kilometres in a local plane."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from .._base.errors import InfeasibleError
from .._base.tolerances import BENT_EDGE, REMOTE_EDGE
from .crs import axes_of
from .feasible import FeasibleSet
from .norms import Points, as_points
from .rings import Rings, area_of, bent, mended, polygons_in

_EARTH_RADIUS = 6371.0
_ANTIPODE = 1.0  # degrees left out around the point opposite the centre, which projects to a whole circle


@dataclass(frozen=True)
class Projection:
    """The azimuthal equidistant projection of the WGS 84 ellipsoid around `centre`, given as lon + lat j."""

    centre: complex

    @classmethod
    def around(cls, degrees: Points) -> "Projection":
        # The mean of unit vectors knows no date line.
        lon, lat = np.radians(degrees.real), np.radians(degrees.imag)
        equatorial = (np.cos(lat) * np.exp(1j * lon)).mean()
        middle = np.degrees([np.angle(equatorial), np.arctan2(np.sin(lat).mean(), abs(equatorial))])
        if middle[0] < 0 and degrees.real.max() > 180:
            middle[0] += 360  # the table counts from 0 to 360
        return cls(complex(*middle))

    @property
    def meridian(self) -> float:
        """The middle of the longitudes in use. It is whole, so that the two ends are exactly a turn apart."""
        return float(round(self.centre.real))

    def placed(self, degrees: Points) -> Points:
        """With each longitude within 180 degrees of the meridian."""
        return degrees - 360 * np.round((degrees.real - self.meridian) / 360)

    def to_plane(self, degrees: Any) -> Points:
        return as_points(np.column_stack(_azimuthal(self.centre)(*axes_of(np.atleast_1d(degrees)))))

    def to_degrees(self, points: Any) -> Points:
        return as_points(np.column_stack(_azimuthal(self.centre)(*axes_of(np.atleast_1d(points)), inverse=True)))

    @staticmethod
    def distortion(reach: float) -> float:
        """The greatest relative stretch of a distance within `reach` km of the centre."""
        return float(1 / np.sinc(min(reach / _EARTH_RADIUS / np.pi, 0.999)) - 1)

    def region(self, flat: FeasibleSet, discs: tuple[tuple[complex, float], ...], reach: float) -> FeasibleSet:
        """Shapes whose edges are straight in longitude and latitude, and discs with radii in km, in the plane."""
        polygons = tuple(self._bent(polygon, reach) for polygon in flat.polygons)
        zones = tuple(zone for zone in (self._bent(zone, reach) for zone in flat.zones) if not zone.is_empty)
        if any(polygon.is_empty for polygon in polygons) or (flat.zones and not zones):
            raise InfeasibleError("the region lies opposite the facilities on the globe; check its coordinates")
        forbidden = None if flat.forbidden is None else self._bent(flat.forbidden, reach)
        return FeasibleSet(
            discs=tuple((complex(self.to_plane(centre)[0]), radius) for centre, radius in discs),
            polygons=polygons,
            zones=zones,
            forbidden=None if forbidden is None or forbidden.is_empty else forbidden,
        )

    def _bent(self, shape: Any, reach: float) -> Any:
        for lon in (self.centre.real - 180, self.centre.real + 180):
            lat = -self.centre.imag
            half = _ANTIPODE / max(np.cos(np.radians(lat)), _ANTIPODE / 360)
            if shape.intersects(hole := shapely.box(lon - half, lat - _ANTIPODE, lon + half, lat + _ANTIPODE)):
                shape = shape.difference(hole)
        if shape.is_empty:
            return shape
        allowed = partial(edge_error, centre=0j, reach=reach, least=0.0)
        rings = bent(Rings.of(polygons_in(shape)), self._glued, allowed, longest=1.0)
        return area_of(mended(rings.polygons()))

    def _glued(self, degrees: Points) -> Points:
        """To the plane, such that all spellings of a pole or of the far meridian give the very same points."""
        lon = np.where(degrees.real == self.meridian - 180, self.meridian + 180, degrees.real)
        return self.to_plane(np.where(np.abs(degrees.imag) == 90, self.centre.real, lon) + 1j * degrees.imag)


@lru_cache(maxsize=16)
def _azimuthal(centre: complex) -> Any:
    return Proj(proj="aeqd", lon_0=centre.real, lat_0=centre.imag, ellps="WGS84", units="km")


def edge_error(places: Any, centre: complex, reach: float, least: float) -> Any:
    """How far a projected edge may be from its curve. That matters less far from the facilities."""
    distance, near = np.abs(places - centre), max(BENT_EDGE * reach, least)
    return np.maximum(near, np.minimum(near * (distance / (2 * reach)) ** 2, REMOTE_EDGE * distance))
