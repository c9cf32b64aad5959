"""The stages of a problem that stands alone.

Each is solved twice: by the chosen solver on a Pyomo model, and by the package's own search. The search's point
is reported, and it is called optimal if the solver bears it out.
"""

import math

import pyomo.environ as pyo

from .._planar.formulations.base import START, Formulation, Place
from .._planar.formulations.core import add_core
from .._planar.formulations.cuts import MOST_ROUNDS, TOLERANCE, Cuts
from .._planar.formulations.region import add_pieces
from .._planar.formulations.registry import constraint_kind
from .._planar.scaled import Scaled
from .._planar.search.goal import GoalFunction
from .._solvers.driver import Driver, Outcome
from .posing import add_level, criteria_of, pose, widening
from .runner import Optimum, Verdict
from .searching import SearchRunner

_AGREEMENT = 1e-4  # between the solver's optimum and ours, in scaled values or in R
_SOLVER_NOISE = 1e-7  # in scaled lengths


class PlainRunner(SearchRunner):
    def __init__(self, scaled: Scaled, formulation: Formulation, driver: Driver) -> None:
        super().__init__(scaled, driver.clock.tick)
        self.formulation, self.driver = formulation, driver
        with self.timed("build"):
            self.model = pyo.ConcreteModel("fuzzyloc")
            self._core = add_core(self.model, scaled, formulation)
            for variable in (self._core.u, self._core.v):
                variable.bounds = (-self.search.radius, self.search.radius)
            add_level(self.model)
        self._piece: int | None = None
        # Holding a goal at its optimum leaves no interior, which only the simplex method does not mind.
        simplex = constraint_kind(formulation.name, scaled.problem) == "linear" and driver.family != "ipopt"
        least = (TOLERANCE if simplex else 1e-6) + 2 * formulation.relative_error
        self._slacks = widening(least)

    def _confirm(self, name: str, optimum: Optimum, after: Optimum | None) -> None:
        goal, value = optimum.holds[-1]
        slope = GoalFunction(goal, self.scaled.objectives).slope * max(1.0, abs(optimum.point))
        tolerance = _AGREEMENT + slope * (_SOLVER_NOISE + 2 * self.formulation.relative_error)
        for slack in self._slacks if after else self._slacks[:1]:
            with self.timed("build"):
                self.pose(optimum, after, slack)
            outcome = self.converge(criteria_of(optimum.holds), value - TOLERANCE * slope)
            if outcome.has_point:
                with self.timed("numpy"):
                    verdict = self._judge(optimum, outcome, tolerance, slack)
                if not verdict.fault:
                    break
            elif outcome.status == "failed":
                break
        if not outcome.has_point:
            raise self.driver.failure(f"it ended with {outcome.termination!r} on a model that has an optimum")
        self.record(name, self.driver, self.formulation.name, goal, verdict)

    def pose(self, optimum: Optimum, after: Optimum | None, slack: float) -> None:
        (goal, _), holds = optimum.holds[-1], optimum.holds[:-1]
        core, candidate = self._core, optimum.detail.candidates[0]
        self.formulation.require(core, self.scaled, criteria_of(optimum.holds))
        if not self.scaled.region.convex and candidate.piece != self._piece:
            self._piece = candidate.piece
            add_pieces(core, [self.search.pieces[candidate.piece]])
        if isinstance(self.formulation, Cuts):
            earlier = [witness for each in (after.detail.candidates if after else ()) for witness in each.witnesses]
            self.formulation.seed(core, self.scaled, [*earlier, *candidate.witnesses])
        else:
            # The solver is not told the answer, since users compare solvers' times.
            self.formulation.start_at(core, self.scaled, after.point if after else START)
            self.model.level.set_value(goal.at([f.value for f in core.f.values()]) + 0.1, skip_validation=True)
        pose(self.model, core.f, goal, holds, slack)

    def converge(self, criteria: list[int], enough: float) -> Outcome:
        """Solve and refine until the model's optimum reaches `enough`, or its point needs no further cut."""
        for _ in range(MOST_ROUNDS):
            outcome = self.driver.solve(self.model)
            if outcome.status != "optimal" or (self.model.level.value or 0.0) >= enough:
                break
            with self.timed("numpy"):
                if not self.formulation.refine(self._core, self.scaled, criteria):
                    break
        return outcome

    def _judge(self, optimum: Optimum, outcome: Outcome, tolerance: float, slack: float) -> Verdict:
        (goal, value), holds = optimum.holds[-1], optimum.holds[:-1]
        point, solver, bound = Place(self._core.u, self._core.v).point, self.driver.name, outcome.bound
        if not math.isfinite(abs(point)):
            raise self.driver.failure("its point is not a number")
        if isinstance(self.formulation, Cuts) and outcome.status == "optimal":
            bound = self.model.level.value
            if bound is not None and abs(value - bound) <= tolerance:
                return Verdict(value, bound, value - bound)  # the bound proves our point; the LP's may be another

        objectives, region, size = self.scaled.objectives, self.scaled.region, max(1.0, abs(point))
        gap, outside = GoalFunction(goal, objectives)(point)[0] - value, region.violation(point)
        widest = max((radius for _, radius in region.discs), default=0.0)
        earlier = [(GoalFunction(held, objectives), least) for held, least in holds]
        fault = None
        if outside > _AGREEMENT * size + 2 * self.formulation.relative_error * widest:
            fault = f"{solver} gave a point {outside * self.scaled.unit:.2g} outside the region"
        elif any(
            f(point)[0] > least + _AGREEMENT + f.slope * size * (_SOLVER_NOISE + 4 * slack) for f, least in earlier
        ):
            fault = f"{solver} gave a point that loses an earlier optimum"
        elif gap > tolerance:
            fault = f"{solver} stopped {abs(gap * goal.unit):.2g} short of the optimum; tighten its tolerances"
        elif bound is not None and bound > value + tolerance:
            fault = f"{solver} gave a bound that a feasible point beats"
        elif not holds and not outside and gap < -1e-3 * tolerance:
            fault = f"{solver} found a better point than the package's own search; please report this"
        return Verdict(value, bound, gap, fault)
