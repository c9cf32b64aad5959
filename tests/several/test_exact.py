"""Several facilities in the plane, proven: against closed forms and against CVXPY on every allocation."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from faults import Faulty, wrong_point
from reference import HEXAGON, Cvxpy, random_instance

import fuzzyloc_pyomo as fl


def small(seed, count=5, **settings):
    instance = random_instance(seed, **{"criteria": 2, **settings})
    return replace(instance, sites=instance.sites[:count], weights=instance.weights[:, :count])


def splits(count):
    """Every way to share the facilities between two sites."""
    for sides in itertools.product([True, False], repeat=count - 1):
        if not all(sides):
            yield np.array([True, *sides]), ~np.array([True, *sides])


def enumerated(instance, most=None):
    """The ideals, the nadirs and R of two criteria and two sites. A third criterion is at `most`."""
    import cvxpy as cp

    models = []
    for groups in splits(len(instance.sites)):
        parts = [replace(instance, sites=instance.sites[g], weights=instance.weights[:, g]) for g in groups]
        peers = [Cvxpy(part) for part in parts]
        values = []
        for q, kind in enumerate(instance.objectives):
            own = [instance.shares[q, g].sum() * peer.values[q] for g, peer in zip(groups, peers, strict=True)]
            values.append(sum(own) if kind == "median" else cp.maximum(*own))
        models.append((values[:2], peers[0].region + peers[1].region + [f <= most for f in values[2:]]))

    def least(objective, rows):
        return cp.Problem(cp.Minimize(objective), rows).solve(solver="CLARABEL", tol_gap_abs=1e-10, tol_feas=1e-10)

    optima = np.array([[least(value, rows) for value in values] for values, rows in models])
    ideal, nadir = optima.min(axis=0), np.zeros(2)
    for q in (0, 1):
        tied = [model for model, own in zip(models, optima, strict=True) if own[q] < ideal[q] + 1e-7]
        nadir[1 - q] = min(least(f[1 - q], [*rows, f[q] <= ideal[q] + 3e-8]) for f, rows in tied)
    hopeful = [model for model, own in zip(models, optima, strict=True) if (own < nadir).all()]
    worst = [least(cp.maximum(*((f[q] - nadir[q]) / (nadir - ideal)[q] for q in (0, 1))), rows) for f, rows in hopeful]
    return ideal, nadir, -min([0, *worst])


@pytest.mark.parametrize("seed", [0, 2, 7])
def test_the_method_agrees_with_enumeration(seed):
    instance = small(seed, count=4)
    ideal, nadir, satisfaction = enumerated(instance)
    result = fl.solve(instance.problem(new_facilities=2))
    assert (result.status, (nadir > ideal + 0.01).all()) == ("optimal", True)
    assert result.criteria.ideal.to_numpy() == pytest.approx(ideal, abs=1e-6)
    # CVXPY holds a smooth optimum by its value, and so gains the root of its slack.
    assert result.criteria.nadir.to_numpy() == pytest.approx(nadir, abs=1e-3)
    assert result.satisfaction == pytest.approx(satisfaction, abs=2e-3)
    assert instance.outside(result.locations.to_numpy()).max() < 1e-9


def limited(seed):
    """With a limit that binds in the pay-off table."""
    instance = small(seed, count=4, criteria=3, regions=False)
    free = instance.problem(new_facilities=2)
    third = fl.solve(free, formulation="search").payoff["c2"]
    most = 0.7 * third.max() + 0.3 * third.min()
    limits = [replace(free.criteria[2], at_most=most)]
    settings = {"distance": instance.distance, "distances": {"hex": HEXAGON}, "new_facilities": 2}
    return fl.Problem(free.facilities, free.criteria[:2], limits=limits, **settings), enumerated(instance, most)


@pytest.mark.parametrize("seed", [0, 2])
def test_every_way_keeps_a_limit(seed, monkeypatch):
    monkeypatch.setattr("fuzzyloc_pyomo._spaces.several.search.rounds._LEAST_WORK", 3e4)
    problem, (ideal, nadir, satisfaction) = limited(seed)
    for settings, status in (({}, "optimal"), ({"polish": False}, "optimal"), ({"formulation": "search"}, "feasible")):
        result = fl.solve(problem, **settings)
        assert result.status == status, result.notes
        assert result.criteria.ideal.to_numpy() == pytest.approx(ideal, abs=1e-5)
        assert (result.limits["value"] <= result.limits["at_most"] + 1e-6).all()
        if status == "optimal":
            assert result.criteria.nadir.to_numpy() == pytest.approx(nadir, abs=1e-3)
            assert result.satisfaction == pytest.approx(satisfaction, abs=2e-3)


def test_a_block_and_a_model_keep_a_limit():
    """On a line, the median of 0, 1 and 10 moves from 1 to 4, so that 10 is within 6."""
    frame, limit = pd.DataFrame({"x": [0, 1, 10, 90], "y": 0}), fl.Criterion("near", "center", at_most=6)
    criteria = [fl.Criterion("cost", "median")]
    problem = fl.Problem(frame, criteria, limits=[limit], new_facilities=2, distance="l1", normalize=False)
    host = pyo.ConcreteModel()
    host.site = fl.location_block(problem)
    assert fl.solve_within(host, host.site).criteria["value"]["cost"] == pytest.approx(13)
    pyo.SolverFactory("highs").solve(model := fl.build_model(problem, "ideal:cost"))
    assert pyo.value(model.objective) == pytest.approx(13)


def test_only_a_model_shows_that_a_limit_cannot_be_met():
    problem = triangle_and_outpost(limits=[fl.Criterion("near", "center", at_most=1.6)])  # the least is 5/3
    with pytest.raises(fl.InfeasibleError, match="near"):
        fl.solve(problem)
    with pytest.raises(fl.SolverError, match=r"'near' of 1.6, and its best has 1.666.*may still exist"):
        fl.solve(problem, formulation="search")


def triangle_and_outpost(**settings):
    """One site serves the far point. The other goes between an isosceles triangle's Fermat point and circumcentre."""
    frame = pd.DataFrame({"x": [-1, 1, 0, 50], "y": [0, 0, 3, 0]}, index=list("abcd"))
    criteria = [fl.Criterion("cost", "median"), fl.Criterion("reach", "center")]
    return fl.Problem(frame, criteria, new_facilities=2, normalize=False, **settings)


