"""Cutting a region that is not convex into convex pieces, about as many as it has corners."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from .norms import as_points, as_rows
from .rings import area_of, polygons_in

_MOST_CORNERS = 1000  # in a polygon that is triangulated whole: the time for that grows with their square


def convex_pieces(required: list[Any], zones: list[Any], forbidden: Any, tolerance: float) -> list[list[complex]]:
    """The pieces of what lies in all required shapes and in a zone, less what is forbidden, zone by zone.

    The first required shape is a window, whose own border is of no interest.
    """
    common = area_of(shapely.intersection_all(required))
    allowed = common if forbidden is None else area_of(common.difference(forbidden))
    areas = _parts_within(zones, allowed) if zones else [allowed]
    pieces = [piece for area in areas for tile in _tiles(area) for piece in _merged(_triangles(tile))]
    if len(required) + bool(zones) > 2:
        shapes = [*required, area_of(zones)] if zones else required
        pieces += _contacts(shapes, forbidden, tolerance)
    return pieces


def _parts_within(zones: list[Any], allowed: Any) -> np.ndarray:
    shapely.prepare(allowed)
    return shapely.intersection(np.array(zones)[shapely.intersects(allowed, zones)], allowed)


def _tiles(shape: Any) -> Iterator[Any]:
    """Its polygons, halved until each has few corners."""
    for polygon in polygons_in(shape):
        rows = shapely.get_coordinates(polygon)
        low, high = rows.min(axis=0), rows.max(axis=0)
        axis = (high - low).argmax()
        middle = (low[axis] + high[axis]) / 2
        if len(rows) <= _MOST_CORNERS or not low[axis] < middle < high[axis]:
            yield polygon
            continue
        low, high = 2 * low - high, 2 * high - low
        for side in (0, 1):
            bounds = np.array([low, high])
            bounds[side, axis] = middle
            yield from _tiles(polygon.intersection(shapely.box(*bounds.ravel())))


def _triangles(polygon: Any) -> list[list[complex]]:
    """Each runs anticlockwise."""
    corners = as_points(shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))).reshape(-1, 4)[:, :3]
    clockwise = ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag < 0
    return np.where(clockwise[:, None], corners[:, ::-1], corners).tolist()


def _merged(triangles: list[list[complex]]) -> list[list[complex]]:
    """Hertel and Mehlhorn's rule: drop each shared edge whose two sides form a convex polygon."""
    pieces = dict(enumerate(triangles))
    owner = {(t[k - 1], t[k]): index for index, t in pieces.items() for k in range(3)}
    for start, end in list(owner):
        one, other = owner.get((start, end)), owner.get((end, start))
        if one is None or other is None or one == other:
            continue
        if len(pieces[one]) < len(pieces[other]):
            continue  # the same edge comes up again from its other side, or has done so
        ahead, back = _from(pieces[one], end), _from(pieces[other], start)
        if _turns_left(ahead[-2], start, back[1]) and _turns_left(back[-2], end, ahead[1]):
            pieces[one] = ahead + back[1:-1]
            owner.update(dict.fromkeys(zip(back, back[1:], strict=False), one))
            del pieces[other], owner[start, end], owner[end, start]
    return list(pieces.values())


def _from(corners: list[complex], first: complex) -> list[complex]:
    at = corners.index(first)
    return corners[at:] + corners[:at]


def _turns_left(a: complex, b: complex, c: complex) -> bool:
    return ((b - a).conjugate() * (c - b)).imag >= 0


def _contacts(shapes: list[Any], forbidden: Any, tolerance: float) -> list[list[complex]]:
    """Segments and points in which shapes meet that have no common area there."""
    common = area_of(shapely.intersection_all(shapes))
    borders = shapely.boundary(shapes if forbidden is None else [*shapes, forbidden])
    coordinates, line = shapely.get_coordinates(shapely.get_parts(shapely.union_all(borders)), return_index=True)
    corners = as_points(coordinates)
    joined = line[:-1] == line[1:]
    starts, ends = corners[:-1][joined], corners[1:][joined]

    def near(places: Any, shape: Any) -> Any:
        shapely.prepare(shape)
        return shapely.dwithin(shape, places, tolerance)

    def uncovered(points: Any, covered: list[Any]) -> Any:
        places, left = shapely.points(as_rows(points)), np.arange(len(points))
        for shape in covered:
            left = left[~near(places[left], shape)]
        for shape in shapes:
            left = left[near(places[left], shape)]
        if forbidden is not None:
            left = left[~near(places[left], forbidden) | near(places[left], borders[-1])]
        return left

    segments = [[complex(starts[k]), complex(ends[k])] for k in uncovered((starts + ends) / 2, [common])]
    covered = [common, shapely.MultiLineString([as_rows(segment) for segment in segments])]
    nodes = np.unique(corners)
    return segments + [[complex(nodes[k])] for k in uncovered(nodes, covered)]
