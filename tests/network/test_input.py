import json
import pickle
import shutil
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._base import input_limits
from fuzzyloc_pyomo._cli.main import app

TOWN = Path(__file__).parents[2] / "data" / "town"
MEDIAN = [fl.Criterion("q", "median")]
EDGES = pd.DataFrame({"from": [1, 2, 3], "to": [2, 3, 1], "length": [1.0, 2.0, 9.0]})
NODES = pd.DataFrame({"node": [1, 2, 3], "x": [0.0, 1.0, 3.0], "y": [0.0, 0.0, 0.5]})


def distance(network, start, end):
    return fl.Problem(pd.DataFrame({"node": [end]}), MEDIAN, network=network).evaluate([start])[0]


def read(folder, network, facilities="node\n1\n", top="", **files):
    for name, text in {"facilities": facilities, **files}.items():
        (folder / f"{name}.csv").write_text(text)
    criteria = 'criteria = [{name = "q", objective = "median"}]'
    (folder / "problem.toml").write_text(f'facilities = "facilities.csv"\n{criteria}\n{top}\n[network]\n{network}\n')
    return fl.read_problem(folder / "problem.toml")


@pytest.fixture(scope="module")
def graph():
    """As OSMnx loads it."""
    graph = nx.MultiDiGraph(nx.read_graphml(TOWN / "roads.graphml", node_type=int))
    for _, node in graph.nodes(data=True):
        node.update(x=float(node["x"]), y=float(node["y"]))
    for *_, edge in graph.edges(data=True):
        edge.update(length=float(edge["length"]), oneway=edge["oneway"] == "True")
        edge["geometry"] = shapely.from_wkt(edge["geometry"])
    return graph


@pytest.fixture(scope="module")
def answer():
    return fl.solve(fl.read_problem(TOWN / "edges.toml"))


def test_every_form_of_the_town_gives_one_answer(graph, answer, tmp_path):
    edges = nx.to_pandas_edgelist(graph, "u", "v", edge_key="key").set_index(["u", "v", "key"])
    edges = geopandas.GeoDataFrame(edges, crs=4326)
    nodes = pd.DataFrame.from_dict(dict(graph.nodes(data=True)), "index").rename_axis("osmid")
    nodes = geopandas.GeoDataFrame(nodes, geometry=shapely.points(nodes[["x", "y"]]), crs=4326)
    networks = [
        pickle.loads(pickle.dumps(fl.Network.from_networkx(graph, place="edges"))),
        fl.Network(edges, nodes, "edges"),
        fl.Network(edges.to_crs(25832), place="edges"),
    ]
    problems = [fl.Problem(answer.problem.facilities, answer.problem.criteria, network=each) for each in networks]
    shutil.copy(TOWN / "districts.csv", tmp_path)
    edges.to_crs(25832).to_file(tmp_path / "roads.gpkg")
    edges.to_csv(tmp_path / "roads.csv")
    nodes.drop(columns="geometry").to_csv(tmp_path / "nodes.csv")
    for files in ('"roads.gpkg"', '"roads.csv"\nnodes = "nodes.csv"'):
        (tmp_path / "edges.toml").write_text((TOWN / "edges.toml").read_text().replace('"roads.graphml"', files))
        problems.append(fl.read_problem(tmp_path / "edges.toml"))
    for problem in problems:
        result = fl.solve(problem)
        assert (result.satisfaction, result.unique) == (pytest.approx(answer.satisfaction), True)
        assert result.location == pytest.approx(answer.location, abs=1e-7)


def test_distances_run_from_the_new_facility_as_networkx_finds(graph):
    result = fl.solve(fl.read_problem(TOWN / "nodes.toml"))
    reached = nx.multi_source_dijkstra_path_length(graph, set(result.locations["node"]), weight="length")
    assert result.assignment["distance"].tolist() == pytest.approx([reached[n] for n in result.assignment["node"]])
    one_way = fl.Network(EDGES.assign(oneway=["yes", "", "-1"]))
    assert [distance(one_way, *pair) for pair in [(1, 2), (3, 2), (2, 1), (1, 3)]] == [1, 2, np.inf, 3]


