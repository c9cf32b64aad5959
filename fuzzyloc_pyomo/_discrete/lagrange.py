"""Dropping sites by the Lagrangian bound of one row, before any model is built.

For any prices u, a choice's sum is at least sum(u) plus, for each of its sites, cost + sum(min(0, service - u)).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._problem.sites import Indices
from .._tolerances import BOUND_ROUND_OFF
from .._values import Floats
from .rows import Flags

_MOST_STEPS = 600
_PATIENCE = 12  # steps without a better bound, after which the step is halved
_SHORTEST = 0.004  # of Polyak's step
_MOMENTUM = 0.7


class Relaxed(NamedTuple):
    bound: float  # inf if no choice keeps the limit
    kept: Flags
    forced: Flags
    prices: Floats
    shares: Floats  # how often each site was chosen lately


def relaxed(
    service: Floats,
    fallback: Floats,
    costs: Floats,
    count: tuple[int, int],
    limit: float,
    prices: Floats,
    late: Callable[[], bool],
) -> Relaxed:
    """Raise the bound by subgradient steps. What is dropped or forced holds for every choice within the limit."""
    (least, most), size = count, len(costs)
    left, forced, shares = np.arange(size), np.zeros(size, dtype=bool), np.zeros(size)
    floor = np.minimum(service.min(axis=1), fallback)
    prices = best_prices = np.clip(prices, floor, fallback)
    best, length, waited, direction = -np.inf, 1.0, 0, np.zeros(len(prices))
    spare = np.empty_like(service)
    for step in range(_MOST_STEPS):
        worth = np.minimum(service, prices[:, None], out=spare).sum(axis=0) - (total := prices.sum()) + costs
        order = np.argsort(worth)
        chosen = order[: min(most, max(least, np.count_nonzero(worth < 0)))]
        bound = total + worth[chosen].sum()
        gap = limit - bound + BOUND_ROUND_OFF * (limit + (most + 1) * total)
        if gap < 0:
            return Relaxed(np.inf, forced, forced, prices, shares)
        shares *= 0.9
        shares[left[chosen]] += 0.1
        slope = 1.0 - (service[:, chosen] < prices[:, None]).sum(axis=1)
        slope[((prices >= fallback) & (slope > 0)) | ((prices <= floor) & (slope < 0))] = 0
        waited = 0 if bound > best + 0.002 * gap else waited + 1
        if bound > best:
            best, best_prices = bound, prices
            useful, needed = _verdicts(worth, order, len(chosen), count, gap)
            forced[left[needed]] = True
            if np.count_nonzero(useful) < 0.9 * len(left) or not slope.any():
                left, costs, service = left[useful], costs[useful], service.compress(useful, axis=1)
                spare = np.empty_like(service)
        if waited >= _PATIENCE:
            length, waited = length / 2, 0
        if length < _SHORTEST or len(left) <= least or not slope.any() or (step % 8 == 7 and late()):
            break
        direction = slope + _MOMENTUM * direction
        prices = np.clip(prices + length * gap / max(direction @ direction, slope @ slope) * direction, floor, fallback)
    kept = np.zeros(size, dtype=bool)
    kept[left] = True
    return Relaxed(best, kept, forced, best_prices, shares)


def _verdicts(worth: Floats, order: Indices, taken: int, count: tuple[int, int], gap: float) -> tuple[Flags, Flags]:
    """Which sites can be chosen within the gap, and which cannot be left out."""
    last = worth[order[taken - 1]] if taken else 0.0
    following = worth[order[taken]] if taken < len(order) else np.inf
    useful = worth - (last if taken == count[1] else max(last, 0.0)) <= gap
    needed = (following if taken == count[0] else min(following, 0.0)) - worth > gap
    needed[order[taken:]] = False
    return useful, needed
