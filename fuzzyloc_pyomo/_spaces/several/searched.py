"""The formulation `search`: every stage by the seeded search, and so never proven."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._method.loop import Loop
from ..._method.stage import Optimum, Stage
from ..plane.search.piecewise import Search
from .search.rounds import Rounds
from .space import TIME_RAN_OUT, SeveralSpace, Sites


class SearchSpace(SeveralSpace):
    def __init__(self, search: Search) -> None:
        super().__init__(search.scaled, "search")
        self._rounds = Rounds(search, self.count)

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        start = np.array(after.decision) if after else None
        found = self._rounds.best(stage, start, self.seconds_for(stage, loop.driver.clock))
        reason = f"{TIME_RAN_OUT} in the search" if self._rounds.cut_short else "the search is a heuristic"
        return replace(self.placed_optimum(stage, found.sites), unproven=reason)

    def build(self, block: Any) -> None:
        raise TypeError("the search has no model")

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        raise TypeError("the search has no model")

    def read(self, block: Any) -> Sites:
        raise TypeError("the search has no model")
