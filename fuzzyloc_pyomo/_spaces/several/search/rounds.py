"""The search for a stage's best layout: rounds of shaking on a Cost, each ended by placing the sites exactly.

A round replaces the stage by a smooth cost for each facility. Location and allocation alternate, a few sites are added,
dropped or jolted, and they alternate again. Last, the sites of the best allocation are placed for the true stage.
The work is seeded and capped, so a problem has one answer unless a time limit cuts it short.
"""

import logging
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._base.tolerances import ON_FACILITY, PLACING_GAIN, PLACING_RADII
from ...._geometry.norms import Points
from ...._method.loop import Loop
from ...._method.stage import Held, MaxMin, Stage, Values, WeightedSum
from ...plane.search.piecewise import PlaneSearch
from ..demand import Demand, Rows
from .aims import cost_for
from .clusters import Clusters
from .confinement import Confinement
from .cost import Cost
from .moves import Layout, Moves
from .placing_lp import PlacingLp
from .smooth import Smooth

logger = logging.getLogger("fuzzyloc_pyomo")
_SEED = 1999
_TO_LIMITS = "limits"  # the stage that looks for a first layout that keeps them
_MOST_WORK = 2.4e8  # for one stage of one criterion, in facilities visited; some twenty seconds
_WORK_FOR_A_PAIR = 4e3  # of a facility and a site, so that small problems end soon
_LEAST_WORK = 1.5e6  # some hundred trials
_SPARE_WORK = 2e7  # for exact placing, beyond which rounds are left out
_ROUND_WORK = 2e5  # the least that is worth a round
_PASSES, _SITE_WORK = 30, 3e4  # exact placing takes so many passes over the facilities, and so much for each site
_LP_WORK, _ROW_WORK = 1e4, 50  # of one solve of the placing LP, and of each of its rows
_SHAKING_SHARE = 0.8  # of a stage's time and of a round's work; the rest is for exact placing
_MANY_SITES = 20
_LEAST_BOLDNESS = 0.15  # of the last round
_NEAR_SUM, _NEAR_REACH = 1.03, 1.5  # times the best cost, up to which a trial may be better in the stage itself
_FRESH_CHANCE, _JOLT_CHANCE, _JOLT_CHANCE_OF_CENTER = 0.1, 0.1, 0.5  # of a trial's moves
_ROUNDING = 0.01  # of a block norm's creases, as a share of the usual distance
_FEWEST_ROUNDS, _ROUNDS = 3, 12
_SAME_COST = 1e-3  # relative; a trial that ends so close has most likely come back
_MOST_TURNS = 30  # of location and allocation in a descent
_MOST_VISITS = 4  # to one stage, as later ones correct it
_KEPT = 200  # layouts from which later stages may start


class Found(NamedTuple):
    sites: Points
    values: Values


