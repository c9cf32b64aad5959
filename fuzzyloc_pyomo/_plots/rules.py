"""What capacities and radii add to a picture of who serves whom."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from .._base.values import Floats, Indices
from .._geometry.norms import Points, as_rows
from .._geometry.projection import Projection
from .._problem.objectives import Objective
from .._problem.problem import Problem, data_of
from .._results.result import Result
from .._results.service import nearest_open, sent_past, service_of
from .chart import Chart
from .style import ACCENT, INK, Keys

_MOST_RINGED = 100  # servers; more rings would hide all else
_MOST_FLAGGED = 1500  # facilities
_TURN = np.exp(2j * np.pi * np.linspace(0, 1, 121))
_WANTED: dict[str, Any] = {"color": "0.35", "linestyle": (0, (5, 3))}
_UNWANTED: dict[str, Any] = {"color": ACCENT, "linestyle": (0, (1, 1.5))}


class Radius(NamedTuple):
    length: float
    style: dict[str, Any]
    label: str


def _with_radius(problem: Problem) -> dict[tuple[bool, float], Objective]:
    """One for each kind and radius. The first of a key says whether being within it is bad."""
    objectives = data_of(problem).objectives.values()
    return {(o.exposure is not None, o.criterion.radius): o for o in objectives if o.criterion.radius is not None}


def radii_of(problem: Problem) -> list[Radius]:
    return [
        Radius(radius, _UNWANTED, f"{each.name} within {radius:g}")
        if is_unwanted
        else Radius(radius, _WANTED, f"{each.name} beyond {radius:g}")
        for (is_unwanted, radius), each in _with_radius(problem).items()
    ]


def draw_radii(ax: Axes, result: Result, servers: Points) -> Keys:
    """Only where one distance comes from the coordinates is a radius a line on the map."""
    data, chart, keys = data_of(result.problem), Chart(result.problem), []
    if data.given_unit is not None or len(data.plane.norms) > 1 or not 0 < len(servers) <= _MOST_RINGED:
        return []
    for radius in radii_of(result.problem):
        ball = radius.length * _TURN / data.plane.norms[0][0].lengths(_TURN)
        rings = servers[:, None] + ball
        if chart.projection is not None:
            rings = chart.placed([Projection(complex(server)).to_degrees(ball) for server in servers])
        lines = ax.plot(rings.real.T, rings.imag.T, linewidth=0.9, zorder=1.6, gid="radius", **radius.style)
        keys.append((lines[0], radius.label))
    return keys


def draw_flags(ax: Axes, result: Result, facilities: Indices, points: Points, areas: Floats) -> Keys:
    """Mark the dots, which are of these facilities, that fare worse than the picture would suggest."""
    service, keys = service_of(result), []
    flags = [("sent past a nearer site", sent_past(result), "D", INK), ("without a server", service.left_out, "x", INK)]
    for (is_unwanted, radius), objective in _with_radius(result.problem).items():
        if is_unwanted:
            exposed = np.flatnonzero((nearest_open(result) <= radius) & (objective.weights > 0))
            flags.append((f"{objective.name} at {radius:g}", exposed, "^", ACCENT))
    for label, flagged, marker, colour in flags:
        if not len(flagged):
            continue
        own = np.isin(facilities, flagged)
        sizes = (np.sqrt(areas[own]) + (5 if len(points) <= _MOST_FLAGGED else 1)) ** 2
        style: dict[str, Any] = {"color": colour, "linewidths": 0.7, "zorder": 2.2, "gid": label}
        ax.scatter(points.real[own], points.imag[own], sizes, marker=MarkerStyle(marker, "none"), **style)
        key = Line2D([], [], linestyle="none", marker=marker, color=colour, fillstyle="none", markeredgewidth=0.7)
        keys.append((key, f"{label} ({len(flagged):,})"))
    return keys


def fills(result: Result, servers: int) -> Floats:
    """The share of each server's capacity that is used; NaN where it has no limit."""
    if result.problem.capacity is None:
        return np.full(servers, np.nan)
    loads = result.loads
    return (loads["load"] / loads["capacity"].replace(np.inf, np.nan)).to_numpy()


def draw_gauges(ax: Axes, result: Result, servers: Points, size: float) -> Keys:
    """A ring round each server, filled clockwise as far as its capacity is used."""
    shares, keys = fills(result, len(servers)), []
    style: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 2, "zorder": 4.2}
    for server, share in zip(servers[~np.isnan(shares)], shares[~np.isnan(shares)], strict=True):
        ax.plot(server.real, server.imag, marker=_arc(1), markersize=size, color="0.82", **style)
        ax.plot(server.real, server.imag, marker=_arc(share), markersize=size, color=INK, gid="fill", **style)
        keys = [(Line2D([], [], marker=_arc(0.75), markersize=9, color=INK, **style), "how full")]
    return keys


def _arc(share: float) -> Path:
    return Path(as_rows(1j * np.exp(-2j * np.pi * np.linspace(0, share, 60))))
