"""A node of the search: the choices whose levels lie in a box, and the subproblem that bounds them.

A level is the value of a bottleneck, or the threshold of a tail. Neither enters a model, since its LP bound would be
weak. A bottleneck's upper level becomes each facility's reach, and a tail becomes a sum.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._base.tolerances import FINEST_STEP, TIE
from ..._base.values import Indices
from ..._method.stage import Term
from ..._problem.sites import Choice
from .incumbent import Incumbent
from .instance import Instance
from .subproblem import Row, Subproblem


class Branch(NamedTuple):
    """The choices of a node with some binary variables fixed, by their keys in the master."""

    bound: float = -math.inf
    ones: tuple[int, ...] = ()
    zeros: tuple[int, ...] = ()
    step: tuple[int, float] = (0, 0.0)  # the key that its parent branched on, and by how much that moves


@dataclass
class Node:
    low: dict[str, float]
    high: dict[str, float]
    columns: Indices  # the sites that may still be chosen
    forced: Choice = ()  # those of them that must be
    bound: float = -math.inf
    branches: list[Branch] = field(default_factory=lambda: [Branch()])  # that are still open

    @classmethod
    def root(cls, incumbent: Incumbent, columns: Indices) -> "Node":
        instance, low, high = incumbent.instance, {}, {}
        for q in incumbent.criteria:
            if instance.objectives[q].bottleneck:
                low[q], high[q] = instance.floors[q], math.inf
            elif instance.objectives[q].thresholded:
                low[q], high[q] = float(instance.closest.min()), float(instance.farthest.max())
        return cls(low, high, columns)

    def within(self, low: dict[str, float], high: dict[str, float]) -> "Node":
        return Node(self.low | low, self.high | high, self.columns, self.forced, self.bound, list(self.branches))

    def subproblem(self, incumbent: Incumbent, cutoff: float) -> Subproblem | None:
        """The node's choices that may keep what is held and reach the cutoff. None if there are plainly none."""
        instance, objective = incumbent.instance, incumbent.stage.objective
        if cutoff < objective.floor:
            return None
        limited = [(term, limit, False) for held, limit in incumbent.held for term in held.terms]
        limited += [(term, cutoff, True) for term in objective.terms]
        floors = instance.floors | {q: max(low, instance.floors[q]) for q, low in self.low.items()}
        high, rows = dict(self.high), []
        for term, limit, is_goal in limited:
            if term.at(floors) > limit:
                return None
            for q, weight in term.weights:
                if q in high:  # a threshold is at most its tail's value
                    others = Term(tuple(pair for pair in term.weights if pair[0] != q), term.constant)
                    high[q] = min(high[q], (limit - others.at(floors)) / weight)
            if row := _row(instance, term, limit, floors, is_goal):
                rows.append(row)
        if any(high[q] < self.low[q] for q in high):
            return None
        objectives = {q: instance.objectives[q] for row in rows for q, _ in row.weights}
        sums = {q: each.as_sum() for q, each in objectives.items() if each.additive}
        sums |= {q: each.as_sum(self.low[q], self.high[q]) for q, each in objectives.items() if each.thresholded}
        reach = instance.reach({q: level for q, level in high.items() if q in instance.bottlenecks})
        subproblem = Subproblem(instance, reach, rows, sums, self.columns, self.forced)
        return subproblem if subproblem.tighten() else None


def _row(instance: Instance, term: Term, limit: float, floors: dict[str, float], is_goal: bool) -> Row | None:
    """A term with each bottleneck at its lowest level. None if that leaves nothing that could pass the limit."""
    sums = tuple(pair for pair in term.weights if pair[0] not in instance.bottlenecks)
    constant = Term(tuple(pair for pair in term.weights if pair not in sums), term.constant).at(floors)
    most = Term(sums).at(instance.ceilings) * (1 + TIE)
    if not sums or (limit - constant >= most and not is_goal):
        return None
    return _rounded(instance, Row(sums, min(most, limit - constant), constant if is_goal else None))


def _rounded(instance: Instance, row: Row) -> Row:
    """Down to the last value that whole data can take, which keeps ties clear of the solver's tolerance."""
    if len(row.weights) > 1:
        return row
    ((q, weight),) = row.weights
    step = weight * instance.step(q)
    if step <= FINEST_STEP**2 * row.limit:
        return row
    last = math.floor(row.limit * (1 + TIE / 4) / step) * step
    return row._replace(limit=min(row.limit, last * (1 + TIE / 4)))