def triangle_values(y):
    return 2 * math.hypot(1, y) + 3 - y, max(3 - y, math.hypot(1, y))


def triangle_satisfaction():
    from scipy.optimize import brentq

    (least, far), (most, near) = triangle_values(3**-0.5), triangle_values(4 / 3)

    def memberships(y):
        return (most - triangle_values(y)[0]) / (most - least), (far - triangle_values(y)[1]) / (far - near)

    y = brentq(lambda y: np.subtract(*memberships(y)), 3**-0.5, 4 / 3, xtol=1e-14)
    return memberships(y)[0], y


def test_flat_optima_are_polished_to_the_closed_form():
    result = fl.solve(triangle_and_outpost())
    satisfaction, y = triangle_satisfaction()
    assert (result.status, result.location, result.unique) == ("optimal", None, None)
    assert result.payoff.to_numpy() == pytest.approx(
        np.array([triangle_values(3**-0.5), triangle_values(4 / 3)]), 1e-11
    )
    assert result.satisfaction == pytest.approx(satisfaction, abs=1e-10)
    assert result.locations.to_numpy() == pytest.approx(np.array([[0, y], [50, 0]]), abs=1e-6)
    assert result.assignment.server.to_dict() == {"a": 0, "b": 0, "c": 0, "d": 1}
    assert result.assignment.distance["c"] == pytest.approx(3 - y)


@pytest.mark.parametrize(("far", "status"), [(1e3, "optimal"), (1e7, "feasible")])
def test_a_remote_outpost_changes_nothing_but_the_proof(far, status):
    near = triangle_and_outpost()
    result = fl.solve(fl.Problem(near.facilities.assign(x=[-1, 1, 0, far]), near.criteria, new_facilities=2))
    assert result.status == status
    assert result.satisfaction == pytest.approx(triangle_satisfaction()[0], abs=1e-12 * far)


def nearly_tied(x, y, weights):
    criteria = [fl.Criterion("reach", "center"), fl.Criterion("cost", "median", weights=weights)]
    frame = pd.DataFrame({"x": x, "y": y})
    return fl.solve(fl.Problem(frame, criteria, new_facilities=3, distance="linf", normalize=False))


def test_an_allocation_that_only_nearly_keeps_an_optimum_proves_nothing():
    e = 3e-7
    x, y = [23 + e, 0, 3 + e, 1, 2, 3, 3 + e], [1, 3, 3 + e, 3 + e, 3 + e, e, 1]
    result = nearly_tied(x, y, [5, 8, 6, 6, 3, 5, 7])
    assert result.status == "feasible" or result.criteria.nadir["cost"] == pytest.approx(30.5)


