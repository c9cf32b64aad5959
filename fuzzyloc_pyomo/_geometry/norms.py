"""What each distance means: its value and a subgradient, for many offsets at once."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._base.values import Floats, number_rows

Points = NDArray[np.complex128]
_TINY = 1e-290  # keeps 0/0 away at a facility, where 0 is a subgradient
_PAIR = np.dtype((np.float64, 2))


def as_points(rows: Any) -> Points:
    rows = np.asarray(rows, dtype=float).reshape(-1, 2)
    return rows[:, 0] + 1j * rows[:, 1]


def as_rows(points: Any) -> Floats:
    return np.ascontiguousarray(points, dtype=complex).view(_PAIR)


class Norm(ABC):
    name: str
    shortest: float  # the least and the greatest length of a Euclidean unit vector
    longest: float
    width = 1  # how many numbers an evaluation holds for each offset

    @abstractmethod
    def lengths(self, offsets: Points) -> Floats:
        """The length of each offset in a contiguous vector."""

    @abstractmethod
    def weighted_sum(self, offsets: Points, weights: Floats) -> tuple[float, complex]:
        """The weighted sum of the lengths, and a subgradient of it."""

    @abstractmethod
    def gradient(self, offset: complex) -> complex:
        """A subgradient of the length of one offset."""


class LpNorm(Norm):
    """The lp norm for 1 < p < infinity."""

    def __init__(self, p: float) -> None:
        self.p = p
        self.name = f"l{p:.15g}"
        diagonal = 2 ** (1 / p - 0.5)
        self.shortest, self.longest = min(1.0, diagonal), max(1.0, diagonal)

    def _parts(self, offsets: Points) -> tuple[Floats, Floats, Floats]:
        # Dividing by the larger coordinate keeps a high power from overflowing.
        sizes = np.abs(offsets.view(_PAIR))
        larger = np.maximum(sizes[:, 0], sizes[:, 1])
        powers = (sizes / (larger + _TINY)[:, None]) ** self.p
        total = np.maximum(powers[:, 0] + powers[:, 1], 1.0)
        return larger * total ** (1 / self.p), powers, total

    def lengths(self, offsets: Points) -> Floats:
        return self._parts(offsets)[0]

    def weighted_sum(self, offsets: Points, weights: Floats) -> tuple[float, complex]:
        lengths, powers, total = self._parts(offsets)
        slopes = np.copysign((powers / total[:, None]) ** (1 - 1 / self.p), offsets.view(_PAIR))
        return float(weights.dot(lengths)), complex(*weights.dot(slopes).tolist())

    def gradient(self, offset: complex) -> complex:
        return self.weighted_sum(np.array([offset]), np.ones(1))[1]


class Euclidean(LpNorm):
    def __init__(self) -> None:
        super().__init__(2.0)

    def lengths(self, offsets: Points) -> Floats:
        return np.abs(offsets)

    def weighted_sum(self, offsets: Points, weights: Floats) -> tuple[float, complex]:
        lengths = np.abs(offsets)
        value = float(weights.dot(lengths))
        lengths += _TINY
        return value, complex(*(weights / lengths).dot(offsets.view(_PAIR)).tolist())

    def gradient(self, offset: complex) -> complex:
        return offset / (abs(offset) + _TINY)


class BlockNorm(Norm):
    """A norm whose unit ball is a polygon: the greatest of `facet . v`, and also the sum of `|axis . v|`."""

    def __init__(self, name: str, facets: Points) -> None:
        self.name = name
        self.facets = facets
        self.width = len(facets) // 2
        axes = (np.roll(facets, -1) - facets)[: self.width] / 2
        self.axes = as_rows(axes)
        self._axes: list[complex] = axes.tolist()
        self._columns = np.ascontiguousarray(self.axes.T)
        self._turn = axes.item(0).conjugate() if self.width == 2 and axes[1] == 1j * axes[0] else None
        self._ones = np.ones(self.width)
        self.longest = float(np.abs(facets).max())
        self.shortest = float((np.abs((facets[: self.width].conj() * axes).imag) / np.abs(axes)).min())

    def along_axes(self, offsets: Points) -> Floats:
        if self._turn is not None:  # a square ball, as of l1 and linf, for which one complex product is faster
            return (offsets * self._turn).view(_PAIR)
        return offsets.view(_PAIR).dot(self._columns)

    def lengths(self, offsets: Points) -> Floats:
        sizes = np.abs(self.along_axes(offsets))
        return sizes[:, 0] + sizes[:, 1] if self.width == 2 else sizes.dot(self._ones)

    def weighted_sum(self, offsets: Points, weights: Floats) -> tuple[float, complex]:
        along = self.along_axes(offsets)
        slope = weights.dot(np.sign(along)).dot(self.axes)
        return sum(weights.dot(np.abs(along)).tolist()), complex(*slope.tolist())

    def gradient(self, offset: complex) -> complex:
        slope, mirrored = 0j, offset.conjugate()
        for axis in self._axes:
            slope += axis if (axis * mirrored).real >= 0 else -axis
        return slope


L2 = Euclidean()
_STANDARD: dict[str, Norm] = {
    "l1": BlockNorm("l1", np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])),
    "l2": L2,
    "linf": BlockNorm("linf", np.array([1, 1j, -1, -1j])),
}
_LP_NAME = re.compile(r"l(\d+(?:\.\d+)?)")


def block_norm(name: str, unit_ball: Any) -> BlockNorm:
    """The norm with this unit ball, whose corners may come in any order."""
    what = f"the unit ball of the distance {name!r}"
    corners = np.unique(as_points(number_rows(unit_ball, 2, what, "a list of corners [x, y]")))
    input_limits.check_count(len(corners), input_limits.UNIT_BALL_CORNERS, f"corners in {what}")
    corners = corners[np.argsort(np.angle(corners + 0.0))]
    half = len(corners) // 2
    if half < 2 or len(corners) % 2 or np.abs(corners[:half] + corners[half:]).max() > 1e-9 * np.abs(corners).max():
        raise InputError(f"{what} needs four or more corners, and with each corner [x, y] also [-x, -y]")
    edges = np.roll(corners, -1) - corners
    areas = (corners.conj() * edges).imag
    turns = np.angle(edges / np.roll(edges, 1))
    if (areas <= 1e-12 * np.abs(corners * edges)).any() or (turns < -1e-9).any():
        raise InputError(f"{what} must be convex with the origin inside; leave out the corners that point inwards")
    return BlockNorm(name, (-1j * edges / areas)[np.tile(turns[:half] > 1e-12, 2)])


def block_norms(unit_balls: Any) -> dict[str, Norm]:
    if not isinstance(unit_balls, Mapping):
        raise InputError("distances must map each name to the corners of a unit ball")
    norms: dict[str, Norm] = {}
    for name, corners in unit_balls.items():
        key = str(name).strip().lower()
        if key in _STANDARD or key in norms or _LP_NAME.fullmatch(key):
            raise InputError(f"the distance name {name!r} is taken; choose another")
        norms[key] = block_norm(name, corners)
    return norms


def norm_named(name: Any, own: Mapping[str, Norm]) -> Norm:
    known = {**_STANDARD, **own}
    key = name.strip().lower() if isinstance(name, str) else ""
    if key in known:
        return known[key]
    if match := _LP_NAME.fullmatch(key.replace(",", ".")):
        p = float(match[1])
        if p < 1 or not math.isfinite(p):
            raise InputError(f"the distance {name!r} is not convex; p must be at least 1")
        return _STANDARD.get(f"l{p:.15g}") or LpNorm(p)
    raise InputError(f"unknown distance {name!r}; {suggestion(name, [*known, 'l1.5'])}")
