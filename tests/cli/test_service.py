"""Who serves whom, as the command prints and saves it. The study lies on a line, so its answer is plain to see."""

import json
import logging
import re
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli import terminal
from fuzzyloc_pyomo._cli.main import app
from fuzzyloc_pyomo._results.result import tables_of
from fuzzyloc_pyomo._results.service import value_units

TOWNS = "name,x,y,people\n=A,0,0,1\nB,2,0,1\nC,50,0,1\nD,53,0,1\nE,100,0,1\n"
SITES = "name,x,y,rent,open\n@west,1,0,1,no\nmid,51,0,1,no\nfar,30,40,5,no\neast,104,0,,yes\nidle,0,90,,yes\n"
TRAVEL = '[[criteria]]\nname = "travel"\nobjective = "median"\nweights = "people"\n'
RENT = '[[criteria]]\nname = "rent"\nobjective = "cost"\ncolumn = "rent"\n'
BUDGET = '[[limits]]\nname = "budget"\nobjective = "cost"\ncolumn = "rent"\nat_most = 3\n'
FAR = '[[criteria]]\nname = "far"\nobjective = "uncovered"\nradius = 1\n'
SERVED = [["=A", "@west", 1], ["B", "@west", 1], ["C", "mid", 1], ["D", "mid", 2], ["E", "east", 4]]


