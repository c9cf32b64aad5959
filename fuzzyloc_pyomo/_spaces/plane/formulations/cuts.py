"""Any criterion as a small LP that is refined where the solver looks.

Such an LP is exact in value long before it is exact in place. So a model that is handed out is cut further, until all
of its optimal set is truly optimal. Away from that set it is still a relaxation.
"""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ...._base.tolerances import CUT_DIGITS
from ...._geometry.convex import dot
from ...._method.model import sub_block
from ...._problem.data import ProblemData
from .base import Formulation
from .scaling import without_round_off


class Cuts(Formulation):
    """`f >= f(P) + g . (X - P)` for some points P and subgradients g: a relaxation, so its optimum is a bound."""

    name = "cuts"
    factor = 1.0  # by which its rows are magnified, and so kept better

    @classmethod
    def obstacle(cls, data: ProblemData) -> str | None:
        unfit = (
            each for each in data.objectives.values() if not (each.minisum or each.bottleneck or each.has_subgradient)
        )
        return next((f"the objective {each.name}" for each in unfit), None)

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        if block.component("cut") is None:
            block.cut = pyo.Constraint(pyo.Any, doc="a tangent plane of f_q is at most f_q")
            block.known_cuts = set()

    def add_discs(self, block: Any) -> None:
        sub_block(block, "discs").tangent = pyo.ConstraintList(doc="(13) X in S")
        self.require(block, ())
        for centre, radius in self.scaled.region.discs:
            for side in (1, 1j, -1, -1j):
                self._cut_disc(block, centre, radius, side)

    def seed(self, block: Any, criteria: Sequence[str], centre: complex, radius: float, count: int) -> None:
        """Add the cuts at points on a circle, also those of the discs that it crosses."""
        self.require(block, criteria)
        for k in range(count):
            point = centre + cmath.rect(radius, math.tau * (k + 0.3) / count)  # on no usual crease
            for q in criteria:
                self._cut(block, q, point, *self.scaled.oracles[q](point)[:2])
            for middle, size in self._discs(block):
                if point != middle and abs(abs(centre - middle) - size) < radius:
                    self._cut_disc(block, middle, size, point - middle)

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        point, added = self.scaling.read(block), False
        allowed = tolerance / self.factor * max(1.0, abs(point))
        for q in criteria:
            value, gradient, _ = self.scaled.oracles[q](point)
            if self._ratio(q) * value - (block.f[q].value or 0.0) > allowed:
                added |= self._cut(block, q, point, value, gradient)
        for centre, radius in self._discs(block):
            if self.scaling.ratio * (abs(point - centre) - radius) > allowed:
                added |= self._cut_disc(block, centre, radius, point - centre)
        return added

    def _ratio(self, q: str) -> float:
        """Of a model's values to numpy's."""
        return self.scaled.value_units[q] / self.scaling.values[q]

    def _discs(self, block: Any) -> tuple[tuple[complex, float], ...]:
        """The region's discs, unless the model has set them aside."""
        return self.scaled.region.discs if self.scaled.region.discs and block.discs.active else ()

    def _cut(self, block: Any, q: str, point: complex, value: float, gradient: complex) -> bool:
        gradient = without_round_off(gradient * self._ratio(q) / self.scaling.ratio)
        offset = dot(gradient, self.scaling.to_model(point)) - self._ratio(q) * value
        if new := _is_new(block, q, gradient, offset):
            plane = self.scaling.along(block, self.factor * gradient, (-self.factor, block.f[q]))
            block.cut[q, len(block.known_cuts)] = plane <= self.factor * offset
        return new

    def _cut_disc(self, block: Any, centre: complex, radius: float, outwards: complex) -> bool:
        normal = without_round_off(outwards / abs(outwards))
        offset = dot(normal, centre) + radius
        if new := _is_new(block, None, normal, offset):
            block.discs.tangent.add(self.scaling.half_plane(block, self.factor * normal, self.factor * offset))
        return new


def _is_new(block: Any, owner: str | None, direction: complex, offset: float) -> bool:
    known = len(block.known_cuts)
    block.known_cuts.add((owner, *(round(part, CUT_DIGITS) for part in (direction.real, direction.imag, offset))))
    return len(block.known_cuts) > known
