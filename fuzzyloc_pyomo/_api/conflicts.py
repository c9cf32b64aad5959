"""Which rules cannot be met, and the best values that can be reached.

A space only says that its rules leave nothing. Each trial here solves one stage under some of the rules: first none,
then each alone. If only several fail together, those that are not needed are dropped one by one, and then all smaller
sets are tried. A set is named only once it is proven to fail, so a trial that runs out of time costs only detail.
"""

import decimal
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from .._base.errors import InfeasibleError, SolverError, UnmetLevelError, UnsupportedError
from .._method.stage import MaxMin, Optimum, Scalarisation, Stage, WeightedSum
from .._problem.criterion import Criterion
from .._problem.objectives.center import Center
from .._problem.objectives.cost import Cost
from .._problem.problem import Problem, data_of
from .._problem.variants import with_column, with_criterion, without_rules
from .spaces import NewLoop

logger = logging.getLogger("fuzzyloc_pyomo")

_MOST_SETS = 200  # that are tried in search of a smaller one
_TIME_SHARE = 0.5  # of what is left, for one trial
_AMPLE = 100  # times a criterion's usual value
_OWN_NAME = "sought by a trial"  # of a criterion or a column that is not the user's


class Rule(NamedTuple):
    key: str  # as the user wrote it
    bound: float | None = None
    name: str = ""  # of the limit or the criterion

    def __str__(self) -> str:
        if self.bound is None:
            return "the capacities"
        return f"{self.key} = {self.bound:,.10g}" + (f" of {self.name!r}" if self.name else "")


Rules = tuple[Rule, ...]


class Best(NamedTuple):
    value: float
    is_proven: bool


@contextmanager
def naming_rules(problem: Problem, new_loop: NewLoop, prefix: str = "") -> Iterator[None]:
    """Put the rules at fault into an InfeasibleError. `new_loop` has the user's solver and clock."""
    try:
        yield
    except InfeasibleError as error:
        if isinstance(error, UnmetLevelError) or not (rules := _rules_of(problem)):
            raise
        logger.info("the rules cannot all be met; looking for those at fault")
        raise InfeasibleError(prefix + _Trials(problem, new_loop, rules, error).message()) from None


def _rules_of(problem: Problem) -> Rules:
    measures = (*problem.limits, *problem.criteria)
    rules = [Rule(key, getattr(each, key), each.name) for each in measures for key in ("at_most", "at_least")]
    rules.append(Rule("max_distance", problem.max_distance))
    bounds = tuple(rule for rule in rules if rule.bound is not None)
    return bounds if problem.capacity is None else (*bounds, Rule("capacity"))


def _without(rules: Rules, rule: Rule) -> Rules:
    return tuple(other for other in rules if other != rule)


