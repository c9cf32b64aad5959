"""A plan that the user names gets its best allocation."""

from dataclasses import replace

import numpy as np
import pytest
from capacities_support import random_case

import fuzzyloc_pyomo as fl


def test_each_plan_gets_the_allocation_with_the_best_least_membership():
    case = random_case(13, ["median", "center"])
    case.limits, case.count = [], (2, 2)
    result = fl.solve(case.problem)
    low, high = result.criteria[["ideal", "nadir"]].to_numpy().T
    assert (high > low).all()
    case.count = (1, 3)
    (values, owners), plans = case.table(), case.choices()[::2]
    compared = result.compare({k: [f"C{j}" for j in chosen] for k, chosen in enumerate(plans)})
    assert compared["keeps_limits"].tolist() == [chosen in owners for chosen in plans]
    for k in np.flatnonzero(compared["keeps_limits"]):
        own = values[[owner == plans[k] for owner in owners], :2]
        best = min(own, key=lambda pair: (max(0, *(pair - low) / (high - low)), (pair / (high - low)).sum(), *pair))
        assert compared.loc[k, ["q0", "q1"]].tolist() == pytest.approx(best)


def test_the_open_sites_alone_are_a_plan():
    case = replace(random_case(256, ["median"]), already=(0, 1, 2), count=(0, 1))
    compared = fl.solve(case.problem).compare({"today": []})
    assert compared.loc["today", "q0"] == pytest.approx(replace(case, count=(0, 0)).table()[0][:, 0].min())
