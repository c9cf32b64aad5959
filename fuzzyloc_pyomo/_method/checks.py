"""The checks on a solver's answer, by the values that numpy recomputes at its point."""

from typing import TYPE_CHECKING

from .._base.tolerances import AGREEMENT, INTEGER_GAP
from .._solvers.outcome import Outcome
from .stage import Optimum, WeightedSum

if TYPE_CHECKING:
    from .loop import Loop


CONVERGED = ("optimal", "stalled")  # a solver that stalls at a point is judged by that point


def fault_of(loop: "Loop", found: Optimum, outcome: Outcome, slack: float) -> str | None:
    """What is wrong with the point that a solver calls its answer."""
    stage = found.stage
    if outcome.status not in CONVERGED:
        return f"ended with {outcome.termination!r}; check its options and its log"
    if wrong := loop.space.check(found.decision, AGREEMENT):
        return f"gave a point that {wrong}"
    for objective, value in stage.held:
        if objective.at(found.values) > value + loop.allowed(found, objective) * slack / loop.tolerance:
            return "gave a point that loses an earlier optimum"
    for q, most in loop.space.at_most.items():
        if found.values[q] > most + loop.allowed(found, WeightedSum.of(q), 0.0) * slack / loop.tolerance:
            return f"gave a point that breaks the limit {q!r}"
    gap, allowed = found.value - loop.model_value(stage), loop.allowed(found, stage.objective)
    if (abs(gap) if outcome.status == "stalled" else gap) > allowed:
        return f"gave a point whose true value is {abs(gap):.2g} from its objective; check its options and its log"
    if stage.held and loop.integers():
        allowed += INTEGER_GAP * stage.objective.change(loop.space.scales)
    if found.bound is not None and found.value - found.bound > allowed:
        return f"may be {found.value - found.bound:.2g} short of the optimum; tighten its tolerances"
    return None
