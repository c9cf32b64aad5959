"""Performance profiles, time against size and error against time: a panel for each group of instances."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from .._plots.style import COLOURS, add_legend, literal, new_figure
from .statistics import Group, profile, shifted_mean

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "osD^vP<X>"
_WIDEST = 48  # characters
_SMALLEST_ERROR = 1e-12  # below it the axis is linear, so that 0 has a place


def profiles_figure(groups: list[Group], labels: list[str]) -> Figure:
    figure, styles = _panels(groups, labels, marker="none")
    for axes, group in zip(figure.axes, groups, strict=True):
        times = group.times()
        ratios = profile(times)
        end = 1.3 * max([2.0, *(own[-1] for own in ratios.values() if len(own))])
        for label, own in ratios.items():
            shares = np.append(np.arange(len(own) + 1), len(own)) / len(times)
            axes.step([1, *own, end], shares, where="post", **styles[label])
        axes.set(xlabel="time as a multiple of the fastest run's", ylabel="share of instances solved")
        axes.set(xlim=(1, end), ylim=(-0.02, 1.02))
        _logarithmic(axes, "x")
    return figure


def sizes_figure(groups: list[Group], labels: list[str], time_limit: float, shift: float) -> Figure:
    figure, styles = _panels(groups, labels)
    for axes, group in zip(figure.axes, groups, strict=True):
        times, sizes = group.times(), group.rows.groupby("instance").facilities.first().astype(float)
        means = times.replace(np.inf, time_limit).groupby(sizes).agg(lambda column: shifted_mean(column, shift))
        all_solved = np.isfinite(times).groupby(sizes).all()
        for label in group.labels:
            axes.plot(means[label], **styles[label])
            hollow: dict[str, Any] = styles[label] | {"linestyle": "none", "markerfacecolor": "white", "zorder": 3}
            axes.plot(means[label][~all_solved[label]], **hollow)
        hint = "" if all_solved.all(axis=None) else " (hollow: not all solved)"
        axes.set(xlabel=f"facilities{hint}", ylabel="seconds, shifted geometric mean")
        _logarithmic(axes, "xy")
    return figure


def errors_figure(groups: list[Group], labels: list[str]) -> Figure:
    figure, styles = _panels(groups, labels, linestyle="none", markerfacecolor="none")
    for axes, group in zip(figure.axes, groups, strict=True):
        for label, rows in group.rows.groupby("label", sort=False):
            axes.plot(rows.seconds, rows.satisfaction_error, **styles[str(label)])
        axes.set_yscale("symlog", linthresh=_SMALLEST_ERROR)
        axes.set(xlabel="seconds", ylabel="error in R", ylim=(-_SMALLEST_ERROR / 2, 1))
        axes.set_yticks([0, *np.logspace(-10, 0, 6)])
        if group.rows.satisfaction_error.notna().any():
            _logarithmic(axes, "x")
    return figure


def _logarithmic(axes: Axes, names: str) -> None:
    """With ticks that spell their numbers out."""
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        low, high = axis.get_view_interval()
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter("{x:,.10g}")
        axis.set_minor_formatter(NullFormatter())


def _panels(groups: list[Group], labels: list[str], **shared: Any) -> tuple[Figure, dict[str, dict[str, Any]]]:
    """Empty panels above a legend, and each run's style."""
    styles: dict[str, dict[str, Any]] = {}
    for k, label in enumerate(labels):
        line = {"color": COLOURS[k % len(COLOURS)], "linestyle": _DASHES[k % len(_DASHES)], "linewidth": 1.6}
        styles[label] = line | {"marker": _MARKERS[k % len(_MARKERS)], "markersize": 5} | shared
    shown = [label for label in labels if any(label in group.labels for group in groups)]
    across = 1 if len(groups) == 1 else 2
    down = math.ceil(len(groups) / across)
    legend_columns = max(1, 56 * across // (8 + min(_WIDEST, max(map(len, shown)))))
    figure = new_figure(1.2 + 4.2 * across, 3.5 * down + 0.25 * math.ceil(len(shown) / legend_columns), compress=False)
    for place, group in enumerate(groups, start=1):
        axes = figure.add_subplot(down, across, place)
        axes.set_title("\n".join(literal(line, _WIDEST) for line in textwrap.wrap(group.title, _WIDEST)), size="medium")
        axes.grid(color="0.9")
    keys = [(Line2D([], [], **styles[label]), literal(label, _WIDEST)) for label in shown]
    add_legend(figure, keys, loc="outside lower center", ncols=legend_columns, handlelength=3.5)
    return figure, styles
