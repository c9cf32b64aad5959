"""The stages under a host model's constraints."""

import math
from dataclasses import replace

from .._errors import InfeasibleError, InputError
from .._method.posing import widening, with_room
from .._method.runner import Holds, Optimum, Runner, Verdict
from .._planar.formulations.cuts import TOLERANCE
from .._planar.search.goal import Goal
from .._planar.search.piecewise import Search
from .._planar.search.sets import Spot
from .._solvers.driver import Driver, Outcome
from .shadow import polish_near
from .solving import AGREEMENT, solve_at, solve_from_several_starts, solve_goal, tolerance_of
from .workspace import Workspace

_WIDER = 100  # this much more slack gains at least ten times as much, unless the gain comes from a tie
# With integers a solver holds a smooth optimum only to 1e-7, so its next bound is low by some roots of that.
_INTEGER_SLACK = 3e-3


class HostRunner(Runner):
    """An Optimum's `detail` is the whole solution of the host."""

    accuracy = 1e-3

    def __init__(self, host: Workspace, driver: Driver) -> None:
        scaled, self.formulation = host.spec
        super().__init__(scaled)
        self.host, self.driver, self._own = host, driver, len(scaled.names)
        self.names += [extra.name for extra in host.extras]
        self.units += [extra.unit for extra in host.extras]
        self.offsets += [extra.offset for extra in host.extras]
        self.search = Search(scaled, driver.clock.tick)
        self.local = driver.family == "ipopt" or not (driver.profile or host.discrete or host.kind == "linear")
        self.slack = tolerance_of(host, driver)
        self._precision = self.slack + 3 * TOLERANCE  # cuts may be missed by a little too
        widest = max((radius for _, radius in scaled.region.discs), default=0.0)
        self.leeway = 1e-6 + 2 * self.formulation.relative_error * widest
        # Newton's method finds a smooth optimum's place as exactly as its value.
        self._sharp = self.local and self.formulation.name not in ("cuts", "polyhedral")
        self._convex = not host.discrete and (self.local or not host.nonlinear_host)
        self._curved_milp = bool(host.integers) and any(spec.scaled.curved for _, spec in host.sites)
        self._coarsest = max([0.0, *(s.formulation.relative_error for b, s in host.sites if b is not host.block)])

    def imprecise(self, name: str, consequence: str) -> str:
        cure = "give it an ideal and a nadir" if name in self.scaled.names else "scale its terms alike"
        if any(spec.formulation.relative_error for _, spec in self.host.sites):
            cure += ", or use cuts in place of polyhedral"
        return f"the solver's tolerances are wide beside the range of criterion {name!r}, so {consequence}; {cure}"

    def _minimise(self, name: str, goal: Goal, after: Optimum | None) -> Optimum:
        if after and after.spots and self._convex:
            if self._of_location(goal):
                return after.carried_on(goal)
            if pinned := self._pinned(goal, after, after):
                self.record(name, self.driver, self.formulation.name, goal, Verdict(pinned.value, None, 0.0))
                return pinned
        outcome, slack = self._solve(name, goal, after)
        optimum = self.read(goal, after)
        verdict = self._judge(goal, outcome, optimum)
        optimum, free_of_slack = self._polished(goal, after, optimum, slack)
        if after and not free_of_slack:
            optimum = self._without_slack(goal, after, optimum, slack)
        self.record(name, self.driver, self.formulation.name, goal, replace(verdict, value=optimum.value))
        return optimum

    def _of_location(self, goal: Goal) -> bool:
        """Whether the location alone decides it."""
        return all(q < self._own for q in goal.criteria)

    def _excess(self, values: list[float]) -> list[float]:
        return [self.formulation.excess(self.scaled, q, v) if q < self._own else 0.0 for q, v in enumerate(values)]

    def _holds(self, after: Optimum | None) -> Holds:
        return with_room(after.holds, self._excess(after.values)) if after else ()

    def _beyond_location(self, holds: Holds) -> Holds:
        return tuple(pair for pair in holds if not self._of_location(pair[0]))

    def _solve(self, name: str, goal: Goal, after: Optimum | None) -> tuple[Outcome, float]:
        slack = self.slack
        if after:
            for slack in widening(self.slack):
                self.host.restore(after.detail)
                outcome = solve_goal(self.host, self.driver, goal, self._holds(after), slack)
                # An interior-point solver may stall where little slack leaves little interior.
                stalled = self.local and outcome.has_point and self._judge(goal, outcome, self.read(goal, after)).fault
                if outcome.status == "optimal" and not stalled:
                    break
        elif self.local and self.host.nonlinear_host:
            outcome, alike = solve_from_several_starts(self.host, self.driver, goal)
            if not alike:
                self.doubt(
                    f"stage {name!r}: the model has several local optima, and {self.driver.name} cannot prove the "
                    "best that it found; use a global solver such as scip"
                )
        else:
            self.host.restore(self.host.initial)
            outcome = solve_goal(self.host, self.driver, goal, (), slack)
            if self.local and outcome.status != "optimal":
                outcome = solve_from_several_starts(self.host, self.driver, goal)[0]
        if outcome.has_point:
            return outcome, slack
        if "unbounded" in outcome.status and not self._of_location(goal):
            unbounded = " or ".join(repr(self.names[q]) for q in goal.criteria if q >= self._own)
            raise InputError(f"extra {unbounded} has no least value under the model's constraints; bound it")
        if self.stages or outcome.status == "unbounded":
            raise self.driver.failure(f"it ended with {outcome.termination!r} on a model that has an optimum")
        raise InfeasibleError(
            f"{self.driver.name} found no location that meets both the model's constraints and the region; relax one"
            + (", or try other starting values, since its search is only local" if self.local else "")
        )

    def read(self, goal: Goal, after: Optimum | None, point: complex | None = None) -> Optimum:
        """The model's current solution, with its values recomputed."""
        point = self.host.place.point if point is None else point
        values = [*(objective(point)[0] for objective in self.scaled.objectives), *self.host.extra_values()]
        if not all(map(math.isfinite, values)):
            raise self.driver.failure("its point is not a number")
        noise = [self._precision * max(1.0, abs(v)) + e for v, e in zip(values, self._excess(values), strict=True)]
        holds = (*(after.holds if after else ()), (goal, goal.at(values)))
        return Optimum(holds, point, values, noise, [], self.host.snapshot())

    def _judge(self, goal: Goal, outcome: Outcome, optimum: Optimum) -> Verdict:
        level, solver = self.host.method.level.value, self.driver.name
        bound = level if outcome.bound is None else outcome.bound
        gap = max(abs(level - optimum.value), optimum.value - bound)
        allowed = AGREEMENT + 4 * goal.gain(optimum.noise)
        if len(optimum.holds) > 1 and self._curved_milp:
            allowed += goal.gain([_INTEGER_SLACK] * len(self.names))
        fault = None
        if outcome.status != "optimal":
            fault = f"{solver} ended with {outcome.termination!r}; check its options and its log"
        elif broken := self.host.broken():
            fault = f"{solver} gave a solution that breaks {broken!r}; scale the model, or tighten its tolerances"
        elif gap > allowed:
            fault = f"{solver} may be {abs(gap * goal.unit):.2g} short of the optimum; tighten its tolerances"
        return Verdict(optimum.value, bound, gap, fault)

    def _pinned(self, goal: Goal, after: Optimum | None, place: Optimum) -> Optimum | None:
        """The best of a goal at the location of `place`, if the host allows that location."""
        self.host.restore(place.detail)
        holds, same = self._beyond_location(self._holds(after)), self._of_location(goal)
        if not solve_at(self.host, self.driver, place.point, goal, holds, self.slack, same_integers=same):
            return None
        found = self.read(goal, after, place.point)
        return replace(found, noise=place.noise[: self._own] + found.noise[self._own :], spots=place.spots)

    def _polished(self, goal: Goal, after: Optimum | None, rough: Optimum, slack: float) -> tuple[Optimum, bool]:
        """A solver's optimum made exact where that can be done, and whether it then owes nothing to the slack."""
        if self._sharp:
            alone = self._convex and rough.value > goal.floor + AGREEMENT and goal.has_one_optimum(self.scaled)
            return replace(rough, spots=[Spot(rough.point, self._precision)] if alone else []), False
        turns = [turn for turn, (held, _) in enumerate(rough.holds) if self._of_location(held)]
        if not turns or not self.scaled.curved:
            return rough, False
        goals, kept = [rough.holds[turn][0] for turn in turns], self._beyond_location(self._holds(after)[: turns[-1]])
        found = polish_near(self.host, self.driver, self.search, goals, kept, slack)
        if found is None or not (found.alone or self._of_location(goal)):
            return rough, False

        objectives, noise = self.scaled.objectives, list(rough.noise)
        values = [objective(found.point)[0] for objective in objectives]
        for q, objective in enumerate(objectives):
            spread = max((abs(objective(other)[0] - values[q]) for other in found.neighbours), default=0.0)
            noise[q] = self._precision * max(1.0, values[q]) + spread / 2
        spots = [Spot(found.point, self._precision)] if found.alone else []
        place = replace(rough, point=found.point, noise=noise, spots=spots)
        earlier = [rough.holds[turn] for turn in turns if turn < len(rough.holds) - 1]
        if after and after.spots and any(held.at(values) > least + 2 * held.gain(noise) for held, least in earlier):
            place = after  # the slack let in other integers, which are only nearly as good
        pinned = self._pinned(goal, after, place)
        return (pinned, not kept) if pinned else (rough, False)

    def _without_slack(self, goal: Goal, after: Optimum, optimum: Optimum, slack: float) -> Optimum:
        """Tell a real tie from slack, by what more slack gains."""
        wide = _WIDER * max(slack, self._coarsest)
        self.host.restore(optimum.detail)
        with self.host.integers_kept():
            if solve_goal(self.host, self.driver, goal, self._holds(after), wide).status != "optimal":
                return optimum
            looser = self._polished(goal, after, self.read(goal, after), wide)[0]
        before = goal.at(after.values)
        if optimum.value < before and before - looser.value <= 3 * (before - optimum.value):
            chosen, other, share = optimum, looser, 1 / (math.sqrt(_WIDER) - 1)
        else:
            chosen, other, share = after.carried_on(goal), optimum, 0.0 if self._sharp else 1.0
        noise = list(chosen.noise)
        for q in {*goal.criteria, *(range(self._own) if chosen.spots else ())}:
            noise[q] += share * abs(other.values[q] - chosen.values[q])
        for held, _ in after.holds:
            for q in held.criteria:  # one that is held on its own has moved only by slack
                drift = abs(chosen.values[q] - after.values[q]) if len(held.criteria) == 1 else 0.0
                noise[q] = max(noise[q], after.noise[q] + drift)
        return replace(chosen, noise=noise)
