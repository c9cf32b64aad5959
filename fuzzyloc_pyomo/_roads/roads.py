"""A network's checked data, and the shapes of its edges."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from .._base.values import Floats, Indices
from .._geometry.crs import in_degrees, spans
from .._geometry.norms import Points, as_points, as_rows


class Place(NamedTuple):
    """A node, or else a share of the way along an edge."""

    node: int
    edge: int = -1
    share: float = 0.0


class Polylines(NamedTuple):
    """The vertices of some edges, each from its tail to its head."""

    vertices: Points
    owners: Indices  # which of those edges each vertex is on, in rising order
    shares: Floats  # how much of its edge lies before it
    wraps: bool  # whether the first coordinate is a longitude

    def of(self, owner: int) -> slice:
        return slice(*np.searchsorted(self.owners, [owner, owner + 1]))

    def points_at(self, owners: Any, shares: Any) -> Points:
        last = np.searchsorted(self.owners, owners, "right") - 1
        before = np.minimum(np.searchsorted(2 * self.owners + self.shares, 2 * owners + shares, "right") - 1, last - 1)
        step, width = self.vertices[before + 1] - self.vertices[before], self.shares[before + 1] - self.shares[before]
        if self.wraps:
            step -= 360 * np.round(step.real / 360)
        return self.vertices[before] + step * (shares - self.shares[before]) / np.where(width > 0, width, 1)

    def lines(self) -> np.ndarray:
        return np.asarray(shapely.linestrings(as_rows(self.vertices), indices=self.owners), object)


@dataclass(frozen=True, eq=False)
class Roads:
    """Nodes and edges are known by their positions. Nothing here may be changed."""

    nodes: pd.DataFrame  # indexed by name, with any columns of costs
    tails: Indices
    heads: Indices
    lengths: Floats  # from tail to head
    returns: Floats  # from head to tail; infinite on a one-way street
    numbers: Indices  # of the edges in the user's table, from 0
    points: Points | None = None  # of the nodes
    curves: np.ndarray | None = None  # shapely lines; None for an edge that is straight
    crs: CRS | None = None
    unit: str = ""  # of the lengths, if it is known

    @property
    def two_way(self) -> np.ndarray:
        return np.isfinite(self.returns)

    def names(self, nodes: Any) -> list[Any]:
        return self.nodes.index[nodes].tolist()

    def only(self, edges: np.ndarray) -> "Roads":
        """With some of the edges, and all nodes."""
        columns = {name: getattr(self, name) for name in ("tails", "heads", "lengths", "returns", "numbers", "curves")}
        return replace(self, **{name: column[edges] for name, column in columns.items() if column is not None})

    def vertices(self, edges: Indices) -> tuple[Points, Indices]:
        """Those of some edges, each from its tail to its head, and which of the edges each is on."""
        assert self.points is not None
        tails, heads = self.points[self.tails[edges]], self.points[self.heads[edges]]
        if self.curves is not None:
            return _curved(self.curves[edges], tails, heads)
        return np.column_stack([tails, heads]).ravel(), np.arange(len(edges)).repeat(2)

    def usual_span(self) -> float:
        """The median straight distance between an edge's ends."""
        assert self.points is not None
        some = slice(None, None, 1 + len(self.tails) // 10_000)
        return float(np.median(spans(self.points[self.tails[some]], self.points[self.heads[some]], self.crs)))

    def shapes(self, edges: Indices) -> Polylines:
        vertices, owners = self.vertices(edges)
        steps = spans(vertices[:-1], vertices[1:], self.crs) * (owners[:-1] == owners[1:])
        travelled = np.append(0.0, steps.cumsum())[: len(vertices)]
        lasts = np.searchsorted(owners, np.arange(len(edges)), "right") - 1
        travelled -= travelled[np.searchsorted(owners, np.arange(len(edges)))][owners]
        totals = travelled[lasts][owners]
        shares = travelled / np.where(totals > 0, totals, 1)
        shares[lasts] = 1.0
        return Polylines(vertices, owners, shares, in_degrees(self.crs))


def ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """All numbers from each start to just before its stop, and which of the ranges each is in."""
    counts = np.maximum(stops - starts, 0)
    owners = np.arange(len(counts)).repeat(counts)
    return np.arange(len(owners)) + (starts - counts.cumsum() + counts)[owners], owners


def _curved(curves: np.ndarray, tails: Points, heads: Points) -> tuple[Points, Indices]:
    straight = shapely.is_missing(curves)
    curves[straight] = shapely.linestrings(as_rows(np.column_stack([tails, heads])[straight]))
    starts, ends = (as_points(shapely.get_coordinates(shapely.get_point(curves, k))) for k in (0, -1))
    # An undirected graph does not keep the direction in which a shape was drawn.
    turned = abs(starts - heads) + abs(ends - tails) < abs(starts - tails) + abs(ends - heads)
    curves[turned] = shapely.reverse(curves[turned])
    vertices, owners = shapely.get_coordinates(curves, return_index=True)
    return as_points(vertices), owners
