"""Any lp distance as a smooth convex function."""

from collections.abc import Hashable
from typing import Any

from ...._base.tolerances import LEAST_LENGTH, SMOOTHING
from ...._geometry.norms import LpNorm
from ...._method.model import constraints
from .compact import Compact, Distance


class Nlp(Compact):
    """`|z|_p <= t` is `|z|_p^2 / t <= t`. Unless p is 2, `z1^2 + e^2` and `z2^2 + e^2` stand for the squares.

    The quotient is convex, and Ipopt follows it onto a facility, where a median often lies. On the root it
    circles there until its iterations run out. With e the norm has derivatives on the axes, and is at most 2 e more.
    """

    name = "nlp"
    needs = "nonlinear"
    as_root = False  # a global solver sees that the root is convex, but branches on the quotient
    least = LEAST_LENGTH

    def excess(self, q: str, value: float) -> float:
        slope = self.scaled.oracles[q].slope * self.scaled.value_units[q] / self.scaling.ratio
        return 0.0 if self.scaled.plane.polyhedral else self.least * max(self.scaling.values[q], slope)

    def bound_curved(self, block: Any, distances: dict[Hashable, Distance]) -> None:
        rows = {}
        for m, (norm, across, up, weight, bound) in distances.items():
            assert isinstance(norm, LpNorm)
            p, floor = norm.p, SMOOTHING**2
            square = across**2 + up**2
            if p != 2:
                square = ((across**2 + floor) ** (p / 2) + (up**2 + floor) ** (p / 2)) ** (2 / p)
            bound.setlb(self.least)
            rows[m] = weight * square**0.5 <= bound if self.as_root else weight**2 * square / bound <= bound
        block.length = constraints(rows, "the lp length of X - a_m is at most t, written as length^2 / t <= t")
