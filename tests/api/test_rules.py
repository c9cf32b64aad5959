"""Rules that cannot be met are named, and numbers in the wrong unit warn. Expected values come from enumeration."""

import re
import warnings
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._api import conflicts
from fuzzyloc_pyomo._base.errors import TimeLimitError

TOWNS = pd.DataFrame({"x": [0, 10, 20, 60, 100], "y": 0, "people": [5, 1, 1, 2, 1]}, list("ABCDE"))
SITES = pd.DataFrame(
    {"x": [5, 30, 70, 95], "y": 0, "rent": [10, 20, 40, 80], "east": [0, 0, 1, 1], "beds": [5, 5, 3, 9]}, list("pqrs")
)
TRIP = fl.Criterion("trip", "median", weights="people")


def budget(at_most):
    return fl.Criterion("budget", "cost", column="rent", at_most=at_most)


def east(at_least):
    return fl.Criterion("east", "cost", column="east", at_least=at_least)


def study(*limits, criteria=(TRIP,), **rules):
    return fl.Problem(TOWNS, criteria, candidates=SITES, limits=limits, **{"new_facilities": 2} | rules)


def refusal(problem, call=fl.solve, **settings):
    with pytest.raises(fl.InfeasibleError) as caught:
        call(problem, **settings)
    return str(caught.value)


@pytest.mark.parametrize("settings", [{}, {"polish": False}, {"formulation": "assignment"}])
def test_a_lone_rule_is_named_with_its_best_value(settings):
    said = refusal(study(budget(25)), **settings)
    assert said == "at_most = 25 of 'budget' cannot be met: 'budget' cannot get below 30; raise the limit"
    assert "'east' cannot get above 2; lower" in refusal(study(east(3), new_facilities=(1, 3)), **settings)
    said = refusal(study(max_distance=20), **settings)
    assert said.startswith("max_distance = 20 cannot be met: the longest trip cannot get below 30;")
    assert "serve_all" in said


@pytest.mark.filterwarnings("ignore:no criterion has fuzzy weights")
def test_every_call_names_it(tmp_path):
    for call in (fl.sweep, fl.frontier, fl.alternatives, fl.build_model, partial(fl.export, path=tmp_path / "m.lp")):
        assert "'budget' cannot get below 30" in refusal(study(budget(25)), call)


def test_the_best_value_is_also_given_under_the_other_rules():
    said = refusal(study(budget(25), east(1)))
    assert "below 30, and under the other rules it cannot get below 50" in said and "east" not in said


def test_rules_that_fail_only_together_each_get_their_best_value():
    said = refusal(study(budget(60), east(2), max_distance=80, new_facilities=(1, 3)))
    assert said.startswith("at_most = 60 of 'budget' and at_least = 2 of 'east' cannot be met together")
    assert "'budget' cannot get below 120; 'east' cannot get above 1" in said


def test_capacities_are_named_alone_and_beside_other_rules():
    rules = {"demand": "people", "capacity": "beds"}
    said = refusal(study(budget(500), new_facilities=1, **rules))
    assert said.startswith("the capacities cannot be met: the largest site holds 9 of a demand of 10")
    said = refusal(study(budget(100), max_distance=40, **rules))
    assert said.startswith("max_distance = 40 and the capacities cannot be met together") and "below 70" in said


def test_a_limit_is_named_in_the_plane_and_along_edges():
    roads = fl.Network(pd.DataFrame({"from": [0, 1], "to": [1, 2], "length": [20, 80]}), place="edges")
    worst = [fl.Criterion("worst", "center", normalize=False, at_most=40)]
    assert "'worst' cannot get below 50;" in refusal(fl.Problem(TOWNS, [TRIP], limits=worst))
    on_roads = fl.Problem(pd.DataFrame({"node": [0, 1, 2], "people": 1}), [TRIP], limits=worst, network=roads)
    assert "'worst' cannot get below 50;" in refusal(on_roads)


def test_the_best_value_as_it_is_printed_can_be_met():
    def problem(at_most):
        limit = fl.Criterion("worst", "tail", share=0.3, at_most=at_most)
        return fl.Problem(TOWNS, [TRIP], candidates=SITES.assign(y=[1, 2, 3, 5]), new_facilities=2, limits=[limit])

    best = float(re.search(r"below ([\d.]+);", refusal(problem(1)))[1])
    assert fl.solve(problem(best)).limits["value"]["worst"] == pytest.approx(best)


def test_other_causes_keep_their_own_words():
    levels = [fl.Criterion("trip", "median", weights="people", nadir=1)]
    assert "raise the nadir" in refusal(study(budget(60), criteria=levels))
    gaps = pd.DataFrame(np.inf, TOWNS.index, SITES.index).assign(p=[1, 1, 1, 1, np.inf])
    assert refusal(study(budget(60), distance_matrix=gaps)).startswith("no candidate can serve 'E'")


