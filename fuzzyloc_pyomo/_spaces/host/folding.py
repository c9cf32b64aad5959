"""A host's expressions with all data worked out. Some solvers cannot read data in a function, or lose a tiny one."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core import expr

from ..._solvers.feasibility import value_of
from ..._solvers.parts import is_data


class Folding:
    """Params and fixed variables become numbers. `units` has a factor for some variables, by their ids."""

    def __init__(self, units: Mapping[int, float] | None = None) -> None:
        self._units = units or {}
        self._named: dict[int, tuple[Any, Any]] = {}  # each is kept, so that its id stays its own
        self._visitor = expr.StreamBasedExpressionVisitor(
            initializeWalker=lambda root: self._before(None, root, 0), beforeChild=self._before, exitNode=self._after
        )

    def __call__(self, expression: Any) -> Any:
        """The same object if there is nothing to change."""
        return self._visitor.walk_expression(expression)

    def _before(self, _parent: Any, node: Any, _index: int) -> tuple[bool, Any]:
        if _is_number(node):
            return False, node
        if is_data(node) or (node.is_variable_type() and node.fixed):
            return False, value_of(node)
        if node.is_variable_type():
            return False, self._units[id(node)] * node if id(node) in self._units else node
        if id(node) in self._named:
            return False, self._named[id(node)][1]
        return True, None

    def _after(self, node: Any, parts: list[Any]) -> Any:
        if node.is_named_expression_type():
            bare = _is_number(parts[0]) or node.ctype is pyo.Objective  # SCIP reads no objective in a row
            self._named[id(node)] = (node, parts[0] if bare else _rebuilt(node, parts))
            return self._named[id(node)][1]
        if isinstance(node, expr.Expr_ifExpression) and _is_number(parts[0]):
            return parts[1] if parts[0] else parts[2]
        if isinstance(node, expr.ProductExpression) and any(_is_number(part) and not part for part in parts):
            return 0.0
        rebuilt = _rebuilt(node, parts)
        return value_of(rebuilt) if all(map(_is_number, parts)) else rebuilt


def _is_number(node: Any) -> bool:
    return node.__class__ in native_types


def _rebuilt(node: Any, parts: list[Any]) -> Any:
    same = all(new is old for new, old in zip(parts, node.args, strict=True))
    return node if same else node.create_node_with_local_data(tuple(parts))
