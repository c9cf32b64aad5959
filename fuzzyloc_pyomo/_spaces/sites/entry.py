"""Which solver, formulation and space a problem among sites gets."""

from typing import Any

from ..._base.errors import InputError, UnsupportedError
from ..._method.loop import Loop
from ..._problem.problem import Problem, data_of
from ..._problem.sites import Sites
from ..._solvers.driver import Driver
from .capacities import space as capacities
from .formulations import FORMULATIONS
from .heuristics import Heuristics
from .hosted import BlockSpace
from .space import SitePolish, SiteSpace


def default_solver(problem: Problem, formulation: str) -> str:
    return "highs"


def formulation_for(problem: Problem, formulation: str, driver: Driver) -> str:
    name = _checked(problem, formulation, "cuts")
    if driver.profile and not driver.profile.integers:
        raise UnsupportedError(f"{driver.name} cannot choose among candidates; use highs or any solver for integers")
    return name


def loop(problem: Problem, formulation: str, driver: Driver, polish: bool, sites: Sites | None = None) -> Loop:
    sites = sites or _sites(problem)
    if sites.capacity is not None:
        return capacities.loop(problem, sites, formulation, driver, polish)
    space = SiteSpace(problem, sites, formulation)
    if not polish:
        return Loop(space, driver)
    space.heuristics = Heuristics(space.instance, driver)
    return Loop(space, driver, SitePolish())


def model_space(problem: Problem, formulation: str, linear: bool, sites: Sites | None = None) -> SiteSpace:
    sites = sites or _sites(problem)
    kind = SiteSpace if sites.capacity is None else capacities.CapacitySpace
    return kind(problem, sites, _whole(problem, formulation))


def fill_block(block: Any, problem: Problem, formulation: str, x: Any, y: Any, accuracy: Any) -> BlockSpace:
    for name, given in (("x", x), ("y", y), ("accuracy", accuracy)):
        if given is not None:
            raise InputError(f"{name} applies to a block in the plane; among candidates, use the block's open[name]")
    space = BlockSpace(problem, _sites(problem), _whole(problem, formulation))
    space.build(block)
    block.relative_error = 0.0
    return space


def _sites(problem: Problem) -> Sites:
    sites = data_of(problem).sites
    assert sites is not None
    return sites


def _whole(problem: Problem, formulation: str) -> str:
    """With capacities, `cuts` is a way to solve and has no whole model of its own."""
    name = _checked(problem, formulation, "assignment")
    return name if _sites(problem).capacity is None else "assignment"


def _checked(problem: Problem, formulation: str, default: str) -> str:
    if formulation == "radius" and _sites(problem).capacity is not None:
        raise UnsupportedError(
            "the formulation radius sends each facility to its nearest site, so it cannot keep a capacity; "
            "use cuts or assignment"
        )
    if formulation != "auto" and formulation not in FORMULATIONS:
        raise UnsupportedError(
            f"the formulation {formulation} cannot model candidates; use {', or '.join(FORMULATIONS)}"
        )
    return default if formulation == "auto" else formulation
