"""Which space a problem belongs to. A new space is one folder with an `entry` module, and a line here."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from .._base.errors import InputError, suggestion
from .._base.values import is_auto
from .._method.loop import Loop
from .._method.space import Space
from .._problem.problem import Problem, check_problem, data_of
from .._solvers.clock import Clock
from .._solvers.driver import Driver
from .._spaces.edges import entry as along_edges
from .._spaces.nodes import entry as at_nodes
from .._spaces.plane import entry as planar
from .._spaces.several import entry as several
from .._spaces.sites import entry as discrete

NewLoop = Callable[[Problem], Loop]


class Entry(Protocol):
    """`formulation` is "auto" or any known name. One that does not fit is an UnsupportedError."""

    FORMULATIONS: Any  # by name, each with `needs`

    def default_solver(self, problem: Problem, formulation: str) -> str:
        """The solver that "auto" stands for."""

    def formulation_for(self, problem: Problem, formulation: str, driver: Driver) -> str:
        """The formulation that this solver gets."""

    def loop(self, problem: Problem, formulation: str, driver: Driver, polish: bool) -> Loop:
        """What solves the stages."""

    def model_space(self, problem: Problem, formulation: str, linear: bool) -> Space:
        """The space whose `whole_model` is handed out. With `linear`, "auto" must give an LP or MILP."""

    def fill_block(self, block: Any, problem: Problem, formulation: str, x: Any, y: Any, accuracy: Any) -> Space:
        """Build the space on a block for a host, with all criteria required and the decision in the user's units."""


ENTRIES: tuple[Entry, ...] = (planar, along_edges, several, discrete)


def entry_for(problem: Problem) -> Entry:
    check_problem(problem)
    if problem.network is not None:
        return along_edges if problem.network.place == "edges" else at_nodes
    if data_of(problem).sites is not None:
        return discrete
    return planar if problem.new_facilities == 1 else several


def formulation_name(name: Any) -> str:
    """A known name or "auto"."""
    known = list(dict.fromkeys(["auto", *(key for entry in ENTRIES for key in entry.FORMULATIONS)]))
    if (key := str(name).strip().lower()) not in known:
        raise InputError(f"unknown formulation {name!r}; {suggestion(name, known)}")
    return key


def choose(
    problem: Problem, solver: Any, formulation: Any, options: Mapping[str, Any] | None, clock: Clock, tee: bool = False
) -> tuple[str, Driver]:
    """The formulation's name and the solver for a solve."""
    entry, name = entry_for(problem), formulation_name(formulation)
    driver = Driver(entry.default_solver(problem, name) if is_auto(solver) else solver, options, clock, tee)
    return entry.formulation_for(problem, name, driver), driver


def loop_maker(
    problem: Problem, solver: Any, formulation: Any, options: Any, clock: Clock, polish: Any, tee: bool = False
) -> NewLoop:
    """For the problem and its variants, which share one solver and one clock."""
    name, driver = choose(problem, solver, formulation, options, clock, tee)
    if polish not in (True, False):
        raise InputError(f"polish must be True or False, not {polish!r}")
    return lambda variant: entry_for(variant).loop(variant, name, driver, bool(polish))
