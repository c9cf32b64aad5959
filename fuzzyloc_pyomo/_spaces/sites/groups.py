"""Groups of neighbouring facilities, and the Benders cuts that are summed over each.

For any radius r and rising function m, a facility's m(distance) is at least m(r) - sum((m(r) - m(d[j])) open[j] for
d[j] < r), with equality at a choice whose nearest site is at r. Sums of such cuts are as exact, and a model with one
variable for each group stays small however many facilities there are.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..._base.tolerances import CUT_VIOLATION
from ..._base.values import Flags, Floats, Indices
from ..._problem.objectives import Ramp
from .instance import Instance

_LEAST_GROUPS = 32
_GROUPS_A_SITE = 4  # a cut is sparse and deep only if its group lies around few chosen sites
_LANDMARKS = 32  # sites, whose distances stand in for a facility's coordinates
_ROUNDS = 6


def groups_of(instance: Instance) -> Indices:
    """Each facility's group, by k-means on its row of distances."""
    size, sites = instance.sites.distances.shape
    count = max(_LEAST_GROUPS, _GROUPS_A_SITE * instance.sites.most)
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


class Point(NamedTuple):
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
        self.groups = np.unique(groups[self.members], return_inverse=True)[1]
        self.count = int(self.groups.max(initial=-1)) + 1

    @abstractmethod
    def member_cuts(self, point: Point, members: Indices, columns: Indices | slice) -> tuple[Floats, Floats]:
        """For these members and columns, the cuts `excess + coefficients @ open >= constants`, in new arrays."""

    def demanded(self, point: Point) -> Floats:
        """Each group's excess at the point."""
        used = np.flatnonzero(point.shares > CUT_VIOLATION)
        constants, coefficients = self.member_cuts(point, np.arange(len(self.members)), used)
        excesses = self.rates * (constants - coefficients @ point.shares[used])
        return np.bincount(self.groups, excesses, self.count).astype(float)

    def cuts(self, point: Point, groups: Flags) -> tuple[Floats, Floats]:
        """The constants and coefficients for these groups."""
        members = np.flatnonzero(groups[self.groups])
        constants, coefficients = self.member_cuts(point, members, slice(None))
        coefficients *= self.rates[members, None]
        starts = np.searchsorted(self.groups[members], np.flatnonzero(groups))
        return np.add.reduceat(constants * self.rates[members], starts), np.add.reduceat(coefficients, starts)


class Trips(Summand):
    """sum(rates * ramp(distance))."""

    def __init__(
        self, rates: Floats, ramp: Ramp, distances: Floats, extremes: tuple[Floats, Floats], groups: Indices
    ) -> None:
        lowest, highest = ramp(extremes[0]), ramp(extremes[1])
        super().__init__(rates, highest > lowest, groups)
        self.base = float(rates @ lowest)
        self._ramp, self._heights = ramp, ramp(distances[self.members])
        self._lowest, self._highest = lowest[self.members], highest[self.members]

    def member_cuts(self, point: Point, members: Indices, columns: Indices | slice) -> tuple[Floats, Floats]:
        heights = np.clip(self._ramp(point.radii[self.members]), self._lowest, self._highest)[members]
        gains = heights[:, None] - self._heights[:, columns][members]
        return heights - self._lowest[members], np.maximum(gains, 0.0, out=gains)


class Exposure(Summand):
    """The weight that open sites expose. A facility counts with the greatest share among those near it."""

    def __init__(self, weights: Floats, exposure: Flags, already: Any, groups: Indices) -> None:
        super().__init__(weights, exposure.any(axis=1) & ~already, groups)
        self.base = float(weights @ already)
        self._exposure = exposure[self.members]

    def member_cuts(self, point: Point, members: Indices, columns: Indices | slice) -> tuple[Floats, Floats]:
        shares = np.where(self._exposure[members], point.shares, -1.0)
        coefficients = np.zeros(shares.shape)
        coefficients[np.arange(len(members)), shares.argmax(axis=1)] = -1.0
        return np.zeros(len(members)), coefficients[:, columns]
