"""The command, run as a user runs it."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._cli.main import app

COMMAND = str(Path(sys.executable).with_name("fuzzyloc"))
PAPER = Path(__file__).parents[2] / "data" / "paper" / "l2.toml"


def fuzzyloc(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def in_a_process(*arguments):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300)


def study(folder, top="", name="a", table="x,y\n0,0\n4,0\n1,3\n"):
    (folder / "sites.csv").write_text(table)
    criteria = f'[[criteria]]\nname = "{name}"\nobjective = "median"\n[[criteria]]\nname = "b"\nobjective = "center"\n'
    (folder / "problem.toml").write_text(f'facilities = "sites.csv"\n{top}\n{criteria}')
    return folder / "problem.toml"


def test_help_and_version():
    assert "solve" in fuzzyloc("--help").stdout
    assert fuzzyloc("--version").stdout == f"fuzzyloc {fl.__version__}\n"


def test_init_writes_the_papers_example_and_replaces_nothing(tmp_path):
    assert fuzzyloc("init", tmp_path).exit_code == 0
    assert fl.solve(fl.read_problem(tmp_path / "problem.toml")).satisfaction == pytest.approx(0.527632, abs=1e-6)
    (tmp_path / "problem.toml").write_text("mine")
    assert fuzzyloc("init", tmp_path).exit_code == 2
    assert (tmp_path / "problem.toml").read_text() == "mine"


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
def test_json_stands_alone_beside_the_solvers_log(solver):
    done = in_a_process("solve", PAPER, "--json", "--tee", "--solver", solver)
    document = json.loads(done.stdout)
    assert (document["format"], document["status"]) == (1, "optimal") and "stage 'compromise'" in done.stderr
    assert document["satisfaction"] == pytest.approx(0.527632, abs=1e-6)


def test_weights_as_json():
    first = json.loads(fuzzyloc("weights", PAPER, "--json").stdout)["criteria"][0]
    assert [row["crisp"] for row in first["weights"]] == pytest.approx([0.55, 0.30, 0.15], abs=0.01)


@pytest.mark.parametrize(
    ("top", "arguments", "status", "cause"),
    [
        ("optimsm = 1", [], 2, "did you mean 'optimism'"),
        ("", ["--option", "fast"], 2, "not a key with a value"),
        ("", ["--out", "result.txt"], 2, ".json"),
        ("region = {box = [0, 0, 1, 1], discs = [[9, 9, 1]]}", [], 3, "region is empty"),
        ("", ["--solver", "nonesuch"], 4, "nonesuch"),
        ("", ["--time-limit", "1e-6"], 4, "time limit"),
    ],
)
def test_a_failure_is_one_line_and_its_exit_status(top, arguments, status, cause, tmp_path):
    done = fuzzyloc("solve", study(tmp_path, top), *arguments)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert cause in done.stderr


def test_names_stay_text_in_the_terminal(tmp_path):
    path = study(tmp_path, name="[red]:smile:", table="name,x,y\n[bold]\x1b[2J,0,0\nB,4,0\n")
    assert fuzzyloc("solve", path).stdout.count("[red]:smile:") == 4
    shown = fuzzyloc("weights", path).stdout
    assert "[bold]\\x1b[2J" in shown and "\x1b" not in shown


def test_files_are_saved_though_nobody_reads_the_tables(tmp_path):
    with subprocess.Popen([COMMAND, "solve", PAPER, "--out", tmp_path / "r.json"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0 and json.loads((tmp_path / "r.json").read_text())["status"] == "optimal"


def test_many_facilities_get_a_summary(tmp_path):
    path = study(tmp_path, table="x,y\n" + "".join(f"{k * k % 101},{k % 89}\n" for k in range(5000)))
    assert 5 < fuzzyloc("weights", path).stdout.count("\n") < 50


def test_solvers_lists_the_bundled_ones():
    lines = {line.split()[0]: line for line in fuzzyloc("solvers").stdout.splitlines()}
    assert "highs 1." in lines["highs"] and "nlp" in lines["ipopt"] and "nlp" not in lines["glpk"]


@pytest.mark.parametrize(("solver", "formulation"), [("highs", "polyhedral"), ("ipopt", "nlp")])
def test_ctrl_c_ends_a_solve_cleanly(solver, formulation, tmp_path):
    path = study(tmp_path, table="x,y\n" + "".join(f"{k * k % 101},{k % 89}\n" for k in range(250)))
    command = [COMMAND, "solve", path, "--tee", "--solver", solver, "--formulation", formulation]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as process:
        next(line for line in process.stderr if "Iteration" in line or line.startswith("iter"))
        process.send_signal(signal.SIGINT)
        printed, said = process.communicate(timeout=200)
    assert (process.returncode, printed) == (130, "") and "Traceback" not in said


@pytest.mark.parametrize("afterwards", [None, fl.SolverError("lost")])
def test_ctrl_c_counts_though_a_solver_swallows_it(afterwards, monkeypatch):
    def solve(problem, real=fl.solve, **settings):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if afterwards:
                raise afterwards from None
        return real(problem)

    monkeypatch.setattr(fl, "solve", solve)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        done = fuzzyloc("solve", PAPER)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (done.exit_code, done.stdout, done.stderr) == (130, "", "interrupted\n")


def hear_ctrl_c():
    """A shell starts background jobs with the signal ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
