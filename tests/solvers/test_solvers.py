"""One suite over every solver that is present, and what happens when a solver misbehaves."""

import functools
import subprocess
import sys
import warnings

import faults
import pyomo.environ as pyo
import pytest
import stress
from pyomo.contrib.solver.common.factory import SolverFactory as ModernFactory
from pyomo.opt import SolverStatus, TerminationCondition
from reference import random_instance

import fuzzyloc_pyomo as fl

REQUIRED = ("highs", "ipopt", "scip")
LINEAR = [("linear", "l1"), ("linear", "hex"), ("cuts", "l2"), ("cuts", "l1.5")]
TAKES = {
    "highs": [*LINEAR, ("polyhedral", "l2"), ("auto", "l3")],
    "ipopt": [*LINEAR, ("conic", "l2"), ("nlp", "l2"), ("nlp", "l3"), ("auto", "l1.5")],
    **dict.fromkeys(("scip", "gurobi", "cplex", "xpress"), [*LINEAR, ("conic", "l2")]),
    **dict.fromkeys(("glpk", "cbc"), LINEAR),
}
L1, L2 = (random_instance(1, distance, criteria=2).problem() for distance in ("l1", "l2"))


@functools.cache
def present(solver):
    try:
        fl.solve(L1, solver=solver)
    except fl.SolverError as error:
        return solver in REQUIRED or "not installed" not in str(error)
    return True


@pytest.mark.parametrize("seed", [0, 4])
@pytest.mark.parametrize(("solver", "formulation", "distance"), [(s, *pair) for s in TAKES for pair in TAKES[s]])
def test_every_pair_reaches_the_same_optimum(solver, formulation, distance, seed, capfd):
    if not present(solver):
        pytest.skip(f"{solver} is not installed")
    problem = random_instance(seed, distance, criteria=2).problem()
    result = fl.solve(problem, solver=solver, formulation=formulation, time_limit=100, polish=False)
    # A smooth optimum's place, and so R, is wrong by the root of the solver's tolerance.
    expected = pytest.approx(fl.solve(problem).satisfaction, abs=1e-5 if formulation == "linear" else 2e-3)
    assert (result.status, result.satisfaction) == ("optimal", expected), result.notes
    stages = result.stages
    assert stages["solver"].str.contains(solver).all() and (stages["rounds"] >= 1).all()
    assert solver not in REQUIRED or tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("distance", ["l2", "l1.5", "l3"])
@pytest.mark.parametrize("seed", range(3))
def test_ipopt_reaches_a_median_on_a_facility(seed, distance):
    instance = random_instance(2 * seed, distance, criteria=2, regions=False)
    instance.weights[0, 0] = 3 * instance.weights[0].sum()
    result = fl.solve(instance.problem(), solver="ipopt", formulation="nlp", options={"max_iter": 300})
    assert result.status == "optimal", result.notes
    assert result.payoff_locations.iloc[0].tolist() == pytest.approx(instance.sites[0])


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyo.SolverFactory("appsi_highs"),
        lambda: pyo.SolverFactory("highs"),
        lambda: ModernFactory("highs"),
        lambda: pyo.SolverFactory("scip_direct"),
        lambda: pyo.SolverFactory("ipopt_casadi"),
    ],
)
def test_a_solver_object_serves_twice(make):
    solver = make()
    for problem in (L1, L2):
        result = fl.solve(problem, solver=solver, time_limit=100)
        assert (result.status, result.satisfaction) == ("optimal", pytest.approx(fl.solve(problem).satisfaction))
    assert not dict(getattr(solver, "options", {}))


def test_the_bundled_ipopt_serves_any_model():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=1), pyo.Var(initialize=1, bounds=(0, None))
    model.total = pyo.Expression(expr=model.x + 2 * model.y)
    model.budget = pyo.Constraint(expr=(1, model.total, 4))
    model.area = pyo.Objective(expr=pyo.log(model.x) + pyo.log(model.y), sense=pyo.maximize)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    model.dual[model.budget] = 0.1
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_casadi").solve(model))
    assert (model.x.value, model.y.value, model.dual[model.budget]) == pytest.approx((2, 1, 0.5), abs=1e-6)


