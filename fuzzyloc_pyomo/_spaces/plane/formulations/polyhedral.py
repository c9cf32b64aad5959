"""Euclidean distances as a fixed LP, after Ben-Tal and Nemirovski."""

import math
from collections.abc import Hashable
from typing import Any

import pyomo.environ as pyo

from ...._base.errors import InputError
from ...._base.tolerances import BLOCK_POLYHEDRAL_ERROR, LEAST_POLYHEDRAL_ERROR
from ...._base.values import number
from ...._geometry.norms import BlockNorm, Euclidean
from ...._method.model import constraints, linear_sum, sub_block
from ..scaled import Scaled
from .compact import Compact, Distance


class Polyhedral(Compact):
    """The offset is mirrored into the first quadrant, then turned and mirrored into half the angle, k times.

    Its first coordinate is then its length times at least cos(pi / 2^(k+1)). So each fold costs two variables
    and three constraints, and quarters the error.
    """

    name = "polyhedral"
    norms = (BlockNorm, Euclidean)

    def __init__(self, scaled: Scaled, accuracy: Any = BLOCK_POLYHEDRAL_ERROR) -> None:
        super().__init__(scaled)
        if not LEAST_POLYHEDRAL_ERROR <= number(accuracy, "accuracy") < 1:
            raise InputError(f"accuracy is a relative error, from {LEAST_POLYHEDRAL_ERROR} to below 1, not {accuracy}")
        self._folds = max(1, math.ceil(math.log2(math.pi / math.acos(1 / (1 + accuracy)))) - 1)
        self.relative_error = 1 / math.cos(math.pi / 2 ** (self._folds + 1)) - 1

    def bound_curved(self, block: Any, distances: dict[Hashable, Distance]) -> None:
        lengths = self._folded(block, {m: (distance.across, distance.up) for m, distance in distances.items()})
        rows = {m: d.weight * (1 + self.relative_error) * lengths[m] <= d.bound for m, d in distances.items()}
        block.length = constraints(rows, "the folded length of X - a_m, raised so that it is never too low")

    def add_discs(self, block: Any) -> None:
        """The polygons lie around the discs, so that no feasible place is lost."""
        part, discs = sub_block(block, "discs"), dict(enumerate(self.scaled.region.discs, 1))
        centres = {k: self.scaling.to_model(centre) for k, (centre, _) in discs.items()}
        lengths = self._folded(part, {k: (block.X[1] - c.real, block.X[2] - c.imag) for k, c in centres.items()})
        rows = {k: lengths[k] <= self.scaling.ratio * radius for k, (_, radius) in discs.items()}
        part.inside = constraints(rows, "(13) X in S")

    def _folded(self, block: Any, offsets: dict[Any, tuple[Any, Any]]) -> dict[Any, Any]:
        folds = self._folds
        along = block.along = pyo.Var(list(offsets), range(folds + 1), domain=pyo.NonNegativeReals)
        across = block.across = pyo.Var(list(offsets), range(folds), domain=pyo.NonNegativeReals)
        turns = [(math.cos(math.pi / 2 ** (k + 2)), math.sin(math.pi / 2 ** (k + 2))) for k in range(folds)]
        rows: dict[Any, Any] = {}
        for m, (east, north) in offsets.items():
            own = [sign * side <= size[m, 0] for side, size in ((east, along), (north, across)) for sign in (1, -1)]
            for k, (cos, sin) in enumerate(turns):
                own.append(linear_sum([(cos, along[m, k]), (sin, across[m, k]), (-1.0, along[m, k + 1])]) == 0)
                for s in (1, -1) if k + 1 < folds else ():
                    terms = [(-s * sin, along[m, k]), (s * cos, across[m, k]), (-1.0, across[m, k + 1])]
                    own.append(linear_sum(terms) <= 0)
            rows |= {(m, k): row for k, row in enumerate(own, 1)}
        block.fold = constraints(rows, "turns the offset towards the first axis")
        return {m: along[m, folds] for m in offsets}
