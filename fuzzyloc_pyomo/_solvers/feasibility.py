"""The variables' current values against a whole model, with no trust in the solver that gave them."""

import math
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.core.expr import SumExpression

from .._base.tolerances import FEASIBILITY
from .parts import active_rows, ordered_sets, used_variables
from .terms import LinearTerms, linear_terms, standard_form


def violated(model: Any, ignored: Container[Any] = ()) -> str | None:
    """What the values break, in words, or None. The `ignored` constraints do not count."""
    rows, sets = active_rows(model, ignored), ordered_sets(model)
    free = [variable for variable in used_variables((row.expr for row in rows), sets) if not variable.fixed]
    if fault := next(filter(None, map(variable_fault, free)), None):
        return fault
    # With whole values, nothing leaks through a big M, and the M does not count as the row's size.
    with _rounded([variable for variable in free if variable.is_integer()]):
        faults = (*map(row_fault, rows), *map(_set_fault, sets))
    return next(filter(None, faults), None)


def variable_fault(variable: Any) -> str | None:
    value = variable.value
    if value is None:
        return f"{variable.name!r} has no value"
    if not math.isfinite(value):
        return f"{variable.name!r} is {'NaN' if math.isnan(value) else value}"
    if _miss(value, *variable.bounds) > FEASIBILITY * max(1.0, abs(value)):
        return f"{variable.name!r} is {value:.9g}, outside its bounds"
    if variable.is_continuous() or value in variable.domain:
        return None
    if variable.is_integer() and abs(value - round(value)) <= FEASIBILITY:
        return None
    return f"{variable.name!r} is {value:.9g}, outside its domain"


def row_fault(row: Any) -> str | None:
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    value = value_of(body)
    if math.isnan(value):
        return f"the constraint {row.name!r} is NaN"
    miss = _miss(value, lower, upper)
    if miss and miss > _allowance(body):
        return f"the constraint {row.name!r} is missed by {miss:.2g}"
    return None


def _allowance(body: Any) -> float:
    """A share of the row's largest term. A linear row of small coefficients is held as if it were scaled up."""
    form = standard_form(body)
    sizes = [abs(factor * variable.value) for factor, variable in zip(form.linear_coefs, form.linear_vars, strict=True)]
    if form.is_constant():
        terms = linear_terms(body) or LinearTerms()
        pairs = zip(terms.coefficients, terms.variables, strict=True)
        sizes += [1.0, *(abs(factor * variable.value) for factor, variable in pairs if not variable.is_integer())]
    elif (rest := form.nonlinear_expr) is None:
        sizes.append(min(1.0, max(map(abs, form.linear_coefs))))
    else:
        sizes += [1.0, *(abs(value_of(term)) for term in (rest.args if isinstance(rest, SumExpression) else [rest]))]
    return FEASIBILITY * max(sizes) + 64 * math.ulp(form.constant)


def _set_fault(ordered_set: Any) -> str | None:
    members = sorted(ordered_set.get_items(), key=lambda member: member[1])
    places = [place for place, (variable, _) in enumerate(members) if abs(variable.value) > FEASIBILITY]
    if places and places[-1] - places[0] >= ordered_set.level:
        return f"the SOS constraint {ordered_set.name!r} does not hold"
    return None


def value_of(expression: Any) -> float:
    """NaN where it has no real value. Pyomo's `value` would log an error."""
    try:
        return float(expression(exception=False) if callable(expression) else expression)
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _miss(value: float, lower: float | None, upper: float | None) -> float:
    return max(0.0, 0.0 if lower is None else lower - value, 0.0 if upper is None else value - upper)


@contextmanager
def _rounded(integers: list[Any]) -> Iterator[None]:
    values = [variable.value for variable in integers]
    try:
        for variable in integers:
            variable.fix(round(variable.value), skip_validation=True)
        yield
    finally:
        for variable, value in zip(integers, values, strict=True):
            variable.unfix()
            variable.set_value(value, skip_validation=True)
