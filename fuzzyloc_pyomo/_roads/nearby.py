"""The nodes and roads that are near some points, which are in the roads' CRS."""

import numpy as np
import shapely
from pyproj import CRS

from .._base.values import Floats, Indices
from .._geometry.crs import in_degrees, metre_of, metre_span, spans
from .._geometry.norms import Points, as_rows
from .._geometry.projection import Projection
from .roads import Roads

_ECCENTRICITY = 0.0818191908426  # of WGS 84
_OF_A_JUNCTION = 0.01  # of a dead end's reach; a bridge may well have a node above a road


def nearest_nodes(roads: Roads, points: Points) -> tuple[Indices, Floats]:
    """The nearest node that ends an edge, and the distance to it."""
    from scipy.spatial import KDTree

    assert roads.points is not None
    joined = np.flatnonzero(np.bincount(np.append(roads.tails, roads.heads)))
    embedded = _on_the_ellipsoid if in_degrees(roads.crs) else as_rows
    nodes = joined[KDTree(embedded(roads.points[joined]), balanced_tree=False).query(embedded(points))[1]]
    return nodes, spans(points, roads.points[nodes], roads.crs)


def _on_the_ellipsoid(degrees: Points) -> Floats:
    """Chords are in the order of geodesics, and know no date line."""
    lon, lat = np.radians(degrees.real), np.radians(degrees.imag)
    radius = 1 / np.sqrt(1 - (_ECCENTRICITY * np.sin(lat)) ** 2)
    return radius[:, None] * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), (1 - _ECCENTRICITY**2) * np.sin(lat)]
    )


def _flat(points: Points, crs: CRS | None, middle: complex) -> Points:
    """Degrees go to Mercator's map around `middle`, which keeps angles and so the nearest point of a road close by."""
    if not in_degrees(crs):
        return points
    sines = np.sin(np.radians(points.imag.clip(-89.9, 89.9)))
    northing = np.degrees(np.arctanh(sines) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * sines))
    return Projection(middle).placed(points).real + 1j * northing


class Segments:
    """The straight parts of all edges, in a tree."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        vertices, self._owners = roads.vertices(np.arange(len(roads.tails)))
        self._middle = complex(vertices[0])
        self._vertices = _flat(vertices, roads.crs, self._middle)
        self._firsts = np.flatnonzero(self._owners[:-1] == self._owners[1:])
        ends = np.column_stack([self._vertices[self._firsts], self._vertices[self._firsts + 1]])
        self._tree = shapely.STRtree(shapely.linestrings(as_rows(ends)))

    def nearest(self, points: Points) -> tuple[Indices, Floats, Points]:
        """For each point the nearest edge, and the share and the place of its nearest point."""
        roads, flat = self._roads, _flat(points, self._roads.crs, self._middle)
        first = self._firsts[self._tree.query_nearest(shapely.points(as_rows(flat)), all_matches=False)[1]]
        start, step = self._vertices[first], self._vertices[first + 1] - self._vertices[first]
        part = (((flat - start) * step.conj()).real / np.where(step != 0, np.abs(step) ** 2, 1)).clip(0, 1)
        edges = self._owners[first]
        distinct, owners = np.unique(edges, return_inverse=True)
        shapes = roads.shapes(distinct)
        before = np.searchsorted(shapes.owners, owners) + first - np.searchsorted(self._owners, edges)
        shares = (1 - part) * shapes.shares[before] + part * shapes.shares[before + 1]
        return edges, shares, shapes.points_at(owners, shares)

    def within(self, points: Points, reaches: Floats) -> tuple[Indices, Indices, np.ndarray]:
        """The pairs of a point and an edge within its reach, and whether the point is at a vertex of that edge."""
        crs = self._roads.crs
        if in_degrees(crs):
            reaches = reaches * metre_of(crs) / metre_span(crs) / np.cos(np.radians(points.imag.clip(-89.9, 89.9)))
        flat = _flat(points, crs, self._middle)
        near, segments = self._tree.query(shapely.points(as_rows(flat)), "dwithin", reaches)
        first = self._firsts[segments]
        return (
            near,
            self._owners[first],
            (self._vertices[first] == flat[near]) | (self._vertices[first + 1] == flat[near]),
        )


def near_misses(roads: Roads, reach: float, has_levels: bool) -> Indices:
    """The dead ends within `reach` of a road that they do not meet, and the other nodes that are as good as on one.

    Such another node is an overpass if it is on a node, or with `has_levels` on any vertex.
    """
    assert roads.points is not None
    points, count = roads.points, len(roads.nodes)
    lesser, greater = np.minimum(roads.tails, roads.heads), np.maximum(roads.tails, roads.heads)
    neighbours = np.array(np.divmod(np.unique(lesser * count + greater), count))
    is_dead = np.bincount(neighbours.ravel(), minlength=count) == 1
    reaches = np.where(is_dead, reach, reach * _OF_A_JUNCTION)
    near, edges, at_vertex = Segments(roads).within(points, reaches)
    foreign = (roads.tails[edges] != near) & (roads.heads[edges] != near)
    at_node = (points[roads.tails[edges]] == points[near]) | (points[roads.heads[edges]] == points[near])
    passes_over = ~is_dead[near] & (at_vertex if has_levels else at_node)
    # The end of a short edge is near the roads at its other end.
    is_short = spans(points[neighbours[0]], points[neighbours[1]], roads.crs) <= 2 * reaches[neighbours]
    return np.setdiff1d(near[foreign & ~passes_over], neighbours[is_short & (neighbours[0] != neighbours[1])])
