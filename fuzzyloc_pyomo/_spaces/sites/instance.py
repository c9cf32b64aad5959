"""The criteria as functions of a choice of sites."""

from fractions import Fraction

import numpy as np

from ..._base.errors import InfeasibleError
from ..._base.tolerances import FINEST_STEP, WHOLE_MULTIPLE
from ..._base.values import Floats
from ..._base.wording import listed
from ..._method.stage import Values
from ..._problem.problem import Problem, data_of
from ..._problem.sites import Sites

Choice = tuple[int, ...]  # the positions of the newly chosen sites, in rising order
_BATCH = 2**20  # distances looked at at once


def choice_of(positions: object) -> Choice:
    return tuple(np.unique(np.asarray(positions, dtype=np.intp)).tolist())


class Instance:
    def __init__(self, problem: Problem, sites: Sites) -> None:
        data = data_of(problem)
        self.sites, self.facilities = sites, data.names
        self.criteria = {criterion.name: criterion for criterion in problem.criteria}
        self.weights = dict(zip(self.criteria, data.weights, strict=True))
        self.centers = [q for q, criterion in self.criteria.items() if criterion.objective == "center"]
        self.free = np.flatnonzero(~sites.open)
        self.closest = sites.distances.min(axis=1)
        self._cure = "give more distances" if data.network is None else "look for an island or a one-way street"
        if not (served := np.isfinite(self.closest)).all():
            names = listed(self.facilities[~served], 10)
            raise InfeasibleError(f"no candidate can serve {names}; {self._cure}, or leave them out")
        farthest = sites.distances.max(axis=1, where=np.isfinite(sites.distances), initial=0.0)
        self.farthest = np.minimum(farthest, sites.nearest(()))
        # The greatest distance may stand in for "never" in most cells, so scales come from those below it.
        below = sites.distances.max(axis=1, where=sites.distances < farthest.max(), initial=0.0)
        self.ordinary = np.minimum(below, self.farthest)
        # No choice has a value outside these. Once a criterion's ideal is proven, it takes the place of its floor.
        self.floors = self._extreme(self.closest, 1, sites.least)
        self.ceilings = self._extreme(self.farthest, -1, sites.most)
        self._steps: dict[str, float] = {}

    def _extreme(self, served: Floats, order: int, count: int) -> dict[str, float]:
        values = {}
        for q, criterion in self.criteria.items():
            costs = self.sites.costs.get(q)
            chosen = [] if costs is None else self.free[np.argsort(order * costs[self.free])[:count]].tolist()
            values[q] = self.sites.value(criterion, self.weights[q], chosen, served)
        return values

    def values(self, choice: Choice, served: Floats | None = None) -> dict[str, float]:
        """All are infinite if a facility cannot be served."""
        served = self.sites.nearest(choice) if served is None else served
        if not np.isfinite(served).all():
            return dict.fromkeys(self.criteria, np.inf)
        return {q: self.sites.value(each, self.weights[q], choice, served) for q, each in self.criteria.items()}

    def usual_values(self) -> dict[str, float]:
        """The size of each criterion's good values, from an even spread of sites. None is 0."""
        spread = self.free[np.linspace(0, len(self.free) - 1, self.sites.most).astype(int)]
        served = np.minimum(self.sites.nearest(spread.tolist()), self.ordinary)
        usual = self.values((), np.maximum(self.closest, _moderate(served)))
        for q, costs in self.sites.costs.items():
            if len(paid := costs[(costs > 0) & (costs < costs.max())]):
                usual[q] = max(self.floors[q], float(_moderate(paid).mean()) * self.sites.most)
        return {q: usual[q] or self.ceilings[q] or 1.0 for q in usual}

    def single_values(self) -> dict[str, Floats]:
        """Each criterion's value with each free site as the only new one."""
        sites, parts = self.sites, []
        fallback, step = sites.nearest(())[:, None], max(1, _BATCH // len(self.closest))
        for some in np.split(self.free, range(step, len(self.free), step)):
            served = np.minimum(sites.distances.take(some, axis=1), fallback)
            failing = ~np.isfinite(served).all(axis=0)
            served[:, failing] = 0.0
            rows = []
            for q, criterion in self.criteria.items():
                if criterion.objective == "center":
                    rows.append((self.weights[q][:, None] * served).max(axis=0))
                elif criterion.objective == "cost":
                    rows.append(sites.costs[q][some])
                else:
                    rows.append(self.weights[q] @ (served if criterion.radius is None else served > criterion.radius))
            parts.append(np.where(failing, np.inf, rows))
        return dict(zip(self.criteria, np.hstack(parts), strict=True))

    def reach(self, limits: Values) -> Floats:
        """How far each facility's server may be if some centers are limited."""
        reach = self.farthest.copy()
        for q, limit in limits.items():
            counted = self.weights[q] > 0
            reach[counted] = np.minimum(reach[counted], limit / self.weights[q][counted])
        return reach

    def next_level(self, q: str, value: float) -> float:
        """The least value above this one that a center can take."""
        weights = self.weights[q]
        distances, counted = self.sites.distances, weights > 0
        reach = np.full(len(weights), np.inf)
        reach[counted] = value / weights[counted]
        beyond = distances.min(axis=1, where=distances > reach[:, None], initial=np.inf)
        return float((weights[counted] * beyond[counted]).min())

    def step(self, q: str) -> float:
        """A number of which all values of a sum are multiples, as with whole data; or else 0."""
        if q not in self._steps:
            step = _common_step(self.sites.costs.get(q, self.weights[q]))
            if step and self.criteria[q].objective == "median":
                step *= _common_step(self.sites.distances)
            self._steps[q] = step
        return self._steps[q]

    def too_few(self) -> InfeasibleError:
        """For when each facility can be served, but not all at once."""
        serves, left = np.isfinite(self.sites.distances), ~np.isfinite(self.sites.nearest(()))
        for _ in range(self.sites.most):
            left &= ~serves[:, serves[left].sum(axis=0).argmax()]
        return InfeasibleError(
            f"no choice of {self.sites.most:,} of the candidates can serve all facilities; those that serve the most"
            f" leave out {listed(self.facilities[left], 10)} (by name); raise new_facilities, or {self._cure}"
        )


def _moderate(numbers: Floats) -> Floats:
    """A huge stand-in for "never" must not set a scale."""
    return np.minimum(numbers, 10 * np.percentile(numbers, 25, method="higher") or np.inf)


def _common_step(numbers: Floats) -> float:
    flat, step = numbers.ravel(order="K"), 0.0
    for start, end in zip([0, *range(100, len(flat), _BATCH)], [*range(100, len(flat), _BATCH), None], strict=True):
        some = flat[start:end]
        some = some[(some > 0) & (some < np.inf)]
        while len(some):
            step = step or float(some[0])
            multiples = some / step
            if multiples.max() * FINEST_STEP > 1:
                return 0.0
            off = np.abs(multiples - np.rint(multiples)) > WHOLE_MULTIPLE * multiples
            some = some[off]
            if len(some):
                parts = Fraction(some[0] / step).limit_denominator(round(1 / FINEST_STEP)).denominator
                if parts == 1:
                    return 0.0
                step /= parts
    return step
