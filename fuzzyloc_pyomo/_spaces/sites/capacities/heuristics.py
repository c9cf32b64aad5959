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
from .question import Lead, Question, Row

_MOST_ROUNDS = 5  # of allocating and moving the sites
_EVERY = 10  # steps, after which the question is narrowed and a start is tried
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

    def divided(self, question: Question) -> list[Question]:
        """Offer good decisions, and bar pairs and sites.

        Give no question if none is left, the question itself for a model, or its two branches and any dives.
        """
        if lead := question.lead:
            if not question.tighten():
                return []
            weights, row = lead.weights, _merged(question, lead.weights)
            size = row.pairs.sum() / lead.row.pairs.sum() if lead.row.pairs.any() else 1.0
            found = [Relaxation(question, row, size * lead.multipliers, _BRANCH)]
            if not self._raise(question, found[0]):
                return []
        elif not (found := self._at_root(question, weights := _equal_weights(question))):
            return []
        relaxation = found[-1]
        question.lead = Lead(relaxation.row, relaxation.bound, relaxation.multipliers, relaxation.reweighed(weights))
        if not question.count()[1]:
            question.usable &= question.forced
            question.allowed &= question.usable
        undecided = np.flatnonzero(question.usable & ~question.forced)
        is_weak = not lead and (min(each.relative_gap for each in found) > _CLOSE or not question.is_priced)
        if is_weak or _is_small(question) or not len(undecided):
            question.is_ready = True
            return [question]
        doubts = np.minimum(relaxation.opened, 1 - relaxation.opened) + 0.01 * relaxation.opened
        site, closed, opened = undecided[doubts[undecided].argmax()], question.copy(), question.copy()
        closed.usable[site], opened.forced[site] = False, True
        return [closed, opened, *self._starts.dives(question)]

    def _at_root(self, question: Question, rows: dict[Row, float]) -> list[Relaxation]:
        """Each of the first rows on its own, and then all merged. None if no decision is left."""
        incumbent, found, guide = question.incumbent, [], _merged(question, rows)
        self._starts = _Starts(question, guide, self._out_of_time)
        for choice in [*self.choices, *([incumbent.best.chosen] if incumbent.best else [])]:
            self._starts.attempt(np.union1d(np.flatnonzero(~question.new), choice).astype(np.intp), None)
        priced = [row for row in rows if row.pairs.any() and question.room(row) < math.inf]
        for row in [*(row for row in priced[:2] if row is not guide), guide]:
            key, size = tuple(q for q, _ in row.term.weights), sum(weight for _, weight in row.term.weights) or 1.0
            known = self._multipliers.get(key)
            found.append(Relaxation(question, row, None if known is None else known * size, _ROOT if key else _GUIDE))
            is_left = self._raise(question, found[-1])
            self._multipliers[key] = found[-1].multipliers / size
            if not is_left:
                return []
        return found

    def _raise(self, question: Question, relaxation: Relaxation) -> bool:
        """Say whether any decision may be left. A gain that makes for a new question ends it at once."""
        incumbent, row, starts, before = question.incumbent, relaxation.row, self._starts, question.incumbent.value
        while True:
            goes_on = relaxation.steps(_EVERY, starts.least if row is starts.row and not question.lead else math.inf)
            if row.most is None:
                question.bound = max(question.bound, min(row.constant + relaxation.bound, incumbent.value))
            if relaxation.gap >= 0 and not (question.lead and goes_on):
                starts.near(question, relaxation)
            if not relaxation.narrow():
                return False
            is_new = incumbent.value < before and question.follows_cutoff
            if not goes_on or is_new or _is_small(question) or self._out_of_time():
                return True


def _is_small(question: Question) -> bool:
    return bool(np.count_nonzero(question.allowed) <= len(question.demand) + _FEW_CHOICES)


def _equal_weights(question: Question) -> dict[Row, float]:
    """Of the rows on the same one criterion, only the tightest counts."""
    by_room = sorted(question.rows, key=lambda row: -question.room(row) / row.term.weights[0][1])
    rows = {row if row.term.weights[1:] else row.term.weights[0][0]: row for row in by_room}
    return {row: 1 / len(rows) for row in rows.values()}


