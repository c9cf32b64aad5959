"""A choice among sites, as plain data. Candidates, a distance matrix and a network's nodes all come to this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.values import Floats
from .criterion import Criterion

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sites:
    """Nothing here is copied, so nothing may be changed."""

    distances: Floats  # facilities down and sites across; inf where a site cannot serve
    names: pd.Index  # distinct; they index a model's `open`, and are the servers in an assignment
    places: pd.DataFrame  # for each site, by position, its row of `Result.locations`
    open: NDArray[np.bool_]  # which serve already
    costs: dict[str, Floats]  # of each site, by the name of the criterion; 0 for the open ones
    least: int  # how many are newly chosen
    most: int
    crs: Any = None  # that the sites were given in

    def __post_init__(self) -> None:
        if self.most > (free := int(np.count_nonzero(~self.open))):
            which = " that are not yet open" if self.open.any() else ""
            raise InputError(
                f"new_facilities asks for {self.most:,} sites, but there are only {free:,} candidates{which};"
                " ask for fewer, or add candidates"
            )

    def serving(self, chosen: Sequence[int]) -> Indices:
        """The chosen sites and the open ones, in their order."""
        return np.union1d(np.flatnonzero(self.open), np.array(chosen, dtype=np.intp))

    def nearest(self, chosen: Sequence[int]) -> Floats:
        """Each facility's distance to its server."""
        return self.distances[:, self.serving(chosen)].min(axis=1, initial=np.inf)

    def value(self, criterion: Criterion, weights: Floats, chosen: Sequence[int], served: Floats) -> float:
        """A criterion's value, given each facility's distance to its server."""
        if criterion.objective == "cost":
            return float(self.costs[criterion.name][list(chosen)].sum())
        if not np.isfinite(served).all():
            return np.inf
        if criterion.radius is not None:
            return float(weights[served > criterion.radius].sum())
        weighted = weights * served
        return float(weighted.sum() if criterion.objective == "median" else weighted.max())
