"""The exact optimum over the places that a host allows, near a solver's answer.

With the integers held, those places form a convex set in the plane: the host's shadow. Solves with a linear
objective find its corners, and the package's own search does the rest. A solver alone would leave a smooth
optimum wrong by the square root of its tolerance.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._geometry.convex import anticlockwise, dot
from .._method.runner import Holds
from .._planar.formulations.cuts import without_dust
from .._planar.search.goal import Goal, Term
from .._planar.search.piecewise import Best, Search
from .._solvers.driver import Driver
from .solving import solve_goal, tolerance_of
from .workspace import Workspace

_MOST_ROUNDS = 40
_REACHES = (0.03, 1.0)  # scaled; a small box keeps the solves short, and nearly always holds the optimum
Probe = Callable[[complex], complex | None]  # the allowed place that lies farthest in a direction


class Polished(NamedTuple):
    point: complex
    alone: bool
    neighbours: list[complex]  # on a curved boundary, the nearest known places: the optimum lies between them


def polish_near(
    host: Workspace, driver: Driver, search: Search, goals: Sequence[Goal], holds: Holds, slack: float
) -> Polished | None:
    """The lexicographic optimum of goals that the location alone decides, for the host's current integers."""
    centre, values = host.place.point, [*host.values, *host.place]
    precision = 2 * tolerance_of(host, driver) * max(1.0, abs(centre))

    def probe(direction: complex) -> complex | None:
        towards = without_dust(-direction)
        goal = Goal((Term(((len(values) - 2, towards.real), (len(values) - 1, towards.imag))),))
        return host.place.point if solve_goal(host, driver, goal, holds, slack, values).status == "optimal" else None

    for reach in _REACHES:
        with host.integers_kept(), host.without_discs(), host.boxed(centre, reach):
            found = _polish(search, goals, probe, precision)
        if found is None or max(abs((found.point - centre).real), abs((found.point - centre).imag)) < 0.99 * reach:
            return found
    return None


def _polish(search: Search, goals: Sequence[Goal], probe: Probe, precision: float) -> Polished | None:
    """Corners are added until each edge that the optimum touches is known to be the shadow's own."""
    corners: list[complex] = []
    for quarter in range(4):
        if (point := probe(cmath.rect(1.0, 0.7 + quarter * math.pi / 2))) is None:
            return None
        corners = _with_corner(corners, point, precision)
    confirmed: set[tuple[complex, complex]] = set()
    for _ in range(_MOST_ROUNDS):
        edges = list(zip(corners, corners[1:] + corners[:1], strict=True)) if len(corners) > 1 else []
        found = None
        if (within := search.confined_to(corners)) is not None:
            spot, ends, alone = within.settle(_in_turn(within, goals))
            edges = [edge for edge in edges if any(_depth(edge, end) <= precision for end in ends)]
            short = [end for edge in edges if abs(edge[1] - edge[0]) < 30 * math.sqrt(precision) for end in edge]
            found = Polished(spot.point, alone, short)
        if confirmed.issuperset(edges):
            return found
        for edge in (edge for edge in edges if edge not in confirmed):
            if (point := probe(_normal(edge))) is None:
                return None
            if _depth(edge, point) < -precision:
                corners = _with_corner(corners, point, precision)
            else:
                confirmed.add(edge)
    return None


def _in_turn(search: Search, goals: Sequence[Goal]) -> Best:
    best = search.minimise(goals[0])
    for goal in goals[1:]:
        best = search.minimise(goal, best)
    return best


def _normal(edge: tuple[complex, complex]) -> complex:
    return -1j * (edge[1] - edge[0]) / abs(edge[1] - edge[0])


def _depth(edge: tuple[complex, complex], point: complex) -> float:
    """How far the point is on the inner side of an edge's line."""
    return dot(_normal(edge), edge[0] - point)


def _with_corner(corners: list[complex], point: complex, precision: float) -> list[complex]:
    """The convex hull with one more point, if that lies clearly outside."""
    import shapely

    points = shapely.points([(each.real, each.imag) for each in (*corners, point)])
    if corners and shapely.multipoints(points[:-1]).convex_hull.distance(points[-1]) <= precision:
        return corners
    hull = dict.fromkeys(complex(x, y) for x, y in shapely.get_coordinates(shapely.multipoints(points).convex_hull))
    return anticlockwise(np.array(list(hull))).tolist()
