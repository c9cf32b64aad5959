"""The method among candidates as a researcher would write it: one assignment MILP in Pyomo, on HiGHS."""

import math
import time
from typing import Any

import numpy as np
import pyomo.environ as pyo

import fuzzyloc_pyomo as fl

SLACK = 1e-9  # relative; with which an earlier optimum is held


class OutOfTime(Exception):
    pass


def assignment_model(problem: fl.Problem, distances: np.ndarray) -> Any:
    """For medians, centers, coverage and plain costs. `f[q]` is at least each criterion's value."""
    towns, sites = range(distances.shape[0]), range(distances.shape[1])
    least, most = np.broadcast_to(problem.new_facilities, 2).tolist()
    m = pyo.ConcreteModel()
    m.open = pyo.Var(sites, domain=pyo.Binary)
    m.assign = pyo.Var(towns, sites, bounds=(0, 1))
    m.f = pyo.Var([criterion.name for criterion in problem.criteria], domain=pyo.NonNegativeReals)
    m.number = pyo.Constraint(expr=(least, sum(m.open.values()), most))
    m.served = pyo.Constraint(towns, rule=lambda m, i: sum(m.assign[i, j] for j in sites) == 1)
    m.only_open = pyo.Constraint(towns, sites, rule=lambda m, i, j: m.assign[i, j] <= m.open[j])
    m.values_of = pyo.ConstraintList()
    for criterion in problem.criteria:
        f = m.f[criterion.name]
        if criterion.objective == "cost":
            costs = problem.candidates[criterion.column].tolist()
            m.values_of.add(sum(costs[j] * m.open[j] for j in sites) <= f)
            continue
        lengths = distances if criterion.radius is None else distances > criterion.radius
        paid = (len(towns) * problem.weights[criterion.name].to_numpy()[:, None] * lengths).tolist()
        trips = [sum(paid[i][j] * m.assign[i, j] for j in sites) for i in towns]
        for total in trips if criterion.objective == "center" else [sum(trips)]:
            m.values_of.add(total <= f)
    return m


def satisfaction(problem: fl.Problem, distances: np.ndarray, time_limit: float = math.inf) -> float:
    """R, from the lexicographic pay-off table."""
    deadline = time.perf_counter() + time_limit
    m, solver = assignment_model(problem, distances), pyo.SolverFactory("highs")

    def least(expression: Any) -> float:
        if (left := deadline - time.perf_counter()) <= 0:
            raise OutOfTime
        m.del_component("objective")
        m.objective = pyo.Objective(expr=expression)
        results = solver.solve(m, options={"mip_rel_gap": 1e-9, "time_limit": min(left, 1e9)}, load_solutions=False)
        if not pyo.check_optimal_termination(results):
            raise OutOfTime
        m.solutions.load_from(results)
        return pyo.value(expression)

    table = []
    for first in m.f:
        row = {}
        for q in dict.fromkeys([first, *m.f]):
            row[q] = least(m.f[q])
            m.f[q].setub(row[q] * (1 + SLACK))
        table.append(row)
        for f in m.f.values():
            f.setub(None)
    m.R = pyo.Var(bounds=(0, 1))
    m.membership = pyo.ConstraintList()
    for q in m.f:
        ideal, nadir = min(row[q] for row in table), max(row[q] for row in table)
        m.membership.add(m.f[q] + m.R * (nadir - ideal) <= nadir * (1 + SLACK))
    return -least(-m.R)
