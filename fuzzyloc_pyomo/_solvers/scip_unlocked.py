"""Pyomo's `scip_direct`, kept from hanging on a long log.

Pyomo drains SCIP's output through a pipe on a Python thread, but calls SCIP with the interpreter locked. Once the
pipe is full, each waits for the other, and no time limit ends that.
"""

from typing import Any

from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from .._base.errors import SolverError

# Pyomo calls these an iteration limit, or unknown.
_LIMITS = {
    **dict.fromkeys(("nodelimit", "totalnodelimit", "stallnodelimit"), "node limit"),
    **dict.fromkeys(("sollimit", "bestsollimit"), "solution limit"),
    "memlimit": "memory limit",
    "restartlimit": "restart limit",
}


class _Unlocked:
    def __init__(self, model: Any) -> None:
        self._model = model
        self.optimize = model.optimizeNogil

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def setParam(self, key: str, value: Any) -> None:
        try:
            self._model.setParam(key, value)
        except (LookupError, ValueError, TypeError):
            raise SolverError(
                f"SCIP does not take the option {key} = {value!r}; check it against SCIP's parameter list"
            ) from None


class ScipUnlocked(ScipDirect):
    def solver_version(self) -> tuple[int, int, int]:
        """SCIP's own; `version` gives PySCIPOpt's."""
        from pyscipopt import Model

        model = Model()
        return model.getMajorVersion(), model.getMinorVersion(), model.getTechVersion()

    def _create_solver_model(self, *arguments: Any) -> Any:
        model, *rest = super()._create_solver_model(*arguments)
        return _Unlocked(model), *rest

    def _populate_results(self, model: Any, *arguments: Any) -> Any:
        results = super()._populate_results(model, *arguments)
        if limit := _LIMITS.get(model.getStatus()):
            results.extra_info.ending = limit
        return results
