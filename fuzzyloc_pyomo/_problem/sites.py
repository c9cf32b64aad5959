"""A choice among sites, as plain data. Candidates, a distance matrix and a network's nodes all come to this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.tolerances import OVERLOAD
from .._base.values import Flags, Floats, Indices

Choice = tuple[int, ...]  # the positions of the newly chosen sites, in rising order
NO_SERVER = -1


def choice_of(positions: object) -> Choice:
    return tuple(np.unique(np.asarray(positions, dtype=np.intp)).tolist())


class Allocation(NamedTuple):
    """Who serves whom: an entry for each facility and server, by position. A facility's shares sum to 1."""

    facilities: tuple[int, ...]
    servers: tuple[int, ...]  # NO_SERVER for what is left out
    shares: tuple[float, ...]

    @classmethod
    def whole(cls, servers: Indices) -> "Allocation":
        """From each facility's one server."""
        return cls(tuple(range(len(servers))), tuple(servers.tolist()), (1.0,) * len(servers))


class Siting(NamedTuple):
    """A decision among sites."""

    chosen: Choice
    allocation: Allocation | None = None  # None where each facility goes to its nearest site


class Service(NamedTuple):
    """What objectives are computed from. For many decisions, `distances` and `chosen` have a row for each."""

    distances: Floats  # of each trip, which is a facility and its server; inf if it has none
    chosen: Indices = np.empty(0, dtype=np.intp)
    facilities: Any = slice(None)  # whose each trip is
    shares: Any = 1.0

    def shared(self, weights: Floats) -> Floats:
        """Each trip's part of its facility's weight."""
        return weights[self.facilities] * self.shares


@dataclass(frozen=True, eq=False)
class Sites:
    """Nothing here is copied, so nothing may be changed."""

    measured: Floats  # facilities down and sites across; inf where there is no way
    names: pd.Index  # distinct; they index a model's `open`, and are the servers in an assignment
    places: pd.DataFrame  # for each site, by position, its row of `Result.locations`
    open: Flags  # which serve already
    table: pd.DataFrame  # for each site, by position, the user's own row
    least: int  # how many are newly chosen
    most: int
    crs: Any = None  # that the sites were given in
    max_distance: float | None = None
    serve_all: bool = True
    demand: Floats | None = None  # of each facility; given wherever `capacity` is
    capacity: Floats | None = None  # of each site
    split: bool = False

    def __post_init__(self) -> None:
        if self.most > (free := int(np.count_nonzero(~self.open))):
            which = " that are not yet open" if self.open.any() else ""
            raise InputError(
                f"new_facilities asks for {self.most:,} sites, but there are only {free:,} candidates{which};"
                " ask for fewer, or add candidates"
            )

    @cached_property
    def distances(self) -> Floats:
        """inf where a site cannot serve."""
        if self.max_distance is None:
            return self.measured
        return np.where(self.measured <= self.max_distance, self.measured, np.inf)

    def only(self, kept: Indices) -> "Sites":
        if np.array_equal(kept, np.arange(len(self.names))):
            return self
        return replace(
            self,
            measured=self.measured.take(kept, axis=1),
            names=self.names[kept],
            places=self.places.iloc[kept].reset_index(drop=True),
            open=self.open[kept],
            table=self.table.iloc[kept],
            capacity=None if self.capacity is None else self.capacity[kept],
        )

    def serving(self, chosen: Sequence[int]) -> Indices:
        """The chosen sites and the open ones, in their order."""
        return np.union1d(np.flatnonzero(self.open), np.array(chosen, dtype=np.intp))

    def nearest(self, chosen: Sequence[int]) -> Floats:
        """Each facility's distance to the nearest site that can serve it."""
        return self.distances[:, self.serving(chosen)].min(axis=1, initial=np.inf)

    def allocation(self, siting: Siting) -> Allocation:
        if siting.allocation is not None:
            return siting.allocation
        serving = self.serving(siting.chosen)
        # The first column stands for no server, and wins only where all others are infinite too.
        distances = np.column_stack([np.full(len(self.measured), np.inf), self.distances[:, serving]])
        return Allocation.whole(np.append(NO_SERVER, serving)[distances.argmin(axis=1)])

    def service(self, siting: Siting) -> Service:
        chosen = np.array(siting.chosen, dtype=np.intp)
        if siting.allocation is None:
            return Service(self.nearest(siting.chosen), chosen)
        facilities, servers, shares = map(np.array, siting.allocation)
        distances = np.where(servers == NO_SERVER, np.inf, self.distances[facilities, servers])
        return Service(distances, chosen, facilities, shares)

    def overloaded(self, siting: Siting, tolerance: float = OVERLOAD) -> Indices:
        """The sites whose load is above their capacity by more than this share of it."""
        if self.capacity is None:
            return np.empty(0, dtype=np.intp)
        return np.flatnonzero(self.loads(siting) > self.capacity * (1 + tolerance))

    def loads(self, siting: Siting) -> Floats:
        """The demand that each site serves."""
        facilities, servers, shares = map(np.array, self.allocation(siting))
        amounts = shares if self.demand is None else shares * self.demand[facilities]
        served = servers != NO_SERVER
        return np.bincount(servers[served], amounts[served], len(self.names)).astype(float)
