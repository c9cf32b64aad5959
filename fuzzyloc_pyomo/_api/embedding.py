"""A problem as a block for a larger Pyomo model."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from .._base.errors import FuzzylocWarning, InputError
from .._base.values import number
from .._method.model import add_membership, add_values
from .._method.space import Space
from .._problem.problem import Problem
from .._results.result import Result
from .._spaces.host.arguments import is_expression
from .._spaces.host.record import BlockRecord
from .spaces import entry_for, formulation_name

_RELAXATION = (
    "a block in the formulation cuts is only a relaxation outside solve_within: given straight to a solver, its "
    "values are too low and its place is wrong; for your own solve, leave the formulation at auto"
)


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

    Among sites it has the binaries `open[name]` in place of x and y, and by default `assign[facility, name]`.

    formulation: "auto" is `linear` where that is exact, else `polyhedral` for l2, else `nlp`; among sites `assignment`.
        A `cuts` block is exact only under `solve_within`, and warns of that.
    x, y: the host's own variables or expressions for the location.
    levels: a Result, or `{name: (ideal, nadir)}`. Adds `satisfaction`, which is at most 1 and at most each
        membership. It is negative beyond a nadir, so that it rules out no place.
    accuracy: the relative error that `polyhedral` may have, 1e-6 by default. The block's `relative_error`
        is the bound that it keeps.
    """
    entry = entry_for(problem)
    for name, given in (("x", x), ("y", y)):
        if given is not None and not is_expression(given):
            raise InputError(f"{name} must be one Pyomo variable or expression, such as m.{name} or m.{name}[i]")
    block = pyo.Block(concrete=True)
    space = entry.fill_block(block, problem, formulation_name(formulation), x, y, accuracy)
    add_values(block, list(space.scales))
    if levels is not None:
        add_membership(block, _checked_levels(space, levels))
    if space.is_relaxation:
        block.doc = _RELAXATION
        warnings.warn(_RELAXATION, FuzzylocWarning, stacklevel=2)
    block.location_space = space  # as a plain attribute it follows the block into clones and pickles
    block.location_record = BlockRecord(block)
    return block


def _checked_levels(space: Space, levels: Any) -> list[tuple[str, float, float]]:
    if isinstance(levels, Result):
        levels = levels.criteria
    if isinstance(levels, pd.DataFrame) and {"ideal", "nadir"} <= set(levels.columns):
        levels = {name: (row["ideal"], row["nadir"]) for name, row in levels.iterrows()}
    if not isinstance(levels, Mapping):
        raise InputError("levels must be a Result, or map each criterion's name to (ideal, nadir)")
    checked = []
    for name in space.names:
        if not isinstance(pair := levels.get(name), tuple | list) or len(pair) != 2:
            raise InputError(f"levels has no (ideal, nadir) for the criterion {name!r}; solve this problem for them")
        ideal, nadir = (number(level, f"a level of {name!r}") for level in pair)
        if nadir < ideal:
            raise InputError(f"the nadir of {name!r} is below its ideal; give (ideal, nadir)")
        room = space.excess(name, nadir) if nadir == ideal else 0.0  # or no place would keep the one level
        checked.append((name, ideal + room, nadir + room))
    return checked
