"""The stages by the package's own search, which is exact to rounding."""

from collections.abc import Callable

import numpy as np

from .._geometry.convex import EPSILON
from .._planar.scaled import Scaled
from .._planar.search.goal import Goal
from .._planar.search.piecewise import Best, Search
from .._planar.search.sets import Spot
from .._problem.problem import data_of
from .runner import Holds, Optimum, Runner


class SearchRunner(Runner):
    def __init__(self, scaled: Scaled, tick: Callable[[], None] = lambda: None) -> None:
        super().__init__(scaled)
        self.grain = {q: objective.slope * scaled.region.rounding for q, objective in enumerate(scaled.objectives)}
        with self.timed("numpy"):
            self.search = Search(scaled, tick)

    def _minimise(self, name: str, goal: Goal, after: Optimum | None) -> Optimum:
        if after and len(after.spots) == 1:
            return after.carried_on(goal)
        with self.timed("numpy"):
            best = self.search.minimise(goal, after.detail if after else None)
            optimum = self._optimum((*(after.holds if after else ()), (goal, best.value)), best)
        self._confirm(name, optimum, after)
        return optimum

    def _confirm(self, name: str, optimum: Optimum, after: Optimum | None) -> None:
        """The search alone takes no second opinion."""

    def _optimum(self, holds: Holds, best: Best) -> Optimum:
        spot, rounding = self.search.settle(best)[0], self.scaled.region.rounding
        point = tidied(self.scaled, spot)
        samples = [objective(point) for objective in self.scaled.objectives]
        noise = [
            8 * EPSILON * value + abs(gradient) * (spot.blur + rounding) + grain
            for (value, gradient, _), grain in zip(samples, self.grain.values(), strict=True)
        ]
        spots = [Spot(each.point, each.blur + rounding) for each in best.spots]
        return Optimum(holds, point, [value for value, _, _ in samples], noise, spots, best)

    def inherit(self, other: "SearchRunner") -> None:
        """Take over the stages of a problem with other weights, as far as they involve none of those."""
        ours, theirs = self.scaled, other.scaled
        if other.doubts or (ours.origin, ours.unit) != (theirs.origin, theirs.unit):
            return
        same = {
            q
            for q, own in enumerate(data_of(ours.problem).weights)
            if np.array_equal(own, data_of(theirs.problem).weights[q])
        }
        for chain, optimum in other._known.items():
            if all(same.issuperset(goal.criteria) for goal in chain):
                self._known[chain] = self._optimum(optimum.holds, optimum.detail)


def tidied(scaled: Scaled, spot: Spot) -> complex:
    """The point, moved within its uncertainty to a facility's coordinate or a round number."""
    point, sites = scaled.to_user(spot.point), data_of(scaled.problem).plane.points
    leeway = 2 * min(spot.blur, 1e-13 * max(1.0, abs(spot.point))) * scaled.unit
    parts = []
    for own, others in ((point.real, sites.real), (point.imag, sites.imag)):
        choices = (others.item(np.abs(others - own).argmin()), 0.0, float(f"{own:.11g}"))
        parts.append(next((choice for choice in choices if abs(choice - own) <= leeway), own))
    return scaled.from_user(complex(*parts))
