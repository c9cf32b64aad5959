"""A host model as a Space. All work is done on a copy, so a failure cannot change the user's model."""

import copy
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import polynomial_degree

from ..._base.errors import InfeasibleError, InputError
from ..._base.tolerances import HOST_AGREEMENT, PINNING_RADII
from ..._method.checks import CONVERGED
from ..._method.loop import Loop, NoPointError
from ..._method.model import sub_block
from ..._method.space import Space
from ..._method.stage import MaxMin, Optimum, Scalarisation, SolverAnswer, Stage
from ..._results.result import Record
from ..._solvers.feasibility import value_of, violated
from ..._solvers.parts import active_rows, ordered_sets, used_variables
from ..._solvers.support import check_model
from ..plane.space import START, PlanarSpace
from .arguments import checked_extra, checked_space, checked_variables, measured_extra, own_rows, space_of
from .copying import cloned, magnify, scale_up, settle_rows, settle_variables
from .folding import Folding
from .shared_place import borrowed_criteria, values_at_place, with_borrowed
from .sizes import minute_units
from .values import BlockValues

_TABLE_SHARE, _COMPROMISE_SHARE = 0.4, 0.8  # of the time that is left
_STARTS = (START, *(START + 1.5 * 1j**quarter for quarter in range(4)))


class Solution(NamedTuple):
    """A host's decision."""

    place: Any  # the block's own decision
    extras: dict[str, float]
    variables: list[float | None]
    violated: str | None  # what it does not satisfy, in words


