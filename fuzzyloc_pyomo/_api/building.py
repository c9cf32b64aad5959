"""One stage as a model for the user's own solver."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.errors import FuzzylocWarning, InputError, UnsupportedError, suggestion
from .._base.tolerances import DEFAULT_FEASIBILITY, MODEL_ACCURACY
from .._io.atomic import check_target
from .._io.model_file import TAKES, write_model
from .._method.compromise import whole_method
from .._method.loop import Loop
from .._method.payoff import payoff_table
from .._method.runner import Runner
from .._method.space import Space
from .._method.stage import MaxMin, Optimum, Scalarisation, Stage, Values, WeightedSum
from .._problem.problem import Problem
from .._solvers.clock import Clock
from .._solvers.driver import Driver
from .conflicts import naming_rules
from .spaces import entry_for, formulation_name, loop_maker


def build_model(problem: Problem, stage: str = "compromise", *, formulation: str = "auto", polish: bool = True) -> Any:
    """The ConcreteModel of one stage, with the location, `value[name]` and `objective` in the user's units.

    stage: any name in `Result.stages`. "compromise" maximises `satisfaction`, which is R. "nadir:NAME" is the
        stage that sets a criterion's nadir. The stages that come before it are solved first.
    formulation: "auto" is `linear` where that is exact, else `nlp`; among sites `assignment`.
    polish: False takes the levels and earlier optima from the solver's own answers in that formulation.
    """
    entry = entry_for(problem)
    with naming_rules(problem, _usual_loop):
        return _whole_model(entry.model_space(problem, formulation_name(formulation), linear=False), stage, polish)


def export(
    problem: Problem,
    path: str | os.PathLike[str],
    stage: str = "compromise",
    *,
    formulation: str = "auto",
    polish: bool = True,
) -> None:
    """Write the model of `build_model` as a .lp, .mps, .nl or .gms file.

    formulation: for .lp and .mps, "auto" gives a linear model.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"export takes the path of a model file, not a {type(path).__name__}")
    takes = TAKES[check_target(path, TAKES)]
    entry = entry_for(problem)
    with naming_rules(problem, _usual_loop):
        space = entry.model_space(problem, formulation_name(formulation), linear="nonlinear" not in takes)
        if space.needs not in takes:
            cure = "use .nl or .gms"
            raise UnsupportedError(f"{path}: such a file cannot hold the formulation {space.formulation}; {cure}")
        write_model(_whole_model(space, stage, polish), Path(path))


def _usual_loop(problem: Problem, formulation: str = "auto", polish: bool = True) -> Loop:
    return loop_maker(problem, "auto", formulation, None, Clock(), polish)(problem)


def _whole_model(space: Space, name: str, polish: bool) -> Any:
    def new_loop() -> Loop:
        return _usual_loop(space.problem, "auto" if polish else space.formulation, polish)

    stage, after = _stage_named(str(name), space, new_loop)
    for objective in (*(held.objective for held in stage.held), stage.objective):
        if isinstance(objective, MaxMin):
            _warn_of_narrow_range(space, objective)
    return space.whole_model(stage, after, Driver("highs", None, Clock()))


def _warn_of_narrow_range(space: Space, objective: MaxMin) -> None:
    """A solver may miss (11) by its tolerance, and that divided by U - L is an error in R."""
    errors = {q: DEFAULT_FEASIBILITY * max(space.scales[q], high) / (high - low) for q, low, high in objective.levels}
    if errors and errors[worst := max(errors, key=errors.__getitem__)] > MODEL_ACCURACY:
        warnings.warn(
            f"the range of criterion {worst!r} is so narrow that a solver's usual tolerance leaves this model's R "
            f"uncertain by {min(errors[worst], 1):.0e}; give it an ideal and a nadir, or use solve",
            FuzzylocWarning,
            stacklevel=4,
        )


class _Reached(Exception):
    """Its arguments are the wanted stage and the optimum before it."""


class _RunnerUntil(Runner):
    """Runs the method up to a stage, also one that `solve` skips or knows by another name."""

    wanted = ""
    passed: dict[str, tuple[Stage, Optimum | None]]

    def minimise(
        self, name: str, objective: Scalarisation, after: Optimum | None = None, limits: Values | None = None
    ) -> Optimum:
        self.passed[name] = (Stage.of(name, objective, after, limits), after)
        if name == self.wanted:
            raise _Reached
        return super().minimise(name, objective, after, limits)


def _stage_named(name: str, space: Space, new_loop: Callable[[], Loop]) -> tuple[Stage, Optimum | None]:
    kind, _, criterion = name.partition(":")
    if criterion in space.names and (kind == "ideal" or (kind == "nadir" and len(space.names) == 1)):
        return Stage(name, WeightedSum.of(criterion)), None
    loop = new_loop()
    runner = _RunnerUntil(loop.space, loop.optimum, loop.polish.accuracy)
    runner.passed = {}
    with suppress(_Reached):
        if kind == "nadir" and criterion in space.names:
            runner.passed[name] = _nadir_stage(runner, criterion)
        else:
            runner.wanted = name
            whole_method(runner)
    if name not in runner.passed:
        known = [*runner.passed, *(f"nadir:{q}" for q in space.names)]
        raise InputError(f"unknown stage {name!r}; {suggestion(name, known)}")
    for reason in runner.faults + runner.unproven:
        warnings.warn(reason, FuzzylocWarning, stacklevel=4)
    return runner.passed[name]


def _nadir_stage(runner: _RunnerUntil, q: str) -> tuple[Stage, Optimum | None]:
    """The stage in the row of the pay-off table where a criterion is worst."""
    kind = runner.space.problem.nadir
    table = payoff_table(runner, kind)
    rows = table.rows
    if not any(table.nadirs[q] is row for row in rows.values()):
        return runner.passed[table.nadirs[q].stage.name]
    worst = max((j for j in rows if j != q), key=lambda j: rows[j].values[q])
    if kind == "payoff":
        # This table takes any one optimum, so the model must take the same.
        after = replace(rows[worst], isolated=(rows[worst].decision,))
        return Stage(f"nadir:{q}", WeightedSum.of(q), after.held), after
    return runner.passed[f"perturbed:{worst}" if kind == "perturbed" else f"nadir:{q}@{worst}"]
