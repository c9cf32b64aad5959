"""A choice among sites with capacities as a Space."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...._base.errors import InfeasibleError, SolverError
from ...._base.tolerances import SPLIT_ACCURACY, SPLIT_MARGIN, TIE
from ...._method.loop import TIME_RAN_OUT, Loop, Unproven
from ...._method.stage import Optimum, Stage, WeightedSum
from ...._problem.problem import Problem
from ...._problem.sites import Sites, Siting
from ...._solvers.driver import Driver
from ..heuristics import Heuristics as SiteHeuristics
from ..incumbent import Found, Incumbent
from ..search import takes
from ..space import SitePolish, SiteSpace
from ..whole import WholeModel
from .formulation import Capacitated, check_room, demand_and_capacity
from .heuristics import Heuristics
from .search import AllocationSearch
from .subproblem import Floor
from .ties import tie_rules

_AMPLE = 1.5  # times the demand
_MOST_STEPS = 1e5  # in a value; with more, a part of one is lost in a solver's tolerance
_FEW_PAIRS = 1000  # among more, a look for other sites that are as good would double the time


class CapacitySpace(SiteSpace):
    form: Capacitated

    def __init__(self, problem: Problem, sites: Sites, formulation: str) -> None:
        check_room(sites)
        super().__init__(problem, sites, formulation)
        self.is_relaxation, self.is_finite = False, not sites.split
        self.packing: Heuristics | None = None
        self._floors: list[Floor] = []
        demand, capacity = demand_and_capacity(sites)
        usual = np.percentile(np.minimum(capacity, _AMPLE * demand.sum()), 50)
        self._is_ample = usual * max(1, sites.least + sites.open.sum()) >= _AMPLE * demand.sum()
        rules = tie_rules(self.instance, self.names)
        self.instance.add(rules)
        self.tie_rules, self.scales = list(rules), self.instance.usual_values()
        self.offsets, self.round_off = dict.fromkeys(self.scales, 0.0), dict.fromkeys(self.scales, 0.0)

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        super().formulate(block, stage, SPLIT_MARGIN if self.sites.split else slack)

    def read(self, block: Any) -> Siting:
        return Siting(super().read(block).chosen, self.form.allocation(block))

    def time_share(self, stage: Stage) -> float:
        """`solve` shares the time itself, since a stage that has no decision yet may take all."""
        return 1.0

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        if after:
            self.pool.setdefault(after.decision, Found(dict(after.values), after.found_by))
        if stage.held or not self.packing or not (folded := self._folded(stage)):
            return self._optimum(loop, stage)
        found, (q,) = self._optimum(loop, folded), self.names
        step, answer = self.instance.step(q), found.answer
        assert found.bound is not None
        bound = max(0.0, math.floor(found.bound / step) * step) if found.unproven else found.values[q]
        answer = answer and replace(answer, value=self.pool[answer.decision].values[q])
        return replace(found, stage=stage, bound=bound, answer=answer, detail=not found.unproven)

    def _folded(self, stage: Stage) -> Stage | None:
        """A lone criterion whose values come in steps, with the tie rule as a part of one step. That saves a proof."""
        q, instance = self.names[0], self.instance
        if self._is_ample or self.names != [q] or len(self.tie_rules) != 1 or stage.objective != WeightedSum.of(q):
            return None
        (rule,), step = self.tie_rules, instance.step(q)
        if not (instance.objectives[q].additive and 0 < self.scales[q] <= _MOST_STEPS * step):
            return None
        if not 0 < instance.ceilings[rule] <= _MOST_STEPS**0.5 * self.scales[rule]:
            return None
        return replace(stage, objective=WeightedSum(((q, 1.0), (rule, step / 2 / instance.ceilings[rule]))))

    def is_settled(self, stage: Stage, after: Optimum) -> bool:
        return bool(after.detail)

    def _optimum(self, loop: Loop, stage: Stage) -> Optimum:
        incumbent = Incumbent(self.instance, stage, self.pool, ties=False)
        share = 1.0 if len(self.names) == 1 else 0.8 if stage.objective.sign < 0 else 0.5
        is_searched = takes(incumbent)
        if self.formulation == "assignment" or not is_searched:
            whole = WholeModel(self, loop, incumbent)
            with loop.driver.clock.share(share if incumbent.best or (self.packing and is_searched) else 1.0):
                unproven = whole.run()
            if incumbent.best and not unproven:
                unproven = whole.why_unproven(self.optimum(loop, incumbent, None, whole.bound))
            if not is_searched or (incumbent.best and not self.packing and unproven in (None, TIME_RAN_OUT)):
                return self.optimum(loop, incumbent, unproven, whole.bound)
        with loop.driver.clock.share(share):
            floor = self._without_capacities(loop, incumbent)
            search = AllocationSearch(loop, incumbent, self._floors, self.packing, floor)
            unproven = search.run()
        if unproven == TIME_RAN_OUT and incumbent.best is None:
            unproven = search.run()
        optimum = self.optimum(loop, incumbent, unproven, search.bound)
        if not unproven and not stage.held and stage.objective == WeightedSum.of(q := stage.objective.criteria[0]):
            self.instance.floors[q] = max(self.instance.floors[q], incumbent.value * (1 - TIE / 4))
        return replace(optimum, exact=not self.sites.split)

    @cached_property
    def _uncapacitated(self) -> SiteSpace:
        space = SiteSpace(self.problem, replace(self.sites, capacity=None, split=False), "cuts")
        space.instance.ruled_out = self.instance.ruled_out
        return space

    def _without_capacities(self, loop: Loop, incumbent: Incumbent) -> float:
        """The optimum without them is a bound, and the answer if it fits. Where room is short, it seldom pays."""
        stage = incumbent.stage
        is_cover = set(incumbent.criteria) <= set(self.instance.bottlenecks)
        if not (self.packing and loop.driver.is_incremental and (self._is_ample or is_cover)):
            return -math.inf
        if set(stage.criteria) & set(self.tie_rules) or not self.sites.most:
            return -math.inf
        space = self._uncapacitated
        space.heuristics = space.heuristics or SiteHeuristics(space.instance, loop.driver)
        if best := incumbent.best:
            space.pool.setdefault(Siting(best.chosen), Found(space.evaluate(Siting(best.chosen)), "search"))
        held = tuple(incumbent.held[len(self.instance.at_most) :]) if self.sites.split else stage.held
        try:
            with loop.driver.clock.share(0.5):
                found = space.solve(loop, replace(stage, held=held), None)
        except (InfeasibleError, SolverError, Unproven):  # the search tells whether that holds
            return -math.inf
        incumbent.offer(Siting(found.decision.chosen, self.sites.allocation(found.decision)), found.found_by)
        self.packing.choices = [found.decision.chosen]
        self.instance.floors |= {q: max(floor, self.instance.floors[q]) for q, floor in space.instance.floors.items()}
        return -math.inf if found.bound is None else found.bound

    def is_alone(self, loop: Loop, optimum: Optimum) -> bool | None:
        """Whether no other sites are as good in all stages; None if that cannot be told at little cost."""
        stage = replace(optimum.stage, held=optimum.held)
        self.rule_out(optimum.decision.chosen, 1)
        try:
            incumbent = Incumbent(self.instance, stage, self.pool, ties=False)
            is_open = incumbent.best is None and takes(incumbent) and not optimum.unproven
            is_cheap = np.isfinite(self.sites.distances).sum() <= _FEW_PAIRS
            if is_open and is_cheap and not AllocationSearch(loop, incumbent, list(self._floors), self.packing).run():
                return incumbent.best is None
            return False if incumbent.best else None
        finally:
            self.instance.ruled_out.pop()

    def _without_choice(self, loop: Loop, stage: Stage, unproven: str | None) -> Exception:
        if unproven or stage.held or self.limited or self.instance.ruled_out:
            return super()._without_choice(loop, stage, unproven)
        reach = "" if np.isfinite(self.sites.distances).all() else " from the sites that can reach it"
        cure = "raise a capacity or new_facilities" + ("" if self.sites.split else ", or set split = true")
        return InfeasibleError(f"no choice of sites has the capacity to serve all demand{reach}; {cure}")


def loop(problem: Problem, sites: Sites, formulation: str, driver: Driver, polish: bool) -> Loop:
    space = CapacitySpace(problem, sites, formulation)
    space.packing = Heuristics(driver.clock.is_out) if polish else None
    found = Loop(space, driver, SitePolish() if polish else None)
    if sites.split:
        found.polish.accuracy = max(found.polish.accuracy, SPLIT_ACCURACY)
    return found
