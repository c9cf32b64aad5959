"""A two-way road that is listed once in each direction, as OSMnx does, becomes one edge."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from .._base.values import Indices
from .roads import Roads


def joined(roads: Roads, may_join: np.ndarray, may_differ: np.ndarray) -> Roads:
    """Twins have the same ends and shape, and the same length unless both `may_differ`, as times up and down a hill."""
    first, second = _twins(roads, may_join, may_differ)
    lengths, returns = roads.lengths.copy(), roads.returns.copy()
    paired = np.append(first, second)
    returns[paired[may_differ[paired]]] = np.inf  # the way back is the twin
    lengths[first] = np.minimum(lengths[first], returns[second])
    returns[first] = np.minimum(returns[first], lengths[second])
    kept = np.ones(len(lengths), bool)
    kept[second] = False
    return replace(roads, lengths=lengths, returns=returns).only(kept)


def opposite_pairs(roads: Roads) -> tuple[Indices, Indices]:
    """The edges that have the same ends and shape as one in the other direction, whatever their lengths."""
    every = np.ones(len(roads.tails), bool)
    return _twins(roads, every, every)


def _twins(roads: Roads, may_join: np.ndarray, may_differ: np.ndarray) -> tuple[Indices, Indices]:
    tails, heads = roads.tails, roads.heads
    ends, rising = np.minimum(tails, heads) * len(roads.nodes) + np.maximum(tails, heads), tails < heads
    up = ends[may_join & rising]
    both_ways = up[pd.Index(up).isin(ends[may_join & (tails > heads)])]
    edges = np.flatnonzero(may_join & pd.Index(ends).isin(both_ways))
    edges = edges[np.argsort(roads.lengths[edges], kind="stable")]
    # Sums of the same parts in two orders differ by round-off, which the exponent and seven digits do not show.
    digits, exponents = np.frexp(np.where(may_differ[edges], -1.0, roads.lengths[edges]))
    keys = pd.DataFrame({"ends": ends[edges], "digits": digits.astype(np.float32), "exponent": exponents})
    if roads.curves is not None:
        keys[["west", "south", "east", "north"]] = np.nan_to_num(shapely.bounds(roads.curves[edges]))
    keys["rank"] = keys.groupby([*keys.columns, rising[edges]]).cumcount()
    listed = keys.assign(edge=edges)
    pairs = listed[rising[edges]].merge(listed[~rising[edges]], on=list(keys.columns))
    one, other = pairs["edge_x"].to_numpy(), pairs["edge_y"].to_numpy()
    return np.minimum(one, other), np.maximum(one, other)