def test_a_layout_from_the_solver_corrects_its_later_stages():
    """Both criteria have one optimum, which HiGHS loses when it holds the first."""
    e = 1e-5
    x, y = [5003 + e, 3 + e, 3 + e, e, 1 + e, 3 + e, 3 + e], [3 + e, 2, 3 + e, e, 2, 1, 1]
    result = nearly_tied(x, y, [1, 1, 8, 8, 3, 4, 2])
    assert result.criteria.nadir["cost"] == pytest.approx(18.00006)


def test_a_layout_has_one_value_for_each_criterion():
    problem = triangle_and_outpost()
    assert problem.evaluate([(50, 0), (0, 1)]) == pytest.approx(triangle_values(1))
    with pytest.raises(fl.InputError, match="2 new facilities, not 1"):
        problem.evaluate((0, 1))
    with pytest.raises(fl.InputError, match="limit of 10,000"):
        fl.Problem(problem.facilities, problem.criteria, new_facilities=10**9)


@pytest.mark.parametrize("seconds", [0.001, 0.05])
def test_a_stage_that_gets_no_time_is_open_and_not_inaccurate(seconds):
    assert fl.solve(triangle_and_outpost(), time_limit=seconds).status == "feasible"


def test_a_perturbed_row_is_polished_too():
    result = fl.solve(triangle_and_outpost(nadir="perturbed", epsilon=0.25))
    y = 1.25 / math.sqrt(4 - 1.25**2)  # where 2 hypot(1, y) - 1.25 y is level
    assert result.payoff.loc["cost"].to_numpy() == pytest.approx(triangle_values(y), abs=1e-6)


@pytest.mark.parametrize(("solver", "formulation"), [("highs", "cuts"), ("auto", "conic")])
def test_the_solvers_own_answer_is_near(solver, formulation):
    if formulation == "conic":
        pytest.importorskip("pyscipopt")
    result = fl.solve(triangle_and_outpost(), solver=solver, formulation=formulation, polish=False)
    assert result.status == "optimal"
    assert result.satisfaction == pytest.approx(triangle_satisfaction()[0], abs=2e-2)
    assert (result.stages.rounds > 0).all()


@pytest.mark.parametrize("seed", range(5))
def test_one_more_facility_is_never_worse(seed):
    instance = small(seed, criteria=1)
    results = [fl.solve(instance.problem(new_facilities=count)) for count in (1, 2, 3)]
    assert {result.status for result in results} == {"optimal"}
    values = [result.criteria.value.iloc[0] for result in results]
    assert values[0] + 1e-10 >= values[1] >= values[2] - 1e-10
    assert [len(result.locations) for result in results] == [1, 2, 3]


@pytest.mark.parametrize("formulation", ["auto", "search"])
def test_sites_keep_out_of_a_forbidden_area(formulation):
    frame = pd.DataFrame({"x": [0, 0, 10, 10], "y": [-1, 1, -1, 1]})
    region = fl.Region(forbidden=[[[-2, -5], [1, -5], [1, 5], [-2, 5]]])
    problem = fl.Problem(frame, [fl.Criterion("reach", "center")], new_facilities=2, region=region, normalize=False)
    result = fl.solve(problem, formulation=formulation)
    assert result.criteria.value["reach"] == pytest.approx(math.sqrt(2), abs=1e-12)
    assert result.locations.to_numpy() == pytest.approx(np.array([[1, 0], [10, 0]]), abs=1e-9)


@pytest.mark.parametrize("formulation", ["auto", "search"])
def test_more_sites_than_places_cost_nothing(formulation):
    frame = pd.DataFrame({"x": [0, 0, 4, 9], "y": [1, 1, 2, 9], "w": [1, 1, 1, 0]})
    criteria = [fl.Criterion("cost", "median", weights="w"), fl.Criterion("reach", "center", weights="w")]
    result = fl.solve(fl.Problem(frame, criteria, new_facilities=4), formulation=formulation)
    assert (result.satisfaction, len(result.locations)) == (1, 4)
    assert result.criteria.value.to_numpy() == pytest.approx([0, 0], abs=1e-12)
    assert result.assignment.distance.to_numpy() == pytest.approx([0, 0, 0, math.hypot(5, 7)], abs=1e-12)


def test_a_site_for_each_facility_needs_no_branching():
    points = np.random.default_rng(0).uniform(-5, 5, (11, 2))
    frame, region = pd.DataFrame(points, columns=["x", "y"]), fl.Region(discs=[(0, 0, 3)])
    result = fl.solve(fl.Problem(frame, [fl.Criterion("c", "median")], new_facilities=11, region=region), time_limit=30)
    assert result.status == "optimal"
    assert result.criteria.value["c"] == pytest.approx(np.maximum(np.hypot(*points.T) - 3, 0).mean())


