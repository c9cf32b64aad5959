"""Points join their nearest roads, which are split there. No distance between the old nodes changes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from .._base.tolerances import SAME_SHARE
from .._base.values import Floats, Indices
from .._geometry.crs import spans
from .._geometry.norms import Points, as_rows
from .nearby import Segments
from .roads import Polylines, Roads, ranges


def split_at_nearest(roads: Roads, points: Points) -> tuple[Roads, Indices, Floats]:
    """The roads with new nodes after the old ones, each point's node, and the straight distance to it."""
    assert roads.points is not None
    edges, shares, feet = Segments(roads).nearest(points)
    nodes = np.where(shares < 0.5, roads.tails[edges], roads.heads[edges])
    inside = np.flatnonzero((shares > SAME_SHARE) & (shares < 1 - SAME_SHARE))
    steps = spans(points, feet, roads.crs)
    if not len(inside):
        return roads, nodes, steps
    # Rows of one road, as for its two directions, are all split at the same nodes.
    leaders, turned = _one_road(roads, np.unique(edges[inside]))
    shares = np.where(turned[edges], 1 - shares, shares)
    inside = inside[np.lexsort((shares[inside], leaders[edges[inside]]))]
    cut, shares = leaders[edges[inside]], shares[inside]
    is_new = np.append(True, (np.diff(cut) > 0) | (np.diff(shares) > SAME_SHARE))
    nodes[inside] = len(roads.nodes) + is_new.cumsum() - 1
    cut, shares = cut[is_new], shares[is_new]
    table = roads.nodes.reindex(roads.nodes.index.append(_new_names(roads.nodes.index, len(cut))))
    larger = replace(roads, nodes=table, points=np.append(roads.points, feet[inside[is_new]]))

    rows = np.flatnonzero(np.isin(leaders, cut))
    cuts, owners = ranges(np.searchsorted(cut, leaders[rows]), np.searchsorted(cut, leaders[rows], "right"))
    own_shares = np.where(turned[rows[owners]], 1 - shares[cuts], shares[cuts])
    order = np.lexsort((own_shares, owners))
    return _split(larger, rows, owners[order], own_shares[order], len(roads.nodes) + cuts[order]), nodes, steps


def _one_road(roads: Roads, edges: Indices) -> tuple[Indices, np.ndarray]:
    """For each edge the first with its ends and shape, and whether it runs against that. Exact for those of `edges`."""
    ends = np.minimum(roads.tails, roads.heads) * len(roads.nodes) + np.maximum(roads.tails, roads.heads)
    alike = np.flatnonzero(np.isin(ends, ends[edges]))
    lines = roads.shapes(alike).lines()
    keys = pd.DataFrame({"ends": ends[alike], "shape": shapely.to_wkb(shapely.normalize(lines))})
    groups = keys.groupby(["ends", "shape"], sort=False).ngroup().to_numpy()
    firsts = np.unique(groups, return_index=True)[1][groups]
    leaders, turned = np.arange(len(ends)), np.zeros(len(ends), bool)
    leaders[alike], turned[alike] = alike[firsts], ~shapely.equals_exact(lines, lines[firsts])
    return leaders, turned


def _new_names(names: pd.Index, count: int) -> pd.Index:
    """Negative numbers, as OpenStreetMap's editors give to new nodes, or else "split 1" and so on."""
    if names.dtype.kind == "i":
        return pd.Index(min(names.min(), 0) - np.arange(1, count + 1), name=names.name)
    taken = set(names.tolist())
    free = [name for number in range(1, len(names) + count + 1) if (name := f"split {number}") not in taken]
    return pd.Index(free[:count], dtype=object, name=names.name)


def _split(roads: Roads, edges: Indices, owners: Indices, shares: Floats, nodes: Indices) -> Roads:
    """Each cut has one of the edges as its owner, a share and a node, and they come in that order.

    An edge's first piece takes its place. The others come last, with negative numbers.
    """
    shapes, whole = roads.shapes(edges), np.arange(len(edges))
    firsts, is_last = np.searchsorted(owners, whole), np.append(np.diff(owners) > 0, True)
    of_piece = np.append(whole, owners)
    starts = np.append(np.zeros(len(edges)), shares)
    stops = np.append(shares[firsts], np.where(is_last, 1.0, np.roll(shares, -1)))
    tails = np.append(roads.tails[edges], nodes)
    heads = np.append(nodes[firsts], np.where(is_last, roads.heads[edges[owners]], np.roll(nodes, -1)))

    def with_pieces(old: np.ndarray, pieces: np.ndarray) -> np.ndarray:
        column = np.append(old, pieces[len(edges) :])
        column[edges] = pieces[: len(edges)]
        return column

    return replace(
        roads,
        tails=with_pieces(roads.tails, tails),
        heads=with_pieces(roads.heads, heads),
        lengths=with_pieces(roads.lengths, roads.lengths[edges[of_piece]] * (stops - starts)),
        returns=with_pieces(roads.returns, roads.returns[edges[of_piece]] * (stops - starts)),
        numbers=np.append(roads.numbers, min(roads.numbers.min(), 0) - np.arange(1, len(shares) + 1)),
        curves=None if roads.curves is None else with_pieces(roads.curves, _parts(shapes, of_piece, starts, stops)),
    )


def _parts(shapes: Polylines, owners: Indices, starts: Floats, stops: Floats) -> np.ndarray:
    """The lines between two shares of their owners."""
    keys, pieces = 2 * shapes.owners + shapes.shares, np.arange(len(owners))
    bends, of_bend = ranges(
        np.searchsorted(keys, 2 * owners + starts, "right"), np.searchsorted(keys, 2 * owners + stops)
    )
    vertices = np.concatenate(
        [shapes.points_at(owners, starts), shapes.vertices[bends], shapes.points_at(owners, stops)]
    )
    of_vertex = np.concatenate([pieces, of_bend, pieces])
    order = np.argsort(of_vertex, kind="stable")
    return np.asarray(shapely.linestrings(as_rows(vertices[order]), indices=of_vertex[order]), object)
