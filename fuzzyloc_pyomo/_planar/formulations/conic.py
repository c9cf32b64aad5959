"""Euclidean distances as second-order cones."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ..._geometry.norms import BlockNorm, Euclidean
from ..objectives import Group
from ..scaled import Scaled
from .base import Place, constraints, linear_sum
from .textbook import Textbook


class Conic(Textbook):
    """`w |X - a| <= t` is `dx^2 + dy^2 <= t^2`, with `(dx, dy) = w (X - a)` and `t >= 0`.

    Solvers recognise a cone only in plain variables, hence dx and dy.
    """

    name = "conic"
    needs = "conic"
    norms = (BlockNorm, Euclidean)

    def bound_curved(self, block: Any, place: Place, group: Group, bounds: Sequence[Any]) -> None:
        count, weights = len(bounds), group.weights.tolist()
        for name, variable, sites in (("dx", place.u, group.sites.real), ("dy", place.v, group.sites.imag)):
            block.add_component(name, offset := pyo.Var(pyo.RangeSet(0, count - 1)))
            rows = zip(weights, sites.tolist(), offset.values(), strict=True)
            defined = [linear_sum([(w, variable), (-1.0, d)]) == w * a for w, a, d in rows]
            block.add_component(f"define_{name}", constraints(defined))
        cones = zip(block.dx.values(), block.dy.values(), bounds, strict=True)
        block.cone = constraints([dx * dx + dy * dy <= bound * bound for dx, dy, bound in cones])
        block._facilities = group.sites, group.weights

    def start_at(self, core: Any, scaled: Scaled, point: complex) -> None:
        super().start_at(core, scaled, point)
        for block in core.block_data_objects(active=True):
            if block.component("cone") is not None:
                sites, weights = block._facilities
                offsets = (weights * (point - sites)).tolist()
                for dx, dy, offset in zip(block.dx.values(), block.dy.values(), offsets, strict=True):
                    dx.set_value(offset.real, skip_validation=True)
                    dy.set_value(offset.imag, skip_validation=True)
