"""Answers with capacities against the enumeration of all allocations, or of LPs where demand is split."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from capacities_support import KINDS, Case, check, random_case

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._spaces.sites.capacities import heuristics

WAYS = [{}, {"polish": False}, {"formulation": "assignment", "polish": False}, {"formulation": "assignment"}]


@pytest.fixture(autouse=True)
def _branching(monkeypatch):
    """Problems this small would go straight to a model."""
    monkeypatch.setattr(heuristics, "_FEW_CHOICES", 2)


@pytest.mark.parametrize("seed", range(16))
def test_random_problems(seed):
    check(random_case(seed, serve_all=seed % 5 != 4), **WAYS[seed // 2 % 4])


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_each_objective_against_a_median(seed, kind, split):
    case = random_case(2 * seed + 101, [kind, "median"], split)
    case.capacity += 1
    expected = case.compromise()
    assert check(case, expected)
    assert check(case, expected, formulation="assignment", polish=False)


@pytest.mark.parametrize("seed", [4, 9])
def test_split_demand_that_may_be_left_out(seed):
    assert check(random_case(seed, ["uncovered", "cost"], split=True, serve_all=False))


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")
@pytest.mark.parametrize("split", [False, True])
def test_another_solver(split):
    assert check(random_case(256, ["median", "center"], split), solver="cbc")


def test_a_limit_binds_in_the_payoff_table():
    case = random_case(256, ["median", "center"])
    case.limits = []
    low, high, _ = case.compromise()
    case = replace(case, limits=[(*case.criteria[1], (low[1] + high[1]) / 2, None)])
    expected = case.compromise()
    assert expected[0][0] > low[0]
    assert check(case, expected)


@pytest.mark.parametrize("settings", WAYS[:3])
def test_a_near_miss_leaves_the_other_allocations_to_the_same_sites(settings):
    """Both nearest sites' loads, and then the best median, miss their limits by less than a solver notices."""
    distances, ones = np.array([[1, 5], [1, 2], [1, 3], [4, 1.0]]), np.ones(4)
    demand, median = np.array([1, 1, 1 + 1e-10, 1]), ("median", ones, np.zeros(2))
    case = Case(distances, demand, np.array([3.0, 3.0]), [median], (2, 2))
    result = fl.solve(case.problem, **settings)
    assert (result.status, result.assignment["server"].tolist()) == ("optimal", ["C0", "C1", "C0", "C1"])
    case.limits = [("median", np.array([0, 1.0, 0, 0]), np.zeros(2), 2 - 1e-10, None)]
    result = fl.solve(case.problem, **settings)
    assert (result.status, result.assignment["server"].tolist()) == ("optimal", ["C0", "C0", "C1", "C1"])


@pytest.mark.parametrize(("third", "unique"), [([2, 1], False), ([1, 2], True)])
def test_demand_times_distance_decides_among_sites(third, unique):
    distances = np.column_stack([[2, 1.0], [9, 9], third])
    case = Case(distances, np.array([1, 3.0]), np.full(3, 4.0), [("median", np.ones(2), np.zeros(3))], (1, 1))
    result = fl.solve(case.problem)
    assert result.assignment["distance"].tolist() == [2, 1]
    assert result.unique is unique


def test_the_frontier_is_the_whole_pareto_set():
    case = random_case(256, ["median", "center"])
    points = np.unique(case.table()[0][:, :2].round(12), axis=0)
    expected = points[points[:, 1] < np.minimum.accumulate([np.inf, *points[:-1, 1]])]
    assert len(expected) > 2
    np.testing.assert_allclose(fl.frontier(case.problem)[["q0", "q1"]], expected)


def test_with_split_demand_the_frontier_is_sampled():
    """One facility's share moves from the first site to the second, and pushes the other's back."""
    criteria = [("median", weights, np.zeros(2)) for weights in np.eye(2)]
    case = Case(np.array([[0, 1.0], [0, 2]]), np.ones(2), np.ones(2), criteria, (2, 2), split=True)
    shares = np.linspace(0, 1, 5)
    np.testing.assert_allclose(fl.frontier(case.problem, 5)[["q0", "q1"]].T, [shares, 2 - 2 * shares], atol=1e-9)


def test_alternatives_rank_choices_by_their_best_allocation():
    case = replace(random_case(256, ["median"]), count=(2, 3), limits=[])
    values, owners = case.table()
    best = sorted(values[[owner == chosen for owner in owners], 0].min() for chosen in set(owners))
    assert len(best) > 3
    np.testing.assert_allclose(fl.alternatives(case.problem, 4)["q0"], best[:4])


def test_each_row_of_a_sweep_is_its_own_solve():
    case = random_case(256, ["median", "center"])
    kind, weights, costs = case.criteria[0]
    case.criteria[0] = (kind, np.column_stack([weights / 2, weights, weights + 9 * weights[::-1]]), costs)
    alone = [fl.solve(replace(case, optimism=index).problem).criteria["value"] for index in (0, 1)]
    np.testing.assert_allclose(fl.sweep(case.problem, [0, 1])[["q0", "q1"]], alone)


def test_a_missing_pair_does_not_make_capacities_and_a_limit_infeasible():
    rows = [
        [900, None, None, None],
        [52, 23, 65, 78],
        [60, 20, 66, 69],
        [44, 38, 71, 94],
        [85, 58, 104, 91],
        [73, 52, 23, 72],
    ]
    minutes = pd.DataFrame(rows, list("uvwxyz"), list("abcd"))
    towns = pd.DataFrame({"patients": [1, 3, 5, 1, 4, 3], "children": [0, 1, 1, 1, 1, 1]}, minutes.index) * [0.5, 1]
    sites = pd.DataFrame({"places": [2.5, 3.5, 6, 2.5]}, minutes.columns)
    limit = fl.Criterion("children's trips", "median", weights="children", at_most=238)
    problem = fl.Problem(
        towns,
        [fl.Criterion("trips", "median")],
        candidates=sites,
        distance_matrix=minutes,
        new_facilities=3,
        demand="patients",
        capacity="places",
        limits=[limit],
        normalize=False,
    )
    result = fl.solve(problem)
    assert (result.status, result.criteria["value"].iloc[0]) == ("optimal", 1114)  # by trying every allocation