class Rounds:
    """It remembers what it finds, so each stage starts from the best of all before it.

    The limits count as an earlier optimum of every stage. With `is_start`, an exact solve follows, so it does less.
    """

    _loop: Loop  # with the clock and the solver

    def __init__(self, search: PlaneSearch, count: int, is_start: bool = False) -> None:
        self._demand = demand = Demand(search.scaled)
        self._count, self._is_start = count, is_start
        self._confinement = Confinement(search)
        self._random = np.random.default_rng(_SEED)
        self._moves = Moves(Smooth(search.scaled), self._confinement, self._random, self._has_time)
        self._clusters = Clusters(demand, search, self._has_time)
        self._limits = [Held(search.scaled.within_limits(), MaxMin.floor)] if search.scaled.at_most else []
        self._found: list[Found] = []
        self._visits: Counter[str] = Counter()
        self.cut_short = False  # whether the clock ended the last search

    def best(self, loop: Loop, stage: Stage, start: Points | None) -> Found:
        """`start` must keep the stage's earlier optima. The answer may break the limits."""
        self._loop, self.cut_short = loop, False
        if start is None and not self._found:
            start = self._moves.fresh(self._count, Cost(np.ones(self._demand.size))).sites
        starts = self._found if start is None else [self._valued(start), *self._found]
        best = min(starts, key=lambda found: self.rank(stage, found))
        if not self.keeps_limits(best):
            best = self._searched(Stage(_TO_LIMITS, self._limits[0].objective), best)
        return self._searched(stage, best) if self.keeps_limits(best) else best

    def keeps_limits(self, found: Found) -> bool:
        tolerances = self._demand.tolerances(found.values)
        return all(found.values[q] <= most + tolerances[q] for q, most in self._demand.scaled.at_most.items())

    def rank(self, stage: Stage, found: Found) -> tuple[float, ...]:
        """Earlier objectives first, so that a layout that beats an unproven optimum is preferred, and corrects it."""
        tolerances, earlier = self._demand.tolerances(found.values), []
        for objective, held in (*self._limits, *stage.held):
            value = objective.at(found.values)
            earlier.append(held if abs(value - held) <= objective.change(tolerances) else value)
        return (*earlier, stage.objective.at(found.values))

    def placed(self, loop: Loop, stage: Stage, sites: Points, servers: Rows | None) -> Found | None:
        """The exact optimum at one allocation, by default to the nearest. None if that loses an earlier optimum."""
        self._loop = loop
        found = self._placed(stage, sites, self._demand.nearest(sites)[0] if servers is None else servers, exact=True)
        if found:
            self._found.append(found)  # it may be the best start for a later stage too
        return found

    def _searched(self, stage: Stage, best: Found) -> Found:
        self._visits[stage.name] += 1
        if self._visits[stage.name] > _MOST_VISITS or not self._has_time():
            self._found.append(best)
            return best
        with self._loop.driver.clock.share(_SHAKING_SHARE):
            best = self._shaken(stage, best)
        best = self._settled(stage, best, _MOST_TURNS)
        exact = self._placed(stage, best.sites, self._demand.nearest(best.sites)[0], True) if self._has_time() else None
        if exact and self.rank(stage, exact)[:-1] <= self.rank(stage, best)[:-1]:
            best = exact
        self._found = [*self._found[-_KEPT:], best]
        return best

    def _shaken(self, stage: Stage, best: Found) -> Found:
        moves, work = self._moves, self._work(stage)
        rounds = int(np.clip(work / _ROUND_WORK, _FEWEST_ROUNDS, _ROUNDS))
        end = moves.work + work
        if (lengths := self._demand.nearest(best.sites)[1]).any():
            moves.demand.rounding = _ROUNDING * float(np.median(lengths[lengths > 0]))
        for turn in range(rounds):
            if not self._has_time() or (turn and moves.work > end + _SPARE_WORK) or not any(best.values.values()):
                break
            cost = cost_for(stage, best.values, self._demand, _LEAST_BOLDNESS ** (turn / (rounds - 1)), self._random)
            afresh = not stage.held and turn < 2 * rounds // 3 and turn % 3 != 2
            found = self._round(stage, cost, best, afresh, moves.work + _SHAKING_SHARE * work / rounds)
            self._found.append(found)
            if self.rank(stage, found) < self.rank(stage, best):
                best = found
                value = stage.objective.sign * stage.objective.at(best.values)
                logger.info("stage %r: best %.9g, round %d of %d", stage.name, value, turn + 1, rounds)
        return best

    def _work(self, stage: Stage) -> float:
        work = _WORK_FOR_A_PAIR * self._demand.size * self._count * max(1.0, self._count / _MANY_SITES)
        if not {*stage.criteria, *self._demand.scaled.at_most} <= set(self._demand.medians):
            work *= min(5.0, 1 + self._demand.size / 50)  # a center has far more local optima
        criteria = len(self._demand.scaled.problem.criteria)
        if not self._is_start:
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
            if is_new and trial.total < (_NEAR_SUM if cost.linear.any() else _NEAR_REACH) * layout.total:
                trial = moves.sharpened(trial, cost, _MOST_TURNS)
            truest = min(truest, self._of(trial), key=lambda found: self.rank(stage, found))
        if afresh and not cost.reaches:
            layout = moves.crossed(layout, first, cost)
        is_plain_sum = isinstance(stage.objective, WeightedSum) and not (stage.held or self._limits or cost.reaches)
        if is_plain_sum and self._count > _MANY_SITES:
            # The cost is the stage itself, so the places of so many sites can wait.
            return min(truest, self._of(moves.descended(layout, cost, _MOST_TURNS)), key=lambda f: self.rank(stage, f))
        found = self._settled(stage, self._of(moves.sharpened(layout, cost, _MOST_TURNS)), 3)
        if self.rank(stage, truest) < self.rank(stage, found):
            return self._settled(stage, truest, 3)
        return found

    def _trial(self, layout: Layout, cost: Cost) -> Layout:
        """Some sites are moved far: added and then dropped, or the other way round."""
        moves, random = self._moves, self._random
        count = int(random.integers(1, min(self._count - 1, 2 + self._count // 8), endpoint=True))
        if random.random() < _FRESH_CHANCE:
            layout = moves.fresh(self._count, cost)
        elif random.random() < (_JOLT_CHANCE_OF_CENTER if cost.reaches else _JOLT_CHANCE):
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
            if found is None or self.rank(stage, found) >= self.rank(stage, best):
                break
            gain = stage.objective.at(best.values) - stage.objective.at(found.values)
            best = found
            if 0 <= gain < PLACING_GAIN * stage.objective.change(best.values):
                break
        return best

    def _placed(self, stage: Stage, sites: Points, servers: Rows, exact: bool) -> Found | None:
        """Limits seldom bind, and without them each site can mostly be placed on its own."""
        found = self._placed_holding(stage, sites, servers, exact)
        if found is None or self.keeps_limits(found) or stage.name == _TO_LIMITS:
            return found
        return self._placed_holding(replace(stage, held=(*self._limits, *stage.held)), sites, servers, exact)

    def _placed_holding(self, stage: Stage, sites: Points, servers: Rows, exact: bool) -> Found | None:
        self._moves.work += (_PASSES * self._demand.size + _SITE_WORK * self._count) * (1 + len(stage.held))
        if (placed := self._clusters.placed(sites, servers, stage)) is None:
            return None
        size = max(float(np.abs(placed.sites[servers] - self._demand.points).max()), ON_FACILITY)
        for radius in PLACING_RADII[: None if exact else 1] if placed.free else ():
            program = PlacingLp(self._demand, self._confinement, servers, placed, size * radius)
            if (moved := program.solved(stage.objective, self._loop, self._goes_on)) is not None:
                placed = placed._replace(sites=moved)
            elif radius == PLACING_RADII[0] or not self._has_time():
                return None
        return self._valued(placed.sites)

    def _goes_on(self, rows: int) -> bool:
        self._moves.work += self._demand.size + _LP_WORK + _ROW_WORK * rows
        return self._has_time()

    def _has_time(self) -> bool:
        is_out = self._loop.driver.clock.is_out()
        self.cut_short |= is_out
        return not is_out

    def _valued(self, sites: Points) -> Found:
        return Found(sites, self._demand.values(self._demand.nearest(sites)[1]))

    def _of(self, layout: Layout) -> Found:
        return Found(layout.sites, self._demand.values(self._demand.lengths(layout.sites[layout.servers])))
