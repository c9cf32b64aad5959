"""The blocks' `value` variables, which a model only bounds from below, against the true values at their places."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..._base.tolerances import AGREEMENT
from ..._method.space import Space


class BlockValues:
    """Its methods read the variables' present values."""

    def __init__(self, blocks: Sequence[tuple[Any, Space]], in_use: set[int]) -> None:
        """`in_use` has the ids of the variables in the host's rows and extras."""
        self._blocks = blocks
        values = ((block, q, value) for block, _ in blocks for q, value in block.value.items())
        self.used = {(block, q) for block, q, v in values if id(v) in in_use or v.has_lb() or v.fixed}

    def _beside_true(self, wanted: set[tuple[Any, str]]) -> Iterator[tuple[Any, Space, str, float, float]]:
        """Each block, space and criterion, with its true value and the excess of the model's own."""
        for block, space in self._blocks:
            criteria = [q for q in block.value if (block, q) in wanted]
            true = space.evaluate(space.read(block)) if criteria else {}
            yield from (
                (block, space, q, true[q], space.scales[q] * (block.f[q].value or 0.0) - true[q]) for q in criteria
            )

    def held_up(self, pushed: set[tuple[Any, str]] | None = None) -> str | None:
        """What stays too high, where these values were pushed down, or by default all."""
        for block, space, q, true, excess in self._beside_true(self.used if pushed is None else self.used & pushed):
            if excess > space.excess(q, true) + AGREEMENT * max(space.scales[q], true):
                return (
                    f"the model holds {block.value[q].name!r} above its true value; use it only where less is "
                    "better, and keep a place away with a forbidden region or constraints on x and y"
                )
        return None

    def lacking_cuts(self) -> str | None:
        """What a relaxation's rows allow only since their cuts are not complete."""
        relaxed = [(block, space) for block, space in self._blocks if space.is_relaxation]
        for block, space in relaxed:
            if wrong := space.check(space.read(block), AGREEMENT):
                return f"the place of {block.name!r} {wrong}"
        bound = {(b, q) for b, space in relaxed for q in b.value if (b, q) in self.used or q in space.at_most}
        for block, space, q, true, excess in self._beside_true(bound):
            if excess < -AGREEMENT * max(space.scales[q], true):
                return f"{block.value[q].name!r} is below its true value"
        return None

    def raise_to_true(self) -> None:
        """A relaxation may leave them too low when the time runs out."""
        free = {(block, q) for block, _ in self._blocks for q, value in block.value.items() if not value.fixed}
        for block, space, q, true, excess in self._beside_true(free):
            if excess < 0:
                block.value[q].set_value(true, skip_validation=True)
                block.f[q].set_value(true / space.scales[q], skip_validation=True)
