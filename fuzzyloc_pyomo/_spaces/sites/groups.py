"""Groups of neighbouring facilities, and the Benders cuts that are summed over each.

For any radius r and rising function m, a facility's m(distance) is at least m(r) - sum((m(r) - m(d[j])) open[j] for
d[j] < r), with equality at a choice whose nearest site is at r. Sums of such cuts are as exact, and a model with one
variable for each group stays small however many facilities there are.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._base.tolerances import CUT_VIOLATION
from ..._base.values import Flags, Floats, Indices
from ..._problem.objectives import Ramp
from .instance import Instance

_LEAST_GROUPS = 32
_GROUPS_A_SITE = 2  # a cut is sparse and deep only if its group lies around few chosen sites
_LANDMARKS = 32  # sites, whose distances stand in for a facility's coordinates
_ROUNDS = 6


def groups_of(instance: Instance) -> Indices:
    """Each facility's group, by k-means on its row of distances."""
    size, sites = instance.sites.distances.shape
    count = max(_LEAST_GROUPS, _GROUPS_A_SITE * (instance.sites.least + instance.sites.most) // 2)
    if size <= 2 * count:
        return np.arange(size)
    random = np.random.default_rng(0)
    landmarks = random.choice(sites, min(sites, _LANDMARKS), replace=False)
    points = np.minimum(instance.sites.distances[:, landmarks], instance.ordinary.max())
    points /= points.max() or 1.0
    centres = points[random.choice(size, count, replace=False)]
    for _ in range(_ROUNDS):
        groups = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        sizes = np.bincount(groups, minlength=count)
        sums = np.column_stack([np.bincount(groups, axis, count) for axis in points.T])
        centres[sizes > 0] = sums[sizes > 0] / sizes[sizes > 0, None]
    return groups


class CutPoint(NamedTuple):
    """Where cuts are made: each column's share, and each facility's radius."""

    shares: Floats
    radii: Floats


class Summand(ABC):
    """A criterion's sum over the facilities, as `base` and an excess for each group."""

    base: float

    def __init__(self, rates: Floats, varying: Flags, groups: Indices) -> None:
        members = np.flatnonzero(varying & (rates > 0))
        self.members = members[np.argsort(groups[members], kind="stable")]
        self.rates = rates[self.members]
        self.starts = np.unique(groups[self.members], return_index=True)[1]
        self.spans = [slice(*ends) for ends in pairwise([*self.starts.tolist(), len(members)])]
        self.count = len(self.starts)

    @abstractmethod
    def excesses(self, point: CutPoint) -> Floats:
        """Of each member, before its rate."""

    @abstractmethod
    def cuts(self, point: CutPoint, groups: Indices) -> Iterator[tuple[Indices, Floats, float]]:
        """For each group the columns, coefficients and constant of `excess + coefficients @ open >= constant`."""

    def demanded(self, point: CutPoint) -> Floats:
        """Each group's excess at the point."""
        return np.add.reduceat(self.rates * self.excesses(point), self.starts) if self.count else np.zeros(0)


class Trips(Summand):
    """sum(rates * ramp(distance))."""

    def __init__(
        self, rates: Floats, ramp: Ramp, distances: Floats, extremes: tuple[Floats, Floats], groups: Indices
    ) -> None:
        lowest, highest = ramp(extremes[0]), ramp(extremes[1])
        super().__init__(rates, highest > lowest, groups)
        self.base = float(rates @ lowest)
        self._ramp, self._lowest, self._highest = ramp, lowest[self.members], highest[self.members]
        self._heights = np.ascontiguousarray(ramp(distances[self.members]).T)  # a row for each column
        self._least = np.minimum.reduceat(self._heights, self.starts, axis=1).T if self.count else np.zeros(0)

    def _at_radii(self, point: CutPoint) -> Floats:
        return np.clip(self._ramp(point.radii[self.members]), self._lowest, self._highest)

    def excesses(self, point: CutPoint) -> Floats:
        heights, used = self._at_radii(point), np.flatnonzero(point.shares > CUT_VIOLATION)
        return heights - self._lowest - point.shares[used] @ np.maximum(heights - self._heights[used], 0.0)

    def cuts(self, point: CutPoint, groups: Indices) -> Iterator[tuple[Indices, Floats, float]]:
        heights = self._at_radii(point)
        for group in groups.tolist():
            span = self.spans[group]
            columns = np.flatnonzero(self._least[group] < heights[span].max())
            gains = heights[span] - self._heights[columns, span]
            np.maximum(gains, 0.0, out=gains)
            yield columns, gains @ self.rates[span], float((heights[span] - self._lowest[span]) @ self.rates[span])


class Exposure(Summand):
    """The weight that open sites expose. A facility counts with the greatest share among those near it."""

    def __init__(self, weights: Floats, exposure: Flags, already: Any, groups: Indices) -> None:
        super().__init__(weights, exposure.any(axis=1) & ~already, groups)
        self.base = float(weights @ already)
        self._exposure = exposure[self.members]

    def excesses(self, point: CutPoint) -> Floats:
        used = np.flatnonzero(point.shares > CUT_VIOLATION)
        return (self._exposure[:, used] * point.shares[used]).max(axis=1, initial=0.0)

    def cuts(self, point: CutPoint, groups: Indices) -> Iterator[tuple[Indices, Floats, float]]:
        for group in groups.tolist():
            span = self.spans[group]
            greatest = np.where(self._exposure[span], point.shares, -1.0).argmax(axis=1)
            columns, each = np.unique(greatest, return_inverse=True)
            yield columns, -np.bincount(each, self.rates[span]).astype(float), 0.0
