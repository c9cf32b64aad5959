"""Which solver and formulation a solve uses."""

from collections.abc import Mapping
from typing import Any

from .._errors import UnsupportedError
from .._planar.formulations.base import Formulation
from .._planar.formulations.nlp import Nlp
from .._planar.formulations.registry import FORMULATIONS, constraint_kind, fitting, formulation_name, obstacle
from .._problem.problem import Problem, data_of
from .._solvers.catalog import PROFILES
from .._solvers.clock import Clock
from .._solvers.driver import Driver

_MOST_FOR_NLP = 10  # facilities; beyond this Ipopt is faster on cuts. See docs/performance.md.


def is_auto(solver: Any) -> bool:
    return isinstance(solver, str) and solver.strip().lower() == "auto"


def choose(
    problem: Problem, solver: Any, formulation: Any, options: Mapping[str, Any] | None, clock: Clock, tee: bool = False
) -> tuple[Formulation, Driver]:
    name = formulation_name(formulation)
    if name != "auto" and (unfit := obstacle(name, problem)):
        raise UnsupportedError(f"the formulation {name} cannot model {unfit}; {_working_pairs(problem)}")
    if is_auto(solver):
        solver = "highs" if name == "auto" or FORMULATIONS[name].needs == "linear" else "ipopt"
    driver = Driver(solver, options, clock, tee)
    if name == "auto":
        name = "nlp" if driver.family == "ipopt" and len(data_of(problem).plane.points) <= _MOST_FOR_NLP else "cuts"
    if (kind := constraint_kind(name, problem)) not in driver.takes:
        raise UnsupportedError(
            f"{driver.name} cannot take the {kind} constraints of the formulation {name}; {_working_pairs(problem)}"
        )
    return Nlp(root=driver.family == "scip") if name == Nlp.name else FORMULATIONS[name](), driver


def _working_pairs(problem: Problem) -> str:
    pairs = []
    for name in fitting(problem):
        solvers = [profile.name for profile in PROFILES.values() if constraint_kind(name, problem) in profile.takes]
        pairs.append(f"{name} on {'highs or any solver' if len(solvers) == len(PROFILES) else '/'.join(solvers)}")
    return "use " + ", or ".join(pairs)
