"""Other plans beside the compromise, against enumeration and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from enumeration import compromise, random_case

import fuzzyloc_pyomo as fl

LINE = pd.DataFrame({"x": [0.0, 4.0, 10.0], "y": 0.0}, list("ABC"))
BOTH = [fl.Criterion("mean", "median"), fl.Criterion("worst", "center", normalize=False)]


@pytest.mark.parametrize("seed", range(12))
def test_every_choice_has_the_values_and_verdicts_of_enumeration(seed):
    case = random_case(seed)
    case.distances[:, -1] = np.minimum(case.distances[:, -1], 7)  # some choice serves all
    table = case.table()
    ideals, nadirs, _, best, _ = compromise(table)
    plans = pickle.loads(pickle.dumps(fl.solve(case.problem))).compare(dict(enumerate(table)))
    for values, (*found, satisfaction, keeps_limits, dominated) in zip(table.values(), plans.to_numpy(), strict=True):
        levels = zip(values, ideals, nadirs, strict=True)
        least = min((high - value) / (high - low) if high > low else int(value <= high) for value, low, high in levels)
        assert found == pytest.approx(list(map(float, values)))
        assert satisfaction == pytest.approx(float(max(0, min(1, least))), abs=1e-9)
        assert keeps_limits
        assert dominated == (values != best and all(own >= other for own, other in zip(values, best, strict=True)))


def test_a_plan_may_break_a_limit_or_leave_a_facility_too_far():
    sites = LINE.assign(rent=[1, 5, 2], open=[True, False, False])
    budget = fl.Criterion("budget", "cost", column="rent", at_least=2, at_most=5)
    problem = fl.Problem(LINE, BOTH, candidates=sites, limits=[budget], max_distance=8)
    plans = fl.solve(problem).compare({"today": [], "middle": "B", "end": ["A", "C"], "all": ["B", "C"]})
    assert plans["keeps_limits"].tolist() == [False, True, True, False]
    assert plans["worst"].tolist() == [np.inf, 6, 4, 0]
    assert plans["dominated"].tolist() == [True, True, False, False]


def test_plans_in_the_plane_have_any_number_of_places_and_know_the_region():
    result = fl.solve(fl.Problem(LINE, BOTH, region=fl.Region(box=(0, -1, 4.25, 1))))
    plans = result.compare({"same": result.location, "two": [(0, 0), (4, 0)], "outside": (5, 0), "far": (0, 0)})
    assert plans["worst"].tolist() == pytest.approx([5.875, 6, 5, 10])
    assert plans["satisfaction"].tolist() == pytest.approx([0.5, 0, 0, 0], abs=1e-9)
    assert plans["keeps_limits"].tolist() == [True, True, False, True]
    assert plans["dominated"].tolist() == [False, False, False, True]


def test_plans_along_edges_are_nodes_or_places_on_roads():
    edges = pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "length": [4.0, 6.0]})
    result = fl.solve(fl.Problem(pd.DataFrame({"node": list("ABC")}), BOTH, network=fl.Network(edges, place="edges")))
    plans = result.compare({"same": result.locations, "node": "B", "ends": ["A", "C"]})
    assert plans["worst"].tolist() == pytest.approx([5.5, 6, 4])
    assert plans["satisfaction"].tolist() == pytest.approx([0.5, 0, 1])


def test_a_criterion_may_be_named_like_a_verdict():
    result = fl.solve(fl.Problem(LINE, [fl.Criterion("dominated", "median")], candidates="facilities"))
    row = result.compare({"p": ["A"]}).loc["p"].to_dict()
    assert row == {
        "dominated (value)": pytest.approx(14 / 3),
        "satisfaction": 0,
        "keeps_limits": True,
        "dominated": True,
    }


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        ({"board": ["A", "Z"]}, "plan 'board': 'Z'"),
        ({"today": []}, "none is open"),
        ({}, "must map"),
        (["A"], "must map"),
    ],
)
def test_bad_plans_are_refused(plans, message):
    with pytest.raises(fl.InputError, match=message):
        fl.solve(fl.Problem(LINE, BOTH, candidates="facilities")).compare(plans)
