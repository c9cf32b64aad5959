"""solve_within against plain solves, closed forms and enumeration."""

import io
import warnings
from dataclasses import replace

import faults
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from reference import least_membership, random_instance

import fuzzyloc_pyomo as fl

ZONES = [(0, 0, 3, 4), (6, 0, 10, 3), (4, 6, 9, 10)]


def corners(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def host(instance, formulation, **settings):
    model = pyo.ConcreteModel()
    model.site = fl.location_block(replace(instance, region={}).problem(), formulation=formulation, **settings)
    model.rows = pyo.ConstraintList()
    for a, b, c in instance.halfplanes():
        model.rows.add(a * model.site.x + b * model.site.y <= c)
    for x, y, radius in instance.region.get("discs", []):
        model.rows.add((model.site.x - x) ** 2 + (model.site.y - y) ** 2 <= radius**2)
    return model


def zoned_host(instance, formulation, rents=(5, 2, 9)):
    model = host(instance, formulation)
    model.chosen = pyo.Var(range(len(ZONES)), domain=pyo.Binary)
    model.rows.add(sum(model.chosen.values()) == 1)
    for side, coordinate in enumerate((model.site.x, model.site.y)):
        model.rows.add(coordinate >= sum(zone[side] * model.chosen[k] for k, zone in enumerate(ZONES)))
        model.rows.add(coordinate <= sum(zone[side + 2] * model.chosen[k] for k, zone in enumerate(ZONES)))
    model.rent = pyo.Expression(expr=sum(rent * model.chosen[k] for k, rent in enumerate(rents)))
    model.cheapest = pyo.Objective(expr=model.rent)
    return model


def state(model):
    for variable in model.component_data_objects(pyo.Var):
        variable.stale = False  # Pyomo marks every model's variables at any solve
    model.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


def assert_same(found, expected, tolerance=1e-6):
    assert (found.status, found.unique) == ("optimal", None), found.notes
    assert found.satisfaction == pytest.approx(expected.satisfaction, abs=tolerance)
    for level in ("ideal", "nadir"):
        assert list(found.criteria[level]) == pytest.approx(list(expected.criteria[level]), rel=tolerance)


@pytest.mark.parametrize("seed", [1, 2, 4, 6, 7, 9])
@pytest.mark.parametrize(
    ("distance", "formulation", "solver"),
    [
        ("l1", "linear", "highs"),
        ("l2", "cuts", "highs"),
        ("l3", "cuts", "highs"),
        ("l2", "polyhedral", "highs"),
        ("l2", "nlp", "ipopt"),
        ("l2", "conic", "ipopt"),
    ],
)
def test_straight_constraints_equal_the_region(seed, distance, formulation, solver):
    instance = random_instance(seed, distance)
    model = host(instance, formulation)
    result = fl.solve_within(model, model.site, solver=solver)
    assert_same(result, fl.solve(instance.problem()), 1e-6 if solver == "highs" else 1e-5)
    assert (model.site.x.value, model.site.y.value) == pytest.approx(result.location, abs=1e-7)
    assert [each.value for each in model.site.value.values()] == pytest.approx(list(result.criteria["value"]), rel=3e-6)


@pytest.mark.parametrize("seed", [3, 8, 13, 18])
@pytest.mark.parametrize("distance", ["l1", "l2"])
def test_a_quadratic_constraint_equals_the_disc(seed, distance):
    instance = random_instance(seed, distance)
    model = host(instance, "nlp")
    assert_same(fl.solve_within(model, model.site), fl.solve(instance.problem()), 1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("distance", "formulation"), [("l1", "linear"), ("l2", "cuts"), ("l2", "polyhedral")])
def test_binaries_equal_zones(seed, distance, formulation):
    instance = random_instance(seed, distance, criteria=2 + seed % 2, regions=False)
    problem = replace(instance, region={"zones": [corners(*zone) for zone in ZONES]}).problem()
    model, expected = zoned_host(instance, formulation), fl.solve(problem)
    assert_same(fl.solve_within(model, model.site, solver="highs"), expected)
    assert sorted(chosen.value for chosen in model.chosen.values()) == [0, 0, 1]

    model = pyo.ConcreteModel()
    model.site = fl.location_block(problem, formulation=formulation)
    assert_same(fl.solve_within(model, model.site), expected)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e7])
