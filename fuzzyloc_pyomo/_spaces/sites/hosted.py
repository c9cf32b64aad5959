"""Sites as a block in a host, whose constraints may keep a facility from its nearest site."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.expressions import array_of, total
from ..._base.tolerances import MILP_MARGIN
from ..._method.stage import Values
from ..._problem.sites import Siting
from .formulations import Assignment
from .rows import smallest_sets
from .space import SiteSpace


class BlockSpace(SiteSpace):
    def build(self, block: Any) -> None:
        if isinstance(self.form, Assignment):
            self.form.whole = True
        self.warn_if_badly_scaled()
        super().build(block)

    def caveat(self, decision: Siting) -> str | None:
        return self.badly_scaled

    def read(self, block: Any) -> Siting:
        siting = super().read(block)
        return Siting(siting.chosen, self.form.allocation(block)) if isinstance(self.form, Assignment) else siting

    @contextmanager
    def narrowed(self, block: Any, ceilings: Values) -> Iterator[None]:
        """A ceiling on a bottleneck leaves each facility only the sites within some reach."""
        distances, reach = self.sites.distances, np.full(len(self.sites.distances), np.inf)
        for q, objective in self.instance.objectives.items():
            if objective.bottleneck and q in ceilings:
                own = np.divide(ceilings[q], objective.weights, reach.copy(), where=objective.weights > 0)
                reach = np.minimum(reach, own * (1 + MILP_MARGIN))
        serves = np.isfinite(distances)
        within = serves & (distances <= reach[:, None])
        beyond = ~within[serves]
        far = array_of(block.assign.values())[beyond].tolist() if isinstance(self.form, Assignment) else []
        before = [(variable, variable.ub) for variable in far if not variable.fixed and not variable.lb]
        block.reach = pyo.ConstraintList()
        for near in within[smallest_sets(within)] if beyond.any() else ():
            block.reach.add(total(self.form.opened(block)[near]) >= 1)
        for variable, _ in before:
            variable.setub(0)
        try:
            yield
        finally:
            block.del_component("reach")
            for variable, most in before:
                variable.setub(most)

    @contextmanager
    def pinned(self, block: Any, decision: Siting, radius: float) -> Iterator[None]:
        """The host has put the decision into the variables."""
        variables = [*block.open.values(), *(block.assign.values() if decision.allocation else ())]
        before = [(variable, variable.bounds) for variable in variables if not variable.fixed]
        for variable, _ in before:
            is_share = self.sites.split and variable.is_continuous()
            variable.bounds = ((variable.value or 0) if is_share else round(variable.value or 0),) * 2
        try:
            yield
        finally:
            for variable, bounds in before:
                variable.bounds = bounds
