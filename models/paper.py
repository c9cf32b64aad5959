"""The paper's three problems, written out in plain Pyomo for its own example. Numbers in brackets are its equations.

Nothing of the package is used but the Ipopt that it brings along.
"""

import pyomo.environ as pyo

import fuzzyloc_pyomo  # noqa: F401  (registers the solver ipopt_casadi)

POINTS = {"A": (1, 1), "B": (2, 3), "C": (4, 2)}
WEIGHTS = {"A": 0.550173968003, "B": 0.298439830615, "C": 0.151386201382}  # from (17), at an optimism of 0.5
CRITERIA = ("cost", "reach")  # a median and a center, with the same weights
SLACK = 1e-8  # an optimum that is held exactly, or a distance of 0, would leave Ipopt no room


def location_model(distance: str) -> pyo.ConcreteModel:
    """What the three problems share: the location X, and f[q] >= f_q(X)."""
    model = pyo.ConcreteModel(distance)
    model.M = pyo.Set(initialize=list(POINTS), doc="existing facilities")
    model.Q = pyo.Set(initialize=CRITERIA, doc="criteria")
    model.a = pyo.Param(model.M, [1, 2], initialize=lambda _, m, k: POINTS[m][k - 1], doc="coordinates")
    model.w = pyo.Param(model.M, initialize=WEIGHTS, doc="crisp weights")

    model.X = pyo.Var([1, 2], initialize=2.1, doc="the new facility")
    model.d = pyo.Var(model.M, bounds=(SLACK, None), initialize=3, doc="distances")
    model.f = pyo.Var(model.Q, initialize=3, doc="objectives")
    X, a, w, d, f = model.X, model.a, model.w, model.d, model.f

    if distance == "l1":
        # |u| + |v| is the greatest of +-u +-v.

        @model.Constraint(model.M, [-1, 1], [-1, 1])
        def distance_l1(_: pyo.Block, m: str, s: int, t: int) -> bool:
            return s * (X[1] - a[m, 1]) + t * (X[2] - a[m, 2]) <= d[m]

    else:
        # The square root has no derivative on a facility, where this median lies. The quotient is convex and smooth.

        @model.Constraint(model.M)
        def distance_l2(_: pyo.Block, m: str) -> bool:
            return ((X[1] - a[m, 1]) ** 2 + (X[2] - a[m, 2]) ** 2) / d[m] <= d[m]

    model.median = pyo.Constraint(expr=sum(w[m] * d[m] for m in model.M) <= f["cost"], doc="(1)")
    model.center = pyo.Constraint(model.M, rule=lambda _, m: w[m] * d[m] <= f["reach"], doc="(2)")
    return model


def single_objective(distance: str, q: str) -> pyo.ConcreteModel:
    """Problem (7). Its optimum is the ideal L[q]."""
    model = location_model(distance)
    model.objective = pyo.Objective(expr=model.f[q], doc="(7)")
    return model


def lexicographic(distance: str, q: str, other: str, L: dict[str, float]) -> pyo.ConcreteModel:
    """Section 5: the least f[q] among the other criterion's optima is the nadir U[q]."""
    model = single_objective(distance, q)
    model.held = pyo.Constraint(expr=model.f[other] <= L[other] + SLACK)
    return model


def compromise(distance: str, L: dict[str, float], U: dict[str, float]) -> pyo.ConcreteModel:
    """Problem (10)-(13). Here S is the whole plane, so (13) needs no constraint."""
    model = location_model(distance)
    model.R = pyo.Var(bounds=(0, 1), doc="(12)")
    model.objective = pyo.Objective(expr=model.R, sense=pyo.maximize, doc="(10)")
    model.membership = pyo.Constraint(model.Q, rule=lambda m, q: m.f[q] + m.R * (U[q] - L[q]) <= U[q], doc="(11)")
    return model


def optimum(model: pyo.ConcreteModel) -> float:
    if model.name == "l1":
        results = pyo.SolverFactory("highs").solve(model)
    else:
        results = pyo.SolverFactory("ipopt_casadi").solve(model, options={"bound_relax_factor": 0})
    pyo.assert_optimal_termination(results)
    return pyo.value(model.objective)


def whole_method(distance: str) -> tuple[dict[str, float], dict[str, float], pyo.ConcreteModel]:
    """L, U and the solved compromise."""
    L = {q: optimum(single_objective(distance, q)) for q in CRITERIA}
    U = {q: optimum(lexicographic(distance, q, other, L)) for q, other in (CRITERIA, CRITERIA[::-1])}
    model = compromise(distance, L, U)
    optimum(model)
    return L, U, model


if __name__ == "__main__":
    for distance in ("l1", "l2"):
        L, U, model = whole_method(distance)
        for q in CRITERIA:
            print(f"{distance}, {q}: L = {L[q]:.4f}, U = {U[q]:.4f}")
        print(f"{distance}: R = {model.R():.3f} at ({model.X[1]():.3f}, {model.X[2]():.3f})")
