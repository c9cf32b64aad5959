"""Dropping sites by the Lagrangian bound of one row, before any model is built.

For any prices u, a choice's sum is at least sum(u) plus, for each of its sites, cost + sum(min(0, service - u)).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.tolerances import BOUND_ROUND_OFF, TIE
from ..._base.values import Flags, Floats, Indices
from .rows import capped_sums
from .subproblem import Row, Subproblem

_MOMENTUM = 0.7
_LEAST_SIZE = 0.3  # of the mean price
_FEW = 120  # sites
_MOST_FAILURES = 6  # probes in a row that drop nothing


class SubgradientSettings(NamedTuple):
    steps: int
    patience: int  # steps without a gain, after which their length is halved
    gain: float  # of the gap
    shortest: float  # of Polyak's step


THOROUGH = SubgradientSettings(600, 12, 0.002, 0.004)
BRIEF = SubgradientSettings(100, 6, 0.02, 0.1)


class FreeRow(NamedTuple):
    """A row, over the sites that are still free."""

    service: Floats  # what each site costs each facility
    fallback: Floats  # what it costs without any
    costs: Floats
    least: int
    most: int
    limit: float

    @classmethod
    def of(cls, subproblem: Subproblem, row: Row) -> "FreeRow":
        sites, prices, free = subproblem.instance.sites, subproblem.prices(row), subproblem.free()
        service = prices.of_service(subproblem.distances().compress(free, axis=1))
        forced = list(subproblem.forced)
        count = (max(0, sites.least - len(forced)), sites.most - len(forced))
        limit = row.limit * (1 + TIE) - prices.constant - prices.sites[forced].sum()
        costs = prices.sites[subproblem.columns[free]]
        return cls(service, prices.of_service(subproblem.fallback()), costs, *count, limit)

    def floor(self) -> Floats:
        return np.minimum(self.service.min(axis=1, initial=np.inf), self.fallback)

    def among(self, kept: Flags) -> "FreeRow":
        return self._replace(service=self.service.compress(kept, axis=1), costs=self.costs[kept])

    def given(self, site: int) -> "FreeRow":
        """What is left once that site is chosen."""
        fallback = np.minimum(self.fallback, self.service[:, site])
        return FreeRow(
            self.service, fallback, self.costs, max(0, self.least - 1), self.most - 1, self.limit - self.costs[site]
        )


class Relaxed(NamedTuple):
    bound: float  # inf if no choice keeps the limit
    kept: Flags
    forced: Flags
    prices: Floats
    shares: Floats  # how often each site was chosen lately


def relaxed(
    row: FreeRow, prices: Floats, out_of_time: Callable[[], bool], settings: SubgradientSettings = THOROUGH
) -> Relaxed:
    """Raise the bound by subgradient steps. What is dropped or forced holds for every choice within the limit."""
    size, fallback = len(row.costs), row.fallback
    left, forced, shares = np.arange(size), np.zeros(size, dtype=bool), np.zeros(size)
    best, best_prices, length, waited, direction = -np.inf, prices, 1.0, 0, np.zeros(len(prices))
    floor, none = row.floor(), Relaxed(np.inf, forced, forced, prices, shares)
    if size < row.least or floor.max() == np.inf:
        return none
    for step in range(settings.steps):
        prices = np.minimum(np.maximum(prices, floor), fallback)
        total = prices.sum()
        worth = capped_sums(row.service, prices) - total + row.costs
        order = worth.argsort()
        chosen = order[: min(row.most, max(row.least, int(np.count_nonzero(worth < 0))))]
        bound = total + worth[chosen].sum()
        gap = row.limit - bound + BOUND_ROUND_OFF * (abs(row.limit) + (row.most + 1) * total)
        if gap < 0:
            return none
        shares *= 0.9
        shares[left[chosen]] += 0.1
        slope = 1.0 - (row.service.T[chosen] < prices).sum(axis=0)
        slope[(prices >= fallback) & (slope > 0)] = 0
        waited = 0 if bound > best + settings.gain * gap else waited + 1
        if bound > best:
            best, best_prices = bound, prices
            useful, needed = _fixings(row, worth, order, len(chosen), gap)
            forced[left[needed]] = True
            if np.count_nonzero(useful) < 0.9 * len(left) or not slope.any():
                left, row = left[useful], row.among(useful)
                if (floor := row.floor()).max() == np.inf:
                    return none
        if waited >= settings.patience:
            length, waited = length / 2, 0
        if length < settings.shortest or not slope.any() or (step % 8 == 7 and out_of_time()):
            break
        direction = slope + _MOMENTUM * direction
        # Each price moves in proportion to its size, since weights and tight reaches make sizes differ a lot.
        above = prices - floor
        sizes = above + (_LEAST_SIZE * above.mean() or 1.0)
        scaled = sizes * direction
        prices = prices + length * gap / max(scaled @ direction, (sizes * slope) @ slope) * scaled
    kept = np.zeros(size, dtype=bool)
    kept[left] = True
    return Relaxed(best, kept, forced, best_prices, shares)


def _fixings(row: FreeRow, worth: Floats, order: Indices, taken: int, gap: float) -> tuple[Flags, Flags]:
    """Which sites can be chosen within the gap, and which cannot be left out."""
    last = worth[order[taken - 1]] if taken else 0.0
    following = worth[order[taken]] if taken < len(order) else np.inf
    useful = worth - (last if taken == row.most else max(last, 0.0)) <= gap
    needed = (following if taken == row.least else min(following, 0.0)) - worth > gap
    needed[order[taken:]] = False
    return useful, needed


def probed(row: FreeRow, prices: Floats, out_of_time: Callable[[], bool], twice: bool = True) -> Flags:
    """The sites that are left if each is chosen on trial, the least promising first, and the bound raised anew.

    With `twice`, a trial that leaves few sites is followed by trials among those.
    """
    kept, failures = np.ones(len(row.costs), dtype=bool), 0
    worth = capped_sums(row.service, prices) + row.costs
    for site in np.argsort(-worth, kind="stable").tolist():
        if failures >= (_MOST_FAILURES if twice else 2) or out_of_time():
            break
        kept[site] = False
        rest = row.given(site).among(kept)
        found = relaxed(rest, prices, out_of_time, BRIEF)
        if found.bound < np.inf and twice and rest.most > 1 and np.count_nonzero(found.kept) <= _FEW:
            rest = rest.among(found.kept)
            found = relaxed(
                rest.among(probed(rest, found.prices, out_of_time, twice=False)), found.prices, out_of_time, BRIEF
            )
        kept[site] = found.bound < np.inf
        failures = failures + 1 if kept[site] else 0
    return kept