def test_graphs_of_any_kind():
    grid = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(grid, 2, "minutes")
    nx.set_node_attributes(grid, {node: node for node in grid}, "pos")
    corners = pd.DataFrame({"node": [(0, 0), (0, 2), (2, 0), (2, 2)]})
    for place in ("nodes", "edges"):
        network = fl.Network.from_networkx(grid, "minutes", place)
        result = fl.solve(fl.Problem(corners, [fl.Criterion("q", "center")], network=network, normalize=False))
        assert json.loads(json.dumps(result.to_dict()))["locations"] == [{"node": [1, 1], "x": 1, "y": 1}]
        assert len(fl.plot_map(result).lines) > 2

    hill = nx.DiGraph([("foot", "top", {"length": 6}), ("top", "foot", {"length": 2})])
    assert fl.Network.from_networkx(hill).edges["oneway"].tolist() == [True, True]
    nx.set_edge_attributes(hill, False, "oneway")
    network = fl.Network.from_networkx(hill, place="edges")
    result = fl.solve(
        fl.Problem(pd.DataFrame({"node": ["foot", "top"]}), [fl.Criterion("q", "center")], network=network)
    )
    assert result.assignment["distance"].tolist() == pytest.approx([1.5, 1.5])  # 2 s = 6 (1 - s)


def test_lines_meet_only_at_shared_vertices_and_share_their_length():
    lines = [[(0, 0), (1, 0), (1, 0), (4, 0)], [(1, -1), (1, 0), (1, 2)], [(3, -1), (3, 1)]]
    frame = geopandas.GeoDataFrame({"minutes": [8, 3, 1]}, geometry=[shapely.LineString(line) for line in lines])
    network = fl.Network(frame, length="minutes")
    node = {(x, y): name for name, x, y in network.nodes.itertuples()}
    assert [distance(network, node[4, 0], node[end]) for end in [(1, 2), (0, 0), (3, 1)]] == [8, 8, np.inf]
    assert fl.Network(frame).edges["length"].tolist() == [1, 3, 1, 2, 2]
    assert fl.Network(frame.set_crs(4326)).edges["length"][0] == pytest.approx(111.319, abs=1e-3)
    assert fl.Network(frame.assign(oneway=["T", "B", "F"])).edges["oneway"].tolist() == [True, True, False, False, True]
    with pytest.warns(fl.FuzzylocWarning, match="lines meet where they share a vertex"):
        fl.Network(frame.assign(**{"from": [1, 1, 1], "to": [9, 19, 5]}))  # house numbers
    with pytest.warns(fl.FuzzylocWarning, match='write length = "Length"'):
        assert fl.Network(frame.rename(columns={"minutes": "Length"})).edges["length"].sum() == 9


@pytest.mark.parametrize("ends", [{}, {"u": [1], "v": [2]}])
def test_lines_in_web_mercator_warn(ends):
    line = geopandas.GeoDataFrame(ends, geometry=[shapely.LineString([(10, 60), (10.01, 60)])], crs=4326)
    with pytest.warns(fl.FuzzylocWarning, match="distorts them by up to 99.8%"):
        fl.Network(line.to_crs(3857))


def test_a_table_as_people_save_it(tmp_path):
    roads = "Roads of 2024\nStart;Ziel;Zeit (min);One-way\n007;2;1,5;\n2;3;2,25;yes\n"
    problem = read(tmp_path, 'file = "roads.csv"\nlength = "Zeit"', "node\n3\n", 'columns = {to = "Ziel"}', roads=roads)
    assert problem.evaluate(["007"]) == [3.75]
    assert distance(fl.Network(EDGES.astype({"to": str})), "3", 1.0) == 3


def test_coordinates_go_to_the_nearest_node_on_the_globe():
    nodes = pd.DataFrame({"node": [1, 2, 3], "lon": [179.0, -179.9, 179.9], "lat": [70.0, 70.0, 70.1]})
    result = fl.solve(fl.Problem(pd.DataFrame({"x": [179.9], "y": [70.0]}), MEDIAN, network=fl.Network(EDGES, nodes)))
    step = Geod(ellps="WGS84").inv(179.9, 70, -179.9, 70)[2] / 1000
    assert result.assignment.iloc[0].tolist() == pytest.approx([2, 0, 2, step])


