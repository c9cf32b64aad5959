"""Distances with slopes and curvatures, for a descent."""

import numpy as np

from ...._base.tolerances import ON_FACILITY
from ...._base.values import Floats
from ...._geometry.norms import BlockNorm, Norm, Points, as_rows
from ..demand import Demand, gradients

_NEWTON = 0.6  # between Weiszfeld's step (0), which is safe and slow, and Newton's (1), which overshoots


class Smooth(Demand):
    """A block norm's creases are rounded over the length `rounding`, since a descent would stick on them."""

    rounding = ON_FACILITY

    def length_in(self, norm: Norm, offsets: Points) -> Floats:
        if not isinstance(norm, BlockNorm):
            return norm.lengths(offsets)
        return np.sqrt(norm.along_axes(offsets) ** 2 + self._floors(norm)).dot(np.ones(norm.width))

    def shapes(self, places: Points, lengths: Floats) -> tuple[Floats, ...]:
        """For each facility: the slopes in x and y, and a damped Hessian as xx, xy and yy."""
        offsets = places - self.points
        if len(self.groups) == 1:
            return self._shape(self.groups[0][0], offsets, lengths)
        shapes = np.empty((5, self.size))
        for norm, members in self.groups:
            shapes[:, members] = self._shape(norm, offsets[members], lengths[members])
        return tuple(shapes)

    def _floors(self, norm: BlockNorm) -> Floats:
        return self.rounding**2 * (norm.axes**2).sum(axis=1)

    def _shape(self, norm: Norm, offsets: Points, lengths: Floats) -> tuple[Floats, ...]:
        if isinstance(norm, BlockNorm):
            along, (x, y) = norm.along_axes(offsets), norm.axes.T
            sizes = np.sqrt(along**2 + self._floors(norm))
            signs = along / sizes
            bends = (1 - _NEWTON * signs**2) / sizes
            return signs.dot(x), signs.dot(y), bends.dot(x * x), bends.dot(x * y), bends.dot(y * y)
        x, y = as_rows(gradients(norm, offsets, lengths)).T
        bend = (lengths > ON_FACILITY) / (lengths + ON_FACILITY)
        xx, yy = bend * x * x, bend * y * y
        return x, y, (1 - _NEWTON) * xx + yy, -_NEWTON * bend * x * y, xx + (1 - _NEWTON) * yy
