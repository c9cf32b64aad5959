"""The feasible set in a plane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from .._base.tolerances import EPSILON, TOUCHING
from .convex import anticlockwise, clip, dot, edge_normals, is_convex, measure, square
from .norms import Points, as_points, as_rows
from .pieces import convex_pieces
from .rings import area_of, mended

Halfplane = tuple[complex, float]  # unit normal . point <= offset


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """Its shapes are valid shapely polygons or multipolygons."""

    halfplanes: tuple[Halfplane, ...] = ()
    discs: tuple[tuple[complex, float], ...] = ()
    polygons: tuple[Any, ...] = ()  # all of them hold the location
    zones: tuple[Any, ...] = ()  # one of them does
    forbidden: Any = None  # the union of the forbidden areas
    rounding: float = 0.0  # how far the user's coordinates may be from what was meant

    def scaled(self, origin: complex, unit: float) -> "FeasibleSet":
        def moved(shape: Any) -> Any:
            shape = shapely.transform(shape, lambda rows: as_rows((as_points(rows) - origin) / unit))
            return shape if shape.is_valid else area_of(mended(shapely.get_parts(shape)))  # rounding can cross rings

        lone_zone = len(self.zones) == 1
        return FeasibleSet(
            halfplanes=tuple((normal, (offset - dot(normal, origin)) / unit) for normal, offset in self.halfplanes),
            discs=tuple(((centre - origin) / unit, radius / unit) for centre, radius in self.discs),
            polygons=tuple(map(moved, self.polygons + self.zones if lone_zone else self.polygons)),
            zones=() if lone_zone else tuple(map(moved, self.zones)),
            forbidden=None if self.forbidden is None else moved(self.forbidden),
            rounding=2 * EPSILON * (1 + abs(origin) / unit),
        )

    def tolerance(self, reach: float) -> float:
        """The distance below which two places within `reach` of the origin count as one."""
        return 2 * self.rounding + 8 * EPSILON * reach

    @cached_property
    def _convex_polygons(self) -> list[Points]:
        """The anticlockwise corners of those of its polygons that are convex."""
        simple = [p for p in self.polygons if p.geom_type == "Polygon" and not p.is_empty and not p.interiors]
        rings = [as_points(polygon.exterior.coords) for polygon in simple]
        distinct = [anticlockwise(ring[:-1][ring[:-1] != ring[1:]]) for ring in rings]
        return [corners for corners in distinct if is_convex(corners, self.rounding)]

    @property
    def convex(self) -> bool:
        """Whether it is the plain intersection of half-planes and discs."""
        return not self.zones and self.forbidden is None and len(self._convex_polygons) == len(self.polygons)

    def edges(self) -> list[Halfplane]:
        """The half-planes that hold everywhere in the set, those of convex polygons included."""
        return [*self.halfplanes, *(edge for corners in self._convex_polygons for edge in _edges_of(corners))]

    def pieces(self, radius: float) -> list[list[complex]]:
        """Convex polygons, segments and points that cover the set within a square, with the discs left aside."""
        tolerance = self.tolerance(radius)
        if not self.convex:
            return self._cut_up(radius, tolerance)
        if not self.polygons:
            return _clipped([square(radius)], self.halfplanes, tolerance)
        # Starting from the largest polygon spares one clip for each of its corners.
        largest, *others = sorted(self._convex_polygons, key=len, reverse=True)
        edges = [*self.halfplanes, *((normal, radius) for normal in (1, 1j, -1, -1j))]
        return _clipped([largest.tolist()], edges + [edge for other in others for edge in _edges_of(other)], tolerance)

    def _cut_up(self, radius: float, tolerance: float) -> list[list[complex]]:
        window, touching = shapely.Polygon(as_rows(square(radius))), TOUCHING * tolerance
        shapes = convex_pieces([window, *self.polygons], list(self.zones), self.forbidden, touching)
        pieces = _clipped(shapes, self.halfplanes, tolerance)
        if self.forbidden is None or not self.halfplanes:
            return pieces
        if all(_is_thin(room, touching) for room in _clipped([square(radius)], self.halfplanes, tolerance)):
            return pieces

        def is_seam(piece: list[complex]) -> bool:
            """Whether it has a forbidden area on one side and a half-plane's edge on the other."""
            middle = sum(piece) / len(piece)
            return _is_thin(piece, touching) and self.forbidden.dwithin(
                shapely.Point(middle.real, middle.imag), touching
            )

        shapely.prepare(self.forbidden)
        return [piece for piece in pieces if not is_seam(piece)]

    def reach(self) -> float:
        """How far from the origin its polygons or discs let it extend; infinite where they do not confine it."""
        limits = [abs(centre) + radius for centre, radius in self.discs]
        limits += [_reach_of(polygon) for polygon in self.polygons]
        if self.zones:
            limits.append(_reach_of(self.zones))
        return min(limits, default=np.inf)

    def violation(self, point: complex) -> float:
        """How far the point is from satisfying the condition that it breaks most."""
        misses = [dot(normal, point) - offset for normal, offset in self.halfplanes]
        misses += [abs(point - centre) - radius for centre, radius in self.discs]
        if self.polygons or self.zones or self.forbidden is not None:
            place = shapely.Point(point.real, point.imag)
            misses += shapely.distance(self.polygons, place).tolist()
            if self.zones:
                misses.append(np.nanmin(shapely.distance(self.zones, place)))
            if self.forbidden is not None and self.forbidden.contains(place):
                misses.append(self.forbidden.boundary.distance(place))
        return float(max([0.0, *misses]))

    def holds(self, points: Points) -> np.ndarray:
        """Whether each point is in the set, but for rounding."""
        radius = 2 * float(np.abs(points).max(initial=0)) or 1.0
        touching = TOUCHING * self.tolerance(radius)
        inside = np.ones(len(points), bool)
        for normal, offset in self.halfplanes:
            inside &= (normal.conjugate() * points).real <= offset + touching
        for centre, size in self.discs:
            inside &= np.abs(points - centre) <= size + touching
        if not self.polygons and not self.zones and self.forbidden is None:
            return inside
        places = shapely.points(as_rows(points))

        def near(shapes: Any, among: np.ndarray) -> np.ndarray:
            found, rows = np.zeros(len(points), bool), np.flatnonzero(among)
            found[rows[shapely.STRtree(places[rows]).query(np.array(shapes, object), "dwithin", touching)[1]]] = True
            return found

        for shapes in [[polygon] for polygon in self.polygons] + ([self.zones] if self.zones else []):
            inside = near(shapes, inside)
        if self.forbidden is None:
            return inside
        forbidden = near([self.forbidden], inside)
        on_its_border = near([self.forbidden.boundary], forbidden)
        if on_its_border.any():
            hulls = [shapely.MultiPoint(as_rows(piece)).convex_hull for piece in self.pieces(radius)]
            forbidden &= ~near(hulls, on_its_border)
        return inside & ~forbidden


def _reach_of(shapes: Any) -> float:
    return float(np.abs(as_points(shapely.get_coordinates(shapes))).max(initial=0))


def _edges_of(corners: Points) -> list[Halfplane]:
    normals = edge_normals(corners)
    return list(zip(normals.tolist(), (normals.conj() * corners).real.tolist(), strict=True))


def _clipped(shapes: list[list[complex]], halfplanes: Any, tolerance: float) -> list[list[complex]]:
    """What is left of each convex shape, if anything is, without corners that repeat."""
    pieces = []
    for corners in shapes:
        for normal, offset in halfplanes:
            corners = clip(corners, normal * offset, normal, tolerance)
        distinct = [a for a, b in zip(corners, corners[1:] + corners[:1], strict=True) if abs(a - b) > tolerance]
        if corners:
            pieces.append(distinct or corners[:1])
    return pieces


def _is_thin(corners: list[complex], width: float) -> bool:
    return measure(corners)[1] <= width
