"""A problem's checked data, as the rest of the package reads it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._geometry.feasible import FeasibleSet
from .._geometry.norms import BlockNorm, Norm, Points
from .._geometry.projection import Projection
from .._values import Floats

_BATCH = 2**16  # distances held at once


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane in which distances are measured: the user's own, or a projection in km."""

    points: Points  # of the facilities
    norms: list[tuple[Norm, Any]]  # each distance in use, with the rows of its facilities
    feasible: FeasibleSet
    projection: Projection | None

    @property
    def polyhedral(self) -> bool:
        """Whether every distance's unit ball is a polygon."""
        return all(isinstance(norm, BlockNorm) for norm, _ in self.norms)

    def values_at(self, places: Points, objectives: list[str], weights: list[Floats]) -> Floats:
        """A row for each place, with each criterion's value if the one new facility stands there."""
        values = np.zeros((len(places), len(objectives)))
        for norm, rows in self.norms:
            points, own = self.points[rows], [crisp[rows] for crisp in weights]
            point_step = min(len(points), max(1, _BATCH // norm.width))
            place_step = max(1, _BATCH // (norm.width * point_step))
            for first in range(0, len(places), place_step):
                found = values[first : first + place_step]
                for start in range(0, len(points), point_step):
                    some = slice(start, start + point_step)
                    offsets = places[first : first + place_step, None] - points[some]
                    lengths = norm.lengths(offsets.ravel()).reshape(offsets.shape)
                    for q, objective in enumerate(objectives):
                        weighted = lengths * own[q][some]
                        if objective == "median":
                            found[:, q] += weighted.sum(axis=1)
                        else:
                            found[:, q] = np.maximum(found[:, q], weighted.max(axis=1))
        return values


@dataclass(frozen=True, eq=False)
class ProblemData:
    """Nothing here is copied, so nothing may be changed."""

    frame: pd.DataFrame
    names: pd.Index
    given: list[Floats]  # each criterion's weights before optimism: a vector, or rows of lower, modal and upper
    weights: list[Floats]  # each criterion's crisp weights
    plane: Plane
