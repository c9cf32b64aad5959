"""Hosts as people write and transform them. R is 13/22 when the place is free, and 17/30 with x >= 4."""

import math
import shutil

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

import fuzzyloc_pyomo as fl

SITES = pd.DataFrame([[1, 1], [3, 7], [8, 2], [9, 9]], columns=["x", "y"])
COST, REACH = fl.Criterion("cost", "median", weights=[5, 1, 2, 1]), fl.Criterion("reach", "center")
pytestmark = pytest.mark.filterwarnings("ignore:a block in the formulation cuts")


def host(distance="l1", region=None, **block):
    m = pyo.ConcreteModel()
    m.site = fl.location_block(fl.Problem(SITES, [COST, REACH], distance=distance, region=region), **block)
    return m


def assert_r(result, satisfaction):
    assert (result.status, result.notes) == ("optimal", ())
    assert result.satisfaction == pytest.approx(satisfaction, abs=1e-5)


def zero_coefficient(m):
    m.idle, m.off = pyo.Var(bounds=(2.5, 6)), pyo.Param(initialize=0, mutable=True)
    m.east = pyo.Constraint(expr=m.site.x + m.off * m.idle >= 4)


def fixed_a_hair_outside(m):
    m.stock = pyo.Var(bounds=(0, 400))
    m.stock.fix(400.000004, skip_validation=True)
    m.room = pyo.Constraint(expr=m.stock <= 400)
    m.east = pyo.Constraint(expr=m.site.x >= m.stock / 100)


def nan_start(m):
    m.quay = pyo.Var(bounds=(4, 9))
    m.quay.set_value(math.nan, skip_validation=True)
    m.east = pyo.Constraint(expr=m.site.x >= m.quay)


def dict_views(m):
    least = m.least = {"road": 4, "rail": 2}
    m.modes, m.views = pyo.Set(initialize=least.keys()), least.values()
    m.east = pyo.Constraint(least.keys(), [1, 2], rule=lambda m, mode, k: m.site.x >= least[mode] / k)
    m.near = pyo.Constraint(least.keys(), rule=lambda m, mode: m.site.x >= least[mode])


def tiny_row(m):
    m.east = pyo.Constraint(expr=1e-13 * m.site.x >= 4e-13)


def switched_off(m):
    m.on, m.open, m.flow = pyo.Param(initialize=0, mutable=True), pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, 9))
    m.open.fix(0)
    m.east = pyo.Constraint(expr=m.site.x + m.on * m.flow**2 + m.open * m.flow >= 4)


def unlimited_and_ranged(m):
    m.capacity, m.half = pyo.Param(initialize=math.inf, mutable=True), pyo.Var()
    m.half.fix(2)
    m.room = pyo.Constraint(expr=m.site.x <= m.capacity - m.site.y)
    m.east = pyo.Constraint(expr=(2 * m.half, m.site.x, 10 * m.half))


def tiny_nonlinear_row(m):
    m.east = pyo.Constraint(expr=1e-10 * (m.site.x - 14) ** 2 <= 1e-8)


def data_in_functions(m):
    m.k, m.one = pyo.Var(), pyo.Param(initialize=1, mutable=True)
    m.k.fix(-4.5)
    m.goal = pyo.Objective(expr=m.site.x**m.one)
    m.least = pyo.Expression(expr=pyo.floor(abs(m.k)))
    m.east = pyo.Constraint(expr=pyo.Expr_if(m.k <= 0, m.goal, pyo.sqrt(m.k)) >= m.least)


def tiny_fixed_variable(m):
    m.least = pyo.Var()
    m.least.fix(4e-10)
    m.east = pyo.Constraint(expr=1e-10 * m.site.x >= m.least)


def bounds_crossed_by_a_hair(m):
    m.least, m.four = pyo.Var(bounds=(4 + 1e-8, 4)), pyo.Param(initialize=4, mutable=True)
    m.same = pyo.Constraint(expr=(4 + 1e-8, m.least, m.four))
    m.east = pyo.Constraint(expr=m.site.x >= m.least)


@pytest.mark.parametrize(
    ("build", "solver"),
    [
        *((build, "highs") for build in (switched_off, data_in_functions, bounds_crossed_by_a_hair)),
        *((build, "scip") for build in (switched_off, data_in_functions, unlimited_and_ranged)),
        *((build, "scip") for build in (tiny_nonlinear_row, tiny_fixed_variable)),
    ],
)
def test_a_row_is_judged_by_what_its_numbers_make_of_it(build, solver):
    build(m := host())
    assert_r(fl.solve_within(m, m.site, solver=solver), 17 / 30)


