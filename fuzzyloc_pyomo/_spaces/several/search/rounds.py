"""The search for a stage's best layout: rounds of shaking on a Cost, each ended by placing the sites exactly."""

import logging
import time
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...._base.tolerances import ON_FACILITY, PLACING_GAIN, PLACING_RADII
from ...._geometry.norms import Points
from ...._method.stage import MaxMin, Stage, Values, WeightedSum
from ...._solvers.clock import Clock
from ...._solvers.driver import Driver
from ...plane.search.piecewise import Search
from ..demand import Demand, Rows
from .aims import cost_for, rank
from .area import Area
from .clusters import Clusters
from .cost import Cost
from .joint import Joint
from .moves import Layout, Moves
from .smooth import Smooth

logger = logging.getLogger("fuzzyloc_pyomo")
_SEED = 1999
_MOST_WORK = 2.4e8  # for one stage of one criterion, in facilities visited; some twenty seconds
_WORK_FOR_A_PAIR = 4e3  # of a facility and a site, so that small problems end soon
_LEAST_WORK = 1.5e6  # some hundred trials
_SPARE_WORK = 2e7  # for exact placing, beyond which rounds are left out
_ROUNDING = 0.01  # of a block norm's creases, as a share of the usual distance
_ROUNDS = 12
_SAME_COST = 1e-3  # relative; a trial that ends so close has most likely come back
_MOST_TURNS = 30  # of location and allocation in a descent
_MOST_VISITS = 4  # to one stage, as later ones correct it
_KEPT = 200  # layouts from which later stages may start


class Found(NamedTuple):
    sites: Points
    values: Values


