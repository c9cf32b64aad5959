"""A validated problem: all that decides the answer."""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._base.values import Floats, number_rows, share
from .._geometry.norms import Points, as_points, as_rows, block_norms, norm_named
from .._geometry.region import Region
from .._tables.headings import Headings, coordinate_columns
from .candidates import candidate_sites, checked_count, chosen_by_name, has_coordinates, warn_of_unused_distance
from .criterion import Criterion, checked_criteria, checked_epsilon, with_fuzziness
from .data import ProblemData
from .facilities import FUZZY_PARTS, facility_names, given_weights, norm_groups, standard_frame, warn_of_spread
from .joining import joined
from .located import check_one_unit, located
from .network import Network
from .network_data import NetworkData, check_choices, network_sites, warn_of_unused_norms
from .plane import plane_of, warn_of_distortion

PAYOFF_KINDS = ("lexicographic", "perturbed", "payoff", "exact")


class Problem:
    """Existing facilities, criteria and a region. Validated, immutable and picklable.

    facilities: a frame with the columns x and y, or lon and lat, or a GeoDataFrame of points. Names come from a
        column `name`, or else from the index. A column `distance` gives a facility its own distance.
    new_facilities: how many to place. Among candidates also a range, such as `(1, 6)`.
    candidates: a frame of the sites to choose from, with names, coordinates, costs and `open`; or `"facilities"`.
    distance_matrix: a frame with facilities down and candidates across, or with the columns facility, candidate and
        distance. A missing pair cannot serve. No coordinates are needed.
    network: the roads along which distances run. Facilities and candidates name their `node`, or go to the nearest.
    distance: `"l1"`, `"l2"`, `"linf"`, any lp such as `"l1.5"`, or a name in `distances`.
    distances: block norms, each a name with the corners of its symmetric unit ball.
    optimism: the index in [0, 1] that turns fuzzy weights into crisp ones.
    nadir: the kind of pay-off table: `"lexicographic"`, `"perturbed"` or `"payoff"`; or `"exact"`.
    epsilon: the perturbation, as one number or one for each criterion; 1 / Q^2 by default.
    normalize: whether weights that are given directly are scaled to sum to 1.
    fuzzify, spread: as in `Comparisons.from_frame`, for the comparisons that criteria were given as frames.
    crs: the coordinate reference system of frames that state none, such as `"EPSG:25832"`.
    columns: the frames' own headings, as in `{"name": "Town", "lon": "East", "lat": "North"}`.
    """

    def __init__(
        self,
        facilities: pd.DataFrame,
        criteria: Iterable[Criterion],
        *,
        new_facilities: int | Sequence[int] = 1,
        candidates: pd.DataFrame | str | None = None,
        distance_matrix: pd.DataFrame | None = None,
        network: Network | None = None,
        distance: str = "l2",
        distances: Mapping[str, Any] | None = None,
        region: Region | None = None,
        optimism: float = 0.5,
        nadir: str = "lexicographic",
        epsilon: Any = None,
        normalize: bool = True,
        fuzzify: bool = False,
        spread: float = 2,
        crs: Any = None,
        columns: Mapping[str, Any] | None = None,
    ) -> None:
        self._criteria = tuple(with_fuzziness(c, fuzzify, spread) for c in checked_criteria(criteria))
        self._optimism = share(optimism, "optimism")
        if nadir not in PAYOFF_KINDS:
            raise InputError(f"unknown kind of nadir {nadir!r}; {suggestion(nadir, PAYOFF_KINDS)}")
        self._nadir = nadir
        self._epsilon = checked_epsilon(epsilon, nadir, len(self._criteria))
        if not isinstance(normalize, bool | np.bool_):
            raise InputError(f"normalize must be true or false, not {normalize!r}")
        self._normalize = bool(normalize)
        if region is not None and not isinstance(region, Region):
            raise InputError(f"region must be a Region, not a {type(region).__name__}")
        self._region = region

        among_sites = candidates is not None or distance_matrix is not None or network is not None
        count = checked_count(new_facilities, among_sites)
        if network is not None:
            check_choices(network, self._criteria, count, candidates, distance_matrix)
        for criterion in () if among_sites else self._criteria:
            if criterion.objective in ("uncovered", "cost"):
                raise InputError(f"criterion {criterion.name!r}: {criterion.objective} needs candidates; give some")

        headings = Headings(columns)
        facilities = standard_frame(facilities, headings, "facilities")
        if isinstance(candidates, str) and candidates != "facilities":
            raise InputError(f'candidates is {candidates!r}; give a frame, or "facilities"')
        if candidates is not None and not isinstance(candidates, str):
            candidates = standard_frame(candidates, headings, "candidates")
            check_one_unit(facilities, candidates)
        facilities, candidates, pairs = joined(facilities, candidates, distance_matrix, self._criteria, headings)
        headings.check_all_seen()
        input_limits.check_count(len(facilities), input_limits.FACILITIES, "facilities")
        if not len(facilities):
            raise InputError("there are no facilities; give at least one")
        crs = network.crs if crs is None and network is not None else crs
        frame, own_crs = located(facilities, crs, "the facilities")
        names = facility_names(frame)
        on_roads = None if network is None else NetworkData.of(network, frame, names, own_crs, crs, candidates)
        if on_roads is not None:
            frame = on_roads.with_coordinates(frame)
        own_norms = block_norms({} if distances is None else distances)
        default = norm_named(distance, own_norms)
        self._distance = default.name
        plane = None
        if (pairs is None and network is None) or has_coordinates(frame):
            norms = norm_groups(frame, names, default, own_norms)
            plane = plane_of(frame, names, norms, region or Region(), own_crs)
        if pairs is not None:
            warn_of_unused_distance(default.name, frame)
        elif network is not None:
            warn_of_unused_norms(default.name, frame)
        elif plane is not None and not among_sites:
            warn_of_distortion(plane)
        given = [given_weights(criterion, frame, names) for criterion in self._criteria]
        warn_of_spread(self._criteria, self._optimism)
        weights, sites = _crisp_weights(self, given), None
        table = frame if isinstance(candidates, str) else candidates
        if on_roads is not None:
            sites = network_sites(on_roads, table, self._criteria, count, region, plane, crs)
        elif among_sites:
            sites = candidate_sites(table, pairs, names, plane, self._criteria, count, region, crs)
        unit = on_roads.roads.unit if on_roads is not None else None if pairs is None else ""
        self._data = ProblemData(frame, names, given, weights, plane, count, sites, unit, on_roads)

    @property
    def facilities(self) -> pd.DataFrame:
        return self._data.frame.copy()

    @property
    def names(self) -> pd.Index:
        return self._data.names.copy()

    @property
    def new_facilities(self) -> int | tuple[int, int]:
        least, most = self._data.count
        return least if least == most else (least, most)

    @property
    def candidates(self) -> pd.DataFrame | None:
        """Those in the region, indexed by name: the coordinates if there are any, `open`, and the costs."""
        if (sites := self._data.sites) is None:
            return None
        costs = {c.column: sites.costs[c.name] for c in self._criteria if c.column is not None}
        places = sites.places.drop(columns="name", errors="ignore")
        return places.assign(**{**costs, "open": sites.open}).set_axis(sites.names)

    @property
    def network(self) -> Network | None:
        return None if self._data.network is None else self._data.network.network

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return self._criteria

    @property
    def distance(self) -> str:
        return self._distance

    @property
    def region(self) -> Region | None:
        return self._region

    @property
    def optimism(self) -> float:
        return self._optimism

    @property
    def nadir(self) -> str:
        return self._nadir

    @property
    def epsilon(self) -> tuple[float, ...]:
        return self._epsilon

    @property
    def normalize(self) -> bool:
        return self._normalize

    @property
    def geographic(self) -> bool:
        """Whether coordinates are longitude and latitude, and so distances are kilometres."""
        return self._data.geometry is not None and self._data.geometry.projection is not None

    @property
    def crs(self) -> Any:
        """The pyproj CRS of the facilities and of the answer, or None for plain x and y."""
        return None if self._data.geometry is None else self._data.geometry.crs

    @property
    def weights(self) -> pd.DataFrame:
        """The crisp weights: a row for each facility and a column for each criterion that is no cost."""
        pairs = zip(self._criteria, self._data.weights, strict=True)
        return pd.DataFrame({c.name: weights for c, weights in pairs if c.objective != "cost"}, self.names)

    def fuzzy_weights(self, criterion: str) -> pd.DataFrame:
        """One criterion's weights, with the columns lower, modal, upper and crisp."""
        known = [c.name for c in self._criteria]
        if criterion not in known:
            raise InputError(f"unknown criterion {criterion!r}; {suggestion(criterion, known)}")
        if self._criteria[known.index(criterion)].objective == "cost":
            raise InputError(f"criterion {criterion!r} is a cost, which has no weights; see the problem's candidates")
        given, crisp = self._data.given[known.index(criterion)], self._data.weights[known.index(criterion)]
        parts = [given] if given.ndim == 2 else [crisp] * 3
        return pd.DataFrame(np.column_stack([*parts, crisp]), self.names, [*FUZZY_PARTS, "crisp"])

    def to_plane(self, points: Any) -> Floats:
        """Points in the coordinates of the Pyomo models: km east and north for longitude and latitude."""
        places = self._read_points(points)
        if self._data.plane.projection is not None:
            if (np.abs(places.imag) > 90).any():
                raise InputError("a point's latitude is beyond 90 degrees; give [lon, lat]")
            places = self._data.plane.projection.to_plane(places)
        return as_rows(places)

    def evaluate(self, points: Any) -> Floats:
        """The objectives at one point `(x, y)`, as a vector, or at many, as a row for each point.

        For several new facilities in the plane it takes a point for each, and gives one vector.
        Among candidates it takes the names of the chosen ones, and along edges a node's, or a row of `locations`.
        """
        if (sites := self._data.sites) is not None:
            chosen = chosen_by_name(sites, points)
            served = sites.nearest(chosen)
            pairs = zip(self._criteria, self._data.weights, strict=True)
            return np.array([sites.value(criterion, weights, chosen, served) for criterion, weights in pairs])
        if self._data.network is not None:
            return self._data.network.values_at(points, self._criteria, self._data.weights)
        objectives = [criterion.objective for criterion in self._criteria]
        places = as_points(self.to_plane(points))
        if (count := self._data.count[1]) > 1:
            if len(places) != count:
                raise InputError(
                    f"the problem has {count:,} new facilities, not {len(places):,}; give a point for each"
                )
            return self._data.plane.layout_values(places, objectives, self._data.weights)
        values = self._data.plane.values_at(places, objectives, self._data.weights)
        return values[0] if np.ndim(points) == 1 else values

    def _read_points(self, points: Any) -> Points:
        if isinstance(points, pd.DataFrame):
            points = points[list(coordinate_columns(points.columns)[:2])]
        elif isinstance(points, Collection) and np.iterable(points) and np.isscalar(next(iter(points), None)):
            points = [points]
        return as_points(number_rows(points, 2, "points", "one pair (x, y) or a list of pairs"))

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a Problem is immutable; make a new one with another {name}")
        super().__setattr__(name, value)

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def __repr__(self) -> str:
        criteria = ", ".join(f"{c.name!r} ({c.objective})" for c in self._criteria)
        if (sites := self._data.sites) is not None:
            return f"<Problem: {len(self._data.names):,} facilities; {criteria}; {len(sites.names):,} candidates>"
        if self.network is not None:
            return f"<Problem: {len(self._data.names):,} facilities; {criteria}; along edges>"
        distances = ", ".join(norm.name for norm, _ in self._data.plane.norms)
        return f"<Problem: {len(self._data.names):,} facilities; {criteria}; {distances}>"


