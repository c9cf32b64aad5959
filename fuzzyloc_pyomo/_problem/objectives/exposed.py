"""The objective for what nobody wants next door."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.expressions import weighted
from ..._base.values import Flags, Floats
from ..sites import Service, Sites
from .objective import Objective
from .terms import Terms

if TYPE_CHECKING:
    from ..criterion import Criterion


class Exposed(Objective):
    """The weight of the facilities at or within the radius of any open site, whoever serves them.

    exposed[i] >= open[j]  for each j within the radius of i
    """

    name = "exposed"
    keys = {"radius": "2"}
    needs_service = False
    exposure: Flags

    def __init__(self, criterion: "Criterion", weights: Floats, sites: Sites) -> None:
        super().__init__(criterion, weights, sites)
        self.exposure = sites.measured <= (criterion.radius or 0.0)
        self._already = self.exposure[:, sites.open].any(axis=1)

    def value(self, service: Service) -> Any:
        newly = self.exposure.T[service.chosen].any(axis=-2)
        return (newly | self._already) @ self.weights

    def rows(self, model: Terms, f: Any, scale: float) -> None:
        q, sites = self.criterion.name, [variable.index() for variable in model.opened]
        keys = [(q, i) for i in model.facilities]
        exposed = model.add_variables("exposed", keys, "whether an open site is within the radius of i", most=1)
        pairs = np.argwhere(self.exposure & (self.weights > 0)[:, None]).tolist()
        rows = {(*keys[i], sites[j]): exposed[i] >= model.opened[j] for i, j in pairs}
        model.add_rows("exposure", rows, "an open site exposes the facilities within the radius")
        model.add_sum(q, weighted(self.weights / scale, exposed) <= f)

    def unit(self, length: str) -> str:
        return self.weight_unit()

    def in_words(self, length: str) -> str:
        return f"those with a site within {self.criterion.radius:,.10g} {length}".strip()
