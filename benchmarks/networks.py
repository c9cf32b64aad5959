"""Time and memory on a country's roads: `python benchmarks/networks.py FOLDER`.

FOLDER holds luxembourg_edges.csv (from, to, length) and luxembourg_nodes.csv (node, lon, lat): OpenStreetMap's
Luxembourg, as the 10th DIMACS Implementation Challenge publishes it under the name luxembourg.osm.
Each case runs in a process of its own, from the files to the answer. Times are CPU seconds, and medians of three.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import fuzzyloc_pyomo as fl

CASES = [("edges", 1, 100, 3), ("edges", 1, 1000, 3), ("nodes", 1, 100, 3), ("nodes", 5, 100, 1)]  # the last: repeats
TIME_LIMIT = 60
PROBLEM = """
facilities = "facilities.csv"
new_facilities = {new}
criteria = [{{name = "cost", objective = "median", weights = "people"}}, {{name = "reach", objective = "center"}}]
network = {{file = '{folder}/luxembourg_edges.csv', nodes = '{folder}/luxembourg_nodes.csv', place = "{place}"}}
"""


def measure(folder: Path, place: str, new: int, count: int, repeats: int) -> dict[str, Any]:
    edges, nodes = (pd.read_csv(folder / f"luxembourg_{part}.csv") for part in ("edges", "nodes"))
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
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    gaps = result.stages.set_index("name").query("status == 'feasible'")
    return {
        "theirs": statistics.median(theirs),
        "ours": statistics.median(ours),
        "peak": peak / 1e9,
        "answer": f"{result.status}, R = {result.satisfaction:.4f}",
        "open": ", ".join(f"{name}: {row.value:.5g}, bound {row.bound:.5g}" for name, row in gaps.iterrows()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--case", type=int, choices=range(len(CASES)), action="append", help="only these rows")
    arguments = parser.parse_args()
    print(
        "| Place | New | Existing | scipy's Dijkstra | Files to answer | Ratio | Peak memory | Answer | Open stages |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|---|---|")
    for place, new, count, repeats in (CASES[row] for row in arguments.case or range(len(CASES))):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found = pool.submit(measure, arguments.folder, place, new, count, repeats).result()
        print(
            f"| {place} | {new} | {count:,} | {found['theirs']:.2f} s | {found['ours']:.2f} s "
            f"| {found['ours'] / found['theirs']:.1f} | {found['peak']:.2f} GB | {found['answer']} | {found['open']} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
