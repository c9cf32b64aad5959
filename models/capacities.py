"""Three clinics for twelve villages, where each site can take only so many patients.

Capacities are the host's constraints on `assign`. The data are made up; lengths are km.
"""

import pandas as pd
import pyomo.environ as pyo

import fuzzyloc_pyomo as fl

villages = pd.DataFrame(
    {
        "x": [2, 5, 7, 9, 11, 6, 18, 23, 27, 21, 30, 14],
        "y": [3, 9, 4, 11, 6, 15, 20, 5, 12, 27, 24, 28],
        "patients": [310, 420, 380, 260, 290, 150, 120, 180, 90, 110, 70, 60],
    },
    index=list("ABCDEFGHIJKL"),
)
sites = pd.DataFrame(
    [[6, 7, 900], [10, 13, 1100], [13, 4, 800], [24, 9, 700], [20, 23, 600], [17, 15, 1000]],
    index=["market", "school", "mill", "station", "lake", "crossroads"],
    columns=["x", "y", "capacity"],
)
criteria = [fl.Criterion("mean trip", "median", weights="patients"), fl.Criterion("worst trip", "center")]
problem = fl.Problem(villages, criteria, candidates=sites, new_facilities=3)
print("without capacities:", ", ".join(fl.solve(problem).locations["name"]))

m = pyo.ConcreteModel()
m.clinics = fl.location_block(problem, formulation="assignment")
m.load_of = pyo.Expression(
    sites.index, rule=lambda m, j: sum(count * m.clinics.assign[i, j] for i, count in villages["patients"].items())
)
m.capacity = pyo.Constraint(sites.index, rule=lambda m, j: m.load_of[j] <= sites["capacity"][j] * m.clinics.open[j])

# A village may now be sent past its nearest clinic. The values and the assignment follow `assign`.
result = fl.solve_within(m, m.clinics)
print(result.criteria.round(3), result.assignment.round(1), sep="\n\n")
loads = ", ".join(f"{j} {m.load_of[j]():.0f}" for j in result.locations["name"])
print(f"\n{result.status}: R = {result.satisfaction:.4f} with {loads}")
