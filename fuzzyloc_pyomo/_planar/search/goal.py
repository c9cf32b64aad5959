"""What one stage minimises, and that as a function of the location."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from ..._geometry.convex import EPSILON
from ..objectives import FLAT, Median, Objective
from ..scaled import Scaled

# Each criterion's number, value and subgradient at a point: the stuff of cuts.
Tangents = tuple[complex, list[tuple[int, float, complex]]]
# A value, a subgradient, the size below which that is rounding, and the tangents that decide them.
Sample = tuple[float, complex, float, Tangents]


class Term(NamedTuple):
    """`constant` plus the sum of `factor * value[q]`, in scaled values. No factor is negative."""

    factors: tuple[tuple[int, float], ...]
    constant: float = 0.0


@dataclass(frozen=True)
class Goal:
    """The greatest of some terms and a floor. The user reads it multiplied by `unit`."""

    terms: tuple[Term, ...]
    floor: float = -math.inf
    unit: float = field(default=1.0, compare=False)

    @classmethod
    def weighted_sum(cls, factors: Mapping[int, float], unit: float = 1.0) -> "Goal":
        largest = max(factors.values())
        return cls((Term(tuple((q, factor / largest) for q, factor in factors.items())),), unit=unit * largest)

    @property
    def criteria(self) -> list[int]:
        return sorted({q for term in self.terms for q, _ in term.factors})

    def at(self, values: Sequence[float] | Mapping[int, float]) -> float:
        return max([self.floor, *(term.constant + sum(f * values[q] for q, f in term.factors) for term in self.terms)])

    def gain(self, sizes: Sequence[float] | Mapping[int, float]) -> float:
        """The most that it changes by when each value changes by its size."""
        return max((sum(factor * sizes[q] for q, factor in term.factors) for term in self.terms), default=0.0)

    def has_one_optimum(self, scaled: Scaled) -> bool:
        """Whether ties above the floor are impossible on a convex set."""

        def strict(term: Term) -> bool:
            own = [q for q, _ in term.factors if q < len(scaled.objectives) and scaled.has_one_optimum[q]]
            return any(len(term.factors) == 1 or isinstance(scaled.objectives[q], Median) for q in own)

        return all(map(strict, self.terms))


class Function(Protocol):
    """A convex function of the location."""

    slope: float

    def __call__(self, point: complex) -> Sample: ...

    def near(self, centre: complex, radius: float) -> "Function": ...


class GoalFunction:
    def __init__(self, goal: Goal, objectives: Sequence[Objective] | Mapping[int, Objective]) -> None:
        self._goal = goal
        self._objectives = {q: objectives[q] for q in goal.criteria}
        self._terms = [(term.constant, [(q, f, objectives[q]) for q, f in term.factors]) for term in goal.terms]
        self.slope = goal.gain({q: objective.slope for q, objective in self._objectives.items()})

    def __call__(self, point: complex) -> Sample:
        greatest: Sample = (self._goal.floor, 0j, 0.0, (point, []))
        for total, parts in self._terms:
            slope, rounding, tangents = 0j, 0.0, []
            for q, factor, objective in parts:
                value, gradient, noise = objective(point)
                total += factor * value
                slope += factor * gradient
                rounding += factor * noise
                tangents.append((q, value, gradient))
            if total > greatest[0]:
                greatest = (total, slope, rounding, (point, tangents))
        return greatest

    def near(self, centre: complex, radius: float) -> "GoalFunction":
        goal = self._goal if len(self._terms) < 3 else self._deciding_terms(centre, radius)
        thinned = {q: self._objectives[q].near(centre, radius) for q in goal.criteria}
        return self if thinned == self._objectives else GoalFunction(goal, thinned)

    def _deciding_terms(self, centre: complex, radius: float) -> Goal:
        """The goal without the terms that another one exceeds everywhere within `radius` of `centre`."""
        parts = [GoalFunction(Goal((term,)), self._objectives) for term in self._goal.terms]
        samples = [part(centre) for part in parts]
        least = max(value - abs(gradient) * radius for value, gradient, _, _ in samples)
        rows = zip(self._goal.terms, parts, samples, strict=True)
        terms = tuple(term for term, part, sample in rows if sample[0] + 2 * part.slope * radius >= least)
        return Goal(terms, self._goal.floor)

    def rounding(self, point: complex, blur: float) -> float:
        """How uncertain the value is at a point that is itself uncertain by `blur`."""
        samples = {q: objective(point) for q, objective in self._objectives.items()}
        return self._goal.gain({q: 16 * EPSILON * v + abs(g) * blur for q, (v, g, _) in samples.items()})


@dataclass(frozen=True)
class Linear:
    direction: complex
    slope = 1.0

    def __call__(self, point: complex) -> Sample:
        return (point * self.direction.conjugate()).real, self.direction, 0.0, (point, [])

    def near(self, centre: complex, radius: float) -> "Linear":
        return self


@dataclass(frozen=True)
class OutsideDiscs:
    """How far a point is outside the disc that it misses most."""

    discs: tuple[tuple[complex, float], ...]
    slope = 1.0

    def __call__(self, point: complex) -> Sample:
        worst: Sample = (0.0, 0j, 0.0, (point, []))
        for centre, radius in self.discs:
            ray = point - centre
            if abs(ray) - radius > worst[0]:
                worst = (abs(ray) - radius, ray / abs(ray), FLAT, (point, []))
        return worst

    def near(self, centre: complex, radius: float) -> "OutsideDiscs":
        return self
