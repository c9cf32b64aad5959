"""What one model is asked: is there an allocation, within some pairs of facility and site, that keeps some sums low?

Bottlenecks and tails enter no model. Within a node's levels a bottleneck bars the longer pairs, and a tail is a sum.
Where facilities may be left out, that is one more site, which is open and has room for all.
"""

import copy
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._base.tolerances import FINEST_STEP, OVERLOAD, SMALLEST_SHARE, TIE
from ...._base.values import Floats
from ...._method.stage import Term, Values, Weights
from ...._problem.sites import Siting
from ..incumbent import Incumbent
from ..node import Node
from .formulation import demand_and_capacity


class Floor(NamedTuple):
    """A criterion's least value among the decisions within a reach, which one stage proves and later ones use."""

    criterion: str
    reach: Floats
    value: float


@dataclass(eq=False)
class Row:
    """constant + the prices of the pairs by their shares + those of the sites. An exposure adds to that."""

    term: Term  # without its bottlenecks, which are in its constant
    pairs: Floats  # each facility's cheapest is 0
    sites: Floats
    constant: float
    most: float | None  # None if the cutoff limits it, as a term of the objective
    unused: float = 0.0  # of that, which a model must not spend


class Lead(NamedTuple):
    """What a subproblem's Lagrangian bound leaves to its branches."""

    row: Row  # that was bounded
    bound: float
    multipliers: Floats
    weights: dict[Row, float]  # of the rows that the next one merges


