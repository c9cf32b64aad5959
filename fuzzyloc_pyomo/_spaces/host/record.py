"""What a location block held when it was made.

The method reads a block's variables and adds rows to it, which is wrong once a transformation changes their meaning.
"""

import math
import random
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression, identify_variables

from ..._base.errors import UnsupportedError
from ..._base.tolerances import SAME_ROW
from ..._solvers.feasibility import value_of

# These tie the block's variables to the user's, which may be scaled or replaced.
_LINKS = ("link_", "membership")
_HOSTS = "host_"
_LEVELS = ("L", "U")


class BlockRecord:
    """It lies on the block, and so follows it into clones and pickles."""

    def __init__(self, block: Any) -> None:
        self.names = list(block.component_map())
        rows = block.component_data_objects(pyo.Constraint, active=True)
        self.rows = [(row, row.expr) for row in rows if not _family(row).startswith(_HOSTS)]
        self.variables = [(each, each.is_integer(), each.bounds) for each in block.component_data_objects(pyo.Var)]
        mutable = [each for each in block.component_objects(pyo.Param) if each.mutable]
        self.numbers = [(each, each.value) for p in mutable if p.local_name not in _LEVELS for each in p.values()]

    @property
    def untouched(self) -> bool:
        return all(row.expr is made for row, made in self.rows)

    def check(self, block: Any) -> None:
        if (changed := self._changed(block)) is not None:
            raise UnsupportedError(
                f"the location block {block.name!r} is no longer as it was made ({changed}), as after core.scale_model "
                "or another transformation; transform only your own components, or add the block afterwards"
            )

    def _changed(self, block: Any) -> str | None:
        for name in self.names:
            if block.component(name) is None and not name.startswith(_HOSTS):
                return f"{name!r} is gone"
        active = set(block.component_data_objects(pyo.Constraint, active=True))
        for row, made in self.rows:
            if row not in active:
                return f"{_family(row)!r} is not active"
            if row.expr is not made and not _family(row).startswith(_LINKS) and not _equivalent(made, row.expr):
                return f"{row.name!r} is changed"
        for variable, integer, bounds in self.variables:
            if not variable.fixed and ((integer and not variable.is_integer()) or _wider(variable.bounds, bounds)):
                return f"{variable.name!r} is relaxed"
        return next((f"{each.name!r} is changed" for each, value in self.numbers if each.value != value), None)


def _family(row: Any) -> str:
    component = row.parent_component()
    return "a constraint" if component is None else component.local_name


def _wider(bounds: tuple[Any, Any], made: tuple[Any, Any]) -> bool:
    sides = zip((1, -1), bounds, made, strict=True)
    return any(old is not None and (new is None or sign * new < sign * old) for sign, new, old in sides)


def _equivalent(made: Any, relation: Any) -> bool:
    """Whether one relation is a multiple of the other, judged at a few arbitrary points."""
    equality = isinstance(made, EqualityExpression)
    if equality != isinstance(relation, EqualityExpression) or made.nargs() != relation.nargs():
        return False
    variables = [each for side in (made, relation) for each in identify_variables(side, include_fixed=False)]
    values, draw = [variable.value for variable in variables], random.Random(0)
    old, new = [], []
    for _ in range(3):
        for variable in variables:
            variable.set_value(draw.uniform(0.5, 2), skip_validation=True)
        old += _margins(made)
        new += _margins(relation)
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)
    largest = max(range(len(old)), key=lambda k: abs(old[k]))
    if not old[largest]:
        return not any(new)
    factor, size = new[largest] / old[largest], abs(new[largest])
    alike = all(math.isclose(factor * a, b, abs_tol=SAME_ROW * size) for a, b in zip(old, new, strict=True))
    return alike and (factor > 0 or (equality and factor < 0))


def _margins(relation: Any) -> list[float]:
    return [value_of(larger) - value_of(smaller) for smaller, larger in pairwise(relation.args)]
