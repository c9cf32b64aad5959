"""The polish in the plane: the search gives the cuts a start, checks the solver's point and makes it exact."""

from contextlib import suppress

import numpy as np

from ..._base.errors import TimeLimitError
from ..._base.tolerances import EPSILON, SEED_RADIUS, TIDYING
from ..._method.loop import TIME_RAN_OUT, Loop, Unproven
from ..._method.polish import ExactPolish
from ..._method.stage import Optimum, Stage
from .formulations import Cuts
from .formulations.region import add_pieces
from .scaled import Scaled
from .search.piecewise import PlaneSearch
from .search.sets import Point
from .space import PlanarSpace

_SEEDS = 4  # cuts on a circle around the optimum


class SearchPolish(ExactPolish):
    """An Optimum's `detail` is the search's whole optimal set."""

    def __init__(self, search: PlaneSearch) -> None:
        self._search = search
        self._piece: int | None = None

    def start(self, loop: Loop, stage: Stage, after: Optimum | None) -> None:
        space, self.exact = loop.space, None
        assert isinstance(space, PlanarSpace)
        try:
            self.exact = exact_optimum(self._search, stage, after)
        except TimeLimitError:
            raise Unproven(TIME_RAN_OUT) from None
        piece, point = next(iter(self.exact.detail)), self.exact.decision
        if not space.is_convex and piece != self._piece:
            self._piece = piece
            add_pieces(loop.block, space.scaling, [self._search.pieces[piece]])
        if isinstance(space.form, Cuts):
            space.form.seed(loop.block, space.criteria_of(stage), point, SEED_RADIUS * max(1.0, abs(point)), _SEEDS)

    def check(self, loop: Loop, found: Optimum) -> str | None:
        scaled, objective = self._search.scaled, found.stage.objective
        keeps_limits = all(found.values[q] <= most for q, most in scaled.at_most.items())
        owes_nothing_to_slack = keeps_limits and not found.stage.held and not scaled.region.violation(found.decision)
        if (
            self.exact
            and owes_nothing_to_slack
            and found.value < self.exact.value - loop.allowed(found, objective) / 1000
        ):
            return "found a better point than the package's own search; please report this"
        return super().check(loop, found)

    def is_unique(self, loop: Loop, optimum: Optimum) -> bool | None:
        with suppress(TimeLimitError):
            return None if optimum.unproven else self._search.settle(optimum.detail)[2]
        return None


def exact_optimum(search: PlaneSearch, stage: Stage, after: Optimum | None) -> Optimum:
    scaled, rounding = search.scaled, search.scaled.region.rounding
    optimal = search.minimise(stage.objective, after.detail if after else None)
    chosen = search.settle(optimal)[0]
    point, values, tolerances = _tidied(scaled, chosen), {}, {}
    for q, objective in scaled.oracles.items():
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
