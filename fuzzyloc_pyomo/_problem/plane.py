"""The facilities and the region in the plane in which distances are measured."""

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.errors import FuzzylocWarning, InputError, UnsupportedError
from .._geometry.crs import NOTABLE_DISTORTION
from .._geometry.norms import Norm, Points
from .._geometry.placing import discs_of, planar_region, region_crs, region_in_degrees
from .._geometry.projection import Projection
from .._geometry.region import Region
from .._tables.headings import coordinate_columns
from .criterion import Criterion
from .data import Plane
from .facilities import check_degrees, finite_numbers
from .objectives import OBJECTIVES

if TYPE_CHECKING:
    from pyproj import CRS


def plane_of(
    frame: pd.DataFrame, names: pd.Index, norms: list[tuple[Norm, Any]], region: Region, crs: "CRS | None"
) -> Plane:
    x, y, geographic = coordinate_columns(frame.columns)
    points: Points = np.empty(len(frame), dtype=complex)
    points.real = finite_numbers(frame[x], names, str(x))
    points.imag = finite_numbers(frame[y], names, str(y))
    if region.box and (region.box[1] > region.box[3] or (region.box[0] > region.box[2] and not geographic)):
        raise InputError(f"the region's box {list(region.box)} is out of order; write [xmin, ymin, xmax, ymax]")
    if crs is None or not geographic:
        crs = crs or region_crs(region, points)
        feasible = planar_region(region, points, crs)
        return Plane(points, norms, feasible, None, crs, feasible, points)
    check_degrees(points, names)
    projection = Projection.around(points)
    outline = region_in_degrees(region, points, crs, projection)
    placed = projection.to_plane(points)
    feasible = projection.region(outline, discs_of(region), max(float(np.abs(placed).max()), 1.0))
    return Plane(placed, norms, feasible, projection, crs, outline, points)


def check_objectives(criteria: Iterable[Criterion], count: int) -> None:
    """Refuse those that do not apply to so many new facilities in the plane."""
    for criterion in criteria:
        kind = OBJECTIVES[criterion.objective]
        if not (kind.convex and kind.monotone):
            raise InputError(f"criterion {criterion.name!r}: {kind.name} needs candidates or a network; give some")
        if count > 1 and not (kind.minisum or kind.bottleneck):
            raise UnsupportedError(
                f"criterion {criterion.name!r}: {kind.name} works for one new facility in the plane, and for several "
                "among candidates or at a network's nodes; give candidates"
            )


def warn_of_distortion(plane: Plane) -> None:
    """For a problem whose distances are measured in the plane."""
    if (distortion := plane.distortion()) <= NOTABLE_DISTORTION:
        return
    if plane.projection is None:
        cause, cure = "at the facilities, their CRS's projection", "use a local CRS, or give lon and lat"
    else:
        cause = f"the facilities lie up to {np.abs(plane.points).max():,.0f} km from their centre, so the projection"
        cure = "use a smaller area, or give candidates, to which distances are exact"
    warnings.warn(f"{cause} distorts distances by up to {distortion:.1%}; {cure}", FuzzylocWarning, stacklevel=3)
