"""Checking candidates, and measuring the distances to them."""

import reprlib
import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import input_limits
from .._base.errors import FuzzylocWarning, InfeasibleError, InputError
from .._base.values import Floats, whole
from .._base.wording import listed
from .._geometry.crs import assumed_crs, transform, warn_if_far
from .._geometry.norms import L2, Points
from .._geometry.region import Region
from .._tables.headings import Headings, find_column
from .._tables.names import positions_among
from .._tables.yes_no import truths
from .data import Plane
from .facilities import check_degrees, facility_names, finite_numbers
from .located import located
from .matrix import GivenDistances
from .plane import plane_of, warn_of_distortion
from .sites import Choice, Sites, choice_of

_BATCH = 2**18  # distances computed at once


def checked_count(given: Any, among_sites: bool) -> tuple[int, int]:
    """The least and the greatest number of new facilities."""
    if not isinstance(given, list | tuple):
        given = [whole(given, "new_facilities", 1)] * 2
    if len(given) != 2:
        raise InputError(f"new_facilities is {reprlib.repr(given)}; give a number, or a range such as [1, 6]")
    least, most = whole(given[0], "the start of new_facilities", 0), whole(given[1], "the end of new_facilities", 1)
    if least > most:
        raise InputError(f"the range new_facilities = [{least}, {most}] is out of order; write [{most}, {least}]")
    if least < most and not among_sites:
        raise InputError("new_facilities may be a range only among candidates; give one number, or candidates")
    if not among_sites:
        input_limits.check_count(most, input_limits.NEW_FACILITIES, "new facilities in the plane")
    return least, most


def has_coordinates(frame: pd.DataFrame) -> bool:
    return bool(Headings().coordinates(frame.columns))


def candidate_sites(
    table: pd.DataFrame | None,
    pairs: GivenDistances | None,
    facilities: pd.Index,
    plane: Plane | None,
    count: tuple[int, int],
    region: Region | None,
    crs: Any,
) -> Sites:
    """The sites of a table of candidates, of a distance matrix, or of both."""
    if table is None:
        assert pairs is not None
        table = pd.DataFrame(index=pairs.distinct_candidates)
    table, own_crs = located(table, crs, "the candidates")
    if not len(table):
        raise InputError("there are no candidates; give at least one")
    names = facility_names(table, "candidate")
    is_open = already_open(table, names)
    places = _places(table, names, own_crs, plane, must_fit=pairs is None)
    if pairs is None and plane is not None:
        _warn_if_misplaced(_points(places), plane)
    kept = np.arange(len(names))
    if region is not None:
        kept = np.flatnonzero(is_open | _in_region(places, region, plane, own_crs))
        check_left(int((~is_open[kept]).sum()), int((~is_open).sum()), count[1])
    input_limits.check_count(
        len(facilities) * len(kept), input_limits.MATRIX_ENTRIES, "distances from facilities to candidates"
    )
    if pairs is None:
        assert plane is not None
        distances = measured(plane, _points(places)[kept])
    else:
        distances = pairs.matrix(facilities, names, kept)
    places = places.iloc[kept].reset_index(drop=True)
    return Sites(distances, names[kept], places, is_open[kept], table.iloc[kept], *count, own_crs)


def already_open(table: pd.DataFrame, names: pd.Index) -> NDArray[np.bool_]:
    if (column := find_column(table.columns, "open")) is None:
        return np.zeros(len(table), dtype=bool)
    return truths(table[column], "open", lambda row: f"candidate {str(names[row])!r}")


