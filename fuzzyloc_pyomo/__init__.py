"""Multicriteria facility location from fuzzy judgements, as Pyomo models.

The names in `__all__` are the whole public interface. Importing the package registers the Pyomo solver
`ipopt_casadi`.
"""

from importlib.metadata import version as _version

from ._api.alternatives import alternatives
from ._api.building import build_model, export
from ._api.embedding import location_block
from ._api.sensitivity import sensitivity
from ._api.solving import frontier, solve, sweep
from ._base.errors import FuzzylocError, FuzzylocWarning, InfeasibleError, InputError, SolverError
from ._bench.campaign import bench
from ._fuzzy import Comparisons, TriangularNumber
from ._geometry.region import Region
from ._instances.instance import random_problem
from ._io.problem_file import read_problem
from ._plots import plot_map, plot_objectives, plot_sensitivity, plot_sweep, plot_weights
from ._problem.criterion import Criterion
from ._problem.network import Network
from ._problem.problem import Problem
from ._report import report
from ._results.result import Result
from ._results.sensitivity import Sensitivity
from ._spaces.host.within import solve_within

__version__ = _version("fuzzyloc_pyomo")
__all__ = [
    "Comparisons",
    "Criterion",
    "FuzzylocError",
    "FuzzylocWarning",
    "InfeasibleError",
    "InputError",
    "Network",
    "Problem",
    "Region",
    "Result",
    "Sensitivity",
    "SolverError",
    "TriangularNumber",
    "alternatives",
    "bench",
    "build_model",
    "export",
    "frontier",
    "location_block",
    "plot_map",
    "plot_objectives",
    "plot_sensitivity",
    "plot_sweep",
    "plot_weights",
    "random_problem",
    "read_problem",
    "report",
    "sensitivity",
    "solve",
    "solve_within",
    "sweep",
]
