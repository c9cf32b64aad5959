"""Pictures. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._errors import InputError
from .._problem.problem import Problem, check_problem
from .._result import Result
from .._values import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUFFIXES = (".png", ".svg", ".pdf")


def plot_map(result: Result, *, ax: "Axes | None" = None, close_up: bool = False, names: bool = True) -> "Axes":
    """The facilities, the region, each criterion's own optimum, Pareto optimal locations and the compromise.

    close_up: show only the part of the map in which the criteria disagree.
    names: whether facilities are named, if they are few enough.
    """
    from . import map, sketch, style

    _check_result(result)
    ax = style.axes_or_new(ax, 6.0, 6.0)
    return style.legend_below(ax, map.draw_map(ax, sketch.sketch_of(result), close_up, names))


def plot_objectives(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """The trade-off: one criterion against the other if there are two, and else a row for each."""
    from . import objectives, sketch, style

    _check_result(result)
    ax = style.axes_or_new(ax, 6.0, objectives.height_for(result))
    return style.legend_below(ax, objectives.draw_objectives(ax, sketch.sketch_of(result, with_ties=False)))


def plot_weights(problem: Problem, *, ax: "Axes | None" = None, top: int | None = None) -> "Axes":
    """Each facility's fuzzy weights as triangles, and its crisp weights as marks.

    top: how many of the heaviest facilities to show; by default, as many as stay legible.
    """
    from . import style, weights

    check_problem(problem)
    rows = weights.heaviest(problem, None if top is None else whole(top, "top", 1))
    ax = style.axes_or_new(ax, 6.0, weights.height_for(problem, rows))
    return style.legend_below(ax, weights.draw_weights(ax, problem, rows))


def plot_sweep(frame: pd.DataFrame, *, ax: "Axes | None" = None, column: str = "satisfaction") -> "Axes":
    """One column of the frame that `sweep` gives, against the index of optimism."""
    from .style import axes_or_new, legend_below
    from .sweep import check_sweep, draw_sweep

    check_sweep(frame, column)
    ax = axes_or_new(ax, 5.0, 3.6)
    return legend_below(ax, draw_sweep(ax, frame, column))


def _check_result(result: Any) -> None:
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not a {type(result).__name__}; pass what solve returns")
