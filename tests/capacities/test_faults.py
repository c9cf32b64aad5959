"""A solver that misbehaves once, or a time limit, never gives a wrong optimum or a wrong claim of infeasibility."""

from contextlib import suppress

import numpy as np
import pytest
from capacities import ours, p_median
from capacities_support import random_case
from faults import Faulty, crash, ending, wrong_point
from pyomo.opt import SolverStatus, TerminationCondition

import fuzzyloc_pyomo as fl

FAULTS = {
    "time": ending(TerminationCondition.maxTimeLimit, SolverStatus.aborted),
    "infeasible": ending(TerminationCondition.infeasible, SolverStatus.warning),
    "crash": crash,
    "wrong point": wrong_point,
}


@pytest.mark.parametrize(("fault", "split"), [*((fault, False) for fault in FAULTS), ("wrong point", True)])
def test_one_faulty_call(fault, split):
    case = random_case(256, ["median", "center"], split)
    problem, right = case.problem, fl.solve(case.problem).criteria["value"]
    for k, formulation in ((1, "assignment"), (1, "cuts"), (3, "cuts")):
        solver = Faulty("highs", k, FAULTS[fault])
        with suppress(fl.SolverError):
            result = fl.solve(problem, solver=solver, formulation=formulation, polish=False)
            values = case.values_of(result)[:2]
            assert result.status != "optimal" or np.allclose(values, right)
        assert solver.calls >= k


def test_a_solver_that_always_runs_out_of_time_leaves_an_answer_that_keeps_the_capacities():
    case = random_case(256, ["median", "center"])
    result = fl.solve(case.problem, solver=Faulty("highs", "every", FAULTS["time"]))
    assert result.status == "feasible"
    np.testing.assert_allclose(case.values_of(result)[:2], result.criteria["value"])


@pytest.mark.parametrize("split", [False, True])
def test_a_short_time_limit_has_an_answer(split):
    random = np.random.default_rng(0)
    demand = random.integers(1, 21, 150).astype(float)
    task = p_median(random.integers(0, 100, (150, 2)), demand, np.full(150, demand.sum() / 15 / 0.95), 15)
    result = ours(task._replace(split=split), 1e-6)
    assert result.status == "feasible"
    assert (result.loads["load"] <= result.loads["capacity"] * (1 + 1e-12)).all()
    assert result.loads["load"].sum() == pytest.approx(demand.sum())
