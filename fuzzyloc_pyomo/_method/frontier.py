"""Pareto optimal locations, spread over the trade-off."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import FuzzylocWarning
from .._planar.scaled import Scaled
from .._planar.search.goal import Goal
from .._problem.problem import Problem, check_problem
from .._result import axis_names
from .._solvers.clock import Clock
from .._values import whole
from .choice import choose
from .frames import with_criteria
from .plain import PlainRunner
from .report import location_of
from .runner import Optimum
from .searching import SearchRunner
from .stages import Table, held_flat, made_pareto, payoff_table
from .targets import targets

_SAME = 1e-7  # of each criterion's range


def frontier(
    problem: Problem,
    points: int = 25,
    *,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Up to `points` Pareto optimal locations with each criterion's value, in rising order of the first.

    For two criteria they are evenly spaced, with each criterion measured by its range. For more they are a
    sample that starts with each criterion's own optimum. `progress(done, total)` is called after each.
    """
    check_problem(problem)
    count = whole(points, "points", 2)
    runner = PlainRunner(Scaled(problem), *choose(problem, solver, formulation, options, Clock(time_limit)))
    rows = [
        (*location_of(runner.scaled, optimum.point), *np.multiply(optimum.values, runner.units))
        for optimum in pareto_optima(runner, count, progress)
    ]
    if runner.doubts:
        warnings.warn(f"the frontier is inaccurate: {runner.doubts[0]}", FuzzylocWarning, stacklevel=2)
    return with_criteria(rows, axis_names(problem), runner.names)


def pareto_optima(
    runner: SearchRunner, count: int, progress: Callable[[int, int], None] | None = None
) -> list[Optimum]:
    """Each maximises the least excess of a membership over its target, which also reaches a frontier's dents."""
    table = payoff_table(runner, lexicographic=True)
    sizes = np.array([level.span or np.inf for level in table.levels])
    margin = _SAME + 4 * np.array([level.noise for level in table.levels]) / sizes
    found: list[Optimum] = []
    seen = np.empty((0, len(sizes)))
    for optimum in _candidates(runner, table, count):
        if (np.abs(seen - optimum.values / sizes) <= margin).all(axis=1).any():
            continue
        found.append(optimum)
        seen = np.vstack([seen, optimum.values / sizes])
        if len(found) == count:
            break
        if progress:
            progress(len(found), count)
    if progress:
        progress(count, count)
    return sorted(found, key=lambda optimum: optimum.values)


def _candidates(runner: SearchRunner, table: Table, count: int) -> Iterator[Optimum]:
    yield from table.rows
    levels = table.levels
    varying = [q for q, level in enumerate(levels) if level.span]
    if len(varying) < 2:
        return
    held = held_flat(runner, levels)
    for number, target in enumerate(targets(runner, table, varying, count), 1):
        terms = tuple(levels[q].shortfall(q, -aim) for q, aim in zip(varying, target.tolist(), strict=True))
        yield made_pareto(runner, f"pareto:{number}", levels, runner.minimise(f"frontier:{number}", Goal(terms), held))
