"""Formulations with constraints for each facility. They differ only in how they write a curved distance."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._geometry.norms import BlockNorm
from ..._problem.problem import data_of
from ..objectives import Group
from ..scaled import Scaled
from .base import Formulation, Place, constraints, linear_sum, sub_block

_ROOM = 0.05  # by which a starting point clears its constraints, as interior-point solvers like


class Textbook(Formulation):
    """A median is `sum w[m] d[m] <= f` with `|X - a[m]| <= d[m]`, and all medians share the d.

    A center is `w[m] |X - a[m]| <= f` directly: through the d, Ipopt needs hundreds of times the iterations.
    """

    def bound_curved(self, block: Any, place: Place, group: Group, bounds: Sequence[Any]) -> None:
        """Add `weight * |location - site| <= bound` for each facility of a group."""
        raise NotImplementedError

    def require(self, core: Any, scaled: Scaled, criteria: Iterable[int]) -> None:
        wanted = set(criteria)
        medians = [q for q, criterion in enumerate(scaled.problem.criteria) if criterion.objective == "median"]
        if wanted.intersection(medians) and core.component("distances") is None:
            self._add_distances(core, scaled, medians)
        for q in range(len(scaled.names)):
            if q in wanted and core.component(f"criterion_{q}") is None:
                (self._add_median if q in medians else self._add_center)(core, scaled, q)
            _switch(core.component(f"criterion_{q}"), q in wanted)
        _switch(core.component("distances"), bool(wanted.intersection(medians)))

    def _add_distances(self, core: Any, scaled: Scaled, medians: list[int]) -> None:
        counted = np.logical_or.reduce([data_of(scaled.problem).weights[q] > 0 for q in medians])
        block = sub_block(core, "distances")
        block.d = pyo.Var(np.flatnonzero(counted).tolist(), domain=pyo.NonNegativeReals)
        for norm, rows in data_of(scaled.problem).plane.norms:
            own = np.arange(len(counted))[rows][counted[rows]]
            group = Group(norm, scaled.sites[own], np.ones(len(own)))
            self._bound(core, block, group, [block.d[m] for m in own.tolist()])

    def _add_median(self, core: Any, scaled: Scaled, q: int) -> None:
        weights, distances = scaled.weights(q).tolist(), core.distances.d
        total = linear_sum([*((weights[m], d) for m, d in distances.items()), (-1.0, core.f[q])])
        sub_block(core, f"criterion_{q}").total = pyo.Constraint(expr=total <= 0)

    def _add_center(self, core: Any, scaled: Scaled, q: int) -> None:
        block = sub_block(core, f"criterion_{q}")
        for group in scaled.groups(q):
            counted = group.where(group.weights > 0)
            self._bound(core, block, counted, [core.f[q]] * len(counted.sites))

    def _bound(self, core: Any, parent: Any, group: Group, bounds: Sequence[Any]) -> None:
        if not bounds:
            return
        block, place = sub_block(parent, f"norm_{len(parent.component_map(pyo.Block))}"), Place(core.u, core.v)
        if not isinstance(group.norm, BlockNorm):
            self.bound_curved(block, place, group, bounds)
            return
        normals = np.outer(group.weights, group.norm.facets)
        offsets = (normals.conj() * group.sites[:, None]).real
        owners = (bound for bound in bounds for _ in range(normals.shape[1]))
        rows = zip(normals.ravel().tolist(), offsets.ravel().tolist(), owners, strict=True)
        block.facet = constraints([place.along(normal, (-1.0, bound)) <= offset for normal, offset, bound in rows])

    def add_discs(self, core: Any, scaled: Scaled) -> None:
        rows = []
        for centre, radius in scaled.region.discs:
            size = max(radius, 1e-4)  # dividing by it makes a violation a distance
            rows.append(((core.u - centre.real) ** 2 + (core.v - centre.imag) ** 2) / size <= radius**2 / size)
        sub_block(core, "discs").inside = constraints(rows)

    def start_at(self, core: Any, scaled: Scaled, point: complex) -> None:
        super().start_at(core, scaled, point)
        if core.component("distances") is not None:
            lengths = np.empty(len(scaled.sites))
            for norm, rows in data_of(scaled.problem).plane.norms:
                lengths[rows] = norm.lengths(point - scaled.sites[rows]) + _ROOM
            for m, distance in core.distances.d.items():
                distance.set_value(lengths.item(m), skip_validation=True)
        for q, objective in enumerate(scaled.objectives):
            core.f[q].set_value(objective(point)[0] + 2 * _ROOM, skip_validation=True)


def _switch(block: Any, on: bool) -> None:
    if block is not None:
        (block.activate if on else block.deactivate)()
