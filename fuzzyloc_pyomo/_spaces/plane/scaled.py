"""A problem in coordinates and values of about 1, whatever the user's units and offsets."""

import math
from functools import cached_property

import numpy as np

from ..._geometry.norms import Points
from ..._method.space import at_most_of
from ..._method.stage import MaxMin, Scalarisation, Term
from ..._problem.objectives import Objective
from ..._problem.problem import Problem, data_of
from ..._problem.sites import Service
from ..._results.result import Record, axis_names
from .oracles import ConvexOracle, Group, MaxOracle, Oracle, SumOracle


class Scaled:
    """The user's point is `origin + unit * point`, and the user's value is `value_units[q] * value`.

    These are numpy's coordinates. Their factors are powers of two, so ties in the data stay ties.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.plane = problem, data_of(problem).plane
        objectives = data_of(problem).objectives
        self.weights = {q: objective.weights for q, objective in objectives.items()}
        counted = np.logical_or.reduce([weights > 0 for weights in self.weights.values()])
        points = self.plane.points if counted.all() else self.plane.points[counted]
        low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
        self.origin = (low + high) / 2
        half = max((high - low).real, (high - low).imag) / 2
        self.half_extent = half or self.plane.feasible.violation(self.origin) or 1.0
        self.unit = _power_of_two(self.half_extent)
        self.points = self.plane.points - self.origin
        self.points *= 1 / self.unit
        self.region = self.plane.feasible.scaled(self.origin, self.unit)
        self.sums = [q for q, objective in objectives.items() if objective.minisum]
        self.weight_sizes = {q: self._size(objective) for q, objective in objectives.items()}
        self.value_units = {q: self.unit * _power_of_two(size) for q, size in self.weight_sizes.items()}
        self.oracles = {q: self._oracle(q, objective) for q, objective in objectives.items()}
        self.at_most = at_most_of(problem)

    def _size(self, objective: Objective) -> float:
        """Its value for a unit of every distance."""
        return float(objective.value(Service(np.full(len(self.points), self.unit)))) / self.unit or 1.0

    def _oracle(self, q: str, objective: Objective) -> Oracle:
        weights = objective.weights * (self.unit / self.value_units[q])
        groups = [Group(norm, self.points[rows], weights[rows]) for norm, rows in self.plane.norms]
        groups = [group.where(group.weights > 0) for group in groups]
        if objective.minisum or objective.bottleneck:
            return (SumOracle if objective.minisum else MaxOracle)(groups)
        order = np.concatenate([np.arange(len(weights))[rows] for _, rows in self.plane.norms])
        slope = max(group.norm.longest for group in groups) * self.weight_sizes[q] * self.unit / self.value_units[q]
        units = np.array([self.unit, self.value_units[q]])
        return ConvexOracle(objective, [g for g in groups if len(g.points)], order[weights[order] > 0], units, slope)

    @property
    def has_subgradients(self) -> bool:
        """Whether the search and the cuts take every criterion."""
        return all(oracle.has_subgradient for oracle in self.oracles.values())

    def within_limits(self, margin: float = 0.0) -> MaxMin:
        """It is at its floor where every limit is kept, with a relative margin to spare."""
        levels = ((q, (1 - margin) * most, max(most, 0.0) or self.value_units[q]) for q, most in self.at_most.items())
        return MaxMin(tuple((q, most, most + span) for q, most, span in levels))

    def values_at(self, point: complex) -> dict[str, float]:
        """In the user's units."""
        return {q: self.value_units[q] * objective(point)[0] for q, objective in self.oracles.items()}

    @cached_property
    def _strict(self) -> set[str]:
        return {q for q, objective in self.oracles.items() if objective.has_one_optimum()}

    def has_one_optimum(self, objective: Scalarisation, near: complex | None = None) -> bool:
        """Whether ties above the floor are impossible on a convex set, given a point `near` an optimum, if any."""

        def is_strict(q: str, term: Term) -> bool:
            if q in self._strict:
                return len(term.weights) == 1 or q in self.sums
            return near is not None and q in self.oracles and self.oracles[q].is_strict_at(near)

        return all(any(is_strict(q, term) for q, _ in term.weights) for term in objective.terms)

    @property
    def polyhedral(self) -> bool:
        """Whether all distances and the region are polyhedral, so that no optimum is smooth."""
        return self.plane.polyhedral and not self.region.discs

    def pareto_radius(self, feasible: complex) -> float:
        """Every place farther than this from the origin is farther than `feasible` from every facility."""
        distortion = max(norm.longest / norm.shortest for norm, _ in self.plane.norms)
        return 1.5 + distortion * (abs(feasible) + 1.5)

    def round_offs(self) -> dict[str, float]:
        """By how much the rounding of the input's coordinates may change each value."""
        return {q: self.value_units[q] * oracle.slope * self.region.rounding for q, oracle in self.oracles.items()}

    def outside(self, point: complex, tolerance: float, disc_error: float) -> str | None:
        """How far it is outside the region, in words, if it is. A formulation's discs may be too wide by a share."""
        widest = max((radius for _, radius in self.region.discs), default=0.0)
        allowed = (tolerance + 8 * self.region.rounding) * max(1.0, abs(point)) + 2 * disc_error * widest
        miss = self.region.violation(point)
        return f"lies {miss * self.unit:.2g} outside the region" if miss > allowed else None

    def records(self, points: Points) -> list[Record]:
        """Rows of `Result.locations`."""
        places, (across, up) = self.origin + self.unit * points, axis_names(self.problem)
        if self.plane.projection is not None:
            places = self.plane.projection.to_degrees(places)
        return [{across: place.real + 0.0, up: place.imag + 0.0} for place in places.tolist()]

    def to_user(self, point: complex) -> complex:
        return self.origin + self.unit * point

    def from_user(self, point: complex) -> complex:
        return (point - self.origin) / self.unit

    def __deepcopy__(self, memo: dict) -> "Scaled":
        return self

    def __reduce__(self) -> tuple:
        return Scaled, (self.problem,)


def _power_of_two(size: float) -> float:
    """The least power of two that is not below `size`, give or take round-off."""
    return 2.0 ** math.ceil(round(math.log2(size), 9))