@pytest.mark.parametrize("as_variable", [False, True])
@pytest.mark.parametrize(("distance", "formulation"), [("l1", "linear"), ("l2", "cuts")])
def test_an_extra_criterion_agrees_with_enumeration(distance, formulation, scale, as_variable):
    instance, rents = random_instance(11, distance, criteria=2, regions=False), scale * np.array([2, 5, 9])
    model = zoned_host(instance, formulation, rents)
    model.paid = pyo.Var()
    model.rows.add(model.paid == model.rent)
    result = fl.solve_within(model, model.site, extra={"rent": model.paid if as_variable else model.rent})

    rows = []  # each zone's lexicographic optima
    for zone, rent in zip(ZONES, rents, strict=True):
        rows += [[*row, rent] for row in fl.solve(replace(instance, region={"box": zone}).problem()).payoff.to_numpy()]
    table = np.array([min(rows, key=lambda row, q=q: np.round([row[q], *row], 9).tolist()) for q in range(3)])
    assert result.status == "optimal", result.notes
    assert result.payoff.to_numpy() == pytest.approx(table, rel=1e-6)
    best = 0.0
    for (left, bottom, right, top), rent in zip(ZONES, rents, strict=True):
        points = np.stack(np.meshgrid(np.linspace(left, right, 300), np.linspace(bottom, top, 300)), -1).reshape(-1, 2)
        values = np.column_stack([instance.values(points), np.full(len(points), rent)])
        best = max(best, least_membership(values, table.diagonal(), table.max(axis=0)).max())
    assert best - 1e-6 <= result.satisfaction <= best + 0.02
    assert result.criteria.loc["rent", "value"] == pytest.approx(pyo.value(model.rent))


def one_facility(east, north, formulation, **settings):
    problem = fl.Problem(pd.DataFrame({"x": [east], "y": [north]}), [fl.Criterion("way", "median")])
    return fl.location_block(problem, formulation=formulation, **settings)


@pytest.mark.parametrize(("formulation", "solver"), [("cuts", "highs"), ("nlp", "ipopt"), ("conic", "scip")])
def test_two_linked_blocks_share_the_gap_evenly(formulation, solver):
    model = pyo.ConcreteModel()
    model.west, model.east = one_facility(0, 0, formulation), one_facility(10, 0, formulation)
    model.near = pyo.Constraint(expr=model.east.x - model.west.x <= 4)
    result = fl.solve_within(model, model.west, extra={"east": model.east.value["way"]}, solver=solver)
    assert result.status == "optimal", result.notes
    assert result.satisfaction == pytest.approx(0.5, abs=1e-5)
    assert (model.west.x.value, model.east.x.value, model.east.value["way"].value) == pytest.approx((3, 7, 3), abs=1e-4)


@pytest.mark.parametrize(("formulation", "solver"), [("cuts", "highs"), ("nlp", "ipopt")])
def test_a_budget_on_a_value_cuts_the_frontier(formulation, solver):
    instance = random_instance(0, "l2", criteria=2)
    free = fl.solve(instance.problem())
    budget = free.criteria.loc["c0", "value"]
    model = host(instance, formulation)
    model.rows.add(model.site.value["c0"] <= budget)
    result = fl.solve_within(model, model.site, solver=solver)
    assert result.status == "optimal", result.notes
    assert result.payoff.loc["c1"].tolist() == pytest.approx(free.criteria["value"].tolist(), rel=1e-6)


@pytest.mark.parametrize("formulation", ["cuts", "polyhedral", "nlp"])
def test_the_host_may_send_the_location_far_away(formulation):
    model = pyo.ConcreteModel()
    model.px, model.py = pyo.Var(bounds=(3000, None)), pyo.Var(bounds=(4000, None))
    model.site = one_facility(0, 0, formulation, x=model.px, y=model.py, levels={"way": (0, 1000)})
    result = fl.solve_within(model, model.site)
    assert result.status == "optimal", result.notes
    assert (model.px.value, model.py.value, model.site.satisfaction.value) == pytest.approx((3000, 4000, -4), rel=1e-5)


