"""A depot must stand on one of four estates, and its rent and haulage must fit a budget.

A MILP with Euclidean distances, on HiGHS. The data are made up; lengths are km and money is thousands a year.
"""

import pandas as pd
import pyomo.environ as pyo

import fuzzyloc_pyomo as fl

shops = pd.DataFrame(
    {"x": [4, 12, 25, 31, 44, 52, 18], "y": [8, 30, 14, 41, 9, 33, 47], "pallets": [90, 60, 120, 30, 45, 20, 25]},
    index=list("ABCDEFG"),
)
estates = pd.DataFrame(
    [[20, 12, 27, 19, 260], [24, 24, 31, 30, 210], [8, 20, 15, 27, 150], [38, 16, 46, 24, 120]],
    index=["centre", "ring road", "west", "east"],
    columns=["left", "bottom", "right", "top", "rent"],
)
HAULAGE = 14  # for each km of the mean trip
BUDGET = 500

problem = fl.Problem(
    shops, [fl.Criterion("mean trip", "median", weights="pallets"), fl.Criterion("worst trip", "center")]
)
m = pyo.ConcreteModel()
m.depot = fl.location_block(problem)
m.on = pyo.Var(estates.index, domain=pyo.Binary)
m.one_estate = pyo.Constraint(expr=sum(m.on.values()) == 1)
m.chosen = pyo.Expression(estates.columns, rule=lambda m, column: sum(estates[column][e] * m.on[e] for e in m.on))

m.inside = pyo.ConstraintList()
for coordinate, low, high in [(m.depot.x, "left", "right"), (m.depot.y, "bottom", "top")]:
    m.inside.add(coordinate >= m.chosen[low])
    m.inside.add(coordinate <= m.chosen[high])

# `value` is never below the true objective, so it may appear wherever less is better.
m.budget = pyo.Constraint(expr=m.chosen["rent"] + HAULAGE * m.depot.value["mean trip"] <= BUDGET)

# Rent joins the two distance criteria as a third.
result = fl.solve_within(m, m.depot, extra={"rent": m.chosen["rent"]}, solver="highs")
print(result.payoff.round(2), result.criteria.round(3), sep="\n\n")
estate = next(name for name in m.on if m.on[name].value == 1)
print(f"\n{result.status}: R = {result.satisfaction:.4f} on {estate!r}, at ({m.depot.x():.2f}, {m.depot.y():.2f})")
