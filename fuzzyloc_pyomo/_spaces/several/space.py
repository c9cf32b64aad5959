"""What a set of sites means, whether a model or the search finds it. Points are in the coordinates of `Scaled`."""

from abc import ABC

import numpy as np
import pandas as pd

from ..._base.tolerances import PLACED_VALUE, SAME_PLACE
from ..._method.space import Space
from ..._method.stage import MaxMin, Optimum, Stage
from ..._problem.problem import data_of
from ..._results.result import Record
from ..plane.formulations.scaling import Scaling
from ..plane.scaled import Scaled
from .demand import Demand

Locations = tuple[complex, ...]
# Shares of the time that is left. The rest is for exact placing and for later stages.
_ONLY_STAGE, _COMPROMISE = 0.9, 2 / 3


class SeveralSpace(Space[Locations], ABC):
    is_numbered = False  # whether the sites keep their order, since a host tells them apart
    disc_error = 0.0  # relative; by which a formulation's discs are too wide

    def __init__(self, scaled: Scaled, formulation: str) -> None:
        self.scaled, self.scaling = scaled, Scaling(scaled)
        super().__init__(scaled.problem, formulation, self.scaling.values)
        self.count = data_of(scaled.problem).count[1]
        self.demand = Demand(scaled)
        self.round_off = scaled.round_offs()

    def evaluate(self, decision: Locations) -> dict[str, float]:
        return self.demand.values(self.demand.nearest(np.array(decision))[1])

    def placed_optimum(self, stage: Stage, sites: np.ndarray) -> Optimum:
        """Of sites that were placed exactly. One that serves nobody joins another, and not some far corner."""
        servers = self.demand.nearest(sites)[0]
        decision = tuple(np.where(np.isin(np.arange(len(sites)), servers), sites, sites[servers[0]]).tolist())
        values = self.evaluate(decision)
        tolerances = {q: PLACED_VALUE * max(self.scales[q], value) + self.round_off[q] for q, value in values.items()}
        for q, most in self.at_most.items():  # a search that is cut short keeps them only to its LP's tolerance
            tolerances[q] += min(max(0.0, values[q] - most), self.demand.tolerances(values)[q])
        return Optimum(stage, decision, values, tolerances, found_by="search", exact=True)

    def _in_order(self, decision: Locations) -> np.ndarray:
        return np.array(decision) if self.is_numbered else np.sort(np.array(decision))

    def locations(self, decision: Locations) -> list[Record]:
        return self.scaled.records(self._in_order(decision))

    def assignment(self, decision: Locations) -> pd.DataFrame:
        everyone = Demand(self.scaled, np.arange(len(self.scaled.points)))
        servers, lengths = everyone.nearest(self._in_order(decision))
        return pd.DataFrame({"server": servers, "distance": self.scaled.unit * lengths}, self.problem.names)

    def check(self, decision: Locations, tolerance: float) -> str | None:
        return next(filter(None, (self.scaled.outside(site, tolerance, self.disc_error) for site in decision)), None)

    def caveat(self, decision: Locations) -> str | None:
        return self.scaled.plane.projection_fault(self.scaled.origin + self.scaled.unit * np.array(decision))

    def coincide(self, one: Locations, other: Locations, radius: float = 0.0) -> bool:
        apart = np.abs(np.sort(np.array(one)) - np.sort(np.array(other)))
        return bool(apart.max() <= 8 * radius + SAME_PLACE * max(1.0, *map(abs, one)))

    def time_share(self, stage: Stage) -> float:
        if len(self.names) == 1:
            return _ONLY_STAGE
        return _COMPROMISE if isinstance(stage.objective, MaxMin) else 1 / (len(self.names) + 1)
