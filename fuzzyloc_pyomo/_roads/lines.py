"""The lines of a map as edges. They meet where they share a vertex, unless they are on different levels there."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from .._base.tolerances import SEAM_ROUNDING
from .._base.values import Floats, Indices
from .._geometry.crs import spans
from .._geometry.layer import Layer
from .._geometry.norms import Points, as_points, as_rows
from .roads import Roads, ranges

_HEADROOM = 2.0  # in the unit of the heights; roads that are closer above each other meet
_MOST_LEVELS = 30  # whole heights within this of 0 count levels
_STRAIGHT = 0.4  # the mean of a road's directions from a vertex is shorter if it goes on there


class Noding(NamedTuple):
    roads: Roads  # two-way, and as long as they are drawn
    features: Indices  # of each edge
    overpasses: Points  # where lines of different levels all go on; with `part_roads` they do not meet there


def noded(layer: Layer, end_levels: np.ndarray | None, line_levels: np.ndarray, part_roads: bool) -> Noding:
    """The nodes are the lines' ends and shared vertices. Each feature has a level, and perhaps one for each end."""
    parts, features = layer.parts("line")
    coordinates, lines = shapely.get_coordinates(parts, include_z=True, return_index=True)
    vertices = as_points(coordinates[:, :2])
    first, last = np.append(True, lines[1:] != lines[:-1]), np.append(lines[1:] != lines[:-1], True)
    places = _places(vertices)
    heights = coordinates[:, 2]
    if end_levels is not None:
        start, end = end_levels[features[lines]].T
        between = np.where(np.abs(start) < np.abs(end), start, end) if _count_levels(end_levels) else np.nan
        heights = np.select([first, last], [start, end], between)
    places = _apart(places, _storeys(places, heights, lines))
    passing = _passing_over(places, vertices, last, line_levels[features[lines]])
    overpasses = vertices[passing][np.unique(places[passing], return_index=True)[1]]
    places = _apart(places, (passing & part_roads) * line_levels[features[lines]])

    repeated = np.append(False, places[1:] == places[:-1]) & ~first
    # A road that is drawn once for each direction does not meet itself at every bend.
    counted = ~repeated & ~pd.Series(shapely.to_wkb(shapely.normalize(parts))).duplicated().to_numpy()[lines]
    marks = np.flatnonzero(first | last | ((np.bincount(places, counted)[places] > 1) & ~repeated))
    codes = pd.factorize(places[marks])[0]
    points = vertices[marks[np.unique(codes, return_index=True)[1]]]
    goes_on = ~last[marks[:-1]]
    starts, stops = marks[:-1][goes_on], marks[1:][goes_on]
    tails, heads = codes[:-1][goes_on], codes[1:][goes_on]

    members, edges = ranges(starts, stops + 1)
    curves = np.asarray(shapely.linestrings(as_rows(vertices[members]), indices=edges), object)
    lengths = np.add.reduceat(np.append(spans(vertices[:-1], vertices[1:], layer.crs), 0.0) * ~last, starts)
    nodes = pd.DataFrame(index=pd.RangeIndex(1, len(points) + 1, name="node"))
    roads = Roads(nodes, tails, heads, lengths, lengths, np.arange(len(tails)), points, curves, layer.crs)
    return Noding(roads, features[lines[starts]], overpasses)


def _places(points: Points) -> Indices:
    """A number for each, which points share that differ by round-off."""
    grain = SEAM_ROUNDING * 10 ** np.floor(np.log10(np.abs(points).max() or 1.0))
    return pd.factorize(np.round(points / grain) + 0.0)[0]  # -0.0 is 0.0


def _apart(places: Indices, levels: np.ndarray) -> Indices:
    return pd.factorize(places + 1j * (levels + 0.0))[0] if levels.any() else places


def _count_levels(heights: np.ndarray) -> bool:
    return bool(np.isin(np.nan_to_num(heights), np.arange(-_MOST_LEVELS, _MOST_LEVELS + 1)).all())


