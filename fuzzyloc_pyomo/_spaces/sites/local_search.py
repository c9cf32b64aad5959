"""Good choices without a solver: greedy, swaps, and a search for a cover."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.tolerances import TIE
from ..._base.values import Flags, Floats, Indices
from .rows import capped_sums, smallest_sets

_BRIEF_MEMORY = 2  # steps for which the search for a cover keeps a swap


class Charges(NamedTuple):
    """A sum over a choice of columns. All its numbers are finite."""

    service: Floats  # what each column costs each facility
    fallback: Floats  # the price of none
    costs: Floats  # of the columns themselves
    constant: float = 0.0

    def moves(self, chosen: list[int]) -> tuple[float, Floats]:
        """The sum, and its change if a chosen column (down) makes room for another (across).

        The last row adds without removing, and the last column removes without adding.
        """
        service, each = self.service, np.arange(len(self.service))
        own = np.column_stack([service[:, chosen], self.fallback])
        server = own.argmin(axis=1)
        first = own[each, server]
        own[each, server] = np.inf
        second = np.minimum(own.min(axis=1), self.fallback)
        kept, spare = np.minimum(service, first[:, None]), np.minimum(service, second[:, None])
        adding = kept.sum(axis=0) - first.sum() + self.costs
        adding[chosen] = np.inf
        spare -= kept
        lost = np.array([spare[server == slot].sum(axis=0) for slot in range(len(chosen) + 1)])
        changes = np.column_stack([lost + adding, np.bincount(server, second - first, len(chosen) + 1)])
        changes[:-1] -= self.costs[chosen, None]
        changes[-1, -1] = np.inf
        return float(first.sum() + self.costs[chosen].sum()), changes


def greedy(charges: Charges, start: Indices, least: int) -> list[int]:
    """With as many further columns as it takes."""
    chosen, service = list(start), charges.service
    first = np.minimum(charges.fallback, service[:, chosen].min(axis=1, initial=np.inf))
    while len(chosen) < least:
        totals = capped_sums(service, first) + charges.costs
        totals[chosen] = np.inf
        # Many at once where there are many to add: the best of each of some random groups.
        groups = np.arange(len(totals)) % max(1, (least - len(chosen)) // 8)
        for group in np.unique(groups[totals < np.inf]):
            chosen.append(int(np.where(groups == group, totals, np.inf).argmin()))
            first = np.minimum(first, service[:, chosen[-1]])
    return chosen


def swapped(
    sums: list[Charges], chosen: list[int], count: tuple[int, int], out_of_time: Callable[[], bool]
) -> list[list[int]]:
    """Columns whose greatest sum no single swap, addition or removal lowers, and a neighbour that ties if one does."""
    least, most = count
    while True:
        value, noise, changes = -np.inf, 0.0, []
        for charges in sums:
            total, own = charges.moves(chosen)
            value, noise = max(value, total + charges.constant), max(noise, TIE * (total + abs(charges.constant)))
            changes.append((total + charges.constant, own))
        worst = np.max([own + (reached - value) for reached, own in changes], axis=0)
        if len(chosen) >= most:
            worst[-1] = np.inf
        if len(chosen) <= least:
            worst[:, -1] = np.inf
        out, into = np.unravel_index(worst.argmin(), worst.shape)
        moved = [*chosen[:out], *chosen[out + 1 :], *([int(into)] if into < worst.shape[1] - 1 else [])]
        if worst[out, into] >= -noise or out_of_time():
            return [chosen, moved] if worst[out, into] <= noise else [chosen]
        chosen = moved


def covering(
    covers: Flags, start: Indices, most: int, steps: int, out_of_time: Callable[[], bool]
) -> tuple[Indices, Indices]:
    """Columns that cover all rows if it finds any, and the rows that it missed most often.

    Each step swaps in a column for a missed row, and rows that stay missed gain weight.
    """
    # Of far more rows than columns, most follow from others.
    rows = smallest_sets(covers) if len(covers) > 2 * covers.shape[1] > 0 else np.arange(len(covers))
    covers = covers[rows]
    by_column, chosen = np.ascontiguousarray(covers.T), start.tolist()
    counts, weights = by_column[chosen].sum(axis=0), np.ones(len(covers))
    while len(chosen) < min(most, len(by_column)) and not counts.all():
        gains = covers[counts == 0].sum(axis=0)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        counts += by_column[chosen[-1]]
    slots = np.arange(1, len(chosen) + 1) @ by_column[chosen]  # of a row that is covered once, its column's, from 1
    random, moved = np.random.default_rng(0), np.full(len(by_column), -_BRIEF_MEMORY - 1)
    for step in range(steps if chosen and covers.any(axis=1).all() else 0):
        missed = np.flatnonzero(counts == 0)
        if not len(missed) or out_of_time():
            break
        options = np.flatnonzero(covers[missed[random.integers(len(missed))]])
        critical = np.flatnonzero(counts <= 1)
        shares = np.zeros((len(critical), len(chosen) + 1), dtype=np.float32)
        shares[np.arange(len(critical)), slots[critical]] = weights[critical]
        won = by_column[options].take(critical, axis=1).astype(np.float32) @ shares
        scores = won[:, :1] + won[:, 1:] - shares.sum(axis=0)[1:] - (moved[options, None] + moved[chosen]) / (4 * steps)
        scores -= weights.sum() * np.add.outer(
            moved[options] >= step - 1, 1.0 * (moved[chosen] >= step - _BRIEF_MEMORY)
        )
        option, slot = np.unravel_index(scores.argmax(), scores.shape)
        into, out = int(options[option]), chosen[slot]
        change = by_column[into].astype(np.intp) - by_column[out]
        counts += change
        slots += (slot + 1) * change
        chosen[slot], moved[[into, out]] = into, step
        weights[counts == 0] += 1
    hardest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 1)]
    return np.array(chosen, dtype=np.intp), rows[hardest]
