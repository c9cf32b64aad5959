"""The model of a subproblem: a variable for each site that is left, and one for each group and criterion.

    min  the greatest amount by which a goal passes its limit
    s.t. least <= sum(open[j]) <= most
         sum(open[j] for j within reach of i) >= 1       for some facilities i
         excess[q, g] + sum(c[j] * open[j]) >= c0        the groups' cuts
         each row, in the excesses and the sites' costs, <= its limit

The limits are a little loose, so that no choice is lost to a solver's tolerance; the caller checks each point.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..._base.expressions import Variables, array_of, total, values_of, weighted
from ..._base.tolerances import FAINT_COEFFICIENT, FEASIBILITY, MILP_MARGIN, TIE
from ..._base.values import Flags, Floats, Indices
from ..._problem.sites import Choice, choice_of
from .groups import CutPoint, Exposure, Summand, Trips
from .rows import add_side_rules, critical_radii, smallest_sets
from .subproblem import Row, Subproblem

_SIZE = 100.0  # of a row's limit; solvers' absolute tolerances are then far below the margin
_LEAST_SHARE = 1e-4  # of one goal's unit in another's; a greater factor only relaxes its row
_FEW = 6000  # nonzeros; if all cuts together have no more, they are added at once
_COVERS_A_ROUND = 30


class _Cut(NamedTuple):
    """`coefficients @ variables[positions] >= constant`."""

    number: int  # in the model's `cuts`
    positions: Indices
    coefficients: Floats
    constant: float


class _Part(NamedTuple):
    summand: Summand
    unit: float  # of its excesses
    first: int  # their position among the variables


class Master:
    def __init__(self, subproblem: Subproblem, groups: Indices) -> None:
        self.subproblem, self.columns, sites = subproblem, subproblem.columns, subproblem.instance.sites
        model = self.model = pyo.ConcreteModel("master")
        model.open = pyo.Var(self.columns.tolist(), bounds=(0, 1))
        self.opened = array_of(model.open.values())
        model.number = pyo.Constraint(expr=(sites.least, total(self.opened), sites.most))
        model.cuts = pyo.ConstraintList()
        model.exclusions = pyo.ConstraintList()
        switches = add_side_rules(model, subproblem.instance, self.columns, self.opened, pyo.UnitInterval)
        self.binaries = np.concatenate([self.opened, switches])
        self.keys = np.concatenate([self.columns, -1 - np.arange(len(switches))])  # by which branches know them
        self._distances, fallback = subproblem.distances(), subproblem.fallback()
        nearest = np.minimum(self._distances.min(axis=1), fallback)
        farthest = self._distances.max(axis=1, where=self._distances < np.inf, initial=0)
        self._extremes = nearest, np.where(fallback < np.inf, fallback, farthest)
        self.possible = bool(np.isfinite(nearest).all())
        self.radii: Floats | None = None  # of the deepest cuts at the last point
        self._cuts: dict[bytes, _Cut] = {}
        self._parts: dict[str, _Part] = {}
        self._bounds = np.array([np.zeros(len(self.keys)), np.ones(len(self.keys))])
        if self.possible:
            self._add_parts(groups)
            self.restrict(subproblem)
            self._seed()

    # The rows

    def _add_parts(self, groups: Indices) -> None:
        subproblem, size = self.subproblem, len(self.columns)
        for q in dict.fromkeys(q for row in subproblem.rows for q, _ in row.weights):
            objective = subproblem.instance.objectives[q]
            summand: Summand | None = None
            if objective.exposure is not None:
                already = objective.exposure[:, subproblem.instance.sites.open].any(axis=1)
                summand = Exposure(objective.weights, objective.exposure[:, self.columns], already, groups)
            elif (own := subproblem.sums[q]).rates is not None:
                summand = Trips(own.rates, own.ramp, self._distances, self._extremes, groups)
            if summand is not None:
                most = min(row.limit / weight for row in subproblem.rows for name, weight in row.weights if name == q)
                unit = (most or summand.rates.max(initial=0.0) or 1.0) / _SIZE
                self._parts[q] = _Part(summand, unit, size)
                size += summand.count
        self.model.excess = pyo.Var(range(size - len(self.columns)), bounds=(0, None))
        self._variables: Variables = np.concatenate([self.opened, array_of(self.model.excess.values())])

    def restrict(self, subproblem: Subproblem, strict: Collection[Row] = ()) -> None:
        """Take the limits, reaches and sites under a lower cutoff. `strict` rows are tighter by the margin."""
        self.subproblem, model, goals = subproblem, self.model, []
        within = self._distances <= subproblem.reach[:, None]
        self._covers = within[(subproblem.fallback() == np.inf) & ~(within.all(axis=1) & self._needs_a_site)]
        self.possible &= bool(self._covers.any(axis=1).all())
        self._always = np.array([np.isin(self.keys, subproblem.forced), np.isin(self.keys, subproblem.columns)])
        self._always[1, len(self.columns) :] = True
        for name in ("limits", "objective"):
            model.del_component(name)
        model.limits = pyo.ConstraintList()
        for row in subproblem.rows:
            room, coefficients = self._linear(row.weights, row.limit * (1 + TIE))
            self.possible &= room >= 0
            if coefficients.any():
                unit = max(row.limit, coefficients.max()) / _SIZE
                expression = weighted(coefficients / unit, self._variables)
                margin = MILP_MARGIN * _SIZE * (-1 if row in strict else 1)
                model.limits.add(expression <= room / unit + margin)
                if row in subproblem.goals:
                    goals.append((expression - room / unit, unit))
        self._set_objective(goals)

    @property
    def _needs_a_site(self) -> bool:
        return self.subproblem.instance.sites.least > 0

    def _linear(self, weights: Any, room: float) -> tuple[float, Floats]:
        """A weighted sum of criteria in the variables, and what its constant leaves of the room."""
        coefficients = np.zeros(len(self._variables))
        for q, weight in weights:
            if own := self.subproblem.sums.get(q):
                room -= weight * own.constant
                if own.costs is not None:
                    coefficients[: len(self.columns)] += weight * own.costs[self.columns]
            if part := self._parts.get(q):
                room -= weight * part.summand.base
                coefficients[part.first : part.first + part.summand.count] = weight * part.unit
        return room, coefficients

    def _set_objective(self, goals: list[tuple[Any, float]]) -> None:
        model = self.model
        self.cutoff = MILP_MARGIN * _SIZE
        self._unit = max((unit for _, unit in goals), default=0.0)
        if not goals:
            model.objective = pyo.Objective(expr=total(self.opened))
            self.cutoff = self.subproblem.instance.sites.most + 0.5
            return
        if model.component("worst") is None:
            model.worst = pyo.Var(bounds=(-2 * _SIZE, None))
        for passing, unit in goals:
            model.limits.add(max(unit / self._unit, _LEAST_SHARE) * passing <= model.worst)
        model.objective = pyo.Objective(expr=model.worst)

    def bound(self, objective: float) -> float:
        """On the stage's objective, for the choices on which this model's is at least so much."""
        limits = [row.limit + row.constant for row in self.subproblem.rows if row.constant is not None]
        return min(limits) - (self.cutoff - objective) * self._unit if limits and self._unit else -np.inf

    # Cuts

    def _seed(self) -> None:
        nearer = (self._distances < self._extremes[1][:, None]).sum(axis=1)
        if (nearer * (nearer + 1)).sum() <= _FEW:
            seeds = list(np.sort(self._distances, axis=1).T[1 : nearer.max() + 1]) + [self._extremes[1]]
        elif self.subproblem.radii is not None:
            seeds = [self.subproblem.radii]
        else:
            rank = min(len(self.columns) // self.subproblem.instance.sites.most, len(self.columns) - 1)
            seeds = [np.partition(self._distances, rank, axis=1)[:, rank]]
        for radii in seeds:
            for part in self._parts.values():
                if isinstance(part.summand, Trips):
                    self._cut(part, CutPoint(np.zeros(0), radii), np.arange(part.summand.count))

    def separate(self, shares: Floats, depth: float, excesses: Floats | None = None) -> bool:
        """Add the cuts that a point breaks by so much of a limit, and say whether there were any."""
        before = len(self._cuts)
        missed = self._covers[self._covers[:, shares > 0] @ shares[shares > 0] < 1 - FEASIBILITY]
        self._cover(missed[smallest_sets(missed, _COVERS_A_ROUND)])
        self.radii = critical_radii(self._distances, self._extremes[1], shares)
        point = CutPoint(shares, self.radii)
        excesses = values_of(self._variables) if excesses is None else excesses
        for part in self._parts.values():
            count = part.summand.count
            shortfalls = part.summand.demanded(point) / part.unit - excesses[part.first : part.first + count]
            self._cut(part, point, np.flatnonzero(shortfalls * count > depth * _SIZE))
        return len(self._cuts) > before

    def cut_at(self, choice: Choice) -> None:
        """Make the model exact at a choice."""
        self.separate(np.isin(self.columns, choice).astype(float), 0.0, np.zeros(len(self._variables)))

    def _cover(self, covers: Flags) -> None:
        for within in covers:
            self._add(np.flatnonzero(within), np.ones(np.count_nonzero(within)), 1.0)

    def _cut(self, part: _Part, point: CutPoint, groups: Indices) -> None:
        for group, (columns, coefficients, constant) in zip(groups, part.summand.cuts(point, groups), strict=True):
            coefficients, constant = coefficients / part.unit, constant / part.unit
            # A site is open at most once, so a faint coefficient can move into the constant.
            kept = np.abs(coefficients) >= FAINT_COEFFICIENT * max(constant, 1.0)
            constant -= float(coefficients.sum(where=~kept & (coefficients > 0)))
            if constant > 0 or kept.any():
                positions = np.concatenate([columns[kept], [part.first + group]])
                self._add(positions, np.concatenate([coefficients[kept], [1.0]]), constant)

    def _add(self, positions: Indices, coefficients: Floats, constant: float) -> None:
        key = positions.tobytes() + coefficients.tobytes()
        if key not in self._cuts:
            row = self.model.cuts.add(weighted(coefficients, self._variables[positions]) >= float(constant))
            self._cuts[key] = _Cut(row.index(), positions, coefficients, constant)

    def drop_idle_cuts(self, most: int) -> None:
        """If there are more than so many, the older ones that do not bind at the last point."""
        if len(self._cuts) <= most:
            return
        values = values_of(self._variables)
        for key, cut in list(self._cuts.items())[: len(self._cuts) - most // 2]:
            if cut.coefficients @ values[cut.positions] > cut.constant + FEASIBILITY:
                del self._cuts[key], self.model.cuts[cut.number]

    @property
    def size(self) -> int:
        return len(self._variables) - len(self.columns)

    # Choices

    def choice(self, shares: Floats) -> Choice:
        return choice_of(self.columns[shares[: len(self.columns)] > 0.5])

    def rule_out(self, choice: Choice) -> None:
        """With it go all choices that are no better in a row that it breaks."""
        values = self.subproblem.values(choice)
        for row in self.subproblem.rows:
            if np.inf > row.at(values) > row.limit:
                self._demand(*self.subproblem.improvers(row, choice))
        chosen, is_full = np.array(choice, dtype=np.intp), len(choice) == self.subproblem.instance.sites.most
        self._demand(self.columns[:0] if is_full else np.setdiff1d(self.columns, chosen), chosen)

    def _demand(self, one_of: Indices, not_all_of: Indices) -> None:
        """Allow only the choices that have one of the first sites or lack one of the second."""
        if np.isin(not_all_of, self.columns).all():
            signs = np.isin(self.columns, one_of).astype(float) - np.isin(self.columns, not_all_of)
            self.possible &= bool(signs.any())
            if signs.any():
                self.model.exclusions.add(weighted(signs, self.opened) >= 1 - len(not_all_of))

    def fix(self, ones: tuple[int, ...], zeros: tuple[int, ...]) -> Flags | None:
        """Fix these keys and free the others. Give which are free, or None if no choice is left."""
        bounds = np.array([self._always[0] | np.isin(self.keys, ones), self._always[1] & ~np.isin(self.keys, zeros)])
        if (bounds[0] > bounds[1]).any() or not {*ones} <= {*self.keys[bounds[0]].tolist()}:
            return None
        for k in np.flatnonzero((bounds != self._bounds).any(axis=0)).tolist():
            self.binaries[k].bounds = (int(bounds[0, k]), int(bounds[1, k]))
        self._bounds = bounds
        return bounds[0] < bounds[1]

    def make_whole(self) -> None:
        """For a MILP solver, to which each further round costs a new search."""
        self._cover(self._covers[smallest_sets(self._covers)])
        for variable in self.binaries:
            variable.domain = pyo.Binary
