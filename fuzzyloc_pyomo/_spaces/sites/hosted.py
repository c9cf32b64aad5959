"""Sites as a block in a host, whose constraints may keep a facility from its nearest site."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._problem.sites import Siting
from .formulations import Assignment
from .space import SiteSpace


class BlockSpace(SiteSpace):
    def build(self, block: Any) -> None:
        if isinstance(self.form, Assignment):
            self.form.whole = True
        self.warn_if_badly_scaled()
        super().build(block)

    def doubt(self, decision: Siting) -> str | None:
        return self.badly_scaled

    def read(self, block: Any) -> Siting:
        siting = super().read(block)
        return Siting(siting.chosen, self.form.allocation(block)) if isinstance(self.form, Assignment) else siting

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