def data_of(problem: Problem) -> ProblemData:
    """It is no attribute, since all attributes with open names are released."""
    return problem._data


def follows_optimism(problem: Problem) -> bool:
    """Whether the problem's index of optimism changes any weight."""
    pairs = zip(problem.criteria, problem._data.given, strict=True)
    return any(weights.ndim == 2 and criterion.optimism is None for criterion, weights in pairs)


def with_optimism(problem: Problem, optimism: float) -> Problem:
    other = copy.copy(problem)
    other._optimism = optimism
    other._data = replace(problem._data, weights=_crisp_weights(other, problem._data.given))
    return other


def _crisp_weights(problem: Problem, given: list[Floats]) -> list[Floats]:
    crisp = []
    for criterion, weights in zip(problem.criteria, given, strict=True):
        if weights.ndim == 2:
            optimism = problem.optimism if criterion.optimism is None else criterion.optimism
            weights = optimism * weights[:, 2] + (1 - optimism) * weights[:, 0]
        if (total := weights.sum()) < 1e-200:
            raise InputError(f"criterion {criterion.name!r}: all its weights are zero; make at least one positive")
        crisp.append(weights / total if problem.normalize or criterion.comparisons is not None else weights)
    return crisp


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not a {type(problem).__name__}; read a file with read_problem")
