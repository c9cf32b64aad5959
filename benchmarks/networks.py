"""Time and memory on a country's roads: `python benchmarks/networks.py [FOLDER]`.

FOLDER holds luxembourg_edges.csv (from, to, length) and luxembourg_nodes.csv (node, lon, lat): OpenStreetMap's
Luxembourg, as the 10th DIMACS Implementation Challenge publishes it under the name luxembourg.osm. Without it, only
the snapping of points is measured, on generated roads.
Each case runs in a process of its own. Times are CPU seconds, and medians of three.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import fuzzyloc_pyomo as fl

CASES = [("edges", 1, 100, 3), ("edges", 1, 1000, 3), ("nodes", 1, 100, 3), ("nodes", 5, 100, 1)]  # the last: repeats
SNAPPED = [(170, 2_500), (340, 10_000), (680, 40_000)]  # nodes along a side of the generated roads, and points
LUXEMBOURG_SNAPPED = [10_000, 40_000]
TIME_LIMIT = 60
PROBLEM = """
facilities = "facilities.csv"
new_facilities = {new}
criteria = [{{name = "cost", objective = "median", weights = "people"}}, {{name = "reach", objective = "center"}}]
network = {{file = '{folder}/luxembourg_edges.csv', nodes = '{folder}/luxembourg_nodes.csv', place = "{place}"}}
"""


def luxembourg(folder: Path) -> list[pd.DataFrame]:
    return [pd.read_csv(folder / f"luxembourg_{part}.csv") for part in ("edges", "nodes")]


def generated(side: int) -> list[pd.DataFrame]:
    """A shaken grid in degrees, with all streets to the east and every tenth to the north."""
    random, grid = np.random.default_rng(0), np.arange(side**2).reshape(side, side)
    lat, lon = (np.indices(grid.shape) + random.uniform(-0.3, 0.3, (2, side, side))).reshape(2, -1) / 500
    tails, heads = np.append(grid[:, :-1], grid[:-1, ::10]), np.append(grid[:, 1:], grid[1:, ::10])
    edges = pd.DataFrame({"from": tails, "to": heads, "length": random.uniform(100, 300, len(tails))})
    return [edges, pd.DataFrame({"node": grid.ravel(), "lon": 6 + lon, "lat": 49 + lat})]


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def snapping(roads: Path | int, count: int) -> str:
    """A row of the table: the time to make a Problem of points near the roads, with five of them as candidates."""
    edges, nodes = generated(roads) if isinstance(roads, int) else luxembourg(roads)
    random = np.random.default_rng(0)
    points = nodes[["lon", "lat"]].sample(count, random_state=0, ignore_index=True) + random.normal(0, 5e-4, (count, 2))
    before, seconds = peak_gigabytes(), []
    for snap in ("nodes", "roads"):
        network, times = fl.Network(edges, nodes, snap=snap), []
        for _ in range(3):
            started = time.process_time()
            with warnings.catch_warnings(action="ignore", category=fl.FuzzylocWarning):  # of nearer roads
                fl.Problem(points, [fl.Criterion("cost", "median")], network=network, candidates=points[:5])
            times.append(time.process_time() - started)
        seconds.append(f"{statistics.median(times):.2f} s")
    name = "generated" if isinstance(roads, int) else "Luxembourg"
    return f"| {name} | {len(edges):,} | {count:,} | {' | '.join(seconds)} | {peak_gigabytes() - before:.2f} GB |"


def alone(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(folder: Path, place: str, new: int, count: int, repeats: int) -> dict[str, Any]:
    edges, nodes = luxembourg(folder)
    tails, heads = (pd.Index(nodes["node"]).get_indexer(edges[end]).astype(np.int32) for end in ("from", "to"))
    both_ways = (np.tile(edges["length"], 2), (np.append(tails, heads), np.append(heads, tails)))
    graph = coo_array(both_ways, (len(nodes),) * 2).tocsr()
    random = np.random.default_rng(0)
    homes = random.choice(len(nodes), count, replace=False)
    facilities = nodes.loc[homes, ["lon", "lat"]].assign(people=random.lognormal(0, 0.7, count))
    theirs, ours = [], []
    with tempfile.TemporaryDirectory() as work:
        facilities.to_csv(Path(work, "facilities.csv"), index=False)
        Path(work, "problem.toml").write_text(PROBLEM.format(new=new, folder=folder.resolve(), place=place))
        for _ in range(repeats):
            result, started = None, time.process_time()
            dijkstra(graph, indices=homes)
            theirs.append(time.process_time() - started)
            started = time.process_time()
            result = fl.solve(fl.read_problem(Path(work, "problem.toml")), time_limit=TIME_LIMIT if new > 1 else None)
            ours.append(time.process_time() - started)
    gaps = result.stages.set_index("name").query("status == 'feasible'")
    return {
        "theirs": statistics.median(theirs),
        "ours": statistics.median(ours),
        "peak": peak_gigabytes(),
        "answer": f"{result.status}, R = {result.satisfaction:.4f}",
        "open": ", ".join(f"{name}: {row.value:.5g}, bound {row.bound:.5g}" for name, row in gaps.iterrows()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--case", type=int, choices=range(len(CASES)), action="append", help="only these rows")
    parser.add_argument("--snapping", action="store_true", help="only the snapping of points")
    arguments = parser.parse_args()
    if not arguments.case:
        print("| Roads | Edges | Points | To nodes | To roads | Added memory |\n|---|--:|--:|--:|--:|--:|")
        for roads, count in (
            [(arguments.folder, count) for count in LUXEMBOURG_SNAPPED] if arguments.folder else SNAPPED
        ):
            print(alone(snapping, roads, count), flush=True)
        print()
    if arguments.snapping or not arguments.folder:
        return
    print(
        "| Place | New | Existing | scipy's Dijkstra | Files to answer | Ratio | Peak memory | Answer | Open stages |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|---|---|")
    for place, new, count, repeats in (CASES[row] for row in arguments.case or range(len(CASES))):
        found = alone(measure, arguments.folder, place, new, count, repeats)
        print(
            f"| {place} | {new} | {count:,} | {found['theirs']:.2f} s | {found['ours']:.2f} s "
            f"| {found['ours'] / found['theirs']:.1f} | {found['peak']:.2f} GB | {found['answer']} | {found['open']} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
