import json
import shutil
import sys
from contextlib import nullcontext

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._io.results import write_result, write_rows
from fuzzyloc_pyomo._tables.account import keeping_account

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
UTM = "EPSG:25832"
XY = np.array([[500e3, 5500e3], [540e3, 5510e3], [530e3, 5560e3], [490e3, 5545e3]])
PEOPLE = {"name": ["Köln", "Łódź", "007", "=1+1"], "people": [5, 1, 2, 1]}
TOWNS = gpd.GeoDataFrame(PEOPLE, geometry=shapely.points(XY), crs=UTM)
LAND = gpd.GeoDataFrame(geometry=[shapely.box(480e3, 5490e3, 560e3, 5570e3)], crs=UTM)
LAKES = gpd.GeoDataFrame(geometry=[shapely.box(495e3, 5505e3, 520e3, 5540e3)], crs=UTM)
CRITERIA = [fl.Criterion("cost", "median", weights="people"), fl.Criterion("reach", "center")]
TOML = """
criteria = [{name = "cost", objective = "median", weights = "people"}, {name = "reach", objective = "center"}]
"""


@pytest.fixture(scope="module")
def plain():
    """The same study with no map and no CRS."""
    region = fl.Region(box=LAND.total_bounds, forbidden=[list(LAKES.geometry[0].exterior.coords)])
    result = fl.solve(fl.Problem(pd.DataFrame(PEOPLE).assign(x=XY[:, 0], y=XY[:, 1]), CRITERIA, region=region))
    assert LAKES.geometry[0].exterior.distance(shapely.Point(result.location)) < 1e-3
    return result


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    for name, layer in {"towns": TOWNS, "land": LAND, "lakes": LAKES}.items():
        layer.to_file(folder / "study.gpkg", layer=name)
        layer.to_file(folder / f"{name}.shp")
        layer.to_file(folder / f"{name}_utm.geojson")
        layer.set_geometry(layer.segmentize(200)).to_crs(4326).to_file(folder / f"{name}.geojson")
        layer.set_geometry(layer.segmentize(200)).to_crs(3035).to_file(folder / f"{name}_laea.gpkg")
    pd.DataFrame(PEOPLE).assign(x=XY[:, 0], y=XY[:, 1]).to_csv(folder / "towns.csv", index=False)
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "maps")


def read(folder, facilities="study.gpkg", top="", **region):
    lines = [f"facilities = '{facilities}'", top, TOML, "[region]", *(f"{k} = {v!r}" for k, v in region.items())]
    (folder / "p.toml").write_text("\n".join(lines), encoding="utf-8")
    return fl.read_problem(folder / "p.toml")


@pytest.mark.parametrize(
    ("facilities", "top", "polygon", "forbidden"),
    [
        ("study.gpkg#towns", "", "study.gpkg#land", "study.gpkg#LAKES"),
        ("towns.shp", "crs = 'EPSG:3067'", "land.geojson", ["lakes_laea.gpkg"]),
        ("towns_utm.geojson", "", "land_laea.gpkg", "lakes.geojson"),
        ("towns.csv", "crs = 25832", "land.shp", "lakes.geojson"),
        ("towns.geojson", "", "land.shp", "lakes_laea.gpkg"),
    ],
)
def test_any_mix_of_files_and_systems_gives_one_answer(facilities, top, polygon, forbidden, folder, plain):
    problem = read(folder, facilities, top, polygon=polygon, forbidden=forbidden)
    result = fl.solve(problem)
    assert problem.crs.to_epsg() == (4326 if facilities == "towns.geojson" else 25832)
    assert list(problem.names) == PEOPLE["name"]
    assert (result.status, result.satisfaction) == ("optimal", pytest.approx(plain.satisfaction, abs=1e-4))
    place = gpd.GeoSeries([shapely.Point(result.location)], crs=problem.crs).to_crs(UTM)[0]
    assert place.distance(shapely.Point(plain.location)) < 5


def test_geodataframes_stand_in_for_files(plain):
    problem = fl.Problem(TOWNS, CRITERIA, region=fl.Region(polygon=LAND.to_crs(3035), forbidden=LAKES.geometry[0]))
    assert fl.solve(problem).location == pytest.approx(plain.location, abs=1e-3)
    assert fl.Problem(problem.facilities, CRITERIA).crs == problem.crs == TOWNS.crs


def test_x_and_y_in_a_geographic_system_are_degrees():
    degrees = TOWNS.to_crs(4258).get_coordinates().assign(people=1)
    problem = fl.Problem(degrees, CRITERIA, crs="EPSG:4258", normalize=False)
    assert problem.geographic
    assert problem.evaluate(degrees.iloc[0, :2].tolist())[1] == pytest.approx(np.hypot(30, 60), rel=1e-3)