class _Trials:
    def __init__(self, problem: Problem, new_loop: NewLoop, rules: Rules, error: InfeasibleError) -> None:
        self.problem, self.new_loop, self.rules = problem, new_loop, rules
        self.measures = {each.name: each for each in (*problem.criteria, *problem.limits)}
        self.errors = {rules: error}  # of the sets that are proven to fail
        self.met: list[set[Rule]] = []
        self.is_cut_short = False

    def message(self) -> str:
        conflict = self._smallest_conflict()
        if not conflict:
            return str(self.errors[()])
        if len(conflict) == 1:
            return self._of_one(conflict[0])
        names = f"{', '.join(map(str, conflict[:-1]))} and {conflict[-1]}"
        if self.is_cut_short:
            return f"{names} cannot be met together; relax one (the search for fewer rules at fault was cut short)"
        reached = [self._reached(rule, self._best(rule, _without(conflict, rule))) for rule in conflict]
        details = f" (while the others of these hold, {'; '.join(filter(None, reached))})" if any(reached) else ""
        return f"{names} cannot be met together; relax one{details}"

    def _of_one(self, rule: Rule) -> str:
        best, others = self._best(rule, ()), _without(self.rules, rule)
        facts = [self._reached(rule, best)] if best else []
        beside = self._best(rule, others) if best and others else None
        if best and beside and _rounded(rule, beside.value) != _rounded(rule, best.value):
            facts.append(f"under the other rules {self._reached(rule, beside, 'it')}")
        # A space knows best which facilities are out of reach, and how much room is lacking.
        cure = {"at_most": "raise the limit", "at_least": "lower the limit"}.get(rule.key, self.errors[rule,])
        return f"{rule} cannot be met: " + "; ".join(filter(None, [", and ".join(facts), str(cure)]))

    def _reached(self, rule: Rule, best: Best | None, what: str = "") -> str:
        if best is None:
            return ""
        what = what or (repr(rule.name) if rule.name else "the longest trip")
        value = _rounded(rule, best.value)
        if not best.is_proven:
            return f"{what} can reach {value}, which is not proven best"
        return f"{what} cannot get {'above' if rule.key == 'at_least' else 'below'} {value}"

    # Which rules

    def _smallest_conflict(self) -> Rules:
        for few in chain([()], combinations(self.rules, 1)):
            if self._fails(few):
                return few
        conflict = self.rules
        for rule in self.rules:
            if self._fails(fewer := _without(conflict, rule)):
                conflict = fewer
        smaller = chain.from_iterable(combinations(self.rules, size) for size in range(2, len(conflict)))
        return next(filter(self._fails, islice(smaller, _MOST_SETS)), conflict)

    def _fails(self, rules: Rules) -> bool:
        """Whether it is proven that these leave nothing."""
        if rules in self.errors:
            return True
        if any(kept.issuperset(rules) for kept in self.met):
            return False
        criterion = self.measures[next((rule.name for rule in rules if rule.name), self.problem.criteria[0].name)]
        try:
            self._optimum(self._variant(self.problem, criterion, rules), any_will_do=True)
            self.met.append(set(rules))
        except InfeasibleError as error:
            self.errors[rules] = error
        except (SolverError, UnsupportedError):
            self.is_cut_short = True
        return rules in self.errors

    # Best values

    def _best(self, rule: Rule, kept: Rules) -> Best | None:
        """Of what a rule bounds, under some others. None if no value was found."""
        with suppress(InfeasibleError, SolverError, UnsupportedError):
            if rule.key == "at_least":
                return self._most(rule.name, kept)
            if rule.key == "at_most":
                return self._least(self.problem, self.measures[rule.name], kept)
            if rule.key == "max_distance" and self.problem.serve_all:
                return self._least(self.problem, Criterion(_OWN_NAME, Center.name, normalize=False), kept)
        return None

    def _least(self, problem: Problem, criterion: Criterion, kept: Rules) -> Best:
        optimum = self._optimum(self._variant(problem, criterion, kept))
        return Best(optimum.value, not optimum.unproven)

    def _most(self, name: str, kept: Rules) -> Best | None:
        """Stages only minimise. For a fixed number of sites, the most is the least shortfall from the dearest one."""
        data = data_of(self.problem)
        costs = data.objectives[name].as_sum().costs
        assert costs is not None
        shortfall = Criterion(_OWN_NAME, Cost.name, column=_OWN_NAME)
        found: list[Best] = []
        for count in range(data.count[1], data.count[0] - 1, -1):
            if found and max(found).value >= np.sort(costs)[::-1][:count].sum():
                break
            with suppress(InfeasibleError):
                least = self._least(with_column(self.problem, _OWN_NAME, costs.max() - costs, count), shortfall, kept)
                found.append(Best(count * costs.max() - least.value, least.is_proven))
        return Best(max(found).value, all(each.is_proven for each in found)) if found else None

    # One trial

    def _variant(self, problem: Problem, criterion: Criterion, kept: Rules) -> Problem:
        def bounded(measure: Criterion) -> Criterion:
            bounds = {rule.key: rule.bound for rule in kept if rule.name == measure.name}
            return replace(
                measure, ideal=None, nadir=None, at_most=bounds.get("at_most"), at_least=bounds.get("at_least")
            )

        names = {rule.name for rule in kept} - {criterion.name}
        limits = [bounded(measure) for name, measure in self.measures.items() if name in names]
        dropped = [rule.key for rule in self.rules if not rule.name and rule not in kept]
        return with_criterion(without_rules(problem, dropped), bounded(criterion), limits)

    def _optimum(self, problem: Problem, any_will_do: bool = False) -> Optimum:
        loop, q = self.new_loop(problem), problem.criteria[0].name
        loop.driver.clock.tick()
        objective: Scalarisation = WeightedSum.of(q)
        if any_will_do and loop.space.is_finite:  # every choice satisfies in full, so the first one ends the search
            ample = _AMPLE * loop.space.scales[q]
            objective = MaxMin(((q, ample, 2 * ample),))
        with loop.driver.clock.share(_TIME_SHARE):
            optimum = loop.optimum(Stage("trial of the rules", objective), None)
        if optimum.fault:
            raise SolverError(optimum.fault)
        return optimum


def _rounded(rule: Rule, value: float) -> str:
    """Toward the side on which a limit of this value can be met."""
    rounding = decimal.ROUND_FLOOR if rule.key == "at_least" else decimal.ROUND_CEILING
    return f"{float(decimal.Context(8, rounding).create_decimal(f'{value:.13g}')):,.10g}"
