"""Any lp distance as a smooth convex function."""

from collections.abc import Sequence
from typing import Any

from ..._geometry.norms import LpNorm
from ..._problem.problem import data_of
from ..objectives import Group
from ..scaled import Scaled
from .base import Place, constraints
from .textbook import Textbook

SMOOTHING = 1e-8  # in scaled lengths, and so at most this share of the facilities' extent
_LEAST_BOUND = 2 * SMOOTHING  # stays positive when Ipopt relaxes it by its default of 1e-8


class Nlp(Textbook):
    """`|z|_p <= t` is `|z|_p^2 / t <= t`. Unless p is 2, `z1^2 + e^2` and `z2^2 + e^2` stand for the squares.

    The quotient is convex, and Ipopt follows it onto a facility, where a median often lies. On the root it
    circles there until its iterations run out. With e the norm has derivatives on the axes, and is at most 2 e more.
    """

    name = "nlp"
    needs = "nonlinear"

    def __init__(self, root: bool = False) -> None:
        self._root = root  # a global solver sees that the root is convex, but branches on the quotient

    def excess(self, scaled: Scaled, q: int, value: float) -> float:
        return (
            2 * SMOOTHING * max(1.0, scaled.objectives[q].slope)
            if (not data_of(scaled.problem).plane.polyhedral)
            else 0.0
        )

    def bound_curved(self, block: Any, place: Place, group: Group, bounds: Sequence[Any]) -> None:
        assert isinstance(group.norm, LpNorm)
        p, floor = group.norm.p, SMOOTHING**2

        def square(site: complex) -> Any:
            across, up = (place.u - site.real) ** 2, (place.v - site.imag) ** 2
            return across + up if p == 2 else ((across + floor) ** (p / 2) + (up + floor) ** (p / 2)) ** (2 / p)

        for bound in bounds:
            bound.setlb(_LEAST_BOUND)
        rows = zip(group.sites.tolist(), group.weights.tolist(), bounds, strict=True)
        if self._root:
            block.length = constraints([weight * square(site) ** 0.5 <= bound for site, weight, bound in rows])
        else:
            block.length = constraints([weight**2 * square(site) / bound <= bound for site, weight, bound in rows])
