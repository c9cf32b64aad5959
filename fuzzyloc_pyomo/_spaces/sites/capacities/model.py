"""A subproblem as a MILP on the pairs that are left. A point that keeps a rule only within a tolerance is cut off."""

import math
import time
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...._base.expressions import array_of, total, values_of, weighted
from ...._base.tolerances import MILP_MARGIN, MOST_NEAR_MISSES, OVERLOAD, SPLIT_MARGIN, WIDEST_DATA
from ...._base.values import Floats
from ...._method.loop import Loop, Unproven
from ...._problem.objectives import Terms
from ...._problem.sites import Siting, choice_of
from ...._solvers.driver import Outcome
from ..rows import add_side_rules
from ..search import HIGHS_SMALL_MILP
from .formulation import allocation_of
from .subproblem import Row, Subproblem

_SIZE = 2.0**13  # of the objective; solvers' absolute tolerances are then some 1e-10 of it
_ROW_SIZE = 2.0**5
_MOST_PAIRS = 2_000_000
_AT_ONCE = 0.5  # seconds; a solver of the user's that finds no point so fast is asked once more
_NO_PRESOLVE = {"highs": {"presolve": "off"}}  # CBC 2.10 can crash without its own
# On a model with fewer pairs than this beyond each facility's first, restarts and searches for a point do not pay.
_FEW_CHOICES = 200


