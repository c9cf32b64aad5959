"""A problem's checked data, as the rest of the package reads it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.tolerances import SEAM_METRES
from .._base.values import Floats
from .._geometry.crs import scale_error
from .._geometry.feasible import FeasibleSet
from .._geometry.norms import BlockNorm, Norm, Points
from .._geometry.projection import Projection
from .objectives import Objective
from .sites import Service, Sites

if TYPE_CHECKING:
    from pyproj import CRS

    from .network_data import NetworkData

_MOST_DISTORTION = 0.05  # of distances, in an answer that is called optimal
_BATCH = 2**16  # distances held at once


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane in which distances are measured: the user's own, or a projection in km."""

    points: Points  # of the facilities
    norms: list[tuple[Norm, Any]]  # each distance in use, with the rows of its facilities
    feasible: FeasibleSet
    projection: Projection | None
    crs: "CRS | None"  # of the user's coordinates
    outline: FeasibleSet  # the region in the user's coordinates; in degrees it lacks the discs
    given: Points  # of the facilities, in the user's coordinates

    @property
    def polyhedral(self) -> bool:
        """Whether every distance's unit ball is a polygon."""
        return all(isinstance(norm, BlockNorm) for norm, _ in self.norms)

    def holds(self, points: Points) -> np.ndarray:
        """Whether each point, in the user's coordinates, lies in the region."""
        if self.projection is None:
            return self.outline.holds(points)
        inside = self.outline.holds(self.projection.placed(points))
        for centre, radius in self.feasible.discs:
            # A projection around the disc's own centre gives geodesics.
            own = Projection(complex(self.projection.to_degrees(centre)[0]))
            inside &= np.abs(own.to_plane(points)) <= radius + SEAM_METRES / 1000
        return inside

    def distortion(self, places: Any = ()) -> float:
        """By what share at most distances among the facilities and these places differ from those on the ground."""
        if self.projection is not None:
            return Projection.distortion(float(np.abs(np.append(self.points, places)).max()))
        if self.crs is not None and self.crs.is_projected:
            return scale_error(np.append(self.points, places), self.crs)
        return 0.0

    def projection_fault(self, places: Any = ()) -> str | None:
        """Why an answer with these places in the plane is inaccurate, if it is."""
        if (distortion := self.distortion(places)) <= _MOST_DISTORTION:
            return None
        cure = "give candidates" if self.projection else "use a local CRS, or give lon and lat with candidates"
        return f"the projection distorts distances by up to {distortion:.0%}; {cure}, to which distances are geodesics"

    def distances_to(self, places: Points) -> Floats:
        """A row for each place, with its distance to each facility."""
        lengths = np.empty((len(places), len(self.points)))
        for norm, rows in self.norms:
            rows, step = np.arange(len(self.points))[rows], max(1, _BATCH // (norm.width * len(places)))
            for some in np.split(rows, range(step, len(rows), step)):
                offsets = places[:, None] - self.points[some]
                lengths[:, some] = norm.lengths(offsets.ravel()).reshape(offsets.shape)
        return lengths

    def layout_values(self, places: Points, objectives: Sequence[Objective]) -> Floats:
        """Each objective's value if each facility is served by the nearest of the places."""
        lengths = np.minimum.reduce([self.distances_to(some).min(axis=0) for some in self._batches(places)])
        return np.array([objective.value(Service(lengths)) for objective in objectives])

    def values_at(self, places: Points, objectives: Sequence[Objective]) -> Floats:
        """A row for each place, with each objective's value if the one new facility stands there."""
        services = (Service(self.distances_to(some)) for some in self._batches(places))
        rows = [np.column_stack([objective.value(service) for objective in objectives]) for service in services]
        return np.vstack([np.empty((0, len(objectives))), *rows])

    def _batches(self, places: Points) -> list[Points]:
        step = max(1, _BATCH // len(self.points))
        return [places[first : first + step] for first in range(0, len(places), step)]


@dataclass(frozen=True, eq=False)
class ProblemData:
    """Nothing here is copied, so nothing may be changed."""

    frame: pd.DataFrame
    names: pd.Index
    given: dict[str, Floats]  # the weights before optimism: a vector, or rows of lower, modal and upper
    objectives: dict[str, Objective]  # like `given`, of the criteria and then of the limits
    geometry: Plane | None  # None where the facilities have no coordinates
    count: tuple[int, int]  # the least and the greatest number of new facilities
    sites: Sites | None  # None where they may go anywhere
    given_unit: str | None = None  # of distances that do not come from coordinates; empty if it is not known
    network: "NetworkData | None" = None
    unit_name: str = ""  # for readers, where the data do not tell

    @property
    def plane(self) -> Plane:
        if self.geometry is None:
            raise InputError("the facilities have no coordinates; give them x and y, or lon and lat")
        return self.geometry
