"""A problem with other weights, criteria or rules. It shares all else, the distances too, and is not checked again."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._base.values import Floats
from .criterion import Criterion
from .problem import Problem
from .weighing import weighed


def follows_optimism(problem: Problem) -> bool:
    """Whether the problem's index of optimism changes any weight."""
    given, objectives = problem._data.given, problem._data.objectives
    return any(given[name].ndim == 2 and each.criterion.optimism is None for name, each in objectives.items())


def with_optimism(problem: Problem, optimism: float) -> Problem:
    other = copy.copy(problem)
    other._optimism = optimism
    return with_weights(other, {})


def with_weights(problem: Problem, weights: Mapping[str, Floats]) -> Problem:
    """With other given weights for some criteria."""
    other, data, measures = copy.copy(problem), problem._data, (*problem.criteria, *problem.limits)
    given = {c.name: weights[c.name] if c.name in weights else data.given[c.name] for c in measures}
    objectives = weighed(measures, given, problem.optimism, problem.normalize, data.sites)
    other._data = replace(data, given=given, objectives=objectives)
    return other


def with_criterion(problem: Problem, criterion: Criterion, limits: Sequence[Criterion]) -> Problem:
    """With one criterion. A name that the problem knows keeps its weights, and a new one has weights of 1."""
    other, data = copy.copy(problem), problem._data
    other._criteria, other._limits, other._epsilon = (criterion,), tuple(limits), (1.0,)
    return with_weights(other, {} if criterion.name in data.given else {criterion.name: np.ones(len(data.names))})


def without_limits(problem: Problem) -> Problem:
    other = copy.copy(problem)
    other._criteria = tuple(replace(criterion, at_most=None, at_least=None) for criterion in problem.criteria)
    other._limits = ()
    return with_weights(other, {})


def without_rules(problem: Problem, keys: Collection[str]) -> Problem:
    """Without `max_distance` or `capacity`."""
    if not keys or (sites := problem._data.sites) is None:
        return problem
    other, changes = copy.copy(problem), dict.fromkeys(keys) | ({"split": False} if "capacity" in keys else {})
    other._rules = replace(problem._rules, **changes)  # type: ignore[arg-type]
    other._data = replace(problem._data, sites=replace(sites, **changes))  # type: ignore[arg-type]
    return other


def with_column(problem: Problem, column: str, numbers: Floats, count: int) -> Problem:
    """Among sites, with one more column of theirs, and with just so many to choose."""
    other, sites = copy.copy(problem), problem._data.sites
    assert sites is not None
    sites = replace(sites, table=sites.table.assign(**{column: numbers}), least=count, most=count)
    other._data = replace(problem._data, sites=sites, count=(count, count))
    return other


def with_unit(problem: Problem, unit: str) -> Problem:
    """With a name for the unit of its distances."""
    other = copy.copy(problem)
    other._data = replace(problem._data, unit_name=unit)
    return other
