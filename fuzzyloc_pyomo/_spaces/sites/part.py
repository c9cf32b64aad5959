"""What one model is asked: is there a choice that serves each facility within its reach and keeps some sums low?"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.tolerances import TIE
from ..._base.values import Floats
from ..._method.stage import Term, Values, Weights
from ..._problem.sites import Indices
from .instance import Choice, Instance, choice_of


class Row(NamedTuple):
    """A weighted sum of criteria that are no centers, with its limit."""

    weights: Weights
    limit: float
    constant: float | None = None  # if it is a term of the objective, what that adds to it

    def at(self, values: Values) -> float:
        return Term(self.weights).at(values)


class Prices(NamedTuple):
    """A row by facility and by site."""

    service: dict[float | None, Floats]  # of a unit of distance (None), and of being beyond each radius
    sites: Floats

    @classmethod
    def of(cls, instance: Instance, weights: Weights) -> "Prices":
        service: dict[float | None, Floats] = {}
        sites = np.zeros(len(instance.sites.names))
        for q, weight in weights:
            if q in instance.sites.costs:
                sites += weight * instance.sites.costs[q]
            else:
                radius = instance.criteria[q].radius
                service[radius] = service.get(radius, 0.0) + weight * instance.weights[q]
        return cls(service, sites)

    def of_service(self, distances: Floats) -> Floats:
        """For a vector or a matrix with the facilities down. What cannot serve stays infinite."""
        total = np.zeros(distances.shape)
        with np.errstate(invalid="ignore"):
            for radius, prices in self.service.items():
                total += (measure(distances, radius).T * prices).T
        total[distances == np.inf] = np.inf
        return total


def measure(distances: Floats, radius: float | None) -> Floats:
    """`uncovered` is a median with distances of 0 and 1."""
    return distances if radius is None else (distances > radius).astype(float)


@dataclass
class Part:
    """Narrowing it loses no choice that keeps the rows."""

    instance: Instance
    reach: Floats
    rows: list[Row]
    columns: Indices  # the sites that may still be chosen
    forced: Choice = ()  # those of them that must be
    radii: list[Floats] = field(default_factory=list)  # each with a distance for each facility at which to cut first

    @property
    def goals(self) -> list[Row]:
        """The rows that a model minimises."""
        return [row for row in self.rows if row.constant is not None] or self.rows[:1]

    def free(self) -> NDArray[np.bool_]:
        """Which columns are not forced."""
        return ~np.isin(self.columns, self.forced)

    def fallback(self) -> Floats:
        """Each facility's distance to the sites that serve anyway, or inf if that is beyond its reach."""
        distances = self.instance.sites.nearest(self.forced)
        return np.where(distances <= self.reach, distances, np.inf)

    def distances(self) -> Floats:
        """To each column, but no more than the fallback; inf beyond the reach."""
        distances = self.instance.sites.distances.take(self.columns, axis=1)
        distances[distances > self.reach[:, None]] = np.inf
        return np.minimum(distances, self.fallback()[:, None], out=distances)

    def covers(self) -> NDArray[np.bool_]:
        """For each facility that still needs a server, which columns are within its reach."""
        within = self.instance.sites.distances <= self.reach[:, None]
        return within[self.fallback() == np.inf].take(self.columns, axis=1)

    def tighten(self) -> bool:
        """Rule out whatever breaks a row on its own, so that no huge coefficient hides the small ones.

        Say whether any choice may be left.
        """
        instance = self.instance
        for row in self.rows:
            prices = Prices.of(instance, row.weights)
            room = row.limit * (1 + TIE) - prices.of_service(instance.closest).sum()
            if room < 0:
                return False
            self.columns = self.columns[prices.sites[self.columns] <= room]
            for radius, each in prices.service.items():
                if radius is None:
                    paid = each > 0
                    farthest = (instance.closest[paid] + room / each[paid]) * (1 + TIE)
                else:
                    paid, farthest = (each > room) & (instance.closest <= radius), radius
                self.reach[paid] = np.minimum(self.reach[paid], farthest)
        return self.is_possible()

    def is_possible(self) -> bool:
        sites = self.instance.sites
        if len(self.columns) < sites.least or len(self.forced) > sites.most:
            return False
        return bool((self.instance.closest <= self.reach).all() and np.isin(self.forced, self.columns).all())

    def keep(self, kept: NDArray[np.bool_], forced: NDArray[np.bool_]) -> None:
        self.forced = choice_of([*self.forced, *self.columns[forced]])
        self.columns = self.columns[kept]

    def improvers(self, row: Row, choice: Choice) -> tuple[Indices, Indices]:
        """A choice is lower in the row only if it has one of the first sites, or lacks one of the second."""
        prices, sites = Prices.of(self.instance, row.weights), self.instance.sites
        served, distances = sites.nearest(choice), sites.distances.take(self.columns, axis=1)
        better = np.zeros(len(self.columns), dtype=bool)
        for radius, each in prices.service.items():
            closer = measure(distances, radius) < measure(served, radius)[:, None]
            better |= closer[each > 0].any(axis=0)
        chosen = np.array(choice, dtype=np.intp)
        return self.columns[better], chosen[prices.sites[chosen] > 0]
