"""The center objective."""

from typing import Any

from ..sites import Service
from .objective import Objective
from .terms import Terms


class Center(Objective):
    """The greatest weighted distance. Where demand is split, each server with a share counts."""

    name = "center"
    convex = monotone = bottleneck = True

    def value(self, service: Service) -> Any:
        return (service.distances * self.weights[service.facilities]).max(axis=-1)

    def rows(self, model: Terms, f: Any, scale: float) -> None:
        q, weights = self.criterion.name, (self.weights * model.unit / scale).tolist()
        each = zip(model.facilities, weights, model.farthest(), strict=True)
        rows = {(q, i): weight * distance <= f for i, weight, distance in each if weight}
        model.add_rows("maxima", rows, "f_q is at least each weighted distance")

    def as_distance(self, value: float) -> float | None:
        are_equal = (self.weights == self.weights[0]).all()
        return value / float(self.weights[0]) if are_equal else None

    def unit(self, length: str) -> str:
        is_plain = (self.weights == 1).all()
        return length if is_plain or not length else f"weighted {length}"

    def in_words(self, length: str) -> str:
        return "the longest distance"
