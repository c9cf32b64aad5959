"""For each site at once: the most profit that it can hold. Facilities are down and sites across."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._base.tolerances import OVERLOAD
from ...._base.values import Floats

_WIDEST_TABLE = 1500  # units of capacity; beyond that the bound with shares is nearly as good


class Packed(NamedTuple):
    most: Floats  # each site's profit
    shares: Floats
    displaced: Floats  # the least profit that a site gives up to make room for a facility


def in_units(demand: Floats, capacity: Floats) -> tuple[np.ndarray, np.ndarray] | None:
    """As whole numbers, if they are small enough for `packed_whole`."""
    if not demand.any() or (demand % 1).any() or demand.sum() > 2**50:
        return None
    unit = np.gcd.reduce(demand.astype(np.int64))
    room = np.floor(capacity * (1 + OVERLOAD) / unit)
    if room.max() > _WIDEST_TABLE:
        return None
    return np.minimum(demand // unit, room.max() + 1).astype(np.intp), room.astype(np.intp)


def packed_whole(profits: Floats, demand: np.ndarray, capacity: np.ndarray) -> Packed:
    """By dynamic programming. The k-th step takes each site's k-th facility with a profit."""
    sites, facilities = np.nonzero(profits.T > 0)
    each, width, pad = np.arange(len(capacity)), int(capacity.max()) + 1, int(demand.max())
    turns = np.arange(len(sites)) - np.searchsorted(sites, each)[sites]
    gains = np.zeros((turns.max(initial=-1) + 1, len(capacity)))
    sizes = np.zeros(gains.shape, dtype=np.intp)
    gains[turns, sites], sizes[turns, sites] = profits[facilities, sites], demand[facilities]
    padded = np.full((len(capacity), pad + width), -np.inf)
    table, windows = padded[:, pad:], sliding_window_view(padded, width, axis=1)
    table[:] = 0.0
    is_taken = np.empty((len(gains), *table.shape), dtype=bool)
    for gain, start, taken in zip(gains[:, :, None], pad - sizes, is_taken, strict=True):
        with_it = windows[each, start]
        with_it += gain
        np.greater(with_it, table, out=taken)
        np.maximum(table, with_it, out=table)
    left, kept = capacity.copy(), np.empty(gains.shape, dtype=bool)
    for turn in reversed(range(len(gains))):
        kept[turn] = is_taken[turn, each, left]
        left -= sizes[turn] * kept[turn]
    shares, most = np.zeros(profits.shape), table[each, capacity]
    shares[facilities, sites] = kept[turns, sites]
    return Packed(most, shares, most - padded[each, pad + capacity - demand[:, None]])


def packed_shares(profits: Floats, demand: Floats, capacity: Floats) -> Packed:
    """In the order of profit for a unit of demand, with a share of the last."""
    gains, shares, rent = np.maximum(profits, 0.0), (profits > 0).astype(float), np.zeros(len(capacity))
    if len(full := np.flatnonzero(demand @ shares > capacity)):
        sizes = np.maximum(demand, OVERLOAD**2 * demand.max())
        rates = gains[:, full].T / sizes
        order, each = np.argsort(-rates, axis=1), np.arange(len(full))
        beyond = np.cumsum(demand[order], axis=1) - capacity[full, None]
        shares[order, full[:, None]] *= np.clip(1 - beyond / sizes[order], 0.0, 1.0)
        rent[full] = rates[each, order[each, (beyond > 0).argmax(axis=1)]] * (beyond[:, -1] > 0)
    displaced = demand[:, None] * rent
    return Packed(np.maximum(gains - displaced, 0.0).sum(axis=0) + rent * capacity, shares, displaced)
