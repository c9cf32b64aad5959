"""What each known solver takes, where it is found, and how its options are spelt."""

import os
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

LINEAR = frozenset({"linear"})
CONIC = LINEAR | {"conic"}
NONLINEAR = CONIC | {"nonlinear"}
# Functions of a variable. None of the solvers has floor and ceil: Ipopt reads them, and takes them for constants.
_COMMON = frozenset({"sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh"})
_BUNDLED = _COMMON | {"abs", "asin", "acos", "atan", "sinh", "cosh"}
ANY_FUNCTION = _BUNDLED | {"asinh", "acosh", "atanh", "Expr_if", "external function"}


@dataclass(frozen=True)
class Profile:
    name: str
    interfaces: tuple[str, ...]  # Pyomo's names for it, best first
    takes: frozenset[str]
    install: str
    integers: bool = True
    ordered_sets: tuple[int, ...] = ()  # the levels of SOS constraints
    functions: frozenset[str] = frozenset()
    coefficients: tuple[float, float] = (0.0, 1e20)  # it drops those up to the first, and refuses those from the second
    time_limit: str | None = None
    whole_seconds: bool = False
    reports_limits: bool = True  # False if a time-out may come back as optimal, as infeasible or with a false bound
    threads: str | None = None
    gaps: tuple[str, str | None] | None = None  # a MILP's relative and absolute gap
    feasibility: float = 1e-9  # how far it may miss a linear constraint, with the options below
    accurate: Mapping[str, Any] = field(default_factory=dict)
    quiet: Mapping[str, Any] = field(default_factory=dict)


PROFILES = {
    profile.name: profile
    for profile in (
        Profile(
            "highs",
            ("highs",),
            LINEAR,
            "pip install highspy",
            coefficients=(1e-12, 1e15),
            time_limit="time_limit",
            gaps=("mip_rel_gap", "mip_abs_gap"),
            threads="threads",
            accurate={
                "primal_feasibility_tolerance": 1e-9,
                "dual_feasibility_tolerance": 1e-9,
                "mip_feasibility_tolerance": 1e-7,  # at 1e-9, coordinates in millions make it cut off optima
                "mip_rel_gap": 1e-9,
                "mip_abs_gap": 1e-9,
                "small_matrix_value": 1e-12,
            },
            # Pyomo captures HiGHS's output only while it runs, not while the model is changed.
            quiet={"output_flag": False},
        ),
        Profile(
            "ipopt",
            ("ipopt", "ipopt_casadi"),
            NONLINEAR,
            "pip install casadi",
            integers=False,
            functions=ANY_FUNCTION,
            feasibility=1e-8,
            time_limit="max_wall_time",
            accurate={"tol": 1e-9, "constr_viol_tol": 1e-9, "bound_relax_factor": 0.0},
        ),
        Profile(
            "glpk",
            ("glpk",),
            LINEAR,
            "apt install glpk-utils",
            time_limit="tmlim",
            gaps=("mipgap", None),
            whole_seconds=True,
            reports_limits=False,
            feasibility=1e-7,
        ),
        Profile(
            "cbc",
            ("cbc",),
            LINEAR,
            "apt install coinor-cbc",
            ordered_sets=(1, 2),
            time_limit="seconds",
            reports_limits=False,
            gaps=("ratioGap", "allowableGap"),
            threads="threads",
            accurate={
                "primalTolerance": 1e-9,
                "dualTolerance": 1e-9,
                "integerTolerance": 1e-9,
                "increment": 1e-9,
                "timeMode": "elapsed",
            },
        ),
        Profile(
            "scip",
            ("scip_direct", "scip"),
            NONLINEAR,
            "pip install pyscipopt",
            ordered_sets=(1, 2),
            functions=_COMMON,
            coefficients=(1e-9, 1e20),
            time_limit="limits/time",
            gaps=("limits/gap", "limits/absgap"),
            threads="lp/threads",
            feasibility=1e-7,
            # The last two are searches that convex constraints do not need, and they cost most of the time.
            accurate={
                "numerics/feastol": 1e-7,
                "limits/absgap": 1e-6,
                "heuristics/multistart/freq": -1,
                "propagating/obbt/freq": -1,
            },
            quiet={"display/verblevel": 0},
        ),
        Profile(
            "gurobi",
            ("gurobi_direct", "gurobi"),
            CONIC,
            "pip install gurobipy",
            ordered_sets=(1, 2),
            coefficients=(1e-13, 1e20),
            time_limit="TimeLimit",
            gaps=("MIPGap", "MIPGapAbs"),
            threads="Threads",
            accurate={
                "FeasibilityTol": 1e-9,
                "OptimalityTol": 1e-9,
                "IntFeasTol": 1e-9,
                "MIPGap": 1e-8,
                "BarQCPConvTol": 1e-8,
            },
        ),
        Profile(
            "cplex",
            ("cplex_direct", "cplex"),
            CONIC,
            "pip install cplex",
            ordered_sets=(1, 2),
            gaps=("mip_tolerances_mipgap", "mip_tolerances_absmipgap"),
            time_limit="timelimit",
            threads="threads",
            accurate={
                "simplex_tolerances_feasibility": 1e-9,
                "simplex_tolerances_optimality": 1e-9,
                "mip_tolerances_integrality": 1e-9,
                "mip_tolerances_mipgap": 1e-8,
                "mip_tolerances_absmipgap": 1e-9,
            },
        ),
        Profile(
            "xpress",
            ("xpress_direct",),
            CONIC,
            "pip install xpress",
            ordered_sets=(1, 2),
            coefficients=(1e-9, 1e20),
            gaps=("miprelstop", "mipabsstop"),
            time_limit="timelimit",
            threads="threads",
            accurate={"feastol": 1e-9, "optimalitytol": 1e-9, "miptol": 1e-9, "miprelstop": 1e-8},
        ),
        Profile(
            "mosek",
            ("mosek_direct",),
            CONIC,
            "pip install mosek, and get a licence",
            time_limit="dparam.optimizer_max_time",
            gaps=("dparam.mio_tol_rel_gap", "dparam.mio_tol_abs_gap"),
            threads="iparam.num_threads",
            accurate={"dparam.mio_tol_rel_gap": 1e-8},
        ),
    )
}
# Interfaces that take less than the solver behind them.
LINEAR_INTERFACES = ("gurobi_direct_v2", "appsi_cplex")


def functions_of(name: str) -> frozenset[str]:
    profile = profile_for(name)
    return _BUNDLED if "casadi" in name.lower() else profile.functions if profile else ANY_FUNCTION


def profile_for(name: str) -> Profile | None:
    """The profile behind any of Pyomo's names for a solver, such as `appsi_highs` or `scip_direct`."""
    return next((profile for family, profile in PROFILES.items() if family in name.lower()), None)


def ipopt_executable() -> str | None:
    """Ipopt on PATH, or where `idaes get-extensions` puts it."""
    if "IDAES_DATA" in os.environ:
        idaes = Path(os.environ["IDAES_DATA"])
    elif sys.platform == "win32":
        idaes = Path(os.environ.get("LOCALAPPDATA", "")) / "idaes"
    else:
        idaes = Path(os.path.expanduser("~/.idaes"))
    return shutil.which("ipopt") or shutil.which("ipopt", path=idaes / "bin")
