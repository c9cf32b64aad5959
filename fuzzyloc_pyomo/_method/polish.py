"""What numpy may add to a solver's answer."""

from dataclasses import replace
from typing import TYPE_CHECKING

from .._base.tolerances import ACCURACY, UNPOLISHED_ACCURACY
from .stage import Optimum, Stage

if TYPE_CHECKING:
    from .loop import Loop


class Polish:
    """This one adds nothing."""

    accuracy = UNPOLISHED_ACCURACY  # the uncertainty of R beyond which an answer is not called optimal

    def start(self, loop: "Loop", stage: Stage, after: Optimum | None) -> None:
        """Give the model a start or first cuts."""

    def check(self, loop: "Loop", found: Optimum) -> str | None:
        """Why the solver's feasible answer is not optimal."""
        return None

    def refine(self, loop: "Loop", found: Optimum, after: Optimum | None) -> Optimum:
        """`found` may be only the best so far."""
        return found

    def is_unique(self, loop: "Loop", optimum: Optimum) -> bool | None:
        return None


class ExactPolish(Polish):
    """numpy finds the optimum first, and the solver proves it."""

    accuracy = ACCURACY
    exact: Optimum | None = None  # of the present stage

    def check(self, loop: "Loop", found: Optimum) -> str | None:
        if self.exact is None:
            return "gave a point that keeps the earlier optima only within its tolerance"
        least, allowed = self.exact.value, loop.allowed(found, found.stage.objective)
        if found.value > least + allowed:
            return f"stopped {found.value - least:.2g} short of the optimum; tighten its tolerances"
        if found.bound is not None and found.bound > least + allowed:
            return "gave a bound that a feasible point beats"
        return None

    def refine(self, loop: "Loop", found: Optimum, after: Optimum | None) -> Optimum:
        if self.exact is None:
            return found
        return replace(self.exact, found_by="polish", fault=found.fault, unproven=found.unproven)
