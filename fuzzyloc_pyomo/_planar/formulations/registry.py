"""The formulations by name, and which of them fit a problem."""

from typing import Any

from ..._errors import InputError, UnsupportedError, suggestion
from ..._problem.problem import Problem, data_of
from .base import Formulation
from .conic import Conic
from .cuts import Cuts
from .linear import Linear
from .nlp import Nlp
from .polyhedral import Polyhedral

FORMULATIONS: dict[str, type[Formulation]] = {kind.name: kind for kind in (Linear, Conic, Nlp, Cuts, Polyhedral)}


def formulation_name(name: Any) -> str:
    """A known name or "auto"."""
    key, known = str(name).strip().lower(), ["auto", *FORMULATIONS]
    if key not in known:
        raise InputError(f"unknown formulation {name!r}; {suggestion(name, known)}")
    return key


def obstacle(name: str, problem: Problem) -> str | None:
    return FORMULATIONS[name].obstacle(
        (norm for norm, _ in data_of(problem).plane.norms), bool(data_of(problem).plane.feasible.discs)
    )


def fitting(problem: Problem) -> list[str]:
    return [name for name in FORMULATIONS if not obstacle(name, problem)]


def constraint_kind(name: str, problem: Problem) -> str:
    """What a solver must take: linear, conic or nonlinear constraints."""
    needs = FORMULATIONS[name].needs
    if needs != "linear" and data_of(problem).plane.polyhedral:
        return "conic" if data_of(problem).plane.feasible.discs else "linear"
    return needs


def formulation_for(name: Any, problem: Problem, preferred: tuple[str, ...], accuracy: Any = None) -> Formulation:
    """The named formulation, or for "auto" the first of the preferred ones that fits."""
    key = formulation_name(name)
    if key == "auto":
        key = next(choice for choice in preferred if not obstacle(choice, problem))
    elif unfit := obstacle(key, problem):
        raise UnsupportedError(f"the formulation {key} cannot model {unfit}; use {' or '.join(fitting(problem))}")
    elif accuracy is not None and key != Polyhedral.name:
        raise InputError(f"accuracy applies to the formulation polyhedral, not to {key}; leave it out")
    return Polyhedral(accuracy) if key == Polyhedral.name and accuracy is not None else FORMULATIONS[key]()
