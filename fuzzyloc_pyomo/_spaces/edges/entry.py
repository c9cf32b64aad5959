"""The entry for one new facility along edges: which solver, formulation and space it gets."""

from typing import Any

import pyomo.environ as pyo

from ..._base.errors import InputError, UnsupportedError
from ..._method.loop import Loop
from ..._problem.problem import Problem, data_of
from ..._solvers.driver import Driver
from .polish import EdgePolish
from .space import EdgeSpace

FORMULATIONS = {"linear": EdgeSpace}


def default_solver(problem: Problem, formulation: str) -> str:
    return "highs"


def formulation_for(problem: Problem, formulation: str, driver: Driver) -> str:
    if driver.profile and not driver.profile.integers:
        raise UnsupportedError(f"{driver.name} cannot choose among edges; use highs or any solver for integers")
    return _checked(formulation)


def loop(problem: Problem, formulation: str, driver: Driver, polish: bool) -> Loop:
    if network := data_of(problem).network:
        network.reach(driver.clock.tick)
    return Loop(EdgeSpace(problem, formulation), driver, EdgePolish() if polish else None)


def model_space(problem: Problem, formulation: str, linear: bool) -> EdgeSpace:
    return EdgeSpace(problem, _checked(formulation), shaped=True)


def fill_block(block: Any, problem: Problem, formulation: str, x: Any, y: Any, accuracy: Any) -> EdgeSpace:
    if accuracy is not None:
        raise InputError("a block along edges is exact; leave accuracy out")
    space = model_space(problem, formulation, linear=True)
    space.fill(block)
    for axis, host in (("x", x), ("y", y)):
        if host is None:
            continue
        if block.component(axis) is None:
            raise InputError(f"the network has no coordinates; give its nodes some, or leave {axis} out")
        block.add_component(f"host_{axis}", pyo.Constraint(expr=block.component(axis) == host))
    block.relative_error = 0.0
    return space


def _checked(formulation: str) -> str:
    if formulation not in ("auto", *FORMULATIONS):
        raise UnsupportedError(f"the formulation {formulation} cannot model a place along edges; use linear")
    return "linear"
