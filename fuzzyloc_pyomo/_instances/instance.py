"""From a recipe to tables, and from these to a Problem."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._fuzzy import Comparisons
from .._geometry.region import Region
from .._problem.criterion import Criterion
from .._problem.problem import Problem
from .draws import Draws, rounded
from .layouts import LAYOUTS
from .opinions import hidden_weights, judgements, spread_foci
from .recipe import Recipe
from .regions import region_fields

_HEXAGON = [[1, 0], [0.5, 0.875], [-0.5, 0.875], [-1, 0], [-0.5, -0.875], [0.5, -0.875]]
_MIXED = np.array(["l1", "l2", "linf"], dtype=object)


def random_problem(
    facilities: int,
    criteria: int = 2,
    *,
    seed: int,
    layout: str = "uniform",
    distance: str = "l2",
    region: str = "none",
    centers: float = 0.5,
    weights: str = "judged",
    inconsistency: float = 0.02,
) -> Problem:
    """A problem with conflicting criteria. The same arguments give the same data on every platform and release.

    layout: "uniform", "clustered", "grid" or "collinear".
    distance: any lp, the block norm "hex", or "mixed", which gives each facility l1, l2 or linf.
    region: "none", "box", "polygon", "disc", "zones" or "forbidden".
    centers: the share of the criteria that are centers, rounded down; the others are medians.
    weights: "judged" draws fuzzy judgements around hidden weights; "direct" gives those weights themselves.
    inconsistency: the consistency ratio that the judgements aim at.
    """
    recipe = Recipe(facilities, criteria, seed, layout, distance, region, centers, weights, inconsistency)
    return draw(recipe).problem()


@dataclass(frozen=True)
class Instance:
    """What a problem file and its tables hold. A criterion without judgements has a column of weights."""

    facilities: pd.DataFrame
    objectives: dict[str, str]
    judgements: dict[str, pd.DataFrame]
    distance: str
    distances: dict[str, Any]
    region: dict[str, Any]

    def problem(self) -> Problem:
        criteria = [
            Criterion(name, objective, comparisons=Comparisons.from_frame(self.judgements[name]))
            if name in self.judgements
            else Criterion(name, objective, weights=name)
            for name, objective in self.objectives.items()
        ]
        region = Region(**self.region) if self.region else None
        return Problem(self.facilities, criteria, distance=self.distance, distances=self.distances, region=region)


def draw(recipe: Recipe) -> Instance:
    count, seed = recipe.facilities, recipe.seed
    sites = rounded(LAYOUTS[recipe.layout](count, Draws(seed, "layout")), 6)
    foci = spread_foci(sites, recipe.criteria, Draws(seed, "foci"))
    columns: dict[str, Any] = {"x": sites[:, 0], "y": sites[:, 1]}
    if recipe.distance == "mixed":
        columns["distance"] = _MIXED[Draws(seed, "distances").order(count) % len(_MIXED)]
    objectives, judged = {}, {}
    for q, focus in enumerate(foci):
        name = f"c{q + 1}"
        is_center = _centers_among(q + 1, recipe.centers) > _centers_among(q, recipe.centers)
        objectives[name] = "center" if is_center else "median"
        weights = hidden_weights(sites, focus, Draws(seed, f"weights {name}"))
        if recipe.weights == "judged" and count > 1:
            judged[name] = judgements(weights, recipe.inconsistency, Draws(seed, f"judgements {name}"))
        else:
            columns[name] = weights
    return Instance(
        facilities=pd.DataFrame(columns, pd.RangeIndex(count, name="name")),
        objectives=objectives,
        judgements=judged,
        distance="l2" if recipe.distance == "mixed" else recipe.distance,
        distances={"hex": _HEXAGON} if recipe.distance == "hex" else {},
        region=region_fields(recipe.region, sites, foci, Draws(seed, "region")),
    )


def _centers_among(criteria: int, share: float) -> int:
    return math.floor(criteria * share + 1e-9)  # 100 * 0.29 falls short of 29
