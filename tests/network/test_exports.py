"""Edge tables and layers of lines in the layouts of other programs. All of them are made up."""

import gzip
import warnings

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")
MEDIAN = [fl.Criterion("q", "median")]
EAST, NORTH, UTM = 500_000, 5_500_000, 25832
# A street of 100 m that is drawn eastwards, and a way round of 300 m
BLOCK = [(0, 0), (100, 0)], [(0, 0), (0, 100), (100, 100), (100, 0)]


def lines(*shapes, **attributes):
    drawn = [shapely.LineString([(EAST + x, NORTH + y, *z) for x, y, *z in shape]) for shape in shapes]
    return geopandas.GeoDataFrame(attributes, geometry=drawn, crs=UTM)


def trip(network, start, end):
    """Between two nodes, or two points."""
    home, site = (
        pd.DataFrame({"x": [EAST + own[0]], "y": [NORTH + own[1]]} if isinstance(own, tuple) else {"node": [own]})
        for own in (end, start)
    )
    with warnings.catch_warnings(action="ignore"):
        return fl.Problem(home, MEDIAN, network=network, candidates=site, crs=UTM).evaluate([0])[0]


def both_ways(network, one=(0, 0), other=(100, 0)):
    return pytest.approx((trip(network, one, other), trip(network, other, one)))


def read(folder, network, top="", home=1, **files):
    for name, text in {"facilities": f"node\n{home}\n", **files}.items():
        (folder / f"{name}.csv").write_text(text)
    criteria = 'criteria = [{name = "q", objective = "median"}]'
    (folder / "p.toml").write_text(f'facilities = "facilities.csv"\n{criteria}\n{top}\n[network]\n{network}\n')
    return fl.read_problem(folder / "p.toml").network


def once(message, make):
    with pytest.warns(fl.FuzzylocWarning) as heard:
        made = make()
    assert len(heard) == 1
    with pytest.warns(fl.FuzzylocWarning, match=message):
        warnings.warn(heard[0].message, stacklevel=1)
    return made


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"fclass": "primary", "oneway": ["F", "F"]}, (100, np.inf)),
        ({"oneway": ["T", "B"]}, (300, 100)),
        ({"DIR_TRAVEL": ["T", "F"]}, (300, 100)),
        ({"oneway": ["t", "f"]}, (100, 300)),
        ({"ONEWAY": ["TF", None]}, (300, 100)),
        ({"oneway": ["REVERSED", "UNKNOWN"]}, (300, 100)),
        ({"two_way": [0, 1]}, (100, 300)),
        ({"osm_id": [1, 2], "junction": ["roundabout", None]}, (100, 300)),
        ({"highway": ["motorway", "motorway"], "oneway": [None, "no"]}, (100, 300)),
        ({"other_tags": ['"oneway:bicycle"=>"no","oneway"=>"-1"', '"oneway:bus"=>"yes"']}, (300, 100)),
        ({"other_tags": ['"junction"=>"roundabout"', None]}, (100, 300)),
        ({"tags": ['{"oneway": "yes"}', "{}"]}, (100, 300)),
        ({"length": [-1, 7], "reverse_length": [5, None]}, (7, 5)),
        ({"direction": ["NB", "E"], "PREDIR": ["N", "S"], "layer": ["a", "b"], "dir": [0, 0]}, (100, 100)),
    ],
)
def test_directions_follow_their_makers(attributes, expected):
    assert both_ways(fl.Network(lines(*BLOCK, **attributes))) == expected


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"oneway": ["F", "F"]}, "has F or T but no B"),
        ({"TRAFDIR": ["FT", "TW"]}, "'TRAFDIR' .* is not used.*oneway"),
        ({"dir": [1, 0]}, "'dir' .* is not used"),
        ({"Einbahn": ["ja", "nein"]}, "'Einbahn' .* is not used"),
        ({"junction": ["roundabout", None]}, "feature 1 is a roundabout or a motorway, and is read as two-way"),
        ({"cost": [1, 3], "reverse_cost": [-1, 3]}, 'length = "cost" and reverse_length = "reverse_cost"'),
        ({"oneway": "unknown", "cost": [1, 3], "rcost": [-1, 4]}, "'rcost' is not used.* for feature 1;"),
        ({"FT_Minutes": [1, 3], "TF_Minutes": [2, 3]}, "'TF_Minutes' is not used"),
        ({"Closed": ["yes", None]}, "'Closed' is not used, so feature 1 is open"),
        ({"highway": [None, "path"], "waterway": ["stream", None]}, "feature 1 is a waterway"),
    ],
)
def test_what_may_change_the_answer_and_is_not_used_warns_once(attributes, message):
    assert both_ways(once(message, lambda: fl.Network(lines(*BLOCK, **attributes)))) == (100, 100)