def _merged(question: Question, weights: dict[Row, float]) -> Row:
    """One row that these imply. If they leave the allocation open, demand times distance guides it."""
    pairs, sites, most, terms = np.zeros(question.allowed.shape), np.zeros(len(question.forced)), 0.0, []
    if len(weights) == 1 and (row := next(iter(weights))).pairs.any():
        return row
    for row, weight in weights.items():
        room = question.room(row)
        factor = weight / (room if 0 < room < math.inf else row.pairs.mean(axis=1).sum() + row.sites.sum() or 1.0)
        pairs, sites, most = pairs + factor * row.pairs, sites + factor * row.sites, most + factor * room
        terms += [(q, factor * own) for q, own in row.term.weights]
    if pairs.any():
        return Row(Term(tuple(terms)), pairs, sites, 0.0, most)
    pairs = question.demand[:, None] * np.nan_to_num(question.distances, posinf=0.0)
    pairs[:, len(question.instance.sites.names) :] = 2 * pairs.max(axis=1, keepdims=True)
    pairs -= pairs.min(axis=1, where=question.allowed, initial=np.inf)[:, None]
    return Row(
        Term(()), pairs, sites * pairs[question.allowed].mean() * len(pairs) / (sites.mean() or 1.0), 0.0, math.inf
    )


class _Starts:
    """Local searches on one row's prices, each from a choice of sites that has not been tried."""

    def __init__(self, question: Question, row: Row, out_of_time: Callable[[], bool]) -> None:
        within = question.within
        self._question, self.row, self._within, self._out_of_time = question, row, within, out_of_time
        penalty = 2 * (row.pairs.max(axis=1, where=within, initial=0.0).sum() + row.sites.sum()) or 1.0
        self._prices = np.where(within, row.pairs, penalty)
        self._tried: set[tuple[int, ...]] = set()
        self._dived: set[Choice] = set()
        self.least = math.inf  # of the row's sums at the decisions found

    def near(self, question: Question, relaxation: Relaxation) -> None:
        """From the sites that it has chosen most often, with larger ones if those lack room."""
        count = np.count_nonzero(relaxation.chosen)
        capacity, needed = question.capacity, question.demand.sum()
        order = np.lexsort((-(question.demand @ relaxation.shares), ~relaxation.chosen, ~question.forced))
        most = question.instance.sites.most + np.count_nonzero(~question.new)
        count = min(most, max(count, np.searchsorted(np.cumsum(capacity[order]), needed) + 1))
        chosen, others = order[:count], order[count:]
        for slot, other in zip(np.argsort(capacity[chosen]), others[np.argsort(-capacity[others])], strict=False):
            if capacity[chosen].sum() < needed and question.new[chosen[slot]]:
                chosen[slot] = other
        self.attempt(chosen, relaxation.shares)

    def attempt(self, chosen: Indices, shares: Floats | None) -> None:
        question, prices, costs = self._question, self._prices, self.row.sites
        if (key := choice_of(chosen)) in self._tried or not len(chosen):
            return
        self._tried.add(key)
        servers = prices[:, chosen].argmin(axis=1)
        if shares is not None:
            servers = np.where(shares[:, chosen].max(axis=1) > 0.5, shares[:, chosen].argmax(axis=1), servers)
        for _ in range(_MOST_ROUNDS):
            found = allocated(prices[:, chosen], question.demand, question.capacity[chosen], servers, self._out_of_time)
            if found is not None:
                servers, own = found, np.eye(len(chosen))[found]
            elif question.instance.sites.split:
                own = poured(prices[:, chosen], question.demand, question.capacity[chosen])
            else:
                return
            totals = own.T @ prices + costs
            if not own[~self._within[:, chosen]].any() and np.allclose(own.sum(axis=1), 1):
                self._offer(chosen, own, totals[np.arange(len(chosen)), chosen].sum())
            totals[(question.demand @ own)[:, None] > question.capacity] = np.inf
            moved = recentred(totals, chosen, ~question.new[chosen])
            if choice_of(moved) in self._tried or self._out_of_time():
                return
            chosen = moved
            self._tried.add(choice_of(chosen))

    def dives(self, question: Question) -> list[Question]:
        """In a long search: the first question with the best choice's sites, but for a few neighbours that may move."""
        best = question.incumbent.best
        if len(self._tried) < _LONG_SEARCH or not best or len(best.chosen) < 2 * _MOVING or best.chosen in self._dived:
            return []
        self._dived.add(best.chosen)
        chosen, dives = np.array(best.chosen), []
        apart = [np.abs(self._prices[:, chosen] - self._prices[:, [site]]).sum(axis=0) for site in chosen]
        for kept in {choice_of(chosen[np.argsort(own)[_MOVING:]]) for own in apart}:
            dive = self._question.copy()
            dive.forced[list(kept)] = True
            dive.allowed &= dive.within
            dive.bound, dive.is_dive = question.bound, True
            dives.append(dive)
        return dives

    def _offer(self, chosen: Indices, own: Floats, price: float) -> None:
        question, shares = self._question, np.zeros(self._prices.shape)
        self.least = min(self.least, price)
        if price <= question.room(self.row):
            shares[:, chosen] = own
            siting = Siting(choice_of(chosen[question.new[chosen]]), allocation_of(question.instance.sites, shares))
            question.incumbent.offer(siting, "search")
