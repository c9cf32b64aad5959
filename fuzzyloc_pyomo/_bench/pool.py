"""Turning a task into a row, whatever becomes of the process that works on it."""

import threading
import time
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from .._base.errors import FuzzylocError, SolverError
from . import measure
from .machine import describe_machine
from .measure import Task
from .process import Lost, WorkerProcess
from .rows import Row

_GRACE_SECONDS, _GRACE_SHARE = 5.0, 0.1  # past the time limit, for a solver to stop by itself
_SET_UP_SECONDS = 3600.0
_STARTS = 3


class WorkerPool:
    """Each thread that attempts a task borrows a worker process, which is kept for the next task."""

    def __init__(self, jobs: int = 1) -> None:
        self._jobs, self._threads, self._stopping = jobs, ThreadPoolExecutor(jobs), threading.Event()
        # HiGHS and the BLAS fix their number of threads once for each process.
        self._idle: dict[int, list[WorkerProcess]] = defaultdict(list)

    def slots(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Future[Row]:
        return self._threads.submit(self.attempt, task)

    def row(self, task: Task, future: Future[Row]) -> Row:
        return future.result()

    def attempt(self, task: Task) -> Row:
        worker, row = self._borrow(task)
        try:
            _fill(row, worker, task)
        except Lost as error:
            row["status"], row["message"] = error.args
        except FuzzylocError:
            raise
        except Exception as error:  # such as no memory for the instance
            row |= measure.failure(error)
        finally:
            if not worker.pipe.closed:
                self._idle[task.run.threads].append(worker)
        return row

    def _borrow(self, task: Task) -> tuple[WorkerProcess, Row]:
        """A process that answers, since it is no run's fault if one died while idle."""
        idle = self._idle[task.run.threads]
        for _ in range(len(idle) + _STARTS):
            try:
                worker = idle.pop()
            except IndexError:
                worker = WorkerProcess(task.run.threads, self._stopping)
            with suppress(Lost):
                return worker, task.blank_row() | {"machine": worker.call(_SET_UP_SECONDS, describe_machine)}
        raise SolverError("worker processes end as they start; check that `python -c 'import fuzzyloc_pyomo'` works")

    def close_idle(self) -> None:
        for workers in list(self._idle.values()):
            with suppress(IndexError):
                while True:
                    workers.pop().close()

    def close(self) -> None:
        self._stopping.set()
        self._threads.shutdown(cancel_futures=True)
        self.close_idle()


def _fill(row: Row, worker: WorkerProcess, task: Task) -> None:
    row |= worker.call(_SET_UP_SECONDS, measure.prepare, task)
    if "status" in row:
        return
    worker.call(_deadline(task.time_limit + measure.WARM_UP_SECONDS), measure.warm_up)
    started = time.perf_counter()
    try:
        row |= worker.call(_deadline(task.time_limit), measure.measure)
    finally:
        row.setdefault("seconds", time.perf_counter() - started)
    if "satisfaction" in row and not task.run.polish:
        seconds = max(task.time_limit, measure.REFERENCE_SECONDS)
        with suppress(Lost):  # the run's own answer stands
            row["reference"] = worker.call(_deadline(seconds), measure.reference, seconds)


def _deadline(time_limit: float) -> float:
    return time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
