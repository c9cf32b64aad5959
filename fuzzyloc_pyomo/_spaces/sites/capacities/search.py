"""A stage with capacities, as a search over boxes of levels until none is left that may have a better decision."""

import math

import numpy as np

from ...._base.tolerances import FEASIBILITY, TIE
from ...._method.loop import TIME_RAN_OUT, Loop, Unproven
from ...._problem.sites import Siting
from ..incumbent import Incumbent
from .model import Model
from .question import Box, Floor, Question


class Search:
    """`floors` are those that earlier stages have proven, and gain this one's."""

    def __init__(self, loop: Loop, incumbent: Incumbent, floors: list[Floor], helps: bool) -> None:
        self._loop, self._incumbent, self._floors = loop, incumbent, floors
        instance = self._instance = incumbent.instance
        root = Box({}, {})
        for q in incumbent.criteria:
            if instance.objectives[q].bottleneck:
                root.low[q], root.high[q] = instance.floors[q], math.inf
            elif instance.objectives[q].thresholded:
                root.low[q], root.high[q] = float(instance.closest.min()), float(instance.farthest.max())
        self._boxes = [root]

    @property
    def bound(self) -> float:
        objective, floors = self._incumbent.stage.objective, self._instance.floors
        bounds = [
            max(box.bound, objective.at(floors | {q: max(floors[q], low) for q, low in box.low.items()}))
            for box in self._boxes
        ]
        return min([self._incumbent.value, *bounds])

    def run(self) -> str | None:
        """Why the incumbent is not proven, if it is not. A search whose time ran out can be run again."""
        incumbent = self._incumbent
        try:
            while self._boxes:
                before = incumbent.value
                self._boxes[-1:] = self._explore(self._boxes[-1])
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
        if loop.driver.clock.is_out():
            raise Unproven(TIME_RAN_OUT)
        if (best := incumbent.best) and self._seems_better(question, best):
            return self._split(question, best)
        before, model = incumbent.value, Model(loop, question)
        try:
            siting = model.solve()
        finally:
            box.bound = max(box.bound, min(model.bound - FEASIBILITY * model.size, before))
        if siting is None:
            self._remember(question, math.inf)
            return []
        seen = question.seen(siting, incumbent.pool[siting].values)
        value = max((row.term.at(seen) for row in question.goals), default=-math.inf)
        is_least = model.bound >= min(value, incumbent.cutoff) - FEASIBILITY * model.size or not question.goals
        if incumbent.value < before and not (is_least and model.resolves(value)):
            return [box]  # with a cutoff the model is better scaled
        if not is_least:
            raise Unproven(f"{loop.driver.name} left a gap")
        if question.goals and model.bound >= value - FEASIBILITY * model.size:
            self._remember(question, seen[question.goals[0].term.weights[0][0]])
        return [] if incumbent.stage.objective.at(seen) > incumbent.cutoff else self._split(question, siting)

    def _remember(self, question: Question, least: float) -> None:
        """If the question was about one sum alone: no decision within its reach is below this, or within its limits."""
        if len(names := dict(question.criteria())) != 1 or question.box.low.keys() - self._instance.bottlenecks:
            return
        (q,) = names
        if (least := min(least, question.asked)) < math.inf:
            self._floors.append(Floor(q, question.reach, least))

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
        seen = question.seen(siting, values) | {q: values[q] for q in self._instance.bottlenecks}
        return incumbent.stage.objective.at(seen) <= incumbent.cutoff

    def _split(self, question: Question, siting: Siting) -> list[Box]:
        """At the level that hides most of what is wrong with a decision."""
        incumbent, box, true = self._incumbent, question.box, self._incumbent.pool[siting].values
        seen, errors = question.seen(siting, true), dict[str, float]()
        for objective, limit in (*incumbent.held, (incumbent.stage.objective, incumbent.cutoff)):
            for term in objective.terms:
                if term.at(true) > limit:
                    errors |= {q: 1 - seen[q] / true[q] for q, _ in term.weights if seen[q] < true[q]}
        errors = {
            q: error for q, error in errors.items() if q in self._instance.bottlenecks or box.low[q] < box.high[q]
        }
        if not errors:
            raise Unproven("round-off hides which of two decisions is better")
        q = max(errors, key=errors.__getitem__)
        if q in self._instance.bottlenecks:
            return [self._part(box, q, true[q], box.high[q]), self._part(box, q, box.low[q], true[q] * (1 - TIE / 8))]
        halves = self._halves(box, q, self._instance.sites.distances)
        threshold = self._instance.objectives[q].threshold(self._instance.sites.service(siting))
        return sorted(halves, key=lambda half: half.low[q] <= threshold <= half.high[q])

    def _bisect(self) -> None:
        """After a gain, a bottleneck of the objective aims at half of what is left, so that gains do not stay small."""
        incumbent = self._incumbent
        if not (self._boxes and incumbent.has_levels and Question.of(incumbent, self._boxes[-1], self._floors)):
            return
        box, own = self._boxes[-1], [q for q in incumbent.stage.objective.criteria if q in self._instance.bottlenecks]
        q = max(own, key=lambda q: 1 - box.low[q] / (box.high[q] or 1.0))
        weights = self._instance.objectives[q].weights
        self._boxes[-1:] = self._halves(
            box, q, weights[weights > 0, None] * self._instance.sites.distances[weights > 0]
        )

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
