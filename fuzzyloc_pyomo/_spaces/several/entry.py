"""Which solver, formulation and space several facilities in the plane get."""

import math
import warnings
from typing import Any

import numpy as np

from ..._base.errors import FuzzylocWarning, InputError, UnsupportedError
from ..._geometry.norms import LpNorm
from ..._method.loop import Loop
from ..._problem.problem import Problem, data_of
from ..._solvers.driver import Driver
from ..plane import formulations as planar
from ..plane.scaled import Scaled
from ..plane.search.piecewise import PlaneSearch
from .model import ModelSpace
from .polish import PlacingPolish
from .search.rounds import Rounds
from .searched import SearchSpace

FORMULATIONS: dict[str, Any] = {**planar.FORMULATIONS, "search": SearchSpace}
_MOST_ALLOCATIONS = 22_000  # for which "auto" proves the answer; see benchmarks/several.py
_MOST_PIECES = 50  # of a region, likewise
_MOST_PAIRS = 250_000  # of a facility and a site in a model, which then has a million rows
_FRAME = 20.0  # scaled; how far a host may move a site if the region does not say


def default_solver(problem: Problem, formulation: str) -> str:
    kind = planar.FORMULATIONS.get(formulation)
    return "scip" if kind and kind.constraint_kind(data_of(problem).plane) != "linear" else "highs"


def formulation_for(problem: Problem, formulation: str, driver: Driver) -> str:
    if formulation == "search" or (formulation == "auto" and not _is_small(problem)):
        if driver.family != "highs":
            warnings.warn(
                f"the search does not use {driver.name}; to solve this problem exactly with it, however long that "
                "takes, name the formulation cuts",
                FuzzylocWarning,
                stacklevel=4,
            )
        return "search"
    name = _checked(problem, formulation, ["linear", "cuts"])
    if driver.profile and not driver.profile.integers:
        raise UnsupportedError(
            f"{driver.name} cannot keep variables whole, as several new facilities need; use highs or scip"
        )
    if (kind := FORMULATIONS[name].constraint_kind(data_of(problem).plane)) not in driver.takes:
        raise UnsupportedError(
            f"{driver.name} cannot take the {kind} constraints of the formulation {name}; use scip, or cuts"
        )
    return name


def loop(problem: Problem, formulation: str, driver: Driver, polish: bool) -> Loop:
    search = PlaneSearch(Scaled(problem))
    if formulation == "search":
        return Loop(SearchSpace(search), driver.assistant())
    space = ModelSpace(_global(FORMULATIONS[formulation](search.scaled)), search.pieces, _pareto_box(search))
    return Loop(space, driver, PlacingPolish(space, Rounds(search, space.count, is_start=True)) if polish else None)


def model_space(problem: Problem, formulation: str, linear: bool) -> ModelSpace:
    name = _checked(problem, formulation, ["linear", "polyhedral", "cuts"] if linear else ["linear", "conic", "nlp"])
    search = PlaneSearch(Scaled(problem))
    return ModelSpace(_global(FORMULATIONS[name](search.scaled)), search.pieces, _pareto_box(search))


def fill_block(block: Any, problem: Problem, formulation: str, x: Any, y: Any, accuracy: Any) -> ModelSpace:
    _checked(problem, formulation, ["nlp"])
    if x is not None or y is not None:
        raise InputError("x and y stand for one new facility; for several, constrain the block's own x[j] and y[j]")
    form = _global(planar.for_block(problem, formulation, accuracy))
    search = PlaneSearch(scaled := form.scaled)  # refuses an empty region
    pieces = _hosted_pieces(search)
    space = ModelSpace(form, pieces, _box_of(np.concatenate(pieces)))
    space.is_numbered = True
    if not math.isfinite(scaled.region.reach()):
        space.own_bounds = ", or give the region a box, without which the block keeps its sites near the facilities"
    space.build(block)
    space.require(block, list(space.scales))
    space.keep_limits(block)
    space.add_coordinates(block)
    block.relative_error = form.relative_error
    return space


def _global(form: planar.Formulation) -> planar.Formulation:
    if isinstance(form, planar.Nlp):
        form.as_root = True  # integers need a global solver
    return form


def _checked(problem: Problem, formulation: str, preferred: list[str]) -> str:
    """The named formulation with a model, or for "auto" the first of the preferred ones that fits."""
    data = data_of(problem)
    if (pairs := len(data.names) * data.count[1]) > _MOST_PAIRS:
        raise UnsupportedError(
            f"a model of {pairs:,} pairs of an existing and a new facility is past the limit of {_MOST_PAIRS:,}; "
            "solve with the formulation search, or give candidates"
        )
    if formulation == "search":
        raise UnsupportedError(f"the search has no model to hand out; use {', or '.join(planar.fitting(problem))}")
    return planar.chosen(problem, formulation, preferred)


def _is_small(problem: Problem) -> bool:
    """By the number of ways to split the facilities among the sites, which is what the solver may have to try."""
    data = data_of(problem)
    size, count = int(np.logical_or.reduce([o.weights > 0 for o in data.objectives.values()]).sum()), data.count[1]
    if size > 30 or count > 30:
        return False
    splits = [1] + [0] * count  # Stirling's numbers of the second kind
    for _ in range(size):
        splits = [0, *(k * splits[k] + splits[k - 1] for k in range(1, count + 1))]
    if data.plane.feasible.convex:
        return sum(splits) <= _MOST_ALLOCATIONS or count >= size
    return sum(splits) <= _MOST_ALLOCATIONS and len(PlaneSearch(Scaled(problem)).pieces) <= _MOST_PIECES


def _pareto_box(search: PlaneSearch) -> tuple[complex, complex]:
    """It holds an optimum of every stage. The smaller it is, the tighter are the rows that assign facilities."""
    scaled, corners = search.scaled, np.concatenate(search.pieces)
    low, high = _box_of(scaled.points)
    upright = all(isinstance(norm, LpNorm) or norm.name in ("l1", "linf") for norm, _ in scaled.plane.norms)
    # Moving a site into the facilities' box brings it no farther from any of them along either axis.
    frame = [low, high, complex(low.real, high.imag), complex(high.real, low.imag)]
    if upright and scaled.region.convex and not any(map(scaled.region.violation, frame)):
        return low, high
    return _box_of(corners)


def _hosted_pieces(search: PlaneSearch) -> list[list[complex]]:
    """Those of the whole region if it is bounded, since a host may want a site where no criterion does."""
    region, frame = search.scaled.region, max(_FRAME, search.radius)
    if math.isfinite(reach := region.reach()):
        return region.pieces(reach + 1)
    for radius in (frame, frame**2, frame**4) if region.halfplanes else ():
        if np.abs(np.concatenate(pieces := region.pieces(radius))).max() < radius:
            return pieces
    return region.pieces(frame)


def _box_of(points: np.ndarray) -> tuple[complex, complex]:
    return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
