"""Data that looks like something else, and the reverse."""

import warnings

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

import fuzzyloc_pyomo as fl

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")

MEDIAN = [fl.Criterion("c", "median")]
THREE = "name,x,y,w\nA,0,0,1\nB,4,0,1\nC,0,3,1"


@pytest.fixture
def read(tmp_path):
    """The problem, and its warnings as one text."""

    def write_and_read(table, top="", rest='weights = "w"', other=""):
        (tmp_path / "f.csv").write_text(table, encoding="utf-8")
        (tmp_path / "o.csv").write_text(other, encoding="utf-8")
        criterion = '[[criteria]]\nname = "c"\nobjective = "median"'
        (tmp_path / "p.toml").write_text(f'facilities = "f.csv"\n{top}\n{criterion}\n{rest}', encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return fl.read_problem(tmp_path / "p.toml"), "\n".join(str(warning.message) for warning in caught)

    return write_and_read


@pytest.mark.parametrize(
    "rows",
    [
        "Shell,2.31,48.85,30 Total,2.39,48.87,55 Esso,2.35,48.82,20 BP,2.28,48.88,41",
        "A,401000,5601000,30 B,409000,5603000,55 C,404000,5607000,20 Summe,402000,5605000,41",
        "A,1,1,30 B,3,7,55 Somme,2,9,41 C,2,2,20",
        "A,1,1,1 B,3,7,1 C,8,2,1 Total,2,9,1",
        "A,1,1,10 B,3,7,20 C,8,2,30 Capital,2,9,60",
    ],
)
def test_facilities_that_are_no_totals(read, rows):
    problem, _ = read("name,x,y,w\n" + rows.replace(" ", "\n"))
    assert problem.names.tolist() == [row.partition(",")[0] for row in rows.split()]


@pytest.mark.parametrize(
    "rows",
    [
        "A,1,1,10;B,3,7,20;North total,4,8,30;C,8,2,30;South total,8,2,30;D,5,5,5",
        "A,1,1,10;B,3,7,20;North total,0,0,30;C,8,2,30;D,5,5,5;South total,0,0,35",
        "North total,4,8,30;A,1,1,10;B,3,7,20;South total,13,7,35;C,8,2,30;D,5,5,5",
        "A,1,1,10;B,3,7,20;Nord Ergebnis,4,8,30;C,8,2,30;D,5,5,5;Gesamtergebnis,17,15,65",
        "A,1,1,10;B,3,7,20;C,8,2,30;D,5,5,5;Total of all,4.3,3.8,65",
    ],
)
def test_subtotals(read, rows):
    assert read("name,x,y,w\n" + rows.replace(";", "\n"))[0].names.tolist() == ["A", "B", "C", "D"]


def test_an_open_site_called_total_needs_no_rent(read):
    sites = "name,x,y,open,rent\nP,1,1,no,5\nQ,2,1,no,6\nTotal Access,0,2,yes,"
    rent = '[[criteria]]\nname = "rent"\nobjective = "cost"\ncolumn = "rent"'
    assert read(THREE, 'candidates = "o.csv"', rent, sites)[0].candidates["open"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("matrix", "sites"),
    [
        (",P,Total\nA,5,1\nB,4,2\nC,1,7", ["P", "Total"]),
        (",P,Q,Min,Row total\nA,5,1,1,6\nB,4,2,2,6\nC,1,7,1,8\nMean,3.3,3.3,1.3,", ["P", "Q"]),
    ],
)
def test_a_matrix_has_margins_only_where_the_numbers_agree(read, matrix, sites):
    assert read(THREE, 'distance_matrix = "o.csv"', other=matrix)[0].candidates.index.tolist() == sites


@pytest.mark.parametrize(
    ("table", "rest", "place"),
    [
        ("lon,lat\n°W,°N\n3.5,40.5", "", [-3.5, 40.5]),
        ("Long W,lat\n3.5,40.5", '[columns]\nlon = "Long W"', [-3.5, 40.5]),
        ("lon,Lat (N/S)\n3.5,40.5N", '[columns]\nlat = "Lat (N/S)"', [3.5, 40.5]),
        ("lat,dir,lon,\n40.5,S,3.5,W", "", [-3.5, -40.5]),
        ("lon,GPSLongitudeRef,lat\n3.5,W,40.5", "", [-3.5, 40.5]),
        ("lat,lon,stop,direction,prefecture\n40.5,3.5,7,S,West", "", [3.5, 40.5]),
    ],
)
def test_hemispheres(read, table, rest, place):
    problem, told = read(table, rest=rest)
    assert (problem.facilities[["lon", "lat"]].to_numpy().tolist(), told) == ([place], "")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("lon,lat,hemisphere,w\n3.5,40.5,NW,1", "'hemisphere' is not used"),
        ("x,y,w\n1,2,50%\n3,4,30", "give each its %"),
        ("name,x,y,w\nA,1,41,10\nB,3,47,20\nC,8,42,30\nD,4,46,5\nAll,4,44,65", "row 6 holds the sum"),
        ("name,x,y,w\nNorth,4,8,30\nA,1,1,10\nB,3,7,20\nGrand Total,4,8,30", "if they include subtotals"),
    ],
)
def test_doubts_are_told(read, table, message):
    assert message in read(table)[1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y,w\nkm,m,t\n1,2000,1", "differ in their unit"),
        ("x,y,w\n1 km,2000 m,1", "differ in their unit"),
        ("w,geom\n1,SRID=25832;POINT(5e5 55e5)\n1,SRID=25833;POINT(3e5 55e5)", "row 3: .* another SRID"),
    ],
)
def test_mixed_units_are_refused(read, table, message):
    with pytest.raises(fl.InputError, match=message):
        read(table)


