"""The nodes, and the stretches of two-way edges, that lie in the region."""

from typing import NamedTuple

import numpy as np

from ..._base.tolerances import SAME_SHARE
from ..._base.values import Floats, Indices
from ..._geometry.norms import Points, as_points, as_rows
from ..._geometry.projection import Projection
from ..._problem.data import Plane
from ..._problem.network_data import NetworkData

Crossings = tuple[Indices, Floats]  # segments, and how far along each


class Stretches(NamedTuple):
    edges: Indices
    shares: Floats  # a row for each, with where it starts and ends


def stretches_in(region: Plane | None, network: NetworkData) -> tuple[Indices, Stretches]:
    roads = network.roads
    nodes, edges = np.arange(len(roads.nodes)), np.flatnonzero(roads.two_way)
    if region is None:
        edges = edges[(roads.lengths + roads.returns)[edges] > 0]
        return nodes, Stretches(edges, np.tile([0.0, 1.0], (len(edges), 1)))
    nodes = nodes[region.holds(network.points(nodes))]
    if not len(edges):
        return nodes, Stretches(edges, np.empty((0, 2)))

    shapes = network.shapes(edges)
    starts = np.flatnonzero(shapes.owners[:-1] == shapes.owners[1:])
    segments, ways = _crossings(region, shapes.vertices[starts], shapes.vertices[starts + 1])
    crossed = starts[segments]
    owners = np.concatenate([np.arange(len(edges)).repeat(2), shapes.owners[crossed]])
    cuts = (1 - ways) * shapes.shares[crossed] + ways * shapes.shares[crossed + 1]
    cuts = np.where(np.minimum(cuts, 1 - cuts) < SAME_SHARE, np.round(cuts), cuts)
    marks = np.append(np.tile([0.0, 1.0], len(edges)), cuts)
    order = np.lexsort((marks, owners))
    owners, marks = owners[order], marks[order]

    # Between two marks an edge is all inside or all outside. It may also touch the region at a mark alone.
    inside = np.append(owners[:-1] == owners[1:], False) & (np.diff(marks, append=0) > 0)
    rows = np.flatnonzero(inside)
    inside[rows] = region.holds(shapes.points_at(owners[rows], (marks[rows] + marks[rows + 1]) / 2))
    lone = np.flatnonzero(~inside & ~np.roll(inside, 1) & (marks > 0) & (marks < 1))
    lone = lone[region.holds(shapes.points_at(owners[lone], marks[lone]))] if len(lone) else lone
    firsts, lasts = np.append(np.flatnonzero(inside), lone), np.append(np.flatnonzero(inside) + 1, lone)
    return nodes, Stretches(edges[owners[firsts]], np.column_stack([marks[firsts], marks[lasts]]))


def _crossings(region: Plane, starts: Points, ends: Points) -> Crossings:
    """Where segments in the user's coordinates meet the border of any of the region's parts."""
    outline, projection = region.outline, region.projection
    found = [_with_disc(region, starts, ends, *disc) for disc in region.feasible.discs]
    if projection is not None:
        starts, ends = projection.placed(starts), projection.placed(ends)
    for normal, offset in outline.halfplanes:
        before, after = ((normal.conjugate() * points).real - offset for points in (starts, ends))
        rows = np.flatnonzero(np.sign(before) != np.sign(after))
        found.append((rows, before[rows] / (before - after)[rows]))
    if areas := [*outline.polygons, *outline.zones, *([] if outline.forbidden is None else [outline.forbidden])]:
        found.append(_with_borders(areas, starts, ends))
    segments, ways = zip((np.empty(0, np.intp), np.empty(0)), *found, strict=True)
    return np.concatenate(segments), np.concatenate(ways).clip(0, 1)


def _with_disc(region: Plane, starts: Points, ends: Points, centre: complex, radius: float) -> Crossings:
    # A projection around the disc's own centre gives geodesics.
    own = region.projection and Projection(complex(region.projection.to_degrees(centre)[0]))

    def flat(points: Points) -> Points:
        return own.to_plane(points) if own else points - centre

    rows = np.flatnonzero(starts != ends)
    starts, steps = starts[rows], (ends - starts)[rows]
    flat_starts = flat(starts)
    flat_steps = flat(starts + steps) - flat_starts
    foot = -flat_starts / flat_steps  # the centre, where the segment runs from 0 to 1
    half = np.sqrt(np.maximum((radius / np.abs(flat_steps)) ** 2 - foot.imag**2, 0))
    ways = np.concatenate([foot.real - half, foot.real + half])
    near = np.flatnonzero((ways >= 0) & (ways <= 1) & np.tile(np.abs(foot.imag * flat_steps) < 2 * radius, 2))
    ways, met, crosses = ways[near], near % len(rows), np.tile(half > 0, 2)[near]
    for _ in range(3 if own and len(met) else 0):  # a projection bends a segment a little
        points = flat(starts[met] + ways * steps[met])
        slopes = 2 * (points.conj() * flat_steps[met]).real
        ways = ways - np.divide(np.abs(points) ** 2 - radius**2, slopes, np.zeros(len(met)), where=crosses)
    return rows[met], ways


def _with_borders(areas: list, starts: Points, ends: Points) -> Crossings:
    import shapely

    corners, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(areas)), return_index=True)
    sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)[rings[:-1] == rings[1:]])
    rows = np.flatnonzero(starts != ends)
    segments = shapely.linestrings(as_rows(np.column_stack([starts, ends])[rows]))
    met, by = shapely.STRtree(sides).query(segments, "intersects")
    points, pairs = shapely.get_coordinates(shapely.intersection(segments[met], sides[by]), return_index=True)
    rows = rows[met[pairs]]
    return rows, ((as_points(points) - starts[rows]) / (ends - starts)[rows]).real
