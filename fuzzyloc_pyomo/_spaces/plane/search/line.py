"""The optimal set along a line, from the sign of the slope."""

import math
from collections.abc import Callable, Sequence

from ...._base.tolerances import RESOLUTION, SHORTEST_TIE
from ...._geometry.convex import dot
from .functions import Function, Sample
from .sets import ConvexSet, Point, Segment

_Slope = Callable[[float], float]  # exactly 0 where level


def resolution_at(point: complex) -> float:
    return RESOLUTION * max(1.0, abs(point))


def first_sloping(functions: Sequence[Callable[[complex], Sample]], point: complex) -> tuple[int, Sample]:
    """The first function that is not level at the point. Its rank is past the end if all are."""
    for rank, function in enumerate(functions):
        sample = function(point)
        if abs(sample[1]) > sample[2]:
            return rank, sample
    return len(functions), sample


def slope_along(functions: Sequence[Function], point: complex, along: complex, tilt: float) -> float:
    for function in functions:
        _, gradient, round_off = function(point)
        if abs(slope := dot(gradient, along)) > round_off + tilt * abs(gradient):
            return slope
    return 0.0


def on_line(slope: _Slope, start: complex, along: complex, length: float, tilt: float, overhang: float) -> ConvexSet:
    """Where the slope is level or changes sign. A level segment may go on for `overhang` beyond the line's ends."""
    resolution = max(resolution_at(start), resolution_at(start + length * along))
    low, high = 0.0, length
    low_slope = high_slope = 0.0
    interpolate = True
    while high - low > 2 * resolution:
        span, middle = high - low, (low + high) / 2
        if interpolate and low_slope and high_slope:
            guess = low + span * low_slope / (low_slope - high_slope)
            middle = min(max(guess, low + resolution), high - resolution)
        found = slope(middle)
        if found < 0:
            low, low_slope = middle, found
        elif found > 0:
            high, high_slope = middle, found
        else:
            first = _level_end(slope, middle, low or -overhang, resolution)
            last = _level_end(slope, middle, high + overhang * (high == length), resolution)
            if last - first > SHORTEST_TIE * max(1.0, abs(start)):
                return Segment(start + first * along, start + last * along, tilt)
            return Point(start + (first + last) / 2 * along, 2 * resolution + (last - first) / 20)
        interpolate = not interpolate or high - low < span / 2
    return Point(start + (low + high) / 2 * along, 2 * resolution)


def _level_end(slope: _Slope, inside: float, limit: float, resolution: float) -> float:
    """The last distance with a level slope on the way from `inside` to `limit`."""
    step = inside + math.copysign(min(100 * resolution, abs(limit - inside)), limit - inside)
    if slope(step):
        return inside  # the usual case: only round-off made it look level
    inside = step
    while abs(limit - inside) > resolution:
        middle = (inside + limit) / 2
        inside, limit = (inside, middle) if slope(middle) else (middle, limit)
    return inside
