"""The polish along edges. On a piece all is linear, so an optimum lies at an end or where two lines cross."""

import numpy as np

from ..._base.errors import InfeasibleError
from ..._base.tolerances import PATH_ROUND_OFF, SAME_SHARE
from ..._base.values import Floats
from ..._method.loop import Loop
from ..._method.polish import ExactPolish
from ..._method.space import LIMITS_NOT_MET
from ..._method.stage import Optimum, Stage
from ..._roads.roads import Place
from .profiles import Pieces
from .space import EdgeSpace


class EdgePolish(ExactPolish):
    def start(self, loop: Loop, stage: Stage, after: Optimum | None) -> None:
        assert isinstance(loop.space, EdgeSpace)
        self.exact = exact_optimum(loop.space, stage)
        if self.exact is None and not stage.held:
            raise InfeasibleError(LIMITS_NOT_MET)
        loop.space.is_feasible = True

    def is_unique(self, loop: Loop, optimum: Optimum) -> bool | None:
        return bool(optimum.isolated) if optimum.exact and not optimum.unproven else None


def exact_optimum(space: EdgeSpace, stage: Stage) -> Optimum | None:
    """Of equal places it takes the first node, or else the first point of the first edge."""
    pieces = space.pieces_for(stage)
    rows, ways = _corners(space, stage, pieces)
    values = (1 - ways[:, None]) * pieces.values[rows, 0] + ways[:, None] * pieces.values[rows, 1]
    kept = space.keeps(stage, values, PATH_ROUND_OFF)
    if not kept.any():
        return None
    # Half the tolerance that the next stage allows, so that each of these is still a choice there.
    best = space.scored(stage.objective, values[kept]).min()
    tied = kept & (space.scored(stage.objective, space.widened(values, PATH_ROUND_OFF / 2)) <= best)
    places = {pieces.place(row, way) for row, way in zip(rows[tied].tolist(), ways[tied].tolist(), strict=True)}
    first = min(places, key=lambda place: (place.node < 0, place))
    alone = all(space.coincide(first, place) or _is_at(space, place, first.node) for place in places)
    found = space.evaluate(first)
    return Optimum(stage, first, found, space.round_offs(found), isolated=(first,) * alone, exact=True)


def _is_at(space: EdgeSpace, place: Place, node: int) -> bool:
    """Whether a point of an edge is that node but for round-off."""
    roads, (own, edge, share) = space.network.roads, place
    end = roads.heads[edge] if share > 0.5 else roads.tails[edge]
    return own < 0 and end == node and min(share, 1 - share) <= SAME_SHARE


def _corners(space: EdgeSpace, stage: Stage, pieces: Pieces) -> tuple[np.ndarray, Floats]:
    """Pieces and points on them: the ends, and where a term meets a limit, another term or the floor."""
    gaps = []
    for objective, value in (*space.held_limits, *stage.held):
        weights, constants = space.terms(objective)
        gaps.append(pieces.values @ weights + constants - value)
    weights, constants = space.terms(stage.objective)
    terms = pieces.values @ weights + constants
    one, other = np.triu_indices(len(constants), 1)
    gaps.append(terms[:, :, one] - terms[:, :, other])
    if np.isfinite(stage.objective.floor):
        gaps.append(terms - stage.objective.floor)
    before, after = np.concatenate(gaps, axis=2).transpose(1, 0, 2)
    rows, lines = np.nonzero(np.sign(before) * np.sign(after) < 0)
    ways, every = before[rows, lines] / (before - after)[rows, lines], np.arange(len(pieces.edges))
    return np.concatenate([every, every, rows]), np.concatenate([np.zeros(len(every)), np.ones(len(every)), ways])
