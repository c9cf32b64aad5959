"""Each criterion as a function of the location, with a subgradient. Sums and maxima are fast for many facilities.

As a search closes in, a center drops the facilities that cannot decide it, and a median sums its remote ones into one
polynomial that is exact to rounding. That polynomial exists only for l2 and block norms.
"""

import copy
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._base.tolerances import COLLINEAR, LEVEL_SLOPE, NEIGHBOURHOOD
from ..._base.values import Floats, Indices
from ..._geometry.convex import dot
from ..._geometry.norms import BlockNorm, Euclidean, LpNorm, Norm, Points
from ..._problem.objectives import Objective
from ..._problem.sites import Service

_CHUNK = 8192  # facilities that fit in the cache, and below the size at which BLAS starts threads
_FEW = 200  # below this, thinning out the facilities costs more than it saves
_WEAKEST = 1e-9  # of the greatest slope; a smaller one may be round-off
_REMOTE = 1e5  # radii beyond which a third-order expansion of a Euclidean distance is exact to rounding


class Group(NamedTuple):
    norm: Norm
    points: Points
    weights: Floats

    def where(self, chosen: np.ndarray) -> "Group":
        return self if chosen.all() else Group(self.norm, self.points[chosen], self.weights[chosen])


def _chunks(groups: Iterable[Group]) -> list[Group]:
    """Groups of a size that suits the cache: large ones are cut up and small ones joined."""
    by_norm: dict[Norm, list[Group]] = {}
    for group in groups:
        by_norm.setdefault(group.norm, []).append(group)
    chunks = []
    for norm, parts in by_norm.items():
        _, points, weights = parts[0]
        if len(parts) > 1:
            points, weights = np.concatenate([p.points for p in parts]), np.concatenate([p.weights for p in parts])
        step = max(16, _CHUNK // max(1, norm.width // 2))
        chunks += [Group(norm, points[k : k + step], weights[k : k + step]) for k in range(0, len(points), step)]
    return chunks


class Oracle:
    """Calling it gives the value, a subgradient, and the size below which that subgradient is rounding."""

    has_subgradient = True

    def __init__(self, groups: list[Group], slope: float) -> None:
        self.groups = groups
        self.size = sum(len(group.points) for group in groups)
        self.slope = slope  # the value changes no faster than this

    def __call__(self, point: complex) -> tuple[float, complex, float]:
        raise NotImplementedError

    def near(self, centre: complex, radius: float) -> "Oracle":
        """A cheaper oracle that equals this one within `radius` of `centre`."""
        return self

    def has_one_optimum(self) -> bool:
        """Whether its shape alone rules out ties on a convex set."""
        return False

    def is_strict_at(self, point: complex) -> bool:
        """Whether it is strictly convex around the point, if that is not so everywhere."""
        return False

    def valley(self, point: complex) -> list[Points]:
        """The facilities along whose line it may be level from the point, though their distances are not polyhedral."""
        return []

    def moved(self, shift: complex, ratio: float) -> "Oracle":
        """For the coordinates `shift + ratio * point`, in which its values are `ratio` times as large."""
        other = copy.copy(self)
        other.groups = [group._replace(points=shift + ratio * group.points) for group in self.groups]
        return other


class ConvexOracle(Oracle):
    """Any convex objective, by way of all its distances. `units` are the user's for a length and for a value."""

    def __init__(self, objective: Objective, groups: list[Group], rows: Indices, units: Floats, slope: float) -> None:
        super().__init__(groups, slope)
        self.has_subgradient = objective.has_subgradient
        self._objective, self._rows, self._units = objective, rows, units

    def _distances(self, point: complex) -> Floats:
        distances = np.zeros(len(self._objective.weights))
        distances[self._rows] = self._units[0] * np.concatenate([g.norm.lengths(point - g.points) for g in self.groups])
        return distances

    def __call__(self, point: complex) -> tuple[float, complex, float]:
        (length_unit, value_unit), distances = self._units.tolist(), self._distances(point)
        value = float(self._objective.value(Service(distances))) / value_unit
        if not self.has_subgradient:
            return value, complex(np.nan), np.nan
        slopes = self._objective.subgradient(distances)[self._rows] * (length_unit / value_unit)
        shares = np.split(slopes, np.cumsum([len(group.points) for group in self.groups[:-1]], dtype=int))
        parts = (g.norm.weighted_sum(point - g.points, own)[1] for g, own in zip(self.groups, shares, strict=True))
        return value, sum(parts), LEVEL_SLOPE * self.slope

    def _pulling(self, places: Points) -> Points:
        """The facilities in whose distance it rises at all these places, if that is not polyhedral."""
        slopes = np.min([self._objective.subgradient(self._distances(each)) for each in places.tolist()], axis=0)
        smooth = np.concatenate([np.full(len(g.points), isinstance(g.norm, LpNorm)) for g in self.groups])
        return np.concatenate([g.points for g in self.groups])[smooth & (slopes[self._rows] > _WEAKEST * slopes.max())]

    def is_strict_at(self, point: complex) -> bool:
        around = point + NEIGHBOURHOOD * max(1.0, abs(point)) * np.exp(0.25j * np.pi * np.arange(8))
        return self.has_subgradient and not _collinear(np.append(point, self._pulling(around)), NEIGHBOURHOOD)

    def valley(self, point: complex) -> list[Points]:
        pulling = self._pulling(np.array([point]))
        return [pulling] if len(pulling) and _collinear(pulling) else []

    def moved(self, shift: complex, ratio: float) -> Oracle:
        return ConvexOracle(
            self._objective, super().moved(shift, ratio).groups, self._rows, self._units / ratio, self.slope
        )


class MaxOracle(Oracle):
    """The greatest weighted distance."""

    def __init__(self, groups: Iterable[Group], slope: float | None = None) -> None:
        groups = _chunks(groups)
        super().__init__(groups, slope or max(g.norm.longest * float(g.weights.max()) for g in groups))

    def __call__(self, point: complex) -> tuple[float, complex, float]:
        value = -1.0
        for group in self.groups:
            weighted = group.norm.lengths(point - group.points)
            weighted *= group.weights
            row = weighted.argmax()
            if not (greatest := weighted.item(row)) <= value:  # or is NaN
                value, deciding, deciding_row = greatest, group, row
        weight = deciding.weights.item(deciding_row)
        return value, weight * deciding.norm.gradient(point - deciding.points.item(deciding_row)), LEVEL_SLOPE * weight

    def near(self, centre: complex, radius: float) -> Oracle:
        if self.size <= _FEW:
            return self
        value, gradient, _ = self(centre)
        if (least := value - abs(gradient) * radius - LEVEL_SLOPE * value) <= 0:
            return self
        chosen = [
            (g.norm.lengths(centre - g.points) + g.norm.longest * radius) * g.weights >= least for g in self.groups
        ]
        if sum(map(np.count_nonzero, chosen)) > self.size / 2:
            return self
        return MaxOracle(map(Group.where, self.groups, chosen), self.slope)

    def has_one_optimum(self) -> bool:
        return all(isinstance(group.norm, LpNorm) for group in self.groups)


class _Expansion(NamedTuple):
    """A weighted sum of distances to remote facilities, as a cubic polynomial in the step from `centre`."""

    centre: complex
    terms: np.ndarray  # the value, the gradient, and the four moments that the higher orders need

    def at(self, point: complex) -> tuple[float, complex]:
        value, slope, even, twisted, skew, folded = self.terms.tolist()
        step = point - self.centre
        mirrored, square = step.conjugate(), abs(step) ** 2
        second = (even.real * step - twisted * mirrored) / 2
        third = (3 * folded * mirrored**2 - 2 * step * dot(skew, step) - square * skew) / 8
        return value.real + dot(slope + second / 2 + third / 3, step), slope + second + third


class SumOracle(Oracle):
    """The weighted sum of the distances."""

    def __init__(
        self, groups: Iterable[Group], slope: float | None = None, expansions: tuple[_Expansion, ...] = ()
    ) -> None:
        groups = _chunks(groups)
        super().__init__(groups, slope or sum(g.norm.longest * float(g.weights.sum()) for g in groups))
        self._expansions = expansions

    def __call__(self, point: complex) -> tuple[float, complex, float]:
        value, gradient = 0.0, 0j
        for norm, points, weights in self.groups:
            part, slope = norm.weighted_sum(point - points, weights)
            value += part
            gradient += slope
        for expansion in self._expansions:
            part, slope = expansion.at(point)
            value += part
            gradient += slope
        return value, gradient, LEVEL_SLOPE * self.slope

    def near(self, centre: complex, radius: float) -> Oracle:
        norms = {type(group.norm) for group in self.groups}
        if self.size <= 10 * _FEW or not (BlockNorm in norms or (Euclidean in norms and radius * _REMOTE < 1)):
            return self
        if (
            np.count_nonzero(_remote(self.groups[0], centre, radius)) < len(self.groups[0].points) / 2
            and len(norms) == 1
        ):
            return self  # judged by the first chunk, too few would go
        terms, kept = np.zeros(6, dtype=complex), []
        for group in self.groups:
            remote = _remote(group, centre, radius)
            kept.append(group.where(~remote))
            if remote.any():
                terms += _expanded(group.where(remote), centre)
        return SumOracle(kept, self.slope, (*self._expansions, _Expansion(centre, terms)))

    def valley(self, point: complex) -> list[Points]:
        return [group.points for group in self.groups if isinstance(group.norm, LpNorm)]

    def has_one_optimum(self) -> bool:
        smooth = self.valley(0j)
        return bool(smooth) and (not _collinear(smooth[0]) or not _collinear(np.concatenate(smooth)))


def _remote(group: Group, centre: complex, radius: float) -> np.ndarray:
    offsets = centre - group.points
    if isinstance(group.norm, BlockNorm):
        kinks_near = np.abs(group.norm.along_axes(offsets)) <= radius * np.hypot(*group.norm.axes.T)
        return ~np.logical_or.reduce(list(kinks_near.T))
    return np.abs(offsets) > (_REMOTE * radius if isinstance(group.norm, Euclidean) else np.inf)


def _expanded(group: Group, centre: complex) -> list[complex]:
    offsets = centre - group.points
    terms: list[complex] = [*group.norm.weighted_sum(offsets, group.weights), 0, 0, 0, 0]
    if isinstance(group.norm, Euclidean):
        inverse = 1 / np.abs(offsets)
        directions, bend = offsets * inverse, group.weights * inverse
        doubled, third = directions * directions, bend * inverse * directions
        terms[2:] = bend.sum(), (bend * doubled).sum(), third.sum(), (third * doubled).sum()
    return terms


def _collinear(points: Points, tolerance: float = COLLINEAR) -> bool:
    rays = points - points[0]
    longest = rays[np.abs(rays).argmax()]
    return bool(np.abs((rays * longest.conjugate()).imag).max() <= tolerance * abs(longest) ** 2)
