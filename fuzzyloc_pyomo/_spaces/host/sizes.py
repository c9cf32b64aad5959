"""How large the numbers in a host's expressions are. Solvers' tolerances are absolute, and swallow small ones."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from pyomo.core import expr

from ..._base.tolerances import FEASIBILITY, SMALLEST_VARIABLE
from ..._solvers.feasibility import value_of
from ..._solvers.parts import is_data, used_variables
from ..._solvers.terms import linear_terms, standard_form


class Multipliers(NamedTuple):
    least: float  # zeros apart
    most: float
    fixed: bool = False


def multipliers(expression: Any) -> Multipliers:
    """The sizes of the numbers that multiply the terms of a sum, linear or not. A constant is its own."""
    return expr.StreamBasedExpressionVisitor(exitNode=_of_node).walk_expression(expression)


def _of_node(node: Any, parts: list[Multipliers]) -> Multipliers:
    if is_data(node) or (all(part.fixed for part in parts) and node.is_fixed()):
        size = abs(value_of(node))
        return Multipliers(size, size, fixed=True)
    if node.is_named_expression_type() or isinstance(node, expr.SumExpression | expr.NegationExpression):
        least = min((part.least for part in parts if part.least), default=0.0)
        return Multipliers(least, max(part.most for part in parts))
    if isinstance(node, expr.ProductExpression):
        return Multipliers(parts[0].least * parts[1].least, parts[0].most * parts[1].most)
    if isinstance(node, expr.DivisionExpression) and (divisor := parts[1].most):
        return Multipliers(parts[0].least / divisor, parts[0].most / divisor)
    return Multipliers(1.0, 1.0)


def power_of_two(size: float) -> float:
    """The nearest; scaling by it is exact."""
    return float(2.0 ** round(math.log2(size)))


def minute_units(variables: Iterable[Any], rows: Iterable[Any]) -> dict[int, float]:
    """A better unit for each variable that is minute, as a concentration may be, by its id.

    Its bounds and its rows' limits must all be minute, and so must all else in one row, beside its coefficient.
    Either sign alone may be an epsilon or a big M.
    """
    continuous = [each for each in variables if each.is_continuous()]
    stated = {id(each): max(abs(bound or 0.0) for bound in each.bounds) for each in continuous}
    beside = dict.fromkeys(stated, math.inf)
    for row in rows:
        form = standard_form(row.body)
        limit = max((abs(end - form.constant) for end in (row.lb, row.ub) if end is not None), default=0.0)
        rest = 0.0 if form.nonlinear_expr is None else multipliers(form.nonlinear_expr).most
        sizes = list(map(abs, form.linear_coefs))
        second = sorted([0.0, 0.0, rest, *sizes])[-2]
        for key, size in zip(map(id, form.linear_vars), sizes, strict=True):
            if key in stated and size:
                stated[key] = max(stated[key], limit / size)
                beside[key] = min(beside[key], second / size or math.inf)
    units = {key: max(size, beside[key]) for key, size in stated.items() if size}
    return {key: power_of_two(unit) for key, unit in units.items() if unit < SMALLEST_VARIABLE}


def minute_variable(expression: Any, rows: list[Any]) -> Any:
    """One of its variables that, by its bounds or a linear row, moves by less than solvers' tolerances; or None."""
    free = {id(each): each for each in used_variables([expression]) if each.is_continuous() and not each.fixed}
    for variable in free.values():
        if variable.has_lb() and variable.has_ub() and 0 < variable.ub - variable.lb <= FEASIBILITY:
            return variable
    for terms in filter(None, (linear_terms(row.body) for row in rows)):
        pairs = zip(terms.variables, map(abs, terms.coefficients), strict=True)
        moving = sorted(((size, id(each)) for each, size in pairs if size and not each.fixed), reverse=True)
        if len(moving) > 1 and moving[0][1] in free and moving[1][0] <= FEASIBILITY * moving[0][0]:
            return free[moving[0][1]]
    return None