@pytest.mark.parametrize("fault", [faults.crash, faults.error, faults.ending(TerminationCondition.licensingProblems)])
def test_a_failure_on_any_call_names_its_stage(fault):
    counter = faults.Faulty("highs", 0, None)
    stages = fl.solve(L1, solver=counter, formulation="linear").stages
    assert counter.calls == len(stages) > 2
    for k, name in enumerate(stages["name"], 1):
        with pytest.raises(fl.SolverError, match=f"stage '{name}': highs failed .*; "):
            fl.solve(L1, solver=faults.Faulty("highs", k, fault), formulation="linear")


def test_a_false_claim_of_infeasibility_is_the_solvers_fault():
    liar = faults.Faulty("highs", "every", faults.ending(TerminationCondition.infeasible, SolverStatus.warning))
    with pytest.raises(fl.SolverError, match="a model that has an optimum"):
        fl.solve(L1, solver=liar)


@pytest.mark.parametrize(
    "settings",
    [
        {"solver": faults.Faulty("highs", "every", faults.wrong_point), "formulation": "linear"},
        {"solver": faults.Faulty("highs", "every", faults.wrong_point), "formulation": "cuts"},
        {"solver": "ipopt", "options": {"max_iter": 2}},
    ],
)
def test_a_poor_answer_is_inaccurate(settings):
    result = fl.solve(L1, **settings)
    assert result.status == "inaccurate" and "inaccurate" in set(result.stages["status"])
    assert result.notes[0].startswith("stage ")


@pytest.mark.parametrize(
    ("settings", "kind", "message"),
    [
        ({"solver": "hihgs"}, fl.SolverError, "did you mean 'highs'"),
        ({"solver": 3}, fl.InputError, "Pyomo solver"),
        ({"formulation": "conik"}, fl.InputError, "did you mean 'conic'"),
        ({"formulation": "linear"}, fl.InputError, "cannot model the distance l2.*cuts on highs"),
        ({"solver": "highs", "formulation": "nlp"}, fl.InputError, "nlp on ipopt"),
        ({"options": {"nonsense": 1}}, fl.InputError, "nonsense"),
        ({"solver": "ipopt", "options": {"nonsense": 1}}, fl.SolverError, "nonsense"),
        ({"time_limit": 1e-6}, fl.SolverError, "time limit"),
    ],
)
def test_refusals_name_the_cure(settings, kind, message, capfd):
    with pytest.raises(kind, match=message):
        fl.solve(L2, **settings)
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize(
    ("solver", "option", "value"),
    [*((solver, "nonsense", 1) for solver in ("scip", "cbc", "glpk")), ("ipopt", "max_wall_time", "soon")],
)
def test_a_wrong_option_is_named(solver, option, value):
    if not present(solver):
        pytest.skip(f"{solver} is not installed")
    with pytest.raises(fl.SolverError, match=f"option {option}"):
        fl.solve(L1, solver=solver, options={option: value}, time_limit=60)


def test_scips_node_limit_is_called_that():
    with pytest.raises(fl.SolverError, match="node limit"):
        fl.solve(L2, solver="scip", formulation="conic", polish=False, options={"limits/nodes": 0})


def test_a_missing_solver_says_how_to_get_it(monkeypatch, capfd):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(fl.SolverError, match="apt install glpk-utils"):
        fl.solve(L1, solver="glpk")
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize(("solver", "word"), [("highs", "HiGHS|Model status"), ("ipopt", "iter"), ("scip", "SCIP")])
def test_tee_shows_the_log(solver, word, capfd):
    fl.solve(L1, solver=solver, tee=True)
    log = capfd.readouterr().out
    assert any(each in log for each in word.split("|"))


def test_a_long_scip_log_does_not_hang():
    script = (
        "import fuzzyloc_pyomo as fl\n"
        "options = {'display/verblevel': 5, 'display/freq': 1, 'display/lpinfo': True}\n"
        "fl.solve(fl.random_problem(30, 2, seed=1), solver='scip', formulation='conic', options=options, tee=True)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300, check=True)
    assert len(done.stdout) > 2**17  # more than a pipe holds


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("solver", "formulation"), [("ipopt", "nlp"), ("scip", "cuts")])
def test_hard_instances(seed, solver, formulation):
    with warnings.catch_warnings(action="error"):
        result = fl.solve(stress.hard_instance(seed).problem(), solver=solver, formulation=formulation)
    assert result.status == "optimal", result.notes
