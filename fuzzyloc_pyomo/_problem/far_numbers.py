"""Levels and limits that are far from any value of their criterion, and so were likely meant in another unit."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from .._base.errors import warn
from .._base.values import Floats
from .objectives import Objective
from .problem import Problem, data_of
from .sites import Service, Sites

_LOOSE = 2.0  # times the greatest value is still a sensible number
_FAR = 10.0  # times the greatest value is none
_BEYOND_OPTIMA = 3.0  # what a poor place adds to the worst optimum's value, where no greatest value is known
_FAR_BELOW = 100.0  # an ideal may be a wish, so it has more room


def warn_of_far_numbers(problem: Problem, optima: Sequence[Mapping[str, float]]) -> None:
    """`optima` are the values at some Pareto optimal decisions."""
    data = data_of(problem)
    for q, objective in data.objectives.items():
        criterion, seen = objective.criterion, [values[q] for values in optima]
        numbers = {key: getattr(criterion, key) for key in ("ideal", "nadir", "at_most")}
        if not (numbers := {key: number for key, number in numbers.items() if number is not None}):
            continue
        most = _BEYOND_OPTIMA * max(seen) if data.sites is None else _greatest(objective, data.sites)
        key = max(numbers, key=numbers.__getitem__)
        where = f"{'limit' if criterion in problem.limits else 'criterion'} {q!r}"
        fact = f"is far from its values, of about {float(f'{max(seen):.1g}'):,g}"
        if numbers[key] > _unscaled_from(objective, data.given[q], seen, most):
            cause = "since its weights are scaled to sum to 1"
            warn(where, f"its {key} {numbers[key]:,g} {fact}, {cause}; {_unscaling(objective)}")
        elif numbers[key] > _FAR * most > 0:
            warn(where, f"its {key} {numbers[key]:,g} {fact}; check the unit")
        elif 0 < numbers.get("ideal", 0) < min(seen) / _FAR_BELOW:
            warn(where, f"its ideal {numbers['ideal']:,g} {fact}; check the unit")


def _unscaling(objective: Objective) -> str:
    if objective.bottleneck and np.ptp(objective.weights):
        return "for a plain distance, give it no weights and normalize = false"
    if objective.criterion.comparisons is not None:
        return "normalize = false does not apply to comparisons, so give the number on that scale"
    return "give it normalize = false"


def _greatest(objective: Objective, sites: Sites) -> float:
    """No choice has more."""
    farthest = np.full(len(sites.measured), np.inf)
    if objective.needs_service:
        farthest = sites.distances.max(axis=1, where=np.isfinite(sites.distances), initial=0.0)
    costs = objective.as_sum().costs if objective.additive else None
    chosen = np.flatnonzero(~sites.open) if costs is None else np.argsort(-costs)[: sites.most]
    return float(objective.value(Service(farthest, chosen)))


def _unscaled_from(objective: Objective, given: Floats, seen: list[float], most: float) -> float:
    """Above this, a number makes more sense for the weights as they were given. inf if scaling changes nothing."""
    if not objective.normalizes or not math.isclose(objective.weights.sum(), 1):
        return math.inf
    if objective.bottleneck:  # people think of it as a distance, whatever the weights
        factor = 1 / objective.weights.max()
        return max(seen) * max(_LOOSE, math.sqrt(factor)) or most * _LOOSE or math.inf
    if not objective.needs_service:  # it is a share of the weight
        return 1.0
    factor = given.sum() / (given.size / len(given))
    if not objective.additive or factor <= _LOOSE or not most:
        return math.inf
    return float(np.clip(factor * min(seen) / _LOOSE, _LOOSE * most, _FAR * most))
