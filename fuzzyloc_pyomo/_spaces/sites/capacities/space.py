"""A choice among sites with capacities as a Space."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.errors import InfeasibleError
from ...._base.tolerances import SPLIT_ACCURACY, SPLIT_MARGIN, TIE
from ...._method.loop import TIME_RAN_OUT, Loop
from ...._method.stage import Optimum, Stage, WeightedSum
from ...._problem.problem import Problem
from ...._problem.sites import Sites, Siting
from ...._solvers.driver import Driver
from ..incumbent import Found, Incumbent
from ..space import SitePolish, SiteSpace
from ..whole import WholeModel
from .formulation import Capacitated, check_room
from .question import Floor
from .search import Search
from .ties import tie_rules

_FEW_PAIRS = 2000  # among more, a look for other sites that are as good would double the time


class CapacitySpace(SiteSpace):
    form: Capacitated

    def __init__(self, problem: Problem, sites: Sites, formulation: str, helps: bool = False) -> None:
        check_room(sites)
        super().__init__(problem, sites, formulation)
        self.is_relaxation, self.is_finite, self._helps = False, not sites.split, helps
        self._floors: list[Floor] = []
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
        incumbent = Incumbent(self.instance, stage, self.pool, ties=False)
        share = 1.0 if len(self.names) == 1 else 0.8 if stage.objective.sign < 0 else 0.5
        is_searched = all(self.instance.objectives[q].has_traits for q in incumbent.criteria)
        if self.formulation == "assignment" or not is_searched:
            whole = WholeModel(self, loop, incumbent)
            with loop.driver.clock.share(share if incumbent.best or (self._helps and is_searched) else 1.0):
                unproven = whole.run()
            if incumbent.best and not unproven:
                unproven = whole.why_unproven(self.optimum(loop, incumbent, None, whole.bound))
            if not is_searched or (incumbent.best and not self._helps and unproven in (None, TIME_RAN_OUT)):
                return self.optimum(loop, incumbent, unproven, whole.bound)
        search = Search(loop, incumbent, self._floors, self._helps)
        with loop.driver.clock.share(share):
            unproven = search.run()
        if unproven == TIME_RAN_OUT and incumbent.best is None:
            unproven = search.run()
        optimum = self.optimum(loop, incumbent, unproven, search.bound)
        if not unproven and not stage.held and stage.objective == WeightedSum.of(q := stage.objective.criteria[0]):
            self.instance.floors[q] = max(self.instance.floors[q], incumbent.value * (1 - TIE / 4))
        return replace(optimum, exact=not self.sites.split)

    def is_alone(self, loop: Loop, optimum: Optimum) -> bool | None:
        """Whether no other sites are as good in all stages; None if that cannot be told at little cost."""
        stage = replace(optimum.stage, held=optimum.held)
        self.rule_out(optimum.decision.chosen, 1)
        try:
            incumbent = Incumbent(self.instance, stage, self.pool, ties=False)
            is_searched = all(self.instance.objectives[q].has_traits for q in incumbent.criteria)
            is_open = incumbent.best is None and is_searched and not optimum.unproven
            is_cheap = np.isfinite(self.sites.distances).sum() <= _FEW_PAIRS
            if is_open and is_cheap and not Search(loop, incumbent, list(self._floors), self._helps).run():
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
    found = Loop(CapacitySpace(problem, sites, formulation, polish), driver, SitePolish() if polish else None)
    if sites.split:
        found.polish.accuracy = max(found.polish.accuracy, SPLIT_ACCURACY)
    return found
