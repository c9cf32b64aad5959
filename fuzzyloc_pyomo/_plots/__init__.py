"""Pictures. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._errors import InputError
from .._problem.problem import Problem, check_problem
from .._result import Result
from .._values import whole
from .style import axes_or_new, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_map(result: Result, *, ax: "Axes | None" = None, close_up: bool = False, names: bool = True) -> "Axes":
    """The facilities, the region, each criterion's own optimum, Pareto optimal locations and the compromise.

    close_up: show only the part of the map in which the criteria disagree.
    names: whether facilities are named, if they are few enough.
    """
    from .map import draw_map
    from .sketch import sketch_of

    _check_result(result)
    ax = axes_or_new(ax, 6.0, 6.0)
    legend_below(ax, draw_map(ax, sketch_of(result), close_up, names))
    return ax


def plot_objectives(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """The trade-off: one criterion against the other if there are two, and else a row for each."""
    from .objectives import draw_objectives, height_for
    from .sketch import sketch_of

    _check_result(result)
    ax = axes_or_new(ax, 6.0, height_for(result))
    legend_below(ax, draw_objectives(ax, sketch_of(result, with_ties=False)))
    return ax


def plot_weights(problem: Problem, *, ax: "Axes | None" = None, top: int | None = None) -> "Axes":
    """Each facility's fuzzy weights as triangles, and its crisp weights as marks.

    top: how many of the heaviest facilities to show; by default, as many as stay legible.
    """
    from .weights import draw_weights, heaviest, height_for

    check_problem(problem)
    rows = heaviest(problem, None if top is None else whole(top, "top", 1))
    ax = axes_or_new(ax, 6.0, height_for(problem, rows))
    legend_below(ax, draw_weights(ax, problem, rows))
    return ax


def plot_sweep(frame: pd.DataFrame, *, ax: "Axes | None" = None, column: str = "satisfaction") -> "Axes":
    """One column of the frame that `sweep` gives, against the index of optimism."""
    from .sweep import check_sweep, draw_sweep

    check_sweep(frame, column)
    ax = axes_or_new(ax, 5.0, 3.6)
    legend_below(ax, draw_sweep(ax, frame, column))
    return ax


def _check_result(result: Any) -> None:
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not a {type(result).__name__}; pass what solve returns")
