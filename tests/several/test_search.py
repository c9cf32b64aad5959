"""The search for many facilities."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import random_instance

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._api.spaces import loop_maker
from fuzzyloc_pyomo._method.stage import MaxMin, Stage
from fuzzyloc_pyomo._solvers.clock import Clock
from fuzzyloc_pyomo._spaces.plane.scaled import Scaled
from fuzzyloc_pyomo._spaces.plane.search.piecewise import PlaneSearch
from fuzzyloc_pyomo._spaces.several.search.rounds import Rounds


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr("fuzzyloc_pyomo._spaces.several.search.rounds._LEAST_WORK", 3e4)


def scattered(count, objectives, seed=0, **settings):
    draw = np.random.default_rng(seed)
    frame = pd.DataFrame(draw.uniform(0, 10, (count, 2)), columns=["x", "y"])
    criteria = [fl.Criterion(f"c{q}", kind, weights=draw.uniform(0.2, 1, count)) for q, kind in enumerate(objectives)]
    return fl.Problem(frame, criteria, **settings)


def assert_consistent(result):
    ideal = result.criteria.ideal.to_numpy()
    assert (np.vstack([result.payoff, result.criteria.value]) >= ideal * (1 - 1e-9)).all()
    assert result.payoff.to_numpy().diagonal() == pytest.approx(ideal, rel=1e-7)


@pytest.mark.parametrize("seed", [2, 4])
def test_it_finds_what_the_solver_proves(seed):
    instance = random_instance(seed, criteria=2)
    problem = replace(instance, sites=instance.sites[:5], weights=instance.weights[:, :5]).problem(new_facilities=2)
    proven, found = fl.solve(problem), fl.solve(problem, formulation="search")
    assert (proven.status, found.status) == ("optimal", "feasible")
    assert found.payoff.to_numpy() == pytest.approx(proven.payoff.to_numpy(), rel=1e-7)
    assert found.satisfaction == pytest.approx(proven.satisfaction, abs=1e-6)


def test_it_is_the_default_for_many_and_repeats_itself(caplog, brief):
    problem = scattered(20, ["median", "center"], new_facilities=2)
    state = np.random.get_state()[1].copy()
    with caplog.at_level(logging.INFO, "fuzzyloc_pyomo"):
        one, other = fl.solve(problem), fl.solve(problem)
    assert one.locations.equals(other.locations)
    assert (np.random.get_state()[1] == state).all()
    assert set(one.stages.formulation) == {"search"}
    assert set(one.stages.status) == {one.status} == {"feasible"}
    assert "heuristic" in one.notes[0]
    assert "stage 'compromise': best" in caplog.text
    assert_consistent(one)


@pytest.mark.parametrize("objective", ["median", "center"])
def test_it_gives_each_of_many_squares_its_middle(objective):
    middles = 10.0 * np.array([(x, y) for x in range(4) for y in range(2)])
    corners = (middles[:, None] + [(1, 1), (1, -1), (-1, 1), (-1, -1)]).reshape(-1, 2)
    problem = fl.Problem(pd.DataFrame(corners, columns=["x", "y"]), [fl.Criterion("c", objective)], new_facilities=8)
    assert fl.solve(problem).assignment.distance.to_numpy() == pytest.approx(2**0.5, abs=1e-9)


def test_a_poor_ideal_is_corrected_by_a_later_stage(monkeypatch, brief):
    shaken = Rounds._shaken
    monkeypatch.setattr(
        Rounds, "_shaken", lambda self, stage, best: best if stage.name == "ideal:c0" else shaken(self, stage, best)
    )
    first = fl.solve(scattered(16, ["median"], seed=1, new_facilities=4)).criteria.ideal["c0"]
    result = fl.solve(scattered(16, ["median", "median"], seed=1, new_facilities=4))
    assert result.status == "feasible"
    assert result.criteria.ideal["c0"] < first - 1e-3
    assert_consistent(result)


def test_the_lp_leaves_no_site_outside_a_disc():
    """One that is outside by the LP's tolerance would beat an ideal, and displace better layouts."""
    problem = scattered(6, ["median", "median"], new_facilities=2, region=fl.Region(discs=[(15, 5, 4)]))
    scaled = Scaled(problem)
    stage = Stage("compromise", MaxMin((("c0", 0.0, 1.0), ("c1", 0.0, 1.0))))
    start = np.full(2, scaled.from_user(12 + 5j))
    loop = loop_maker(problem, "auto", "search", None, Clock(), True)(problem)
    rounds = Rounds(PlaneSearch(scaled), 2)
    rounds._loop = loop
    found = rounds._placed(stage, start, np.arange(6) % 2, exact=False)
    assert max(map(scaled.region.violation, found.sites.tolist())) < 1e-15


def test_no_point_of_its_frontier_beats_another(brief):
    with pytest.warns(fl.FuzzylocWarning, match="not proven"):
        values = fl.frontier(scattered(30, ["median", "median"], seed=2, new_facilities=3), 4)[["c0", "c1"]]
    assert len(values) > 2
    assert (values.c0.diff()[1:] > 0).all()
    assert (values.c1.diff()[1:] < 0).all()


def test_a_time_limit_cuts_it_short():
    result = fl.solve(scattered(2000, ["median", "center"], new_facilities=100, distance="l1"), time_limit=0.3)
    assert (result.status, len(result.locations)) == ("feasible", 100)
    assert any("the time ran out" in note for note in result.notes)
    assert_consistent(result)


def test_it_says_that_it_does_not_use_the_named_solver(brief):
    with pytest.warns(fl.FuzzylocWarning, match="does not use ipopt"):
        result = fl.solve(scattered(20, ["median"], new_facilities=2), solver="ipopt")
    assert set(result.stages.solver) == {"highs"}


def test_each_facility_keeps_its_own_distance_on_the_globe(brief):
    frame = pd.DataFrame(
        {"lon": [10, 10.1, 12, 12.1], "lat": [50, 50.1, 51, 51.1], "distance": ["l1", "l1", "l2", "l2"]}
    )
    problem = fl.Problem(frame, [fl.Criterion("reach", "center")], new_facilities=2)
    result = fl.solve(problem, formulation="search")
    across, up = np.abs(np.diff(problem.to_plane(frame[["lon", "lat"]]), axis=0))[::2].T
    expected = np.repeat([across[0] + up[0], np.hypot(across[1], up[1])], 2) / 2
    assert result.assignment.distance.to_numpy() == pytest.approx(expected)
    assert result.locations.lon[1] == pytest.approx(12.05, abs=1e-3)
