"""The one loop that owns every call of a solver, a stage's share of the time, and its row of `Result.stages`.

Only a solver that ended within its limits has proven anything. `call` raises `Unproven` for any other ending, so no
caller can take a time-out for an optimum or for infeasibility. A stage that runs out of time gives the best decision
that any stage has found so far.
"""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from .._base.errors import InfeasibleError, SolverError
from .._base.tolerances import (
    AGREEMENT,
    CUT_VIOLATION,
    FEASIBILITY,
    INTEGER_GAP,
    MOST_CUT_ROUNDS,
    NONLINEAR_FEASIBILITY,
    SLACK_FACTORS,
)
from .._solvers.driver import Driver, Outcome
from .checks import CONVERGED, fault_of
from .model import replace_objective
from .polish import Polish
from .space import LIMITS_NOT_MET, Space
from .stage import Optimum, SolverAnswer, Stage, Term
from .stage_row import stage_row

logger = logging.getLogger("fuzzyloc_pyomo")
TIME_RAN_OUT = "the time ran out"


class NoPointError(SolverError):
    """The solver claims that the model has no optimum. `status` tells why."""

    status = "infeasible"


class Unproven(Exception):
    """A stage ends without a proof. If a solver's call was cut short, `outcome` tells whether it left a point."""

    def __init__(self, reason: str, outcome: Outcome | None = None) -> None:
        super().__init__(reason)
        self.reason, self.outcome = reason, outcome or Outcome("time limit", reason)


