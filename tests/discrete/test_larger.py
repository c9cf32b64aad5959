"""At a size where groups, bounds, fixing and branching all act."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import studies
import textbook

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._problem.objectives import OBJECTIVES, Objective

FEW = np.random.default_rng(0).random(90) ** 20  # weights that conflict with the people


def study(names, seed, facilities=90, candidates=30, count=4):
    return studies.study(names, facilities, candidates, count, seed, studies.clustered_points(500))


@pytest.mark.parametrize(("names", "count", "seed"), [("trips elderly", 4, 1), ("trips rent", (1, 6), 2)])
def test_the_textbook_milp_has_the_same_r(names, count, seed):
    problem = study(names, seed, 50, 14, count)
    expected = textbook.satisfaction(problem, studies.distances_of(problem))
    for polish in (True, False):
        assert fl.solve(problem, polish=polish).satisfaction == pytest.approx(expected, abs=1e-5)


def every_choice(problem):
    """The values of all choices of four, by closed forms."""
    distances, weights = studies.distances_of(problem), problem.weights
    served = distances.T[np.array(list(combinations(range(distances.shape[1]), 4)))].min(axis=1)
    forms = {
        "median": lambda c, w: served @ w,
        "center": lambda c, w: (served * w).max(axis=1),
        "uncovered": lambda c, w: (served > c.radius) @ w,
        "exposed": lambda c, w: (served <= c.radius) @ w,
        "tail": lambda c, w: np.sort(served, axis=1)[:, -round(c.share * len(w)) :].mean(axis=1),
        "spread": lambda c, w: served @ w + served.max(axis=1),
    }
    return np.column_stack([forms[c.objective](c, weights[c.name].to_numpy()) for c in problem.criteria])


def least_membership(values):
    values = values.round(11)
    rows = np.array([values[np.lexsort([*values.T[::-1], own])[0]] for own in values.T])
    ideal, nadir = rows.min(axis=0), rows.max(axis=0)
    return ((nadir - values) / (nadir - ideal)).min(axis=1).max()


def beside_trips(criterion, seed, candidates=24):
    base = study("trips", seed, candidates=candidates)
    return fl.Problem(base.facilities, [*base.criteria, criterion], candidates=base.candidates, new_facilities=4)


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize(
    "criterion",
    [
        fl.Criterion("few", "median", weights=FEW),
        studies.CRITERIA["worst"],
        studies.CRITERIA["far"],
        fl.Criterion("tenth", "tail", share=0.1),
        fl.Criterion("noise", "exposed", weights="people", radius=3),
    ],
    ids=lambda criterion: criterion.name,
)
def test_all_choices_give_the_same_r(criterion, polish):
    problem = beside_trips(criterion, 5 + polish)
    result = fl.solve(problem, polish=polish)
    assert result.status == "optimal"
    assert result.satisfaction == pytest.approx(least_membership(every_choice(problem)), abs=1e-8)
    assert set(result.stages["found_by"]) <= ({"solver", "search"} if polish else {"solver"})


@pytest.fixture
def spread():
    """A new objective needs no more than this class."""

    class Spread(Objective):
        """The weighted sum of the distances, plus the greatest."""

        name = "spread"

        def value(self, service):
            return service.distances @ service.shared(self.weights) + service.distances.max(axis=-1)

        def rows(self, model, f, scale):
            (greatest,) = model.add_variables("greatest", [self.criterion.name], "the greatest distance")
            rows = {
                (self.criterion.name, i): d <= greatest for i, d in zip(model.facilities, model.distance, strict=True)
            }
            model.add_rows("below_greatest", rows, "no distance is greater")
            total = sum(weight * d for weight, d in zip(self.weights.tolist(), model.distance, strict=True))
            model.add_sum(self.criterion.name, (total + greatest) * model.unit / scale <= f)

    yield fl.Criterion("spread", "spread", weights=FEW)
    del OBJECTIVES["spread"]


@pytest.mark.parametrize("formulation", ["cuts", "assignment", "radius"])
def test_a_new_objective_in_one_file_solves_among_sites(spread, formulation):
    problem = beside_trips(spread, 3, candidates=8)
    result = fl.solve(problem, formulation=formulation)
    assert result.status == "optimal"
    assert result.satisfaction == pytest.approx(least_membership(every_choice(problem)), abs=1e-8)
    with pytest.raises(fl.InputError, match="candidates"):
        fl.Problem(pd.DataFrame({"x": [0], "y": [0]}), [fl.Criterion("spread", "spread")])


def test_a_sweep_that_carries_choices_over_has_the_rows_of_separate_solves():
    base = study("trips elderly", 4, candidates=16)
    people = base.facilities["people"]
    vague = pd.DataFrame({"lower": people**0.3, "modal": people**0.5, "upper": people})
    criteria = [fl.Criterion("vague", "median", weights=vague), base.criteria[1]]

    def problem(optimism):
        return fl.Problem(base.facilities, criteria, candidates=base.candidates, new_facilities=4, optimism=optimism)

    rows = fl.sweep(problem(0.5), [0, 0.02, 1])
    assert list(rows["satisfaction"]) == pytest.approx([fl.solve(problem(k)).satisfaction for k in (0, 0.02, 1)])
