"""The polish under a host: a solver alone leaves a smooth optimum wrong by the square root of its tolerance."""

import math
from dataclasses import replace

from ..._base.tolerances import HOST_ACCURACY, HOST_AGREEMENT, INTEGER_GAP
from ..._method.checks import CONVERGED
from ..._method.loop import Loop
from ..._method.polish import Polish
from ..._method.stage import Optimum
from ..plane.space import PlanarSpace
from .projection import Projection
from .space import HostSpace

_WIDER = 100  # this much more slack gains at least ten times as much, unless the gain comes from a tie


class HostPolish(Polish):
    accuracy = HOST_ACCURACY

    def __init__(self, host: HostSpace) -> None:
        self._host = host
        planar = [space for _, space in host.blocks if isinstance(space, PlanarSpace)]
        self._curved_milp = bool(host.integers) and any(not space.scaled.polyhedral for space in planar)
        self._coarsest = max((space.form.relative_error for space in planar if space is not host.own), default=0.0)
        deciding = [host.own, *(each.space for each in host.borrowed.values())]
        smooth = any(isinstance(space, PlanarSpace) and not space.scaled.polyhedral for space in deciding)
        searchable = isinstance(host.place, PlanarSpace) and host.place.scaled.has_subgradients
        self._projection = Projection(host) if smooth and searchable and not host.newton else None

    def check(self, loop: Loop, found: Optimum) -> str | None:
        objective, claimed = found.stage.objective, loop.model_value(found.stage)
        bound = claimed if found.bound is None else found.bound
        gap = max(abs(claimed - found.value), found.value - bound)
        allowed = loop.allowed(found, objective, HOST_AGREEMENT)
        if found.stage.held and self._curved_milp:
            allowed += INTEGER_GAP * objective.change(self._host.scales)
        return f"may be {gap:.2g} short of the optimum; tighten its tolerances" if gap > allowed else None

    def refine(self, loop: Loop, found: Optimum, after: Optimum | None) -> Optimum:
        if found.unproven or not found.answer or not found.answer.slack:  # or it was pinned to an earlier optimum
            return found
        optimum, free_of_slack = self._projected(loop, found, after, found.answer.slack)
        if after and not free_of_slack:
            optimum = self._without_slack(loop, optimum, after, found.answer.slack)
        return replace(optimum, fault=found.fault)

    def _projected(self, loop: Loop, rough: Optimum, after: Optimum | None, slack: float) -> tuple[Optimum, bool]:
        """A solver's optimum made exact where that can be done, and whether it then owes nothing to the slack."""
        host, stage = self._host, rough.stage
        turns = [turn for turn, held in enumerate(rough.held) if host.of_location(held.objective)]
        if not turns or self._projection is None:
            return rough, False
        kept = tuple(held for held in stage.held[: turns[-1]] if not host.of_location(held.objective))
        host.restore(rough.decision.variables)
        objectives = [rough.held[turn].objective for turn in turns]
        found = self._projection.optimum(loop, objectives, replace(stage, held=kept), slack)
        if found is None or not (found.alone or host.of_location(stage.objective)):
            return rough, False

        place = loop.read(stage, rough.decision._replace(place=found.point))
        tolerances = dict(place.tolerances)
        for q in host.place.scales:
            spread = max(
                (abs(host.place.evaluate(other)[q] - place.values[q]) for other in found.neighbours), default=0
            )
            tolerances[q] += spread / 2 - host.excess(q, place.values[q])
        isolated = (place.decision,) if found.alone else ()
        place = replace(place, tolerances=tolerances, isolated=isolated, radius=loop.tolerance)
        earlier = [held for held in stage.held if host.of_location(held.objective)]
        lost = any(held.at(place.values) > least + 2 * held.change(tolerances) for held, least in earlier)
        if after and after.isolated and lost:
            place = after  # the slack let in other integers, which are only nearly as good
        pinned = host.solve_at(loop, stage, place)
        return (pinned, not kept) if pinned else (rough, False)

    def _without_slack(self, loop: Loop, optimum: Optimum, after: Optimum, slack: float) -> Optimum:
        """Tell a real tie from slack, by what more slack gains."""
        host, stage, wide = self._host, optimum.stage, _WIDER * max(slack, self._coarsest)
        host.restore(optimum.decision.variables)
        with loop.integers_kept():
            if loop.run(stage, wide).status not in CONVERGED:  # then all that it gained may be slack
                gains = {q: abs(optimum.values[q] - after.values[q]) for q in stage.objective.criteria}
                return replace(optimum, tolerances={q: t + gains.get(q, 0.0) for q, t in optimum.tolerances.items()})
            looser = self._projected(loop, loop.read(stage), after, wide)[0]
        before = stage.objective.at(after.values)
        if optimum.value < before and before - looser.value <= 3 * (before - optimum.value):
            chosen, other, share = optimum, looser, 1 / (math.sqrt(_WIDER) - 1)
        else:
            chosen, other, share = after.carried_on(stage), optimum, 0.0 if host.newton else 1.0
        tolerances = dict(chosen.tolerances)
        for q in {*stage.objective.criteria, *(host.place.scales if chosen.isolated else ())}:
            tolerances[q] += share * abs(other.values[q] - chosen.values[q])
        for held, _ in stage.held:
            for q in held.criteria:  # one that is held on its own has moved only by slack
                drift = abs(chosen.values[q] - after.values[q]) if len(held.criteria) == 1 else 0.0
                tolerances[q] = max(tolerances[q], after.tolerances[q] + drift)
        return replace(chosen, tolerances=tolerances)