def test_an_infinite_number_that_no_point_can_meet_is_refused():
    m = host()
    m.never = pyo.Constraint(expr=m.site.x >= math.inf - m.site.y)
    with pytest.raises(fl.InputError, match="'never' holds an infinite"):
        fl.solve_within(m, m.site)


def test_a_long_chain_of_expressions_is_read():
    m = host()
    m.stock = pyo.Expression(range(400), rule=lambda m, day: m.stock[day - 1] + 0.1 if day else m.site.x)
    m.east = pyo.Constraint(expr=m.stock[399] >= 43.9)
    assert_r(fl.solve_within(m, m.site), 17 / 30)


def test_a_row_that_its_data_spoil_is_named():
    m = host()
    m.k = pyo.Var()
    m.k.fix(3)
    m.empty = pyo.Constraint(expr=(4, m.site.x, m.k))
    with pytest.raises(fl.InfeasibleError, match="lower bound of the constraint 'empty' is above"):
        fl.solve_within(m, m.site)
    m.empty.set_value(m.site.x**2 >= pyo.sqrt(-m.k))
    with pytest.raises(fl.InputError, match="'empty' holds NaN"):
        fl.solve_within(m, m.site)


def test_a_value_that_the_model_holds_up_is_not_passed_over():
    m = host()
    school = fl.Problem(pd.DataFrame({"x": [1, 1], "y": [1, 1.1]}), [fl.Criterion("far", "center")], distance="l1")
    m.school = fl.location_block(school, x=m.site.x, y=m.site.y)
    m.away = pyo.Constraint(expr=m.school.value["far"] >= 3)  # it binds only in the pay-off table
    result = fl.solve_within(m, m.site)
    assert result.status == "inaccurate"
    assert "holds 'school.value[far]' above its true value" in result.notes[0]
    m.away.set_value(m.site.value["cost"] >= 70)
    with pytest.raises(fl.InputError, match=r"holds 'site.value\[cost\]' above"):
        fl.solve_within(m, m.site)


def test_an_integers_bounds_are_rounded_inwards():
    m = host()
    m.lane = pyo.Var(domain=pyo.Integers, bounds=(0.1 * 3 / 0.3 + 1e-15, 1.5))
    m.on_lane = pyo.Constraint(expr=m.site.x == 4 * m.lane)
    assert_r(fl.solve_within(m, m.site, solver="glpk" if shutil.which("glpsol") else "highs"), 25 / 46)
    m.lane.setlb(1.2)
    with pytest.raises(fl.InfeasibleError, match="no whole number lies between the bounds of 'lane'"):
        fl.solve_within(m, m.site)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_minute_variables_are_solved_in_other_units(solver):
    m = host()
    m.z, m.share = pyo.Var(domain=pyo.Binary), pyo.Var("xy", domain=pyo.NonNegativeReals)
    m.reach = pyo.Constraint("xy", rule=lambda m, axis: m.site.component(axis) <= 1e11 * m.share[axis])
    m.total = pyo.Constraint(expr=m.share["x"] + m.share["y"] <= 5e-11)
    m.whole = pyo.Constraint(expr=m.site.y <= 20 + m.z)
    plain = host()
    plain.total = pyo.Constraint(expr=plain.site.x + plain.site.y <= 5)
    assert_r(fl.solve_within(m, m.site, solver=solver), fl.solve_within(plain, plain.site).satisfaction)
    assert m.site.x.value - 1e-6 <= 1e11 * m.share["x"].value <= 5


def test_a_sum_of_money_does_not_mislead_ipopt():
    m = host("l2", formulation="conic")
    m.spend = pyo.Var(domain=pyo.NonNegativeReals)
    m.price = pyo.Constraint(expr=m.spend == 1e10 * (m.site.x - 4))
    assert_r(fl.solve_within(m, m.site, solver="ipopt"), 0.580462)


def test_a_variable_that_turns_out_too_large_for_ipopt_is_named():
    m = host("l2", formulation="conic")
    m.tonnes, m.spend = pyo.Var(), pyo.Var(bounds=(4e9, None))
    m.carried = pyo.Constraint(expr=m.tonnes == 1e4 * m.site.x)
    m.price = pyo.Constraint(expr=m.spend == 1e5 * m.tonnes)
    result = fl.solve_within(m, m.site, solver="ipopt")
    assert result.status == "inaccurate"
    assert any("'spend' reaches" in note for note in result.notes)


