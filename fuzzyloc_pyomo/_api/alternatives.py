"""The best few choices among sites, in order."""

import warnings
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import pandas as pd

from .._base.errors import FuzzylocWarning, InfeasibleError, TimeLimitError, UnsupportedError
from .._base.values import whole
from .._method.compromise import next_best, whole_method
from .._method.frontier import Progress
from .._method.loop import Loop
from .._method.payoff import Levels
from .._method.report import criterion_row
from .._method.runner import Runner
from .._method.stage import Optimum
from .._problem.problem import Problem, check_problem, data_of
from .._problem.sites import choice_of
from .._results.plans import membership
from .._solvers.clock import Clock
from .._spaces.sites import entry as among_sites
from .._spaces.sites.space import SiteSpace
from .conflicts import naming_rules
from .solving import criterion_values, rows_frame
from .spaces import loop_maker


def alternatives(
    problem: Problem,
    count: int = 5,
    *,
    differ: int = 1,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    polish: bool = True,
) -> pd.DataFrame:
    """The best `count` choices among sites, or all if there are fewer. The first is the compromise.

    The columns are locations, satisfaction, status and each criterion's value. All rows are judged by the
    compromise's ideals and nadirs, and keep the problem's limits and capacities.

    differ: against every earlier row, a row adds at least so many sites or drops so many.
    """
    check_problem(problem)
    count, differ = whole(count, "count", 1), whole(differ, "differ", 1)
    if data_of(problem).sites is None:
        raise UnsupportedError(
            "alternatives work among candidates and at a network's nodes, since elsewhere the next best place lies "
            "as near to the best as one likes; give candidates, or use frontier"
        )
    clock = Clock(time_limit)
    new_loop = loop_maker(problem, solver, formulation, options, clock, polish)
    with naming_rules(problem, new_loop), clock.share(1.0 if count == 1 else 0.5):
        loop = new_loop(problem)
        runner = Runner.of(loop)
        table, first = whole_method(runner)
    criteria = [criterion_row(loop.space, q, level, first.values[q]) for q, level in table.levels.items()]
    rows, is_proven = [], True
    found = chain([(runner, first)], _next_ones(loop, first, table.levels, count, differ, polish))
    for runner, optimum in found:
        is_proven &= not runner.unproven  # a row is the next best only if the earlier ones are in their places
        status = "inaccurate" if runner.faults else "optimal" if is_proven else "feasible"
        satisfaction = min(membership(row, optimum.values[row.name]) for row in criteria)
        leading = {**runner.space.columns(optimum.decision), "satisfaction": satisfaction, "status": status}
        rows.append((leading, criterion_values(loop, optimum)))
        if progress:
            progress(len(rows), count)
    if progress and len(rows) < count:
        progress(count, count)
    return rows_frame(rows)


def _next_ones(
    loop: Loop, optimum: Optimum, levels: dict[str, Levels], count: int, differ: int, polish: bool
) -> Iterator[tuple[Runner, Optimum]]:
    space, sites = loop.space, data_of(loop.space.problem).sites
    assert isinstance(space, SiteSpace) and sites is not None
    chosen = choice_of(sites.names.get_indexer(space.sites.names[list(optimum.decision.chosen)]))
    if space.sites is not sites:  # a node that cannot be in the best choice may be in the next
        loop = among_sites.loop(space.problem, space.formulation, loop.driver, polish)
    assert isinstance(loop.space, SiteSpace)
    for done in range(1, count):
        loop.space.rule_out(chosen, differ)
        runner = Runner.of(Loop(loop.space, loop.driver, loop.polish))  # the old loop would fall back on old choices
        try:
            with loop.driver.clock.share(min(1.0, 2 / (count - done))):
                optimum = next_best(runner, levels)
        except InfeasibleError:
            return
        except TimeLimitError:
            message = f"the time ran out after {done} of {count} alternatives; raise the time limit"
            warnings.warn(message, FuzzylocWarning, stacklevel=3)
            return
        yield runner, optimum
        chosen = optimum.decision.chosen