def test_far_coordinates_warn_or_are_refused():
    network, near = fl.Network(EDGES, NODES), NODES[["x", "y"]] + 0.01
    with pytest.warns(fl.FuzzylocWarning, match="'2' lies 30 from the nearest node, far more than most"):
        fl.Problem(near.assign(y=[0, 0, 30.5]), MEDIAN, network=network)
    with pytest.raises(fl.InputError, match="far from every road.*CRS"):
        fl.Problem(near + 1000, MEDIAN, network=network)
    with pytest.raises(fl.InputError, match="the network states no CRS"):
        fl.Problem(pd.DataFrame({"lon": [7.0], "lat": [50.0]}), MEDIAN, network=fl.Network(EDGES, NODES.assign(x=4e5)))


@pytest.mark.parametrize(
    ("edges", "nodes", "message"),
    [
        (EDGES.assign(length=[1, -2, 3]), None, "the edge from 2 to 3: its length is -2"),
        (EDGES.assign(length=[1, 2, None]), None, "the edge from 3 to 1: its length is missing"),
        (EDGES.assign(to=[2, None, 1]), None, "lacks a node"),
        (EDGES.assign(to=["2", "", "1"]), None, "lacks a node"),
        (EDGES.assign(oneway="maybe"), None, "oneway is 'maybe'"),
        (EDGES.rename(columns={"length": "lenght"}), None, "did you mean 'lenght'"),
        (EDGES[:0], None, "no edges"),
        (EDGES, NODES[:2], "the table of nodes has no 3"),
        (EDGES, NODES.assign(node=[1, 2, 2]), "2 is listed twice"),
        (EDGES, NODES.assign(y=[0, None, 0]), "the node 2 has the coordinates"),
        (EDGES.assign(geometry="POINT (0 0)"), NODES, "not one line"),
        (nx.Graph(), None, "from_networkx"),
    ],
)
def test_bad_frames(edges, nodes, message):
    with pytest.raises(fl.InputError, match=message):
        fl.Network(edges, nodes)


@pytest.mark.parametrize(
    ("network", "facilities", "message"),
    [
        ('file = "roads.csv"', "name,node\nMill,7\n", "'Mill': the network has no node '7'"),
        ('file = "roads.csv"', "x,y\n0,0\n", "the network has no coordinates, so name its node"),
        ('file = "bad.csv"', "node\n1\n", "bad.csv: row 3, the edge from '2' to '3': its length is -1"),
        ('file = "roads.csv"\nplace = "edge"', "node\n1\n", "did you mean 'edges'"),
        ('file = "roads.csv"\nlength = "minutes"', "node\n1\n", "no column 'minutes'"),
        ('file = "cut.graphml"', "node\n1\n", "cut.graphml: this is no whole GraphML file"),
        ('file = "entity.graphml"', "node\n1\n", "declares XML entities"),
        (f"file = '{TOWN}/roads.graphml'\nlength = 'lenght'", "node\n1\n", "no attribute 'lenght'.*'length'"),
        ('file = "town.osm.pbf"', "node\n1\n", "save the roads as"),
        ('place = "nodes"', "node\n1\n", "no path for its file"),
    ],
)
def test_bad_files(tmp_path, network, facilities, message):
    (tmp_path / "cut.graphml").write_text((TOWN / "roads.graphml").read_text()[:5000])
    (tmp_path / "town.osm.pbf").write_bytes(b"\0\0\0\r\n\tOSMHeader")
    (tmp_path / "entity.graphml").write_text('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml/>')
    with pytest.raises(fl.InputError, match=message):
        read(tmp_path, network, facilities, roads=EDGES.to_csv(), bad="from,to,length\n1,2,1\n2,3,-1\n")


