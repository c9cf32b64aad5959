"""The marks that the map and the objective space share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._results.result import Result, tables_of
from .._results.service import distance_unit, distances_in_words, is_one_in_the_plane
from .sketch import Sketch
from .style import ACCENT, COLOURS, INK, Keys, criterion_style, literal

_MOST_IN_A_TITLE = 4


def draw_pareto(ax: Axes, sketch: Sketch, x: np.ndarray, y: np.ndarray) -> Keys:
    if not len(x):
        return []
    style: dict[str, Any] = {"color": INK, "marker": "o", "markeredgewidth": 0, "zorder": 3, "gid": "pareto"}
    if not is_one_in_the_plane(sketch.result):  # nothing need lie between them
        return [(ax.plot(x, y, linestyle="none", markersize=4, **style)[0], "frontier")]
    if sketch.values.shape[1] > 2:
        return [(ax.plot(x, y, linestyle="none", markersize=2.4, **style)[0], "Pareto optimal (a sample)")]
    return [(ax.plot(sketch.broken(x), sketch.broken(y), linewidth=0.9, markersize=2.6, **style)[0], "Pareto optimal")]


def optimum_styles(result: Result) -> list[tuple[dict[str, Any], str]]:
    """A style and a label for each row of the pay-off table. Hollow shapes stay visible where they coincide."""
    kind = "perturbed optimum" if result.problem.nadir == "perturbed" else "optimum"
    kind = "best found" if result.status == "feasible" else kind
    hollow = {"markerfacecolor": "none", "markeredgewidth": 1.7, "markersize": 8, "zorder": 4, "gid": "optimum"}
    if len(names := result.criteria.index) > len(COLOURS):
        shared = criterion_style(0) | hollow | {"markersize": 5, "markeredgewidth": 1.1}
        return [(shared, f"{kind} of a criterion")] * len(names)
    return [(criterion_style(q) | hollow, f"{kind} of {literal(name)}") for q, name in enumerate(names)]


def draw_optima(ax: Axes, result: Result, x: np.ndarray, y: np.ndarray) -> Keys:
    if len(result.criteria) == 1:
        return []
    styles = optimum_styles(result)
    rim: dict[str, Any] = {"color": "white", "markeredgewidth": 2.9, "zorder": 3.9, "gid": None}  # below all shapes
    for q, (style, _) in enumerate(styles):
        ax.plot(x[q], y[q], **(style | rim))
    return [(ax.plot(x[q], y[q], **style)[0], label) for q, (style, label) in enumerate(styles)]


def draw_compromise(ax: Axes, result: Result, x: Any, y: Any) -> Keys:
    style: dict[str, Any] = {"markeredgecolor": "white", "markeredgewidth": 0.7, "zorder": 4.5, "gid": "compromise"}
    (star,) = ax.plot(x, y, linestyle="none", marker="*", markersize=15, color=ACCENT, **style)
    label = "optimum" if len(result.criteria) == 1 else f"compromise, R = {result.satisfaction:.3f}"
    if result.status == "feasible":
        return [(star, f"{label.replace('optimum', 'best found')} (not proven)")]
    return [(star, label if result.status == "optimal" else f"{label} ({result.status})")]


def draw_distances(ax: Axes, result: Result) -> None:
    """As a title, unless the Axes have one."""
    shown = [literal(text, 34) for text in distances_in_words(result)[:_MOST_IN_A_TITLE]]
    if shown and not ax.get_title():
        ax.set_title("\n".join(",  ".join(shown[k : k + 2]) for k in range(0, len(shown), 2)), fontsize="medium")


def add_distance_axis(ax: Axes, axis: str, result: Result, q: int) -> None:
    """Where scaled weights make a criterion's value differ from the distance that it stands for."""
    row, unit = tables_of(result).criteria[q], distance_unit(result.problem)
    if not row.distance or np.isclose(factor := row.distance / row.value, 1):
        return
    scale = (lambda value: value * factor, lambda distance: distance / factor)
    second = ax.secondary_xaxis("top", functions=scale) if axis == "x" else ax.secondary_yaxis("right", functions=scale)
    second.set(**{f"{axis}label": f"{literal(row.name)} as a distance" + f" ({literal(unit)})" * bool(unit)})
