"""The terms of a linear expression, and the mutable things that they were computed from."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types, native_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn

from .parts import is_data


class NotLinear(Exception):
    pass


class LinearTerms:
    """A sum under construction. A variable may occur twice, and a fixed one stays a variable where it can."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []
        self.constant = 0.0
        self.sources: list[Any] = []  # Params, named Expressions and fixed variables; see `state_of`

    def add(self, expression: Any, factor: float = 1.0) -> None:
        pending = [(expression, factor)]
        while pending:
            node, factor = pending.pop()
            kind = node.__class__
            if kind is LinearExpression:
                self._add_flat(node.args, factor, pending)
            elif is_data(node):
                self.constant += factor * self.number(node)
            elif node.is_variable_type():
                self.variables.append(node)
                self.coefficients.append(factor)
            elif kind is SumExpression:
                pending.extend((term, factor) for term in node.args)
            elif kind is NegationExpression:
                pending.append((node.arg(0), -factor))
            elif kind in (MonomialTermExpression, ProductExpression) and is_data(node.arg(0)):
                pending.append((node.arg(1), factor * self.number(node.arg(0))))
            elif kind is ProductExpression and is_data(node.arg(1)):
                pending.append((node.arg(0), factor * self.number(node.arg(1))))
            elif kind is DivisionExpression and is_data(node.arg(1)):
                pending.append((node.arg(0), factor / self.number(node.arg(1))))
            elif node.is_named_expression_type():
                self.sources.append(node)
                pending.append((node.expr, factor))
            else:
                self._add_any(node, factor)

    def number(self, data: Any) -> float:
        if data.__class__ in native_numeric_types:
            return float(data)
        self._note_sources(data)
        return float(pyo.value(data))

    def _add_flat(self, terms: Any, factor: float, pending: list[tuple[Any, float]]) -> None:
        """Nearly all of a large model's nonzeros pass through this loop."""
        variables, coefficients = self.variables, self.coefficients
        for term in terms:
            kind = term.__class__
            if kind is MonomialTermExpression:
                coefficient, variable = term.args
                if coefficient.__class__ is not float:
                    coefficient = self.number(coefficient)
                variables.append(variable)
                coefficients.append(factor * coefficient)
            elif kind is VarData:
                variables.append(term)
                coefficients.append(factor)
            else:
                pending.append((term, factor))

    def _add_any(self, node: Any, factor: float) -> None:
        """Anything else is linear only by the values of its Params and fixed variables."""
        if not factor:
            return
        if node.polynomial_degree() not in (0, 1):
            raise NotLinear
        form = generate_standard_repn(node, quadratic=False)  # it needs no value for what a zero multiplies
        if form.nonlinear_expr is not None:
            raise NotLinear
        self._note_sources(node)
        self.constant += factor * form.constant
        self.variables.extend(form.linear_vars)
        self.coefficients.extend(factor * coefficient for coefficient in form.linear_coefs)

    def _note_sources(self, expression: Any) -> None:
        pending = [expression]
        while pending:
            node = pending.pop()
            if node.__class__ in native_types or not hasattr(node, "is_expression_type"):
                continue
            if node.is_expression_type():
                pending.extend(node.args)
            if node.is_named_expression_type() or node.is_parameter_type() or node.is_variable_type():
                self.sources.append(node)


def linear_terms(expression: Any) -> LinearTerms | None:
    terms = LinearTerms()
    try:
        terms.add(expression)
    except NotLinear:
        return None
    return terms


class _AnyTerms(LinearTerms):
    def __init__(self) -> None:
        super().__init__()
        self.nonlinear: list[Any] = []

    def _add_any(self, node: Any, factor: float) -> None:
        try:
            super()._add_any(node, factor)
        except NotLinear:
            self.nonlinear.append(factor * node)


def standard_form(expression: Any) -> Any:
    """Pyomo's `generate_standard_repn` without quadratic terms, and without its recursion.

    That overflows on a long chain of Expressions, such as a stock over the days of a year.
    """
    terms = _AnyTerms()
    terms.add(expression)
    pairs = zip(terms.coefficients, terms.variables, strict=True)
    form = generate_standard_repn(LinearExpression([terms.constant, *map(MonomialTermExpression, pairs)]))
    form.nonlinear_expr = sum(terms.nonlinear) if terms.nonlinear else None
    return form


def state_of(source: Any) -> Any:
    """Terms hold while this stays the same for all their sources."""
    if source.is_named_expression_type():
        return source.expr
    if source.is_variable_type() and not source.fixed:
        return None
    return source.value


def same_state(old: Any, new: Any) -> bool:
    numbers = old.__class__ in native_numeric_types and new.__class__ in native_numeric_types
    return old == new if numbers else old is new
