"""Ipopt's endings, on the bundled one and on the executable if it is installed."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as ModernFactory

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._solvers.clock import Clock
from fuzzyloc_pyomo._solvers.driver import Driver

executable = pytest.mark.skipif(not shutil.which("ipopt"), reason="no ipopt on PATH")
either = pytest.mark.parametrize("solver", ["ipopt_casadi", pytest.param("ipopt", marks=executable)])


def rosenbrock():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=3), pyo.Var(initialize=-2)
    m.valley = pyo.Objective(expr=100 * (m.y - m.x**2) ** 2 + (1 - m.x) ** 2)
    return m


def ending(solver, model=None, **options):
    try:
        return ": ".join(Driver(solver, options, Clock(100)).solve(model or rosenbrock())[:2])
    except fl.SolverError as error:
        return str(error)


def median_on_a_facility():
    """The executable ends a stage of this with "search direction too small". R is 0.52074."""
    criteria = [fl.Criterion("a", "median", weights=[6, 3, 1]), fl.Criterion("b", "center", weights=[1, 1, 5])]
    return fl.Problem(pd.DataFrame([[2, 10], [9, 5], [9, 7]], columns=["x", "y"]), criteria)


@either
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_iter": 2}, "stopped: iteration limit"),
        ({"max_wall_time": 1e-7}, "time limit"),
        ({"max_cpu_time": 1e-7}, "time limit"),
        ({"nonsense": 1}, "nonsense"),
        ({"mu_strategy": "wild"}, '"wild" is not a valid setting'),
    ],
)
def test_an_ending_is_reported_as_what_it_was(solver, options, words):
    assert words in ending(solver, **options)


@either
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m.add_component("c", pyo.Constraint(expr=pyo.log(m.y) <= 3)), "NaN"),
        (lambda m: m.add_component("other", pyo.Objective(expr=m.x)), "'other' are both active"),
        (lambda m: setattr(m.x, "bounds", (2, 1)), "infeasible: the lower bound of 'x'"),
        (lambda m: m.valley.set_value(m.x), "unbounded"),
    ],
)
def test_a_faulty_model_is_explained(solver, spoil, words):
    spoil(m := rosenbrock())
    assert words in ending(solver, m)


@either
def test_a_stalled_solve_leaves_its_point(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2, 30), initialize=3)
    m.total = pyo.Objective(expr=sum(pyo.exp(x) - k * x for k, x in m.x.items()))
    assert ending(solver, m, tol=1e-30, acceptable_iter=0).startswith("stalled")
    assert [pyo.exp(x.value) for x in m.x.values()] == pytest.approx(list(m.x))


@either
def test_an_option_file_yields_to_the_caller_and_is_named(solver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ipopt.opt").write_text("max_iter 1")
    assert ending(solver) == "stopped: iteration limit, with the options in ipopt.opt"
    assert ending(solver, max_iter=300) == "optimal: optimal"


@executable
@pytest.mark.parametrize("make", [str, pyo.SolverFactory, ModernFactory])
def test_the_executable_reaches_a_median_on_a_facility(make):
    result = fl.solve(median_on_a_facility(), solver=make("ipopt"), time_limit=100)
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(0.52074, abs=1e-5))
    assert set(result.stages["solver"]) == {"ipopt"}


@executable
def test_a_solver_objects_options_count():
    assert ending(pyo.SolverFactory("ipopt", options={"OF_max_iter": 2})) == "stopped: iteration limit"


@executable
def test_an_unknown_program_is_tried_with_the_formulation_given(tmp_path, monkeypatch):
    (tmp_path / "stranger").symlink_to(shutil.which("ipopt"))
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    result = fl.solve(fl.random_problem(5, 2, distance="l1", seed=1), solver="stranger", formulation="linear")
    assert (result.status, set(result.stages["solver"])) == ("optimal", {"stranger"}), result.notes


@pytest.mark.skipif(os.name == "nt", reason="needs a shell script")
@pytest.mark.parametrize(
    ("harm", "words"),
    [('grep -h max_ "${1%.nl}.opt"; exit 3', "status 3: max_cpu_time 0.1"), ("exec sleep 60", "time limit")],
)
def test_version_3_13_gets_its_own_time_limit_and_is_held_to_it(harm, words, tmp_path, monkeypatch):
    (tmp_path / "ipopt").write_text(f'#!/bin/sh\n[ "$1" = -v ] && echo Ipopt 3.13.2 && exit\n{harm}\n')
    (tmp_path / "ipopt").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert words in ending("ipopt", max_wall_time=0.1)