def test_a_minute_extra_counts_like_a_large_one():
    m = host()
    m.site.y.bounds = (0, 10)
    large = fl.solve_within(m, m.site, extra={"dose": 10 - m.site.y})
    m.dose = pyo.Var(bounds=(0, 1e-9))
    m.exposed = pyo.Constraint(expr=m.dose >= 1e-10 * (10 - m.site.y))
    minute = fl.solve_within(m, m.site, extra={"dose": m.dose})
    assert_r(minute, large.satisfaction)
    assert 1e10 * minute.criteria.nadir["dose"] == pytest.approx(large.criteria.nadir["dose"])


@pytest.mark.parametrize("kind", ["row", "function"])
def test_an_extra_too_small_for_the_solver_is_not_taken_for_a_constant(kind):
    m = host()
    m.site.y.bounds = (0, 10)
    m.dose = pyo.Var()
    m.exposed = pyo.Constraint(expr=m.dose >= -1e-10 * m.site.y)
    result = fl.solve_within(m, m.site, extra={"dose": 1e-10 * pyo.exp(-m.site.y) if kind == "function" else m.dose})
    assert result.status == "inaccurate"
    assert "its range is lost" in result.notes[0]


@pytest.mark.parametrize("solver", ["highs", "ipopt", "scip"])
@pytest.mark.parametrize("build", [zero_coefficient, fixed_a_hair_outside, nan_start, dict_views, tiny_row])
def test_an_ordinary_host_solves_in_silence(build, solver, caplog):
    build(m := host())
    assert_r(fl.solve_within(m, m.site, solver=solver), 17 / 30)
    assert not caplog.records
    assert build is not zero_coefficient or 2.5 <= m.idle.value <= 6


def test_an_extra_with_a_zero_coefficient_leaves_a_feasible_value():
    m = host()
    m.buy = pyo.Var(["oil", "gas"], domain=pyo.Integers, bounds=(1.5, 6))
    assert_r(fl.solve_within(m, m.site, extra={"bill": 3 * m.buy["oil"] + 0 * m.buy["gas"]}), 13 / 22)
    assert m.buy["gas"].value in range(2, 7)


def test_a_coefficient_of_a_billionth_counts():
    m = host()
    m.spend = pyo.Var(bounds=(4e9, 9e9))
    m.east = pyo.Constraint(expr=m.site.x >= m.spend / 1e9)
    assert_r(fl.solve_within(m, m.site), 17 / 30)


def test_refusals_reach_the_user():
    m = host()
    m.flow = pyo.Var(bounds=(1, 2))
    with pytest.raises(fl.InputError, match="extra 'bill' holds NaN"):
        fl.solve_within(m, m.site, extra={"bill": math.nan * m.flow})
    with pytest.raises(fl.InputError, match="floor in extra 'bill'"):
        fl.solve_within(m, m.site, extra={"bill": pyo.floor(m.flow)})
    m.flow.fix(3, skip_validation=True)
    with pytest.raises(fl.InfeasibleError, match="'flow' is 3, outside its bounds"):
        fl.solve_within(m, m.site, extra={"bill": m.flow})
    m.either = Complementarity(expr=complements(m.flow >= 0, m.site.x >= 4))
    with pytest.raises(fl.InputError, match="'either' is a complementarity"):
        fl.solve_within(m, m.site)


def scaled(m, factors, rename=False):
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for component, factor in factors:
        m.scaling_factor[component] = factor
    return pyo.TransformationFactory("core.scale_model").create_using(m, rename=rename)


def test_scaling_that_spares_the_blocks_variables_works():
    nan_start(m := host())
    m.quay.set_value(5)
    m = scaled(m, [(m.quay, 0.1), (m.site.x, 0.5), *((row, 3) for row in m.component_data_objects(pyo.Constraint))])
    assert_r(fl.solve_within(m, m.site), 17 / 30)


