"""Every example in the README and the docs, and every script in models/."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app
from fuzzyloc_pyomo._io import network_file, problem_file
from fuzzyloc_pyomo._problem.objectives import OBJECTIVES

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
PAGES = [*MANUAL, ROOT / "CONTRIBUTING.md"]
BLOCK = re.compile(
    r"(?:`(?P<file>[\w/]+\.\w+)`:\n\n)?^```(?P<language>\w+)\n(?P<body>.*?)^```", re.MULTILINE | re.DOTALL
)
SETUP = re.compile(r"python3 -m venv .* && pip install \S+ && ")
# .ci/run does the first three, and the campaigns' tests start a cluster.
ELSEWHERE = re.compile(r"pip |pytest |sphinx-build |dask |.* --scheduler ")
LAST_LINES = {
    "paper": "l2: R = 0.528 at (1.253, 1.339)",
    "one_stage": "nadir of cost: 1.606735",
    "depot_with_rents": "optimal: R = 0.3571 on 'ring road'",
    "capacities": "optimal: R = 0.5043 with 2 at market, 3 at school, 2 at crossroads",
    "candidates": "R = 0.3684 with market, station",
    "two_districts": "together: R = 0.1610",
    "noisy_plant": "optimal: R = 0.8457 at (4.50, 2.70)",
}


def name_of(page):
    return str(page.relative_to(ROOT))


def lines_of(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def run_commands(block):
    printed = ""
    for line in block.splitlines():
        line = re.sub(r"--draws \d+", "--draws 2", SETUP.sub("", line))
        if not ELSEWHERE.match(line):
            program, *arguments = shlex.split(line)
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert (program, done.exit_code) == ("fuzzyloc", 0), (line, done.stderr)
            assert "warning" not in done.stderr, line
            printed += done.stdout
    return printed


@pytest.mark.filterwarnings("error::fuzzyloc_pyomo.FuzzylocWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name_of)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for file, language, body in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(body, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = run_commands(body)
        elif file and not Path(file).exists():
            Path(file).write_text(body, "utf-8")
        else:
            source = lines_of(Path(file).read_text("utf-8") if file else printed)
            assert [line for line in lines_of(body) if line not in source] == []


@pytest.mark.parametrize("page", [*PAGES, *sorted((ROOT / "data").glob("*/README.md"))], ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in MANUAL) <= 18_000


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


KEYS = [*problem_file._TOP_KEYS, *problem_file._CRITERION_KEYS, *problem_file._REGION_KEYS, *network_file.NETWORK_KEYS]
COMMANDS = [command.callback.__name__ for command in app.registered_commands]


@pytest.mark.parametrize(
    ("page", "names"), [("api", fl.__all__), ("problem-file", [*KEYS, *OBJECTIVES]), ("command", COMMANDS)]
)
def test_the_reference_names_everything(page, names):
    text = (ROOT / "docs" / "reference" / f"{page}.md").read_text("utf-8")
    assert [name for name in names if not re.search(rf"`\[*{name}\b", text)] == []
