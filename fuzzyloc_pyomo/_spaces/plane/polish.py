"""The polish in the plane: the search gives the cuts a start, checks the solver's point and makes it exact."""

from dataclasses import replace

import numpy as np

from ..._base.tolerances import ACCURACY, EPSILON, SEED_RADIUS, TIDYING
from ..._method.loop import Loop, Polish
from ..._method.stage import Optimum, Stage
from .formulations import Cuts
from .formulations.region import add_pieces
from .scaled import Scaled
from .search.piecewise import Search
from .search.sets import Point
from .space import PlanarSpace

_SEEDS = 4  # cuts on a circle around the optimum


class SearchPolish(Polish):
    """An Optimum's `detail` is the search's whole optimal set."""

    accuracy = ACCURACY

    def __init__(self, search: Search) -> None:
        self._search = search
        self._piece: int | None = None

    def start(self, loop: Loop, stage: Stage, after: Optimum | None) -> None:
        space = loop.space
        assert isinstance(space, PlanarSpace)
        self._exact = exact_optimum(self._search, stage, after)
        piece, point = next(iter(self._exact.detail)), self._exact.decision
        if not space.is_convex and piece != self._piece:
            self._piece = piece
            add_pieces(loop.block, space.scaling, [self._search.pieces[piece]])
        if isinstance(space.form, Cuts):
            space.form.seed(loop.block, stage.criteria, point, SEED_RADIUS * max(1.0, abs(point)), _SEEDS)

    def check(self, loop: Loop, found: Optimum) -> str | None:
        least, allowed = self._exact.value, loop.allowed(found, found.stage.objective)
        if found.value > least + allowed:
            return f"stopped {found.value - least:.2g} short of the optimum; tighten its tolerances"
        if found.bound is not None and found.bound > least + allowed:
            return "gave a bound that a feasible point beats"
        unaided = not found.stage.held and not self._search.scaled.region.violation(found.decision)
        if unaided and found.value < least - allowed / 1000:
            return "found a better point than the package's own search; please report this"
        return None

    def refine(self, loop: Loop, found: Optimum, after: Optimum | None) -> Optimum:
        return replace(self._exact, fault=found.fault)

    def is_unique(self, loop: Loop, optimum: Optimum) -> bool:
        return self._search.settle(optimum.detail)[2]


def exact_optimum(search: Search, stage: Stage, after: Optimum | None) -> Optimum:
    scaled, rounding = search.scaled, search.scaled.region.rounding
    optimal = search.minimise(stage.objective, after.detail if after else None)
    chosen = search.settle(optimal)[0]
    point, values, tolerances = _tidied(scaled, chosen), {}, {}
    for q, objective in scaled.objectives.items():
        value, gradient, _ = objective(point)
        tolerance = 8 * EPSILON * value + abs(gradient) * (chosen.radius + rounding) + objective.slope * rounding
        values[q], tolerances[q] = scaled.value_units[q] * value, scaled.value_units[q] * tolerance
    points = [part for part in optimal.values() if isinstance(part, Point)]
    isolated = tuple(part.point for part in points) if len(points) == len(optimal) else ()
    radius = max((part.radius + rounding for part in points), default=0.0)
    return Optimum(stage, point, values, tolerances, isolated=isolated, radius=radius, exact=True, detail=optimal)


def _tidied(scaled: Scaled, found: Point) -> complex:
    """The point, moved within its uncertainty to a facility's coordinate or a round number."""
    point, facilities = scaled.to_user(found.point), scaled.plane.points
    tolerance = 2 * min(found.radius, TIDYING * max(1.0, abs(found.point))) * scaled.unit
    parts = []
    for own, others in ((point.real, facilities.real), (point.imag, facilities.imag)):
        choices = (others.item(np.abs(others - own).argmin()), 0.0, float(f"{own:.11g}"))
        parts.append(next((choice for choice in choices if abs(choice - own) <= tolerance), own))
    return scaled.from_user(complex(*parts))