class Subproblem:
    """Narrowing it loses no decision that keeps the rows."""

    def __init__(self, incumbent: Incumbent, node: Node, reach: Floats) -> None:
        self.incumbent, self.instance, self.node, self.reach = incumbent, incumbent.instance, node, reach
        sites = self.instance.sites
        self.demand, capacity = demand_and_capacity(sites)
        self.distances, self.forced = sites.distances, sites.open.copy()
        self.allowed = self.distances <= reach[:, None]
        if not sites.serve_all:
            self.distances = np.column_stack([self.distances, np.full(len(reach), np.inf)])
            self.allowed = np.column_stack([self.allowed, np.ones(len(reach), dtype=bool)])
            self.forced, capacity = np.append(self.forced, True), np.append(capacity, np.inf)
        self.capacity = np.minimum(capacity, self.demand.sum())
        self.allowed &= self.demand[:, None] * (SMALLEST_SHARE if sites.split else 1 - OVERLOAD) <= self.capacity
        self.within = self.allowed.copy()  # before the rows bar any; shared with its copies
        self.new = ~self.forced  # the sites that count as newly chosen
        self.usable = np.ones(len(self.forced), dtype=bool)
        self.rows: list[Row] = []
        self.floors = self.instance.floors  # of the criteria within the node
        self.bound = node.bound  # on the objective
        self.lead: Lead | None = None
        self.is_dive = False  # it repeats a part of others, and comes before them, to find a good decision early
        self.is_ready = False  # for a model, since branching can do no more

    @property
    def rank(self) -> float:
        """The least is explored first. A merged row's limit is always 1."""
        return self.lead.bound if self.lead and not self.is_dive else -math.inf

    @classmethod
    def of(cls, incumbent: Incumbent, node: Node, known: list[Floor]) -> "Subproblem | None":
        """About the node's decisions that keep what is held and reach the cutoff. None if there are plainly none."""
        instance, floors = incumbent.instance, dict(incumbent.instance.floors)
        if max(node.bound, incumbent.stage.objective.floor) > incumbent.cutoff:
            return None
        floors |= {q: max(low, floors[q]) for q, low in node.low.items()}
        held = [(term, limit) for objective, limit in incumbent.held for term in objective.terms]
        goals = incumbent.stage.objective.terms
        before = None
        while floors != before:
            before = dict(floors)
            for term, limit in (*held, *((term, incumbent.cutoff) for term in goals)):
                if term.at(floors) > limit:
                    return None
                for q, weight in (
                    pair for pair in term.weights if pair[0] in node.high
                ):  # no threshold is above its tail
                    node.high[q] = min(node.high[q], floors[q] + (limit - term.at(floors)) / weight)
            reach = instance.reach({q: node.high[q] * (1 + TIE / 64) for q in node.high if q in instance.bottlenecks})
            for q, within, value in known:
                if value > floors[q] and (reach <= within).all():
                    floors[q] = value
        subproblem = cls(incumbent, node, reach)
        subproblem.floors = floors
        if any(node.high[q] < node.low[q] for q in node.low) or not subproblem.allowed.any(axis=1).all():
            return None
        for term in goals:
            subproblem.add_row(term, None)
        for term, limit in held:
            if limit == min(other for same, other in held if same == term):
                subproblem.add_row(term, limit)
        return subproblem if subproblem.tighten() else None

    @classmethod
    def around(cls, incumbent: Incumbent, siting: Siting) -> "Subproblem":
        """With no pairs and sites but a decision's own, and with no rows."""
        subproblem = cls(incumbent, Node({}, {}, incumbent.instance.free), incumbent.instance.farthest)
        facilities, servers, _ = incumbent.instance.sites.allocation(siting)
        subproblem.allowed[:] = False
        subproblem.allowed[facilities, servers] = True
        subproblem.forced[list(siting.chosen)] = True
        subproblem.usable = subproblem.forced
        return subproblem

    def copy(self) -> "Subproblem":
        other = copy.copy(self)
        other.allowed, other.usable, other.forced = self.allowed.copy(), self.usable.copy(), self.forced.copy()
        return other

    def add_row(self, whole: Term, most: float | None) -> None:
        levels = tuple(pair for pair in whole.weights if pair[0] in self.instance.bottlenecks)
        term = Term(tuple(p for p in whole.weights if p not in levels), Term(levels, whole.constant).at(self.node.low))
        pairs, sites, constant = np.zeros(self.allowed.shape), np.zeros(len(self.forced)), term.constant
        for q, weight in term.weights:
            if (objective := self.instance.objectives[q]).exposure is not None:
                continue
            rates, ramp, costs, own = objective.as_sum(self.node.low.get(q, 0.0), self.node.high.get(q, math.inf))
            constant += weight * own
            if costs is not None:
                sites[: len(costs)] += weight * costs
            if rates is not None:
                pairs += weight * rates[:, None] * np.nan_to_num(ramp(self.distances), posinf=0.0)
        cheapest = pairs.min(axis=1, where=self.allowed, initial=np.inf)
        if term.weights:
            row = Row(term, np.maximum(pairs - cheapest[:, None], 0.0), sites, constant + cheapest.sum(), most)
            if most is not None and self.instance.sites.split:
                row.unused = self._unused(whole, most)
            self.rows.append(row)

    def _unused(self, term: Term, most: float) -> float:
        """How much of a limit is only there to allow for an LP's errors, and not needed by the best decision."""
        incumbent = self.incumbent
        exact = min(limit for objective, limit in incumbent.limits if term in objective.terms)
        return most - max(exact, term.at(incumbent.pool[incumbent.best].values) if incumbent.best else exact)

    @property
    def goals(self) -> list[Row]:
        return [row for row in self.rows if row.most is None]

    @property
    def is_priced(self) -> bool:
        """Whether knapsacks and prices tell all about it. Shares are better left to an LP."""
        has_exposure = any(self.instance.objectives[q].exposure is not None for q, _ in self.criteria())
        return not (has_exposure or self.instance.at_least or self.instance.sites.split)

    @property
    def follows_cutoff(self) -> bool:
        """Whether a lower cutoff makes for another subproblem, with a narrower node."""
        return not self.node.low.keys().isdisjoint(self.incumbent.stage.objective.criteria)

    def limit(self, row: Row) -> float:
        """With whole data, the last value that the row can take."""
        limit = self.incumbent.cutoff if row.most is None else row.most
        if len(row.term.weights) != 1 or limit == math.inf:
            return limit
        ((q, weight),), constant = row.term
        step, most = weight * self.instance.step(q), limit - constant
        if step <= FINEST_STEP**2 * most or not step:
            return limit
        return min(limit, constant + (math.floor(most * (1 + TIE / 16) / step) + 1 / 16) * step)

    def room(self, row: Row) -> float:
        """What the row's prices may sum to."""
        limit = self.limit(row)
        return limit - row.constant + TIE / 16 * (abs(limit) + abs(row.constant))

    def tighten(self) -> bool:
        """Bar whatever breaks a row on its own. Say whether any decision may be left."""
        sites = self.instance.sites
        if self.bound > self.incumbent.cutoff or (self.lead and self.lead.bound > self.room(self.lead.row)):
            return False
        for row in self.rows:
            cheapest = np.sort(row.sites[self.usable & ~self.forced])[: self.count()[0]]
            if (room := self.room(row) - row.sites[self.forced].sum() - cheapest.sum()) < 0:
                return False
            self.usable &= self.forced | (row.sites <= room + cheapest.max(initial=0.0))
            self.allowed &= row.pairs * (SMALLEST_SHARE if sites.split else 1) <= room
        self.allowed &= self.usable
        least, most = self.count()
        if least > min(most, int(np.count_nonzero(self.usable & ~self.forced))) or (self.forced & ~self.usable).any():
            return False
        return bool(self.allowed.any(axis=1).all())

    def count(self) -> tuple[int, int]:
        """How many sites are to be chosen beside the forced ones. No fewer have room for all."""
        sites, forced = self.instance.sites, int(np.count_nonzero(self.forced & self.new))
        largest = np.sort(self.capacity[self.usable & ~self.forced])[::-1]
        held = np.cumsum(np.append(self.capacity[self.forced].sum(), largest)) * (1 + OVERLOAD)
        return max(int(np.searchsorted(held, self.demand.sum())), sites.least - forced), sites.most - forced

    def seen(self, siting: Siting, values: Values) -> dict[str, float]:
        """A decision's values as a model has them."""
        seen = dict(values)
        for q, low in self.node.low.items():
            if (objective := self.instance.objectives[q]).thresholded:
                low = objective.as_sum(low, self.node.high[q]).at(self.instance.sites.service(siting))
            seen[q] = low
        return seen

    def criteria(self) -> Weights:
        return tuple(pair for row in self.rows for pair in row.term.weights)