def test_columns_of_coordinates_come_before_a_geometry_that_differs():
    stale = TOWNS.assign(x=XY[:, 0], y=XY[:, 1])
    assert fl.Problem(stale, CRITERIA).crs == TOWNS.crs
    with pytest.warns(fl.FuzzylocWarning, match="differ from their geometry"):
        assert not fl.Problem(stale.to_crs(4326), CRITERIA).geographic


def test_facilities_without_a_system_take_the_regions_with_a_warning(folder):
    with pytest.warns(fl.FuzzylocWarning, match="taken to be in that one"):
        assert read(folder, "towns.csv", polygon="land.shp").crs == TOWNS.crs


def test_the_crs_key_stands_in_for_a_missing_prj(folder):
    (folder / "towns.prj").unlink()
    with pytest.raises(fl.InputError, match=r"towns.shp: towns.prj is missing.*crs = "):
        read(folder, "towns.shp")
    assert read(folder, "towns.shp", f"crs = '{UTM}'").crs == TOWNS.crs


@pytest.mark.parametrize(("code_page", "top"), [("utf-8", ""), ("cp1250", "encoding = 'cp1250'")])
def test_names_survive_a_missing_cpg(code_page, top, folder):
    TOWNS.to_file(folder / "towns.shp", encoding=code_page)
    (folder / "towns.cpg").unlink()
    assert list(read(folder, "towns.shp", top).names) == PEOPLE["name"]


def test_features_that_share_a_name_stay_apart(folder):
    TOWNS.assign(name=["A", "B", "A", None], lat=0).to_file(folder / "twins.geojson")
    with pytest.warns(fl.FuzzylocWarning, match=r"share a name or have none \(3\)"):
        assert list(read(folder, "twins.geojson").names) == ["A (feature 1)", "B", "A (feature 3)", "feature 4"]


def test_numbers_that_are_text_are_read_as_in_a_table(folder):
    TOWNS.assign(people=["5,000", "1,000.5", "2000", "999.5"]).to_file(folder / "text.gpkg")
    assert read(folder, "text.gpkg").facilities["people"].tolist() == [5000, 1000.5, 2000, 999.5]
    TOWNS.assign(people=["5", "1", "many", "1"]).to_file(folder / "text.gpkg")
    with pytest.raises(fl.InputError, match="text.gpkg#text: feature 3: people is 'many'"):
        read(folder, "text.gpkg")


def test_a_folder_may_have_any_name(folder):
    assert len(read(folder.rename(folder.with_name("new! maps;1")), "towns.shp", zones="study.gpkg#land").names) == 4


