"""Allocations without a solver. Prices are finite, with the facilities down and the sites across."""

from collections.abc import Callable

import numpy as np

from ...._base.tolerances import OVERLOAD, TIE
from ...._base.values import Floats, Indices

_MOST_SWAPS = 40_000  # that one step looks at


def allocated(
    prices: Floats, demand: Floats, capacity: Floats, servers: Indices, out_of_time: Callable[[], bool]
) -> Indices | None:
    """Each facility's one server, from a start that may break capacities. None if those could not be mended.

    While a site is overloaded, the move that relieves it most cheaply is made, and then any that saves.
    A move sends a facility to another site, and if no such move helps, takes one from there in return.
    """
    servers, each, noise = servers.copy(), np.arange(len(demand)), OVERLOAD * demand.sum() / len(demand) / 8
    for step in range(4 * len(demand)):
        room = capacity - np.bincount(servers, demand, len(capacity))
        changes = prices - prices[each, servers][:, None]
        is_over = room.min() < -noise
        movers = np.flatnonzero(room[servers] < -noise if is_over else changes.min(axis=1) < 0)
        if not len(movers) or (step % 64 == 63 and not is_over and out_of_time()):
            break
        scores = _scores(changes[movers], demand[movers, None], room[servers[movers], None], room, is_over, noise)
        mover, site = divmod(int(scores.argmin()), len(capacity))
        if scores[mover, site] < np.inf:
            servers[movers[mover]] = site
            continue
        movers = movers[np.argsort(changes[movers].min(axis=1))[: max(10, _MOST_SWAPS // len(demand))]]
        both = changes[movers][:, servers] + changes.T[servers[movers]]
        both += TIE * prices[movers, servers[movers], None]
        scores = _scores(
            both, demand[movers, None] - demand, room[servers[movers], None], room[servers], is_over, noise
        )
        mover, other = divmod(int(scores.argmin()), len(demand))
        if scores[mover, other] == np.inf:
            break
        servers[[movers[mover], other]] = servers[[other, movers[mover]]]
    return servers if (np.bincount(servers, demand, len(capacity)) <= capacity + noise).all() else None


def _scores(changes: Floats, amounts: Floats, here: Floats, there: Floats, is_over: bool, noise: float) -> Floats:
    """Of moves of so much demand between sites with so much room. The least is best, and inf is of no use."""
    if not is_over:
        return np.where((changes < 0) & (amounts <= there + noise) & (-amounts <= here + noise), changes, np.inf)
    relief = np.minimum(amounts, -here) - np.maximum(amounts - np.maximum(there, 0.0), 0.0)
    return np.divide(changes, relief, out=np.full(changes.shape, np.inf), where=relief > noise)


def poured(prices: Floats, demand: Floats, capacity: Floats) -> Floats:
    """Shares, from filling the cheapest sites first. Those who lose most by their second choice come first."""
    shares, room, order = np.zeros(prices.shape), capacity.copy(), np.argsort(prices, axis=1)
    regrets = np.ptp(np.take_along_axis(prices, order[:, :2], axis=1), axis=1)
    for i in np.argsort(-regrets / np.maximum(demand, OVERLOAD * demand.max() or 1.0)):
        held = np.minimum(np.cumsum(room[order[i]]) / demand[i], 1.0) if demand[i] else np.ones(len(room))
        shares[i, order[i]] = np.diff(held, prepend=0.0)
        room = np.maximum(room - demand[i] * shares[i], 0.0)
    return shares


def recentred(totals: Floats, chosen: Indices, is_fixed: np.ndarray) -> Indices:
    """Each site moves to the free one that serves its facilities for the least of these totals, if there is one."""
    chosen, totals = chosen.copy(), totals.copy()
    for slot in np.flatnonzero(~is_fixed):
        own = totals[slot, chosen[slot]]
        totals[slot, chosen] = np.inf
        if totals[slot].min() < own * (1 - TIE):
            chosen[slot] = totals[slot].argmin()
    return chosen
