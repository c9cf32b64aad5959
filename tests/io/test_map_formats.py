import gzip
import json
import shutil
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._base import input_limits
from fuzzyloc_pyomo._io.inputs import digest_of
from fuzzyloc_pyomo._io.results import write_result
from fuzzyloc_pyomo._tables.account import keeping_account

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
PLACES = {"Šibenik": (15.9, 43.7), "Split": (16.4, 43.5), "Knin": (16.2, 44.0)}
TOWNS = gpd.GeoDataFrame(
    {"name": list(PLACES), "people": [5, 2, 1]}, geometry=shapely.points([*PLACES.values()]), crs=4326
)
LAND = gpd.GeoDataFrame(geometry=[shapely.box(16, 43, 17, 45)], crs=4326)


def read(folder, facilities, top=""):
    criteria = 'criteria = [{name = "q", objective = "median", weights = "people"}]'
    (folder / "p.toml").write_text(f"facilities = '{facilities}'\nnormalize = false\n{criteria}\n{top}\n")
    return fl.read_problem(folder / "p.toml")


def pack(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.write(file, name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for ending in ("shp", "fgb", "kml", "gpkg", "geojson", "gml"):
        TOWNS.to_file(folder / f"towns.{ending}", **{"driver": "LIBKML"} if ending == "kml" else {})
    LAND.to_file(folder / "land.shp")
    TOWNS.to_crs(3765).to_parquet(folder / "towns.parquet")
    for ending in ("fgb", "gpkg", "geojson", "kml"):
        shutil.copy(folder / f"towns.{ending}", folder / f"{ending}.csv")
    (folder / "towns.gz").write_bytes(gzip.compress((folder / "towns.geojson").read_bytes()))
    parts = [
        folder / f"{name}.{ending}" for name in ("towns", "land") for ending in ("shp", "shx", "dbf", "prj", "cpg")
    ]
    pack(folder / "all.zip", {f"{top}{part.name}": part for part in parts for top in ("../data/", "__MACOSX/._")})
    pack(folder / "towns.kmz", {"doc.kml": folder / "towns.kml"})
    pack(folder / "package.zip", {"towns.gpkg": folder / "towns.gpkg", "about.json": folder / "towns.prj"})
    pack(folder / "two.zip", {"a.fgb": folder / "towns.fgb", "b.geojson": folder / "towns.geojson"})
    pack(folder / "gdb.zip", {"towns.gdb/a00000001.gdbtable": folder / "towns.dbf"})
    pack(folder / "bare.zip", {"towns.shp": folder / "towns.shp"})
    return folder


@pytest.mark.parametrize(
    "name",
    [
        *(
            "towns.fgb",
            "towns.kml",
            "towns.kmz",
            "towns.parquet",
            "towns.gz",
            "all.zip",
            "all.zip#towns",
            "two.zip#a.fgb",
        ),
        *("package.zip#towns", "fgb.csv", "gpkg.csv", "geojson.csv", "kml.csv"),
    ],
)
def test_a_map_is_known_by_its_content(name, folder):
    problem = read(folder, name, "region = {polygon = 'all.zip'}")
    facilities = problem.facilities.loc[list(PLACES)]
    assert facilities["people"].tolist() == [5, 2, 1]
    points = gpd.GeoSeries(shapely.points(facilities.iloc[:, -2:]), crs=problem.crs).to_crs(4326)
    assert points.geom_equals_exact(TOWNS.geometry, 1e-7).all()
    assert len(digest_of(folder / "p.toml")) == 16
    assert not (folder.parent / "data").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("towns.gml", None, "this is GML, which is not read; save it as a GeoPackage"),
        ("two.zip", None, "holds 'a.fgb', 'b.geojson'; choose one, as in \"two.zip#a.fgb\""),
        ("two.zip#c.fgb", None, "holds no map 'c.fgb'; did you mean 'a.fgb'"),
        ("gdb.zip", None, "file geodatabase"),
        ("bare.zip", None, "towns.dbf is missing"),
        ("a.json", '{"type": "Topology", "objects": {}}', "this is TopoJSON"),
        ("b.json", '{"displayFieldName": "", "geometryType": "esriGeometryPoint"}', "Esri's JSON"),
        ("c.txt", '<?xml version="1.0"?>\n<gpx version="1.1">', "this is GPX"),
        ("d.kml", "<kml></kml><OGRVRTDataSource/>", "a link to other data"),
        ("e.kml", "<kml><Document><Place", "cannot be read"),
        ("f.fgb", "fgb\x03fgb\0\0\0\0\0", "cannot be read"),
    ],
)
def test_what_is_not_read_is_named_with_its_cure(name, content, message, folder):
    if content:
        (folder / name).write_text(content)
    with pytest.raises(fl.InputError, match=message):
        read(folder, name)


