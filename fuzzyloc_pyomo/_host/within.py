"""The whole method for a block in a user's model."""

from collections.abc import Mapping
from typing import Any

from .._method.report import report
from .._method.runner import Optimum, stage
from .._method.stages import Table, membership_errors, single, whole_method
from .._planar.search.goal import Goal, Term
from .._result import Result
from .._solvers.clock import Clock
from .runner import HostRunner
from .solving import driver_for, solve_at
from .workspace import Workspace

_WORTH_SAYING = 1e-4  # an uncertainty of R


def solve_within(
    model: Any,
    block: Any,
    *,
    extra: Mapping[str, Any] | None = None,
    solver: Any = "auto",
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    tee: bool = False,
) -> Result:
    """The pay-off table and the compromise for a `location_block`, under all active constraints of its model.

    The solution is left in the model's variables. Nothing else changes, and after a failure nothing at all.
    The model's own objectives are ignored.

    extra: further criteria to minimise, each a name with a Pyomo expression.
    solver: "auto" is HiGHS for a linear model, else Ipopt; SCIP for SOS constraints, or integers beside nonlinear ones.
    """
    clock = Clock(time_limit)
    host = Workspace(model, block, extra)
    runner = HostRunner(host, driver_for(host, solver, options, clock, tee))
    table, final = whole_method(runner)
    remarks = _remarks(runner, table, final)
    with stage("solution"):
        final = _tightened(runner, final)
    _check_flat_extras(runner, table, final)
    result = report(runner, table, final, unique=None, remarks=remarks)
    host.hand_over()
    return result


def _tightened(runner: HostRunner, final: Optimum) -> Optimum:
    """The same location and extras, with every block's `value` pushed down and its `satisfaction` up."""
    host, own = runner.host, len(runner.scaled.names)
    pushed = [(value, 1.0) for site, _ in host.sites for value in site.scaled.f.values()]
    pushed += [(site.satisfaction, -1.0) for site, _ in host.sites if site.component("membership") is not None]
    goal = Goal((Term(tuple((k, sign) for k, (_, sign) in enumerate(pushed, len(host.values)))),))
    holds = tuple((single(runner, q), final.values[q]) for q in range(own, len(runner.names)))
    values = [*host.values, *(variable for variable, _ in pushed)]
    host.restore(final.detail)
    if not solve_at(host, runner.driver, final.point, goal, holds, runner.slack, same_integers=True, values=values):
        host.restore(final.detail)
        runner.doubt(f"{runner.driver.name} could not confirm the solution with its location pinned; scale the model")
    return runner.read(single(runner, 0), None)


def _check_flat_extras(runner: HostRunner, table: Table, final: Optimum) -> None:
    """An extra counts as flat if it varies by less than its noise, which its largest coefficient sets."""
    for q, extra in enumerate(runner.host.extras, len(runner.scaled.names)):
        values = [optimum.values[q] for optimum in (*table.rows, final)]
        if not table.levels[q].span and max(values) - min(values) > 1e-4 * extra.finest:
            runner.doubt(runner.imprecise(extra.name, "its range is lost, and it counts as fully satisfied"))


def _remarks(runner: HostRunner, table: Table, final: Optimum) -> tuple[str, ...]:
    remarks = []
    if _WORTH_SAYING < (error := max(membership_errors(table.levels, final).values(), default=0.0)) <= runner.accuracy:
        remarks.append(f"the solver's tolerances leave R uncertain by {error:.0e}")
    if runner.scaled.problem.nadir == "payoff" and not all(optimum.spots for optimum in table.ideals):
        remarks.append('with nadir = "payoff", R depends on which of several equal optima the solver gives')
    if runner.local and runner.host.nonlinear_host:
        remarks.append(f"{runner.driver.name} finds local optima, so the answer is proved only if the model is convex")
    return tuple(remarks)
