"""Choosing among candidates: `python benchmarks/candidates.py {spopt,orlib,rl1304,scale} [FOLDER] [--only NAME ...]`.

spopt   ours beside spopt (pip install spopt) on HiGHS, from the distance matrix to the answer
orlib   the 40 OR-Library instances, as p-median and as p-center
rl1304  the p-median of 1,304 points, with distances rounded down
scale   a median and a center on random points, each size in a process of its own

FOLDER holds orlib/pmedN.csv (from, to, length) and orlib/published.csv (instance, p, p_median_optimum,
vertex_p_center_optimum), from Beasley's OR-Library at people.brunel.ac.uk/~mastjjb/jeb/info.html; and
tsplib/rl1304.csv (x, y), from TSPLIB at comopt.ifi.uni-heidelberg.de/software/TSPLIB95. Times are CPU seconds.
"""

import argparse
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import fuzzyloc_pyomo as fl

BESIDE_SPOPT = [("pmed1", "median"), ("pmed2", "median"), ("pmed7", "median"), ("pmed1", "center"), ("pmed2", "center")]
OPTIMA = {"median": "p_median_optimum", "center": "vertex_p_center_optimum"}
RL1304 = {5: 3099073, 50: 795012}  # Duran-Mateluna, Ales and Elloumi (2023)


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        answer = work()
        seconds.append(time.process_time() - started)
    return statistics.median(seconds), answer


def published(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "orlib/published.csv", index_col="instance")


def orlib_matrix(folder: Path, name: str) -> np.ndarray:
    edges = pd.read_csv(folder / f"orlib/{name}.csv")
    size = edges[["from", "to"]].to_numpy().max()
    graph = csr_array((edges["length"], (edges["from"] - 1, edges["to"] - 1)), shape=(size, size))
    return shortest_path(graph, directed=False)


def ours(distances: np.ndarray, count: int, objective: str, limit: float | None = None) -> fl.Result:
    matrix, criteria = pd.DataFrame(distances), [fl.Criterion(objective, objective)]
    problem = fl.Problem(matrix[[]], criteria, distance_matrix=matrix, new_facilities=count, normalize=False)
    return fl.solve(problem, time_limit=limit)


def theirs(distances: np.ndarray, count: int, objective: str) -> float:
    import pulp
    from spopt.locate import PCenter, PMedian

    if objective == "median":
        model = PMedian.from_cost_matrix(distances, np.ones(len(distances)), count)
    else:
        model = PCenter.from_cost_matrix(distances, count)
    return model.solve(pulp.HiGHS(msg=False), results=False).problem.objective.value()


def beside_spopt(folder: Path, options: Any) -> None:
    print("| Instance | Objective | spopt | Ours | Ratio |\n|---|---|--:|--:|--:|")
    ratios = []
    for solve in (ours, theirs):  # imports are not timed
        solve(1 - np.eye(3), 2, "median")
    for name, objective in BESIDE_SPOPT:
        task = (orlib_matrix(folder, name), int(published(folder).loc[name, "p"]), objective)
        own, result = timed(partial(ours, *task), options.repeats)
        other, value = timed(partial(theirs, *task), options.repeats)
        if result.status != "optimal" or round(value) != result.criteria["value"].iloc[0]:
            raise SystemExit(f"{name} {objective}: spopt has {value}, and we have {result}")
        ratios.append(other / own)
        print(f"| {name} | {objective} | {other:.2f} s | {own:.3f} s | {ratios[-1]:.0f} |", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.0f}")


def against_optimum(label: str, task: tuple, optimum: float, limit: float) -> tuple[bool, bool]:
    seconds, result = timed(partial(ours, *task, limit))
    value, bound = result.stages.loc[0, ["value", "bound"]]
    print(f"| {label} | {optimum} | {value:.0f} | {bound:.1f} | {result.status} | {seconds:.2f} s |", flush=True)
    return value == optimum, result.status == "optimal"


def orlib(folder: Path, options: Any) -> None:
    print("| Instance | Published | Value | Bound | Status | Time |\n|---|--:|--:|--:|---|--:|")
    found = []
    for name, row in published(folder).iterrows():
        for objective, column in OPTIMA.items():
            if not options.only or {name, objective, f"{name}-{objective}"} & set(options.only):
                task = (orlib_matrix(folder, str(name)), int(row["p"]), objective)
                found.append(against_optimum(f"{name} {objective}", task, row[column], options.limit or 120))
    reached, proven = np.sum(found, axis=0)
    print(f"of {len(found)}, {reached} reach the published optimum and {proven} are proven")


def rl1304(folder: Path, options: Any) -> None:
    points = pd.read_csv(folder / "tsplib/rl1304.csv")[["x", "y"]]
    for count, optimum in RL1304.items():
        task = (np.floor(cdist(points, points)), count, "median")
        against_optimum(f"rl1304, p = {count}", task, optimum, options.limit or 600)


def two_criteria(facilities: int, seed: int, limit: float) -> str:
    random = np.random.default_rng(seed)
    towns = pd.DataFrame(random.uniform(0, 100, (facilities, 2)), columns=["x", "y"])
    sites = pd.DataFrame(random.uniform(0, 100, (200, 2)), columns=["x", "y"])
    criteria = [fl.Criterion(kind, kind, weights=random.uniform(1, 10, facilities)) for kind in ("median", "center")]
    seconds, result = timed(
        lambda: fl.solve(fl.Problem(towns, criteria, candidates=sites, new_facilities=10), time_limit=limit)
    )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    answer = f"{result.status} | {result.satisfaction:.4f} | {result.stages['gap'].max():.2g}"
    return f"| {facilities:,} | {seed} | {answer} | {seconds:.1f} s | {megabytes:.0f} MB |"


def scale(_: Path, options: Any) -> None:
    print("| Facilities | Seed | Status | R | Greatest gap | Time | Peak memory |\n|--:|--:|---|--:|--:|--:|--:|")
    for facilities in map(int, options.only or (1000, 10_000)):
        for seed in range(options.repeats):
            with ProcessPoolExecutor(1) as process:
                print(process.submit(two_criteria, facilities, seed, options.limit or 60).result(), flush=True)


def main() -> None:
    parts = {"spopt": beside_spopt, "orlib": orlib, "rl1304": rl1304, "scale": scale}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    parser.add_argument("--only", nargs="+", help="as in pmed7, center or pmed7-center; for scale, sizes")
    parser.add_argument("--repeats", type=int, default=3, help="of which the median counts; for scale, seeds")
    parser.add_argument("--limit", type=float, help="the time limit of each solve, in seconds on the wall")
    options = parser.parse_args()
    parts[options.part](options.folder, options)


if __name__ == "__main__":
    main()
