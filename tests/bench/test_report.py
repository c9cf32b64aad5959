"""The report, on rows whose figures can be worked out by hand."""

import json
import math
import shutil
import subprocess

import pandas as pd
import pytest
from bench_support import ROOT
from markdown_it import MarkdownIt
from typer.testing import CliRunner

from fuzzyloc_pyomo._bench.folder import Folder
from fuzzyloc_pyomo._bench.pictures import errors_figure, profiles_figure, sizes_figure
from fuzzyloc_pyomo._bench.report import document_of, write_report
from fuzzyloc_pyomo._bench.rows import frame_of
from fuzzyloc_pyomo._bench.statistics import groups_of, profile, summary
from fuzzyloc_pyomo._cli.main import app

ODD = r"=1+1 | $x^$ *a* <b> [c](d) 5% & \end #_{~`--"
LABELS = ["_fast", ODD]


def row(instance, label, status, seconds=None, satisfaction=None, x=0.0):
    size, distance = {"a": (10, "l1"), "b": (100, "l1"), "c": (10, "l2"), "d": (10, "l1")}[instance]
    found = {"instance": instance, "label": LABELS[label], "status": status, "seconds": seconds}
    if satisfaction is not None:
        found |= {"satisfaction": satisfaction, "x": x, "y": 4 * x / 3, "solver_gap": 1e-9, "rounds": 3}
        found |= dict.fromkeys(("build_seconds", "solve_seconds", "numpy_seconds"), seconds / 4)
    return found | {"facilities": size, "distance": distance, "region": "none"}


@pytest.fixture
def folder(tmp_path):
    rows = [
        row("a", 0, "optimal", 1, 0.5),
        row("a", 1, "optimal", 3, 0.501, x=3.0),
        row("b", 0, "optimal", 7, 0.6),
        row("b", 1, "inaccurate", 2, 0.9),
        row("c", 0, "optimal", 2, 0.7),
        row("c", 1, "unsupported"),
        row("d", 1, "crashed"),
    ]
    about = {"format": 1, "time_limit": 15.0, "instances": list("abcd"), "labels": LABELS, "machines": {}}
    (tmp_path / "campaign.json").write_text(json.dumps(about))
    (tmp_path / "rows.jsonl").write_text("".join(json.dumps(each) + "\n" for each in reversed(rows)))
    opened = Folder(tmp_path)
    opened.load()
    return opened


@pytest.fixture
def text(folder):
    return document_of(folder.frame(), folder.about, groups_of(folder.frame(), LABELS), 1)


def test_errors_are_from_the_best_checked_answer(folder):
    frame = folder.frame()
    assert list(frame.satisfaction_error) == pytest.approx([0.001, 0, 0, 0.3, 0, math.nan, math.nan], nan_ok=True)
    assert list(frame.location_error[:2]) == pytest.approx([5, 0])


def test_an_unpolished_answer_is_never_the_reference():
    reference = {"status": "optimal", "satisfaction": 0.5, "x": 0, "y": 0}
    rows = [row("a", 0, "optimal", 1, 0.6, x=3.0) | {"reference": reference}, row("b", 0, "optimal", 1, 0.6)]
    frame = frame_of([each | {"polish": False} for each in rows], ["a", "b"], LABELS)
    assert list(frame.satisfaction_error) == pytest.approx([0.1, math.nan], nan_ok=True)
    assert frame.location_error[0] == 5


def test_an_unproven_row_has_errors_and_counts_as_unsolved():
    shared = {"polish": True, "candidates": 9, "new_facilities": 2, "distance": "l2", "region": "none", "instance": "a"}
    best = {"label": "p", "status": "optimal", "satisfaction": 0.5, "points": [[0, 0], [9, 9]], "seconds": 1}
    found = {"label": "q", "status": "feasible", "satisfaction": 0.4, "points": [[9, 9], [3, 4]], "seconds": 2}
    frame = frame_of([shared | best, shared | found], ["a"], ["p", "q"])
    assert frame.loc[1, ["satisfaction_error", "location_error"]].tolist() == pytest.approx([0.1, 5])
    (group,) = groups_of(frame, ["p", "q"])
    assert group.title == "l2 among candidates (1 instance)"
    assert summary(group, 15, 1).loc["q", ["solved", "Total"]].tolist() == pytest.approx([0, 15])


