"""Models and files that are handed out, each solved once without the package's own loop."""

import math
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from reference import random_instance

import fuzzyloc_pyomo as fl

PAPER = Path(__file__).parents[2] / "data" / "paper"
PAIRS = [
    ("linear", "l1", "highs"),
    ("linear", "hex", "highs"),
    ("conic", "l2", "ipopt_casadi"),
    ("nlp", "l2", "ipopt_casadi"),
    ("nlp", "l1.5", "ipopt_casadi"),
    ("polyhedral", "l2", "highs"),
    ("cuts", "l3", "highs"),
    ("cuts", "l1", "highs"),
]
ZONES = {"zones": [[[0, 0], [3, 0], [0, 4]], [[6, 6], [10, 5], [8, 7], [9, 10]]]}


def solved(model, solver="highs", **options):
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model, options=options))
    return pyo.value(model.objective)


def read_by_highspy(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))


@pytest.mark.parametrize("seed", [0, 1, 4])
@pytest.mark.parametrize(("formulation", "distance", "solver"), PAIRS)
def test_each_stage_has_the_value_and_the_place_of_the_result(formulation, distance, solver, seed):
    problem = random_instance(seed, distance).problem()
    result = fl.solve(problem)
    tight = {"tol": 1e-9, "bound_relax_factor": 0} if "ipopt" in solver else {}
    wanted = {f"nadir:{name}": nadir for name, nadir in result.criteria["nadir"].items()}
    for stage, expected in (wanted | dict(zip(result.stages["name"], result.stages["value"], strict=True))).items():
        model = fl.build_model(problem, stage, formulation=formulation)
        assert solved(model, solver, **tight) == pytest.approx(expected, rel=2e-6), stage
        true = dict(zip(result.criteria.index, problem.evaluate((model.x.value, model.y.value)), strict=True))
        assert all(true[name] <= value.value * (1 + 1e-6) for name, value in model.value.items()), stage
        if stage == "compromise" and result.unique and "pareto" not in set(result.stages["name"]):
            assert (model.x.value, model.y.value) == pytest.approx(result.location, abs=5e-3)


@pytest.mark.parametrize("formulation", ["nlp", "conic", "polyhedral", "cuts"])
@pytest.mark.parametrize("unit", [1e-7, 1000, 1e5])
def test_a_solvers_defaults_do_in_any_unit(formulation, unit):
    """This median lies on a facility."""
    frame = unit * pd.DataFrame([[6, 5], [2, 3], [0, 0], [0, 1], [8, 6], [9, 5]], columns=["x", "y"])
    problem = fl.Problem(frame, [fl.Criterion("haul", "median", weights=[4, 5, 4, 4, 3, 3])])
    model = fl.build_model(problem, "ideal:haul", formulation=formulation)
    solver = "ipopt_casadi" if formulation in ("nlp", "conic") else "highs"
    assert solved(model, solver) == pytest.approx(problem.evaluate((2 * unit, 3 * unit))[0], rel=1e-5)
    assert (model.x.value / unit, model.y.value / unit) == pytest.approx((2, 3), abs=1e-3)


def test_the_stages_of_an_unpolished_result_are_built_from_its_own_levels():
    problem = random_instance(4, "l2", criteria=2).problem()
    result = fl.solve(problem, formulation="nlp", polish=False)
    model = fl.build_model(problem, formulation="nlp", polish=False)
    assert [model.U[name].value for name in model.U] == list(result.criteria["nadir"])
    assert list(result.criteria["nadir"]) != list(fl.solve(problem).criteria["nadir"])


@pytest.mark.parametrize("formulation", ["linear", "cuts"])
@pytest.mark.parametrize("stage", ["level:west", "compromise", "pareto"])
def test_a_level_of_the_users_own_is_held(stage, formulation):
    criteria = [fl.Criterion("west", "median", weights=[1, 0], ideal=3, nadir=3)]
    criteria.append(fl.Criterion("east", "median", weights=[0, 1]))
    problem = fl.Problem(pd.DataFrame({"x": [0, 10], "y": [0, 0]}), criteria, distance="l1")
    model = fl.build_model(problem, stage, formulation=formulation)
    assert solved(model) == pytest.approx(fl.solve(problem).stages.set_index("name")["value"].get(stage, 1.7))
    assert abs(model.x.value) + abs(model.y.value) <= 3 + 1e-6


