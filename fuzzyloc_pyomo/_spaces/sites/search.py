"""A stage as a search for a choice that is better than the best one known, until the solver shows that there is none.

The search branches on the levels of bottlenecks and tails. Each of its nodes is a covering problem if it has no sums,
and else goes to branch and cut.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.expressions import values_of
from ..._base.tolerances import TIE
from ..._base.values import Floats, Indices
from ..._method.loop import TIME_RAN_OUT, Loop, Unproven
from ..._problem.sites import Choice, Siting
from ..._solvers.driver import Outcome
from .cover import Cover, cover, filled
from .heuristics import Heuristics
from .incumbent import Incumbent
from .master import Master
from .node import Node
from .pseudocosts import Pseudocosts
from .subproblem import Subproblem
from .tree import Mispriced, Tree

# These models are small and many, and have a cutoff, so restarts and searches for a first point do not pay.
HIGHS_SMALL_MILP = dict.fromkeys(
    [
        "mip_allow_restart",
        *(f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")),
    ],
    False,
)
_HIGHS_LP = {"simplex_dual_edge_weight_strategy": 1}  # Devex, whose weights cost nothing to renew after a cut


def takes(incumbent: Incumbent) -> bool:
    """Whether the search can solve the stage. Any other goes to the whole model."""
    return all(incumbent.instance.objectives[q].has_traits for q in incumbent.criteria)


@dataclass
class Memory:
    """What one stage leaves to the next, apart from its choices. None of it depends on the weights."""

    groups: Indices
    radii: Floats | None = None  # of the cuts at the last root's optimum


class Search:
    def __init__(self, loop: Loop, incumbent: Incumbent, memory: Memory, heuristics: Heuristics | None) -> None:
        self.loop, self.incumbent, self.instance = loop, incumbent, incumbent.instance
        self._memory, self._heuristics = memory, heuristics
        self._root = Node.root(incumbent, heuristics.columns(incumbent) if heuristics else self.instance.free)
        self._nodes = [self._root.within({}, {})]
        self._floor = incumbent.stage.objective.at(self.instance.floors)
        self._aim, self._until_tie = math.inf, False
        self._hard: set[int] = set()  # facilities whose covering rows were needed
        self.pseudocosts = Pseudocosts()
        self._told: tuple[float, float] | None = None

    @property
    def bound(self) -> float:
        lowest = min((node.bound for node in self._nodes), default=math.inf)
        return min(self.incumbent.value, max(self._floor, lowest))

    @property
    def cutoff(self) -> float:
        return min(self._aim, self.incumbent.cutoff)

    @property
    def is_done(self) -> bool:
        """Whether it has found what it looked for, though nodes are left."""
        return self.incumbent.value <= self._aim < math.inf or (self._until_tie and len(self.incumbent.equals) > 1)

    def run(self, until_tie: bool = False) -> str | None:
        """Why the incumbent is not proven, if it is not."""
        incumbent, self._until_tie = self.incumbent, until_tie
        try:
            # The proof needs only the step just below the best, but it gives no bound before it is done.
            share = 0.1 if math.isfinite(self.loop.driver.clock.limit) and not until_tie else 0.0
            while self._nodes and not self.is_done:
                before = incumbent.value
                if share and incumbent.has_levels and incumbent.best is not None:
                    self._bisect(before - share * (before - self.bound))
                else:
                    self._nodes[-1:] = self._explore(self._nodes[-1])
                share = 0.5 if share and incumbent.value < before else 0.0
                self.tell()
            if not until_tie:
                self._confirm()
        except Unproven as unproven:
            return unproven.reason
        return None

    def _confirm(self) -> None:
        """A solver that calls everything infeasible proves nothing. So it must also find the best choice feasible."""
        incumbent, best = self.incumbent, self.incumbent.best
        if best is None or not best.chosen or (incumbent.answer and incumbent.answer.decision in incumbent.equals):
            return
        levels = {q: self._level(q, best.chosen) for q in self._root.low}
        highs = {q: level * (1 + TIE * self.instance.objectives[q].bottleneck) for q, level in levels.items()}
        subproblem = Node(levels, highs, np.array(best.chosen)).subproblem(incumbent, incumbent.tie_cutoff)
        if subproblem is not None:
            with self.loop.building():
                master = Master(subproblem, np.zeros(len(subproblem.reach), dtype=np.intp))
                master.cut_at(best.chosen)
                master.fix(best.chosen, ())
        if subproblem is None or self.call(master.model) is None:
            raise self.loop.driver.failure("it ended with 'infeasible' on a model that has an optimum")
        incumbent.offer(Siting(master.choice(values_of(master.opened))), "solver")

    def _bisect(self, aim: float) -> None:
        """Look only for a choice that is at least so good."""
        nodes = [(self._nodes[0] if len(self._nodes) == 1 else self._root).within({}, {})]
        self._aim = aim
        try:
            while nodes and not self.is_done:
                nodes[-1:] = self._explore(nodes[-1])
        finally:
            self._aim = math.inf
            reached = min(aim, *(node.bound for node in nodes)) if nodes else self.incumbent.next_value(aim)
            self._floor = max(self._floor, min(reached, self.incumbent.value))

    def tell(self) -> None:
        if self.incumbent.best is not None and self._told != (state := (self.incumbent.value, self.bound)):
            self._told = state
            self.incumbent.stage.log_progress(*state)

    def call(self, model: Any, cutoff: float | None = None, gap: float | None = None) -> Outcome | None:
        """None if the model has no point. A MILP comes with its cutoff."""
        hints: dict[str, dict[str, Any]] = {
            "highs": _HIGHS_LP,
            "glpk": {"nopresol": ""},
        }  # or it does not say that an LP is infeasible
        if cutoff is not None:
            hints = {"highs": HIGHS_SMALL_MILP | {"objective_bound": cutoff}}
        outcome = self.loop.call(model, gap=gap, hints=hints)
        if outcome.status == "unbounded":
            raise self.loop.driver.failure(f"it ended with {outcome.termination!r} on a model that is bounded")
        return outcome if outcome.has_point else None

    def start_from(self, master: Master, shares: Floats) -> None:
        """Later models start with the cuts at this point, and the local search starts near it."""
        self._memory.radii = master.radii
        if self._heuristics:
            self._heuristics.round(self.incumbent, master.subproblem, master.columns, shares[: len(master.columns)])

    def _explore(self, node: Node) -> list[Node]:
        """The nodes that are left of it."""
        incumbent, state = self.incumbent, self.incumbent.state
        if max(node.bound, self._floor) > self.cutoff or not node.branches:
            return []
        if not (subproblem := node.subproblem(incumbent, self.cutoff)):
            return []
        if self.loop.driver.clock.is_out():
            raise Unproven(TIME_RAN_OUT)
        subproblem.radii = self._memory.radii
        try:
            self._check_prices(node, subproblem)
            if self._heuristics and not self._heuristics.narrow(incumbent, subproblem, node, self._hard):
                return []
            node.columns, node.forced = subproblem.columns, subproblem.forced
            if incumbent.state == state:
                self._solve(node, subproblem)
        except Mispriced as mispriced:
            return self._split(node, *mispriced.args)
        return [node]

    def _solve(self, node: Node, subproblem: Subproblem) -> None:
        incumbent, state = self.incumbent, self.incumbent.state
        needs_master = subproblem.rows or incumbent.wants_ties or self.instance.has_side_rules
        is_covering = not needs_master and np.isinf(subproblem.fallback()).any()
        if len(subproblem.columns) and not is_covering:
            with self.loop.building():
                master = Master(subproblem, self._memory.groups)
            Tree(self, node, master).run()
            return
        if found := self._cover(subproblem):
            choice = filled(self.instance, [*subproblem.forced, *subproblem.columns[found.columns]])
            incumbent.offer(Siting(choice), found.found_by)
            if incumbent.state != state:
                return
            if is_covering or (Siting(choice) not in incumbent.equals and subproblem.fits(choice)):
                raise Mispriced(choice)
        node.branches = []

    def _cover(self, subproblem: Subproblem) -> Cover | None:
        needy = np.flatnonzero(subproblem.fallback() == np.inf)
        hard = set(np.flatnonzero(np.isin(needy, list(self._hard))).tolist())
        most = self.instance.sites.most - len(subproblem.forced)
        found = cover(subproblem.covers(), most, hard, self.call, self._heuristics.repair if self._heuristics else None)
        self._hard.update(needy[list(hard)].tolist())
        return found

    # Levels

    def _level(self, q: str, choice: Choice) -> float:
        objective, service = self.instance.objectives[q], self.instance.sites.service(Siting(choice))
        return float(objective.value(service) if objective.bottleneck else objective.threshold(service))

    def is_mispriced(self, node: Node, subproblem: Subproblem, choice: Choice) -> bool:
        """Whether the subproblem has a tail of this choice too low."""
        seen, true = subproblem.values(choice), self.instance.values(Siting(choice))
        return any(seen[q] < true[q] * (1 - TIE) and node.low[q] < node.high[q] for q in node.low)

    def _check_prices(self, node: Node, subproblem: Subproblem) -> None:
        """No model is needed to see that a wide range of thresholds makes the best choice seem too good."""
        best = self.incumbent.best
        if best and self.is_mispriced(node, subproblem, best.chosen) and subproblem.fits(best.chosen):
            raise Mispriced(best.chosen)

    def _split(self, node: Node, choice: Choice) -> list[Node]:
        """At the level that hides most of a choice's value. The node that is explored first comes last."""
        true, service = self.instance.values(Siting(choice)), self.instance.sites.service(Siting(choice))
        errors = {}
        for q, low in node.low.items():
            if (objective := self.instance.objectives[q]).thresholded:
                low = objective.as_sum(low, node.high[q]).at(service) if low < node.high[q] else true[q]
            errors[q] = (true[q] - low) / (true[q] or 1.0)
        if max(errors.values(), default=0.0) <= 0:
            raise Unproven("round-off hides which of two choices is better")
        q = max(errors, key=errors.__getitem__)
        if self.instance.objectives[q].bottleneck:
            return [node.within({q: true[q]}, {}), node.within({}, {q: true[q] * (1 - TIE / 8)})]
        distances = self.instance.sites.distances
        levels = distances[(distances >= node.low[q]) & (distances <= node.high[q])]
        middle = min((node.low[q] + node.high[q]) / 2, math.nextafter(node.high[q], 0))
        halves = [half for half in (levels[levels > middle], levels[levels <= middle]) if len(half)]
        nodes = [node.within({q: float(half.min())}, {q: float(half.max())}) for half in halves]
        return nodes[::-1] if self._level(q, choice) > middle else nodes