def test_n_beside_ft_is_closed_unless_it_is_the_rule():
    more = [(100, 0), (200, 0)], [(100, 0), (200, 50)]
    closed = fl.Network(lines(*BLOCK, *more, oneway=["N", None, "FT", "TF"]))
    assert both_ways(closed) == (300, 300)
    assert closed.edges.index.tolist() == [1, 2, 3]
    usual = once("'N' beside FT or TF", lambda: fl.Network(lines(*BLOCK, *more, oneway=["N", "N", "FT", "N"])))
    assert both_ways(usual) == (100, 100)


# The columns of osm2pgrouting's tables ways and ways_vertices_pgr
WAYS = """gid,osm_id,tag_id,length,length_m,name,source,target,source_osm,target_osm,cost,reverse_cost,cost_s,\
reverse_cost_s,rule,one_way,oneway,maxspeed_forward,maxspeed_backward,priority
1,71,112,0.001,100,Ash Row,1,2,3,1,0.001,-0.001,10,-10,,1,YES,50,50,1
2,72,112,0.002,150,Elm Row,1,3,3,2,0.002,0.002,15,30,,2,NO,50,25,1
3,73,112,0.002,160,,2,3,1,2,-0.002,0.002,-16,16,,-1,REVERSED,50,50,1
4,74,112,0.003,250,,2,3,1,2,0.003,0.003,25,25,,0,UNKNOWN,50,50,1
"""
VERTICES = "id,osm_id,eout,lon,lat,cnt,chk,ein\n2,1,,7.001,50,,,\n1,3,,7,50,,,\n3,2,,7,50.001,,,\n"


@pytest.mark.parametrize(("length", "expected"), [("length_m", (100, 400)), ("cost_s", (10, 55))])
@pytest.mark.parametrize("dropped", [[], ["oneway"]])
def test_pgrouting(length, expected, dropped, tmp_path):
    (tmp_path / "ways.csv").write_text(WAYS)
    frame = pd.read_csv(tmp_path / "ways.csv").drop(columns=dropped)
    section = f'file = "ways.csv"\nnodes = "vertices.csv"\nlength = "{length}"'
    network = read(tmp_path, section, ways=frame.to_csv(index=False), vertices=VERTICES)
    assert network.nodes.loc[2, ["lon", "lat"]].tolist() == [7.001, 50]
    for own in (network, fl.Network(frame, length=length), fl.Network(network.edges)):
        assert both_ways(own, 1, 2) == expected


def test_pgrouting_in_degrees_warns_and_check_lists_every_column(tmp_path):
    once('is in degrees.*length = "length_m"', lambda: read(tmp_path, 'file = "ways.csv"', ways=WAYS))
    read(tmp_path, 'file = "ways.csv"\nlength = "cost_s"', ways=WAYS)
    shown = " ".join(CliRunner().invoke(app, ["check", str(tmp_path / "p.toml")]).output.split())
    assert "oneway as the direction" in shown
    assert all(heading in shown for heading in WAYS.partition("\n")[0].split(","))


@pytest.mark.parametrize("written", [shapely.to_wkt, lambda shapes: shapely.to_wkb(shapes, True, include_srid=True)])
@pytest.mark.parametrize("ends", [{"source": [1, 1], "target": [2, 2]}, {}])
def test_shapes_in_cells_place_the_nodes(written, ends, tmp_path):
    shapes = shapely.set_srid(np.array(lines(*BLOCK).geometry), UTM)
    frame = pd.DataFrame({**ends, "cost": [1, 3], "reverse_cost": [-1, 4], "the_geom": written(shapes)})
    top = f"crs = {UTM}" * (written is shapely.to_wkt)
    assert both_ways(read(tmp_path, 'file = "r.csv"\nlength = "cost"', top, r=frame.to_csv(index=False))) == (1, 4)


