"""What every formulation does: bound each criterion's value, and keep the location within discs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from ...._geometry.norms import Norm
from ...._problem.data import Plane, ProblemData
from ..scaled import Scaled
from .scaling import Scaling


class Formulation(ABC):
    """It writes on a block that has the variables `X` and `f`, and keeps no Pyomo component."""

    name: ClassVar[str]
    needs: ClassVar[str] = "linear"  # the kind of constraint that it gives a non-polyhedral distance
    norms: ClassVar[type | tuple[type, ...]] = Norm
    takes_discs: ClassVar[bool] = True
    relative_error = 0.0

    def __init__(self, scaled: Scaled) -> None:
        self.scaled = scaled
        self.scaling = Scaling(scaled)

    @classmethod
    def obstacle(cls, data: ProblemData) -> str | None:
        """What it cannot model, if anything."""
        plane = data.plane
        unfit = [f"the distance {norm.name}" for norm, _ in plane.norms if not isinstance(norm, cls.norms)]
        return unfit[0] if unfit else "a region with discs" if plane.feasible.discs and not cls.takes_discs else None

    @classmethod
    def constraint_kind(cls, plane: Plane) -> str:
        """What a solver must take: linear, conic or nonlinear constraints."""
        if cls.needs != "linear" and plane.polyhedral:
            return "conic" if plane.feasible.discs else "linear"
        return cls.needs

    @abstractmethod
    def require(self, block: Any, criteria: Sequence[str]) -> None:
        """Make `f[q]` bound these criteria from above, and set the others' constraints aside if they are many."""

    @abstractmethod
    def add_discs(self, block: Any) -> None:
        """Add the sub-block `discs`."""

    def excess(self, q: str, value: float) -> float:
        """How far the least value that the model allows may be above the true one, in the user's units."""
        return 0.0 if self.scaled.plane.polyhedral else self.relative_error * value

    def start(self, block: Any, point: complex) -> None:
        self.scaling.write(block, point)

    def separate(self, block: Any, criteria: Sequence[str], tolerance: float) -> bool:
        return False
