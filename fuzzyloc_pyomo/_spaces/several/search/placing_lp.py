"""The places of sites that keep their facilities and compete for one objective: an LP, refined by cuts.

It is written in steps from the current places, in units of a radius. A second solve within a small radius thus
gains the digits that a solver's tolerance costs the first.
"""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from ...._base.errors import SolverError
from ...._base.tolerances import CUT_VIOLATION, EPSILON
from ...._base.values import Floats
from ...._geometry.convex import dot
from ...._geometry.norms import Points
from ...._method.loop import Loop, Unproven
from ...._method.model import linear_sum
from ...._method.stage import Scalarisation, Term, Weights
from ...plane.formulations.scaling import without_round_off
from ..demand import Demand, Rows, sums
from .clusters import Placed
from .confinement import Confinement

_MOST_ROUNDS = 80  # some three times what it takes
_HINTS = {"highs": {"presolve": "off"}}


def _is_solved(loop: Loop, model: pyo.ConcreteModel) -> bool:
    try:
        return loop.call(model, loop.assistant, hints=_HINTS).status == "optimal"
    except (Unproven, SolverError):  # the search goes on without these places
        return False


class PlacingLp:
    def __init__(self, demand: Demand, confinement: Confinement, servers: Rows, placed: Placed, radius: float) -> None:
        self._demand, self._confinement, self._servers, self._radius = demand, confinement, servers, radius
        self._start, self._free, self._limits = placed
        self._tolerance = 2 * CUT_VIOLATION + 16 * EPSILON * max(1.0, np.abs(self._start).max()) / radius
        self._lengths = demand.lengths(self._start[servers])
        self._values = demand.values(self._lengths)
        self._walls = {site: confinement.walls(self._start[site]) for site in self._free}

    def solved(self, objective: Scalarisation, loop: Loop, goes_on: Callable[[int], bool]) -> Points | None:
        """None if the limits cannot be kept. `goes_on` is told the size of each LP, and may end the work."""
        criteria = list(dict.fromkeys([*objective.criteria, *(q for row, _ in self._limits for q, _ in row)]))
        model = self._build(objective, criteria)
        count = np.maximum(np.bincount(self._servers, minlength=len(self._start)), 1)
        spread = np.minimum(np.bincount(self._servers, self._lengths, len(self._start)) / count, self._radius)
        for turn in range(6):
            self._cut(model, criteria, self._start + spread * (0.3, 0.03)[turn % 2] * np.exp(1.05j * turn + 0.3j), True)
        for _ in range(_MOST_ROUNDS):
            if not goes_on(len(model.cut)) or not _is_solved(loop, model):
                return None
            sites = self._start.copy()
            for site in self._free:
                sites[site] += self._radius * complex(model.step[site, 0].value or 0, model.step[site, 1].value or 0)
            if not self._fence(model, sites) | self._cut(model, criteria, sites, False):
                return self._within_discs(sites)
        return None

    def _within_discs(self, sites: Points) -> Points:
        """Tangents leave a site a little outside, where it would seem to beat an earlier optimum."""
        for centre, radius in self._confinement.discs:
            for site in self._free:
                if (apart := abs(sites[site] - centre)) > radius:
                    sites[site] = centre + (sites[site] - centre) * (radius / apart)
        return sites

    def _build(self, objective: Scalarisation, criteria: list[str]) -> pyo.ConcreteModel:
        demand, model = self._demand, pyo.ConcreteModel()
        medians = [q for q in criteria if q in demand.medians]
        model.step = pyo.Var(self._free, (0, 1), bounds=(-1, 1))
        model.change = pyo.Var(criteria)
        model.share = pyo.Var(medians, self._free)
        model.worst = pyo.Var()
        model.cut = pyo.ConstraintList()
        model.objective = pyo.Objective(expr=model.worst)
        self._shares = {q: self._tangents(q, self._start, self._lengths)[0] for q in criteria}
        for q in criteria:
            if q in medians:
                model.cut.add(
                    linear_sum([(-1.0, model.change[q]), *((1.0, model.share[q, j]) for j in self._free)]) <= 0
                )
            else:
                pinned = np.delete(self._shares[q], self._free).max(initial=0.0)
                model.change[q].setlb((pinned - self._values[q]) / self._unit(q))

        def changes(weights: Weights, size: float) -> list:
            return [(weight * self._unit(q) / size, model.change[q]) for q, weight in weights]

        for weights, limit in self._limits:
            size = self._radius * Term(weights).at(demand.slopes)
            model.cut.add(linear_sum(changes(weights, size)) <= (limit - Term(weights).at(self._values)) / size)
        now, size = objective.at(self._values), self._radius * objective.change(demand.slopes)
        for term in objective.terms:
            row = linear_sum([*changes(term.weights, size), (-1.0, model.worst)])
            model.cut.add(row <= (now - term.at(self._values)) / size)
        return model

    def _unit(self, q: str) -> float:
        return self._radius * self._demand.slopes[q]

    def _tangents(self, q: str, sites: Points, lengths: Floats) -> tuple[Floats, Points]:
        """Each site's part of a criterion, and a subgradient of it."""
        weights, servers, count = self._demand.weights[q], self._servers, len(sites)
        weighted, slopes = weights * lengths, weights * self._demand.gradients(sites[servers], lengths)
        if q in self._demand.medians:
            across, up = sums(servers, slopes.real, count), sums(servers, slopes.imag, count)
            return sums(servers, weighted, count), across + 1j * up
        values, gradients = np.zeros(count), np.zeros(count, dtype=complex)
        np.maximum.at(values, servers, weighted)
        deciding = weighted == values[servers]
        gradients[servers[deciding]] = slopes[deciding]
        return values, gradients

    def _cut(self, model: pyo.ConcreteModel, criteria: list[str], sites: Points, always: bool) -> bool:
        lengths, steps = self._demand.lengths(sites[self._servers]), ((sites - self._start) / self._radius).tolist()
        before = len(model.cut)
        for q in criteria:
            values, gradients = self._tangents(q, sites, lengths)
            is_median = q in self._demand.medians
            changes = ((values - (self._shares[q] if is_median else self._values[q])) / self._unit(q)).tolist()
            for site in self._free:
                bound = model.share[q, site] if is_median else model.change[q]
                if always or changes[site] > bound.value + self._tolerance:
                    slope = gradients.item(site) / self._demand.slopes[q]
                    self._add(model, site, slope, dot(slope, steps[site]) - changes[site], (-1.0, bound))
        return len(model.cut) > before

    def _fence(self, model: pyo.ConcreteModel, sites: Points) -> bool:
        """Add for each site the wall or the tangent of a disc that it is farthest beyond."""
        before = len(model.cut)
        for site, (normals, offsets) in self._walls.items():
            place, start = sites.item(site), self._start.item(site)
            wall = int(((normals.conj() * place).real - offsets).argmax())
            walls = [(normals.item(wall), offsets.item(wall))]
            for centre, radius in self._confinement.discs:
                outwards = (place - centre) / abs(place - centre) if place != centre else 1 + 0j
                walls.append((outwards, dot(outwards, centre) + radius))
            normal, offset = max(walls, key=lambda each: dot(each[0], place) - each[1])
            if dot(normal, place) - offset > self._tolerance * self._radius:
                self._add(model, site, normal, (offset - dot(normal, start)) / self._radius)
        return len(model.cut) > before

    @staticmethod
    def _add(model: pyo.ConcreteModel, site: int, slope: complex, limit: float, *more: tuple) -> None:
        slope = without_round_off(slope)
        model.cut.add(
            linear_sum([(slope.real, model.step[site, 0]), (slope.imag, model.step[site, 1]), *more]) <= limit
        )
