"""A stage as one MILP on the whole model. A point that keeps the limits only by the solver's tolerance is ruled out."""

from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from ..._base.expressions import weighted
from ..._base.tolerances import MILP_MARGIN, MILP_RESOLUTION, MOST_CUT_ROUNDS, MOST_NEAR_MISSES
from ..._method.loop import TIME_RAN_OUT, Loop, Unproven
from ..._method.stage import Optimum
from .incumbent import Incumbent

if TYPE_CHECKING:
    from .space import SiteSpace


class WholeModel:
    def __init__(self, space: "SiteSpace", loop: Loop, incumbent: Incumbent) -> None:
        self._space, self._loop, self._incumbent, self._stage = space, loop, incumbent, incumbent.stage
        self._floor = self.bound = self._stage.objective.at(space.instance.floors)

    def run(self) -> str | None:
        """Why the solver did not end with an optimum or a proof that there is none, if it did not."""
        space, loop, incumbent = self._space, self._loop, self._incumbent
        if loop.driver.clock.is_out():
            return TIME_RAN_OUT
        with loop.building():
            space.formulate(loop.block, self._stage, MILP_MARGIN)
            space.limit_reach(loop.block, incumbent)
            loop.block.del_component("near_misses")
            loop.block.near_misses = pyo.ConstraintList()
        try:
            for _ in range(MOST_CUT_ROUNDS):
                if self._round():
                    return None
                if len(loop.block.near_misses) > MOST_NEAR_MISSES:
                    return "many choices differ by less than the solver's tolerance"
        except Unproven as unproven:
            self._raise_bound(unproven.outcome.bound)
            if unproven.outcome.has_point:
                incumbent.offer(space.read(loop.block), "solver")
            return unproven.reason
        return "the limit on rounds of cuts was reached"

    def _round(self) -> bool:
        """Say whether it was the last."""
        space, loop, incumbent, block = self._space, self._loop, self._incumbent, self._loop.block
        if is_warm := space.heuristics is not None and incumbent.best is not None and loop.driver.family == "highs":
            space.start(block, incumbent.best)
        outcome = loop.call(block, warm_start=is_warm, gap=0)
        if not outcome.has_point:
            if outcome.status == "unbounded" or incumbent.equals:
                raise loop.driver.failure(f"it ended with {outcome.termination!r} on a model that has an optimum")
            return True
        if outcome.status == "stalled":
            raise Unproven(f"{loop.driver.name} ended with {outcome.termination!r}", outcome)
        self._raise_bound(pyo.value(block.objective) if outcome.bound is None else outcome.bound)
        incumbent.offer(siting := space.read(block), "solver")
        if space.separate(block, incumbent.criteria, loop.tolerance):
            return False
        if incumbent.admits(siting, incumbent.pool[siting].values):
            return True
        if siting.allocation is not None:  # another allocation to the same sites may keep the limits
            raise Unproven("its answer keeps the rules only within the solver's tolerance")
        free = space.instance.free
        signs = np.where(np.isin(free, siting.chosen), -1.0, 1.0)
        block.near_misses.add(weighted(signs, space.form.opened(block)[free]) >= 1 - len(siting.chosen))
        return False

    def _raise_bound(self, objective: float | None) -> None:
        if objective is not None:
            self.bound = max(self.bound, self._loop.model_value(self._stage, objective))

    def why_unproven(self, optimum: Optimum) -> str | None:
        """Of a choice that the solver calls optimal, and that no search will examine."""
        objective, allowed = self._stage.objective, self._loop.allowed(optimum, self._stage.objective)
        if self._space.badly_scaled:
            return self._space.badly_scaled
        if optimum.value - self.bound > allowed:
            return f"{self._loop.driver.name} left a gap"
        if self.bound - optimum.value > allowed:
            return f"{self._loop.driver.name} gave a bound that a known choice beats"
        if 0 <= self._floor < optimum.value < MILP_RESOLUTION * objective.scale(self._space.scales):
            return "the values are too small for the solver to tell apart"
        return None
