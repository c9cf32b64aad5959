"""A problem in coordinates and values of about 1, whatever the user's units and offsets."""

import math
from functools import cached_property

import numpy as np

from .._problem.problem import Problem, data_of
from .._values import Floats
from .objectives import Center, Group, Median, Objective


class Scaled:
    """The user's point is `origin + unit * point`, and the user's value is `value_units[q] * value`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names = [criterion.name for criterion in problem.criteria]
        counted = np.logical_or.reduce([weights > 0 for weights in data_of(problem).weights])
        sites = data_of(problem).plane.points if counted.all() else data_of(problem).plane.points[counted]
        low, high = complex(sites.real.min(), sites.imag.min()), complex(sites.real.max(), sites.imag.max())
        self.origin = (low + high) / 2
        extent = (
            max((high - low).real, (high - low).imag) / 2
            or data_of(problem).plane.feasible.violation(self.origin)
            or 1.0
        )
        self.unit = _power_of_two(extent)
        self.sites = data_of(problem).plane.points - self.origin
        self.sites *= 1 / self.unit
        self.region = data_of(problem).plane.feasible.scaled(self.origin, self.unit)
        self.norms = [norm for norm, _ in data_of(problem).plane.norms]
        # Powers of two scale without rounding, so ties in the data stay ties.
        self._weight_units = [
            _power_of_two(float(weights.sum() if criterion.objective == "median" else weights.max()))
            for criterion, weights in zip(problem.criteria, data_of(problem).weights, strict=True)
        ]
        self.value_units = [self.unit * weight_unit for weight_unit in self._weight_units]
        self.objectives = [self._objective(q) for q in range(len(self.names))]

    def weights(self, q: int) -> Floats:
        return data_of(self.problem).weights[q] / self._weight_units[q]

    def groups(self, q: int) -> list[Group]:
        """For each distance, all its facilities with their weights in one criterion, zeros included."""
        weights = self.weights(q)
        return [Group(norm, self.sites[rows], weights[rows]) for norm, rows in data_of(self.problem).plane.norms]

    def _objective(self, q: int) -> Objective:
        groups = [group.where(group.weights > 0) for group in self.groups(q)]
        if self.problem.criteria[q].objective == "median":
            return Median(groups, sum(g.norm.longest * float(g.weights.sum()) for g in groups))
        return Center(groups, max(g.norm.longest * float(g.weights.max(initial=0)) for g in groups))

    @cached_property
    def has_one_optimum(self) -> list[bool]:
        return [objective.has_one_optimum() for objective in self.objectives]

    @property
    def curved(self) -> bool:
        """Whether a distance or the region is round, so that an optimum can be smooth."""
        return (not data_of(self.problem).plane.polyhedral) or bool(self.region.discs)

    def pareto_radius(self, feasible: complex) -> float:
        """Every place farther than this from the origin is farther than `feasible` from every facility."""
        stretch = max(norm.longest / norm.shortest for norm in self.norms)
        return 1.5 + stretch * (abs(feasible) + 1.5)

    def to_user(self, point: complex) -> complex:
        return self.origin + self.unit * point

    def from_user(self, point: complex) -> complex:
        return (point - self.origin) / self.unit

    def __deepcopy__(self, memo: dict) -> "Scaled":
        return self

    def __reduce__(self) -> tuple:
        return Scaled, (self.problem,)


def _power_of_two(size: float) -> float:
    """The least power of two that is not below `size`, give or take rounding."""
    return 2.0 ** math.ceil(math.log2(size) - 1e-9)
