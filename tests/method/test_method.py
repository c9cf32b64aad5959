"""The method against closed forms, the paper and its own definitions."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reference import Cvxpy, random_instance

import fuzzyloc_pyomo as fl

PAPER = Path(__file__).parents[2] / "data" / "paper"
PAIRS = [("auto", "auto"), ("highs", "cuts"), ("ipopt", "nlp"), ("ipopt", "conic")]


def frame(*points):
    return pd.DataFrame(points, columns=["x", "y"])


def pulled_apart(near=(0, 0), far=(10, 0), west=None, east=None, **settings):
    """Each criterion is the distance to its own facility."""
    criteria = [
        fl.Criterion("west", "median", weights=[1, 0], **(west or {})),
        fl.Criterion("east", "center", weights=[0, 1], **(east or {})),
    ]
    return fl.Problem(frame(near, far), criteria, **settings)


@pytest.mark.parametrize(("solver", "formulation"), PAIRS)
def test_the_papers_euclidean_example(solver, formulation):
    result = fl.solve(fl.read_problem(PAPER / "l2.toml"), solver=solver, formulation=formulation)
    assert (result.status, result.unique) == ("optimal", True)
    assert result.location == pytest.approx((1.253326, 1.338957), abs=1e-6)
    assert list(result.criteria["value"]) == pytest.approx([1.203998, 0.543504], abs=1e-6)
    assert result.satisfaction == pytest.approx(0.527632, abs=1e-6)
    assert list(result.stages["name"]) == ["ideal:cost", "ideal:reach", "compromise"]


@pytest.mark.parametrize(("solver", "formulation"), [*PAIRS, ("highs", "linear")])
def test_table_1_with_the_papers_rounded_weights(solver, formulation):
    criteria = [fl.Criterion(kind, kind, weights=[0.55, 0.30, 0.15]) for kind in ("median", "center")]
    problem = fl.Problem(frame((1, 1), (2, 3), (4, 2)), criteria, distance="l1")
    result = fl.solve(problem, solver=solver, formulation=formulation)
    assert (result.status, result.unique, result.satisfaction) == ("optimal", False, pytest.approx(0.5))
    assert result.location == pytest.approx((1.2647, 1.2647), abs=5e-5)
    assert list(result.criteria["value"]) == pytest.approx([1.5529, 0.7412], abs=5e-5)


def test_the_printed_euclidean_point_is_not_the_optimum():
    result = fl.solve(fl.read_problem(PAPER / "l2.toml"))
    levels = result.criteria
    memberships = (levels["nadir"] - result.problem.evaluate((1.2817, 1.3714))) / (levels["nadir"] - levels["ideal"])
    assert list(memberships.round(2)) == [0.48, 0.58]


@pytest.mark.parametrize(
    ("points", "objective", "distance", "location", "unique"),
    [
        ([(-1, 0), (1, 0), (0, 5)], "median", "l2", (0, 3**-0.5), True),  # Fermat's point
        ([(0, 0), (4, 0), (1, 3)], "center", "l2", (2, 1), True),  # the circumcentre
        ([(0, 0), (4, 0), (1, 0.5)], "center", "l3", (2, 0), True),
        ([(0, 0), (1, 7), (5, 2)], "median", "l1", (1, 2), True),
        ([(0, 0), (4, 2)], "median", "l1", (2, 1), False),  # a rectangle
        ([(0, 0), (1, 1), (3, 3), (9, 9)], "median", "l2", (2, 2), False),  # a segment
        ([(3, 4), (3, 4)], "center", "l2", (3, 4), True),
    ],
)
def test_one_criterion_has_its_closed_form(points, objective, distance, location, unique):
    result = fl.solve(fl.Problem(frame(*points), [fl.Criterion("only", objective)], distance=distance))
    assert (result.status, result.satisfaction, result.unique) == ("optimal", 1, unique)
    assert result.location == pytest.approx(location, abs=1e-7)


def test_each_facility_has_its_own_distance():
    sites = frame((0, 0), (6, 6)).assign(distance=["l1", "linf"])
    result = fl.solve(fl.Problem(sites, [fl.Criterion("reach", "center")]))
    assert result.location == pytest.approx((2, 2))  # x + y = 6 - min(x, y)


@pytest.mark.parametrize(
    ("west", "east", "x", "satisfaction"),
    [
        ({}, {}, 5, 0.5),
        ({"nadir": 5}, {}, 10 / 3, 1 / 3),
        ({"ideal": 2}, {}, 50 / 9, 5 / 9),
        ({"ideal": 3, "nadir": 3}, {}, 3, 0.3),
        ({"ideal": 8, "nadir": 9}, {"ideal": 7, "nadir": 8}, 5.5, 1),
    ],
)
def test_the_users_own_levels(west, east, x, satisfaction):
    result = fl.solve(pulled_apart(west=west, east=east))
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(satisfaction))
    assert result.location == pytest.approx((x, 0), abs=1e-7)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"west": {"nadir": 4}, "east": {"nadir": 4}}, "raise a nadir"),
        ({"west": {"nadir": 1}, "region": fl.Region(box=[2, 0, 3, 1])}, "cannot get below 2"),
        ({"region": fl.Region(box=[0, 0, 1, 1], discs=[[5, 5, 1]])}, "region is empty"),
        ({"region": fl.Region(box=[0, 0, 1, 1], halfplanes=[[-1, 0, -2]])}, "region is empty"),
        ({"region": fl.Region(halfplanes=[[1, 1, 1], [-1, -1, -1.000001]])}, "region is empty"),
        ({"region": fl.Region(halfplanes=[[1, 0, 0], [0, 1, 0], [-1, -1, -0.01]])}, "region is empty"),
        ({"region": fl.Region(box=[900, 0, 901, 1], halfplanes=[[1, 0, 899]])}, "region is empty"),
        ({"region": fl.Region(box=[1, 1, 2, 2], forbidden=[[[0, 0], [9, 0], [0, 9]]])}, "region is empty"),
    ],
)
def test_what_cannot_be_met_is_infeasible(settings, message):
    with pytest.raises(fl.InfeasibleError, match=message):
        fl.solve(pulled_apart(**settings))


@pytest.mark.parametrize("polish", [True, False])
def test_the_pareto_stage_takes_the_end_of_a_tie_that_a_third_criterion_prefers(polish):
    """R is 1/2 on the whole segment from (7.5, 2.5) to (10, 0), and only that end is Pareto optimal."""
    criteria = [fl.Criterion(name, "median", weights=row) for name, row in zip("abc", np.eye(3), strict=True)]
    result = fl.solve(fl.Problem(frame((0, 0), (10, 10), (10, 0)), criteria, distance="l1"), polish=polish)
    assert (result.satisfaction, *result.location) == pytest.approx((0.5, 10, 0), abs=1e-6)


def test_a_flat_optimum_is_not_blamed_on_the_range():
    criteria = [fl.Criterion("a", "median", weights=[5, 3, 1]), fl.Criterion("b", "center", weights=[1, 2, 3])]
    notes = fl.solve(fl.Problem(frame((8, 0), (1, 2), (1, 8)), criteria, distance="l10")).notes
    assert notes and all("the optimum of criterion 'b' is so flat" in note for note in notes), notes


def test_one_new_facility_serves_all():
    result = fl.solve(pulled_apart(west={"nadir": 5}))
    assert result.locations.to_dict("records") == [{"x": pytest.approx(10 / 3), "y": 0}]
    assert result.assignment.to_dict("list") == {"server": [0, 0], "distance": pytest.approx([10 / 3, 20 / 3])}


def test_a_remote_region_is_found():
    assert fl.solve(pulled_apart(region=fl.Region(halfplanes=[[-1, 0, -1e6]]))).location.x == pytest.approx(1e6)


def test_criteria_that_agree_are_fully_satisfied():
    criteria = [fl.Criterion(name, "median") for name in "ab"]
    result = fl.solve(fl.Problem(frame((0, 0), (4, 0), (1, 3)), criteria))
    assert (result.status, result.satisfaction) == ("optimal", 1)
    assert result.criteria["ideal"].equals(result.criteria["nadir"])


@pytest.mark.parametrize(("difference", "status"), [(1e-3, "optimal"), (1e-6, "inaccurate"), (1e-9, "inaccurate")])
def test_a_conflict_below_double_precision_is_said(difference, status):
    criteria = [fl.Criterion("a", "median"), fl.Criterion("b", "median", weights=[1, 1, 1 + difference])]
    result = fl.solve(fl.Problem(frame((0, 0), (4, 0), (1, 3)), criteria))
    assert result.status == status
    if status == "optimal":
        assert result.satisfaction == pytest.approx(0.75, abs=1e-3)  # two equal parabolas
    else:
        assert "barely conflicts" in result.notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_perturbed_rows_solve_equation_16(seed):
    instance = random_instance(seed, criteria=3)
    result, exact = fl.solve(instance.problem(nadir="perturbed")), fl.solve(instance.problem())
    assert list(result.criteria["ideal"]) == list(exact.criteria["ideal"])
    for q, factors in enumerate(np.eye(3) + (1 - np.eye(3)) / 9):
        least = instance.values(Cvxpy(instance).weighted(factors))[0] @ factors
        assert result.payoff.iloc[q] @ factors == pytest.approx(least, rel=1e-7)


def test_the_plain_table_keeps_a_tie_that_the_lexicographic_one_breaks():
    criteria = [fl.Criterion("sum", "median"), fl.Criterion("east", "median", weights=[0, 1])]
    plain, exact = (fl.Problem(frame((0, 0), (10, 0)), criteria, nadir=kind) for kind in ("payoff", "lexicographic"))
    assert fl.solve(plain).criteria.loc["east", "nadir"] == pytest.approx(5)
    assert fl.solve(exact).criteria.loc["east", "nadir"] == pytest.approx(0)


@pytest.mark.parametrize("distance", ["l1.1", "l1.5", "l2", "l3", "l8"])
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (3, 1), (0.1, -0.7)])
@pytest.mark.parametrize("steps", [(0, 10), (0, 1, 2, 10), (0, 1, 1.001, 10)])
def test_a_tie_on_a_line_reaches_its_last_facility(distance, direction, steps):
    sites, end = np.outer(steps, direction) + 2.3, len(steps) // 2
    criteria = [fl.Criterion("sum", "median"), fl.Criterion("one", "median", weights=np.eye(len(steps))[end])]
    result = fl.solve(fl.Problem(frame(*sites), criteria, distance=distance))
    assert (result.status, result.satisfaction) == ("optimal", 1), result.notes
    assert result.location == pytest.approx(sites[end], abs=1e-12)


def test_a_forbidden_square_is_passed_on_its_nearer_side():
    region = fl.Region(forbidden=[[[4, -1], [6, -1], [6, 2], [4, 2]]])
    result = fl.solve(pulled_apart(region=region))
    assert result.location == pytest.approx((5, -1))
    assert result.satisfaction == pytest.approx(1 - 26**0.5 / 10)


def test_many_forbidden_polygons_take_few_solves():
    holes = [[[k, -0.5], [k + 0.8, -0.4], [k + 0.4, 0.9]] for k in np.arange(10) + 0.1]
    result = fl.solve(pulled_apart(region=fl.Region(forbidden=holes)))
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(0.5))
    assert result.stages["rounds"].sum() < 30


@pytest.mark.parametrize("distance", ["l1", "l2"])
def test_many_facilities_meet_the_optimality_conditions(distance):
    draw = np.random.default_rng(0)
    sites, weights = draw.uniform(0, 100, (50_000, 2)) + 5e6, draw.uniform(0, 1, 50_000)
    criteria = [fl.Criterion(kind, kind, weights=weights) for kind in ("median", "center")]
    result = fl.solve(fl.Problem(frame(*sites), criteria, distance=distance))
    assert result.status == "optimal"
    assert list(result.criteria["membership"]) == pytest.approx([result.satisfaction] * 2, abs=1e-8)
    offsets = result.payoff_locations.loc["median"].to_numpy() - sites
    if distance == "l2":
        assert np.abs(weights @ (offsets / np.hypot(*offsets.T)[:, None])).max() < 1e-9 * weights.sum()
    else:
        assert (np.abs(weights @ np.sign(offsets)) <= weights @ (offsets == 0)).all()


def test_a_result_is_frozen_and_travels():
    result = fl.solve(pulled_apart())
    with pytest.raises(AttributeError):
        result.satisfaction = 1
    with pytest.raises(AttributeError):
        result.problem.distance = "l1"
    table = result.criteria
    table["value"] = 0
    assert list(result.criteria["value"]) == pytest.approx([5, 5])
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(json.dumps(result.to_dict(), allow_nan=False))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fl.Problem(frame((0, np.nan)), [fl.Criterion("a", "median")]), "facility .*0"),
        (lambda: fl.Problem(frame((0, 0)), [fl.Criterion("a", "median", weights=[-1])]), "negative"),
        (lambda: fl.Problem(frame((0, 0)), [fl.Criterion("a", "median", weights=[0])]), "zero"),
        (lambda: fl.Problem(frame((0, 0)), [fl.Criterion("a", "median", weights="w")]), "'w'"),
        (lambda: fl.Problem(frame((0, 0)), [fl.Criterion("a", "median")] * 2), "two criteria"),
        (lambda: fl.Problem(frame((0, 0), (1, 1)).assign(name="A"), [fl.Criterion("a", "median")]), "'A'"),
        (lambda: fl.Criterion("a", "centre"), "did you mean 'center'"),
        (lambda: pulled_apart(distance="l0.5"), "l0.5"),
        (lambda: pulled_apart(optimism=2), "between 0 and 1"),
        (lambda: fl.Region(polygon=[[0, 0], [1, 1], [1, 0], [0, 1]]), "cross"),
        (lambda: fl.solve("problem.toml"), "read_problem"),
        (lambda: fl.solve(pulled_apart(), time_limit=-1), "time_limit"),
    ],
)
def test_bad_input_is_named_in_one_line(make, message):
    with pytest.raises(fl.InputError, match=message) as caught:
        make()
    assert "\n" not in str(caught.value)
