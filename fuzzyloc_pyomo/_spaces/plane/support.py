"""A convex set in the plane that is known only by its support oracle."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from ..._geometry.convex import anticlockwise, dot

Support = Callable[[complex], complex | None]  # the set's farthest point in a direction, or None on a failure
Edge = tuple[complex, complex]
_MOST_ROUNDS = 40


def traced(
    support: Support, tolerance: float, wanted: Callable[[list[complex], list[Edge]], list[Edge]] | None = None
) -> list[complex] | None:
    """The corners of a polygon inside the set, whose edges are within the tolerance of its boundary.

    `wanted` picks from the current corners' edges those that matter; by default all do.
    """
    corners: list[complex] = []
    for quarter in range(4):
        if (point := support(cmath.rect(1.0, 0.7 + quarter * math.pi / 2))) is None:  # along no usual edge
            return None
        corners = _with_corner(corners, point, tolerance)
    confirmed: set[Edge] = set()
    for _ in range(_MOST_ROUNDS):
        edges = list(zip(corners, corners[1:] + corners[:1], strict=True)) if len(corners) > 1 else []
        edges = [edge for edge in (wanted(corners, edges) if wanted else edges) if edge not in confirmed]
        if not edges:
            return corners
        for edge in edges:
            if (point := support(_normal(edge))) is None:
                return None
            if depth(edge, point) < -tolerance:
                corners = _with_corner(corners, point, tolerance)
            else:
                confirmed.add(edge)
    return None


def _normal(edge: Edge) -> complex:
    return -1j * (edge[1] - edge[0]) / abs(edge[1] - edge[0])


def depth(edge: Edge, point: complex) -> float:
    """How far the point is on the inner side of an edge's line."""
    return dot(_normal(edge), edge[0] - point)


def _with_corner(corners: list[complex], point: complex, tolerance: float) -> list[complex]:
    """The convex hull with one more point, if that lies clearly outside."""
    import shapely  # a plain solve does without it

    points = shapely.points([(each.real, each.imag) for each in (*corners, point)])
    if corners and shapely.multipoints(points[:-1]).convex_hull.distance(points[-1]) <= tolerance:
        return corners
    hull = dict.fromkeys(complex(x, y) for x, y in shapely.get_coordinates(shapely.multipoints(points).convex_hull))
    return anticlockwise(np.array(list(hull))).tolist()
