"""The formulation `search`: every stage by the seeded search, and so never proven."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.errors import SolverError
from ..._method.loop import TIME_RAN_OUT, Loop, Unproven
from ..._method.stage import Optimum, Stage
from ..plane.search.piecewise import PlaneSearch
from .search.rounds import Rounds
from .space import Locations, SeveralSpace


class SearchSpace(SeveralSpace):
    def __init__(self, search: PlaneSearch) -> None:
        super().__init__(search.scaled, "search")
        self._rounds = Rounds(search, self.count)

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        found = self._rounds.best(loop, stage, np.array(after.decision) if after else None)
        if not self._rounds.keeps_limits(found):
            if self._rounds.cut_short:
                raise Unproven(TIME_RAN_OUT)
            q = max(self.at_most, key=lambda q: (found.values[q] - self.at_most[q]) / self.scales[q])
            raise SolverError(
                f"the search found no layout that keeps the limit {q!r} of {self.at_most[q]:.9g}, and its best has "
                f"{found.values[q]:.9g}; one may still exist: relax a limit, or use the formulation cuts"
            )
        reason = f"{TIME_RAN_OUT} in the search" if self._rounds.cut_short else "the search is a heuristic"
        return replace(self.placed_optimum(stage, found.sites), unproven=reason)

    def build(self, block: Any) -> None:
        raise TypeError("the search has no model")

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        raise TypeError("the search has no model")

    def read(self, block: Any) -> Locations:
        raise TypeError("the search has no model")
