"""Runs one stage after another, and remembers their optima."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from .._base.errors import FuzzylocError, SolverError, UnmetLevelError
from .._base.tolerances import ACCURACY
from .._base.wording import listed
from .._results.result import StageRow
from .._solvers.driver import Tally
from .loop import Loop
from .space import Space
from .stage import Optimum, Scalarisation, Stage, Values, WeightedSum

logger = logging.getLogger("fuzzyloc_pyomo")
Optimise = Callable[[Stage, Optimum | None], Optimum]


class Runner:
    def __init__(self, space: Space, optimise: Optimise, accuracy: float = ACCURACY) -> None:
        self.space = space
        self.names = space.names
        self.accuracy = accuracy
        self.rows: dict[str, StageRow] = {}
        self._optimise = optimise
        self._known: dict[tuple, Optimum] = {}
        self._flagged: list[str] = []
        self._open: dict[str, dict[str, None]] = {}

    @classmethod
    def of(cls, loop: Loop) -> "Runner":
        return cls(loop.space, loop.optimum, loop.polish.accuracy)

    def minimise(
        self, name: str, objective: Scalarisation, after: Optimum | None = None, limits: Values | None = None
    ) -> Optimum:
        """The best of an objective among an earlier optimum's equals, or else among all decisions within limits."""
        stage = Stage.of(name, objective, after, limits)
        key = (objective, stage.held)
        if key in self._known:
            return self._known[key]
        if after and (not objective.terms or self.space.is_settled(stage, after)):
            return after.carried_on(stage)
        with named(name):
            optimum = self._known[key] = self._optimise(stage, after)
        if optimum.row:
            self.rows[name] = _with_calls(optimum.row, self.rows[name]) if name in self.rows else optimum.row
        return optimum

    def count(self, tally: Tally) -> None:
        """Add the calls that came after the last stage to its row."""
        for name, row in list(self.rows.items())[-1:]:
            self.rows[name] = row._replace(
                rounds=row.rounds + tally.calls, solve_seconds=row.solve_seconds + tally.seconds
            )

    def leave_open(self, name: str, reason: str) -> None:
        """Note a step that is no stage, and did not end."""
        self._open.setdefault(reason, {})[name] = None

    def revise(self) -> bool:
        """Replace each optimum that another stage's decision shows to be none, and say whether there was one."""
        revised, own = False, [criterion.name for criterion in self.space.problem.criteria]
        for key, optimum in self._known.items():
            for rival in self._known.values() if _is_open(optimum) else ():
                if _beats(rival, optimum, own):
                    found = {"decision": rival.decision, "values": rival.values, "tolerances": rival.tolerances}
                    found["found_by"] = rival.found_by
                    optimum = self._known[key] = replace(optimum, **found, isolated=rival.isolated, detail=rival.detail)
                    revised = True
                    if row := self.rows.get(optimum.stage.name):
                        value = optimum.stage.objective.sign * optimum.value
                        gap = row.gap if row.bound is None else abs(value - row.bound)
                        self.rows[row.name] = row._replace(value=value, gap=gap, found_by=rival.found_by)
        if revised:
            self._flagged.clear()
        return revised

    def flag(self, reason: str) -> None:
        """Give a reason why the answer is inaccurate."""
        self._flagged.append(reason)

    @property
    def faults(self) -> list[str]:
        stages = [f"stage {each.stage.name!r}: {each.fault}" for each in self._known.values() if each.fault]
        return list(dict.fromkeys([*stages, *self._flagged]))

    @property
    def unproven(self) -> list[str]:
        """A note for each reason why stages are open."""
        stages = {reason: dict(names) for reason, names in self._open.items()}
        for optimum in self._known.values():
            if optimum.unproven:
                stages.setdefault(optimum.unproven, {})[optimum.stage.name] = None
        return [f"{reason}, so these stages are not proven: {listed([*names], 12)}" for reason, names in stages.items()]

    def infeasible(self, message: str) -> FuzzylocError:
        """Only proven stages can show that levels cannot be met."""
        if caveats := self.faults + self.unproven:
            return SolverError(f"as far as was found, {message} ({caveats[0]})")
        return UnmetLevelError(message)


def _with_calls(row: StageRow, earlier: StageRow) -> StageRow:
    """A stage that is solved again, after a correction, has taken the calls and the time of both."""
    counted = ("rounds", "build_seconds", "solve_seconds", "numpy_seconds")
    return row._replace(**{name: getattr(row, name) + getattr(earlier, name) for name in counted})


def _is_open(optimum: Optimum) -> bool:
    """Whether it is unproven, or is an ideal that only a solver has placed."""
    ideal = not optimum.stage.held and isinstance(optimum.stage.objective, WeightedSum)
    return bool(optimum.unproven or (ideal and optimum.isolated and not optimum.exact))


def _beats(rival: Optimum, optimum: Optimum, own: list[str]) -> bool:
    margins = {q: rival.tolerances[q] + tolerance for q, tolerance in optimum.tolerances.items()}
    objective = optimum.stage.objective
    if any(held.at(rival.values) > value + held.change(margins) for held, value in optimum.stage.held):
        return False
    if optimum.unproven:
        return objective.at(rival.values) < optimum.value - objective.change(margins)
    # A solver misses a smooth optimum's place, so criteria that agree would seem to conflict.
    gains = {q: (optimum.values[q] - rival.values[q]) / margin for q, margin in margins.items() if margin}
    return min(gains.values(), default=0) >= -1 and sum(gains.get(q, 0) for q in own) > len(gains)


@contextmanager
def named(stage: str) -> Iterator[None]:
    logger.info("stage %r", stage)
    try:
        yield
    except SolverError as error:
        raise type(error)(f"stage {stage!r}: {error}") from error.__cause__
