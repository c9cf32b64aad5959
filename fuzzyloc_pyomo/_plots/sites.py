"""Who serves whom: a map of the new facilities, or without coordinates each server's distances."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from .._base.values import Floats
from .._geometry.norms import Points, as_points, as_rows
from .._problem.problem import data_of
from .._results.result import Result, axis_names
from .._results.routes import drawn_network
from .._results.service import Servers, distance_unit, server_table, service_of
from .chart import Chart, View
from .map import MOST_DOTS, MOST_VECTORS, dot_areas, draw_dots
from .marks import draw_compromise, draw_distances
from .names import Names
from .region import draw_region, with_region
from .roads import draw_roads, with_routes
from .rules import Radius, draw_flags, draw_gauges, draw_radii, fills, radii_of
from .style import COLOURS, INK, Keys, frame_axis, literal, padded
from .weights import importance

_MOST_NAMED = 40  # servers, and again facilities
_MOST_LINES = 1500  # more facilities take their server's colour instead
_MOST_UNCHOSEN = 3000  # more would hide all else
_MOST_LANES = 60
_PALETTE = np.array(COLOURS[:5])
_OPEN: dict[str, Any] = {"marker": "s", "markersize": 7, "color": INK, "markeredgecolor": "white", "linestyle": "none"}


def has_map(result: Result) -> bool:
    data = data_of(result.problem)
    places = result.locations if data.sites is None else data.sites.places
    return data.geometry is not None and axis_names(result.problem)[0] in places


def sites_view(result: Result, close_up: bool = False) -> View:
    """A close-up frames the servers."""
    chart, unchosen = Chart(result.problem), _unchosen(result)
    servers = _points(chart, service_of(result).servers)
    if close_up and len(servers) > 1:
        return chart.framed(View.around(servers), 0.15)
    tight = View.around(np.concatenate([View.around(chart.sites), servers, unchosen]))
    if network := drawn_network(result):
        tight = with_routes(result, network, tight)
    return chart.framed(with_region(chart, tight), 0.09 if len(chart.sites) <= _MOST_NAMED else 0.05)


def draw_sites(ax: Axes, result: Result, close_up: bool = False, names: bool = True) -> Keys:
    draw_distances(ax, result)
    if not has_map(result):
        return _draw_lanes(ax, result)
    chart, service, view = Chart(result.problem), service_of(result), sites_view(result, close_up)
    chart.show(ax, view)
    servers, unchosen = _points(chart, service.servers), _unchosen(result)
    new, old = servers[service.new], servers[~service.new]
    keys = draw_compromise(ax, result, new.real, new.imag)
    size = keys[0][0].get_markersize() * min(1.0, (12 / max(1, len(new))) ** 0.25)
    keys[0][0].set_markersize(size)
    if len(old):
        keys.append((ax.plot(old.real, old.imag, zorder=4.4, gid="open", **_OPEN)[0], "already open"))
    if len(unchosen):
        small: dict[str, Any] = {"markersize": 4.5 if len(unchosen) <= 100 else 2.5, "markeredgewidth": 0.6}
        marks = ax.plot(unchosen.real, unchosen.imag, "s", color="0.3", fillstyle="none", gid="unchosen", **small)
        keys.append((marks[0], "not chosen"))

    shown = np.arange(0, len(chart.sites), -(-len(chart.sites) // MOST_DOTS))
    points, areas = chart.sites[shown], dot_areas(importance(result.problem)[shown])
    colours = _colours(servers)
    if network := drawn_network(result):
        keys += draw_roads(ax, result, network, view, colours)
    if len(points) <= _MOST_LINES:
        keys += draw_dots(ax, points, areas)
        keys += [] if network else _draw_links(ax, service, chart.sites, servers, colours)
    else:
        own = np.full(len(chart.sites), "0.7", colours.dtype)
        own[service.facilities] = colours[service.rows]
        ax.scatter(points.real, points.imag, 2 * areas, own[shown], linewidths=0, rasterized=True, gid="facilities")
        key = Line2D([], [], linestyle="none", marker="o", markersize=4, color=_PALETTE[0])
        keys.append((key, f"facilities{' (a sample)' * (len(shown) < len(chart.sites))}, colour by server"))
    if flags := draw_flags(ax, result, shown, points, areas):
        keys, areas = keys + flags, 2.5 * areas  # names stand clear of the marks
    keys += draw_radii(ax, result, servers)
    if gauges := draw_gauges(ax, result, servers, 1.3 * size):
        keys, size = keys + gauges, 1.4 * size
    if names and len(servers) <= _MOST_NAMED:
        _add_names(ax, result, service, servers, size / 2, points, areas, unchosen, view)
    return keys + draw_region(ax, chart, view)


def _draw_links(ax: Axes, service: Servers, points: Points, servers: Points, colours: np.ndarray) -> Keys:
    ends = np.stack([as_rows(points[service.facilities]), as_rows(servers[service.rows])], axis=1)
    styles = ["solid" if share == 1 else "dashed" for share in service.shares]
    lines = LineCollection(list(ends), colors=colours[service.rows], linestyles=styles or "solid", alpha=0.7)
    lines.set(linewidth=0.8 if len(ends) <= 200 else 0.4, zorder=1.7, gid="assignment")
    ax.add_collection(lines, autolim=False).set_rasterized(len(ends) > MOST_VECTORS)
    labels = {"solid": "who serves whom", "dashed": "a share of the demand"}
    return [(Line2D([], [], color=_PALETTE[0], linewidth=0.8, ls=ls), labels[ls]) for ls in labels if ls in styles]


def _points(chart: Chart, places: pd.DataFrame) -> Points:
    return chart.placed(as_points(places[list(axis_names(chart.problem))].to_numpy(float)))


def _unchosen(result: Result) -> Points:
    """Those that are not simply the facilities, or a network's nodes."""
    chart, sites = Chart(result.problem), data_of(result.problem).sites
    if sites is None or len(sites.names) > _MOST_UNCHOSEN or "name" not in sites.places:
        return np.empty(0, complex)
    points = _points(chart, sites.places)
    if len(points) == len(chart.sites) and np.array_equal(points, chart.sites):
        return points[:0]
    return points[~sites.names.isin(service_of(result).servers.index)]


