"""A goal and the goals held before it, as constraints on a block."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from .._planar.formulations.base import linear_sum
from .._planar.search.goal import Goal
from .runner import Holds

Values = Sequence[Any] | Mapping[int, Any]


def add_level(block: Any) -> None:
    """The objective never changes: persistent solvers then keep their basis, and HiGHS keeps quiet."""
    block.level = pyo.Var(initialize=0.0)
    block.objective = pyo.Objective(expr=block.level)


def pose(block: Any, values: Values, goal: Goal, holds: Holds, slack: float) -> None:
    """Make `level` bound the goal from above."""
    block.level.setlb(goal.floor)
    block.del_component("goal")
    block.goal = pyo.ConstraintList()
    for term in goal.terms:
        block.goal.add(linear_sum([*((f, values[q]) for q, f in term.factors), (-1.0, block.level)]) <= -term.constant)
    hold(block, values, holds, slack)


def hold(block: Any, values: Values, holds: Holds, slack: float) -> None:
    """Keep earlier goals at their optima, but for a relative slack in the values."""
    block.del_component("held")
    if not holds:
        return
    block.held = pyo.ConstraintList()
    for goal, least in holds:
        for term in goal.terms:
            size = sum(factor for _, factor in term.factors)
            limit = (least - term.constant) / size
            total = linear_sum((factor / size, values[q]) for q, factor in term.factors)
            block.held.add(total <= limit + slack * max(1.0, abs(limit)))


def with_room(holds: Holds, excess: Sequence[float]) -> Holds:
    """The holds, with room for what a formulation overstates each value by."""
    return tuple((goal, least + goal.gain(excess)) for goal, least in holds)


def widening(slack: float) -> tuple[float, ...]:
    """The slacks to try in turn, where a solver fails to hold an optimum."""
    return slack, 30 * slack, 1000 * slack


def criteria_of(holds: Holds) -> list[int]:
    return sorted({q for goal, _ in holds for q in goal.criteria})