def _storeys(places: Indices, heights: Floats, lines: Indices) -> np.ndarray:
    """For each vertex, how many roads are below it at its place. A line without heights meets the lowest."""
    storeys = np.zeros(len(places), np.intp)
    if not np.nan_to_num(heights).any():
        return storeys
    is_flat = np.bincount(lines, np.nan_to_num(heights) != 0)[lines] == 0
    if np.nanmin(heights[~is_flat]) > 10 * _HEADROOM:  # then 0 stands for a height that nobody knew
        heights = np.where(is_flat, np.nan, heights)
    known = np.flatnonzero(np.isfinite(heights))
    order = known[np.lexsort((heights[known], places[known]))]
    rises = np.append(0, np.diff(heights[order]) > (0.5 if _count_levels(heights) else _HEADROOM)).cumsum()
    storeys[order] = rises - rises[np.searchsorted(places[order], places[order])]
    return storeys


def _passing_over(places: Indices, vertices: Points, last: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Whether each vertex is at a place where roads of several levels all go on."""
    if not levels.any():
        return np.zeros(len(places), bool)
    ahead = np.append(np.diff(vertices), 0) * ~last
    ahead /= np.where(ahead != 0, np.abs(ahead), 1)
    back, groups = -np.roll(ahead, 1), _apart(places, levels)
    arms = np.bincount(groups, np.abs(ahead) + np.abs(back))
    pull = np.hypot(np.bincount(groups, (ahead + back).real), np.bincount(groups, (ahead + back).imag))
    of_group = places[np.unique(groups, return_index=True)[1]]
    all_go_on = np.bincount(of_group, pull >= _STRAIGHT * arms) == 0
    return (all_go_on & (np.bincount(of_group) > 1))[places]


def drawn_lengths(roads: Roads) -> Floats:
    vertices, edges = roads.vertices(np.arange(len(roads.tails)))
    steps = spans(vertices[:-1], vertices[1:], roads.crs) * (edges[:-1] == edges[1:])
    return np.add.reduceat(np.append(steps, 0.0), np.searchsorted(edges, np.arange(len(roads.tails))))


class Agreement(NamedTuple):
    """How the named nodes of some lines agree with where those end."""

    points: Points  # of each node; NaN if no line with a shape ends there
    astray: np.ndarray  # for each line, whether an end is far from its node
    confirmed: int  # ends that are at their node together with another
    stacked: int  # dead ends that lie on another node


def agreement(curves: np.ndarray, tails: Indices, heads: Indices, count: int, crs: CRS | None) -> Agreement:
    """A node is where most of its lines end. A line may be drawn from either node, and may stop a little short."""
    drawn = np.flatnonzero(shapely.is_geometry(curves))
    nodes = np.column_stack([tails, heads])[drawn]
    ends = as_points(shapely.get_coordinates(shapely.get_point(curves[drawn, None], [0, -1]))).reshape(-1, 2)
    degrees = np.bincount(nodes.ravel(), minlength=count)
    guesses = _most_usual(np.append(nodes, nodes), np.append(ends, ends[:, ::-1]), count)
    as_drawn, turned = ((degrees[nodes] * np.abs(guesses[nodes] - own)).sum(axis=1) for own in (ends, ends[:, ::-1]))
    ends = np.where((turned < as_drawn)[:, None], ends[:, ::-1], ends)
    points = _most_usual(nodes.ravel(), ends.ravel(), count)

    gaps = spans(points[nodes].ravel(), ends.ravel(), crs).reshape(-1, 2)
    is_far = gaps > np.median(spans(ends[:, 0], ends[:, 1], crs)) / 4
    astray = np.zeros(len(curves), bool)
    astray[drawn] = is_far.any(axis=1)
    at_node = np.bincount(nodes[~is_far], minlength=count)
    stacked = pd.Series(points).duplicated(keep=False).to_numpy() & (degrees == 1)
    return Agreement(points, astray, int(at_node[at_node > 1].sum()), int(stacked.sum()))


def _most_usual(nodes: Indices, points: Points, count: int) -> Points:
    """For each node its most usual point, and of several such the first."""
    pairs = pd.factorize(nodes + 1j * _places(points))[0]
    order = np.lexsort((-np.bincount(pairs)[pairs], nodes))
    placed, firsts = np.unique(nodes[order], return_index=True)
    found = np.full(count, np.nan, complex)
    found[placed] = points[order[firsts]]
    return found
