"""What numpy adds among sites: a good choice to start from, fewer sites in each model, and a look at ties."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.tolerances import ACCURACY
from ..._base.values import Floats
from ..._method.loop import Loop, Polish
from ..._method.stage import Optimum, Scalarisation, Stage, Weights
from ..._problem.problem import Problem
from ..._problem.sites import Indices, Sites
from .exact import Aid, Search
from .incumbent import Box, Incumbent, round_off
from .instance import Choice, Instance, choice_of
from .lagrange import Sum, probed, relaxed
from .part import Part, Prices, Row
from .rows import Flags
from .search import covering, swapped
from .space import DiscreteSpace

_SAMPLE = 2000  # sites; among more, a start looks at an even sample
_FINEST_AIM = 0.004  # of the first gap; a start stops short of smaller steps
_WORTH_A_ROUND = 0.9  # of the sites; if probing leaves fewer, the bounds are raised again
_MOST_COVER_STEPS = 600
_COVER_STEPS = 40  # for a start; before a proof it is worth more


class Heuristics(Aid):
    def __init__(self, instance: Instance, late: Callable[[], bool]) -> None:
        self._instance, self._late = instance, late
        self._prices: dict[Weights, Floats] = {}
        self._singles: dict[str, Floats] = {}

    def start(self, incumbent: Incumbent) -> None:
        """A local optimum; for centers, by aiming lower and lower."""
        instance = self._instance
        if instance.sites.most == 1:
            self.columns(incumbent)
            return
        if incumbent.best is not None and self._late():
            return
        box = incumbent.whole_box(self._sample(incumbent.best or ()))
        if incumbent.best is None and incumbent.has_levels:
            spread = Part(instance, instance.reach({}), [], box.columns)
            prices = Prices({None: np.sum(list(instance.weights.values()), axis=0)}, np.zeros(len(instance.sites.open)))
            self._swap(incumbent, spread, prices, ())
        if part := incumbent.part(box):
            self.attempt(incumbent, part, _COVER_STEPS)
        if incumbent.best is None or not incumbent.has_levels:
            return
        gap = incumbent.value - incumbent.stage.objective.at(instance.floors)
        step = gap / 8
        # A step within round-off would seem to be reached, again and again.
        finest = max(_FINEST_AIM * gap, round_off(incumbent.stage.objective, incumbent.value))
        while step > finest and not self._late():
            aim = incumbent.value - step
            if part := incumbent.part(box, aim):
                self.attempt(incumbent, part, _COVER_STEPS)
            if incumbent.value > aim:
                step /= 3

    def _sample(self, chosen: Choice) -> Indices:
        instance = self._instance
        if len(instance.free) <= max(_SAMPLE, 4 * instance.sites.most, 2 * len(instance.closest)):
            return instance.free
        even = instance.free[:: len(instance.free) // max(_SAMPLE, 2 * instance.sites.most)]
        return np.intersect1d(instance.free, [*even, *instance.sites.distances.argmin(axis=1), *chosen])

    def columns(self, incumbent: Incumbent) -> Indices:
        """For one new facility, each site's values are at hand, so only the best are left."""
        instance, objective = self._instance, incumbent.stage.objective
        if instance.sites.most > 1:
            return instance.free
        values = self._singles = self._singles or instance.single_values()

        def at_each(scalarisation: Scalarisation) -> Floats:
            terms = [constant + sum(w * values[q] for q, w in weights) for weights, constant in scalarisation.terms]
            return np.array(terms).reshape(-1, len(instance.free)).max(axis=0, initial=scalarisation.floor)

        scores = at_each(objective)
        for held, limit in incumbent.held:
            scores[at_each(held) > limit + ACCURACY * held.change(instance.ceilings)] = np.inf
        incumbent.offer(())
        for k in np.argsort(scores, kind="stable")[: np.count_nonzero(scores < np.inf)]:
            if scores[k] > incumbent.value or len(incumbent.equals) > 1 and scores[k] == incumbent.value:
                break
            incumbent.offer((int(instance.free[k]),))
        return instance.free[
            (scores < np.inf) & (scores <= incumbent.value + ACCURACY * objective.change(instance.ceilings))
        ]

    def attempt(self, incumbent: Incumbent, part: Part, steps: int, start: Choice | None = None) -> Indices:
        """Offer a choice near a start, by default the best. Give the facilities that are hard to reach."""
        start = choice_of(np.intersect1d((incumbent.best or ()) if start is None else start, part.columns))
        hard = np.empty(0, dtype=np.intp)
        free = replace(part, forced=())
        if (part.instance.sites.nearest(start) > part.reach).any() and (start or not part.rows or steps > _COVER_STEPS):
            positions = np.searchsorted(part.columns, start)
            chosen, hard = covering(free.covers(), positions, part.instance.sites.most, steps, self._late)
            start, hard = choice_of(part.columns[chosen]), np.flatnonzero(free.fallback() == np.inf)[hard]
        incumbent.offer(incumbent.filled(start))
        if part.rows or incumbent.wants_ties:
            self._swap(incumbent, free, Prices.of(part.instance, _merged(part.goals).weights), start)
        return hard

    def _swap(self, incumbent: Incumbent, part: Part, prices: Prices, start: Choice) -> None:
        if not len(part.columns):
            return
        sites, costs = part.instance.sites, prices.sites[part.columns]
        service, fallback = prices.of_service(part.distances()), prices.of_service(part.fallback())
        penalty = 2 * (prices.of_service(part.instance.farthest).sum() + costs.max() * sites.most) or 1.0
        np.minimum(service, penalty, out=service)
        first, count = np.searchsorted(part.columns, start), (sites.least, sites.most)
        for chosen in swapped(service, np.minimum(fallback, penalty), costs, first, count, self._late):
            if chosen is not None:
                incumbent.offer(choice_of(part.columns[chosen]))

    def narrow(self, search: Search, part: Part, box: Box) -> bool:
        incumbent, state = search.incumbent, search.incumbent.state
        if part.instance.sites.most == 1:
            return True
        if not part.rows:
            hard = self.attempt(incumbent, part, min(_MOST_COVER_STEPS, _COVER_STEPS + 1 + len(part.reach) // 2))
            search.note_hard(hard[: 20 + 4 * part.instance.sites.most])
            return True
        rows = [*part.rows, *[_merged(part.rows)] * (len(part.rows) > 1)]
        while True:
            for row in rows:
                if not self._drop(search, part, box, row):
                    return False
                if incumbent.state != state:
                    return True
            before = len(part.columns)
            for row in dict.fromkeys([part.goals[0], rows[-1]]):
                self._probe(part, row)
            if not part.is_possible():
                return False
            if len(part.columns) >= _WORTH_A_ROUND * before:
                return True

    def _drop(self, search: Search, part: Part, box: Box, row: Row) -> bool:
        instance, best = part.instance, search.incumbent.best
        prices, free = Prices.of(instance, row.weights), part.free()
        if not free.any() or len(part.forced) == instance.sites.most:
            return True
        if (start := self._prices.get(row.weights)) is None:
            start = prices.of_service(instance.sites.nearest(best) if best else instance.closest)
        own = Sum.of(part, row)
        found = relaxed(own, start, self._late)
        if found.bound == math.inf:
            return False
        self._prices[row.weights] = found.prices
        if row.constant is not None:
            search.raise_bound(box, part, max(0.0, own.limit - found.bound))
        kept, forced, shares = ~free, ~free, np.ones(len(free))
        kept[free], forced[free], shares[free] = found.kept, found.forced, found.shares
        part.keep(kept, forced)
        if list(prices.service) == [None]:
            part.radii[-1:] = [found.prices / np.where(prices.service[None] > 0, prices.service[None], np.inf)]
        if not part.is_possible():
            return False
        self.round(search, part, shares[kept])
        return True

    def _probe(self, part: Part, row: Row) -> None:
        free = part.free()
        if len(part.forced) < part.instance.sites.most and row.weights in self._prices:
            kept = ~free
            kept[free] = probed(Sum.of(part, row), self._prices[row.weights], self._late)
            part.keep(kept, np.zeros(len(kept), dtype=bool))

    def round(self, search: Search, part: Part, shares: Floats) -> None:
        sites = part.instance.sites
        count = min(sites.most, max(sites.least, round(shares.sum())))
        start = choice_of(part.columns[np.argsort(-shares, kind="stable")[:count]])
        self.attempt(search.incumbent, part, _COVER_STEPS, start)

    def repair(self, covers: Flags, chosen: Indices) -> tuple[Indices, Indices]:
        most = self._instance.sites.most
        chosen, hard = covering(covers, chosen, most, 2 * _COVER_STEPS, self._late)
        return chosen, hard[: 10 + most]


def _merged(rows: list[Row]) -> Row:
    """One row that these imply."""
    if len(rows) == 1:
        return rows[0]
    sizes = [sum(weight for _, weight in row.weights) if not row.limit else row.limit for row in rows]
    weights = tuple((q, weight / size) for row, size in zip(rows, sizes, strict=True) for q, weight in row.weights)
    return Row(weights, sum(row.limit / size for row, size in zip(rows, sizes, strict=True)))


def good_choice(problem: Problem, sites: Sites, objective: Scalarisation) -> Choice | None:
    """A local optimum, or None if it found no choice that serves all facilities."""
    instance = Instance(problem, sites)
    incumbent = Incumbent(instance, Stage("start", objective), {}, ties=False)
    Heuristics(instance, lambda: False).start(incumbent)
    return incumbent.best


class DiscretePolish(Polish):
    accuracy = ACCURACY

    def __init__(self, space: DiscreteSpace) -> None:
        self._space = space

    def refine(self, loop: Loop, found: Optimum, after: Optimum | None) -> Optimum:
        """One MILP is exact only to the solver's tolerance, and does not tell whether its optimum has ties."""
        if found.exact or found.unproven or found.fault:
            return found
        return replace(self._space.searched(loop, found.stage), answer=found.answer)

    def is_unique(self, loop: Loop, optimum: Optimum) -> bool | None:
        if optimum.isolated:
            return len(optimum.isolated) == 1
        return self._space.is_alone(loop, optimum)
