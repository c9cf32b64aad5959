"""The best decision of a stage so far, and what a better one must keep."""

import math
from typing import NamedTuple

from ..._method.stage import Held, Scalarisation, SolverAnswer, Stage, Values, WeightedSum
from ..._problem.sites import Siting
from .instance import Instance


class Found(NamedTuple):
    values: dict[str, float]
    by: str  # who first had it: "solver" or "search"


Pool = dict[Siting, Found]


class Incumbent:
    """`pool` has the decisions of all stages, and gains those that are found here."""

    def __init__(self, instance: Instance, stage: Stage, pool: Pool, ties: bool) -> None:
        self.instance, self.stage, self.pool, self._ties = instance, stage, pool, ties
        self.limits = [*(Held(WeightedSum.of(q), most) for q, most in instance.at_most.items()), *stage.held]
        self.held = [Held(objective, most + self.round_off(most, objective)) for objective, most in self.limits]
        self.criteria = list(dict.fromkeys([*stage.criteria, *instance.at_most]))
        self.value = math.inf
        self.equals: list[Siting] = []  # the best one first
        self.answer: SolverAnswer | None = None  # the best that the solver returned
        for siting, found in pool.items():
            self._consider(siting, found.values)
        # Whether the objective has bottlenecks as terms of their own, so that its values can be bisected.
        self.has_levels = any(len(w) == 1 and w[0][0] in instance.bottlenecks for w, _ in stage.objective.terms)

    def round_off(self, value: float, objective: Scalarisation | None = None) -> float:
        """How far values of a scalarisation, by default the stage's, may differ and still be a tie."""
        terms = (objective or self.stage.objective).terms
        size = max((abs(value - term.constant) + abs(term.constant) / 8 for term in terms), default=0.0)
        return self.instance.precision * size

    @property
    def best(self) -> Siting | None:
        return self.equals[0] if self.equals else None

    @property
    def wants_ties(self) -> bool:
        return self._ties and len(self.equals) == 1

    @property
    def state(self) -> tuple[float, bool]:
        """It changes when the cutoff does."""
        return self.value, self.wants_ties

    @property
    def tie_cutoff(self) -> float:
        """The greatest value that is as good as the best."""
        return self.value + self.round_off(self.value)

    @property
    def cutoff(self) -> float:
        """The greatest value that is still of interest."""
        if self.best is None or self.wants_ties:
            return self.tie_cutoff
        return math.nextafter(self.value - self.round_off(self.value), -math.inf)

    def admits(self, siting: Siting, values: Values) -> bool:
        if not all(map(math.isfinite, values.values())) or not self.instance.allows(siting.chosen, values):
            return False
        keeps_limits = all(objective.at(values) <= limit for objective, limit in self.held)
        return keeps_limits and not len(self.instance.sites.overloaded(siting))

    def offer(self, siting: Siting, by: str) -> None:
        if siting not in self.pool:
            self.pool[siting] = Found(self.instance.values(siting), by)
        values = self.pool[siting].values
        self._consider(siting, values)
        if by == "solver" and self.admits(siting, values):
            value = self.stage.objective.at(values)
            if self.answer is None or value < self.answer.value:
                self.answer = SolverAnswer(siting, value)

    def _consider(self, siting: Siting, values: Values) -> None:
        value = self.stage.objective.at(values)
        margin = self.round_off(self.value) if self.equals else 0.0
        if value > self.value + margin or siting in self.equals or not self.admits(siting, values):
            return
        if value < self.value - margin:
            self.value, self.equals = value, []
        self.equals.append(siting)

    def next_value(self, value: float) -> float:
        """A bound on the objective if it is known to exceed this value."""
        terms = self.stage.objective.terms
        if any(len(weights) > 1 or weights[0][0] not in self.instance.bottlenecks for weights, _ in terms):
            return value
        levels = [w * self.instance.next_level(q, (value - c) / w) + c for ((q, w),), c in terms]
        return max(value, min(levels) - self.round_off(value) / 8)