@pytest.fixture
def fuzzyloc(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    (tmp_path / "sites.csv").write_text(SITES)

    def run(command, *arguments, top='candidates = "sites.csv"\nnew_facilities = 2', criteria=TRAVEL):
        (tmp_path / "p.toml").write_text(f'facilities = "towns.csv"\n{top}\n{criteria}')
        done = CliRunner().invoke(app, [command, "p.toml", *arguments], catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        return done.stdout

    return run


def features(role):
    rows = (feature["properties"] for feature in json.loads(Path("r.geojson").read_text())["features"])
    return [row for row in rows if row["role"] == role]


def words(text):
    return [line.split() for line in text.splitlines()]


def test_the_terminal_lists_each_server_with_its_facilities(fuzzyloc):
    lines = words(fuzzyloc("solve"))
    assert lines[0] == ["Locations", "2", "among", "3", "candidates"]
    assert ["mid", "51", "0", "yes", "2", "1.5", "2", "C;", "D"] in lines
    assert ["east", "104", "0", "no", "1", "4", "4", "E"] in lines
    assert ["idle", "0", "90", "no", "0", "-", "-"] in lines


def test_every_kind_of_file_holds_the_assignment(fuzzyloc):
    document = json.loads(fuzzyloc("solve", "--json", "--out", "r.csv"))
    assert [list(row.values()) for row in document["assignment"]] == SERVED
    assert document["location"] is None and [row["name"] for row in document["locations"]] == ["@west", "mid"]
    saved = pd.read_csv("r.csv").astype(object).fillna("")
    assert saved.iloc[[0, 4, 5], :6].to_numpy().tolist() == [
        ["'=A", "'@west", 1, 1, 0, True],
        ["E", "east", 4, 104, 0, False],
        ["", "idle", "", 0, 90, False],
    ]
    fuzzyloc("solve", "--out", "r.xlsx")
    sheets = pd.read_excel("r.xlsx", None)
    assert sheets["Assignment"].iloc[:5, :3].to_numpy().tolist() == SERVED
    assert sheets["Locations"]["facilities"].tolist() == [2, 2, 1, 0]
    assert sheets["Payoff"]["locations"].tolist() == ["@west; mid"]


def test_a_frontier_and_a_sweep_name_their_sites_also_if_there_are_none(fuzzyloc):
    study = {"top": 'candidates = "sites.csv"\nnew_facilities = [0, 2]', "criteria": TRAVEL + RENT}
    lines = words(fuzzyloc("frontier", "--out", "f.xlsx", **study))
    assert lines[2] == ["1.8", "2", "@west;", "mid"] and lines[-1][1:] == ["0", "none"]
    assert pd.read_excel("f.xlsx")["locations"].fillna("").tolist() == ["@west; mid", "@west", ""]
    rows = json.loads(fuzzyloc("sweep", "--json", "--optimism", "0", "--out", "s.csv", **study))["rows"]
    assert rows[0]["locations"] == ["@west"] and pd.read_csv("s.csv")["locations"].tolist() == ["'@west"]
    assert "rent (cost)" in fuzzyloc("weights", "--plot", "w.svg", **study)


def test_a_frontier_of_nodes_and_places_on_edges_is_valid_json(fuzzyloc, tmp_path):
    (tmp_path / "towns.csv").write_text("node,people\n1,5\n2,1\n")
    (tmp_path / "roads.csv").write_text("from,to,length\n1,2,12\n")
    top, reach = 'network = {file = "roads.csv", place = "edges"}', '[[criteria]]\nname = "r"\nobjective = "center"\n'
    rows = json.loads(fuzzyloc("frontier", "--json", "--points", "2", top=top, criteria=TRAVEL + reach))["rows"]
    assert [(row["node"] is None, row["offset"]) for row in rows] == [(False, None), (True, pytest.approx(6))]


def test_an_answer_with_no_new_facility_is_shown_and_saved(fuzzyloc):
    study = {"top": 'candidates = "sites.csv"\nnew_facilities = [0, 2]', "criteria": RENT}
    assert words(fuzzyloc("solve", "--out", "r.xlsx", "--plot", "r.svg", **study))[0][:2] == ["Locations", "0"]
    assert set(pd.read_excel("r.xlsx", "Assignment")["server"]) == {"east", "idle"}


def test_an_unproven_answer_shows_its_bounds(fuzzyloc, monkeypatch):
    def out_of_time(problem, real=fl.solve, **_):
        tables = tables_of(result := real(problem))
        stages = (tables.stages[0]._replace(status="feasible", bound=1.5),)
        return replace(result, status="feasible", _tables=tables._replace(stages=stages))

    monkeypatch.setattr(fl, "solve", out_of_time)
    lines = words(fuzzyloc("solve"))
    assert ["Status", "feasible"] in lines and lines[-1] == ["ideal:travel", "1.8", "1.5"]


def test_an_exact_nadir_shows_where_it_is_reached(fuzzyloc):
    top = 'candidates = "sites.csv"\nnew_facilities = [1, 2]\nnadir = "exact"'
    lines = words(fuzzyloc("solve", "--out", "r.xlsx", top=top, criteria=TRAVEL + RENT))
    assert lines[-4][:2] == ["worst", "for"] and lines[-1] == ["rent", "1.8", "2", "@west;", "mid"]
    assert pd.read_excel("r.xlsx", "Nadirs")["locations"].tolist() == ["@west", "@west; mid"]


def test_values_carry_their_units():
    towns = pd.DataFrame({"lon": [7, 7.1, 8], "lat": [50, 50.1, 50], "people": [1, 2, 3], "euros": [4, 5, 6]})
    criteria = [fl.Criterion("a", "median"), fl.Criterion("b", "center"), fl.Criterion("d", "cost", column="euros")]
    criteria.append(fl.Criterion("c", "uncovered", weights="people", radius=20))

    def units(**settings):
        return value_units(fl.solve(fl.Problem(towns, criteria, candidates="facilities", **settings)))

    assert units() == ["km", "weighted km", "euros", "share of people"]
    assert units(normalize=False) == ["weighted km", "km", "euros", "people"]
    assert units(distance_matrix=pd.DataFrame([[0, 9, 30], [9, 0, 30], [30, 30, 0]]))[:2] == ["", ""]


def test_progress_shows_while_a_solver_is_silent(capfd, monkeypatch):
    monkeypatch.setattr(terminal, "_PATIENCE", 0.01)
    said, deadline = "", time.monotonic() + 60
    with terminal.showing_stages():
        logging.getLogger("fuzzyloc_pyomo").info("stage 'a\x1b': best 3, bound 2")
        while not said and time.monotonic() < deadline:
            time.sleep(0.01)
            said = capfd.readouterr().err
    assert said.endswith(" s: stage 'a\\x1b': best 3, bound 2\n")


def test_the_terminal_leads_with_distances_and_shows_limits(fuzzyloc):
    worst = '[[criteria]]\nname = "worst"\nobjective = "center"\n'
    lines = words(fuzzyloc("solve", "--out", "r.xlsx", criteria=worst + BUDGET))
    assert ["Distances", "worst", "4"] in lines and ["budget", "2", "3"] in lines
    assert ["worst", "center", "4", "0.8"] in [line[:4] for line in lines]
    assert pd.read_excel("r.xlsx", "Limits").iloc[0, :3].tolist() == ["budget", 2, 3]
    for command in ("check", "weights"):
        assert "budget (cost): at most 3" in fuzzyloc(command, criteria=worst + BUDGET)


def test_a_facility_without_a_server_is_in_every_file(fuzzyloc):
    top = 'candidates = "sites.csv"\nserve_all = false\nmax_distance = 3\ncrs = "+proj=aeqd"'
    study = {"top": top, "criteria": FAR}
    assert "Without a server: C; D; E" in fuzzyloc("solve", "--out", "r.csv", "--plot", "r.svg", **study)
    saved = pd.read_csv("r.csv").astype(object).fillna("")
    assert saved["server"].tolist() == ["'@west", "'@west", "", "", "", "east", "idle"]
    assert saved["server_x"].tolist() == [1, 1, "", "", "", 104, 0]
    fuzzyloc("solve", "--out", "r.geojson", **study)
    assert [row.get("server") for row in features("facility")] == ["@west", "@west", None, None, None]
    assert [row["facility"] for row in features("assignment")] == ["=A", "B"]


def test_shares_and_loads_are_in_every_file(fuzzyloc, tmp_path):
    (tmp_path / "sites.csv").write_text("name,x,y,beds\nwest,0,0,1.5\nmid,51,0,inf\n")
    top = 'candidates = "sites.csv"\nnew_facilities = 2\ncapacity = "beds"\nsplit = true\ncrs = "+proj=aeqd"'
    said = fuzzyloc("solve", "--out", "r.xlsx", "--plot", "r.svg", top=top)
    assert "=A; B (50%)" in said and "Sent past a nearer site: B\n" in said
    sheets = pd.read_excel("r.xlsx", None)
    assert sheets["Locations"][["load", "capacity"]].fillna(0).to_numpy().tolist() == [[1.5, 1.5], [3.5, 0]]
    split = sheets["Assignment"].query("facility == 'B'").sort_values("distance")
    assert split[["server", "share", "detour"]].to_numpy().tolist() == [["west", 0.5, 0], ["mid", 0.5, 47]]
    fuzzyloc("solve", "--out", "r.geojson", top=top)
    assert len(features("facility")) == 5 and sum(row["share"] for row in features("assignment")) == 5
    assert [row["load"] for row in features("compromise")] == [1.5, 3.5]
    assert "from 1.5 to inf at a site" in fuzzyloc("check", top=top)


def test_progress_tells_how_far_r_can_be_from_its_optimum(caplog):
    with caplog.at_level(logging.INFO, "fuzzyloc_pyomo"):
        best = fl.solve(fl.random_problem(30, seed=4, candidates=15, new_facilities=3, centers=0)).satisfaction
    told = re.findall(r"'compromise': R = (\S+), at most (\S+) below its optimum", caplog.text)
    assert told and all(float(r) - 1e-6 <= best <= float(r) + 1.05 * float(room) + 1e-6 for r, room in told)
