"""The roads under a map, and the routes on them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._geometry.norms import Points
from .._problem.network_data import NetworkData
from .._results.result import Result
from .._results.routes import used_roads
from .chart import Chart, View
from .map import MOST_VECTORS
from .style import Keys

_ROAD = "0.78"
_GAP = complex(np.nan, np.nan)  # one line with gaps is drawn far faster than many lines


def with_routes(result: Result, network: NetworkData, view: View) -> View:
    """A route may leave the facilities' box. A network that is not much larger is shown whole."""
    chart = Chart(result.problem)
    routes = chart.placed(np.concatenate([[], *(line for _, line in used_roads(result, network))]))
    view = View.around(np.append(view, routes))
    whole = View.around(np.append(view, chart.placed(network.points(slice(None)))))
    return whole if whole.longest < 1.5 * view.longest else view


def draw_roads(ax: Axes, result: Result, network: NetworkData, view: View, colours: np.ndarray) -> Keys:
    """`colours` are the servers'."""
    chart, shapes = Chart(result.problem), network.shapes(np.arange(len(network.roads.tails)))
    vertices = chart.placed(shapes.vertices)
    seen = int(view.holds(vertices).sum())
    width = float(np.clip(1.1 * (500 / max(1, seen)) ** 0.25, 0.25, 1.4))
    roads = np.insert(vertices, np.flatnonzero(np.diff(shapes.owners)) + 1, _GAP)
    style = {"solid_capstyle": "round", "scalex": False, "scaley": False, "rasterized": seen > 10 * MOST_VECTORS}
    ax.plot(roads.real, roads.imag, color=_ROAD, linewidth=width, zorder=1.2, gid="roads", **style)  # type: ignore[arg-type]
    keys: Keys = [(Line2D([], [], color=_ROAD, linewidth=1.2), "roads")]

    by_colour: dict[str, list[Points]] = {}
    for server, line in used_roads(result, network):
        by_colour.setdefault(colours[server], []).append(np.append(line, _GAP))
    for colour, lines in by_colour.items():
        route = chart.placed(np.concatenate(lines))
        ax.plot(route.real, route.imag, color=colour, linewidth=0.5 + 1.2 * width, zorder=1.7, gid="routes", **style)  # type: ignore[arg-type]
    keys += [(Line2D([], [], color=colour, linewidth=1.6), "routes") for colour in colours[:1]]

    homes = chart.placed(network.points(network.homes.nodes))
    if (visible := np.abs(homes - chart.sites) > 0.01 * view.longest).any():
        steps = np.column_stack([chart.sites, homes, np.full(len(homes), _GAP)])[visible].ravel()
        dotted = ax.plot(steps.real, steps.imag, ":", color="0.35", linewidth=0.9, zorder=1.8, gid="steps")
        keys.append((dotted[0], "step to the node, not counted"))
    return keys