def test_reverse_length_bars_a_way_where_it_is_negative_or_empty(tmp_path):
    table = "From;To;Hin;Zurück\n1;2;1,5;\n2;3;2;-1\n1;3;-0,5;7,5\n1;3;-1;-1\n"
    network = read(tmp_path, 'file = "r.csv"\nlength = "Hin"\nreverse_length = "Zurück"', r=table)
    assert both_ways(network, 1, 3) == (3.5, 7.5)
    with pytest.raises(fl.InputError, match="no column 'zurueck'"):
        read(tmp_path, 'file = "r.csv"\nlength = "Hin"\nreverse_length = "zurueck"')
    with pytest.raises(fl.InputError, match="its back is 'closed'"):
        fl.Network(pd.DataFrame({"u": [1], "v": [2], "length": [1], "back": ["closed"]}), reverse_length="back")


def test_a_gap_or_a_code_for_no_route_warns():
    edges = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "cost": 0.5, "reverse_cost": [1e6, 1e6, 0.5]})
    once("edge from 2 to 3 has no finite reverse_cost", lambda: fl.Network(edges.assign(reverse_cost=[1, None, 1])))
    once("has no finite cost", lambda: fl.Network(edges.assign(cost=[1, None, 1], reverse_cost=1)))
    once(r"reverse_cost of the edge from 1 to 2 is 1000000 \(one of 2", lambda: fl.Network(edges))


def test_gmns(tmp_path):
    links = "link_id,from_node_id,to_node_id,directed,dir_flag,length\n1,1,2,true,-1,1\n2,2,3,TRUE,1,2\n"
    links += "3,3,2,true,-1,2\n4,1,3,false,0,9\n"
    nodes = "name,node_id,x_coord,y_coord,node_type\n,3,5e5,55e5,\n,1,5e5,56e5,\n,2,6e5,55e5,centroid\n"
    network = read(tmp_path, 'file = "link.csv"\nnodes = "node.csv"', link=links, node=nodes)
    assert both_ways(network, 1, 2) == (1, 11)
    assert network.edges["oneway"].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 2, 1), (2, 1, 3), (2, 3, 1), (3, 4, 1), (4, 5, 1)], "edge from 1 to 2 has a row in the other direction"),
        ([(1, 2, 1), (2, 1, 1), (2, 3, 1), (3, 2, 1), (3, 1, 1)], "but not the edge from 3 to 1"),
    ],
)
def test_a_list_of_arcs_warns_unless_it_states_directions(rows, message):
    edges = pd.DataFrame(rows, columns=["from", "to", "length"])
    once(message, lambda: fl.Network(edges))
    assert trip(fl.Network(edges.assign(oneway="no")), 2, 1) == 1
    assert trip(fl.Network(edges.assign(oneway="yes")), 2, 1) == rows[1][2]
    assert len(fl.Network(edges[:2].assign(length=1)).edges) == 1


def test_parallel_roads_may_be_listed_either_way_round():
    edges = pd.DataFrame([(1, 2, 5), (2, 1, 3), (2, 3, 1), (2, 3, 2), (3, 4, 1)], columns=["from", "to", "length"])
    assert both_ways(fl.Network(edges), 1, 4) == (5, 5)


@pytest.mark.parametrize("heading", ["vertex", "N", "junction_id"])
def test_nodes_are_joined_by_their_key_and_not_by_their_row(heading, tmp_path):
    edges = pd.DataFrame({"from": [0, 1], "to": [1, 2], "length": 1})
    nodes = pd.DataFrame({"x": [20, 0, 10], "y": 0, heading: [2, 0, 1]})
    files = {"e": edges.to_csv(), "n": nodes.to_csv()}
    for make in (lambda: fl.Network(edges, nodes), lambda: read(tmp_path, 'file = "e.csv"\nnodes = "n.csv"', **files)):
        with warnings.catch_warnings(record=True, action="always") as heard:
            assert make().nodes["x"].sort_index().tolist() == [0, 10, 20]
        assert all(f"column {heading!r}" in str(each.message) for each in heard)


def test_one_number_in_two_spellings_is_one_node():
    edges = pd.DataFrame({"from": ["0101", "0102"], "to": [102, 103], "length": 1})
    assert trip(fl.Network(edges), 101, "103.0") == 2
    alike = pd.DataFrame({"from": ["Ash", "Elm"], "to": ["elm.", "Oak"], "length": 1})
    assert len(once("'elm.' and 'Elm' count as two nodes", lambda: fl.Network(alike)).nodes) == 4


def test_nodes_that_are_marked_existing_warn(tmp_path):
    files = {"e": "from,to,length\n1,2,1\n", "n": "node,Existing\n1,yes\n2,no\n"}
    once("'Existing' .* is not used", lambda: read(tmp_path, 'file = "e.csv"\nnodes = "n.csv"', **files))


