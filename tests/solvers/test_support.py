"""Whatever a model may hold is honoured or refused, and an answer is checked against all of it."""

import inspect
import math
import shutil

import pyomo.environ as pyo
import pytest
from pyomo import core, dae, gdp, mpec, network
from pyomo.contrib.cp import IntervalVar
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.core.base.component import Component, ModelComponentFactory
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.core.expr import MaxExpression

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._solvers.clock import Clock
from fuzzyloc_pyomo._solvers.driver import Driver
from fuzzyloc_pyomo._solvers.feasibility import violated
from fuzzyloc_pyomo._solvers.support import check_model, check_supported

SOLVERS = ("highs", "ipopt", "scip")


def bare():
    """Each builder below raises the least x from 0 to 4."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9), initialize=5)
    m.least = pyo.Objective(expr=m.x)
    return m


def least_x(m, solver):
    driver = Driver(solver, None, Clock(100))
    check_model(m)
    check_supported(m, driver)
    assert driver.solve(m).has_point and violated(m) is None
    return m.x.value


def simple(make, use=lambda m: 4):
    def build(m):
        m.part = make(m)
        m.row = pyo.Constraint(expr=m.x >= use(m))

    return build


def alone(make):
    return lambda m: m.add_component("part", make(m))


def listed(kind, entry):
    def build(m):
        m.part = kind()
        m.part.add(entry(m))

    return build


def in_block(kind):
    def build(m):
        m.part = kind()
        m.part.row = pyo.Constraint(expr=m.x >= 4)
        if kind is gdp.Disjunct:
            m.part.indicator_var.fix(True)

    return build


def ordered_set(m):
    m.pair = pyo.Var(range(2), bounds=(0, 9))
    m.part = pyo.SOSConstraint(var=m.pair, sos=1)
    m.needed = pyo.Constraint(expr=m.pair[0] >= 1)
    m.row = pyo.Constraint(expr=m.x >= 4 - m.pair[1])


def piecewise(m):
    m.height = pyo.Var(bounds=(2, None))
    m.part = pyo.Piecewise(m.height, m.x, pw_pts=[0, 3, 5, 9], f_rule=[0, 0, 4, 4], pw_constr_type="EQ")


def logical(kind):
    def build(m):
        m.on, m.bit = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary)
        m.on.associate_binary_var(m.bit)
        m.row = pyo.Constraint(expr=m.x >= 4 * m.bit)
        m.part = kind() if kind is pyo.LogicalConstraintList else kind(expr=m.on)
        if kind is pyo.LogicalConstraintList:
            m.part.add(m.on)

    return build


def connected(m):
    m.supply = pyo.Var(bounds=(4, 9))
    m.a, m.b = network.Port(initialize={"flow": m.supply}), network.Port(initialize={"flow": m.x})
    m.part = network.Arc(source=m.a, destination=m.b)


def connector(m):
    m.supply, m.part, m.other = pyo.Var(bounds=(4, 9)), pyo.Connector(), pyo.Connector()
    m.part.add(m.x, "flow")
    m.other.add(m.supply, "flow")
    m.row = pyo.Constraint(expr=m.part == m.other)


def over_time(kind):
    def build(m):
        m.part = dae.ContinuousSet(bounds=(0, 2))
        m.level = pyo.Var(m.part, bounds=(0, 9))
        if kind is dae.DerivativeVar:
            m.rate = dae.DerivativeVar(m.level, bounds=(2, 2))
            m.row = pyo.Constraint(expr=m.x >= m.level[2] - m.level[0])
        elif kind is dae.Integral:
            m.level.setlb(2)
            m.high = pyo.Constraint(m.part, rule=lambda m, t: m.level[t] >= 2)
            m.area = dae.Integral(m.part, wrt=m.part, rule=lambda m, t: m.level[t])
            m.row = pyo.Constraint(expr=m.x >= m.area)
        else:
            m.row = pyo.Constraint(m.part, rule=lambda m, t: m.x >= 4 * t * (2 - t))

    return build


def complementary(m):
    return mpec.complements(m.x + 1 >= 0, m.x - 4 >= 0)


BUILDERS = {
    pyo.Set: simple(lambda m: pyo.Set(initialize=[1, 3]), lambda m: sum(m.part)),
    pyo.SetOf: simple(lambda m: pyo.SetOf([1, 3]), lambda m: sum(m.part)),
    pyo.RangeSet: simple(lambda m: pyo.RangeSet(4), lambda m: len(m.part)),
    pyo.Param: simple(lambda m: pyo.Param(initialize=4, mutable=True), lambda m: m.part),
    pyo.Var: simple(lambda m: pyo.Var(bounds=(4, 5)), lambda m: m.part),
    pyo.VarList: simple(lambda m: pyo.VarList(bounds=(4, 5)), lambda m: m.part.add()),
    pyo.Expression: simple(lambda m: pyo.Expression(expr=8 - m.x), lambda m: m.part),
    pyo.BooleanVar: simple(lambda m: pyo.BooleanVar()),
    pyo.BooleanVarList: simple(lambda m: pyo.BooleanVarList()),
    pyo.Suffix: simple(lambda m: pyo.Suffix(direction=pyo.Suffix.EXPORT)),
    pyo.BuildCheck: simple(lambda m: pyo.BuildCheck(rule=lambda m: True)),
    pyo.BuildAction: alone(lambda m: pyo.BuildAction(rule=lambda m: m.x.setlb(4))),
    pyo.ExternalFunction: simple(lambda m: pyo.ExternalFunction(lambda x: 8 - x), lambda m: m.part(m.x)),
    pyo.Objective: simple(lambda m: pyo.Objective([])),
    pyo.ObjectiveList: simple(lambda m: pyo.ObjectiveList()),
    pyo.Constraint: alone(lambda m: pyo.Constraint(expr=(4, m.x, 5))),
    pyo.ConstraintList: listed(pyo.ConstraintList, lambda m: m.x >= 4),
    MatrixConstraint: alone(lambda m: MatrixConstraint([1.0], [0], [0, 1], [4], [None], [m.x])),
    pyo.Block: in_block(pyo.Block),
    pyo.ConcreteModel: in_block(pyo.ConcreteModel),
    pyo.SOSConstraint: ordered_set,
    pyo.Piecewise: piecewise,
    pyo.LogicalConstraint: logical(pyo.LogicalConstraint),
    pyo.LogicalConstraintList: logical(pyo.LogicalConstraintList),
    pyo.Connector: connector,
    gdp.Disjunct: in_block(gdp.Disjunct),
    gdp.Disjunction: alone(lambda m: gdp.Disjunction(expr=[[m.x >= 4], [m.x >= 6]])),
    mpec.Complementarity: alone(lambda m: mpec.Complementarity(expr=complementary(m))),
    mpec.ComplementarityList: listed(mpec.ComplementarityList, complementary),
    network.Port: simple(lambda m: network.Port(initialize={"flow": m.x})),
    network.Arc: connected,
    **{kind: over_time(kind) for kind in (dae.ContinuousSet, dae.DerivativeVar, dae.Integral)},
}
REFUSED_BY_ALL = {
    MatrixConstraint,
    *(pyo.ExternalFunction, pyo.LogicalConstraint, pyo.LogicalConstraintList, pyo.Connector, network.Arc),
    *(gdp.Disjunct, gdp.Disjunction, mpec.Complementarity, mpec.ComplementarityList),
    *(dae.ContinuousSet, dae.DerivativeVar, dae.Integral),
}


def test_the_builders_cover_every_component_type():
    modules = (core, gdp, mpec, dae, network)
    named = [kind for module in modules for kind in vars(module).values()]
    named += [ModelComponentFactory.get_class(name) for name in ModelComponentFactory]
    kinds = {kind for kind in named if inspect.isclass(kind) and issubclass(kind, Component)}
    kinds = {kind for kind in kinds if kind.__module__.startswith(tuple(module.__name__ for module in modules))}
    abstract = {kind for kind in kinds if any(issubclass(built, kind) for built in BUILDERS)} | {pyo.AbstractModel}
    assert not {kind for kind in kinds - abstract if not issubclass(kind, tuple(BUILDERS))}
    assert {pyo.Var, gdp.Disjunct, mpec.Complementarity, dae.Integral, network.Arc} <= kinds


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("kind", BUILDERS, ids=lambda kind: kind.__name__)
def test_every_component_type_is_honoured_or_refused(kind, solver):
    BUILDERS[kind](m := bare())
    if kind in REFUSED_BY_ALL or (kind in (pyo.SOSConstraint, pyo.Piecewise) and solver != "scip"):
        with pytest.raises(fl.InputError, match="'(part|row|other).*; "):
            least_x(m, solver)
    else:
        assert least_x(m, solver) == pytest.approx(4, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "transformations"),
    [
        (gdp.Disjunction, ["gdp.bigm"]),
        (gdp.Disjunction, ["gdp.hull"]),
        (pyo.LogicalConstraint, ["core.logical_to_linear"]),
        (mpec.Complementarity, ["mpec.simple_disjunction", "gdp.bigm"]),
        (network.Arc, ["network.expand_arcs"]),
        (pyo.Connector, ["core.expand_connectors"]),
        *((kind, ["dae.finite_difference"]) for kind in (dae.ContinuousSet, dae.DerivativeVar, dae.Integral)),
    ],
)
def test_the_cure_that_a_refusal_names_works(kind, transformations):
    BUILDERS[kind](m := bare())
    with pytest.raises(fl.InputError, match=transformations[0].replace("hull", "bigm")):
        least_x(m, "highs")
    for name in transformations:
        pyo.TransformationFactory(name).apply_to(m)
    assert least_x(m, "highs") == pytest.approx(4)


@pytest.mark.parametrize("transformation", ["mpec.nl", "mpec.standard_form"])
def test_a_complementarity_in_disguise_is_refused(transformation):
    BUILDERS[mpec.Complementarity](m := bare())
    pyo.TransformationFactory(transformation).apply_to(m)
    with pytest.raises(fl.InputError, match="'part' is a complementarity"):
        least_x(m, "ipopt")


@pytest.mark.parametrize(
    ("build", "solver", "words"),
    [
        (alone(lambda m: IntervalVar(length=3)), "highs", "'part' is an interval var"),
        (
            simple(lambda m: PiecewiseLinearFunction(points=[0, 9], function=abs), lambda m: m.part(m.x)),
            "scip",
            "'part' is a piecewise",
        ),
        (
            simple(lambda m: pyo.Var(domain=pyo.RangeSet(0.5, 9.5, 1)), lambda m: m.part),
            "highs",
            "'part' in its domain",
        ),
        (
            simple(lambda m: pyo.Var(domain=pyo.Set(initialize=[4, 7])), lambda m: m.part),
            "scip",
            "'part' in its domain",
        ),
        (simple(lambda m: pyo.Var(domain=pyo.Integers), lambda m: m.part), "ipopt", "'part' whole"),
        (simple(lambda m: pyo.Var(), lambda m: pyo.floor(m.part)), "ipopt", "floor in the constraint 'row'"),
        (simple(lambda m: pyo.Var(), lambda m: MaxExpression((m.part, 4))), "scip", "max in"),
        (simple(lambda m: pyo.Var(), lambda m: math.nan * pyo.exp(m.part)), "ipopt", "'row' holds NaN"),
        (simple(lambda m: pyo.Var(), lambda m: math.inf * m.part), "scip", "'row' holds an infinite"),
        (simple(lambda m: pyo.Param(mutable=True), lambda m: m.part), "highs", r"'row' holds NaN.*\(part\)"),
        (simple(lambda m: pyo.Var(bounds=(math.nan, 1)), lambda m: m.part), "highs", "bound of 'part' is NaN"),
        (simple(lambda m: pyo.Var(), lambda m: 1e15 * m.part), "highs", "refuses the coefficient 1e.15 of 'part'"),
        (simple(lambda m: pyo.Var(), lambda m: 1e-13 * m.part), "highs", "drop the coefficient 1e-13"),
        (simple(lambda m: pyo.Var(), lambda m: 1e-9 * m.part), "appsi_highs", "drop the coefficient 1e-09"),
        (simple(lambda m: pyo.Var(), lambda m: 1e-9 * m.part), "scip", "drop the coefficient 1e-09"),
    ],
)
def test_refusals_name_their_cause(build, solver, words, caplog):
    build(m := bare())
    with pytest.raises(fl.InputError, match=words):
        least_x(m, solver)
    assert not caplog.records


@pytest.mark.parametrize(
    "build",
    [
        simple(lambda m: pyo.Var(bounds=(4e9, 5e9)), lambda m: m.part / 1e9),
        simple(lambda m: pyo.Var(), lambda m: 4 + math.cos(math.pi / 2) * m.part),
        simple(lambda m: pyo.Var(bounds=(0, 1)), lambda m: 4 + 1e-13 * m.part),
    ],
)
def test_a_tiny_coefficient_counts_where_it_matters(build):
    build(m := bare())
    assert least_x(m, "highs") == pytest.approx(4)


@pytest.mark.parametrize("solver", ["ipopt_casadi", "ipopt", "scip"])
def test_every_accepted_function_is_read_rightly(solver):
    for name in sorted(Driver(solver, None, Clock()).functions - {"Expr_if", "external function"}):
        function, m = getattr(pyo, name, abs), bare()
        m.at = pyo.Var(bounds=(1.2, 1.3) if name == "acosh" else (0.6, 0.7), initialize=0.65 + 0.6 * (name == "acosh"))
        m.row = pyo.Constraint(expr=m.x >= 4 + function(m.at))
        assert least_x(m, solver) == pytest.approx(4 + min(map(function, m.at.bounds)), abs=1e-5), name


@pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")
@pytest.mark.parametrize("build", [ordered_set, piecewise])
def test_cbc_honours_ordered_sets(build):
    build(m := bare())
    assert least_x(m, "cbc") == pytest.approx(4)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, None),
        ({"x": 4 - 1e-8, "on": 1 - 1e-8}, None),
        ({"x": 3.99}, "'far' is missed by 0.01"),
        ({"x": 9.1}, "'x' is 9.1, outside its bounds"),
        ({"x": math.nan}, "'x' is NaN"),
        ({"x": None}, "'x' has no value"),
        ({"x": 8}, "'small' is missed"),
        ({"x": 5.5}, "'root' is NaN"),
        ({"on": 0.5}, "'on' is 0.5, outside its domain"),
        ({"on": 1e-7}, "'gate' is missed by 4"),
        ({"pair[1]": 1}, "SOS constraint 'part'"),
    ],
)
def test_violated_names_what_the_values_break(values, words):
    m = bare()
    m.on, m.pair = pyo.Var(domain=pyo.Binary), pyo.Var(range(2), initialize=[1, 0])
    m.far = pyo.Constraint(expr=m.x >= 4 - 1e9 * (1 - m.on))
    m.gate = pyo.Constraint(expr=m.x <= 1e9 * m.on)
    m.small = pyo.Constraint(expr=1e-9 * m.x <= 7e-9)
    m.root = pyo.Constraint(expr=pyo.sqrt(5 - m.x) >= 0)
    m.part = pyo.SOSConstraint(var=m.pair, sos=1)
    for name, value in {"x": 4, "on": 1, **values}.items():
        m.find_component(name).set_value(value, skip_validation=True)
    fault = violated(m)
    assert fault is None if words is None else words in fault
    assert (m.on.value, m.on.fixed) == (values.get("on", 1), False)
