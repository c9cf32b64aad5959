"""Travel times as other programs write them, joined by key."""

import io
import json
import re
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app

pytestmark = pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")

MINUTES = np.array([[4, 12, 20], [9, 5, 14], [22, 11, 3], [30, 25, 8]])
PEOPLE = [900, 400, 300, 100]
SUMS = (PEOPLE @ MINUTES).tolist()
FILES = 'facilities = "f.csv"\ndistance_matrix = "m.csv"\n'
WITH_SITES = FILES + 'candidates = "c.csv"\n'
MEDIAN = [fl.Criterion("trips", "median", weights="people")]


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def long(header, down="ABCD", across="PQR", row="{i},{j},{t}"):
    rows = [row.format(i=i, j=j, t=MINUTES[a, b]) for a, i in enumerate(down) for b, j in enumerate(across)]
    return "\n".join([header, *rows]) + "\n"


def wide(header, starts):
    return "\n".join([header, *(f"{start},{a},{b},{c}" for start, (a, b, c) in zip(starts, MINUTES, strict=True))])


def sums(problem, sites="PQR"):
    assert len(problem.candidates) == len(sites)
    return [problem.evaluate([site])[0] for site in sites]


def posed(towns, matrix, **settings):
    return fl.Problem(towns, MEDIAN, distance_matrix=matrix, normalize=False, **settings)


TOWNS = table(name=list("ABCD"), people=PEOPLE)


@pytest.mark.parametrize(
    "matrix",
    [
        pytest.param(long("from_id,to_id,travel_time"), id="r5py"),
        pytest.param(long(",from_id,to_id,travel_time", row="7,{i},{j},{t}.0"), id="r5py with its index"),
        pytest.param(long('"from_id","to_id","travel_time_p50"', row='"{i}","{j}",{t}'), id="r5r"),
        pytest.param(long("InputID,TargetID,Distance"), id="QGIS linear"),
        pytest.param(
            long("WKT,InputID,TargetID,Distance", row='"MULTIPOINT ((0 0),(1 1))",{i},{j},{t}'), id="QGIS WKT"
        ),
        pytest.param(wide("ID,P,Q,R", "ABCD"), id="QGIS standard"),
        pytest.param(wide("fid,ID,P,Q,R", ["1,A", "2,B", "3,C", "4,D"]), id="QGIS standard from a GeoPackage"),
        pytest.param(wide('"","P","Q","R"', "ABCD"), id="R's osrm"),
        pytest.param(long("from,to,duration,status", row="{i},{j},{t},OK"), id="with a status"),
        pytest.param(long("start_vid,end_vid,agg_cost"), id="pgRouting"),
        pytest.param(long("origin_id,destination_id,entry_cost,network_cost,total_cost", row="{i},{j},1,2,{t}")),
        pytest.param(long("OriginID,DestinationID,DestinationRank,Total_Minutes,Shape_Length", row="{i},{j},1,{t},5")),
        pytest.param(long("FacilityID,IncidentID,Total_Time", row="{j},{i},{t}"), id="a facility that serves"),
        pytest.param(long("from,to,minutes", row="{j},{i},{t}"), id="from the sites"),
    ],
    ids=lambda text: text[:12],
)
def test_layouts(study, tmp_path, matrix):
    problem, told = study(FILES, {"f.csv": TOWNS, "m.csv": matrix})
    assert (sums(problem), told) == (SUMS, [])
    assert sums(posed(pd.read_csv(tmp_path / "f.csv"), pd.read_csv(tmp_path / "m.csv"))) == SUMS


@pytest.mark.parametrize("name", ["m.gpkg", "m.geojson"])
@pytest.mark.parametrize(
    "text", [long("InputID,TargetID,Distance"), wide("ID,P,Q,R", "ABCD")], ids=["linear", "standard"]
)
def test_a_layer_as_qgis_saves_it(study, name, text):
    frame = pd.read_csv(io.StringIO(text))
    layer = gpd.GeoDataFrame(frame, geometry=[shapely.MultiPoint([(8, 50), (9, 50)])] * len(frame), crs=4326)
    problem, told = study(FILES.replace("m.csv", name), {"f.csv": TOWNS, name: layer.to_file})
    assert (sums(problem), told) == (SUMS, [])


