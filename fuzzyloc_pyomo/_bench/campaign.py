"""A whole campaign: what is left to do, done, and saved row by row."""

import os
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import FuzzylocWarning, InputError
from .._base.values import whole
from .._instances.settings import GeneratorSettings
from .._io.inputs import digest_of
from .._io.problem_file import read_problem
from .._problem.data import ProblemData
from .._problem.problem import data_of
from .cluster import Cluster
from .folder import Folder
from .measure import Task
from .pool import WorkerPool
from .rows import Row
from .suite import ProblemFile, Suite, read_suite

_REFRESH_SECONDS = 1.0
_REFRESH_SHARE = 0.01  # of the time, at most, goes into rewriting results.csv


def bench(
    suite: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> pd.DataFrame:
    """Do each run of a suite file on each of its instances, and return a row for each.

    out: the folder in which rows are saved as they finish. Rows that it already has are not run again.
    jobs: how many local processes work at once.
    scheduler: the address of a Dask scheduler, whose workers take the place of local processes.
    progress: called with the number of rows done and their total.
    """
    _check_arguments(suite, out, jobs, scheduler, progress)
    plan, folder = read_suite(Path(suite)), Folder(Path(out))
    report = progress or (lambda done, total: None)
    with folder.locked():
        done = folder.adopt(plan)
        count, total = len(done), len(plan.instances) * len(plan.runs)
        report(count, total)
        if count < total:
            executor = WorkerPool(int(jobs)) if scheduler is None else Cluster(scheduler.strip())
            due = 0.0
            with ExitStack() as ending:
                ending.callback(executor.close)
                ending.callback(folder.flush)
                for row in _rows(executor, _tasks(plan, done)):
                    if row:
                        folder.append(row)
                        count += 1
                        report(count, total)
                    if (now := time.monotonic()) >= due:
                        folder.flush()
                        due = now + max(_REFRESH_SECONDS, (time.monotonic() - now) / _REFRESH_SHARE)
        frame = folder.write_results()
    if (kinds := frame.machine.nunique()) > 1:
        warnings.warn(
            f"the rows come from {kinds} kinds of hardware or package versions, so their times may not compare;"
            f" the column machine and {folder.path / 'campaign.json'} tell them apart",
            FuzzylocWarning,
            stacklevel=2,
        )
    return frame


def _check_arguments(suite: Any, out: Any, jobs: Any, scheduler: Any, progress: Any) -> None:
    for path, what in ((suite, "suite must be the path of a suite file"), (out, "out must be the path of a folder")):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{what}, not a {type(path).__name__}")
    if whole(jobs, "jobs", 1) > 1 and scheduler is not None:
        raise InputError("a cluster runs as many jobs as its workers have threads; give jobs or scheduler, not both")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}")


def _tasks(suite: Suite, done: set[tuple[str, str]]) -> Iterator[Task]:
    for instance in suite.instances:
        if runs := [run for run in suite.runs if (instance.name, run.label) not in done]:
            columns, source = _portable(instance)
            yield from (Task({"instance": instance.name, **columns}, source, run, suite.time_limit) for run in runs)


def _portable(instance: GeneratorSettings | ProblemFile) -> tuple[Row, GeneratorSettings | bytes]:
    if isinstance(instance, GeneratorSettings):
        unused = {"inconsistency": None} if instance.weights == "direct" else {}
        return asdict(instance) | unused | {"candidates": instance.sites}, instance
    problem = read_problem(instance.path)
    if digest_of(instance.path) != instance.digest:
        raise InputError(f"{instance.path} or its files changed during the campaign; run the same command again")
    data = data_of(problem)
    columns = {
        "facilities": len(data.names),
        "criteria": len(problem.criteria),
        "distance": _distance(data),
        "candidates": 0 if data.sites is None else len(data.sites.names),
        "new_facilities": data.count[1],
        "region": "none" if problem.region is None else "own",
        "digest": instance.digest,
    }
    return columns, pickle.dumps(problem)


def _distance(data: ProblemData) -> str:
    if data.given_unit is not None:
        return "given"
    return data.plane.norms[0][0].name if len(data.plane.norms) == 1 else "mixed"


def _rows(executor: WorkerPool | Cluster, tasks: Iterator[Task]) -> Iterator[Row | None]:
    """Each as it finishes, and None while none does. Few tasks wait at a time, which keeps memory level."""
    waiting: dict[Future[Row], Task] = {}
    while True:
        waiting |= {executor.submit(task): task for task in islice(tasks, max(0, 2 * executor.slots() - len(waiting)))}
        if not waiting:
            return
        finished = wait(waiting, _REFRESH_SECONDS, FIRST_COMPLETED).done
        # An error ends the campaign, so rows go first.
        for future in sorted(finished, key=lambda future: future.cancelled() or future.exception() is not None):
            yield executor.row(waiting.pop(future), future)
        if not finished:
            yield None
