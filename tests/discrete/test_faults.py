"""A solver that misbehaves among candidates never makes a wrong answer optimal, or a problem infeasible."""

import math

import faults
import numpy as np
import pyomo.environ as pyo
import pytest
from enumeration import Case, compromise, random_case

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._solvers.highs import Highs
from fuzzyloc_pyomo._solvers.outcome import Outcome

FAULTS = [
    faults.times_out,
    faults.times_out_at_a_poor_point,
    faults.is_stopped_at_a_poor_point,
    faults.fails,
    faults.breaks_a_row,
    faults.worse_than_it_claims,
]


def conflict(*objectives):
    random = np.random.default_rng(3)
    criteria = [(objective, random.uniform(0, 1, 10) ** 3, None) for objective in objectives]
    return Case(random.uniform(1, 9, (10, 7)), criteria, 2)


def honest(case, **how):
    """The status, if there is a result."""
    try:
        result = fl.solve(case.problem, **how)
    except fl.SolverError:
        return None
    low, _, _, values, _ = compromise(case.table())
    if result.status == "optimal":
        assert result.criteria["value"].tolist() == pytest.approx(list(map(float, values)))
    ideals = result.stages[result.stages["name"].str.startswith("ideal:")]
    assert not (ideals["bound"] > np.array(low, dtype=float) + 1e-9).any()
    return result.status


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("formulation", ["cuts", "assignment"])
def test_one_bad_call(monkeypatch, formulation, fault):
    case, how = conflict("median", "center"), {"formulation": formulation, "polish": False}
    calls = faults.inject(monkeypatch, 0, fault)
    assert honest(case, **how) == "optimal"
    statuses = set()
    for k in range(1, len(calls) + 1, 1 + len(calls) // 5):
        faults.inject(monkeypatch, k, fault)
        statuses.add(honest(case, **how))
    assert "optimal" not in statuses or fault not in (faults.times_out, faults.fails)


def always(monkeypatch, fault):
    real = Highs.solve

    def solve(self, model, options, **settings):
        return fault(lambda: real(self, model, options, **settings), model)

    monkeypatch.setattr(Highs, "solve", solve)


@pytest.mark.parametrize("formulation", ["cuts", "assignment"])
@pytest.mark.parametrize("objective", ["median", "center"])
def test_a_solver_that_calls_everything_infeasible_proves_nothing(monkeypatch, objective, formulation):
    always(monkeypatch, lambda solve, model: Outcome("infeasible", "infeasible"))
    with pytest.raises(fl.SolverError, match="on a model that has an optimum"):
        fl.solve(conflict(objective).problem, formulation=formulation)


@pytest.mark.parametrize("objective", ["median", "center"])
def test_a_solver_that_repeats_one_choice_proves_nothing(monkeypatch, objective):
    def first_two_sites(solve, model):
        solve()
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(1e3 * (variable.parent_component() is not model.open), skip_validation=True)
        for variable in list(model.open.values())[:2]:
            variable.set_value(1, skip_validation=True)
        return Outcome("optimal", "optimal")

    always(monkeypatch, first_two_sites)
    assert honest(conflict(objective), polish=False) != "optimal"


@pytest.mark.parametrize(("shift", "note"), [(-0.5, "left a gap"), (0.5, "a bound that a known choice beats")])
def test_a_whole_model_whose_bound_is_not_its_value_is_unproven(monkeypatch, shift, note):
    def shifted(solve, model):
        outcome = solve()
        return outcome._replace(bound=outcome.bound + shift)

    always(monkeypatch, shifted)
    result = fl.solve(conflict("median").problem, formulation="assignment", polish=False)
    assert result.status == "feasible" and note in result.notes[0]


def test_the_reduced_costs_of_a_point_that_is_not_the_optimum_fix_nothing(monkeypatch):
    always(monkeypatch, faults.worse_than_it_claims)
    for seed in (2, 4, 6):
        case = random_case(seed, ["median"])
        case.distances[case.distances == math.inf] = 9
        assert honest(case, polish=False) == "optimal"


def test_the_notes_say_how_far_r_can_be_from_its_optimum(monkeypatch):
    case = conflict("median", "median")
    stages = fl.solve(case.problem, polish=False).stages.set_index("name")
    faults.inject(monkeypatch, stages["rounds"][:"compromise"].sum() - 1, faults.times_out)
    result = fl.solve(case.problem, polish=False)
    most = float(next(note for note in result.notes if "R is at most" in note).split("at most ")[1].split(",")[0])
    assert result.status == "feasible" and float(compromise(case.table())[2]) <= most + 1e-6 < 1
