"""Around the answer: where the draws put the new facilities, and which sites the alternatives have."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import PercentFormatter

from .._base.wording import percent
from .._geometry.norms import Points, as_points, as_rows
from .._problem.problem import data_of
from .._results.plans import chosen_names
from .._results.result import axis_names
from .._results.sensitivity import Sensitivity, drawn_places
from .._results.service import is_one_in_the_plane
from .chart import Chart, View
from .map import MOST_VECTORS, draw_map
from .names import Names
from .sites import draw_sites, has_map
from .sketch import Sketch
from .style import ACCENT, COLOURS, INK, Keys, add_legend, literal, new_figure

_MOST_NAMED = 30
_HELD = 0.9  # of the draws, by the shaded area
_FULL_DISC = 900.0  # in square points, for a site that every draw chooses
_SMALL = 0.25  # a cloud that takes less of the map's width gets a close-up


def draw_sensitivity(ax: Axes, found: Sensitivity, close_up: bool = False) -> Keys:
    if not has_map(found.result):
        return _draw_bars(ax, found)
    return _draw_cloud(ax, found, close_up) if found.sites is None else _draw_shares(ax, found, close_up)


def _draw_shares(ax: Axes, found: Sensitivity, close_up: bool) -> Keys:
    problem, sites, shares = found.result.problem, data_of(found.result.problem).sites, found.sites
    assert sites is not None and shares is not None
    chart, keys = Chart(problem), draw_sites(ax, found.result, names=False)
    shares = shares[(shares > 0) | shares.index.isin(chosen_names(found.result))]
    places = sites.places.iloc[sites.names.get_indexer(shares.index)]
    points = chart.placed(as_points(places[list(axis_names(problem))].to_numpy(float)))
    shown = np.array([complex(*corner) for corner in zip(ax.get_xlim(), ax.get_ylim(), strict=True)])
    if close_up and len(points) > 1:
        chart.show(ax, chart.framed(View.around(points), 0.15))
    elif not View(*shown).holds(points).all():
        chart.show(ax, chart.framed(View.around(np.append(shown, points)), 0.03))
    areas = _FULL_DISC * min(1.0, 6 / (shares.sum() or 1)) * shares.to_numpy()
    style: dict[str, Any] = {"facecolors": [(ACCENT, 0.22)], "edgecolors": ACCENT, "linewidths": 0.8}
    ax.scatter(points.real, points.imag, areas, zorder=4, gid="shares", **style)
    labels = [f"{name}: {percent(share)}" for name, share in shares.iloc[:_MOST_NAMED].items()]
    ax.add_artist(Names(ax, labels, points, np.maximum(np.sqrt(areas) / 2, 4.0)))
    key = Line2D([], [], linestyle="none", marker="o", markersize=11, color=ACCENT, markerfacecolor=(ACCENT, 0.22))
    return [(key, "share of the draws, by area"), *keys]


def _draw_cloud(ax: Axes, found: Sensitivity, close_up: bool) -> Keys:
    result, chart = found.result, Chart(found.result.problem)
    answers, cloud = _cloud(found, chart)
    if is_one_in_the_plane(result):
        keys = draw_map(ax, Sketch(result, cloud[:0], np.empty((0, 0)), [], []), optima=False)
    else:
        keys = draw_sites(ax, result)
    shown = np.array([complex(*corner) for corner in zip(ax.get_xlim(), ax.get_ylim(), strict=True)])
    if close_up:
        chart.show(ax, chart.framed(View.around(np.append(answers, cloud)), 0.12, slimmest=0.75))
    elif not View(*shown).holds(cloud).all():
        chart.show(ax, chart.framed(View.around(np.append(shown, cloud)), 0.03))
    style: dict[str, Any] = {"color": INK, "markeredgewidth": 0, "alpha": 0.6, "rasterized": len(cloud) > MOST_VECTORS}
    (dots,) = ax.plot(cloud.real, cloud.imag, "o", markersize=3, zorder=4, gid="draws", **style)
    shade: dict[str, Any] = {"facecolor": (ACCENT, 0.18), "edgecolor": ACCENT, "linewidth": 0.8}
    nearest = np.abs(cloud[:, None] - answers).argmin(axis=1)
    for answer in np.unique(nearest):
        ax.add_artist(Polygon(_core(cloud[nearest == answer]), zorder=1.9, gid="core", **shade))
    return [(dots, "a draw's compromise"), (Patch(**shade), "nine tenths of the draws"), *keys]


def _cloud(found: Sensitivity, chart: Chart) -> tuple[Points, Points]:
    """The answer's places, and the draws'."""
    answers = found.result.locations[list(axis_names(chart.problem))].to_numpy(float)
    return chart.placed(as_points(answers)), chart.placed(drawn_places(found).ravel())


def _core(points: Points) -> np.ndarray:
    """The corners of the convex hull of the most central points, measured by the cloud's own shape."""
    offsets = as_rows(points - points.mean())
    distances = ((offsets @ np.linalg.pinv(offsets.T @ offsets)) * offsets).sum(axis=1)
    central = points[np.argsort(distances, kind="stable")[: math.ceil(_HELD * len(points))]]
    return shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(as_rows(central))))