def test_several_measures(study):
    files = {"f.csv": TOWNS, "m.csv": long("FROM_ID,TO_ID,DURATION_H,DIST_KM", row="{i},{j},0.5,{t}")}  # ORS Tools
    with pytest.raises(fl.InputError, match="m.csv: each of 'DURATION_H', 'DIST_KM' could give"):
        study(FILES, files)
    problem, told = study(FILES + 'columns = {distance = "DIST_KM"}', files)
    assert (sums(problem), told) == (SUMS, [])
    problem, [told] = study(FILES, {"m.csv": long("from,to,duration,distance", row="{i},{j},1,{t}")})
    assert sums(problem) == SUMS and "and not 'duration'" in told


def test_a_store_called_target_is_a_candidate(study):
    problem, told = study(FILES, {"f.csv": TOWNS, "m.csv": wide("origin,Target,Cedar Key,Times Square", "ABCD")})
    assert (sums(problem, ["Target", "Cedar Key", "Times Square"]), told) == (SUMS, [])


IDS = [4, 3, 2, 1]


@pytest.mark.parametrize(
    ("towns", "header", "ids", "doubt"),
    [
        (table(X=[1, 5, 9, 7], Y=0, id=IDS, people=PEOPLE), "facility", IDS, None),
        (table(people=PEOPLE, rank=[2, 1, 3, 4], GEOID=IDS), "facility", IDS, None),
        (table(name=list("ABCD"), people=PEOPLE, id=IDS), "from_id", IDS, None),
        (table(name=list("AABB"), people=PEOPLE, id=IDS), "from_id", IDS, "share a name"),
        (table(fid=[1, 2, 3, 4], id=IDS, people=PEOPLE), "facility", IDS, "would fit the column 'fid' too"),
        (table(id=IDS, people=PEOPLE, rank=[1, 2, 3, 4]), "facility", IDS, None),
        (pd.DataFrame({"id": [3, 2, 1, 0], "people": PEOPLE}).to_csv(), "facility", [3, 2, 1, 0], None),
        (table(people=PEOPLE, Gemeinde=IDS), "facility", IDS, "'Gemeinde', but would fit their row numbers"),
        (table(people=PEOPLE, town=list("ABCD")), "facility", "ABCD", None),
        (table(people=PEOPLE, id=[71, 72, 73, 74]), "facility", [1, 2, 3, 4], "do not fit the column 'id'"),
        (table(people=PEOPLE, id=[7, 7, 8, 9]), "facility", [1, 2, 3, 4], "'id' has gaps or repeats"),
        (table(people=PEOPLE), "facility", [1, 2, 3, 4], None),
        (table(id=["0101", "0102", "0103", "100000"], people=PEOPLE), "origin", [101.0, 102, 103, "1e+05"], None),
        (table(id=[2**60 + k for k in IDS], people=PEOPLE), "origin", [2**60 + k for k in IDS], None),
    ],
    ids=lambda value: str(value)[:16],
)
def test_facilities_are_joined_by_key(study, towns, header, ids, doubt):
    problem, told = study(FILES, {"f.csv": towns, "m.csv": long(f"{header},candidate,distance", ids)})
    assert sums(problem) == SUMS
    assert [doubt in text for text in told] == ([True] if doubt else [])


def test_candidates_go_by_their_ids(study, tmp_path):
    files = {
        "f.csv": TOWNS,
        "c.csv": table(X=[0, 1, 2], Y=0, id=[3, 1, 2]),
        "m.csv": long("from,to,time", across="312"),
    }
    problem, told = study(WITH_SITES, files)
    assert (sums(problem, "312"), problem.candidates["x"].to_dict(), told) == (SUMS, {"3": 0, "1": 1, "2": 2}, [])
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "p.toml")]).stdout
    assert "id as the key for the distance_matrix" in shown and "unused" not in shown
    problem, _ = study('facilities = "f.csv"\ncandidates = "c.csv"', {"f.csv": "x,y,people\n0,0,1"})
    assert problem.candidates["x"].to_dict() == {"3": 0, "1": 1, "2": 2}
    problem, _ = study('facilities = "c.csv"\ncandidates = "facilities"', {}, "")
    assert problem.candidates["x"].to_dict() == {"3": 0, "1": 1, "2": 2}


