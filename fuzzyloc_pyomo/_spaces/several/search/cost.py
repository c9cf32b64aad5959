"""A smooth stand-in for a stage, which is a sum over the facilities and so lets each site move on its own."""

from typing import NamedTuple

import numpy as np

from ...._base.values import Floats


class Cost(NamedTuple):
    """`linear d + stiffness * sum of max(0, reach d - 1)^2` for each facility at its distance d.

    The first part stands for medians. Each reach stands for a center with a ceiling: its weights over that ceiling.
    """

    linear: Floats
    reaches: tuple[Floats, ...] = ()
    stiffness: float = 1.0
    aimed: tuple[int, ...] = ()  # the reaches whose ceilings are only an aim, and not held

    def at(self, lengths: Floats) -> Floats:
        costs = self.linear * lengths
        for reach in self.reaches:
            costs += self.stiffness * np.maximum(reach * lengths - 1, 0) ** 2
        return costs

    def sharper(self, lengths: Floats) -> "Cost":
        """One whose least is nearer to the stage's own: it is stiffer, or aims at what can be reached."""
        if self.linear.any() or not self.aimed:
            return self._replace(stiffness=8 * self.stiffness)
        raised = 1 + max(0.0, *((self.reaches[k] * lengths).max() - 1 for k in self.aimed)) / 2
        return self._replace(reaches=tuple(r / raised if k in self.aimed else r for k, r in enumerate(self.reaches)))

    def derivatives(self, lengths: Floats) -> tuple[Floats, Floats]:
        first, second = self.linear, np.zeros(len(lengths))
        for reach in self.reaches:
            excess = np.maximum(reach * lengths - 1, 0)
            first = first + 2 * self.stiffness * reach * excess
            second = second + 2 * self.stiffness * reach * reach * (excess > 0)
        return first, second
