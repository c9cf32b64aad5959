"""The criteria along the edges.

At the share s of an edge (u, v), the distance to a facility is min(d[u] + s * back, d[v] + (1 - s) * forth). So every
criterion is piecewise linear there, and an edge falls into pieces on which all of them are linear.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.tolerances import PATH_ROUND_OFF
from ..._base.values import Floats, Indices
from ..._problem.problem import Problem, data_of
from ..._problem.reaching import check_reached
from ..._roads.roads import Place
from .clipping import Stretches, stretches_in

_BATCH = 2**20  # distances held at once


class Pieces(NamedTuple):
    """Parts of edges, and nodes that end none of them."""

    edges: Indices  # -1 for a node
    nodes: Indices  # a row for each piece, with the node at each of its two ends, or -1
    shares: Floats  # the same rows, with where the ends are on the edge
    values: Floats  # the same rows and columns, with each criterion's value

    def only(self, rows: np.ndarray) -> "Pieces":
        return Pieces(self.edges[rows], self.nodes[rows], self.shares[rows], self.values[rows])

    def place(self, piece: int, way: float, near: float = 0.0) -> Place:
        """At a part of the way along a piece. What is so near to an end is that end."""
        if min(way, 1 - way) <= near and (node := self.nodes[piece, round(way)]) >= 0:
            return Place(int(node))
        if self.edges[piece] < 0:
            return Place(int(self.nodes[piece, 0]))
        start, end = self.shares[piece].tolist()
        return Place(-1, int(self.edges[piece]), (1 - way) * start + way * end)


class Profiles:
    """Each criterion at the nodes, its lower bound on each stretch of an edge, and the pieces of those wanted."""

    def __init__(self, problem: Problem) -> None:
        data = data_of(problem)
        assert data.network is not None
        self.network, self.roads = data.network, data.network.roads
        self.distances, rows = data.network.reach()
        objectives = data.objectives.values()
        self.is_center = np.array([objective.bottleneck for objective in objectives])
        self.weights = np.zeros((len(objectives), len(self.distances)))
        for merged, objective in zip(self.weights, objectives, strict=True):
            (np.maximum if objective.bottleneck else np.add).at(merged, rows, objective.weights)  # at shared nodes

        reaching = np.isfinite(self.distances.max(axis=0))
        region = None if problem.region is None else data.plane
        self.nodes, self.stretches = stretches_in(region, data.network)
        check_reached(problem, self.distances, rows, np.union1d(self.nodes, self.roads.tails[self.stretches.edges]))
        self.nodes = self.nodes[reaching[self.nodes]]
        self.stretches = Stretches(*(part[reaching[self.roads.tails[self.stretches.edges]]] for part in self.stretches))
        with np.errstate(invalid="ignore"):  # 0 * inf, at nodes that are of no use
            self.at_nodes = self._weighted(self.distances)
            self.lower = self._lower_bounds(self.stretches.edges)
        ends = self._ends(self.stretches.edges, self.stretches.shares)
        self.lone = np.setdiff1d(self.nodes, ends)
        self._known: dict[int, Pieces] = {}

    def _weighted(self, distances: Floats) -> Floats:
        """A row of the criteria's values for each column of distances."""
        values = np.zeros((len(self.weights), distances.shape[1]))
        step = max(1, _BATCH // max(1, distances.shape[1]))
        for found, weights, is_center in zip(values, self.weights, self.is_center, strict=True):
            if not is_center:
                found[:] = weights @ distances
                continue
            for first in range(0, len(weights), step):
                some = slice(first, first + step)
                np.maximum(found, (weights[some, None] * distances[some]).max(axis=0), out=found)
        return values.T

    def _lower_bounds(self, edges: Indices) -> Floats:
        """A median is concave along an edge. For a center, no distance is less there than at the nearer end."""
        tails, heads = self.roads.tails[edges], self.roads.heads[edges]
        lower = np.minimum(self.at_nodes[tails], self.at_nodes[heads]).T.copy()
        lower[self.is_center] = 0.0
        centers = np.flatnonzero(self.is_center)
        for row in np.flatnonzero(self.weights[centers].any(axis=0)):
            nearer = np.minimum(self.distances[row][tails], self.distances[row][heads])
            for q in centers:
                np.maximum(lower[q], self.weights[q, row] * nearer, out=lower[q])
        return lower.T

    def _ends(self, edges: Indices, shares: Floats) -> Indices:
        tails, heads = self.roads.tails[edges, None], self.roads.heads[edges, None]
        return np.where(shares == 0, tails, np.where(shares == 1, heads, -1))

    def pieces(self, stretches: Sequence[int], lone: Indices, at_bends: bool = False) -> Pieces:
        """Those of some stretches, and some nodes. `at_bends` also cuts where the road's shape does."""
        nodes = np.column_stack([lone, lone])
        parts = [Pieces(np.full(len(lone), -1), nodes, np.zeros(nodes.shape), self.at_nodes[nodes])]
        if at_bends:
            shapes = self.roads.shapes(self.stretches.edges[list(stretches)])
            parts += [self._cut(stretch, shapes.shares[shapes.of(k)]) for k, stretch in enumerate(stretches)]
        else:
            self._known |= {each: self._cut(each, np.empty(0)) for each in stretches if each not in self._known}
            parts += [self._known[stretch] for stretch in stretches]
        return Pieces(*map(np.concatenate, zip(*parts, strict=True)))

    def _cut(self, stretch: int, bends: Floats) -> Pieces:
        edge, (start, end) = int(self.stretches.edges[stretch]), self.stretches.shares[stretch]
        inner = np.append(self._peaks(edge), bends)
        marks = np.array([start, *np.unique(inner[(start < inner) & (inner < end)]), end])
        for weights in self.weights[self.is_center]:
            marks = self._with_kinks(edge, marks, weights[:, None])
        values = self._weighted(np.minimum(*self.network.ways(edge, marks)))
        shares, edges = np.column_stack([marks[:-1], marks[1:]]), np.full(len(marks) - 1, edge)
        return Pieces(edges, self._ends(edges, shares), shares, np.stack([values[:-1], values[1:]], axis=1))

    def _peaks(self, edge: int) -> Floats:
        """Where a facility's shortest path changes from one end to the other."""
        by_tail, by_head = self.network.ways(edge, np.array([0.0, 1.0]))
        gains, losses = by_head[:, 0] - by_tail[:, 0], by_tail[:, 1] - by_head[:, 1]
        turns = np.minimum(gains, losses) > PATH_ROUND_OFF / 100 * by_tail[:, 0]
        return gains[turns] / (gains + losses)[turns]

    def _with_kinks(self, edge: int, marks: Floats, weights: Floats) -> Floats:
        """Between peaks a center is the greatest of some lines. Add where those that lead at the two ends cross."""
        while True:
            lines = weights * np.minimum(*self.network.ways(edge, marks))
            leaders, greatest, steps = lines.argmax(axis=0), lines.max(axis=0), np.arange(len(marks) - 1)
            lead = greatest[:-1] - lines[leaders[1:], steps]
            lag = greatest[1:] - lines[leaders[:-1], steps + 1]
            bent = np.minimum(lead, lag) > PATH_ROUND_OFF / 100 * np.minimum(greatest[:-1], greatest[1:])
            crossings = marks[:-1][bent] + np.diff(marks)[bent] * lead[bent] / (lead + lag)[bent]
            if len(more := np.union1d(marks, crossings)) <= len(marks):
                return marks
            marks = more
