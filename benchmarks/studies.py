"""Studies with several criteria among candidates: `python benchmarks/studies.py [NAME ...] [--seeds 2 3]`.

Each line gives the median CPU seconds over the seeds. The baseline is the same method on the textbook assignment MILP,
on HiGHS. `--release FOLDER` also times the package in that folder, such as a checkout of an earlier release.
`--alternatives` times the five best choices beside one solve.

The points are generated. `--points FILE` takes them from a table with x and y instead, such as usa13509 of TSPLIB at
comopt.ifi.uni-heidelberg.de/software/TSPLIB95, in units of 10,000.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import textbook
from scipy.spatial.distance import cdist

import fuzzyloc_pyomo as fl

CRITERIA = {
    "trips": fl.Criterion("trips", "median", weights="people"),
    "elderly": fl.Criterion("elderly", "median", weights="elderly"),
    "worst": fl.Criterion("worst", "center"),
    "far": fl.Criterion("far", "uncovered", weights="people", radius=4),
    "rent": fl.Criterion("rent", "cost", column="rent"),
}
# The criteria, and the numbers of facilities, candidates and new facilities.
STUDIES: dict[str, tuple[str, int, int, Any]] = {
    "two_medians": ("trips elderly", 1000, 200, 10),
    "trips_and_rent": ("trips rent", 1000, 200, (1, 30)),
    "trips_and_cover": ("trips far", 1000, 200, 10),
    "trips_cover_rent": ("trips far rent", 1000, 200, (3, 20)),
    "three_decision_makers": ("trips elderly worst", 1000, 200, 10),
    "small_frontier": ("trips elderly", 300, 60, 5),
    "two_medians_large": ("trips elderly", 3000, 300, 20),
    "trips_and_worst_large": ("trips worst", 3000, 300, 20),
    "ten_thousand": ("trips worst", 10_000, 200, 10),
}
FRONTIER_POINTS = 6
TEXTBOOK_PAIRS = 200_000  # beyond which its model alone takes gigabytes


def clustered_points(count: int = 13_000) -> np.ndarray:
    """Towns around cities, in a country of 25 by 55."""
    random = np.random.default_rng(0)
    cities = random.uniform(0, (25, 55), (60, 2))
    return cities[random.integers(len(cities), size=count)] + random.normal(0, 1.5, (count, 2))


def study(names: str, facilities: int, candidates: int, count: Any, seed: int, points: np.ndarray) -> fl.Problem:
    random = np.random.default_rng(seed)
    towns = pd.DataFrame(points[random.choice(len(points), facilities, replace=False)], columns=["x", "y"])
    sites = pd.DataFrame(points[random.choice(len(points), candidates, replace=False)], columns=["x", "y"])
    towns["people"] = np.rint(random.lognormal(7.5, 1, facilities)) + 1
    north = (towns["y"] - towns["y"].mean()) / towns["y"].std(ddof=0)
    towns["elderly"] = np.rint(towns["people"] * np.exp(0.7 * north + random.normal(0, 0.4, facilities)) / 5) + 1
    towns["risk"] = random.integers(1, 4, facilities)
    sites["rent"] = random.integers(300, 1000, candidates)
    return fl.Problem(towns, [CRITERIA[name] for name in names.split()], candidates=sites, new_facilities=count)


def distances_of(problem: fl.Problem) -> np.ndarray:
    return cdist(problem.facilities[["x", "y"]], problem.candidates[["x", "y"]])


def proves(way: str, name: str, problem: fl.Problem, options: argparse.Namespace) -> bool:
    settings = {"time_limit": options.limit, "polish": not options.no_polish, "solver": options.solver}
    try:
        if way == "textbook":
            textbook.satisfaction(problem, distances_of(problem), options.limit)
        elif way == "alternatives":
            return bool((fl.alternatives(problem, 5, **settings)["status"] == "optimal").all())
        elif name == "small_frontier":
            with warnings.catch_warnings():
                warnings.simplefilter("error", fl.FuzzylocWarning)
                fl.frontier(problem, FRONTIER_POINTS, **settings)
        else:
            return fl.solve(problem, **settings).status == "optimal"
    except (textbook.OutOfTime, fl.SolverError, fl.FuzzylocWarning):
        return False
    return True


def one_run(options: argparse.Namespace) -> None:
    way, name, seed = options.run
    points = pd.read_csv(options.points)[["x", "y"]].to_numpy() / 1e4 if options.points else clustered_points()
    problem = study(*STUDIES[name], int(seed), points)
    started = time.process_time()
    is_proven = proves(way, name, problem, options)
    seconds = time.process_time() - started + os.times().children_user + os.times().children_system
    print(json.dumps([seconds, is_proven, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]))


def measured(way: str, name: str, options: argparse.Namespace) -> tuple[float, str]:
    """The median seconds and their cell. Each run has a process of its own."""
    environment = os.environ | ({"PYTHONPATH": str(options.release)} if way == "release" else {})
    runs = []
    for seed in options.seeds:
        command = [sys.executable, *sys.argv, "--run", way, name, str(seed)]
        printed = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
        runs.append(json.loads(printed.splitlines()[-1]))  # Pyomo logs there too
    seconds, proven, memory = zip(*runs, strict=True)
    median = statistics.median(seconds)
    return median, f"{median:.1f} s, {sum(proven)} of {len(runs)} proven, {max(memory):.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(STUDIES))
    parser.add_argument("--seeds", nargs="+", type=int, default=[2, 3])
    parser.add_argument("--limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--points", type=Path)
    parser.add_argument("--release", type=Path)
    for flag in ("--no-polish", "--no-textbook", "--alternatives"):
        parser.add_argument(flag, action="store_true")
    parser.add_argument("--run", nargs=3, help=argparse.SUPPRESS)
    if (options := parser.parse_args()).run:
        return one_run(options)
    wanted = {"textbook": not options.no_textbook, "release": options.release, "alternatives": options.alternatives}
    ratios: dict[str, list[float]] = {way: [] for way, is_wanted in wanted.items() if is_wanted}
    print("| Study | ours |", *(f"{way} |" for way in ratios))
    print("|---" * (2 + len(ratios)) + "|")
    for name in options.names:
        own, cell = measured("ours", name, options)
        cells = [name, cell]
        for way, found in ratios.items():
            is_too_much = name == "small_frontier" or STUDIES[name][1] * STUDIES[name][2] > TEXTBOOK_PAIRS
            seconds, cell = (0.0, "") if way == "textbook" and is_too_much else measured(way, name, options)
            found += [seconds / own] if cell else []
            cells.append(cell)
        print("|", " | ".join(cells), "|", flush=True)
    for way, found in ratios.items():
        if found:
            print(f"Geometric mean of the times, {way} over ours: {statistics.geometric_mean(found):.1f}")
    return None


if __name__ == "__main__":
    main()
