"""The method's part of a Pyomo model: criteria, lexicographic constraints and the objective."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pandas as pd
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from .stage import MaxMin, Scalarisation, Values, Weights


def linear_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """Several times faster than Pyomo's operators."""
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def constraints(rows: dict[Any, Any], doc: str) -> Any:
    return pyo.Constraint(list(rows), rule=rows, doc=doc)  # a lambda would not pickle


def sub_block(parent: Any, name: str) -> Any:
    parent.add_component(name, block := pyo.Block(concrete=True))
    return block


def labels(names: pd.Index) -> list[Hashable]:
    """Names as members of a Pyomo Set, which would take a tuple apart."""
    given = names.tolist()
    plain: list[Hashable] = [name if isinstance(name, str | int) else repr(name) for name in given]
    return plain if len(set(plain)) == len(plain) else list(map(repr, given))  # 1.5 and "1.5" are two names


def link(user: Any, scaled: Any, scale: Any, origin: Any = 0) -> Any:
    """The row `user = origin + scale * scaled`, without the tiny coefficients that solvers drop."""
    return user == origin + scale * scaled if pyo.value(scale) >= 1 else (user - origin) / scale == scaled


def add_criteria(block: Any, scales: Values) -> None:
    block.criteria = pyo.Set(initialize=list(scales), doc="the criteria q")
    block.value_scale = pyo.Param(block.criteria, initialize=scales, mutable=True, doc="the unit of f")
    block.f = pyo.Var(block.criteria, domain=pyo.NonNegativeReals, doc="at least f_q, in units of value_scale")


def add_limits(block: Any, at_most: Values, scales: Values, slack: float = 0.0) -> None:
    """In place of those that the block has, with a relative slack."""
    block.del_component("at_most")
    if at_most:
        bounds = {q: most / scales[q] for q, most in at_most.items()}
        rows = {q: block.f[q] <= bound + slack * max(1.0, bound) for q, bound in bounds.items()}
        block.at_most = constraints(rows, "the limits that hold in every stage")


def add_values(block: Any, criteria: Sequence[str]) -> None:
    block.value = pyo.Var(criteria, doc="f in the user's units")
    rows = {name: link(block.value[name], block.f[name], block.value_scale[name]) for name in criteria}
    block.link_value = constraints(rows, "value = value_scale f")
    for name in criteria:
        if block.f[name].value is not None:
            block.value[name].set_value(pyo.value(block.value_scale[name] * block.f[name]))


def add_membership(block: Any, levels: Sequence[tuple[str, float, float]]) -> None:
    """The constraints (11), for each criterion's name, L and U."""
    for component in ("membership", "L", "U"):
        block.del_component(component)
    if block.component("satisfaction") is None:
        block.satisfaction = pyo.Var(bounds=(None, 1), initialize=0.0, doc="(12) R")
    names = [name for name, _, _ in levels]
    block.L = pyo.Param(names, initialize={name: low for name, low, _ in levels}, mutable=True, doc="the ideals")
    block.U = pyo.Param(names, initialize={name: high for name, _, high in levels}, mutable=True, doc="the nadirs")
    f, R, L, U, scale = block.f, block.satisfaction, block.L, block.U, block.value_scale
    rows = {q: f[q] + R * (U[q] - L[q]) / scale[q] <= U[q] / scale[q] for q in names}
    block.membership = constraints(rows, "(11) f_q + R (U_q - L_q) <= U_q")


def set_objective(block: Any, objective: Scalarisation, scales: Values, offsets: Values) -> None:
    """Maximise R, or minimise a weighted sum divided by its scale. `offsets` are the values where f is 0."""
    if isinstance(objective, MaxMin):
        add_membership(block, [(q, low - offsets[q], high - offsets[q]) for q, low, high in objective.levels])
        replace_objective(block, block.satisfaction, pyo.maximize, "(10) max R")
        return
    if block.component("membership") is not None:
        block.membership.deactivate()
    weights = objective.terms[0].weights
    total = linear_sum((weight * scales[q] / objective.scale(scales), block.f[q]) for q, weight in weights)
    replace_objective(block, total, pyo.minimize, "(7) min f_q" if len(weights) == 1 else "a weighted sum, as in (16)")


def replace_objective(block: Any, expression: Any, sense: Any = pyo.minimize, doc: str | None = None) -> None:
    block.del_component("objective")
    block.objective = pyo.Objective(expr=expression, sense=sense, doc=doc)


def hold(block: Any, limits: Sequence[tuple[Weights, float]], scales: Values, offsets: Values, slack: float) -> None:
    """The lexicographic constraints, with a relative slack."""
    block.del_component("held")
    if not limits:
        return
    block.held = pyo.ConstraintList(doc="keeps the optima of earlier stages")
    for weights, limit in limits:
        size = sum(weight * scales[q] for q, weight in weights)
        bound = (limit - sum(weight * offsets[q] for q, weight in weights)) / size
        total = linear_sum((weight * scales[q] / size, block.f[q]) for q, weight in weights)
        block.held.add(total <= bound + slack * max(1.0, abs(bound)))
