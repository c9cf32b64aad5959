"""The polish of the exact models for several facilities."""

from dataclasses import replace

import numpy as np

from ..._base.tolerances import ACCURACY, HELD_GAP, MILP_RESOLUTION, PROVEN_GAP, SEED_RADIUS
from ..._method.loop import TIME_RAN_OUT, Loop
from ..._method.polish import Polish
from ..._method.stage import Optimum, Stage
from .model import ModelSpace
from .search.rounds import Found, Rounds

_SEARCH_SHARE = 0.5  # of a stage's time


class PlacingPolish(Polish):
    """The search gives an incumbent and first cuts. The solver's allocation then gets its exact places."""

    accuracy = ACCURACY

    def __init__(self, space: ModelSpace, rounds: Rounds) -> None:
        self._space, self._rounds = space, rounds
        self._incumbent: Optimum | None = None

    def start(self, loop: Loop, stage: Stage, after: Optimum | None) -> None:
        space, self._incumbent = self._space, None
        with loop.driver.clock.share(_SEARCH_SHARE):
            found = self._rounds.best(loop, stage, np.array(after.decision) if after else None)
        if self._rounds.keeps_limits(found):
            self._incumbent = space.placed_optimum(stage, found.sites)
            loop.remember(self._incumbent)
        if space.is_relaxation:
            places = found.sites[space.demand.nearest(found.sites)[0]]
            for step in (0, 1, 1j, -1, -1j):
                space.cut_at(loop.block, places + SEED_RADIUS * step, np.arange(len(places)))

    def check(self, loop: Loop, found: Optimum) -> str | None:
        short = found.value - self._incumbent.value if self._incumbent else 0.0
        if short > loop.allowed(found, found.stage.objective):
            return f"stopped {short:.2g} short of the optimum; tighten its tolerances"
        return None

    def refine(self, loop: Loop, found: Optimum, after: Optimum | None) -> Optimum:
        space, stage, best = self._space, found.stage, self._incumbent
        servers = None if found.unproven or found.fault else space.servers(loop.block)
        if placed := self._rounds.placed(loop, stage, np.array(found.decision), servers):
            own = replace(space.placed_optimum(stage, placed.sites), found_by=found.found_by)
            best = own if best is None else self._better(own, best)
        elif loop.driver.clock.is_out():
            best = found if best is None else self._better(found, best)
            return replace(best, fault=found.fault, unproven=found.unproven or TIME_RAN_OUT)
        if best is None:
            return replace(found, unproven=found.unproven or "the limits are kept only within the solver's tolerance")
        # Slack lets a solver gain its root on a smooth optimum that its allocation keeps, but no more.
        gap = HELD_GAP if stage.held and placed else PROVEN_GAP
        return replace(best, fault=found.fault, unproven=found.unproven or _why_unproven(loop, found, best, gap))

    def _better(self, own: Optimum, incumbent: Optimum) -> Optimum:
        """The search came first to what the solver only matches."""
        stage = own.stage
        best = min(
            own, incumbent, key=lambda each: self._rounds.rank(stage, Found(np.array(each.decision), each.values))
        )
        is_matched = abs(own.value - incumbent.value) <= stage.objective.change(
            self._space.demand.tolerances(own.values)
        )
        return replace(best, found_by="search") if is_matched else best


def _why_unproven(loop: Loop, found: Optimum, best: Optimum, gap: float) -> str | None:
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
