"""The exact ends of a tie in a median of lp distances.

Such a tie lies on one line with its facilities, and often ends at one. Close to a facility the slightest step off
that line turns the subgradient, so the search stops short. Values then tell what subgradients cannot.
"""

from collections.abc import Callable

import numpy as np

from ..._geometry.convex import EPSILON, dot
from ..._geometry.norms import LpNorm
from ..objectives import Median
from ..scaled import Scaled
from .descent import minimise
from .goal import Function, Goal, Linear
from .line import resolution_at
from .sets import ConvexSet, Patch, Spot, Stretch

_SHORTEST = 1e-9


def straightened(
    found: ConvexSet, domain: ConvexSet, goal: Goal, function: Function, scaled: Scaled, tick: Callable[[], None]
) -> ConvexSet:
    """`found` is the optimal set within `domain` of a goal with one term."""
    medians = [scaled.objectives[q] for q in goal.criteria if isinstance(scaled.objectives[q], Median)]
    curved = [group.sites for median in medians for group in median.groups if isinstance(group.norm, LpNorm)]
    if not curved:
        return found
    sites, middle = np.concatenate(curved), found.point
    ray = complex(sites[np.abs(sites - sites[0]).argmax()] - sites[0])
    if not (ray := ray or (found.end - found.start if isinstance(found, Stretch) else 0)):
        return found
    rounding = 4 * resolution_at(middle) + 2 * scaled.region.rounding

    def end_towards(along: complex) -> tuple[complex, bool]:
        """The tie's end, and whether that is exact."""
        ahead = ((sites - middle) * along.conjugate()).real
        rough = minimise(Linear(-along), found, tick).optimal.point
        choices = [sites.item(np.where(ahead > rounding, ahead, np.inf).argmin())] if ahead.max() > rounding else []
        # Along an axis, a high p makes the valley look level for some way across.
        choices.append(sites.item(0) + along * dot(along, rough - sites.item(0)))
        for point in choices:
            if _as_good(function, point, middle, rounding) and _holds(domain, point, rounding):
                return point, True
        return rough, False

    (start, start_exact), (end, end_exact) = (end_towards(sign * ray / abs(ray)) for sign in (-1, 1))
    if start_exact and end_exact and abs(end - start) > _SHORTEST:
        return Stretch(start, end, 4 * rounding / abs(end - start))
    return found


def _as_good(function: Function, point: complex, optimum: complex, rounding: float) -> bool:
    least = function(optimum)[0]
    return function(point)[0] <= least + 16 * EPSILON * abs(least) + function.slope * rounding


def _holds(domain: ConvexSet, point: complex, rounding: float) -> bool:
    if isinstance(domain, Patch):
        return all(_as_good(level, point, domain.point, rounding) for level in (domain.walls, *domain.kept))
    if isinstance(domain, Spot):
        return False
    run = domain.end - domain.start
    share = min(1.0, max(0.0, dot(run, point - domain.start) / abs(run) ** 2))
    return abs(domain.start + share * run - point) <= rounding + domain.tilt * abs(run)
