"""One way to call any of Pyomo's solver interfaces, and to read how the call ended."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.results import Results
from pyomo.opt import SolverStatus
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from .._base.errors import SolverError
from .catalog import PROFILES
from .highs import end_workers
from .outcome import Outcome, finite

_OPTIMAL = ("optimal", "optimal")
_INFEASIBLE = ("infeasible", "infeasible")
# Pyomo's termination conditions, old and new, each with our status and its plain words.
_ENDINGS = {
    **dict.fromkeys(("convergenceCriteriaSatisfied", "optimal", "locallyOptimal", "globallyOptimal"), _OPTIMAL),
    **dict.fromkeys(("provenInfeasible", "locallyInfeasible", "infeasible"), _INFEASIBLE),
    **dict.fromkeys(("maxIterations", "iterationLimit"), ("stopped", "iteration limit")),
    **dict.fromkeys(("maxTimeLimit", "intermediateNonInteger"), ("time limit", "time limit")),
    "infeasibleOrUnbounded": ("infeasible or unbounded", "infeasible or unbounded"),
    "unbounded": ("unbounded", "unbounded"),
    "maxEvaluations": ("stopped", "node or evaluation limit"),
    "objectiveLimit": ("stopped", "objective limit"),
    "minStepLength": ("stalled", "step too small"),
    "licensingProblems": ("licence", "its licence does not allow this"),
}
_GLPK_INFEASIBLE = re.compile(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION")
_WARM_STARTS = ("warmstart_discrete_vars", "warmstart")
_UNKNOWN_OPTION = re.compile(r"^(?:No match for |Short match for |Multiple matches for |Invalid option '--)(\w+)", re.M)


class PyomoSolver:
    def __init__(self, solver: Any, family: str | None) -> None:
        self._solver, self._family = solver, family
        self._solution: Any = None

    def version(self) -> str:
        try:
            parts = (getattr(self._solver, "solver_version", None) or self._solver.version)()
        except Exception:  # a solver object need not know
            return ""
        return parts if isinstance(parts, str) else ".".join(map(str, (parts or ())[:3]))

    def preset_options(self) -> dict[str, Any]:
        if isinstance(self._solver, SolverBase):
            return self._solver.config.solver_options.value()
        preset = getattr(self._solver, "options", None)
        return dict(preset) if isinstance(preset, Mapping) else {}

    def solve(self, model: Any, options: Mapping[str, Any], *, tee: bool, warm_start: bool, seconds: float) -> Outcome:
        """`seconds` is for a solver whose own word for a time limit is not known, and so not in the options."""
        self._solution = None
        if self._family == "highs":
            end_workers(joined=False)  # of the user's own solves, perhaps in a parent process
        try:
            results = self._call(model, dict(options), tee, warm_start, seconds)
        finally:
            if self._family == "highs":
                end_workers()
            if self._family in ("cbc", "glpk"):
                self._check_options(options.keys() - PROFILES[self._family].accurate.keys())
        if isinstance(results, Results):
            return self._read_new(results)
        outcome = _read_old(model, results)
        if self._family == "cbc" and outcome.status != "optimal" and _maximised(model):
            return outcome._replace(bound=None)  # its log has the bound of the negative, and Pyomo copies that
        if self._family == "glpk" and not outcome.has_point and _GLPK_INFEASIBLE.search(self._log()):
            return Outcome(*_INFEASIBLE)  # Pyomo passes that on as "other" or as "unbounded"
        return outcome

    def reduced_costs(self, variables: Sequence[Any]) -> list[float] | None:
        try:
            costs = self._solution.get_reduced_costs()
        except Exception:  # each interface has its own way to say that it has none
            return None
        return [costs.get(variable, 0.0) for variable in variables]

    def _log(self) -> str:
        return getattr(self._solver, "_log", None) or ""

    def _check_options(self, given: set[str]) -> None:
        """Only the log names an unknown option, and CBC goes on without it. Pyomo has no open way to the log."""
        for name in _UNKNOWN_OPTION.findall(self._log()):
            if name in given:
                raise SolverError(f"{self._family} does not know the option {name}; check it against its option list")

    def _call(self, model: Any, options: dict[str, Any], tee: bool, warm_start: bool, seconds: float) -> Any:
        solver = self._solver
        settings: dict[str, Any] = {"load_solutions": False, "tee": tee}
        unspelt_limit = math.isfinite(seconds) and not self._family
        wrapped = isinstance(solver, LegacySolverWrapper)
        if isinstance(solver, SolverBase) and (not wrapped or _has_plain_wrapper(solver)):
            # The legacy wrapper would keep our settings in the user's solver object.
            solve = super(LegacySolverWrapper, solver).solve if wrapped else solver.solve  # type: ignore[misc]
            settings |= {"time_limit": seconds} if unspelt_limit else {}
            settings |= {key: True for key in _WARM_STARTS if warm_start and key in solver.config}
            return solve(model, solver_options=options, raise_exception_on_nonoptimal_result=False, **settings)
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        settings |= {"timelimit": math.ceil(seconds)} if unspelt_limit else {}
        if warm_start and getattr(solver, "warm_start_capable", bool)():
            settings["warmstart"] = True
        if tee or self._family != "cplex":
            return solver.solve(model, options=options, **settings)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # Pyomo leaves its warnings on
            return solver.solve(model, options=options, **settings)

    def _read_new(self, results: Any) -> Outcome:
        status, termination = _ending(results.termination_condition.name)
        termination = results.extra_info.value().get("ending", termination)
        if status not in ("optimal", "stalled", "stopped", "time limit"):
            return Outcome(status, termination)
        bound = finite(results.objective_bound)
        if status == "time limit" and results.solution_status.name not in ("feasible", "optimal"):
            return Outcome(status, termination, bound)
        if not results.solution_loader.get_number_of_solutions():
            return Outcome("failed", termination)
        results.solution_loader.load_vars()
        self._solution = results.solution_loader if status == "optimal" else None
        return Outcome(status, termination, bound, incumbent=status == "time limit")


def _read_old(model: Any, results: Any) -> Outcome:
    condition = results.solver.termination_condition.name
    message = str(results.solver.get("message") and results.solver.message or "").replace("\\x3a", ":")
    # AMPL's protocol has one range of codes for all limits, which Pyomo calls a limit on iterations.
    timed_out = condition == "maxIterations" and "time" in message.lower()
    status, termination = _ending("maxTimeLimit" if timed_out else condition)
    if status not in ("optimal", "stalled", "stopped", "time limit"):
        return Outcome(status, termination)
    solved = len(results.solution) > 0 and condition != "intermediateNonInteger"
    solved = solved and len(results.solution(0).variable) > 0  # it is empty if CBC could not read the model
    if status == "time limit" and not solved:
        return Outcome(status, termination)
    if results.solver.status == SolverStatus.error or (status != "optimal" and not solved):
        return Outcome("failed", message or termination)
    if solved:
        results.solver.status = SolverStatus.ok  # or Pyomo logs a warning about what we judge ourselves
        model.solutions.load_from(results)
    bound = None
    # Of an LP that did not end, Pyomo gives the last objective as both bounds.
    if len(results.problem) and (status == "optimal" or results.problem.lower_bound != results.problem.upper_bound):
        bound = results.problem.upper_bound if _maximised(model) else results.problem.lower_bound
    return Outcome(status, termination, finite(bound), incumbent=status == "time limit")


def _maximised(model: Any) -> bool:
    return any(not each.is_minimizing() for each in model.component_data_objects(pyo.Objective, active=True))


def _ending(condition: str) -> tuple[str, str]:
    if condition in ("interrupted", "userInterrupt"):
        raise KeyboardInterrupt
    return _ENDINGS.get(condition, ("stopped", condition))


def _has_plain_wrapper(solver: Any) -> bool:
    return getattr(solver.solve, "__func__", None) is LegacySolverWrapper.solve
