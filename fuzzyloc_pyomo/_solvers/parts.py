"""The parts of a model that a solver is given."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types


def active_rows(model: Any, ignored: Container[Any] = ()) -> list[Any]:
    return [row for row in model.component_data_objects(pyo.Constraint, active=True) if row not in ignored]


def ordered_sets(model: Any) -> list[Any]:
    return list(model.component_data_objects(pyo.SOSConstraint, active=True))


def nodes(expression: Any, seen: set[int]) -> Iterator[Any]:
    """The nodes of an expression, in which data counts as a leaf. A named expression in `seen` is not entered."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if is_data(node) or not node.is_expression_type():
            yield node
        elif not node.is_named_expression_type():
            yield node
            pending.extend(node.args)
        elif id(node) not in seen:
            seen.add(id(node))
            pending.append(node.expr)


def is_data(node: Any) -> bool:
    return node.__class__ in native_types or not node.is_potentially_variable()


def used_variables(expressions: Iterable[Any], sets: Iterable[Any] = ()) -> list[Any]:
    """Of expressions and SOS constraints, fixed ones too. They may lie on a deactivated block, as a disjunct's do."""
    seen: set[int] = set()
    leaves = (node for expression in expressions for node in nodes(expression, seen))
    found = [node for node in leaves if node.__class__ not in native_types and node.is_variable_type()]
    found += [variable for ordered_set in sets for variable in ordered_set.get_variables()]
    return list({id(variable): variable for variable in found}.values())
