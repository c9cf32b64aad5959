"""A stage's model as a file for a solver."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.repn.plugins.nl_writer import NLWriter

from .atomic import replacing, write_text

TAKES = {
    ".lp": ("linear", "conic"),
    ".mps": ("linear", "conic"),
    ".nl": ("linear", "conic", "nonlinear"),
    ".gms": ("linear", "conic", "nonlinear"),
}
_LONGEST = 48  # GAMS allows 63 characters, and the writers add some


def write_model(model: Any, path: Path) -> None:
    """A .nl file has no room for names, so they go into a .row and a .col file beside it."""
    labels, suffix = _Labels(), path.suffix.lower()
    with replacing(path) as temporary:
        if suffix == ".nl":
            with temporary.open("w", encoding="ascii", newline="\n") as file:
                written = NLWriter().write(model, file, scale_model=False, linear_presolve=False)
            rows, columns = [*written.constraints, *written.objectives], written.variables
            write_text("".join(f"{labels(row)}\n" for row in rows), path.with_suffix(".row"))
            write_text("".join(f"{labels(column)}\n" for column in columns), path.with_suffix(".col"))
            return
        if suffix == ".mps":
            _write_mps(model, temporary, labels)
            return
        model.write(str(temporary), io_options={"labeler": labels})
        if suffix == ".lp":
            temporary.write_text(_legend(model, labels) + temporary.read_text("utf-8"), "utf-8", newline="\n")


def _write_mps(model: Any, path: Path, labels: "_Labels") -> None:
    """Always as a minimum, to which the model is changed: CBC ignores an OBJSENSE section, and GLPK refuses it."""
    objective, comment = next(model.component_data_objects(pyo.Objective, active=True)), ""
    if not objective.is_minimizing():
        objective.expr, objective.sense = -objective.expr, pyo.minimize
        comment = "* The objective is the negative of the one to maximise.\n"
    model.write(str(path), io_options={"labeler": labels, "skip_objective_sense": True})
    # Without the word FREE, CBC reads a line in fixed columns if its names happen to fit them.
    text = re.sub(r"^NAME .*", "NAME fuzzyloc FREE", path.read_text("utf-8"), count=1, flags=re.MULTILINE)
    path.write_text(comment + text, "utf-8", newline="\n")


def _legend(model: Any, labels: "_Labels") -> str:
    """Comments that say what each family of variables and rows means, and give the parameters' values."""
    lines = []
    for component in model.component_objects((pyo.Param, pyo.Var, pyo.Objective, pyo.Constraint), active=True):
        if component.doc:
            lines.append(f"{_stem(component)}: {component.doc}")
        if component.ctype is pyo.Param and component.mutable:
            lines += [f"  {labels(each)} = {each.value:.12g}" for each in component.values()]
    return "".join(f"\\ {line}\n" for line in lines) + "\n"


def _stem(component: Any) -> str:
    name = unicodedata.normalize("NFKD", component.getname(fully_qualified=True))
    return re.sub(r"[^A-Za-z0-9]+", "_", name.encode("ascii", "ignore").decode()).strip("_")[:_LONGEST]


class _Labels:
    """Names of letters, digits and underscores that stay distinct, also where case is ignored as in GAMS.

    Pyomo's own labels would let the criteria `a b` and `a_b` share one variable.
    """

    def __init__(self) -> None:
        self._given: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._given:
            stem = _stem(component)
            label, count = stem, 1
            while label.lower() in self._taken:
                count += 1
                label = f"{stem}_{count}"
            self._taken.add(label.lower())
            self._given[id(component)] = label
        return self._given[id(component)]