class Rounds:
    """It remembers what it finds, so each stage starts from the best of all before it.

    A `hasty` search is only the start of an exact solve.
    """

    def __init__(self, search: Search, count: int, hasty: bool = False) -> None:
        self._demand = demand = Demand(search.scaled)
        self._count, self._hasty = count, hasty
        self._area = Area(search)
        self._random = np.random.default_rng(_SEED)
        self._moves = Moves(Smooth(search.scaled), self._area, self._random, self._has_time)
        self._clusters = Clusters(demand, search, self._has_time)
        self._driver = Driver("highs", None, Clock())
        self._found: list[Found] = []
        self._visits: Counter[str] = Counter()
        self._deadline = np.inf
        self.cut_short = False  # whether the clock ended the last search

    def best(self, stage: Stage, start: Points | None, seconds: float) -> Found:
        """`start` must keep the stage's earlier optima."""
        self._deadline, self.cut_short = time.perf_counter() + 0.8 * seconds, False
        if start is None and not self._found:
            start = self._moves.fresh(self._count, Cost(np.ones(self._demand.size))).sites
        starts = self._found if start is None else [self._valued(start), *self._found]
        best = min(starts, key=lambda found: self._rank(stage, found))
        self._visits[stage.name] += 1
        if self._visits[stage.name] > _MOST_VISITS or not self._has_time():
            self._found.append(best)
            return best
        best = self._shaken(stage, best)
        self._deadline += 0.2 * seconds
        best = self._settled(stage, best, _MOST_TURNS)
        if self._has_time():
            best = self.placed(stage, best.sites, keep=best) or best
        self._found = [*self._found[-_KEPT:], best]
        return best

    def placed(
        self, stage: Stage, sites: Points, servers: Rows | None = None, keep: Found | None = None
    ) -> Found | None:
        """The exact optimum at one allocation, by default to the nearest. None if that loses an earlier optimum."""
        self._deadline = self._deadline if keep else np.inf
        found = self._placed(stage, sites, self._demand.nearest(sites)[0] if servers is None else servers, exact=True)
        if found and keep and self._rank(stage, found)[:-1] > self._rank(stage, keep)[:-1]:
            return None
        if found and not keep:
            self._found.append(found)  # a solver's allocation, which may be the best start for a later stage too
        return found

    def _shaken(self, stage: Stage, best: Found) -> Found:
        moves, work = self._moves, self._work(stage)
        rounds = int(np.clip(work / 2e5, 3, _ROUNDS))
        end = moves.work + work
        if (lengths := self._demand.nearest(best.sites)[1]).any():
            moves.demand.rounding = _ROUNDING * float(np.median(lengths[lengths > 0]))
        for turn in range(rounds):
            if not self._has_time() or (turn and moves.work > end + _SPARE_WORK) or not any(best.values.values()):
                break
            cost = cost_for(stage, best.values, self._demand, 0.15 ** (turn / (rounds - 1)), self._random)
            afresh = not stage.held and turn < 2 * rounds // 3 and turn % 3 != 2
            found = self._round(stage, cost, best, afresh, moves.work + 0.8 * work / rounds)
            self._found.append(found)
            if self._rank(stage, found) < self._rank(stage, best):
                best = found
                value = stage.objective.sign * stage.objective.at(best.values)
                logger.info("stage %r: best %.9g, round %d of %d", stage.name, value, turn + 1, rounds)
        return best

    def _work(self, stage: Stage) -> float:
        work = _WORK_FOR_A_PAIR * self._demand.size * self._count * max(1.0, self._count / 20)
        if not set(stage.criteria) <= set(self._demand.medians):
            work *= min(5.0, 1 + self._demand.size / 50)  # a center has far more local optima
        criteria = len(self._demand.weights)
        if not self._hasty:
            work += _LEAST_WORK * (3 if isinstance(stage.objective, MaxMin) else 1)  # whose cost is the least like it
        work = min(work, _MOST_WORK / min(criteria**2, 6))
        if any(q in self._demand.medians for held in stage.held for q in held.objective.criteria):
            work /= 10  # other layouts hardly ever tie in a median
        elif stage.held:
            work /= 2
        if self._visits[stage.name] > 1 or len(self._visits) > criteria**2 + 2:
            work /= 4  # a correction, or a point of a frontier, has good starts
        return work

    def _round(self, stage: Stage, cost: Cost, best: Found, afresh: bool, end: float) -> Found:
        moves = self._moves
        first = moves.descended(moves.layout(best.sites, cost), cost, _MOST_TURNS)
        layout = moves.descended(moves.fresh(self._count, cost), cost, _MOST_TURNS) if afresh else first
        truest = self._of(moves.sharpened(layout, cost, _MOST_TURNS))
        while moves.work < end and layout.total > 0 and self._has_time():
            trial = self._trial(layout, cost)
            mixed = moves.crossed(layout, trial, cost)
            is_new = abs(trial.total - layout.total) > _SAME_COST * layout.total
            if mixed.total < layout.total:
                trial = layout = moves.descended(mixed, cost, 2)
            # The cost ranks layouts only roughly as the stage does.
            if is_new and trial.total < (1.03 if cost.linear.any() else 1.5) * layout.total:
                trial = moves.sharpened(trial, cost, _MOST_TURNS)
            truest = min(truest, self._of(trial), key=lambda found: self._rank(stage, found))
        if afresh and not cost.reaches:
            layout = moves.crossed(layout, first, cost)
        if not stage.held and isinstance(stage.objective, WeightedSum) and not cost.reaches and self._count > 20:
            # The cost is the stage itself, so the places of so many sites can wait.
            return min(truest, self._of(moves.descended(layout, cost, _MOST_TURNS)), key=lambda f: self._rank(stage, f))
        found = self._settled(stage, self._of(moves.sharpened(layout, cost, _MOST_TURNS)), 3)
        if self._rank(stage, truest) < self._rank(stage, found):
            return self._settled(stage, truest, 3)
        return found

    def _trial(self, layout: Layout, cost: Cost) -> Layout:
        """Some sites are moved far: added and then dropped, or the other way round."""
        moves, random = self._moves, self._random
        count = int(random.integers(1, min(self._count - 1, 2 + self._count // 8), endpoint=True))
        if random.random() < 0.1:
            layout = moves.fresh(self._count, cost)
        elif random.random() < (0.5 if cost.reaches else 0.1):
            layout = moves.jolted(layout, cost)
        elif random.random() < 0.5:
            layout = moves.dropped(moves.descended(moves.added(layout, count, cost), cost, 2), count, cost)
        else:
            kept = np.delete(layout.sites, random.choice(self._count, count, replace=False))
            layout = moves.added(moves.descended(moves.layout(kept, cost), cost, 1), count, cost)
        return moves.descended(layout, cost, _MOST_TURNS)

    def _settled(self, stage: Stage, best: Found, turns: int) -> Found:
        """Exact location and allocation in turn."""
        servers, end = np.empty(0, dtype=np.intp), self._moves.work + _SPARE_WORK
        for _ in range(turns):
            before, servers = servers, self._demand.nearest(best.sites)[0]
            if not self._has_time() or self._moves.work > end or np.array_equal(before, servers):
                break
            found = self._placed(stage, best.sites, servers, exact=False)
            if found is None or self._rank(stage, found) >= self._rank(stage, best):
                break
            gain = stage.objective.at(best.values) - stage.objective.at(found.values)
            best = found
            if 0 <= gain < PLACING_GAIN * stage.objective.change(best.values):
                break
        return best

    def _placed(self, stage: Stage, sites: Points, servers: Rows, exact: bool) -> Found | None:
        self._moves.work += (30 * self._demand.size + 3e4 * self._count) * (1 + len(stage.held))
        if (placed := self._clusters.placed(sites, servers, stage)) is None:
            return None
        size = max(float(np.abs(placed.sites[servers] - self._demand.points).max()), ON_FACILITY)
        for radius in PLACING_RADII[: None if exact else 1] if placed.free else ():
            joint = Joint(self._demand, self._area, servers, placed, size * radius)
            if (moved := joint.solved(stage.objective, self._driver, self._goes_on)) is not None:
                placed = placed._replace(sites=moved)
            elif radius == PLACING_RADII[0]:
                return None
        return self._valued(placed.sites)

    def _goes_on(self, rows: int) -> bool:
        self._moves.work += self._demand.size + 1e4 + 50 * rows
        return self._has_time()

    def _has_time(self) -> bool:
        in_time = time.perf_counter() < self._deadline
        self.cut_short |= not in_time
        return in_time

    def _valued(self, sites: Points) -> Found:
        return Found(sites, self._demand.values(self._demand.nearest(sites)[1]))

    def _of(self, layout: Layout) -> Found:
        return Found(layout.sites, self._demand.values(self._demand.lengths(layout.sites[layout.servers])))

    def _rank(self, stage: Stage, found: Found) -> tuple[float, ...]:
        return rank(stage, found.values, self._demand)