def _colours(servers: Points) -> np.ndarray:
    """Each server takes the colour whose nearest use so far is farthest away."""
    nearest, chosen = np.full((len(_PALETTE), len(servers)), np.inf), []
    for k, server in enumerate(servers):
        chosen.append(colour := nearest[:, k].argmax())
        nearest[colour] = np.minimum(nearest[colour], np.abs(servers - server))
    return _PALETTE[chosen]


def _add_names(
    ax: Axes,
    result: Result,
    service: Servers,
    servers: Points,
    radius: float,
    points: Points,
    areas: Floats,
    unchosen: Points,
    view: View,
) -> None:
    """The servers' in bold, and then those of a few facilities."""
    data = data_of(result.problem)
    kind = "server " if data.sites is None else "node " * ("name" not in data.sites.places)
    names = [f"{kind}{name}" for name in _with_fill(result, service)]
    names = names if data.sites is not None or len(servers) > 1 else []
    bold, marks, radii = len(names), servers[: len(names)], np.full(len(names), radius)
    if len(points) <= _MOST_NAMED:
        order = np.argsort(-areas, kind="stable")
        order = order[~(np.abs(points[order, None] - marks) < 0.004 * view.longest).any(axis=1)]
        names += data.names[order].tolist()
        marks, radii = np.append(marks, points[order]), np.append(radii, np.sqrt(areas[order]) / 2)
        marks, radii = np.append(marks, unchosen), np.append(radii, np.full(len(unchosen), 3.0))
    before, rest = len(ax.texts), servers[bold:]
    ax.add_artist(Names(ax, names, np.append(marks, rest), np.append(radii, np.full(len(rest), radius))))
    for text in ax.texts[before : before + bold]:
        text.set_fontweight("bold")


def _with_fill(result: Result, service: Servers) -> list[str]:
    """Each server's name, and how full it is."""
    pairs = zip(service.servers.index, fills(result, len(service.new)), strict=True)
    return [str(name) if np.isnan(fill) else f"{name} ({fill:.0%})" for name, fill in pairs]


def lanes_height(result: Result) -> float:
    """In inches, without the legend."""
    return 0.8 + max(2.0, 0.24 * min(_MOST_LANES, len(service_of(result).new)))


def _draw_lanes(ax: Axes, result: Result) -> Keys:
    """A lane for each server, with its facilities at their distances."""
    service, problem = service_of(result), result.problem
    lanes, step = np.arange(len(service.new)), 1 + len(service.rows) // MOST_DOTS
    shown = np.arange(0, len(service.rows), step)
    spread = 0.5 * ((shown * 0.618) % 1 - 0.5)  # or equal distances would hide each other
    keys = draw_compromise(ax, result, np.zeros(service.new.sum()), lanes[service.new])
    if not service.new.all():
        marks = ax.plot(np.zeros((~service.new).sum()), lanes[~service.new], zorder=4.4, gid="open", **_OPEN)
        keys.append((marks[0], "already open"))
    points = service.distances[shown] + 1j * (service.rows[shown] + spread)
    facilities = service.facilities[shown]
    areas = dot_areas(importance(problem)[facilities] * service.shares[shown])
    keys += draw_dots(ax, points, areas) + draw_flags(ax, result, facilities, points, areas)
    ax.hlines(lanes, 0, server_table(result)["greatest_distance"].fillna(0), color="0.8", linewidth=0.6, zorder=1)
    radii = radii_of(problem)
    if problem.max_distance is not None and problem.max_distance < np.inf:
        radii.append(Radius(problem.max_distance, {"color": INK}, f"max_distance {problem.max_distance:g}"))
    keys += [(ax.axvline(radius.length, linewidth=0.8, **radius.style), radius.label) for radius in radii]
    frame_axis(ax, "x", *padded(0, max([service.distances.max(initial=0), *(each.length for each in radii)]), 0.06))
    unit = distance_unit(problem)
    ax.set(ylim=(max(1, len(lanes)) - 0.5, -0.5), xlabel="distance to the server" + f" ({literal(unit)})" * bool(unit))
    step = max(1, -(-len(lanes) // _MOST_LANES))
    ax.set_yticks(lanes[::step], [literal(name, 22) for name in _with_fill(result, service)[::step]])
    ax.tick_params(axis="y", length=0)
    return keys