def test_a_mistyped_id_does_not_fall_back_on_positions(study):
    towns = table(people=PEOPLE, id=[11, 12, 13, 14])
    with pytest.raises(fl.InputError, match="'41' is not a facility"):
        study(FILES, {"f.csv": towns, "m.csv": long("from_id,to_id,time", [11, 12, 13, 41])})


def test_candidates_that_differ_in_a_leading_zero(study):
    problem, _ = study(FILES, {"f.csv": TOWNS, "m.csv": long("from,to,time", across=["1", "01", "2"])})
    assert sums(problem, ["1", "01", "2"]) == SUMS


def test_frames_are_joined_by_key():
    towns = pd.DataFrame({"id": [3, 2, 1, 0], "people": PEOPLE})
    by_id = pd.DataFrame(MINUTES, towns["id"].rename("from_id"), pd.Index(list("PQR"), name="to_id")).sort_index()
    stacked = by_id.stack().to_frame("travel_time")
    for matrix in (by_id, by_id.reset_index(), stacked, stacked.reset_index()):
        assert sums(posed(towns, matrix)) == SUMS
    with pytest.warns(fl.FuzzylocWarning, match="by their frame's index, but would fit the column 'id' too"):
        assert sums(posed(towns, pd.DataFrame(MINUTES, columns=list("PQR")))) == SUMS
    assert sums(posed(towns.assign(id=range(7, 11)), pd.DataFrame(MINUTES, columns=list("PQR")))) == SUMS


def test_weights_and_judgements_are_joined_by_key(study):
    towns = pd.DataFrame({"x": [0, 5, 9], "y": 0, "id": [2, 0, 1]})
    grouped = pd.Series([10, 11, 12]).rename_axis("id")
    made = fl.Problem(towns, [fl.Criterion("c", "median", weights=grouped)], normalize=False)
    assert made.weights["c"].tolist() == [12, 10, 11]
    files = {"f.csv": table(x=[0, 5, 9], y=0, id=[3, 1, 2]), "j.csv": "facility,versus,judgement\n1,2,2\n2,3,2"}
    problem, told = study('facilities = "f.csv"', files, 'comparisons = "j.csv"')
    assert (7 * problem.weights["trips"]).to_dict() == pytest.approx({"3": 1, "1": 4, "2": 2}) and not told


@pytest.mark.parametrize(
    ("towns", "matrix"),
    [
        (table(zone=IDS, people=PEOPLE), wide('"","zone",P,Q,R', ["1,4", "2,3", "3,2", "4,1"])),
        (table(Ort=IDS, people=PEOPLE), wide(",Ort,P,Q,R", ["1,4", "2,3", "3,2", "4,1"])),
        (table(id=[11, 12, 13, 14], people=PEOPLE), wide(",Ort,P,Q,R", ["0,11", "1,12", "2,13", "3,14"])),
        (table(id=IDS, people=PEOPLE), table(P=MINUTES[:, 0], id=IDS, Q=MINUTES[:, 1], R=MINUTES[:, 2])),
        (table(id=IDS, x=IDS, y=0, people=PEOPLE), wide("X,Y,ID,P,Q,R", [f"{k},0,{k}" for k in IDS])),
        (TOWNS, wide(",time,time,time\nto_id,P,Q,R\nfrom_id,,,", "ABCD")),
        (TOWNS, wide(",town,P,Q,R", ["0,A", "1,B", "2,C", "3,D"])),
        (TOWNS, wide("name,people,P,Q,R", ["A,900", "B,400", "C,300", "D,100"])),
    ],
    ids=lambda value: value[:10],
)
def test_columns_about_the_facilities_are_no_candidates(study, towns, matrix):
    problem, told = study(FILES, {"f.csv": towns, "m.csv": matrix})
    assert (sums(problem), told) == (SUMS, [])


