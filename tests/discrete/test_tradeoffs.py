"""Frontiers, sweeps and time limits among candidates."""

import logging

import numpy as np
import pandas as pd
import pytest
from enumeration import Case, compromise, random_case, undominated

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._solvers.clock import Clock
from fuzzyloc_pyomo._solvers.driver import Driver, Outcome

PAIRS = [("median", "center"), ("center", "median"), ("median", "cost"), ("uncovered", "median"), ("center", "center")]


@pytest.mark.parametrize("seed", range(200, 215))
def test_the_frontier_is_the_pareto_set(seed):
    case = random_case(seed, PAIRS[seed % 5])
    case.distances[case.distances == np.inf] = 9
    table, frame = case.table(), fl.frontier(case.problem)
    expected = np.array(undominated(table.values()), dtype=float)
    assert frame[["q0", "q1"]].to_numpy() == pytest.approx(expected, rel=1e-12)
    assert np.array([table[names] for names in frame["locations"]], dtype=float) == pytest.approx(expected)


def dented():
    """Each site is a Pareto point on a quarter circle, so a weighted sum finds only the two ends."""
    angles = np.linspace(0, np.pi / 2, 30)
    return Case([np.sin(angles), np.cos(angles)], [("median", [1, 0], None), ("median", [0, 1], None)], 1).problem


def test_the_frontier_has_the_points_that_no_weighted_sum_finds():
    calls = []
    frame = fl.frontier(dented(), progress=lambda done, total: calls.append((done, total)))
    assert frame["locations"].tolist() == [(f"C{j}",) for j in range(30)]
    assert calls[-1] == (30, 30)
    assert all(done <= total for done, total in calls)


def test_fewer_points_are_spread_over_the_frontier():
    frame = fl.frontier(dented(), points=4)
    assert (frame["q0"] - frame["q1"]).tolist() == pytest.approx([-1, -1 / 3, 1 / 3, 1], abs=0.04)


def test_a_sweep_follows_fuzzy_weights():
    towns = pd.DataFrame({"x": [0, 10], "y": [0, 0]}, ["a", "b"])
    criterion = fl.Criterion("travel", "median", weights=[(2, 2, 2), (1, 2, 4)])
    frame = fl.sweep(fl.Problem(towns, [criterion], candidates="facilities"), [0, 1])
    assert frame["locations"].tolist() == [("a",), ("b",)]
    assert frame["travel"].tolist() == pytest.approx([10 / 3, 10 / 3])


def scattered():
    random = np.random.default_rng(4)
    criteria = [("median", random.uniform(1, 2, 25), None), ("center", random.uniform(1, 2, 25), None)]
    return Case(random.uniform(1, 9, (25, 11)), criteria, 3)


@pytest.mark.parametrize("formulation", ["cuts", "assignment"])
@pytest.mark.parametrize("looks", [0, 30])
def test_a_time_limit_gives_the_best_so_far_with_a_true_bound(monkeypatch, formulation, looks):
    case, left = scattered(), iter(range(looks))
    monkeypatch.setattr(Clock, "left", lambda self: -1.0 if next(left, None) is None else 100.0)
    result = fl.solve(case.problem, time_limit=100, formulation=formulation)
    table = case.table()
    assert result.status == "feasible"
    assert "the time ran out" in result.notes[0]
    assert result.criteria["value"].tolist() == pytest.approx(list(map(float, table[tuple(result.locations["name"])])))
    stages = result.stages.set_index("name")
    for q in range(2):
        row, least = stages.loc[f"ideal:q{q}"], float(min(values[q] for values in table.values()))
        assert row["bound"] - 1e-12 <= least <= row["value"] + 1e-12


def test_a_whole_model_that_is_stopped_before_its_first_bound_still_has_one(monkeypatch):
    monkeypatch.setattr(Driver, "solve", lambda *_, **__: Outcome("time limit", "time limit"))
    case = scattered()
    bound = fl.solve(case.problem, time_limit=100, formulation="radius").stages["bound"].iloc[0]
    assert bound == pytest.approx(case.problem.evaluate(case.names)[0])


@pytest.mark.parametrize("seed", range(300, 306))
def test_a_time_limit_that_is_not_reached_changes_nothing(seed):
    case = random_case(seed, ["center", "median", "center"])
    case.distances[case.distances == np.inf] = 9
    result = fl.solve(case.problem, time_limit=1e4, polish=seed < 303)
    assert result.criteria["value"].tolist() == pytest.approx(list(map(float, compromise(case.table())[3])))


def test_the_solver_alone_has_nothing_to_give_without_time():
    with pytest.raises(fl.SolverError, match="time limit of 1e-09 s"):
        fl.solve(scattered().problem, time_limit=1e-9, polish=False)


def test_progress_names_the_stage_the_best_and_the_bound(caplog):
    with caplog.at_level(logging.INFO, "fuzzyloc_pyomo"):
        result = fl.solve(scattered().problem)
    ideal = f"{result.criteria['ideal'].iloc[0]:.7g}"
    assert f"stage 'ideal:q0': best {ideal}, bound {ideal}" in caplog.messages
