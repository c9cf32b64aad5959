"""Shortest paths, with scipy. They are never found between all pairs of nodes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.values import Floats, Indices
from .roads import Roads

_BATCH = 2**21  # distances that scipy returns at once


class Arcs(NamedTuple):
    """The shortest edge from each node to each neighbour, in the order of (tail, head)."""

    tails: Indices
    heads: Indices
    lengths: Floats
    edges: Indices
    order: int  # the number of nodes

    @classmethod
    def of(cls, roads: Roads) -> "Arcs":
        """A sparse matrix would add up parallel edges."""
        tails, heads = np.append(roads.tails, roads.heads), np.append(roads.heads, roads.tails)
        lengths, pairs = np.append(roads.lengths, roads.returns), tails * len(roads.nodes) + heads
        order = np.lexsort((lengths, pairs))
        order = order[np.append(True, np.diff(pairs[order]) > 0)]
        order = order[np.isfinite(lengths[order]) & (tails[order] != heads[order])]
        return cls(tails[order], heads[order], lengths[order], order % len(roads.tails), len(roads.nodes))

    def matrix(self) -> Any:
        """scipy takes a stored zero for an edge of no length."""
        from scipy.sparse import csr_array

        starts = np.searchsorted(self.tails, np.arange(self.order + 1)).astype(np.int32)
        return csr_array((self.lengths, self.heads.astype(np.int32), starts), (self.order, self.order))

    def between(self, tails: Indices, heads: Indices) -> Indices:
        """The edges that join neighbours."""
        return self.edges[np.searchsorted(self.tails * self.order + self.heads, tails * self.order + heads)]


def distances(arcs: Arcs, sites: Indices | None, homes: Indices, tick: Callable[[], None] = lambda: None) -> Floats:
    """A row for each home, with the distance to it from each site, or from every node. Infinite where no road leads."""
    if sites is not None and len(sites) < len(homes):
        return np.ascontiguousarray(_searched(arcs.matrix(), sites, homes, tick).T)
    return _searched(arcs.matrix().T.tocsr(), homes, sites, tick)


def _searched(matrix: Any, sources: Indices, targets: Indices | None, tick: Callable[[], None]) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    count = matrix.shape[0]
    found, step = np.empty((len(sources), count if targets is None else len(targets))), max(1, _BATCH // count)
    for first in range(0, len(sources), step):
        rows = dijkstra(matrix, indices=sources[first : first + step])
        found[first : first + step] = rows if targets is None else rows[:, targets]
        tick()
    return found


def tree(arcs: Arcs, starts: dict[int, float]) -> Indices:
    """Each node's predecessor on its shortest path from a place that is so far from some nodes; negative at those."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    matrix, place = arcs.matrix(), arcs.order
    heads = np.append(matrix.indices, list(starts)).astype(np.int32)
    rows = np.append(matrix.indptr, len(heads)).astype(np.int32)
    extended = csr_array((np.append(matrix.data, list(starts.values())), heads, rows), (place + 1, place + 1))
    before = dijkstra(extended, indices=place, return_predecessors=True)[1][:-1].astype(np.intp)
    return np.where(before == place, -1, before)


def reached(arcs: Arcs, node: int, backwards: bool = False) -> np.ndarray:
    """For each node, whether a way leads to it from this one; or `backwards`, from it to this one."""
    from scipy.sparse.csgraph import breadth_first_order

    found = np.zeros(arcs.order, bool)
    found[breadth_first_order(arcs.matrix().T if backwards else arcs.matrix(), node, return_predecessors=False)] = True
    return found


def components(arcs: Arcs) -> Indices:
    """For each node, the number of the part within which every node reaches every other."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(arcs.matrix(), connection="strong")[1]
