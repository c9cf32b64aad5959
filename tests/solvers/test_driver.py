"""The driver on bare models: the copy kept inside HiGHS, limits, starts and reduced costs."""

import multiprocessing
import os
import shutil
import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._solvers.clock import Clock
from fuzzyloc_pyomo._solvers.driver import Driver

MILP_SOLVERS = ["highs", "scip", *(name for name, file in (("cbc", "cbc"), ("glpk", "glpsol")) if shutil.which(file))]


def driver(solver="highs", options=None, time_limit=None):
    return Driver(solver, options, Clock(time_limit))


def knapsack():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=2 * m.x[0] + 3 * m.x[1] + 4 * m.x[2] <= 6)
    m.worth = pyo.Objective(expr=10 + 5 * m.x[0] + 6 * m.x[1] + 7 * m.x[2], sense=pyo.maximize)
    return m


def market_split(sense=pyo.minimize):
    """Cornuejols and Dawande's instances: a point is easy to find, and the proof takes hours."""
    shares = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    m = pyo.ConcreteModel()
    m.x, m.miss = pyo.Var(range(50), domain=pyo.Binary), pyo.Var(range(6), bounds=(0, None))
    m.split = pyo.Constraint(
        range(6), rule=lambda m, i: pyo.sum_product(shares[i], m.x, index=range(50)) + m.miss[i] == sum(shares[i]) // 2
    )
    m.total = pyo.Objective(expr=int(sense) * (7 + sum(m.miss.values())), sense=sense)
    return m


def edit(m, rng):
    """One of the changes that a model can undergo between two solves."""
    x, y, z = (m.x[i] for i in rng.integers(0, 6, 3))
    a, b = rng.uniform(-2, 2, 2).tolist()
    row = m.rows[rng.choice(list(m.rows))]
    bodies = (a * x + b * y - z, m.p * x - (y + m.named) / 2, m.given * (x + 1) + y, -(x + x + 0 * y) * m.p**2)
    body = bodies[rng.integers(4)]
    edits = (
        lambda: m.rows.add(body <= 3 + m.p),
        lambda: m.rows.add((-4 - m.p, body, 4 + m.given)),
        lambda: m.rows.add(body >= z - 5),
        lambda: row.set_value(body <= 2),
        lambda: row.deactivate() if row.active else row.activate(),
        lambda: len(m.rows) > 1 and m.rows.__delitem__(row.index()),
        lambda: m.p.set_value(abs(a)),
        lambda: m.named.set_value(a * x + m.p),
        lambda: m.given.fix(b),
        lambda: x.unfix() if x.fixed else x.fix(round(a)),
        lambda: x.setub(1 + m.p),
        lambda: setattr(x, "domain", pyo.Reals if x.is_integer() else pyo.Integers),
        lambda: m.goal.set_value(body + m.anchor),
        lambda: m.goal.set_sense(-m.goal.sense),
    )
    edits[rng.integers(len(edits))]()


@pytest.mark.parametrize("seed", range(3))
def test_an_edited_model_gives_what_pyomos_interface_gives_afresh(seed):
    rng, ours, m = np.random.default_rng(seed), driver(), pyo.ConcreteModel()
    m.x, m.given, m.anchor = pyo.Var(range(6), bounds=(-3, 3)), pyo.Var(), pyo.Var(bounds=(0, 1))
    m.given.fix(1.5)
    m.p, m.named = pyo.Param(mutable=True, initialize=1.0), pyo.Expression(expr=m.x[0])
    m.rows, m.goal = pyo.ConstraintList(), pyo.Objective(expr=sum(m.x.values()) + m.anchor)
    m.rows.add(m.x[0] + m.x[1] >= 1)
    for _ in range(40):
        edit(m, rng)
        edit(m, rng)
        outcome = ours.solve(m)
        expected = pyo.SolverFactory("highs").solve(m, load_solutions=False, options={"mip_rel_gap": 0})
        assert (outcome.status == "optimal") == pyo.check_optimal_termination(expected)
        if outcome.has_point:
            assert (outcome.bound, m.goal()) == pytest.approx([expected.problem.upper_bound] * 2, abs=1e-5)


@pytest.mark.parametrize("solver", MILP_SOLVERS)
def test_a_maximum_has_its_bound_in_its_own_sense(solver):
    m = knapsack()
    m.x.set_values({0: 1, 1: 1, 2: 0})
    outcome = driver(solver).solve(m, warm_start=True, gap=0)
    assert (outcome.status, outcome.bound, m.worth()) == ("optimal", pytest.approx(22), pytest.approx(22))


@pytest.mark.parametrize("solver", MILP_SOLVERS)
def test_the_time_limit_leaves_the_incumbent_and_a_bound(solver):
    m = market_split(pyo.maximize)
    outcome = driver(solver, time_limit=1).solve(m)
    assert (outcome.status, outcome.has_point) == ("time limit", True)
    assert all(row.slack() == pytest.approx(0, abs=1e-5) for row in m.split.values())
    assert outcome.bound in (None, pytest.approx(-7, abs=1e-3))


def test_a_start_is_the_first_incumbent():
    m = knapsack()
    m.x.set_values({0: 0, 1: 1, 2: 0})
    assert driver(options={"time_limit": 0.0, "presolve": "off"}).solve(m, warm_start=True).has_point
    assert m.worth() == 16


def test_options_for_one_call_yield_to_the_users_and_do_not_stay():
    m, ours = market_split(), driver(options={"mip_max_nodes": 1})
    assert ours.solve(m, gap=1e3, hints={"highs": {"mip_max_nodes": 10**9}}).status == "optimal"
    assert ours.solve(m)[:2] == ("stopped", "node or solution limit")


@pytest.mark.parametrize("make", [lambda: "highs", lambda: pyo.SolverFactory("highs")])
def test_reduced_costs_are_the_objectives_slopes(make):
    m, ours = knapsack(), driver(make())
    ours.solve(m)
    assert ours.reduced_costs(m.x.values()) is None
    m.x.domain = pyo.UnitInterval
    ours.solve(m)
    assert ours.reduced_costs(m.x.values()) == pytest.approx([5 - 2 * 1.75, 6 - 3 * 1.75, 0])


@pytest.mark.parametrize(("coefficient", "words"), [(1e15, "too large"), (np.nan, "NaN")])
def test_a_refused_row_is_named_and_can_be_mended(coefficient, words):
    m, ours = knapsack(), driver()
    m.odd = pyo.Constraint(expr=coefficient * m.x[0] + m.x[1] <= 1)
    with pytest.raises(fl.InputError, match=f"'odd'.*{words}"):
        ours.solve(m)
    m.odd.set_value(m.x[0] <= 0)
    assert ours.solve(m).bound == pytest.approx(17)


def test_ctrl_c_ends_a_long_solve():
    m = market_split()
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        driver(time_limit=60).solve(m)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_may_change_and_a_forked_child_solves():
    def solved(threads):
        assert driver(options={"threads": threads, "mip_max_nodes": 1}).solve(market_split()).has_point

    solved(1)
    solved(3)
    child = multiprocessing.get_context("fork").Process(target=solved, args=(3,), daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
