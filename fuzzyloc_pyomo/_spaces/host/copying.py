"""The copy of a host on which all work is done, cleared of what solvers stumble on."""

import logging
import math
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.set import SetData

from ..._base.errors import InfeasibleError
from ..._base.tolerances import FEASIBILITY, SMALLEST_ROW
from ..._solvers.feasibility import row_fault
from ..._solvers.support import check_expression, is_unlimited
from ..._solvers.terms import linear_terms
from .folding import Folding
from .sizes import multipliers, power_of_two


def cloned(model: Any, variables: Iterable[Any], memo: dict[Any, Any]) -> Any:
    """Pyomo cannot copy a `dict.keys()` or the like, and logs an error. Only as a set is such a thing read again."""
    sets = [component.index_set() for component in model.component_objects() if component.is_indexed()]
    sets += [*model.component_objects(pyo.SetOf), *(variable.domain for variable in variables)]
    for whole in {id(each): each for each in sets if isinstance(each, SetData)}.values():
        for part in whole.subsets(expand_all_set_operators=True):
            if isinstance(part, pyo.SetOf):
                memo[id(part)] = part
    with _quiet_cloning():
        return model.clone(memo)


def settle_variables(variables: Iterable[Any]) -> None:
    """Give each free variable a value that it may take, since a solver never sees one whose coefficients are 0.

    A fixed one loses its bounds and domain, which a solver's earlier answer may miss by a hair.
    """
    for variable in variables:
        if variable.fixed:
            variable.domain, variable.bounds = pyo.Reals, (None, None)
            continue
        lower, upper = variable.bounds
        value = variable.value if variable.value is not None and math.isfinite(variable.value) else 0.0
        if variable.is_integer():
            value = round(value)
            lower = None if lower is None else math.ceil(lower - FEASIBILITY)
            upper = None if upper is None else math.floor(upper + FEASIBILITY)
            variable.bounds = (lower, upper)  # GLPK refuses a fraction
            if lower is not None and upper is not None and lower > upper:
                raise InfeasibleError(f"no whole number lies between the bounds of {variable.name!r}; change one")
        elif lower is not None and upper is not None and lower > upper:  # by a hair
            variable.domain, variable.bounds = pyo.Reals, (upper, upper)
        value = value if lower is None else max(value, lower)
        variable.set_value(value if upper is None else min(value, upper), skip_validation=True)


def settle_rows(rows: Iterable[Any]) -> None:
    """Work out the rows' data, and judge those that have no free variable."""
    folded = Folding()
    for row in rows:
        if is_unlimited(row):
            row.deactivate()
            continue
        lower, given, upper = row.to_bounded_expression(evaluate_bounds=True)
        if (body := folded(given)) is not given:
            check_expression(f"the constraint {row.name!r}", body)
        if pyo.is_fixed(body):
            if fault := row_fault(row):
                raise InfeasibleError(f"{fault}, and all its variables are fixed; change or unfix one")
            row.deactivate()
        elif body is not given or not all(isinstance(end, int | float | None) for end in _ends(row)):
            _restate(row, lower, body, upper)


def magnify(variables: Iterable[Any], units: Mapping[int, float], rows: Iterable[Any]) -> None:
    """Measure the variables that have an entry in `units` in that unit."""
    if not units:
        return
    for variable in variables:
        if unit := units.get(id(variable)):
            bounds = tuple(None if bound is None else bound / unit for bound in variable.bounds)
            variable.domain, variable.bounds = pyo.Reals, bounds
            variable.set_value(variable.value / unit, skip_validation=True)
    folded = Folding(units)
    for row in rows:
        lower, given, upper = row.to_bounded_expression(evaluate_bounds=True)
        if (body := folded(given)) is not given:
            _restate(row, lower, body, upper)


def scale_up(rows: Iterable[Any]) -> None:
    """The rows that a solver's tolerance would swallow."""
    for row in rows:
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        if 0 < (largest := _largest_number(lower, body, upper)) < SMALLEST_ROW:
            factor = 1 / power_of_two(largest)
            lower, upper = (None if bound is None else factor * bound for bound in (lower, upper))
            _restate(row, lower, factor * body, upper)


def _ends(row: Any) -> tuple[Any, Any]:
    lower, _, upper = row.to_bounded_expression()
    return lower, upper


def _restate(row: Any, lower: float | None, body: Any, upper: float | None) -> None:
    closed = lower is not None and upper is not None and lower >= upper  # they may cross by a hair
    row.set_value(body == upper if closed else (lower, body, upper))


def _largest_number(lower: float | None, body: Any, upper: float | None) -> float:
    """A linear row's largest coefficient. A function may be large by itself, so there the constants count too."""
    if (terms := linear_terms(body)) is None:
        return max(multipliers(body).most, abs(lower or 0.0), abs(upper or 0.0))
    return max(map(abs, terms.coefficients), default=0.0)


@contextmanager
def _quiet_cloning() -> Iterator[None]:
    thread, logger = threading.get_ident(), logging.getLogger("pyomo.core")

    def wanted(record: logging.LogRecord) -> bool:
        return record.thread != thread or "Unable to clone" not in record.getMessage()

    logger.addFilter(wanted)
    try:
        yield
    finally:
        logger.removeFilter(wanted)
