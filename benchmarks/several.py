"""Several facilities in the plane: `python benchmarks/several.py [p654 FOLDER | large | exact]`.

p654    the p-median for each published p. FOLDER holds p654.csv (name, x, y: the instance of TSPLIB, Reinelt 1991)
        and tsplib/published.csv (instance, p, value: for p654 the best known values, by Taillard).
large   two criteria on 10,000 random facilities with p = 10.
exact   how the time of a proof grows with the facilities.

Times are the processor's, in seconds.
"""

import argparse
import resource
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fuzzyloc_pyomo as fl


def timed(problem: fl.Problem, **settings: Any) -> tuple[fl.Result, float]:
    started = time.process_time()
    return fl.solve(problem, **settings), time.process_time() - started


def scattered(size: int, count: int, distance: str, seed: int = 0) -> fl.Problem:
    draw = np.random.default_rng(seed)
    frame = pd.DataFrame(draw.uniform(0, 100, (size, 2)), columns=["x", "y"])
    criteria = [fl.Criterion(kind, kind, weights=draw.uniform(0.1, 1, size)) for kind in ("median", "center")]
    return fl.Problem(frame, criteria, new_facilities=count, distance=distance)


def p654(folder: Path) -> None:
    frame, published = pd.read_csv(folder / "p654.csv"), pd.read_csv(folder / "tsplib" / "published.csv")
    points, excesses = frame[["x", "y"]].to_numpy(), []
    print("| p | Best known | Found | Excess | Seconds |\n|--:|--:|--:|--:|--:|")
    for row in published[published.instance == "p654"].itertuples():
        problem = fl.Problem(frame, [fl.Criterion("median", "median")], new_facilities=row.p, normalize=False)
        result, seconds = timed(problem)
        value = np.linalg.norm(points[:, None] - result.locations.to_numpy(), axis=2).min(axis=1).sum()
        excesses.append(value / row.value - 1)
        print(f"| {row.p} | {row.value:.4f} | {value:.4f} | {excesses[-1]:z.5%} | {seconds:.1f} |", flush=True)
    print(f"\nMean excess {statistics.mean(excesses):z.5%}, greatest {max(excesses):.5%}")


def large() -> None:
    print("| Distance | R | Seconds | Peak memory |\n|---|--:|--:|--:|")
    for distance in ("l2", "l1"):
        result, seconds = timed(scattered(10_000, 10, distance))
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts in KiB
        print(f"| {distance} | {result.satisfaction:.4f} | {seconds:.1f} | {megabytes:.0f} MB |", flush=True)


def exact() -> None:
    print("| Facilities | p | l1 | l2 |\n|--:|--:|--:|--:|")
    for size, count in ((15, 2), (10, 3), (9, 4)):
        cells = []
        for distance, formulation in (("l1", "linear"), ("l2", "cuts")):
            runs = [timed(scattered(size, count, distance, seed), formulation=formulation) for seed in range(3)]
            if any(result.status != "optimal" for result, _ in runs):
                raise SystemExit(f"not proven: {[result.notes for result, _ in runs]}")
            cells.append(f"{statistics.median(seconds for _, seconds in runs):.1f}")
        print(f"| {size} | {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = parser.add_subparsers(required=True)
    parts.add_parser("p654").set_defaults(run=p654)
    parts.choices["p654"].add_argument("folder", type=Path)
    parts.add_parser("large").set_defaults(run=large)
    parts.add_parser("exact").set_defaults(run=exact)
    arguments = vars(parser.parse_args())
    arguments.pop("run")(**arguments)
