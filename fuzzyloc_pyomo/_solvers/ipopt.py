"""What the bundled Ipopt and Ipopt's executable share: the model as .nl text, and the reading of an ending."""

import io
import os
import re
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError
from pyomo.repn.plugins.nl_writer import NLWriter

from .._base.errors import SolverError

_Ended = TerminationCondition
# Words from Ipopt's return statuses and from its EXIT lines, with Pyomo's condition and our own words.
_ENDINGS = (
    (("succeeded", "optimal solution", "acceptable", "feasible point"), _Ended.convergenceCriteriaSatisfied, "optimal"),
    (("too small",), _Ended.minStepLength, "search direction too small"),
    (("iterations exceeded",), _Ended.iterationLimit, "iteration limit"),
    (("time exceeded",), _Ended.maxTimeLimit, "time limit"),
    (("infeasib",), _Ended.locallyInfeasible, "locally infeasible"),
    (("diverging",), _Ended.unbounded, "diverging iterates"),
    (("restoration",), _Ended.unknown, "restoration failed"),
    (("step computation",), _Ended.unknown, "error in step computation"),
    (("invalid number",), _Ended.error, "a function or its derivative is NaN or infinite at Ipopt's point"),
    (("invalid option",), _Ended.error, "an invalid option, such as a linear_solver that it was built without"),
    (("degrees of freedom",), _Ended.error, "more equations than free variables"),
)
_CAUSE = re.compile(r"(?:Exception message: |^Setting: |^(?=Error |Unknown keyword|Bad value))(.*)", re.MULTILINE)


class Run(NamedTuple):
    """Values are in the order of the .nl file, and duals are the objective's slopes."""

    ending: str  # in Ipopt's words
    log: str
    values: Sequence[float] = ()
    duals: Sequence[float] = ()
    reduced_costs: Sequence[float] = ()
    objective: float | None = None
    iterations: int | None = None
    broke_down: bool = False  # and then `ending` is the cause


class _Solution(SolutionLoader):
    def __init__(self, model: Any, values: Any = None, duals: Any = None, reduced_costs: Any = None) -> None:
        self._pyomo_model = model
        self._values, self._duals, self._reduced_costs = values, duals, reduced_costs

    def get_number_of_solutions(self) -> int:
        return int(self._values is not None)

    def _chosen(self, found: Any, wanted: Sequence[Any] | None) -> Any:
        if found is None:
            raise NoSolutionError()
        return found if wanted is None else type(found)((key, found[key]) for key in wanted if key in found)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._chosen(self._values, vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        return self._chosen(self._duals, cons_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._chosen(self._reduced_costs, vars_to_load)


class Ipopt(SolverBase):
    defined_variables = True  # whether its reader takes named expressions

    def run(self, text: str, written: Any, config: Any) -> Run:
        raise NotImplementedError

    def solve(self, model: Any, **settings: Any) -> Any:
        started = time.perf_counter()
        config = self.config(value=settings, preserve_implicit=True)
        results = Results()
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        results.solution_loader = _Solution(model)
        text = io.StringIO()
        try:
            written = NLWriter().write(
                model, text, scale_model=False, linear_presolve=False, export_defined_variables=self.defined_variables
            )
            _check(model, written)
        except InfeasibleConstraintException as error:
            results.termination_condition = _Ended.provenInfeasible
            results.extra_info.ending = str(error).rstrip(".")
        else:
            _read(self.run(text.getvalue(), written, config), model, written, results)
        results.timing_info.wall_time = time.perf_counter() - started
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise NoOptimalSolutionError()
        if config.load_solutions:
            results.solution_loader.load_solution()
        return results


def options_file(options: Any) -> str | None:
    """The file from which Ipopt takes the options that it is not given, if there is one."""
    name = str(options.get("option_file_name", "ipopt.opt"))
    return name if os.path.isfile(name) else None


def cause_in(log: str) -> str | None:
    """What Ipopt said about an error."""
    found = _CAUSE.search(log)
    return found[1].strip() if found else None


def _check(model: Any, written: Any) -> None:
    """Ipopt would pass over these in silence, or break down."""
    if integer := [variable.name for variable in written.variables if not variable.is_continuous()]:
        raise SolverError(f"Ipopt cannot keep {integer[0]!r} whole; fix or relax it, or use HiGHS or SCIP")
    if ordered := [each.name for each in model.component_data_objects(pyo.SOSConstraint, active=True)]:
        raise SolverError(f"Ipopt cannot take the SOS constraint {ordered[0]!r}; use SCIP")
    if len(written.objectives) > 1:
        first, second = (objective.name for objective in written.objectives[:2])
        raise SolverError(f"the objectives {first!r} and {second!r} are both active; deactivate one")
    if not written.variables:
        raise SolverError("the model has no free variable; unfix one")
    ranges = [(variable, *variable.bounds) for variable in written.variables]
    ranges += [(row, row.lb, row.ub) for row in written.constraints if row.expr.nargs() == 3]
    for part, lower, upper in ranges:
        if lower is not None and upper is not None and lower > upper:
            raise InfeasibleConstraintException(f"the lower bound of {part.name!r} is above its upper bound")


def _read(run: Run, model: Any, written: Any, results: Any) -> None:
    said = "" if run.broke_down else run.ending.replace("_", " ").lower()
    known = (ending for words, *ending in _ENDINGS if any(word in said for word in words))
    condition, words = next(known, (_Ended.error, run.ending))
    results.solver_log, results.termination_condition = run.log, condition
    results.solution_status = {
        _Ended.convergenceCriteriaSatisfied: SolutionStatus.optimal,
        _Ended.locallyInfeasible: SolutionStatus.infeasible,
    }.get(condition, SolutionStatus.unknown)
    file = options_file(results.solver_config.solver_options.value())
    if file and results.solution_status != SolutionStatus.optimal:
        words = f"{words.rstrip('.')}, with the options in {file}"
    results.extra_info.ending = words
    results.extra_info.return_status = run.ending
    results.extra_info.iteration_count = run.iterations
    if condition == _Ended.error or not run.values:
        results.solution_status = SolutionStatus.noSolution
        return
    results.incumbent_objective = run.objective
    results.solution_loader = _Solution(
        model,
        ComponentMap(zip(written.variables, run.values, strict=True)),
        dict(zip(written.constraints, run.duals, strict=False)),
        ComponentMap(zip(written.variables, run.reduced_costs, strict=True)) if run.reduced_costs else None,
    )