# Two roads that are both split where one bridges the other, and a link between their far ends
CROSSING = [(-100, 0), (0, 0)], [(0, 0), (100, 0)], [(0, -100), (0, 0)], [(0, 0), (0, 100)]
LINK = [(100, 0), (100, 100), (0, 100)]


def under_the_bridge(network):
    return trip(network, (-100, 0), (0, -100))


@pytest.mark.parametrize(
    "attributes",
    [
        {"F_ZLEV": [0, 1, 0, 0, 0], "T_ZLEV": [1, 0, 0, 0, None]},
        {"start_grade_separation": [0, 0, 0, -1, 0], "end_grade_separation": [0, 0, -1, 0, 0]},
        {"from_elev": [310.1, 317.2, 311, 310.4, 312], "to_elev": [317.3, 312.2, 310.5, 309, 309.1]},
        {"NodeLevelF": list("MQMMM"), "NodeLevelT": list("QMMMM")},
        {"F_JNCTID": [1, 2, 4, 5, 3], "T_JNCTID": [2, 3, 5, 6, 6]},
        {"from": list("abdec"), "to": list("bceff")},
        {"node_start": [2, 2, 5, 6, 3], "node_end": [1, 3, 4, 5, 6]},  # some against their drawing
    ],
)
def test_nodes_and_levels_win_over_the_drawing(attributes, tmp_path):
    lines(*CROSSING, LINK, **attributes).to_file(tmp_path / "r.gpkg")
    assert under_the_bridge(read(tmp_path, 'file = "r.gpkg"', home="a" if "from" in attributes else 1)) == 600


@pytest.mark.parametrize(
    ("ground", "bridge", "expected"), [(0, 8, 600), (0, 1, 600), (310.2, 310.9, 200), (310, 316, 600)]
)
def test_so_do_heights(ground, bridge, expected):
    shapes = [[(x, y, bridge if k < 2 and x == 0 else ground) for x, y in own] for k, own in enumerate(CROSSING)]
    assert under_the_bridge(fl.Network(lines(*shapes, [(*corner, 0) for corner in LINK]))) == expected


@pytest.mark.parametrize(
    "attributes", [{"layer": [1, 1, 0, 0, 0]}, {"bridge": list("TTFFF")}, {"tunnel": ["", "", "yes", "yes", ""]}]
)
def test_levels_of_whole_lines_part_roads_only_where_both_go_on(attributes):
    network = once("share a vertex, read as an overpass", lambda: fl.Network(lines(*CROSSING, LINK, **attributes)))
    assert under_the_bridge(network) == 600
    assert under_the_bridge(fl.Network(lines(*CROSSING, LINK, **attributes).drop(index=1))) == 200


@pytest.mark.parametrize("attributes", [{"level": [1, 1, 2, 2, 1]}, {"osm_id": range(5), "layer": [1, 1, 0, 0, 0]}])
def test_levels_that_may_mean_something_else_only_warn(attributes):
    network = once("share a vertex, read as a junction", lambda: fl.Network(lines(*CROSSING, LINK, **attributes)))
    assert under_the_bridge(network) == 200


def test_lengths_in_degrees_warn():
    degrees = lines(*BLOCK).to_crs(4326)
    once("'length' is in degrees", lambda: fl.Network(degrees.assign(length=shapely.length(degrees.geometry.array))))


def test_the_key_of_a_geopackage_names_its_nodes(tmp_path):
    points = shapely.points(EAST + np.arange(3), NORTH)
    geopandas.GeoDataFrame(geometry=points, crs=UTM).to_file(tmp_path / "n.gpkg")
    with warnings.catch_warnings(action="ignore"):
        network = read(tmp_path, 'file = "e.csv"\nnodes = "n.gpkg"', e="from,to,length\n1,2,1\n")
    assert network.nodes["x"][1] == EAST


def test_house_numbers_are_no_nodes():
    houses = {"from": [1, 21, 41, 61, 81], "to": [19, 39, 59, 79, 99]}
    assert under_the_bridge(once("numbered anew", lambda: fl.Network(lines(*CROSSING, LINK, **houses)))) == 200


