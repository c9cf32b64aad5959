"""The arguments of `solve_within`, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from ..._base.errors import InputError, UnsupportedError
from ..._method.space import Space
from ..._solvers.parts import active_rows, ordered_sets, used_variables
from ..._solvers.support import check_expression, check_variable
from ..._solvers.terms import standard_form
from .sizes import multipliers


class Extra(NamedTuple):
    """The user's expression is `offset + scale * scaled`, so that money in millions is as easy as a count."""

    scaled: Any
    offset: float
    scale: float
    finest: float  # its smallest coefficient, scaled

    def in_units_of(self, scale: float) -> "Extra":
        ratio = self.scale / scale
        return Extra(ratio * self.scaled, self.offset, scale, ratio * self.finest)


def space_of(block: Any) -> Space | None:
    """The space of a block that `location_block` made."""
    space = getattr(block, "location_space", None)
    return space if isinstance(space, Space) else None


def is_expression(given: Any) -> bool:
    """Whether it is one Pyomo variable, parameter or expression."""
    return getattr(given, "is_numeric_type", bool)() and not given.is_indexed()


def checked_space(model: Any, block: Any) -> Space:
    if not isinstance(model, BlockData) or not model.is_constructed() or model.parent_block() is not None:
        raise InputError("model must be a whole ConcreteModel, not a block of one or an AbstractModel")
    if (space := space_of(block)) is None:
        raise InputError("block must be one that location_block made; of an indexed Block, give one member")
    if not any(each is block for each in model.block_data_objects(active=True)):
        raise InputError("the block is no active part of the model; attach it, as in m.site = location_block(problem)")
    return space


def checked_extra(extra: Any, space: Space) -> dict[str, Any]:
    if extra is not None and not isinstance(extra, Mapping):
        raise InputError('extra must map names to Pyomo expressions, as in {"rent": m.rent}')
    checked = {}
    for name, given in (extra or {}).items():
        if not isinstance(name, str) or not name.strip() or name in space.scales:
            raise InputError(f"extra: {name!r} must be text that is not empty and names no criterion; rename it")
        if not is_expression(given):
            raise InputError(f"extra {name!r} must be one Pyomo variable or expression, such as m.rent or a sum")
        checked[name] = given
        if getattr(given, "ctype", None) is pyo.Objective:
            if given.sense == pyo.maximize:
                raise InputError(f"extra {name!r} is a maximised objective, but extras are minimised; negate it")
            checked[name] = given.expr
        check_expression(f"extra {name!r}", checked[name])
    return checked


def own_rows(model: Any) -> set[Any]:
    """The constraints that `location_block` made."""
    blocks = [block for block in model.block_data_objects(active=True) if space_of(block)]
    return {row for block in blocks for row, _ in block.location_record.rows}


def checked_variables(model: Any, extra: dict[str, Any]) -> list[Any]:
    """Those that the constraints and the extras use, fixed ones too."""
    expressions = [*(row.expr for row in active_rows(model)), *extra.values()]
    variables = used_variables(expressions, ordered_sets(model))
    for variable in variables:
        check_variable(variable)
        if not variable.fixed and variable.model() is not model:
            raise InputError(f"the variable {variable.name!r} belongs to another model; use this model's own")
    _check_set_aside(model, {id(variable) for variable in variables})
    return variables


def _check_set_aside(model: Any, used: set[int]) -> None:
    """A transformation copies the rows of a block in a disjunct, and no cut can reach the copies."""
    active = set(model.block_data_objects(active=True))
    for block in model.block_data_objects(descend_into=(pyo.Block, Disjunct)):
        relaxation = block not in active and (space := space_of(block)) and space.is_relaxation
        if relaxation and any(id(value) in used for value in block.f.values()):
            raise UnsupportedError(
                f"the block {block.name!r} is in a disjunct or deactivated, where it cannot get its cuts; "
                "give it another formulation than cuts"
            )


def measured_extra(name: str, expression: Any) -> Extra:
    check_expression(f"extra {name!r}", expression)  # its data, worked out, may be NaN
    parts = generate_standard_repn(standard_form(expression).to_expression())
    sizes = [abs(float(each)) for each in (*parts.linear_coefs, *parts.quadratic_coefs) if each] or [1.0]
    finest = min(sizes)
    if parts.nonlinear_expr is not None:
        finest = min(finest, multipliers(parts.nonlinear_expr).least or finest)
    offset, parts.constant = float(parts.constant), 0
    return Extra(parts.to_expression() / max(sizes), offset, max(sizes), finest / max(sizes))