@pytest.mark.parametrize(
    ("matrix", "doubt"),
    [
        ("town,clinic_no,minutes\n1,2,30\n2,2,20\n3,2,10\n4,2,40", "'clinic_no', 'minutes' are read as distances"),
        (wide(",Ort,P,Q,R", ["1,4", "2,3", "3,2", "4,1"]), "'Ort' is read as distances"),
        ("InputID,MEAN,STDDEV,MIN,MAX\n1,5,1,2,8\n2,6,1,2,9\n3,7,2,1,9\n4,7,2,1,8", "'MEAN', 'MIN', 'MAX' are read"),
        ("from,to,time,status\n1,P,3,OK\n2,P,0,ZERO_RESULTS\n3,P,5,OK\n4,P,,FAILED", "1 pairs with a distance say"),
        (",P,Q\n1,0,4\n2,0,5\n3,0,1\n4,0,2", "0 from every facility to 'P'"),
        ("from,to,time\n" + "".join(f"{i},{j},{i + j}\n" for i in IDS for j in IDS if i != j), "diagonal"),
        ("from,to,time\n" + "".join(f"{i},{j},{i - j}\n" for i in IDS for j in IDS if i >= j), "one triangle"),
    ],
    ids=lambda value: value[:14],
)
def test_doubts_about_a_matrix(study, matrix, doubt):
    _, [told] = study(FILES, {"f.csv": table(id=[1, 2, 3, 4], people=PEOPLE), "m.csv": matrix})
    assert "m.csv" in told and doubt in told


@pytest.mark.parametrize(
    ("code", "read_as"),
    [
        *((code, np.inf) for code in (4294967.295, 4.29497e6, 2**31 - 1, 214748364.7, 3.4028235e38, 1.7976931e308)),
        *((code, code) for code in (999, 1000, 99999, 65535, 1e9, 71582.788)),
    ],
)
def test_codes_for_no_route(code, read_as):
    times = pd.DataFrame(MINUTES, list("ABCD"), list("PQR"), float)
    times.loc[["C", "D"], "P"] = code
    with pytest.warns(fl.FuzzylocWarning, match=r"'C' to 'P' is .* \(one of 2 such\).* no route") as caught:
        problem = posed(pd.DataFrame({"people": PEOPLE}, list("ABCD")), times)
    assert len(caught) == 1 and sums(problem) == pytest.approx([7200 + 400 * read_as, *SUMS[1:]])


def test_codes_that_a_walk_was_added_to_and_two_kinds_of_code(study):
    matrix = ",P,Q\nA,4,4294967.295\nB,9,5\nC,71590.1,11\nD,71585.2,25"
    problem, (first, second) = study(FILES, {"f.csv": TOWNS, "m.csv": matrix})
    assert "'A' to 'Q'" in first and "(one of 2 such), while the others reach 25" in second
    assert problem.evaluate(["Q"]) == [np.inf]


@pytest.mark.parametrize("far", [[999, 950], [4294967, 4100000], [2500, 2400], [300, 30]])
def test_long_trips_are_no_codes(far):
    times = pd.DataFrame(MINUTES, list("ABCD"), list("PQR"))
    times.loc["D", ["P", "Q"]] = far
    assert sums(posed(pd.DataFrame({"people": PEOPLE}, list("ABCD")), times))[0] == 13800 + 100 * far[0]


