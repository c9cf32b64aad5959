"""Whether so many sites can serve all facilities within their reach: min sum(open[j]), with a row for some of them."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..._base.expressions import array_of, total, values_of
from ..._base.tolerances import FEASIBILITY
from ..._base.values import Flags, Indices
from ..._method.loop import Unproven
from ..._problem.sites import Choice, choice_of
from .instance import Instance
from .rows import smallest_sets

Solve = Callable[..., Any]  # for a model, and a cutoff if it has integers: None if it has no point
Repair = Callable[[Flags, Indices, int], tuple[Indices, Indices]]  # better columns, and the rows that are hard to cover
_LEAST_ROWS = 30  # that a round adds, if so many are missed


class Cover(NamedTuple):
    columns: Indices
    found_by: str


def cover(covers: Flags, most: int, hard: set[int], solve: Solve, repair: Repair | None) -> Cover | None:
    """Columns that cover all rows, if there are any. `hard` has the rows to start with, and gains those it took."""
    if not len(covers):
        return Cover(np.empty(0, dtype=np.intp), "search")
    if not covers.any(axis=1).all():
        return None
    if not hard:
        hard.update(_spread(covers, np.arange(len(covers)), 2 * most))
    whole = False
    while True:
        rows = np.array(sorted(hard))
        columns, shares = _solved(covers[rows], most, whole, solve)
        if shares is None:
            return None
        shares = np.rint(shares) if whole else shares
        missed = np.flatnonzero(covers[:, columns] @ shares < 1 - FEASIBILITY)
        if whole and (shares.sum() > most or not hard.isdisjoint(missed.tolist())):
            raise Unproven("the solver gave a point that breaks a row of the model")
        if whole or (not len(missed) and np.abs(shares - np.rint(shares)).max() < FEASIBILITY):
            chosen = columns[shares > 0.5]
            if repair and len(missed):
                chosen, difficult = repair(covers, chosen, most)
                hard.update(difficult.tolist())
            if covers[:, chosen].any(axis=1).all():
                return Cover(chosen, "search" if len(missed) else "solver")
        whole |= hard.issuperset(missed.tolist())
        hard.update(_spread(covers, missed, max(_LEAST_ROWS, most)))


def filled(instance: Instance, chosen: Iterable[int]) -> Choice:
    """With as many further sites as it takes."""
    choice, least = choice_of(list(chosen)), instance.sites.least
    spare = np.setdiff1d(instance.free[:least], choice)
    return choice_of([*choice, *spare[: max(0, least - len(choice))]])


def _solved(covers: Flags, most: int, whole: bool, solve: Solve) -> tuple[Indices, Any]:
    """The columns that no other outdoes, and their values."""
    covers = covers[smallest_sets(covers)]
    columns = smallest_sets(~covers.T)
    covers = covers[:, columns]
    model = pyo.ConcreteModel("cover")
    model.open = pyo.Var(columns.tolist(), domain=pyo.Binary if whole else pyo.UnitInterval)
    opened = array_of(model.open.values())
    model.number = pyo.Constraint(expr=total(opened) <= most)
    model.rows = pyo.ConstraintList()
    for within in covers[smallest_sets(covers)]:
        model.rows.add(total(opened[within]) >= 1)
    model.objective = pyo.Objective(expr=total(opened))
    try:
        outcome = solve(model, most + 0.5 if whole else None, gap=1)
    except Unproven as unproven:
        if not whole or not (outcome := unproven.outcome).has_point:  # any cover will do
            raise
    return columns, values_of(opened) if outcome else None


def _spread(covers: Flags, rows: Indices, count: int) -> list[int]:
    """The rows with the fewest columns, and first those that share none."""
    rows = rows[smallest_sets(covers[rows])]
    taken, apart, others = np.zeros(covers.shape[1], dtype=bool), [], []
    for row in rows.tolist():
        if (covers[row] & taken).any():
            others.append(row)
        else:
            apart.append(row)
            taken |= covers[row]
    return apart + others[:: max(1, len(others) // count)]