def test_the_perturbed_stage_is_equation_16():
    problem = random_instance(0, "l1", criteria=2).problem(nadir="perturbed", epsilon=0.3)
    row = fl.solve(problem).payoff.loc["c1"]
    for stage in ("nadir:c0", "perturbed:c1"):
        assert solved(fl.build_model(problem, stage)) == pytest.approx(row["c1"] + 0.3 * row["c0"])


def test_an_unknown_stage_is_refused():
    with pytest.raises(fl.InputError, match="did you mean 'compromise'"):
        fl.build_model(random_instance(0).problem(), "compromis")


def test_the_papers_model_reads_like_the_paper(tmp_path):
    problem = fl.read_problem(PAPER / "l1.toml")
    model, levels = fl.build_model(problem), fl.solve(problem).criteria
    assert (list(model.facilities), list(model.criteria)) == (["A", "B", "C"], ["cost", "reach"])
    assert (model.a["C", 1].value, model.w["cost", "A"].value) == (4, problem.weights.loc["A", "cost"])
    assert (model.L["cost"].value, model.U["cost"].value) == tuple(levels.loc["cost", ["ideal", "nadir"]])
    assert model.membership.doc.startswith("(11)") and "U[cost] - L[cost]" in str(model.membership["cost"].expr)
    fl.export(problem, tmp_path / "paper.lp")
    text = (tmp_path / "paper.lp").read_text()
    assert re.search(r"membership_cost_:\n\+0\.10587\d+ satisfaction\n\+1 f_cost\n<= 1\.60673", text)
    assert re.search(r"\+0\.55017\d+ d_A\n", text) and "a_C_1 = 4\n" in text


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("formulation", ["auto", "cuts"])
def test_an_lp_file_of_a_euclidean_problem_has_the_right_place(formulation, seed, tmp_path):
    problem = fl.random_problem(5 + 3 * seed, seed=seed, layout=("uniform", "clustered", "collinear")[seed % 3])
    fl.export(problem, tmp_path / "model.lp", formulation=formulation)
    found, result = read_by_highspy(tmp_path / "model.lp"), fl.solve(problem)
    assert found["satisfaction"] == pytest.approx(result.satisfaction, abs=1e-5)
    assert math.dist((found["x"], found["y"]), result.location) < 0.002 * np.ptp(problem.facilities[["x", "y"]].values)


def awkward(distance, region):
    instance = random_instance(0, distance, criteria=4)
    names = ["a b", "a_b", "A B", "größe\n+ 1 <= \\ 日本"]
    criteria = [
        fl.Criterion(n, o, weights=w) for n, o, w in zip(names, instance.objectives, instance.weights, strict=True)
    ]
    index = [*names, (1, 2), 7, "7", *range(10, len(instance.sites) + 10)][: len(instance.sites)]
    frame = pd.DataFrame(instance.sites, pd.Index(index, tupleize_cols=False), ["x", "y"])
    return fl.Problem(frame, criteria, distance=distance, region=fl.Region(**region))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("region", [{}, ZONES])
@pytest.mark.parametrize("distance", ["l1", "l2"])
def test_highspy_alone_gets_r_and_a_place_that_has_it(distance, region, suffix, tmp_path):
    problem, path = awkward(distance, region), tmp_path / f"model{suffix}"
    fl.export(problem, path)
    found, result = read_by_highspy(path), fl.solve(problem)
    ideal, nadir = result.criteria["ideal"], result.criteria["nadir"]
    memberships = (nadir - problem.evaluate((found["x"], found["y"]))) / (nadir - ideal)
    assert (found["satisfaction"], memberships.min()) == pytest.approx([result.satisfaction] * 2, abs=1e-6)
    assert "value_a_b" in {name.lower() for name in found}


@pytest.mark.parametrize("formulation", ["cuts", "polyhedral"])
def test_a_region_that_is_not_convex_keeps_its_place(formulation):
    problem = replace(random_instance(2, "l2", criteria=2), region=ZONES).problem()
    model, result = fl.build_model(problem, formulation=formulation), fl.solve(problem)
    assert solved(model, mip_rel_gap=0) == pytest.approx(result.satisfaction, abs=1e-6)
    assert (model.x.value, model.y.value) == pytest.approx(result.location, abs=1e-2)


