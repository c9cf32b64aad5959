"""The median objective."""

from typing import Any

import numpy as np

from ..._base.expressions import weighted
from ..sites import Service
from .objective import Objective, Sum
from .terms import Terms


class Median(Objective):
    """The weighted sum of the distances."""

    name = "median"
    convex = monotone = additive = minisum = True

    def value(self, service: Service) -> Any:
        return service.distances @ service.shared(self.weights)

    def rows(self, model: Terms, f: Any, scale: float) -> None:
        model.add_sum(self.criterion.name, weighted(self.weights * model.unit / scale, model.distance) <= f)

    def as_sum(self, low: float = 0.0, high: float = np.inf) -> Sum:
        return Sum(self.weights)

    def as_distance(self, value: float) -> float:
        return value / float(self.weights.sum())

    def unit(self, length: str) -> str:
        is_mean = np.isclose(self.weights.sum(), 1)
        return length if is_mean or not length else f"weighted {length}"

    def in_words(self, length: str) -> str:
        return "the average distance"