def test_points_state_their_crs(read):
    cell = "SRID=25833;POINT(4e5 55e5)"
    assert read(f"w,geom\n1,{cell}", 'crs = "EPSG:25832"')[0].crs.to_epsg() == 25833
    assert fl.Problem(pd.DataFrame({"geom": [cell]}), MEDIAN).crs.to_epsg() == 25833


def test_a_frame_does_not_lose_its_hemisphere():
    with pytest.warns(fl.FuzzylocWarning, match="'E/W' is not used"):
        fl.Problem(pd.DataFrame({"lon": [3.5], "E/W": ["W"], "lat": [40.5]}), MEDIAN)
    with pytest.raises(fl.InputError, match="degrees east"):
        fl.Problem(pd.DataFrame({"Lon (°W)": [3.5], "lat": [40.5]}), MEDIAN, columns={"lon": "Lon (°W)"})


def test_hidden_rows_are_told(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], [3, 4]):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "f.xlsx")
    (tmp_path / "p.toml").write_text('facilities = "f.xlsx"\ncriteria = [{name = "c", objective = "median"}]')
    with pytest.warns(fl.FuzzylocWarning, match="hidden and filtered rows are read too"):
        assert len(fl.read_problem(tmp_path / "p.toml").names) == 2


@pytest.mark.parametrize(
    "table",
    [
        "loser,winner,ratio\nB,A,2\nC,B,2",
        "id,A v B,B vs C\n1,2,2",
        "p,q,Expert I,Expert II\nA,B,1,4\nB,C,2,2",
    ],
)
def test_who_is_compared_with_whom(read, table):
    problem, told = read(THREE, rest='comparisons = "o.csv"', other=table)
    assert (7 * problem.weights["c"]).tolist() == pytest.approx([4, 2, 1])
    assert not told


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("facility,versus,Expert 1,Expert 2,Anna\nA,B,2,2,5\nB,C,2,2,5", "'Anna' is not used"),
        ("facility,versus,judgement,judgement 2\nA,B,2,5\nB,C,2,5", "'judgement 2' is not used"),
        ("facility,versus,judgement,reciprocal\nA,B,2,yes\nB,C,2,no", "turns judgements round"),
        ("facility,is,versus,judgement\nA,<,B,2\nB,>,C,2", "turns judgements round"),
        ("id,A vs B,A vs C,B/K\n1,2,4,9", "'B/K' is not used"),
        ("expert,facility,versus,value\nAnn,A,B,2\nAnn,B,C,2\nAverage,A,B,2", "'Average' is read as one more"),
        ("expert,weight,facility,versus,value\nAnn,0.9,A,B,2\nBen,0.1,B,C,2", "all experts count alike"),
    ],
)
def test_judgements_are_not_lost_in_silence(read, table, message):
    assert message in read(THREE, rest='comparisons = "o.csv"', other=table)[1]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",A,B,C\nA,0,5,1\nB,,0,2\nC,,,0", "triangle of the distance_matrix is empty"),
        (",A,B,C\nA,0,0,0\nB,5,0,0\nC,1,2,0", "triangle of the distance_matrix is 0"),
        (",A,B,C\nA,-,5,1\nB,5,-,2\nC,1,2,-", "no place serves itself"),
        (",demand,P\nA,1,5\nB,1,4\nC,1,2", "'demand' is read as distances"),
    ],
)
def test_a_matrix_that_may_mean_something_else(read, matrix, message):
    assert message in read(THREE, 'distance_matrix = "o.csv"', other=matrix)[1]


