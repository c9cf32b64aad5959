"""What a picture shows beyond the Result: Pareto optimal locations and the tied set. No solver is needed."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from .._base.values import Floats
from .._geometry.norms import Points, as_points
from .._method.compromise import whole_method
from .._method.frontier import pareto_optima
from .._method.runner import Runner
from .._problem.problem import Problem, data_of
from .._results.result import Result, tables_of
from .._results.service import is_one_in_the_plane
from .._spaces.plane.formulations import Cuts
from .._spaces.plane.polish import exact_optimum
from .._spaces.plane.scaled import Scaled
from .._spaces.plane.search.descent import extremes, minimise
from .._spaces.plane.search.functions import Linear
from .._spaces.plane.search.piecewise import PlaneSearch
from .._spaces.plane.search.sets import ConvexSet, Polygon, Segment
from .._spaces.plane.space import PlanarSpace
from .._spaces.plane.support import traced

_TRACED = 2e-3  # of a tied polygon's size: how far its outline may fall short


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
    if not is_one_in_the_plane(result):
        values = values if frontier is None else frontier.iloc[:, -values.shape[1] :].to_numpy(float)
        return Sketch(result, points, values, [], ties)
    if tables_of(result).hosted:  # the host's constraints are not known here
        return Sketch(result, points, values, [], ties)
    search = PlaneSearch(scaled := Scaled(problem))
    runner = Runner(PlanarSpace(Cuts(scaled), [], None), partial(exact_optimum, search))
    if with_ties and result.unique is False and scaled.has_subgradients:
        parts = whole_method(runner)[1].detail.values()
        ties = [scaled.origin + scaled.unit * _corners(part) for part in parts]
    if frontier is not None:
        points = as_points(problem.to_plane(frontier.iloc[:, :2].to_numpy(float)))
        values = frontier.iloc[:, 2:].to_numpy(float)
    elif len(problem.criteria) > 1 and scaled.has_subgradients:
        optima = pareto_optima(runner, _affordable(problem))
        points = np.array([scaled.to_user(optimum.decision) for optimum in optima])
        values = np.array([[optimum.values[q] for q in runner.names] for optimum in optima])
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
    if isinstance(found, Segment):
        return np.array([found.start, found.end])
    if not isinstance(found, Polygon):
        return np.array([found.point])
    low, high = extremes(found, lambda: None)
    corners = traced(
        lambda direction: minimise(Linear(-direction), found, lambda: None).point, _TRACED * abs(high - low)
    )
    return np.array(corners or [low, high])
