"""The whole method for a block in a user's model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._base.errors import UnsupportedError
from ..._base.tolerances import FLAT_EXTRA, NOTABLE_UNCERTAINTY
from ..._base.values import is_auto
from ..._method.compromise import whole_method
from ..._method.loop import Loop, Unproven
from ..._method.payoff import PayoffTable, imprecise
from ..._method.report import report
from ..._method.runner import Runner, named
from ..._method.stage import Held, Optimum, Stage, WeightedSum
from ..._results.result import Result
from ..._solvers.catalog import PROFILES
from ..._solvers.clock import Clock
from ..._solvers.driver import Driver
from ..._solvers.support import check_functions, check_supported
from ..plane.space import PlanarSpace
from ..sites.capacities.plans import best_allocation
from .damping import damped_too_much, damping_for
from .polish import HostPolish
from .sizes import minute_variable
from .space import HostSpace

_METHOD_SHARE = 0.95  # of the time; the rest is for making the values in the model tight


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
    host = HostSpace(model, block, extra)
    driver = _driver_for(host, solver, options, clock, tee)
    host.local = driver.family == "ipopt" or not (driver.profile or host.discrete or host.needs == "linear")
    damping = damping_for(host) if driver.family == "ipopt" else None
    if damping:
        driver.suggest(kappa_d=damping)
    loop = Loop(host, driver, HostPolish(host))
    runner = Runner.of(loop)
    with clock.share(_METHOD_SHARE):
        table, final = whole_method(runner)
    try:
        with named("solution"):
            final = _confirmed(runner, loop, host, table, final)
    except Unproven as unproven:
        host.restore(final.decision.variables)
        host.values.raise_to_true()
        final = replace(final, decision=final.decision._replace(variables=host.read(loop.block).variables))
        runner.leave_open("solution", unproven.reason)
    runner.count(driver.take_tally())
    if damping and (caveat := damped_too_much(host, damping, [*table.rows.values(), final])):
        runner.flag(caveat)
    for q in host.extras:
        if not table.levels[q].span and (caveat := _why_not_flat(host, table, final, q)):
            runner.flag(caveat)
    result = report(runner, table, final, unique=None, remarks=_remarks(host, driver, table))
    host.hand_over(final.decision)
    return replace(result, _allocate=best_allocation)


def _confirmed(runner: Runner, loop: Loop, host: HostSpace, table: PayoffTable, final: Optimum) -> Optimum:
    """The solution with tight values. The model must not hold a value up, there or in the pay-off table."""
    if tight := _tightened(host, loop, final):
        final = replace(final, decision=tight.decision, values=tight.values)
    else:
        runner.flag(f"{loop.driver.name} could not confirm the solution with its location pinned; scale the model")
    if runner.unproven:  # its integers may keep a value up, as where a facility is not assigned to its nearest site
        return final
    rows = [_tightened(host, loop, row) for row in table.rows.values()] if host.values.used else []
    for each in filter(None, (tight, *rows)):
        host.restore(each.decision.variables)
        if fault := host.values.held_up():
            runner.flag(fault)
    return final


def _driver_for(host: HostSpace, solver: Any, options: Any, clock: Clock, tee: bool) -> Driver:
    if is_auto(solver):
        plain_milp = host.needs == "linear" and not host.ordered_sets
        solver = "highs" if plain_milp else "scip" if host.discrete else "ipopt"
    driver = Driver(solver, options, clock, tee)
    able = [p.name for p in PROFILES.values() if host.needs in p.takes and (p.integers or not host.discrete)]
    cure = f"use {'highs or any solver for integers' if host.needs == 'linear' else ' or '.join(able)}"
    if host.needs not in driver.takes:
        other = "" if host.nonlinear_host else ", or give the block the formulation cuts"
        raise UnsupportedError(f"{driver.name} cannot take the model's {host.needs} constraints; {cure}{other}")
    check_supported(host.model, driver, host.own_rows)
    for name, each in host.extras.items():
        check_functions(f"extra {name!r}", each.scaled, driver)
    return driver


def _why_not_flat(host: HostSpace, table: PayoffTable, final: Optimum, q: str) -> str | None:
    """An extra counts as flat if it varies by less than its tolerance, which its largest coefficient sets."""
    extra, lost = host.extras[q], "its range is lost, and it counts as fully satisfied"
    if (minute := minute_variable(extra.scaled, host.rows)) is not None:
        return f"{minute.name!r} in extra {q!r} is too small for solvers, so {lost}; give that variable smaller units"
    values = [optimum.values[q] for optimum in (*table.rows.values(), final)]
    return imprecise(table, q, lost) if max(values) - min(values) > FLAT_EXTRA * extra.finest * extra.scale else None


def _tightened(host: HostSpace, loop: Loop, final: Optimum) -> Optimum | None:
    """The same location and extras, with every block's `value` pushed down and its `satisfaction` up."""
    blocks = [block for block, _ in host.blocks]
    pushed = sum(value for block in blocks for value in block.f.values())
    pushed -= sum(block.satisfaction for block in blocks if block.component("membership") is not None)
    held = tuple(Held(WeightedSum.of(q), final.values[q]) for q in host.extras)
    return host.solve_at(loop, Stage("solution", WeightedSum.of(next(iter(host.scales))), held), final, pushed)


def _remarks(host: HostSpace, driver: Driver, table: PayoffTable) -> list[str]:
    remarks = []
    if host.problem.nadir == "payoff" and not all(optimum.isolated for optimum in table.ideals.values()):
        remarks.append('with nadir = "payoff", R depends on which of several equal optima the solver gives')
    for block, space in host.blocks:
        error = space.form.relative_error if isinstance(space, PlanarSpace) and not space.scaled.polyhedral else 0.0
        is_relied_on = block is not host.block and any(each is block for each, _ in host.values.used)
        if math.sqrt(error) > NOTABLE_UNCERTAINTY and is_relied_on:
            remarks.append(
                f"the values of {block.name!r} are up to {error:.0e} too high, which can move R by about "
                f"{math.sqrt(error):.0e}; give that block a finer accuracy, or the formulation cuts"
            )
    if host.local and host.nonlinear_host:
        remarks.append(f"{driver.name} finds local optima, so the answer is proved only if the model is convex")
    return remarks
