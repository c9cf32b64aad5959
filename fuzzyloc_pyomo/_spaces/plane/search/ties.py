"""The exact ends of a tie in a median of lp distances.

Such a tie lies on one line with its facilities, and often ends at one. Close to a facility the slightest step off
that line turns the subgradient, so the search stops short. Values then tell what subgradients cannot.
"""

from collections.abc import Callable

import numpy as np

from ...._base.tolerances import EPSILON, SHORTEST_COLLINEAR_TIE
from ...._geometry.convex import dot
from .descent import minimise
from .functions import Function, Linear, Scalarised
from .line import resolution_at
from .sets import ConvexSet, Point, Polygon, Segment


def straightened(
    found: ConvexSet, domain: ConvexSet, function: Scalarised, round_off: float, tick: Callable[[], None]
) -> ConvexSet:
    """`found` is the optimal set within `domain` of a weighted sum."""
    smooth = [points for oracle in function.oracles.values() for points in oracle.valley(found.point)]
    if not smooth:
        return found
    points, middle = np.concatenate(smooth), found.point
    ray = complex(points[np.abs(points - points[0]).argmax()] - points[0])
    if not (ray := ray or (found.end - found.start if isinstance(found, Segment) else 0)):
        return found
    rounding = 4 * resolution_at(middle) + 2 * round_off

    def end_towards(along: complex) -> tuple[complex, bool]:
        """The tie's end, and whether that is exact."""
        ahead = ((points - middle) * along.conjugate()).real
        rough = minimise(Linear(-along), found, tick).point
        choices = [points.item(np.where(ahead > rounding, ahead, np.inf).argmin())] if ahead.max() > rounding else []
        # Along an axis, a high p makes the valley look level for some way across.
        choices.append(points.item(0) + along * dot(along, rough - points.item(0)))
        for point in choices:
            if _as_good(function, point, middle, rounding) and _holds(domain, point, rounding):
                return point, True
        return rough, False

    (start, start_exact), (end, end_exact) = (end_towards(sign * ray / abs(ray)) for sign in (-1, 1))
    if start_exact and end_exact and abs(end - start) > SHORTEST_COLLINEAR_TIE:
        return Segment(start, end, 4 * rounding / abs(end - start))
    return found


def _as_good(function: Function, point: complex, optimum: complex, rounding: float) -> bool:
    least = function(optimum)[0]
    return function(point)[0] <= least + 16 * EPSILON * abs(least) + function.slope * rounding


def _holds(domain: ConvexSet, point: complex, rounding: float) -> bool:
    if isinstance(domain, Polygon):
        return all(_as_good(kept, point, domain.point, rounding) for kept in (domain.boundary, *domain.kept))
    if isinstance(domain, Point):
        return False
    run = domain.end - domain.start
    share = min(1.0, max(0.0, dot(run, point - domain.start) / abs(run) ** 2))
    return abs(domain.start + share * run - point) <= rounding + domain.tilt * abs(run)