@pytest.mark.parametrize("limit", ["EDGES", "MATRIX_ENTRIES"])
@pytest.mark.parametrize("place", ["nodes", "edges"])
def test_limits(monkeypatch, limit, place):
    monkeypatch.setattr(input_limits, limit, 2)
    with pytest.raises(fl.InputError, match="past the limit of 2"):
        fl.Problem(NODES, MEDIAN, network=fl.Network(EDGES, place=place))


@pytest.mark.parametrize("name", ["edges", "nodes"])
def test_a_gis_gets_routes_as_long_as_the_distances(name, tmp_path):
    done = CliRunner().invoke(app, ["solve", str(TOWN / f"{name}.toml"), "--out", str(tmp_path / "answer.gpkg")])
    assert done.exit_code == 0, done.output
    layers = ("routes", "roads", "locations")
    routes, roads, locations = (geopandas.read_file(tmp_path / "answer.gpkg", layer=layer) for layer in layers)
    lengths = [Geod(ellps="WGS84").geometry_length(line) for line in routes.geometry]
    assert lengths == pytest.approx(routes["distance"].tolist(), abs=0.5)
    assert set(shapely.get_point(routes.geometry.array, 0)) == set(locations.geometry)
    assert shapely.distance(routes.union_all(), locations.geometry.array).max() < 1e-12
    assert roads.union_all().buffer(1e-9).contains(routes.union_all())


def test_the_map_has_roads_and_routes(answer):
    lines = {line.get_gid(): line.get_xydata() for line in fl.plot_map(answer).lines}
    assert np.isnan(lines["roads"][:, 0]).sum() == len(answer.problem.network.edges) - 1
    assert (
        np.isclose(lines["routes"], answer.location, rtol=0, atol=1e-12).all(axis=1).sum() == 2
    )  # it leaves both ways


def test_check_tells_of_islands(tmp_path):
    read(tmp_path, 'file = "roads.csv"', "name,node\nA,1\nB,2\nIsle,9\n", roads="from,to,length\n1,2,1\n8,9,1\n")
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "problem.toml")]).output
    assert "4 nodes and 2 edges" in shown
    assert "facility 'Isle' is at one of them" in shown


def test_saved_answers_report_the_steps(answer, tmp_path):
    CliRunner().invoke(app, ["solve", str(TOWN / "edges.toml"), "--out", str(tmp_path / "answer.csv")])
    expected = answer.assignment[["node", "step"]].to_numpy()
    for saved in (pd.read_csv(tmp_path / "answer.csv"), pd.DataFrame(answer.to_dict()["assignment"])):
        assert saved[["node", "step"]].to_numpy() == pytest.approx(expected)


def test_candidates_from_a_file_in_another_crs(answer, tmp_path):
    nodes = answer.problem.network.nodes.loc[[126, 150, 180]]
    sites = geopandas.GeoDataFrame({"name": list("PQR"), "open": [1, 0, 0]}, geometry=shapely.points(nodes), crs=4326)
    sites.to_crs(25832).to_file(tmp_path / "sites.gpkg")
    top = 'candidates = "sites.gpkg"\ncrs = "EPSG:25832"'
    result = fl.solve(read(tmp_path, f"file = '{TOWN}/roads.graphml'", "node\n111\n189\n", top))
    assert result.assignment["server"].tolist() == ["P", "R"]
    assert result.location == pytest.approx(sites.to_crs(25832).geometry[2].coords[0])
    assert sum(line.get_gid() == "routes" for line in fl.plot_map(result).lines) == 2


def test_names_directions_and_tags_as_they_come():
    mixed = pd.DataFrame({"from": [1, "x", "B "], "to": [2, "2", "x"], "length": 1.0})
    assert distance(fl.Network(mixed), "1", "B") == 3
    for oneway, count in (([False, True], 2), ("[True, False]", 2), ("reversible", 1)):
        both_ways = nx.DiGraph([(*ends, {"length": 1, "oneway": oneway}) for ends in [(1, 2), (2, 1)]])
        assert len(fl.Network.from_networkx(both_ways).edges) == count
    lines = [shapely.LineString(line) for line in ([(0, 0), (5, 0), (9, 0)], [(5, 0), (5, 5)])]
    tagged = geopandas.GeoDataFrame({"source": ["survey", "bing"], "destination": ["Bonn", "Ulm"]}, geometry=lines)
    assert fl.Network(tagged).edges["length"].tolist() == [5, 4, 5]
    assert distance(fl.Network(EDGES.set_axis(["u", "v", "length"], axis=1).assign(source="bing")), 1, 3) == 3
    assert distance(fl.Network(EDGES.assign(to=["2.0", "3.0", "1.0"])), 1, "3.0") == 3


