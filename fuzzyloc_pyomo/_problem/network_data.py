"""What a problem knows of its network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from .._base import input_limits
from .._base.errors import InputError, UnsupportedError, warn
from .._base.values import Floats, Indices, number
from .._geometry.crs import in_degrees, transform
from .._geometry.norms import Points
from .._geometry.region import Region
from .._roads.paths import Arcs, distances
from .._roads.roads import Place, Polylines, Roads
from .._tables.headings import Headings, find_column
from .._tables.roads.names import positions
from .._tables.status import warn_of_status
from .candidates import already_open, check_left
from .criterion import Criterion
from .data import Plane
from .facilities import facility_names
from .located import located
from .network import Network, network_of, roads_of
from .objectives import OBJECTIVES, Objective, values_of_service
from .sites import Service, Sites
from .snapping import Snapped, snapped, warn_of_cut_off, with_crs

_FEWER = "give candidates, merge facilities, or cut the network to the area of interest"


@dataclass(frozen=True, eq=False)
class NetworkData:
    """Coordinates that it returns are in the problem's CRS."""

    network: Network
    roads: Roads
    homes: Snapped  # of the facilities
    crs: CRS | None
    candidates: tuple[pd.DataFrame, Snapped] | None  # a table of their own, with its points in the problem's CRS
    _reach: list[tuple[Floats, Indices]] = field(default_factory=list)  # found by the first solve, on its clock

    @classmethod
    def of(
        cls, network: Network, frame: pd.DataFrame, names: pd.Index, own: CRS | None, stated: Any, candidates: Any
    ) -> "NetworkData":
        """`own` is the facilities' CRS, and `stated` the problem's argument."""
        homes, roads = snapped(frame, names, own, with_crs(roads_of(network), stated, own), network.snap)
        given, nodes, site_names = None, homes.nodes[:0], names[:0]
        if isinstance(candidates, pd.DataFrame):
            table, theirs = located(candidates, stated, "the candidates")
            if not len(table):
                raise InputError("there are no candidates; give at least one")
            site_names = facility_names(table, "candidate")
            (nodes, steps, points), roads = snapped(table, site_names, theirs or own, roads, network.snap)
            given = table, Snapped(nodes, steps, None if points is None else transform(points, theirs, own))
        if len(roads.nodes) > len(roads_of(network).nodes):
            network = network_of(roads, network.place, network.snap)
        data = cls(network, roads, homes, own, given)
        warn_of_cut_off(data.arcs, homes.nodes, names, nodes, site_names)
        return data

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs.of(self.roads)

    def reach(self, tick: Callable[[], None] = lambda: None) -> tuple[Floats, Indices]:
        """The distances from every node to each node that has a facility, and each facility's row among those."""
        if not self._reach:
            homes, rows = np.unique(self.homes.nodes, return_inverse=True)
            self._reach.append((distances(self.arcs, None, homes, tick), rows))
        return self._reach[0]

    @property
    def axes(self) -> tuple[str, str]:
        return ("lon", "lat") if in_degrees(self.crs) else ("x", "y")

    def moved(self, points: Points) -> Points:
        return transform(points, self.roads.crs, self.crs) if len(points) else points

    def points(self, nodes: Any) -> Points:
        assert self.roads.points is not None
        return self.moved(self.roads.points[nodes])

    def shapes(self, edges: Indices) -> Polylines:
        shapes = self.roads.shapes(edges)
        return shapes._replace(vertices=self.moved(shapes.vertices), wraps=in_degrees(self.crs))

    def columns(self, points: Points | None) -> dict[str, Floats]:
        return {} if points is None else dict(zip(self.axes, (points.real, points.imag), strict=True))

    def ways(self, edge: int, shares: Floats) -> tuple[Floats, Floats]:
        """The rows of `reach` at points of an edge: by way of its tail, and by way of its head."""
        roads, table = self.roads, self.reach()[0]
        by_tail = table[:, roads.tails[edge], None] + shares * roads.returns[edge]
        return by_tail, table[:, roads.heads[edge], None] + (1 - shares) * roads.lengths[edge]

    def distances_at(self, place: Place) -> Floats:
        """To each facility."""
        table, rows = self.reach()
        if place.node >= 0:
            return table[rows, place.node]
        return np.minimum(*self.ways(place.edge, np.array([place.share])))[rows, 0]

    def point_at(self, place: Place) -> Points:
        if place.node >= 0:
            return self.points([place.node])
        return self.shapes(np.array([place.edge])).points_at(np.array([0]), place.share)

    def values_at(self, place: Any, objectives: Mapping[str, Objective]) -> dict[str, float]:
        served = self.distances_at(place if isinstance(place, Place) else self.place_named(place))
        return values_of_service(objectives, Service(served))

    def place_named(self, given: Any) -> Place:
        """From a node's name, or a row of `Result.locations`."""
        roads = self.roads
        if isinstance(given, pd.DataFrame) and len(given) == 1:
            given = given.to_dict("records")[0]
        row = given.to_dict() if isinstance(given, pd.Series) else given
        row = row if isinstance(row, Mapping) else {"node": row[0] if isinstance(row, list) and len(row) == 1 else row}
        unknown = InputError(f'{given!r} is no place on the network; give a node, or {{"edge": 7, "offset": 2.5}}')
        if not pd.api.types.is_hashable(row.get("node")) or not pd.api.types.is_scalar(row.get("edge")):
            raise unknown
        if pd.isna(row.get("edge")):
            if (node := int(positions(roads.nodes.index, [row.get("node")])[0])) < 0:
                raise unknown
            return Place(node)
        edges, offset = np.flatnonzero(roads.numbers == row["edge"]), number(row.get("offset"), "offset")
        if not len(edges) or not roads.two_way[edges[0]] or not 0 <= offset <= roads.lengths[edges[0]]:
            raise InputError(f"there is no two-way edge {row['edge']!r} with the offset {offset:g}; see network.edges")
        return Place(-1, int(edges[0]), offset / float(roads.lengths[edges[0]] or 1.0))

    def with_nodes(self, assignment: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
        """With each facility's node, and the straight step to it."""
        rows = names.get_indexer(assignment.index)
        return assignment.assign(node=self.roads.nodes.index[self.homes.nodes[rows]], step=self.homes.steps[rows])

    def with_coordinates(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The facilities, of which those that only name a node get its coordinates."""
        labels = Headings().coordinates(frame.columns)
        if (points := self.homes.points) is None:
            return frame.drop(columns=list(labels.values()))
        for label, part in zip(labels.values() or self.axes, (points.real, points.imag), strict=True):
            frame[label] = part
        return frame


def fits_edges(kind: type[Objective]) -> bool:
    """Along an edge, only sums and maxima of the distances have breakpoints that are known."""
    return kind.minisum or kind.bottleneck


def check_choices(
    network: Network,
    criteria: Sequence[Criterion],
    count: Any,
    candidates: Any,
    distance_matrix: Any,
    has_capacities: bool,
) -> None:
    """What does not go with this network."""
    roads_of(network)
    if distance_matrix is not None:
        raise InputError("both a network and a distance_matrix give the distances; keep one")
    if network.snap == "roads" and candidates is None and (has_capacities or any(c.column for c in criteria)):
        raise UnsupportedError(
            'snap = "roads" makes nodes that have no cost or capacity; give candidates, or use snap = "nodes"'
        )
    if network.place == "nodes":
        return
    unfit = [f"the objective {c.objective}" for c in criteria if not fits_edges(OBJECTIVES[c.objective])]
    unfit += ["candidates"] * (candidates is not None) + ["several new facilities"] * (count != (1, 1))
    if unfit:
        raise UnsupportedError(f'place = "edges" does not take {unfit[0]}; use place = "nodes"')


def warn_of_unused_norms(distance: str, frame: pd.DataFrame) -> None:
    if distance != "l2" or find_column(frame.columns, "distance") is not None:
        warn("", "distances run along the network, so `distance` is not used")


def network_sites(
    data: NetworkData,
    table: pd.DataFrame | None,
    count: tuple[int, int],
    region: Region | None,
    plane: Plane | None,
    crs: Any,
) -> Sites | None:
    """The given candidates, or else every node, within the region. None along edges."""
    roads, facilities = data.roads, len(data.homes.nodes)
    if region is not None and (plane is None or (roads.points is None and table is None)):
        raise InputError("a region needs a network with coordinates; give its nodes some, or leave the region out")
    if (table is not None or data.network.place == "edges") and already_open(roads.nodes, roads.nodes.index).any():
        cure = 'use place = "nodes"' if table is None else "list those nodes among the candidates instead"
        raise InputError(f"nodes that are open count only where every node is a candidate; {cure}")
    if data.network.place == "edges":
        _check_size(len(np.unique(data.homes.nodes)), len(roads.nodes), "merge facilities, or cut the network smaller")
        return None
    if table is None:
        warn_of_status(roads.nodes, ())
        table, names, nodes = roads.nodes, roads.nodes.index.rename("candidate"), np.arange(len(roads.nodes))
        points = None if roads.points is None else data.points(nodes)
        places = pd.DataFrame({"node": names, **data.columns(points)})
    else:
        table, (nodes, _, points) = data.candidates or (table, data.homes)
        names = facility_names(table, "candidate")
        places = pd.DataFrame({"name": names, "node": roads.nodes.index[nodes], **data.columns(points)})
    is_open = already_open(table, names)
    kept = np.arange(len(names))
    if region is not None and plane is not None:
        if points is None:
            raise InputError("a region needs candidates with coordinates; give them some, or leave the region out")
        kept = np.flatnonzero(is_open | plane.holds(points))
        check_left(int((~is_open[kept]).sum()), int((~is_open).sum()), count[1])
    _check_size(facilities, len(kept), _FEWER)
    homes, rows = np.unique(data.homes.nodes, return_inverse=True)
    if len(homes) == facilities:  # spares a copy of the matrix
        matrix = distances(data.arcs, nodes[kept], data.homes.nodes)
    else:
        matrix = distances(data.arcs, nodes[kept], homes)[rows]
    places = places.iloc[kept].reset_index(drop=True)
    return Sites(matrix, names[kept], places, is_open[kept], table.iloc[kept], *count)


def _check_size(facilities: int, sites: int, cure: str) -> None:
    if facilities * sites > input_limits.MATRIX_ENTRIES:
        raise InputError(
            f"the {facilities * sites:,} distances from {sites:,} nodes to {facilities:,} facilities are past the "
            f"limit of {input_limits.MATRIX_ENTRIES:,}; {cure}"
        )