@pytest.mark.parametrize(
    "transform",
    [
        lambda m: scaled(m, [(None, 0.1)]),
        lambda m: scaled(m, [], rename=True),
        pyo.TransformationFactory("core.relax_integer_vars").create_using,
        pyo.TransformationFactory("core.add_slack_variables").create_using,
        pyo.TransformationFactory("contrib.strip_var_bounds").create_using,
    ],
)
def test_a_transformed_block_is_refused(transform):
    m = transform(host(region=fl.Region(box=[0, 0, 10, 10], forbidden=[[[2, 2], [8, 2], [8, 8], [2, 8]]])))
    with pytest.raises(fl.InputError, match="site' is no longer as it was made.*add the block afterwards"):
        fl.solve_within(m, next(m.component_objects(pyo.Block)))


def test_cuts_in_a_disjunct_are_refused():
    m = host()
    m.site.x.bounds = m.site.y.bounds = (0, 10)
    m.near, m.far = Disjunct(), Disjunct()
    m.near.port = fl.location_block(fl.Problem(SITES, [REACH]), formulation="cuts", x=m.site.x, y=m.site.y)
    m.near.close = pyo.Constraint(expr=m.near.port.value["reach"] <= 1.5)
    m.either = Disjunction(expr=[m.near, m.far])
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=100)
    with pytest.raises(fl.InputError, match="'near.port' is in a disjunct"):
        fl.solve_within(m, m.site)


def two_blocks(seed, formulation):
    """Blocks with different facilities on one place, and the one problem that they amount to."""
    draw = np.random.default_rng(seed)
    sites = pd.DataFrame(draw.uniform(0, 10, (9, 2)) * np.repeat([[1], [3]], [5, 4], axis=0), columns=["x", "y"])
    weights, first = draw.uniform(1, 5, 9), np.arange(9) < 5
    m, criteria = pyo.ConcreteModel(), []
    m.east, m.north = pyo.Var(), pyo.Var()
    for name, kind, rows in zip("ab", ["median", "center"][:: (-1) ** seed], (first, ~first), strict=True):
        problem = fl.Problem(sites[rows], [fl.Criterion(name, kind, weights=weights[rows])])
        m.add_component(name, fl.location_block(problem, formulation=formulation, x=m.east, y=m.north))
        criteria.append(fl.Criterion(name, kind, weights=weights * rows))
    return m, fl.solve(fl.Problem(sites, criteria))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("formulation", ["polyhedral", "cuts", "conic", "nlp"])
def test_another_blocks_value_is_as_exact_as_an_own_criterion(formulation, seed):
    m, expected = two_blocks(seed, formulation)
    result = fl.solve_within(m, m.a, extra={"b": 20 * m.b.value["b"]})
    assert_r(result, expected.satisfaction)
    assert result.criteria.loc["b", "value"] == pytest.approx(20 * m.b.value["b"].value, rel=1e-5)


def test_a_coarse_block_that_counts_is_noted():
    m, expected = two_blocks(0, "polyhedral")
    result = fl.solve_within(m, m.a, extra={"b": m.b.value["b"] + m.a.value["a"] / 1e6})
    assert result.satisfaction == pytest.approx(expected.satisfaction, abs=1e-3)
    assert any("the values of 'b'" in note for note in result.notes)


def test_ipopt_tries_again_before_it_calls_a_thin_interior_infeasible():
    sites = pd.DataFrame([[9, 4], [2, 7], [9, 3], [4, 0], [10, 10]], columns=["x", "y"])
    criteria = [
        fl.Criterion("a", "center", weights=[4, 3, 3, 4, 4]),
        fl.Criterion("b", "median", weights=[3, 4, 3, 2, 1]),
    ]
    m = pyo.ConcreteModel()
    m.a = fl.location_block(fl.Problem(sites, criteria[:1]), formulation="conic")
    m.b = fl.location_block(fl.Problem(sites, criteria[1:]), formulation="conic", x=m.a.x, y=m.a.y)
    result = fl.solve_within(m, m.a, extra={"b": m.b.value["b"] + 1})
    assert result.satisfaction == pytest.approx(fl.solve(fl.Problem(sites, criteria)).satisfaction, abs=1e-4)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_glpk_says_infeasible_also_where_its_presolver_does_not_see_it():
    m = host()
    m.circle = pyo.ConstraintList()
    for a, b, limit in ((1, 1, -1), (-2, 1, -1), (1, -2, -1)):
        m.circle.add(a * m.site.x + b * m.site.y <= limit)
    with pytest.raises(fl.InfeasibleError):
        fl.solve_within(m, m.site, solver="glpk")
