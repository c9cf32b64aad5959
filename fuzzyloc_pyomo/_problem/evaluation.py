"""The objectives at places or sites that a user names."""

import warnings
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import FuzzylocWarning, InputError
from .._base.tolerances import FEASIBILITY, SEAM_METRES
from .._base.values import Floats, number_rows
from .._geometry.norms import Points, as_points, as_rows
from .._tables.headings import coordinate_columns
from .candidates import chosen_by_name
from .data import Plane, ProblemData
from .objectives import values_of_service
from .sites import Siting


def in_plane(plane: Plane, points: Any) -> Points:
    """From the user's coordinates."""
    if isinstance(points, pd.DataFrame):
        points = points[list(coordinate_columns(points.columns)[:2])]
    elif isinstance(points, Collection) and np.iterable(points) and np.isscalar(next(iter(points), None)):
        points = [points]
    places = as_points(number_rows(points, 2, "points", "one pair (x, y) or a list of pairs"))
    if plane.projection is None:
        return places
    if (np.abs(places.imag) > 90).any():
        raise InputError("a point's latitude is beyond 90 degrees; give [lon, lat]")
    return plane.projection.to_plane(places)


def values_at(data: ProblemData, names: Sequence[str], points: Any) -> Floats:
    """`Problem.evaluate`, for these criteria or limits."""
    objectives = {name: data.objectives[name] for name in names}
    if (sites := data.sites) is not None:
        siting = Siting(chosen_by_name(sites, points))
        if len(sites.overloaded(siting)):
            message = "evaluate sends each facility to its nearest site, which breaks a capacity; use Result.compare"
            warnings.warn(message, FuzzylocWarning, stacklevel=3)
        return np.array(list(values_of_service(objectives, sites.service(siting)).values()))
    if data.network is not None:
        return np.array(list(data.network.values_at(points, objectives).values()))
    places = in_plane(data.plane, points)
    if (count := data.count[1]) > 1:
        if len(places) != count:
            raise InputError(f"the problem has {count:,} new facilities, not {len(places):,}; give a point for each")
        return data.plane.layout_values(places, list(objectives.values()))
    values = data.plane.values_at(places, list(objectives.values()))
    return values[0] if np.ndim(points) == 1 else values


def distances_from(data: ProblemData, plan: Any) -> tuple[Floats, bool]:
    """A row for each of any number of places in the plane or along edges, and whether all lie in the region."""
    if isinstance(plan, Collection) and not len(plan):
        raise InputError("it has no place; give at least one")
    if (network := data.network) is None:
        points = in_plane(data.plane, plan)
        return data.plane.distances_to(points), _are_inside(data.plane, points)
    rows = plan.to_dict("records") if isinstance(plan, pd.DataFrame) else plan if isinstance(plan, list) else [plan]
    places = [network.place_named(row) for row in rows]
    distances = np.array([network.distances_at(place) for place in places])
    if data.geometry is None or network.roads.points is None:
        return distances, True
    points = in_plane(data.plane, as_rows(np.concatenate([network.point_at(place) for place in places])))
    return distances, _are_inside(data.plane, points)


def _are_inside(plane: Plane, points: Points) -> bool:
    """A place on the border counts, though round-off has put it just beyond."""
    allowed = FEASIBILITY * np.abs(plane.points - points[0]).max() + (SEAM_METRES / 1000 if plane.projection else 0)
    return all(plane.feasible.violation(point) <= allowed for point in points.tolist())
