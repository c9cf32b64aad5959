"""The existing facilities as arrays, and the values that a set of sites gives them."""

import numpy as np
from numpy.typing import NDArray

from ..._base.tolerances import HELD_OPTIMUM, PLACED_VALUE
from ..._base.values import Floats
from ..._geometry.norms import BlockNorm, Euclidean, LpNorm, Norm, Points, as_rows
from ..._method.stage import Values
from ..plane.scaled import Scaled

Rows = NDArray[np.intp]
_BATCH = 2**16  # distances held at once
_MOST_SCANNED = 80  # sites; among more, a tree finds the nearest faster
_TINY = 1e-290  # keeps 0/0 away at a facility, where 0 is a subgradient


class Demand:
    """Some of the facilities, by default those with a weight. Points are in the coordinates of `Scaled`.

    A weight times a distance is in the user's units.
    """

    def __init__(self, scaled: Scaled, rows: Rows | None = None) -> None:
        if rows is None:
            rows = np.flatnonzero(np.logical_or.reduce([weights > 0 for weights in scaled.weights.values()]))
        self.scaled, self.rows, self.size = scaled, rows, len(rows)
        self.points = scaled.points[rows]
        self.weights = {q: scaled.unit * weights[rows] for q, weights in scaled.weights.items()}
        self.medians = scaled.sums
        self.slopes = {q: scaled.unit * size for q, size in scaled.weight_sizes.items()}  # for a unit of distance
        self.kinds = np.empty(len(scaled.points), dtype=np.intp)
        for kind, (_, members) in enumerate(scaled.plane.norms):
            self.kinds[members] = kind
        self.kinds = self.kinds[rows]
        self.norms = [norm for norm, _ in scaled.plane.norms]
        self.groups = [(self.norms[kind], np.flatnonzero(self.kinds == kind)) for kind in np.unique(self.kinds)]

    def length_in(self, norm: Norm, offsets: Points) -> Floats:
        return norm.lengths(offsets)

    def lengths(self, places: Points) -> Floats:
        """From each facility to its own place."""
        offsets = places - self.points
        if len(self.groups) == 1:
            return self.length_in(self.groups[0][0], offsets)
        lengths = np.empty(self.size)
        for norm, members in self.groups:
            lengths[members] = self.length_in(norm, offsets[members])
        return lengths

    def gradients(self, places: Points, lengths: Floats) -> Points:
        """A subgradient of each of those lengths."""
        offsets = places - self.points
        if len(self.groups) == 1:
            return gradients(self.groups[0][0], offsets, lengths)
        for norm, members in self.groups:
            offsets[members] = gradients(norm, offsets[members], lengths[members])
        return offsets

    def nearest(self, sites: Points, rank: int = 1) -> tuple[Rows, Floats]:
        """Each facility's nearest site and the distance to it, or with rank 2 its second nearest."""
        servers = np.empty(self.size, dtype=np.intp)
        for norm, members in self.groups:
            servers[members] = _nearest(norm, self.points[members], sites, rank)
        return servers, self.lengths(sites[servers])

    def tolerances(self, values: Values) -> dict[str, float]:
        """Within which a layout counts as keeping these values."""
        return {q: HELD_OPTIMUM * abs(value) + PLACED_VALUE * self.slopes[q] for q, value in values.items()}

    def values(self, lengths: Floats) -> dict[str, float]:
        weighted = {q: weights * lengths for q, weights in self.weights.items()}
        return {q: float(each.sum() if q in self.medians else each.max()) for q, each in weighted.items()}


def sums(servers: Rows, values: Floats, count: int) -> Floats:
    """For each of so many sites, the sum over its facilities."""
    return np.asarray(np.bincount(servers, values, count), dtype=float)


def gradients(norm: Norm, offsets: Points, lengths: Floats) -> Points:
    if isinstance(norm, Euclidean):
        return offsets * (1 / (lengths + _TINY))
    if isinstance(norm, BlockNorm):
        rows = np.sign(norm.along_axes(offsets)).dot(norm.axes)
    else:
        assert isinstance(norm, LpNorm)
        sides = as_rows(offsets)
        rows = np.copysign((np.abs(sides) / (lengths + _TINY)[:, None]) ** (norm.p - 1), sides)
    return rows[:, 0] + 1j * rows[:, 1]


def _nearest(norm: Norm, points: Points, sites: Points, rank: int) -> Rows:
    if len(sites) > _MOST_SCANNED and (power := _tree_power(norm)):
        from scipy.spatial import KDTree

        return np.asarray(KDTree(as_rows(sites)).query(as_rows(points), [rank], p=power)[1])[:, 0]
    step, found = max(1, _BATCH // (norm.width * len(sites))), []
    for first in range(0, len(points), step):
        offsets = sites - points[first : first + step, None]
        lengths = norm.lengths(offsets.ravel()).reshape(offsets.shape)
        if rank == 2:
            lengths[np.arange(len(lengths)), lengths.argmin(axis=1)] = np.inf
        found.append(lengths.argmin(axis=1))
    return np.concatenate(found)


def _tree_power(norm: Norm) -> float | None:
    """The p of a norm that a tree takes. It sums plain powers, which a high p would underflow."""
    if isinstance(norm, LpNorm):
        return norm.p if norm.p <= 10 else None
    return {"l1": 1.0, "linf": np.inf}.get(norm.name)
