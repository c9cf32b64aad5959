import csv
import json
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._io.atomic import replacing
from fuzzyloc_pyomo._io.results import write_result, write_rows

ROOT = Path(__file__).parents[2]
SUFFIXES = [".json", ".csv", ".xlsx", ".geojson"]
NAMES = ["=1+1", "#N/A", "007", "Köln\x07"]


@pytest.fixture(scope="module")
def result():
    sites = pd.DataFrame({"name": NAMES, "lon": [-3.7, -0.4, -6.0, -2.9], "lat": [40.4, 39.5, 37.4, 43.3]})
    fuzzy = pd.DataFrame({"lower": [3, 1, 0, 1], "modal": [4, 1, 1, 1], "upper": [5, 2, 3, 1]})
    criteria = [fl.Criterion("=1+1", "median", weights=fuzzy), fl.Criterion("<b>Größe $x$", "center")]
    return fl.solve(fl.Problem(sites, criteria))


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheets_of(path):
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b", "inlineStr"}
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def kinds(document, path=""):
    """Each key's place with the type of its value."""
    if isinstance(document, dict):
        return {kind for key, value in document.items() for kind in kinds(value, f"{path}.{key}")}
    if isinstance(document, list):
        return {(path, list)} | {kind for value in document for kind in kinds(value, f"{path}[]")}
    return {(path, type(document))}


def test_format_1_keeps_its_keys_and_their_meaning():
    """The sample stands for the files that users hold. Never regenerate it."""
    sample = json.loads((ROOT / "tests/samples/result-format-1.json").read_text())
    problem = fl.read_problem(ROOT / "data/paper/l2.toml")
    document = json.loads(json.dumps(fl.solve(problem, solver="highs", formulation="cuts").to_dict()))
    assert kinds(sample) <= kinds(document)
    assert document["format"] == sample["format"] == 1
    assert document["location"] == pytest.approx(sample["location"], abs=1e-6)
    assert document["satisfaction"] == pytest.approx(sample["satisfaction"], abs=1e-6)
    for now, then in zip(document["criteria"], sample["criteria"], strict=True):
        assert {key: now[key] for key in then} == pytest.approx(then, abs=1e-6)


def test_json_holds_the_whole_document(result, tmp_path):
    write_result(result, tmp_path / "r.JSON")
    document = json.loads((tmp_path / "r.JSON").read_text())
    assert document == result.to_dict()
    assert document["location"] == {"lon": result.location.x, "lat": result.location.y}


