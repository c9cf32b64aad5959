"""A solver with its options, the clock, and a tally of its calls."""

import math
import os
import threading
import time
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import FuzzylocError, InputError, SolverError, TimeLimitError
from .catalog import LINEAR, LINEAR_INTERFACES, NONLINEAR, functions_of, profile_for
from .clock import Clock
from .highs import Highs, check_options
from .ipopt_program import in_place_of
from .lookup import find_solver
from .outcome import Outcome
from .pyomo_solver import PyomoSolver

__all__ = ["Driver", "Outcome"]

# Pyomo redirects the process's output and keeps its temporary files on one stack, so threads must take turns.
# A forked child gets its own lock, since the thread that holds its parent's is not there to release it.
_TURNS: dict[int, Any] = {}
_STUCK = ("locally infeasible", "restoration failed", "error in step computation", "iteration limit")
_OWN_CHOICES = {"mu_strategy", "max_iter", "maxit", "OF_max_iter"}
_LICENCE_WORDS = ("licen", "community edition", "size limit", "too many rows")


class Tally(NamedTuple):
    solvers: list[str]
    calls: int
    seconds: float


class Driver:
    def __init__(self, solver: Any, options: Mapping[str, Any] | None, clock: Clock, tee: bool = False) -> None:
        if isinstance(solver, str):
            self.name, solver = find_solver(solver)
        elif callable(getattr(solver, "solve", None)) and not isinstance(solver, type):
            self.name, solver = _name_of(solver), in_place_of(solver) or solver
        else:
            raise InputError(f"solver must be a Pyomo solver or its name, not {solver!r}")
        if options is not None and not isinstance(options, Mapping):
            raise InputError(f"options must map the solver's option names to values, not be {options!r}")
        self.clock, self._tee = clock, bool(tee)
        self.profile = profile = profile_for(self.name)
        self.family = profile.name if profile else None
        self.takes = LINEAR if self.name in LINEAR_INTERFACES else profile.takes if profile else NONLINEAR
        self._solver = solver if isinstance(solver, Highs) else PyomoSolver(solver, self.family)
        self.functions = functions_of(self.name)
        self.coefficients = profile.coefficients if profile else (0.0, math.inf)
        if self.family == "highs" and not isinstance(solver, Highs):
            self.coefficients = (1e-9, 1e15)  # HiGHS's defaults, since Pyomo sends the options after the rows
        self.is_incremental = isinstance(solver, Highs)  # whether it solves a changed LP from the last basis
        self._tally: list[tuple[str, float]] = []  # each call's solver and seconds
        self._ours = {**profile.accurate, **({} if tee else profile.quiet)} if profile else {}
        self._theirs = {**self._solver.preset_options(), **(options or {})}
        if options and self.family == "highs":
            check_options(options)
        self._own_limit = _seconds_in(self._theirs, profile.time_limit if profile else None)

    @cached_property
    def version(self) -> str:
        return self._solver.version()

    def suggest(self, **options: Any) -> None:
        """Set options that the user has not."""
        self._ours = options | self._ours

    def solve(
        self,
        model: Any,
        *,
        warm_start: bool = False,
        gap: float | None = None,
        hints: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Outcome:
        """Solve, and load the point into the model if there is one.

        `warm_start` hands the variables' values to a MILP solver. `gap` is a MILP's relative gap, and `hints` has
        options by solver family; both yield to the user's.
        """
        if self.clock.left() > 0:
            outcome = self._call(model, self._options(gap, hints or {}), warm_start)
        else:
            outcome = Outcome("time limit", "time limit")
        if self.family == "ipopt" and outcome.termination in _STUCK and not self._theirs.keys() & _OWN_CHOICES:
            # This happens where the interior is thin, and Ipopt's other rule for the barrier then mostly gets through.
            outcome = self._call(model, self._options(gap, {"ipopt": {"mu_strategy": "adaptive"}}), warm_start)
        if outcome.status == "licence":
            raise self.failure(outcome.termination)
        return outcome

    def assistant(self) -> "Driver":
        """HiGHS for a search's own LPs, on the same clock and in the same tally."""
        other = Driver("highs", None, self.clock)
        other._tally = self._tally
        return other

    def reduced_costs(self, variables: Iterable[Any]) -> np.ndarray | None:
        """The objective's change for a unit more of each, if the last solve was an LP's and the solver tells."""
        costs = self._solver.reduced_costs(list(variables))
        return None if costs is None else np.array(costs, dtype=float)

    def take_tally(self) -> Tally:
        """The calls since this was last asked."""
        calls, self._tally[:] = list(self._tally), []
        names = list(dict.fromkeys(name for name, _ in calls))
        return Tally(names, len(calls), sum(seconds for _, seconds in calls))

    def out_of_time(self) -> TimeLimitError:
        if self.clock.left() < 0.1 * self.clock.limit + 1 < math.inf:
            return self.clock.expired()
        return TimeLimitError(f"{self.name} reached a limit in its options (time limit); raise that limit")

    def failure(self, termination: str) -> SolverError:
        if any(word in termination.lower() for word in _LICENCE_WORDS):
            cure = "get a full licence, or use the formulation cuts, which stays small, or the solver highs"
        elif "NaN or infinite" in termination:
            cure = "give the variables in a log, a root or a divisor bounds and starting values at which it is defined"
        else:
            cure = "check its options and its log, or try another solver or formulation"
        return SolverError(f"{self.name} failed ({termination.rstrip('.')}); {cure}")

    def _call(self, model: Any, options: dict[str, Any], warm_start: bool) -> Outcome:
        started, left = time.perf_counter(), max(self.clock.left(), 1e-3)
        try:
            with _TURNS.setdefault(os.getpid(), threading.RLock()):
                outcome = self._solver.solve(model, options, tee=self._tee, warm_start=warm_start, seconds=left)
        except FuzzylocError:
            raise
        except Exception as error:  # solvers raise their own types
            if self.clock.left() > 0:
                raise self.failure(" ".join(str(error).split())[:300] or type(error).__name__) from error
            outcome = Outcome("time limit", "time limit")
        elapsed = time.perf_counter() - started
        self._tally.append((self.name, elapsed))
        # Pyomo calls a time-out of Xpress, and one of CPLEX without a point, an error or "other".
        is_trusted = self.profile and self.profile.reports_limits and outcome.status not in ("failed", "stopped")
        if elapsed >= self._seconds_given(left) and not is_trusted:
            return Outcome("time limit", "time limit", incumbent=outcome.has_point)
        return outcome

    def _seconds_given(self, left: float) -> float:
        seconds = min(left, self._own_limit)
        return math.ceil(seconds) if self.profile and self.profile.whole_seconds else seconds

    def _options(self, gap: float | None, hints: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        if (profile := self.profile) is None:
            return self._ours | self._theirs
        ours = {**self._ours, **hints.get(profile.name, {})}
        if gap is not None and profile.gaps:
            relative, absolute = profile.gaps
            ours[relative] = float(gap)
            if absolute and gap == 0:
                ours[absolute] = 0.0
        taken = {str(key).lower() for key in self._theirs}
        options = {key: value for key, value in ours.items() if key.lower() not in taken} | self._theirs
        if profile.time_limit and math.isfinite(left := max(self.clock.left(), 1e-3)):
            options[profile.time_limit] = self._seconds_given(left)
        return options


def _seconds_in(options: Mapping[str, Any], key: str | None) -> float:
    """CBC also takes the start of an option's name, as in `sec`."""
    given = [value for name, value in options.items() if key and key.lower().startswith(str(name).lower())]
    try:
        return min(map(float, given), default=1e9)
    except (ValueError, TypeError):
        raise SolverError(f"the option {key} must be a number of seconds; or use time_limit") from None


def _name_of(solver: Any) -> str:
    """A solver object's own name, or its class's if only that tells which solver it is."""
    names = [getattr(solver, "name", None), *(kind.__name__.lower() for kind in type(solver).__mro__)]
    texts = [name for name in names if isinstance(name, str) and name]
    return next(filter(profile_for, texts), texts[0])
