"""A copy of a Pyomo model inside HiGHS, kept up to date by its differences, so that the basis survives."""

import math
from collections.abc import Mapping
from itertools import chain
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo

from .._base.errors import InputError, UnsupportedError
from .terms import LinearTerms, NotLinear, same_state, state_of

_READ = (pyo.Constraint, pyo.Objective, pyo.SOSConstraint)
_UNUSED = (0.0, 0.0, False)


class _Row(NamedTuple):
    """A constraint or the objective, as it was read."""

    expression: Any
    columns: list[int]
    coefficients: list[float]
    lower: float
    upper: float
    constant: float
    sources: list[int]  # their ids


class HighsModel:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.disableCallbacks()  # they hold the object in a cycle, and so its memory
        self.highs.setOptionValue("log_to_console", False)
        self.options: dict[str, Any] = {}
        self.used: list[int] = []  # the columns that occur in a row or in the objective
        self.integer = False
        # HiGHS does not solve a model without columns, so the first is a spare.
        self.variables: list[Any] = [None]
        self.column_of: dict[int, int] = {}  # by the variable's id
        self.domains: list[tuple[float, float, bool]] = []  # each column's bounds, and whether it is integer
        self._uses = np.zeros(1, dtype=np.int64)
        self._rows: dict[Any, _Row] = {}  # by constraint, in HiGHS's order
        self._objective = _Row(None, [], [], 0.0, 0.0, 0.0, [])
        self._sources: dict[int, tuple[Any, Any]] = {}  # each with its state when it was read

    @property
    def mostly_unused(self) -> bool:
        return len(self.variables) > 2 * len(self.used) + 1000

    def set_options(self, options: Mapping[str, Any]) -> None:
        if self.options.keys() - options.keys():
            self.highs.resetOptions()
            self.options = {}
        for key, value in options.items():
            if key not in self.options or self.options[key] != value:
                set_option(self.highs, key, value)
        self.options = dict(options)

    def update(self, model: Any) -> None:
        """After an error this object is half updated, and must be thrown away."""
        constraints, objective = _active_parts(model)
        changed = self._changed_sources()
        fresh = {}
        for constraint in constraints:
            row = self._rows.get(constraint)
            if row is None or _outdated(row, constraint.expr, changed):
                fresh[constraint] = self._read(constraint)
        old = self._objective
        if _outdated(old, None if objective is None else objective.expr, changed):
            self._objective = self._read(objective)
        self._add_columns()
        self._replace_rows(constraints, fresh)
        if self._objective is not old:
            self._replace_objective(old, objective)
        maximised = objective is not None and not objective.is_minimizing()
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize if maximised else highspy.ObjSense.kMinimize)
        self._update_columns()

    def _changed_sources(self) -> set[int]:
        changed = {key for key, (source, state) in self._sources.items() if not same_state(state, state_of(source))}
        for key in changed:
            del self._sources[key]  # the rows that still need it are read again
        return changed

    def _read(self, part: Any) -> _Row:
        if part is None:
            return _Row(None, [], [], 0.0, 0.0, 0.0, [])
        terms, lower, upper = LinearTerms(), -math.inf, math.inf
        try:
            if part.ctype is pyo.Objective:
                terms.add(part.expr)
            else:
                least, body, most = part.to_bounded_expression()
                terms.add(body)
                lower = lower if least is None else terms.number(least) - terms.constant
                upper = upper if most is None else terms.number(most) - terms.constant
        except NotLinear:
            raise UnsupportedError(f"highs cannot take {part.name!r}, which is not linear; use scip or ipopt") from None
        if math.isnan(lower) or math.isnan(upper) or not math.isfinite(terms.constant + sum(terms.coefficients)):
            raise InputError(f"{part.name!r} holds a NaN or an infinite number; mend the data that it is built from")
        for source in terms.sources:
            self._sources[id(source)] = (source, state_of(source))
        columns, coefficients = self._columns(terms.variables), terms.coefficients
        if len(set(columns)) < len(columns):
            columns, coefficients = _merged(columns, coefficients)
        return _Row(part.expr, columns, coefficients, lower, upper, terms.constant, list(map(id, terms.sources)))

    def _columns(self, variables: list[Any]) -> list[int]:
        try:
            return list(map(self.column_of.__getitem__, map(id, variables)))
        except KeyError:
            for variable in variables:
                if id(variable) not in self.column_of:
                    self.column_of[id(variable)] = len(self.variables)
                    self.variables.append(variable)
            return self._columns(variables)

    def _add_columns(self) -> None:
        if count := len(self.variables) - len(self.domains):
            self.highs.addVars(count, np.zeros(count), np.zeros(count))
            self.domains += [_UNUSED] * count
            self._uses = np.append(self._uses, np.zeros(len(self.variables) - len(self._uses), dtype=np.int64))

    def _replace_rows(self, constraints: list[Any], fresh: dict[Any, _Row]) -> None:
        active, gone = set(constraints), {}
        for index, (constraint, row) in enumerate(self._rows.items()):
            if (new := fresh.get(constraint)) is None:
                if constraint not in active:
                    gone[constraint] = index
            elif new.columns == row.columns and new.coefficients == row.coefficients:
                _require(self.highs.changeRowBounds(index, new.lower, new.upper), constraint)
                self._rows[constraint] = fresh.pop(constraint)
            else:
                gone[constraint] = index
        if gone:
            self.highs.deleteRows(len(gone), np.array(list(gone.values()), dtype=np.int32))
            self._count_uses([self._rows.pop(constraint) for constraint in gone], -1)
        if fresh and self._add_rows(list(fresh.values())) == highspy.HighsStatus.kError:
            for constraint, row in fresh.items():
                _require(self._add_rows([row]), constraint)
        self._rows.update(fresh)

    def _add_rows(self, rows: list[_Row]) -> Any:
        columns = self._count_uses(rows, 1)
        coefficients = np.fromiter(chain.from_iterable(row.coefficients for row in rows), float, len(columns))
        starts = np.cumsum([0] + [len(row.columns) for row in rows[:-1]], dtype=np.int32)
        lower = np.array([row.lower for row in rows])
        upper = np.array([row.upper for row in rows])
        return self.highs.addRows(len(rows), lower, upper, len(columns), starts, columns, coefficients)

    def _count_uses(self, rows: list[_Row], step: int) -> np.ndarray:
        columns = np.fromiter(chain.from_iterable(row.columns for row in rows), np.int32)
        self._uses += step * np.bincount(columns, minlength=len(self._uses))
        return columns

    def _replace_objective(self, old: _Row, objective: Any) -> None:
        new, costs = self._objective, np.zeros(len(self.variables))
        self._count_uses([old], -1)
        costs[self._count_uses([new], 1)] = new.coefficients
        if np.abs(costs).max() >= self.options.get("infinite_cost", 1e20):
            _require(highspy.HighsStatus.kError, objective)
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.highs.changeObjectiveOffset(new.constant)

    def _update_columns(self) -> None:
        self.used = np.flatnonzero(self._uses).tolist()
        domains = [_UNUSED] * len(self.variables)
        for column in self.used:
            domains[column] = _domain(self.variables[column])
        if domains == self.domains:
            return
        changed = [column for column, domain in enumerate(domains) if domain != self.domains[column]]
        lower, upper, integer = np.array([domains[column] for column in changed], dtype=float).T.copy()
        columns = np.array(changed, dtype=np.int32)
        if self.highs.changeColsBounds(len(columns), columns, lower, upper) == highspy.HighsStatus.kError:
            for column in changed:
                _require(self.highs.changeColBounds(column, *domains[column][:2]), self.variables[column])
        if self.integer or integer.any():
            self.highs.changeColsIntegrality(len(columns), columns, integer.astype(np.uint8))
            self.integer = any(whole for _, _, whole in domains)
        self.domains = domains