def test_nonlinear_models_go_to_nl_and_gams(tmp_path):
    import casadi

    problem = awkward("l2", {})
    fl.export(problem, tmp_path / "model.nl")
    built = casadi.NlpBuilder()
    built.import_nl(str(tmp_path / "model.nl"))
    program = {"x": casadi.vertcat(*built.x), "f": built.f, "g": casadi.vertcat(*built.g)}
    found = casadi.nlpsol("s", "ipopt", program)(
        x0=built.x_init, lbx=built.x_lb, ubx=built.x_ub, lbg=built.g_lb, ubg=built.g_ub
    )
    values = dict(zip((tmp_path / "model.col").read_text().split(), found["x"].elements(), strict=True))
    result = fl.solve(problem)
    assert values["satisfaction"] == pytest.approx(result.satisfaction, abs=1e-5)
    assert (values["x"], values["y"]) == pytest.approx(result.location, abs=1e-4)

    fl.export(problem, str(tmp_path / "model.gms"))
    text = (tmp_path / "model.gms").read_text(encoding="ascii")
    assert "maximizing" in text and len({name.lower() for name in re.findall(r"\bvalue_\w+", text)}) == 4
    with pytest.raises(fl.InputError, match="use .nl"):
        fl.export(problem, tmp_path / "model.lp", formulation="nlp")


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


def test_a_range_within_a_solvers_tolerance_is_warned_of(tmp_path):
    frame = pd.DataFrame({"x": [0, 10, 3, 8], "y": [0, 1, 9, 7]})
    criteria = [fl.Criterion(name, "median", weights=[w, 1, 1, 1]) for name, w in (("a", 1), ("b", 1.004))]
    problem = fl.Problem(frame, criteria)
    for call in (lambda: fl.build_model(problem), lambda: fl.export(problem, tmp_path / "model.lp")):
        with pytest.warns(fl.FuzzylocWarning, match="so narrow") as caught:
            call()
        assert caught[0].filename == __file__


def test_names_that_look_alike_stay_apart():
    frame = pd.DataFrame({"x": [0, 4, 1, 7], "y": [0, 1, 5, 6]}, index=[1.5, "1.5", (1, 2), "(1, 2)"])
    weights = {"a@b": [5, 1, 1, 1], "b": [1, 1, 1, 4], "a": [1, 1, 4, 1]}
    problem = fl.Problem(frame, [fl.Criterion(q, "median", weights=w) for q, w in weights.items()], distance="l1")
    for name, nadir in fl.solve(problem).criteria["nadir"].items():
        assert solved(fl.build_model(problem, f"nadir:{name}")) == pytest.approx(nadir)


@pytest.mark.parametrize("stage", ["level:a", "compromise"])
def test_a_wide_round_optimal_set_takes_few_cuts(stage):
    """R is 1 on the lens where two discs meet."""
    criteria = [fl.Criterion("a", "median", weights=[1, 0], ideal=7, nadir=7)]
    criteria.append(fl.Criterion("b", "median", weights=[0, 1], ideal=8, nadir=9))
    model = fl.build_model(fl.Problem(pd.DataFrame({"x": [0, 10], "y": [0, 0]}), criteria), stage, formulation="cuts")
    assert solved(model) == pytest.approx(1) and model.nconstraints() < 400
    assert math.hypot(model.x.value, model.y.value) <= 7 + 1e-5
    assert stage == "level:a" or math.hypot(model.x.value - 10, model.y.value) <= 8 + 1e-5


@pytest.mark.parametrize(("formulation", "solver"), [(f, solver) for f, distance, solver in PAIRS if distance == "l2"])
def test_a_segment_of_ties_is_held_in_place(formulation, solver):
    """All between two facilities is optimal for their median, and its middle is 8 from the third."""
    criteria = [fl.Criterion("pair", "median", weights=[1, 1, 0]), fl.Criterion("third", "median", weights=[0, 0, 1])]
    problem = fl.Problem(pd.DataFrame({"x": [0, 10, 5], "y": [0, 0, 8]}), criteria)
    assert solved(fl.build_model(problem, "nadir:third", formulation=formulation), solver) == pytest.approx(8, rel=2e-6)