class Model:
    """It minimises the greatest goal. Without one, any point is an answer, and a row only guides the solver."""

    def __init__(self, loop: Loop, subproblem: Subproblem) -> None:
        self._loop, self._subproblem, self._sites = loop, subproblem, subproblem.instance.sites
        self._facilities, self._servers = np.nonzero(subproblem.allowed)
        if len(self._servers) > _MOST_PAIRS:
            raise Unproven(f"{len(self._servers):,} pairs of facility and site are too many for a model")
        self.bound = -math.inf  # on the greatest goal
        with loop.building():
            self._model = pyo.ConcreteModel("capacities")
            self._add_service()
            self._add_rows()

    def _add_service(self) -> None:
        subproblem, model, sites = self._subproblem, self._model, self._sites
        bounds = dict(enumerate(zip(subproblem.forced.tolist(), subproblem.usable.tolist(), strict=True)))
        model.open = pyo.Var(list(bounds), domain=pyo.Binary, bounds=lambda _, j: tuple(map(int, bounds[j])))
        model.assign = pyo.Var(range(len(self._servers)), domain=pyo.UnitInterval if sites.split else pyo.Binary)
        opened, assigned = self._open, self._assign = array_of(model.open.values()), array_of(model.assign.values())
        for name in ("served", "only_open", "capacity", "limits", "near_misses"):
            model.add_component(name, pyo.ConstraintList())
        for start, end in pairwise(np.searchsorted(self._facilities, np.arange(len(subproblem.demand) + 1))):
            model.served.add(total(assigned[start:end]) == 1)
        for j in np.unique(self._servers):
            facilities, own = self._facilities[self._servers == j], assigned[self._servers == j]
            for share in () if subproblem.forced[j] else own:
                model.only_open.add(share <= opened[j])
            if (demand := subproblem.demand[facilities]).sum() > (most := subproblem.capacity[j]) * (1 + OVERLOAD):
                sizes = _scale(_ROW_SIZE, most) * np.append(demand, -most)
                model.capacity.add(weighted(sizes, np.append(own, opened[j : j + 1])) <= 0)
        new = np.flatnonzero(subproblem.new)
        if len(new):
            model.new_facilities = pyo.Constraint(expr=(sites.least, total(opened[new]), sites.most))
            add_side_rules(model, subproblem.instance, new, opened[new], pyo.Binary)
        if subproblem.demand.any():
            room = subproblem.capacity * subproblem.usable / subproblem.demand.sum()
            model.room = pyo.Constraint(expr=weighted(room, opened) >= 1 - OVERLOAD)

    def _add_rows(self) -> None:
        subproblem, model, goals = self._subproblem, self._model, self._subproblem.goals
        self._exposed = {}
        terms = Terms(model, range(len(subproblem.demand)), self._open[:0], 1.0)
        terms.opened = self._open[: len(self._sites.names)]
        for q in dict(subproblem.criteria()):
            if (objective := subproblem.instance.objectives[q]).exposure is not None:
                (self._exposed[q],) = terms.add_variables("f", [q], "at least the exposure, in units of its scale")
                objective.rows(terms, self._exposed[q], self._loop.space.scales[q])
        # HiGHS takes a cutoff as an option, which costs it less than a row.
        takes_cutoff = self._loop.driver.family == "highs" and len(goals) == 1
        for row in subproblem.rows:
            if subproblem.room(row) < math.inf and not (takes_cutoff and row is goals[0]):
                scale = _scale(_ROW_SIZE, self._size(row))
                model.limits.add(self._sum(row, scale) <= scale * self._room(row))
        guides = goals or subproblem.rows[:1]
        self._base = max((row.constant for row in guides), default=0.0)
        self.size = max(map(self._size, guides), default=1.0)
        self._scale = _scale(_SIZE, self.size)
        is_small = len(self._servers) < len(subproblem.demand) + _FEW_CHOICES
        self._hints = dict[str, Any](HIGHS_SMALL_MILP if is_small else {})
        if takes_cutoff and self._room(goals[0]) < math.inf:
            self._hints["objective_bound"] = self._scale * self._room(goals[0])
        if len(guides) > 1:
            model.worst = pyo.Var(bounds=(0, None))
            for row in guides:
                model.limits.add(self._sum(row, self._scale) - model.worst <= self._scale * (self._base - row.constant))
        only = self._sum(guides[0], self._scale) if len(guides) == 1 else 0
        model.objective = pyo.Objective(expr=model.worst if len(guides) > 1 else only)

    def _size(self, row: Row) -> float:
        """Of its sums that matter."""
        usual = row.term._replace(constant=0.0).at(self._loop.space.scales)
        room = self._subproblem.room(row)
        return max(room, 1e-3 * (row.constant - row.term.constant)) or usual if room < math.inf else usual

    def _room(self, row: Row) -> float:
        room = self._subproblem.room(row)
        if not self._sites.split:
            return room + MILP_MARGIN * self._size(row)
        return room - row.unused + SPLIT_MARGIN * self._size(row)

    def _sum(self, row: Row, scale: float) -> Any:
        """Huge prices are lowered, which makes the model a relaxation."""
        prices = np.append(row.pairs[self._facilities, self._servers], row.sites * self._subproblem.usable)
        variables = np.append(self._assign, self._open)
        summed = weighted(scale * np.minimum(prices, WIDEST_DATA * self._size(row)), variables)
        for q, weight in row.term.weights:
            if q in self._exposed:
                summed += scale * weight * self._loop.space.scales[q] * self._exposed[q]
        return summed + 0 * self._open[0] if not prices.any() else summed

    def solve(self, gap: float = 0.0, **hints: Any) -> Siting | None:
        """The best point, which the incumbent is offered. None if there is none within the cutoff."""
        for _ in range(MOST_NEAR_MISSES):
            try:
                outcome = self._call(gap if self._subproblem.goals else 1e9, hints)
            except Unproven as unproven:
                self._take(unproven.outcome)
                raise
            if (siting := self._take(outcome)) is None or not self._cut_off(siting):
                return siting
        raise Unproven("many allocations differ by less than the solver's tolerance")

    def resolves(self, value: float) -> bool:
        """Whether the model's scale suits a goal of this value."""
        return all(value - row.term.constant >= 1e-3 * self.size for row in self._subproblem.goals[:1])

    def _call(self, gap: float, hints: dict[str, Any]) -> Outcome:
        loop, started = self._loop, time.perf_counter()
        outcome = loop.call(self._model, gap=gap, hints={"highs": self._hints | hints})
        if not outcome.has_point and not loop.driver.is_incremental and time.perf_counter() < started + _AT_ONCE:
            outcome = loop.call(self._model, gap=gap, hints=_NO_PRESOLVE)
        if outcome.status == "unbounded":
            raise loop.driver.failure(f"it ended with {outcome.termination!r} on a model that is bounded")
        if outcome.status == "stalled":
            raise Unproven(f"{loop.driver.name} ended with {outcome.termination!r}", outcome)
        return outcome

    def _take(self, outcome: Outcome) -> Siting | None:
        bound = outcome.bound
        if bound is None and outcome.status == "optimal":
            bound = pyo.value(self._model.objective, exception=False)
        if bound is not None and self._subproblem.goals:
            self.bound = max(self.bound, self._base + bound / self._scale)
        if not outcome.has_point:
            return None
        opened = (values_of(self._open) > 0.5) | self._subproblem.forced
        self._shares: Floats = np.zeros(self._subproblem.allowed.shape)
        self._shares[self._facilities, self._servers] = values_of(self._assign) * opened[self._servers]
        siting = Siting(
            choice_of(np.flatnonzero(opened & self._subproblem.new)), allocation_of(self._sites, self._shares)
        )
        self._subproblem.incumbent.offer(siting, "solver")
        return siting

    def _cut_off(self, siting: Siting) -> bool:
        """If it breaks a rule, together with all points that must break it for the same reason."""
        subproblem, cuts = self._subproblem, self._model.near_misses
        before, values = len(cuts), subproblem.incumbent.pool[siting].values
        if not all(map(math.isfinite, values.values())):
            raise self._loop.driver.failure("its point leaves a facility without a server")
        chosen, taken = np.isin(np.arange(len(self._open)), siting.chosen), self._shares > 0.5
        if not subproblem.instance.allows(siting.chosen, values):
            cuts.add(weighted(np.where(chosen, 1.0, -1.0) * subproblem.new, self._open) <= len(siting.chosen) - 1)
        seen, overloaded = subproblem.seen(siting, values), self._sites.overloaded(siting)
        broken = [row for row in subproblem.rows if row.most is not None and row.term.at(seen) > row.most]
        for row in broken:
            own = (row.pairs * taken).sum(axis=1) * (not self._sites.split)
            as_dear = (row.pairs >= own[:, None]) & (own[:, None] > 0)
            paid = chosen if any(q in self._exposed for q, _ in row.term.weights) else chosen & (row.sites > 0)
            if self._sites.split and row.pairs[subproblem.allowed].any():
                raise Unproven("its shares keep a limit only within the solver's tolerance")
            variables = np.append(self._assign[as_dear[self._facilities, self._servers]], self._open[paid])
            if not len(variables):
                raise Unproven("round-off hides whether a limit is kept")
            cuts.add(total(variables) <= np.count_nonzero(own) + np.count_nonzero(paid) - 1)
        for j in overloaded:
            if self._sites.split:
                raise Unproven("its shares keep a capacity only within the solver's tolerance")
            served = (self._servers == j) & taken[self._facilities, j] & (subproblem.demand[self._facilities] > 0)
            cuts.add(total(self._assign[served]) <= np.count_nonzero(served) - 1)
        return len(cuts) > before


def _scale(wanted: float, size: float) -> float:
    """A power of 2, so that whole numbers stay exact."""
    return wanted / 2.0 ** math.frexp(size)[1]
