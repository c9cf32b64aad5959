"""A stage of the method and its optimum, as plain data."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from .._results.result import StageRow

logger = logging.getLogger("fuzzyloc_pyomo")
Values = Mapping[str, float]  # by criterion
Weights = tuple[tuple[str, float], ...]  # none is negative


class Term(NamedTuple):
    weights: Weights
    constant: float = 0.0

    def at(self, values: Values) -> float:
        return self.constant + sum(weight * values[name] for name, weight in self.weights)


class Scalarisation:
    """What a stage minimises: the greatest of some terms and a floor. The user reads it times `sign`."""

    floor: ClassVar[float] = -math.inf
    sign: ClassVar[float] = 1.0

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        raise NotImplementedError

    @property
    def criteria(self) -> list[str]:
        return [name for term in self.terms for name, _ in term.weights]

    def at(self, values: Values) -> float:
        return max([self.floor, *(term.at(values) for term in self.terms)])

    def change(self, changes: Values) -> float:
        """The most that it changes by when each value changes by so much."""
        return max((Term(term.weights).at(changes) for term in self.terms), default=0.0)

    def scale(self, scales: Values) -> float:
        """Its usual size, given the criteria's."""
        return 1.0


@dataclass(frozen=True)
class WeightedSum(Scalarisation):
    """With one criterion it is the problem (7), and with small weights on the others (16)."""

    weights: Weights

    @classmethod
    def of(cls, name: str) -> "WeightedSum":
        return cls(((name, 1.0),))

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return (Term(self.weights),)

    def scale(self, scales: Values) -> float:
        return max(weight * scales[name] for name, weight in self.weights)


@dataclass(frozen=True)
class MaxMin(Scalarisation):
    """Minus R in the problem (10)-(13). R is at most 1, and negative beyond a nadir."""

    levels: tuple[tuple[str, float, float], ...]  # each criterion's name, L and U, with L < U
    floor = -1.0
    sign = -1.0

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return tuple(Term(((name, 1 / (high - low)),), -high / (high - low)) for name, low, high in self.levels)


class Held(NamedTuple):
    """A lexicographic constraint: `objective <= value`."""

    objective: Scalarisation
    value: float


@dataclass(frozen=True)
class Stage:
    """All that decides a stage's model, whether the runner solves it or `build_model` hands it out."""

    name: str
    objective: Scalarisation
    held: tuple[Held, ...] = ()

    @classmethod
    def of(cls, name: str, objective: Scalarisation, after: "Optimum | None", limits: Values | None) -> "Stage":
        """Among an earlier optimum's equals, or else among all decisions within limits."""
        bounded = tuple(Held(WeightedSum.of(q), limit) for q, limit in (limits or {}).items())
        return cls(name, objective, after.held if after else bounded)

    @property
    def criteria(self) -> list[str]:
        objectives = [*(held.objective for held in self.held), self.objective]
        return list(dict.fromkeys(name for objective in objectives for name in objective.criteria))

    @property
    def limits(self) -> list[tuple[Weights, float]]:
        """What is held, as rows `sum of weight * value <= limit`. A row on one criterion has the weight 1."""
        rows = []
        for objective, value in self.held:
            for weights, constant in objective.terms:
                total = sum(weight for _, weight in weights)
                rows.append((tuple((name, weight / total) for name, weight in weights), (value - constant) / total))
        return rows

    def log_progress(self, best: float, bound: float) -> None:
        """Both are of the minimised scalarisation."""
        if self.name != "compromise":
            sign = self.objective.sign
            logger.info("stage %r: best %.7g, bound %.7g", self.name, sign * best + 0.0, sign * bound + 0.0)
            return
        reached, most = (min(1.0, max(0.0, -value)) for value in (best, bound))
        logger.info("stage %r: R = %.6f, at most %.2g below its optimum", self.name, reached, max(0.0, most - reached))


@dataclass(frozen=True)
class SolverAnswer:
    """The solver's own answer to a stage."""

    decision: Any
    value: float  # of the minimised scalarisation, recomputed at the decision
    slack: float = 0.0  # with which earlier optima were held


@dataclass(frozen=True)
class Optimum:
    """One optimal decision of a stage, with every criterion's value there."""

    stage: Stage
    decision: Any
    values: Values
    tolerances: Values  # how uncertain each value is
    answer: SolverAnswer | None = None  # None if no solver returned a point
    bound: float | None = None  # on the minimised scalarisation
    found_by: str = "solver"  # or "polish" or "search": who first had the decision
    fault: str | None = None  # why it failed a check
    unproven: str | None = None  # why it is only the best that was found, such as "the time ran out"
    isolated: tuple[Any, ...] = ()  # all optimal decisions, if they are known to be few
    radius: float = 0.0  # how uncertain their places are, in the space's own measure
    exact: bool = False  # whether it is right to round-off, and not only to a solver's tolerance
    detail: Any = None  # the space's or the polish's own
    row: StageRow | None = None

    @property
    def value(self) -> float:
        return self.stage.objective.at(self.values)

    @property
    def held(self) -> tuple[Held, ...]:
        """What a later stage must keep."""
        return (*self.stage.held, Held(self.stage.objective, self.value))

    @property
    def ceilings(self) -> dict[str, float]:
        """What some criteria do not exceed in any decision of its stage that is as good."""
        rows = [(row[0][0], most) for row, most in replace(self.stage, held=self.held).limits if len(row) == 1]
        return {q: max(self.values[q], min(most for j, most in rows if j == q)) for q, _ in rows}

    def keeps(self, held: Iterable[Held]) -> bool:
        return all(each.at(self.values) <= most + each.change(self.tolerances) for each, most in held)

    def carried_on(self, stage: Stage) -> "Optimum":
        """The same decision as the optimum of a later stage."""
        return replace(self, stage=stage, row=None)
