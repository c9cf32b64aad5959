import warnings

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import fuzzyloc_pyomo as fl

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")
MEDIAN = [fl.Criterion("q", "median")]


def lines(*shapes, crs=None, **attributes):
    return geopandas.GeoDataFrame(attributes, geometry=[shapely.LineString(shape) for shape in shapes], crs=crs)


def places(*points, axes=("x", "y")):
    return pd.DataFrame(points, [f"P{k}" for k in range(len(points))], list(axes))


def trips(network, homes, sites):
    problem = fl.Problem(homes, MEDIAN, network=network, candidates=sites, normalize=False)
    return [problem.evaluate([name])[0] for name in sites.index]


@pytest.mark.parametrize("seed", range(6))
def test_distances_between_joined_points_are_those_of_a_graph_that_shapely_splits(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 100, (8, 2))
    ends = [(k, (k + 1) % 8) for k in range(8)] + [(0, 4), (0, 4), (6, 2), (3, 3)]
    shapes = [shapely.LineString([corners[u], *random.uniform(0, 100, (2, 2)), corners[v]]) for u, v in ends]
    edges = pd.DataFrame(ends, columns=["u", "v"]).assign(
        length=random.uniform(1, 9, 12), oneway=random.random(12) < 0.4
    )
    points = random.uniform(0, 100, (14, 2))

    graph, stops = nx.MultiDiGraph(), [[(0, u), (1, v)] for u, v in ends]
    for k, point in enumerate(shapely.points(points)):
        edge = shapely.distance(shapes, point).argmin()
        stops[edge].append((shapes[edge].project(point, normalized=True), f"P{k}"))
    for own, length, oneway in zip(stops, edges["length"], edges["oneway"], strict=True):
        own.sort(key=lambda stop: stop[0])
        for (start, u), (stop, v) in zip(own, own[1:], strict=False):
            ways = [(u, v)] if oneway and stop > start else [(u, v), (v, u)]
            graph.add_edges_from(ways, weight=length * (stop - start))

    network = fl.Network(geopandas.GeoDataFrame(edges, geometry=shapes), snap="roads")
    homes, sites = places(*points)[:9], places(*points)[9:]
    expected = [sum(nx.dijkstra_path_length(graph, site, home) for home in homes.index) for site in sites.index]
    assert trips(network, homes, sites) == pytest.approx(expected)
    result = fl.solve(fl.Problem(homes, MEDIAN, network=network, candidates=sites))
    steps = shapely.distance(shapely.MultiLineString(shapes), shapely.points(points[:9]))
    assert result.assignment["step"].tolist() == pytest.approx(steps)
    assert result.problem.network.edges["length"].sum() == pytest.approx(edges["length"].sum())


@pytest.mark.parametrize("west", [10.0, 179.995])
def test_on_the_globe_the_step_is_the_least_geodesic(west):
    nodes = pd.DataFrame({"node": [1, 2], "lon": [west, (west + 180.02) % 360 - 180], "lat": [70.0, 70.01]})
    network = fl.Network(pd.DataFrame({"from": [1], "to": [2], "length": [1.0]}), nodes, snap="roads")
    homes = places((west + 0.002, 70.006), axes=("lon", "lat"))
    problem = fl.Problem(homes, MEDIAN, network=network)
    shares = np.linspace(0, 1, 10_001)
    metres = Geod(ellps="WGS84").inv(*np.broadcast_arrays(*homes.iloc[0], west + 0.02 * shares, 70 + 0.01 * shares))[2]
    assert fl.solve(problem).assignment["step"].iloc[0] == pytest.approx(metres.min() / 1000, rel=1e-6)
    assert problem.evaluate([1])[0] == pytest.approx(shares[metres.argmin()], abs=3e-4)


def test_both_rows_of_a_road_are_split():
    arcs = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "length": [10, 30], "oneway": "yes"})
    network = fl.Network(arcs, pd.DataFrame({"node": ["a", "b"], "x": [0, 10], "y": 0}), snap="roads")
    assert trips(network, places((4, 1)), places((1, 1), (9, -1), (4, -1), (-1, 0))) == pytest.approx([3, 15, 0, 4])


@pytest.mark.parametrize("place", ["nodes", "edges"])
def test_the_answer_may_stand_where_a_facility_joins(place):
    network = fl.Network(lines([(0, 0), (50, 0), (50, 50)]), place=place, snap="roads")
    homes = places((10, 1), (30, -1), (51, 40))
    result = fl.solve(fl.Problem(homes, MEDIAN, network=network, normalize=False))
    assert (result.location, result.criteria["value"].iloc[0]) == (pytest.approx((30, 0)), pytest.approx(80))
    assert len(network.edges) == 1 and len(result.problem.network.edges) == 4
    assert len(fl.plot_map(result).lines) > 2
    same = fl.Problem(homes, MEDIAN, network=result.problem.network, candidates=None, normalize=False)
    assert same.network.edges.equals(result.problem.network.edges)


def test_new_nodes_have_no_cost():
    with pytest.raises(fl.InputError, match="nodes that have no cost or capacity; give candidates"):
        network = fl.Network(lines([(0, 0), (9, 0)]), snap="roads")
        fl.Problem(places((1, 1)), [fl.Criterion("rent", "cost", column="rent")], network=network)
    with pytest.raises(fl.InputError, match="unknown snap 'road'; did you mean 'roads'"):
        fl.Network(lines([(0, 0), (9, 0)]), snap="road")


def test_a_point_that_is_much_nearer_to_a_road_than_to_its_node_warns():
    streets = lines([(0, 0), (2000, 0)], [(0, 0), (0, 30), (1000, 30)])
    with pytest.warns(fl.FuzzylocWarning, match=r"'P1' \(and 1 more\).* is 29\b.* only 1 away.*snap") as heard:
        fl.Problem(places((0, 1), (1000, 1), (1000, 2)), MEDIAN, network=fl.Network(streets))
    assert len(heard) == 1
    fl.Problem(places((0, 1), (1000, 1)), MEDIAN, network=fl.Network(streets, snap="roads"))
    fl.Problem(places((100, -5), (995, 35)), MEDIAN, network=fl.Network(streets))


@pytest.mark.parametrize(
    ("stub", "homes", "sites", "told"),
    [
        ((9, 1), [9, 1, 2], [9, 2], "facility '0': no road reaches it"),
        ((1, 9), [9, 1, 2], [1, 2], None),
        ((1, 9), [1, 2], [2, 9], "candidate '1': no road leads from it"),
        ((9, 1), [1, 2], [2, 9], None),
    ],
)
def test_a_one_way_stub_warns_where_it_bars_the_trip(stub, homes, sites, told):
    edges = pd.DataFrame([(*stub, 1, "yes"), (1, 2, 1, "no")], columns=["from", "to", "length", "oneway"])
    with warnings.catch_warnings(record=True, action="always") as heard:
        fl.Problem(
            pd.DataFrame({"node": homes}), MEDIAN, network=fl.Network(edges), candidates=pd.DataFrame({"node": sites})
        )
    assert [str(each.message)[: len(told)] for each in heard] == ([told] if told else [])