def test_csv_has_a_row_for_each_criterion_with_numbers_in_full(result, tmp_path):
    write_result(result, tmp_path / "r.csv")
    rows = csv_rows(tmp_path / "r.csv")
    assert (
        ",".join(rows[0]) == "name,objective,value,ideal,nadir,membership,distance,status,lon,lat,satisfaction,unique"
    )
    assert [row["name"] for row in rows] == ["'=1+1", "<b>Größe $x$"]
    assert [float(row["value"]) for row in rows] == result.criteria["value"].tolist()
    assert float(rows[1]["lon"]) == result.location.x < 0  # a minus sign is no formula
    assert (tmp_path / "r.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_workbook_keeps_names_as_text(result, tmp_path):
    write_result(result, tmp_path / "r.xlsx")
    sheets = sheets_of(tmp_path / "r.xlsx")
    assert list(sheets) == ["Summary", "Criteria", "Payoff", "Weights", "Stages"]
    summary = dict(zip(*sheets["Summary"], strict=True))
    assert (summary["lon"], summary["lat"]) == pytest.approx(result.location, rel=1e-15)
    assert (summary["status"], summary["unique"]) == ("optimal", True)
    assert sheets["Payoff"][0] == ["criterion", "lon", "lat", "=1+1", "<b>Größe $x$"]
    assert [row[0] for row in sheets["Weights"][1:]] == ["=1+1", "#N/A", "007", "Köln\\x07"]
    assert np.array([row[1:] for row in sheets["Weights"][1:]]) == pytest.approx(result.weights.to_numpy())
    assert len(sheets["Stages"]) == 1 + len(result.stages)


def test_a_workbook_says_when_it_leaves_the_weights_out(tmp_path):
    sites = pd.DataFrame(np.random.default_rng(0).random((100_001, 2)), columns=["x", "y"])
    write_result(fl.solve(fl.Problem(sites, [fl.Criterion("reach", "center")])), tmp_path / "r.xlsx")
    sheets = sheets_of(tmp_path / "r.xlsx")
    assert "Weights" not in sheets
    assert "weights are too many" in sheets["Summary"][1][-1]


def test_geojson_has_the_compromise_and_each_optimum_with_longitude_first(result, tmp_path):
    write_result(result, tmp_path / "r.geojson")
    collection = json.loads((tmp_path / "r.geojson").read_text())
    features = collection["features"]
    assert collection["type"] == "FeatureCollection"
    assert [feature["properties"]["role"] for feature in features] == ["compromise", "optimum", "optimum"]
    places = [list(result.location), *result.payoff_locations[["lon", "lat"]].to_numpy().tolist()]
    assert [feature["geometry"] for feature in features] == [{"type": "Point", "coordinates": at} for at in places]
    assert features[0]["properties"]["satisfaction"] == result.satisfaction
    assert features[1]["properties"]["criterion"] == "=1+1"


@pytest.mark.parametrize("title", ["Sweep", "Frontier"])
def test_rows_arrive_whole_in_every_format(result, title, tmp_path):
    frame = fl.sweep(result.problem, [0, 1]) if title == "Sweep" else fl.frontier(result.problem, 3)
    for suffix in SUFFIXES:
        write_rows(frame, result.problem, title, tmp_path / f"r{suffix}")
    document = json.loads((tmp_path / "r.json").read_text())
    assert document["format"] == 1
    assert pd.DataFrame(document["rows"]).equals(frame)
    assert [float(row["'=1+1"]) for row in csv_rows(tmp_path / "r.csv")] == frame["=1+1"].tolist()
    header, *rows = sheets_of(tmp_path / "r.xlsx")[title]
    pd.testing.assert_frame_equal(pd.DataFrame(rows, columns=header), frame, check_dtype=False, rtol=1e-14, atol=0)
    features = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert [f["geometry"]["coordinates"] for f in features] == frame[["lon", "lat"]].to_numpy().tolist()
    assert [f["properties"] for f in features] == frame.drop(columns=["lon", "lat"]).to_dict("records")


def test_a_notebook_shows_names_as_text(result):
    shown = result._repr_html_()
    assert "&lt;b&gt;Größe $x$" in shown and "<b>Größe" not in shown
    assert f"R = {result.satisfaction:.6f}" in shown


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("r.txt", "use one of .json"),
        ("missing/r.csv", "no folder"),
        ("d.csv", "is a folder"),
        ("r.geojson", "longitude"),
    ],
)
def test_a_target_that_cannot_be_written_is_refused(name, message, tmp_path):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(fl.InputError, match=message):
        write_result(fl.solve(fl.read_problem(ROOT / "data/paper/l1.toml")), tmp_path / name)
    assert os.listdir(tmp_path) == ["d.csv"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_full_disk_leaves_the_old_file_and_nothing_else(result, suffix, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (target := tmp_path / f"r{suffix}").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fl.InputError, match="No space left"):
        write_result(result, target)
    assert target.read_text() == "old"
    assert os.listdir(tmp_path) == [target.name]


def test_an_interruption_leaves_the_old_file_and_nothing_else(tmp_path):
    (target := tmp_path / "r.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    assert os.listdir(tmp_path) == ["r.csv"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and file modes")
def test_replacing_keeps_a_link_and_the_mode(result, tmp_path):
    (target := tmp_path / "kept.json").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link.json").symlink_to(target)
    write_result(result, link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o640
    assert json.loads(target.read_text()) == result.to_dict()


def test_whole_names_beside_gaps_stay_whole(tmp_path):
    problem = fl.read_problem(ROOT / "data" / "town" / "edges.toml")
    write_rows(fl.frontier(problem, points=2), problem, "Frontier", tmp_path / "rows.csv")
    assert [(row["node"], row["from"]) for row in csv_rows(tmp_path / "rows.csv")] == [("126", ""), ("", "171")]
