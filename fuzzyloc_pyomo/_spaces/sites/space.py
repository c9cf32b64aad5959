"""A choice among sites as a Space."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..._base.errors import FuzzylocError, FuzzylocWarning
from ..._base.tolerances import MILP_MARGIN, MILP_RESOLUTION, MOST_NEAR_MISSES, TIE, WIDEST_DATA
from ..._method.loop import Loop, NoPointError
from ..._method.space import Space
from ..._method.stage import MaxMin, Optimum, SolverAnswer, Stage, Values
from ..._problem.problem import Problem
from ..._problem.sites import Indices, Sites
from ..._results.result import Record
from ..._solvers.clock import Clock
from .exact import TIME_RAN_OUT, Aid, Search
from .formulations import FORMULATIONS, Cuts, Formulation
from .incumbent import Incumbent
from .instance import Choice, Instance, choice_of
from .rows import smallest_sets, total, values_of, weighted


class DiscreteSpace(Space[Choice]):
    breaks_ties_by_criteria = True
    is_finite = True

    def __init__(self, problem: Problem, sites: Sites, formulation: str) -> None:
        self.sites, self.instance = sites, Instance(problem, sites)
        super().__init__(problem, formulation, self.instance.usual_values())
        self.is_relaxation = formulation == "cuts"
        self.aid: Aid | None = None
        self._known: dict[Choice, dict[str, float]] = {}

    # The whole model

    @cached_property
    def form(self) -> Formulation:
        return FORMULATIONS[self.formulation](self.instance)

    @cached_property
    def lopsided(self) -> str | None:
        """Why a solver alone cannot be trusted with the whole model."""
        for q, usual in self.scales.items():
            if (ratio := self.instance.ceilings[q] / usual) > WIDEST_DATA:
                return (
                    f"criterion {q!r} can be {ratio:.0e} times its usual value, which is too wide for a solver's "
                    "tolerances (leave a cell empty or a candidate out, rather than give it a huge number)"
                )
        return None

    def warn_if_lopsided(self) -> None:
        if self.lopsided:
            warnings.warn(self.lopsided, FuzzylocWarning, stacklevel=4)

    def build(self, block: Any) -> None:
        self.form.build(block, self.scales)

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        """The criteria share the facilities' distances, so all stay bounded."""

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        """A center that is held is also a set of covering rows, which no tolerance can soften."""
        super().formulate(block, stage, slack)
        self._limit_reach(block, Incumbent(self.instance, stage, {}, ties=False))

    def _limit_reach(self, block: Any, incumbent: Incumbent) -> None:
        """To what keeps the earlier optima, and is as good as the incumbent if there is one."""
        block.del_component("reach")
        box = incumbent.whole_box(self.instance.free)
        if (incumbent.equals or incumbent.held) and (part := incumbent.part(box, ties=bool(incumbent.equals))):
            block.reach = pyo.ConstraintList(doc="what is held leaves each facility only so much distance")
            covers, opened = part.covers(), self.form.opened(block)[part.columns]
            for within in covers[smallest_sets(covers)]:
                if within.any():
                    block.reach.add(total(opened[within]) >= 1)

    def whole_model(self, stage: Stage, after: Optimum | None) -> Any:
        self.warn_if_lopsided()
        model = super().whole_model(stage, after)
        if isinstance(self.form, Cuts):
            self.form.complete(model)
        if after and after.isolated and self.problem.nadir == "payoff" and stage.name.startswith("nadir:"):
            for variable in self.form.opened(model)[list(after.decision)]:
                variable.setlb(1)  # this table takes any one optimum, so the model must take the same
            model.same_number = pyo.Constraint(expr=model.new_facilities.body <= len(after.decision))
        return model

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        return self.form.separate(block, tolerance)

    def start(self, block: Any, decision: Choice | None) -> None:
        if decision is not None:
            self.form.start(block, decision)

    # Decisions

    def read(self, block: Any) -> Choice:
        return choice_of(np.flatnonzero((values_of(self.form.opened(block)) > 0.5) & ~self.sites.open))

    def evaluate(self, decision: Choice) -> dict[str, float]:
        return self.instance.values(decision)

    def locations(self, decision: Choice) -> list[Record]:
        return self.sites.places.iloc[list(decision)].to_dict("records")

    def servers(self, decision: Choice) -> Indices:
        serving = self.sites.serving(decision)
        return serving[self.sites.distances[:, serving].argmin(axis=1)]

    def assignment(self, decision: Choice) -> pd.DataFrame:
        servers = self.servers(decision)
        distances = self.sites.distances[np.arange(len(servers)), servers]
        return pd.DataFrame({"server": self.sites.names[servers], "distance": distances}, self.instance.facilities)

    def check(self, decision: Choice, tolerance: float) -> str | None:
        return None if self.sites.least <= len(decision) <= self.sites.most else f"has {len(decision)} new sites"

    def coincide(self, one: Choice, other: Choice, radius: float = 0.0) -> bool:
        return one == other

    # Stages

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        if after:
            self._known.setdefault(after.decision, dict(after.values))
        with self._share_of_time(loop, stage):
            if self.aid:
                self.aid.start(Incumbent(self.instance, stage, self._known, ties=False))
            return self.searched(loop, stage) if self.formulation == "cuts" else self._solved_whole(loop, stage)

    @contextmanager
    def _share_of_time(self, loop: Loop, stage: Stage) -> Iterator[None]:
        """A hard stage must leave the later ones time for a good choice."""
        clock = loop.driver.clock
        if len(self.scales) > 1 and 0 < (left := clock.left()) < math.inf and (self.aid or self._known):
            loop.driver.clock = Clock(left * (0.8 if isinstance(stage.objective, MaxMin) else 0.5))
        try:
            yield
        except _NoChoiceInTime:
            raise clock.expired() from None
        finally:
            loop.driver.clock = clock

    def searched(self, loop: Loop, stage: Stage) -> Optimum:
        """The exact optimum. A sum's ties are looked for on the way, since a lone optimum settles all later stages."""
        terms = stage.objective.terms
        ties = (
            self.aid is not None and len(terms) == 1 and not set(stage.objective.criteria) <= {*self.instance.centers}
        )
        incumbent = Incumbent(self.instance, stage, self._known, ties)
        search = Search(loop, incumbent, self.aid or Aid())
        unproven = search.run()
        optimum = self._optimum(loop, incumbent, search.bound, unproven)
        if not unproven and not stage.held and len(terms) == 1 and terms[0] == (((q := stage.criteria[0], 1.0),), 0.0):
            self.instance.floors[q] = max(self.instance.floors[q], incumbent.value * (1 - TIE))
        alone = incumbent.wants_ties and not unproven
        return replace(optimum, exact=True, isolated=(optimum.decision,) if alone else ())

    def is_alone(self, loop: Loop, optimum: Optimum) -> bool | None:
        """Whether no other choice is as good in all stages; None if the time does not suffice to tell."""
        incumbent = Incumbent(self.instance, optimum.stage, self._known, ties=True)
        if incumbent.wants_ties and not optimum.unproven:
            search = Search(loop, incumbent, self.aid or Aid())
            if not search.run(until_tie=True) and incumbent.wants_ties:
                return True
        return False if len(incumbent.equals) > 1 else None

    def _solved_whole(self, loop: Loop, stage: Stage) -> Optimum:
        """One MILP. A point that keeps earlier optima only by the solver's tolerance is ruled out."""
        incumbent, driver = Incumbent(self.instance, stage, self._known, ties=False), loop.driver
        floor = stage.objective.at(self.instance.floors)
        if driver.clock.left() <= 0:
            return self._optimum(loop, incumbent, floor, TIME_RAN_OUT)
        with loop.building():
            block = loop.block
            self.formulate(block, stage, MILP_MARGIN)
            self._limit_reach(block, incumbent)
            block.del_component("ruled_out")
            block.ruled_out = pyo.ConstraintList()
        for _ in range(MOST_NEAR_MISSES):
            if warm := self.aid is not None and incumbent.best is not None:
                self.start(block, incumbent.best)
            outcome = driver.solve(block, warm_start=warm and driver.family == "highs", anytime=True, gap=0)
            if outcome.status in ("failed", "unbounded") or ("infeasible" in outcome.status and incumbent.equals):
                raise driver.failure(f"it ended with {outcome.termination!r} on a model that has an optimum")
            choice = self.read(block) if outcome.has_point else None
            if choice is not None:
                incumbent.offer(choice)
            if outcome.status != "optimal" or choice is None or incumbent.admits(self.evaluate(choice)):
                break
            signs = np.where(np.isin(self.instance.free, choice), -1.0, 1.0)
            block.ruled_out.add(weighted(signs, self.form.opened(block)[self.instance.free]) >= 1 - len(choice))
        else:
            return self._optimum(loop, incumbent, floor, "many choices differ by less than the solver's tolerance")
        bound = None if outcome.bound is None else min(incumbent.value, loop.model_value(stage, outcome.bound))
        if outcome.status != "optimal" and "infeasible" not in outcome.status:
            reason = f"{driver.name} ended with {outcome.termination!r}"
            bound = floor if bound is None else max(floor, bound)
            return self._optimum(loop, incumbent, bound, TIME_RAN_OUT if outcome.status == "time limit" else reason)
        optimum = self._optimum(loop, incumbent, bound, None)
        assert choice is not None
        own = stage.objective.at(self.evaluate(choice))
        if not self.aid:
            optimum = replace(optimum, unproven=self._why_unproven(loop, optimum, bound, floor))
        return replace(optimum, answer=SolverAnswer(choice, own, bound))

    def _why_unproven(self, loop: Loop, optimum: Optimum, bound: float | None, floor: float) -> str | None:
        """Of a choice that the solver calls optimal, and that no polish will examine."""
        objective = optimum.stage.objective
        if self.lopsided:
            return self.lopsided
        least = loop.model_value(optimum.stage) if bound is None else bound
        if optimum.value - least > loop.allowed(optimum, objective):
            return f"{loop.driver.name} left a gap"
        if 0 <= floor < optimum.value < MILP_RESOLUTION * objective.scale(self.scales):
            return "the values are too small for the solver to tell apart"
        return None

    def _optimum(self, loop: Loop, incumbent: Incumbent, bound: float | None, unproven: str | None) -> Optimum:
        if (best := incumbent.best) is None:
            raise self._without_choice(loop, incumbent.stage, unproven)
        values = self._known[best]
        answer = SolverAnswer(best, incumbent.value, bound)
        return Optimum(incumbent.stage, best, values, _round_off(values), answer, unproven=unproven)

    def _without_choice(self, loop: Loop, stage: Stage, unproven: str | None) -> Exception:
        if unproven == TIME_RAN_OUT:
            return _NoChoiceInTime()
        if unproven:
            return loop.driver.failure(f"no choice was found, since {unproven}")
        return NoPointError("no choice of sites keeps the limits") if stage.held else self.instance.too_few()


class _NoChoiceInTime(FuzzylocError):
    """The stage's share of the time is not the limit that the user knows."""


def _round_off(values: Values) -> dict[str, float]:
    return {q: TIE * value for q, value in values.items()}
