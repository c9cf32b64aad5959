"""Random numbers that depend on no library's generator.

They come from SHAKE-128, and instances use only exactly rounded arithmetic on them. So they are the same everywhere.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from .._base.values import Floats

Integers = NDArray[np.int64]


class Draws:
    """Bits from SHAKE-128. Each purpose has its own stream, so that one setting leaves the other parts alone."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._key, self._calls = f"{seed:x}/{purpose}", 0

    def uniform(self, count: int, low: float = 0.0, high: float = 1.0) -> Floats:
        self._calls += 1
        bits = np.frombuffer(hashlib.shake_128(f"{self._key}/{self._calls}".encode()).digest(8 * count), "<u8")
        return low + (high - low) * ((bits >> np.uint64(11)).astype(float) / 2**53)

    def below(self, count: int, limit: int) -> Integers:
        return (self.uniform(count) * limit).astype(np.int64)

    def bell(self, count: int) -> Floats:
        """Nearly normal, with variance 1, and never beyond 3."""
        return self.uniform(count, -1, 1) + self.uniform(count, -1, 1) + self.uniform(count, -1, 1)

    def order(self, count: int) -> Integers:
        return np.argsort(self.uniform(count), kind="stable")

    def direction(self) -> Floats:
        """A unit vector."""
        across, up = self.bell(2)
        return np.array([across, up]) / np.sqrt(across * across + up * up)


def rounded(values: Floats, places: int) -> Floats:
    """The nearest short decimals, which a file holds exactly."""
    return np.rint(values * 10**places) / 10**places + 0.0
