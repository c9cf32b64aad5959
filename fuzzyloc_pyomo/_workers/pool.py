"""Turning a task into a row, whatever becomes of the process that works on it."""

import os
import threading
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol

from .._base.errors import SolverError
from .process import SET_UP_SECONDS, Lost, WorkerProcess

Row = dict[str, Any]
_STARTS = 3


class Task(Protocol):
    """It is pickled for a cluster, so it names no file."""

    @property
    def threads(self) -> int: ...

    def attempt(self, worker: WorkerProcess) -> Row:
        """Its row, also if the worker is Lost."""

    def lost(self, status: str, message: str) -> Row: ...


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
        worker = self._borrow(task.threads)
        try:
            return task.attempt(worker)
        finally:
            if not worker.pipe.closed:
                self._idle[task.threads].append(worker)

    def _borrow(self, threads: int) -> WorkerProcess:
        """A process that answers, since it is no task's fault if one died while idle."""
        idle = self._idle[threads]
        for _ in range(len(idle) + _STARTS):
            try:
                worker = idle.pop()
            except IndexError:
                worker = WorkerProcess(threads, self._stopping)
            with suppress(Lost):
                worker.call(SET_UP_SECONDS, os.getpid)
                return worker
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
