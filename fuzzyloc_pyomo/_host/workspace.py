"""A copy of the host model. All work is done on it, so a failure cannot change the user's model."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import identify_variables

from .._method.posing import add_level
from .._planar.formulations.base import Place, sub_block
from .._planar.formulations.block import Spec, spec_of
from .arguments import checked_extra, checked_spec, free_variables, measured_extra

_BROKEN = 1e-6  # a constraint's violation, as a share of its largest number, beyond which a solution is not trusted


class Workspace:
    def __init__(self, model: Any, block: Any, extra: Any) -> None:
        self.spec = checked_spec(model, block)
        extra = checked_extra(extra, self.spec)
        self._originals = free_variables(model, extra)
        memo: dict[Any, Any] = {}
        self.model = model.clone(memo)
        self.block, self._variables = memo[id(block)], [memo[id(variable)] for variable in self._originals]
        self.place = Place(self.block.scaled.u, self.block.scaled.v)
        self.integers = [variable for variable in self._variables if not variable.is_continuous()]
        self.sites = [(b, spec) for b in self.model.block_data_objects(active=True) if (spec := spec_of(b))]
        for objective in list(self.model.component_data_objects(pyo.Objective, active=True)):
            objective.deactivate()
        for suffix in self.model.component_objects(pyo.Suffix):
            if suffix.import_enabled():
                suffix.direction = pyo.Suffix.LOCAL  # solvers fail when asked for the duals of an integer model
        self.method = sub_block(self.model, unique_component_name(self.model, "fuzzyloc"))
        add_level(self.method)
        self._add_extras({name: copy.deepcopy(expression, memo) for name, expression in extra.items()})
        self._survey()
        self.initial = self.snapshot()

    def _add_extras(self, extra: dict[str, Any]) -> None:
        self.extras = [measured_extra(name, expression) for name, expression in extra.items()]
        self.method.extra = pyo.Var(range(len(extra)), initialize=0.0)
        self.method.bound_extra = pyo.Constraint(
            range(len(extra)), rule=lambda b, e: self.extras[e].scaled <= b.extra[e]
        )
        self.values = [*self.block.scaled.f.values(), *self.method.extra.values()]

    def _survey(self) -> None:
        """Find what a solver must take, and whether the host's own constraints may break convexity."""
        ours = ComponentSet(row for site, _ in self.sites for row in site.scaled.component_data_objects(pyo.Constraint))
        self.kind, self.nonlinear_host = "linear", False
        for row in self.model.component_data_objects(pyo.Constraint, active=True):
            if (degree := row.body.polynomial_degree()) not in (0, 1):
                self.kind = "conic" if degree == 2 and self.kind != "nonlinear" else "nonlinear"
                self.nonlinear_host |= row not in ours
        self.ordered_sets = any(True for _ in self.model.component_data_objects(pyo.SOSConstraint, active=True))
        self.discrete = bool(self.integers) or self.ordered_sets

    def extra_values(self) -> list[float]:
        return [float(pyo.value(extra.scaled)) for extra in self.extras]

    def refine(self) -> bool:
        """Add the cuts that the current solution breaks, in every location block, and say whether there were any."""
        added = [kind.refine(site.scaled, scaled, range(len(scaled.names))) for site, (scaled, kind) in self.sites]
        return any(added)

    def start_at(self, point: complex) -> None:
        """Move the location there, and all values clear of their constraints, as an interior-point solver needs."""
        for site, spec in self.sites:
            _start_site(site, spec, point if site is self.block else Place(site.scaled.u, site.scaled.v).point)
        for extra, variable in zip(self.extras, self.method.extra.values(), strict=True):
            with suppress(ArithmeticError, ValueError, TypeError):  # it may have no value yet
                variable.set_value(float(pyo.value(extra.scaled, exception=False)) + 0.1)

    def snapshot(self) -> list[float | None]:
        return [variable.value for variable in self._variables]

    def restore(self, snapshot: list[float | None]) -> None:
        for variable, value in zip(self._variables, snapshot, strict=True):
            variable.set_value(value, skip_validation=True)

    def hand_over(self) -> None:
        """Put the solution into the user's model."""
        for original, value in zip(self._originals, self.snapshot(), strict=True):
            original.set_value(value, skip_validation=True)

    @contextmanager
    def integers_kept(self) -> Iterator[None]:
        """Hold the integer variables at their values. Bounds do this without making a persistent solver rebuild."""
        integers, self.integers = self.integers, []
        before = [(variable.domain, variable.bounds) for variable in integers]
        for variable in integers:
            if variable.value is not None:
                variable.set_value(round(variable.value), skip_validation=True)
                variable.domain, variable.bounds = pyo.Reals, (variable.value, variable.value)
        try:
            yield
        finally:
            self.integers = integers
            for variable, (domain, bounds) in zip(integers, before, strict=True):
                variable.domain, variable.bounds = domain, bounds

    @contextmanager
    def boxed(self, centre: complex, reach: float) -> Iterator[None]:
        """Keep the location within `reach` of a point, along each axis."""
        for variable, middle in zip(self.place, (centre.real, centre.imag), strict=True):
            variable.bounds = (middle - reach, middle + reach)
        try:
            yield
        finally:
            for variable in self.place:
                variable.bounds = (None, None)

    @contextmanager
    def without_discs(self) -> Iterator[None]:
        discs = self.block.scaled.component("discs")
        if discs is None or not discs.active:
            yield
            return
        discs.deactivate()
        try:
            yield
        finally:
            discs.activate()

    def broken(self) -> str | None:
        """The name of a constraint or variable that the current solution does not satisfy."""
        for variable in self._variables:
            value = variable.value or 0.0
            if _miss(value, variable) > _BROKEN * max(1.0, abs(value)):
                return variable.name
        if fractional := [each for each in self.integers if abs((each.value or 0) - round(each.value or 0)) > _BROKEN]:
            return fractional[0].name
        for row in self.model.component_data_objects(pyo.Constraint, active=True):
            value = None if row.parent_block() is self.method else pyo.value(row.body, exception=False)
            if value is not None and (miss := _miss(value, row)) > _BROKEN:
                sizes = [1.0, abs(value), *(abs(variable.value) for variable in identify_variables(row.body))]
                if miss > _BROKEN * max(sizes):
                    return row.name
        return None


def _start_site(site: Any, spec: Spec, point: complex) -> None:
    scaled, formulation = spec
    formulation.start_at(site.scaled, scaled, point)
    for name, unit, value in zip(scaled.names, scaled.value_units, site.scaled.f.values(), strict=True):
        if value.value is not None and not site.value[name].fixed:
            site.value[name].set_value(unit * value.value, skip_validation=True)
    place = scaled.to_user(point)
    for name, coordinate in (("x", place.real), ("y", place.imag)):
        link = site.component(f"host_{name}")
        for side in (site.component(name),) if link is None else link.expr.args:
            if side.is_variable_type() and not side.fixed:
                side.set_value(coordinate, skip_validation=True)


def _miss(value: float, bounded: Any) -> float:
    low, high = bounded.lb, bounded.ub
    return max(0.0 if low is None else low - value, 0.0 if high is None else value - high)
