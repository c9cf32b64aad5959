"""The solver's own answer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import random_instance

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._spaces.plane.formulations import Cuts
from fuzzyloc_pyomo._spaces.plane.search.piecewise import PlaneSearch

PAIRS = [("highs", "cuts"), ("ipopt", "nlp"), ("ipopt", "conic")]


def forbid_numpys_help(monkeypatch):
    for owner, method in ((PlaneSearch, "minimise"), (Cuts, "seed")):
        monkeypatch.setattr(owner, method, lambda *_: pytest.fail("numpy helped"))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("solver", "formulation", "distance", "tolerance"),
    [("highs", "linear", "l1", 1e-5), ("highs", "cuts", "l1.5", 1e-3), *((*pair, "l2", 1e-3) for pair in PAIRS)],
)
def test_the_solver_alone_finds_r(solver, formulation, distance, tolerance, seed, monkeypatch):
    problem = random_instance(seed, distance, regions=formulation != "linear").problem()
    exact = fl.solve(problem)
    forbid_numpys_help(monkeypatch)
    result = fl.solve(problem, solver=solver, formulation=formulation, polish=False)
    assert (result.status, result.unique) == ("optimal", None), result.notes
    assert result.satisfaction == pytest.approx(exact.satisfaction, abs=tolerance)
    assert list(result.criteria["value"]) == pytest.approx(problem.evaluate(result.location), rel=1e-12)
    assert tuple(result.stages.iloc[-1][["solver_x", "solver_y"]]) == result.location


@pytest.mark.parametrize(("solver", "formulation"), PAIRS)
def test_the_solver_alone_finds_the_best_piece_of_a_region(solver, formulation):
    zones = [[[0, 0], [3, 0], [0, 4]], [[6, 6], [10, 5], [8, 7], [9, 10]], [[4, 0], [9, 0], [9, 3]]]
    problem = replace(random_instance(2, "l2", criteria=2), region={"zones": zones}).problem()
    result, exact = fl.solve(problem, solver=solver, formulation=formulation, polish=False), fl.solve(problem)
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(exact.satisfaction, abs=1e-3))
    assert result.location == pytest.approx(exact.location, abs=1e-2)


@pytest.mark.parametrize(("solver", "formulation"), PAIRS)
@pytest.mark.parametrize("corners", [4, 5, 7])
def test_criteria_that_share_a_smooth_optimum_do_not_seem_to_conflict(solver, formulation, corners):
    angles = 0.3 + 2 * np.pi * np.arange(corners) / corners
    frame = pd.DataFrame({"x": 3 + 5 * np.cos(angles), "y": 5 * np.sin(angles)})
    problem = fl.Problem(frame, [fl.Criterion(kind, kind) for kind in ("median", "center")])
    result = fl.solve(problem, solver=solver, formulation=formulation, polish=False)
    assert (result.status, result.satisfaction) == ("optimal", 1), result.notes
    assert result.location == pytest.approx((3, 0), abs=1e-5)


@pytest.mark.parametrize("polish", [True, False])
def test_a_solver_that_was_stopped_at_once_is_not_credited(polish):
    problem = random_instance(0, "l2", criteria=2).problem()
    result = fl.solve(problem, solver="ipopt", formulation="nlp", options={"max_iter": 0}, polish=polish)
    assert result.status == "inaccurate" and "iteration" in result.notes[0]
    first, exact = result.stages.iloc[0], fl.solve(problem).stages.iloc[0]
    assert first["solver_value"] == pytest.approx(problem.evaluate((first["solver_x"], first["solver_y"]))[0])
    assert first["solver_value"] > 1.001 * exact["value"]
    assert first["value"] == (exact["value"] if polish else first["solver_value"])


def test_with_polish_the_cuts_own_point_is_near_too():
    result = fl.solve(fl.random_problem(30, seed=3))
    last = result.stages.iloc[-1]
    assert (last["solver_x"], last["solver_y"]) == pytest.approx(result.location, abs=0.02)
    assert last["solver_value"] == pytest.approx(result.satisfaction, abs=1e-6)


def test_sweep_and_frontier_take_it_too(monkeypatch):
    problem = fl.random_problem(6, seed=1)
    swept, frontier = fl.sweep(problem, [0, 1]), fl.frontier(problem, 4)
    forbid_numpys_help(monkeypatch)
    own = fl.sweep(problem, [0, 1], polish=False)
    assert list(own["satisfaction"]) == pytest.approx(list(swept["satisfaction"]), abs=1e-3)
    assert list(own["unique"]) == [None, None]
    assert fl.frontier(problem, 4, polish=False).to_numpy() == pytest.approx(frontier.to_numpy(), rel=1e-3)
    with pytest.raises(fl.InputError, match="polish must be"):
        fl.solve(problem, polish="no")


@pytest.mark.parametrize(("solver", "formulation"), PAIRS)
def test_an_r_that_the_solver_cannot_resolve_is_not_called_optimal(solver, formulation):
    """The ranges are a few times 1e-7 of the values, and R is 3/4 as for any two parabolas."""
    frame = pd.DataFrame({"x": [0, 10, 3, 8], "y": [0, 1, 9, 7]})
    criteria = [fl.Criterion(name, "median", weights=[w, 1, 1, 1]) for name, w in (("a", 1), ("b", 1.004))]
    problem = fl.Problem(frame, criteria)
    assert fl.solve(problem).satisfaction == pytest.approx(0.75, abs=1e-3)
    result = fl.solve(problem, solver=solver, formulation=formulation, polish=False)
    assert result.status == "inaccurate" and any("range of criterion" in note for note in result.notes)
