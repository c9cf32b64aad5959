import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import shapely
from network_support import town

import fuzzyloc_pyomo as fl

PARTS = 2000
BOTH = [fl.Criterion("sum", "median", weights="people"), fl.Criterion("worst", "center")]


def road(**settings):
    """A at 0 with 3 people and B at 10 with 1, on a road that runs 6 east and then 4 north."""
    import geopandas

    lines = geopandas.GeoDataFrame(geometry=[shapely.LineString([(0, 0), (6, 0), (6, 4)])])
    facilities = pd.DataFrame({"name": ["A", "B"], "x": [0, 6], "y": [0, 4], "people": [3, 1]})
    criteria = settings.pop("criteria", BOTH)
    return fl.Problem(facilities, criteria, network=fl.Network(lines, place="edges"), normalize=False, **settings)


def check_against_subdivision(made, result, values):
    """No point of the subdivision does better, and one comes as near as its spacing allows."""
    weights = made.facilities.filter(like="w").sum().to_numpy()
    spacing = weights * made.edges["length"].max() / PARTS
    ideal, nadir, found = result.criteria[["ideal", "nadir", "value"]].to_numpy().T
    assert result.status == "optimal"
    assert (ideal <= values.min(axis=0) + 1e-9).all()
    assert (ideal >= values.min(axis=0) - spacing - 1e-9).all()
    for row in [found, *result.payoff.to_numpy()]:
        assert (np.abs(values - row) <= spacing + 1e-9).all(axis=1).any()
        assert not ((values <= row + 1e-11).all(axis=1) & (values < row - 1e-6).any(axis=1)).any()
    varying = nadir > ideal
    allowed = values[(values[:, ~varying] <= ideal[~varying] + 1e-9).all(axis=1)]
    memberships = (nadir - allowed)[:, varying] / (nadir - ideal)[varying]
    assert memberships.min(axis=1, initial=1).max(initial=0) <= result.satisfaction + 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_no_point_of_a_fine_subdivision_does_better(seed):
    made = town(seed, whole=seed % 3 == 0)
    result = fl.solve(made.problem())
    check_against_subdivision(made, result, made.subdivided(PARTS)[0])

    place, table = result.locations.to_dict("records")[0], made.distances()
    if "node" in place:
        distances = table[place["node"]]
    else:
        tail, head, length, oneway = made.edges.iloc[place["edge"]]
        assert (tail, head, oneway) == (place["from"], place["to"], False)
        distances = np.minimum(table[tail] + place["offset"], table[head] + length - place["offset"])
    assert result.assignment["distance"].to_numpy() == pytest.approx(distances)
    assert result.problem.evaluate(place) == pytest.approx(made.values(distances[None])[0])


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7])
def test_a_limit_holds_in_every_stage(seed):
    made = town(seed)
    worst = fl.Criterion("limit", "center" if seed % 2 else "median", normalize=False)
    values = made.subdivided(PARTS)[0]
    own = made._replace(facilities=made.facilities.assign(w0=1.0), objectives=[worst.objective]).subdivided(PARTS)[0]
    most = (own.min() + own[values.argmin(axis=0)].max()) / 2 + 1e-3
    problem = made.problem(limits=[replace(worst, at_most=most)])
    check_against_subdivision(made, result := fl.solve(problem), values[own[:, 0] <= most])
    model = pyo.ConcreteModel()
    model.site = fl.location_block(problem)
    for other in (fl.solve(problem, polish=False), fl.solve_within(model, model.site)):
        assert other.criteria["value"].to_numpy() == pytest.approx(result.criteria["value"], rel=1e-5)
    pyo.SolverFactory("highs").solve(model := fl.build_model(problem, "ideal:w0"))
    assert pyo.value(model.objective) == pytest.approx(result.criteria["ideal"]["w0"], rel=1e-6)
    for polish in (True, False):
        with pytest.raises(fl.InfeasibleError, match="limit"):
            fl.solve(made.problem(limits=[replace(worst, at_most=0.9 * own.min())]), polish=polish)


REGIONS = [
    fl.Region(box=[2, 3, 6, 8]),
    fl.Region(discs=[[7, 3, 2.5]], halfplanes=[[1, 1, 11]]),
    fl.Region(forbidden=[[(1, 1), (9, 2), (5, 5), (8, 9), (2, 8)]]),
]
INSIDE = [
    lambda x, y: (abs(x - 4) <= 2) & (abs(y - 5.5) <= 2.5),
    lambda x, y: (np.hypot(x - 7, y - 3) <= 2.5) & (x + y <= 11),
    lambda x, y: ~shapely.contains_xy(shapely.Polygon([(1, 1), (9, 2), (5, 5), (8, 9), (2, 8)]), x, y),
]


@pytest.mark.parametrize("seed", range(9))
def test_a_region_cuts_the_edges(seed):
    made = town(100 + seed, size=14)
    result = fl.solve(made.problem(region=REGIONS[seed % 3]))
    values, points = made.subdivided(PARTS)
    check_against_subdivision(made, result, values[INSIDE[seed % 3](points.real, points.imag)])


