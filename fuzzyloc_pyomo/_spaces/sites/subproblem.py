"""What one model is asked: is there a choice that serves each facility within its reach and keeps some sums low?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.tolerances import TIE
from ..._base.values import Flags, Floats, Indices
from ..._method.stage import Term, Values, Weights
from ..._problem.objectives import Ramp, Sum
from ..._problem.sites import Choice, Siting, choice_of
from .instance import Instance


class Row(NamedTuple):
    """A weighted sum of criteria that are no bottlenecks, with its limit."""

    weights: Weights
    limit: float
    constant: float | None = None  # if it is a term of the objective, what that adds to it

    def at(self, values: Values) -> float:
        return Term(self.weights).at(values)


class Prices(NamedTuple):
    """A row by facility and by site. An exposure counts only with its floor, so the row is never less."""

    service: dict[Ramp, Floats]  # each facility's rate for each function of its distance
    sites: Floats
    constant: float = 0.0

    def of_service(self, distances: Floats) -> Floats:
        """For a vector or a matrix with the facilities down. What cannot serve stays infinite."""
        total = np.zeros(distances.shape)
        with np.errstate(invalid="ignore"):
            for ramp, rates in self.service.items():
                total += (ramp(distances).T * rates).T
        total[distances == np.inf] = np.inf
        return total


@dataclass
class Subproblem:
    """Narrowing it loses no choice that keeps the rows."""

    instance: Instance
    reach: Floats
    rows: list[Row]
    sums: dict[str, Sum]  # of the rows' criteria, but for exposures
    columns: Indices  # the sites that may still be chosen
    forced: Choice = ()  # those of them that must be
    radii: Floats | None = None  # a distance for each facility at which to cut first

    @property
    def goals(self) -> list[Row]:
        """The rows that a model minimises."""
        return [row for row in self.rows if row.constant is not None] or self.rows[:1]

    def prices(self, row: Row) -> Prices:
        service: dict[Ramp, Floats] = {}
        sites, constant = np.zeros(len(self.instance.sites.names)), 0.0
        for q, weight in row.weights:
            rates, ramp, costs, own = self.sums.get(q) or Sum(constant=self.instance.floors[q])
            constant += weight * own
            if costs is not None:
                sites += weight * costs
            if rates is not None:
                service[ramp] = service.get(ramp, 0.0) + weight * rates
        return Prices(service, sites, constant)

    def values(self, choice: Choice) -> dict[str, float]:
        """As the model sees them: a tail is its sum."""
        values = self.instance.values(Siting(choice))
        for q, own in self.sums.items():
            if self.instance.objectives[q].thresholded and values[q] < np.inf:
                values[q] = own.at(self.instance.sites.service(Siting(choice)))
        return values

    def fits(self, choice: Choice) -> bool:
        values = self.values(choice)
        if (self.instance.nearest(choice) > self.reach).any() or not self.instance.allows(choice, values):
            return False
        return all(row.at(values) <= row.limit for row in self.rows)

    def free(self) -> Flags:
        """Which columns are not forced."""
        return ~np.isin(self.columns, self.forced)

    def fallback(self) -> Floats:
        """Each facility's distance to the sites that serve anyway, or inf if that is beyond its reach."""
        distances = self.instance.nearest(self.forced)
        return np.where(distances <= self.reach, distances, np.inf)

    def distances(self) -> Floats:
        """To each column, but no more than the fallback; inf beyond the reach."""
        distances = self.instance.sites.distances.take(self.columns, axis=1)
        distances[distances > self.reach[:, None]] = np.inf
        return np.minimum(distances, self.fallback()[:, None], out=distances)

    def covers(self) -> Flags:
        """For each facility that still needs a server, which columns are within its reach."""
        within = self.instance.sites.distances <= self.reach[:, None]
        return within[self.fallback() == np.inf].take(self.columns, axis=1)

    def tighten(self) -> bool:
        """Rule out whatever breaks a row on its own, so that no huge coefficient hides the small ones.

        Say whether any choice may be left.
        """
        instance = self.instance
        for row in self.rows:
            prices = self.prices(row)
            room = row.limit * (1 + TIE) - prices.constant - prices.of_service(instance.closest).sum()
            if room < 0:
                return False
            alone = prices.sites.copy()
            for q, weight in row.weights:
                if (exposure := instance.objectives[q].exposure) is not None:
                    alone += weight * np.maximum(instance.objectives[q].weights @ exposure - instance.floors[q], 0)
            self.columns = self.columns[alone[self.columns] <= room]
            for ramp, rates in prices.service.items():
                paid = rates > 0
                farthest = ramp.reach((ramp(instance.closest[paid]) + room / rates[paid]) * (1 + TIE))
                self.reach[paid] = np.minimum(self.reach[paid], farthest)
        return self.is_possible()

    def is_possible(self) -> bool:
        sites = self.instance.sites
        if len(self.columns) < sites.least or len(self.forced) > sites.most:
            return False
        return bool((self.instance.closest <= self.reach).all() and np.isin(self.forced, self.columns).all())

    def keep(self, kept: Flags, forced: Flags) -> None:
        self.forced = choice_of([*self.forced, *self.columns[forced]])
        self.columns = self.columns[kept]

    def improvers(self, row: Row, choice: Choice) -> tuple[Indices, Indices]:
        """A choice is lower in the row only if it has one of the first sites, or lacks one of the second."""
        prices, instance = self.prices(row), self.instance
        served, distances = instance.nearest(choice), instance.sites.distances.take(self.columns, axis=1)
        better, burdens = np.zeros(len(self.columns), dtype=bool), prices.sites > 0
        for ramp, rates in prices.service.items():
            closer = ramp(distances) < ramp(served)[:, None]
            better |= closer[rates > 0].any(axis=0)
        for q, _ in row.weights:
            if (exposure := instance.objectives[q].exposure) is not None:
                burdens |= instance.objectives[q].weights @ exposure > 0
        chosen = np.array(choice, dtype=np.intp)
        return self.columns[better], chosen[burdens[chosen]]
