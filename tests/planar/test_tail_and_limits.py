"""The tail, any other convex objective, and limits, for one new facility in the plane."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._base.expressions import weighted
from fuzzyloc_pyomo._problem.objectives import OBJECTIVES, Objective

pytestmark = pytest.mark.filterwarnings("ignore:a block in the formulation cuts", "ignore:Solution may be inaccurate")
KINDS = [("median", "tail", "center"), ("tail", "center", "median"), ("median", "tail", "tail")]


class Study(NamedTuple):
    """Two criteria, and a limit that binds in the pay-off table."""

    problem: fl.Problem
    values: list  # in CVXPY
    rules: list

    def least(self, objective, *rows):
        return cp.Problem(cp.Minimize(objective), [*self.rules, *rows]).solve(solver="CLARABEL")

    def check(self, result, tolerance):
        assert result.status == "optimal", result.notes
        ideal, nadir = result.criteria[["ideal", "nadir"]].to_numpy().T
        assert ideal == pytest.approx([self.least(value) for value in self.values], rel=max(1e-6, tolerance / 100))
        # CVXPY holds a smooth optimum by its value, and so gains the root of its slack.
        worst = [self.least(self.values[q], self.values[1 - q] <= ideal[1 - q] * (1 + 3e-7)) for q in (0, 1)]
        assert nadir == pytest.approx(worst, rel=3e-3)
        if (nadir > 1.001 * ideal).all():
            shortfalls = [(self.values[q] - nadir[q]) / (nadir - ideal)[q] for q in (0, 1)]
            assert result.satisfaction == pytest.approx(-self.least(cp.maximum(*shortfalls)), abs=tolerance)
        assert (result.limits["value"] <= result.limits["at_most"] * (1 + tolerance / 100)).all()


def study(seed, distance, **settings):
    random = np.random.default_rng(seed)
    points, weights = random.uniform(0, 100, (9, 2)), random.integers(0, 9, (3, 9)) ** 2 + np.eye(3, 9)
    place, threshold = cp.Variable(2), cp.Variable(3)
    lengths = cp.hstack([cp.norm(place - point, float(distance[1:])) for point in points])
    values, keys = [], []
    for q, (kind, own) in enumerate(zip(KINDS[seed % 3], weights / weights.sum(axis=1, keepdims=True), strict=True)):
        share = float(random.choice([0.1, 0.3, 0.5, 1.0]))
        tail = threshold[q] + own @ cp.pos(lengths - threshold[q]) / share
        values.append({"median": own @ lengths, "center": cp.max(cp.multiply(own, lengths)), "tail": tail}[kind])
        keys.append({"name": f"c{q}", "objective": kind, "weights": own} | ({"share": share} if kind == "tail" else {}))
    free = Study(None, values, [])
    at_an_ideal = free.least(values[2], values[0] <= free.least(values[0]) * (1 + 1e-4))
    most = 1.0001 * (0.3 * free.least(values[2]) + 0.7 * at_an_ideal)
    criteria, limits = [fl.Criterion(**own) for own in keys[:2]], [fl.Criterion(**keys[2], at_most=most)]
    frame = pd.DataFrame(points, columns=["x", "y"])
    problem = fl.Problem(frame, criteria, limits=limits, distance=distance, **settings)
    return Study(problem, values[:2], [values[2] <= most])


WAYS = [("l1", "linear"), ("l1", "cuts"), ("l2", "cuts"), ("l2", "conic"), ("l2", "polyhedral"), ("l1.5", "nlp")]


@pytest.mark.parametrize(("seed", "way"), enumerate(WAYS))
def test_every_formulation_agrees_with_cvxpy(seed, way):
    made = study(seed, way[0])
    made.check(fl.solve(made.problem, formulation=way[1]), 1e-5)
    made.check(fl.solve(made.problem, formulation=way[1], polish=False), 2e-3)


@pytest.mark.parametrize(("seed", "way"), enumerate([WAYS[0], WAYS[2], WAYS[5]]))
def test_a_block_and_a_model_keep_the_limit(seed, way):
    made = study(seed, way[0])
    model = pyo.ConcreteModel()
    model.site = fl.location_block(made.problem, formulation=way[1])
    made.check(result := fl.solve_within(model, model.site), 1e-3)
    solver = pyo.SolverFactory("ipopt_casadi" if way[1] == "nlp" else "highs")
    for stage, value in (("ideal:c0", result.criteria["ideal"].iloc[0]), ("compromise", result.satisfaction)):
        solver.solve(model := fl.build_model(made.problem, stage, formulation=way[1]))
        assert pyo.value(model.objective) == pytest.approx(value, rel=1e-3)


def test_the_frontier_keeps_the_limit():
    made = study(0, "l2")
    for _, (_, _, first, second) in (frame := fl.frontier(made.problem, 4)).iterrows():
        assert second == pytest.approx(made.least(made.values[1], made.values[0] <= first * (1 + 3e-7)), rel=2e-3)
    assert list(frame.columns) == ["x", "y", "c0", "c1"]


def test_the_tail_of_two_far_towns_is_level_between_them():
    frame = pd.DataFrame({"x": [-10, 10, 0, 1], "y": [0, 0, 1, -1]})
    tail, north = fl.Criterion("t", "tail", share=0.5), fl.Criterion("north", "median", weights=[0, 0, 1, 0])
    alone = fl.solve(fl.Problem(frame, [tail]))
    assert (alone.criteria["value"]["t"], alone.unique) == (pytest.approx(10, abs=1e-12), False)
    assert fl.solve(fl.Problem(frame, [tail, north])).criteria["nadir"]["north"] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("solver", "polish"), [("highs", True), ("highs", False), ("ipopt", False)])
def test_a_limit_rules_out_a_piece_of_the_region_or_all(solver, polish):
    frame, zones = (
        pd.DataFrame({"x": [0, 10], "y": [0, 0]}),
        [[(x, -1), (x + 2, -1), (x + 2, 1), (x, 1)] for x in (1, 7)],
    )

    def solved(most):
        limits = [fl.Criterion("east", "center", weights=[0, 1], at_most=most)]
        criteria = [fl.Criterion("west", "median", weights=[1, 0])]
        problem = fl.Problem(frame, criteria, limits=limits, region=fl.Region(zones=zones))
        return fl.solve(problem, solver=solver, polish=polish)

    assert solved(2.5).location == pytest.approx((7.5, 0), abs=1e-3)
    with pytest.raises(fl.InfeasibleError, match="east"):
        solved(0.9)


def test_a_limit_at_its_own_optimum_leaves_one_place():
    criteria = study(0, "l2").problem.criteria
    frame = study(0, "l2").problem.facilities
    best = fl.solve(fl.Problem(frame, criteria[:1]))
    limited = fl.Criterion("c0", "median", weights=criteria[0].weights, at_most=best.criteria["value"].iloc[0])
    result = fl.solve(fl.Problem(frame, [limited, criteria[1]]))
    assert (result.status, result.satisfaction, result.location) == ("optimal", 1, pytest.approx(best.location))


@pytest.fixture
def excess():
    class Excess(Objective):
        """The weighted distance beyond the radius. It is a sum, but no median, and gives no subgradient."""

        name, keys = "excess", {"radius": "1"}
        convex = monotone = True

        def value(self, service):
            return np.maximum(service.distances - self.criterion.radius, 0) @ service.shared(self.weights)

        def rows(self, model, f, scale):
            beyond = model.add_variables("beyond", model.facilities, "")
            rows = {
                i: own >= d - self.criterion.radius / model.unit
                for i, own, d in zip(model.facilities, beyond, model.distance, strict=True)
            }
            model.add_rows("beyond_radius", rows, "")
            model.add_sum(self.criterion.name, weighted(self.weights * model.unit / scale, beyond) <= f)

    yield Excess
    del OBJECTIVES["excess"]


@pytest.mark.parametrize("distance", ["l1", "l2"])
def test_a_new_objective_goes_to_the_whole_model_or_is_refused(excess, distance):
    def posed(most=None, **settings):
        criteria = [fl.Criterion("c", "excess", weights=[3, 1], radius=20, at_most=most)]
        return fl.Problem(pd.DataFrame({"x": [0, 100], "y": 0}), criteria, distance=distance, **settings)

    result = fl.solve(posed())
    assert (result.status, result.location) == ("optimal", pytest.approx((20, 0), abs=1e-2))
    assert result.criteria["value"]["c"] == pytest.approx(15, abs=1e-5)
    with pytest.raises(fl.InfeasibleError):
        fl.solve(posed(most=14))
    with pytest.raises(fl.InputError, match="cuts cannot model the objective excess"):
        fl.solve(posed(), formulation="cuts")
    with pytest.raises(fl.InputError, match="one new facility"):
        posed(new_facilities=2)
    excess.monotone = False
    with pytest.raises(fl.InputError, match="needs candidates"):
        posed()
