"""What a round of the search aims at."""

import numpy as np

from ...._base.tolerances import ON_FACILITY
from ...._method.stage import MaxMin, Stage, Values
from ..demand import Demand
from .cost import Cost


def cost_for(stage: Stage, values: Values, demand: Demand, boldness: float, random: np.random.Generator) -> Cost:
    """A cost that is lower for layouts that improve on these values. `boldness`, up to 1, is by how much they should.

    Medians get prices, and centers ceilings. Both are drawn anew for each round, since the right ones are not known.
    """
    objective = stage.objective
    prices = dict.fromkeys(demand.medians, 0.0)
    ceilings: dict[str, float] = {}
    # A limit on a median gets a price only in some rounds, since it may not bind.
    limits = [
        (((q, 1.0),), most) for q, most in demand.scaled.at_most.items() if q not in prices or random.random() < 0.5
    ]
    for weights, limit in (*stage.limits, *limits):
        for q, weight in weights:
            if q in prices:
                prices[q] += weight / max(limit, _size(q, values, demand))
            else:
                ceilings[q] = min(ceilings.get(q, np.inf), limit if len(weights) == 1 else values[q])
    held_prices, prices = prices, dict.fromkeys(prices, 0.0)
    if isinstance(objective, MaxMin):
        now = objective.at(values)
        aim = now - boldness * random.uniform(0, 0.6) * (now - objective.floor)
        for q, low, high in objective.levels:
            if q in prices:
                prices[q] = np.exp(3 * ((values[q] - high) / (high - low) - now)) / (high - low)
            else:
                ceilings[q] = min(ceilings.get(q, np.inf), high + aim * (high - low))
    else:
        for q, weight in objective.terms[0].weights:
            if q in prices:
                prices[q] = weight
            else:
                lower = 0.2 * boldness * random.uniform(0.3 if len(objective.criteria) == 1 else -1, 1)
                ceilings[q] = min(ceilings.get(q, np.inf), (1 - lower) * values[q])
    linear = np.zeros(demand.size)
    for shares in (prices, held_prices):
        drawn = {q: price * random.lognormal(0, 0.5) for q, price in shares.items() if price}
        total = sum(price * _size(q, values, demand) for q, price in drawn.items())
        for q, price in drawn.items():
            linear += (1.0 if shares is prices else 3.0) * price / total * demand.weights[q]
    reaches = tuple(demand.weights[q] / max(ceiling, ON_FACILITY * demand.slopes[q]) for q, ceiling in ceilings.items())
    aimed = tuple(k for k, q in enumerate(ceilings) if q in objective.criteria)
    return Cost(linear, reaches, 10 ** random.uniform(-0.5, 1.5), aimed)


def _size(q: str, values: Values, demand: Demand) -> float:
    return max(values[q], ON_FACILITY * demand.slopes[q])