def test_kilometres_are_not_taken_for_metres(read):
    towns = "x (km),y (km),w\n500,460,1"
    with pytest.raises(fl.InputError, match=r"are in km, but the unit of EPSG:2180 .* is the metre"):
        read(towns, 'crs = "EPSG:2180"')
    with pytest.raises(fl.InputError, match="in km, but the candidates' in m"):
        read(towns, 'candidates = "o.csv"', other="name,x (m),y (m)\nP,500000,460000")
    assert read("x (ft),y (ft),w\n990000,200000,1", 'crs = "EPSG:2263"')[0].crs.to_epsg() == 2263


def test_layers_that_miss_the_facilities():
    places = gpd.points_from_xy([18.9, 19.1, 19.0], [51.9, 51.9, 52.1], crs=4326)
    towns, lake = gpd.GeoDataFrame(geometry=places), gpd.GeoSeries([shapely.box(18.95, 51.95, 19.05, 52)], crs=4326)
    zone_34 = towns.to_crs(32634)
    fl.Problem(zone_34, MEDIAN, region=fl.Region(forbidden=lake))
    with pytest.warns(fl.FuzzylocWarning, match="times as far from the facilities"):
        fl.Problem(zone_34.set_crs(32633, allow_override=True), MEDIAN, region=fl.Region(forbidden=lake))
    with pytest.warns(fl.FuzzylocWarning, match="from the facilities"):
        fl.Problem(zone_34, MEDIAN, region=fl.Region(forbidden=lake.affine_transform([0, 1, 1, 0, 0, 0])))
    with pytest.warns(fl.FuzzylocWarning, match="candidates lies"):
        fl.Problem(towns, MEDIAN, candidates=pd.DataFrame({"lon": [52.0], "lat": [19.0]}))
    with pytest.warns(fl.FuzzylocWarning, match="candidates lies"):
        fl.Problem(zone_34, MEDIAN, candidates=pd.DataFrame({"x": [19.0], "y": [52.0]}))


def test_a_frame_with_its_own_sum():
    frame = pd.DataFrame({"x": [1, 3, 8], "y": [1, 7, 2]}, ["A", "B", "Total"])
    fl.Problem(frame, MEDIAN)
    frame.loc["Sum"] = frame.sum()
    with pytest.warns(fl.FuzzylocWarning, match="'Sum', sums up the others"):
        fl.Problem(frame, MEDIAN)
