"""Where the facilities stand: rows of x and y, roughly between 0 and 100."""

import math

import numpy as np

from .._base.values import Floats
from .draws import Draws


def _uniform(count: int, draws: Draws) -> Floats:
    return draws.uniform(2 * count, 0, 100).reshape(count, 2)


def _clustered(count: int, draws: Draws) -> Floats:
    clusters = min(12, 3 + math.isqrt(count) // 4)
    middles, widths = draws.uniform(2 * clusters, 10, 90).reshape(clusters, 2), draws.uniform(clusters, 1, 4)
    cluster = np.arange(count) % clusters
    return middles[cluster] + widths[cluster, None] * draws.bell(2 * count).reshape(count, 2)


def _grid(count: int, draws: Draws) -> Floats:
    side = max(2, math.isqrt(count - 1) + 1)
    nodes = np.sort(draws.order(side * side)[:count])
    return np.column_stack([nodes % side, nodes // side]) * 100 / (side - 1)


def _collinear(count: int, draws: Draws) -> Floats:
    across, up = draws.direction()
    along, aside = draws.uniform(count, -50, 50), draws.uniform(count, -0.01, 0.01)
    return 50 + np.column_stack([along * across - aside * up, along * up + aside * across])


LAYOUTS = {"uniform": _uniform, "clustered": _clustered, "grid": _grid, "collinear": _collinear}
