"""HiGHS for models that are solved again and again. Pyomo's own interface takes ten times as long to call it.

HiGHS keeps a pool of workers for each thread that calls it. The pool's size cannot be changed, and a forked child
waits for ever on the workers that it lacks. So no pool outlives a call.
"""

import sys
import threading
import weakref
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext
from typing import Any

import highspy
import numpy as np
from pyomo.common.tee import TeeStream, capture_output

from .highs_model import HighsModel, set_option
from .outcome import Outcome, finite

_Status = highspy.HighsModelStatus
_Callback = highspy.cb.HighsCallbackType
_INTERRUPTS = (_Callback.kCallbackSimplexInterrupt, _Callback.kCallbackIpmInterrupt, _Callback.kCallbackMipInterrupt)
_WITHOUT_POINT = {
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "infeasible or unbounded",
}
_LIMITS = {
    _Status.kIterationLimit: "iteration limit",
    _Status.kSolutionLimit: "node or solution limit",
    _Status.kObjectiveBound: "objective limit",
    _Status.kObjectiveTarget: "objective limit",
    _Status.kMemoryLimit: "memory limit",
}
_BREAKDOWNS = (_Status.kUnknown, _Status.kSolveError, _Status.kNotset)
_BRIEF = 20_000  # nonzeros; an LP with fewer ends before anyone misses Ctrl-C


class Highs:
    def __init__(self) -> None:
        self._copies: weakref.WeakKeyDictionary[Any, HighsModel] = weakref.WeakKeyDictionary()
        self._last_lp: HighsModel | None = None

    def version(self) -> str:
        return highspy.Highs().version()

    def preset_options(self) -> dict[str, Any]:
        return {}

    def solve(self, model: Any, options: Mapping[str, Any], *, tee: bool, warm_start: bool, seconds: float) -> Outcome:
        self._last_lp = None
        copy = self._copies.pop(model, None)  # and put back only if all goes well
        if copy is None or copy.mostly_unused:
            copy = HighsModel()
        with capture_output(TeeStream(sys.stdout), capture_fd=True) if tee else nullcontext():
            # Before the rows, since options say which coefficients count.
            copy.set_options({"log_to_console": tee, **options} if tee else {**options, "log_to_console": False})
            copy.update(model)
            if copy.integer:
                copy.highs.clearSolver()  # or it spends time on completing the last solution
            if copy.integer and warm_start:
                _start(copy)
            _run(copy)
            if not copy.integer and copy.highs.getModelStatus() in _BREAKDOWNS:
                copy.highs.passModel(copy.highs.getLp())  # the old basis or the old scaling may be to blame
                _run(copy)
        outcome = _outcome(copy)
        if outcome.has_point:
            _load(copy)
        self._copies[model] = copy
        if outcome.status == "optimal" and not copy.integer:
            self._last_lp = copy
        return outcome

    def reduced_costs(self, variables: Sequence[Any]) -> list[float] | None:
        if (copy := self._last_lp) is None:
            return None
        costs = copy.highs.getSolution().col_dual
        return [costs[copy.column_of.get(id(variable), 0)] for variable in variables]


def check_options(options: Mapping[str, Any]) -> None:
    """Pyomo passes them on without looking at HiGHS's reply, so a misspelt one would be ignored."""
    probe = highspy.Highs()
    for key, value in options.items():
        probe.setOptionValue("output_flag", False)
        set_option(probe, key, value)


def end_workers(joined: bool = True) -> None:
    """End the calling thread's pool."""
    highspy.Highs.resetGlobalScheduler(joined)


def _start(copy: HighsModel) -> None:
    columns = [column for column in copy.used if finite(copy.variables[column].value) is not None]
    if columns:
        lower, upper, _ = np.array([copy.domains[column] for column in columns], dtype=float).T
        values = np.clip([copy.variables[column].value for column in columns], lower, upper)
        copy.highs.setSolution(len(columns), np.array(columns, dtype=np.int32), values)


def _run(copy: HighsModel) -> None:
    highs, threads = copy.highs, int(copy.options.get("threads", 0))
    if "time_limit" in copy.options:
        # For an LP, HiGHS counts all its earlier runs against the limit.
        earlier = 0.0 if copy.integer else highs.getRunTime()
        highs.setOptionValue("time_limit", float(copy.options["time_limit"]) + earlier)
    if not copy.integer and threads <= 1 and highs.getNumNz() < _BRIEF:
        highs.setOptionValue("threads", 1)
        if highs.run() != highspy.HighsStatus.kError:  # an error if the caller has a larger pool of its own
            end_workers()
            return
    highs.setOptionValue("threads", threads)
    _run_aside(highs)


def _run_aside(highs: Any) -> None:
    """On a new thread, which has no pool yet, and leaves this one to hear Ctrl-C."""
    cancelled = threading.Event()

    def poll(_kind: int, _message: str, _progress: Any, reply: Any, _data: Any) -> None:
        reply.user_interrupt = cancelled.is_set()

    def run() -> None:
        try:
            highs.run()
        finally:
            end_workers()

    highs.setCallback(poll, None)
    for kind in _INTERRUPTS:
        highs.startCallback(kind)
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(run)
            while not wait([running], timeout=0.2).done:  # Windows hears no signal in an endless wait
                pass
            running.result()
        finally:
            cancelled.set()
    highs.disableCallbacks()


def _outcome(copy: HighsModel) -> Outcome:
    highs = copy.highs
    status = highs.getModelStatus()
    if status in _WITHOUT_POINT:
        return Outcome(_WITHOUT_POINT[status], _WITHOUT_POINT[status])
    bound = finite(highs.getInfoValue("mip_dual_bound")[1]) if copy.integer else None
    if status == _Status.kOptimal:
        return Outcome("optimal", "optimal", bound if copy.integer else highs.getObjectiveValue())
    feasible = highs.getInfoValue("primal_solution_status")[1] == int(highspy.kSolutionStatusFeasible)
    if status == _Status.kTimeLimit:
        return Outcome("time limit", "time limit", bound, incumbent=feasible)
    termination = _LIMITS.get(status) or f"HiGHS's status {highs.modelStatusToString(status).lower()}"
    if feasible or (status == _Status.kUnknown and highs.getSolution().value_valid):
        return Outcome("stopped" if status in _LIMITS else "stalled", termination, bound)
    return Outcome("failed", termination)


def _load(copy: HighsModel) -> None:
    values = copy.highs.getSolution().col_value
    for column in copy.used:
        variable = copy.variables[column]
        if not variable.fixed:
            variable.set_value(values[column], skip_validation=True)
