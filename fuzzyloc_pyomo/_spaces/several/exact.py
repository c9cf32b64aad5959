"""The loop for the exact models, which gives the best so far when the time runs out, and its polish."""

import logging
import math
import time
from dataclasses import replace

import numpy as np

from ..._base.errors import TimeLimitError
from ..._base.tolerances import ACCURACY, FEASIBILITY, HELD_GAP, MILP_RESOLUTION, PROVEN_GAP, SEED_RADIUS
from ..._method.loop import Loop, Polish
from ..._method.stage import Optimum, SolverAnswer, Stage
from ..._solvers.driver import Driver, Outcome
from .model import ModelSpace
from .search.aims import rank
from .search.rounds import Rounds
from .space import TIME_RAN_OUT

logger = logging.getLogger("fuzzyloc_pyomo")


class _OutOfTime(Exception):
    pass


class AnytimeLoop(Loop):
    """It keeps every layout that the solver gives, since each is feasible for the stages that hold nothing."""

    space: ModelSpace

    def __init__(self, space: ModelSpace, driver: Driver, polish: Polish | None = None) -> None:
        super().__init__(space, driver, polish)
        self.layouts: list[tuple[complex, ...]] = []
        self._bound: float | None = None
        self._deadline = math.inf

    def optimum(self, stage: Stage, after: Optimum | None) -> Optimum:
        self._stage, self._bound = stage, None
        self._deadline = time.perf_counter() + self.space.seconds_for(stage, self.driver.clock)
        return super().optimum(stage, after)

    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def solve(self, stage: Stage, after: Optimum | None) -> Optimum:
        try:
            found = super().solve(stage, after)
        except _OutOfTime:
            if not (best := self._best_so_far(stage)):
                raise TimeLimitError(
                    f"{self.driver.name} found no layout within the time limit; raise it, or use the formulation search"
                ) from None
            return replace(
                best, answer=SolverAnswer(best.decision, best.value), bound=self._bound, unproven=TIME_RAN_OUT
            )
        self.layouts.append(found.decision)
        return found

    def _best_so_far(self, stage: Stage) -> Optimum | None:
        found = [self.read(stage, layout) for layout in self.layouts]
        kept = [f for f in found if all(held.at(f.values) <= v + held.change(f.tolerances) for held, v in stage.held)]
        return min(kept, key=lambda each: each.value, default=None)

    def _call(self) -> Outcome:
        if (seconds := self.seconds_left()) <= 0:
            raise _OutOfTime
        profile, is_whole = self.driver.profile, bool(self.integers())
        hints = {profile.name: {profile.time_limit: seconds}} if profile and profile.time_limit else {}
        outcome = self.driver.solve(self.block, hints=hints if seconds < math.inf else None)
        if outcome.status == "failed":
            raise self.driver.failure(f"it ended with {outcome.termination!r}")
        if outcome.has_point and not self.space.check(layout := self.space.read(self.block), FEASIBILITY):
            self.layouts.append(layout)
        if is_whole and outcome.bound is not None:
            bound = self.model_value(self._stage, outcome.bound)
            self._bound = bound if self._bound is None else max(self._bound, bound)
            logger.info("stage %r: bound %.9g", self._stage.name, self._stage.objective.sign * self._bound)
        if outcome.status == "time limit":
            raise _OutOfTime
        return outcome


class PlacingPolish(Polish):
    """The search gives an incumbent and first cuts. The solver's allocation then gets its exact places."""

    accuracy = ACCURACY

    def __init__(self, rounds: Rounds) -> None:
        self._rounds = rounds

    def start(self, loop: Loop, stage: Stage, after: Optimum | None) -> None:
        assert isinstance(loop, AnytimeLoop)
        space = loop.space
        sites = self._rounds.best(stage, np.array(after.decision) if after else None, loop.seconds_left() / 2).sites
        self._incumbent = space.placed_optimum(stage, sites)
        loop.layouts.append(self._incumbent.decision)
        if space.is_relaxation:
            places = sites[space.demand.nearest(sites)[0]]
            for step in (0, 1, 1j, -1, -1j):
                space.cut_at(loop.block, places + SEED_RADIUS * step, np.arange(len(places)))

    def check(self, loop: Loop, found: Optimum) -> str | None:
        short = found.value - self._incumbent.value
        if short > loop.allowed(found, found.stage.objective):
            return f"stopped {short:.2g} short of the optimum; tighten its tolerances"
        return None

    def refine(self, loop: Loop, found: Optimum, after: Optimum | None) -> Optimum:
        assert isinstance(loop, AnytimeLoop)
        space, stage, sites = loop.space, found.stage, np.array(found.decision)
        servers = None if found.unproven or found.fault else space.servers(loop.block)
        best = self._incumbent
        has_time = loop.driver.clock.left() > 0 or not found.unproven
        if placed := self._rounds.placed(stage, sites, servers) if has_time else None:
            own = space.placed_optimum(stage, placed.sites)
            best = min(own, best, key=lambda each: rank(stage, each.values, space.demand))
        loop.layouts.append(best.decision)
        # Slack lets a solver gain its root on a smooth optimum that its allocation keeps, but no more.
        gap = HELD_GAP if stage.held and placed else PROVEN_GAP
        return replace(best, fault=found.fault, unproven=found.unproven or _doubt(loop, found, best, gap))


def _doubt(loop: Loop, found: Optimum, best: Optimum, gap: float) -> str | None:
    """Why the solver's optimum does not prove the best layout."""
    objective = found.stage.objective
    scale = objective.change(loop.space.scales)
    size = best.value if objective.sign > 0 else 1.0
    if objective.change(best.tolerances) < size < MILP_RESOLUTION * scale:
        return f"values or their ranges are too small beside the facilities' extent for {loop.driver.name}"
    bound = found.bound
    is_beaten = bound is not None and best.value < bound - loop.allowed(found, objective, 0.0) - PROVEN_GAP * scale
    if is_beaten or best.value > found.value + loop.allowed(found, objective, gap):
        return f"{loop.driver.name} cannot tell layouts apart that are nearly as good"
    return None
