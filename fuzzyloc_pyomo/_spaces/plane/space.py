"""The plane as a Space. A decision is a point in the coordinates of `Scaled`."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..._base.tolerances import (
    AGREEMENT,
    CUT_VIOLATION,
    DEFAULT_FEASIBILITY,
    FEASIBILITY,
    SAME_PLACE,
    TRACED_PLACE,
    WIDE_OPTIMUM,
)
from ..._method.loop import Loop, NoPointError
from ..._method.model import link
from ..._method.space import Space
from ..._method.stage import Optimum, Stage, Values
from ..._results.result import Record
from ..._solvers.driver import Driver
from .formulations import Cuts, Formulation
from .formulations.region import LazyEdges, add_edges, add_pieces
from .search.functions import Scalarised
from .search.piecewise import PieceBounds
from .search.sets import ConvexSet, Polygon, Segment
from .support import traced

START = 0.0123 + 0.0456j  # near the facilities' middle, but on none of a regular grid
_MOST_EDGES = 1000  # rows of a convex region that a solve states at once
_GOLDEN = (math.sqrt(5) - 1) / 2


class PlanarSpace(Space[complex]):
    """`pieces` are the convex parts of a region that is not convex. `radius` bounds the location, if given."""

    def __init__(self, formulation: Formulation, pieces: list[list[complex]], radius: float | None) -> None:
        self.scaled, self.scaling = formulation.scaled, formulation.scaling
        super().__init__(self.scaled.problem, formulation.name, self.scaling.values)
        self.form = formulation
        self.is_convex = self.scaled.region.convex
        self.is_feasible |= self.scaled.has_subgradients  # or the search would have refused the limits
        self.pieces, self.radius = pieces, radius
        self.needs = formulation.constraint_kind(self.scaled.plane)
        self.is_relaxation = isinstance(formulation, Cuts)
        self.round_off = self.scaled.round_offs()
        self._lazy_edges: LazyEdges | None = None

    def defer_edges(self) -> None:
        """For a model that stays in the loop, which adds the rows that are needed."""
        if self.is_convex and len(edges := self.scaled.region.edges()) > _MOST_EDGES:
            self._lazy_edges = LazyEdges(self.scaling, edges)

    def build(self, block: Any) -> None:
        self.scaling.add_variables(block)
        self.scaling.confine(block, 0j, self.radius)
        if self._lazy_edges:
            self._lazy_edges.add(block)
        elif self.is_convex:
            add_edges(block, self.scaling, self.scaled.region.edges())
        elif self.pieces:
            add_pieces(block, self.scaling, self.pieces)
        if self.scaled.region.discs:
            self.form.add_discs(block)

    def require(self, block: Any, criteria: Sequence[str]) -> None:
        self.form.require(block, criteria)

    def formulate(self, block: Any, stage: Stage, slack: float) -> None:
        super().formulate(block, stage, slack)
        self.keep_limits(block, slack)

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        crossed = self._lazy_edges is not None and self._lazy_edges.separate(block, tolerance)
        return self.form.separate(block, criteria, tolerance) or crossed

    def start(self, block: Any, decision: complex | None) -> None:
        point = START if decision is None else decision
        self.form.start(block, point)
        place = self.scaled.to_user(point)
        for name, coordinate in (("x", place.real), ("y", place.imag)):
            if (own := block.component(name)) is not None:
                host = block.component(f"host_{name}")
                for side in (own,) if host is None else host.expr.args:
                    if side.is_variable_type() and not side.fixed:
                        side.set_value(coordinate, skip_validation=True)

    def excess(self, criterion: str, value: float) -> float:
        return self.form.excess(criterion, value)

    @contextmanager
    def pinned(self, block: Any, decision: complex, radius: float) -> Iterator[None]:
        self.scaling.confine(block, decision, radius * max(1.0, abs(decision)))
        try:
            yield
        finally:
            self.scaling.confine(block, 0j, self.radius)

    def add_coordinates(self, block: Any) -> None:
        """Add `x` and `y` in the user's units."""
        place = self.scaled.to_user(self.read(block))
        for axis, name, start in ((1, "x", place.real), (2, "y", place.imag)):
            block.add_component(name, user := pyo.Var(initialize=start, doc="X in the user's units"))
            row = link(user, block.X[axis], block.length_scale, block.origin[axis])
            block.add_component(f"link_{name}", pyo.Constraint(expr=row))

    def whole_model(self, stage: Stage, after: Optimum | None, driver: Driver) -> Any:
        loop = Loop(self, driver)
        model = loop.block
        lone = after and len(after.isolated) == 1 and (not self.scaled.polyhedral or self.problem.nadir == "payoff")
        if after and after.exact and not lone and not self.scaled.polyhedral:
            self._keep_to_ties(model, list(after.detail.values()))
        if self.is_relaxation and not lone:
            self._fence_in(loop, stage)
        self.formulate(model, stage, CUT_VIOLATION)
        if after and lone:
            self._pin(model, stage, after.decision)
        self.start(model, None)
        self.add_coordinates(model)
        return self.in_user_units(model, stage)

    def _pin(self, model: Any, stage: Stage, point: complex) -> None:
        """Held by its value, a smooth optimum's place would be wrong by the root of a solver's tolerance."""
        self.scaling.confine(model, point, 0.0)
        for part in ("held", "at_most", "discs", "edge", "pieces"):  # round-off must not say that the point misses them
            if (component := model.component(part)) is not None:
                component.deactivate()
        if isinstance(self.form, Cuts):
            self.form.seed(model, self.criteria_of(stage), point, 0.0, 1)

    def _keep_to_ties(self, model: Any, ties: list[ConvexSet]) -> None:
        """Across a segment of optima the value is smooth too, so the model gets the segment itself."""
        if not any(isinstance(tie, Polygon) for tie in ties):
            ends = [[tie.start, tie.end] if isinstance(tie, Segment) else [tie.point] for tie in ties]
            add_pieces(model, self.scaling, ends)

    def _fence_in(self, loop: Loop, stage: Stage) -> None:
        """Add cuts until every optimum of the LP, to a solver's usual tolerance, is a true optimum."""
        optimal = Stage(stage.name, stage.objective, loop.solve(stage, None).held)

        def support(direction: complex) -> complex | None:
            outcome = loop.run(optimal, DEFAULT_FEASIBILITY, objective=self.scaling.along(loop.block, -direction))
            return self.read(loop.block) if outcome.status == "optimal" else None

        extremes = None if self.scaled.polyhedral else traced(support, WIDE_OPTIMUM, wanted=lambda *_: [])
        if extremes and len(extremes) > 1:
            optimum = sum(extremes) / len(extremes) if self.is_convex else extremes[0]
            self.scaling.confine(loop.block, optimum, WIDE_OPTIMUM / 10)
        if traced(support, TRACED_PLACE) is None:
            raise loop.driver.failure("it could not fence in the optimum with cuts")

    def read(self, block: Any) -> complex:
        return self.scaling.read(block)

    def evaluate(self, decision: complex) -> dict[str, float]:
        return self.scaled.values_at(decision)

    def locations(self, decision: complex) -> list[Record]:
        return [self.columns(decision)]

    def columns(self, decision: complex) -> Record:
        return self.scaled.records(np.array([decision]))[0]

    def check(self, decision: complex, tolerance: float) -> str | None:
        return self.scaled.outside(decision, tolerance, self.form.relative_error)

    def caveat(self, decision: complex) -> str | None:
        return self.scaled.plane.projection_fault(np.array([self.scaled.to_user(decision)]))

    def coincide(self, one: complex, other: complex, radius: float = 0.0) -> bool:
        return abs(one - other) <= 8 * radius + SAME_PLACE * max(1.0, abs(one))

    def has_one_optimum(self, found: Optimum) -> bool:
        return self.is_convex and self._is_strict(found)

    def _is_strict(self, found: Optimum) -> bool:
        objective = found.stage.objective
        return found.value > objective.floor + AGREEMENT and self.scaled.has_one_optimum(objective, found.decision)

    def trial_values(self, rows: Sequence[Optimum], count: int) -> Iterator[Values]:
        """On a square around the criteria's own optima, since the Pareto set may bulge out between them."""
        optima = np.array([row.decision for row in rows])
        low, high = complex(optima.real.min(), optima.imag.min()), complex(optima.real.max(), optima.imag.max())
        # A Fibonacci lattice has no rows and columns to show through in the sample.
        steps = np.arange(count) + 0.5
        lattice = steps / count + 1j * (steps * _GOLDEN % 1) - (0.5 + 0.5j)
        for point in ((low + high) / 2 + 1.6 * max((high - low).real, (high - low).imag) * lattice).tolist():
            if not self.scaled.region.violation(point):
                yield self.evaluate(point)


