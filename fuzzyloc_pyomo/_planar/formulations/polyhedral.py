"""Euclidean distances as a fixed LP, after Ben-Tal and Nemirovski."""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ..._errors import InputError
from ..._geometry.norms import BlockNorm, Euclidean
from ..._values import number
from ..objectives import Group
from ..scaled import Scaled
from .base import Place, constraints, linear_sum, sub_block
from .textbook import Textbook


class Polyhedral(Textbook):
    """The offset is mirrored into the first quadrant, then turned and mirrored into half the angle, k times.

    Its first coordinate is then its length times at least cos(pi / 2^(k+1)). So each fold costs two variables
    and three constraints, and quarters the error.
    """

    name = "polyhedral"
    norms = (BlockNorm, Euclidean)

    def __init__(self, accuracy: Any = 1e-6) -> None:
        if not 1e-10 <= number(accuracy, "accuracy") < 1:
            raise InputError(f"accuracy is a relative error, at least 1e-10 and below 1, not {accuracy}")
        self._folds = max(1, math.ceil(math.log2(math.pi / math.acos(1 / (1 + accuracy)))) - 1)
        self.relative_error = 1 / math.cos(math.pi / 2 ** (self._folds + 1)) - 1

    def bound_curved(self, block: Any, place: Place, group: Group, bounds: Sequence[Any]) -> None:
        lengths = self._folded(block, place, group.sites.tolist())
        factors = (group.weights * (1 + self.relative_error)).tolist()  # so that a bound is never too low
        rows = zip(factors, lengths, bounds, strict=True)
        block.length = constraints([linear_sum([(w, length), (-1.0, bound)]) <= 0 for w, length, bound in rows])

    def add_discs(self, core: Any, scaled: Scaled) -> None:
        """The polygons lie around the discs, so that no feasible place is lost."""
        block, (centres, radii) = sub_block(core, "discs"), zip(*scaled.region.discs, strict=True)
        lengths = self._folded(block, Place(core.u, core.v), centres)
        block.inside = constraints([length <= radius for length, radius in zip(lengths, radii, strict=True)])

    def _folded(self, block: Any, place: Place, sites: Sequence[complex]) -> list[Any]:
        folds = self._folds
        block.along = pyo.Var(range(len(sites)), range(folds + 1), domain=pyo.NonNegativeReals)
        block.across = pyo.Var(range(len(sites)), range(folds), domain=pyo.NonNegativeReals)
        turns = [(math.cos(math.pi / 2 ** (k + 2)), math.sin(math.pi / 2 ** (k + 2))) for k in range(folds)]
        rows = []
        for m, site in enumerate(sites):
            for sign in (1.0, -1.0):
                rows.append(linear_sum([(sign, place.u), (-1.0, block.along[m, 0])]) <= sign * site.real)
                rows.append(linear_sum([(sign, place.v), (-1.0, block.across[m, 0])]) <= sign * site.imag)
            for k, (cos, sin) in enumerate(turns):
                along, across = block.along[m, k], block.across[m, k]
                rows.append(linear_sum([(cos, along), (sin, across), (-1.0, block.along[m, k + 1])]) == 0)
                if k + 1 < folds:
                    mirrored = (-1.0, block.across[m, k + 1])
                    rows += [linear_sum([(-s * sin, along), (s * cos, across), mirrored]) <= 0 for s in (1, -1)]
        block.fold = constraints(rows)
        return [block.along[m, folds] for m in range(len(sites))]
