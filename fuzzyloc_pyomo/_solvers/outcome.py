"""How a call of a solver ended."""

from typing import Any, NamedTuple

INFINITE = 1e19  # solvers write "no bound" as 1e20 or more


class Outcome(NamedTuple):
    """`status` is one of these.

    optimal
    stalled       at a point from which the solver can make no step; it may well be the optimum
    stopped       at a point, by a limit other than time
    time limit    with a feasible point if `incumbent`
    failed, infeasible, unbounded, infeasible or unbounded
    """

    status: str
    termination: str  # in plain words, for messages
    bound: float | None = None  # on the objective, in its own sense, where the solver gives one
    incumbent: bool = False

    @property
    def has_point(self) -> bool:
        return self.incumbent or self.status in ("optimal", "stalled", "stopped")


def finite(bound: Any) -> float | None:
    return float(bound) if isinstance(bound, int | float) and abs(bound) < INFINITE else None