@pytest.mark.parametrize("name", ["package.zip", "towns.gz"])
def test_an_archive_has_a_limit_on_its_unpacked_size(name, folder, monkeypatch):
    monkeypatch.setattr(input_limits, "TABLE_BYTES", (folder / name).stat().st_size)
    with pytest.raises(fl.InputError, match="past the limit .* when unpacked"):
        read(folder, name)


def test_a_shapefile_that_is_marked_as_ansi_is_in_the_code_page_of_windows(tmp_path):
    TOWNS.to_file(tmp_path / "towns.shp", encoding="cp1252")
    (tmp_path / "towns.cpg").unlink()
    table = (tmp_path / "towns.dbf").read_bytes()
    (tmp_path / "towns.dbf").write_bytes(table[:29] + b"\x57" + table[30:])
    assert read(tmp_path, "towns.shp").names.tolist() == list(PLACES)


@pytest.mark.parametrize("key", ["fid", "id", "OBJECTID", "site_no"])
def test_the_key_of_a_geopackage_is_a_column(key, tmp_path):
    TOWNS.drop(columns="name").assign(**{key: [2, 3, 7]}, note="").to_file(tmp_path / "towns.gpkg", FID=key)
    (tmp_path / "minutes.csv").write_text("town,A\n7,100\n2,1\n3,10\n")
    with keeping_account() as account:
        assert read(tmp_path, "towns.gpkg", "distance_matrix = 'minutes.csv'").evaluate(["A"]) == [125]
    facts = account[f"{tmp_path / 'towns.gpkg'}#towns"]
    assert [text for topic, text in facts if topic == "unused"] == ["note"]
    assert read(tmp_path, "towns.gpkg", "candidates = 'facilities'").candidates.index.tolist() == ["2", "3", "7"]


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "parquet"])
def test_long_ids_keep_their_digits_on_the_way_in_and_out(ending, tmp_path):
    ids = [617700169958293503, 617700169958293505, 617700169958293507]
    edges = pd.DataFrame({"from": ids[:2], "to": ids[1:], "length": 1})
    edges.to_csv(tmp_path / "edges.csv")
    TOWNS.get_coordinates().set_axis(["lon", "lat"], axis=1).assign(node=ids).to_csv(tmp_path / "nodes.csv")
    towns = TOWNS.assign(node=pd.array([ids[0], None, ids[2]], "Int64"))
    (towns.to_parquet if ending == "parquet" else towns.to_file)(tmp_path / f"towns.{ending}")
    result = fl.solve(read(tmp_path, f"towns.{ending}", "network = {file = 'edges.csv', nodes = 'nodes.csv'}"))
    assert result.assignment["node"].tolist() == ids
    write_result(result, tmp_path / "answer.gpkg")
    write_result(result, tmp_path / "answer.geojson")
    assert gpd.read_file(tmp_path / "answer.gpkg", layer="routes")["node"].tolist() == ids
    as_javascript = json.loads((tmp_path / "answer.geojson").read_text(), parse_int=float)
    routes = [own["properties"] for own in as_javascript["features"] if own["properties"]["role"] == "route"]
    assert [(int(route["node"]), int(route["server"])) for route in routes] == [(own, ids[0]) for own in ids]
