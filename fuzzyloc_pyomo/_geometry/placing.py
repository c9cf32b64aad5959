"""A Region in the facilities' coordinates."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from .._base.errors import InfeasibleError
from .area import Area, as_area
from .convex import clip
from .crs import assumed_crs
from .feasible import FeasibleSet, Halfplane
from .globe import on_sheet
from .norms import Points, as_points, as_rows
from .projection import Projection
from .region import Region
from .shapes import Extent, check_lon_lat, shapes_of


def areas_of(region: Region) -> dict[str, list[Area]]:
    """Its polygon, zones and forbidden areas, as far as it has them."""
    given = {"polygon": region.polygon and [region.polygon], "zones": region.zones, "forbidden": region.forbidden}
    return {key: [as_area(shape, f"the region's {key}") for shape in shapes] for key, shapes in given.items() if shapes}


def region_crs(region: Region, facilities: Points) -> CRS | None:
    """For facilities that state no CRS: that of the region's layers, if they have one that fits."""
    stated = [(area.crs, area.source) for areas in areas_of(region).values() for area in areas if area.crs is not None]
    return assumed_crs(stated, facilities) if stated else None


def planar_region(region: Region, facilities: Points, crs: CRS | None) -> FeasibleSet:
    rows = list(region.halfplanes or ())
    if region.box:
        xmin, ymin, xmax, ymax = region.box
        rows += [(-1, 0, -xmin), (0, -1, -ymin), (1, 0, xmax), (0, 1, ymax)]
    areas = areas_of(region)
    shapes = shapes_of(areas, Extent.of(facilities, crs, None)) if areas else FeasibleSet()
    return replace(shapes, halfplanes=_halfplanes(rows), discs=discs_of(region))


def region_in_degrees(region: Region, facilities: Points, crs: CRS, projection: Projection) -> FeasibleSet:
    """All but the discs, with longitudes around the projection's meridian."""
    areas = areas_of(region)
    if not (areas or region.box or region.halfplanes or region.discs):
        return FeasibleSet()
    extent = Extent.of(projection.placed(facilities), crs, projection.meridian)
    if region.discs:
        check_lon_lat(np.array([centre for centre, _ in discs_of(region)]), extent, "the region's discs")
    if region.box:
        check_lon_lat(as_points(region.box), extent, "the region's box")
    window = _window(region, projection.meridian) if region.box or region.halfplanes else None
    return shapes_of(areas, extent, window)


def discs_of(region: Region) -> tuple[tuple[complex, float], ...]:
    return tuple((complex(x, y), radius) for x, y, radius in region.discs or ())


def _halfplanes(rows: Any) -> tuple[Halfplane, ...]:
    return tuple((complex(a, b) / abs(complex(a, b)), c / abs(complex(a, b))) for a, b, c in rows)


def _window(region: Region, meridian: float) -> np.ndarray:
    """The polygons that the box and the half-planes leave of the globe."""
    west, south, east, north = region.box or (-180, -90, 180, 90)
    if east - west >= 360:
        west, east = meridian - 180, meridian + 180
    elif east < west:
        east += 360
    polygons = []
    for part in on_sheet([shapely.box(west, south, east, north)], meridian) if west < east and south < north else ():
        outline = as_points(part.exterior.coords)[:-1].tolist()
        for normal, offset in _halfplanes(region.halfplanes or ()):
            outline = clip(outline, normal * offset, normal)
        if len(outline) >= 3:
            polygons.append(shapely.Polygon(as_rows(outline)))
    if not polygons:
        raise InfeasibleError(
            "the region's box and half-planes leave no area on the globe; give them in degrees, longitude first"
        )
    return np.array(polygons)
