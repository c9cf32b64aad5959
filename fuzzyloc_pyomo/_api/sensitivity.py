"""The whole method on weights that are drawn from the judgements' own triangles.

Each draw starts from what the examined answer's solve has found, and never from another draw. So it is the same
however many draws there are, and wherever it runs.
"""

import math
import pickle
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from .._base.errors import FuzzylocWarning, InfeasibleError, InputError, SolverError, warn
from .._base.values import whole
from .._method.frontier import Progress
from .._problem.objectives import values_of_service
from .._problem.problem import Problem, check_problem, data_of
from .._problem.sites import Service
from .._problem.vagueness import Vagueness, vague_criteria
from .._results.plans import service_of_answer
from .._results.sensitivity import Sensitivity
from .._solvers.clock import Clock
from .._workers.executor import check_workers, executor_for, finished_rows
from .._workers.pool import Row
from .._workers.process import SET_UP_SECONDS, Lost, WorkerProcess, with_grace
from .conflicts import naming_rules
from .solving import compromise, criterion_values, rows_frame
from .spaces import loop_maker

_SOLVES_A_DRAW = 3  # a draw may take this many times the first solve, since a few proven draws beat many guesses


def sensitivity(
    problem: Problem,
    draws: int = 200,
    *,
    seed: int = 0,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    polish: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Sensitivity:
    """How firm the compromise is, given how vague the judgements are.

    In each draw, every judged ratio's logarithm is triangular on (ln l, ln m, ln u), and every fuzzy weight that is
    given directly on (l, m, u). Criteria with the same judgements share the draw.

    time_limit: seconds for the answer and all draws together.
    jobs: how many local processes work at once.
    scheduler: the address of a Dask scheduler, whose workers take the place of local processes.
    """
    check_problem(problem)
    draws, seed = whole(draws, "draws", 1), whole(seed, "seed", 0)
    check_workers(jobs, scheduler, progress)
    is_local = jobs == 1 and scheduler is None
    if not (is_local or isinstance(solver, str)):
        raise InputError("a solver object cannot go to other processes; give the solver's name, and its options")
    if not vague_criteria(problem):
        raise InputError(
            "all weights and judgements are crisp, so there is nothing to draw; give weights as lower, modal and "
            'upper, or judgements such as "~3", or set fuzzify = true'
        )
    started, clock = time.perf_counter(), Clock(time_limit)
    new_loop = loop_maker(problem, solver, formulation, options, clock, polish)
    with naming_rules(problem, new_loop), clock.share(0.5):
        loop = new_loop(problem)
        result, final = compromise(loop)
    seconds = max(clock.left() * jobs / draws, _SOLVES_A_DRAW * (time.perf_counter() - started))
    study = _Study(
        problem,
        seed,
        settings=(solver, formulation, options),
        polish=polish,
        answer=service_of_answer(result),
        lessons=loop.space.lessons(),
        seconds=seconds,
        end=time.time() + clock.left(),
    )
    rows: list[Row] = []
    with closing(_here(study, draws) if is_local else _elsewhere(study, draws, jobs, scheduler)) as finished:
        for row in finished:
            rows.append(row)
            if progress:
                progress(len(rows), draws)
    rows.sort(key=lambda row: row["draw"])
    _warn_of_statuses(rows)
    columns = [*loop.space.columns(final.decision), "satisfaction", "status", "unique", "regret"]
    blank = dict.fromkeys(loop.space.names, math.nan)
    frame = rows_frame([({key: row.get(key) for key in columns}, row.get("values", blank)) for row in rows])
    return Sensitivity(result, frame.astype({"satisfaction": float, "regret": float}).rename_axis("draw"), seed)


@dataclass
class _Study:
    """All that a draw needs."""

    problem: Problem
    seed: int
    settings: tuple[Any, str, Mapping[str, Any] | None]  # the solver, the formulation and the options
    polish: bool
    answer: Service
    lessons: Any  # of the first solve
    seconds: float  # for one draw
    end: float  # of all, by the wall clock, which processes share

    @cached_property
    def vagueness(self) -> Vagueness:
        return Vagueness(self.problem, self.seed)

    def row(self, draw: int) -> Row:
        if (seconds := min(self.seconds, self.end - time.time())) <= 0:
            return _without_answer(draw, "unsolved", "the time ran out; raise the time limit, or ask for fewer draws")
        try:
            with warnings.catch_warnings(action="ignore", category=FuzzylocWarning):  # the first solve gave them
                return self._solved(draw, Clock(seconds))
        except InfeasibleError as error:  # a limit or a level may be out of reach under these weights
            return _without_answer(draw, "infeasible", str(error))
        except (InputError, SolverError) as error:
            return _without_answer(draw, "unsolved", str(error))

    def _solved(self, draw: int, clock: Clock) -> Row:
        problem = self.vagueness.problem(draw)
        loop = loop_maker(problem, *self.settings, clock, self.polish)(problem)
        loop.space.learn_from(self.lessons)
        result, final = compromise(loop)
        values, kept = criterion_values(loop, final), values_of_service(data_of(problem).objectives, self.answer)
        return {
            "draw": draw,
            **loop.space.columns(final.decision),
            "satisfaction": result.satisfaction,
            "status": result.status,
            "unique": result.unique,
            "regret": max(1 - value / kept[q] if kept[q] else 0.0 for q, value in values.items()),
            "values": values,
            "reason": "; ".join(result.notes[:1]),
        }


def _without_answer(draw: int, status: str, reason: str) -> Row:
    return {"draw": draw, "status": status, "reason": reason}


def _warn_of_statuses(rows: list[Row]) -> None:
    counts = Counter(row["status"] for row in rows)
    for status in ("inaccurate", "infeasible", "unsolved"):
        if first := next((row for row in rows if row["status"] == status), None):
            example = f"in draw {first['draw']}, {first['reason']}"
            warn("", f"{counts[status]:,} of the {len(rows):,} draws are {status}: {example}")


def _here(study: _Study, draws: int) -> Generator[Row, None, None]:
    for draw in range(draws):
        yield study.row(draw)


def _elsewhere(study: _Study, draws: int, jobs: int, scheduler: str | None) -> Generator[Row, None, None]:
    key, pickled = uuid.uuid4().hex, pickle.dumps(study)
    with closing(executor_for(jobs, scheduler)) as executor:
        tasks = (_Draw(draw, key, pickled, study.seconds) for draw in range(draws))
        yield from filter(None, finished_rows(executor, tasks))


class _Draw(NamedTuple):
    """A worker gets the study with its first draw, and keeps it."""

    number: int
    key: str
    study: bytes
    seconds: float
    threads: int = 1

    def attempt(self, worker: WorkerProcess) -> Row:
        try:
            if not worker.call(SET_UP_SECONDS, _holds, self.key):
                worker.call(SET_UP_SECONDS, _hold, self.key, self.study)
            return worker.call(with_grace(self.seconds), _held_row, self.key, self.number)
        except Lost as error:
            return self.lost(*error.args)

    def lost(self, status: str, message: str) -> Row:
        return _without_answer(self.number, "unsolved", message)


_HELD: dict[str, _Study] = {}  # in a worker process


def _holds(key: str) -> bool:
    return key in _HELD


def _hold(key: str, study: bytes) -> None:
    _HELD.clear()
    _HELD[key] = pickle.loads(study)


def _held_row(key: str, draw: int) -> Row:
    return _HELD[key].row(draw)