def _draw_bars(ax: Axes, found: Sensitivity) -> Keys:
    """Without coordinates. Along edges, a road stands for all places on it."""
    shares = found.sites
    if shares is None:
        rows = found.draws.dropna(subset="satisfaction")[["node", "from", "to"]].itertuples(index=False)
        places = [f"{start} to {end}" if pd.isna(node) else f"node {node}" for node, start, end in rows]
        shares = pd.Series(places, dtype=object).value_counts(normalize=True)
    shares = shares[shares > 0].iloc[:_MOST_NAMED]
    bars = ax.barh(range(len(shares)), shares, color=COLOURS[0], gid="shares")
    ax.bar_label(bars, list(map(percent, shares)), padding=3, fontsize="small")
    ax.set_yticks(range(len(shares)), list(map(literal, shares.index)))
    ax.set(xlim=(0, 1.12), ylim=(max(len(shares), 6) - 0.5, -0.5), xlabel="share of the draws")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return []


def needs_close_up(found: Sensitivity) -> bool:
    if found.sites is not None or not has_map(found.result):
        return False
    chart = Chart(found.result.problem)
    whole = View.around(chart.sites).longest
    return 1e-6 * whole < View.around(np.concatenate(_cloud(found, chart))).longest < _SMALL * whole


def sensitivity_figure(found: Sensitivity) -> Figure:
    views = [False, True] if needs_close_up(found) else [False]
    figure, keys = new_figure(5.6 * len(views), 6.0), []
    for ax, close_up in zip(figure.subplots(1, len(views), squeeze=False)[0], views, strict=True):
        keys += draw_sensitivity(ax, found, close_up)
    add_legend(figure, keys, loc="outside lower center", ncols=2 * len(views))
    return figure


def alternatives_figure(frame: pd.DataFrame) -> Figure:
    """A column for each alternative, and a row for each site that some have."""
    sites = list(dict.fromkeys(name for names in frame["locations"] for name in names))
    figure = new_figure(min(2.4 + 0.7 * len(frame), 60.0), min(1.6 + 0.25 * len(sites), 60.0))
    ax = figure.add_subplot()
    for column, names in enumerate(frame["locations"]):
        colours = [COLOURS[0] if name in frame["locations"].iloc[0] else ACCENT for name in names]
        ax.scatter([column] * len(names), list(map(sites.index, names)), 70, colours, zorder=2, gid="chosen")
    doubts = ["" if status == "optimal" else f"\n{status}" for status in frame["status"]]
    labels = [f"{k + 1}\n{least:.3f}{doubts[k]}" for k, least in enumerate(frame["satisfaction"])]
    ax.set_xticks(range(len(frame)), labels, fontsize="small")
    ax.set_yticks(range(len(sites)), list(map(literal, sites)))
    ax.set(xlim=(-0.5, len(frame) - 0.5), ylim=(max(1, len(sites)) - 0.5, -0.5), xlabel="rank, and satisfaction R")
    ax.grid(color="0.92")
    return figure
