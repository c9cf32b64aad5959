"""The straight edges of a region as constraints."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...._method.model import constraints, linear_sum, sub_block
from .scaling import Scaling


def add_edges(block: Any, scaling: Scaling, edges: Sequence[tuple[complex, float]]) -> None:
    """For a convex region."""
    if edges:
        rows = {k: scaling.half_plane(block, *edge) for k, edge in enumerate(edges, 1)}
        block.edge = constraints(rows, "(13) X in S")


class LazyEdges:
    """The edges of a convex region, of which a model gets only those that its solutions cross.

    A solver's presolve takes a time that grows with the square of such rows.
    """

    def __init__(self, scaling: Scaling, edges: Sequence[tuple[complex, float]]) -> None:
        self._scaling = scaling
        self._normals, self._offsets = map(np.array, zip(*edges, strict=True))

    def add(self, block: Any) -> None:
        block.edge = pyo.Constraint(pyo.Any, doc="(13) X in S")

    def separate(self, block: Any, tolerance: float) -> bool:
        misses = (self._normals.conj() * self._scaling.read(block)).real - self._offsets
        worst = int(misses.argmax())
        if crossed := bool(self._scaling.ratio * misses[worst] > tolerance) and worst + 1 not in block.edge:
            block.edge[worst + 1] = self._scaling.half_plane(
                block, self._normals.item(worst), self._offsets.item(worst)
            )
        return crossed


def add_pieces(block: Any, scaling: Scaling, pieces: Sequence[Sequence[complex]]) -> None:
    """The location is a convex combination of the corners of one chosen piece.

    This is the convex hull of the disjunction, so it needs no big M, and it takes segments and points too.
    """
    block.del_component("pieces")
    part = sub_block(block, "pieces")
    corners = {(k, j): scaling.to_model(corner) for k, piece in enumerate(pieces) for j, corner in enumerate(piece)}
    even = {(k, j): 1 / len(pieces[k]) / len(pieces) for k, j in corners}
    part.share = pyo.Var(list(corners), bounds=(0, 1), initialize=even, doc="of each piece's corners")
    sums = [linear_sum((1.0, part.share[k, j]) for j in range(len(piece))) for k, piece in enumerate(pieces)]
    if len(pieces) == 1:
        part.whole = pyo.Constraint(expr=sums[0] == 1)
    else:
        part.chosen = pyo.Var(range(len(pieces)), domain=pyo.Binary)
        part.one = pyo.Constraint(expr=linear_sum((1.0, chosen) for chosen in part.chosen.values()) == 1)
        part.whole = constraints({k: total == part.chosen[k] for k, total in enumerate(sums)}, "only the chosen piece")
    rows = {}
    for axis, coordinate in ((1, "real"), (2, "imag")):
        terms = [(getattr(corner, coordinate), part.share[key]) for key, corner in corners.items()]
        rows[axis] = linear_sum([*terms, (-1.0, block.X[axis])]) == 0
    part.mix = constraints(rows, "(13) X in S")
