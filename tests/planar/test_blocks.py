"""Blocks, solved without the package's own runner."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from reference import random_instance

import fuzzyloc_pyomo as fl

PAIRS = [
    ("linear", "l1", "highs"),
    ("linear", "hex", "highs"),
    ("conic", "l2", "ipopt_casadi"),
    ("nlp", "l2", "ipopt_casadi"),
    ("nlp", "l1.5", "ipopt_casadi"),
    ("polyhedral", "l2", "highs"),
]
ZONES = {"zones": [[[0, 0], [3, 0], [0, 4]], [[6, 6], [10, 5], [8, 7], [9, 10]]]}


def solved(model, solver="highs"):
    options = {"tol": 1e-10, "bound_relax_factor": 0} if "ipopt" in solver else {"mip_rel_gap": 0}
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model, options=options))
    return pyo.value(model.objective)


@pytest.mark.parametrize(("formulation", "distance", "solver"), PAIRS)
def test_a_blocks_value_is_tight_wherever_the_host_goes(formulation, distance, solver):
    instance = random_instance(0, distance)
    instance.sites = 1000 * instance.sites + 5e5
    model = pyo.ConcreteModel()
    model.px, model.py = pyo.Var(), pyo.Var()
    model.site = fl.location_block(instance.problem(), formulation=formulation, x=model.px, y=model.py)
    model.objective = pyo.Objective(expr=sum(model.site.value.values()))
    assert not list(model.site.component_objects(pyo.Objective))
    for point in ((503_000, 504_000), (0, 9e5)):
        model.px.fix(point[0]), model.py.fix(point[1])
        solved(model, solver)
        assert [each.value for each in model.site.value.values()] == pytest.approx(instance.values(point)[0], rel=1e-6)


@pytest.mark.parametrize("accuracy", [0.1, 1e-2, 1e-4, 1e-6])
def test_polyhedral_keeps_its_stated_error(accuracy):
    problem = fl.Problem(pd.DataFrame({"x": [0], "y": [0]}), [fl.Criterion("way", "median")])
    model = pyo.ConcreteModel()
    model.site = fl.location_block(problem, formulation="polyhedral", accuracy=accuracy)
    model.objective = pyo.Objective(expr=model.site.value["way"])
    solver, errors = pyo.SolverFactory("highs"), []
    for angle in np.random.default_rng(0).uniform(0, math.tau, 60):
        model.site.x.bounds, model.site.y.bounds = (100 * math.cos(angle),) * 2, (100 * math.sin(angle),) * 2
        solver.solve(model)
        errors.append(pyo.value(model.objective) / 100 - 1)
    assert (
        min(errors) >= -1e-12 and model.site.relative_error / 2 < max(errors) <= model.site.relative_error <= accuracy
    )
    assert model.nconstraints() < 12 + 2 * math.log2(1 / accuracy)


def site_rule(block, k):
    model = block.model()
    return fl.location_block(model.problems[k], formulation=model.formulation, x=model.px[k])


@pytest.mark.parametrize("formulation", ["linear", "cuts", "conic", "nlp", "polyhedral"])
def test_blocks_survive_indexing_cloning_and_pickling(formulation):
    instances = [random_instance(seed, "l1" if formulation == "linear" else "l2", 2) for seed in (0, 1)]
    if formulation == "linear":
        instances[0].region = ZONES
    model = pyo.ConcreteModel()
    model.problems, model.formulation = [instance.problem() for instance in instances], formulation
    model.px = pyo.Var([0, 1])
    model.sites = pyo.Block([0, 1], rule=site_rule)
    for copy, k in ((model.clone(), 0), (pickle.loads(pickle.dumps(model)), 1)):
        result = fl.solve_within(copy, copy.sites[k])
        assert result.satisfaction == pytest.approx(fl.solve(model.problems[k]).satisfaction, abs=1e-5)
        assert copy.px[k].value == pytest.approx(result.location.x)
    assert model.px[0].value is None


@pytest.mark.parametrize(
    "region", [{}, ZONES, {"box": [0, 0, 10, 10], "forbidden": [[[2, 2], [8, 2], [8, 8], [2, 8]]]}]
)
def test_a_block_with_levels_gives_r(region):
    problem = replace(random_instance(0, "l1"), region=region).problem()
    result, model = fl.solve(problem), pyo.ConcreteModel()
    model.site = fl.location_block(problem, levels=result)
    model.objective = pyo.Objective(expr=model.site.satisfaction, sense=pyo.maximize)
    assert solved(model) == pytest.approx(result.satisfaction, abs=1e-6)
    assert solved(fl.build_model(problem)) == pytest.approx(result.satisfaction, abs=1e-6)


def test_an_open_disjunction_reaches_the_hosts_bounds_or_warns():
    problem = replace(random_instance(0, "l1"), region={"forbidden": ZONES["zones"]}).problem()
    with pytest.warns(fl.FuzzylocWarning, match="neither convex nor bounded"):
        fl.location_block(problem)
    model = pyo.ConcreteModel()
    model.px, model.py = pyo.Var(bounds=(0, 1e5)), pyo.Var(bounds=(0, 1e5))
    model.site = fl.location_block(problem, x=model.px, y=model.py)
    model.objective = pyo.Objective(expr=-model.px - model.py)
    assert solved(model) == pytest.approx(-2e5)


def test_a_cuts_block_says_that_it_is_a_relaxation():
    with pytest.warns(fl.FuzzylocWarning, match="only a relaxation outside solve_within"):
        block = fl.location_block(random_instance(0, "l2").problem(), formulation="cuts")
    assert "relaxation" in block.doc
