"""Real solvers with one fault injected."""

import math
from functools import partial

import pyomo.environ as pyo
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from fuzzyloc_pyomo._solvers.highs import Highs
from fuzzyloc_pyomo._solvers.outcome import Outcome

_SOLVE = Highs.solve


class Faulty:
    """A solver object that misbehaves on its k-th call. `fault` gets the real solver's method and its arguments."""

    def __init__(self, name, k, fault):
        self.name, self.calls = name, 0
        self._real, self._k, self._fault = pyo.SolverFactory(name), k, fault

    def solve(self, model, **settings):
        self.calls += 1
        if self._k in (self.calls, "every"):
            return self._fault(self._real.solve, model, settings)
        return self._real.solve(model, **settings)


def crash(solve, model, settings):
    solve(model, **{**settings, "load_solutions": True})
    raise RuntimeError("the solver crashed")


def ending(condition, status=SolverStatus.error):
    def fault(solve, model, settings):
        results = SolverResults()
        results.solver.status, results.solver.termination_condition = status, condition
        return results

    return fault


error = ending(TerminationCondition.error)


def interrupt(solve, model, settings):
    raise KeyboardInterrupt


def wrong_point(solve, model, settings):
    """Claims an optimum, but moves every variable."""
    results = solve(model, **{**settings, "load_solutions": True})
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is not None and not variable.fixed:
            variable.set_value(variable.value + 0.05, skip_validation=True)
    return results


# Faults of the package's own HiGHS, which is called ten times as fast. Each gets the real call and the model.


def inject(monkeypatch, k, fault):
    """Make the k-th call of any HiGHS misbehave. Returns the list that grows with each call."""
    calls = []

    def solve(self, model, options, **settings):
        calls.append(model)
        real = partial(_SOLVE, self, model, options, **settings)
        return fault(real, model) if len(calls) == k else real()

    monkeypatch.setattr(Highs, "solve", solve)
    return calls


def times_out(solve, model):
    return Outcome("time limit", "time limit")


def fails(solve, model):
    return Outcome("failed", "solve error")


def breaks_a_row(solve, model):
    outcome = solve()
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is not None and not variable.fixed and variable.is_continuous():
            variable.set_value(0.9 * variable.value - 0.05, skip_validation=True)
    return outcome


def worse_than_it_claims(solve, model):
    """A feasible point that is best for something else, with the status and the bound of the true optimum."""
    outcome = solve()
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    bounded = [each for each in model.component_data_objects(pyo.Var) if each.has_lb() and each.has_ub()]
    own, objective.expr = objective.expr, objective.expr + sum(9 * math.sin(k) * v for k, v in enumerate(bounded, 1))
    solve()
    objective.expr = own
    return outcome


def times_out_at_a_poor_point(solve, model):
    outcome = worse_than_it_claims(solve, model)
    return Outcome("time limit", "time limit", incumbent=outcome.has_point)


def is_stopped_at_a_poor_point(solve, model):
    has_point = worse_than_it_claims(solve, model).has_point
    return Outcome("stopped" if has_point else "failed", "iteration limit")
