"""One run in a worker process: getting ready, and one timed solve."""

import gc
import pickle
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from .._api.solving import solve
from .._api.spaces import choose
from .._base.errors import FuzzylocError, InfeasibleError, InputError, SolverError, TimeLimitError, UnsupportedError
from .._instances.instance import draw
from .._instances.settings import GeneratorSettings
from .._problem.problem import Problem, data_of
from .._results.result import Result, StageRow, tables_of
from .._results.service import COORDINATES, is_one_in_the_plane, listed
from .._solvers.clock import Clock
from .._workers.process import SET_UP_SECONDS, Lost, WorkerProcess, with_grace
from .machine import describe_machine
from .rows import Row
from .suite import THREAD_OPTIONS, Run

WARM_UP_SECONDS = 3.0
REFERENCE_SECONDS = 60.0  # for the polished answer, or the suite's limit if that is longer


class Task(NamedTuple):
    """One run on one instance. It names no file, so it can go to any machine."""

    columns: Row  # those that describe the instance
    source: GeneratorSettings | bytes  # a pickled Problem
    run: Run
    time_limit: float

    def blank_row(self) -> Row:
        return {**self.columns, **self.run.columns(), "time_limit": self.time_limit}

    @property
    def threads(self) -> int:
        return self.run.threads

    def lost(self, status: str, message: str) -> Row:
        return self.blank_row() | {"status": status, "message": message}

    def attempt(self, worker: WorkerProcess) -> Row:
        row = self.blank_row()
        try:
            self._fill(row, worker)
        except Lost as error:
            row["status"], row["message"] = error.args
        except FuzzylocError:
            raise
        except Exception as error:  # such as no memory for the instance
            row |= failure(error)
        return row

    def _fill(self, row: Row, worker: WorkerProcess) -> None:
        row["machine"] = worker.call(SET_UP_SECONDS, describe_machine)
        row |= worker.call(SET_UP_SECONDS, prepare, self)
        if "status" in row:
            return
        worker.call(with_grace(self.time_limit + WARM_UP_SECONDS), warm_up)
        started = time.perf_counter()
        try:
            row |= worker.call(with_grace(self.time_limit), measure)
        finally:
            row.setdefault("seconds", time.perf_counter() - started)
        if "satisfaction" in row and not self.run.polish:
            seconds = max(self.time_limit, REFERENCE_SECONDS)
            with suppress(Lost):  # the run's own answer stands
                row["reference"] = worker.call(with_grace(seconds), reference, seconds)


class _Held:
    """Kept in the process from one call to the next."""

    source: GeneratorSettings | bytes | None = None
    problem: Problem
    reference: Row | None = None
    task: Task
    tiny: GeneratorSettings
    settings: dict[str, Any]
    warm: set[str] = set()


def prepare(task: Task) -> Row:
    """Load the solver and make the instance. A missing solver or a wrong option raises, as no row should blame it."""
    run, source = task.run, task.source
    if source != _Held.source:
        try:
            _Held.problem = pickle.loads(source) if isinstance(source, bytes) else draw(source).problem()
        except FuzzylocError as error:  # such as a region that leaves too few candidates
            return failure(error)
        _Held.source, _Held.reference = source, None
    try:
        formulation, driver = choose(_Held.problem, run.solver, run.formulation, run.options, Clock())
    except UnsupportedError as error:
        return failure(error)
    except (InputError, SolverError) as error:
        raise type(error)(f"the run {run.label!r}: {error}") from None
    options = dict(run.options)
    if driver.profile and driver.profile.threads and not THREAD_OPTIONS & set(map(str.lower, options)):
        options[driver.profile.threads] = run.threads
    _Held.task = task
    _Held.settings = {"solver": run.solver, "formulation": run.formulation, "options": options, "polish": run.polish}
    _Held.tiny = _tiny_like(_Held.problem, source, formulation)
    return {"interface": driver.name, "version": driver.version, "formulation_used": formulation}


def _tiny_like(problem: Problem, source: GeneratorSettings | bytes, formulation: str) -> GeneratorSettings:
    """An instance that takes the formulation through the same steps."""
    data = data_of(problem)
    tiny = GeneratorSettings(4, weights="direct", new_facilities=min(2, data.count[1]))
    if data.sites is not None:
        return replace(tiny, candidates=5)
    if isinstance(source, GeneratorSettings):
        return replace(tiny, distance=source.distance, region=source.region)
    return replace(tiny, distance="l1" if formulation == "linear" else "l2")


def warm_up() -> None:
    """Solve a tiny problem with the prepared settings, since much is imported only on first use."""
    if (kind := repr((_Held.settings, _Held.tiny))) not in _Held.warm:
        _Held.warm.add(kind)
        with suppress(Exception):  # the timed solve will report it
            solve(draw(_Held.tiny).problem(), time_limit=WARM_UP_SECONDS, **_Held.settings)
        gc.collect()
        gc.freeze()  # or each later collection walks through all modules
    gc.collect()  # so that no run pays for an earlier one's garbage


def measure() -> Row:
    """Solve what was prepared."""
    started = time.perf_counter()
    try:
        result = solve(_Held.problem, time_limit=_Held.task.time_limit, **_Held.settings)
    except Exception as error:
        return {"seconds": time.perf_counter() - started, **failure(error)}
    return {"seconds": time.perf_counter() - started, **_answer(result), **_effort(result)}


def reference(time_limit: float) -> Row:
    """The polished answer to the prepared instance."""
    if _Held.reference is None:
        options = {"threads": _Held.task.run.threads}
        try:
            _Held.reference = _answer(solve(_Held.problem, solver="highs", options=options, time_limit=time_limit))
        except Exception as error:
            _Held.reference = failure(error)
    return _Held.reference


def failure(error: Exception) -> Row:
    kinds = {UnsupportedError: "unsupported", TimeLimitError: "timeout", InfeasibleError: "infeasible"}
    status = next((status for kind, status in kinds.items() if isinstance(error, kind)), "failed")
    message = str(error) if isinstance(error, FuzzylocError) else f"{type(error).__name__}: {error}"
    return {"status": status, "message": " ".join(message.split())[:500]}


def _answer(result: Result) -> Row:
    answer: Row = {"status": result.status, "satisfaction": result.satisfaction}
    answer |= dict(zip("xy", result.location or (), strict=False))
    if not is_one_in_the_plane(result):
        rows = tables_of(result).locations
        answer["locations"] = listed(rows)
        answer["points"] = [point for row in rows if (point := [row[axis] for axis in COORDINATES if axis in row])]
    return answer


def _effort(result: Result) -> Row:
    stages = tables_of(result).stages
    unbounded = any(stage.status == "feasible" and stage.bound is None for stage in stages)
    totals = ("build_seconds", "solve_seconds", "numpy_seconds", "rounds")
    return {
        **{name: sum(getattr(stage, name) for stage in stages) for name in totals},
        "solver_gap": None if unbounded else max(map(_relative_gap, stages), default=0.0),
        "message": "; ".join(result.notes) or None,
    }


def _relative_gap(stage: StageRow) -> float:
    gap, size = max(stage.gap, 0.0 if stage.bound is None else abs(stage.value - stage.bound)), abs(stage.value)
    in_users_units = stage.name.startswith(("ideal:", "nadir:", "perturbed:"))
    return float(gap / ((size or 1.0) if in_users_units else max(size, 1.0)))
