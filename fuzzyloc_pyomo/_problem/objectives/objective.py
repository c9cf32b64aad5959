"""What every objective has: its keys, its value, its traits and its rows."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ..._base.values import Flags, Floats
from ..sites import Service, Sites
from .terms import Terms

if TYPE_CHECKING:
    from ..criterion import Criterion

OBJECTIVES: dict[str, type["Objective"]] = {}  # by name; defining a subclass enters it


class Ramp(NamedTuple):
    """A rising function of a distance d: 0 up to `start`, and `base + slope * d` beyond. By default d itself."""

    start: float = 0.0
    base: float = 0.0
    slope: float = 1.0

    def __call__(self, distances: Floats) -> Floats:
        if self == Ramp():
            return distances
        height = self.base + self.slope * distances if self.slope else self.base
        return np.where(distances > self.start, height, 0.0)

    def reach(self, most: Floats) -> Floats:
        """The greatest distances at which it is no higher than these."""
        if self.slope:
            return np.maximum(self.start, (most - self.base) / self.slope)
        return np.where(most >= self.base, np.inf, self.start)


class Sum(NamedTuple):
    """constant + sum(rates[i] * ramp(distance[i])) + the costs of the newly chosen sites."""

    rates: Floats | None = None
    ramp: Ramp = Ramp()
    costs: Floats | None = None
    constant: float = 0.0

    def at(self, service: Service) -> float:
        trips = 0.0 if self.rates is None else self.ramp(service.distances) @ service.shared(self.rates)
        return float(self.constant + trips + (0.0 if self.costs is None else self.costs[service.chosen].sum()))


class Objective(ABC):
    """A criterion with its crisp weights, and its sites if it has any.

    A subclass needs `name`, `value` and `rows`, and then works among sites in the whole models. Each trait that it
    adds opens further spaces and fast paths to it.
    """

    name: ClassVar[str]
    keys: ClassVar[dict[str, str]] = {}  # that a criterion must have, each with an example
    optional_keys: ClassVar[tuple[str, ...]] = ()
    normalizes: ClassVar[bool] = True  # whether its weights may be scaled to sum to 1

    convex: ClassVar[bool] = False  # in the distances, and a function of nothing else
    monotone: ClassVar[bool] = False  # it depends on the distances alone, and never falls as one grows
    additive: ClassVar[bool] = False  # it equals `as_sum()`
    minisum: ClassVar[bool] = False  # it is the weighted sum of the distances
    bottleneck: ClassVar[bool] = False  # it is the greatest weighted distance
    thresholded: ClassVar[bool] = False  # it is a sum once its `threshold` is known
    has_subgradient: ClassVar[bool] = False  # it is convex, and `subgradient` gives one
    needs_service = True  # it is infinite if a facility has no server
    exposure: Flags | None = None  # if it is the weight of the facilities that some open site exposes: which does

    def __init_subclass__(cls) -> None:
        OBJECTIVES.setdefault(cls.name, cls)

    def __init__(self, criterion: "Criterion", weights: Floats, sites: Sites | None) -> None:
        self.criterion, self.weights = criterion, weights

    @property
    def has_traits(self) -> bool:
        """Whether the searches among sites can take it."""
        return self.additive or self.bottleneck or self.thresholded or self.exposure is not None

    @classmethod
    def takes_weights(cls, criterion: "Criterion") -> bool:
        return True

    @classmethod
    def is_linear(cls, criterion: "Criterion") -> bool:
        """Whether it is linear in the open sites, so that a model can also bound it from below."""
        return False

    @abstractmethod
    def value(self, service: Service) -> Any:
        """A number for one decision, and an array for many. With `needs_service`, all distances are finite."""

    @abstractmethod
    def rows(self, model: Terms, f: Any, scale: float) -> None:
        """Add the rows that make `scale * f` at least its value."""

    def as_sum(self, low: float = 0.0, high: float = np.inf) -> Sum:
        """If `thresholded`, a sum that is at most its value wherever the threshold lies between these.

        Where both are one number, the sum is at least its value everywhere.
        """
        raise NotImplementedError

    def threshold(self, service: Service) -> float:
        raise NotImplementedError

    def subgradient(self, distances: Floats) -> Floats:
        """Its slope in each facility's distance."""
        raise NotImplementedError

    def as_distance(self, value: float) -> float | None:
        """The distance that a value stands for, if there is one."""
        return None

    def unit(self, length: str) -> str:
        """Of its values, given that of distances. Empty where that is not known."""
        return ""

    def in_words(self, length: str) -> str:
        """What it measures, for a reader who knows no objective. It speaks of `as_distance` where there is one."""
        return self.name

    def weight_unit(self) -> str:
        what = self.criterion.weights if isinstance(self.criterion.weights, str) else "weight"
        return f"share of {what}" if np.isclose(self.weights.sum(), 1) else what


def values_of_service(objectives: Mapping[str, Objective], service: Service) -> dict[str, float]:
    """For one decision."""
    all_served = bool(np.isfinite(service.distances).all())
    return {
        name: float(each.value(service)) if all_served or not each.needs_service else np.inf
        for name, each in objectives.items()
    }
