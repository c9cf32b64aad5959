"""Each check that guards `optimal`, on a real answer with the one fault that it is there for."""

from dataclasses import replace

import faults
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._api.spaces import loop_maker
from fuzzyloc_pyomo._method.compromise import whole_method
from fuzzyloc_pyomo._method.loop import Loop
from fuzzyloc_pyomo._method.report import report
from fuzzyloc_pyomo._method.runner import Runner
from fuzzyloc_pyomo._method.stage import Held, Stage, WeightedSum
from fuzzyloc_pyomo._solvers.clock import Clock
from fuzzyloc_pyomo._solvers.driver import Driver
from fuzzyloc_pyomo._solvers.outcome import Outcome
from fuzzyloc_pyomo._spaces.host.polish import HostPolish
from fuzzyloc_pyomo._spaces.host.space import HostSpace

POINTS = pd.DataFrame({"x": [0, 9, 4, 1], "y": [0, 1, 8, 3], "people": [6, 1, 1, 2]})
CRITERIA = [fl.Criterion("sum", "median", weights="people"), fl.Criterion("worst", "center")]
EAST = fl.Criterion("east", "center", weights=[0, 1, 0, 0], at_most=11)
STAGE = Stage("ideal:sum", WeightedSum.of("sum"))  # its optimum is 30, at (0, 0)
OPTIMAL = Outcome("optimal", "optimal")


def posed(**settings):
    return fl.Problem(POINTS, CRITERIA, distance="l1", normalize=False, **settings)


def solved(problem, polish):
    loop = loop_maker(problem, "highs", "linear", None, Clock(), polish)(problem)
    loop.polish.start(loop, STAGE, None)
    assert not loop.solve(STAGE, None).fault
    return loop


def fault_at(loop, place, outcome=OPTIMAL, stage=STAGE, claimed=None):
    """The solver puts the place there, with its true value or another."""
    space, point = loop.space, loop.space.scaled.from_user(place)
    space.scaling.write(loop.block, point)
    loop.block.f["sum"].set_value((claimed or space.evaluate(point)["sum"]) / space.scales["sum"])
    if outcome.bound is not None:
        outcome = outcome._replace(bound=outcome.bound / space.scales["sum"])
    return loop.checked(stage, outcome, loop.tolerance).fault


@pytest.mark.parametrize(
    ("words", "place", "settings"),
    [
        ("ended with 'iteration limit'", 0, {"outcome": Outcome("stopped", "iteration limit")}),
        ("outside the region", 20, {}),
        ("loses an earlier optimum", 0, {"stage": replace(STAGE, held=(Held(WeightedSum.of("worst"), 11.9),))}),
        ("breaks the limit 'east'", -1.001, {}),
        ("true value is", 1, {"claimed": 30}),
        ("true value is", 0, {"claimed": 31, "outcome": Outcome("stalled", "")}),
        ("short of the optimum", 1, {"outcome": OPTIMAL._replace(bound=30)}),
    ],
)
def test_a_solvers_own_answer(words, place, settings):
    loop = solved(posed(limits=[EAST], region=fl.Region(box=[-5, -5, 10, 10])), polish=False)
    assert fault_at(loop, 0j) is None
    assert words in fault_at(loop, complex(place), **settings)


def test_a_point_that_is_no_number():
    with pytest.raises(fl.SolverError, match="not a number"):
        fault_at(solved(posed(), polish=False), complex(np.nan), claimed=30)


def test_the_exact_optimum_checks_the_solver_and_is_checked():
    loop = solved(posed(), polish=True)
    assert "stopped 2 short" in fault_at(loop, 1 + 0j)
    assert "a bound that a feasible point beats" in fault_at(loop, 0j, OPTIMAL._replace(bound=31))
    loop.polish.exact = replace(loop.polish.exact, values={"sum": 30.001})
    assert "better point than the package's own search" in fault_at(loop, 0j)
    loop.polish.exact = None
    assert "only within its tolerance" in fault_at(loop, 0j)


