"""A validated problem: all that decides the answer."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._base.values import Floats, share, truth
from .._geometry.norms import as_rows, block_norms, norm_named
from .._geometry.region import Region
from .._tables.headings import Headings
from .candidates import candidate_sites, checked_count, has_coordinates, warn_of_unused_distance
from .criterion import Criterion, checked_criteria, checked_epsilon, checked_limits, takes_weights, with_fuzziness
from .data import ProblemData
from .evaluation import in_plane, values_at
from .facilities import FUZZY_PARTS, facility_names, given_weights, norm_groups, standard_frame, warn_of_spread
from .joining import joined
from .located import check_one_unit, located
from .network import Network
from .network_data import NetworkData, check_choices, network_sites, warn_of_unused_norms
from .plane import check_objectives, plane_of, warn_of_distortion
from .rules import ServiceRules
from .weighing import weighed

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
    limits: rules that only constrain, each a Criterion with `at_most` or `at_least`.
    max_distance: among sites, a pair that is farther apart cannot serve.
    serve_all: among sites, False lets a facility be left without a server.
    demand, capacity: among sites, a column of the facilities, and a column of the candidates or one number.
    split: whether a facility's demand may be shared among sites.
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
        limits: Iterable[Criterion] = (),
        max_distance: float | None = None,
        serve_all: bool = True,
        demand: str | None = None,
        capacity: str | float | None = None,
        split: bool = False,
    ) -> None:
        self._criteria = tuple(with_fuzziness(c, fuzzify, spread) for c in checked_criteria(criteria))
        self._limits = tuple(with_fuzziness(c, fuzzify, spread) for c in checked_limits(limits, self._criteria))
        self._rules = ServiceRules(max_distance, serve_all, demand, capacity, split)
        self._optimism = share(optimism, "optimism")
        if nadir not in PAYOFF_KINDS:
            raise InputError(f"unknown kind of nadir {nadir!r}; {suggestion(nadir, PAYOFF_KINDS)}")
        self._nadir = nadir
        self._epsilon = checked_epsilon(epsilon, nadir, len(self._criteria))
        self._normalize = truth(normalize, "normalize")
        if region is not None and not isinstance(region, Region):
            raise InputError(f"region must be a Region, not a {type(region).__name__}")
        self._region = region

        among_sites = candidates is not None or distance_matrix is not None or network is not None
        count = checked_count(new_facilities, among_sites)
        measures = (*self._criteria, *self._limits)
        if network is not None:
            check_choices(network, measures, count, candidates, distance_matrix, isinstance(capacity, str))
        if not among_sites:
            check_objectives(measures, count[1])

        headings = Headings(columns)
        facilities = standard_frame(facilities, headings, "facilities")
        if isinstance(candidates, str) and candidates != "facilities":
            raise InputError(f'candidates is {candidates!r}; give a frame, or "facilities"')
        if candidates is not None and not isinstance(candidates, str):
            candidates = standard_frame(candidates, headings, "candidates")
            check_one_unit(facilities, candidates)
        facilities, candidates, pairs = joined(facilities, candidates, distance_matrix, measures, headings)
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
        given = {criterion.name: given_weights(criterion, frame, names) for criterion in measures}
        warn_of_spread(self._criteria, self._optimism)
        sites = None
        table = frame if isinstance(candidates, str) else candidates
        if on_roads is not None:
            sites = network_sites(on_roads, table, count, region, plane, crs)
        elif among_sites:
            sites = candidate_sites(table, pairs, names, plane, count, region, crs)
        if sites is None:
            self._rules.check_absent()
        else:
            sites = self._rules.applied(sites, frame, names)
        objectives = weighed(measures, given, self._optimism, self._normalize, sites)
        self._rules.check_objectives(objectives)
        unit = on_roads.roads.unit if on_roads is not None else None if pairs is None else ""
        self._data = ProblemData(frame, names, given, objectives, plane, count, sites, unit, on_roads)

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
        """Those in the region, indexed by name: the coordinates if there are any, `open`, costs and capacities."""
        if (sites := self._data.sites) is None:
            return None
        objectives = self._data.objectives.values()
        columns = {each.criterion.column: each.as_sum().costs for each in objectives if each.criterion.column}
        if isinstance(self.capacity, str):
            columns[self.capacity] = sites.capacity
        places = sites.places.drop(columns="name", errors="ignore")
        return places.assign(**{**columns, "open": sites.open}).set_axis(sites.names)

    @property
    def network(self) -> Network | None:
        return None if self._data.network is None else self._data.network.network

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return self._criteria

    @property
    def limits(self) -> tuple[Criterion, ...]:
        return self._limits

    @property
    def max_distance(self) -> float | None:
        return self._rules.max_distance

    @property
    def serve_all(self) -> bool:
        return self._rules.serve_all

    @property
    def demand(self) -> str | None:
        return self._rules.demand

    @property
    def capacity(self) -> str | float | None:
        return self._rules.capacity

    @property
    def split(self) -> bool:
        return self._rules.split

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
        """The crisp weights: a row for each facility and a column for each criterion that has weights."""
        weighted = filter(takes_weights, self._criteria)
        return pd.DataFrame({c.name: self._data.objectives[c.name].weights for c in weighted}, self.names)

    def fuzzy_weights(self, criterion: str) -> pd.DataFrame:
        """One criterion's weights, with the columns lower, modal, upper and crisp."""
        known = list(self._data.objectives)
        if criterion not in known:
            raise InputError(f"unknown criterion {criterion!r}; {suggestion(criterion, known)}")
        if not takes_weights(self._data.objectives[criterion].criterion):
            raise InputError(f"criterion {criterion!r} is a cost, which has no weights; see the problem's candidates")
        given, crisp = self._data.given[criterion], self._data.objectives[criterion].weights
        parts = [given] if given.ndim == 2 else [crisp] * 3
        return pd.DataFrame(np.column_stack([*parts, crisp]), self.names, [*FUZZY_PARTS, "crisp"])

    def to_plane(self, points: Any) -> Floats:
        """Points in the coordinates of the Pyomo models: km east and north for longitude and latitude."""
        return as_rows(in_plane(self._data.plane, points))

    def evaluate(self, points: Any) -> Floats:
        """The objectives at one point `(x, y)`, as a vector, or at many, as a row for each point.

        For several new facilities in the plane it takes a point for each, and gives one vector.
        Among candidates it takes the names of the chosen ones, and along edges a node's, or a row of `locations`.
        Each facility goes to its nearest site, so use `Result.compare` where there are capacities.
        """
        return values_at(self._data, [criterion.name for criterion in self._criteria], points)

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


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not a {type(problem).__name__}; read a file with read_problem")
