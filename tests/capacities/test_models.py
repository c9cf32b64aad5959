"""The whole model with capacities, as a model of one stage and as a block, and what is refused."""

import numpy as np
import pyomo.environ as pyo
import pytest
from capacities_support import Case, random_case

import fuzzyloc_pyomo as fl


@pytest.mark.parametrize("split", [False, True])
def test_the_model_of_the_compromise_has_named_rows_and_the_same_optimum(split):
    problem = random_case(256, ["tail", "center"], split).problem
    model = fl.build_model(problem, formulation="cuts")
    assert all(len(model.component(name)) for name in ("served", "only_open", "capacity"))
    pyo.SolverFactory("highs").solve(model)
    assert model.satisfaction.value == pytest.approx(fl.solve(problem).satisfaction, abs=1e-5)


@pytest.mark.parametrize("split", [False, True])
def test_a_block_keeps_the_capacities(split):
    case = random_case(256, ["median", "center"], split)
    host = pyo.ConcreteModel()
    host.sites = fl.location_block(case.problem)
    result = fl.solve_within(host, host.sites)
    assert result.status == "optimal"
    np.testing.assert_allclose(case.values_of(result)[:2], case.compromise()[2][:2], rtol=1e-4)


def three_of_two(capacity):
    median = ("median", np.ones(3), np.zeros(3))
    return Case(1 - np.eye(3), np.full(3, 2000.0), np.array(capacity, float), [median], (2, 2)).problem


def test_too_little_room_is_counted():
    with pytest.raises(fl.InfeasibleError, match="the 2 largest sites hold 5,100 of a demand of 6,000; raise a capa"):
        fl.solve(three_of_two([2100, 2000, 3000]))


def test_room_that_cannot_be_filled_points_to_split():
    with pytest.raises(fl.InfeasibleError, match="has the capacity to serve all demand.*split = true"):
        fl.solve(three_of_two([3000, 3000, 3000]))


def test_the_formulation_radius_is_refused():
    with pytest.raises(fl.FuzzylocError, match="cannot keep a capacity; use cuts or assignment"):
        fl.solve(three_of_two([4000, 4000, 4000]), formulation="radius")
