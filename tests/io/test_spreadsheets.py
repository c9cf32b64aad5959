"""Tables as people keep them."""

import math
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app
from fuzzyloc_pyomo._io.columns import Column, read_columns
from fuzzyloc_pyomo._io.matrix import read_distances
from fuzzyloc_pyomo._io.table_file import TableFile
from fuzzyloc_pyomo._tables.degrees import degrees

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")

CRITERION = '[[criteria]]\nname = "c"\nobjective = "median"\n'
TOWNS = "name,x,y,w\nA,1,2,10\nB,3,5,20\nC,8,4,40\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(table, rest=""):
        if isinstance(table, str):
            (tmp_path / "f.csv").write_text(table, encoding="utf-8")
        name = "f.csv" if isinstance(table, str) else table.name
        (tmp_path / "p.toml").write_text(f'facilities = "{name}"\n{CRITERION}{rest}', encoding="utf-8")
        return fl.read_problem(tmp_path / "p.toml").facilities

    return write_and_read


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return TableFile(tmp_path / "t.csv")

    return save


def workbook(path, rows, merged=(), changes=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for old, new in changes:
                text = text.replace(old, new)
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize(
    ("table", "rest"),
    [
        ("Latitud,Longitud\n40.5,-3.75", ""),
        ("decimalLongitude,decimalLatitude\n-3.75,40.5", ""),
        ("Längengrad (°);Breitengrad [°N]\n-3,75;40,5", ""),
        ("Longitude (°W),Latitude (°N)\n3.75,40.5", ""),
        ("lat;lon\n40°30′00″N;3°45′W", ""),
        ("lat;lon\nN 40 30;W 3 45", ""),
        ("lat,lon\n40.5 N,3.75W", ""),
        ("lat,N/S,lon,E/W\n40.5,N,3.75,W", ""),
        ("lon,lat\ndeg,deg\n-3.75,40.5", ""),
        ('"lat, lon"\n"40.5, -3.75"', ""),
        ("id;Long/Lat\n1;(-3,75 40,5)", ""),
        ("id,latlng\n1,40.5;-3.75", ""),
        ("id,geom\n1,SRID=4326;POINT Z (-3.75 40.5 650)", ""),
        ('id,GPS\n1,"40.5,-3.75"', '[columns]\nlat_lon = "gps"'),
        ("x,y,Oos,Suid\n1,2,-3.75,40.5", '[columns]\nlon = "Oos"\nlat = "Suid"'),
        ("X,Y\n-3.75,40.5", '[columns]\nlon = "X"\nlat = "Y"'),
        ("lon,lat\n-3.75,40.5\nlon,lat\nSource: a survey", ""),
    ],
)
def test_ways_to_write_a_place(read, table, rest):
    assert read(table, rest)[["lon", "lat"]].to_numpy().tolist() == [[-3.75, 40.5]]


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("EW"))
def test_minutes_and_seconds(whole, minutes, tenths, side):
    expected = (whole + minutes / 60 + tenths / 36000) * (1 if side == "E" else -1)
    for text in (f"{whole}°{minutes:02}'{tenths / 10}\"{side}", f"{side} {whole}:{minutes}:{tenths / 10}"):
        assert degrees(text, "lon") == pytest.approx(expected)
        assert math.isnan(degrees(text, "lat"))


@pytest.mark.parametrize(
    "cells", [["Rp 1200", "Rp 95"], ["1200 kg", "95 kg"], ["1 200,00 zł", "95,00 zł"], ["US$1,200.00", "US$95.00"]]
)
def test_one_unit_is_dropped(read, cells):
    assert read("x;y;w\n" + "".join(f"1;2;{cell}\n" for cell in cells), 'weights = "w"')["w"].tolist() == [1200, 95]


