"""Formulations with constraints for each facility. They differ only in how they write a non-polyhedral distance."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...._base.expressions import array_of
from ...._base.tolerances import SMALLEST_DISC
from ...._geometry.norms import BlockNorm, Norm
from ...._method.model import constraints, labels, sub_block
from ...._problem.objectives import Terms
from ...._problem.problem import data_of
from .base import Formulation
from .scaling import AXES, without_round_off

_ROOM = 0.05  # by which a starting point clears its constraints, as interior-point solvers like


class Distance(NamedTuple):
    """`weight * norm(across, up) <= bound`, in Pyomo expressions."""

    norm: Norm
    across: Any
    up: Any
    weight: Any
    bound: Any


def offset(block: Any, m: Hashable, place: Any) -> tuple[Any, ...]:
    """From a facility to a place whose coordinates are indexed by axis."""
    return tuple(place[k] - (block.a[m, k] - block.origin[k]) / block.length_scale for k in AXES)


def add_facets(block: Any, distances: dict[Hashable, Distance]) -> dict[Hashable, Distance]:
    """Add the rows of the polyhedral distances, and return the others."""
    facets = {}
    for m, (norm, across, up, weight, bound) in distances.items():
        normals = map(without_round_off, norm.facets.tolist()) if isinstance(norm, BlockNorm) else ()
        for k, normal in enumerate(normals, 1):
            sides = [factor * side for factor, side in ((normal.real, across), (normal.imag, up)) if factor]
            facets[m, k] = weight * sum(sides) <= bound
    if facets:
        block.facet = constraints(facets, "a length is the greatest n . (X - a_m) over the unit ball's facets n")
    return {m: distance for m, distance in distances.items() if not isinstance(distance.norm, BlockNorm)}


class Compact(Formulation):
    """A median is `sum w[m] d[m] <= f` with `|X - a[m]| <= d[m]`, and any other objective writes its own rows on the d.

    A center is `w[m] |X - a[m]| <= f` directly: through the d, Ipopt needs hundreds of times the iterations.
    """

    def bound_curved(self, block: Any, distances: dict[Hashable, Distance]) -> None:
        """Add the constraints of some facilities whose norm is not polyhedral."""
        raise NotImplementedError

    @cached_property
    def _facilities(self) -> dict[Hashable, tuple[int, Norm]]:
        """Each facility's row and norm."""
        norms = np.empty(len(self.scaled.points), dtype=object)
        for norm, rows in self.scaled.plane.norms:
            norms[rows] = norm
        return dict(zip(labels(data_of(self.scaled.problem).names), enumerate(norms), strict=True))

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        if block.component("facilities") is None:
            self.scaling.add_data(block, list(self._facilities), np.arange(len(self.scaled.points)))
        objectives = data_of(self.scaled.problem).objectives
        needs_distances = any(not objectives[q].bottleneck for q in criteria)
        if needs_distances and block.component("distances") is None:
            self._add_distances(block, [q for q, objective in objectives.items() if not objective.bottleneck])
        for q in (q for q in criteria if q not in block.criterion):
            if objectives[q].minisum:
                self._add_median(block, q)
            elif objectives[q].bottleneck:
                self._add_center(block, q)
            else:
                counted = dict(block.d.items())
                distances = array_of(counted.get(m, 0.0) for m in self._facilities)
                terms = Terms(block.criterion[q], list(self._facilities), distances, self.scaling.length)
                objectives[q].rows(terms, block.f[q], self.scaling.values[q])
        for q, part in block.criterion.items():
            _switch(part, q in criteria)
        _switch(block.component("distances"), needs_distances)

    def _counted(self, criteria: Sequence[str]) -> list[Hashable]:
        weighted = np.logical_or.reduce([self.scaled.weights[q] > 0 for q in criteria])
        return [m for m, (row, _) in self._facilities.items() if weighted[row]]

    def _add_distances(self, block: Any, criteria: Sequence[str]) -> None:
        counted = self._counted(criteria)
        block.d = pyo.Var(counted, domain=pyo.NonNegativeReals, doc="at least d_m(a_m, X)")
        self._bound(block, sub_block(block, "distances"), {m: (1, block.d[m]) for m in counted})

    def _add_median(self, block: Any, q: str) -> None:
        total = pyo.quicksum(block.w[q, m] / block.weight_scale[q] * block.d[m] for m in self._counted([q]))
        block.criterion[q].median = pyo.Constraint(expr=total <= block.f[q], doc="(1) the sum of w_m d_m <= f_q")

    def _add_center(self, block: Any, q: str) -> None:
        block.criterion[q].center = pyo.Block(concrete=True, doc="(2) each w_m d_m(a_m, X) <= f_q")
        rows = {m: (block.w[q, m] / block.weight_scale[q], block.f[q]) for m in self._counted([q])}
        self._bound(block, block.criterion[q].center, rows)

    def _bound(self, block: Any, part: Any, rows: dict[Hashable, tuple[Any, Any]]) -> None:
        """Add `weight * |X - a[m]| <= bound` for each facility's weight and bound."""
        distances = {}
        for m, (weight, bound) in rows.items():
            across, up = offset(block, m, block.X)
            distances[m] = Distance(self._facilities[m][1], across, up, weight, bound)
        if curved := add_facets(part, distances):
            self.bound_curved(part, curved)

    def add_discs(self, block: Any) -> None:
        rows = {}
        for k, (centre, radius) in enumerate(self.scaled.region.discs, 1):
            centre, radius = self.scaling.to_model(centre), self.scaling.ratio * radius
            size = max(radius, SMALLEST_DISC)  # dividing by it makes a violation a distance
            rows[k] = ((block.X[1] - centre.real) ** 2 + (block.X[2] - centre.imag) ** 2) / size <= radius**2 / size
        sub_block(block, "discs").inside = constraints(rows, "(13) X in S")

    def start(self, block: Any, point: complex) -> None:
        super().start(block, point)
        scaled = self.scaled
        if block.component("d") is not None:
            lengths = np.empty(len(scaled.points))
            for norm, rows in scaled.plane.norms:
                lengths[rows] = self.scaling.ratio * norm.lengths(point - scaled.points[rows]) + _ROOM
            for m, distance in block.d.items():
                distance.set_value(lengths.item(self._facilities[m][0]), skip_validation=True)
        for q, value in scaled.values_at(point).items():
            room = 2 * _ROOM * scaled.weight_sizes[q] / self.scaling.weights[q]
            block.f[q].set_value(value / self.scaling.values[q] + room, skip_validation=True)


class Linear(Compact):
    """The exact LP for distances whose unit ball is a polygon."""

    name = "linear"
    norms = BlockNorm
    takes_discs = False


def _switch(block: Any, on: bool) -> None:
    if block is not None and block.active != on:
        (block.activate if on else block.deactivate)()
