"""Every objective, limits and alternatives among candidates, against trying every choice."""

import shutil

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from enumeration import case_with_rules, check, compromise, random_case, ranking, undominated

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._spaces.sites import groups, master

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyloc_pyomo.FuzzylocWarning")
NEW = ["tail", "exposed", "transport"]


@pytest.mark.parametrize("seed", range(40))
def test_objectives_and_limits(seed):
    check(case_with_rules(seed), polish=seed % 3 > 0)


@pytest.mark.parametrize("seed", range(40, 70))
def test_cuts_that_are_summed_over_groups_are_as_exact(seed, monkeypatch):
    monkeypatch.setattr(groups, "_LEAST_GROUPS", 2)
    monkeypatch.setattr(groups, "_GROUPS_A_SITE", 0)
    monkeypatch.setattr(master, "_FEW", 0)
    check(case_with_rules(seed), polish=seed % 3 == 0)


@pytest.mark.parametrize("formulation", ["assignment", "radius"])
@pytest.mark.parametrize("seed", range(70, 78))
def test_whole_models(seed, formulation):
    check(case_with_rules(seed), formulation=formulation, polish=seed % 4 == 0)


def check_alternatives(case, differ, **how):
    table = case.table()
    if not table:
        return
    rank = ranking(*compromise(table)[:2])
    found = fl.alternatives(case.problem, 4, differ=differ, **how)
    assert set(found["status"]) == {"optimal"}
    for names, values in zip(found["locations"], found.iloc[:, 3:].to_numpy(), strict=True):
        assert rank(table[names]) == min(map(rank, table.values()))
        assert values == pytest.approx(list(map(float, table[names])), rel=1e-12)
        far = [other for other in table if max(len({*other} - {*names}), len({*names} - {*other})) >= differ]
        table = {other: table[other] for other in far}
    assert len(found) == 4 or not table


@pytest.mark.parametrize("seed", range(87, 104))
def test_alternatives_come_in_order(seed):
    how = {"formulation": "assignment"} if seed % 5 == 0 else {"polish": seed % 3 > 0}
    check_alternatives(case_with_rules(seed), 1 + seed // 2 % 2, **how)


def test_alternatives_look_at_nodes_that_cannot_be_the_best():
    edges = pd.DataFrame({"from": ["a", "b", "b"], "to": ["b", "c", "side"], "length": [3, 4, 0.1]})
    facilities = pd.DataFrame({"node": ["a", "b", "c"]})
    problem = fl.Problem(facilities, [fl.Criterion("trips", "median")], network=fl.Network(edges), normalize=False)
    found = fl.alternatives(problem, 9)
    assert list(found["locations"]) == [("b",), ("side",), ("a",), ("c",)]
    assert list(found["trips"]) == pytest.approx([7, 7.3, 10, 11])


def test_alternatives_are_refused_in_the_plane():
    with pytest.raises(fl.InputError, match="among candidates"):
        fl.alternatives(fl.random_problem(5, seed=1))


def complete_case(objective):
    """The first one in which the two criteria conflict."""
    for seed in range(12, 40, 2):
        case = random_case(seed, ["median", objective])
        case.distances[case.distances == np.inf] = 9
        case.count = (2, 2)
        if len(undominated(case.table().values())) > 2:
            return case
    raise AssertionError


@pytest.mark.parametrize("objective", NEW)
def test_the_frontier_is_the_pareto_set(objective):
    case = complete_case(objective)
    expected = np.array(undominated(case.table().values()), dtype=float)
    assert fl.frontier(case.problem)[["q0", "q1"]].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("formulation", ["assignment", "radius", "cuts"])
@pytest.mark.parametrize("objective", NEW)
def test_a_model_and_a_block_have_the_same_optimum(objective, formulation):
    case = complete_case(objective)
    case.limits = {0: {"at_most": float(np.median([float(point[0]) for point in case.table().values()]))}}
    low, _, satisfaction, _, _ = compromise(case.table())
    model = fl.build_model(case.problem, "ideal:q1", formulation=formulation)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(float(low[1]), abs=1e-6)
    host = pyo.ConcreteModel()
    host.site = fl.location_block(case.problem, formulation=formulation)
    assert fl.solve_within(host, host.site).satisfaction == pytest.approx(float(satisfaction), abs=1e-5)


def test_many_ties_do_not_hide_a_choice_that_is_one_step_better():
    check(case_with_rules(7))


def test_countless_ties_are_not_tried_one_by_one():
    """Each of three towns has twelve sites that are equally near, so 1,728 choices tie."""
    matrix = pd.DataFrame(np.where(np.arange(36) % 3 == np.arange(3)[:, None], np.pi, 9 + np.sqrt([[2], [3], [5]])))
    criteria = [fl.Criterion("trips", "median", weights=np.sqrt([1, 2, 3]))]
    result = fl.solve(fl.Problem(matrix[[]], criteria, distance_matrix=matrix, new_facilities=3), polish=False)
    assert (result.status, result.criteria["value"].iloc[0]) == ("optimal", pytest.approx(np.pi))
    assert result.stages["rounds"].sum() < 30


@pytest.mark.parametrize("formulation", ["assignment", "radius"])
@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_a_whole_model_keeps_the_choice_that_only_just_meets_a_limit(solver, formulation):
    """The rents differ by ten-millionths, and the budget is the least that any choice costs."""
    if solver == "cbc" and not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    minutes = ["6722725", "4375618", "7164334", "5114361", "4885357", "8635455", "1161537", "5756263"]
    matrix = pd.DataFrame([[float(digit) for digit in row] for row in minutes], columns=list("abcdefg"))
    sites = pd.DataFrame({"rent": 1e7 + np.array([0, 3, 1, 1, 0, 1, 3])}, matrix.columns)
    budget = fl.Criterion("budget", "cost", column="rent", per_distance=0.01, at_most=50_000_003.16)
    trips = fl.Criterion("trips", "median", normalize=False)
    problem = fl.Problem(
        matrix[[]], [trips], candidates=sites, distance_matrix=matrix, new_facilities=5, limits=[budget]
    )
    result = fl.solve(problem, solver=solver, formulation=formulation, polish=False)
    assert (result.status, result.locations["name"].tolist()) == ("optimal", list("acdef"))