@pytest.mark.parametrize(
    "rows",
    [
        "Total,12,11,70\nAverage,4,3.667,23.33",
        "Total demand,12,11,70",
        "Gesamtsumme,,,70",
        "Total:,4,3.667,70",
        "\nAll figures are provisional",
    ],
)
def test_rows_below_the_table_are_left_out(read, rows):
    with pytest.warns(fl.FuzzylocWarning, match="row .* is left out"):
        assert read(TOWNS + rows, 'weights = "w"').index.tolist() == ["A", "B", "C"]


def test_subtotals_and_a_label_among_the_numbers(read):
    with pytest.warns(fl.FuzzylocWarning, match="sums up"):
        frame = read("x,y,w\n1,2,10\n3,5,20\nSum north,,30\n8,4,40\nSubtotal,,40\nTotal,,70", 'weights = "w"')
    assert frame["w"].tolist() == [10, 20, 40]


def test_accents_that_are_stored_apart(read):
    assert read("name,x,y\nKo\u0308ln,1,2").index.tolist() == ["K\xf6ln"]


def test_a_facility_may_be_called_total(read):
    assert len(read(TOWNS + "Total Lyon,9,9,5\nSummerfield,7,1,3", 'weights = "w"')) == 5


@pytest.mark.parametrize(
    ("table", "message", "weights"),
    [
        (TOWNS + "Alle Werke,12,11,70", "row 5 holds the sum", [10, 20, 40, 70]),
        (TOWNS + "Total,9,9,5", "if it is a total", [10, 20, 40, 5]),
        (TOWNS + "A,9,9,5", r"'A \(row 2\)'", [10, 20, 40, 5]),
        ('x,y,w\n1,2,"6,000"\n3,4,"88,500"', "taken to mark thousands", [6000, 88500]),
        ("x,y,w\n1,2,1.350\n3,4,940", "decimals, not thousands", [1.35, 940]),
        ("X,Y,FID,w\n10.74,59.91,1,1\n24.94,60.17,2,1", "look like degrees", [1, 1]),
        ("w,WKT\n1,POINT (10.74 59.91)\n1,POINT (24.94 60.17)", "look like degrees", [1, 1]),
        ("lon,lat,w\n0.2,5.6,1\n0,0,1", "'2' lies at 0, 0", [1, 1]),
        ("lon,side,lat,w\n2.5,W,50.1,1", "if it is the hemisphere", [1]),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_guess_is_told(read, table, message, weights):
    with pytest.warns(fl.FuzzylocWarning, match=message):
        assert read(table, 'weights = "w"')["w"].tolist() == weights


@pytest.mark.parametrize(
    ("table", "rest", "message"),
    [
        ("x,y,w\n1,2,3 t\n1,2,500 kg", 'weights = "w"', "'3 t', but row 3: w is '500 kg'; give the column one unit"),
        ("x,y,w\n1,2,$3\n1,2,€5", 'weights = "w"', "one unit"),
        ("x,y,w\n1,2,3k\n1,2,5k", 'weights = "w"', "'3k', not a finite number"),
        ("x (km),y (m)\n1,2", "", "differ in their unit"),
        ("lat (rad),lon (rad)\n1,2", "", r"name them under \[columns\]"),
        ("lat,lon\n40°75'N,3E", "", "not a finite number; give degrees"),
        ("lat,lon\n3E,40N", "", "lon is '40N'"),
        ("lat,lon\n40N,3O", "", "lon is '3O'"),
        ("lat,lon,E/W\n40,-3,E", "", "row 2: the hemisphere 'E' does not fit"),
        ('id,GPS\n1,"40.5, -3.75"', "", 'lat_lon = "GPS"'),
        ('WKT\nPOINT (1 2)\n"LINESTRING (0 0, 1 1)"', "", "row 3: 'LINESTRING.* is not one point"),
        (TOWNS, '[columns]\nname = "Twon"', "no table has the column 'Twon'"),
        (TOWNS, '[columns]\nlongitude = "x"', "unknown key 'longitude'"),
        (TOWNS, "[columns]\nname = true", "give a heading"),
        (TOWNS + "A,9,9,5", 'comparisons = "f.csv"', "rows 2 and 5 have the duplicate name"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_refusals(read, table, rest, message):
    with pytest.raises(fl.InputError, match=message):
        read(table, rest)


def test_merged_cells(read, tmp_path):
    rows = [["Depots"], ["name", "place", None, "distance", "w"], [None, "x", "y"], ["A", 1, 2, "l1", 5], ["B", 3, 4]]
    path = workbook(tmp_path / "f.xlsx", rows, ["A1:E1", "A2:A3", "B2:C2", "D2:D3", "E2:E3", "D4:D5", "E4:E5"])
    with pytest.warns(fl.FuzzylocWarning, match="merged cells E4:E5 give 5 to each"):
        frame = read(path, 'weights = "w"')
    assert frame.reset_index().to_numpy().tolist() == [["A", 1, 2, 5, "l1"], ["B", 3, 4, 5, "l1"]]


def test_a_zero_is_a_formulas_value_only_once_calculated(read, tmp_path):
    rows, zero = [["x", "y"], ["=1-1", 2]], [("<v />", "<v>0</v>"), ("<v></v>", "<v>0</v>"), ("<v/>", "<v>0</v>")]
    with pytest.raises(fl.InputError, match="formula without a value"):
        read(workbook(tmp_path / "f.xlsx", rows, changes=zero))
    assert read(workbook(tmp_path / "f.xlsx", rows, changes=[*zero, ('fullCalcOnLoad="1"', "")]))["x"].tolist() == [0]


def test_a_strict_workbook_is_not_called_empty(read, tmp_path):
    strict = [("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main")]
    strict += [("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel")]
    with pytest.raises(fl.InputError, match="save it again"):
        read(workbook(tmp_path / "f.xlsx", [["x", "y"], [1, 2]], changes=strict))


def test_text_numbers_and_yes_or_no(saved):
    wanted = [Column("from"), Column("to"), Column("length", "number"), Column("oneway", "yes/no", empty=False)]
    text = "Roads\n\nFrom;To;Length (km);One-way\na;b;1;Ja\n\nb;Total;1;\nTotal;a;1;0\n"
    frame = read_columns(saved(text), "edges", 9, wanted).frame
    assert frame.reset_index().to_numpy().tolist() == [
        [4, "a", "b", 1, True],
        [6, "b", "Total", 1, False],
        [7, "Total", "a", 1, False],
    ]
    with pytest.raises(fl.InputError, match="row 4: One-way is 'maybe'; write yes or no"):
        read_columns(saved(text.replace("Ja", "maybe")), "edges", 9, wanted)


def test_a_gap_far_down_a_matrix(saved):
    text = ",P,Q\n" + "".join(f"f{k},{k}.25,{k}\n" for k in range(30)) + "last,,1.234\n"
    frame = read_distances(saved(text), pd.DataFrame(), None)
    assert frame.to_numpy().tolist() == [*([k + 0.25, k] for k in range(30)), [math.inf, 1.234]]


def test_a_matrix_leaves_out_notes_and_totals(saved):
    with pytest.warns(fl.FuzzylocWarning, match="is left out"):
        frame = read_distances(saved("id,P,Sum,note\n7,1,1,far\n8,2,2,\nTotal,3,3,"), pd.DataFrame(), None)
    assert frame.to_dict() == {"P": {"7": 1, "8": 2}}
    for text in ("town,shop,minutes\nA,P,1\nA,Q,2", "town,shop,minutes\n1,1,1\n1,2,2"):
        with pytest.raises(fl.InputError, match="under the headings facility, candidate, distance"):
            read_distances(saved(text), pd.DataFrame(), None)


@pytest.mark.parametrize(
    "text",
    [
        ",P,Q\nA,1.5,\nB,inf,2",
        "Minutes\nMade by;Anna\n\nfrom/to;P;Q\n;(min);(min)\nA;1,5;-\nB;n/a;2",
        "P,Q,\n1.5,,A\n,2,B",
        "Candidate,Facility,Distance (km)\nP,A,1.5\nQ,B,2\nQ,A,\nP,B,inf",
    ],
)
def test_matrices(saved, text):
    frame = read_distances(saved(text), pd.DataFrame(), None)
    wide = frame.pivot(index="facility", columns="candidate", values="distance") if "distance" in frame else frame
    assert wide.to_dict("index") == {"A": {"P": 1.5, "Q": math.inf}, "B": {"P": math.inf, "Q": 2}}


def test_columns_and_points_in_a_frame():
    criteria = [fl.Criterion("c", "median")]
    frame = pd.DataFrame({"Dorp": ["A", "B"], "name": "-", "x": 7, "y": 7, "Oos": [0, 3], "Suid": [0, 4]})
    named = fl.Problem(frame, criteria, columns={"name": "Dorp", "x": "Oos", "y": "Suid"})
    as_wkt = fl.Problem(pd.DataFrame({"geometry": ["POINT (0 0)", "POINT(3 4)"]}, index=["A", "B"]), criteria)
    for problem in (named, as_wkt):
        assert (problem.names.tolist(), problem.evaluate((0, 0)).tolist()) == (["A", "B"], [2.5])
    with pytest.raises(fl.InputError, match="'Dorf'"):
        fl.Problem(frame, criteria, columns={"name": "Dorf"})
    with pytest.raises(fl.InputError, match="degrees east and north"):
        fl.Problem(pd.DataFrame({"lon (°W)": [3], "lat": [4]}), criteria)


def test_weights_that_could_go_to_the_wrong_facility():
    frame = pd.DataFrame({"name": [2, 0, 1], "x": [0, 1, 2], "y": 0})

    def weights(given):
        return fl.Problem(frame, [fl.Criterion("c", "median", weights=given)], normalize=False).weights["c"].tolist()

    assert weights(pd.Series([10, 11, 12]).rename_axis("name")) == [12, 10, 11]
    with pytest.warns(fl.FuzzylocWarning, match="matched to the frame's index"):
        assert weights(pd.Series([10, 11, 12])) == [10, 11, 12]
    with pytest.raises(fl.InputError, match="'1': the weight is missing"):
        weights(np.ma.masked_equal([5, 1, 9999], 9999))


def test_another_librarys_frame_is_named():
    frame = type("DataFrame", (), {"__module__": "polars.frame", "to_pandas": None})()
    with pytest.raises(fl.InputError, match="polars DataFrame; convert it with its to_pandas"):
        fl.Problem(frame, [fl.Criterion("c", "median")])


def test_check_shows_what_was_read(read, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        read("Shops\nname;Easting (m);Northing (m);w;owner\nA;1;2;3 t;me\nB;3;5;4 t;you\nTotal;;;7 t;", 'weights = "w"')
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "p.toml")])
    assert shown.exit_code == 0 and "warning: " in shown.stderr
    for fact in (
        "2, in rows 3 to 4",
        "Easting (m) as x",
        "owner",
        "row 1, above",
        "row 5, 'Total'",
        "w is in t",
        "CRS",
    ):
        assert fact in shown.stdout
    (tmp_path / "f.csv").write_text("Shops\nx,y,w\n1,two,3")
    refused = CliRunner().invoke(app, ["check", str(tmp_path / "p.toml")])
    assert refused.exit_code == 2 and "row 1, above" in refused.stdout and "'two'" in refused.stderr


def test_check_shows_candidates_and_a_matrix(tmp_path):
    tables = {"f": "name\nA\nB", "c": "site,rent,open\nP,5,no\nQ,,yes", "d": ",P,Q\nA,1,2\nB,3,"}
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    cost = '[[criteria]]\nname = "r"\nobjective = "cost"\ncolumn = "rent"'
    top = 'facilities = "f.csv"\ncandidates = "c.csv"\ndistance_matrix = "d.csv"\n'
    (tmp_path / "p.toml").write_text(top + CRITERION + cost)
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "p.toml")]).stdout
    for fact in ("site as name", "2 down by 2 across", "unit of the matrix", "1 are open", "from the column rent"):
        assert fact in shown
