"""Time and error against size, beside CVXPY with Clarabel: python benchmarks/speed.py [LARGEST [PICTURE]]

Each cell is a warm process of its own that goes from a DataFrame to R, for one median and one center criterion.
"""

import multiprocessing
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import fuzzyloc_pyomo as fl

SIZES = (10, 100, 1_000, 10_000, 100_000, 1_000_000)
LARGEST = {"CVXPY": 100_000, "compact": 1_000}
PATIENCE = 2.0  # seconds of repeats for each cell


def instance(size: int, criteria: int = 2) -> pd.DataFrame:
    """Clustered sites. Each criterion favours its own side, so that they conflict at any size."""
    draw = np.random.default_rng(size)
    sites = draw.uniform(0, 100, (8, 2))[draw.integers(8, size=size)] + draw.normal(0, 8, (size, 2))
    frame = pd.DataFrame(sites, columns=["x", "y"])
    for q in range(criteria):
        side = np.cos(2.4 * q) * frame["x"] + np.sin(2.4 * q) * frame["y"]
        frame[f"w{q}"] = draw.uniform(0.1, 1, size) * np.exp(side / 100)
    return frame


def ours(frame: pd.DataFrame, distance: str, formulation: str = "auto", polish: bool = True) -> float:
    names = frame.columns[2:]
    criteria = [fl.Criterion(name, ("median", "center")[q % 2], weights=name) for q, name in enumerate(names)]
    result = fl.solve(fl.Problem(frame, criteria, distance=distance), formulation=formulation, polish=polish)
    if result.status != "optimal":
        raise RuntimeError(result.notes)
    return result.satisfaction


def cuts(frame: pd.DataFrame, distance: str) -> float:
    return ours(frame, distance, "cuts", polish=False)


def compact(frame: pd.DataFrame, distance: str) -> float:
    return ours(frame, distance, "linear" if distance == "l1" else "nlp", polish=False)


def peer(frame: pd.DataFrame, distance: str) -> float:
    """Centred and scaled, with (11) divided by U - L, and no second stage where the first optimum is unique."""
    import cvxpy as cp

    p, sites = int(distance[1]), frame[["x", "y"]].to_numpy()
    sites = (sites - sites.mean(axis=0)) / np.ptp(sites)
    summed, greatest = frame["w0"].to_numpy() / frame["w0"].sum(), frame["w1"].to_numpy() / frame["w1"].max()
    point = cp.Variable((1, 2))
    lengths = cp.norm(point - sites, p, axis=1)
    objectives = [summed @ lengths, cp.max(cp.multiply(greatest, lengths))]

    def minimise(objective: cp.Expression, *held: cp.Constraint) -> np.ndarray:
        cp.Problem(cp.Minimize(objective), held).solve(solver="CLARABEL")
        found = np.linalg.norm(point.value - sites, p, axis=1)
        return np.array([summed @ found, (greatest * found).max()])

    rows = [minimise(objective) for objective in objectives]
    ideal = np.diag(rows)
    if p == 1:
        rows = [minimise(objectives[1 - q], objectives[q] <= ideal[q] * (1 + 1e-9)) for q in (0, 1)]
    nadir = np.max(rows, axis=0)
    values = minimise(
        cp.maximum(*((f - low) / (high - low) for f, low, high in zip(objectives, ideal, nadir, strict=True)))
    )
    return float(((nadir - values) / (nadir - ideal)).min())


METHODS: dict[str, Callable[[pd.DataFrame, str], float]] = {
    "auto": ours,
    "CVXPY": peer,
    "cuts": cuts,
    "compact": compact,
}


def measure(method: str, distance: str, size: int, criteria: int = 2) -> tuple[float, float, float]:
    """The median seconds of at least three runs; R; and the process's greatest memory in MB."""
    warnings.simplefilter("ignore")
    METHODS[method](instance(10), distance)
    frame, times = instance(size, criteria), []
    while len(times) < 3 or (sum(times) < PATIENCE and len(times) < 51):
        started = time.perf_counter()
        satisfaction = METHODS[method](frame, distance)
        times.append(time.perf_counter() - started)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return statistics.median(times), satisfaction, memory


def in_own_process(*cell: str | int) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *cell).result()


def run(largest: int) -> pd.DataFrame:
    print(
        "| Distance | Facilities | Default | MB | CVXPY | Speed-up | Unpolished `cuts` | Unpolished `linear` or `nlp` |"
    )
    print("|---|" + "--:|" * 7)
    rows = []
    for distance in ("l1", "l2"):
        for size in (size for size in SIZES if size <= largest):
            cells = {m: in_own_process(m, distance, size) for m in METHODS if size <= LARGEST.get(m, size)}
            seconds, satisfaction, memory = cells["auto"]
            rows += [(m, distance, size, cell[0], abs(cell[1] - satisfaction)) for m, cell in cells.items()]
            shown = dict.fromkeys(METHODS, "")
            shown |= {m: f"{1000 * cell[0]:,.0f} ({abs(cell[1] - satisfaction):.0e})" for m, cell in cells.items()}
            speed_up = f"{cells['CVXPY'][0] / seconds:.1f}" if "CVXPY" in cells else ""
            line = [distance, f"{size:,}", f"{1000 * seconds:,.0f}", f"{memory:.0f}", shown["CVXPY"], speed_up]
            print("|", " | ".join([*line, shown["cuts"], shown["compact"]]), "|", flush=True)
    for distance in ("l1", "l2"):
        two, ten = (in_own_process("auto", distance, 1000, criteria)[0] for criteria in (2, 10))
        print(f"{distance}, 1,000 facilities: ten criteria take {ten / two:.1f} times as long as two")
    return pd.DataFrame(rows, columns=["method", "distance", "size", "seconds", "error"])


def draw(table: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    times, errors = figure.subplots(1, 2)
    styles = {
        "auto": ("#0072B2", "o", "default"),
        "CVXPY": ("#D55E00", "s", "CVXPY with Clarabel"),
        "cuts": ("#CC79A7", "D", "unpolished cuts"),
        "compact": ("#009E73", "^", "unpolished linear or nlp"),
    }
    for (method, distance), rows in table.groupby(["method", "distance"], sort=False):
        colour, marker, name = styles[method]
        style = {"color": colour, "marker": marker, "linestyle": "--" if distance == "l1" else "-"}
        times.loglog(rows["size"], rows["seconds"], label=f"{name}, {distance}", **style)
        if method != "auto":
            errors.loglog(rows["size"], rows["error"].clip(lower=1e-15), **style)
    times.set(xlabel="facilities", ylabel="seconds")
    errors.set(xlabel="facilities", ylabel="difference from the default's R")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    picture = Path(sys.argv[2]) if len(sys.argv) > 2 else Path("speed.png")
    draw(run(int(sys.argv[1]) if len(sys.argv) > 1 else SIZES[-1]), picture)
