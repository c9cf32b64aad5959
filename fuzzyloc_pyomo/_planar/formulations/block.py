"""A problem as a block for a larger Pyomo model."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from ..._errors import FuzzylocWarning, InputError
from ..._problem.problem import Problem, check_problem
from ..._result import Result
from ..._values import number
from ..scaled import Scaled
from ..search.piecewise import Search
from .base import START, Formulation
from .core import add_core, add_satisfaction, add_user_units
from .cuts import Cuts
from .region import add_pieces
from .registry import formulation_for

_FRAME = 256.0  # scaled; wider frames let a solver's integer tolerance leak into forbidden polygons


class Spec(NamedTuple):
    """What a block was made from. As a plain attribute it follows the block into clones and pickles."""

    scaled: Scaled
    formulation: Formulation


def location_block(
    problem: Problem,
    *,
    formulation: str = "auto",
    x: Any = None,
    y: Any = None,
    levels: Any = None,
    accuracy: float | None = None,
) -> Any:
    """A Pyomo block with `x`, `y`, `value[name] >= f_name(x, y)` and the region, in the user's units.

    formulation: "auto" is `linear` where that is exact, else `polyhedral` for l2, else `nlp`.
        A `cuts` block is exact only under `solve_within`.
    x, y: the host's own variables or expressions for the location.
    levels: a Result, or `{name: (ideal, nadir)}`. Adds `satisfaction`, which is at most 1 and at most each
        membership. It is negative beyond a nadir, so that it rules out no place.
    accuracy: the relative error that `polyhedral` may have, 1e-6 by default. The block's `relative_error`
        is the bound that it keeps.
    """
    check_problem(problem)
    chosen = formulation_for(formulation, problem, ("linear", "polyhedral", "nlp"), accuracy)
    hosts = [_host_coordinate(given, name) for given, name in ((x, "x"), (y, "y"))]
    scaled, everything = Scaled(problem), list(range(len(problem.criteria)))
    search = Search(scaled)  # refuses an empty region
    block = pyo.Block(concrete=True)
    core = add_core(block, scaled, chosen)
    chosen.require(core, scaled, everything)
    if isinstance(chosen, Cuts):
        chosen.seed_all_round(core, scaled)
    if not scaled.region.convex:
        add_pieces(core, scaled.region.pieces(_frame(search, hosts)))
    chosen.start_at(core, scaled, START)
    add_user_units(block, scaled, everything)
    for name, host in zip("xy", hosts, strict=True):
        if host is not None:
            block.add_component(f"host_{name}", pyo.Constraint(expr=block.component(name) == host))
    block.relative_error = chosen.relative_error
    if levels is not None:
        add_satisfaction(block, scaled, _scaled_levels(scaled, levels), chosen)
    block._location = Spec(scaled, chosen)
    return block


def spec_of(block: Any) -> Spec | None:
    spec = getattr(block, "_location", None)
    return spec if isinstance(spec, Spec) else None


def is_expression(given: Any) -> bool:
    """Whether it is one Pyomo variable, parameter or expression."""
    return getattr(given, "is_numeric_type", bool)() and not given.is_indexed()


def _host_coordinate(given: Any, name: str) -> Any:
    if given is not None and not is_expression(given):
        raise InputError(f"{name} must be one Pyomo variable or expression, such as m.{name} or m.{name}[i]")
    return given


def _frame(search: Search, hosts: list[Any]) -> float:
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
        stacklevel=3,
    )
    return frame


def _scaled_levels(scaled: Scaled, levels: Any) -> list[tuple[float, float]]:
    if isinstance(levels, Result):
        levels = levels.criteria
    if isinstance(levels, pd.DataFrame) and {"ideal", "nadir"} <= set(levels.columns):
        levels = {name: (row["ideal"], row["nadir"]) for name, row in levels.iterrows()}
    if not isinstance(levels, Mapping):
        raise InputError("levels must be a Result, or map each criterion's name to (ideal, nadir)")
    pairs = []
    for name, unit in zip(scaled.names, scaled.value_units, strict=True):
        if not isinstance(pair := levels.get(name), tuple | list) or len(pair) != 2:
            raise InputError(f"levels has no (ideal, nadir) for the criterion {name!r}; solve this problem for them")
        ideal, nadir = (number(level, f"a level of {name!r}") / unit for level in pair)
        if nadir < ideal:
            raise InputError(f"the nadir of {name!r} is below its ideal; give (ideal, nadir)")
        pairs.append((ideal, nadir))
    return pairs
