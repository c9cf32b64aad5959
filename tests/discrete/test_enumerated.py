"""The method among candidates against trying every choice."""

import numpy as np
import pytest
from enumeration import Case, check, compromise, random_case

import fuzzyloc_pyomo as fl


@pytest.mark.parametrize("seed", range(60))
def test_ties_gaps_open_sites_and_ranges(seed):
    check(random_case(seed))


@pytest.mark.parametrize("seed", range(60, 76))
def test_the_solver_alone(seed):
    check(random_case(seed), polish=False)


@pytest.mark.parametrize("formulation", ["assignment", "radius"])
@pytest.mark.parametrize("seed", range(80, 88))
def test_whole_models(seed, formulation):
    check(random_case(seed), formulation=formulation, polish=seed % 4 == 0)


@pytest.mark.parametrize("seed", range(90, 102, 2))
@pytest.mark.parametrize("kind", ["perturbed", "exact"])
def test_other_nadirs(seed, kind):
    check(random_case(seed, ["median", "center", ("median", "center", "cost")[seed % 3]], nadir=kind))


@pytest.mark.parametrize("seed", [408, 414, 415, 420, 428, 465])
def test_the_exact_nadir_where_the_pay_off_table_falls_short(seed):
    objectives = [("median", "center", "cost"), ("uncovered", "median", "center")]
    objectives += [("center", "cost", "uncovered"), ("median", "median", "median")]
    case = random_case(seed, objectives[seed // 2 % 4], nadir="exact")
    assert compromise(case.table(), "exact")[1] != compromise(case.table())[1]
    check(case)


@pytest.mark.parametrize("seed", range(110, 118))
def test_the_users_own_levels(seed):
    case = random_case(seed)
    case.distances[case.distances == np.inf] = 9
    values = np.array(list(case.table().values()), dtype=float)
    ideals = np.floor(np.quantile(values, seed % 4 / 5, axis=0) * 8) / 8  # often beaten, so that R is 1
    case.levels = [(low, float(high)) for low, high in zip(ideals, np.ceil(values.max(axis=0)) + 1, strict=True)]
    check(case)


def near_ties(seed):
    """Whole data with ties that the ninth to the eleventh digit decides."""
    case = random_case(2 * seed + 1, ["median", ("center", "median")[seed % 2]])
    random = np.random.default_rng(seed)
    case.distances[case.distances == np.inf] = 9
    case.distances += 1 + random.integers(0, 4, case.distances.shape) * 2.0 ** -random.integers(28, 35)
    return case


def tiny_weights(seed):
    random = np.random.default_rng(seed)
    weights = random.uniform(1, 2, 9) * np.where(np.arange(9) < 2, 1, 1e-9)
    distances = random.uniform(0, 9, (9, 8))
    distances[random.random((9, 8)) < 0.2] = 1e9
    return Case(distances, [("median", weights, None), ("median", random.uniform(1, 2, 9), None)], 3)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("make", [near_ties, tiny_weights])
def test_differences_below_the_solvers_tolerance_decide(make, seed):
    case = make(seed)
    low, high, _, values, _ = compromise(case.table())
    criteria = fl.solve(case.problem).criteria
    for column, expected in (("ideal", low), ("nadir", high), ("value", values)):
        assert criteria[column].tolist() == pytest.approx(list(map(float, expected)), rel=1e-12)


def test_a_center_within_round_off_of_its_floor_is_optimal():
    case = Case([[0.3, 9, 9], [0.1 + 0.2, 0.3, 9], [9, 9, 0]], [("center", [1, 1, 1], None)], 2, normalize=False)
    result = fl.solve(case.problem, time_limit=10)
    assert (result.status, list(result.locations["name"])) == ("optimal", ["C0", "C2"])


@pytest.mark.parametrize("formulation", ["assignment", "radius"])
def test_a_prohibitive_cost_does_not_hide_the_others_from_the_solver(formulation):
    case = Case(np.ones((2, 7)), [("cost", [1e9, 4, 3, 1, 2, 5, 1e9], None)], (1, 4))
    result = fl.solve(case.problem, formulation=formulation, polish=False)
    assert (result.criteria["value"].tolist(), result.status) == ([1], "feasible")
    assert "too wide for a solver's tolerances" in result.notes[0]
    check(case, formulation=formulation)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3], [3, 1, 2, 0], [3, 2, 1, 0]])
def test_a_range_so_wide_that_the_sum_loses_it_leaves_no_dominated_choice(order):
    rents, distances = np.array([0, 1, 1, 6])[order], np.array([[1e15, 8, 5, 1]])[:, order]
    case = Case(distances, [("cost", rents, None), ("center", [1], None)], 1)
    assert fl.solve(case.problem).criteria["value"].tolist() == [1, 5]


def test_a_value_below_the_solvers_tolerance_is_not_called_optimal():
    case = Case([[7, 0, 8, 9], [2, 9, 1, 3], [1, 9, 9, 9]], [("median", [1, 1e-9, 1e-9], None)], 2)
    assert fl.solve(case.problem, formulation="radius", polish=False).status == "feasible"
