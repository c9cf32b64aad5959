"""The objectives as functions of a choice of sites, and what else a choice must keep."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._base.errors import InfeasibleError
from ..._base.tolerances import FINEST_STEP, SPLIT_PRECISION, TIE, WHOLE_MULTIPLE
from ..._base.values import Floats
from ..._base.wording import listed
from ..._method.stage import Values
from ..._problem.objectives import Objective, values_of_service
from ..._problem.problem import Problem, data_of
from ..._problem.sites import Choice, Service, Sites, Siting
from ..._problem.weighing import objectives_of

_BATCH = 2**20  # distances looked at at once


class Instance:
    """`sites` may be only some of the problem's."""

    def __init__(self, problem: Problem, sites: Sites) -> None:
        data = data_of(problem)
        self.sites, self.facilities, self.objectives = sites, data.names, data.objectives
        criteria = [each.criterion for each in data.objectives.values()]
        if sites is not data.sites:
            self.objectives = objectives_of(criteria, {q: each.weights for q, each in data.objectives.items()}, sites)
        self.bottlenecks = [q for q, each in self.objectives.items() if each.bottleneck]
        self.at_most = {c.name: c.at_most for c in criteria if c.at_most is not None}
        self.at_least = {c.name: c.at_least for c in criteria if c.at_least is not None}
        self.ruled_out: list[tuple[Choice, int]] = []  # each with how many sites another choice must add or drop
        self.precision = SPLIT_PRECISION if sites.split else TIE  # of a value; closer ones are equal
        self.free = np.flatnonzero(~sites.open)
        self._cure = "give more distances" if data.network is None else "look for an island or a one-way street"
        if sites.max_distance is not None:
            self._cure = f"raise max_distance above {sites.max_distance:g}"
        farthest = sites.distances.max(axis=1, where=np.isfinite(sites.distances), initial=0.0)
        # Where a facility may be left out, that counts as a distance beyond all others and all radii.
        self._left_out = np.inf if sites.serve_all else 1 + 2 * max(farthest.max(), *(c.radius or 0 for c in criteria))
        self.closest = np.minimum(sites.distances.min(axis=1), self._left_out)
        if not (served := np.isfinite(self.closest)).all():
            names = listed(self.facilities[~served], 10)
            raise InfeasibleError(f"no candidate can serve {names}; {self._cure}, {self._other_cure}")
        self.farthest = farthest if sites.serve_all else np.full(len(farthest), self._left_out)
        if sites.capacity is None:
            self.farthest = np.minimum(self.farthest, self.nearest(()))
        # The greatest distance may stand in for "never" in most cells, so scales come from those below it.
        below = sites.distances.max(axis=1, where=sites.distances < farthest.max(), initial=0.0)
        self.ordinary = np.minimum(below, self.farthest)
        # No choice has a value outside these. Once a criterion's ideal is proven, it takes the place of its floor.
        self.floors = {q: self._floor(each) for q, each in self.objectives.items()}
        self.ceilings = {q: self._ceiling(each) for q, each in self.objectives.items()}
        for q, least in self.at_least.items():
            if self.ceilings[q] < least * (1 - TIE):
                raise InfeasibleError(
                    f"limit {q!r} asks for at least {least:,.10g}, but no choice of sites has more than "
                    f"{self.ceilings[q]:,.10g}; lower it, or raise new_facilities"
                )
        self._steps: dict[str, float] = {}

    def add(self, objectives: dict[str, Objective]) -> None:
        """Further values of a decision, without limits."""
        self.objectives = self.objectives | objectives
        self.floors |= {q: self._floor(each) for q, each in objectives.items()}
        self.ceilings |= {q: self._ceiling(each) for q, each in objectives.items()}

    @property
    def _other_cure(self) -> str:
        if any(each.needs_service for each in self.objectives.values()):
            return "or leave them out (serve_all = false does that for coverage and costs)"
        return "or set serve_all = false"

    @property
    def has_side_rules(self) -> bool:
        """Whether a choice can be barred though it is as good as an allowed one in every objective."""
        return bool(self.at_least or self.ruled_out)

    def costs(self, q: str) -> Floats | None:
        """What each site adds to a criterion on its own."""
        return self.objectives[q].as_sum().costs if self.objectives[q].additive else None

    def _floor(self, objective: Objective) -> float:
        if (costs := self.costs(objective.criterion.name)) is not None:
            cheapest = self.free[np.argsort(costs[self.free])[: self.sites.least]]
            return float(objective.value(Service(self.closest, cheapest)))
        is_known = objective.monotone or objective.exposure is not None
        return float(objective.value(Service(self.closest))) if is_known else 0.0

    def _ceiling(self, objective: Objective) -> float:
        costs = self.costs(objective.criterion.name)
        chosen = self.free if costs is None else self.free[np.argsort(-costs[self.free])[: self.sites.most]]
        return float(objective.value(Service(self.farthest, chosen)))

    def nearest(self, choice: Choice) -> Floats:
        """Each facility's distance; inf only where the choice is not allowed."""
        return np.minimum(self.sites.nearest(choice), self._left_out)

    def values(self, siting: Siting) -> dict[str, float]:
        """All are infinite if a facility lacks a server that it must have."""
        service = self.sites.service(siting)
        if self.sites.serve_all and not np.isfinite(service.distances).all():
            return dict.fromkeys(self.objectives, np.inf)
        return values_of_service(self.objectives, service)

    def allows(self, choice: Choice, values: Values) -> bool:
        """Whether it keeps the number of sites and the side rules."""
        if not self.sites.least <= len(choice) <= self.sites.most:
            return False
        if any(values[q] < least * (1 - TIE) for q, least in self.at_least.items()):
            return False
        for other, differ in self.ruled_out:
            if max(len(choice), len(other)) - len({*choice} & {*other}) < differ:
                return False
        return True

    def usual_values(self) -> dict[str, float]:
        """The size of each criterion's good values, from an even spread of sites. None is 0."""
        spread = self.free[np.linspace(0, len(self.free) - 1, self.sites.most).astype(int)]
        served = np.maximum(self.closest, _moderate(np.minimum(self.sites.nearest(spread.tolist()), self.ordinary)))
        usual = {}
        for q, objective in self.objectives.items():
            costs = self.costs(q)
            value = float(objective.value(Service(served, spread if costs is None else spread[:0])))
            if costs is not None and len(paid := costs[(costs > 0) & (costs < costs.max())]):
                value = max(self.floors[q], value + float(_moderate(paid).mean()) * self.sites.most)
            usual[q] = value or self.ceilings[q] or 1.0
        return usual

    @cached_property
    def single_values(self) -> dict[str, Floats]:
        """Each criterion's value with each free site as the only new one."""
        fallback, step, parts = self.nearest(())[:, None], max(1, _BATCH // len(self.closest)), []
        for some in np.split(self.free, range(step, len(self.free), step)):
            served = np.minimum(self.sites.distances.take(some, axis=1), fallback)
            failing = ~np.isfinite(served).all(axis=0)
            served[:, failing] = 0.0
            rows = [objective.value(Service(served.T, some[:, None])) for objective in self.objectives.values()]
            parts.append(np.where(failing, np.inf, rows))
        return dict(zip(self.objectives, np.hstack(parts), strict=True))

    def reach(self, limits: Values) -> Floats:
        """How far each facility's server may be if some bottlenecks are limited."""
        reach = self.farthest.copy()
        for q, limit in limits.items():
            weights = self.objectives[q].weights
            counted = weights > 0
            reach[counted] = np.minimum(reach[counted], limit / weights[counted])
        return reach

    def next_level(self, q: str, value: float) -> float:
        """The least value above this one that a bottleneck can take."""
        weights = self.objectives[q].weights
        distances, counted = self.sites.distances, weights > 0
        reach = np.full(len(weights), np.inf)
        reach[counted] = value / weights[counted]
        beyond = distances.min(axis=1, where=distances > reach[:, None], initial=np.inf)
        return float((weights[counted] * beyond[counted]).min())

    def step(self, q: str) -> float:
        """A number of which all values of a criterion are multiples, as with whole data; or else 0."""
        if q not in self._steps:
            self._steps[q] = 0.0 if self.sites.split else self._step(self.objectives[q])
        return self._steps[q]

    def _step(self, objective: Objective) -> float:
        if not objective.additive:
            return 0.0 if objective.exposure is None else _common_step(objective.weights)
        rates, ramp, costs, _ = objective.as_sum()
        steps = [] if costs is None or not costs.any() else [_common_step(costs)]
        if rates is not None:
            heights = ramp(self.sites.distances) if ramp.slope else np.array([ramp.base])
            step = _common_step(rates)
            steps.append(step and step * _common_step(heights))
        return _common_step(np.array(steps)) if all(steps) else 0.0

    def too_few(self) -> InfeasibleError:
        """For when each facility can be served, but not all at once."""
        serves, left = np.isfinite(self.sites.distances), ~np.isfinite(self.nearest(()))
        for _ in range(self.sites.most):
            left &= ~serves[:, serves[left].sum(axis=0).argmax()]
        return InfeasibleError(
            f"no choice of {self.sites.most:,} of the candidates can serve all facilities; those that serve the most"
            f" leave out {listed(self.facilities[left], 10)} (by name); raise new_facilities, or {self._cure},"
            f" {self._other_cure}"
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
