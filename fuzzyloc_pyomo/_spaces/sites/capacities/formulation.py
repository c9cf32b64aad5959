"""The whole model with capacities, and how an allocation is read from a solver's shares."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...._base.errors import InfeasibleError
from ...._base.expressions import Variables, array_of, values_of, weighted
from ...._base.tolerances import FEASIBILITY, OVERLOAD, SMALLEST_SHARE
from ...._base.values import Floats
from ...._method.model import constraints
from ...._problem.objectives import Terms, Trips
from ...._problem.sites import NO_SERVER, Allocation, Sites
from ..formulations import Assignment, SiteTerms


class SplitTerms(SiteTerms):
    def __init__(self, form: "Capacitated", block: Any) -> None:
        super().__init__(form, block)
        distances = form.instance.sites.distances
        serves = np.isfinite(distances)
        self.trips = Trips(np.nonzero(serves)[0], distances[serves] / form.unit, array_of(block.assign.values()))

    def farthest(self) -> Variables:
        block = self.block
        if block.component("farthest") is None:
            assert self.trips is not None
            block.serves = pyo.Var(block.pairs, domain=pyo.Binary, doc="whether j has a share of i")
            block.farthest = pyo.Var(block.facilities, domain=pyo.NonNegativeReals, doc="of the servers of i")
            rows = {pair: block.assign[pair] <= block.serves[pair] for pair in block.pairs}
            block.has_share = constraints(rows, "a site with a share is a server")
            trips = zip(block.pairs, self.trips.distances.tolist(), strict=True)
            rows = {(i, j): distance * block.serves[i, j] <= block.farthest[i] for (i, j), distance in trips}
            block.measure_each = constraints(rows, "no server is farther")
        return array_of(block.farthest.values())


class Capacitated(Assignment):
    """The assignment model, with  sum_i demand[i] assign[i, j] <= capacity[j] open[j]."""

    whole = True

    def add_service(self, block: Any, opened: Variables) -> None:
        sites = self.instance.sites
        check_room(sites)
        super().add_service(block, opened)
        demand, capacity = demand_and_capacity(sites)
        facilities, servers = np.nonzero(np.isfinite(sites.distances))
        assigned, rows = array_of(block.assign.values()), {}
        for j, most in enumerate(capacity.tolist()):
            if (loads := demand[facilities[servers == j]]).sum() > most:
                unit = most or loads.max()  # since solvers' tolerances are absolute
                rows[self.candidates[j]] = weighted(loads / unit, assigned[servers == j]) <= most / unit * opened[j]
        block.capacity = constraints(rows, "the demand that j serves, as a share of its capacity, is at most open[j]")

    def terms(self, block: Any) -> Terms:
        return SplitTerms(self, block) if self.instance.sites.split else super().terms(block)

    def allocation(self, block: Any) -> Allocation:
        sites = self.instance.sites
        shares, serves = np.zeros((len(self.facilities), len(self.candidates) + 1)), np.isfinite(sites.distances)
        shares[:, :-1][serves] = values_of(array_of(block.assign.values()))
        if not sites.serve_all:
            shares[:, -1] = 1 - shares.sum(axis=1)
        if block.component("serves") is not None:
            shares[:, :-1][serves] *= values_of(array_of(block.serves.values())) > 0.5
        shares[:, :-1] *= values_of(self.opened(block)) > 0.5
        return allocation_of(sites, shares)


def demand_and_capacity(sites: Sites) -> tuple[Floats, Floats]:
    assert sites.demand is not None and sites.capacity is not None
    return sites.demand, sites.capacity


def check_room(sites: Sites) -> None:
    demand, capacity = demand_and_capacity(sites)
    room = capacity[sites.open].sum() + np.sort(capacity[~sites.open])[::-1][: sites.most].sum()
    if sites.serve_all and demand.sum() > room * (1 + OVERLOAD):
        which = "the largest site" if sites.most == 1 else f"the {sites.most:,} largest sites"
        also = " and the open ones" if sites.open.any() else ""
        verb = "holds" if sites.most == 1 and not also else "hold"
        raise InfeasibleError(
            f"{which}{also} {verb} {room:,.10g} of a demand of {demand.sum():,.10g}; raise a capacity or new_facilities"
        )


def allocation_of(sites: Sites, shares: Floats) -> Allocation:
    """From a matrix of shares, with the facilities down. A column after the sites' has what is left out."""
    shares = _cleaned(sites, shares) if sites.split else (shares > 0.5).astype(float)
    unserved = shares[:, : len(sites.names)].sum(axis=1) == 0
    shares = np.column_stack([shares[:, : len(sites.names)], shares[:, len(sites.names) :].sum(axis=1)])
    shares[unserved, -1] = 1.0
    facilities, columns = np.nonzero(shares)
    servers = np.where(columns == len(sites.names), NO_SERVER, columns)
    return Allocation(*(tuple(each.tolist()) for each in (facilities, servers, shares[facilities, columns])))


def _cleaned(sites: Sites, shares: Floats) -> Floats:
    """A solver's shares, changed as little as makes them sum to 1 and fill the full sites exactly."""
    demand, capacity = demand_and_capacity(sites)
    shares = np.where(shares > SMALLEST_SHARE, shares, 0.0)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), SMALLEST_SHARE)
    facilities, servers = np.nonzero((shares > 0) & (shares < 1))
    excess = (demand @ shares)[: len(capacity)] - capacity
    full = np.flatnonzero((np.abs(excess) < FEASIBILITY * capacity) & (capacity < np.inf))
    sums = np.unique(facilities)[:, None] == facilities
    loads = (full[:, None] == servers) * demand[facilities] / capacity[full, None]
    if len(facilities) and len(full):
        wanted = np.concatenate([np.zeros(len(sums)), -excess[full] / capacity[full]])
        changed = shares.copy()
        changed[facilities, servers] += np.linalg.lstsq(np.vstack([sums, loads]), wanted)[0]
        if changed.min() >= 0 and np.abs(changed.sum(axis=1) - shares.sum(axis=1)).max() <= OVERLOAD:
            return changed
    return shares
