"""The convex functions of the location that the search minimises."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from ...._base.tolerances import EPSILON, LEVEL_SLOPE
from ...._geometry.convex import dot
from ...._method.stage import Scalarisation, Values
from ..oracles import Oracle

Sample = tuple[float, complex, float]  # a value, a subgradient, and the size below which that is round-off


class Function(Protocol):
    slope: float  # the value changes no faster than this

    def __call__(self, point: complex) -> Sample: ...

    def near(self, centre: complex, radius: float) -> "Function":
        """A cheaper function that equals this one within `radius` of `centre`."""


class Scalarised:
    """A stage's objective. `units` turn the scaled objectives' values into the user's."""

    def __init__(self, scalarisation: Scalarisation, objectives: Mapping[str, Oracle], units: Values) -> None:
        self.scalarisation = scalarisation
        self.oracles = {q: objectives[q] for q in scalarisation.criteria}
        self.slope = scalarisation.change({q: units[q] * objective.slope for q, objective in self.oracles.items()})
        self._units = units
        self._terms = [
            (constant, [(weight * units[q], objectives[q]) for q, weight in weights])
            for weights, constant in scalarisation.terms
        ]
        self._terms.sort(key=lambda term: sum(objective.size for _, objective in term[1]))

    def __call__(self, point: complex, enough: float = math.inf) -> Sample:
        """A term above `enough` stands for all, which spares the dearer ones."""
        greatest: Sample = (self.scalarisation.floor, 0j, 0.0)
        for total, parts in self._terms:
            slope, total_round_off = 0j, 0.0
            for factor, objective in parts:
                value, gradient, round_off = objective(point)
                total += factor * value
                slope += factor * gradient
                total_round_off += factor * round_off
            if total > greatest[0]:
                greatest = (total, slope, total_round_off)
                if total > enough:
                    break
        return greatest

    def near(self, centre: complex, radius: float) -> "Scalarised":
        thinned = {q: objective.near(centre, radius) for q, objective in self.oracles.items()}
        return self if thinned == self.oracles else Scalarised(self.scalarisation, thinned, self._units)

    def tolerance(self, point: complex, radius: float) -> float:
        """How uncertain the value is at a point that is itself uncertain by `radius`."""
        changes = {}
        for q, objective in self.oracles.items():
            value, gradient, _ = objective(point)
            changes[q] = self._units[q] * (16 * EPSILON * value + abs(gradient) * radius)
        return self.scalarisation.change(changes)


@dataclass(frozen=True)
class Linear:
    direction: complex
    slope = 1.0

    def __call__(self, point: complex) -> Sample:
        return dot(point, self.direction), self.direction, 0.0

    def near(self, centre: complex, radius: float) -> "Linear":
        return self


@dataclass(frozen=True)
class OutsideDiscs:
    """How far a point is outside the disc that it misses most."""

    discs: tuple[tuple[complex, float], ...]
    slope = 1.0

    def __call__(self, point: complex) -> Sample:
        worst: Sample = (0.0, 0j, 0.0)
        for centre, radius in self.discs:
            ray = point - centre
            if abs(ray) - radius > worst[0]:
                worst = (abs(ray) - radius, ray / abs(ray), LEVEL_SLOPE)
        return worst

    def near(self, centre: complex, radius: float) -> "OutsideDiscs":
        return self
