"""What the stages ask of whoever solves them."""

import logging
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from .._errors import SolverError
from .._planar.scaled import Scaled
from .._planar.search.goal import Goal
from .._planar.search.sets import Spot
from .._result import StageRow
from .._solvers.driver import Driver

logger = logging.getLogger("fuzzyloc_pyomo")
ONE_PLACE = 1e-10  # scaled; two searches may find one shallow corner this far apart
Holds = tuple[tuple[Goal, float], ...]  # goals, each with its least value among the optima of those before it


@dataclass(frozen=True)
class Optimum:
    """The optimal set of a chain of goals, and one point of it with all its scaled values."""

    holds: Holds
    point: complex
    values: list[float]
    noise: list[float]  # how uncertain each value is
    spots: list[Spot]  # the optimal points if they are known to be isolated
    detail: Any = None  # the runner's own

    @property
    def value(self) -> float:
        """Of its last goal."""
        return self.holds[-1][1]

    def carried_on(self, goal: Goal) -> "Optimum":
        """The same point as the optimum of a further goal."""
        return replace(self, holds=(*self.holds, (goal, goal.at(self.values))))

    def may_hold(self, other: "Optimum") -> bool:
        """False if the other point is known to lie outside this optimal set."""
        reach = 8 * max((spot.blur for spot in other.spots), default=0.0) + ONE_PLACE * max(1.0, abs(self.point))
        return not self.spots or any(abs(spot.point - other.point) <= reach + 8 * spot.blur for spot in self.spots)


class Runner(ABC):
    """Minimises one goal after another, and keeps the record."""

    accuracy = 1e-6  # the error in R beyond which an answer is not called optimal
    leeway = 1e-7  # scaled; no reported point may be farther from the region

    def __init__(self, scaled: Scaled) -> None:
        self.scaled = scaled
        self.names, self.units = list(scaled.names), list(scaled.value_units)
        self.offsets = [0.0] * len(self.names)
        # The part of each value's noise that is the input's own rounding. It can fake a conflict, but is no error.
        self.grain: dict[int, float] = {}
        self.stages: list[StageRow] = []
        self.doubts: list[str] = []
        self._known: dict[tuple[Goal, ...], Optimum] = {}
        self._spent: dict[str, float] = defaultdict(float)

    def minimise(self, name: str, goal: Goal, after: Optimum | None = None) -> Optimum:
        """The best of a goal, everywhere or among an earlier optimum's equals."""
        chain = (*(held for held, _ in after.holds), goal) if after else (goal,)
        if chain not in self._known:
            with stage(name):
                self._known[chain] = self._minimise(name, goal, after)
        return self._known[chain]

    @abstractmethod
    def _minimise(self, name: str, goal: Goal, after: Optimum | None) -> Optimum: ...

    def for_user(self, q: int, value: float) -> float:
        return self.offsets[q] + self.units[q] * value

    def doubt(self, reason: str) -> None:
        """Give a reason why the answer is not called optimal."""
        if reason not in self.doubts:
            self.doubts.append(reason)

    def imprecise(self, name: str, consequence: str) -> str:
        """The reason to give when a criterion's range is small beside the uncertainty of its values."""
        return (
            f"criterion {name!r} barely conflicts with the others: in double precision {consequence}; "
            "give it an ideal and a nadir"
        )

    @contextmanager
    def timed(self, work: str) -> Iterator[None]:
        """Count the time as "build" or "numpy" in the next stage's row."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self._spent[work] += time.perf_counter() - started

    def record(self, name: str, driver: Driver, formulation: str, goal: Goal, verdict: "Verdict") -> None:
        spent, self._spent = self._spent, defaultdict(float)
        rounds, seconds = driver.take_tally()
        offset = self.offsets[goal.criteria[0]] if name.startswith(("ideal:", "nadir:")) else 0.0
        self.stages.append(
            StageRow(
                name=name,
                solver=driver.name,
                version=driver.version,
                formulation=formulation,
                status="inaccurate" if verdict.fault else "optimal",
                build_seconds=spent["build"],
                solve_seconds=seconds,
                numpy_seconds=spent["numpy"],
                value=goal.unit * verdict.value + offset,
                bound=None if verdict.bound is None else goal.unit * verdict.bound + offset,
                gap=abs(goal.unit * verdict.gap),
                rounds=rounds,
            )
        )
        if verdict.fault:
            self.doubt(f"stage {name!r}: {verdict.fault}")


@dataclass(frozen=True)
class Verdict:
    """A stage's optimum, the solver's bound on it, how far the solver was from it, and what is wrong, if anything."""

    value: float
    bound: float | None
    gap: float
    fault: str | None = None


@contextmanager
def stage(name: str) -> Iterator[None]:
    logger.info("stage %r", name)
    try:
        yield
    except SolverError as error:
        raise type(error)(f"stage {name!r}: {error}") from error.__cause__
