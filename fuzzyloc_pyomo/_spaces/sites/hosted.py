"""Sites as a block in a host, whose constraints may keep a facility from its nearest site."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..._problem.sites import Indices
from .formulations import Assignment
from .instance import Choice
from .rows import values_of
from .space import DiscreteSpace


class Assigned(tuple[int, ...]):
    """A choice that also says which site serves each facility."""

    servers: Indices


class BlockSpace(DiscreteSpace):
    def build(self, block: Any) -> None:
        if isinstance(self.form, Assignment):
            self.form.whole = True
        self.warn_if_lopsided()
        super().build(block)

    def doubt(self, decision: Choice) -> str | None:
        return self.lopsided

    def read(self, block: Any) -> Choice:
        if not isinstance(self.form, Assignment):
            return super().read(block)
        decision = Assigned(super().read(block))
        rows = zip(np.isfinite(self.sites.distances), self.form.by_facility(block), strict=True)
        decision.servers = np.array([np.flatnonzero(able)[values_of(own).argmax()] for able, own in rows])
        return decision

    def servers(self, decision: Choice) -> Indices:
        return decision.servers if isinstance(decision, Assigned) else super().servers(decision)

    def evaluate(self, decision: Choice) -> dict[str, float]:
        servers = self.servers(decision)
        return self.instance.values(decision, self.sites.distances[np.arange(len(servers)), servers])

    def coincide(self, one: Choice, other: Choice, radius: float = 0.0) -> bool:
        return one == other and np.array_equal(self.servers(one), self.servers(other))

    @contextmanager
    def pinned(self, block: Any, decision: Choice, radius: float) -> Iterator[None]:
        """The host has put the decision into the variables."""
        variables = [*block.open.values(), *(block.assign.values() if isinstance(decision, Assigned) else ())]
        before = [(variable, variable.bounds) for variable in variables if not variable.fixed]
        for variable, _ in before:
            variable.bounds = (round(variable.value or 0),) * 2
        try:
            yield
        finally:
            for variable, bounds in before:
                variable.bounds = bounds
