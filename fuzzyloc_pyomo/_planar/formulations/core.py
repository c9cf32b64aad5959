"""The scaled variables that all formulations share, and their link to the user's units."""

from typing import Any

import pyomo.environ as pyo

from ..scaled import Scaled
from .base import Formulation, Place, linear_sum, sub_block
from .region import add_edges


def add_core(block: Any, scaled: Scaled, formulation: Formulation) -> Any:
    """Add the sub-block `scaled` with the location, the values, and the region as far as it is convex."""
    core = sub_block(block, "scaled")
    core.u, core.v = pyo.Var(initialize=0.0), pyo.Var(initialize=0.0)
    core.f = pyo.Var(range(len(scaled.names)), domain=pyo.NonNegativeReals)
    if scaled.region.convex:
        add_edges(core, scaled)
    if scaled.region.discs:
        formulation.add_discs(core, scaled)
    return core


def add_user_units(block: Any, scaled: Scaled, criteria: list[int]) -> None:
    """Add `x`, `y` and `value[name]`, starting where the scaled variables do."""
    core = block.scaled
    start = scaled.to_user(Place(core.u, core.v).point)
    block.x, block.y = pyo.Var(initialize=start.real), pyo.Var(initialize=start.imag)
    block.value = pyo.Var([scaled.names[q] for q in criteria])
    block.link_x = pyo.Constraint(expr=_link(block.x, core.u, scaled.unit, scaled.origin.real))
    block.link_y = pyo.Constraint(expr=_link(block.y, core.v, scaled.unit, scaled.origin.imag))
    block.link_value = pyo.Constraint(block.value.index_set())
    for q in criteria:
        name, unit = scaled.names[q], scaled.value_units[q]
        block.link_value[name] = _link(block.value[name], core.f[q], unit, 0.0)
        block.value[name].set_value(None if core.f[q].value is None else unit * core.f[q].value)


def add_satisfaction(block: Any, scaled: Scaled, levels: list[tuple[float, float]], formulation: Formulation) -> None:
    """Add the constraints (11), each divided by U - L, for scaled levels (L, U)."""
    block.satisfaction = pyo.Var(bounds=(None, 1), initialize=0.0)
    block.membership = pyo.Constraint(block.value.index_set())
    for q, (ideal, nadir) in enumerate(levels):
        name, value = scaled.names[q], block.scaled.f[q]
        if nadir == ideal:
            block.membership[name] = value <= nadir + formulation.excess(scaled, q, nadir)
        else:
            block.membership[name] = value / (nadir - ideal) + block.satisfaction <= nadir / (nadir - ideal)


def _link(user: Any, own: Any, unit: float, origin: float) -> Any:
    factor = max(1.0, 1 / unit)  # solvers drop tiny coefficients
    return linear_sum([(factor, user), (-factor * unit, own)]) == factor * origin
