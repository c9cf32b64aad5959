"""What every formulation does: bound each criterion's value, and keep the location within discs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..._geometry.norms import Norm
from ..._problem.problem import data_of
from ..scaled import Scaled

START = 0.0123 + 0.0456j  # near the facilities' middle, but on none of a regular grid


class Place(NamedTuple):
    """The scaled location's two variables."""

    u: Any
    v: Any

    @property
    def point(self) -> complex:
        return complex(self.u.value or 0.0, self.v.value or 0.0)

    def along(self, direction: complex, *more: tuple[float, Any]) -> Any:
        """The expression `direction . location`, plus more terms."""
        return linear_sum([(direction.real, self.u), (direction.imag, self.v), *more])


def linear_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """Several times faster than Pyomo's operators."""
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def constraints(rows: list[Any]) -> Any:
    return pyo.Constraint(pyo.RangeSet(0, len(rows) - 1), rule=dict(enumerate(rows)))  # a lambda would not pickle


def sub_block(parent: Any, name: str) -> Any:
    parent.add_component(name, block := pyo.Block(concrete=True))
    return block


class Formulation(ABC):
    """It keeps no Pyomo component, so one instance serves a block and its clones.

    `core` is a block with the scaled variables `u`, `v` and `f[q]`.
    """

    name: ClassVar[str]
    needs: ClassVar[str] = "linear"  # the kind of constraint that it gives a curved distance
    norms: ClassVar[type | tuple[type, ...]] = Norm
    takes_discs: ClassVar[bool] = True
    relative_error = 0.0

    @classmethod
    def obstacle(cls, norms: Iterable[Norm], has_discs: bool) -> str | None:
        """What it cannot model, if anything."""
        unfit = [f"the distance {norm.name}" for norm in norms if not isinstance(norm, cls.norms)]
        return unfit[0] if unfit else "a region with discs" if has_discs and not cls.takes_discs else None

    @abstractmethod
    def require(self, core: Any, scaled: Scaled, criteria: Iterable[int]) -> None:
        """Make `f[q]` bound these criteria from above, and set the others' constraints aside if they are many."""

    @abstractmethod
    def add_discs(self, core: Any, scaled: Scaled) -> None:
        """Add the sub-block `discs`."""

    def excess(self, scaled: Scaled, q: int, value: float) -> float:
        """How far the least `f[q]` that the model allows may be above the true value."""
        return self.relative_error * value if (not data_of(scaled.problem).plane.polyhedral) else 0.0

    def start_at(self, core: Any, scaled: Scaled, point: complex) -> None:
        core.u.set_value(point.real, skip_validation=True)
        core.v.set_value(point.imag, skip_validation=True)

    def refine(self, core: Any, scaled: Scaled, criteria: Iterable[int]) -> bool:
        """Cut off the variables' values if they break a true constraint, and say whether it did."""
        return False
