"""A stage's model as a file for a solver."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from .._errors import UnsupportedError
from .._method.building import build_model
from .._planar.formulations.registry import constraint_kind, formulation_name, obstacle
from .._problem.problem import Problem
from .atomic import check_target, replacing, write_text

_TAKES = {
    ".lp": ("linear", "conic"),
    ".mps": ("linear", "conic"),
    ".nl": ("linear", "conic", "nonlinear"),
    ".gms": ("linear", "conic", "nonlinear"),
}
_LONGEST = 48  # GAMS allows 63 characters, and the writers add some


def export_model(problem: Problem, stage: str, formulation: str, path: Path) -> None:
    """A .nl file has no room for names, so they go into a .row and a .col file beside it."""
    suffix, name = check_target(path, _TAKES), formulation_name(formulation)
    if name == "auto":
        name = "linear" if not obstacle("linear", problem) else "nlp" if "nonlinear" in _TAKES[suffix] else "cuts"
    elif not obstacle(name, problem) and constraint_kind(name, problem) not in _TAKES[suffix]:
        raise UnsupportedError(f"{path}: such a file cannot hold the formulation {name}; use .nl, .gms or cuts")
    model, labels = build_model(problem, stage, formulation=name), _Labels()
    with replacing(path) as temporary:
        if suffix == ".nl":
            rows, columns = _write_nl(model, temporary)
            write_text("".join(f"{labels(row)}\n" for row in rows), path.with_suffix(".row"))
            write_text("".join(f"{labels(column)}\n" for column in columns), path.with_suffix(".col"))
        else:
            model.write(str(temporary), io_options={"labeler": labels})


def _write_nl(model: Any, path: Path) -> tuple[list[Any], list[Any]]:
    from pyomo.repn.plugins.nl_writer import NLWriter

    with path.open("w", encoding="ascii", newline="\n") as file:
        written = NLWriter().write(model, file, scale_model=False, linear_presolve=False)
    return [*written.constraints, *written.objectives], written.variables


class _Labels:
    """Names of letters, digits and underscores that stay distinct, also where case is ignored as in GAMS.

    Pyomo's own labels would let the criteria `a b` and `a_b` share one variable.
    """

    def __init__(self) -> None:
        self._given: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._given:
            name = unicodedata.normalize("NFKD", component.getname(fully_qualified=True))
            stem = re.sub(r"[^A-Za-z0-9]+", "_", name.encode("ascii", "ignore").decode()).strip("_")[:_LONGEST]
            label, count = stem, 1
            while label.lower() in self._taken:
                count += 1
                label = f"{stem}_{count}"
            self._taken.add(label.lower())
            self._given[id(component)] = label
        return self._given[id(component)]
