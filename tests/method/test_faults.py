"""Whichever call of the solver goes wrong, no answer is wrongly optimal, and no problem is called infeasible."""

import itertools
import os

import faults
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from network_support import town

import fuzzyloc_pyomo as fl

pytestmark = pytest.mark.filterwarnings("ignore::fuzzyloc_pyomo.FuzzylocWarning")
POINTS = pd.DataFrame({"x": [0, 9, 4, 1, 7], "y": [0, 1, 8, 3, 6], "people": [6, 1, 1, 2, 1]})
CRITERIA = [fl.Criterion("sum", "median", weights="people"), fl.Criterion("worst", "center")]
EAST = fl.Criterion("east", "center", weights=[0, 1, 0, 0, 0], at_most=8.5)
TIME_OUTS = (faults.times_out, faults.times_out_at_a_poor_point)
OTHERS = (faults.fails, faults.breaks_a_row, faults.worse_than_it_claims, faults.is_stopped_at_a_poor_point)
FAULTS = (*TIME_OUTS, *OTHERS)
QUICK = ("plane", "plane unpolished")  # every call gets every fault; elsewhere each fault gets one call
IS_THOROUGH = "FUZZYLOC_EVERY_FAULT" in os.environ


def posed(distance="l1", **settings):
    return fl.Problem(POINTS, CRITERIA, distance=distance, normalize=False, **settings)


def hosted(problem, rule, **settings):
    model = pyo.ConcreteModel()
    model.site = fl.location_block(problem, **settings)
    model.lane = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.rule = pyo.Constraint(expr=rule(model))
    result = fl.solve_within(model, model.site)
    if result.status != "inaccurate":
        lower, body, upper = model.rule.to_bounded_expression(evaluate_bounds=True)
        assert (lower or -np.inf) - 1e-6 <= pyo.value(body) <= upper + 1e-6
        assert all(model.site.value[q].value >= value - 1e-6 for q, value in result.criteria["value"].items())
    return result


ZONES = fl.Region(forbidden=[[(0.5, 0.5), (6, 1), (5, 6), (0.5, 5)]])
SITES = POINTS[["x", "y"]] + 0.5
CASES = {
    "plane": lambda: fl.solve(posed("l2", limits=[EAST])),
    "plane unpolished": lambda: fl.solve(posed(limits=[EAST]), formulation="linear", polish=False),
    "plane cuts unpolished": lambda: fl.solve(posed(limits=[EAST]), polish=False),
    "zones unpolished": lambda: fl.solve(posed(region=ZONES), formulation="linear", polish=False),
    "edges": lambda: fl.solve(town(1).problem()),
    "edges unpolished": lambda: fl.solve(town(1).problem(), polish=False),
    "several": lambda: fl.solve(fl.Problem(POINTS[:4], CRITERIA, distance="l1", new_facilities=2)),
    "several unpolished": lambda: fl.solve(
        fl.Problem(POINTS[:4], CRITERIA, distance="l1", new_facilities=2), polish=False
    ),
    "host": lambda: hosted(posed(limits=[EAST]), lambda m: m.site.x == 1.5 * m.lane),
    "host with cuts": lambda: hosted(posed("l2"), lambda m: m.site.x + m.site.y <= 7, formulation="cuts"),
    "host of sites": lambda: hosted(
        posed(candidates=SITES, new_facilities=2), lambda m: sum(m.site.assign[i, 0] for i in POINTS.index) <= 1
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_no_fault_makes_a_wrong_answer_optimal(case, monkeypatch):
    monkeypatch.setattr("fuzzyloc_pyomo._spaces.several.search.rounds._MOST_WORK", 1e4)
    calls = faults.inject(monkeypatch, 0, None)
    right = CASES[case]()
    assert (right.status, right.stages["rounds"].sum()) == ("optimal", len(calls))
    columns, statuses = ["value", "ideal", "nadir"], set()
    trials = list(itertools.product(range(1, len(calls) + 1), FAULTS))
    if case not in QUICK and not IS_THOROUGH:
        trials = zip(np.linspace(len(calls), 1, len(FAULTS)).round().astype(int), FAULTS, strict=True)
    for k, fault in trials:
        faults.inject(monkeypatch, k, fault)
        where = f"call {k} of {len(calls)} {fault.__name__}"
        try:
            result = CASES[case]()
        except fl.SolverError:  # an InfeasibleError is none
            assert fault not in TIME_OUTS or k <= right.stages["rounds"].iloc[0], where
            continue
        statuses.add(result.status)
        assert fault not in TIME_OUTS or result.status != "inaccurate", (where, result.notes)
        if result.status == "optimal":
            assert result.criteria[columns].to_numpy() == pytest.approx(right.criteria[columns], abs=1e-3), where
        if result.status == "feasible":
            assert (result.criteria["value"] >= right.criteria["ideal"] - 1e-5).all(), where
            assert (result.limits["value"] <= result.limits["at_most"] + 1e-5).all(), where
    assert statuses - {"optimal"}
