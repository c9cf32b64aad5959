"""The model of a part: a variable for each site that is left, and cuts on each facility's distance.

    min  the part's goals
    s.t. least <= sum(open[j]) <= most
         sum(open[j] for j within reach of i) >= 1
         excess[i] >= r - sum((r - d[i, j]) * open[j] for d[i, j] < r)     for some radii r
         each row, in the excesses and the sites' costs, <= its limit

A facility's distances are scaled to lie between 0 and 1. The limits are a little loose, so that no choice is lost to
a solver's tolerance; the caller checks each point.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.tolerances import FAINT_COEFFICIENT, MILP_MARGIN, SHALLOW_CUT, TIE
from ..._base.values import Floats
from ..._problem.sites import Indices
from .instance import Choice, choice_of
from .part import Part, Prices, Row, measure
from .rows import Flags, array_of, cuts, deepest_cuts, smallest_sets, total, values_of, weighted

_SIZE = 100.0  # of a row's limit; solvers' absolute tolerances are then far below the margin
_LEAST_SHARE = 1e-4  # of one goal's unit in another's; a greater factor only relaxes its row
_FEW = 3000  # nonzeros; if all cuts together have no more, they are added at once


class Service:
    """The facilities' distances, or whether they are beyond a radius."""

    def __init__(self, block: Any, opened: Any, distances: Floats, fallback: Floats, prices: Floats) -> None:
        self.nearest = np.minimum(distances.min(axis=1, initial=np.inf), fallback)
        farthest = np.where(fallback < np.inf, fallback, distances.max(axis=1, where=distances < np.inf, initial=0))
        self.varying = np.flatnonzero((farthest > self.nearest) & (prices > 0))
        self.spans = (farthest - self.nearest)[self.varying]
        self._distances = self.scaled(distances.T).T
        self._shares = prices[self.varying] * self.spans
        block.excess = pyo.Var(self.varying.tolist(), bounds=(0, None))
        block.cuts = pyo.ConstraintList()
        self._block, self._opened, self.excess = block, opened, array_of(block.excess.values())
        self._made: set[tuple[int, float]] = set()

    def scaled(self, distances: Floats) -> Floats:
        return np.minimum((distances[..., self.varying] - self.nearest[self.varying]) / self.spans, 1.0)

    def cut(self, radii: Floats) -> bool:
        """At a scaled radius for each facility, or 0 for none."""
        some = np.flatnonzero(radii > 0)
        keys = list(zip(some.tolist(), radii[some].tolist(), strict=True))
        some = some[np.array([key not in self._made for key in keys], dtype=bool)]
        self._made.update(keys)
        for row in cuts(self._distances[some], radii[some], self._opened, self.excess[some], FAINT_COEFFICIENT):
            self._block.cuts.add(row)
        return bool(len(some))

    def cut_all(self) -> bool:
        """If there are few."""
        nearer = (self._distances < 1).sum(axis=1)
        if (nearer * (nearer + 1)).sum() > 2 * _FEW:
            return False
        self.cut(np.ones(len(self.varying)))
        for radii in np.sort(self._distances, axis=1).T[1 : nearer.max(initial=0)]:
            self.cut(radii)
        return True

    def separate(self, shares: Floats, depth: float) -> tuple[bool, Floats]:
        """Add the cuts that are deeper than so much of an average facility's part, and give all radii, unscaled."""
        radii, demanded = deepest_cuts(self._distances, np.ones(len(self.varying)), shares)
        missed = (demanded - values_of(self.excess)) * self._shares
        added = self.cut(np.where(missed * len(radii) > depth * (demanded @ self._shares), radii, 0.0))
        unscaled = self.nearest.copy()
        unscaled[self.varying] += radii * self.spans
        return added, unscaled


