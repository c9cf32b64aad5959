"""Blocks, single stages and exported files, solved without the package's own runner."""

import math
import pickle
import re
import shutil
import subprocess
from dataclasses import replace

import highspy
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


@pytest.mark.parametrize("seed", [0, 1, 4])
@pytest.mark.parametrize(
    ("formulation", "distance", "solver"), [*PAIRS, ("cuts", "l3", "highs"), ("auto", "l1", "highs")]
)
def test_each_stage_has_the_optimum_of_the_result(formulation, distance, solver, seed):
    problem = random_instance(seed, distance).problem()
    result = fl.solve(problem)
    for level in ("ideal", "nadir"):
        for name, expected in result.criteria[level].items():
            model = fl.build_model(problem, f"{level}:{name}", formulation=formulation)
            assert solved(model, solver) == pytest.approx(expected, rel=2e-6)
    model = fl.build_model(problem, formulation=formulation)
    assert model.objective.sense == pyo.maximize
    tolerance = 1e-6 * (1 + (formulation == "polyhedral") * (result.criteria.eval("nadir / (nadir - ideal)")).max())
    assert solved(model, solver) == pytest.approx(result.satisfaction, abs=tolerance)
    assert (problem.evaluate((model.x.value, model.y.value)) <= result.criteria["nadir"]).all()


def test_the_perturbed_stage_is_equation_16():
    problem = random_instance(0, "l1", criteria=2).problem(nadir="perturbed", epsilon=0.3)
    row = fl.solve(problem).payoff.loc["c1"]
    assert solved(fl.build_model(problem, "nadir:c0")) == pytest.approx(row["c1"] + 0.3 * row["c0"])


def test_an_unknown_stage_is_refused():
    with pytest.raises(fl.InputError, match="did you mean 'compromise'"):
        fl.build_model(random_instance(0).problem(), "compromis")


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


def awkward(distance, region):
    instance = random_instance(0, distance, criteria=4)
    names = ["a b", "a_b", "A B", "größe\n+ 1 <= \\ 日本"]
    criteria = [
        fl.Criterion(n, o, weights=w) for n, o, w in zip(names, instance.objectives, instance.weights, strict=True)
    ]
    return fl.Problem(
        pd.DataFrame(instance.sites, columns=["x", "y"]), criteria, distance=distance, region=fl.Region(**region)
    )


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("region", [{}, ZONES])
@pytest.mark.parametrize("distance", ["l1", "l2"])
def test_highspy_alone_gets_r_from_an_exported_file(distance, region, suffix, tmp_path):
    problem, path = awkward(distance, region), tmp_path / f"model{suffix}"
    fl.export(problem, path, formulation="auto")
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    sign = -1 if suffix == ".mps" else 1
    assert sign * highs.getObjectiveValue() == pytest.approx(fl.solve(problem).satisfaction, abs=1e-6)
    assert {"x", "y", "satisfaction", "value_a_b"} <= {name.lower() for name in highs.getLp().col_names_}


@pytest.mark.parametrize("region", [{}, ZONES])
@pytest.mark.parametrize(
    "command", [["cbc", "model.mps", "solve", "solu", "answer"], ["glpsol", "--freemps", "model.mps", "-o", "answer"]]
)
def test_cbc_and_glpk_get_r_from_an_mps_file(command, region, tmp_path):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    problem = awkward("l1", region)
    fl.export(problem, tmp_path / "model.mps")
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    found = re.search(r"satisfaction[\sB*]+([\d.]+)", (tmp_path / "answer").read_text())
    assert float(found[1]) == pytest.approx(fl.solve(problem).satisfaction, abs=1e-5)


def test_nonlinear_models_go_to_nl_and_gams(tmp_path):
    import casadi

    problem = awkward("l2", {})
    fl.export(problem, tmp_path / "model.nl", formulation="auto")
    built = casadi.NlpBuilder()
    built.import_nl(str(tmp_path / "model.nl"))
    program = {"x": casadi.vertcat(*built.x), "f": built.f, "g": casadi.vertcat(*built.g)}
    found = casadi.nlpsol("s", "ipopt", program)(
        x0=built.x_init, lbx=built.x_lb, ubx=built.x_ub, lbg=built.g_lb, ubg=built.g_ub
    )
    values = dict(zip((tmp_path / "model.col").read_text().split(), found["x"].elements(), strict=True))
    assert values["satisfaction"] == pytest.approx(fl.solve(problem).satisfaction, abs=1e-5)

    fl.export(problem, tmp_path / "model.gms", formulation="auto")
    text = (tmp_path / "model.gms").read_text(encoding="ascii")
    assert "maximizing" in text and len({name.lower() for name in re.findall(r"\bvalue_\w+", text)}) == 4
    with pytest.raises(fl.InputError, match="use .nl"):
        fl.export(problem, tmp_path / "model.lp", formulation="nlp")
