"""The entry for new facilities at nodes: the discrete space, on the nodes that can matter."""

import numpy as np

from ..._base.values import Indices
from ..._method.loop import Loop
from ..._method.stage import Optimum
from ..._problem.problem import Problem
from ..._problem.reaching import check_reached
from ..._solvers.driver import Driver
from ..sites import entry as discrete
from ..sites.entry import FORMULATIONS, default_solver, fill_block, formulation_for
from ..sites.space import SitePolish, SiteSpace
from .dropping import sites_of, ties_with_dropped, worth_a_look

# A block keeps every node, since a host's constraints may rule out those that the criteria prefer.
__all__ = ["FORMULATIONS", "default_solver", "fill_block", "formulation_for", "loop", "model_space"]


class _NodePolish(SitePolish):
    def __init__(self, kept: Indices) -> None:
        self._kept = kept

    def is_unique(self, loop: Loop, optimum: Optimum) -> bool | None:
        unique = super().is_unique(loop, optimum)
        return unique and not ties_with_dropped(loop.space.problem, self._kept, optimum.decision.chosen)


def loop(problem: Problem, formulation: str, driver: Driver, polish: bool) -> Loop:
    _check_roads(problem)
    kept = worth_a_look(problem)
    found = discrete.loop(problem, formulation, driver, polish, sites_of(problem).only(kept))
    if polish:
        found.polish = _NodePolish(kept)
    return found


def model_space(problem: Problem, formulation: str, linear: bool) -> SiteSpace:
    _check_roads(problem)
    return discrete.model_space(problem, formulation, linear, sites_of(problem).only(worth_a_look(problem)))


def _check_roads(problem: Problem) -> None:
    """Whether several sites together reach all is the discrete space's to find."""
    sites = sites_of(problem)
    if sites.most == 1 and sites.serve_all and sites.max_distance is None and not sites.open.any():
        check_reached(problem, sites.distances, np.arange(len(sites.distances)), np.arange(len(sites.names)))