class PiecewiseSpace(PlanarSpace):
    """A region that is not convex, without integers: each piece that may hold the optimum is a model of its own.

    An Optimum's `detail` lists the pieces that reach it.
    """

    def __init__(self, formulation: Formulation, pieces: list[list[complex]], radius: float) -> None:
        super().__init__(formulation, [], radius)
        self._all_pieces = pieces

    def solve(self, loop: Loop, stage: Stage, after: Optimum | None) -> Optimum:
        pieces, found = (after and after.detail) or self._all_pieces, []
        function = Scalarised(stage.objective, self.scaled.oracles, self.scaled.value_units)
        bounds, least = PieceBounds(pieces), math.inf
        while (turn := bounds.take(least + FEASIBILITY * function.slope)) is not None:
            piece = pieces[turn]
            add_pieces(loop.block, self.scaling, [piece])
            try:
                found.append((loop.solve(stage, after), piece))
            except NoPointError:
                if not after or (after.detail and piece is pieces[0]):  # the others may have been only nearly as good
                    raise
            else:
                value = bounds.add_tangent(function, found[-1][0].decision)
                least = least if found[-1][0].fault else min(least, value)
        if not found:
            raise loop.driver.failure("it found no point in any piece of the region")
        found.sort(key=lambda pair: pair[0].value)
        best = found[0][0]
        tied = [piece for each, piece in found if each.value <= best.value + stage.objective.change(best.tolerances)]
        alone = len(tied) == 1 and self._is_strict(best)
        fault = next((each.fault for each, _ in found if each.fault), None)
        isolated = (best.decision,) if alone else ()
        return replace(best, fault=fault, isolated=isolated, radius=math.sqrt(loop.tolerance), detail=tied)
