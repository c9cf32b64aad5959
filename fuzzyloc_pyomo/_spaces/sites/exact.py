"""A stage as a sequence of small models, each of which asks for a choice that is better than the best one known.

A center never enters a model, since the LP bound of a maximum is weak. Its limit becomes each facility's reach, and
where it is part of a sum, its range is split into boxes. numpy checks every point, so the solver's tolerances can
cost another round but cannot let in a worse choice.
"""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.tolerances import MOST_NEAR_MISSES, MOST_TIES, TIE
from ..._base.values import Floats
from ..._method.loop import Loop
from ..._problem.sites import Indices
from .cover import cover
from .incumbent import Box, Incumbent
from .instance import Choice
from .master import Master
from .part import Part
from .rows import Flags

logger = logging.getLogger("fuzzyloc_pyomo")
TIME_RAN_OUT = "the time ran out"
_MOST_LP_ROUNDS = 50
_SECONDS_A_TERM = 1e-5  # of a round of cuts: about what building and a few LPs take
_KEPT_RADII = 6  # rounds of cuts that the next model starts with
# These models are small and many, and have a cutoff, so restarts and searches for a first point do not pay.
_HIGHS = dict.fromkeys(
    [
        "mip_allow_restart",
        *(f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")),
    ],
    False,
)


class Unproven(Exception):
    """The search ends early. The argument says why."""


class Aid:
    """What numpy may add to the search. This one adds nothing."""

    def start(self, incumbent: Incumbent) -> None:
        """Offer a first choice."""

    def columns(self, incumbent: Incumbent) -> Indices:
        """The sites that may be in a choice of interest."""
        return incumbent.instance.free

    def narrow(self, search: "Search", part: Part, box: Box) -> bool:
        """Offer good choices and drop sites. Say whether any choice may be left."""
        return True

    def round(self, search: "Search", part: Part, shares: Floats) -> None:
        """Offer a choice near an LP's point."""

    def repair(self, covers: Flags, chosen: Indices) -> tuple[Indices, Indices]:
        return chosen, chosen[:0]


class Search:
    def __init__(self, loop: Loop, incumbent: Incumbent, aid: Aid) -> None:
        self.loop, self.incumbent, self.aid, self.instance = loop, incumbent, aid, incumbent.instance
        self.root = incumbent.whole_box(aid.columns(incumbent))
        self._boxes = [replace(self.root)]
        self._floor = incumbent.stage.objective.at(self.instance.floors)
        self._hard: set[int] = set()  # facilities whose covering rows were needed
        self._radii: list[Floats] = []
        self._asked = False
        self._told: tuple[float, float] | None = None

    @property
    def bound(self) -> float:
        return min(self.incumbent.value, max(self._floor, min((box.bound for box in self._boxes), default=math.inf)))

    def run(self, until_tie: bool = False) -> str | None:
        """Why the incumbent is not proven, if it is not."""
        incumbent = self.incumbent
        try:
            # The proof needs only the step just below the best, but it gives no bound before it is done.
            share = 0.1 if math.isfinite(self.loop.driver.clock.limit) and not until_tie else 0.0
            while self._boxes and not (until_tie and len(incumbent.equals) > 1):
                before = incumbent.value
                if share and incumbent.has_levels and incumbent.best is not None:
                    self._aim(before - share * (before - self.bound))
                else:
                    self._boxes[-1:] = self._explore(self._boxes[-1], math.inf)
                share = 0.5 if incumbent.value < before else 0.0
                self.tell()
            if not self._asked and not until_tie and incumbent.best:
                self._confirm()
        except Unproven as reason:
            return str(reason)
        return None

    def _confirm(self) -> None:
        """Where bounds have dropped all other sites, the solver gets the model of those that are left."""
        incumbent = self.incumbent
        values = self.instance.values(incumbent.equals[0])
        levels = {q: values[q] for q in self.root.low}
        left = np.unique(np.concatenate(incumbent.equals)).astype(np.intp)
        part = incumbent.part(Box(levels, {q: level * (1 + TIE) for q, level in levels.items()}, left), ties=True)
        if part is not None:
            with self.loop.building():
                master = Master(part, part.distances())
            if (outcome := self._solve(master.model, None, master)) and outcome.status == "time limit":
                return
        if part is None or outcome is None:
            raise self.loop.driver.failure("it ended with 'infeasible' on a model that has an optimum")

    def _aim(self, aim: float) -> None:
        """A step of the bisection on the centers' levels."""
        before, boxes = self.incumbent.value, [replace(self._boxes[-1] if len(self._boxes) == 1 else self.root)]
        try:
            while boxes and self.incumbent.value == before:
                boxes[-1:] = self._explore(boxes[-1], aim)
        finally:
            reached = min(aim, *(box.bound for box in boxes)) if boxes else self.incumbent.next_value(aim)
            self._floor = max(self._floor, min(reached, self.incumbent.value))

    def raise_bound(self, box: Box, part: Part, shortfall: float) -> None:
        if terms := [row.limit + row.constant for row in part.rows if row.constant is not None]:
            box.bound = max(box.bound, min(terms) - shortfall)
            self.tell()

    def tell(self) -> None:
        if self.incumbent.best is not None and self._told != (state := (self.incumbent.value, self.bound)):
            self._told, stage = state, self.incumbent.stage
            best, bound = (stage.objective.sign * value + 0.0 for value in state)
            logger.info("stage %r: best %.7g, bound %.7g", stage.name, best, bound)

    def _explore(self, box: Box, aim: float) -> list[Box]:
        """The boxes that are left of it after one model."""
        incumbent = self.incumbent
        if max(box.bound, self._floor) > min(aim, incumbent.cutoff) or not (part := incumbent.part(box, aim)):
            return []
        self.check_time()
        state, part.radii = incumbent.state, self._radii[-_KEPT_RADII:]
        if not self.aid.narrow(self, part, box):
            return []
        found = None
        if incumbent.state == state:
            found = self._by_master(part, box) if part.rows or incumbent.wants_ties else self._by_cover(part)
        box.columns, box.forced = part.columns, part.forced
        if incumbent.state != state:
            return [box]
        return [] if found is None else self._split(box, found)

    def _split(self, box: Box, choice: Choice) -> list[Box]:
        """For a choice that seemed good because the box prices its centers too low."""
        values = self.instance.values(choice)
        q = max(box.low, key=lambda q: (values[q] - box.low[q]) / (values[q] or 1.0), default=None)
        if q is None or values[q] <= box.low[q]:
            raise Unproven("round-off hides which of two choices is better")
        below = replace(box, high=box.high | {q: values[q] * (1 - TIE / 8)})
        return [replace(box, low=box.low | {q: values[q]}), below]

    def check_time(self, needed: float = 0.0) -> None:
        if self.loop.driver.clock.left() <= needed:
            raise Unproven(TIME_RAN_OUT)

    def _solve(self, model: Any, cutoff: float | None, master: Master | None = None) -> Any:
        """The outcome, or None if the model has no point."""
        driver = self.loop.driver
        hints: dict[str, dict[str, Any]] = {
            "highs": _HIGHS | {"objective_bound": math.inf if cutoff is None else cutoff}
        }
        if cutoff is None:
            hints["glpk"] = {"nopresol": ""}  # or it does not report that an LP is infeasible
        outcome = driver.solve(model, anytime=True, gap=0 if master else 1, hints=hints)
        self._asked = True
        # No model here is unbounded, but that is Pyomo's word for GLPK's infeasible LP.
        if "infeasible" in outcome.status or (outcome.status == "unbounded" and driver.family == "glpk"):
            return None
        if outcome.status in ("failed", "unbounded"):
            raise driver.failure(f"it ended with {outcome.termination!r}")
        if outcome.status != "optimal" and not master:
            raise self._stopped(outcome)
        return outcome

    def _stopped(self, outcome: Any) -> Unproven:
        timed_out = outcome.status == "time limit"
        return Unproven(TIME_RAN_OUT if timed_out else f"{self.loop.driver.name} ended with {outcome.termination!r}")

    def _by_cover(self, part: Part) -> Choice | None:
        sites, needy = self.instance.sites, np.flatnonzero(part.fallback() == np.inf)
        hard = set(np.flatnonzero(np.isin(needy, list(self._hard))).tolist())

        def solve(model: Any, cutoff: float | None) -> bool:
            return self._solve(model, cutoff) is not None

        chosen = cover(part.covers(), sites.most - len(part.forced), hard, solve, self.aid.repair)
        self._hard.update(needy[list(hard)].tolist())
        if chosen is None:
            return None
        choice = self.incumbent.filled([*part.forced, *part.columns[chosen]])
        self.incumbent.offer(choice)
        return choice

    def note_hard(self, facilities: Indices) -> None:
        self._hard.update(facilities.tolist())

    def _by_master(self, part: Part, box: Box) -> Choice | None:
        """A choice of the part that is not yet known to be the best, unless the incumbent changes first."""
        incumbent, state = self.incumbent, self.incumbent.state
        if not len(part.columns):
            incumbent.offer(())
            return () if () not in incumbent.equals and self._fits(part, ()) else None
        # Building cannot be interrupted, so a model that has no chance leaves its time to later stages.
        self.check_time(_SECONDS_A_TERM * len(part.columns) * len(part.reach) / self.instance.sites.most)
        distances = part.distances()
        if not np.isfinite(distances.min(axis=1)).all():
            return None
        with self.loop.building():
            master = Master(part, distances)
        if not self._relax(master, box) or incumbent.state != state:
            return None
        master.make_whole()
        ties = misses = 0
        while master.possible and (outcome := self._solve(master.model, master.cutoff, master)):
            if outcome.bound is not None:
                self.raise_bound(box, part, master.shortfall(outcome.bound))
            if outcome.has_point:
                incumbent.offer(choice := master.choice())
                self.aid.round(self, part, master.shares())
            if outcome.status != "optimal":
                raise self._stopped(outcome)
            cut_off = master.separate(whole=True)
            self._remember(master)
            if incumbent.state != state or (choice not in incumbent.equals and self._fits(part, choice)):
                return choice
            self._rule_out(master, choice)
            ties += choice in incumbent.equals
            misses += not cut_off and choice not in incumbent.equals
            if ties >= MOST_TIES and not misses:
                return None
            if ties + misses > MOST_NEAR_MISSES:
                raise Unproven("many choices differ by less than the solver's tolerance")
        return None

    def _relax(self, master: Master, box: Box) -> bool:
        """Cut the LP, first as it is and then without the incumbent. Say whether the integers need a look."""
        part, incumbent, state = master.part, self.incumbent, self.incumbent.state
        for known in ([], incumbent.equals[:MOST_TIES]):
            for choice in known:
                self._rule_out(master, choice)
            for _ in range(_MOST_LP_ROUNDS):
                if not master.possible or not (outcome := self._solve(master.model, None, master)):
                    return False
                if outcome.status not in ("optimal", "stalled"):
                    raise self._stopped(outcome)
                objective = master.objective() if outcome.status == "optimal" else -math.inf
                self.raise_bound(box, part, master.shortfall(objective))
                with self.loop.building():
                    if not master.separate(whole=False):
                        break
            shares = master.shares()
            if not known:
                self._remember(master)
                incumbent.offer(master.choice())
                self.aid.round(self, part, shares)
            if incumbent.state != state:
                return False
        if (slopes := self.loop.driver.reduced_costs(master.opened)) is not None:
            master.fix(np.abs(slopes) > master.cutoff - objective, slopes < 0)
        return True

    def _remember(self, master: Master) -> None:
        if master.radii is not None:
            self._radii.append(master.radii)

    def _fits(self, part: Part, choice: Choice) -> bool:
        served, sites = self.instance.sites.nearest(choice), self.instance.sites
        if not sites.least <= len(choice) <= sites.most or (served > part.reach).any():
            return False
        values = self.instance.values(choice, served)
        return all(row.at(values) <= row.limit for row in part.rows)

    def _rule_out(self, master: Master, choice: Choice) -> None:
        """With it go all choices that are no better in a row that it breaks."""
        values = self.instance.values(choice)
        for row in master.part.rows:
            if math.inf > row.at(values) > row.limit:
                master.demand(*master.part.improvers(row, choice))
        master.exclude(choice)
