"""One way to call any of Pyomo's solver interfaces, and to read how the call ended."""

import io
import math
import threading
import time
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from functools import cached_property
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.results import Results
from pyomo.opt import SolverStatus
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from .._errors import FuzzylocError, InputError, SolverError, TimeLimitError
from .catalog import LINEAR, LINEAR_INTERFACES, NONLINEAR, profile_for
from .clock import Clock
from .lookup import find_solver

# Pyomo redirects the process's output and keeps its temporary files on one stack, so threads must take turns.
_ONE_AT_A_TIME = threading.RLock()
_STATUSES = {
    **dict.fromkeys(("convergenceCriteriaSatisfied", "optimal", "locallyOptimal", "globallyOptimal"), "optimal"),
    **dict.fromkeys(("provenInfeasible", "locallyInfeasible", "infeasible"), "infeasible"),
    "infeasibleOrUnbounded": "infeasible or unbounded",
    "unbounded": "unbounded",
    "minStepLength": "stalled",
    "maxTimeLimit": "time",
    "licensingProblems": "licence",
}
_LICENCE_WORDS = ("licen", "community edition", "size limit", "too many rows")


class Outcome(NamedTuple):
    """`status` is optimal, stopped (at a point), failed, infeasible, unbounded, or infeasible or unbounded."""

    status: str
    termination: str  # the termination condition, for messages
    bound: float | None = None  # on the objective, where the solver gives one

    @property
    def has_point(self) -> bool:
        return self.status in ("optimal", "stalled", "stopped")


