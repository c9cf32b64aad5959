"""The commands around the answer. The study lies on a line, so its values are plain to see."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from fuzzyloc_pyomo._cli.main import app

SITES = 'candidates = "facilities"\n'
ROADS = '[network]\nfile = "roads.csv"\n'
CRITERION = '[[criteria]]\nname = "trips"\nobjective = "median"\ncomparisons = "judged.csv"\noptimism = 0.5\n'
WORST = '[[criteria]]\nname = "worst"\nobjective = "center"\nnormalize = false\n'


@pytest.fixture
def fuzzyloc(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text("name,x,y,node,open\nA,0,0,1,yes\n=B,4,0,2,no\nC,10,0,3,no\n")
    (tmp_path / "judged.csv").write_text("facility,versus,judgement\nA,=B,~2\nA,C,~3\n")
    (tmp_path / "roads.csv").write_text("from,to,length\n1,2,4\n2,3,6\n")

    def run(command, *arguments, top=SITES, criteria=WORST, plans="", status=0):
        (tmp_path / "p.toml").write_text(f'facilities = "towns.csv"\n{top}{criteria}')
        (tmp_path / "plans.csv").write_text(plans)
        done = CliRunner().invoke(app, [command, "p.toml", *arguments], catch_exceptions=False)
        assert done.exit_code == status, done.stderr
        return done.stderr if status else done.stdout

    return run


@pytest.mark.parametrize(
    ("top", "plans", "worst"),
    [
        (SITES, "Plan;Site\ntoday;\nboth;=B\nnear;=b\nboth;C\n", {"today": 10, "both": 0, "near": 6}),
        (SITES + "max_distance = 7\n", "plan,name\ntoday,\n1,C\n", {"today": None, "1": 4}),
        ("", "plan,x,y\nends,0,0\nends,10,0\nmiddle,5,0\n", {"ends": 4, "middle": 5}),
        (ROADS, "plan,node\nends,1\nends,3\n", {"ends": 4}),
        (ROADS + 'place = "edges"\n', "plan,node,edge,offset\nend,3,,\nmiddle,,1,1\n", {"end": 10, "middle": 5}),
    ],
)
def test_plans_are_read_in_every_space(fuzzyloc, top, plans, worst):
    document = json.loads(fuzzyloc("solve", "--compare", "plans.csv", "--json", top=top, plans=plans))
    assert {row["plan"]: row["worst"] for row in document["plans"]} == worst


def test_plans_are_shown_and_saved(fuzzyloc):
    shown = fuzzyloc("solve", "--compare", "plans.csv", "--out", "a.xlsx", plans="plan,id\n=near,=B\n")
    assert shown.splitlines()[-1].split() == ["=near", "6", "0", "yes", "yes"]
    assert pd.read_excel("a.xlsx", "Plans").to_numpy().tolist() == [["=near", 6, 0, True, True]]


def test_alternatives_are_listed_saved_and_drawn(fuzzyloc, tmp_path):
    rows = json.loads(fuzzyloc("alternatives", "--json", "--out", "a.csv", "--plot", "a.svg"))["rows"]
    assert [(row["locations"], row["worst"]) for row in rows] == [(["C"], 4), (["=B"], 6)]
    assert pd.read_csv("a.csv")["locations"].tolist() == ["C", "'=B"]
    assert 'id="chosen"' in (tmp_path / "a.svg").read_text()


def test_draws_are_summed_up_saved_and_drawn(fuzzyloc, tmp_path):
    shown = fuzzyloc("sensitivity", "--draws", "8", "--out", "a.json", "--plot", "a.svg", criteria=CRITERION)
    document = json.loads(fuzzyloc("sensitivity", "--draws", "8", "--json", criteria=CRITERION))
    assert document == json.loads((tmp_path / "a.json").read_text())
    same = sum(row["regret"] == 0 for row in document["rows"])
    assert f"same sites come out in {same} of 8 draws" in shown and 0 < same < 8
    assert 'id="shares"' in (tmp_path / "a.svg").read_text()


def test_the_page_has_its_title_and_plans(fuzzyloc, tmp_path):
    fuzzyloc(
        "report",
        "--out",
        "a.html",
        "--title",
        "Clinics",
        "--unit",
        "miles",
        "--compare",
        "plans.csv",
        plans="plan,name\nas it is,\n",
    )
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<title>Clinics</title>" in page and "as it is" in page and "+6 miles" in page


@pytest.mark.parametrize(
    ("arguments", "top", "plans", "message"),
    [
        ("solve --compare plans.csv", SITES, "plan,name\nboard,Z\n", "plans.csv: plan 'board': 'Z'"),
        ("solve --compare plans.csv", SITES, "plan,x,y\nboard,1,1\n", "plans.csv: there is no column 'name'"),
        ("solve --compare plans.csv", "", "plan,lon,lat\nboard,1,1\n", "the facilities have x and y"),
        ("solve --compare plans.csv --out plans.csv", SITES, "plan,name\nboard,C\n", "would be lost"),
        ("alternatives", "", "", "among candidates"),
        ("sensitivity", SITES, "", "nothing to draw"),
        ("report", SITES, "", "--out study.html"),
        ("report --out a.pdf", SITES, "", ".html"),
    ],
)
def test_bad_input_is_refused(fuzzyloc, arguments, top, plans, message):
    assert message in fuzzyloc(*arguments.split(), top=top, plans=plans, status=2)
