"""The times behind `auto`, and our share of them in building the models: python benchmarks/crossovers.py"""

import time

from speed import instance

import fuzzyloc_pyomo as fl

SIZES = (3, 10, 30, 100, 300, 1000)
PAIRS = {
    "l1": [("highs", "cuts"), ("highs", "linear"), ("ipopt", "cuts"), ("ipopt", "linear")],
    "l2": [("highs", "cuts"), ("highs", "polyhedral"), ("ipopt", "cuts"), ("ipopt", "nlp"), ("ipopt", "conic")],
}
SLOW = 1.0  # seconds, past which one run is enough and larger sizes are left out


def timed(problem: fl.Problem, solver: str, formulation: str) -> tuple[float, float]:
    """The median seconds of a few runs, and the share of them that went into building."""
    runs: list[tuple[float, float]] = []
    while len(runs) < 9 and sum(seconds for seconds, _ in runs) < SLOW:
        started = time.perf_counter()
        result = fl.solve(problem, solver=solver, formulation=formulation)
        seconds = time.perf_counter() - started
        runs.append((seconds, result.stages["build_seconds"].sum() / seconds))
    return sorted(runs)[len(runs) // 2]


def main() -> None:
    criteria = [fl.Criterion("w0", "median", weights="w0"), fl.Criterion("w1", "center", weights="w1")]
    print("| Distance | Solver | Formulation |", " | ".join(f"{size:,}" for size in SIZES), "| Building |")
    print("|---|---|---|" + "--:|" * (len(SIZES) + 1))
    for distance, pairs in PAIRS.items():
        for solver, formulation in pairs:
            cells, seconds, share = [], 0.0, 0.0
            for size in SIZES:
                if measured := seconds < SLOW:
                    seconds, share = timed(fl.Problem(instance(size), criteria, distance=distance), solver, formulation)
                cells.append(f"{1000 * seconds:,.0f}" if measured else "")
            print(f"| {distance} | {solver} | {formulation} |", " | ".join(cells), f"| {share:.0%} |", flush=True)


if __name__ == "__main__":
    main()
