"""Finding an installed solver by name."""

import shutil
from typing import Any

import pyomo.environ as pyo

from .._base.errors import SolverError, suggestion
from . import ipopt_casadi  # noqa: F401  (registers itself)
from .catalog import PROFILES, ipopt_executable, profile_for
from .highs import Highs
from .ipopt_program import IpoptProgram
from .scip_unlocked import ScipUnlocked

# Asking Pyomo for one of these logs a warning when its program is missing.
_PROGRAMS = {"glpk": "glpsol", "cbc": "cbc", "scip": "scip", "cplex": "cplex"}


def find_solver(wanted: str) -> tuple[str, Any]:
    """Pyomo's name for the best installed interface to a solver, and a new instance of it."""
    key = wanted.strip().lower()
    known = PROFILES.get(key)
    for name in known.interfaces if known else (key if key in pyo.SolverFactory else wanted,):
        if (solver := _installed(name)) is not None:
            return name, solver
    if profile := profile_for(key):
        other = "" if known else f", or ask for {profile.name!r}"
        raise SolverError(f"the solver {wanted!r} is not installed; get it with: {profile.install}{other}")
    raise SolverError(f"the solver {wanted!r} is unknown or not installed; {suggestion(wanted, PROFILES)}")


def _installed(name: str) -> Any:
    if name == "highs":
        return Highs()
    if name == "ipopt":
        path = ipopt_executable()
        return IpoptProgram(path) if path else None
    if name == "scip_direct":
        solver = ScipUnlocked(name=name)
        return solver if solver.available() else None
    # Pyomo takes a name that it does not know for a program that speaks AMPL's protocol.
    if (name in _PROGRAMS or name not in pyo.SolverFactory) and not shutil.which(_PROGRAMS.get(name, name)):
        return None
    try:
        solver = pyo.SolverFactory(name)
        return solver if solver.available(exception_flag=False) else None
    except Exception:  # each interface has its own way to say that it is missing
        return None
