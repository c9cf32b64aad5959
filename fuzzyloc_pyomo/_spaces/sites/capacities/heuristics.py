"""What numpy adds with capacities: good decisions, and fewer pairs in each model."""

import math
from collections.abc import Callable

import numpy as np

from ...._base.values import Floats, Indices
from ...._method.stage import Term
from ...._problem.sites import Choice, Siting, choice_of
from .formulation import allocation_of
from .lagrange import Pace, Relaxation
from .local_search import allocated, poured, recentred
from .subproblem import Lead, Row, Subproblem

_MOST_ROUNDS = 5  # of allocating and moving the sites
_EVERY = 10  # steps, after which the subproblem is narrowed and a start is tried
_ROOT, _BRANCH, _GUIDE = Pace(400, 8, 0.02), Pace(80, 6, 0.1), Pace(40, 3, 0.02)
_CLOSE = 0.3  # of a row's value; within such a gap, branching on the bound is faster than a MILP
_LONG_SEARCH = 600  # choices tried; a shorter search ends before dives pay
_MOVING = 4
_FEW_CHOICES = 30  # pairs beyond each facility's first


class Heuristics:
    def __init__(self, out_of_time: Callable[[], bool]) -> None:
        self._out_of_time = out_of_time
        self._multipliers: dict[tuple[str, ...], Floats] = {}
        self._starts: _Starts
        self.choices: list[Choice] = []  # to start from

    def divided(self, subproblem: Subproblem) -> list[Subproblem]:
        """Offer good decisions, and bar pairs and sites.

        Give no subproblem if none is left, the subproblem itself for a model, or its two branches and any dives.
        """
        if lead := subproblem.lead:
            if not subproblem.tighten():
                return []
            weights, row = lead.weights, _merged(subproblem, lead.weights)
            size = row.pairs.sum() / lead.row.pairs.sum() if lead.row.pairs.any() else 1.0
            found = [Relaxation(subproblem, row, size * lead.multipliers, _BRANCH)]
            if not self._raise(subproblem, found[0]):
                return []
        elif not (found := self._at_root(subproblem, weights := _equal_weights(subproblem))):
            return []
        relaxation = found[-1]
        subproblem.lead = Lead(relaxation.row, relaxation.bound, relaxation.multipliers, relaxation.reweighed(weights))
        if not subproblem.count()[1]:
            subproblem.usable &= subproblem.forced
            subproblem.allowed &= subproblem.usable
        undecided = np.flatnonzero(subproblem.usable & ~subproblem.forced)
        is_weak = not lead and (min(each.relative_gap for each in found) > _CLOSE or not subproblem.is_priced)
        if is_weak or _is_small(subproblem) or not len(undecided):
            subproblem.is_ready = True
            return [subproblem]
        doubts = np.minimum(relaxation.opened, 1 - relaxation.opened) + 0.01 * relaxation.opened
        site, closed, opened = undecided[doubts[undecided].argmax()], subproblem.copy(), subproblem.copy()
        closed.usable[site], opened.forced[site] = False, True
        return [closed, opened, *self._starts.dives(subproblem)]

    def _at_root(self, subproblem: Subproblem, rows: dict[Row, float]) -> list[Relaxation]:
        """Each of the first rows on its own, and then all merged. None if no decision is left."""
        incumbent, found, guide = subproblem.incumbent, [], _merged(subproblem, rows)
        self._starts = _Starts(subproblem, guide, self._out_of_time)
        for choice in [*self.choices, *([incumbent.best.chosen] if incumbent.best else [])]:
            self._starts.attempt(np.union1d(np.flatnonzero(~subproblem.new), choice).astype(np.intp), None)
        priced = [row for row in rows if row.pairs.any() and subproblem.room(row) < math.inf]
        for row in [*(row for row in priced[:2] if row is not guide), guide]:
            key, size = tuple(q for q, _ in row.term.weights), sum(weight for _, weight in row.term.weights) or 1.0
            known = self._multipliers.get(key)
            found.append(Relaxation(subproblem, row, None if known is None else known * size, _ROOT if key else _GUIDE))
            is_left = self._raise(subproblem, found[-1])
            self._multipliers[key] = found[-1].multipliers / size
            if not is_left:
                return []
        return found

    def _raise(self, subproblem: Subproblem, relaxation: Relaxation) -> bool:
        """Say whether any decision may be left. A gain that makes for a new subproblem ends it at once."""
        incumbent, row, starts, before = subproblem.incumbent, relaxation.row, self._starts, subproblem.incumbent.value
        while True:
            goes_on = relaxation.steps(_EVERY, starts.least if row is starts.row and not subproblem.lead else math.inf)
            if row.most is None:
                subproblem.bound = max(subproblem.bound, min(row.constant + relaxation.bound, incumbent.value))
            if relaxation.gap >= 0 and not (subproblem.lead and goes_on):
                starts.near(subproblem, relaxation)
            if not relaxation.narrow():
                return False
            is_new = incumbent.value < before and subproblem.follows_cutoff
            if not goes_on or is_new or _is_small(subproblem) or self._out_of_time():
                return True


def _is_small(subproblem: Subproblem) -> bool:
    return bool(np.count_nonzero(subproblem.allowed) <= len(subproblem.demand) + _FEW_CHOICES)


def _equal_weights(subproblem: Subproblem) -> dict[Row, float]:
    """Of the rows on the same one criterion, only the tightest counts."""
    by_room = sorted(subproblem.rows, key=lambda row: -subproblem.room(row) / row.term.weights[0][1])
    rows = {row if row.term.weights[1:] else row.term.weights[0][0]: row for row in by_room}
    return {row: 1 / len(rows) for row in rows.values()}


