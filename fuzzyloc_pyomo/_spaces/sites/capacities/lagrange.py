"""A bound on a row from a knapsack for each site, which bars most pairs.

Each facility pays a multiplier to any site that serves it, and need not be served once. Then each site takes the
facilities that profit it most, and the sites that profit most are opened. Subgradient steps raise that bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ...._base.tolerances import BOUND_ROUND_OFF
from ...._base.values import Flags, Floats
from .knapsacks import in_units, packed_shares, packed_whole
from .subproblem import Row, Subproblem

_MOMENTUM = 0.7
_SHIFT = 1.0  # of a row's weight, in its logarithm, for all of its room
_BEYOND = 0.003  # of the row's value; steps that aim just at their target would never pass it


class Pace(NamedTuple):
    steps: int
    patience: int  # steps without a gain, after which their length is halved
    shortest: float


class Relaxation:
    def __init__(self, subproblem: Subproblem, row: Row, multipliers: Floats | None, pace: Pace) -> None:
        self._subproblem, self.row, self._pace, self._left = subproblem, row, pace, pace.steps
        self._units = None if subproblem.instance.sites.split else in_units(subproblem.demand, subproblem.capacity)
        if multipliers is None:
            rank = len(subproblem.forced) // (
                2 * (subproblem.instance.sites.most + np.count_nonzero(~subproblem.new)) + 1
            )
            near = np.partition(np.where(subproblem.allowed, row.pairs, np.inf), rank, axis=1)[:, rank]
            multipliers = np.where(near < np.inf, near, 0.0)
        self.multipliers = self._trial = multipliers
        self.bound = -math.inf  # on the sum of the row's prices
        self.of_pairs = np.full(row.pairs.shape, -np.inf)  # the same, if a pair is used
        self._of_open, self._of_closed = np.full((2, len(subproblem.forced)), -np.inf)
        self.chosen: Flags = subproblem.forced  # in the last step
        self.shares = np.zeros(row.pairs.shape)  # a running mean over the steps
        self.opened = np.zeros(len(subproblem.forced))  # likewise
        self._direction, self._length, self._waited = np.zeros(len(multipliers)), 1.0, 0

    @property
    def gap(self) -> float:
        return self._subproblem.room(self.row) - self.bound

    @property
    def relative_gap(self) -> float:
        value = self.row.constant - self.row.term.constant + self.bound
        return self.gap / value if value > 0 else math.inf

    def steps(self, count: int, known: float) -> bool:
        """`known` is a value that the bound cannot pass. Say whether more steps may pay."""
        self._count = self._subproblem.count()
        target = min(self._subproblem.room(self.row), known)
        target += _BEYOND * abs(self.row.constant - self.row.term.constant + target)
        return all(self._step(target) for _ in range(count))

    def _step(self, target: float) -> bool:
        self._left -= 1
        subproblem, row, multipliers = self._subproblem, self.row, self._trial
        columns = np.flatnonzero(subproblem.usable)
        profits = np.where(subproblem.allowed, multipliers[:, None] - row.pairs, -np.inf).take(columns, axis=1)
        if self._units:
            packed = packed_whole(profits, self._units[0], self._units[1][columns])
        else:
            packed = packed_shares(profits, subproblem.demand, subproblem.capacity[columns])
        worth = row.sites[columns] - packed.most
        chosen, to_open, to_close = _chosen(worth, subproblem.forced[columns], *self._count)
        bound = multipliers.sum() + worth[chosen].sum()
        bound -= BOUND_ROUND_OFF * (np.abs(multipliers).sum() + packed.most[chosen].sum())
        self.chosen = np.zeros(len(subproblem.forced), dtype=bool)
        self.chosen[columns[chosen]] = True
        slope = 1.0 - packed.shares[:, chosen].sum(axis=1)
        weight = max(0.1, 1 / (self._pace.steps - self._left)) if slope.any() else 1.0
        self.opened += weight * (self.chosen - self.opened)
        self.shares *= 1 - weight
        self.shares[:, columns[chosen]] += weight * packed.shares[:, chosen]
        gap = target - bound if target < math.inf else 0.1 * np.abs(multipliers).sum() or row.pairs.mean()
        self._waited = 0 if bound > self.bound + 0.01 * gap else self._waited + 1
        if bound > self.bound:
            self.bound, self.multipliers = bound, multipliers
            with np.errstate(invalid="ignore"):
                used = bound + to_open + np.fmax(packed.displaced - profits, 0.0)
            self.of_pairs[:, columns] = np.maximum(self.of_pairs[:, columns], used)
        self._of_open[columns] = np.maximum(self._of_open[columns], bound + to_open)
        self._of_closed[columns] = np.maximum(self._of_closed[columns], bound + to_close)
        if self._waited >= self._pace.patience:
            self._length, self._waited = self._length / 2, 0
        if self.gap < 0 or gap <= 0 or not self._left or not slope.any() or self._length < self._pace.shortest:
            return False
        self._direction = slope + _MOMENTUM * self._direction
        # Each multiplier moves in proportion to its size, since weights make sizes differ a lot.
        sizes = multipliers + (0.3 * multipliers.mean() or 1.0)
        scaled = sizes * self._direction
        change = self._length * gap / max(scaled @ self._direction, (sizes * slope) @ slope) * scaled
        self._trial = np.maximum(multipliers + change, 0.0)
        return True

    def reweighed(self, weights: dict[Row, float]) -> dict[Row, float]:
        """For the next merged row. Those gain weight whose room the steps have used up most."""
        rooms = np.array([self._subproblem.room(row) for row in weights])
        if len(weights) < 2 or not ((rooms > 0) & (rooms < np.inf)).all():
            return weights
        used = np.array([(row.pairs * self.shares).sum() + row.sites @ self.opened for row in weights]) / rooms
        changed = np.array(list(weights.values())) * np.exp(np.maximum(_SHIFT * (used - used.max()), -1.0)) + 1e-3
        return dict(zip(weights, (changed / changed.sum()).tolist(), strict=True))

    def narrow(self) -> bool:
        """Bar what cannot keep the row. Say whether any decision may be left."""
        subproblem, room = self._subproblem, self._subproblem.room(self.row)
        subproblem.usable &= self._of_open <= room
        subproblem.forced |= self._of_closed > room
        if not subproblem.instance.sites.split:
            subproblem.allowed &= self.of_pairs <= room
        return subproblem.tighten() and self.bound <= room


def _chosen(worth: Floats, forced: Flags, least: int, most: int) -> tuple[Flags, Floats, Floats]:
    """The cheapest sites, and what it adds to open each or to close each."""
    order = np.flatnonzero(~forced)[np.argsort(worth[~forced])]
    count = min(most, max(least, int(np.count_nonzero(worth[order] < 0))))
    chosen = forced.copy()
    chosen[order[:count]] = True
    last = worth[order[count - 1]] if count else -np.inf
    following = worth[order[count]] if count < len(order) else np.inf
    to_open = np.where(chosen, 0.0, worth - (last if count == most else max(last, 0.0)))
    to_close = np.where(chosen & ~forced, (following if count == least else min(following, 0.0)) - worth, 0.0)
    return chosen, to_open, to_close