@pytest.mark.parametrize("polish", [True, False])
def test_a_time_limit_gives_the_best_so_far(polish):
    frame = pd.DataFrame(np.random.default_rng(0).uniform(0, 10, (40, 2)), columns=["x", "y"])
    problem = fl.Problem(frame, [fl.Criterion("cost", "median")], new_facilities=4, distance="l1")
    try:
        result = fl.solve(problem, formulation="linear", time_limit=0.5, polish=polish)
    except fl.SolverError:
        assert not polish  # on a busy machine the solver may have found nothing
        return
    assert result.status == "feasible"
    assert "the time ran out" in result.notes[0]
    assert result.criteria.value["cost"] == pytest.approx(result.assignment.distance.mean())
    assert not result.stages.bound.iloc[0] > result.criteria.value["cost"]


@pytest.mark.parametrize(("distance", "formulation"), [("l1", "auto"), ("l2", "polyhedral")])
def test_a_whole_model_gives_the_compromise(distance, formulation, tmp_path):
    problem = small(0, count=4, distance=distance).problem(new_facilities=2)
    result, model = fl.solve(problem), fl.build_model(problem, formulation=formulation)
    pyo.SolverFactory("highs").solve(model)
    assert model.satisfaction.value == pytest.approx(result.satisfaction, abs=1e-4)
    lengths = np.min(
        [
            np.linalg.norm(problem.facilities.to_numpy() - (model.x[j].value, model.y[j].value), int(distance[1]), 1)
            for j in (0, 1)
        ],
        axis=0,
    )
    assert problem.weights["c0"] @ lengths <= model.value["c0"].value + 1e-4
    fl.export(problem, tmp_path / "ideal.lp", "ideal:c0")
    assert "assign_0_0" in (tmp_path / "ideal.lp").read_text()


@pytest.mark.parametrize("distance", ["l1", "l2"])
def test_a_host_tells_the_sites_apart(distance):
    frame = pd.DataFrame({"x": [0, 2, 10, 12], "y": [0, 0, 0, 0]})
    problem = fl.Problem(frame, [fl.Criterion("reach", "center")], new_facilities=2, distance=distance, normalize=False)
    model = pyo.ConcreteModel()
    model.sites = fl.location_block(problem)
    model.apart = pyo.Constraint(expr=model.sites.x[0] >= model.sites.x[1] + 14)
    result = fl.solve_within(model, model.sites)
    assert result.status == "optimal"
    assert result.criteria.value["reach"] == pytest.approx(3, abs=1e-5)
    assert result.locations.x.tolist() == pytest.approx([13, -1], abs=1e-4)
    assert (model.sites.x[0].value, result.assignment.server.tolist()) == (pytest.approx(13, abs=1e-4), [1, 1, 0, 0])


def test_a_host_that_the_block_cannot_serve_is_told_the_cure():
    model = pyo.ConcreteModel()
    model.sites = fl.location_block(triangle_and_outpost(distance="l1"))
    model.rule = pyo.Constraint(expr=model.sites.x[0] >= 1e6)
    with pytest.raises(fl.InfeasibleError, match="give the region a box"):
        fl.solve_within(model, model.sites)
    model.rule.set_value(sum(model.sites.assign[:, 0]) == 2)
    with pytest.raises(fl.InputError, match=r"constrains 'sites.assign'.*give candidates"):
        fl.solve_within(model, model.sites)


def test_a_wrong_point_from_the_solver_is_not_called_optimal():
    problem = small(0, count=4, criteria=1).problem(new_facilities=2)
    assert fl.solve(problem, solver=Faulty("highs", "every", wrong_point)).status == "inaccurate"


def test_what_cannot_be_done_is_refused_with_the_cure():
    problem = triangle_and_outpost()
    with pytest.raises(fl.InputError, match="cannot keep variables whole.*highs"):
        fl.solve(problem, solver="ipopt")
    with pytest.raises(fl.InputError, match="cannot model the distance l2"):
        fl.solve(problem, formulation="linear")
    with pytest.raises(fl.InputError, match="search has no model"):
        fl.build_model(problem, formulation="search")
    with pytest.raises(fl.InputError, match=r"x\[j\]"):
        fl.location_block(problem, x=pyo.Var())
    with pytest.raises(fl.InputError, match="search"):
        fl.solve(small(0).problem(), formulation="search")
