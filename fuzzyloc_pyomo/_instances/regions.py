"""Regions that cut through the middle of the facilities, where the compromise would otherwise lie."""

import math
from typing import Any

import numpy as np

from .._base.values import Floats
from .draws import Draws, rounded

REGIONS = ("none", "box", "polygon", "disc", "zones", "forbidden")
_SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
HEXAGON = [[1, 0], [0.5, 0.875], [-0.5, 0.875], [-1, 0], [-0.5, -0.875], [0.5, -0.875]]
_HEXAGON = np.array(HEXAGON)


def region_fields(kind: str, points: Floats, foci: Floats, draws: Draws) -> dict[str, Any]:
    """The arguments of a Region. It runs alongside the line between the first foci, so the criteria still differ."""
    if kind == "none":
        return {}
    middle = np.array([math.fsum(column) for column in points.T.tolist()]) / len(points)
    across, up = foci[min(1, len(foci) - 1)] - foci[0]
    size = math.sqrt(across * across + up * up)
    size, along = (size, np.array([across, up]) / size) if size else (100.0, np.array([1.0, 0.0]))
    aside = np.array([-along[1], along[0]]) * (1 if draws.uniform(1)[0] < 0.5 else -1)
    shift = draws.uniform(1, 0.02, 0.08)[0]

    def placed(shape: Any) -> Any:
        """From axes along and aside of that line, in units of its length."""
        shape = np.asarray(shape)
        return rounded(middle + size * (shape[..., :1] * along + shape[..., 1:] * aside), 3).tolist()

    if kind == "box":
        axis = int(abs(aside[1]) > abs(aside[0]))
        centre = middle.copy()
        centre[axis] += math.copysign(size * (0.5 + shift), aside[axis])
        return {"box": rounded(np.concatenate([centre - size / 2, centre + size / 2]), 3).tolist()}
    if kind == "polygon":
        return {"polygon": placed(0.4 * _HEXAGON + [0, 0.35 + shift])}
    if kind == "disc":
        return {"discs": [[*placed([0, 0.4 + shift]), float(rounded(np.array(0.4 * size), 3))]]}
    if kind == "zones":
        return {"zones": [placed(0.1 * _SQUARE + at) for at in ([-0.2, shift], [0.2, -shift], [0, 0.15 + shift])]}
    return {"forbidden": [placed(0.07 * _HEXAGON + at) for at in ([0, shift / 2], [-0.2, -shift], [0.2, shift])]}