class Loop:
    def __init__(self, space: Space, driver: Driver, polish: Polish | None = None) -> None:
        self.space = space
        self.driver = driver
        self.polish = polish or Polish()
        profile = driver.profile if space.needs == "linear" or driver.family == "ipopt" else None
        self.tolerance = profile.feasibility if profile else NONLINEAR_FEASIBILITY  # by which it may miss a row
        self._building = 0.0
        self._known: list[Optimum] = []  # feasible decisions, from all stages
        self._stage: Stage | None = None  # the present one, with the solver's best bound and point in it
        self._bound: float | None = None
        self._answer: SolverAnswer | None = None
        self._has_point = False  # whether the variables hold one from the present run
        self._is_warm = False  # whether they hold a host's feasible point

    @cached_property
    def block(self) -> Any:
        with self.building():
            return self.space.new_model()

    @contextmanager
    def building(self) -> Iterator[None]:
        """Count the time as building. What is neither that nor the solver's counts as numpy's."""
        started, before = time.perf_counter(), self._building
        try:
            yield
        finally:
            self._building = before + time.perf_counter() - started

    @cached_property
    def assistant(self) -> Driver:
        return self.driver.assistant()

    def optimum(self, stage: Stage, after: Optimum | None) -> Optimum:
        """The stage's optimum, polished if that is wanted, with its row of `Result.stages`."""
        started, self._building = time.perf_counter(), 0.0
        self._stage, self._bound, self._answer = stage, None, None
        try:
            found = self._found(stage, after)
        except NoPointError as error:
            if "infeasible" in error.status and not self.space.is_feasible and not stage.held:
                raise InfeasibleError(LIMITS_NOT_MET) from None
            raise
        try:
            optimum = self.polish.refine(self, found, after)
        except Unproven as unproven:
            optimum = replace(found, unproven=unproven.reason)
        # A polish may widen tolerances to span a tie, which does not make the decision keep what its rival keeps.
        self.remember(replace(optimum, tolerances=found.tolerances))
        return replace(
            optimum,
            row=stage_row(self.space, self.driver, found, optimum, time.perf_counter() - started, self._building),
        )

    def _found(self, stage: Stage, after: Optimum | None) -> Optimum:
        """The optimum, or else the best so far. A stage that has nothing after its share takes all the time."""
        for share in dict.fromkeys((self.space.time_share(stage), 1.0)):
            try:
                with self.driver.clock.share(share):
                    self.polish.start(self, stage, after)
                    return self.space.solve(self, stage, after)
            except Unproven as unproven:
                if best := self.best_known(stage, after):
                    return replace(best, answer=self._answer, bound=self._bound, unproven=unproven.reason, isolated=())
        raise self.driver.out_of_time()

    def best_known(self, stage: Stage, after: Optimum | None) -> Optimum | None:
        kept = [known.carried_on(stage) for known in self._known if known.keeps(stage.held)]
        return min(kept, key=lambda each: each.value, default=after and after.carried_on(stage))

    def remember(self, found: Optimum) -> None:
        """Keep a decision for a stage that runs out of time, if it breaks no rule."""
        if found.keeps(self.space.held_limits) and not found.fault:
            self._known.append(found)
            self.space.is_feasible = True

    def _remember_point(self) -> None:
        """The one in the variables, which the solver has not proven."""
        if self._stage is None or self.space.check(decision := self.space.read(self.block), FEASIBILITY):
            return
        self.remember(found := self.read(self._stage, decision))
        if found.keeps(self._stage.held) and (self._answer is None or found.value < self._answer.value):
            self._answer = SolverAnswer(decision, found.value)

    def solve(self, stage: Stage, after: Optimum | None) -> Optimum:
        """The solver's checked answer. Where it fails to hold earlier optima or limits, it gets more slack."""
        for factor in SLACK_FACTORS if stage.held or self.space.at_most else SLACK_FACTORS[:1]:
            slack = factor * self.tolerance
            outcome = self.run(stage, slack, start=after.decision if after else None)
            found = self.checked(stage, outcome, slack) if outcome.has_point else None
            if found and not found.fault:
                self.remember(found)
                break
        if found is None:
            said = f"it ended with {outcome.termination!r} on a model that has an optimum"
            error = NoPointError(*self.driver.failure(said).args)
            error.status = outcome.status
            raise error
        return found

    def run(self, stage: Stage, slack: float, *, start: Any = None, objective: Any = None) -> Outcome:
        """Solve a stage's model until its cuts hold. `objective` is an expression to minimise in place of its own."""
        if self.driver.clock.is_out():
            raise Unproven(TIME_RAN_OUT)
        with self.building():
            self.space.formulate(self.block, stage, slack)
            if objective is not None:
                replace_objective(self.block, objective)
            self.space.start(self.block, start)
        self._has_point, self._is_warm = False, start is not None and self.space.hosted
        try:
            return self._branch(stage, integers) if (integers := self.integers()) else self._cut(stage)
        except Unproven as unproven:
            if self._has_point or unproven.outcome.has_point:
                self._remember_point()
            raise

    def _branch(self, stage: Stage, integers: list[Any]) -> Outcome:
        """Solve the MILP, and complete the cuts of its choice, until the best choice has them all."""
        seen = set()
        for _ in range(MOST_CUT_ROUNDS):
            outcome = self._call(bounds_stage=stage is self._stage)
            if not outcome.has_point:
                return outcome
            # Cuts are far cheaper to find without the integers, and whole values leave no leak through a big M.
            relaxed, solution, cut_off = self._minimised(), self.snapshot(), self._separate(stage)
            with self.integers_kept():
                kept = self._cut(stage)
            if not kept.has_point:
                self.restore(solution)
            bound = self.block.objective.sense * relaxed if outcome.bound is None else outcome.bound
            if kept.status == "stopped":
                return kept._replace(bound=None)
            proved = kept.status in CONVERGED and self._minimised() <= relaxed + CUT_VIOLATION * max(1.0, abs(relaxed))
            choice = tuple(round(variable.value or 0) for variable in integers)
            if proved or not cut_off or choice in seen or outcome.status != "optimal":
                return outcome._replace(bound=bound)
            seen.add(choice)  # its cuts are complete, so if it wins again it is the best
            self._remember_point()
        return Outcome("stopped", "the limit on rounds of cuts")

    def _cut(self, stage: Stage) -> Outcome:
        for _ in range(MOST_CUT_ROUNDS):
            outcome = self._call()
            if outcome.status not in CONVERGED or not self._separate(stage):
                return outcome
        return Outcome("stopped", "the limit on rounds of cuts")

    def call(self, model: Any, driver: Driver | None = None, **settings: Any) -> Outcome:
        """An optimum, or a proof that there is none. The settings are those of `Driver.solve`."""
        driver = driver or self.driver
        outcome = driver.solve(model, **settings)
        if outcome.status == "failed":
            raise driver.failure(f"it ended with {outcome.termination!r}")
        if outcome.status == "time limit":
            raise Unproven(TIME_RAN_OUT, outcome)
        if outcome.status == "stopped":
            raise Unproven(f"{driver.name} ended with {outcome.termination!r}", outcome)
        return outcome

    def _call(self, bounds_stage: bool = False) -> Outcome:
        """A point at which the solver was stopped by anything but time goes on to the checks, which fault it."""
        try:
            outcome = self.call(self.block.model(), warm_start=self._is_warm and self.driver.family == "highs")
        except Unproven as unproven:
            outcome = unproven.outcome
        if bounds_stage and self._stage and outcome.bound is not None:
            bound = self.model_value(self._stage, outcome.bound)
            self._bound = bound if self._bound is None else max(self._bound, bound)
            logger.info("stage %r: bound %.9g", self._stage.name, self._stage.objective.sign * self._bound)
        if outcome.status == "time limit":
            raise Unproven(TIME_RAN_OUT, outcome)
        self._has_point |= outcome.has_point
        return outcome

    def _separate(self, stage: Stage) -> bool:
        return self.space.separate(self.block, self.space.criteria_of(stage), self.tolerance)

    def _minimised(self) -> float:
        return self.block.objective.sense * pyo.value(self.block.objective)

    def leaves_gap(self, outcome: Outcome) -> bool:
        """Whether the point in the variables is clearly worse than the solver's bound."""
        least = self._minimised() if outcome.bound is None else self.block.objective.sense * outcome.bound
        return self._minimised() > least + INTEGER_GAP * max(1.0, abs(least))

    def model_value(self, stage: Stage, objective: float | None = None) -> float:
        """The scalarisation for a value of the model's objective, by default its current one."""
        space, scalarisation = self.space, stage.objective
        objective = pyo.value(self.block.objective) if objective is None else objective
        offset = Term(scalarisation.terms[0].weights).at(space.offsets) if scalarisation.sign > 0 else 0.0
        return scalarisation.sign * scalarisation.scale(space.scales) * objective + offset

    def read(self, stage: Stage, decision: Any = None) -> Optimum:
        """The model's current solution, or a given decision, with its values recomputed."""
        space = self.space
        decision = space.read(self.block) if decision is None else decision
        values = space.evaluate(decision)
        if not all(map(math.isfinite, values.values())):
            raise self.driver.failure("its point is not a number")
        precision = self.tolerance + 3 * CUT_VIOLATION  # cuts may be missed by a little too
        tolerances = {
            q: precision * max(space.scales[q], abs(value - space.offsets[q])) + space.excess(q, value)
            for q, value in values.items()
        }
        return Optimum(stage, decision, values, tolerances)

    def checked(self, stage: Stage, outcome: Outcome, slack: float) -> Optimum:
        found = self.read(stage)
        bound = None if outcome.bound is None else self.model_value(stage, outcome.bound)
        found = replace(found, answer=SolverAnswer(found.decision, found.value, slack), bound=bound)
        if fault := fault_of(self, found, outcome, slack) or self.polish.check(self, found):
            return replace(found, fault=f"{self.driver.name} {fault}")
        if self.space.has_one_optimum(found):
            return replace(found, isolated=(found.decision,), radius=math.sqrt(self.tolerance))
        return found

    def allowed(self, found: Optimum, objective: Any, agreement: float = AGREEMENT) -> float:
        """How far a solver may be off in a scalarisation before that is a fault."""
        return agreement * objective.scale(self.space.scales) + 4 * objective.change(found.tolerances)

    def integers(self) -> list[Any]:
        return [each for each in self.space.variables(self.block) if each.is_integer() and not each.fixed]

    def snapshot(self) -> list[tuple[Any, float | None]]:
        return [(variable, variable.value) for variable in self.space.variables(self.block)]

    @staticmethod
    def restore(snapshot: list[tuple[Any, float | None]]) -> None:
        for variable, value in snapshot:
            variable.set_value(value, skip_validation=True)

    @contextmanager
    def integers_kept(self) -> Iterator[None]:
        """Hold the integer variables at their values. Bounds do this without making a persistent solver rebuild."""
        before = [(variable, variable.domain, variable.bounds) for variable in self.integers()]
        for variable, _, _ in before:
            variable.domain = pyo.Reals
            if variable.value is not None:
                variable.set_value(round(variable.value), skip_validation=True)
                variable.bounds = (variable.value, variable.value)
        try:
            yield
        finally:
            for variable, domain, bounds in before:
                variable.domain, variable.bounds = domain, bounds
