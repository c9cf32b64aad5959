"""One compromise, one for each index of optimism, and the frontier."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._base.errors import FuzzylocWarning, InputError
from .._base.values import share, whole
from .._method.compromise import whole_method
from .._method.frontier import Progress, pareto_optima
from .._method.loop import Loop
from .._method.report import report
from .._method.runner import Runner
from .._method.stage import Optimum, Values
from .._problem.far_numbers import warn_of_far_numbers
from .._problem.problem import Problem
from .._problem.variants import follows_optimism, with_optimism
from .._results.plans import value_headings
from .._results.result import Record, Result, frame_of
from .._solvers.clock import Clock
from .._spaces.sites.capacities.plans import best_allocation
from .conflicts import naming_rules
from .spaces import loop_maker


def solve(
    problem: Problem,
    *,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    tee: bool = False,
    polish: bool = True,
) -> Result:
    """The location that maximises the least satisfaction R, with its pay-off table.

    solver: a Pyomo solver or its name. "auto" is HiGHS, or Ipopt for `conic` and `nlp`.
    formulation: "linear", "conic", "nlp", "cuts", "polyhedral" or "auto"; for several in the plane also "search";
        among candidates "assignment", "radius" or "cuts".
    options: passed to the solver, in its own spelling.
    time_limit: seconds for all stages together.
    tee: show the solver's log.
    polish: False gives the solver's own answer, with no start, first cuts or refinement from numpy.
    """
    new_loop = loop_maker(problem, solver, formulation, options, Clock(time_limit), polish, tee)
    with naming_rules(problem, new_loop):
        return compromise(new_loop(problem))[0]


def compromise(loop: Loop) -> tuple[Result, Optimum]:
    runner = Runner.of(loop)
    table, final = whole_method(runner)
    unique = loop.polish.is_unique(loop, final)
    runner.count(loop.driver.take_tally())
    return replace(report(runner, table, final, unique), _allocate=best_allocation), final


def sweep(
    problem: Problem,
    optimism: Iterable[float] | None = None,
    *,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    polish: bool = True,
) -> pd.DataFrame:
    """A row for each index of optimism, 0, 0.1, ..., 1 by default.

    The columns are optimism, the location, satisfaction, status, unique, and each criterion's value.
    A criterion with its own optimism keeps it. `progress(done, total)` is called after each row.
    """
    new_loop = loop_maker(problem, solver, formulation, options, Clock(time_limit), polish)
    indices = _checked_indices(optimism)
    if not follows_optimism(problem):
        warnings.warn(
            "no criterion has fuzzy weights that follow the problem's optimism, so all rows of the sweep are alike",
            FuzzylocWarning,
            stacklevel=2,
        )
    rows, reasons, earlier = [], [], None
    for index in indices:
        variant = with_optimism(problem, index)
        with naming_rules(variant, new_loop, f"at optimism {index:g}, " * follows_optimism(problem)):
            loop = new_loop(variant)
            if earlier:
                loop.space.learn_from(earlier)
            result, final = compromise(loop)
        earlier = loop.space.lessons()
        summary = {"satisfaction": result.satisfaction, "status": result.status, "unique": result.unique}
        rows.append(
            ({"optimism": index, **loop.space.columns(final.decision), **summary}, criterion_values(loop, final))
        )
        if result.status == "inaccurate":
            reasons.append(f"at optimism {index:g}, {result.notes[0]}")
        if progress:
            progress(len(rows), len(indices))
    if reasons:
        message = f"{len(reasons)} of the sweep's {len(rows)} rows are inaccurate: {reasons[0]}"
        warnings.warn(message, FuzzylocWarning, stacklevel=2)
    return rows_frame(rows)


def frontier(
    problem: Problem,
    points: int | None = None,
    *,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    polish: bool = True,
) -> pd.DataFrame:
    """Up to `points` Pareto optimal locations with each criterion's value, in rising order of the first.

    For two criteria they are evenly spaced, with each criterion measured by its range. For more they are a
    sample that starts with each criterion's own optimum. `progress(done, total)` is called after each.

    points: 25 by default. For two criteria among candidates, the default is the whole Pareto set.
    """
    new_loop = loop_maker(problem, solver, formulation, options, Clock(time_limit), polish)
    count = None if points is None else whole(points, "points", 2)
    with naming_rules(problem, new_loop):
        loop = new_loop(problem)
        runner = Runner.of(loop)
        optima = pareto_optima(runner, count, progress)
    warn_of_far_numbers(problem, [optimum.values for optimum in optima])
    for state, reasons in (("inaccurate", runner.faults), ("not proven", runner.unproven)):
        if reasons:
            warnings.warn(f"the frontier is {state}: {reasons[0]}", FuzzylocWarning, stacklevel=2)
    return rows_frame([(runner.space.columns(optimum.decision), criterion_values(loop, optimum)) for optimum in optima])


def criterion_values(loop: Loop, optimum: Optimum) -> Values:
    """The criteria's values, without those of the limits."""
    return {q: optimum.values[q] for q in loop.space.names}


def _checked_indices(optimism: Any) -> list[float]:
    if optimism is None:
        return [step / 10 for step in range(11)]
    listed = isinstance(optimism, Iterable) and not isinstance(optimism, str)
    if not (indices := [share(index, "optimism") for index in (optimism if listed else [optimism])]):
        raise InputError("optimism is an empty list; give at least one index between 0 and 1")
    return indices


def rows_frame(rows: Sequence[tuple[Record, Values]]) -> pd.DataFrame:
    columns = list(rows[0][0])
    columns += value_headings(list(rows[0][1]), columns)
    return frame_of([[*leading.values(), *values.values()] for leading, values in rows], columns=columns)
