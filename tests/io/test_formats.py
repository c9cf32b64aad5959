"""Files are known by their content, rows by their length, and surveys by the names in their headings."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._base import input_limits
from fuzzyloc_pyomo._cli.main import app
from fuzzyloc_pyomo._io.output import write_workbook

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")

TOWNS = pd.DataFrame({"name": ["Köln", "007"], "x": [0.1, 1.234], "y": [2, 3], "people": [5, 7]})
CSV = TOWNS.to_csv(index=False).encode()
ALONE = 'facilities = "f.csv"'


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def database(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table towns (name)")


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(gzip.compress(CSV), id="gzip"),
        pytest.param(bz2.compress(CSV), id="bzip2"),
        pytest.param(lzma.compress(CSV), id="xz"),
        pytest.param(zipped(**{"a/t.csv": CSV, "__MACOSX/a/._t.csv": "", "README.txt": "Towns"}), id="zip"),
        pytest.param(TOWNS.to_parquet, id="Parquet"),
        pytest.param(TOWNS.set_index("name").to_parquet, id="Parquet with an index"),
        pytest.param(TOWNS.astype({"name": "category", "people": "Int32"}).to_feather, id="Feather"),
    ],
)
def test_any_format_under_any_name(study, content):
    problem, told = study(ALONE, {"f.csv": content})
    assert (problem.facilities.reset_index().to_numpy().tolist(), told) == (TOWNS.to_numpy().tolist(), [])


def test_tables_of_one_archive(study):
    times = pd.DataFrame({"from_id": ["Köln", "007", "007"], "to_id": [2**60 + 1] * 2 + [5], "time": [1, 2, None]})
    files = {"all.zip": zipped(**{"t.csv": CSV, "m.parquet": times.to_parquet()})}
    problem, _ = study('facilities = "all.zip#t.csv"\ndistance_matrix = "all.zip#m.parquet"', files)
    assert [problem.evaluate([site])[0] for site in (str(2**60 + 1), 5)] == [19, np.inf]
    with pytest.raises(fl.InputError, match="holds 't.csv', 'm.parquet'; name the table"):
        study('facilities = "all.zip#t.csv"\ndistance_matrix = "all.zip"', files)


def test_geoparquet_keeps_its_crs(study):
    points = gpd.GeoDataFrame({"people": [1]}, geometry=gpd.points_from_xy([500000.125], [5500000]), crs=25832)
    problem, _ = study(ALONE, {"f.csv": points.to_parquet})
    assert (problem.crs.to_epsg(), problem.facilities["x"].tolist()) == (25832, [500000.125])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (database, "an SQLite database; export"),
        (pickle.dumps(TOWNS), "a pickle"),
        (TOWNS.to_json(), "JSON"),
        ("<html><table></table></html>", "HTML"),
        (gzip.compress(b"X\n\0\0\0\3"), "R's"),
        (gzip.compress(gzip.compress(CSV)), "within an archive"),
        (gzip.compress(CSV)[:-9], "damaged"),
        (bz2.compress(CSV)[:-9], "damaged"),
        (zipped(**{"[Content_Types].xml": "", "xl/workbook.bin": ""}), "xlsb"),
        (TOWNS.to_parquet()[:-9], "not a sound Parquet"),
        (gzip.compress(CSV + b"\n" * 2**21), "limit of 1 MiB for a table when unpacked"),
        (zipped(t=CSV + b"\n" * 2**21), "limit of 1 MiB for a table when unpacked"),
        (pd.DataFrame({"x": np.zeros(2**18)}).to_parquet(), "limit of 1 MiB for a table when unpacked"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_name_the_format(study, monkeypatch, content, message):
    monkeypatch.setattr(input_limits, "TABLE_BYTES", 2**20)
    with pytest.raises(fl.InputError, match=f"f.csv: .*{message}"):
        study(ALONE, {"f.csv": content})


@pytest.mark.parametrize(
    ("rows", "split"),
    [
        ("A,0,0,1,200\nB,3,0,300", "row 2 has more cells than others, and '1,200'"),
        ("A,0,0,300,\nB,3,0,1,200,", "row 3 has more cells than others, and '1,200'"),
        ('"A, B",0,0,300,far\nB,3,0,1,200,', "row 3 has"),
        ("A,0,0,2,5\nB,3,0,7,5\nC,1,1,3", "row 2 has more cells than others (one of 2 such rows), and '2,5'"),
        ("".join(f"f{k},0,0,30\n" for k in range(300)) + "B,3,1,500,20", "row 302 has"),
        ("A,0,0,1,200\nB,3,0,300,", None),
        ("A,0,0,1,main depot\nB,3,0,300", None),
        ('"A, B",0,0,1,200\n"C\nD",3,0,300,"x, y"', None),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_row_with_a_cell_too_many(study, rows, split):
    _, told = study(ALONE, {"f.csv": "name,x,y,people,note\n" + rows})
    assert [split in text for text in told] == ([True] if split else [])


def test_a_split_number_pushes_a_gap_out_of_a_matrix(study):
    _, [told] = study(ALONE + '\ndistance_matrix = "m.csv"', {"f.csv": CSV, "m.csv": ",P,Q\nKöln,1,200,\n007,300,400"})
    assert "'1,200' is read as two" in told


@pytest.mark.parametrize("cells", [["$1,200.00", "$-"], [" $ 1,200.00 ", " $   -   "], ["1.200,00 €", "-   €"]])
def test_accountants_zeros(study, cells):
    problem, told = study(ALONE, {"f.csv": "x;y;people\n" + "".join(f"1;2;{cell}\n" for cell in cells)})
    assert (problem.weights["trips"].tolist(), told) == ([1200, 0], [])
    frame = pd.DataFrame({"x": 1, "y": 2, "people": cells})
    criteria = [fl.Criterion("c", "median", weights="people")]
    assert fl.Problem(frame, criteria, normalize=False).weights["c"].tolist() == [1200, 0]


@pytest.mark.parametrize(("text", "usual"), [("3~", "~3"), ("3 ≈", "~3"), ("1/3~", "1/~3"), ("about 3", "~3")])
def test_other_ways_to_write_about(text, usual):
    one, other = (fl.Comparisons.from_pairs({("A", "B"): cell}).weights for cell in (text, usual))
    assert np.allclose(one, other) and one.loc["A", "lower"] < one.loc["A", "modal"]


@pytest.mark.parametrize("twins", ["A,1,1,5,\nA,1,1,7,", "A,1,1,6,north wing\nA,1,1,6,south wing"])
def test_twins_that_differ_both_count(study, twins):
    problem, [told] = study(ALONE, {"f.csv": f"name,x,y,people,note\n{twins}\nB,4,5,1,"})
    assert problem.evaluate((4, 5)).tolist() == [60] and "'A (row 2)'" in told
    with pytest.raises(fl.InputError, match="rows 2 and 3 have the duplicate name"):
        study(ALONE, {"f.csv": "name,x,y,people,note\nA,1,1,6,n\nA,1,1,6,n"})


ANSWERS = [[1, 2, 4], [4, 8, 1]]  # their geometric means are 2, 4 and 2
PAIRS = [(0, 1), (0, 2), (1, 2)]


@pytest.mark.parametrize("extra", [{}, {"Timestamp": "2026/01/03 9:15", "Start time": [1, 2], "End time": 9}])
@pytest.mark.parametrize(
    ("wording", "names", "is_plain"),
    [
        ("{a}_{b}", ["ash", "birch", "cedar"], True),
        ("How much more important is {a} than {b}?", ["Ash", "Old Birch", "Cedar"], True),
        ("Compared with {b}, how important is {a}?", ["Ash", "Birch", "Cedar"], True),
        ("Against {b}: how important is {a}?", ["Ash", "Birch", "Cedar"], True),
        ("How much less important is {b} than {a}?", ["Ash", "Birch", "Cedar"], True),
        ("Q{k}. Which matters more, {a} vs {b}?", ["Ash", "Ash Vale", "St. Mary's"], False),
        ("On a scale of 1-9, rate {a} over {b}", ["B", "A", "C"], False),
        ("{k}. Rate site {a} against site {b} (1 = equal)", ["3", "1", "2"], False),
        ("{a}{b}", ["Ash", "Birch", "Cedar"], False),
    ],
)
def test_a_surveys_export(study, wording, names, is_plain, extra):
    headings = [wording.format(a=names[a], b=names[b], k=k) for k, (a, b) in enumerate(PAIRS, 1)]
    survey = pd.DataFrame(ANSWERS, columns=headings).assign(**extra)[[*extra, *headings]]
    towns = pd.DataFrame({"name": names, "x": 0, "y": 0})
    files = {"f.csv": towns.to_csv(index=False), "j.csv": survey.to_csv(index=False)}
    problem, told = study(ALONE, files, 'comparisons = "j.csv"')
    assert (7 * problem.weights["trips"]).tolist() == pytest.approx([4, 2, 1])
    assert len(problem.criteria[0].comparisons.experts) == 2 and not told
    if is_plain:  # a frame has no facilities to go by
        assert (7 * fl.Comparisons.from_frame(survey).weights["modal"][names]).tolist() == pytest.approx([4, 2, 1])


def test_a_survey_with_three_rows_of_headings(study):
    survey = "ResponseId,Q1,Q2\nResponse ID,Ash or Birch?,Birch or Cedar?\n" + ",".join(['"{""ImportId"":""Q""}"'] * 3)
    files = {"f.csv": "name,x,y\nAsh,0,0\nBirch,0,1\nCedar,1,0", "j.csv": survey + "\nR_1,2,2"}
    problem, told = study(ALONE, files, 'comparisons = "j.csv"')
    assert (7 * problem.weights["trips"]).tolist() == pytest.approx([4, 2, 1]) and not told


def test_names_of_two_words_and_fractions_are_no_pairs(study):
    names = ["North Hall", "North Gate", "South Hall", "South Gate"]
    square = pd.DataFrame(np.outer([4, 2, 1, 1], [1 / 4, 1 / 2, 1, 1]), names, names).reset_index()
    assert (8 * fl.Comparisons.from_frame(square).weights["modal"]).tolist() == pytest.approx([4, 2, 1, 1])
    files = {"f.csv": "x,y\n0,0\n0,1\n1,0\n2,2", "j.csv": ",1,2,3,4\n1,1,1/2,1/4,1/4\n2,,1,1/2,1/2\n3,,,1,1\n4,,,,1"}
    problem, _ = study(ALONE, files, 'comparisons = "j.csv"')
    assert (11 * problem.weights["trips"]).tolist() == pytest.approx([1, 2, 4, 4])


def test_check_lists_every_column(study, tmp_path):
    study(ALONE, {"f.csv": ",name,x,y,people,owner,area\n0,A,1,2,3,me,7.5"})
    assert "column 1, owner, area" in CliRunner().invoke(app, ["check", str(tmp_path / "p.toml")]).stdout


def test_long_ids_and_escapes_survive_a_workbook(tmp_path):
    frame = pd.DataFrame({"id": [2**60 + 1, 7], "a_x000D_b": ["Old_x0020_Mill_x0041_", "=_x0020_"]})
    write_workbook({"Sites": frame}, tmp_path / "out.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["Sites"].values)
    assert rows == [("id", "a_x000D_b"), (str(2**60 + 1), "Old_x0020_Mill_x0041_"), (7, "=_x0020_")]
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:  # nothing is left for Excel to take as an escape
        assert not any(b"_x00" in archive.read(name) for name in archive.namelist())


def test_polygons_as_wkt_stand_at_a_point_inside(study):
    cells = ["POLYGON ((0 0,4 0,4 2,0 2,0 0))", "POINT (7 7)", "MULTIPOLYGON (((0 0,9 0,9 1,1 1,1 9,0 9,0 0)))"]
    frame = pd.DataFrame({"WKT": cells, "people": 1})
    problem, told = study(ALONE, {"f.csv": frame.to_csv(index=False)})
    for made in (problem, fl.Problem(frame, [fl.Criterion("c", "median")])):
        box, point, corner = made.facilities[["x", "y"]].to_numpy().tolist()
        assert (box, point, told) == ([2, 1], [7, 7], []) and 0 < min(corner) < 1
    with pytest.raises(fl.InputError, match="row 2: .* is not one point"):
        study(ALONE, {"f.csv": 'WKT,people\n"POLYGON ((0 0,4 0))",1'})
