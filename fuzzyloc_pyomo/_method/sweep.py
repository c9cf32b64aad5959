"""One compromise for each index of optimism."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from .._errors import FuzzylocWarning, InputError
from .._planar.scaled import Scaled
from .._problem.problem import Problem, check_problem, follows_optimism, with_optimism
from .._result import axis_names, tables_of
from .._solvers.clock import Clock
from .._values import share
from .choice import choose
from .frames import with_criteria
from .plain import PlainRunner
from .solve import run


def sweep(
    problem: Problem,
    optimism: Iterable[float] | None = None,
    *,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """A row for each index of optimism, 0, 0.1, ..., 1 by default.

    The columns are optimism, the location, satisfaction, status, unique, and each criterion's value.
    A criterion with its own optimism keeps it. `progress(done, total)` is called after each row.
    """
    check_problem(problem)
    indices = _checked_indices(optimism)
    chosen, driver = choose(problem, solver, formulation, options, Clock(time_limit))
    if not follows_optimism(problem):
        warnings.warn(
            "no criterion has fuzzy weights that follow the problem's optimism, so all rows of the sweep are alike",
            FuzzylocWarning,
            stacklevel=2,
        )
    rows, doubts, previous = [], [], None
    for index in indices:
        runner = PlainRunner(Scaled(with_optimism(problem, index)), chosen, driver)
        if previous is not None:
            runner.inherit(previous)
        result, previous = run(runner), runner
        values = (row.value for row in tables_of(result).criteria)
        rows.append((index, *result.location, result.satisfaction, result.status, result.unique, *values))
        if runner.doubts:
            doubts.append(f"at optimism {index:g}, {runner.doubts[0]}")
        if progress:
            progress(len(rows), len(indices))
    if doubts:
        message = f"{len(doubts)} of the sweep's {len(rows)} rows are inaccurate: {doubts[0]}"
        warnings.warn(message, FuzzylocWarning, stacklevel=2)
    leading = ("optimism", *axis_names(problem), "satisfaction", "status", "unique")
    return with_criteria(rows, leading, [criterion.name for criterion in problem.criteria])


def _checked_indices(optimism: Any) -> list[float]:
    if optimism is None:
        return [step / 10 for step in range(11)]
    listed = isinstance(optimism, Iterable) and not isinstance(optimism, str)
    if not (indices := [share(index, "optimism") for index in (optimism if listed else [optimism])]):
        raise InputError("optimism is an empty list; give at least one index between 0 and 1")
    return indices
