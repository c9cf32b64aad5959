"""What the decision makers think: hidden weights, and judgements drawn around them."""

import math

import numpy as np
import pandas as pd

from .._base.values import Floats
from .draws import Draws, Integers, rounded

MOST_FOR_ALL_PAIRS = 15  # facilities
PAIRS_FOR_EACH = 3  # beyond that
_WIDTH = 1.5  # of a fuzzy judgement, as a factor to each side
_RANDOM_INDEX = 1.8  # Saaty's, for many facilities


def _squared_distances(points: Floats, point: Floats) -> Floats:
    across, up = (points - point).T
    return across * across + up * up


def spread_foci(points: Floats, count: int, draws: Draws) -> Floats:
    """A facility for each criterion, each as far as can be from those before it."""
    foci = [points[_squared_distances(points, points[draws.below(1, len(points))[0]]).argmax()]]
    nearest = np.full(len(points), np.inf)
    while len(foci) < min(count, len(points)):
        nearest = np.minimum(nearest, _squared_distances(points, foci[-1]))
        foci.append(points[nearest.argmax()])
    return np.array(foci)[np.arange(count) % len(foci)]


def hidden_weights(points: Floats, focus: Floats, draws: Draws) -> Floats:
    """Whole numbers that fall from 9 at the focus to 1 far from it. Criteria conflict as their foci differ."""
    away = _squared_distances(points, focus)
    away = away / (0.16 * away.max() or 1.0)
    liking = draws.uniform(len(points), 0.7, 1) / (1 + away * away)
    return np.where(away > 0, np.rint(1 + 8 * liking), 9.0)


def judgements(weights: Floats, inconsistency: float, draws: Draws) -> pd.DataFrame:
    """A pair in each row, the more important facility first. The consistency ratio is about `inconsistency`."""
    first, second = _pairs(len(weights), draws)
    error = math.sqrt(2 * _RANDOM_INDEX * inconsistency) * draws.bell(len(first))
    ratio = weights[first] / weights[second] * _nearly_exp(error)
    swap = ratio < 1
    modal = np.minimum(np.where(swap, 1 / ratio, ratio), 9)
    return pd.DataFrame(
        {
            "facility": np.where(swap, second, first),
            "versus": np.where(swap, first, second),
            "lower": rounded(modal / _WIDTH, 6),
            "modal": rounded(modal, 6),
            "upper": rounded(np.minimum(modal * _WIDTH, 9), 6),
        }
    )


def _pairs(count: int, draws: Draws) -> tuple[Integers, Integers]:
    if count <= MOST_FOR_ALL_PAIRS:
        first, second = np.triu_indices(count, 1)
        return first, second
    rings = [draws.order(count) for _ in range(PAIRS_FOR_EACH)]  # one alone links all facilities
    first, second = np.concatenate(rings), np.concatenate([np.roll(ring, 1) for ring in rings])
    codes = np.unique(np.minimum(first, second) * count + np.maximum(first, second))
    return codes // count, codes % count


def _nearly_exp(values: Floats) -> Floats:
    """(1 + v / 256) ** 256, since the last bit of exp differs between platforms."""
    powers = 1 + values / 256
    for _ in range(8):
        powers = powers * powers
    return powers
