"""What a Pyomo model offers the rows of an objective."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ..._base.expressions import Variables, array_of
from ..._base.values import Floats, Indices


class Trips(NamedTuple):
    """An entry for each facility and each site that can serve it."""

    facilities: Indices
    distances: Floats  # in the model's unit
    shares: Variables


class Terms:
    """`distance` has a variable for each facility that is at least the distance to its server, in units of `unit`."""

    opened: Variables  # among sites, whether each serves
    trips: Trips | None = None  # where demand is split; `distance` is then the mean over a facility's servers

    def __init__(self, block: Any, facilities: Sequence[Hashable], distance: Variables, unit: float) -> None:
        self.block, self.facilities, self.distance, self.unit = block, facilities, distance, unit

    def beyond(self, criterion: str, radius: float) -> Variables:
        """Among sites: at least the share of each facility that has no server within the radius."""
        raise NotImplementedError

    def farthest(self) -> Variables:
        """For each facility, at least the distance to each of its servers."""
        return self.distance

    def add_variables(
        self, name: str, keys: Iterable[Hashable], doc: str, most: float | None = None, domain: Any = pyo.Reals
    ) -> Variables:
        """Nonnegative ones. Criteria of one kind share a component."""
        if self.block.component(name) is None:
            self.block.add_component(name, pyo.Var(pyo.Any, dense=False, domain=domain, bounds=(0, most), doc=doc))
        return array_of(self.block.component(name)[key] for key in keys)

    def add_rows(self, name: str, rows: Mapping[Any, Any], doc: str) -> None:
        if self.block.component(name) is None:
            self.block.add_component(name, pyo.Constraint(pyo.Any, doc=doc))
        component = self.block.component(name)
        for key, row in rows.items():
            component[key] = row

    def add_sum(self, criterion: str, row: Any) -> None:
        self.add_rows("sums", {criterion: row}, "f_q is at least the sum that defines it")