def _places(table: pd.DataFrame, names: pd.Index, crs: Any, plane: Plane | None, must_fit: bool) -> pd.DataFrame:
    """Names, and coordinates in the facilities' CRS. With a distance matrix they are only for the map."""
    places = pd.DataFrame({"name": names})
    if not (labels := Headings().coordinates(table.columns)):
        if must_fit:
            raise InputError("the candidates have no coordinates; give them x and y, lon and lat, or a distance_matrix")
        return places
    across, up = (finite_numbers(table[label], names, str(label)) for label in labels.values())
    points, axes = across + 1j * up, list(labels)
    if "lon" in labels:
        check_degrees(points, names)
    if plane is not None:
        wanted = ["x", "y"] if plane.projection is None else ["lon", "lat"]
        if crs is not None and plane.crs is not None:
            points, axes = transform(points, crs, plane.crs), wanted
        elif crs is not None and axes == wanted:
            assumed_crs([(crs, "the layer of candidates")], plane.given)
        if axes != wanted:
            raise InputError(
                f"the facilities have {' and '.join(wanted)}, but the candidates {' and '.join(axes)};"
                ' give both alike, or name the CRS of x and y, as in crs = "EPSG:25832"'
            )
    return places.assign(**{axes[0]: points.real, axes[1]: points.imag})


def _warn_if_misplaced(points: Points, plane: Plane) -> None:
    if len(plane.points) > 2 and (plane.crs is not None or len(points) > 2):
        places = points if plane.projection is None else plane.projection.to_plane(points)
        warn_if_far(places, plane.points, "the table of candidates", 5)


def _points(places: pd.DataFrame) -> Points:
    return places.iloc[:, 1].to_numpy() + 1j * places.iloc[:, 2].to_numpy()


def _in_region(places: pd.DataFrame, region: Region, plane: Plane | None, crs: Any) -> NDArray[np.bool_]:
    if len(places.columns) == 1:
        raise InputError("a region needs candidates with coordinates; give them some, or leave the region out")
    plane = plane or plane_of(places, pd.Index(places["name"]), [(L2, slice(None))], region, crs)
    return plane.holds(_points(places))


def check_left(left: int, before: int, wanted: int) -> None:
    if not left and before:
        raise InfeasibleError(f"none of the {before:,} candidates lies in the region; check its coordinates")
    if left < wanted <= before:
        raise InputError(
            f"new_facilities asks for {wanted:,} sites, but only {left:,} candidates lie in the region;"
            " ask for fewer, or widen the region"
        )


def measured(plane: Plane, points: Points) -> Floats:
    """The distances from the facilities to points in the user's coordinates. In degrees, l2 is the geodesic."""
    distances = np.empty((len(plane.points), len(points)))
    places = points if plane.projection is None else plane.projection.to_plane(points)
    if plane.projection is None or any(norm.name != "l2" for norm, _ in plane.norms):
        warn_of_distortion(plane)
    for norm, rows in plane.norms:
        rows = np.arange(len(plane.points))[rows]
        step = max(1, _BATCH // (len(points) * norm.width))
        for some in np.split(rows, range(step, len(rows), step)):
            if plane.projection is not None and norm.name == "l2":
                distances[some] = _geodesics(plane.given[some], points)
            else:
                distances[some] = norm.lengths((places - plane.points[some, None]).ravel()).reshape(len(some), -1)
    return distances


def _geodesics(starts: Points, ends: Points) -> Floats:
    from pyproj import Geod

    one, other = np.repeat(starts, len(ends)), np.tile(ends, len(starts))
    metres = Geod(ellps="WGS84").inv(one.real, one.imag, other.real, other.imag)[2]
    return np.reshape(metres, (len(starts), -1)) / 1000


def chosen_by_name(sites: Sites, chosen: Any) -> Choice:
    """The positions of the named candidates that are not open anyway."""
    if isinstance(chosen, pd.DataFrame):  # a result's locations
        chosen = chosen.get(sites.places.columns[0], chosen.index)
    names = pd.Index(list(chosen) if np.iterable(chosen) and not isinstance(chosen, str) else [chosen], dtype=object)
    positions = positions_among(names.to_flat_index(), sites.names)
    if (positions < 0).any():
        unknown = listed(names[positions < 0])
        raise InputError(f"{unknown}: no such candidate; give a list of their names ({listed(sites.names)})")
    return choice_of(positions[~sites.open[positions]])


def warn_of_unused_distance(distance: str, frame: pd.DataFrame) -> None:
    if distance != "l2" or find_column(frame.columns, "distance") is not None:
        warnings.warn(
            "the distance_matrix gives all distances, so `distance` is not used", FuzzylocWarning, stacklevel=3
        )
