"""Which variable to branch on, from how much the bound rose when it was branched on before."""

import math
from collections import defaultdict

import numpy as np

from ..._base.values import Flags, Floats, Indices


class Pseudocosts:
    def __init__(self) -> None:
        # The sum and the number of the gains for a unit step, by key and direction. The key None has them all.
        self._gains: defaultdict[tuple[int | None, bool], Floats] = defaultdict(lambda: np.zeros(2))

    def note(self, step: tuple[int, float], gain: float) -> None:
        key, change = step
        if change and math.isfinite(gain):
            for own in (key, None):
                self._gains[own, change > 0] += max(gain, 0.0) / abs(change), 1

    def best(self, keys: Indices, shares: Floats, fractional: Flags) -> int:
        """The position with the greatest product of the gains that its two branches promise."""

        def promise(position: int) -> float:
            share, key = shares[position], int(keys[position])
            return share * (1 - share) * self._expected(key, True) * self._expected(key, False)

        return max(np.flatnonzero(fractional).tolist(), key=promise)

    def _expected(self, key: int, is_up: bool) -> float:
        """The mean gain, with that of all keys as one further observation."""
        total, count = self._gains[None, is_up]
        usual = total / count if total else 1.0
        total, count = self._gains[key, is_up]
        return (total + usual) / (count + 1)
