"""Extras that are the `value` of a block at the same place. The place alone decides them, like the block's own."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..._method.space import Space
from ..._solvers.terms import linear_terms
from ..plane.scaled import Scaled
from ..plane.space import PlanarSpace
from .arguments import Extra


class Borrowed(NamedTuple):
    """An extra that is `factor` times a criterion of another space."""

    space: PlanarSpace
    criterion: str
    factor: float


def values_at_place(block: Any, blocks: Sequence[tuple[Any, Space]]) -> dict[int, tuple[PlanarSpace, str]]:
    """The criterion behind each `value` that the block's place decides, by the id of that variable."""
    planar = {each: space for each, space in blocks if isinstance(space, PlanarSpace)}
    if block not in planar or not all(each.location_record.untouched for each in planar):
        return {}
    return {
        id(value): (space, q)
        for each, space in planar.items()
        if all(_anchor(each, axis, planar) is _anchor(block, axis, planar) for axis in "xy")
        for q, value in each.value.items()
        if not value.has_lb()
    }


def borrowed_criteria(
    at_place: Mapping[int, tuple[PlanarSpace, str]], extras: Mapping[str, Extra], constrained: set[int]
) -> dict[str, Borrowed]:
    """`constrained` has the ids of the variables in the host's rows, which may keep a `value` above its true one."""
    values = {key: criterion for key, criterion in at_place.items() if key not in constrained}
    borrowed = {}
    for name, extra in extras.items():
        terms = linear_terms(extra.scaled)
        if terms and terms.coefficients == [1.0] and not extra.offset and id(terms.variables[0]) in values:
            borrowed[name] = Borrowed(*values[id(terms.variables[0])], extra.scale)
    return borrowed


def with_borrowed(own: Space, borrowed: Mapping[str, Borrowed]) -> Space:
    """A space that evaluates and searches these criteria too. Its model is still that of `own`."""
    if not borrowed or not isinstance(own, PlanarSpace):
        return own
    joint = copy.copy(own)
    joint.scaled = scaled = Scaled(own.problem)
    joint.scales = dict(own.scales)
    for name, (space, q, factor) in borrowed.items():
        other = space.scaled
        ratio = other.unit / scaled.unit
        scaled.oracles[name] = other.oracles[q].moved(scaled.from_user(other.origin), ratio)
        scaled.value_units[name] = factor * other.value_units[q] / ratio
        if q in other.sums:
            scaled.sums.append(name)
        joint.scales[name] = factor * space.scales[q]
    return joint


def _anchor(block: Any, axis: str, blocks: Mapping[Any, Space]) -> Any:
    """What a block's coordinate equals in the end."""
    link = block.component(f"host_{axis}")
    if link is None or not link.active or link.expr.arg(0) is not block.component(axis):
        return block.component(axis)
    target = link.expr.arg(1)
    owner = next((each for each in blocks if each.component(axis) is target), None)
    return target if owner is None else _anchor(owner, axis, blocks)
