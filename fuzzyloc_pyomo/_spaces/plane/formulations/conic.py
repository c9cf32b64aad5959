"""Euclidean distances as second-order cones."""

from collections.abc import Hashable
from typing import Any

import pyomo.environ as pyo

from ...._base.tolerances import CONE_FACTOR
from ...._geometry.norms import BlockNorm, Euclidean
from ...._method.model import constraints
from .compact import Compact, Distance


class Conic(Compact):
    """`w |X - a| <= t` is `z1^2 + z2^2 <= t^2`, with `z = w (X - a)` and `t >= 0`.

    Solvers recognise a cone only in plain variables, hence z.
    """

    name = "conic"
    needs = "conic"
    norms = (BlockNorm, Euclidean)

    def bound_curved(self, block: Any, distances: dict[Hashable, Distance]) -> None:
        offsets = {(m, k): d.weight * side for m, d in distances.items() for k, side in ((1, d.across), (2, d.up))}
        z = block.z = pyo.Var(list(offsets), doc="X - a_m, in a center times w_m")
        block.offset = constraints({key: z[key] == offset for key, offset in offsets.items()}, "defines z")
        cones = {m: CONE_FACTOR * (z[m, 1] ** 2 + z[m, 2] ** 2 - d.bound**2) <= 0 for m, d in distances.items()}
        block.cone = constraints(cones, "the Euclidean length of z")

    def start(self, block: Any, point: complex) -> None:
        super().start(block, point)
        for part in block.block_data_objects(active=True):
            for key, row in part.offset.items() if part.component("cone") is not None else ():
                part.z[key].set_value(pyo.value(row.expr.args[1]), skip_validation=True)
