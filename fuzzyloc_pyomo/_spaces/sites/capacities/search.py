"""A stage with capacities, as a search until nothing is left that may have a better decision.

The levels of bottlenecks and tails are split into nodes, and each node is a subproblem about sums. With the polish, a
subproblem is narrowed and branched on sites by its Lagrangian bound, the least bound first, so that the solver mostly
allocates to sites that are fixed. Without it each subproblem is one MILP.
"""

import math

import numpy as np

from ...._base.tolerances import FEASIBILITY, TIE
from ...._method.loop import TIME_RAN_OUT, Loop, Unproven
from ...._problem.sites import Siting
from ..incumbent import Incumbent
from ..node import Node
from .heuristics import Heuristics
from .model import Model
from .subproblem import Floor, Subproblem

_ROUND_OFF = "round-off hides which of two decisions is better"
_MOST_OPEN = 2000  # branches; beyond that the search goes depth first, to save memory


class AllocationSearch:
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
        self._instance = incumbent.instance
        self._nodes, self._known = [Node.root(incumbent, self._instance.free)], bound

    @property
    def bound(self) -> float:
        objective, floors = self._incumbent.stage.objective, self._instance.floors
        bounds = [
            max(node.bound, objective.at(floors | {q: max(floors[q], low) for q, low in node.low.items()}))
            for node in self._nodes
        ]
        return min(self._incumbent.value, max(self._known, min(bounds, default=math.inf)))

    def run(self) -> str | None:
        """Why the incumbent is not proven, if it is not. A search whose time ran out can be run again."""
        incumbent = self._incumbent
        try:
            while self._nodes and self._known <= incumbent.cutoff:
                before = incumbent.value
                node = self._nodes[-1]
                self._nodes[-1:] = branches = self._explore(node)
                if incumbent.value == before and any(
                    (branch.low, branch.high) == (node.low, node.high) for branch in branches
                ):
                    raise Unproven(_ROUND_OFF)
                if incumbent.value < before:
                    incumbent.stage.log_progress(incumbent.value, self.bound)
                    self._bisect()
            self._confirm()
        except Unproven as unproven:
            return unproven.reason
        return None

    def _explore(self, node: Node) -> list[Node]:
        """The nodes that are left of it. The one to explore first comes last."""
        incumbent, loop = self._incumbent, self._loop
        if (subproblem := Subproblem.of(incumbent, node, self._floors)) is None:
            return []
        if (best := incumbent.best) and self._seems_better(subproblem, best):
            return self._split(subproblem, best)
        branches, before = [subproblem], incumbent.value
        try:
            while branches:
                needs_start = self._heuristics and not (incumbent.best or subproblem.lead)
                if loop.driver.clock.is_out() and not needs_start:
                    raise Unproven(TIME_RAN_OUT)
                if len(branches) < _MOST_OPEN:
                    branches.sort(key=lambda branch: -branch.rank)
                if self._heuristics and not branches[-1].is_ready:
                    branches[-1:] = self._heuristics.divided(branches[-1])
                elif branches[-1].tighten() and (siting := self._mispriced(branches[-1])):
                    return self._split(subproblem, siting)
                else:
                    branches.pop()
                if branches and incumbent.value < before and subproblem.follows_cutoff:
                    if self._binding() or not self._shorten(subproblem, branches):
                        return [node]
                    before = incumbent.value
        finally:
            node.bound = max(node.bound, min([incumbent.value, *(branch.bound for branch in branches)]))
        self._remember(subproblem)
        return []

    def _shorten(self, subproblem: Subproblem, branches: list[Subproblem]) -> bool:
        """Give a subproblem's branches the reach of the new cutoff. Say whether that is all that has changed."""
        if subproblem.node.low.keys() - self._instance.bottlenecks:
            return False
        if (narrower := Subproblem.of(self._incumbent, subproblem.node, self._floors)) is None:
            return False
        subproblem.reach = narrower.reach
        subproblem.within &= narrower.within
        for branch in branches:
            branch.allowed &= subproblem.within
        return True

    def _mispriced(self, subproblem: Subproblem) -> Siting | None:
        """The model's answer if that only seems to reach the cutoff. Otherwise the subproblem has no better one."""
        incumbent = self._incumbent
        while True:
            before, model = incumbent.value, Model(self._loop, subproblem)
            try:
                siting = model.solve()
            finally:
                subproblem.bound = max(subproblem.bound, min(model.bound - FEASIBILITY * model.size, before))
            if siting is None:
                return None
            seen = subproblem.seen(siting, incumbent.pool[siting].values)
            if incumbent.stage.objective.at(seen) <= incumbent.cutoff:
                return siting
            if incumbent.stage.objective.at(subproblem.floors) > incumbent.cutoff:
                return None
            is_least = model.bound >= incumbent.cutoff - FEASIBILITY * model.size
            if is_least and (incumbent.value == before or model.resolves(incumbent.value)):
                return None
            if incumbent.value == before:
                raise Unproven(f"{self._loop.driver.name} left a gap")
            if not subproblem.tighten():  # with the new cutoff, the next model is better scaled
                return None

    def _remember(self, subproblem: Subproblem) -> None:
        """If it was about one sum alone, no decision within its reach keeps that sum's limits."""
        if len(names := dict(subproblem.criteria())) != 1 or subproblem.node.low.keys() - self._instance.bottlenecks:
            return
        incumbent = self._incumbent
        if incumbent.stage.objective.at(subproblem.floors) > incumbent.cutoff:  # then it ended for another reason
            return
        limits = [(row.term, incumbent.value if row.most is None else row.most) for row in subproblem.rows]
        least = min((limit - term.constant) / term.weights[0][1] for term, limit in limits)
        if least < math.inf:
            self._floors.append(Floor(next(iter(names)), subproblem.reach, least * (1 + TIE / 32)))

    def _confirm(self) -> None:
        """A solver that calls everything infeasible proves nothing. So it must also find the best decision feasible."""
        incumbent = self._incumbent
        if incumbent.best is None or (incumbent.answer and incumbent.answer.decision in incumbent.equals):
            return
        if Model(self._loop, Subproblem.around(incumbent, incumbent.best)).solve() is None:
            raise self._loop.driver.failure("it ended with 'infeasible' on a model that has an optimum")

    # Levels

    def _seems_better(self, subproblem: Subproblem, siting: Siting) -> bool:
        """No model is needed to see that a wide range of thresholds makes the best decision seem too good."""
        values, incumbent = self._incumbent.pool[siting].values, self._incumbent
        levels = {q: values[q] for q in subproblem.node.low if q in self._instance.bottlenecks}
        if any(not subproblem.node.low[q] <= level <= subproblem.node.high[q] for q, level in levels.items()):
            return False
        return incumbent.stage.objective.at(subproblem.seen(siting, values) | levels) <= incumbent.cutoff

    def _split(self, subproblem: Subproblem, siting: Siting) -> list[Node]:
        """At the level that hides most of what is wrong with a decision."""
        incumbent, node, true = self._incumbent, subproblem.node, self._incumbent.pool[siting].values
        seen, errors = subproblem.seen(siting, true), dict[str, float]()
        for objective, limit in (*incumbent.held, (incumbent.stage.objective, incumbent.cutoff)):
            for term in objective.terms:
                if term.at(true) > limit:
                    errors |= {q: 1 - seen[q] / true[q] for q, _ in term.weights if seen[q] < true[q]}
        if not errors:
            raise Unproven(_ROUND_OFF)
        q = max(errors, key=errors.__getitem__)
        if q in self._instance.bottlenecks:
            return [
                self._part(node, q, true[q], node.high[q]),
                self._part(node, q, node.low[q], true[q] * (1 - TIE / 8)),
            ]
        halves = self._halves(node, q, self._instance.sites.distances)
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
        if not (
            self._nodes and (q := self._binding()) and Subproblem.of(self._incumbent, self._nodes[-1], self._floors)
        ):
            return
        node = self._nodes[-1]
        weights = self._instance.objectives[q].weights
        levels = weights[weights > 0, None] * self._instance.sites.distances[weights > 0]
        self._nodes[-1:] = self._halves(node, q, levels)

    def _halves(self, node: Node, q: str, levels: np.ndarray) -> list[Node]:
        """The upper one first."""
        levels = np.unique(levels[(levels >= node.low[q] * (1 - 2 * TIE)) & (levels <= node.high[q] * (1 + TIE / 64))])
        halves = [half for half in np.array_split(levels, 2) if len(half)]
        return [self._part(node, q, float(half[0]), float(half[-1])) for half in reversed(halves)]

    def _part(self, node: Node, q: str, low: float, high: float) -> Node:
        terms, rise = self._incumbent.stage.objective.terms, 0.0
        if len(terms) == 1 and q in self._instance.bottlenecks:
            rise = dict(terms[0].weights).get(q, 0.0) * (low - node.low[q])
        return Node(
            node.low | {q: low}, node.high | {q: min(high, node.high[q])}, node.columns, bound=node.bound + rise
        )
