"""A whole campaign: what is left to do, done, and saved row by row."""

import os
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import FuzzylocWarning, InputError
from .._instances.settings import GeneratorSettings
from .._io.inputs import digest_of
from .._io.problem_file import read_problem
from .._problem.data import ProblemData
from .._problem.problem import data_of
from .._workers.executor import check_workers, executor_for, finished_rows
from .folder import Folder
from .measure import Task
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
    _check_paths(suite, out)
    check_workers(jobs, scheduler, progress)
    plan, folder = read_suite(Path(suite)), Folder(Path(out))
    report = progress or (lambda done, total: None)
    with folder.locked():
        done = folder.adopt(plan)
        count, total = len(done), len(plan.instances) * len(plan.runs)
        report(count, total)
        if count < total:
            executor = executor_for(jobs, scheduler)
            due = 0.0
            with ExitStack() as ending:
                ending.callback(executor.close)
                ending.callback(folder.flush)
                for row in finished_rows(executor, _tasks(plan, done)):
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


def _check_paths(suite: Any, out: Any) -> None:
    for path, what in ((suite, "suite must be the path of a suite file"), (out, "out must be the path of a folder")):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{what}, not a {type(path).__name__}")


def _tasks(suite: Suite, done: set[tuple[str, str]]) -> Iterator[Task]:
    for instance in suite.instances:
        if runs := [run for run in suite.runs if (instance.name, run.label) not in done]:
            columns, source = _portable(instance)
            yield from (Task({"instance": instance.name, **columns}, source, run, suite.time_limit) for run in runs)


def _portable(instance: GeneratorSettings | ProblemFile) -> tuple[Row, GeneratorSettings | bytes]:
    if isinstance(instance, GeneratorSettings):
        unused = {"inconsistency": None} if instance.weights == "direct" else {}
        unused |= {"centers": None} if instance.objectives else {"objectives": None}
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