def feature(kind, coordinates, **members):
    return json.dumps({"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, **members})


SQUARE = [[[9, 49], [10, 49], [10, 50], [9, 50], [9, 49]]]
BAD_REGIONS = {
    "study.gpkg#lake": (None, "no layer 'lake'; did you mean 'lakes'"),
    "study.gpkg": (None, "layers 'land', 'lakes'; choose one"),
    "land.shp#land": (None, "only a GeoPackage.* have layers"),
    "towns.shp": (None, "feature 1, 'Köln', is a point, where polygons are needed"),
    "gone.shp": (None, "no such file"),
    "file:///land.geojson": (None, "only local files"),
    "/vsimem/land.shp": (None, "only local files"),
    "line.geojson": (feature("LineString", SQUARE[0]), "is a line, where polygons are needed; close the lines"),
    "bow.geojson": (feature("Polygon", [[[9, 49], [11, 51], [11, 49], [9, 50]]]), "feature 1 has a ring that crosses"),
    "flat.geojson": (feature("Polygon", SQUARE[0]), "feature 1 has a broken geometry"),
    "nan.geojson": (feature("Polygon", [[[9, 49], [10, float("nan")], [9, 50]]]), "no number"),
    "metres.geojson": (feature("Polygon", [XY.tolist()]), "do not fit EPSG:4326"),
    "degrees.geojson": (feature("Polygon", SQUARE, crs={"properties": {"name": UTM}}), "looks like degrees"),
    "link.geojson": (feature("Polygon", SQUARE, crs={"properties": {"href": "a.prj"}}), "links are not followed"),
    "empty.geojson": ('{"type": "FeatureCollection", "features": []}', "no shapes"),
    "cut.geojson": ('{"type": "Feat', "not valid JSON"),
    "list.json": ("[1]", "no FeatureCollection"),
    "text.gpkg": ("x,y\n1,2\n", "not a GeoPackage"),
    "text.shp": ("x,y\n1,2\n", "not a shapefile"),
}


@pytest.mark.parametrize("name", BAD_REGIONS)
def test_a_bad_region_file_is_named_with_its_fault(name, folder):
    text, message = BAD_REGIONS[name]
    if text:
        (folder / name).write_text(text)
    with pytest.raises(fl.InputError, match=message) as caught:
        read(folder, polygon=name)
    assert name.partition("#")[0] in str(caught.value)


@pytest.mark.parametrize(
    ("facilities", "top", "region", "message"),
    [
        ("towns.csv", "crs = 'EPSG:4326'", {}, "do not fit EPSG:4326"),
        ("towns.csv", "crs = 'EPSG:2056'", {}, "do not fit EPSG:2056 .* would lie at"),
        ("towns.csv", "crs = 'UTM'", {}, "'UTM' is unknown"),
        ("towns.csv", "", {"polygon": "land.geojson"}, "land.geojson is in EPSG:4326 .* state theirs"),
        ("towns.shp", "", {"polygon": SQUARE[0]}, "seems to be in degrees"),
    ],
)
def test_systems_and_shapes_that_do_not_fit_are_refused(facilities, top, region, message, folder):
    with pytest.raises(fl.InputError, match=message):
        read(folder, facilities, top, **region)


@pytest.mark.parametrize(("ending", "keep"), [("shp", 130), ("dbf", 120), ("shx", 0), ("prj", 20)])
def test_a_damaged_shapefile_is_refused(ending, keep, folder):
    path = folder / f"towns.{ending}"
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(fl.InputError, match="towns.shp"):
        read(folder, "towns.shp")


def test_a_missing_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert len(read(folder, "towns.geojson").names) == 4
    with pytest.raises(fl.InputError, match=r"towns.shp: .*fuzzyloc_pyomo\[gis\]"):
        read(folder, "towns.shp")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_an_answer_opens_in_place(suffix, tmp_path):
    result = fl.solve(fl.Problem(TOWNS, CRITERIA))
    path = tmp_path / f"answer{suffix}"
    write_result(result, path)
    opened = gpd.read_file(path, layer=0)
    assert opened.crs.to_epsg() == (25832 if suffix == ".gpkg" else 4326)
    first = opened.to_crs(UTM).iloc[0]
    assert first.geometry.distance(shapely.Point(result.location)) < 1e-3
    assert [first["role"], first["value of reach"]] == ["compromise", pytest.approx(result.criteria["value"]["reach"])]
    write_rows(frame := fl.frontier(result.problem, 3), result.problem, "Frontier", path)
    assert gpd.read_file(path).to_crs(UTM).get_coordinates().to_numpy() == pytest.approx(frame[["x", "y"]].to_numpy())


def test_a_geopackage_joins_each_facility_to_its_server(tmp_path):
    write_result(fl.solve(fl.Problem(TOWNS, CRITERIA)), tmp_path / "answer.gpkg")
    lines, towns = (gpd.read_file(tmp_path / "answer.gpkg", layer=name) for name in ("assignment", "facilities"))
    assert lines.length.tolist() == pytest.approx(lines["distance"].tolist())
    assert towns.geom_equals(TOWNS).all() and towns["facility"].tolist() == PEOPLE["name"]


@pytest.mark.parametrize(("crs", "status"), [(UTM, "optimal"), (3857, "inaccurate")])
def test_a_system_that_distorts_distances_makes_the_answer_inaccurate(crs, status):
    with pytest.warns(fl.FuzzylocWarning, match="use a local CRS") if crs == 3857 else nullcontext():
        result = fl.solve(fl.Problem(TOWNS.to_crs(crs), CRITERIA))
    assert result.status == status
    assert any("projection distorts distances by up to 56%" in note for note in result.notes) == (crs == 3857)


@pytest.mark.parametrize(("degrees", "status"), [(29, "optimal"), (32, "inaccurate")])
def test_so_do_facilities_too_far_apart(degrees, status):
    """The angle over its sine passes 1.05 at 30.8 degrees."""
    with pytest.warns(fl.FuzzylocWarning, match="distorts"):
        problem = fl.Problem(pd.DataFrame({"lon": [-degrees, degrees], "lat": 0}), CRITERIA[1:])
    result = fl.solve(problem)
    assert result.status == status
    assert any("projection" in note and "candidates" in note for note in result.notes) == (degrees == 32)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_several_locations_are_saved_with_their_assignment(suffix, tmp_path):
    fuzzy = fl.Criterion("cost", "median", weights=np.outer(PEOPLE["people"], [1, 2, 3]))
    problem, path = fl.Problem(TOWNS, [fuzzy], new_facilities=2, distance="l1"), tmp_path / f"answer{suffix}"
    write_result(result := fl.solve(problem), path)
    opened = pd.concat([gpd.read_file(path, layer=name) for name in gpd.list_layers(path)["name"]]).to_crs(UTM)
    new, lines = (opened[opened["role"] == role] for role in ("compromise", "assignment"))
    assert new.get_coordinates().to_numpy() == pytest.approx(result.locations.to_numpy(), abs=1e-3)
    assert new["facilities"].sum() == 4
    ends = result.locations.to_numpy()[result.assignment["server"]]
    assert lines.get_coordinates().to_numpy() == pytest.approx(np.hstack([XY, ends]).reshape(-1, 2), abs=1e-3)
    write_rows(fl.sweep(problem, [0.5]), problem, "Sweep", path)
    assert gpd.read_file(path).to_crs(UTM).geom_equals_exact(new.reset_index(), 1e-3).all()


def test_candidates_come_from_a_map_and_go_back_onto_one(folder):
    """The best site is in the lake, and the other system's numbers would be far off."""
    places = [[510e3, 5510e3], [500e3, 5502e3], [550e3, 5560e3], [530e3, 5559e3]]
    sites = {"site": ["wet", "near", "far", "old"], "open": [False, False, False, True]}
    gpd.GeoDataFrame(sites, geometry=shapely.points(places), crs=UTM).to_crs(3035).to_file(folder / "sites.shp")
    problem = read(folder, "towns.geojson", "candidates = 'sites.shp'", forbidden="lakes.shp")
    assert list(problem.candidates.index) == ["near", "far", "old"]
    write_result(fl.solve(problem), folder / "answer.geojson")
    opened = gpd.read_file(folder / "answer.geojson").to_crs(UTM).set_index("role")
    assert opened.loc[["compromise", "open"], "server"].tolist() == ["near", "old"]
    ends = opened.loc["assignment"].get_coordinates().to_numpy()[1::2]
    assert ends == pytest.approx(np.array(places)[[1, 1, 3, 3]], abs=0.01)


def test_a_matrix_finds_its_points_by_their_ids_and_not_by_their_order(folder):
    TOWNS.drop(columns="name").assign(code=[4, 3, 2, 1]).to_file(folder / "coded.gpkg")
    (folder / "minutes.csv").write_text("town,A,B\n1,1,9\n2,1,9\n3,1,9\n4,9,1\n")
    problem = read(folder, "coded.gpkg", "distance_matrix = 'minutes.csv'")
    assert problem.evaluate(["B"])[0] == pytest.approx((5 * 1 + 4 * 9) / 9)


def test_polygons_stand_at_a_point_inside_them(folder):
    east, north = XY[0]
    horseshoe = shapely.box(0, 0, 900, 900).difference(shapely.box(200, 200, 900, 700))
    islands = shapely.box(0, 0, 400, 400).union(shapely.box(2000, 0, 2100, 100))
    shapes = gpd.GeoSeries([shapely.box(0, 0, 200, 100), horseshoe, islands, shapely.Point(5, 6)], crs=UTM)
    tracts = TOWNS.set_geometry(shapes.translate(east, north))
    tracts.to_file(folder / "tracts.gpkg")
    with keeping_account() as account:
        problem = read(folder, "tracts.gpkg", "candidates = 'tracts.gpkg'")
    assert ("polygons", "3, each at a point inside it, near its centroid") in account[
        f"{folder / 'tracts.gpkg'}#tracts"
    ]
    for frame in (problem.facilities, problem.candidates, fl.Problem(tracts, CRITERIA).facilities):
        points = frame[["x", "y"]].to_numpy() - XY[0]
        assert shapely.contains(shapes.array, shapely.points(points)).all()
        assert points[[0, 2, 3]] == pytest.approx(shapely.get_coordinates(shapes.centroid[[0, 2, 3]]))
        assert points[1] == pytest.approx([190, 450], abs=5)


def test_a_first_axis_to_the_south_is_read_in_its_order_or_refused():
    prague = pd.DataFrame({"x": [1043823.0], "y": [743012.0]})
    problem = fl.Problem(prague, CRITERIA[1:], crs=5513, candidates=pd.DataFrame({"lon": [14.42], "lat": [50.08]}))
    assert problem.evaluate([0])[0] < 5
    with pytest.raises(fl.InputError, match="only if swapped, as its first axis points south"):
        fl.Problem(prague.set_axis(["y", "x"], axis=1), CRITERIA[1:], crs=5513)


@pytest.mark.parametrize(
    ("crs", "x", "y"), [(23029, 634296, 4671411), (27572, 600000, 2428000), (2263, 987000, 210000)]
)
def test_a_datum_shift_or_another_unit_is_no_distortion(crs, x, y):
    towns = pd.DataFrame({"x": [x, x + 3000, x + 500], "y": [y, y + 1000, y + 4000]})
    assert fl.solve(fl.Problem(towns, CRITERIA[1:], crs=crs)).status == "optimal"
