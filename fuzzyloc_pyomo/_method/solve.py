"""The whole method for a problem that stands alone."""

from collections.abc import Mapping
from typing import Any

from .._planar.scaled import Scaled
from .._problem.problem import Problem, check_problem
from .._result import Result
from .._solvers.clock import Clock
from .choice import choose
from .plain import PlainRunner
from .report import report
from .stages import whole_method


def solve(
    problem: Problem,
    *,
    solver: Any = "auto",
    formulation: str = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    tee: bool = False,
) -> Result:
    """The location that maximises the least satisfaction R, with its pay-off table.

    solver: a Pyomo solver or its name. "auto" is HiGHS, or Ipopt for `conic` and `nlp`.
    formulation: "linear", "conic", "nlp", "cuts", "polyhedral" or "auto".
    options: passed to the solver, in its own spelling.
    time_limit: seconds for all stages together.
    tee: show the solver's log.
    """
    check_problem(problem)
    chosen, driver = choose(problem, solver, formulation, options, Clock(time_limit), tee)
    return run(PlainRunner(Scaled(problem), chosen, driver))


def run(runner: PlainRunner) -> Result:
    table, final = whole_method(runner)
    return report(runner, table, final, unique=runner.search.settle(final.detail)[2])