class Driver:
    def __init__(self, solver: Any, options: Mapping[str, Any] | None, clock: Clock, tee: bool = False) -> None:
        if isinstance(solver, str):
            self.name, self._solver = find_solver(solver)
        elif callable(getattr(solver, "solve", None)) and not isinstance(solver, type):
            self.name, self._solver = _name_of(solver), solver
        else:
            raise InputError(f"solver must be a Pyomo solver or its name, not {solver!r}")
        if options is not None and not isinstance(options, Mapping):
            raise InputError(f"options must map the solver's option names to values, not be {options!r}")
        self.clock, self._tee = clock, bool(tee)
        self.profile = profile = profile_for(self.name)
        self.family = profile.name if profile else None
        self._calls, self._seconds, self._all_seconds = 0, 0.0, 0.0
        self.takes = LINEAR if self.name in LINEAR_INTERFACES else profile.takes if profile else NONLINEAR
        ours = {**profile.accurate, **({} if tee else profile.quiet)} if profile else {}
        theirs = {**_preset_options(self._solver), **(options or {})}
        self._options = {key: value for key, value in ours.items() if key.lower() not in map(str.lower, theirs)}
        self._options.update(theirs)
        if options and self.family == "highs":
            _check_highs_options(options)

    @cached_property
    def version(self) -> str:
        try:
            parts = (getattr(self._solver, "solver_version", None) or self._solver.version)()
        except Exception:  # a solver object need not know
            return ""
        return parts if isinstance(parts, str) else ".".join(map(str, (parts or ())[:3]))

    def suggest(self, **options: Any) -> None:
        """Set options that the user has not."""
        self._options = options | self._options

    def solve(self, model: Any) -> Outcome:
        """Solve, and load the point into the model if there is one."""
        self.clock.tick()
        started = time.perf_counter()
        try:
            with _ONE_AT_A_TIME:
                outcome = self._read(model, self._call(model, self._timed_options()))
                if outcome.status == "time" and self.family == "highs" and self.clock.left() > 0:
                    # For an LP, a persistent HiGHS counts all its earlier runs against the limit.
                    spent = self._all_seconds + time.perf_counter() - started
                    outcome = self._read(model, self._call(model, self._timed_options(spent)))
        except FuzzylocError:
            raise
        except Exception as error:  # solvers raise their own types
            self.clock.tick()
            raise self.failure(" ".join(str(error).split())[:300] or type(error).__name__) from error
        self._calls += 1
        self._seconds += (seconds := time.perf_counter() - started)
        self._all_seconds += seconds
        if outcome.status == "time":
            if self.clock.left() < 0.1 * self.clock.limit + 1 < math.inf:
                raise self.clock.expired()
            raise TimeLimitError(f"{self.name} reached the time limit in its options; raise that limit")
        if outcome.status == "licence":
            raise self.failure("its licence does not allow this")
        if outcome.status != "optimal":
            self.clock.tick()
        return outcome

    def take_tally(self) -> tuple[int, float]:
        """The number of solves, and their seconds, since this was last asked."""
        tally, self._calls, self._seconds = (self._calls, self._seconds), 0, 0.0
        return tally

    def failure(self, termination: str) -> SolverError:
        if any(word in termination.lower() for word in _LICENCE_WORDS):
            cure = "get a full licence, or use the formulation cuts, which stays small, or the solver highs"
        else:
            cure = "check its options and its log, or try another solver or formulation"
        return SolverError(f"{self.name} failed ({termination.rstrip('.')}); {cure}")

    def _timed_options(self, spent: float = 0.0) -> dict[str, Any]:
        profile, left = self.profile, max(self.clock.left(), 1e-3) + spent
        if math.isinf(left) or not profile or not profile.time_limit:
            return dict(self._options)
        left = min(left, float(self._options.get(profile.time_limit, 1e9)))
        return {**self._options, profile.time_limit: math.ceil(left) if profile.whole_seconds else left}

    def _call(self, model: Any, options: dict[str, Any]) -> Any:
        solver, left = self._solver, self.clock.left()
        settings: dict[str, Any] = {"load_solutions": False, "tee": self._tee}
        unspelt_limit = math.isfinite(left) and not self.profile
        wrapped = isinstance(solver, LegacySolverWrapper)
        if isinstance(solver, SolverBase) and (not wrapped or _has_plain_wrapper(solver)):
            # The legacy wrapper would keep our settings in the user's solver object.
            solve = super(LegacySolverWrapper, solver).solve if wrapped else solver.solve  # type: ignore[misc]
            settings |= {"time_limit": max(left, 1e-3)} if unspelt_limit else {}
            return solve(model, solver_options=options, raise_exception_on_nonoptimal_result=False, **settings)
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        settings |= {"timelimit": max(1, math.ceil(left))} if unspelt_limit else {}
        if self._tee or self.family != "cplex":
            return solver.solve(model, options=options, **settings)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):  # Pyomo leaves its warnings on
            return solver.solve(model, options=options, **settings)

    def _read(self, model: Any, results: Any) -> Outcome:
        modern = isinstance(results, Results)
        termination = (results.termination_condition if modern else results.solver.termination_condition).name
        if termination in ("interrupted", "userInterrupt"):
            raise KeyboardInterrupt
        status = _STATUSES.get(termination, "stopped")
        if status not in ("optimal", "stalled", "stopped"):
            return Outcome(status, termination)
        if modern:
            if not results.solution_loader.get_number_of_solutions():
                return Outcome("failed", str(results.extra_info.value().get("return_status", termination)))
            results.solution_loader.load_vars()
            return Outcome(status, termination, _finite(results.objective_bound))
        if results.solver.status == SolverStatus.error or (status == "stopped" and not len(results.solution)):
            return Outcome("failed", str(results.solver.get("message") and results.solver.message or termination))
        if len(results.solution):
            results.solver.status = SolverStatus.ok  # or Pyomo logs a warning about what we judge ourselves
            model.solutions.load_from(results)
        minimised = next(model.component_data_objects(pyo.Objective, active=True)).is_minimizing()
        bound = (
            getattr(results.problem, "lower_bound" if minimised else "upper_bound") if len(results.problem) else None
        )
        return Outcome(status, termination, _finite(bound))


def _name_of(solver: Any) -> str:
    """A solver object's own name, or its class's if only that tells which solver it is."""
    names = [getattr(solver, "name", None), *(kind.__name__.lower() for kind in type(solver).__mro__)]
    texts = [name for name in names if isinstance(name, str) and name]
    return next(filter(profile_for, texts), texts[0])


def _has_plain_wrapper(solver: Any) -> bool:
    return getattr(solver.solve, "__func__", None) is LegacySolverWrapper.solve


def _preset_options(solver: Any) -> dict[str, Any]:
    if isinstance(solver, SolverBase):
        return solver.config.solver_options.value()
    preset = getattr(solver, "options", None)
    return dict(preset) if isinstance(preset, Mapping) else {}


def _finite(bound: Any) -> float | None:
    return float(bound) if isinstance(bound, int | float) and abs(bound) < 1e19 else None


def _check_highs_options(options: Mapping[str, Any]) -> None:
    """Pyomo passes them on without looking at HiGHS's reply, so a misspelt one would be ignored."""
    import highspy

    probe = highspy.Highs()
    for key, value in options.items():
        probe.setOptionValue("output_flag", False)
        try:
            taken = probe.setOptionValue(key, value) != highspy.HighsStatus.kError
        except TypeError:
            taken = False
        if not taken:
            raise InputError(f"HiGHS does not take the option {key} = {value!r}; check it against HiGHS's option list")
