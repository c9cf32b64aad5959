"""One goal on the host model, solved until its cuts hold."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from .._errors import UnsupportedError
from .._method.choice import is_auto
from .._method.posing import pose
from .._method.runner import Holds
from .._planar.formulations.base import START
from .._planar.formulations.cuts import MOST_ROUNDS
from .._planar.search.goal import Goal
from .._solvers.catalog import PROFILES
from .._solvers.clock import Clock
from .._solvers.driver import Driver, Outcome
from .workspace import Workspace

AGREEMENT = 1e-5  # between a solver's objective, its bound and the recomputed value
_STARTS = (START, *(START + 1.5 * 1j**quarter for quarter in range(4)))


def driver_for(host: Workspace, solver: Any, options: Any, clock: Clock, tee: bool) -> Driver:
    if is_auto(solver):
        plain_milp = host.kind == "linear" and not host.ordered_sets
        solver = "highs" if plain_milp else "scip" if host.discrete else "ipopt"
    driver = Driver(solver, options, clock, tee)
    if driver.family == "ipopt":
        # Its barrier drives whatever no criterion holds, such as another block's values, to about 1 / kappa_d.
        driver.suggest(kappa_d=0.1)
    able = [p.name for p in PROFILES.values() if host.kind in p.takes and (p.integers or not host.discrete)]
    cure = f"use {'highs or any solver for integers' if host.kind == 'linear' else ' or '.join(able)}"
    if host.kind not in driver.takes:
        other = "" if host.nonlinear_host else ", or give the block the formulation cuts"
        raise UnsupportedError(f"{driver.name} cannot take the model's {host.kind} constraints; {cure}{other}")
    if host.integers and driver.profile and not driver.profile.integers:
        raise UnsupportedError(f"{driver.name} cannot keep {host.integers[0].name!r} whole; {cure}")
    return driver


def tolerance_of(host: Workspace, driver: Driver) -> float:
    """How far the solver may miss a constraint of this model, in scaled values."""
    known = driver.profile if host.kind == "linear" or driver.family == "ipopt" else None
    return known.feasibility if known else 1e-7


def solve_goal(
    host: Workspace, driver: Driver, goal: Goal, holds: Holds, slack: float, values: Sequence[Any] | None = None
) -> Outcome:
    """Minimise a goal over the criteria, or over other `values`. A solver's failure raises; infeasibility does not."""
    values = host.values if values is None else values
    pose(host.method, values, goal, holds, slack)
    if driver.family == "ipopt":
        host.start_at(host.place.point)
        host.method.level.set_value(goal.at([each.value or 0.0 for each in values]) + 0.1, skip_validation=True)
    if not host.integers:
        return _refined(host, driver)
    seen = set()
    for _ in range(MOST_ROUNDS):
        outcome = _solved(host, driver)
        if not outcome.has_point:
            return outcome
        # Cuts are far cheaper to find without the integers, and whole values leave no leak through a big M.
        level, solution, cut_off = host.method.level.value, host.snapshot(), host.refine()
        with host.integers_kept():
            kept = _refined(host, driver)
        if not kept.has_point:
            host.restore(solution)
        proved = kept.status == "optimal" and host.method.level.value <= level + 1e-9 * max(1.0, abs(level))
        choice = tuple(round(variable.value or 0) for variable in host.integers)
        if proved or not cut_off or choice in seen or outcome.status != "optimal":
            return outcome._replace(bound=level if outcome.bound is None else min(outcome.bound, level))
        seen.add(choice)  # its cuts are complete, so if it wins again it is the best
    return Outcome("stopped", "too many rounds of cuts")


def solve_at(
    host: Workspace,
    driver: Driver,
    point: complex,
    goal: Goal,
    holds: Holds,
    slack: float,
    *,
    same_integers: bool,
    values: Sequence[Any] | None = None,
) -> bool:
    """The same with the location pinned, as tightly as the solver can bear. False if the host does not allow it."""
    tightest = 0.0 if host.kind == "linear" and driver.family != "ipopt" else 1e-8
    for reach in (tightest, 4e-8):
        with host.boxed(point, reach * max(1.0, abs(point))), host.integers_kept() if same_integers else nullcontext():
            outcome = solve_goal(host, driver, goal, holds, max(slack, 4 * reach), values)
        if outcome.status == "optimal" and host.broken() is None:
            return True
    return False


def solve_from_several_starts(host: Workspace, driver: Driver, goal: Goal) -> tuple[Outcome, bool]:
    """A local solver's best answer, and whether all its answers were as good, as they are if the host is convex."""
    found = []
    for start in _STARTS:
        host.restore(host.initial)
        host.start_at(start)
        if (outcome := solve_goal(host, driver, goal, (), 0.0)).has_point:
            failed = outcome.status != "optimal" or host.broken() is not None
            found.append((failed, host.method.level.value, host.snapshot(), outcome))
    if not found:
        return outcome, True
    _, least, solution, outcome = min(found, key=lambda each: each[:2])
    host.restore(solution)
    host.method.level.set_value(least, skip_validation=True)
    return outcome, all(failed or level <= least + AGREEMENT * max(1.0, abs(least)) for failed, level, _, _ in found)


def _refined(host: Workspace, driver: Driver) -> Outcome:
    for _ in range(MOST_ROUNDS):
        outcome = _solved(host, driver)
        if outcome.status != "optimal" or not host.refine():
            return outcome._replace(bound=None)
    return Outcome("stopped", "too many rounds of cuts")


def _solved(host: Workspace, driver: Driver) -> Outcome:
    outcome = driver.solve(host.model)
    if outcome.status == "failed":
        raise driver.failure(f"it ended with {outcome.termination!r}")
    # Ipopt says this at a good point on a facility, so the package's own check decides.
    return outcome._replace(status="optimal") if outcome.termination == "minStepLength" else outcome