def test_means_and_profiles_are_over_the_same_instances_and_charge_failures(folder):
    both, alone = groups_of(folder.frame(), LABELS)
    assert (both.title, alone.title, alone.labels) == ("l1 (2 instances)", "l2 (1 instance)", ["_fast"])
    figures = summary(both, time_limit=15, shift=1)
    assert list(figures.solved) == [1, 0.5]
    assert list(figures.Total) == pytest.approx([math.sqrt(2 * 8) - 1, math.sqrt(4 * 16) - 1])
    assert list(figures.Ratio) == pytest.approx([1, 7 / 3])
    assert figures.Build[ODD] == pytest.approx(0.75)
    assert {label: list(ratios) for label, ratios in profile(both.times()).items()} == {"_fast": [1, 1], ODD: [3]}


def test_other_objectives_and_capacities_get_their_own_groups():
    kinds = {"a": {}, "b": {"objectives": "tail"}, "d": {"capacity": 1.2, "split": True}}
    rows = [
        row(name, 0, "optimal", 1, 0.5) | {"polish": True, "candidates": 5, "new_facilities": 2} | kinds[name]
        for name in kinds
    ]
    titles = [group.title for group in groups_of(frame_of(rows, list(kinds), LABELS[:1]), LABELS[:1])]
    assert titles == [f"l1 among candidates{kind} (1 instance)" for kind in ("", ", tail", ", split capacities")]


def test_the_pictures_show_those_figures_and_every_label(folder):
    groups = groups_of(folder.frame(), LABELS)
    profiles, sizes = profiles_figure(groups, LABELS), sizes_figure(groups, LABELS, 15, 1)
    assert profiles.axes[0].lines[1].get_xydata()[:2].tolist() == [[1, 0], [3, 0.5]]
    assert sizes.axes[0].lines[2].get_xydata().ravel() == pytest.approx([10, 3, 100, 15])
    assert sizes.axes[0].lines[3].get_xydata().ravel() == pytest.approx([100, 15])
    assert errors_figure(groups, LABELS).axes[0].lines[1].get_xydata().ravel() == pytest.approx([3, 0, 2, 0.3])
    assert [text.get_text().replace(r"\$", "$") for text in profiles.legends[0].get_texts()] == LABELS


def test_labels_stay_text_in_markdown_and_csv(folder, text):
    tokens = MarkdownIt().enable("table").parse(text.markdown)
    cells = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for cell in cells for child in cell} == {"text"}
    texts = ["".join(child.content for child in cell) for cell in cells]
    assert texts[texts.index(ODD) :][:3] == [ODD, "50%", "7.000"]
    assert texts[texts.index("Difference") + 1 :][:4] == ["a", "_fast", ODD, "1.0e-03"]
    assert any(each.endswith("none takes them: 1 of the instances.") for each in texts)
    folder.write_results()
    assert pd.read_csv(folder.results).label[1] == f"'{ODD}"


def test_labels_stay_text_in_latex(text):
    escaped = r"=1+1 \textbar{} \$x\textasciicircum{}\$ {*}a{*} \textless{}b\textgreater{} {[}c{]}(d) 5\% \& "
    assert escaped + r"\textbackslash{}end \#\_\{" in text.latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(folder, text):
    (folder.path / "report.tex").write_text(text.latex)
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{report}\end{document}"
    (folder.path / "paper.tex").write_text(paper)
    ran = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], cwd=folder.path, capture_output=True)
    assert ran.returncode == 0, ran.stdout


@pytest.mark.parametrize("status", ["unsupported", "crashed"])
def test_a_campaign_that_solved_nothing_has_a_report(folder, status):
    rows = [row("a", label, status) for label in (0, 1)]
    (folder.path / "rows.jsonl").write_text("".join(json.dumps(each) + "\n" for each in rows))
    assert f"| Run | {status} |" in write_report(folder.path, 1)


def test_the_command_reports_on_a_folder_of_format_1(tmp_path):
    old = shutil.copytree(ROOT / "tests/samples/bench_format1", tmp_path / "old")
    ran = CliRunner().invoke(app, ["report", str(old), "--shift", "10"])
    assert ran.exit_code == 0 and "shift of 10 s" in ran.stdout and "| Ipopt | 100% |" in ran.stdout
    assert (old / "report.md").read_text().startswith(ran.stdout)
    assert r"Ipopt & 100\% &" in (old / "report.tex").read_text()
    assert (old / "profiles.png").read_bytes().startswith(b"\x89PNG") and (old / "sizes.pdf").stat().st_size

    refused = CliRunner().invoke(app, ["report", str(tmp_path)])
    assert refused.exit_code == 2 and "there is no campaign.json" in refused.stderr
