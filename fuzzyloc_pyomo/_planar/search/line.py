"""The optimal set along a line, from the sign of the slope."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..._geometry.convex import dot
from .goal import Function, Sample, Tangents
from .sets import ConvexSet, Spot, Stretch

RESOLUTION = 4e-15  # of the distance from the origin, or of 1 if that is more
_SHORTEST_TIE = 1e-11
_Slope = Callable[[float], tuple[float, list[Tangents]]]  # exactly 0 where level


class Minimum(NamedTuple):
    optimal: ConvexSet
    witnesses: list[Tangents]  # cuts at these points prove it


def resolution_at(point: complex) -> float:
    return RESOLUTION * max(1.0, abs(point))


def first_sloping(functions: Sequence[Function], point: complex) -> tuple[int, Sample]:
    """The first function that is not level at the point. Its number is past the end if all are."""
    for level, function in enumerate(functions):
        sample = function(point)
        if abs(sample[1]) > sample[2]:
            return level, sample
    return len(functions), sample


def slope_along(
    functions: Sequence[Function], point: complex, along: complex, tilt: float
) -> tuple[float, list[Tangents]]:
    witnesses = []
    for function in functions:
        _, gradient, noise, tangents = function(point)
        witnesses.append(tangents)
        if abs(slope := dot(gradient, along)) > noise + tilt * abs(gradient):
            return slope, witnesses
    return 0.0, witnesses


def on_line(slope: _Slope, start: complex, along: complex, length: float, tilt: float, overhang: float) -> Minimum:
    """Where the slope is level or changes sign. A level stretch may go on for `overhang` beyond the line's ends."""
    resolution = max(resolution_at(start), resolution_at(start + length * along))
    low, high = 0.0, length
    low_slope = high_slope = 0.0
    low_witnesses: list[Tangents] = []
    high_witnesses: list[Tangents] = []
    interpolate = True
    while high - low > 2 * resolution:
        span, middle = high - low, (low + high) / 2
        if interpolate and low_slope and high_slope:
            guess = low + span * low_slope / (low_slope - high_slope)
            middle = min(max(guess, low + resolution), high - resolution)
        found, witnesses = slope(middle)
        if found < 0:
            low, low_slope, low_witnesses = middle, found, witnesses
        elif found > 0:
            high, high_slope, high_witnesses = middle, found, witnesses
        else:
            first, low_witnesses = _level_end(slope, middle, low or -overhang, resolution)
            last, high_witnesses = _level_end(slope, middle, high + overhang * (high == length), resolution)
            witnesses = witnesses + low_witnesses + high_witnesses
            if last - first > _SHORTEST_TIE * max(1.0, abs(start)):
                return Minimum(Stretch(start + first * along, start + last * along, tilt), witnesses)
            return Minimum(Spot(start + (first + last) / 2 * along, 2 * resolution + (last - first) / 20), witnesses)
        interpolate = not interpolate or high - low < span / 2
    return Minimum(Spot(start + (low + high) / 2 * along, 2 * resolution), low_witnesses + high_witnesses)


def _level_end(slope: _Slope, level: float, limit: float, resolution: float) -> tuple[float, list[Tangents]]:
    """The last level distance on the way from `level` to `limit`, and the cuts just beyond it."""
    beyond: list[Tangents] = []
    probe = level + math.copysign(min(100 * resolution, abs(limit - level)), limit - level)
    found, witnesses = slope(probe)
    if found:
        return level, witnesses  # the usual case: only rounding made it look level
    level = probe
    while abs(limit - level) > resolution:
        middle = (level + limit) / 2
        found, witnesses = slope(middle)
        if found:
            limit, beyond = middle, witnesses
        else:
            level = middle
    return level, beyond
