"""Plans and draws under capacities and limits, against every allocation."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from capacities_support import random_case

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._api import sensitivity


@pytest.mark.parametrize("seed", [14, 26])  # the criteria conflict, and the second has a limit
def test_a_plan_gets_its_best_allocation_or_is_said_to_have_none(seed):
    case = random_case(seed, ["median", "center"])
    (values, owners), (low, high, _) = case.table(), case.compromise()
    plans = fl.solve(case.problem).compare({chosen: [f"C{j}" for j in chosen] for chosen in case.choices() if chosen})
    for chosen, *found, satisfaction, keeps_limits, _ in plans.itertuples(name=None):
        own = values[[owner == chosen for owner in owners], :2]
        assert keeps_limits == bool(len(own))
        if keeps_limits:
            lost = (own - low) / (high - low)
            best = np.lexsort([own[:, 0], lost.sum(axis=1).round(12), lost.max(axis=1).round(12)])[0]
            assert found == pytest.approx(own[best])
            assert satisfaction == pytest.approx(max(0, 1 - lost[best].max()), abs=1e-9)


@pytest.mark.parametrize(("seed", "split"), [(14, False), (26, False), (0, True)])
def test_a_draws_regret_keeps_the_answers_allocation(seed, split, monkeypatch):
    row = sensitivity._Study.row
    monkeypatch.setattr(sensitivity._Study, "row", lambda study, k: row(pickle.loads(pickle.dumps(study)), k))
    case = random_case(seed, ["median", "median"], split=split)
    vague = replace(case, criteria=[(kind, np.outer(own, [0.2, 1, 4]), costs) for kind, own, costs in case.criteria])
    found = fl.sensitivity(vague.problem, 2)
    for k, draw in found.draws.iterrows():
        drawn = replace(case, criteria=[("median", own, case.capacity) for own in found.weights(k).to_numpy().T])
        best, kept = drawn.compromise()[2][:2], drawn.values_of(found.result)[:2]
        assert draw[["q0", "q1"]].tolist() == pytest.approx(best, rel=1e-5)
        assert draw["regret"] == pytest.approx((1 - best / kept).max(), abs=1e-5)