def test_local_optima_are_not_called_optimal():
    model = pyo.ConcreteModel()
    model.site = one_facility(0, 0, "nlp")
    model.outside = pyo.Constraint(expr=(model.site.x - 0.2) ** 2 + (model.site.y / 3) ** 2 >= 1)
    result = fl.solve_within(model, model.site, solver="ipopt")
    assert result.status == "inaccurate" and "local optima" in result.notes[0]
    assert result.location == pytest.approx((-0.8, 0), abs=1e-6)


@pytest.mark.parametrize("shift", [0, 15])
@pytest.mark.parametrize("with_extra", [False, True])
def test_ipopt_agrees_with_cuts_beside_a_second_block(shift, with_extra):
    instance, found = random_instance(0, "l2", criteria=2), []
    for formulation in ("cuts", "nlp"):
        model = host(instance, formulation)
        model.other = fl.location_block(
            replace(instance, sites=instance.sites + shift).problem(), formulation=formulation
        )
        model.rows.add(model.other.x - model.site.x <= 5)
        found.append(fl.solve_within(model, model.site, extra={"other": model.other.value["c0"]} if with_extra else {}))
    assert [result.status for result in found] == ["optimal"] * 2, found[1].notes
    assert found[0].satisfaction == pytest.approx(found[1].satisfaction, abs=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_candidate_sites_at_survey_coordinates_agree_with_enumeration(seed):
    instance, draw = random_instance(seed, "l1", criteria=2, regions=False), np.random.default_rng(seed)
    instance.sites = (5 * instance.sites).round() + 5e6
    places, rents = draw.integers(0, 50, (12, 2)) + 5e6, draw.integers(1, 20, 12)
    model = host(instance, "linear")
    model.at = pyo.Var(range(12), domain=pyo.Binary)
    model.rows.add(sum(model.at.values()) == 1)
    for k, place in enumerate(places):
        for coordinate, wanted in zip((model.site.x, model.site.y), place, strict=True):
            model.rows.add(coordinate <= wanted + 1000 * (1 - model.at[k]))
            model.rows.add(coordinate >= wanted - 1000 * (1 - model.at[k]))
    rent = 1e10 + sum(each * model.at[k] for k, each in enumerate(rents))
    result = fl.solve_within(model, model.site, extra={"rent": rent})
    values = np.column_stack([instance.values(places), rents + 1e10])
    table = np.array([min(values, key=lambda row, q=q: np.round([row[q], *row], 7).tolist()) for q in range(3)])
    assert result.status == "optimal", result.notes
    assert result.payoff.to_numpy() == pytest.approx(table, abs=1e-5)
    assert result.satisfaction == pytest.approx(least_membership(values, table.diagonal(), table.max(axis=0)).max())


def test_an_extra_lost_beside_a_huge_coefficient_is_said():
    model = host(random_instance(0, "l1", criteria=2), "linear")
    model.shortage = pyo.Var(bounds=(0, 1))
    result = fl.solve_within(model, model.site, extra={"cost": model.site.x + 1e13 * model.shortage})
    assert result.status == "inaccurate" and "'cost'" in result.notes[0]


def test_a_disjunction_must_be_transformed_first():
    model = pyo.ConcreteModel()
    model.px = pyo.Var(bounds=(-10, 10))
    model.site = one_facility(0, 0, "cuts", x=model.px)
    model.either = Disjunction(expr=[[model.px <= -3], [model.px >= 2]])
    with pytest.raises(fl.InputError, match="'either' is a disjunction"):
        fl.solve_within(model, model.site)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert fl.solve_within(model, model.site).location == pytest.approx((2, 0), abs=1e-7)


def test_ordered_sets_go_to_a_solver_that_takes_them():
    model = pyo.ConcreteModel()
    model.px, model.height = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(None, 0))
    model.site = one_facility(0, 0, "cuts", x=model.px)
    model.hill = pyo.Piecewise(model.height, model.px, pw_pts=[-3, 0, 3], f_rule=[-1, 2, -4], pw_constr_type="EQ")
    assert fl.solve_within(model, model.site).location == pytest.approx((1, 0), abs=1e-5)


