"""Convex sets of locations: what a stage starts from, and the optimal set that it leaves to the next."""

from dataclasses import dataclass

import numpy as np

from ...._base.tolerances import GREATEST_TILT, LEVEL_SLOPE
from ...._geometry.convex import Outline, edge_normals
from .functions import Function, Sample


@dataclass(frozen=True)
class Point:
    point: complex
    radius: float  # how far the true point may be


@dataclass(frozen=True)
class Segment:
    start: complex
    end: complex
    tilt: float  # how far the true direction may be, in radians

    @property
    def point(self) -> complex:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Polygon:
    """The points of a polygon at which each function in `kept` is at its least, and so level."""

    outline: Outline
    boundary: "OutsidePolygon"
    kept: tuple[Function, ...]
    point: complex


ConvexSet = Point | Segment | Polygon


class OutsidePolygon:
    """How far a point is outside the polygon that the search began with."""

    slope = 1.0

    def __init__(self, corners: list[complex], rounding: float) -> None:
        self._corners = np.array(corners)
        self._normals = edge_normals(self._corners)
        self._mirrored = self._normals.conj()
        lengths = np.abs(np.roll(self._corners, -1) - self._corners)
        self._tilts = LEVEL_SLOPE + np.minimum(4 * rounding / lengths, GREATEST_TILT)

    def __call__(self, point: complex) -> Sample:
        misses = ((point - self._corners) * self._mirrored).real
        edge = misses.argmax()
        if (miss := misses.item(edge)) <= 0:
            return 0.0, 0j, 0.0
        return miss, self._normals.item(edge), self._tilts.item(edge)

    def near(self, centre: complex, radius: float) -> "OutsidePolygon":
        return self


def convex_set(corners: list[complex], rounding: float) -> ConvexSet:
    """The polygon, segment or point with these anticlockwise corners, each uncertain by `rounding`."""
    if len(corners) == 1:
        return Point(corners[0], rounding)
    if len(corners) == 2:
        return Segment(corners[0], corners[1], 4 * rounding / abs(corners[1] - corners[0]))
    return Polygon(corners, OutsidePolygon(corners, rounding), (), sum(corners) / len(corners))
