"""The last rules for ties, so that nobody is left out or sent far for no reason."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._problem.criterion import Criterion
from ...._problem.objectives import Objective, Ramp
from ...._problem.objectives.median import Median
from ...._problem.objectives.uncovered import Uncovered
from ...._problem.sites import Service
from ..instance import Instance
from .formulation import demand_and_capacity


class Haul(Median):
    """The sum of demand times distance, over the demand that is served."""

    convex = monotone = needs_service = False

    def value(self, service: Service) -> Any:
        return super().value(service._replace(distances=np.nan_to_num(service.distances, posinf=0.0)))


def tie_rules(instance: Instance, criteria: list[str]) -> dict[str, Objective]:
    """In their order, but for one that a criterion has settled."""
    sites = instance.sites
    demand, rules = demand_and_capacity(sites)[0], list[Objective]()
    if not demand.any():
        return {}
    if not sites.serve_all:
        beyond_all = float(sites.distances.max(where=np.isfinite(sites.distances), initial=1.0))
        rules.append(Uncovered(Criterion("demand left out", Uncovered.name, radius=beyond_all), demand, sites))
    if not any(_is_haul(instance.objectives[q], demand) for q in criteria):
        rules.append(Haul(Criterion("demand x distance", Median.name), demand, sites))
    for rule in rules:
        while rule.criterion.name in instance.objectives:
            rule.criterion = replace(rule.criterion, name=f"{rule.criterion.name} (tie)")
    return {rule.criterion.name: rule for rule in rules}


def _is_haul(objective: Objective, demand: np.ndarray) -> bool:
    if not objective.additive:
        return False
    rates, ramp, costs, _ = objective.as_sum()
    if rates is None or ramp != Ramp() or (costs is not None and costs.any()):
        return False
    return bool(rates.any()) and np.allclose(rates * demand.sum(), demand * rates.sum(), rtol=1e-14, atol=0)
