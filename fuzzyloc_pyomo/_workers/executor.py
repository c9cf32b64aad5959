"""Choosing where tasks run, and feeding them in."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from .._base.errors import InputError
from .._base.values import whole
from .cluster import Cluster
from .pool import Row, Task, WorkerPool

_PATIENCE_SECONDS = 1.0


def check_workers(jobs: Any, scheduler: Any, progress: Any) -> None:
    if whole(jobs, "jobs", 1) > 1 and scheduler is not None:
        raise InputError("a cluster runs as many jobs as its workers have threads; give jobs or scheduler, not both")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}")


def executor_for(jobs: int, scheduler: str | None) -> WorkerPool | Cluster:
    return WorkerPool(int(jobs)) if scheduler is None else Cluster(scheduler.strip())


def finished_rows(executor: WorkerPool | Cluster, tasks: Iterator[Task]) -> Iterator[Row | None]:
    """Each as it finishes, and None while none does. Few tasks wait at a time, which keeps memory level."""
    waiting: dict[Future[Row], Task] = {}
    while True:
        waiting |= {executor.submit(task): task for task in islice(tasks, max(0, 2 * executor.slots() - len(waiting)))}
        if not waiting:
            return
        finished = wait(waiting, _PATIENCE_SECONDS, FIRST_COMPLETED).done
        # An error ends the work, so rows go first.
        for future in sorted(finished, key=lambda future: future.cancelled() or future.exception() is not None):
            yield executor.row(waiting.pop(future), future)
        if not finished:
            yield None
