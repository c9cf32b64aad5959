"""Functions that grow cheaper as a line search closes in."""

import math
from collections.abc import Sequence

from .functions import Function


class Focus:
    """Keeps thinned copies of some functions for a nest of discs, and uses the smallest disc that holds a point."""

    def __init__(self, functions: Sequence[Function], margin: float) -> None:
        self._nest = [(0j, math.inf, functions)]
        self._margin, self._last = margin, complex(math.inf)

    def at(self, point: complex) -> Sequence[Function]:
        """They equal the given functions within the margin of the point."""
        while abs(point - self._nest[-1][0]) + self._margin > self._nest[-1][1]:
            self._nest.pop()
        centre, radius, functions = self._nest[-1]
        # A bisection stays within its last step.
        wanted, self._last = 1.5 * abs(point - self._last) + 2 * self._margin, point
        if wanted < radius / 16 and abs(point - centre) + wanted <= radius:
            functions = [function.near(point, wanted) for function in functions]
            self._nest.append((point, wanted, functions))
        return functions
