"""The exact optimum over the places that a host allows, near a solver's answer.

With the integers held, those places form a convex set: the host's projection on the plane. Solves with a linear
objective are its support oracle, and the search does the rest.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ..._method.checks import CONVERGED
from ..._method.loop import Loop
from ..._method.stage import Scalarisation, Stage
from ..plane.search.piecewise import PlaneSearch
from ..plane.space import PlanarSpace
from ..plane.support import Edge, Support, depth, traced
from .space import HostSpace

_REACHES = (0.03, 1.0)  # scaled; a small box keeps the solves short, and nearly always holds the optimum


class Projected(NamedTuple):
    point: complex
    alone: bool
    neighbours: list[complex]  # on a curved boundary, the nearest known places: the optimum lies between them


class Projection:
    def __init__(self, host: HostSpace) -> None:
        assert isinstance(host.place, PlanarSpace)
        self._space, self._block = host.place, host.block
        self._search = PlaneSearch(host.place.scaled)

    def optimum(self, loop: Loop, objectives: Sequence[Scalarisation], stage: Stage, slack: float) -> Projected | None:
        """The lexicographic optimum of objectives that the place alone decides, under what the stage holds."""
        space, block = self._space, self._block
        centre = space.read(block)
        size = max(1.0, abs(centre))

        def support(direction: complex) -> complex | None:
            outcome = loop.run(stage, slack, objective=space.scaling.along(block, -direction))
            return space.read(block) if outcome.status in CONVERGED and not loop.leaves_gap(outcome) else None

        for reach in _REACHES:
            with loop.integers_kept(), self._without_curves(), space.pinned(block, centre, reach / size):
                found = self._within(support, objectives, 2 * loop.tolerance * size / min(1.0, space.scaling.ratio))
            step = found.point - centre if found else 0j
            if max(abs(step.real), abs(step.imag)) < 0.99 * reach:
                return found
        return None

    def _within(self, support: Support, objectives: Sequence[Scalarisation], tolerance: float) -> Projected | None:
        """Corners are added until each edge that the optimum touches is known to be the projection's own."""
        found = None

        def touched(corners: list[complex], edges: list[Edge]) -> list[Edge]:
            nonlocal found
            found, optimal = None, None
            if (search := self._search.confined_to(corners)) is None:
                return edges
            for objective in objectives:
                optimal = search.minimise(objective, optimal)
            assert optimal is not None
            chosen, ends, alone = search.settle(optimal)
            edges = [edge for edge in edges if any(depth(edge, end) <= tolerance for end in ends)]
            short = [end for edge in edges if abs(edge[1] - edge[0]) < 30 * math.sqrt(tolerance) for end in edge]
            found = Projected(chosen.point, alone, short)
            return edges

        return None if traced(support, tolerance, touched) is None else found

    @contextmanager
    def _without_curves(self) -> Iterator[None]:
        """The search knows the region's discs and the limits exactly."""
        parts = [self._block.component(name) for name in ("discs", "at_most")]
        parts = [part for part in parts if part is not None and part.active]
        for part in parts:
            part.deactivate()
        try:
            yield
        finally:
            for part in parts:
                part.activate()
