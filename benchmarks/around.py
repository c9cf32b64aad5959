"""What draws cost beside separate solves: `python benchmarks/around.py [STUDY ...] [--draws N] [--jobs N ...]`.

A study among sites takes about a second. The separate solves have the draws' own weights, and their Problems are made
before the clock starts. One job is timed in CPU seconds like them. Several are timed by the wall clock, with the start
of their processes, so they need idle cores.
"""

import argparse
import time

import numpy as np
import pandas as pd

import fuzzyloc_pyomo as fl

# The objectives, the numbers of facilities and of candidates, and how many are new. A center's weights are crisp.
STUDIES = {
    "two_medians": (("median", "median"), 500, 100, 8),
    "median_and_center": (("median", "center"), 1000, 200, 10),
    "plane": (("median", "median", "center"), 100_000, 0, 1),
}


def study(name: str, drawn: pd.DataFrame | None = None) -> fl.Problem:
    objectives, facilities, candidates, count = STUDIES[name]
    random = np.random.default_rng(1)
    towns, sites = (pd.DataFrame(random.random((size, 2)), columns=["x", "y"]) for size in (facilities, candidates))
    criteria = []
    for q, objective in enumerate(objectives):
        people = random.lognormal(0, 1, facilities) * np.exp(2 * q * towns["y"].to_numpy())
        weights = np.outer(people, [0.5, 1, 2]) if drawn is None else drawn[f"q{q}"].to_numpy()
        criteria.append(fl.Criterion(f"q{q}", objective, weights=weights if objective == "median" else None))
    return fl.Problem(towns, criteria, candidates=sites if candidates else None, new_facilities=count)


def separate_seconds(name: str, found: fl.Sensitivity) -> float:
    seconds = 0.0
    for k, satisfaction in enumerate(found.draws["satisfaction"]):
        problem, started = study(name, found.weights(k)), time.process_time()
        result = fl.solve(problem)
        seconds += time.process_time() - started
        if result.status != "optimal" or abs(result.satisfaction - satisfaction) > 1e-6:
            raise SystemExit(f"{name}, draw {k}: R is {satisfaction}, but a separate solve gives {result!r}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", default=list(STUDIES), metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--jobs", type=int, nargs="+", default=[1, 2])
    arguments = parser.parse_args()
    print("| Study | Draws | Jobs | `sensitivity` | Separate solves | Ratio |\n|---|--:|--:|--:|--:|--:|")
    for name in arguments.studies:
        problem, separate = study(name), 0.0
        for jobs in arguments.jobs:
            clock = time.process_time if jobs == 1 else time.perf_counter
            started = clock()
            found = fl.sensitivity(problem, arguments.draws, jobs=jobs)
            seconds, separate = clock() - started, separate or separate_seconds(name, found)
            cells = f"{seconds:.1f} s | {separate:.1f} s | {seconds / separate:.2f}"
            print(f"| {name} | {arguments.draws} | {jobs} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
