"""Ipopt executables against the bundled Ipopt: python benchmarks/ipopts.py EXECUTABLE [EXECUTABLE ...]

Solves small random l2 and lp problems, alone and as hosts, half of them with the median on a facility. A solve fails if
it raises, is not called optimal, or misses the R of HiGHS. The bundled Ipopt is run only where an executable fails.
"""

import argparse
from collections import Counter
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from reference import Instance, random_instance

import fuzzyloc_pyomo as fl

MODELS = [("l2", "nlp"), ("l2", "conic"), ("l1.5", "nlp"), ("l3", "nlp")]
AGREEMENT = 1e-4  # in R


def instance_for(seed: int) -> tuple[Instance, str]:
    distance, formulation = MODELS[seed // 4 % len(MODELS)]
    instance = random_instance(seed, distance, criteria=2)
    if seed // 2 % 2:
        median = instance.objectives.index("median")
        instance.weights[median, 0] = 1.5 * instance.weights[median].sum()
    return instance, formulation


def solve_alone(instance: Instance, formulation: str, solver: Any) -> fl.Result:
    return fl.solve(instance.problem(), solver=solver, formulation=formulation, time_limit=600)


def solve_hosted(instance: Instance, formulation: str, solver: Any) -> fl.Result:
    """The region becomes the host's constraints."""
    m = pyo.ConcreteModel()
    m.site = fl.location_block(replace(instance, region={}).problem(), formulation=formulation)
    m.rows = pyo.ConstraintList()
    for a, b, c in instance.halfplanes():
        m.rows.add(a * m.site.x + b * m.site.y <= c)
    for x, y, radius in instance.region.get("discs", []):
        m.rows.add((m.site.x - x) ** 2 + (m.site.y - y) ** 2 <= radius**2)
    return fl.solve_within(m, m.site, solver=solver, time_limit=600)


def failure(solve: Any, seed: int, solver: Any, expected: float) -> str | None:
    try:
        result = solve(*instance_for(seed), solver)
    except fl.FuzzylocError as error:
        return str(error)
    if result.status != "optimal":
        return result.notes[0]
    error = abs(result.satisfaction - expected)
    return f"R is off by {error:.1e}" if error > AGREEMENT else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("executables", nargs="+")
    parser.add_argument("--problems", type=int, default=1000)
    parser.add_argument("--hosts", type=int, default=200)
    arguments = parser.parse_args()
    solvers = {path: pyo.SolverFactory("ipopt", executable=path) for path in arguments.executables}
    counts: Counter[tuple[str, str]] = Counter()
    for kind, solve, count in (("host", solve_hosted, arguments.hosts), ("problem", solve_alone, arguments.problems)):
        for seed in range(count):
            expected = fl.solve(instance_for(seed)[0].problem()).satisfaction
            for path, solver in solvers.items():
                if reason := failure(solve, seed, solver, expected):
                    verdict = "shared" if failure(solve, seed, "ipopt_casadi", expected) else "own"
                    counts[path, verdict] += 1
                    print(f"{kind} {seed}, {path}, {verdict}: {reason}", flush=True)
    for path in solvers:
        print(
            f"{path}: {counts[path, 'own']} failures of its own, {counts[path, 'shared']} shared with the bundled one"
        )
    raise SystemExit(any(verdict == "own" for _, verdict in counts))


if __name__ == "__main__":
    main()
