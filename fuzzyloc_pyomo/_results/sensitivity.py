"""How firm an answer is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.values import whole
from .._geometry.norms import Points, as_points
from .._problem.problem import data_of
from .._problem.vagueness import Vagueness
from .result import Result, axis_names


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """The whole method under drawn weights. It is a sample, not a bound. Each frame is a new copy.

    result: the answer that is examined.
    """

    result: Result
    _draws: pd.DataFrame
    _seed: int

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw: the location, satisfaction, status, unique, regret, and each criterion's value.

        `regret` is the greatest share of its value that a criterion would save by leaving the answer for the draw's
        own compromise. A draw whose status is "infeasible" or "unsolved" has no other cell.
        """
        return self._draws.copy()

    @property
    def sites(self) -> pd.Series | None:
        """Among sites, for each that is not open already: its share of the draws with an answer, the greatest first."""
        if (sites := data_of(self.result.problem).sites) is None:
            return None
        choices = self._draws["locations"].dropna()
        names = sites.names[~sites.open]
        counts = pd.Series([name for choice in choices for name in choice], dtype=object).value_counts()
        shares = pd.Series([counts.get(name, 0) for name in names], names, float, "share") / max(1, len(choices))
        return shares.sort_values(ascending=False, kind="stable")

    def weights(self, k: int) -> pd.DataFrame:
        """The crisp weights of draw k, which counts from 0, in the shape of `Result.weights`."""
        if whole(k, "k", 0) >= len(self._draws):
            raise InputError(f"there is no draw {k}; they count from 0 to {len(self._draws) - 1}")
        return Vagueness(self.result.problem, self._seed).problem(int(k)).weights

    def __repr__(self) -> str:
        regret = self._draws["regret"]
        return f"<Sensitivity: {len(regret):,} draws, median regret {regret.median():.1%}, greatest {regret.max():.1%}>"


def drawn_places(found: Sensitivity) -> Points:
    """In the plane or along edges with coordinates: a row for each draw with an answer, with its places."""
    problem, draws = found.result.problem, found._draws.dropna(subset="satisfaction")
    count = data_of(problem).count[1]
    places = draws["locations"].tolist() if count > 1 else draws[list(axis_names(problem))]
    return as_points(np.array(places, dtype=float).reshape(-1, 2)).reshape(-1, count)
