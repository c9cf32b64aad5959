"""A stage with capacities, as a search until nothing is left that may have a better decision.

The levels of bottlenecks and tails are split into boxes, and each box is a question about sums. With the polish, a
question is narrowed and branched on sites by its Lagrangian bound, the least bound first, so that the solver mostly
allocates to sites that are fixed. Without it each question is one MILP.
"""

import math

import numpy as np

from ...._base.tolerances import FEASIBILITY, TIE
from ...._method.loop import TIME_RAN_OUT, Loop, Unproven
from ...._problem.sites import Siting
from ..incumbent import Incumbent
from .heuristics import Heuristics
from .model import Model
from .question import Box, Floor, Question

_ROUND_OFF = "round-off hides which of two decisions is better"
_MOST_OPEN = 2000  # branches; beyond that the search goes depth first, to save memory


class Search:
    """`floors` are those that earlier stages have proven, and gain this one's. `bound` is known from elsewhere."""

    def __init__(
        self,
        loop: Loop,
        incumbent: Incumbent,
        floors: list[Floor],
        heuristics: Heuristics | None,
        bound: float = -math.inf,
    ) -> None:
        self._loop, self._incumbent, self._floors, self._heuristics = loop, incumbent, floors, heuristics
        instance = self._instance = incumbent.instance
        root = Box({}, {})
        for q in incumbent.criteria:
            if instance.objectives[q].bottleneck:
                root.low[q], root.high[q] = instance.floors[q], math.inf
            elif instance.objectives[q].thresholded:
                root.low[q], root.high[q] = float(instance.closest.min()), float(instance.farthest.max())
        self._boxes, self._known = [root], bound

    @property
    def bound(self) -> float:
        objective, floors = self._incumbent.stage.objective, self._instance.floors
        bounds = [
            max(box.bound, objective.at(floors | {q: max(floors[q], low) for q, low in box.low.items()}))
            for box in self._boxes
        ]
        return min(self._incumbent.value, max(self._known, min(bounds, default=math.inf)))

    def run(self) -> str | None:
        """Why the incumbent is not proven, if it is not. A search whose time ran out can be run again."""
        incumbent = self._incumbent
        try:
            while self._boxes and self._known <= incumbent.cutoff:
                before = incumbent.value
                box = self._boxes[-1]
                self._boxes[-1:] = parts = self._explore(box)
                if incumbent.value == before and any((part.low, part.high) == (box.low, box.high) for part in parts):
                    raise Unproven(_ROUND_OFF)
                if incumbent.value < before:
                    incumbent.stage.log_progress(incumbent.value, self.bound)
                    self._bisect()
            self._confirm()
        except Unproven as unproven:
            return unproven.reason
        return None

    def _explore(self, box: Box) -> list[Box]:
        """The boxes that are left of it. The one to explore first comes last."""
        incumbent, loop = self._incumbent, self._loop
        if (question := Question.of(incumbent, box, self._floors)) is None:
            return []
        if (best := incumbent.best) and self._seems_better(question, best):
            return self._split(question, best)
        parts, before = [question], incumbent.value
        try:
            while parts:
                needs_start = self._heuristics and not (incumbent.best or question.lead)
                if loop.driver.clock.is_out() and not needs_start:
                    raise Unproven(TIME_RAN_OUT)
                if len(parts) < _MOST_OPEN:
                    parts.sort(key=lambda part: -part.rank)
                if self._heuristics and not parts[-1].is_ready:
                    parts[-1:] = self._heuristics.divided(parts[-1])
                elif parts[-1].tighten() and (siting := self._mispriced(parts[-1])):
                    return self._split(question, siting)
                else:
                    parts.pop()
                if parts and incumbent.value < before and question.follows_cutoff:
                    if self._binding() or not self._shorten(question, parts):
                        return [box]
                    before = incumbent.value
        finally:
            box.bound = max(box.bound, min([incumbent.value, *(part.bound for part in parts)]))
        self._remember(question)
        return []

    def _shorten(self, question: Question, parts: list[Question]) -> bool:
        """Give a question's parts the reach of the new cutoff. Say whether that is all that has changed."""
        if question.box.low.keys() - self._instance.bottlenecks:
            return False
        if (narrower := Question.of(self._incumbent, question.box, self._floors)) is None:
            return False
        question.reach = narrower.reach
        question.within &= narrower.within
        for part in parts:
            part.allowed &= question.within
        return True

    def _mispriced(self, question: Question) -> Siting | None:
        """The model's answer if that only seems to reach the cutoff. Otherwise the question has no better one."""
        incumbent = self._incumbent
        while True:
            before, model = incumbent.value, Model(self._loop, question)
            try:
                siting = model.solve()
            finally:
                question.bound = max(question.bound, min(model.bound - FEASIBILITY * model.size, before))
            if siting is None:
                return None
            seen = question.seen(siting, incumbent.pool[siting].values)
            if incumbent.stage.objective.at(seen) <= incumbent.cutoff:
                return siting
            if incumbent.stage.objective.at(question.floors) > incumbent.cutoff:
                return None
            is_least = model.bound >= incumbent.cutoff - FEASIBILITY * model.size
            if is_least and (incumbent.value == before or model.resolves(incumbent.value)):
                return None
            if incumbent.value == before:
                raise Unproven(f"{self._loop.driver.name} left a gap")
            if not question.tighten():  # with the new cutoff, the next model is better scaled
                return None

    def _remember(self, question: Question) -> None:
        """If it was about one sum alone, no decision within its reach keeps that sum's limits."""
        if len(names := dict(question.criteria())) != 1 or question.box.low.keys() - self._instance.bottlenecks:
            return
        incumbent = self._incumbent
        if incumbent.stage.objective.at(question.floors) > incumbent.cutoff:  # then it ended for another reason
            return
        limits = [(row.term, incumbent.value if row.most is None else row.most) for row in question.rows]
        least = min((limit - term.constant) / term.weights[0][1] for term, limit in limits)
        if least < math.inf:
            self._floors.append(Floor(next(iter(names)), question.reach, least * (1 + TIE / 32)))

    def _confirm(self) -> None:
        """A solver that calls everything infeasible proves nothing. So it must also find the best decision feasible."""
        incumbent = self._incumbent
        if incumbent.best is None or (incumbent.answer and incumbent.answer.decision in incumbent.equals):
            return
        if Model(self._loop, Question.around(incumbent, incumbent.best)).solve() is None:
            raise self._loop.driver.failure("it ended with 'infeasible' on a model that has an optimum")

    # Levels

    def _seems_better(self, question: Question, siting: Siting) -> bool:
        """No model is needed to see that a wide range of thresholds makes the best decision seem too good."""
        values, incumbent = self._incumbent.pool[siting].values, self._incumbent
        levels = {q: values[q] for q in question.box.low if q in self._instance.bottlenecks}
        if any(not question.box.low[q] <= level <= question.box.high[q] for q, level in levels.items()):
            return False
        return incumbent.stage.objective.at(question.seen(siting, values) | levels) <= incumbent.cutoff

    def _split(self, question: Question, siting: Siting) -> list[Box]:
        """At the level that hides most of what is wrong with a decision."""
        incumbent, box, true = self._incumbent, question.box, self._incumbent.pool[siting].values
        seen, errors = question.seen(siting, true), dict[str, float]()
        for objective, limit in (*incumbent.held, (incumbent.stage.objective, incumbent.cutoff)):
            for term in objective.terms:
                if term.at(true) > limit:
                    errors |= {q: 1 - seen[q] / true[q] for q, _ in term.weights if seen[q] < true[q]}
        if not errors:
            raise Unproven(_ROUND_OFF)
        q = max(errors, key=errors.__getitem__)
        if q in self._instance.bottlenecks:
            return [self._part(box, q, true[q], box.high[q]), self._part(box, q, box.low[q], true[q] * (1 - TIE / 8))]
        halves = self._halves(box, q, self._instance.sites.distances)
        threshold = self._instance.objectives[q].threshold(self._instance.sites.service(siting))
        return sorted(halves, key=lambda half: half.low[q] <= threshold <= half.high[q])

    def _binding(self) -> str | None:
        """The bottleneck that alone decides the best decision's value, if one does."""
        incumbent = self._incumbent
        assert incumbent.best is not None
        values = incumbent.pool[incumbent.best].values
        (q, _), *others = max(incumbent.stage.objective.terms, key=lambda term: term.at(values)).weights
        return q if q in self._instance.bottlenecks and not others else None

    def _bisect(self) -> None:
        """After a gain, such a bottleneck aims at half of what is left, so that gains do not stay small."""
        if not (self._boxes and (q := self._binding()) and Question.of(self._incumbent, self._boxes[-1], self._floors)):
            return
        box = self._boxes[-1]
        weights = self._instance.objectives[q].weights
        levels = weights[weights > 0, None] * self._instance.sites.distances[weights > 0]
        self._boxes[-1:] = self._halves(box, q, levels)

    def _halves(self, box: Box, q: str, levels: np.ndarray) -> list[Box]:
        """The upper one first."""
        levels = np.unique(levels[(levels >= box.low[q] * (1 - 2 * TIE)) & (levels <= box.high[q] * (1 + TIE / 64))])
        halves = [half for half in np.array_split(levels, 2) if len(half)]
        return [self._part(box, q, float(half[0]), float(half[-1])) for half in reversed(halves)]

    def _part(self, box: Box, q: str, low: float, high: float) -> Box:
        terms, rise = self._incumbent.stage.objective.terms, 0.0
        if len(terms) == 1 and q in self._instance.bottlenecks:
            rise = dict(terms[0].weights).get(q, 0.0) * (low - box.low[q])
        return Box(box.low | {q: low}, box.high | {q: min(high, box.high[q])}, box.bound + rise)