def test_the_search_checks_the_solver_of_several(monkeypatch):
    monkeypatch.setattr("fuzzyloc_pyomo._spaces.several.search.rounds._MOST_WORK", 1e4)
    loop = solved(posed(new_facilities=2), polish=True)
    found = loop.solve(STAGE, None)
    assert loop.polish.refine(loop, found, None).unproven is None
    assert "short of the optimum" in loop.polish.check(loop, replace(found, values={"sum": 99.0, "worst": 0.0}))
    for wrong in ({"bound": found.value + 0.1}, {"values": {**found.values, "sum": found.value - 0.1}}):
        assert "cannot tell layouts apart" in loop.polish.refine(loop, replace(found, **wrong), None).unproven
    loop.space.scales["sum"] *= 1e7
    assert "too small" in loop.polish.refine(loop, found, None).unproven


@pytest.mark.parametrize(
    ("words", "place"),
    [
        ("outside the region", 20),
        ("breaks the limit 'east'", -2),
        ("beat the ideal of 'sum'", None),
        ("distorts", None),
    ],
)
def test_what_is_reported(words, place, monkeypatch):
    loop = solved(posed(limits=[EAST], region=fl.Region(box=[-5, -5, 10, 10])), polish=True)
    runner, space = Runner.of(loop), loop.space
    table, final = whole_method(runner)
    assert report(runner, table, final, None).status == "optimal"
    if place is not None:
        point = space.scaled.from_user(complex(place))
        final = replace(final, decision=point, values=space.evaluate(point))
    elif words == "distorts":
        monkeypatch.setattr(type(space.scaled.plane), "distortion", lambda *_: 0.2)
    else:
        final = replace(final, values={**final.values, "sum": 29.0})
    result = report(runner, table, final, None)
    assert result.status == "inaccurate" and words in " ".join(result.notes)


@pytest.fixture
def hosted():
    model = pyo.ConcreteModel()
    with pytest.warns(fl.FuzzylocWarning, match="relaxation"):
        model.site = fl.location_block(posed(region=fl.Region(discs=[(0, 0, 9)])), formulation="cuts")
    model.rule = pyo.Constraint(expr=model.site.value["worst"] <= 50)
    host = HostSpace(model, model.site, None)
    loop = Loop(host, Driver("highs", None, Clock()), HostPolish(host))
    return loop, host, loop.solve(STAGE, None)


def test_a_hosts_rows_and_values(hosted):
    loop, host, found = hosted
    assert found.fault is None
    for value, words in ((60, "'rule' is missed"), (5, "below its true value")):
        host.block.component("cut").deactivate()
        host.block.value["worst"].set_value(value)
        host.block.f["worst"].set_value(value / host.scales["worst"])
        assert words in loop.checked(STAGE, OPTIMAL, loop.tolerance).fault
    host.own.scaling.write(host.block, host.own.scaled.from_user(8 + 8j))
    assert "outside the region" in host.values.lacking_cuts()


def test_a_hosts_objective_and_bound(hosted):
    loop, host, found = hosted
    assert "short of the optimum" in loop.polish.check(loop, replace(found, bound=found.value - 0.005))
    assert not loop.leaves_gap(OPTIMAL._replace(bound=pyo.value(loop.block.objective)))
    assert loop.leaves_gap(OPTIMAL._replace(bound=0.9 * pyo.value(loop.block.objective)))


@pytest.mark.parametrize(("solver", "ending"), [("glpk", "optimal"), ("cbc", "infeasible"), ("cplex", "error")])
def test_whatever_comes_back_after_the_time_is_a_time_out(solver, ending):
    """So Pyomo reports a time-out of these solvers."""

    fault = faults.ending(getattr(pyo.TerminationCondition, ending), pyo.SolverStatus.warning)
    (named := faults.Faulty("highs", "every", fault)).name = solver
    options = {"glpk": {"tmlim": 0}, "cbc": {"seconds": 0}, "cplex": {"timelimit": 0}}[solver]
    assert Driver(named, options, Clock()).solve(pyo.ConcreteModel()).status == "time limit"
