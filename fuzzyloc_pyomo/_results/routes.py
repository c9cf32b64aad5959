"""The shortest route from each facility's server to its node, on the roads' own shapes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from .._base.values import Indices
from .._geometry.layer import Layer
from .._geometry.norms import Points, as_rows
from .._problem.network_data import NetworkData
from .._problem.problem import data_of
from .._roads.paths import tree
from .._roads.roads import Place
from .._tables.roads.names import positions, texts_of
from .result import Result, tables_of
from .service import service_of


def drawn_network(result: Result) -> NetworkData | None:
    """The problem's network, if it has coordinates."""
    network = data_of(result.problem).network
    return None if network is None or network.roads.points is None else network


def used_roads(result: Result, network: NetworkData) -> Iterator[tuple[int, Points]]:
    """Each server's position, with each line that its routes take. What several routes share comes once."""
    homes = network.homes.nodes[service_of(result).facilities]
    for server, place, before, trips in _trees(result, network):
        used, nodes = np.zeros(len(before), bool), np.unique(homes[trips])
        while len(nodes := nodes[~used[nodes]]):
            used[nodes] = True
            nodes = np.unique(before[nodes][before[nodes] >= 0])
        for line in _last_steps(network, place, before, np.flatnonzero(used)):
            yield server, line


def route_lines(result: Result, network: NetworkData) -> np.ndarray:
    """A shapely line for each trip."""
    homes = network.homes.nodes[service_of(result).facilities]
    lines = np.empty(len(homes), object)
    for _, place, before, trips in _trees(result, network):
        earlier, paths = before.tolist(), []
        for node in homes[trips].tolist():
            paths.append(path := [node])
            while earlier[path[-1]] >= 0:
                path.append(earlier[path[-1]])
        nodes = np.unique(np.concatenate(paths))
        steps = dict(zip(nodes.tolist(), _last_steps(network, place, before, nodes), strict=True))
        for trip, path in zip(trips, paths, strict=True):
            vertices = np.concatenate([steps[path[-1]], *(steps[node][1:] for node in path[-2::-1])])
            lines[trip] = shapely.LineString(as_rows(unbroken(vertices, result.problem.geographic)))
    return lines


def unbroken(vertices: Points, in_degrees: bool) -> Points:
    """The short way, also across the date line."""
    return np.unwrap(vertices.real, period=360) + 1j * vertices.imag if in_degrees else vertices


def road_layers(result: Result, network: NetworkData, served: pd.DataFrame) -> dict[str, Layer]:
    """For a GIS, which wants one plain type in each column."""
    edges, crs = network.network.edges.reset_index(), result.problem.crs
    edges[["from", "to"]] = edges[["from", "to"]].apply(texts_of)
    roads = network.shapes(np.arange(len(edges))).lines()
    return {
        "routes": Layer(route_lines(result, network), served.assign(role="route"), crs, "the routes"),
        "roads": Layer(roads, edges.assign(role="road"), crs, "the roads"),
    }


def _trees(result: Result, network: NetworkData) -> Iterator[tuple[int, Place, Indices, Indices]]:
    """For each server that serves any: its position, its place, each node's predecessor, and its trips."""
    service, roads = service_of(result), network.roads
    if data_of(result.problem).sites is None:
        places = [network.place_named(tables_of(result).locations[0])]
    else:
        names = service.servers.get("node", service.servers.index)
        places = [Place(node) for node in positions(roads.nodes.index, names).tolist()]
    for server in np.unique(service.rows).tolist():
        starts = {place.node: 0.0} if (place := places[server]).node >= 0 else _exits(network, place)
        yield server, place, tree(network.arcs, starts), np.flatnonzero(service.rows == server)


def _exits(network: NetworkData, place: Place) -> dict[int, float]:
    roads, (_, edge, share) = network.roads, place
    ends = [(share * roads.returns[edge], roads.tails[edge]), ((1 - share) * roads.lengths[edge], roads.heads[edge])]
    return {int(node): float(length) for length, node in sorted(ends, reverse=True)}  # on a loop the shorter wins


def _last_steps(network: NetworkData, place: Place, before: Indices, nodes: Indices) -> list[Points]:
    """The line by which a route arrives at each node."""
    arrivals = nodes[before[nodes] >= 0]
    edges = network.arcs.between(before[arrivals], arrivals)
    shapes = network.shapes(edges)
    lines = [shapes.vertices[shapes.of(owner)] for owner in range(len(edges))]
    forward = network.roads.heads[edges] == arrivals
    by_node = {node: line if ahead else line[::-1] for node, line, ahead in zip(arrivals, lines, forward, strict=True)}
    return [by_node[node] if node in by_node else _first_step(network, place, node) for node in nodes]


def _first_step(network: NetworkData, place: Place, node: int) -> Points:
    if place.node >= 0:
        return network.points([node, node])
    roads, shape = network.roads, network.shapes(np.array([place.edge]))
    is_loop = roads.tails[place.edge] == roads.heads[place.edge]
    ahead = place.share > 0.5 if is_loop else roads.heads[place.edge] == node
    rest = shape.vertices[shape.shares >= place.share] if ahead else shape.vertices[shape.shares <= place.share][::-1]
    return np.append(shape.points_at(np.array([0]), place.share), rest)
