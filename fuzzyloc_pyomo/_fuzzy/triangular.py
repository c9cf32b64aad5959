"""Triangular fuzzy numbers.

Sums and products work on each of the three values. The exact product and inverse have curved sides, and the triangles
here have the same ends and peak.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError
from .._base.values import number


@dataclass(frozen=True)
class TriangularNumber:
    """A fuzzy number whose membership rises from 0 at `lower` to 1 at `modal` and falls to 0 at `upper`."""

    lower: float
    modal: float
    upper: float

    def __post_init__(self) -> None:
        for field in ("lower", "modal", "upper"):
            value = number(getattr(self, field), f"the {field} value of a triangular number")
            object.__setattr__(self, field, value)
        if not self.lower <= self.modal <= self.upper:
            raise InputError(f"the triangular number {tuple(self)} is out of order; give lower <= modal <= upper")

    def __iter__(self) -> Iterator[float]:
        return iter((self.lower, self.modal, self.upper))

    def membership(self, x: ArrayLike) -> Any:
        """The degree, from 0 to 1, to which `x` belongs: a float for a number, an array for an array."""
        try:
            points = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"membership takes a number or an array of numbers, not {x!r}") from None
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # a side may be vertical
            rising = (points - self.lower) / (self.modal - self.lower)
            falling = (self.upper - points) / (self.upper - self.modal)
        degree = np.where(points == self.modal, 1.0, np.maximum(np.where(points < self.modal, rising, falling), 0.0))
        return degree if degree.ndim else float(degree)

    def __add__(self, other: "TriangularNumber | float") -> "TriangularNumber":
        if not isinstance(other, TriangularNumber | Real):
            return NotImplemented
        term = _triangular(other)
        return TriangularNumber(self.lower + term.lower, self.modal + term.modal, self.upper + term.upper)

    def __mul__(self, other: "TriangularNumber | float") -> "TriangularNumber":
        """The triangle with the product's ends and peak; for positive numbers, value by value."""
        if not isinstance(other, TriangularNumber | Real):
            return NotImplemented
        factor = _triangular(other)
        ends = [a * b for a in (self.lower, self.upper) for b in (factor.lower, factor.upper)]
        return TriangularNumber(min(ends), self.modal * factor.modal, max(ends))

    __radd__ = __add__
    __rmul__ = __mul__

    def inverse(self) -> "TriangularNumber":
        """(1 / upper, 1 / modal, 1 / lower)."""
        if self.lower <= 0 <= self.upper:
            raise InputError(f"the triangular number {tuple(self)} includes 0 and has no inverse")
        return TriangularNumber(1 / self.upper, 1 / self.modal, 1 / self.lower)


def _triangular(value: Any) -> TriangularNumber:
    return value if isinstance(value, TriangularNumber) else TriangularNumber(value, value, value)
