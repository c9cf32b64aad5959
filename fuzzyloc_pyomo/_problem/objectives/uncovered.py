"""The coverage objective."""

from typing import Any

import numpy as np

from ..._base.expressions import weighted
from ..sites import Service
from .objective import Objective, Ramp, Sum
from .terms import Terms


class Uncovered(Objective):
    """The weight of the facilities that have no server within the radius."""

    name = "uncovered"
    keys = {"radius": "15"}
    monotone = additive = True
    needs_service = False

    @property
    def radius(self) -> float:
        return self.criterion.radius or 0.0

    def value(self, service: Service) -> Any:
        return (service.distances > self.radius) @ service.shared(self.weights)

    def rows(self, model: Terms, f: Any, scale: float) -> None:
        q = self.criterion.name
        model.add_sum(q, weighted(self.weights / scale, model.beyond(q, self.radius)) <= f)

    def as_sum(self, low: float = 0.0, high: float = np.inf) -> Sum:
        return Sum(self.weights, Ramp(self.radius, base=1.0, slope=0.0))

    def unit(self, length: str) -> str:
        return self.weight_unit()

    def in_words(self, length: str) -> str:
        return f"those not served within {self.radius:,.10g} {length}".strip()
