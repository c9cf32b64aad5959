"""One page for the decision makers. matplotlib and Jinja are imported only when one is written."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .._api.alternatives import alternatives
from .._api.sensitivity import sensitivity
from .._api.solving import solve
from .._base.errors import InputError, TimeLimitError
from .._base.values import whole
from .._io.atomic import check_target, write_text
from .._method.frontier import Progress
from .._problem.problem import Problem, check_problem, data_of
from .._problem.vagueness import vague_criteria
from .._problem.variants import with_unit
from .._results.plans import checked_plans
from .._results.result import Result
from .._results.service import distance_unit
from .._solvers.clock import Clock
from .._workers.executor import check_workers

_TIME_FOR_ALTERNATIVES = 0.25  # of the limit


def report(
    problem: Problem,
    path: str | os.PathLike[str],
    *,
    plans: Mapping[Any, Any] | None = None,
    draws: int = 200,
    time_limit: float | None = None,
    title: str | None = None,
    unit: str | None = None,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    polish: bool = True,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Solve the problem, write one HTML file that needs nothing else, and return the answer that it shows.

    plans: other plans, as `Result.compare` takes them.
    draws: for `sensitivity`, where weights are vague; 0 leaves that part out. `jobs` and `progress` are for the draws.
    time_limit: seconds for the answer, the draws and the alternatives together.
    unit: what to call the unit of distances where the data do not tell, as in "min".
    """
    from .page import page

    check_problem(problem)
    check_target(path, (".html", ".htm"))
    check_workers(jobs, None, progress)
    if unit and (own := distance_unit(problem)) not in ("", unit):
        raise InputError(f"the distances are in {own}, and unit only names them; leave it out")
    problem = with_unit(problem, str(unit)) if unit else problem
    if plans is not None:
        checked_plans(problem, plans)
    clock, is_among_sites = Clock(time_limit), data_of(problem).sites is not None
    settings: dict[str, Any] = {"solver": solver, "formulation": formulation, "options": options, "polish": polish}
    seconds, found = clock.limit * (1 - _TIME_FOR_ALTERNATIVES * is_among_sites), None
    if whole(draws, "draws", 0) and vague_criteria(problem):
        found = sensitivity(problem, draws, time_limit=seconds, jobs=jobs, progress=progress, **settings)
    result = solve(problem, time_limit=seconds, **settings) if found is None else found.result
    ranked = None
    # Under unproven levels, a second solve would rank by other ones.
    if is_among_sites and result.status == "optimal":
        seconds = max(clock.left(), clock.limit * _TIME_FOR_ALTERNATIVES)
        with suppress(TimeLimitError):
            ranked = alternatives(problem, time_limit=seconds, **settings)
    write_text(page(result, found, ranked, plans, title), path)
    return result
