"""Facilities that no road reaches from the places that may be chosen."""

import numpy as np

from .._base.errors import InfeasibleError
from .._base.values import Floats, Indices
from .._base.wording import listed
from .problem import Problem


def check_reached(problem: Problem, distances: Floats, rows: Indices, places: Indices) -> None:
    """One of the places, which are columns of the distances, must reach all facilities, which have those rows."""
    if not len(places):
        raise InfeasibleError("no node and no two-way edge lies in the region; check its coordinates")
    reached = np.zeros(distances.shape[1], np.intp)
    for row, count in zip(distances, np.bincount(rows), strict=True):
        reached += count * np.isfinite(row)
    best = places[reached[places].argmax()]
    if (missed := ~np.isfinite(distances[rows, best])).any():
        which = f"{'facilities' if missed.sum() > 1 else 'facility'} {listed(problem.names[missed])}"
        where = "any place" if missed.all() else "where the others are reached"
        raise InfeasibleError(
            f"no road leads to the {which} from {where}{' in the region' * (problem.region is not None)}; "
            "look for an island or a one-way street, and mend the network or move the facility"
        )