def test_lines_keep_the_names_of_their_ends(tmp_path):
    lines = [shapely.LineString(line) for line in ([(0, 0), (5, 0), (9, 0)], [(5, 0), (5, 7)], [(5, -1), (5, 0)])]
    ends = {"from_node": [4, 5, 1], "to_node": [3, 2, 5]}
    frame = geopandas.GeoDataFrame(ends, geometry=lines, crs=25832)
    frame.geometry = frame.translate(5e5, 55e5)
    frame.to_file(tmp_path / "named.gpkg")
    with pytest.warns(fl.FuzzylocWarning, match=r"ends at \(500005, 5500000\), where it touches a road"):
        named = read(tmp_path, 'file = "named.gpkg"')
    assert [named.evaluate([node])[0] for node in (2, 3, 4, 5)] == [8, np.inf, np.inf, 1]
    frame.assign(from_node=[4, None, 1], to_node=[3, 2, None]).to_file(tmp_path / "partly.gpkg")
    with pytest.warns(fl.FuzzylocWarning, match="lines also meet where they share a vertex"):
        partly = read(tmp_path, 'file = "partly.gpkg"')
    assert [partly.evaluate([node])[0] for node in (2, 3, 4, 5)] == [8, 5, 6, 1]
    frame.assign(from_node=1).to_file(tmp_path / "houses.gpkg")
    with pytest.warns(fl.FuzzylocWarning, match="the nodes are numbered anew"):
        assert read(tmp_path, 'file = "houses.gpkg"').network.nodes.index.tolist() == [1, 2, 3, 4, 5]


def test_osmnx_lists_a_hill_once_for_each_way(tmp_path):
    way = shapely.LineString([(10, 50), (10.1, 50)])
    columns = {"u": [1, 2], "v": [2, 1], "key": 0, "oneway": False, "length": [6.0, 2.0]}
    hill = geopandas.GeoDataFrame(columns, geometry=[way, way.reverse()], crs=4326)
    hill.to_file(tmp_path / "hill.gpkg")
    hill.to_csv(tmp_path / "hill.csv")
    networks = [read(tmp_path, f'file = "hill.{kind}"').network for kind in ("gpkg", "csv")]
    for network in [*networks, fl.Network(hill.set_index(["u", "v", "key"]))]:
        assert (distance(network, 1, 2), distance(network, 2, 1)) == (6, 2)
    assert distance(fl.Network(hill.drop(columns="key")), 1, 2) == 2  # two parallel roads


@pytest.mark.parametrize(("place", "candidates"), [("edges", None), ("nodes", "facilities")])
def test_open_nodes_are_not_passed_over(place, candidates):
    network = fl.Network(EDGES, NODES.assign(open=[1, 0, 0]), place)
    with pytest.raises(fl.InputError, match="nodes that are open"):
        fl.Problem(NODES, MEDIAN, network=network, candidates=candidates)


def test_a_results_locations_can_be_evaluated(answer):
    for result in (answer, fl.solve(fl.read_problem(TOWN / "nodes.toml"))):
        assert result.problem.evaluate(result.locations) == pytest.approx(result.criteria["value"].to_numpy())


def test_a_list_is_no_name(answer):
    with pytest.raises(fl.InputError, match=r"\[2, 3\] cannot name a node"):
        fl.Network(pd.DataFrame({"from": [1, 2], "to": [2, [2, 3]], "length": 1.0}))
    with pytest.raises(fl.InputError, match="is no place on the network"):
        answer.problem.evaluate({"edge": [1, 2], "offset": 1})
