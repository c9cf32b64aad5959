"""Three clinics for twelve villages, where each clinic's capacity is a decision too.

A fixed capacity is a key of the Problem. Here the clinics also share a few doctors, each of whom sees so many patients
at one site. That needs variables of its own, and so a host model. The data are made up; lengths are km.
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
    columns=["x", "y", "room"],
)
DOCTORS, PATIENTS_A_DOCTOR = 7, 400

criteria = [fl.Criterion("mean trip", "median", weights="patients"), fl.Criterion("worst trip", "center")]
problem = fl.Problem(villages, criteria, candidates=sites, new_facilities=3, demand="patients", capacity="room")
print("with any number of doctors:", ", ".join(fl.solve(problem).locations["name"]))

m = pyo.ConcreteModel()
m.clinics = fl.location_block(problem, formulation="assignment")
m.doctors = pyo.Var(sites.index, domain=pyo.NonNegativeIntegers, bounds=(0, DOCTORS))
m.staff = pyo.Constraint(expr=sum(m.doctors.values()) <= DOCTORS)


@m.Constraint(sites.index)
def workload(m: pyo.Block, j: str) -> bool:
    load = sum(count * m.clinics.assign[i, j] for i, count in villages["patients"].items())
    return load <= PATIENTS_A_DOCTOR * m.doctors[j]


result = fl.solve_within(m, m.clinics)
print(result.criteria.round(3), result.assignment.round(1), result.loads, sep="\n\n")
staff = ", ".join(f"{m.doctors[j].value:.0f} at {j}" for j in result.locations["name"])
print(f"\n{result.status}: R = {result.satisfaction:.4f} with {staff}")
