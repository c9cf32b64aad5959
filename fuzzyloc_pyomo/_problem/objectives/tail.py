"""The mean distance of those who are served worst: the conditional value at risk."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.expressions import weighted
from ..._base.values import Floats
from ..sites import Service
from .objective import Objective, Ramp, Sum
from .terms import Terms, Trips


class Tail(Objective):
    """The weighted mean distance of the worst-served share a of the weight. With weights p that sum to 1:

    min over t of  t + sum(p[i] * max(0, d[i] - t)) / a

    The best threshold t is the distance of the facility at the edge of that share.
    """

    name = "tail"
    keys = {"share": "0.1"}
    convex = monotone = thresholded = has_subgradient = True

    @property
    def rates(self) -> Floats:
        """p / a."""
        return self.weights / (self.weights.sum() * self.criterion.share)

    def value(self, service: Service) -> Any:
        edge = self._edge(service)
        return edge[..., 0] + np.maximum(service.distances - edge, 0.0) @ service.shared(self.rates)

    def threshold(self, service: Service) -> float:
        return float(self._edge(service)[0])

    def _edge(self, service: Service) -> Floats:
        order = np.argsort(-service.distances, axis=-1)
        taken = np.cumsum(service.shared(self.rates)[order], axis=-1)
        # For a share of 1, round-off can leave the whole sum just short.
        place = (taken >= np.minimum(1.0, taken[..., -1:])).argmax(axis=-1, keepdims=True)
        return np.take_along_axis(service.distances, np.take_along_axis(order, place, axis=-1), axis=-1)

    def subgradient(self, distances: Floats) -> Floats:
        """The farthest take their rates until these sum to 1."""
        order, slopes = np.argsort(-distances), np.empty(len(distances))
        rates = self.rates[order]
        slopes[order] = np.clip(1 - (np.cumsum(rates) - rates), 0.0, rates)
        return slopes

    def rows(self, model: Terms, f: Any, scale: float) -> None:
        q, factor = self.criterion.name, model.unit / scale
        if model.trips is not None:
            model.add_sum(q, factor * self._by_levels(model, model.trips) <= f)
            return
        keys = [(q, i) for i in model.facilities]
        (threshold,) = model.add_variables("threshold", [q], "the distance from which the worst-served share starts")
        excess = model.add_variables("excess", keys, "by how much the distance of i exceeds the threshold")
        rows = {key: excess[k] >= model.distance[k] - threshold for k, key in enumerate(keys)}
        model.add_rows("beyond_threshold", rows, "excess[q, i] >= distance[i] - threshold[q]")
        model.add_sum(q, factor * threshold + weighted(factor * self.rates, excess) <= f)

    def _by_levels(self, model: Terms, trips: Trips) -> Any:
        """It is concave in the shares of a split demand. With the distinct distances 0 = t[0] < t[1] < ...:

        sum over k of  (t[k + 1] - t[k]) * min(1, mass[k]),  where mass[k] sums p * share / a beyond t[k]
        """
        levels, rates = np.union1d(trips.distances, 0.0), self.rates[trips.facilities]
        keys = [(self.criterion.name, k) for k in range(len(levels) - 1)]
        mass = model.add_variables("mass", keys, "the weight beyond the k-th distance, in worst-served shares")
        full = model.add_variables("full", keys, "whether that is 1 or more", most=1, domain=pyo.Binary)
        part = model.add_variables("part", keys, "that mass if it is not")
        order = np.argsort(trips.distances, kind="stable")
        rings = np.split(order, np.searchsorted(trips.distances[order], levels, side="right"))[1:]
        summed, counted, ordered = {}, {}, {}
        for k, key in enumerate(keys):
            farther = mass[k + 1] if k + 1 < len(keys) else 0
            summed[key] = mass[k] == farther + weighted(rates[rings[k]], trips.shares[rings[k]])
            counted[key] = part[k] >= mass[k] - float(self.rates.sum()) * full[k]
            if k:
                ordered[key] = full[k] <= full[k - 1]
        model.add_rows("sum_mass", summed, "the mass beyond the next distance, and that of the trips in between")
        model.add_rows("count_mass", counted, "full + part >= min(1, mass)")
        model.add_rows("order_full", ordered, "the mass falls with the distance")
        return weighted(np.diff(levels), full) + weighted(np.diff(levels), part)

    def as_sum(self, low: float = 0.0, high: float = np.inf) -> Sum:
        """No more than the share lies beyond `high`, so counting only those is least at t = `low`."""
        return Sum(self.rates, Ramp(high, base=-low), constant=low)

    def as_distance(self, value: float) -> float:
        return value

    def unit(self, length: str) -> str:
        return length

    def in_words(self, length: str) -> str:
        return f"the average distance of the {100 * (self.criterion.share or 0):g}% who are served worst"
