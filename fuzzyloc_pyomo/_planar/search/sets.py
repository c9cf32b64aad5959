"""Convex sets of locations: what a stage starts from, and the optimal set that it leaves to the next."""

from dataclasses import dataclass

import numpy as np

from ..._geometry.convex import Outline, edge_normals, outline_of
from ..objectives import FLAT
from .goal import Function, Sample


@dataclass(frozen=True)
class Spot:
    point: complex
    blur: float  # how far the true point may be


@dataclass(frozen=True)
class Stretch:
    start: complex
    end: complex
    tilt: float  # how far the true direction may be, in radians

    @property
    def point(self) -> complex:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Patch:
    """The points of a polygon at which each function in `kept` is at its least, and so level."""

    outline: Outline
    walls: "Walls"
    kept: tuple[Function, ...]
    point: complex


ConvexSet = Spot | Stretch | Patch


class Walls:
    """How far a point is outside the polygon that the search began with."""

    slope = 1.0

    def __init__(self, corners: list[complex], rounding: float) -> None:
        self._corners = np.array(corners)
        self._normals = edge_normals(self._corners)
        self._mirrored = self._normals.conj()
        self._tilts = FLAT + np.minimum(4 * rounding / np.abs(np.roll(self._corners, -1) - self._corners), 1e-7)

    def __call__(self, point: complex) -> Sample:
        misses = ((point - self._corners) * self._mirrored).real
        edge = misses.argmax()
        if (miss := misses.item(edge)) <= 0:
            return 0.0, 0j, 0.0, (point, [])
        return miss, self._normals.item(edge), self._tilts.item(edge), (point, [])

    def near(self, centre: complex, radius: float) -> "Walls":
        return self


def convex_set(corners: list[complex], rounding: float) -> ConvexSet:
    """The polygon, segment or point with these anticlockwise corners, each uncertain by `rounding`."""
    if len(corners) == 1:
        return Spot(corners[0], rounding)
    if len(corners) == 2:
        return Stretch(corners[0], corners[1], 4 * rounding / abs(corners[1] - corners[0]))
    return Patch(outline_of(corners), Walls(corners, rounding), (), sum(corners) / len(corners))
