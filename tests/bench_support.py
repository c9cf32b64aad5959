"""Suites, faulty solver programs and waiting, for the tests of campaigns."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
ANSWER = ["instance", "label", "status", "satisfaction", "x", "y", "rounds", "satisfaction_error", "facilities"]
CUTS = '[[runs]]\nsolver = "highs"\nformulation = "cuts"\n'
LINEAR = '[[runs]]\nsolver = "highs"\nformulation = "linear"\n'
# Pyomo runs any program by AMPL's protocol. This one fails on the small warm-up model, and does harm on others.
_PROGRAM = """#!/bin/sh
[ "$1" = -v ] && echo 1.0 && exit
[ "$(wc -l < "$1")" -lt 1000 ] && exit 1
echo $$ $PPID > "$0.tmp" && mv "$0.tmp" "$0.pids"
{harm}
"""
_HARMS = {"hanger": "kill -STOP $PPID; exec sleep 300", "crasher": "kill -KILL $PPID", "sleeper": "exec sleep 300"}
HARMED_SIZE = 60  # facilities


def write_suite(folder, text, name="suite.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def faulty_run(name):
    return f'[[runs]]\nsolver = "{name}"\nformulation = "linear"\nlabel = "{name}"\n'


def install_faulty_solvers(folder):
    """Returns a PATH that has them."""
    for name, harm in _HARMS.items():
        (folder / name).write_text(_PROGRAM.format(harm=harm))
        (folder / name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


def processes_of(program):
    """Once it runs: the solver program and the worker process that called it."""
    pids = program.with_suffix(".pids")
    wait_until(pids.exists)
    return [int(pid) for pid in pids.read_text().split()]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def recorded(folder):
    journal = folder / "rows.jsonl"
    return [json.loads(line) for line in journal.read_bytes().split(b"\n")[:-1]] if journal.exists() else []


def start_command(*arguments):
    command = [sys.executable, "-c", "from fuzzyloc_pyomo._cli.main import main; main()", *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
