"""The hardware and software on which a row was measured."""

import hashlib
import json
import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import psutil

_PACKAGES = ("fuzzyloc_pyomo", "pyomo", "numpy", "scipy", "pandas")
_SOLVER_PACKAGES = ("highspy", "casadi", "pyscipopt", "gurobipy", "cplex", "xpress", "mosek")


@cache
def describe_machine() -> dict[str, Any]:
    packages = {}
    for name in (*_PACKAGES, *_SOLVER_PACKAGES):
        with suppress(PackageNotFoundError):
            packages[name] = version(name)
    return {
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "packages": packages,
    }


def machine_key(machine: dict[str, Any]) -> str:
    """The same for machines that are alike. The letter keeps a spreadsheet from reading it as a number."""
    return "m" + hashlib.sha256(json.dumps(machine, sort_keys=True).encode()).hexdigest()[:7]


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            return subprocess.check_output(["sysctl", "-n", "machdep.cpu.brand_string"], text=True).strip()
        if named := re.search(r"model name\s*: *(.+)", Path("/proc/cpuinfo").read_text(errors="replace")):
            return named[1].strip()
    return platform.processor() or platform.machine()
