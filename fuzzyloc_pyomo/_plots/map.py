"""The map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from .._base.values import Floats
from .._geometry.norms import Points, as_points, as_rows
from .._problem.problem import data_of
from .chart import Chart, View
from .marks import draw_compromise, draw_distances, draw_optima, draw_pareto
from .names import Names
from .region import draw_region, with_region
from .sketch import Sketch
from .style import Keys
from .weights import importance

_MOST_NAMED = 80
MOST_VECTORS = 700  # more dots go into an SVG or PDF as one image
MOST_DOTS = 30_000  # more facilities are shown as shades
_CELLS = 220  # along the longer side of the shaded map
_TIED = "#F2B488"


def draw_map(ax: Axes, sketch: Sketch, close_up: bool = False, names: bool = True, optima: bool = True) -> Keys:
    result, chart = sketch.result, Chart(sketch.result.problem)
    view = (close_view(chart, sketch) if close_up else None) or whole_view(chart, sketch)
    chart.show(ax, view)
    draw_distances(ax, result)
    (best, *rest), pareto = _answers(chart, sketch), chart.from_plane(sketch.pareto)
    rivals, ties = np.array(rest if optima else [], complex), [chart.from_plane(part) for part in sketch.ties]

    rows = np.flatnonzero(view.holds(chart.sites))
    weights = importance(result.problem)[rows]
    keys = draw_compromise(ax, result, best.real, best.imag) + _draw_ties(ax, ties)
    keys += draw_optima(ax, result, rivals.real, rivals.imag) if optima else []
    keys += draw_pareto(ax, sketch, pareto.real, pareto.imag)
    if len(rows) > MOST_DOTS:
        keys += _draw_shades(ax, chart.sites[rows], weights, view, chart.aspect(view))
    elif len(rows):
        areas = dot_areas(weights)
        keys += draw_dots(ax, chart.sites[rows], areas)
        if names and len(rows) <= _MOST_NAMED:
            order = np.argsort(-weights, kind="stable")
            curves = [sketch.broken(pareto)] if len(result.criteria) == 2 else []
            lines = np.concatenate([pareto, *map(_dotted, curves + ties)])
            marks = _obstacles(chart.sites[rows[order]], areas[order], np.append(rivals, best), lines, view)
            ax.add_artist(Names(ax, data_of(result.problem).names[rows[order]], *marks))
    return keys + draw_region(ax, chart, view)


def whole_view(chart: Chart, sketch: Sketch) -> View:
    tight = View.around(np.concatenate([View.around(chart.sites), _trade_off(chart, sketch)]))
    return chart.framed(with_region(chart, tight), 0.09 if len(chart.sites) <= _MOST_NAMED else 0.04)


def close_view(chart: Chart, sketch: Sketch) -> View | None:
    """None if there is one point only."""
    tight = View.around(_trade_off(chart, sketch))
    least = 1e-7 * View.around(chart.sites).longest + 1e-11 * abs(tight.centre)
    return chart.framed(tight, 0.15, slimmest=1.0) if tight.longest > least else None


def _answers(chart: Chart, sketch: Sketch) -> Points:
    """The compromise, then the rows of the pay-off table."""
    return chart.placed(as_points(np.vstack([sketch.result.locations, sketch.result.payoff_locations])))


def _trade_off(chart: Chart, sketch: Sketch) -> Points:
    return np.append(_answers(chart, sketch), chart.from_plane(np.concatenate([sketch.pareto, *sketch.ties])))


def _obstacles(sites: Points, areas: Floats, answers: Points, lines: Points, view: View) -> tuple[Points, Floats]:
    """All that names must avoid, the facilities first, with radii in points."""
    # A name stands clear of a larger mark on its facility.
    covered = (np.abs(sites[:, None] - answers) < 0.004 * view.longest).any(axis=1)
    radii = [np.maximum(np.sqrt(areas) / 2, 7.0 * covered), np.full(len(answers), 6.5), np.full(len(lines), 1.5)]
    return np.concatenate([sites, answers, lines]), np.concatenate(radii)


def _dotted(line: Points) -> Points:
    points = (line[:-1] + np.diff(line) * np.linspace(0, 1, 12)[:, None]).ravel()
    return points[np.isfinite(points)]


def dot_areas(weights: Floats) -> Floats:
    """In square points: in proportion to the weights, with about the same ink however many there are."""
    if not weights.any():
        return np.full(len(weights), 4.0)
    mean = min(60.0, 1800 / len(weights) ** 0.78)
    return np.maximum(weights * min(mean / weights.mean(), 260 / weights.max()), min(4.0, mean / 3))


def draw_dots(ax: Axes, sites: Points, areas: Floats) -> Keys:
    order, many = np.argsort(-areas, kind="stable"), len(sites) > MOST_VECTORS
    grey = "0.56" if len(sites) <= _MOST_NAMED else "0.7"  # a crowd must not drown the answer
    style: dict[str, Any] = {"edgecolors": "white", "linewidths": 0 if many else 0.4, "rasterized": many, "zorder": 2}
    ax.scatter(sites.real[order], sites.imag[order], areas[order], color=grey, gid="facilities", **style)
    key = Line2D([], [], linestyle="none", marker="o", markersize=6, color=grey, markeredgewidth=0)
    return [(key, "facilities, area by weight" if len(areas) and np.ptp(areas) > 1e-6 else "facilities")]


def _draw_shades(ax: Axes, sites: Points, weights: Floats, view: View, aspect: float) -> Keys:
    sides = np.array([view.size.imag * aspect, view.size.real])
    cells = np.maximum(1, np.rint(_CELLS * sides / sides.max())).astype(int)
    up, across = (view.low.imag, view.high.imag), (view.low.real, view.high.real)
    shown = np.maximum(weights, np.finfo(float).tiny)  # a weight of 0 still takes its cell
    totals = np.ma.masked_equal(np.histogram2d(sites.imag, sites.real, cells, (up, across), weights=shown)[0], 0)
    greys = LinearSegmentedColormap.from_list("weight", ["#00000014", "#00000060"])
    scale = PowerNorm(0.5, 0, float(np.quantile(totals.compressed(), 0.995)), clip=True)
    image = ax.imshow(totals, greys, scale, aspect=aspect, origin="lower", extent=(*across, *up))
    image.set(interpolation="none", zorder=1, gid="facilities")
    return [(Patch(facecolor="0.7"), "facilities, darker by weight")]


def _draw_ties(ax: Axes, ties: list[Points]) -> Keys:
    style: dict[str, Any] = {"color": _TIED, "zorder": 1.8, "gid": "tied"}
    for part in ties:
        if len(part) > 2:
            ax.add_artist(Polygon(as_rows(part), linewidth=1.5, alpha=0.8, **style))
        elif len(part) == 2:
            ax.plot(part.real, part.imag, linewidth=6, solid_capstyle="round", **style)
        else:
            ax.plot(part.real, part.imag, marker="o", markersize=11, **style)
    return [(Patch(color=_TIED), "equally good locations")] if ties else []
