"""Campaigns on real local processes."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import closing

import pandas as pd
import psutil
import pytest
from bench_support import (
    ANSWER,
    CUTS,
    HARMED_SIZE,
    LINEAR,
    ROOT,
    faulty_run,
    install_faulty_solvers,
    is_gone,
    processes_of,
    recorded,
    start_command,
    wait_until,
    write_suite,
)

import fuzzyloc_pyomo as fl
from fuzzyloc_pyomo._bench import measure
from fuzzyloc_pyomo._bench.suite import Run
from fuzzyloc_pyomo._instances.settings import GeneratorSettings
from fuzzyloc_pyomo._workers.pool import WorkerPool
from fuzzyloc_pyomo._workers.process import Lost, WorkerProcess

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a shell")
SUITE = f'seeds = 6\nfacilities = 8\ndistance = ["l1", "l2"]\nproblems = ["paper/l1.toml"]\n{CUTS}{LINEAR}'


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("campaign")
    shutil.copytree(ROOT / "data/paper", home / "paper")
    calls, environment = [], dict(os.environ)
    frame = fl.bench(write_suite(home, SUITE), home / "out", jobs=2, progress=lambda *counts: calls.append(counts))
    assert calls == [(done, 26) for done in range(27)]
    assert os.environ == environment
    return home, frame


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


def test_a_row_holds_what_solve_gives(finished):
    home, frame = finished
    rows = frame.set_index(["instance", "label"])
    problems = {
        "uniform-m8-q2-l2-s3": fl.random_problem(8, seed=3),
        "paper/l1.toml": fl.read_problem(home / "paper/l1.toml"),
    }
    for name, problem in problems.items():
        row, result = rows.loc[name, "highs/cuts"], fl.solve(problem, solver="highs", formulation="cuts")
        assert (row.satisfaction, row.x, row.y) == pytest.approx((result.satisfaction, *result.location))
        assert (row.rounds, row.version) == (result.stages.rounds.sum(), result.stages.version[0])
        assert 0 < row.build_seconds + row.solve_seconds + row.numpy_seconds <= row.seconds
    unfit = (frame.distance == "l2") & (frame.formulation == "linear")
    assert (frame.status == unfit.map({True: "unsupported", False: "optimal"})).all()
    assert set(pd.read_csv(home / "out/results.csv", dtype=str).seed.dropna()) == set("012345")
    saved = pd.read_csv(home / "out/results.csv")
    pd.testing.assert_frame_equal(saved[ANSWER], frame[ANSWER].astype(saved[ANSWER].dtypes))
    about = json.loads((home / "out/campaign.json").read_text())
    assert about["suite"]["seeds"] == 6
    assert about["machines"][frame.machine[0]]["packages"]["fuzzyloc_pyomo"] == fl.__version__


@posix
def test_a_killed_campaign_resumes_to_the_same_rows(finished):
    home, whole = finished
    suite, out = home / "suite.toml", home / "killed"
    command = start_command("bench", suite, "--out", out)
    wait_until(lambda: len(recorded(out)) >= 3)
    command.send_signal(signal.SIGSTOP)
    with pytest.raises(fl.InputError, match="another campaign is writing"):
        fl.bench(suite, out)
    children = psutil.Process(command.pid).children(recursive=True)
    command.kill()
    command.communicate()
    wait_until(lambda: all(is_gone(child.pid) for child in children))
    before = recorded(out)
    assert len(before) < len(whole)
    with (out / "rows.jsonl").open("ab") as journal:  # as if the kill had come in mid-write
        journal.write(json.dumps(recorded(home / "out")[-1]).encode()[:-20])

    pd.testing.assert_frame_equal(fl.bench(suite, out)[ANSWER], whole[ANSWER])
    assert recorded(out)[: len(before)] == before and len(recorded(out)) == len(whole)


def test_a_script_without_a_main_guard_runs_only_what_is_new_and_prints_nothing(finished, copy):
    write_suite(copy, SUITE.replace("seeds = 6", "seeds = 7"))
    (copy / "script.py").write_text("import fuzzyloc_pyomo as fl\nprint(len(fl.bench('suite.toml', 'out')))\n")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    ran = subprocess.run([sys.executable, "script.py"], cwd=copy, env=environment, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("30\n", "")
    rows = recorded(copy / "out")
    assert rows[:26] == recorded(finished[0] / "out") and [row["seed"] for row in rows[26:]] == [6] * 4


def test_a_smaller_suite_loses_no_row(finished, copy):
    with pytest.warns(fl.FuzzylocWarning, match="13 rows .* stay in rows.jsonl"):
        assert len(fl.bench(write_suite(copy, SUITE.replace(LINEAR, ""), "less.toml"), copy / "out")) == 13
    pd.testing.assert_frame_equal(fl.bench(copy / "suite.toml", copy / "out"), finished[1])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("suite.toml", "seeds", "time_limit = 5\nseeds", "time_limit 60.0, not 5.0"),
        ("suite.toml", CUTS, CUTS + 'options = {presolve = "off"}\n', "'highs/cuts' with options none, not"),
        ("suite.toml", CUTS, CUTS + 'label = "highs/cuts"\npolish = false\n', "with polish true, not false"),
        ("suite.toml", CUTS, CUTS + "threads = 2\n", "with threads 1, not 2"),
        ("suite.toml", CUTS, '[[runs]]\nlabel = "highs/cuts"\n', "with solver highs, not auto"),
        ("paper/facilities.csv", "4", "5", "other contents of paper/l1.toml"),
        ("out/rows.jsonl", '"label"', '"lab', "rows.jsonl: line 1 is damaged"),
        ("out/campaign.json", '"format": 1', '"format": 2', "upgrade fuzzyloc_pyomo"),
        ("out/campaign.json", "{", "", "campaign.json: this is damaged"),
    ],
)
def test_changed_settings_are_refused_and_change_nothing(copy, file, old, new, message):
    (copy / file).write_text((copy / file).read_text().replace(old, new, 1))
    before = {path: path.read_bytes() for path in (copy / "out").glob("[!.]*")}
    with pytest.raises(fl.InputError, match=message):
        fl.bench(copy / "suite.toml", copy / "out")
    assert before == {path: path.read_bytes() for path in (copy / "out").glob("[!.]*")}


@posix
def test_failing_crashing_and_hanging_runs_are_rows_and_lose_no_other(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", install_faulty_solvers(tmp_path))
    monkeypatch.setattr("fuzzyloc_pyomo._workers.process._GRACE_SECONDS", 1.0)
    hasty = f'{LINEAR}label = "hasty"\noptions = {{time_limit = 1e-9}}\n'
    runs = faulty_run("hanger") + faulty_run("crasher") + CUTS + hasty
    suite = write_suite(tmp_path, f'facilities = [{HARMED_SIZE}, 3]\ndistance = "l1"\ntime_limit = 3\n{runs}')
    frame = fl.bench(suite, tmp_path / "out", jobs=2)
    assert list(frame.status) == ["hung", "crashed", "optimal", "timeout", "failed", "failed", "optimal", "timeout"]
    assert "signal 9" in frame.message[1] and "crasher failed" in frame.message[5]
    wait_until(lambda: all(map(is_gone, processes_of(tmp_path / "hanger"))))


@posix
def test_ctrl_c_ends_the_solver_and_keeps_the_finished_rows(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", install_faulty_solvers(tmp_path))
    suite = write_suite(tmp_path, f'facilities = {HARMED_SIZE}\ndistance = "l1"\n{CUTS}{faulty_run("sleeper")}')
    command = start_command("bench", suite, "--out", tmp_path / "out")
    busy = processes_of(tmp_path / "sleeper")
    wait_until((tmp_path / "out/results.csv").exists)
    command.send_signal(signal.SIGINT)
    said = command.communicate()[1]
    assert [line for line in said.splitlines() if not line.startswith("bench: ")] == ["interrupted"]
    assert command.returncode == 130
    wait_until(lambda: all(map(is_gone, busy)))
    assert [row["label"] for row in recorded(tmp_path / "out")] == ["highs/cuts"]


def test_a_process_that_ends_with_status_zero_has_crashed():
    with pytest.raises(Lost, match="status 0"):
        WorkerProcess(1, threading.Event()).call(600, os._exit, 0)


def in_worker(pool, threads, expression):
    return pool._idle[threads][0].call(60, eval, expression, {})


def task(solver, formulation="auto", options=None, threads=1, instance=None):
    run = Run("mine", solver, formulation, options or {}, threads)
    return measure.Task({}, instance or GeneratorSettings(5), run, 60)


def test_workers_import_nothing_while_timed_and_keep_to_their_threads():
    modules = "set(__import__('sys').modules)"
    with closing(WorkerPool()) as pool:
        worker = WorkerProcess(1, threading.Event())
        pool._idle[1].append(worker)
        instance = GeneratorSettings(9, 3, region="zones", weights="direct")
        for solver, formulation in (("highs", "cuts"), ("highs", "polyhedral"), ("ipopt", "nlp")):
            worker.call(60, measure.prepare, task(solver, formulation, instance=instance))
            worker.call(60, measure.warm_up)
            before = in_worker(pool, 1, modules)
            assert worker.call(60, measure.measure)["status"] == "optimal"
            assert in_worker(pool, 1, modules) == before
        settings = "__import__('fuzzyloc_pyomo')._bench.measure._Held.settings['options']"
        for threads in (1, 2):
            assert pool.attempt(task("auto", threads=threads))["status"] == "optimal"
            assert in_worker(pool, threads, settings) == {"threads": threads}
            assert in_worker(pool, threads, "__import__('os').environ['OPENBLAS_NUM_THREADS']") == str(threads)

        with pytest.raises(fl.SolverError, match="the run 'mine': .* did you mean 'highs'"):
            pool.attempt(task("higs"))
        with pytest.raises(fl.InputError, match="the run 'mine': HiGHS does not take the option"):
            pool.attempt(task("highs", options={"presolv": "on"}))

        idle = in_worker(pool, 2, "__import__('os').getpid()")
        psutil.Process(idle).kill()
        wait_until(lambda: is_gone(idle))
        assert pool.attempt(task("auto", threads=2))["status"] == "optimal"


def test_the_solvers_own_answer_is_measured_against_a_polished_one_that_no_run_gives(tmp_path):
    suite = write_suite(tmp_path, f"seeds = 2\nfacilities = 8\n{CUTS}polish = false\n")
    frame = fl.bench(suite, tmp_path / "out")
    assert list(frame.label) == ["highs/cuts/unpolished"] * 2 and not frame.polish.any()
    for row in frame.itertuples():
        problem = fl.random_problem(8, seed=row.seed)
        own, exact = (fl.solve(problem, solver="highs", formulation="cuts", polish=polish) for polish in (False, True))
        assert 0 < row.satisfaction_error == pytest.approx(abs(own.satisfaction - exact.satisfaction), rel=1e-3)
        assert 0 < row.solver_gap < 1e-5
        assert 0 < row.location_error == pytest.approx(math.dist(own.location, exact.location), rel=1e-3)


def test_a_heuristic_gives_a_feasible_row_without_a_gap():
    measure.prepare(measure.Task({}, GeneratorSettings(6, 1, new_facilities=2), Run("a", "auto", "search", {}, 1), 60))
    row = measure.measure()
    assert (row["status"], row["solver_gap"], len(row["points"])) == ("feasible", None, 2)


def test_a_campaign_compares_the_formulations_among_candidates(tmp_path):
    runs = "".join(CUTS.replace("cuts", name) + "polish = false\n" for name in ("assignment", "radius", "cuts"))
    text = f"facilities = 8\ncandidates = 6\nnew_facilities = 2\n{runs}{LINEAR}"
    frame = fl.bench(write_suite(tmp_path, text), tmp_path / "out")
    assert list(frame.status) == ["optimal", "optimal", "optimal", "unsupported"]
    assert set(frame.candidates) == {6} and set(frame.new_facilities) == {2}
    result = fl.solve(fl.random_problem(8, seed=0, candidates=6, new_facilities=2))
    assert set(frame.locations[:3]) == {"; ".join(result.locations["name"])}
    assert frame[["satisfaction_error", "location_error"]][:3].to_numpy() == pytest.approx(0, abs=1e-9)
