"""A choice among sites as a Space."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..._base.errors import FuzzylocWarning, InfeasibleError
from ..._base.expressions import total, values_of
from ..._base.tolerances import ACCURACY, TIE, WIDEST_DATA
from ..._base.values import Floats
from ..._method.loop import TIME_RAN_OUT, Loop, NoPointError, Unproven
from ..._method.polish import Polish
from ..._method.space import Space
from ..._method.stage import MaxMin, Optimum, Stage, WeightedSum
from ..._problem.problem import Problem, data_of
from ..._problem.sites import NO_SERVER, Choice, Sites, Siting, choice_of
from ..._results.result import Record
from ..._solvers.driver import Driver
from .capacities.formulation import Capacitated
from .formulations import FORMULATIONS, Cuts, Formulation
from .groups import groups_of
from .heuristics import Heuristics
from .incumbent import Found, Incumbent, Pool
from .instance import Instance
from .node import Node
from .rows import add_side_rules, smallest_sets
from .search import Memory, Search, takes
from .whole import WholeModel

_INHERITED = 200  # choices that a solve with other weights takes over


class Lessons(NamedTuple):
    sites: pd.Index
    memory: Memory
    finders: dict[Siting, str]
    weights: dict[str, Floats]
    floors: dict[str, float]


class SiteSpace(Space[Siting]):
    breaks_ties_by_criteria = True
    is_finite = True

    def __init__(self, problem: Problem, sites: Sites, formulation: str) -> None:
        self.sites, self.instance = sites, Instance(problem, sites)
        super().__init__(problem, formulation, self.instance.usual_values())
        self.is_relaxation = formulation == "cuts"
        self.heuristics: Heuristics | None = None
        self.pool: Pool = {}

    # The whole model

    @cached_property
    def form(self) -> Formulation:
        kind = FORMULATIONS[self.formulation] if self.sites.capacity is None else Capacitated
        return kind(self.instance)

    @cached_property
    def badly_scaled(self) -> str | None:
        """Why a solver alone cannot be trusted with the whole model."""
        for q, usual in self.scales.items():
            if (ratio := self.instance.ceilings[q] / usual) > WIDEST_DATA:
                return (
                    f"criterion {q!r} can be {ratio:.0e} times its usual value, which is too wide for a solver's "
                    "tolerances (leave a cell empty or a candidate out, rather than give it a huge number)"
                )
        return None

    def warn_if_badly_scaled(self) -> None:
        if self.badly_scaled:
            warnings.warn(self.badly_scaled, FuzzylocWarning, stacklevel=4)

    def build(self, block: Any) -> None:
        self.form.build(block, self.scales)

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        """The criteria share the facilities' distances, so all stay bounded."""

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        """A bottleneck that is held is also a set of covering rows, which no tolerance can soften."""
        super().formulate(block, stage, slack)
        self.form.keep_limits(block, self.scales, slack)  # or a solver may lose a choice that only just keeps one
        self.limit_reach(block, Incumbent(self.instance, stage, {}, ties=False))
        if self.instance.ruled_out:
            free = self.instance.free
            add_side_rules(block, self.instance, free, self.form.opened(block)[free], pyo.Binary)

    def limit_reach(self, block: Any, incumbent: Incumbent) -> None:
        """To what keeps the earlier optima, and is as good as the incumbent if there is one."""
        block.del_component("reach")
        if self.sites.capacity is not None or not takes(incumbent) or not (incumbent.equals or incumbent.held):
            return
        if subproblem := Node.root(incumbent, self.instance.free).subproblem(incumbent, incumbent.tie_cutoff):
            block.reach = pyo.ConstraintList(doc="what is held leaves each facility only so much distance")
            covers, opened = subproblem.covers(), self.form.opened(block)[subproblem.columns]
            for within in covers[smallest_sets(covers)]:
                if within.any():
                    block.reach.add(total(opened[within]) >= 1)

    def whole_model(self, stage: Stage, after: Optimum | None, driver: Driver) -> Any:
        self.warn_if_badly_scaled()
        model = super().whole_model(stage, after, driver)
        if isinstance(self.form, Cuts):
            self.form.complete(model)
        if after and after.isolated and self.problem.nadir == "payoff" and stage.name.startswith("nadir:"):
            for variable in self.form.opened(model)[list(after.decision.chosen)]:
                variable.setlb(1)  # this table takes any one optimum, so the model must take the same
            model.same_number = pyo.Constraint(expr=model.new_facilities.body <= len(after.decision.chosen))
        return model

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        return self.form.separate(block, tolerance)

    def start(self, block: Any, decision: Siting | None) -> None:
        if decision is not None:
            self.form.start(block, decision.chosen)

    # Decisions

    def read(self, block: Any) -> Siting:
        return Siting(choice_of(np.flatnonzero((values_of(self.form.opened(block)) > 0.5) & ~self.sites.open)))

    def evaluate(self, decision: Siting) -> dict[str, float]:
        return self.instance.values(decision)

    def locations(self, decision: Siting) -> list[Record]:
        return self.sites.places.iloc[list(decision.chosen)].to_dict("records")

    def assignment(self, decision: Siting) -> pd.DataFrame:
        allocation = self.sites.allocation(decision)
        servers, service = np.array(allocation.servers), self.sites.service(Siting(decision.chosen, allocation))
        names = self.sites.names[servers]
        if (servers == NO_SERVER).any():
            names = names.astype(object).where(servers != NO_SERVER, None)
        columns = {"server": names, "distance": np.where(servers == NO_SERVER, np.nan, service.distances)}
        shares = {} if self.sites.capacity is None else {"share": service.shares}
        return pd.DataFrame(columns | shares, self.instance.facilities[service.facilities])

    def loads(self, decision: Siting) -> list[Record]:
        sites = self.sites
        serving = [*decision.chosen, *np.flatnonzero(sites.open).tolist()]
        capacities = np.full(len(sites.names), np.inf) if sites.capacity is None else sites.capacity
        rows = zip(sites.names[serving].tolist(), sites.loads(decision)[serving], capacities[serving], strict=True)
        return [
            {"name": name, "load": float(load), "capacity": float(most) if most < np.inf else None}
            for name, load, most in rows
        ]

    def check(self, decision: Siting, tolerance: float) -> str | None:
        if len(full := self.sites.overloaded(decision, tolerance)):
            return f"breaks the capacity of {self.sites.names[full[0]]!r}"
        count = len(decision.chosen)
        return None if self.sites.least <= count <= self.sites.most else f"has {count} new sites"

    def coincide(self, one: Siting, other: Siting, radius: float = 0.0) -> bool:
        return one == other

    # Stages

    @cached_property
    def memory(self) -> Memory:
        return Memory(groups_of(self.instance))

    def lessons(self) -> Lessons:
        finders = {siting: found.by for siting, found in list(self.pool.items())[-_INHERITED:]}
        weights = {q: each.weights for q, each in data_of(self.problem).objectives.items()}
        return Lessons(self.sites.names, self.memory, finders, weights, self.instance.floors)

    def learn_from(self, lessons: Lessons) -> None:
        if not lessons.sites.equals(self.sites.names):
            return
        self.memory = replace(lessons.memory)
        self.pool |= {siting: Found(self.instance.values(siting), by) for siting, by in lessons.finders.items()}
        # A proven ideal stands if neither its own weights nor a limit's differ.
        same = [q for q, own in lessons.weights.items() if np.array_equal(own, self.instance.objectives[q].weights)]
        if set(self.instance.at_most) <= set(same):
            self.instance.floors |= {q: lessons.floors[q] for q in same}

    def rule_out(self, choice: Choice, differ: int) -> None:
        """From now on allow only the choices that add so many sites to this one, or drop so many."""
        self.instance.ruled_out.append((choice, differ))

    def time_share(self, stage: Stage) -> float:
        if len(self.names) == 1 or not (self.heuristics or self.pool):
            return 1.0
        return 0.8 if isinstance(stage.objective, MaxMin) else 0.5

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        if after:
            self.pool.setdefault(after.decision, Found(dict(after.values), after.found_by))
        incumbent = Incumbent(self.instance, stage, self.pool, ties=False)
        is_taken = takes(incumbent)
        if self.heuristics and is_taken:
            self.heuristics.start(incumbent)
        if self.formulation == "cuts" and is_taken:
            return self.searched(loop, stage)
        whole = WholeModel(self, loop, incumbent)
        optimum = self.optimum(loop, incumbent, whole.run(), whole.bound)
        if optimum.unproven:
            return optimum
        if self.heuristics and is_taken:
            # One MILP is exact only to the solver's tolerance, and does not tell whether its optimum has ties.
            return replace(self.searched(loop, stage), answer=optimum.answer)
        return replace(optimum, unproven=whole.why_unproven(optimum))

    def searched(self, loop: Loop, stage: Stage) -> Optimum:
        """The exact optimum. Ties are looked for on the way, since a lone optimum settles all later stages."""
        criteria = stage.objective.criteria
        has_sums = not set(criteria) <= set(self.instance.bottlenecks)
        incumbent = Incumbent(self.instance, stage, self.pool, ties=has_sums)
        search = Search(loop, incumbent, self.memory, self.heuristics)
        optimum = self.optimum(loop, incumbent, search.run(), search.bound)
        if optimum.unproven:
            return replace(optimum, exact=True)
        if not stage.held and len(criteria) == 1 and stage.objective == WeightedSum.of(criteria[0]):
            self.instance.floors[criteria[0]] = max(self.instance.floors[criteria[0]], incumbent.value * (1 - TIE))
        return replace(optimum, exact=True, isolated=(optimum.decision,) if incumbent.wants_ties else ())

    def is_alone(self, loop: Loop, optimum: Optimum) -> bool | None:
        """Whether no other choice is as good in all stages; None if that cannot be told."""
        incumbent = Incumbent(self.instance, optimum.stage, self.pool, ties=True)
        if incumbent.wants_ties and not optimum.unproven and takes(incumbent):
            unproven = Search(loop, incumbent, self.memory, self.heuristics).run(until_tie=True)
            if not unproven and incumbent.wants_ties:
                return True
        return False if len({siting.chosen for siting in incumbent.equals}) > 1 else None

    def optimum(self, loop: Loop, incumbent: Incumbent, unproven: str | None, bound: float) -> Optimum:
        if (best := incumbent.best) is None:
            raise self._without_choice(loop, incumbent.stage, unproven)
        values, found_by = self.pool[best]
        tolerances = {q: self.instance.precision * value for q, value in values.items()}
        bound = min(bound, incumbent.value)
        return Optimum(incumbent.stage, best, values, tolerances, incumbent.answer, bound, found_by, unproven=unproven)

    def _without_choice(self, loop: Loop, stage: Stage, unproven: str | None) -> Exception:
        if unproven == TIME_RAN_OUT:
            return Unproven(TIME_RAN_OUT)  # the loop then gives the stage all the time that is left
        if unproven:
            return loop.driver.failure(f"no choice was found, since {unproven}")
        if stage.held:
            return NoPointError("no choice of sites keeps the limits")
        if self.limited or self.instance.ruled_out:
            return InfeasibleError("no choice of sites keeps all the rules; relax one")
        return self.instance.too_few()


class SitePolish(Polish):
    """The heuristics work inside the stages, so only the look at ties is left."""

    accuracy = ACCURACY

    def is_unique(self, loop: Loop, optimum: Optimum) -> bool | None:
        assert isinstance(loop.space, SiteSpace)
        return len(optimum.isolated) == 1 if optimum.isolated else loop.space.is_alone(loop, optimum)
