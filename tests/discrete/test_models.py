"""Models among candidates in the user's hands: built, exported, on other solvers, and in a host."""

import pickle
import shutil
from fractions import Fraction
from itertools import combinations, product

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from enumeration import Case, compromise

import fuzzyloc_pyomo as fl

FORMULATIONS = ["cuts", "assignment", "radius"]


def mixed():
    random = np.random.default_rng(11)
    distances = random.uniform(100, 900, (9, 7))
    distances[random.random((9, 7)) < 0.2] = np.inf
    criteria = [(kind, random.uniform(1, 5, 9), None) for kind in ("median", "center")]
    criteria += [("uncovered", random.uniform(1, 5, 9), 300.0), ("cost", random.uniform(10, 50, 7), None)]
    return Case(distances, criteria, (1, 3), already=(0,))


def chosen(model):
    return tuple(name for name in model.open if model.open[name].value > 0.5 and name != "C0")


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_one_solve_of_a_model_gives_its_stages_value_and_sites(formulation):
    case = mixed()
    low, high, satisfaction, _, best = compromise(table := case.table())
    assert 0 < satisfaction < 1
    for stage, value in (
        ("ideal:q0", low[0]),
        ("ideal:q2", low[2]),
        ("nadir:q1", high[1]),
        ("compromise", satisfaction),
    ):
        model = fl.build_model(case.problem, stage, formulation=formulation)
        pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
        assert pyo.value(model.objective) == pytest.approx(float(value), rel=1e-6)
        assert chosen(model) in best if stage == "compromise" else table[chosen(model)][int(stage[-1])] == value
    assert list(model.distance) == [f"F{i}" for i in range(9)]


@pytest.mark.parametrize("seed", range(4))
def test_the_model_of_a_nadir_takes_the_plain_pay_off_tables_own_optimum(seed):
    distances = np.random.default_rng(seed).uniform(1, 9, (3, 6))
    distances[0] = 20  # every choice is a best center
    problem = Case(distances, [("center", [1, 1, 1], None), ("median", [0, 1, 1], None)], 2, nadir="payoff").problem
    model = fl.build_model(problem, "nadir:q1")
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(fl.solve(problem).criteria.loc["q1", "nadir"])


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_an_exported_model_is_whole(tmp_path, formulation):
    case, highs = mixed(), highspy.Highs()
    fl.export(case.problem, tmp_path / "stage.lp", "ideal:q0", formulation=formulation)
    highs.silent()
    highs.readModel(str(tmp_path / "stage.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(float(compromise(case.table())[0][0]))


@pytest.mark.parametrize("how", [{}, {"polish": False}, {"polish": False, "formulation": "radius"}], ids=str)
@pytest.mark.parametrize("solver", ["cbc", "glpk", "scip"])
def test_other_solvers_agree(solver, how):
    if not shutil.which({"glpk": "glpsol"}.get(solver, solver)) and solver != "scip":
        pytest.skip(f"{solver} is not installed")
    case = mixed()
    result = fl.solve(case.problem, solver=solver, **how)
    _, _, satisfaction, _, best = compromise(case.table())
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(float(satisfaction), abs=1e-12))
    assert tuple(result.locations["name"]) in best


@pytest.mark.parametrize("how", [{"solver": "ipopt"}, {"formulation": "conic"}], ids=str)
def test_what_cannot_choose_sites_is_refused(how):
    with pytest.raises(fl.InputError, match="candidates"):
        fl.solve(mixed().problem, **how)


@pytest.mark.filterwarnings("ignore:a block in the formulation cuts")
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_hosts_rule_on_the_sites_holds(formulation):
    case, model = mixed(), pyo.ConcreteModel()
    table = case.table()
    one, other = compromise(table)[4][0][:2]
    model.sites = fl.location_block(case.problem, formulation=formulation)
    model.apart = pyo.Constraint(expr=model.sites.open[one] + model.sites.open[other] <= 1)
    model = pickle.loads(pickle.dumps(model))
    result = fl.solve_within(model, model.sites)
    _, _, satisfaction, values, best = compromise({k: v for k, v in table.items() if not {one, other} <= set(k)})
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(float(satisfaction)))
    assert chosen(model.sites) == tuple(result.locations["name"])
    assert chosen(model.sites) in best
    assert [model.sites.value[f"q{q}"].value for q in range(4)] == pytest.approx(list(map(float, values)))


