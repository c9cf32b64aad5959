"""The moves of the search on a Cost: descend, add and drop sites, and cross two layouts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._base.tolerances import DESCENT_GAIN, ON_FACILITY
from ...._base.values import Floats
from ...._geometry.norms import Points
from ..demand import Rows, sums
from .confinement import Confinement
from .cost import Cost
from .smooth import Smooth

_STEPS = 2  # between two allocations
_CALL = 1000  # facilities whose arithmetic takes as long as calling numpy does


class Layout(NamedTuple):
    sites: Points
    servers: Rows
    lengths: Floats
    total: float  # of the cost


class Moves:
    """`work` counts what they have cost, in facilities visited, so that a search can end without a clock."""

    def __init__(
        self, demand: Smooth, confinement: Confinement, random: np.random.Generator, has_time: Callable[[], bool]
    ) -> None:
        self.demand, self.confinement, self.random = demand, confinement, random
        self.work = 0.0
        self._has_time = has_time

    def layout(self, sites: Points, cost: Cost) -> Layout:
        self.work += (self.demand.size * (1 + min(len(sites), 80) / 4) + _CALL) / 4
        servers, lengths = self.demand.nearest(sites)
        return Layout(sites, servers, lengths, float(cost.at(lengths).sum()))

    def fresh(self, count: int, cost: Cost) -> Layout:
        """Sites drawn one by one, each likelier where the earlier ones serve badly."""
        layout = self.layout(self.confinement.nearest(self.random.choice(self.demand.points, 1)), cost)
        while (missing := count - len(layout.sites)) > 0:
            layout = self.added(layout, min(missing, 1 + len(layout.sites) // 4), cost)
        return layout

    def added(self, layout: Layout, count: int, cost: Cost) -> Layout:
        """With more sites, at facilities that cost much."""
        chances = cost.at(layout.lengths)
        if not chances.any() or (cost.reaches and self.random.random() < 0.5):
            chances = layout.lengths**2 + ON_FACILITY**2
        rows = self.random.choice(self.demand.size, count, p=chances / chances.sum())
        return self.layout(np.append(layout.sites, self.confinement.nearest(self.demand.points[rows])), cost)

    def dropped(self, layout: Layout, count: int, cost: Cost) -> Layout:
        """Without some sites that are likely to be missed little. Of two that stand in for each other, one stays."""
        size = len(layout.sites)
        seconds, further = self.demand.nearest(layout.sites, rank=2)
        losses = np.bincount(layout.servers, cost.at(further) - cost.at(layout.lengths), size)
        noisy = (losses + DESCENT_GAIN * layout.total) * self.random.lognormal(0, self.random.uniform(0, 1.5), size)
        kept, needed = np.ones(size, dtype=bool), np.zeros(size)
        for _ in range(count):
            site = np.lexsort((noisy, needed, ~kept))[0]
            kept[site] = False
            needed[seconds[layout.servers == site]] = 1
        self.work += self.demand.size * (1 + min(size, 80) / 4) / 4 + _CALL
        return self.layout(layout.sites[kept], cost)

    def jolted(self, layout: Layout, cost: Cost) -> Layout:
        """With the sites around one of them moved a little, which takes a center out of its many shallow optima."""
        sites, random = layout.sites.copy(), self.random
        near = np.argsort(np.abs(sites - random.choice(sites)))[: random.integers(3, 12)]
        radii = np.zeros(len(sites))
        np.maximum.at(radii, layout.servers, layout.lengths)
        steps = random.normal(size=len(near)) + 1j * random.normal(size=len(near))
        sites[near] = self.confinement.nearest(sites[near] + random.uniform(0.1, 0.6) * radii[near] * steps)
        return self.layout(sites, cost)

    def sharpened(self, layout: Layout, cost: Cost, rounds: int) -> Layout:
        """Its total is that of another cost."""
        for _ in range(3 if cost.reaches else 0):
            cost = cost.sharper(layout.lengths)
            layout = self.descended(layout._replace(total=float(cost.at(layout.lengths).sum())), cost, rounds)
        return layout

    def descended(self, layout: Layout, cost: Cost, rounds: int) -> Layout:
        """Location and allocation in turn."""
        strides = np.ones(len(layout.sites))
        for turn in range(rounds):
            before, (sites, servers, lengths, _) = layout.total, layout
            for _ in range(_STEPS):
                sites, lengths = self._stepped(sites, servers, lengths, cost, strides)
            layout = self.layout(sites, cost)
            if (turn and before - layout.total <= DESCENT_GAIN * before) or not self._has_time():
                break
            strides[servers[servers != layout.servers]] = 1.0
        return layout

    def _stepped(
        self, sites: Points, servers: Rows, lengths: Floats, cost: Cost, strides: Floats
    ) -> tuple[Points, Floats]:
        """A damped Newton step for each site, kept where it gains. The strides learn from that, in place."""
        self.work += self.demand.size + _CALL

        def summed(values: Floats) -> Floats:
            return sums(servers, values, len(sites))

        across, up, *bends = self.demand.shapes(sites[servers], lengths)
        first, second = cost.derivatives(lengths)
        bends = [first * bend for bend in bends]
        if cost.reaches:
            bends = [b + second * square for b, square in zip(bends, (across**2, across * up, up**2), strict=True)]
        xx, xy, yy = map(summed, bends)
        x, y = summed(first * across), summed(first * up)
        determinant = xx * yy - xy * xy
        steps = ((yy * x - xy * y) + 1j * (xx * y - xy * x)) / np.where(determinant > 0, determinant, np.inf)
        moved = self.confinement.nearest(sites - strides * steps)
        reached = self.demand.lengths(moved[servers])
        better = summed(cost.at(reached) - cost.at(lengths)) < 0
        strides[:] = np.where(better, np.minimum(1.5 * strides, 1.0), strides / 3)
        return np.where(better, moved, sites), np.where(better[servers], reached, lengths)

    def crossed(self, one: Layout, other: Layout, cost: Cost) -> Layout:
        """The best mixture with as many sites as `one`.

        Sites that share no facility fall into groups, each of which can be taken from either layout.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        self.work += self.demand.size + 3 * _CALL
        size, total = len(one.sites), len(one.sites) + len(other.sites)
        links = coo_array((np.ones(self.demand.size), (one.servers, size + other.servers)), (total, total))
        count, groups = connected_components(links, directed=False)
        changes = np.bincount(groups[one.servers], cost.at(other.lengths) - cost.at(one.lengths), count)
        more = np.bincount(groups[size:], minlength=count) - np.bincount(groups[:size], minlength=count)
        taken = (more == 0) & (changes < 0)
        taken[_balanced(np.flatnonzero(more).tolist(), more.tolist(), changes.tolist())] = True
        if not taken.any():
            return one
        return self.layout(np.append(one.sites[~taken[groups[:size]]], other.sites[taken[groups[size:]]]), cost)


def _balanced(groups: list[int], more: list[int], changes: list[float]) -> list[int]:
    """The groups with the least sum of changes among those whose extra sites sum to 0."""
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    for group in groups:
        for extra, (change, taken) in list(best.items()):
            if change + changes[group] < best.get(extra + more[group], (np.inf,))[0]:
                best[extra + more[group]] = (change + changes[group], (*taken, group))
    return list(best[0][1])
