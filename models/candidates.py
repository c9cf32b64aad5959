"""The stages of the method among candidate sites, written out in plain Pyomo. Numbers in brackets are the paper's.

Two of five sites are to serve eight villages. The data are made up, and nothing of the package is used.
"""

import pyomo.environ as pyo

PEOPLE = {"A": 900, "B": 700, "C": 500, "D": 400, "E": 200, "F": 150, "G": 100, "H": 50}
MINUTES = {  # from each site to the villages, in their order
    "market": (4, 9, 16, 21, 30, 34, 41, 47),
    "school": (14, 6, 9, 12, 22, 29, 33, 40),
    "mill": (22, 17, 5, 8, 15, 20, 30, 36),
    "station": (30, 24, 17, 11, 6, 9, 19, 29),
    "lake": (44, 37, 31, 24, 17, 12, 6, 13),
}
NEW_FACILITIES = 2
CRITERIA = ("mean trip", "worst trip")  # a median by people, and a center with equal weights
SLACK = 1e-7  # round-off must not rule out an optimum that is held


def location_model() -> pyo.ConcreteModel:
    """What all stages share: the open sites, who serves whom, and f[q] >= f_q."""
    model = pyo.ConcreteModel("candidates")
    model.M = pyo.Set(initialize=list(PEOPLE), doc="existing facilities")
    model.J = pyo.Set(initialize=list(MINUTES), doc="candidates")
    model.Q = pyo.Set(initialize=CRITERIA, doc="criteria")
    model.t = pyo.Param(model.M, model.J, initialize=lambda _, m, j: MINUTES[j][list(PEOPLE).index(m)], doc="minutes")
    model.w = pyo.Param(model.M, initialize=lambda _, m: PEOPLE[m] / sum(PEOPLE.values()), doc="weights")

    model.open = pyo.Var(model.J, domain=pyo.Binary)
    # Both criteria prefer the nearest open site, so the shares need not be whole.
    model.assign = pyo.Var(model.M, model.J, bounds=(0, 1))
    model.f = pyo.Var(model.Q, doc="objectives")
    M, J, t, w, y, x, f = model.M, model.J, model.t, model.w, model.open, model.assign, model.f

    model.new_facilities = pyo.Constraint(expr=sum(y[j] for j in J) == NEW_FACILITIES)
    model.served = pyo.Constraint(M, rule=lambda _, m: sum(x[m, j] for j in J) == 1)
    model.only_if_open = pyo.Constraint(M, J, rule=lambda _, m, j: x[m, j] <= y[j])
    model.d = pyo.Expression(M, rule=lambda _, m: sum(t[m, j] * x[m, j] for j in J), doc="distances")
    model.median = pyo.Constraint(expr=sum(w[m] * model.d[m] for m in M) <= f["mean trip"], doc="(1)")
    model.center = pyo.Constraint(M, rule=lambda _, m: model.d[m] <= f["worst trip"], doc="(2)")
    return model


def single_objective(q: str) -> pyo.ConcreteModel:
    """Problem (7). Its optimum is the ideal L[q]."""
    model = location_model()
    model.objective = pyo.Objective(expr=model.f[q], doc="(7)")
    return model


def lexicographic(q: str, other: str, L: dict[str, float]) -> pyo.ConcreteModel:
    """Section 5: the least f[q] among the other criterion's optima is the nadir U[q]."""
    model = single_objective(q)
    model.held = pyo.Constraint(expr=model.f[other] <= L[other] + SLACK)
    return model


def compromise(L: dict[str, float], U: dict[str, float]) -> pyo.ConcreteModel:
    """Problem (10)-(13)."""
    model = location_model()
    model.R = pyo.Var(bounds=(0, 1), doc="(12)")
    model.objective = pyo.Objective(expr=model.R, sense=pyo.maximize, doc="(10)")
    model.membership = pyo.Constraint(model.Q, rule=lambda m, q: m.f[q] + m.R * (U[q] - L[q]) <= U[q], doc="(11)")
    return model


def pareto(L: dict[str, float], U: dict[str, float], R: float) -> pyo.ConcreteModel:
    """Several choices can share the best R. The least sum of normalised values is Pareto optimal among them."""
    model = compromise(L, U)
    model.R.setlb(R - SLACK)
    model.objective.set_value(sum(model.f[q] / (U[q] - L[q]) for q in model.Q))
    model.objective.sense = pyo.minimize
    return model


def optimum(model: pyo.ConcreteModel) -> float:
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0}))
    return pyo.value(model.objective)


def whole_method() -> tuple[dict[str, float], dict[str, float], float, list[str]]:
    """L, U, R and the chosen sites."""
    L = {q: optimum(single_objective(q)) for q in CRITERIA}
    U = {q: optimum(lexicographic(q, other, L)) for q, other in (CRITERIA, CRITERIA[::-1])}
    R = optimum(compromise(L, U))
    optimum(model := pareto(L, U, R))
    return L, U, R, [j for j in model.J if model.open[j].value > 0.5]


if __name__ == "__main__":
    L, U, R, chosen = whole_method()
    for q in CRITERIA:
        print(f"{q}: L = {L[q]:.4f}, U = {U[q]:.4f}")
    print(f"R = {R:.4f} with {', '.join(chosen)}")
