"""The knapsacks, and searches that are large enough to branch, against a plain MILP."""

from itertools import product

import numpy as np
import pytest
from capacities import Task, ours, p_median
from scipy.optimize import LinearConstraint, linprog, milp

from fuzzyloc_pyomo._spaces.sites.capacities import heuristics
from fuzzyloc_pyomo._spaces.sites.capacities.knapsacks import in_units, packed_shares, packed_whole


@pytest.mark.parametrize("seed", range(5))
def test_knapsacks_hold_the_most_profit(seed):
    random = np.random.default_rng(seed)
    profits, demand = random.normal(1, 2, (7, 4)), 3.0 * random.integers(0, 6, 7)
    capacity, subsets = random.uniform(0, 30, 4), np.array(list(product([0, 1], repeat=7)))
    whole, shared = packed_whole(profits, *in_units(demand, capacity)), packed_shares(profits, demand, capacity)
    for j, (own, most) in enumerate(zip(profits.T, capacity, strict=True)):
        fitting = subsets[subsets @ demand <= most]
        assert whole.most[j] == pytest.approx((fitting @ own).max())
        assert shared.most[j] == pytest.approx(-linprog(-own, [demand], [most], bounds=(0, 1)).fun)
        with_each = np.where(fitting.T, fitting @ own, -np.inf).max(axis=1)
        for packed in (whole, shared):
            assert packed.shares[:, j] @ own == pytest.approx(packed.most[j])
            assert packed.shares[:, j] @ demand <= most + 1e-9
            assert (with_each <= packed.most[j] + own - packed.displaced[:, j] + 1e-9).all()


def textbook(task):
    """The least cost, and the least demand times cost among its equals."""
    n, m = task.costs.shape
    rows = [
        LinearConstraint(np.hstack([np.kron(np.eye(n), np.ones(m)), np.zeros((n, m))]), 1, 1),
        LinearConstraint(np.hstack([np.kron(task.demand, np.eye(m)), -np.diag(task.capacity)]), ub=0),
        LinearConstraint(np.hstack([np.eye(n * m), -np.tile(np.eye(m), (n, 1))]), ub=0),
        LinearConstraint(np.append(np.zeros(n * m), np.ones(m)), task.count or 1, task.count or m),
    ]
    cost = np.append(task.costs, np.zeros(m) if task.fixed is None else task.fixed)
    settings = {"integrality": 1, "bounds": (0, 1), "options": {"mip_rel_gap": 0}}
    least = milp(cost, constraints=rows, **settings).fun
    haul = np.append(task.demand[:, None] * task.costs, np.zeros(m))
    return least, milp(haul, constraints=[*rows, LinearConstraint(cost, ub=least + 1e-6)], **settings).fun


@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_branches_finds_the_optimum_and_breaks_its_ties(seed, monkeypatch):
    monkeypatch.setattr(heuristics, "_LONG_SEARCH", 0)
    monkeypatch.setattr(heuristics, "_MOVING", 1)
    monkeypatch.setattr(heuristics, "_FEW_CHOICES", 5)
    random = np.random.default_rng(seed)
    demand = random.integers(1, 21, 18) + (seed > 1) * random.random(18)
    task = p_median(random.integers(0, 12, (18, 2)), demand, np.full(18, 1.12 * demand.sum() / 3), 3)
    if seed % 2:
        task = Task(task.costs[:, :9], demand, task.capacity[:9], fixed=random.integers(5, 20, 9))
    result = ours(task, None)
    assert result.status == "optimal"
    assert (result.criteria["value"].iloc[0], result.assignment["distance"] @ demand) == pytest.approx(textbook(task))