@pytest.mark.parametrize(
    ("column", "cells", "doubt"),
    [
        ("Existing", ["Yes", "No", "No"], "sites that exist"),
        ("is_built", ["x", "", ""], "sites that exist"),
        ("new", [0, 1, 1], "sites that exist"),
        ("Status", ["existing", "proposed", "proposed"], "sites that exist"),
        ("FacilityType", ["Required", "Candidate", "Candidate"], "sites that exist"),
        ("available", [1, 1, 0], "rules sites out"),
        ("Existing", ["No", "No", "No"], None),
        ("type", ["open space", "school", "mall"], None),
        ("state", ["New York", "Ohio", "Ohio"], None),
        ("fixed_cost", [5, 7, 9], None),
    ],
)
def test_columns_that_seem_to_mark_sites(study, tmp_path, column, cells, doubt):
    files = {"f.csv": TOWNS, "m.csv": wide(",P,Q,R", "ABCD"), "c.csv": table(name=list("PQR"), **{column: cells})}
    _, told = study(WITH_SITES, files)
    with warnings.catch_warnings(record=True, action="always") as caught:
        towns, matrix, sites = (pd.read_csv(tmp_path / name) for name in files)
        posed(towns, matrix, candidates=sites)
    for texts in (told, [str(warning.message) for warning in caught]):
        assert [bool(re.search(f"'{column}'.*{doubt}", text)) for text in texts] == ([True] if doubt else [])


HOMES = [[8.10, 50.0], [8.20, 50.1], [8.30, 50.0], [8.40, 50.1]]
CLINICS = [[8.15, 50.05], [8.25, 50.05], [8.35, 50.05]]
ON_A_MAP = {
    "f.csv": table(name=list("ABCD"), lon=[p[0] for p in HOMES], lat=[p[1] for p in HOMES], people=PEOPLE),
    "c.csv": table(name=list("PQR"), lon=[p[0] for p in CLINICS], lat=[p[1] for p in CLINICS]),
}
ANSWERED = WITH_SITES.replace("m.csv", "m.json")


def answer(durations, sources, destinations, moved="distance", **more):
    """OSRM says `distance` of a waypoint, and openrouteservice `snapped_distance`."""
    ends = [[{"location": [x, y + 0.001], moved: 111.2} for x, y in places] for places in (sources, destinations)]
    return json.dumps(
        {"durations": np.asarray(durations).tolist(), "sources": ends[0], "destinations": ends[1], **more}
    )


def all_to_all():
    times = np.full((7, 7), None)
    times[:4, 4:] = MINUTES
    return answer(times, HOMES + CLINICS, HOMES + CLINICS, code="Ok")


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(answer(MINUTES, HOMES, CLINICS, code="Ok"), id="OSRM"),
        pytest.param(answer(MINUTES, HOMES, CLINICS, "snapped_distance", metadata={}), id="openrouteservice"),
        pytest.param(answer(MINUTES[::-1, ::-1], HOMES[::-1], CLINICS[::-1]), id="another order"),
        pytest.param(answer(MINUTES.T, CLINICS, HOMES), id="from the sites"),
        pytest.param(all_to_all(), id="all to all"),
    ],
)
def test_a_routing_service_is_joined_by_its_waypoints(study, text):
    problem, told = study(ANSWERED, ON_A_MAP | {"m.json": text})
    assert (sums(problem), told) == (SUMS, [])


def test_doubts_about_a_routing_service(study):
    both = answer(0 * MINUTES, HOMES, CLINICS, distances=[*MINUTES[:3].tolist(), [None, 25, 8]])
    with pytest.raises(fl.InputError, match="m.json: each of 'durations', 'distances'"):
        study(ANSWERED, ON_A_MAP | {"m.json": both})
    problem, [told] = study(ANSWERED + 'columns = {distance = "distances"}', {"f.csv": TOWNS})
    assert sums(problem) == [np.inf, *SUMS[1:]] and "in the tables' order" in told
    with pytest.raises(fl.InputError, match="no waypoint is that of 'A'.*longitude first"):
        study(ANSWERED, ON_A_MAP | {"m.json": answer(MINUTES, [place[::-1] for place in HOMES], CLINICS)})
    for text in ('{"code": "NoTable"}', '{"durations": [[1, 2], [3]]}', "[[1]]", '{"durations": 3}', '{"a'):
        with pytest.raises(fl.InputError, match="m.json: this JSON"):
            study(ANSWERED, {"m.json": text})
