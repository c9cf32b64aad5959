"""Campaigns on a real Dask cluster on loopback, started as the docs say."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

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
    wait_until,
    write_suite,
)

import fuzzyloc_pyomo as fl

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a shell")


class Cluster:
    def __init__(self, home):
        self.home, self.started = home, []
        self._environment = os.environ | {"PATH": install_faulty_solvers(home), "PYTHONPATH": str(ROOT)}
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.worker = self._start("worker", "--scheduler-file", "scheduler.json", "--nthreads", "2")
        wait_until(self._read_address)

    def _start(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *loopback]
        self.started.append(subprocess.Popen(command, cwd=self.home, env=self._environment, stderr=subprocess.DEVNULL))
        return self.started[-1]

    def _read_address(self):
        with suppress(OSError, ValueError):
            self.address = json.loads((self.home / "scheduler.json").read_text())["address"]
            return True

    def stop(self):
        for process in self.started:
            with suppress(psutil.NoSuchProcess):
                family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
                process.kill()
                for child in family:
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    yield running
    running.stop()


@pytest.mark.filterwarnings("ignore:waiting for a worker")
def test_draws_on_a_cluster_are_those_of_one_process(cluster):
    problem = fl.read_problem(ROOT / "data/paper/l1.toml")
    remote = fl.sensitivity(problem, 2, scheduler=cluster.address).draws
    pd.testing.assert_frame_equal(remote, fl.sensitivity(problem, 2).draws, check_exact=True)


@pytest.mark.filterwarnings("ignore:waiting for a worker")
def test_a_killed_dask_worker_loses_no_row_and_the_cluster_agrees_with_local(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the relative paths mean nothing to the workers
    shutil.copytree(ROOT / "data/paper", "paper")
    write_suite(
        tmp_path, f'seeds = 4\nfacilities = 8\ndistance = ["l1", "l2"]\nproblems = "paper/l2.toml"\n{CUTS}{LINEAR}'
    )
    killed = []

    def kill_the_worker(done, total):
        if done == 4:
            (worker,) = [child for child in psutil.Process(cluster.worker.pid).children() if child.children()]
            killed.extend([worker, *worker.children()])
            worker.kill()

    remote = fl.bench("suite.toml", "remote", scheduler=cluster.address, progress=kill_the_worker)
    pd.testing.assert_frame_equal(remote[ANSWER], fl.bench("suite.toml", "local")[ANSWER])
    assert len(recorded(tmp_path / "remote")) == 18 and killed
    wait_until(lambda: all(is_gone(process.pid) for process in killed))


@pytest.mark.filterwarnings("ignore:waiting for a worker")
def test_hanging_and_crashing_runs_are_rows_on_a_cluster_too(cluster, tmp_path):
    runs = faulty_run("hanger") + faulty_run("crasher") + CUTS
    suite = write_suite(tmp_path, f'facilities = {HARMED_SIZE}\ndistance = "l1"\ntime_limit = 3\n{runs}')
    assert list(fl.bench(suite, tmp_path / "out", scheduler=cluster.address).status) == ["hung", "crashed", "optimal"]
    wait_until(lambda: all(map(is_gone, processes_of(cluster.home / "hanger"))))


@pytest.mark.filterwarnings("ignore:waiting for a worker")
def test_a_lost_scheduler_ends_the_campaign_and_blames_no_run(tmp_path, cluster):
    suite = write_suite(tmp_path, f'facilities = {HARMED_SIZE}\ndistance = "l1"\n{CUTS}{faulty_run("sleeper")}')
    with ThreadPoolExecutor(1) as background:
        campaign = background.submit(fl.bench, suite, tmp_path / "out", scheduler=cluster.address)
        processes_of(cluster.home / "sleeper")
        wait_until(lambda: recorded(tmp_path / "out"))
        cluster.scheduler.kill()  # so this test must stay the last to use the cluster
        with pytest.raises(fl.SolverError, match="lost the Dask scheduler .* run the same command again"):
            campaign.result()
    assert list(pd.read_csv(tmp_path / "out/results.csv").status) == ["optimal"]


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:1", "127.0.0.1:port", "tcp://127.0.0.1"])
def test_a_malformed_address_is_refused(tmp_path, address):
    with pytest.raises(fl.InputError, match="write it as tcp://HOST:8786"):
        fl.bench(write_suite(tmp_path, f"facilities = 3\n{CUTS}"), tmp_path / "out", scheduler=address)
