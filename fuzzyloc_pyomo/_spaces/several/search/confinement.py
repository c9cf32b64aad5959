"""The region as the search needs it: a feasible place near any other, and the walls around a site."""

import numpy as np
import shapely

from ...._base.values import Floats
from ...._geometry.convex import edge_normals
from ...._geometry.norms import Points, as_points, as_rows
from ...._method.stage import WeightedSum
from ...plane.search.piecewise import PlaneSearch

_DISC_CORNERS = 256  # of the polygon inside a disc; exact placing uses the disc itself


class Confinement:
    def __init__(self, search: PlaneSearch) -> None:
        region = search.scaled.region
        self.discs = region.discs
        self._free = region.convex and not region.discs and not region.edges()
        self._pieces = [np.array(corners) for corners in search.pieces]
        hulls = [shapely.multipoints(as_rows(corners)).convex_hull for corners in self._pieces]
        self._hulls = shapely.STRtree(hulls)
        self._inner = shapely.STRtree(_within_discs(search, hulls)) if region.discs else self._hulls

    def nearest(self, places: Points) -> Points:
        if self._free:
            return places
        points = shapely.points(as_rows(places))
        outside = np.ones(len(places), dtype=bool)
        outside[self._inner.query(points, "intersects")[0]] = False
        if not outside.any():
            return places
        shapes = self._inner.geometries[self._inner.nearest(points[outside])]
        moved = places.copy()
        moved[outside] = as_points(shapely.get_coordinates(shapely.shortest_line(shapes, points[outside]))[::2])
        return moved

    def walls(self, site: complex) -> tuple[Points, Floats]:
        """The half-planes `normal . point <= offset` of the convex piece that a site is in."""
        corners = self._pieces[self._hulls.nearest(shapely.Point(site.real, site.imag))]
        if len(corners) > 2:
            normals = edge_normals(corners)
            return normals, (normals.conj() * corners).real
        run = corners[-1] - corners[0]
        normals = (run / abs(run) if run else 1.0) * np.array([1, 1j, -1, -1j])
        return normals, (normals.conj()[:, None] * corners).real.max(axis=1)


def _within_discs(search: PlaneSearch, hulls: list) -> list:
    circle = np.exp(2j * np.pi * np.arange(_DISC_CORNERS) / _DISC_CORNERS)
    discs = [shapely.multipoints(as_rows(c + radius * circle)).convex_hull for c, radius in search.scaled.region.discs]
    shapes = shapely.intersection(hulls, shapely.intersection_all(discs))
    found = [shape for shape in shapes if not shape.is_empty]
    if found:
        return found
    # The discs leave only a sliver, of which one point must do.
    optimal = search.minimise(WeightedSum.of(next(iter(search.scaled.weights))))
    return [shapely.Point(part.point.real, part.point.imag) for part in optimal.values()]
