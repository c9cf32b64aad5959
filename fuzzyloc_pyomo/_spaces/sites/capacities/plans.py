"""The best allocation to sites that the user names."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...._base.errors import InfeasibleError
from ...._method.compromise import next_best
from ...._method.payoff import Levels
from ...._method.runner import Runner
from ...._problem.problem import data_of
from ...._problem.sites import NO_SERVER, Choice, Siting
from ...._problem.variants import without_limits
from ...._results.result import Result
from ...._solvers.clock import Clock
from ...._solvers.driver import Driver
from .space import loop


def best_allocation(result: Result, chosen: Choice) -> Siting | None:
    """By a result's levels, and within the limits if those can be kept. None if none keeps the capacities."""
    sites = data_of(result.problem).sites
    assert sites is not None
    if not len(serving := sites.serving(chosen)):
        return None if sites.serve_all else Siting(chosen)
    own = replace(replace(sites, least=0, most=0).only(serving), least=len(chosen), most=len(chosen))
    given = {criterion.name: criterion.nadir is not None for criterion in result.problem.criteria}
    levels = {row.name: Levels(row.ideal, row.nadir, 0.0, given[row.name]) for row in result._tables.criteria}
    for problem in [result.problem, *[without_limits(result.problem)] * bool(result._tables.limits)]:
        with suppress(InfeasibleError):
            runner = Runner.of(loop(problem, own, "cuts", Driver("highs", None, Clock()), polish=True))
            allocation = next_best(runner, levels).decision.allocation
            servers = np.append(serving, NO_SERVER)[list(allocation.servers)]
            return Siting(chosen, allocation._replace(servers=tuple(servers.tolist())))
    return None
