"""A model's coordinates. Its scales are powers of ten, so that the user's digits show in its rows."""

import math
from collections.abc import Hashable
from typing import Any

import pyomo.environ as pyo

from ...._base.tolerances import ROUND_OFF_COEFFICIENT
from ...._base.values import Indices
from ...._geometry.convex import dot
from ...._method.model import add_criteria, linear_sum
from ..scaled import Scaled

AXES = (1, 2)


class Scaling:
    """The user's point is `origin + length * X`. Methods take and give points in numpy's coordinates."""

    def __init__(self, scaled: Scaled) -> None:
        self._scaled = scaled
        self.length = _power_of_ten(scaled.half_extent)
        step = 10 * self.length
        self.origin = step * complex(round(scaled.origin.real / step), round(scaled.origin.imag / step))
        self.weights = {q: _power_of_ten(size) for q, size in scaled.weight_sizes.items()}
        self.values = {q: self.length * weight for q, weight in self.weights.items()}
        self.ratio = scaled.unit / self.length  # of a model's lengths to numpy's
        self._shift = (scaled.origin - self.origin) / self.length

    def add_units(self, block: Any) -> None:
        add_criteria(block, self.values)
        origin = dict(zip(AXES, (self.origin.real, self.origin.imag), strict=True))
        block.origin = pyo.Param(AXES, initialize=origin, mutable=True, doc="where X is 0")
        block.length_scale = pyo.Param(initialize=self.length, mutable=True, doc="the unit of X and d")

    def add_data(self, block: Any, names: list[Hashable], rows: Indices) -> None:
        """Of the facilities in these rows."""
        points, weights = self._scaled.plane.points[rows], self._scaled.weights
        block.facilities = pyo.Set(initialize=names, doc="the existing facilities m")
        a = {(m, k): point[k - 1] for m, *point in zip(names, points.real, points.imag, strict=True) for k in AXES}
        w = {(q, m): weight for q in weights for m, weight in zip(names, weights[q][rows].tolist(), strict=True)}
        block.a = pyo.Param(block.facilities, AXES, initialize=a, mutable=True, doc="their coordinates")
        block.w = pyo.Param(block.criteria, block.facilities, initialize=w, mutable=True, doc="their crisp weights")
        block.weight_scale = pyo.Param(
            block.criteria, initialize=self.weights, mutable=True, doc="value_scale / length_scale"
        )
        block.criterion = pyo.Block(block.criteria, dense=False, doc="bounds f_q")

    def add_variables(self, block: Any) -> None:
        self.add_units(block)
        block.X = pyo.Var(AXES, initialize=0.0, doc="the new facility, from origin in units of length_scale")

    def to_model(self, point: complex) -> complex:
        return self._shift + self.ratio * point

    def read(self, block: Any) -> complex:
        return (complex(block.X[1].value or 0.0, block.X[2].value or 0.0) - self._shift) / self.ratio

    def write(self, block: Any, point: complex) -> None:
        point = self.to_model(point)
        block.X[1].set_value(point.real, skip_validation=True)
        block.X[2].set_value(point.imag, skip_validation=True)

    def confine(self, block: Any, centre: complex, radius: float | None) -> None:
        """Bound X to a square, or with None free it."""
        centre = self.to_model(centre)
        for axis, middle in zip(AXES, (centre.real, centre.imag), strict=True):
            bounds = (None, None) if radius is None else (middle - self.ratio * radius, middle + self.ratio * radius)
            block.X[axis].bounds = bounds

    def along(self, block: Any, direction: complex, *more: tuple[float, Any]) -> Any:
        """The expression `direction . X`, plus more terms."""
        direction = without_round_off(direction)
        return linear_sum([(direction.real, block.X[1]), (direction.imag, block.X[2]), *more])

    def half_plane(self, block: Any, normal: complex, offset: float) -> Any:
        """The row for `normal . point <= offset`."""
        return self.along(block, normal) <= self.ratio * offset + dot(normal, self._shift)


def without_round_off(direction: complex) -> complex:
    return complex(*(part if abs(part) > ROUND_OFF_COEFFICIENT else 0.0 for part in (direction.real, direction.imag)))


def _power_of_ten(size: float) -> float:
    return 10.0 ** round(math.log10(size))
