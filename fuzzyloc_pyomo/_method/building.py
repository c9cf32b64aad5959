"""One stage as a model for the user's own solver."""

import warnings
from typing import Any

import pyomo.environ as pyo

from .._errors import FuzzylocWarning, InputError, suggestion
from .._planar.formulations.base import START, Formulation
from .._planar.formulations.core import add_core, add_satisfaction, add_user_units
from .._planar.formulations.cuts import MOST_ROUNDS, TOLERANCE, Cuts
from .._planar.formulations.region import add_pieces
from .._planar.formulations.registry import formulation_for
from .._planar.scaled import Scaled
from .._planar.search.goal import Goal
from .._problem.problem import Problem, check_problem
from .._solvers.clock import Clock
from .._solvers.driver import Driver
from . import stages
from .plain import PlainRunner
from .posing import criteria_of, hold, with_room
from .runner import Optimum


def build_model(problem: Problem, stage: str = "compromise", *, formulation: str = "auto") -> Any:
    """The ConcreteModel of one stage, with `x`, `y`, `value[name]` and `objective` in the user's units.

    stage: "compromise" maximises `satisfaction`, which is R. "ideal:NAME" minimises one criterion.
        "nadir:NAME" is the lexicographic or perturbed problem that sets a criterion's nadir.
        The stages that come before it are solved first.
    formulation: "auto" is `linear` where that is exact, else `nlp`.
    """
    check_problem(problem)
    chosen, scaled = formulation_for(formulation, problem, ("linear", "nlp")), Scaled(problem)
    known = ["compromise", *(f"{kind}:{name}" for kind in ("ideal", "nadir") for name in scaled.names)]
    if stage not in known:
        raise InputError(f"unknown stage {stage!r}; {suggestion(stage, known)}")
    runner, (kind, _, name) = PlainRunner(scaled, Cuts(), Driver("highs", None, Clock())), stage.partition(":")
    model = pyo.ConcreteModel(kind)
    add_core(model, scaled, chosen)
    if kind == "compromise":
        optimum = _add_compromise(model, runner, chosen)
    else:
        optimum = _add_row(model, runner, chosen, scaled.names.index(name), nadir=kind == "nadir")
    if not scaled.region.convex:
        add_pieces(model.scaled, runner.search.pieces)
    if isinstance(chosen, Cuts):
        _add_deciding_cuts(model, runner, chosen, optimum)
    for doubt in runner.doubts:
        warnings.warn(doubt, FuzzylocWarning, stacklevel=2)
    return model


def _add_values(model: Any, scaled: Scaled, chosen: Formulation, criteria: list[int]) -> None:
    chosen.require(model.scaled, scaled, criteria)
    chosen.start_at(model.scaled, scaled, START)
    add_user_units(model, scaled, criteria)


def _add_compromise(model: Any, runner: PlainRunner, chosen: Formulation) -> Optimum:
    levels = stages.with_own_levels(runner, stages.payoff_table(runner)).levels
    _add_values(model, runner.scaled, chosen, list(range(len(levels))))
    add_satisfaction(model, runner.scaled, [(level.ideal, level.nadir) for level in levels], chosen)
    model.satisfaction.setlb(0)
    model.objective = pyo.Objective(expr=model.satisfaction, sense=pyo.maximize)
    if (flat := stages.held_flat(runner, levels)) and _needs_pin(runner, flat):
        _pin(model, runner.scaled, flat.point)
        for name, level in zip(runner.names, levels, strict=True):
            if not level.span:
                model.membership[name].deactivate()
    return stages.max_min(runner, levels)


def _add_row(model: Any, runner: PlainRunner, chosen: Formulation, q: int, nadir: bool) -> Optimum:
    scaled, goal, earlier, pinned = runner.scaled, stages.single(runner, q), None, False
    if nadir and len(scaled.names) > 1:
        rows = stages.payoff_table(runner).rows
        row = rows[max((j for j in range(len(rows)) if j != q), key=lambda j: rows[j].values[q])]
        goals = [held for held, _ in row.holds]
        if scaled.problem.nadir == "perturbed":
            goal = goals[0]
        elif scaled.problem.nadir == "payoff":
            earlier, pinned = row, True  # this table takes any one optimum, so the model must take the same
        else:
            for held in goals[: goals.index(goal)]:
                earlier = runner.minimise("nadir", held, earlier)
            pinned = earlier is not None and _needs_pin(runner, earlier)
    holds = earlier.holds if earlier and not pinned else ()
    _add_values(model, scaled, chosen, criteria_of((*holds, (goal, 0.0))))
    model.objective = pyo.Objective(expr=_in_user_units(model, scaled, goal))
    if earlier and pinned:
        _pin(model, scaled, earlier.point)
    elif earlier:
        excess = [chosen.excess(scaled, j, value) for j, value in enumerate(earlier.values)]
        hold(model, model.scaled.f, with_room(holds, excess), TOLERANCE)
    return runner.minimise(f"nadir:{scaled.names[q]}" if nadir else f"ideal:{scaled.names[q]}", goal, earlier)


def _in_user_units(model: Any, scaled: Scaled, goal: Goal) -> Any:
    factors = {scaled.names[q]: factor * goal.unit / scaled.value_units[q] for q, factor in goal.terms[0].factors}
    return sum(factor * model.value[name] for name, factor in factors.items())


def _needs_pin(runner: PlainRunner, optimum: Optimum) -> bool:
    """Holding a lone smooth optimum by its value would leave its place wrong by the root of a solver's tolerance."""
    return len(optimum.spots) == 1 and runner.scaled.curved


def _pin(model: Any, scaled: Scaled, point: complex) -> None:
    model.scaled.u.bounds, model.scaled.v.bounds = (point.real,) * 2, (point.imag,) * 2
    for part in ("discs", "edge"):  # the point is in the region, and rounding must not say otherwise
        if (component := model.scaled.component(part)) is not None:
            component.deactivate()


def _add_deciding_cuts(model: Any, runner: PlainRunner, cuts: Cuts, optimum: Optimum) -> None:
    """Refine the model until its own optimum breaks no true constraint."""
    core, scaled = model.scaled, runner.scaled
    criteria = [q for q, name in enumerate(scaled.names) if name in model.value]
    for variable in (core.u, core.v):
        if variable.lb is None:
            variable.bounds = (-runner.search.radius, runner.search.radius)
    for point, tangents in (witness for each in optimum.detail.candidates for witness in each.witnesses[-12:]):
        cuts.seed(core, scaled, [(point, [tangent for tangent in tangents if tangent[0] in criteria])])
    # In the user's units the objective may be below the solver's tolerances.
    sizes = [scaled.value_units[q] for q in criteria]
    factor = 1.0 if model.component("satisfaction") is not None else 1 / max(sizes)
    model.objective.deactivate()
    model.steered = pyo.Objective(expr=factor * model.objective.expr, sense=model.objective.sense)
    driver = Driver("highs", None, Clock())
    for _ in range(MOST_ROUNDS):
        if (outcome := driver.solve(model)).status != "optimal":
            raise driver.failure(f"it ended with {outcome.termination!r} on a model that has an optimum")
        if not cuts.refine(core, scaled, criteria):
            break
    model.del_component("steered")
    model.objective.activate()
