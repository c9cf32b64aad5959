"""One time limit for a whole solve, of which each stage may take a share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._base.errors import TimeLimitError
from .._base.values import seconds


class Clock:
    def __init__(self, time_limit: Any = None) -> None:
        self.limit = seconds(time_limit, "time_limit")
        self._end = self._deadline = time.perf_counter() + self.limit

    def left(self) -> float:
        """Of the present share."""
        return self._deadline - time.perf_counter()

    def is_out(self) -> bool:
        return self.left() <= 0

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Allow only so much of the time that is left."""
        before = self._deadline
        self._deadline = min(before, time.perf_counter() + fraction * self.left())
        try:
            yield
        finally:
            self._deadline = before

    def tick(self) -> None:
        """For work that has no answer until it is done, and so may use all the time."""
        if time.perf_counter() > self._end:
            raise self.expired()

    def expired(self) -> TimeLimitError:
        cure = "raise it, or use the formulation cuts or search where one applies"
        return TimeLimitError(f"the time limit of {self.limit:g} s was reached; {cure}")