def test_only_values_change():
    model = zoned_host(random_instance(0, "l2", criteria=2), "cuts")
    model.spare, model.fixed = pyo.Var(initialize=7), pyo.Var(initialize=1)
    model.fixed.fix()
    model.rows.add(model.site.x >= model.fixed)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    before, untouched = state(model), model.clone()
    fl.solve_within(model, model.site, extra={"rent": model.cheapest})
    assert (model.spare.value, model.fixed.value) == (7, 1) and state(model) != before
    for ours, theirs in zip(*(m.component_data_objects(pyo.Var) for m in (model, untouched)), strict=True):
        ours.set_value(theirs.value, skip_validation=True)
    assert state(model) == state(untouched)


@pytest.mark.parametrize(
    ("fault", "raised", "distance"),
    [
        (faults.crash, fl.SolverError, "l1"),
        (faults.error, fl.SolverError, "l1"),
        (faults.interrupt, KeyboardInterrupt, "l1"),
    ],
)
def test_a_failure_on_any_call_changes_nothing(fault, raised, distance):
    model = zoned_host(random_instance(0, distance, criteria=1), "linear")
    counter = faults.Faulty("highs", 0, None)
    copy = model.clone()
    fl.solve_within(copy, copy.site, extra={"rent": copy.rent}, solver=counter)
    assert counter.calls > 10
    before = state(model)
    for k in range(1, counter.calls + 1):
        with pytest.raises(raised) as caught:
            fl.solve_within(model, model.site, extra={"rent": model.rent}, solver=faults.Faulty("highs", k, fault))
        assert raised is KeyboardInterrupt or "stage '" in str(caught.value)
        assert state(model) == before


def test_a_failure_while_polishing_changes_nothing():
    model = host(random_instance(0, "l2", criteria=1), "polyhedral")
    counter, before = faults.Faulty("highs", 0, None), state(model)
    copy = model.clone()
    fl.solve_within(copy, copy.site, solver=counter)
    for k in range(1, counter.calls + 1):
        with pytest.raises(fl.SolverError):
            fl.solve_within(model, model.site, solver=faults.Faulty("highs", k, faults.crash))
    assert counter.calls > 5 and state(model) == before


@pytest.mark.parametrize(
    ("formulation", "settings"),
    [
        ("linear", {"solver": faults.Faulty("highs", "every", faults.wrong_point)}),
        ("nlp", {"solver": "ipopt", "options": {"max_iter": 4}}),
        ("nlp", {"solver": "ipopt", "options": {"tol": 1, "compl_inf_tol": 1, "constr_viol_tol": 1}}),
    ],
)
def test_a_poor_answer_is_not_called_optimal(formulation, settings):
    model = host(random_instance(1, "l1", criteria=2), formulation)
    assert fl.solve_within(model, model.site, **settings).status == "inaccurate"


def test_refusals_name_the_cure():
    model = zoned_host(random_instance(0, "l2", criteria=2), "cuts")
    model.loose, other = pyo.Var(), zoned_host(random_instance(0, "l2"), "nlp")
    for arguments, settings, message in [
        ((model, other.site), {}, "no active part"),
        ((model, model.rows), {}, "location_block made"),
        ((model.site, model.site), {}, "whole ConcreteModel"),
        ((model, model.site), {"extra": [model.rent]}, "must map names"),
        ((model, model.site), {"extra": {"c0": model.rent}}, "names no criterion"),
        ((model, model.site), {"extra": {"z": model.chosen}}, "one Pyomo variable or expression"),
        ((model, model.site), {"extra": {"z": other.rent}}, "another model"),
        ((model, model.site), {"extra": {"z": model.loose}}, "'z' has no least value"),
        ((model, model.site), {"solver": "ipopt"}, "whole; use highs"),
        ((other, other.site), {"solver": "highs"}, "formulation cuts"),
    ]:
        with pytest.raises(fl.InputError, match=message):
            fl.solve_within(*arguments, **settings)
    with pytest.raises(fl.SolverError, match="time limit"):
        fl.solve_within(model, model.site, time_limit=1e-6)
    model.rows.add(model.site.x >= 11)
    with pytest.raises(fl.InfeasibleError, match="relax one"):
        fl.solve_within(model, model.site)


def test_nothing_is_printed(capfd):
    model = zoned_host(random_instance(0, "l2", criteria=2), "cuts")
    with warnings.catch_warnings(action="error"):
        fl.solve_within(model, model.site, extra={"rent": model.rent})
    assert tuple(capfd.readouterr()) == ("", "")
