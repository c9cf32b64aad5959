"""The optimal set within a polygon that is too thin to cut further.

Such a polygon follows a crease, a boundary or the floor of a smooth valley. Between the subgradients on its two
sides lies one that points along it, and that one is exact even though the polygon's own direction is not.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...._geometry.convex import Outline, dot, farthest_pair
from .focus import Focus
from .functions import Function
from .line import first_sloping, on_line, resolution_at, slope_along
from .sets import ConvexSet, Point


class _Side(NamedTuple):
    point: complex
    rank: int  # which function slopes here
    gradient: complex
    round_off: float


class DegeneratePolygon:
    """`functions` are minimised in their order."""

    def __init__(self, functions: Sequence[Function], outline: Outline, width: float, tick: Callable[[], None]) -> None:
        self._functions, self._tick = functions, tick
        self._start, end = farthest_pair(outline)
        self._length = abs(end - self._start)
        self._along = (end - self._start) / self._length
        self._resolution = max(resolution_at(self._start), resolution_at(end))
        self._reach = max(3 * self._resolution, 2 * width)
        self._wide = width > self._resolution
        self._tilt = 8 * max(self._resolution, width) / self._length
        self._focus = Focus(functions, margin=4000 * self._reach)
        if self._wide and self._length > 100 * width:
            self._straighten()

    def minimum(self) -> ConvexSet:
        found = on_line(self._slope, self._start, self._along, self._length, self._tilt, overhang=self._length)
        if self._wide and isinstance(found, Point) and (floor := self._floor(found.point)):
            return Point(floor.point, max(floor.radius, found.radius))
        return found

    def _straighten(self) -> None:
        near, far = (self._floor(self._start + share * self._length * self._along) for share in (0.3, 0.7))
        if near and far:
            self._along = (far.point - near.point) / abs(far.point - near.point)
            self._start = near.point - 0.3 * self._length * self._along
            self._tilt = 8 * (near.radius + far.radius) / self._length

    def _floor(self, point: complex) -> Point | None:
        """The lowest place straight across the polygon from a point."""
        if (sides := self._sides(point)) is None:
            return None
        left, right = sides
        # A smooth floor looks level as far as its slope hides in the rounding.
        smooth = left is right or any(abs(side.gradient) < 1e3 * side.round_off for side in sides)
        return Point((left.point + right.point) / 2, (16 if smooth else 2) * self._resolution)

    def _side(self, point: complex) -> _Side:
        rank, (_, gradient, round_off) = first_sloping(self._functions, point)
        return _Side(point, rank, gradient, round_off)

    def _sides(self, point: complex) -> tuple[_Side, _Side] | None:
        """Two close points with the floor between them, or twice one where all is level."""
        across, self._functions = 1j * self._along, self._focus.at(point)
        for step in (self._reach, 64 * self._reach, 3000 * self._reach):
            left, right = self._side(point + step * across), self._side(point - step * across)
            for side in (left, right):
                if side.rank == len(self._functions):
                    return side, side
            if dot(left.gradient, across) > 0 > dot(right.gradient, across):
                return self._narrowed(left, right) if self._wide or step > self._reach else (left, right)
            if left.rank == right.rank and abs(dot(left.gradient, self._along)) > 0.01 * abs(left.gradient):
                break  # no crease runs this way, however far one looks
        return None

    def _narrowed(self, left: _Side, right: _Side) -> tuple[_Side, _Side]:
        across, interpolate = 1j * self._along, True
        while (span := abs(left.point - right.point)) > 7 * self._resolution:
            push_left, push_right = dot(left.gradient, across), -dot(right.gradient, across)
            share = push_right / (push_left + push_right) if interpolate and left.rank == right.rank else 0.5
            step = min(max(share * span, 2 * self._resolution), span - 2 * self._resolution)
            middle = self._side(right.point + step * across)
            if middle.rank == len(self._functions) or not (push := dot(middle.gradient, across)):
                return middle, middle
            left, right = (middle, right) if push > 0 else (left, middle)
            interpolate = not interpolate or abs(left.point - right.point) < span / 2
        return left, right

    def _slope(self, distance: float) -> float:
        self._tick()
        point, along = self._start + distance * self._along, self._along
        sides, functions = self._sides(point), self._functions
        if sides is None:
            return slope_along(functions, point, along, min(self._tilt, 1e-3))
        left, right = sides
        if left is right:
            return dot(left.gradient, along) if left.rank < len(functions) else 0.0
        push_left, push_right = dot(left.gradient, 1j * along), -dot(right.gradient, 1j * along)
        mixed = push_right * dot(left.gradient, along) + push_left * dot(right.gradient, along)
        if abs(mixed) > push_right * left.round_off + push_left * right.round_off:
            return mixed / (push_left + push_right)
        # Where an earlier function is all but level, the mixture has said nothing of the later one.
        earlier, later = sorted(sides, key=lambda side: side.rank)
        decided = earlier.rank if abs(earlier.gradient) < 1e6 * earlier.round_off else later.rank
        return slope_along(functions[decided + 1 :], later.point, along, self._tilt)