@pytest.mark.parametrize(
    "shapes",
    [
        [[(0, 0), (50, 0)], [(50.3, 0), (100, 0)]],
        [[(0, 0), (100, 0)], [(50, -0.2), (50, -90)]],
        [[(0, 0), (100, 0)], [(50, 0.2), (50, -90)]],
        [[(0, 0), (100, 0)], [(50, 0), (50, -90)], [(50, 0), (50, 90)]],
    ],
)
@pytest.mark.parametrize("crs", [UTM, 4326])
def test_an_end_that_nearly_touches_a_road_warns_once(shapes, crs):
    once("touches a road, or nearly", lambda: fl.Network(lines(*shapes, BLOCK[1]).to_crs(crs)))


def test_round_off_is_no_gap_and_a_dead_end_no_fault():
    shapes = [(0, 0), (50, 0)], [(50 + 1e-9, 0), (100, 0)], BLOCK[1], [(50, 0), (50, 95)], [(50, 0), (50, -0.1)]
    assert both_ways(fl.Network(lines(*shapes))) == (100, 100)


def test_osmnx_in_all_the_forms_that_it_saves(tmp_path):
    """Two of its shapes share a vertex where it has no node, and one street is one-way."""
    shapes = lines([(-100, 0), (0, 0), (100, 0)], LINK, [(0, 100), (0, 0), (0, -100)], [(0, -100), (-100, 0)]).geometry
    ahead = pd.DataFrame({"u": [1, 2, 3, 4], "v": [2, 3, 4, 1], "key": 0, "osmid": "[7, 8]", "highway": "motorway"})
    ahead = ahead.assign(oneway=[False, False, False, True], reversed=False, length=shapes.length, geometry=shapes)
    back = ahead[:3].rename(columns={"u": "v", "v": "u"}).assign(reversed=True, geometry=shapes[:3].reverse())
    directed = geopandas.GeoDataFrame(pd.concat([ahead, back]), crs=UTM).set_index(["u", "v", "key"])
    merged = ahead.assign(**{"from": ahead["u"], "to": ahead["v"], "u": [1, 2, 3, 1], "v": [2, 3, 4, 4]})
    nodes = geopandas.GeoDataFrame({"osmid": [1, 2, 3, 4]}, geometry=shapely.get_point(shapes.array, 0), crs=UTM)
    for name, edges in (("directed", directed), ("merged", geopandas.GeoDataFrame(merged, crs=UTM))):
        nodes.to_file(tmp_path / f"{name}.gpkg", layer="nodes")
        edges.to_file(tmp_path / f"{name}.gpkg", layer="edges")
    directed.to_parquet(tmp_path / "edges.parquet")
    directed.to_csv(tmp_path / "edges.csv")
    graph = nx.from_pandas_edgelist(directed.to_wkt().reset_index(), "u", "v", True, nx.MultiDiGraph)
    (tmp_path / "roads.gz").write_bytes(gzip.compress("\n".join(nx.generate_graphml(graph)).encode()))
    files = ['"directed.gpkg"', '"merged.gpkg"', '"merged.gpkg"\nnodes = "merged.gpkg"', '"edges.parquet"']
    for file in [*files, '"edges.csv"', '"roads.gz"']:
        network = read(tmp_path, f"file = {file}")
        assert both_ways(network, 1, 4) == (600, 100 * 2**0.5)
        assert len(network.edges) == 4
    once("undirected graph does not keep where its 1 one-way", lambda: fl.Network.from_networkx(graph.to_undirected()))


def test_each_graph_of_a_graphml_file_has_its_own_default(tmp_path):
    def edge(ends, more=""):
        return f'<edge source="{ends[0]}" target="{ends[1]}" {more}/>'

    inner = f'<graph edgedefault="undirected"><node id="3"/><node id="4"/>{edge("34")}</graph>'
    outer = f'<node id="1"/><node id="2"/><node id="5">{inner}</node>{edge("12")}{edge("41")}'
    outer += edge("32", 'directed="false"')
    key = '<key id="l" for="edge" attr.name="length"><default>1</default></key>'
    (tmp_path / "g.txt").write_text(f'<graphml>{key}<graph edgedefault="directed">{outer}</graph></graphml>')
    network = read(tmp_path, 'file = "g.txt"')
    assert (both_ways(network, 1, 2), both_ways(network, 3, 4)) == ((1, 3), (1, 1))
    (tmp_path / "g.txt").write_text("<graphml><graph><hyperedge/></graph></graphml>")
    with pytest.raises(fl.InputError, match="g.txt: a hyperedge"):
        read(tmp_path, 'file = "g.txt"')
