"""One new facility anywhere along the two-way edges, as a Space."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..._base.tolerances import FEASIBILITY, PATH_ROUND_OFF, SAME_SHARE
from ..._base.values import Floats
from ..._method.model import add_criteria, linear_sum
from ..._method.space import Space
from ..._method.stage import Optimum, Scalarisation, Stage, Values
from ..._problem.problem import Problem, data_of
from ..._results.result import Record
from ..._roads.roads import Place
from ..._solvers.driver import Driver
from ..._tables.roads.names import plain
from .model import add_pieces, add_place
from .profiles import Pieces, Profiles

_FEW = 100  # pieces, among which a solver needs no further help


class EdgeSpace(Space[Place]):
    """A stage's model has the edges that its bounds leave. A block for a host has them all."""

    breaks_ties_by_criteria = True

    def __init__(self, problem: Problem, formulation: str, *, shaped: bool = False) -> None:
        """With `shaped`, pieces also end where the road bends, so that coordinates are linear on them."""
        self.profiles = profiles = Profiles(problem)
        self.network, self._shaped = profiles.network, shaped and profiles.roads.curves is not None
        scales = zip(data_of(problem).objectives, self._usual_values().tolist(), strict=True)
        super().__init__(problem, formulation, dict(scales))
        self.units = np.array(list(self.scales.values()))

    def _usual_values(self) -> Floats:
        """Each criterion's worst at the nodes that are best for one. Where that is 0, the least other at any node."""
        at_nodes = self.profiles.at_nodes
        at_nodes = at_nodes[np.isfinite(at_nodes).all(axis=1)]
        usual = at_nodes[at_nodes.argmin(axis=0)].max(axis=0)
        usual = np.where(usual > 0, usual, np.where(at_nodes > 0, at_nodes, np.inf).min(axis=0))
        return np.where(np.isfinite(usual), usual, 1.0)

    # Bounds

    def terms(self, objective: Scalarisation) -> tuple[Floats, Floats]:
        """A scalarisation as the greatest of `values @ weights + constants`, apart from its floor."""
        weights = [[dict(term.weights).get(q, 0.0) for term in objective.terms] for q in self.scales]
        return np.array(weights), np.array([term.constant for term in objective.terms])

    def scored(self, objective: Scalarisation, values: Floats) -> Floats:
        weights, constants = self.terms(objective)
        return (values @ weights + constants).max(axis=-1, initial=objective.floor)

    def widened(self, values: Floats, tolerance: float) -> Floats:
        """Better than they are by a relative tolerance."""
        return values - tolerance * np.maximum(values, self.units)

    def keeps(self, stage: Stage, values: Floats, tolerance: float) -> np.ndarray:
        """Whether each row of values keeps the limits and the earlier optima."""
        kept, values = np.ones(values.shape[:-1], bool), self.widened(values, tolerance)
        for objective, value in (*self.held_limits, *stage.held):
            kept &= self.scored(objective, values) <= value
        return kept

    def _surviving(self, stage: Stage, lower: Floats, reached: Floats) -> np.ndarray:
        """Which rows of lower bounds may do as well as the best of the values that some place is known to reach."""
        best = self.scored(stage.objective, reached[self.keeps(stage, reached, 0.0)]).min(initial=np.inf)
        promising = self.scored(stage.objective, self.widened(lower, FEASIBILITY)) <= best
        return promising & self.keeps(stage, lower, FEASIBILITY)

    def pieces_for(self, stage: Stage) -> Pieces:
        """They hold every optimum of the stage, since no stage gains from a greater value."""
        profiles = self.profiles
        lower = np.vstack([profiles.lower, profiles.at_nodes[profiles.lone]])
        alive = self._surviving(stage, lower, profiles.at_nodes[profiles.nodes])
        alive[0] |= not alive.any()  # so that the solver says that the limits cannot be met
        stretches, lone = np.split(alive, [len(profiles.lower)])
        pieces = profiles.pieces(np.flatnonzero(stretches).tolist(), profiles.lone[lone], self._shaped)
        if len(pieces.edges) <= _FEW:
            return pieces
        alive = self._surviving(stage, pieces.values.min(axis=1), pieces.values.reshape(-1, len(self.scales)))
        alive[0] |= not alive.any()
        return pieces.only(alive)

    # The model

    def build(self, block: Any) -> None:
        add_criteria(block, self.scales)

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        """A criterion is one row, so all stay."""

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        add_pieces(block, self.pieces_for(stage), self.units)
        super().formulate(block, stage, slack)
        self.keep_limits(block, slack)

    def whole_model(self, stage: Stage, after: Optimum | None, driver: Driver) -> Any:
        model = super().whole_model(stage, after, driver)
        add_place(model, self.network, data_of(self.problem).geometry)
        return model

    def fill(self, block: Any) -> None:
        """With every place, since a host's constraints may rule out all that the criteria prefer."""
        profiles = self.profiles
        self.build(block)
        add_pieces(block, profiles.pieces(range(len(profiles.lower)), profiles.lone, self._shaped), self.units)
        self.keep_limits(block)
        add_place(block, self.network, data_of(self.problem).geometry)

    @contextmanager
    def pinned(self, block: Any, decision: Place, radius: float) -> Iterator[None]:
        pieces = block.piece_data
        starts, ends = pieces.shares.T
        if decision.node >= 0:
            holds, ways = (pieces.nodes == decision.node).any(axis=1), 1.0 * (pieces.nodes[:, 0] != decision.node)
        else:
            holds = (pieces.edges == decision.edge) & (
                abs(np.clip(decision.share, starts, ends) - decision.share) <= SAME_SHARE
            )
            ways = ((decision.share - starts) / np.where(ends > starts, ends - starts, 1)).clip(0, 1)
        rows = np.flatnonzero(holds).tolist()
        block.pin = pyo.ConstraintList()
        block.pin.add(linear_sum((1, block.chosen[piece]) for piece in rows) == 1)
        for piece in rows:
            block.pin.add((-radius, block.share[piece, 1] - float(ways[piece]) * block.chosen[piece], radius))
        try:
            yield
        finally:
            block.del_component("pin")

    # Decisions

    def read(self, block: Any) -> Place:
        piece = int(np.argmax([chosen.value or 0.0 for chosen in block.chosen.values()]))
        start, end = (max(block.share[piece, k].value or 0.0, 0.0) for k in (0, 1))
        return block.piece_data.place(piece, end / (start + end or 1.0), SAME_SHARE)

    def evaluate(self, decision: Place) -> dict[str, float]:
        return self.network.values_at(decision, data_of(self.problem).objectives)

    def round_offs(self, values: Values) -> dict[str, float]:
        return {q: PATH_ROUND_OFF * max(value, self.scales[q]) for q, value in values.items()}

    def locations(self, decision: Place) -> list[Record]:
        return [{key: cell for key, cell in self.columns(decision).items() if cell is not None}]

    def columns(self, decision: Place) -> Record:
        network, roads, (node, edge, share) = self.network, self.network.roads, decision
        record: Record = dict.fromkeys(("node", "from", "to", "offset", "edge"))
        if node >= 0:
            record["node"] = plain(roads.names([node])[0])
        else:
            record["from"], record["to"] = map(plain, roads.names([roads.tails[edge], roads.heads[edge]]))
            record |= {"offset": float(share * roads.lengths[edge]), "edge": int(roads.numbers[edge])}
        if roads.points is None:
            return record
        return record | {axis: float(part[0]) for axis, part in network.columns(network.point_at(decision)).items()}

    def assignment(self, decision: Place) -> pd.DataFrame:
        distances = self.network.distances_at(decision)
        server = self.network.roads.names([decision.node])[0] if decision.node >= 0 else 0
        return pd.DataFrame({"server": [server] * len(distances), "distance": distances}, self.problem.names)

    def coincide(self, one: Place, other: Place, radius: float = 0.0) -> bool:
        return one[:2] == other[:2] and abs(one.share - other.share) <= SAME_SHARE + radius

    def trial_values(self, rows: Sequence[Optimum], count: int) -> Iterator[Values]:
        """Along the edges that are no worse than the pay-off table's worst, by their bounds."""
        profiles, worst = self.profiles, np.max([list(row.values.values()) for row in rows], axis=0)
        near = np.flatnonzero((self.widened(profiles.lower, FEASIBILITY) <= worst).all(axis=1))
        steps = (np.arange(count) + 0.5) * len(near) / count
        for stretch, way in zip(near[steps.astype(int)], steps % 1, strict=True) if len(near) else ():
            start, end = profiles.stretches.shares[stretch]
            yield self.evaluate(Place(-1, profiles.stretches.edges[stretch], start + way * (end - start)))