@pytest.mark.parametrize("seed", range(3))
def test_with_capacities_values_come_from_the_assignment(seed):
    random = np.random.default_rng(seed)
    distances, weights = random.uniform(1, 9, (6, 4)), random.uniform(1, 2, (2, 6))
    distances[:, 0] /= 5  # all would like to be served here
    case = Case(distances, [("median", weights[0], None), ("center", weights[1], None)], 2, normalize=False)
    model = pyo.ConcreteModel()
    block = model.sites = fl.location_block(case.problem, formulation="assignment")
    model.capacity = pyo.Constraint(case.names, rule=lambda _, j: sum(block.assign[:, j]) <= 3)
    result = fl.solve_within(model, block)

    table = {}
    for pair in combinations(range(4), 2):
        for servers in (each for each in product(pair, repeat=6) if each.count(pair[0]) == 3):
            served = weights * distances[range(6), servers]
            table[tuple(f"C{j}" for j in servers)] = (Fraction(served[0].sum()), Fraction(served[1].max()))
    _, _, satisfaction, values, best = compromise(table)
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(float(satisfaction)))
    assert result.criteria["value"].tolist() == pytest.approx(list(map(float, values)))
    assert tuple(result.assignment["server"]) in best
    assert result.criteria["value"].iloc[0] > case.problem.evaluate(result.locations["name"])[0]


def test_a_block_among_candidates_takes_no_accuracy():
    with pytest.raises(fl.InputError, match=r"open\[name\]"):
        fl.location_block(mixed().problem, accuracy=1e-3)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_stand_in_for_never_in_most_cells_does_not_set_the_scale(formulation):
    distances = np.full((4, 6), 1e9)
    distances[:2, 1:3], distances[2:, 3:5] = [[3, 1], [2, 1]], [[2, 4], [1, 3]]
    problem = Case(distances, [("center", np.ones(4), None)], 2, normalize=False).problem
    with pytest.warns(fl.FuzzylocWarning, match="too wide for a solver"):
        model = fl.build_model(problem, "ideal:q0", formulation=formulation)
    pyo.SolverFactory("highs").solve(model)
    assert (chosen(model), model.objective()) == (("C2", "C3"), pytest.approx(2))


def test_a_host_is_not_called_optimal_on_data_of_too_wide_a_range():
    model = pyo.ConcreteModel()
    with pytest.warns(fl.FuzzylocWarning, match="too wide for a solver"):
        model.sites = fl.location_block(Case(np.ones((2, 4)), [("cost", [1e9, 4, 3, 1], None)], 1).problem)
    assert fl.solve_within(model, model.sites).status == "inaccurate"


def test_a_tie_in_a_host_does_not_narrow_the_next_stage_to_its_rival():
    """Two choices tie at R = 0 and in the Pareto stage, so the first criterion decides."""
    problem, model = fl.random_problem(20, seed=1, candidates=8, new_facilities=2), pyo.ConcreteModel()
    model.sites = fl.location_block(problem)
    model.not_both = pyo.Constraint(expr=model.sites.open["s1"] + model.sites.open["s2"] <= 1)
    allowed = [pair for pair in combinations(problem.candidates.index, 2) if set(pair) != {"s1", "s2"}]
    least = min(problem.evaluate(pair)[0] for pair in allowed)
    assert fl.solve_within(model, model.sites).criteria["value"].iloc[0] == pytest.approx(least)
