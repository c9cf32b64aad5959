"""The command's pictures, as files."""

import math
import os

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .._problem.problem import Problem
from .._results.result import Result
from .._results.service import is_one_in_the_plane
from . import objectives, plot_weights, sites, weights
from .chart import Chart
from .map import close_view, draw_map, whole_view
from .sketch import sketch_of
from .style import INK, Keys, add_legend, new_figure, save
from .sweep import draw_sweep, drawable

_SMALL = 0.15  # a trade-off that takes less of the map's width gets a close-up


def save_result(result: Result, path: str | os.PathLike[str], frontier: pd.DataFrame | None = None) -> None:
    save(result_figure(result, frontier), path)


def save_weights(problem: Problem, path: str | os.PathLike[str]) -> None:
    figure = new_figure(6.0, weights.height_for(problem, weights.heaviest(problem)))
    plot_weights(problem, ax=figure.add_subplot())
    save(figure, path)


def save_sweep(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    save(sweep_figure(frame), path)


def result_figure(result: Result, frontier: pd.DataFrame | None = None) -> Figure:
    """The map, a close-up where it needs one, and the objective space if there are several criteria."""
    if not is_one_in_the_plane(result):
        return _sites_figure(result, frontier)
    sketch, chart, count = sketch_of(result, frontier), Chart(result.problem), len(result.criteria)
    whole, close = whole_view(chart, sketch), close_view(chart, sketch)
    if close and close.longest > _SMALL * whole.longest:
        close = None
    figure, panels = _panels(whole.size.imag * chart.aspect(whole) / whole.size.real, close is not None, result)
    keys = draw_map(panels[0], sketch)
    if close:
        corner, size = (close.low.real, close.low.imag), (close.size.real, close.size.imag)
        frame = panels[0].add_artist(Rectangle(corner, *size, fill=False, edgecolor=INK, linewidth=0.6, zorder=2.5))
        draw_map(panels[1], sketch, close_up=True)
        panels[1].set_title("close-up", fontsize="medium")
        keys.append((frame, "close-up"))
    if count > 1:
        keys += objectives.draw_objectives(panels[-1], sketch)
    add_legend(figure, keys, loc="outside lower center", ncols=2 if len(panels) == 1 else 4)
    return figure


def _sites_figure(result: Result, frontier: pd.DataFrame | None) -> Figure:
    shape = sites.lanes_height(result) / 4.4
    if mapped := sites.has_map(result):
        view = sites.sites_view(result)
        shape = view.size.imag * Chart(result.problem).aspect(view) / view.size.real
    count = len(result.criteria)
    width, height = (min(5.6 / shape, 6.4), min(5.6, 6.4 * shape)) if mapped else (4.4, 4.4 * shape)
    widths, labels = [width, 3.6][:count], {1: 0.0, 2: 0.9}.get(count, 3.4)
    rows = objectives.height_for(result) - 1.0 if count > 2 else 0.0
    figure = new_figure(sum(widths) + 1.0 + labels, max(height + 0.6, rows) + 0.7)
    panels = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    keys = sites.draw_sites(panels[0], result)
    if count > 1:
        keys += objectives.draw_objectives(panels[1], sketch_of(result, frontier))
    add_legend(figure, keys, loc="outside lower center", ncols=2 if count == 1 else 4)
    return figure


def _panels(shape: float, close_up: bool, result: Result) -> tuple[Figure, list[Axes]]:
    """For a map whose height is `shape` times its width. Sizes are in inches."""
    count = len(result.criteria)
    # Beside a map, rows of criteria need room for their names and figures.
    labels, rows = (2.6, objectives.height_for(result) - 1.0) if count > 2 else (0.9, 0.0)
    if not close_up or count == 1:
        widths = [min(4.4 / shape, 5.2), *([3.6] if close_up or count > 1 else [])]
        figure = new_figure(sum(widths) + 0.8 + labels * (len(widths) - 1), max(widths[0] * shape + 0.6, rows) + 0.7)
        row = list(figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0])
        if count == 2:
            row[1].set_box_aspect(widths[0] * shape / widths[1])  # as tall as the map
        return figure, row
    if count > 2:
        heights = [min(4.0, 4.6 * shape) + 0.6, rows]
        figure = new_figure(9.6, sum(heights) + 0.7, compress=False)
        upper, lower = figure.subfigures(2, 1, height_ratios=heights, squeeze=False)[:, 0]
        return figure, [*upper.subplots(1, 2, width_ratios=[1 / shape, 1]), lower.add_subplot()]
    if shape > 0.9:
        figure = new_figure(6.2 / shape + 4.6, 7.6, compress=False)
        panels = figure.subplot_mosaic("MC;MO", width_ratios=[6.2 / shape, 2.8])
    else:
        figure = new_figure(7.6, 6.6 * shape + 4.9, compress=False)
        panels = figure.subplot_mosaic("MM;CO", height_ratios=[6.6 * shape, 2.9])
    return figure, [panels[key] for key in "MCO"]


def sweep_figure(frame: pd.DataFrame) -> Figure:
    """A panel for R, for each coordinate and for each criterion."""
    columns = sorted(drawable(frame), key=lambda name: name != "satisfaction")
    rows = math.ceil(len(columns) / 3)
    figure = new_figure(9.2, 2.5 * rows + 0.2)
    keys: Keys = []
    for position, column in enumerate(columns, 1):
        keys = draw_sweep(figure.add_subplot(rows, 3, position), frame, column)
    add_legend(figure, keys, loc="outside lower center", ncols=2)
    return figure
