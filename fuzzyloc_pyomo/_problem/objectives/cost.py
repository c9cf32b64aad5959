"""What the newly chosen sites cost, and perhaps the transport too."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.expressions import weighted
from ..._base.values import Floats
from ..amounts import amounts
from ..sites import Service, Sites
from .objective import Objective, Sum
from .terms import Terms

if TYPE_CHECKING:
    from ..criterion import Criterion


class Cost(Objective):
    """A column's sum over the newly chosen sites, plus `per_distance` times the weighted sum of the distances."""

    name = "cost"
    keys = {"column": '"rent"'}
    optional_keys = ("per_distance",)
    normalizes = False
    additive = True

    def __init__(self, criterion: "Criterion", weights: Floats, sites: Sites) -> None:
        super().__init__(criterion, weights, sites)
        free = ~sites.open  # the others cost nothing, so their cells may be empty
        self.costs = np.zeros(len(free))
        self.costs[free] = amounts(sites.table[free], sites.names[free], str(criterion.column))
        self._rates = weights * criterion.per_distance if criterion.per_distance else None
        self.needs_service = self._rates is not None

    @classmethod
    def takes_weights(cls, criterion: "Criterion") -> bool:
        return criterion.per_distance is not None

    @classmethod
    def is_linear(cls, criterion: "Criterion") -> bool:
        return criterion.per_distance is None

    def value(self, service: Service) -> Any:
        transport = 0.0 if self._rates is None else service.distances @ service.shared(self._rates)
        return self.costs[service.chosen].sum(axis=-1) + transport

    def rows(self, model: Terms, f: Any, scale: float) -> None:
        paid = weighted(self.costs / scale, model.opened)
        if self._rates is not None:
            paid += weighted(self._rates * model.unit / scale, model.distance)
        model.add_sum(self.criterion.name, paid <= f)

    def as_sum(self, low: float = 0.0, high: float = np.inf) -> Sum:
        return Sum(self._rates, costs=self.costs)

    def unit(self, length: str) -> str:
        is_plain = self._rates is None and self.criterion.column != self.criterion.name
        return str(self.criterion.column) if is_plain else ""

    def in_words(self, length: str) -> str:
        return f"the new sites' total {self.criterion.column}" + ", plus transport" * (self._rates is not None)
