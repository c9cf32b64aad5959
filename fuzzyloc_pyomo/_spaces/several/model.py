"""Several facilities as a mixed-integer model.

Each existing facility m is assigned to a site j, and has a copy Y[m] of that site's place. So a distance is written
once for each facility, free of integers, and in any of the ways in which it is written for one new facility.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.errors import UnsupportedError
from ..._base.tolerances import CUT_DIGITS
from ..._geometry.convex import dot
from ..._geometry.norms import BlockNorm, Norm, Points
from ..._method.model import constraints, labels, linear_sum, link, sub_block
from ..._method.stage import Optimum, Stage
from ..._problem.problem import data_of
from ..._solvers.driver import Driver
from ..plane.formulations import Cuts, Formulation
from ..plane.formulations.compact import Compact, Distance, add_facets, offset
from ..plane.formulations.region import add_edges, add_pieces
from ..plane.formulations.scaling import AXES, without_round_off
from .demand import Rows, gradients
from .space import Locations, SeveralSpace

_FIRST_CUTS = 16  # for each distance that is not polyhedral, which they give to 2%
_WHOLE_CUTS = 2048  # the same to about 1e-6, for a model that is solved only once
_MOST_PAIRS = 2000  # rows that tell the LP what sharing a site costs


class ModelSpace(SeveralSpace):
    """`box` holds every site, as its lower left and upper right corner. `pieces` make up the region."""

    def __init__(self, form: Formulation, pieces: list[list[complex]], box: tuple[complex, complex]) -> None:
        super().__init__(form.scaled, form.name)
        self.form, self.pieces, self.box = form, pieces, box
        self.needs = form.constraint_kind(self.scaled.plane)
        self.is_relaxation = isinstance(form, Cuts) and not self.scaled.polyhedral
        self.disc_error = form.relative_error
        self._names = labels(data_of(self.problem).names[self.demand.rows])
        self._norms = [self.demand.norms[kind] for kind in self.demand.kinds]

    def build(self, block: Any) -> None:
        self.scaling.add_units(block)
        self.scaling.add_data(block, self._names, self.demand.rows)
        block.sites = pyo.Set(initialize=range(self.count), doc="the new facilities j")
        self._add_sites(block)
        self._add_assignment(block)
        self._add_distances(block)
        self._add_pairs(block)
        if not self.is_numbered:
            self._break_symmetry(block)

    def _bounds(self, axis: int) -> tuple[float, float]:
        low, high = (_parts(self.scaling.to_model(corner))[axis - 1] for corner in self.box)
        return low, high

    def _add_sites(self, block: Any) -> None:
        region = self.scaled.region
        block.site = pyo.Block(block.sites)
        for site in block.site.values():
            site.X = pyo.Var(AXES, doc="the new facility, from origin in units of length_scale")
            for k in AXES:
                site.X[k].bounds = self._bounds(k)
            if region.convex:
                add_edges(site, self.scaling, region.edges())
            else:
                add_pieces(site, self.scaling, self.pieces)
            if region.discs:
                self.form.add_discs(site)

    def _add_assignment(self, block: Any) -> None:
        block.assign = pyo.Var(block.facilities, block.sites, domain=pyo.Binary, doc="whether j serves m")
        block.Y = pyo.Var(block.facilities, AXES, doc="the place of the site that serves m")
        served = {m: linear_sum((1.0, block.assign[m, j]) for j in block.sites) == 1 for m in self._names}
        block.served = constraints(served, "one site serves m")
        rows = {}
        for (m, k), place in block.Y.items():
            place.bounds = low, high = self._bounds(k)
            for j in block.sites:
                for sign in (1, -1):
                    terms = [(sign, place), (-sign, block.site[j].X[k]), (high - low, block.assign[m, j])]
                    rows[m, j, k, "below" if sign > 0 else "above"] = linear_sum(terms) <= high - low
        block.same_place = constraints(rows, "Y_m is X_j if j serves m")

    def _add_distances(self, block: Any) -> None:
        block.d = pyo.Var(block.facilities, domain=pyo.NonNegativeReals, doc="at least d_m(a_m, Y_m)")
        part, distances = sub_block(block, "distances"), {}
        for m, norm in zip(self._names, self._norms, strict=True):
            across, up = offset(block, m, {k: block.Y[m, k] for k in AXES})
            distances[m] = Distance(norm, across, up, 1, block.d[m])
        curved = add_facets(part, distances)
        if curved and isinstance(self.form, Compact):
            self.form.bound_curved(part, curved)
        elif curved:
            part.cut = pyo.ConstraintList(doc="a tangent plane of the distance is at most d_m")
            part.known_cuts = set()
            self._fan(block, _FIRST_CUTS)

    def _add_pairs(self, block: Any) -> None:
        """Without these rows, the LP gives every facility its own place until most of them are assigned."""
        size, points, rows = self.demand.size, self.demand.points, {}
        if size * (size - 1) // 2 * self.count > _MOST_PAIRS:
            return
        for one, (m, norm) in enumerate(zip(self._names, self._norms, strict=True)):
            for other, n in enumerate(self._names[:one]):
                if self._norms[other] is norm and points[one] != points[other]:
                    apart = self.scaling.ratio * norm.lengths(points[[one]] - points[other]).item()
                    for j in block.sites:
                        shared = [(apart, block.assign[m, j]), (apart, block.assign[n, j])]
                        rows[n, m, j] = linear_sum([*shared, (-1.0, block.d[m]), (-1.0, block.d[n])]) <= apart
        if rows:
            block.pair = constraints(rows, "two facilities that share a site are no farther apart than by way of it")

    def _break_symmetry(self, block: Any) -> None:
        """Sites are numbered in the order of their first facilities, among facilities taken farthest first."""
        points = self.demand.points
        if self.count >= len(points):  # a site of its own for each is best in every criterion
            for j, m in enumerate(self._names):
                block.assign[m, j].setlb(1)
            return
        order, apart = [], np.abs(points - points.mean())
        for turn in range(min(len(points), 10 * self.count)):
            order.append(self._names[row := int(apart.argmax())])
            apart = np.minimum(apart if turn else np.inf, np.abs(points - points[row]))
            apart[row] = -1.0
        rows = {}
        for turn, m in enumerate(order):
            for j in range(1, self.count):
                if j > turn:
                    block.assign[m, j].setub(0)
                else:
                    earlier = [(-1.0, block.assign[n, j - 1]) for n in order[j - 1 : turn]]
                    rows[m, j] = linear_sum([(1.0, block.assign[m, j]), *earlier]) <= 0
        if rows:
            block.order = constraints(rows, "a site serves m only if the site before it serves an earlier facility")

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        for q in criteria:
            if q not in block.criterion:
                counted = [m for m in self._names if block.w[q, m].value > 0]
                terms = {m: block.w[q, m] / block.weight_scale[q] * block.d[m] for m in counted}
                if q in self.scaled.sums:
                    total = pyo.quicksum(terms.values()) <= block.f[q]
                    block.criterion[q].median = pyo.Constraint(expr=total, doc="(1) the sum of w_m d_m <= f_q")
                else:
                    rows = {m: term <= block.f[q] for m, term in terms.items()}
                    block.criterion[q].center = constraints(rows, "(2) each w_m d_m <= f_q")

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        super().formulate(block, stage, slack)
        self.keep_limits(block, slack)

    # Cuts

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        if not self.is_relaxation:
            return False
        added = [self.form.separate(site, (), tolerance) for site in block.site.values()]
        places = np.array([self._point(block.Y[m, 1], block.Y[m, 2]) for m in self._names])
        lengths = self.scaling.ratio * self.demand.lengths(places)
        allowed = 2 * tolerance * np.maximum(1.0, np.abs(places))
        matters = np.zeros(len(places), dtype=bool)
        for q in criteria:
            weights = self.scaled.weights[q][self.demand.rows] / self.scaling.weights[q]
            matters |= weights * lengths > (0.0 if q in self.scaled.sums else (block.f[q].value or 0.0) + tolerance)
        short = lengths - [block.d[m].value or 0.0 for m in self._names] > allowed
        return self.cut_at(block, places, np.flatnonzero(short & matters)) or any(added)

    def cut_at(self, block: Any, places: Points, rows: Rows) -> bool:
        """Add for some facilities the tangent plane at its own place, and say whether one was new."""
        normals = self.demand.gradients(places, self.demand.lengths(places))
        added = [self._cut(block, row, normals.item(row)) for row in rows.tolist()]
        return any(added)

    def _fan(self, block: Any, count: int) -> None:
        fans: dict[Norm, list[complex]] = {}
        for row, norm in enumerate(self._norms):
            if norm not in fans:
                rays = np.exp(2j * np.pi * np.arange(count) / count)
                fans[norm] = gradients(norm, rays, norm.lengths(rays)).tolist()
            for normal in fans[norm]:
                self._cut(block, row, normal)

    def _cut(self, block: Any, row: int, normal: complex) -> bool:
        key = (row, round(normal.real, CUT_DIGITS), round(normal.imag, CUT_DIGITS))
        if isinstance(self._norms[row], BlockNorm) or key in block.distances.known_cuts:
            return False
        block.distances.known_cuts.add(key)
        m, normal = self._names[row], without_round_off(normal)
        terms = [(normal.real, block.Y[m, 1]), (normal.imag, block.Y[m, 2]), (-1.0, block.d[m])]
        block.distances.cut.add(linear_sum(terms) <= dot(normal, self.scaling.to_model(self.demand.points.item(row))))
        return True

    # Decisions

    def _point(self, across: Any, up: Any) -> complex:
        return (complex(across.value or 0.0, up.value or 0.0) - self.scaling.to_model(0j)) / self.scaling.ratio

    def read(self, block: Any) -> Locations:
        sites = [self._point(site.X[1], site.X[2]) for site in block.site.values()]
        return tuple(sites)

    def servers(self, block: Any) -> Rows:
        """The model's own assignment, which need not be to the nearest where that changes no value."""
        return np.argmax([[block.assign[m, j].value or 0.0 for j in block.sites] for m in self._names], axis=1)

    def check_use(self, block: Any, constrained: set[int]) -> None:
        if constrained.intersection(map(id, block.assign.values())) or any(z.fixed for z in block.assign.values()):
            raise UnsupportedError(
                f"the model constrains {block.assign.name!r}, but in the plane the method serves each facility from "
                "the nearest site; for capacities and the like, give candidates"
            )

    def excess(self, criterion: str, value: float) -> float:
        return self.form.excess(criterion, value)

    @contextmanager
    def pinned(self, block: Any, decision: Locations, radius: float) -> Iterator[None]:
        for site, point in zip(block.site.values(), decision, strict=True):
            self.scaling.confine(site, point, radius * max(1.0, abs(point)))
        try:
            yield
        finally:
            for site in block.site.values():
                for k in AXES:
                    site.X[k].bounds = self._bounds(k)

    def add_coordinates(self, block: Any) -> None:
        """Add `x[j]` and `y[j]` in the user's units."""
        for k, name in zip(AXES, "xy", strict=True):
            block.add_component(name, user := pyo.Var(block.sites, doc="X_j in the user's units"))
            rows = {j: link(user[j], site.X[k], block.length_scale, block.origin[k]) for j, site in block.site.items()}
            block.add_component(f"link_{name}", constraints(rows, f"{name} = origin + length_scale X"))

    def whole_model(self, stage: Stage, after: Optimum | None, driver: Driver) -> Any:
        model = super().whole_model(stage, after, driver)
        if self.is_relaxation:
            assert isinstance(self.form, Cuts)
            self._fan(model, _WHOLE_CUTS)
            for site in model.site.values():
                for centre, radius in self.scaled.region.discs:
                    for ray in np.exp(2j * np.pi * np.arange(_WHOLE_CUTS) / _WHOLE_CUTS).tolist():
                        site.discs.tangent.add(self.scaling.half_plane(site, ray, dot(ray, centre) + radius))
        self.add_coordinates(model)
        return model


def _parts(point: complex) -> tuple[float, float]:
    return point.real, point.imag
