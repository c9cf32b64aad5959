"""The arguments of `solve_within`, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn
from pyomo.util.vars_from_expressions import get_vars_from_components

from .._errors import InputError
from .._method.space import Space


class Extra(NamedTuple):
    """The user's expression is `offset + scale * scaled`, so that money in millions is as easy as a count."""

    scaled: Any
    offset: float
    scale: float
    finest: float  # its smallest coefficient, scaled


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
    for kind in (Disjunction, Disjunct, pyo.LogicalConstraint):  # solvers pass over these without a word
        for part in model.component_data_objects(kind, active=True):
            raise InputError(
                f"{part.name!r} is a disjunction or logical constraint, which no solver reads; transform the "
                "model first, as with TransformationFactory('gdp.bigm').apply_to(m)"
            )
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
    return checked


def free_variables(model: Any, extra: dict[str, Any]) -> list[Any]:
    variables = ComponentSet(get_vars_from_components(model, pyo.Constraint, include_fixed=False, active=True))
    for expression in extra.values():
        variables.update(identify_variables(expression, include_fixed=False))
    for ordered_set in model.component_data_objects(pyo.SOSConstraint, active=True):
        variables.update(variable for variable in ordered_set.get_variables() if not variable.fixed)
    for variable in variables:
        if variable.model() is not model:
            raise InputError(f"the variable {variable.name!r} belongs to another model; use this model's own")
    return list(variables)


def measured_extra(name: str, expression: Any) -> Extra:
    try:
        parts = generate_standard_repn(expression)
    except ValueError as error:
        raise InputError(f"extra {name!r} holds a Param or fixed variable without a value; give it one") from error
    sizes = [abs(float(each)) for each in (*parts.linear_coefs, *parts.quadratic_coefs) if each] or [1.0]
    offset, parts.constant = float(parts.constant), 0
    return Extra(parts.to_expression() / max(sizes), offset, max(sizes), min(sizes) / max(sizes))
