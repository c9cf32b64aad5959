"""The search over a whole region, one convex piece at a time."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._errors import InfeasibleError
from ..._geometry.convex import dot
from ..scaled import Scaled
from .descent import extremes, minimise
from .goal import Goal, GoalFunction, OutsideDiscs, Tangents
from .line import resolution_at
from .sets import ConvexSet, Spot, convex_set
from .ties import straightened

_FARTHEST = 1e13  # extents; beyond this, double precision sees all facilities as one point
_DISTINCT = 1e-8  # optimal points that are closer are one
_DISTINCT_PIECES = 1e-6  # between pieces only values can tell, and they tell less


class Candidate(NamedTuple):
    """What is left of one piece of the region. `found` is None until a stage looks at the piece."""

    piece: int
    found: ConvexSet | None
    witnesses: Sequence[Tangents] = ()


class Best(NamedTuple):
    """A goal's least value, and its optimal set in each piece that reaches that value."""

    value: float
    candidates: list[Candidate]

    @property
    def first(self) -> ConvexSet:
        found = self.candidates[0].found
        assert found is not None
        return found

    @property
    def spots(self) -> list[Spot]:
        """The optimal points if they are isolated, else nothing."""
        spots = [c.found for c in self.candidates if isinstance(c.found, Spot)]
        return spots if len(spots) == len(self.candidates) else []


class Search:
    def __init__(self, scaled: Scaled, tick: Callable[[], None] = lambda: None) -> None:
        self.scaled = scaled
        self._tick = tick
        self.radius = scaled.pareto_radius(0j) * 2
        searched = 0.0
        # A point inside a square that was found empty comes only from a larger square's coarser rounding.
        while (feasible := self._cut_up()) is None or abs(feasible) < searched / 2:
            if self.radius > min(_FARTHEST, scaled.region.reach()):
                raise InfeasibleError("the region is empty: no point meets all its conditions; drop or widen one")
            searched, self.radius = self.radius, 8 * self.radius
        if scaled.pareto_radius(feasible) > self.radius:
            self.radius = scaled.pareto_radius(feasible)
            self._cut_up()

    def _cut_up(self) -> complex | None:
        """Cover the region within the current radius. Returns a point no nearer to the origin than a feasible one."""
        self.pieces = self.scaled.region.pieces(self.radius)
        self._feasible: dict[int, Candidate] = {}
        for piece, corners in enumerate(self.pieces):
            if (found := self._within_discs(piece).found) is not None:
                return found.point if self.scaled.region.discs else min(found.point, *corners, key=abs)
        return None

    def confined_to(self, corners: list[complex]) -> "Search | None":
        """The search over one convex piece and the discs, or None if they do not meet."""
        other = copy.copy(self)
        other.pieces, other._feasible = [corners], {}
        return None if other._within_discs(0).found is None else other

    def _within_discs(self, piece: int) -> Candidate:
        if piece not in self._feasible:
            region, corners = self.scaled.region, self.pieces[piece]
            found: ConvexSet = convex_set(corners, region.tolerance(max(map(abs, corners))))
            candidate = Candidate(piece, found)
            if region.discs:
                outside = OutsideDiscs(region.discs)
                found, witnesses = minimise(outside, found, self._tick)
                reach = max(abs(centre) + radius for centre, radius in region.discs)
                met = outside(found.point)[0] <= region.tolerance(reach) + 8 * resolution_at(found.point)
                candidate = Candidate(piece, found if met else None, witnesses)
            self._feasible[piece] = candidate
        return self._feasible[piece]

    def minimise(self, goal: Goal, among: Best | None = None) -> Best:
        """The least of a goal over the region, or over the optimal set of an earlier goal."""
        function = GoalFunction(goal, self.scaled.objectives)
        candidates = among.candidates if among else [Candidate(piece, None) for piece in range(len(self.pieces))]
        if len(candidates) == 1:
            value, candidate = self._on_piece(goal, function, candidates[0])
            return Best(value, [candidate])

        # A tangent plane is below the goal everywhere, so its least value at a piece's corners can rule the piece out.
        corners = np.concatenate([self.pieces[candidate.piece] for candidate in candidates])
        firsts = np.cumsum([0] + [len(self.pieces[candidate.piece]) for candidate in candidates[:-1]])
        bounds = np.full(len(candidates), -np.finfo(float).max)
        margin = 1e-9 * function.slope * self.radius
        solved, best = [], math.inf
        while bounds.min() < best + margin:
            turn = int(bounds.argmin())
            bounds[turn] = math.inf
            value, candidate = self._on_piece(goal, function, candidates[turn])
            if candidate.found is None:
                continue
            point = candidate.found.point
            plane = value + dot(function(point)[1], corners - point)  # type: ignore[arg-type]
            bounds = np.maximum(bounds, np.minimum.reduceat(plane, firsts))
            rounding = function.rounding(point, 8 * resolution_at(point) + self.scaled.region.rounding)
            solved.append((value - rounding, value + rounding, candidate))
            best = min(best, value)
        ceiling = min(high for _, high, _ in solved)
        return Best(best, sorted((c for low, _, c in solved if low <= ceiling), key=lambda c: c.piece))

    def _on_piece(self, goal: Goal, function: GoalFunction, candidate: Candidate) -> tuple[float, Candidate]:
        if candidate.found is None:
            candidate = self._within_discs(candidate.piece)
        if candidate.found is None:
            return math.inf, candidate
        found, witnesses = minimise(function, candidate.found, self._tick)
        value = function(found.point)[0]
        if not isinstance(found, Spot) and value > goal.floor and goal.has_one_optimum(self.scaled):
            # Slopes of some twenty times their rounding error count as level, so the optimum is near the middle.
            low, high = extremes(found, self._tick)
            found = Spot((low + high) / 2, abs(high - low) / 20 + 2 * resolution_at(low))
        elif len(goal.terms) == 1 and value > goal.floor and not goal.has_one_optimum(self.scaled):
            found = straightened(found, candidate.found, goal, function, self.scaled, self._tick)
        return value, Candidate(candidate.piece, found, witnesses)

    def settle(self, best: Best) -> tuple[Spot, tuple[complex, complex], bool]:
        """The point that stands for an optimal set, the ends between which it lies, and whether it is the only one."""
        low, high = extremes(best.first, self._tick)
        spot = best.first if isinstance(best.first, Spot) else Spot((low + high) / 2, 4 * resolution_at(low))
        scale = max(1.0, abs(spot.point))
        others = (end for c in best.candidates[1:] if c.found is not None for end in extremes(c.found, self._tick))
        alone = abs(high - low) <= _DISTINCT * scale
        return spot, (low, high), alone and all(abs(end - spot.point) <= _DISTINCT_PIECES * scale for end in others)
