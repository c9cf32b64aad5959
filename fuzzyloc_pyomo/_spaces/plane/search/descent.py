"""The whole optimal set of a convex function on a convex set, to rounding.

Values near a smooth optimum stop differing at the square root of the rounding error, but subgradients keep their
direction. So a polygon is cut through its centroid, along subgradients, until it is a point or too thin to cut,
and is then halved by the sign of the slope along it.
"""

import math
from collections.abc import Callable
from functools import partial

from ...._geometry.convex import clip, measure
from .degenerate import DegeneratePolygon
from .focus import Focus
from .functions import Function, Linear, Scalarised
from .line import first_sloping, on_line, resolution_at, slope_along
from .sets import ConvexSet, Point, Polygon, Segment

_TRUE_ROUND_OFF = 1 / 50  # of the size below which a subgradient counts as level


def minimise(function: Function, domain: ConvexSet, tick: Callable[[], None]) -> ConvexSet:
    """`tick` is called at each step, and may raise to stop the search."""
    if isinstance(domain, Point):
        return domain
    if isinstance(domain, Polygon):
        return _on_polygon(function, domain, tick)
    length = abs(domain.end - domain.start)
    along = (domain.end - domain.start) / length
    focus = Focus([function], margin=1e5 * resolution_at(domain.point))

    def slope(distance: float) -> float:
        tick()
        point = domain.start + distance * along
        return slope_along(focus.at(point), point, along, domain.tilt)

    return on_line(slope, domain.start, along, length, domain.tilt, overhang=0.0)


def extremes(found: ConvexSet, tick: Callable[[], None]) -> tuple[complex, complex]:
    """The lexicographically smallest and largest points."""
    ends = []
    for sign in (1, -1):
        end = minimise(Linear(sign), found, tick) if isinstance(found, Polygon) else found
        if isinstance(end, Segment):
            run = end.end - end.start
            rise = run.real if abs(run.real) > end.tilt * abs(run) else run.imag
            ends.append(end.start if sign * rise > 0 else end.end)
        else:
            ends.append(end.point)
    return ends[0], ends[1]


def _on_polygon(function: Function, polygon: Polygon, tick: Callable[[], None]) -> ConvexSet:
    outline, kept = polygon.outline, polygon.kept
    best, thinned_at = math.inf, math.inf
    while True:
        tick()
        centre, width, length = measure(outline)
        resolution = resolution_at(centre)
        if length < thinned_at / 8:
            function, thinned_at = function.near(centre, 4 * length + 1e5 * resolution), length
        if width <= resolution:
            break
        worse = best + 8 * resolution * function.slope
        early = partial(function, enough=worse) if isinstance(function, Scalarised) else function
        rank, (value, gradient, round_off) = first_sloping((*kept, early), centre)
        if rank > len(kept):
            if length < 1000 * resolution:
                break
            return Polygon(outline, polygon.boundary, (*kept, function), centre)
        # Rounding turns a weak subgradient, so the cut stands back far enough to spare the ends of a tie.
        normal, depth = gradient / abs(gradient), -_TRUE_ROUND_OFF * round_off * length / abs(gradient)
        if -depth > width / 8:
            break
        shallow = centre - depth * normal
        if rank == len(kept):
            # All that is worse than the best value so far goes too.
            depth += max(0.0, (value - worse) / abs(gradient))
            best = min(best, value)
        smaller = clip(outline, centre - depth * normal, normal) or clip(outline, shallow, normal)
        if not smaller:
            break
        outline = smaller
    if length <= 8 * resolution:
        return Point(centre, 2 * resolution)
    return DegeneratePolygon((polygon.boundary, *kept, function), outline, width, tick).minimum()
