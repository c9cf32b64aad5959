"""One stage from `build_model`, printed and solved: the paper's problem (16), in place of a lexicographic one."""

from pathlib import Path

import pyomo.environ as pyo

import fuzzyloc_pyomo as fl

paper = fl.read_problem(Path(__file__).parents[1] / "data" / "paper" / "l1.toml")
problem = fl.Problem(paper.facilities, paper.criteria, distance="l1", nadir="perturbed", epsilon=0.25)

model = fl.build_model(problem, "perturbed:reach")  # minimises reach + 0.25 cost
model.pprint()
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
print(f"nadir of cost: {model.value['cost']():.6f} at ({model.x():.6f}, {model.y():.6f})")
