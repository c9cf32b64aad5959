"""Refusing whatever a solver would pass over. What is not known to be honoured is refused."""

import math
import re
from collections.abc import Container
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.external import AMPLExternalFunction
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.core.base.set import SetOf
from pyomo.dae import ContinuousSet
from pyomo.network import Port

from .._base.errors import InfeasibleError, InputError, UnsupportedError
from .._base.tolerances import FEASIBILITY, NEGLIGIBLE_TERM, ROUND_OFF_SHARE
from .catalog import ANY_FUNCTION, PROFILES
from .driver import Driver
from .feasibility import value_of, variable_fault
from .outcome import INFINITE
from .parts import active_rows, is_data, nodes, ordered_sets, used_variables
from .terms import LinearTerms, linear_terms

# These say nothing of a solution by themselves, or are checked further below.
_TAKEN = (
    *(pyo.Set, pyo.RangeSet, SetOf, pyo.Param, pyo.Var, pyo.BooleanVar, pyo.Expression, pyo.ExternalFunction),
    *(pyo.Block, pyo.Objective, pyo.Constraint, pyo.SOSConstraint, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
    *(Port, pyo.Connector),
)
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction', then 'gdp.bigm",
    "Arc": "network.expand_arcs",
    "Connector": "core.expand_connectors",
    "ContinuousSet": "dae.finite_difference",
    "DerivativeVar": "dae.finite_difference",
    "Integral": "dae.finite_difference",
}
_ARITHMETIC = (
    *(expr.SumExpression, expr.ProductExpression, expr.DivisionExpression, expr.PowExpression),
    *(expr.NegationExpression, expr.RelationalExpression),
)


def check_model(model: Any, trusted: Container[Any] = ()) -> None:
    """Raise if the model holds what no solver honours, or data that is no number. `trusted` rows are not read."""
    for block in model.block_data_objects(active=True):
        for component in block.component_objects(descend_into=False):
            if component.ctype not in _TAKEN and (part := _unread_part(component)) is not None:
                raise _refusal(part, component.ctype.__name__)
            if isinstance(component, MatrixConstraint):  # Pyomo itself fails to list its rows
                raise _refusal(component, "MatrixConstraint")
            if component.ctype is pyo.Suffix and component.local_name == "sosno" and component.export_enabled():
                raise UnsupportedError(f"few solvers read the suffix {component.name!r}; use an SOSConstraint")
    seen: set[int] = set()
    for row in active_rows(model, trusted):
        # Two of Pyomo's transformations leave these marks, and nothing else, of a complementarity.
        if hasattr(row, "_complementarity") or hasattr(row, "_complementarity_type"):
            raise _refusal(row.parent_block(), "Complementarity")
        _check_row(row, seen)
    for variable in _variables(model):
        check_variable(variable)


def check_expression(name: str, expression: Any, seen: set[int] | None = None) -> None:
    """The same for one expression. `name` says where it is, as in "the constraint 'east'"."""
    for node in nodes(expression, set() if seen is None else seen):
        if is_data(node):
            if not isinstance(node, str) and not math.isfinite(value_of(node)):
                raise _bad_number(name, node)
        elif not node.is_expression_type():
            if node.ctype is not pyo.Var:
                raise _refusal(node, node.ctype.__name__)
            if node.fixed:
                check_variable(node)
    try:
        terms = linear_terms(expression)
    except (ArithmeticError, ValueError, TypeError):
        raise _bad_number(name, math.nan) from None
    if terms and not math.isfinite(total := terms.constant + sum(terms.coefficients)):
        raise _bad_number(name, total)


def check_supported(model: Any, driver: Driver, trusted: Container[Any] = ()) -> None:
    """Raise unless this solver honours all of a model that has passed `check_model`.

    A solver of which nothing is known may try integers and SOS constraints; `violated` then judges its answer.
    """
    for ordered_set in ordered_sets(model):
        if driver.profile and ordered_set.level not in driver.profile.ordered_sets:
            cure = "use scip, or binary variables, as Piecewise has with pw_repn='INC'"
            raise UnsupportedError(f"{driver.name} cannot take the SOS constraint {ordered_set.name!r}; {cure}")
    if driver.family == "cbc":
        _check_members(model)
    if driver.profile and not driver.profile.integers:
        for variable in _variables(model):
            if variable.is_integer() and not variable.fixed:
                raise UnsupportedError(f"{driver.name} cannot keep {variable.name!r} whole; use highs or scip")
    seen: set[int] = set()
    for row in active_rows(model, trusted):
        name = f"the constraint {row.name!r}"
        if terms := linear_terms(row.body):
            _check_sizes(name, terms, driver)
        else:
            check_functions(name, row.body, driver, seen)


def check_functions(name: str, expression: Any, driver: Driver, seen: set[int] | None = None) -> None:
    for node in nodes(expression, set() if seen is None else seen):
        if is_data(node) or isinstance(node, _ARITHMETIC) or not node.is_expression_type() or node.is_fixed():
            continue
        if (function := _function_name(node)) not in driver.functions:
            cure = "model it with constraints and binary variables"
            cure += ", or use an Ipopt executable" if function in ANY_FUNCTION else ""
            raise UnsupportedError(f"{driver.name} cannot take the {function} in {name}; {cure}")


def _variables(model: Any) -> list[Any]:
    return used_variables((row.expr for row in active_rows(model)), ordered_sets(model))


