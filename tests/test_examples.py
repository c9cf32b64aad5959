"""Every example in the README and the docs, and every script in models/."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import fuzzyloc_pyomo as fl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SETUP = re.compile(r"python3 -m venv .* && pip install \S+ && ")
# These need a cluster or minutes. The campaign tests run the same commands on small suites.
LONG = re.compile(r"dask |pytest|python benchmarks/|.*full\.toml")
LAST_LINES = {
    "paper": "l2: R = 0.528 at (1.253, 1.339)",
    "one_stage": "nadir of cost: 1.606735",
    "depot_with_rents": "optimal: R = 0.3571 on 'ring road'",
    "capacities": "optimal: R = 0.5043 with 2 at market, 3 at school, 2 at crossroads",
    "candidates": "R = 0.3684 with market, station",
    "two_districts": "together: R = 0.1610",
    "noisy_plant": "optimal: R = 0.8457 at (4.50, 2.70)",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("data", "benchmarks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run_and_print_what_is_shown(page, clone, capsys):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    printed = capsys.readouterr().out.split()
    for shown in re.findall(
        r"^```python\n(?:(?!```).*\n)*```\n\n```text\n([^`]*)", page.read_text("utf-8"), re.MULTILINE
    ):
        assert " ".join(shown.split()) in " ".join(printed)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands_run(page, clone):
    lines = [SETUP.sub("", line) for block in blocks(page, "sh") for line in block.splitlines()]
    for line in (line for line in lines if not LONG.match(line)):
        done = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, (line, done.stderr)
        if page.name == "README.md" and "l2.toml" in line:
            assert done.stdout.startswith(blocks(page, "text")[0])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_toml_parses(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    assert all(map(tomllib.loads, blocks(page, "toml")))


@pytest.mark.parametrize("script", sorted((ROOT / "models").glob("*.py")), ids=lambda script: script.stem)
def test_models_run(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.splitlines()[-1].startswith(LAST_LINES[script.stem])


@pytest.mark.parametrize(("distance", "tolerance"), [("l1", 1e-6), ("l2", 5e-4)])
def test_the_paper_in_plain_pyomo_agrees_with_solve(distance, tolerance):
    ideal, nadir, model = runpy.run_path(str(ROOT / "models" / "paper.py"))["whole_method"](distance)
    result = fl.solve(fl.read_problem(ROOT / "data" / "paper" / f"{distance}.toml"))
    assert ideal == pytest.approx(dict(result.criteria["ideal"]), abs=1e-6)
    assert nadir == pytest.approx(dict(result.criteria["nadir"]), abs=tolerance)
    assert model.R.value == pytest.approx(result.satisfaction, abs=tolerance)
    values = result.problem.evaluate((model.X[1].value, model.X[2].value))
    assert values == pytest.approx(list(result.criteria["value"]), abs=tolerance)


def test_the_stages_among_candidates_in_plain_pyomo_agree_with_solve():
    script = runpy.run_path(str(ROOT / "models" / "candidates.py"))
    ideal, nadir, satisfaction, chosen = script["whole_method"]()
    villages = pd.DataFrame({"people": script["PEOPLE"]})
    criteria = [fl.Criterion("mean trip", "median", weights="people")]
    criteria.append(fl.Criterion("worst trip", "center", normalize=False))
    minutes = pd.DataFrame(script["MINUTES"], villages.index)
    result = fl.solve(fl.Problem(villages, criteria, distance_matrix=minutes, new_facilities=2))
    assert ideal == pytest.approx(dict(result.criteria["ideal"]), abs=1e-5)
    assert nadir == pytest.approx(dict(result.criteria["nadir"]), abs=1e-5)
    assert 0 < satisfaction == pytest.approx(result.satisfaction, abs=1e-5)
    assert chosen == result.locations["name"].tolist()


def test_the_clinics_keep_their_budget_and_capacities():
    result = fl.solve(fl.read_problem(ROOT / "data" / "clinics" / "problem.toml"))
    towns, sites = (pd.read_csv(ROOT / "data" / "clinics" / f"{name}.csv", index_col=0) for name in ("towns", "sites"))
    assert result.status == "optimal" and 0 < result.satisfaction < 1
    assert sites["rent"][result.locations["name"]].sum() == result.limits["value"]["budget"] <= 620
    loads = towns["patients"].groupby(result.assignment["server"]).sum()
    assert (loads <= sites["places"][loads.index]).all() and loads.sum() == towns["patients"].sum()


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in fl.__all__ if f"`{name}" not in text] == []
