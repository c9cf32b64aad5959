"""One time limit for a whole solve."""

import time
from typing import Any

from .._base.errors import TimeLimitError
from .._base.values import seconds


class Clock:
    def __init__(self, time_limit: Any = None) -> None:
        self.limit = seconds(time_limit, "time_limit")
        self._deadline = time.perf_counter() + self.limit

    def left(self) -> float:
        return self._deadline - time.perf_counter()

    def tick(self) -> None:
        if time.perf_counter() > self._deadline:
            raise self.expired()

    def expired(self) -> TimeLimitError:
        return TimeLimitError(
            f"the time limit of {self.limit:g} s was reached; raise it, or use the formulation cuts where it applies"
        )
