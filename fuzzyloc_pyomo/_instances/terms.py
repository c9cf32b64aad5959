"""The criteria's keys and the rules of an instance, sized so that they matter in a square of side 100."""

import math
from typing import Any

import numpy as np

from .._base.values import Floats
from .._problem.objectives import OBJECTIVES
from .._problem.objectives.center import Center
from .._problem.objectives.cost import Cost
from .._problem.objectives.median import Median
from .draws import Draws, rounded
from .settings import WITH_TRANSPORT, GeneratorSettings

Entry = dict[str, Any]  # a criterion or a limit, as in a problem file

_USUAL_RENT = 100
_USUAL_TRIP = 40  # to a lone site. Its circle holds half of the square
_TAIL_SHARE = 0.2


def criterion_entry(settings: GeneratorSettings, q: int, total_weight: float) -> Entry:
    """Without its weights."""
    name, words = f"c{q + 1}", settings.objectives.split(",")
    if not settings.objectives:
        is_center = _centers_among(q + 1, settings.centers) > _centers_among(q, settings.centers)
        return {"name": name, "objective": Center.name if is_center else Median.name}
    word, trip = words[q % len(words)], _USUAL_TRIP / math.sqrt(settings.new_facilities)
    kind = Cost if word == WITH_TRANSPORT else OBJECTIVES[word]
    radius = float(rounded(np.array(trip if kind.monotone else trip / 2), 2))
    keys = {"radius": radius, "share": _TAIL_SHARE, "column": f"{name}_rent"}
    entry: Entry = {"name": name, "objective": kind.name, **{key: keys[key] for key in kind.keys}}
    if word == WITH_TRANSPORT:  # transport costs about as much as the rents
        rate = _USUAL_RENT * settings.new_facilities / (trip * total_weight)
        entry["per_distance"] = float(f"{rate:.3g}")
    return entry


def _centers_among(criteria: int, share: float) -> int:
    return math.floor(criteria * share + 1e-9)  # 100 * 0.29 falls short of 29


def rents(settings: GeneratorSettings, column: str) -> Floats:
    return np.rint(_USUAL_RENT * Draws(settings.seed, column).uniform(settings.sites, 0.5, 1.5))


def budget_entry(settings: GeneratorSettings, column: str) -> Entry:
    ordered, count = np.sort(rents(settings, column)), settings.new_facilities
    cheapest, dearest = ordered[:count].sum(), ordered[-count:].sum()
    at_most = float(np.rint(cheapest + settings.budget * (dearest - cheapest)))
    return {"name": "budget", "objective": Cost.name, "column": column, "at_most": at_most}


def demands_and_capacities(settings: GeneratorSettings) -> tuple[Floats, Floats]:
    """Whole numbers. Each site can take any one facility."""
    demands = np.floor(Draws(settings.seed, "demands").uniform(settings.facilities, 1, 21))
    sizes = Draws(settings.seed, "capacities").uniform(settings.sites, 0.75, 1.25)
    usual = settings.capacity * demands.sum() / settings.new_facilities
    return demands, np.maximum(np.ceil(usual * sizes * len(sizes) / math.fsum(sizes)), demands.max())