def _check_members(model: Any) -> None:
    """CBC cannot read a file in which a member of an SOS constraint is in no row."""
    if not (sets := ordered_sets(model)):
        return
    in_rows = set(map(id, used_variables(row.expr for row in active_rows(model))))
    for member in used_variables((), sets):
        if member.fixed or id(member) not in in_rows:
            raise UnsupportedError(
                f"cbc cannot take {member.name!r} in an SOS constraint, as it is fixed or in no other; use scip"
            )


def _unread_part(component: Any) -> Any:
    if component.ctype is ContinuousSet:
        return None if "scheme" in component.get_discretization_info() else component
    if not isinstance(component, ActiveComponent):
        return component
    members = component.values() if component.is_indexed() else [component]
    return next((member for member in members if component.active and member.active), None)


def _refusal(part: Any, kind: str) -> UnsupportedError:
    if kind in _TRANSFORMATIONS:
        cure = f"transform the model first, with Pyomo's TransformationFactory '{_TRANSFORMATIONS[kind]}'"
    else:
        cure = "transform it into variables and constraints first, or delete it"
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind).lower()
    article = "an" if words[0] in "aeiou" else "a"
    return UnsupportedError(f"{part.name!r} is {article} {words}, which the solver would pass over; {cure}")


def check_variable(variable: Any) -> None:
    try:
        lower, upper = variable.bounds
    except (ValueError, TypeError):
        raise InputError(f"a bound of {variable.name!r} is NaN or has no value; give it a number, or None") from None
    if variable.fixed:
        if variable.value is None or not math.isfinite(variable.value):
            raise InputError(f"{variable.name!r} is fixed at {variable.value}; fix it at a finite number, or unfix it")
        if fault := variable_fault(variable):
            raise InfeasibleError(f"the fixed variable {fault}; change its value, or unfix it")
    elif not variable.is_continuous() and not variable.is_integer():
        cure = "use Reals or Integers with bounds, and tie the variable to an integer one for other steps"
        raise UnsupportedError(f"no solver keeps {variable.name!r} in its domain; {cure}")
    else:
        _check_order(repr(variable.name), lower, upper)


def _check_order(name: str, lower: float | None, upper: float | None) -> None:
    if lower is not None and upper is not None and lower - upper > FEASIBILITY * (min(abs(lower), abs(upper)) or 1.0):
        raise InfeasibleError(f"the lower bound of {name} is above its upper bound; change one")


def _check_row(row: Any, seen: set[int]) -> None:
    name = f"the constraint {row.name!r}"
    try:
        lower, body, upper = row.to_bounded_expression()
    except ValueError:
        raise UnsupportedError(f"{name} has a variable in a bound of its range; write it as two") from None
    for bound, impossible in ((lower, math.inf), (upper, -math.inf)):
        if bound is not None and (math.isnan(value := value_of(bound)) or value == impossible):
            raise _bad_number(name, bound)
    _check_order(name, row.lb, row.ub)
    if not is_unlimited(row):
        check_expression(name, body, seen)


def is_unlimited(row: Any) -> bool:
    """Whether it holds anywhere, as `x <= capacity - y` does with an infinite capacity."""
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    try:
        terms = linear_terms(body)
    except (ArithmeticError, ValueError, TypeError):
        return False
    if terms is None or not math.isfinite(sum(terms.coefficients)) or math.isnan(terms.constant):
        return False
    return (lower is None or terms.constant == math.inf) and (upper is None or terms.constant == -math.inf)


def _check_sizes(name: str, terms: LinearTerms, driver: Driver) -> None:
    least, most = driver.coefficients
    largest = max(map(abs, terms.coefficients), default=0.0)
    for variable, size in zip(terms.variables, map(abs, terms.coefficients), strict=True):
        if least < size < most or not size:
            continue
        term = f"the coefficient {size:g} of {variable.name!r} in {name}"
        if size >= most:
            raise UnsupportedError(f"{driver.name} refuses {term}; use other units, or a smaller big M")
        ends = [variable.value] if variable.fixed else variable.bounds
        reach = max(math.inf if end is None else abs(end) for end in ends)
        round_off = reach >= INFINITE and size <= ROUND_OFF_SHARE * largest  # such as cos(pi / 2)
        if size * reach > NEGLIGIBLE_TERM * min(1.0, largest) and not round_off:
            other = ', or use solver="highs"' if size > PROFILES["highs"].coefficients[0] else ""
            raise UnsupportedError(f"{driver.name} would drop {term}; give the variable other units{other}")


def _function_name(node: Any) -> str:
    if isinstance(node, expr.ExternalFunctionExpression):
        # The node has no open way to its function. An executable cannot call back into Python.
        return "external function" if isinstance(node._fcn, AMPLExternalFunction) else "Python callback"
    if isinstance(
        node, expr.UnaryFunctionExpression | expr.Expr_ifExpression | expr.MaxExpression | expr.MinExpression
    ):
        return str(node.getname())
    return type(node).__name__


def _bad_number(name: str, data: Any) -> InputError:
    what = "an infinite number" if math.isinf(value_of(data)) else "NaN, or data that has no value"
    where = f" ({data})" if hasattr(data, "is_potentially_variable") else ""
    return InputError(f"{name} holds {what}{where}; mend the data that it is built from")
