"""Work on all the rings of many polygons at once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely

from .norms import Points, as_points, as_rows

_MOST_HALVINGS = 12


class Rings(NamedTuple):
    corners: Points  # each ring ends on its first corner
    ring: np.ndarray  # of each corner
    polygon: np.ndarray  # of each ring; a polygon's first ring is its shell

    @classmethod
    def of(cls, polygons: Any) -> "Rings":
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        rows, ring = shapely.get_coordinates(rings, return_index=True)
        return cls(as_points(rows), ring, polygon)

    @property
    def edges(self) -> np.ndarray:
        """The position of each edge's first corner."""
        return np.flatnonzero(self.ring[:-1] == self.ring[1:])

    def inserted(self, edges: np.ndarray, corners: Points) -> "Rings":
        ring = np.insert(self.ring, edges + 1, self.ring[edges])
        return Rings(np.insert(self.corners, edges + 1, corners), ring, self.polygon)

    def polygons(self) -> np.ndarray:
        """They may be invalid."""
        return shapely.polygons(shapely.linearrings(as_rows(self.corners), indices=self.ring), indices=self.polygon)


def polygons_in(shapes: Any) -> np.ndarray:
    """The single polygons, without lines and points."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def area_of(shapes: Any) -> Any:
    """The union of valid shapes, as a polygon or a multipolygon."""
    parts = polygons_in(shapes)
    if len(parts) == 1:
        return parts[0]
    together = shapely.MultiPolygon(list(parts))
    return together if together.is_valid else shapely.union_all(parts)


def mended(polygons: np.ndarray) -> np.ndarray:
    """For each polygon a valid shape: what its shell goes round, less what its holes do."""
    polygons, broken = polygons.copy(), ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
    return polygons


def inner_points(shapes: np.ndarray) -> np.ndarray:
    """Each centroid; or where that is outside, the nearest point that is a tenth as deep inside as any."""
    valid = mended(shapes)
    points = shapely.centroid(np.where(shapely.is_empty(valid), shapes, valid))
    outside = ~shapely.contains(valid, points) & ~shapely.is_empty(valid)
    polygons = np.array([area_of(shape) for shape in valid[outside]], object)
    cores = shapely.buffer(polygons, -0.1 * shapely.length(shapely.maximum_inscribed_circle(polygons)))
    points[outside] = shapely.get_point(shapely.shortest_line(cores, points[outside]), 0)
    return points


def bent(rings: Rings, project: Callable, allowed: Callable, longest: float = np.inf) -> Rings:
    """The projected rings, with edges halved until each is within `allowed(place)` of the curve that it stands for.

    An edge that two rings share is halved alike in both. None stays longer than `longest` before the projection.
    """
    images, edges = project(rings.corners), rings.edges
    for _ in range(_MOST_HALVINGS):
        starts, ends = rings.corners[edges], rings.corners[edges + 1]
        middles = (starts + ends) / 2
        bends, chords = project(middles), images[edges + 1] - images[edges]
        aside = np.abs(((bends - (images[edges] + images[edges + 1]) / 2) * chords.conj()).imag)
        split = (aside > allowed(bends) * np.abs(chords)) | (np.abs(ends - starts) > longest)
        if not split.any():
            break
        edges = edges[split]
        rings, images = rings.inserted(edges, middles[split]), np.insert(images, edges + 1, bends[split])
        edges = ((edges + np.arange(len(edges)))[:, None] + [0, 1]).ravel()
    return rings._replace(corners=images)


def welded(polygons: np.ndarray, gap: float) -> np.ndarray:
    """A shape for each polygon, such that borders which run within `gap` of each other have the same corners.

    Otherwise rounding leaves slivers between neighbours. Later polygons move to earlier ones.
    """
    rings = Rings.of(polygons)
    owners, edges = rings.polygon[rings.ring], rings.edges
    segments = shapely.linestrings(as_rows(np.column_stack([rings.corners[edges], rings.corners[edges + 1]])))
    tree = shapely.STRtree(segments)
    corner, segment = tree.query(shapely.points(as_rows(rings.corners)), "dwithin", gap)
    if (owners[corner] == owners[edges[segment]]).all():
        return polygons

    # Where a third border crosses a common one, an overlay would round a new corner into one of the two only.
    one, other = tree.query(segments)
    foreign = owners[edges[one]] < owners[edges[other]]
    crossings = as_points(
        shapely.get_coordinates(shapely.intersection(segments[one[foreign]], segments[other[foreign]]))
    )
    crossings = np.setdiff1d(crossings, rings.corners)
    owners = np.append(owners, len(polygons) + np.arange(len(crossings)))
    nodes = _gathered(np.append(rings.corners, crossings), owners, gap)
    rings = rings._replace(corners=nodes[: len(rings.corners)])

    node, segment = tree.query(shapely.points(as_rows(nodes)), "dwithin", gap)
    edges, points = edges[segment], nodes[node]
    starts, ends = rings.corners[edges], rings.corners[edges + 1]
    along = ((points - starts) * (ends - starts).conj()).real
    between = (owners[node] != owners[edges]) & (along > 0) & (((points - ends) * (starts - ends).conj()).real > 0)
    order = np.flatnonzero(between)[np.lexsort((along[between], edges[between]))]
    return mended(rings.inserted(edges[order], points[order]).polygons())


def _gathered(points: Points, owners: np.ndarray, gap: float) -> Points:
    """Each point moves to the first within `gap` that has an earlier owner."""
    places = shapely.points(as_rows(points))
    later, earlier = shapely.STRtree(places).query(places, "dwithin", gap)
    foreign = owners[earlier] < owners[later]
    targets = np.arange(len(places))
    np.minimum.at(targets, later[foreign], earlier[foreign])
    while (targets != targets[targets]).any():
        targets = targets[targets]
    return points[targets]
