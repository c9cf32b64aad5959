"""The Pyomo model along edges: choose one piece, and a point between its two ends.

    sum of chosen[p] = 1,    share[p, 0] + share[p, 1] = chosen[p],    f[q] >= sum of f_at[q, p, e] * share[p, e]

Every criterion is linear on a piece, so the model is exact.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.values import Floats
from ..._geometry.norms import Points
from ..._method.model import constraints, labels, linear_sum
from ..._problem.data import Plane
from ..._problem.network_data import NetworkData
from .profiles import Pieces

_OF_PIECES = ("one_piece", "between_ends", "bound", "f_at", "share", "chosen", "pieces")


def add_pieces(block: Any, pieces: Pieces, scales: Floats) -> None:
    """In place of those that the block has."""
    for name in _OF_PIECES:
        block.del_component(name)
    block.piece_data = pieces  # as a plain attribute it follows the block into clones and pickles
    block.pieces = pyo.RangeSet(0, len(pieces.edges) - 1, doc="parts of edges on which every f_q is linear, and nodes")
    block.chosen = pyo.Var(block.pieces, domain=pyo.Binary, doc="whether the new facility is on the piece")
    block.share = pyo.Var(block.pieces, [0, 1], bounds=(0, 1), doc="the weights of a piece's two ends")
    scaled = np.moveaxis(pieces.values / scales, 2, 0).reshape(len(scales), -1).tolist()
    by_name = dict(zip(block.criteria, scaled, strict=True))
    table = {(q, *end): value for q, row in by_name.items() for end, value in zip(block.share, row, strict=True)}
    block.f_at = pyo.Param(block.criteria, block.pieces, [0, 1], initialize=table, doc="f_q at a piece's ends, scaled")
    block.one_piece = pyo.Constraint(expr=linear_sum((1, chosen) for chosen in block.chosen.values()) == 1)
    rows = {p: block.share[p, 0] + block.share[p, 1] == block.chosen[p] for p in block.pieces}
    block.between_ends = constraints(rows, "a point of the chosen piece")
    rows = {q: _mixed(block, row) <= block.f[q] for q, row in by_name.items()}
    block.bound = constraints(rows, "f_q, which is linear on each piece")


def _mixed(block: Any, at_ends: Any) -> Any:
    """What is linear on each piece, from its values at their ends."""
    return linear_sum(zip(np.ravel(at_ends).tolist(), block.share.values(), strict=True))


def add_place(block: Any, network: NetworkData, plane: Plane | None) -> None:
    """The decision in the user's terms: `on`, `at`, `offset`, and with coordinates `x` and `y`."""
    pieces, roads = block.piece_data, network.roads
    on_edge = pieces.edges >= 0
    _add_choice(
        block, "on", on_edge, roads.numbers[pieces.edges[on_edge]].tolist(), "on the edge, or at one of its ends"
    )
    _add_choice(block, "at", ~on_edge, labels(roads.nodes.index[pieces.nodes[~on_edge, 0]]), "at a node that ends none")
    block.offset = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.0, doc="the distance from the edge's `from`")
    block.link_offset = pyo.Constraint(
        expr=block.offset == _mixed(block, pieces.shares * roads.lengths[pieces.edges, None])
    )
    if roads.points is None or plane is None:
        return
    points = end_points(pieces, network)
    if plane.projection is not None:
        points = plane.projection.to_plane(points.ravel())
    # Counted from far away, a solver's tolerance on `chosen` would move the point.
    origin = complex(points.mean())
    for name, part in (("x", np.real), ("y", np.imag)):
        block.add_component(name, user := pyo.Var(initialize=float(part(origin)), doc="on the road's own shape"))
        row = user - _mixed(block, part(points - origin)) == float(part(origin))
        block.add_component(f"link_{name}", pyo.Constraint(expr=row))


def _add_choice(block: Any, name: str, rows: np.ndarray, keys: list[Any], doc: str) -> None:
    members: dict[Any, list[Any]] = {}
    for key, piece in zip(keys, np.flatnonzero(rows).tolist(), strict=True):
        members.setdefault(key, []).append((1, block.chosen[piece]))
    block.add_component(name, choice := pyo.Var(list(members), bounds=(0, 1), doc=f"1 if the new facility is {doc}"))
    links = {key: choice[key] == linear_sum(terms) for key, terms in members.items()}
    block.add_component(f"link_{name}", constraints(links, "the sum of its pieces"))


def end_points(pieces: Pieces, network: NetworkData) -> Points:
    points, on_edge = network.points(pieces.nodes.ravel()).reshape(-1, 2), pieces.edges >= 0
    if on_edge.any():
        edges, owners = np.unique(pieces.edges[on_edge], return_inverse=True)
        points[on_edge] = network.shapes(edges).points_at(owners[:, None], pieces.shares[on_edge])
    return points
