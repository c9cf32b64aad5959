"""The search over a whole region, one convex piece at a time."""

import copy
import math
from collections.abc import Callable
from itertools import chain

import numpy as np

from ...._base.errors import InfeasibleError
from ...._base.tolerances import DISTINCT, DISTINCT_PIECES, EPSILON, PRUNING_MARGIN
from ...._geometry.convex import dot
from ...._method.space import LIMITS_NOT_MET
from ...._method.stage import MaxMin, Scalarisation
from ..scaled import Scaled
from .descent import extremes, minimise
from .functions import OutsideDiscs, Scalarised
from .line import resolution_at
from .sets import ConvexSet, Point, convex_set
from .ties import straightened

_FARTHEST = 1e13  # extents; beyond this, double precision sees all facilities as one point
_LIMIT_ROUND_OFF = 64 * EPSILON  # relative; of a sum of distances
OptimalSet = dict[int, ConvexSet]  # its part in each piece that reaches the least value, in the pieces' order


class PieceBounds:
    """A lower bound on a convex function in each piece. A tangent plane is least at one of a piece's corners."""

    def __init__(self, pieces: list[list[complex]]) -> None:
        self._corners = np.fromiter(chain.from_iterable(pieces), complex)
        self._firsts = np.cumsum([0, *map(len, pieces[:-1])])
        self._bounds = np.full(len(pieces), -np.finfo(float).max)

    def take(self, below: float) -> int | None:
        """The most promising piece that was not yet taken, if its bound is below the value."""
        turn = int(self._bounds.argmin())
        if not self._bounds[turn] < below:
            return None
        self._bounds[turn] = math.inf
        return turn

    def add_tangent(self, function: Scalarised, point: complex) -> float:
        """Returns the function's value at the point."""
        value, gradient, _ = function(point)
        plane = value + dot(gradient, self._corners - point)  # type: ignore[arg-type]
        self._bounds = np.maximum(self._bounds, np.minimum.reduceat(plane, self._firsts))
        return value


class PlaneSearch:
    """`pieces` cover the region within `radius` of the origin, and so hold every Pareto optimal place."""

    def __init__(self, scaled: Scaled, tick: Callable[[], None] = lambda: None) -> None:
        self.scaled = scaled
        self._tick = tick
        # Several new facilities keep the limits together, so these say nothing of one place.
        self._keeps_limits = bool(scaled.at_most) and scaled.has_subgradients and scaled.problem.new_facilities == 1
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
        if self._keeps_limits and not any(map(self._allowed, self.pieces)):
            raise InfeasibleError(LIMITS_NOT_MET)

    def _cut_up(self) -> complex | None:
        """Cover the region within the current radius. Returns a point no nearer to the origin than a feasible one."""
        self.pieces = self.scaled.region.pieces(self.radius)
        for corners in self.pieces:
            if (found := self._within_discs(corners)) is not None:
                return found.point if self.scaled.region.discs else min(found.point, *corners, key=abs)
        return None

    def confined_to(self, corners: list[complex]) -> "PlaneSearch | None":
        """The search over one convex piece, or None if the discs and the limits leave nothing of it."""
        other = copy.copy(self)
        other.pieces = [corners]
        return None if self._allowed(corners) is None else other

    def _allowed(self, corners: list[complex]) -> ConvexSet | None:
        """The places of a piece that lie within the discs and keep the limits."""
        scaled, domain = self.scaled, self._within_discs(corners)
        if domain is None or not self._keeps_limits:
            return domain
        # Where a limit is the least that can be reached, round-off alone would make a point into a small area.
        tighter = self._function(scaled.within_limits(_LIMIT_ROUND_OFF))
        nearest = self._on_piece(tighter, domain)
        excess = tighter(nearest.point)[0] - MaxMin.floor
        if excess <= 0:
            return minimise(self._function(scaled.within_limits()), domain, self._tick)
        return nearest if excess <= 2 * _LIMIT_ROUND_OFF + self._uncertainty(tighter, nearest.point) else None

    def _function(self, objective: Scalarisation) -> Scalarised:
        return Scalarised(objective, self.scaled.oracles, self.scaled.value_units)

    def _uncertainty(self, function: Scalarised, point: complex) -> float:
        return function.tolerance(point, 8 * resolution_at(point) + self.scaled.region.rounding)

    def _within_discs(self, corners: list[complex]) -> ConvexSet | None:
        region = self.scaled.region
        found = convex_set(corners, region.tolerance(max(map(abs, corners))))
        if not region.discs:
            return found
        outside = OutsideDiscs(region.discs)
        found = minimise(outside, found, self._tick)
        reach = max(abs(centre) + radius for centre, radius in region.discs)
        return found if outside(found.point)[0] <= region.tolerance(reach) + 8 * resolution_at(found.point) else None

    def minimise(self, objective: Scalarisation, among: OptimalSet | None = None) -> OptimalSet:
        """Over the region, or over the optimal set of an earlier objective."""
        function = self._function(objective)
        pieces = list(among or range(len(self.pieces)))
        bounds = PieceBounds([self.pieces[piece] for piece in pieces])
        solved, best = {}, math.inf
        while (turn := bounds.take(best + PRUNING_MARGIN * function.slope * self.radius)) is not None:
            piece = pieces[turn]
            if (domain := among[piece] if among else self._allowed(self.pieces[piece])) is None:
                continue
            found = self._on_piece(function, domain)
            if len(pieces) == 1:
                return {piece: found}
            value = bounds.add_tangent(function, found.point)
            tolerance = self._uncertainty(function, found.point)
            solved[piece] = (value - tolerance, value + tolerance, found)
            best = min(best, value)
        ceiling = min(high for _, high, _ in solved.values())
        return {piece: found for piece, (low, _, found) in sorted(solved.items()) if low <= ceiling}

    def _on_piece(self, function: Scalarised, domain: ConvexSet) -> ConvexSet:
        found, objective = minimise(function, domain, self._tick), function.scalarisation
        if function(found.point)[0] <= objective.floor:
            return found
        if not self.scaled.has_one_optimum(objective, found.point):
            rounding = self.scaled.region.rounding
            return straightened(found, domain, function, rounding, self._tick) if len(objective.terms) == 1 else found
        if isinstance(found, Point):
            return found
        # Slopes of some twenty times their round-off count as level, so the optimum is near the middle.
        low, high = extremes(found, self._tick)
        return Point((low + high) / 2, abs(high - low) / 20 + 2 * resolution_at(low))

    def settle(self, optimal: OptimalSet) -> tuple[Point, tuple[complex, complex], bool]:
        """The point that stands for an optimal set, the ends between which it lies, and whether it is the only one."""
        first, *others = optimal.values()
        low, high = extremes(first, self._tick)
        chosen = first if isinstance(first, Point) else Point((low + high) / 2, 4 * resolution_at(low))
        scale = max(1.0, abs(chosen.point))
        ends = (end for other in others for end in extremes(other, self._tick))
        alone = abs(high - low) <= DISTINCT * scale
        return chosen, (low, high), alone and all(abs(end - chosen.point) <= DISTINCT_PIECES * scale for end in ends)
