"""The exact places of sites that keep their facilities, as far as a stage lets each site be placed on its own."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._geometry.norms import Points
from ...._method.stage import MaxMin, Scalarisation, Stage, WeightedSum, Weights
from ...plane.oracles import Group, MaxOracle, SumOracle
from ...plane.scaled import Scaled
from ...plane.search.piecewise import OptimalSet, PlaneSearch
from ...plane.search.sets import Point
from ..demand import Demand, Rows

_REMEMBERED = 20  # searches for each site; most clusters outlive a change of allocation


class Placed(NamedTuple):
    sites: Points
    free: list[int]  # those that the placing LP has still to place
    limits: list[tuple[Weights, float]]  # which that model must keep


class _Subproblem(Scaled):
    """The problem of one site."""

    def __init__(self, demand: Demand, members: Rows) -> None:
        whole = demand.scaled
        self.region, self.sums, self.value_units = whole.region, whole.sums, whole.value_units
        self.oracles = {}
        for q, weights in demand.weights.items():
            counted = members[weights[members] > 0]
            parts = [(norm, counted[demand.kinds[counted] == kind]) for kind, norm in enumerate(demand.norms)]
            groups = [Group(n, demand.points[rows], weights[rows] / self.value_units[q]) for n, rows in parts]
            if len(counted):
                self.oracles[q] = (SumOracle if q in self.sums else MaxOracle)(groups)


class _Cluster:
    """One site's facilities, and the places that are left to it after some objectives."""

    def __init__(
        self, search: PlaneSearch, part: _Subproblem, known: dict, key: tuple, optimal: OptimalSet | None
    ) -> None:
        self._search, self._part, self._known, self._key, self._optimal = search, part, known, key, optimal

    def narrowed(self, objective: Scalarisation) -> "_Cluster":
        present = self._part.oracles
        if isinstance(objective, MaxMin):
            objective = MaxMin(tuple(level for level in objective.levels if level[0] in present))
        else:
            objective = WeightedSum(tuple(pair for pair in objective.terms[0].weights if pair[0] in present))
        if not objective.criteria or self.is_pinned:
            return self
        if (key := (*self._key, objective)) not in self._known:
            self._known[key] = self._search.minimise(objective, self._optimal)
        return _Cluster(self._search, self._part, self._known, key, self._known[key])

    @property
    def is_pinned(self) -> bool:
        return len(parts := list((self._optimal or {}).values())) == 1 and isinstance(parts[0], Point)

    def value(self, weights: Weights) -> float:
        """At any of its places, which must have been narrowed by these weights."""
        part, point = self._part, next(iter((self._optimal or {0: Point(0j, 0)}).values())).point
        return sum(w * part.value_units[q] * part.oracles[q](point)[0] for q, w in weights if q in part.oracles)

    def place(self, otherwise: complex) -> complex:
        return self._search.settle(self._optimal)[0].point if self._optimal else otherwise


class Clusters:
    def __init__(self, demand: Demand, search: PlaneSearch, has_time: Callable[[], bool]) -> None:
        self._demand, self._search, self._has_time = demand, search, has_time
        self._known: dict[tuple, OptimalSet] = {}

    def is_separable(self, objective: Scalarisation) -> bool:
        """Whether it is a sum over the sites, or their greatest, so that each may minimise its own part."""
        medians = [q in self._demand.medians for q in objective.criteria]
        if isinstance(objective, WeightedSum) and all(medians):
            return True
        return not any(medians) and all(len(term.weights) == 1 for term in objective.terms)

    def placed(self, sites: Points, servers: Rows, stage: Stage) -> Placed | None:
        """None if this allocation cannot keep the earlier optima, or the time is up.

        An optimum that is held by its value leaves a site's place open by the root of the tolerance. So the sites
        that decide it are held by their optimal sets.
        """
        if len(self._known) > _REMEMBERED * len(sites):
            self._known.clear()
        clusters = [self._cluster(np.flatnonzero(servers == site)) for site in range(len(sites))]
        limits, is_coupled = [], False
        for held in stage.held:
            for weights, limit in Stage(stage.name, stage.objective, (held,)).limits:
                if self.is_separable(own := WeightedSum(weights)):
                    if (best := self._narrowed(clusters, own)) is None:
                        return None
                    values = [cluster.value(weights) for cluster in best]
                    is_sum = weights[0][0] in self._demand.medians
                    least = sum(values) if is_sum else max(values)
                    tolerance = own.change(self._demand.tolerances({q: limit for q, _ in weights}))
                    if least > limit + tolerance:
                        return None
                    can_fall = isinstance(held.objective, WeightedSum) and not is_coupled
                    limit = least if can_fall else max(limit, least)
                    if not is_sum:
                        within = MaxMin(((weights[0][0], limit, limit + own.change(self._demand.slopes)),))
                        triples = zip(clusters, best, values, strict=True)
                        clusters = [b if v >= limit - tolerance else c.narrowed(within) for c, b, v in triples]
                    elif least >= limit - tolerance:
                        clusters = best
                    else:
                        is_coupled = True
                else:
                    is_coupled = True
                limits.append((weights, limit))
        joint = is_coupled or not self.is_separable(stage.objective)
        if not joint:
            if (best := self._narrowed(clusters, stage.objective)) is None:
                return None
            clusters = best
        pairs = list(zip(clusters, sites.tolist(), strict=True))
        places = [cluster.place(site) if cluster.is_pinned or not joint else site for cluster, site in pairs]
        free = [site for site in np.unique(servers).tolist() if joint and not clusters[site].is_pinned]
        return Placed(np.array(places), free, limits)

    def _narrowed(self, clusters: list[_Cluster], objective: Scalarisation) -> list[_Cluster] | None:
        found = [cluster.narrowed(objective) for cluster in clusters if self._has_time()]
        return found if len(found) == len(clusters) else None

    def _cluster(self, members: Rows) -> _Cluster:
        search = copy.copy(self._search)
        search.scaled = part = _Subproblem(self._demand, members)
        return _Cluster(search, part, self._known, (members.tobytes(),), None)