def _merged(subproblem: Subproblem, weights: dict[Row, float]) -> Row:
    """One row that these imply. If they leave the allocation open, demand times distance guides it."""
    pairs, sites, most, terms = np.zeros(subproblem.allowed.shape), np.zeros(len(subproblem.forced)), 0.0, []
    if len(weights) == 1 and (row := next(iter(weights))).pairs.any():
        return row
    for row, weight in weights.items():
        room = subproblem.room(row)
        factor = weight / (room if 0 < room < math.inf else row.pairs.mean(axis=1).sum() + row.sites.sum() or 1.0)
        pairs, sites, most = pairs + factor * row.pairs, sites + factor * row.sites, most + factor * room
        terms += [(q, factor * own) for q, own in row.term.weights]
    if pairs.any():
        return Row(Term(tuple(terms)), pairs, sites, 0.0, most)
    pairs = subproblem.demand[:, None] * np.nan_to_num(subproblem.distances, posinf=0.0)
    pairs[:, len(subproblem.instance.sites.names) :] = 2 * pairs.max(axis=1, keepdims=True)
    pairs -= pairs.min(axis=1, where=subproblem.allowed, initial=np.inf)[:, None]
    return Row(
        Term(()), pairs, sites * pairs[subproblem.allowed].mean() * len(pairs) / (sites.mean() or 1.0), 0.0, math.inf
    )


class _Starts:
    """Local searches on one row's prices, each from a choice of sites that has not been tried."""

    def __init__(self, subproblem: Subproblem, row: Row, out_of_time: Callable[[], bool]) -> None:
        within = subproblem.within
        self._subproblem, self.row, self._within, self._out_of_time = subproblem, row, within, out_of_time
        penalty = 2 * (row.pairs.max(axis=1, where=within, initial=0.0).sum() + row.sites.sum()) or 1.0
        self._prices = np.where(within, row.pairs, penalty)
        self._tried: set[tuple[int, ...]] = set()
        self._dived: set[Choice] = set()
        self.least = math.inf  # of the row's sums at the decisions found

    def near(self, subproblem: Subproblem, relaxation: Relaxation) -> None:
        """From the sites that it has chosen most often, with larger ones if those lack room."""
        count = np.count_nonzero(relaxation.chosen)
        capacity, needed = subproblem.capacity, subproblem.demand.sum()
        order = np.lexsort((-(subproblem.demand @ relaxation.shares), ~relaxation.chosen, ~subproblem.forced))
        most = subproblem.instance.sites.most + np.count_nonzero(~subproblem.new)
        count = min(most, max(count, np.searchsorted(np.cumsum(capacity[order]), needed) + 1))
        chosen, others = order[:count], order[count:]
        for slot, other in zip(np.argsort(capacity[chosen]), others[np.argsort(-capacity[others])], strict=False):
            if capacity[chosen].sum() < needed and subproblem.new[chosen[slot]]:
                chosen[slot] = other
        self.attempt(chosen, relaxation.shares)

    def attempt(self, chosen: Indices, shares: Floats | None) -> None:
        subproblem, prices, costs = self._subproblem, self._prices, self.row.sites
        if (key := choice_of(chosen)) in self._tried or not len(chosen):
            return
        self._tried.add(key)
        servers = prices[:, chosen].argmin(axis=1)
        if shares is not None:
            servers = np.where(shares[:, chosen].max(axis=1) > 0.5, shares[:, chosen].argmax(axis=1), servers)
        for _ in range(_MOST_ROUNDS):
            found = allocated(
                prices[:, chosen], subproblem.demand, subproblem.capacity[chosen], servers, self._out_of_time
            )
            if found is not None:
                servers, own = found, np.eye(len(chosen))[found]
            elif subproblem.instance.sites.split:
                own = poured(prices[:, chosen], subproblem.demand, subproblem.capacity[chosen])
            else:
                return
            totals = own.T @ prices + costs
            if not own[~self._within[:, chosen]].any() and np.allclose(own.sum(axis=1), 1):
                self._offer(chosen, own, totals[np.arange(len(chosen)), chosen].sum())
            totals[(subproblem.demand @ own)[:, None] > subproblem.capacity] = np.inf
            moved = recentred(totals, chosen, ~subproblem.new[chosen])
            if choice_of(moved) in self._tried or self._out_of_time():
                return
            chosen = moved
            self._tried.add(choice_of(chosen))

    def dives(self, subproblem: Subproblem) -> list[Subproblem]:
        """In a long search: the first subproblem with the best choice's sites, of which a few neighbours may move."""
        best = subproblem.incumbent.best
        if len(self._tried) < _LONG_SEARCH or not best or len(best.chosen) < 2 * _MOVING or best.chosen in self._dived:
            return []
        self._dived.add(best.chosen)
        chosen, dives = np.array(best.chosen), []
        apart = [np.abs(self._prices[:, chosen] - self._prices[:, [site]]).sum(axis=0) for site in chosen]
        for kept in {choice_of(chosen[np.argsort(own)[_MOVING:]]) for own in apart}:
            dive = self._subproblem.copy()
            dive.forced[list(kept)] = True
            dive.allowed &= dive.within
            dive.bound, dive.is_dive = subproblem.bound, True
            dives.append(dive)
        return dives

    def _offer(self, chosen: Indices, own: Floats, price: float) -> None:
        subproblem, shares = self._subproblem, np.zeros(self._prices.shape)
        self.least = min(self.least, price)
        if price <= subproblem.room(self.row):
            shares[:, chosen] = own
            siting = Siting(choice_of(chosen[subproblem.new[chosen]]), allocation_of(subproblem.instance.sites, shares))
            subproblem.incumbent.offer(siting, "search")
