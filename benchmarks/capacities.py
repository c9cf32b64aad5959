"""Sites with capacities: `python benchmarks/capacities.py [spopt|published|compromise] [FOLDER] [--only NAME ...]`.

spopt       ours beside spopt's capacitated p-median (pip install spopt) on HiGHS, from the matrix to the answer
published   the 20 pmedcap, 71 Holmberg and 37 cap instances against their published optima; needs FOLDER
compromise  a median and a center on generated towns, where the sites have a quarter more room than is needed

Without FOLDER, spopt takes instances that are generated like pmedcap. Times are CPU seconds.

FOLDER holds pmedcap/, holmberg/ and cap/, each with NAME.txt and published.csv (instance, value). Beasley's OR-Library
at people.brunel.ac.uk/~mastjjb/jeb/info.html has pmedcap (Osman and Christofides 1994) and cap (Beasley 1988). The
others are from Holmberg, Rönnqvist and Yuan (1999), European Journal of Operational Research 113. The files' numbers:

pmedcap   n and p, then x, y, capacity and demand of each point; a cost is the distance rounded down
holmberg  the numbers of sites and facilities, the capacities, the fixed costs, the demands, each facility's costs
cap       the same two numbers, capacity and fixed cost of each site, each facility's demand and costs; it may be split
"""

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fuzzyloc_pyomo as fl


class Task(NamedTuple):
    costs: np.ndarray  # of serving all of a facility's demand; facilities down and sites across
    demand: np.ndarray
    capacity: np.ndarray
    count: int | None = None  # None if fixed costs decide it
    fixed: np.ndarray | None = None
    split: bool = False


def p_median(points: np.ndarray, demand: np.ndarray, capacity: np.ndarray, count: int) -> Task:
    return Task(np.floor(np.linalg.norm(points[:, None] - points, axis=2)), demand, capacity, count)


def read(path: Path) -> Task:
    first, second, *rest = map(float, path.read_text().split())
    numbers, sites, facilities = np.array(rest), int(first), int(second)
    if path.parent.name == "pmedcap":
        table = numbers.reshape(-1, 4)
        return p_median(table[:, :2], table[:, 3], table[:, 2], int(second))
    if path.parent.name == "holmberg":
        capacity, fixed, demand, costs = np.split(numbers, [sites, 2 * sites, 2 * sites + facilities])
        return Task(costs.reshape(facilities, sites), demand, capacity, fixed=fixed)
    (capacity, fixed), table = numbers[: 2 * sites].reshape(-1, 2).T, numbers[2 * sites :].reshape(facilities, -1)
    return Task(table[:, 1:], table[:, 0], capacity, fixed=fixed, split=True)


def stored(folder: Path, only: list[str] | None) -> Iterator[tuple[str, Task, float]]:
    for name, optimum in pd.read_csv(folder / "published.csv").to_numpy():
        if not only or name in only or folder.name in only:
            yield name, read(folder / f"{name}.txt"), optimum


def generated() -> Iterator[tuple[str, Task, None]]:
    for size in (50, 100):
        for seed in range(3):
            random = np.random.default_rng(seed)
            points, demand = random.integers(1, 101, (size, 2)), random.integers(1, 21, size).astype(float)
            capacity = np.full(size, np.ceil(demand.sum() / (size // 10) / 0.87))
            yield f"{size} points, seed {seed}", p_median(points, demand, capacity, size // 10), None


def ours(task: Task, limit: float | None) -> fl.Result:
    sites = pd.DataFrame({"room": task.capacity, "fixed": task.fixed})
    cost = fl.Criterion("cost", "cost", column="fixed", per_distance=1)
    problem = fl.Problem(
        pd.DataFrame({"tons": task.demand}),
        [cost if task.count is None else fl.Criterion("cost", "median")],
        candidates=sites,
        distance_matrix=pd.DataFrame(task.costs),
        new_facilities=task.count or (1, len(sites)),
        normalize=False,
        demand="tons",
        capacity="room",
        split=task.split,
    )
    return fl.solve(problem, time_limit=limit)


def theirs(task: Task, limit: float) -> float | None:
    """spopt weighs each cost by the demand. None if it was stopped."""
    import pulp
    from spopt.locate import PMedian

    costs = task.costs / task.demand[:, None]
    model = PMedian.from_cost_matrix(costs, task.demand, task.count, facility_capacities=task.capacity).problem
    model.solve(pulp.HiGHS(msg=False, timeLimit=limit))
    return model.objective.value() if model.sol_status == pulp.LpSolutionOptimal else None


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def beside_spopt(options: Any) -> None:
    for solve in (ours, theirs):  # imports are not timed
        solve(Task(1 - np.eye(3), np.ones(3), np.full(3, 2.0), 2), options.limit)
    print("| Instance | spopt | Ours | Ratio |\n|---|--:|--:|--:|")
    ratios = []
    for name, task, _ in stored(options.folder / "pmedcap", options.only) if options.folder else generated():
        own, result = timed(partial(ours, task, options.limit))
        other, value = timed(partial(theirs, task, options.limit))
        if value is not None and result.status == "optimal" and round(value) != result.criteria["value"].iloc[0]:
            raise SystemExit(f"{name}: spopt has {value}, and we have {result}")
        ratios.append(other / own)
        marks = ["" if is_proven else " (stopped)" for is_proven in (value is not None, result.status == "optimal")]
        print(f"| {name} | {other:.2f} s{marks[0]} | {own:.2f} s{marks[1]} | {ratios[-1]:.1f} |", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.1f}")


def published(options: Any) -> None:
    if options.folder is None:
        raise SystemExit("give the folder of the published instances")
    print("| Instance | Published | Ours | Status | Time |\n|---|--:|--:|---|--:|")
    reached, proven = [], []
    for kind in ("pmedcap", "holmberg", "cap"):
        for name, task, optimum in stored(options.folder / kind, options.only):
            seconds, result = timed(partial(ours, task, options.limit))
            value = result.criteria["value"].iloc[0]
            reached.append(abs(value - optimum) < 0.01)
            proven.append(result.status == "optimal")
            print(f"| {name} | {optimum:.10g} | {value:.10g} | {result.status} | {seconds:.2f} s |", flush=True)
    print(f"of {len(reached)}, {sum(reached)} reach the published optimum and {sum(proven)} are proven")


def compromise(options: Any) -> None:
    print("| Facilities | Seed | R | Status | Time |\n|--:|--:|--:|---|--:|")
    criteria = [fl.Criterion("trips", "median", weights="people"), fl.Criterion("worst", "center")]
    for size in map(int, options.only or [200]):
        for seed in range(3):
            random = np.random.default_rng(seed)
            towns, sites = (pd.DataFrame(random.uniform(0, 100, (n, 2)), columns=["x", "y"]) for n in (size, 40))
            towns["people"] = np.rint(random.lognormal(7.5, 1, size)) + 1
            room = 1.25 * towns["people"].sum() / 6
            problem = fl.Problem(towns, criteria, candidates=sites, new_facilities=6, demand="people", capacity=room)
            seconds, result = timed(partial(fl.solve, problem, time_limit=options.limit))
            print(f"| {size:,} | {seed} | {result.satisfaction:.6f} | {result.status} | {seconds:.1f} s |", flush=True)


def main() -> None:
    parts = {"spopt": beside_spopt, "published": published, "compromise": compromise}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=parts, default="spopt")
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", help="as in cpmp07 or holmberg; for compromise, numbers of facilities")
    parser.add_argument("--limit", type=float, default=120, help="of each solve, in seconds on the wall")
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
