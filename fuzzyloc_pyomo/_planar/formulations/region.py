"""The straight edges of a region as constraints."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ..scaled import Scaled
from .base import Place, constraints, linear_sum, sub_block


def add_edges(core: Any, scaled: Scaled) -> None:
    """For a convex region."""
    if edges := scaled.region.edges():
        core.edge = constraints([Place(core.u, core.v).along(normal) <= offset for normal, offset in edges])


def add_pieces(core: Any, pieces: Sequence[Sequence[complex]]) -> None:
    """The location is a convex combination of the corners of one chosen piece.

    This is the convex hull of the disjunction, so it needs no big M, and it takes segments and points too.
    """
    core.del_component("pieces")
    block = sub_block(core, "pieces")
    corners = {(k, j): corner for k, piece in enumerate(pieces) for j, corner in enumerate(piece)}
    even = {(k, j): 1 / len(pieces[k]) / len(pieces) for k, j in corners}
    block.share = pyo.Var(list(corners), bounds=(0, 1), initialize=even)
    sums = [[(1.0, block.share[k, j]) for j in range(len(piece))] for k, piece in enumerate(pieces)]
    if len(pieces) == 1:
        block.whole = pyo.Constraint(expr=linear_sum(sums[0]) == 1)
    else:
        block.chosen = pyo.Var(range(len(pieces)), domain=pyo.Binary)
        block.one = pyo.Constraint(expr=linear_sum((1.0, chosen) for chosen in block.chosen.values()) == 1)
        block.whole = constraints([linear_sum([*own, (-1.0, block.chosen[k])]) == 0 for k, own in enumerate(sums)])
    for name, variable, part in (("mix_u", core.u, "real"), ("mix_v", core.v, "imag")):
        terms = [(getattr(corner, part), block.share[key]) for key, corner in corners.items()]
        block.add_component(name, pyo.Constraint(expr=linear_sum([*terms, (-1.0, variable)]) == 0))