class HostSpace(Space[Solution]):
    """It wraps any space's block. `own` and `block` are that space and the copy of its block.

    `place` is `own` with every criterion that the block's decision alone decides.
    """

    hosted = True

    def __init__(self, model: Any, block: Any, extra: Any) -> None:
        self.own = own = checked_space(model, block)
        extra = checked_extra(extra, own)
        check_model(model, own_rows(model))
        used = checked_variables(model, extra)
        self._originals = [variable for variable in used if not variable.fixed]
        memo: dict[Any, Any] = {id(space): space for b in model.block_data_objects() if (space := space_of(b))}
        self.model = cloned(model, used, memo)
        self.block, self._variables = memo[id(block)], [memo[id(variable)] for variable in self._originals]
        self.blocks = [(b, space) for b in self.model.block_data_objects(active=True) if (space := space_of(b))]
        for each, _ in self.blocks:
            each.location_record.check(each)
        self.own_rows = own_rows(self.model)
        settle_variables(memo[id(variable)] for variable in used if variable.model() is model)
        at_place = values_at_place(self.block, self.blocks)  # before the rows that tie them are rewritten
        settle_rows(active_rows(self.model, self.own_rows))
        self.rows = active_rows(self.model, self.own_rows)  # the user's
        ours = ComponentSet(each for b, _ in self.blocks for each, _, _ in b.location_record.variables)
        self.theirs = [each for each in self._variables if each not in ours]
        self._units = minute_units(self.theirs, self.rows)
        magnify(self._variables, self._units, self.rows)
        scale_up(self.rows)
        folded = Folding(self._units)
        self.extras = {q: measured_extra(q, folded(copy.deepcopy(given, memo))) for q, given in extra.items()}
        self._constrained = set(map(id, used_variables((row.expr for row in self.rows), ordered_sets(self.model))))
        own.check_use(self.block, self._constrained)
        self.borrowed = borrowed_criteria(at_place, self.extras, self._constrained)
        self.place = with_borrowed(own, self.borrowed)
        for name in self.borrowed:
            self.extras[name] = self.extras[name].in_units_of(self.place.scales[name])
        super().__init__(own.problem, own.formulation, own.scales | {q: e.scale for q, e in self.extras.items()})
        self.offsets |= {q: each.offset for q, each in self.extras.items()}
        self.breaks_ties_by_criteria = own.breaks_ties_by_criteria
        self.integers = [variable for variable in self._variables if not variable.is_continuous()]
        self.local = False  # whether the solver finds only local optima
        self._survey()
        own_extras = (each.scaled for name, each in self.extras.items() if name not in self.borrowed)
        self.values = BlockValues(self.blocks, self._constrained.union(map(id, used_variables(own_extras))))
        self._initial = [variable.value for variable in self._variables]
        self.is_feasible = False

    def _survey(self) -> None:
        """Find what a solver must take, and whether the host's own constraints may break convexity."""
        bodies = [(row.body, row in self.own_rows) for row in active_rows(self.model)]
        bodies += [(each.scaled, False) for each in self.extras.values()]
        self.nonlinear_host = False
        for body, is_ours in bodies:
            if (degree := polynomial_degree(body)) not in (0, 1):
                self.needs = "conic" if degree == 2 and self.needs != "nonlinear" else "nonlinear"
                self.nonlinear_host |= not is_ours
        self.ordered_sets = bool(ordered_sets(self.model))
        self.discrete = bool(self.integers) or self.ordered_sets

    @property
    def convex(self) -> bool:
        """A local solver's answer stands only for a convex host anyway."""
        return not self.discrete and (self.local or not self.nonlinear_host)

    @property
    def newton(self) -> bool:
        """Newton's method finds a smooth optimum's place as exactly as its value."""
        spaces = [self.own, *(each.space for each in self.borrowed.values())]
        return self.local and not any(space.formulation in ("cuts", "polyhedral") for space in spaces)

    def of_location(self, objective: Scalarisation) -> bool:
        """Whether the block's decision alone decides it."""
        return all(q in self.place.scales for q in objective.criteria)

    def new_model(self) -> Any:
        for objective in list(self.model.component_data_objects(pyo.Objective, active=True)):
            objective.deactivate()
        for suffix in self.model.component_objects(pyo.Suffix):
            if suffix.import_enabled():
                suffix.direction = pyo.Suffix.LOCAL  # solvers fail when asked for the duals of an integer model
        self.build(method := sub_block(self.model, unique_component_name(self.model, "fuzzyloc")))
        return method

    def build(self, block: Any) -> None:
        block.extra = pyo.Var(list(self.extras), initialize=0.0)
        block.bound_extra = pyo.Constraint(list(self.extras), rule=lambda b, q: self.extras[q].scaled <= b.extra[q])
        block.f = {**dict(self.block.f.items()), **dict(block.extra.items())}
        block.value_scale = self.scales

    def variables(self, block: Any) -> list[Any]:
        """Pyomo's own list lacks those of transformed disjuncts."""
        return list(ComponentSet([*super().variables(block), *self._variables]))

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        """The host may use every `value`, so all stay bounded."""

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        added = [space.separate(each, list(space.scales), tolerance) for each, space in self.blocks]
        return any(added)

    def start(self, block: Any, decision: Solution | None) -> None:
        """An interior-point solver also needs all values clear of their constraints."""
        if decision is not None:
            self.restore(decision.variables)
        if not self.local:
            return
        for each, space in self.blocks:
            space.start(each, space.read(each))
            for q, value in each.value.items():
                if each.f[q].value is not None and not value.fixed:
                    value.set_value(space.scales[q] * each.f[q].value, skip_validation=True)
        for q, extra in self.extras.items():
            with suppress(ArithmeticError, ValueError, TypeError):  # it may have no value yet
                block.extra[q].set_value(float(pyo.value(extra.scaled, exception=False)) + 0.1)

    def excess(self, criterion: str, value: float) -> float:
        if criterion in self.borrowed:
            space, q, factor = self.borrowed[criterion]
            return factor * space.excess(q, value / factor)
        return 0.0 if criterion in self.extras else self.own.excess(criterion, value)

    def restore(self, values: list[float | None]) -> None:
        Loop.restore(list(zip(self._variables, values, strict=True)))

    def hand_over(self, solution: Solution) -> None:
        """Put a solution into the user's model."""
        for original, copied, value in zip(self._originals, self._variables, solution.variables, strict=True):
            unit = self._units.get(id(copied))
            original.set_value(unit * value if unit and value else value, skip_validation=True)

    def read(self, block: Any) -> Solution:
        extras = {q: each.offset + each.scale * value_of(each.scaled) for q, each in self.extras.items()}
        values = [variable.value for variable in self._variables]
        fault = violated(self.model, ignored=set(active_rows(block)))
        return Solution(self.own.read(self.block), extras, values, fault or self.values.lacking_cuts())

    def evaluate(self, decision: Solution) -> dict[str, float]:
        values = decision.extras | self.place.evaluate(decision.place)
        return {q: values[q] for q in self.scales}

    def locations(self, decision: Solution) -> list[Record]:
        return self.own.locations(decision.place)

    def assignment(self, decision: Solution) -> pd.DataFrame | None:
        return self.own.assignment(decision.place)

    def loads(self, decision: Solution) -> list[Record]:
        return self.own.loads(decision.place)

    def columns(self, decision: Solution) -> Record:
        return self.own.columns(decision.place)

    def check(self, decision: Solution, tolerance: float) -> str | None:
        if decision.violated:
            return f"breaks the model: {decision.violated}; scale the model, or tighten the solver's tolerances"
        return self.own.check(decision.place, tolerance)

    def caveat(self, decision: Solution) -> str | None:
        return self.own.caveat(decision.place)

    def coincide(self, one: Solution, other: Solution, radius: float = 0.0) -> bool:
        return self.own.coincide(one.place, other.place, radius)

    def has_one_optimum(self, found: Optimum) -> bool:
        return self.newton and self.convex and self.place.has_one_optimum(replace(found, decision=found.decision.place))

    def is_settled(self, stage: Stage, after: Optimum) -> bool:
        return bool(after.isolated) and self.convex and self.of_location(stage.objective)

    def time_share(self, stage: Stage) -> float:
        """Only a search among integers has an answer at any time."""
        if not self.discrete or len(self.names) == 1:
            return 1.0
        return _COMPROMISE_SHARE if isinstance(stage.objective, MaxMin) else _TABLE_SHARE

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        if after and after.isolated and self.convex and (pinned := self.solve_at(loop, stage, after)):
            return replace(pinned, answer=SolverAnswer(pinned.decision, pinned.value))
        try:
            if self.own.is_finite and (best := loop.best_known(stage, after)):
                with self.own.narrowed(self.block, best.ceilings):
                    return loop.solve(stage, best)
            return loop.solve(stage, after) if after else self._from_starts(loop, stage)
        except NoPointError as error:
            if after and len(pushed := after.stage.objective.criteria) == 1:
                self.restore(after.decision.variables)
                if fault := self.values.held_up({(self.block, pushed[0])}):
                    raise InputError(fault) from None
            raise self._explained(error, loop, stage) from None

    def solve_at(self, loop: Loop, stage: Stage, at: Optimum, objective: Any = None) -> Optimum | None:
        """A stage at the place of `at`, pinned as tightly as the solver can bear. None if the host forbids it."""
        rest = replace(stage, held=tuple(held for held in stage.held if not self.of_location(held.objective)))
        simplex = self.needs == "linear" and not self.local
        for radius in (0.0, PINNING_RADII[-1]) if simplex else PINNING_RADII:
            self.restore(at.decision.variables)
            integers = loop.integers_kept() if self.of_location(stage.objective) else nullcontext()
            with self.own.pinned(self.block, at.decision.place, radius), integers:
                outcome = loop.run(rest, max(loop.tolerance, 4 * radius), objective=objective)
            is_best = outcome.status in CONVERGED and not loop.leaves_gap(outcome)
            if is_best and not (solution := self.read(loop.block)).violated:
                found = loop.read(stage, solution._replace(place=at.decision.place))
                tolerances = {**found.tolerances, **{q: at.tolerances[q] for q in self.place.scales}}
                return replace(found, tolerances=tolerances, isolated=at.isolated, radius=at.radius)
        return None

    def _from_starts(self, loop: Loop, stage: Stage) -> Optimum:
        """A local solver starts from several places if the host may not be convex, or if it fails from the first."""
        found, failure = [], None
        for start in _STARTS if self.local and isinstance(self.own, PlanarSpace) else (None,):
            self.restore(self._initial)
            if start is not None:
                self.own.start(self.block, start)
            try:
                found.append(loop.solve(stage, None))
            except NoPointError as error:
                failure = error
                continue
            if not self.nonlinear_host and not found[-1].fault:
                break
        if not found:
            assert failure is not None
            raise failure
        best = min(found, key=lambda each: (bool(each.fault), each.value))
        allowed = loop.allowed(best, stage.objective, HOST_AGREEMENT)
        if any(not each.fault and each.value > best.value + allowed for each in found):
            fault = (
                f"the model has several local optima, and {loop.driver.name} cannot prove the best that it found; "
                "use a global solver such as scip"
            )
            return replace(best, fault=fault)
        return best

    def _explained(self, error: NoPointError, loop: Loop, stage: Stage) -> Exception:
        if "unbounded" in error.status and not self.of_location(stage.objective):
            unbounded = " or ".join(repr(q) for q in stage.objective.criteria if q in self.extras)
            return InputError(f"extra {unbounded} has no least value under the model's constraints; bound it")
        if self.is_feasible or stage.held or error.status == "unbounded":
            return error
        rules = "problem's limits" if self.limited else "region"
        return InfeasibleError(
            f"{loop.driver.name} found no location that meets both the model's constraints and the {rules}; relax one"
            + self.own.own_bounds
            + (", or try other starting values, since its search is only local" if self.local else "")
        )