class Master:
    def __init__(self, part: Part, distances: Floats) -> None:
        self.part, self.columns, sites = part, part.columns, part.instance.sites
        model = self.model = pyo.ConcreteModel("part")
        model.open = pyo.Var(self.columns.tolist(), bounds=(0, 1))
        self.opened = array_of(model.open.values())
        for site in part.forced:
            model.open[site].setlb(1)
        model.number = pyo.Constraint(expr=(sites.least, total(self.opened), sites.most))
        model.rows = pyo.ConstraintList()
        fallback = part.fallback()
        covers = distances[fallback == np.inf] < np.inf
        for within in covers[smallest_sets(covers)]:
            model.rows.add(total(self.opened[within]) >= 1)
        prices = {row: Prices.of(part.instance, row.weights) for row in part.rows}
        self._services: dict[float | None, Service] = {}
        for radius in dict.fromkeys(radius for each in prices.values() for radius in each.service):
            model.add_component(f"service_{len(self._services)}", block := pyo.Block(concrete=True))
            paid = sum(each.service.get(radius, 0.0) / (row.limit or 1.0) for row, each in prices.items())
            own = measure(distances, radius), measure(fallback, radius)
            self._services[radius] = Service(block, self.opened, *own, np.asarray(paid))
        self.radii: Floats | None = None  # of the deepest cuts at the last point
        self._seed(distances)
        self.possible = True
        self._add_rows(prices)

    def _seed(self, distances: Floats) -> None:
        for radius, service in self._services.items():
            if radius is not None:
                service.cut(np.ones(len(service.varying)))
            elif not service.cut_all():
                rank = min(len(self.columns) // self.part.instance.sites.most, len(self.columns) - 1)
                for radii in self.part.radii or [np.partition(distances, rank, axis=1)[:, rank]]:
                    service.cut(service.scaled(radii))

    def _add_rows(self, prices: dict[Row, Prices]) -> None:
        model, goals = self.model, []
        variables = np.concatenate([self.opened, *(service.excess for service in self._services.values())])
        for row, each in prices.items():
            room, coefficients = row.limit * (1 + TIE), [each.sites[self.columns]]
            for radius, service in self._services.items():
                paid = each.service.get(radius, np.zeros(len(service.nearest)))
                room -= paid @ service.nearest
                coefficients.append(paid[service.varying] * service.spans)
            self.possible &= room >= 0
            if not (merged := np.concatenate(coefficients)).any():
                continue
            unit = max(room, merged.max()) / _SIZE
            expression = weighted(merged / unit, variables)
            if row in self.part.goals:
                goals.append((expression, room / unit, unit))
            model.rows.add(expression <= room / unit + MILP_MARGIN * _SIZE)
        self.cutoff, self._unit = MILP_MARGIN * _SIZE, max((unit for _, _, unit in goals), default=0.0)
        if len(goals) == 1:
            model.objective = pyo.Objective(expr=goals[0][0])
            self.cutoff += goals[0][1]
        elif goals:
            model.worst = pyo.Var(bounds=(-2 * _SIZE, None))
            for expression, room, unit in goals:
                model.rows.add(max(unit / self._unit, _LEAST_SHARE) * (expression - room) <= model.worst)
            model.objective = pyo.Objective(expr=model.worst)
        else:
            model.objective = pyo.Objective(expr=total(self.opened))
            self.cutoff = self.part.instance.sites.most + 0.5

    def shortfall(self, objective: float) -> float:
        """With this bound on the objective, how far at most a choice stays below the limits of all goals."""
        return (self.cutoff - objective) * self._unit if self._unit else np.inf

    def objective(self) -> float:
        return pyo.value(self.model.objective)

    def shares(self) -> Floats:
        return values_of(self.opened)

    def choice(self) -> Choice:
        return choice_of(self.columns[self.shares() > 0.5])

    def separate(self, whole: bool) -> bool:
        """Add the cuts that the variables' values break, and say whether there were any."""
        if (service := self._services.get(None)) is None:
            return False
        shares = np.rint(self.shares()) if whole else self.shares()
        added, self.radii = service.separate(shares, TIE if whole else SHALLOW_CUT)
        return added

    def demand(self, one_of: Indices, not_all_of: Indices) -> None:
        """Allow only the choices that have one of the first sites or lack one of the second."""
        if np.isin(not_all_of, self.columns).all():
            signs = np.isin(self.columns, one_of).astype(float) - np.isin(self.columns, not_all_of)
            self.possible &= bool(signs.any())
            if signs.any():
                self.model.rows.add(weighted(signs, self.opened) >= 1 - len(not_all_of))

    def exclude(self, choice: Choice) -> None:
        chosen = np.array(choice, dtype=np.intp)
        full = len(choice) == self.part.instance.sites.most
        self.demand(self.columns[:0] if full else np.setdiff1d(self.columns, chosen), chosen)

    def fix(self, settled: Flags, chosen: Flags) -> None:
        """For sites whose reduced cost exceeds the gap."""
        for variable, value in zip(self.opened[settled], chosen[settled].tolist(), strict=True):
            if value or not variable.lb:
                variable.bounds = (int(value), int(value))

    def make_whole(self) -> None:
        for variable in self.opened:
            variable.domain = pyo.Binary