def set_option(highs: Any, key: str, value: Any) -> None:
    try:
        taken = highs.setOptionValue(key, value) != highspy.HighsStatus.kError
    except TypeError:
        taken = False
    if not taken:
        raise InputError(f"HiGHS does not take the option {key} = {value!r}; check it against HiGHS's option list")


def _active_parts(model: Any) -> tuple[list[Any], Any]:
    constraints: list[Any] = []
    objectives: list[Any] = []
    for component in model.component_objects(_READ, active=True):
        parts = [part for part in component.values() if part.active]
        if component.ctype is pyo.SOSConstraint and parts:
            raise UnsupportedError(f"highs cannot take the SOS constraint {parts[0].name!r}; use scip")
        (objectives if component.ctype is pyo.Objective else constraints).extend(parts)
    if len(objectives) > 1:
        raise InputError(f"{objectives[0].name!r} and {objectives[1].name!r} are both active; deactivate one")
    return constraints, objectives[0] if objectives else None


def _outdated(row: _Row, expression: Any, changed: set[int]) -> bool:
    return row.expression is not expression or (bool(changed) and not changed.isdisjoint(row.sources))


def _merged(columns: list[int], coefficients: list[float]) -> tuple[list[int], list[float]]:
    sums = dict.fromkeys(columns, 0.0)
    for column, coefficient in zip(columns, coefficients, strict=True):
        sums[column] += coefficient
    return list(sums), list(sums.values())


def _domain(variable: Any) -> tuple[float, float, bool]:
    if variable.fixed:
        if variable.value is None or not math.isfinite(variable.value):
            raise InputError(f"{variable.name!r} is fixed at {variable.value}; fix it at a finite number")
        return variable.value, variable.value, False
    integer = not variable.is_continuous()
    if integer and not variable.is_integer():
        raise UnsupportedError(f"highs cannot keep {variable.name!r} in its domain; use Reals or Integers with bounds")
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper, integer


def _require(status: Any, part: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise UnsupportedError(f"highs refuses {part.name!r}, whose numbers are too large; use larger units")
