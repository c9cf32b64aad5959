"""What numpy adds among sites: a good choice to start from, and fewer sites in each model."""

import math
from dataclasses import replace

import numpy as np

from ..._base.tolerances import ACCURACY
from ..._base.values import Flags, Floats, Indices
from ..._method.stage import Scalarisation, Weights
from ..._problem.objectives import Ramp
from ..._problem.sites import Choice, Siting, choice_of
from ..._solvers.driver import Driver
from .cover import filled
from .incumbent import Incumbent
from .instance import Instance
from .lagrange import FreeRow, probed, relaxed
from .local_search import Charges, covering, greedy, swapped
from .node import Node
from .subproblem import Prices, Row, Subproblem

_SAMPLE = 2000  # sites; among more, a start looks at an even sample
_FINEST_AIM = 0.004  # of the first gap; a start stops short of smaller steps
_WORTH_A_ROUND = 0.9  # of the sites; if probing leaves fewer, the bounds are raised again
_MOST_COVER_STEPS = 600
_COVER_STEPS = 40  # for a start; before a proof it is worth more


class Heuristics:
    def __init__(self, instance: Instance, driver: Driver) -> None:
        self._instance, self._driver, self._out_of_time = instance, driver, driver.clock.is_out
        self._multipliers: dict[Weights, Floats] = {}

    def start(self, incumbent: Incumbent) -> None:
        """A local optimum; for bottlenecks, by aiming lower and lower."""
        instance = self._instance
        if instance.sites.most == 1:
            self.columns(incumbent)
            return
        if incumbent.best is not None and self._out_of_time():
            return
        node = Node.root(incumbent, self._sample(incumbent.best.chosen if incumbent.best else ()))
        if incumbent.best is None and node.low:
            spread = Subproblem(instance, instance.reach({}), [], {}, node.columns)
            weights = np.sum([objective.weights for objective in instance.objectives.values()], axis=0)
            self._swap(incumbent, spread, [Prices({Ramp(): weights}, np.zeros(len(instance.sites.open)))], ())
        self._attempt_within(incumbent, node, incumbent.cutoff)
        if incumbent.best is None or not incumbent.has_levels:
            return
        gap = incumbent.value - incumbent.stage.objective.at(instance.floors)
        step = gap / 8
        # A step within round-off would seem to be reached, again and again.
        finest = max(_FINEST_AIM * gap, incumbent.round_off(incumbent.value))
        while step > finest and not self._out_of_time():
            aim = incumbent.value - step
            self._attempt_within(incumbent, node, aim)
            if incumbent.value > aim:
                step /= 3

    def _attempt_within(self, incumbent: Incumbent, node: Node, aim: float) -> None:
        """Each tail has the threshold of the best choice."""
        objectives, thresholds = self._instance.objectives, {}
        if incumbent.best is not None:
            service = self._instance.sites.service(incumbent.best)
            thresholds = {q: objectives[q].threshold(service) for q in node.low if objectives[q].thresholded}
        if subproblem := node.within(thresholds, thresholds).subproblem(incumbent, aim):
            self._attempt(incumbent, subproblem, _COVER_STEPS)

    def _sample(self, chosen: Choice) -> Indices:
        instance = self._instance
        if len(instance.free) <= max(_SAMPLE, 4 * instance.sites.most, 2 * len(instance.closest)):
            return instance.free
        even = instance.free[:: len(instance.free) // max(_SAMPLE, 2 * instance.sites.most)]
        return np.intersect1d(instance.free, [*even, *instance.sites.distances.argmin(axis=1), *chosen])

    def columns(self, incumbent: Incumbent) -> Indices:
        """The sites that may be in a choice of interest. For one new facility each site's values are at hand."""
        instance, objective = self._instance, incumbent.stage.objective
        if instance.sites.most > 1:
            return instance.free
        values = instance.single_values

        def at_each(scalarisation: Scalarisation) -> Floats:
            terms = [constant + sum(w * values[q] for q, w in weights) for weights, constant in scalarisation.terms]
            return np.array(terms).reshape(-1, len(instance.free)).max(axis=0, initial=scalarisation.floor)

        scores = at_each(objective)
        for held, limit in incumbent.held:
            scores[at_each(held) > limit + ACCURACY * held.change(instance.ceilings)] = np.inf
        incumbent.offer(Siting(()), "search")
        for k in np.argsort(scores, kind="stable")[: np.count_nonzero(scores < np.inf)]:
            is_further_tie = len(incumbent.equals) > 1 and scores[k] == incumbent.value
            if scores[k] > incumbent.value or is_further_tie:
                break
            incumbent.offer(Siting((int(instance.free[k]),)), "search")
        most = incumbent.value + ACCURACY * objective.change(instance.ceilings)
        return instance.free[(scores < np.inf) & (scores <= most)]

    def _attempt(
        self, incumbent: Incumbent, subproblem: Subproblem, steps: int, start: Choice | None = None
    ) -> Indices:
        """Offer a choice near a start, by default the best. Give the facilities that are hard to reach."""
        instance, columns, hard = self._instance, subproblem.columns, np.empty(0, dtype=np.intp)
        if start is None:
            start = incumbent.best.chosen if incumbent.best else ()
        start, free = choice_of(np.intersect1d(start, columns)), replace(subproblem, forced=())
        is_worth_covering = start or not subproblem.rows or steps > _COVER_STEPS
        if is_worth_covering and (instance.nearest(start) > subproblem.reach).any():
            positions = np.searchsorted(columns, start)
            chosen, hard = covering(free.covers(), positions, instance.sites.most, steps, self._out_of_time)
            start, hard = choice_of(columns[chosen]), np.flatnonzero(free.fallback() == np.inf)[hard]
        incumbent.offer(Siting(filled(instance, start)), "search")
        if subproblem.rows or incumbent.wants_ties:
            goals = subproblem.goals or [Row((), 0.0)]
            prices = [(subproblem.prices(row), row.constant or 0.0) for row in goals]
            self._swap(incumbent, free, [own._replace(constant=own.constant + more) for own, more in prices], start)
        return hard

    def _swap(self, incumbent: Incumbent, subproblem: Subproblem, prices: list[Prices], start: Choice) -> None:
        """Descend on the greatest of some sums."""
        if not len(columns := subproblem.columns):
            return
        sites, sums, distances = self._instance.sites, [], subproblem.distances()
        for own in prices:
            costs, service = own.sites[columns], own.of_service(distances)
            penalty = 2 * (own.of_service(self._instance.farthest).sum() + costs.max() * sites.most) or 1.0
            fallback = np.minimum(own.of_service(subproblem.fallback()), penalty)
            sums.append(Charges(np.minimum(service, penalty, out=service), fallback, costs, own.constant))
        first = greedy(sums[0], np.searchsorted(columns, start), sites.least)
        for chosen in swapped(sums, first, (sites.least, sites.most), self._out_of_time):
            incumbent.offer(Siting(choice_of(columns[chosen])), "search")

    def narrow(self, incumbent: Incumbent, subproblem: Subproblem, node: Node, hard: set[int]) -> bool:
        """Offer good choices, drop sites and note facilities that are hard to reach. Say whether any choice is left."""
        state, most = incumbent.state, self._instance.sites.most
        if most == 1:
            return True
        if not subproblem.rows:
            steps = min(_MOST_COVER_STEPS, _COVER_STEPS + 1 + len(subproblem.reach) // 2)
            hard.update(self._attempt(incumbent, subproblem, steps)[: 20 + 4 * most].tolist())
            return True
        rows = [*subproblem.rows, *[_merged(subproblem.rows)] * (len(subproblem.rows) > 1)]
        while True:
            for row in rows:
                if not self._drop(incumbent, subproblem, node, row):
                    return False
                if incumbent.state != state:
                    return True
            before = len(subproblem.columns)
            for row in dict.fromkeys([subproblem.goals[0], rows[-1]]):
                if self._is_worth_probing(subproblem, node, row):
                    self._probe(subproblem, row)
            if not subproblem.is_possible():
                return False
            if len(subproblem.columns) >= _WORTH_A_ROUND * before:
                return True

    def _drop(self, incumbent: Incumbent, subproblem: Subproblem, node: Node, row: Row) -> bool:
        instance, best = self._instance, incumbent.best
        prices, free = subproblem.prices(row), subproblem.free()
        if not free.any() or len(subproblem.forced) == instance.sites.most:
            return True
        if (start := self._multipliers.get(row.weights)) is None:
            start = prices.of_service(instance.nearest(best.chosen) if best else instance.closest)
        own = FreeRow.of(subproblem, row)
        found = relaxed(own, start, self._out_of_time)
        if found.bound == math.inf:
            return False
        self._multipliers[row.weights] = found.prices
        if row.constant is not None:
            node.bound = max(node.bound, row.limit + row.constant - max(0.0, own.limit - found.bound))
        kept, forced, shares = ~free, ~free, np.ones(len(free))
        kept[free], forced[free], shares[free] = found.kept, found.forced, found.shares
        subproblem.keep(kept, forced)
        if list(prices.service) == [Ramp()]:
            rates = prices.service[Ramp()]
            subproblem.radii = found.prices / np.where(rates > 0, rates, np.inf)
        if not subproblem.is_possible():
            return False
        self.round(incumbent, subproblem, subproblem.columns, shares[kept])
        return True

    def _is_worth_probing(self, subproblem: Subproblem, node: Node, row: Row) -> bool:
        """Trials cost more than they save with radii or levels, and beside other rows unless each LP is dear."""
        is_plain = not node.low and set(subproblem.prices(row).service) == {Ramp()}
        return is_plain and (len(subproblem.rows) == 1 or not self._driver.is_incremental)

    def _probe(self, subproblem: Subproblem, row: Row) -> None:
        free = subproblem.free()
        if len(subproblem.forced) < self._instance.sites.most and row.weights in self._multipliers:
            kept = ~free
            kept[free] = probed(FreeRow.of(subproblem, row), self._multipliers[row.weights], self._out_of_time)
            subproblem.keep(kept, np.zeros(len(kept), dtype=bool))

    def round(self, incumbent: Incumbent, subproblem: Subproblem, columns: Indices, shares: Floats) -> None:
        """Offer a choice near an LP's point."""
        sites = self._instance.sites
        count = min(sites.most, max(sites.least, round(shares.sum())))
        start = choice_of(columns[np.argsort(-shares, kind="stable")[:count]])
        self._attempt(incumbent, subproblem, _COVER_STEPS, start)

    def repair(self, covers: Flags, chosen: Indices, most: int) -> tuple[Indices, Indices]:
        chosen, hard = covering(covers, chosen, most, 2 * _COVER_STEPS, self._out_of_time)
        return chosen, hard[: 10 + most]


def _merged(rows: list[Row]) -> Row:
    """One row that these imply."""
    if len(rows) == 1:
        return rows[0]
    sizes = [sum(weight for _, weight in row.weights) if not row.limit else row.limit for row in rows]
    weights = tuple((q, weight / size) for row, size in zip(rows, sizes, strict=True) for q, weight in row.weights)
    return Row(weights, sum(row.limit / size for row, size in zip(rows, sizes, strict=True)))