def test_closed_form_on_the_roads_own_shape():
    # sum = 10 + 2 t and worst = 10 - t up to t = 5, so the memberships cross at t = 2.5.
    result = fl.solve(road())
    assert result.locations.to_dict("records") == [
        pytest.approx({"from": 1, "to": 2, "offset": 2.5, "edge": 0, "x": 2.5, "y": 0})
    ]
    assert (result.satisfaction, result.unique) == (pytest.approx(0.5), True)
    beyond_the_bend = fl.solve(road(region=fl.Region(halfplanes=[[0, -1, -1]])))
    assert beyond_the_bend.location == pytest.approx((6, 1))
    assert beyond_the_bend.locations["offset"][0] == pytest.approx(7)
    assert fl.solve(road(region=fl.Region(discs=[[3, 2, 2]]))).location == pytest.approx((3, 0))  # it only touches


def test_a_disc_in_degrees_ends_an_edge_at_its_geodesic_radius():
    from pyproj import Geod

    nodes = pd.DataFrame({"node": ["a", "b"], "lon": [10.0, 11.0], "lat": [60.0, 60.5]})
    network = fl.Network(pd.DataFrame({"from": ["a"], "to": ["b"], "length": [80]}), nodes, "edges")
    near_b = fl.Region(discs=[[11.0, 60.4, 25.0]])
    problem = fl.Problem(pd.DataFrame({"node": ["a"]}), [fl.Criterion("q", "median")], network=network, region=near_b)
    assert Geod(ellps="WGS84").inv(*fl.solve(problem).location, 11.0, 60.4)[2] == pytest.approx(25_000, abs=1e-3)


def test_ties_are_told():
    level = fl.solve(road(criteria=[fl.Criterion("sum", "median")]))
    assert (level.unique, level.locations["node"][0]) == (False, 1)
    twice = pd.DataFrame({"from": ["a", "a"], "to": ["b", "b"], "length": [4.0, 4.0]})
    ends, center = pd.DataFrame({"node": ["a", "b"]}), [fl.Criterion("worst", "center")]
    assert fl.solve(fl.Problem(ends, center, network=fl.Network(twice, place="edges"))).unique is False
    there_and_back = twice.assign(**{"from": ["a", "b"], "to": ["b", "a"]})
    assert fl.solve(fl.Problem(ends, center, network=fl.Network(there_and_back, place="edges"))).unique is True


def test_own_levels_and_trade_offs():
    capped = [fl.Criterion("sum", "median", weights="people", ideal=16, nadir=18), BOTH[1]]
    assert fl.solve(road(criteria=capped)).locations["offset"][0] == pytest.approx(10 / 3)  # (8 - 2 t) / 2 = t / 5
    with pytest.raises(fl.InfeasibleError, match="nadir"):
        fl.solve(
            road(
                criteria=[
                    fl.Criterion("sum", "median", weights="people", nadir=11),
                    fl.Criterion("worst", "center", nadir=6),
                ]
            )
        )
    front = fl.frontier(road(), 5)
    assert front["sum"].tolist() == pytest.approx([10, 12.5, 15, 17.5, 20])
    assert (front["node"].tolist()[:2], front["from"].tolist()[:2]) == ([1, None], [None, 1])


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_the_solver_alone_and_a_model_handed_out_give_the_same(seed, tmp_path):
    import highspy

    problem = town(seed).problem()
    result, own = fl.solve(problem), fl.solve(problem, polish=False)
    assert (own.status, own.unique) == ("optimal", None)
    assert own.satisfaction == pytest.approx(result.satisfaction, abs=1e-6)
    model = fl.build_model(problem)
    pyo.SolverFactory("highs").solve(model)
    assert model.satisfaction.value == pytest.approx(result.satisfaction, abs=1e-6)
    if len(problem.criteria) == 2:
        assert (model.x.value, model.y.value) == pytest.approx(result.location, abs=1e-4)
    fl.export(problem, tmp_path / "ideal.lp", "ideal:w0")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "ideal.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(result.criteria["ideal"]["w0"])


def test_a_host_may_want_what_the_criteria_do_not():
    model = pyo.ConcreteModel()
    model.north = pyo.Var(bounds=(3, None))
    model.site = fl.location_block(road(), y=model.north)
    model = pickle.loads(pickle.dumps(model))
    result = fl.solve_within(model, model.site)
    assert (result.status, result.location) == ("optimal", pytest.approx((6, 3)))
    assert (model.site.offset.value, model.site.value["sum"].value) == pytest.approx((9, 28))


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_a_host_that_closes_an_edge(seed):
    made = town(seed)
    free = fl.solve(made.problem())
    model = pyo.ConcreteModel()
    model.site = fl.location_block(made.problem())
    assert fl.solve_within(model, model.site).satisfaction == pytest.approx(free.satisfaction, abs=1e-5)
    model.only = pyo.Constraint(expr=model.site.on[3] == 1)
    values = made.subdivided(PARTS)[0]
    nodes = len(made.nodes) - 2
    on_it = values[[*made.edges.loc[3, ["from", "to"]], *range(nodes + 3 * (PARTS - 1), nodes + 4 * (PARTS - 1))]]
    assert fl.solve_within(model, model.site).criteria["ideal"].to_numpy() == pytest.approx(on_it.min(axis=0), rel=2e-3)


def test_what_edges_cannot_take_is_refused():
    for settings in ({"new_facilities": 2}, {"candidates": "facilities"}):
        with pytest.raises(fl.InputError, match='use place = "nodes"'):
            road(**settings)
    with pytest.raises(fl.InputError, match="use linear"):
        fl.solve(road(), formulation="cuts")
    with pytest.raises(fl.InputError, match="integers"):
        fl.solve(road(), solver="ipopt")
    with pytest.raises(fl.InfeasibleError, match="lies in the region"):
        fl.solve(road(region=fl.Region(box=[1, 1, 2, 2])))
