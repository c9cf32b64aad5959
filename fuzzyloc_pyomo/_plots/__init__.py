"""Pictures. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base.errors import InputError
from .._base.values import whole
from .._problem.problem import Problem, check_problem
from .._results.result import Result
from .._results.sensitivity import Sensitivity
from .._results.service import is_one_in_the_plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUFFIXES = (".png", ".svg", ".pdf")


def plot_map(result: Result, *, ax: "Axes | None" = None, close_up: bool = False, names: bool = True) -> "Axes":
    """The facilities, the region, each criterion's own optimum, Pareto optimal locations and the compromise.

    Among candidates, on a network or for several new facilities it shows who serves whom, and without coordinates
    each server's distances.

    close_up: show only the part of the map in which the criteria disagree, or in which the servers stand.
    names: whether facilities are named, if they are few enough.
    """
    from . import map, sites, sketch, style

    _check_result(result)
    ax = style.axes_or_new(ax, 6.0, 6.0)
    if not is_one_in_the_plane(result):
        return style.legend_below(ax, sites.draw_sites(ax, result, close_up, names))
    return style.legend_below(ax, map.draw_map(ax, sketch.sketch_of(result), close_up, names))


def plot_objectives(result: Result, *, ax: "Axes | None" = None, frontier: pd.DataFrame | None = None) -> "Axes":
    """The trade-off: one criterion against the other if there are two, and else a row for each.

    frontier: what `frontier` gives for the same problem. Only one new facility in the plane has a curve without it.
    """
    from . import objectives, sketch, style

    _check_result(result)
    if frontier is not None:
        _check_frontier(frontier, result)
    ax = style.axes_or_new(ax, 6.0, objectives.height_for(result))
    return style.legend_below(ax, objectives.draw_objectives(ax, sketch.sketch_of(result, frontier, with_ties=False)))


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


def plot_sensitivity(found: Sensitivity, *, ax: "Axes | None" = None, close_up: bool = False) -> "Axes":
    """On the map, the draws' places with an area that holds nine tenths of them, or each site's share of the draws.

    Without coordinates the shares are bars.

    close_up: show only the part of the map in which the draws lie.
    """
    from . import around, style

    if not isinstance(found, Sensitivity):
        raise InputError(f"expected a Sensitivity, not a {type(found).__name__}; pass what sensitivity returns")
    ax = style.axes_or_new(ax, 6.0, 6.0)
    return style.legend_below(ax, around.draw_sensitivity(ax, found, close_up))


def _check_frontier(frame: Any, result: Result) -> None:
    names = result.criteria.index
    headings = list(frame.columns[-len(names) :]) if isinstance(frame, pd.DataFrame) else []
    if len(headings) < len(names) or not all(str(h).startswith(q) for h, q in zip(headings, names, strict=True)):
        raise InputError("frontier must end with a column for each criterion; pass this problem's frontier")


def _check_result(result: Any) -> None:
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not a {type(result).__name__}; pass what solve returns")
