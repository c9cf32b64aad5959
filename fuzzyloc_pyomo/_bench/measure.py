"""What happens inside a worker process: getting ready, and one timed solve."""

import gc
import importlib
import pickle
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .._errors import FuzzylocError, InfeasibleError, InputError, SolverError, TimeLimitError, UnsupportedError
from .._instances.instance import draw
from .._instances.recipe import Recipe
from .._method.choice import choose
from .._method.solve import solve
from .._problem.problem import Problem
from .._result import Result, tables_of
from .._solvers.clock import Clock
from .rows import Row
from .suite import THREAD_OPTIONS, Run

WARM_UP_SECONDS = 3.0
_LATE_IMPORTS = ("shapely", "pyproj", "fuzzyloc_pyomo._geometry.pieces")  # which only some problems load


@dataclass(frozen=True)
class Task:
    """One run on one instance. It names no file, so it can go to any machine."""

    columns: Row  # those that describe the instance
    source: Recipe | bytes  # a pickled Problem
    run: Run
    time_limit: float


class _Held:
    """Kept in the process from one call to the next."""

    source: Recipe | bytes | None = None
    problem: Problem | None = None
    settings: dict[str, Any] = {}
    modules = 0


def prepare(task: Task) -> Row:
    """Load the solver and make the instance. A missing solver or a wrong option raises, as no row should blame it."""
    run = task.run
    if task.source != _Held.source:
        _Held.source = _Held.problem = None
        _Held.problem = draw(task.source).problem() if isinstance(task.source, Recipe) else pickle.loads(task.source)
        _Held.source = task.source
    assert _Held.problem is not None
    try:
        formulation, driver = choose(_Held.problem, run.solver, run.formulation, run.options, Clock())
    except UnsupportedError as error:
        return {"status": "unsupported", "message": str(error)}
    except (InputError, SolverError) as error:
        raise type(error)(f"the run {run.label!r}: {error}") from None
    options = dict(run.options)
    if driver.profile and driver.profile.threads and not THREAD_OPTIONS & set(map(str.lower, options)):
        options[driver.profile.threads] = run.threads
    _Held.settings = {"solver": run.solver, "formulation": run.formulation, "options": options}
    return {"interface": driver.name, "version": driver.version, "formulation_used": formulation.name}


def warm_up(distance: str) -> None:
    """Solve a tiny problem with the prepared settings, since much is imported only on first use."""
    for name in _LATE_IMPORTS:
        importlib.import_module(name)
    with suppress(Exception):  # the timed solve will report it
        tiny = draw(Recipe(4, distance=distance, weights="direct")).problem()
        solve(tiny, time_limit=WARM_UP_SECONDS, **_Held.settings)


def _collect_garbage() -> None:
    """So that no run pays for an earlier one's garbage, or for a collection that walks through all modules."""
    gc.collect()
    if len(sys.modules) != _Held.modules:
        _Held.modules = len(sys.modules)
        gc.freeze()


def measure(time_limit: float) -> Row:
    """Solve what was prepared."""
    assert _Held.problem is not None
    _collect_garbage()
    started = time.perf_counter()
    try:
        result = solve(_Held.problem, time_limit=time_limit, **_Held.settings)
    except Exception as error:
        return {"seconds": time.perf_counter() - started, **failure(error)}
    return {"seconds": time.perf_counter() - started, **_answer(result)}


def failure(error: Exception) -> Row:
    kinds = {UnsupportedError: "unsupported", TimeLimitError: "timeout", InfeasibleError: "infeasible"}
    status = next((status for kind, status in kinds.items() if isinstance(error, kind)), "failed")
    message = str(error) if isinstance(error, FuzzylocError) else f"{type(error).__name__}: {error}"
    return {"status": status, "message": " ".join(message.split())[:500]}


def _answer(result: Result) -> Row:
    stages = tables_of(result).stages
    totals = ("build_seconds", "solve_seconds", "numpy_seconds", "rounds")
    return {
        "status": result.status,
        "satisfaction": float(result.satisfaction),
        "x": float(result.location.x),
        "y": float(result.location.y),
        **{name: sum(getattr(stage, name) for stage in stages) for name in totals},
        "solver_gap": max((_relative_gap(stage.name, stage.gap, stage.value) for stage in stages), default=0.0),
        "message": "; ".join(result.notes) or None,
    }


def _relative_gap(stage: str, gap: float, value: float) -> float:
    in_users_units = stage.startswith(("ideal:", "nadir:", "perturbed:"))
    return float(gap / ((abs(value) or 1.0) if in_users_units else max(abs(value), 1.0)))
