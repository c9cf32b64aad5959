"""What a picture shows beyond the Result: Pareto optimal locations and the tied set. No solver is needed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from .._geometry.convex import anticlockwise, dot, edge_normals
from .._geometry.norms import Points, as_points, as_rows
from .._method.frontier import pareto_optima
from .._method.searching import SearchRunner
from .._method.stages import whole_method
from .._planar.scaled import Scaled
from .._planar.search.descent import minimise
from .._planar.search.goal import Linear
from .._planar.search.sets import ConvexSet, Patch, Stretch
from .._problem.problem import Problem, data_of
from .._result import Result, tables_of
from .._values import Floats

_TRACED = 2e-3  # of a tied patch's size: how far its outline may fall short


@dataclass(frozen=True)
class Sketch:
    """Locations are in the plane in which the problem is solved."""

    result: Result
    pareto: Points  # in rising order of the first criterion
    values: Floats  # a row for each of those
    gaps: list[int]  # for two criteria, the positions before which the curve breaks
    ties: list[Points]  # the corners of each convex part of the tied set

    def broken(self, along: np.ndarray) -> np.ndarray:
        """One coordinate of the curve, with NaN where the line lifts."""
        return np.insert(along, self.gaps, np.nan)


def sketch_of(result: Result, frontier: pd.DataFrame | None = None, with_ties: bool = True) -> Sketch:
    problem = result.problem
    points, values = np.empty(0, complex), np.empty((0, len(tables_of(result).criteria)))
    ties: list[Points] = []
    if result.unique is None:  # a host model's constraints are not known here
        return Sketch(result, points, values, [], ties)
    runner = SearchRunner(scaled := Scaled(problem))
    if with_ties and not result.unique:
        parts = (candidate.found for candidate in whole_method(runner)[1].detail.candidates)
        ties = [scaled.origin + scaled.unit * _corners(part) for part in parts if part is not None]
    if frontier is not None:
        points = as_points(problem.to_plane(frontier.iloc[:, :2].to_numpy(float)))
        values = frontier.iloc[:, 2:].to_numpy(float)
    elif len(problem.criteria) > 1:
        optima = pareto_optima(runner, _affordable(problem))
        points = np.array([scaled.to_user(optimum.point) for optimum in optima])
        values = np.array([optimum.values for optimum in optima]) * runner.units
    if len(points) < 2:
        return Sketch(result, points[:0], values[:0], [], ties)
    # The compromise is Pareto optimal too, and a coarse curve would miss it.
    points = np.append(points, as_points(problem.to_plane(result.location)))
    values = np.vstack([values, [row.value for row in tables_of(result).criteria]])
    order = np.argsort(values[:, 0], kind="stable")
    gaps = _gaps(problem, points[order]) if len(problem.criteria) == 2 else []
    return Sketch(result, points[order], values[order], gaps, ties)


def _affordable(problem: Problem) -> int:
    """How many Pareto optimal locations to find, since each takes some hundred passes over the facilities."""
    count = len(problem.criteria)
    return int(
        np.clip(8e6 / (count * len(data_of(problem).plane.points)), max(6, count + 1), 40 if count == 2 else 60 + count)
    )


def _gaps(problem: Problem, points: Points) -> list[int]:
    """Neighbours stay apart where the straight way between them leaves the region."""
    if data_of(problem).plane.feasible.convex:
        return []
    return [
        position
        for position, (start, end) in enumerate(pairwise(points.tolist()), 1)
        if any(
            data_of(problem).plane.feasible.violation(start + share * (end - start)) > 0.02 * abs(end - start)
            for share in np.linspace(0.1, 0.9, 9)
        )
    ]


def _corners(found: ConvexSet) -> Points:
    if isinstance(found, Stretch):
        return np.array([found.start, found.end])
    return _traced(found) if isinstance(found, Patch) else np.array([found.point])


def _traced(patch: Patch) -> Points:
    """Push each edge of the hull outwards until none moves."""

    def farthest(direction: complex) -> list[complex]:
        end = minimise(Linear(-direction), patch, lambda: None).optimal
        return [end.start, end.end] if isinstance(end, Stretch) else [end.point]

    points = [point for direction in (1, 1j, -1, -1j) for point in farthest(direction)]
    reach = _TRACED * max(abs(point - points[0]) for point in points)
    settled: set[tuple[complex, complex]] = set()
    while True:
        hull = shapely.MultiPoint(as_rows(np.array(points))).convex_hull.simplify(reach / 100)
        corners = anticlockwise(pd.unique(as_points(shapely.get_coordinates(hull))))
        if len(corners) < 2:
            return corners
        known = len(points)
        for start, end, normal in zip(corners, np.roll(corners, -1), edge_normals(corners).tolist(), strict=True):
            if (start, end) not in settled:
                settled.add((start, end))
                points += [point for point in farthest(normal) if dot(normal, point - start) > reach]
        if len(points) == known:
            return corners
