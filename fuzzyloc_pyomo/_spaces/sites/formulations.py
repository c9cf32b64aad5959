"""The three whole models. Each has `open[j]`, and bounds each facility's `distance[i]` in its own way."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.errors import UnsupportedError
from ..._base.expressions import Variables, array_of, total, values_of, weighted
from ..._base.values import Floats
from ..._method.model import add_criteria, add_limits, constraints, labels
from ..._method.stage import Values
from ..._problem.objectives import Terms
from ..._problem.objectives.uncovered import Uncovered
from ..._problem.sites import NO_SERVER, Allocation, Choice
from .instance import Instance
from .rows import critical_radii, cuts

_MOST_TERMS = 10_000_000  # in one model; Pyomo takes some gigabytes for them


class SiteTerms(Terms):
    def __init__(self, form: "Formulation", block: Any) -> None:
        super().__init__(block, form.facilities, array_of(block.distance.values()), form.unit)
        self._form, self.opened = form, form.opened(block)

    def beyond(self, criterion: str, radius: float) -> Variables:
        keys = [(criterion, i) for i in self.facilities]
        uncovered = self.add_variables(Uncovered.name, keys, "whether i is beyond the radius", most=1)
        servers = self._form.servers_within(self.block, radius)
        rows = {key: own + total(near) >= 1 for key, own, near in zip(keys, uncovered, servers, strict=True)}
        self.add_rows("cover", rows, "i is uncovered unless a site within the radius serves")
        return uncovered


class Formulation(ABC):
    """It keeps no Pyomo component."""

    needs = "linear"
    name: str

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.facilities, self.candidates = labels(instance.facilities), labels(instance.sites.names)
        distances = instance.sites.distances
        # Each facility's distance to the nearest site of an even spread; a huge stand-in for "never" does not count.
        rank = min(distances.shape[1] // (instance.sites.most + 1) + 1, distances.shape[1] - 1)
        usual = np.minimum(np.partition(distances, rank, axis=1)[:, rank], instance.ordinary)
        self.unit = float(np.median(usual[usual > 0])) if usual.any() else float(instance.farthest.max()) or 1.0

    def build(self, block: Any, scales: Values) -> None:
        sites = self.instance.sites
        block.facilities = pyo.Set(initialize=self.facilities, doc="the existing facilities i")
        block.candidates = pyo.Set(initialize=self.candidates, doc="the sites j")
        block.distance_scale = pyo.Param(initialize=self.unit, doc="the unit of distance")
        block.open = pyo.Var(block.candidates, domain=pyo.Binary, doc="whether site j serves")
        block.distance = pyo.Var(block.facilities, domain=pyo.NonNegativeReals, doc="at least that of i to its server")
        add_criteria(block, scales)
        opened = self.opened(block)
        for variable in opened[sites.open]:
            variable.setlb(1)
            variable.set_value(1)
        count = (sites.least, total(opened[~sites.open]), sites.most)
        block.new_facilities = pyo.Constraint(expr=count, doc="so many sites are newly chosen")
        if sites.serve_all or isinstance(self, Assignment):  # else no objective needs a distance
            self.add_service(block, opened)
        terms = self.terms(block)
        for q, objective in self.instance.objectives.items():
            objective.rows(terms, block.f[q], scales[q])
        self.keep_limits(block, scales)

    def terms(self, block: Any) -> Terms:
        return SiteTerms(self, block)

    @staticmethod
    def opened(block: Any) -> Variables:
        return array_of(block.open.values())

    @abstractmethod
    def add_service(self, block: Any, opened: Variables) -> None:
        """Serve each facility, and bound its distance."""

    def servers_within(self, block: Any, radius: float) -> list[Variables]:
        """For each facility, the variables of which one is 1 if it has a server within the radius."""
        opened = self.opened(block)
        return [opened[own <= radius] for own in self.instance.sites.distances]

    def keep_limits(self, block: Any, scales: Values, slack: float = 0.0) -> None:
        """In place of those that the block has, with a relative slack."""
        add_limits(block, self.instance.at_most, scales, slack)
        block.del_component("at_least")
        rows = {}
        for q, least in self.instance.at_least.items():
            costs = self.instance.objectives[q].as_sum().costs
            if costs is not None and costs.any():
                rows[q] = weighted(costs / scales[q], self.opened(block)) >= (least - slack * abs(least)) / scales[q]
        if rows:
            block.at_least = constraints(rows, "the chosen sites' column sums to at least so much")

    def separate(self, block: Any, tolerance: float) -> bool:
        return False

    def start(self, block: Any, choice: Choice) -> None:
        serving = np.isin(np.arange(len(self.candidates)), self.instance.sites.serving(choice))
        for variable, value in zip(self.opened(block), serving.tolist(), strict=True):
            variable.set_value(int(value))

    def check_size(self, terms: int, cure: str) -> None:
        if terms > _MOST_TERMS:
            raise UnsupportedError(
                f"the whole model of the formulation {self.name} would have {terms:,} terms,"
                f" past the limit of {_MOST_TERMS:,}; {cure}"
            )


class Assignment(Formulation):
    """sum_j assign[i, j] = 1,  assign[i, j] <= open[j],  distance[i] = sum_j d[i, j] assign[i, j]."""

    name = "assignment"
    whole = False  # whether `assign` is binary. Without a host the nearest site is best anyway

    def add_service(self, block: Any, opened: Variables) -> None:
        distances = self.instance.sites.distances
        serves = np.isfinite(distances)
        self.check_size(4 * int(serves.sum()), "use fewer candidates, or solve with the formulation cuts")
        pairs = [(self.facilities[i], self.candidates[j]) for i, j in np.argwhere(serves).tolist()]
        block.pairs = pyo.Set(initialize=pairs, dimen=2, doc="where site j can serve facility i")
        domain = pyo.Binary if self.whole and not self.instance.sites.split else pyo.UnitInterval
        block.assign = pyo.Var(block.pairs, domain=domain, doc="the share of i that j serves")
        served, measured = {}, {}
        for i, own, assigned in zip(self.facilities, distances, self.by_facility(block), strict=True):
            if self.instance.sites.serve_all:
                served[i] = total(assigned) == 1
            elif len(assigned):
                served[i] = total(assigned) <= 1
            measured[i] = weighted(own[own < np.inf] / self.unit, assigned) == block.distance[i]
        block.served = constraints(served, "the shares of each facility sum to 1")
        block.only_open = constraints({(i, j): block.assign[i, j] <= block.open[j] for i, j in pairs}, "which is open")
        block.measure = constraints(measured, "the distance to it")

    def by_facility(self, block: Any) -> list[Variables]:
        ends = np.cumsum(np.isfinite(self.instance.sites.distances).sum(axis=1))
        return np.split(array_of(block.assign.values()), ends[:-1])

    def servers_within(self, block: Any, radius: float) -> list[Variables]:
        rows = zip(self.instance.sites.distances, self.by_facility(block), strict=True)
        return [assigned[own[own < np.inf] <= radius] for own, assigned in rows]

    def allocation(self, block: Any) -> Allocation:
        rows = zip(np.isfinite(self.instance.sites.distances), self.by_facility(block), strict=True)
        servers = [np.append(np.flatnonzero(able)[values_of(own) > 0.5], NO_SERVER)[0] for able, own in rows]
        return Allocation.whole(np.array(servers))


class Radius(Formulation):
    """With the distinct distances D[i, 0] < D[i, 1] < ...:

    beyond[i, k] >= beyond[i, k - 1] - sum(open[j] for d[i, j] = D[i, k]),  from 1 down to 0
    distance[i] = D[i, 0] + sum_k (D[i, k + 1] - D[i, k]) beyond[i, k]
    """

    name = "radius"

    def add_service(self, block: Any, opened: Variables) -> None:
        distances = self.instance.sites.distances
        self.check_size(
            4 * int(np.isfinite(distances).sum()), "use fewer candidates, or solve with the formulation cuts"
        )
        radii = [np.unique(own[own <= far]) for own, far in zip(distances, _farthest(self.instance), strict=True)]
        rings = [(i, k) for i, own in zip(self.facilities, radii, strict=True) for k in range(len(own) - 1)]
        block.beyond = pyo.Var(rings, bounds=(0, 1), doc="whether i's server is beyond its k-th distinct distance")
        steps, measured = {}, {}
        for i, own, levels in zip(self.facilities, distances, radii, strict=True):
            beyond = [block.beyond[i, k] for k in range(len(levels) - 1)]
            order = np.argsort(own, kind="stable")
            groups = np.split(opened[order], np.searchsorted(own[order], levels, side="right"))
            for k, (inner, outer) in enumerate(zip([1, *beyond], [*beyond, 0], strict=True)):
                steps[i, k] = total(groups[k]) + outer >= inner
            length = weighted(np.diff(levels) / self.unit, array_of(beyond))
            measured[i] = length + float(levels[0]) / self.unit == block.distance[i]
        block.ring = constraints(steps, "the server is farther unless a site at this distance is open")
        block.measure = constraints(measured, "the distance to it")


class Cuts(Formulation):
    """distance[i] >= r - sum((r - d[i, j]) open[j] for d[i, j] < r), for the radii r that turn out to matter."""

    name = "cuts"

    def add_service(self, block: Any, opened: Variables) -> None:
        serves = np.isfinite(self.instance.sites.distances)
        some = [k for k, own in enumerate(serves) if not own.all()]
        rows = {self.facilities[k]: total(opened[serves[k]]) >= 1 for k in some}
        block.any_open = pyo.Constraint(expr=total(opened) >= 1, doc="some site serves")
        block.served = constraints(rows, "a site that can serve i is open")
        block.cuts = pyo.ConstraintList(doc="distance[i] >= r - sum((r - d[i, j]) open[j] for d[i, j] < r)")
        for variable, closest in zip(block.distance.values(), self.instance.closest.tolist(), strict=True):
            variable.setlb(closest / self.unit)
        self._cut(block, np.where(self.unit > self.instance.closest, np.minimum(self.unit, self.instance.farthest), 0))

    def _cut(self, block: Any, radii: Floats) -> None:
        some, own = np.flatnonzero(radii), array_of(block.distance.values())
        distances = self.instance.sites.distances[some] / self.unit
        for row in cuts(distances, radii[some] / self.unit, self.opened(block), own[some]):
            block.cuts.add(row)

    def separate(self, block: Any, tolerance: float) -> bool:
        if not self.instance.sites.serve_all:
            return False
        shares, distances = values_of(self.opened(block)), self.instance.sites.distances
        radii = critical_radii(distances, self.instance.farthest, shares)
        demanded = radii - np.maximum(radii[:, None] - distances[:, shares > 0], 0.0) @ shares[shares > 0]
        # A solver may miss a row of a MILP by a hundred times as much as one of an LP.
        allowed = 100 * tolerance * np.maximum(1.0, radii / self.unit)
        missed = demanded / self.unit - values_of(array_of(block.distance.values())) > allowed
        self._cut(block, np.where(missed, radii, 0.0))
        return bool(missed.any())

    def complete(self, block: Any) -> None:
        """Add every cut, so that one solve is exact."""
        if not self.instance.sites.serve_all:
            return
        distances, farthest = self.instance.sites.distances, _farthest(self.instance)
        within = (distances <= farthest[:, None]).sum(axis=1)
        self.check_size(int((within**2).sum()) // 2, "use the formulation radius or assignment")
        ordered = np.sort(distances, axis=1)
        for k in range(1, int(within.max())):
            self._cut(block, np.where((k < within) & (ordered[:, k] > ordered[:, k - 1]), ordered[:, k], 0.0))


def _farthest(instance: Instance) -> Floats:
    """Of p chosen sites, the nearest is not among the p - 1 farthest."""
    rank = len(instance.free) - max(1, instance.sites.least)
    if not instance.sites.least:
        return instance.farthest
    return np.minimum(
        np.partition(instance.sites.distances[:, instance.free], rank, axis=1)[:, rank], instance.farthest
    )


FORMULATIONS: dict[str, type[Formulation]] = {kind.name: kind for kind in (Cuts, Assignment, Radius)}
