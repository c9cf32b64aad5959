"""Which solver, formulation and space a problem in the plane gets."""

import math
import warnings
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from ..._base.errors import FuzzylocWarning, UnsupportedError
from ..._base.tolerances import CUT_FACTOR, LEAST_LENGTH_UNSCALED, MODEL_POLYHEDRAL_ERROR
from ..._method.loop import Loop
from ..._problem.problem import Problem, data_of
from ..._solvers.catalog import PROFILES
from ..._solvers.driver import Driver
from .formulations import FORMULATIONS, Cuts, Nlp, Polyhedral, chosen, fitting, for_block
from .polish import SearchPolish
from .scaled import Scaled
from .search.piecewise import PlaneSearch
from .space import PiecewiseSpace, PlanarSpace

_MOST_FOR_NLP = 10  # facilities; beyond this Ipopt is faster on cuts. See benchmarks/crossovers.py.
_MOST_FOR_POLYHEDRAL = 1000  # facilities; beyond this an LP file has 100,000 rows
_MOST_BINARIES = 100  # pieces of a region; more are solved faster one by one than as a disjunction
# Where the cuts do not take an objective, by whether the solver is Ipopt.
_WHOLE = {True: ["nlp"], False: ["linear", "polyhedral", "nlp"]}
_FRAME = 256.0  # scaled; wider frames let a solver's integer tolerance leak into forbidden polygons


def default_solver(problem: Problem, formulation: str) -> str:
    if formulation == "auto" and Cuts.obstacle(data_of(problem)):
        formulation = chosen(problem, formulation, ["linear", "nlp"])
    return "ipopt" if formulation in FORMULATIONS and FORMULATIONS[formulation].needs != "linear" else "highs"


def formulation_for(problem: Problem, formulation: str, driver: Driver) -> str:
    plane = data_of(problem).plane
    pairs = []
    for name in fitting(problem):
        solvers = [
            key for key, profile in PROFILES.items() if FORMULATIONS[name].constraint_kind(plane) in profile.takes
        ]
        pairs.append(f"{name} on {'highs or any solver' if len(solvers) == len(PROFILES) else '/'.join(solvers)}")
    few = driver.family == "ipopt" and len(plane.points) <= _MOST_FOR_NLP
    name = chosen(problem, formulation, ["nlp" if few else "cuts", *_WHOLE[driver.family == "ipopt"]], pairs)
    if (kind := FORMULATIONS[name].constraint_kind(plane)) not in driver.takes:
        raise UnsupportedError(
            f"{driver.name} cannot take the {kind} constraints of the formulation {name}; use {', or '.join(pairs)}"
        )
    return name


def loop(problem: Problem, formulation: str, driver: Driver, polish: bool) -> Loop:
    search = PlaneSearch(Scaled(problem), driver.clock.tick)
    form, polish = FORMULATIONS[formulation](search.scaled), polish and search.scaled.has_subgradients
    if isinstance(form, Nlp):
        form.as_root = driver.family == "scip"
    if isinstance(form, Cuts) and not polish and driver.family == "highs" and search.scaled.region.convex:
        form.factor = CUT_FACTOR
    as_milp = driver.profile and driver.profile.integers and len(search.pieces) <= _MOST_BINARIES
    if polish or search.scaled.region.convex or as_milp:
        space = PlanarSpace(form, [] if polish else search.pieces, search.radius)
        space.defer_edges()
        return Loop(space, driver, SearchPolish(search) if polish else None)
    if obstacle := Cuts.obstacle(data_of(problem)):
        raise UnsupportedError(
            f"with {obstacle}, a region that is not convex needs a solver for integers and at most {_MOST_BINARIES} "
            "pieces; use highs with the formulation polyhedral, or give candidates"
        )
    return Loop(PiecewiseSpace(form, list(filter(search.confined_to, search.pieces)), search.radius), driver)


def model_space(problem: Problem, formulation: str, linear: bool) -> PlanarSpace:
    few = len(data_of(problem).names) <= _MOST_FOR_POLYHEDRAL
    name = chosen(problem, formulation, ["linear", *["nlp"] * (not linear), *["polyhedral"] * few, "cuts", "nlp"])
    search = PlaneSearch(scaled := Scaled(problem))
    form = Polyhedral(scaled, MODEL_POLYHEDRAL_ERROR) if name == "polyhedral" else FORMULATIONS[name](scaled)
    if isinstance(form, Nlp) and max(form.scaling.values.values()) > 1:
        form.least = LEAST_LENGTH_UNSCALED
    return PlanarSpace(form, search.pieces, search.radius if name == "cuts" else None)


def fill_block(block: Any, problem: Problem, formulation: str, x: Any, y: Any, accuracy: Any) -> PlanarSpace:
    form = for_block(problem, formulation, accuracy)
    search = PlaneSearch(scaled := form.scaled)  # refuses an empty region
    space = PlanarSpace(form, [] if scaled.region.convex else scaled.region.pieces(_frame(search, [x, y])), None)
    space.build(block)
    space.require(block, list(space.scales))
    space.keep_limits(block)
    if isinstance(form, Cuts):
        for radius in (0.5, 3.0):  # a coarse outline, since the optimum is not yet known
            form.seed(block, list(space.scales), 0j, radius, 8)
    space.start(block, None)
    space.add_coordinates(block)
    for axis, host in (("x", x), ("y", y)):
        if host is not None:
            block.add_component(f"host_{axis}", pyo.Constraint(expr=block.component(axis) == host))
    block.relative_error = form.relative_error
    return space


def _frame(search: PlaneSearch, hosts: list[Any]) -> float:
    """How far a disjunction must reach. A union of unbounded pieces has no mixed-integer form."""
    scaled, region = search.scaled, search.scaled.region
    if math.isfinite(reach := region.reach()):
        return 2 * reach + 1
    for radius in (_FRAME, _FRAME**2, _FRAME**4) if region.halfplanes else ():
        corners = [corner for piece in region.pieces(radius) for corner in piece]
        if corners and max(map(abs, corners)) < radius / 2:
            return radius  # a box or half-planes close it
    limits = [(None, None) if host is None else compute_bounds_on_expr(host) for host in hosts]
    frame = max(_FRAME, 2 * search.radius)
    if all(limit is not None for pair in limits for limit in pair):
        return max(frame, *(2 * abs(scaled.from_user(complex(*corner))) for corner in zip(*limits, strict=True)))
    warnings.warn(
        f"the region is neither convex nor bounded, so the block keeps within {frame * scaled.unit:.3g} of the "
        "facilities' middle; give the region a box, or pass x and y with bounds, to set that limit yourself",
        FuzzylocWarning,
        stacklevel=4,
    )
    return frame