@pytest.mark.parametrize("seed", range(8))
def test_the_named_set_fails_and_no_smaller_one_does(seed):
    random = np.random.default_rng(seed)
    sites = pd.DataFrame(random.integers(0, 10, (7, 6)), columns=["x", "y", *"abcd"])
    sums = pd.DataFrame([sites.iloc[list(chosen)].sum() for chosen in combinations(range(7), 3)])
    bounds = {q: float(sums[q].quantile(0.25 if q in "ab" else 0.8)) for q in "abcd"}
    keeps = pd.DataFrame({q: sums[q] <= bound if q in "ab" else sums[q] >= bound for q, bound in bounds.items()})
    limits = [fl.Criterion(q, "cost", column=q, **{"at_most" if q in "ab" else "at_least": bounds[q]}) for q in bounds]
    problem = fl.Problem(TOWNS, [TRIP], candidates=sites, new_facilities=3, limits=limits)
    failing = [set(few) for k in range(5) for few in combinations("abcd", k) if not keeps[[*few]].all(axis=1).any()]
    named = set(re.findall(r"of '(\w)'", said := refusal(problem)))
    assert named in failing and len(named) == len(failing[0])
    for q in named:
        values = sums[q][keeps[[*named - {q}]].all(axis=1)]
        assert f"'{q}' cannot get " + (f"below {values.min()}" if q in "ab" else f"above {values.max()}") in said


def test_a_pair_is_named_though_dropping_rules_in_turn_leaves_three():
    sites = SITES[:3].assign(a=[0, 0, 1], b=[1, 1, 0], c=[1, 0, 1], d=[0, 1, 1])
    limits = [fl.Criterion(q, "cost", column=q, at_least=1) for q in "abcd"]
    said = refusal(fl.Problem(TOWNS, [TRIP], candidates=sites, limits=limits))
    assert re.findall(r"of '(\w)'", said) == ["a", "b"]


def test_a_trial_that_is_cut_short_proves_nothing(monkeypatch):
    real = conflicts._Trials._optimum

    def unproven(*arguments, **settings):
        return conflicts.replace(real(*arguments, **settings), unproven="the time ran out")

    def out_of_time(*arguments, **settings):
        raise TimeLimitError("the time ran out")

    monkeypatch.setattr(conflicts._Trials, "_optimum", unproven)
    assert "'budget' can reach 30, which is not proven best" in refusal(study(budget(25)))
    monkeypatch.setattr(conflicts._Trials, "_optimum", out_of_time)
    said = refusal(study(budget(25), east(1)))
    assert "'budget' and at_least = 1 of 'east' cannot be met together" in said and "cut short" in said


def heard(problem, call=fl.solve):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(problem)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("objective", "keys", "word"),
    [
        ("center", {"ideal": 30, "nadir": 70}, "normalize"),
        ("center", {"at_most": 70}, "normalize"),
        ("center", {"at_most": 70, "weights": "people"}, "normalize"),
        ("uncovered", {"at_most": 3, "radius": 12}, "normalize"),
        ("median", {"at_most": 2000, "weights": [500, 100, 100, 200, 100]}, "normalize"),
        ("center", {"at_most": 70_000, "normalize": False}, "check the unit"),
        ("cost", {"at_most": 90_000, "column": "rent"}, "check the unit"),
        ("tail", {"ideal": 0.03, "nadir": 60, "share": 0.2}, "check the unit"),
        ("center", {"ideal": 0, "nadir": 10, "at_most": 12}, None),
        ("center", {"ideal": 30, "nadir": 70, "at_most": 300, "normalize": False}, None),
        ("median", {"at_most": 120}, None),
        ("uncovered", {"at_most": 1, "radius": 90}, None),
        ("cost", {"at_most": 500, "column": "rent"}, None),
    ],
)
def test_a_number_in_the_wrong_unit_warns(objective, keys, word):
    said = heard(study(criteria=[TRIP, fl.Criterion("other", objective, **keys)]))
    assert word in said and "'other'" in said if word else not said


def test_a_limit_in_the_wrong_unit_warns_in_a_frontier_and_in_the_plane():
    assert "limit 'worst'" in heard(study(fl.Criterion("worst", "center", at_most=70)), fl.frontier)
    assert "normalize" in heard(fl.Problem(TOWNS, [TRIP, fl.Criterion("worst", "center", ideal=50, nadir=90)]))
    assert not heard(fl.Problem(TOWNS, [TRIP, fl.Criterion("worst", "center", ideal=10, nadir=25)]))
