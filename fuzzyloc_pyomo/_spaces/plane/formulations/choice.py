"""Which formulations fit a problem in the plane, for one new facility or for several."""

from typing import Any

from ...._base.errors import InputError, UnsupportedError
from ...._problem.problem import Problem, data_of
from ..scaled import Scaled
from .base import Formulation
from .compact import Linear
from .conic import Conic
from .cuts import Cuts
from .nlp import Nlp
from .polyhedral import Polyhedral

FORMULATIONS: dict[str, type[Formulation]] = {kind.name: kind for kind in (Linear, Conic, Nlp, Cuts, Polyhedral)}


def fitting(problem: Problem) -> list[str]:
    return [name for name, kind in FORMULATIONS.items() if not kind.obstacle(data_of(problem))]


def chosen(problem: Problem, formulation: str, preferred: list[str], cures: list[str] | None = None) -> str:
    """The named formulation, or for "auto" the first of the preferred ones that fits."""
    names = fitting(problem)
    if formulation == "auto":
        return next(name for name in preferred if name in names)
    if formulation not in names:
        kind, is_one = FORMULATIONS.get(formulation), problem.new_facilities == 1
        space = "one new facility in the plane" if is_one else "new facilities that may go anywhere in the plane"
        unfit = kind.obstacle(data_of(problem)) if kind else space
        raise UnsupportedError(
            f"the formulation {formulation} cannot model {unfit}; use {', or '.join(cures or names)}"
        )
    return formulation


def for_block(problem: Problem, formulation: str, accuracy: Any) -> Formulation:
    name = chosen(problem, formulation, ["linear", "polyhedral", "nlp"])
    if accuracy is not None and formulation not in ("auto", "polyhedral"):
        raise InputError(f"accuracy applies to the formulation polyhedral, not to {name}; leave it out")
    if name == "polyhedral" and accuracy is not None:
        return Polyhedral(Scaled(problem), accuracy)
    return FORMULATIONS[name](Scaled(problem))
