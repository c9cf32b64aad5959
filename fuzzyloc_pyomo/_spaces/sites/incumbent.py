"""The best choice of a stage so far, and what a better one must keep."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._base.tolerances import FINEST_STEP, TIE
from ..._method.stage import Scalarisation, Stage, Term, Values
from ..._problem.sites import Indices
from .instance import Choice, Instance, choice_of
from .part import Part, Row


@dataclass
class Box:
    """The choices whose centers lie between two levels, and what is known of them."""

    low: dict[str, float]
    high: dict[str, float]
    columns: Indices
    forced: Choice = ()
    bound: float = -math.inf


def round_off(objective: Scalarisation, value: float) -> float:
    """How far values of a scalarisation may differ and still be a tie."""
    return TIE * max((abs(value - term.constant) + abs(term.constant) / 8 for term in objective.terms), default=0.0)


class Incumbent:
    """`known` has the values of good choices from all stages, and gains those that are found here."""

    def __init__(self, instance: Instance, stage: Stage, known: dict[Choice, dict[str, float]], ties: bool) -> None:
        self.instance, self.stage, self._known, self._ties = instance, stage, known, ties
        self.held = [(objective, value + round_off(objective, value)) for objective, value in stage.held]
        self.value = math.inf
        self.equals: list[Choice] = []  # the best one first
        for choice, values in list(known.items()):
            self.offer(choice, values)
        # Whether the objective has centers as terms of their own, so that its values can be bisected.
        self.has_levels = any(len(w) == 1 and w[0][0] in instance.centers for w, _ in stage.objective.terms)

    @property
    def best(self) -> Choice | None:
        return self.equals[0] if self.equals else None

    @property
    def wants_ties(self) -> bool:
        return self._ties and len(self.equals) == 1

    @property
    def state(self) -> tuple[float, bool]:
        """It changes when the cutoff does."""
        return self.value, self.wants_ties

    @property
    def cutoff(self) -> float:
        """The greatest value that is still of interest."""
        if self.best is None:
            return math.inf
        margin = round_off(self.stage.objective, self.value)
        return self.value + margin if self.wants_ties else math.nextafter(self.value - margin, -math.inf)

    def admits(self, values: Values) -> bool:
        finite = all(map(math.isfinite, values.values()))
        return finite and all(objective.at(values) <= limit for objective, limit in self.held)

    def offer(self, choice: Choice, values: dict[str, float] | None = None) -> None:
        sites = self.instance.sites
        if choice in self.equals or not sites.least <= len(choice) <= sites.most:
            return
        values = values or self.instance.values(choice)
        if not self.admits(values):
            return
        value = self.stage.objective.at(values)
        margin = round_off(self.stage.objective, self.value) if self.equals else 0.0
        if value < self.value - margin:
            self.value, self.equals = value, [choice]
        elif value <= self.value + margin:
            self.equals.append(choice)
        else:
            return
        self._known[choice] = values

    def filled(self, chosen: Iterable[int]) -> Choice:
        """With as many further sites as it takes."""
        choice = choice_of(list(chosen))
        spare = np.setdiff1d(self.instance.free[: self.instance.sites.least], choice)
        return choice_of([*choice, *spare[: max(0, self.instance.sites.least - len(choice))]])

    def next_value(self, value: float) -> float:
        """A bound on the objective if it is known to exceed this value."""
        terms = self.stage.objective.terms
        if any(len(weights) > 1 or weights[0][0] not in self.instance.centers for weights, _ in terms):
            return value
        levels = [w * self.instance.next_level(q, (value - c) / w) + c for ((q, w),), c in terms]
        return max(value, min(levels) - round_off(self.stage.objective, value) / 8)

    def whole_box(self, columns: Indices) -> Box:
        centers = [q for q in self.stage.criteria if q in self.instance.centers]
        return Box({q: self.instance.floors[q] for q in centers}, dict.fromkeys(centers, math.inf), columns)

    def part(self, box: Box, aim: float = math.inf, ties: bool = False) -> Part | None:
        """The choices of a box that may be of interest and reach the aim, with each center priced at its lowest."""
        instance, objective = self.instance, self.stage.objective
        cutoff = self.value + round_off(objective, self.value) if ties else min(aim, self.cutoff)
        if cutoff < objective.floor:
            return None
        limited = [(term, limit, False) for held, limit in self.held for term in held.terms]
        floors, high, rows = instance.floors | box.low, dict(box.high), []
        for term, limit, is_goal in [*limited, *((term, cutoff, True) for term in objective.terms)]:
            room = limit - term.at(floors)
            if room < 0:
                return None
            for q, weight in term.weights:
                if q in high:
                    others = Term(tuple(pair for pair in term.weights if pair[0] != q), term.constant)
                    high[q] = min(high[q], (limit - others.at(floors)) / weight)
            if sums := tuple(pair for pair in term.weights if pair[0] not in high):
                constant = Term(tuple(pair for pair in term.weights if pair[0] in high), term.constant).at(floors)
                most = Term(sums).at(instance.ceilings) * (1 + TIE)
                if is_goal or limit - constant < most:
                    row = Row(sums, min(most, limit - constant), constant if is_goal else None)
                    rows.append(self._rounded(row))
        if any(high[q] < box.low[q] for q in high):
            return None
        part = Part(instance, instance.reach(high), rows, box.columns, box.forced)
        return part if part.tighten() else None

    def _rounded(self, row: Row) -> Row:
        """Down to the last value that whole data can take, which keeps ties clear of the solver's tolerance."""
        if len(row.weights) > 1:
            return row
        ((q, weight),) = row.weights
        step = weight * self.instance.step(q)
        if step <= FINEST_STEP**2 * row.limit:
            return row
        last = math.floor(row.limit * (1 + TIE / 4) / step) * step
        return row._replace(limit=min(row.limit, last * (1 + TIE / 4)))
