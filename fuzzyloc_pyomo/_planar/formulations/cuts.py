"""Any criterion as a small LP that is refined where the solver looks."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo

from ..._geometry.convex import dot
from ..scaled import Scaled
from ..search.goal import Tangents
from .base import Formulation, Place, sub_block

TOLERANCE = 1e-9  # the violation, in scaled values, that ends the refinement
MOST_ROUNDS = 400
_PARALLEL = 1e-6
_DIGITS = 11  # cuts that agree to this many places are one


class Cuts(Formulation):
    """`f >= f(P) + g . (X - P)` for some points P and subgradients g: a relaxation, so its optimum is a bound."""

    name = "cuts"

    def require(self, core: Any, scaled: Scaled, criteria: Iterable[int]) -> None:
        if core.component("cuts") is None:
            core.cuts = pyo.ConstraintList()
            core._known_cuts = set()

    def add_discs(self, core: Any, scaled: Scaled) -> None:
        sub_block(core, "discs").cuts = pyo.ConstraintList()
        self.require(core, scaled, ())
        for centre, radius in scaled.region.discs:
            for side in (1, 1j, -1, -1j):
                self._cut_disc(core, centre, radius, side)

    def seed(self, core: Any, scaled: Scaled, witnesses: Sequence[Tangents]) -> None:
        """Add the cuts that a search has found to decide an optimum.

        Of nearly parallel ones, which make an LP singular, the last and so most exact stands for all.
        """
        taken: dict[Any, list[complex]] = defaultdict(list)

        def is_first(owner: Any, direction: complex) -> bool:
            if first := all(abs(direction - other) > _PARALLEL for other in taken[owner]):
                taken[owner].append(direction)
            return first

        for point, tangents in reversed(witnesses):
            for q, value, gradient in tangents:
                if is_first(q, gradient):
                    self._cut(core, q, point, value, gradient)
            for centre, radius in _discs_of(core, scaled):
                ray = point - centre
                if ray and abs(abs(ray) - radius) < TOLERANCE and is_first((centre, radius), ray / abs(ray)):
                    self._cut_disc(core, centre, radius, ray)

    def seed_all_round(self, core: Any, scaled: Scaled) -> None:
        """Add a coarse outline of every criterion, for a block whose optimum is not yet known."""
        for k in range(16):
            point = cmath.rect(3.0 if k % 2 else 0.5, math.tau * k / 16)
            self.seed(core, scaled, [(point, [(q, *f(point)[:2]) for q, f in enumerate(scaled.objectives)])])

    def refine(self, core: Any, scaled: Scaled, criteria: Iterable[int]) -> bool:
        point, added = Place(core.u, core.v).point, False
        allowed = TOLERANCE * max(1.0, abs(point))
        for q in criteria:
            value, gradient, _ = scaled.objectives[q](point)
            if value - (core.f[q].value or 0.0) > allowed:
                added |= self._cut(core, q, point, value, gradient)
        for centre, radius in _discs_of(core, scaled):
            if abs(point - centre) > radius + allowed:
                added |= self._cut_disc(core, centre, radius, point - centre)
        return added

    def _cut(self, core: Any, q: int, point: complex, value: float, gradient: complex) -> bool:
        gradient = without_dust(gradient)
        offset = dot(gradient, point) - value
        if not _is_new(core, q, gradient, offset):
            return False
        core.cuts.add(Place(core.u, core.v).along(gradient, (-1.0, core.f[q])) <= offset)
        return True

    def _cut_disc(self, core: Any, centre: complex, radius: float, outwards: complex) -> bool:
        normal = without_dust(outwards / abs(outwards))
        offset = dot(normal, centre) + radius
        if not _is_new(core, -1, normal, offset):
            return False
        core.discs.cuts.add(Place(core.u, core.v).along(normal) <= offset)
        return True


def _discs_of(core: Any, scaled: Scaled) -> tuple[tuple[complex, float], ...]:
    """The region's discs, unless the model has set them aside."""
    return scaled.region.discs if scaled.region.discs and core.discs.active else ()


def without_dust(direction: complex) -> complex:
    """Coefficients that are only rounding upset solvers' scaling."""
    return complex(*(part if abs(part) > 2e-12 else 0.0 for part in (direction.real, direction.imag)))


def _is_new(core: Any, owner: int, direction: complex, offset: float) -> bool:
    key = (owner, round(direction.real, _DIGITS), round(direction.imag, _DIGITS), round(offset, _DIGITS))
    if key in core._known_cuts:
        return False
    core._known_cuts.add(key)
    return True
