"""The fuzzy weights."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from .._base.errors import InputError
from .._base.values import Floats
from .._problem.criterion import takes_weights
from .._problem.problem import Problem, data_of
from .style import Keys, criterion_style, frame_axis, literal

_MOST_LANES = 45  # a lane is one criterion at one facility
_MOST_ROWS = 25
_TRIANGLE = Path([(-2, -1), (-0.7, 1), (2, -1), (-2, -1)], closed=True)


def importance(problem: Problem) -> Floats:
    """Each facility's share of the weight, averaged over the criteria."""
    weights = [objective.weights for objective in data_of(problem).objectives.values()]
    return np.mean([weights[q] / weights[q].sum() for q in _weighted(problem) or [0]], axis=0)


def _weighted(problem: Problem) -> list[int]:
    return [q for q, criterion in enumerate(problem.criteria) if takes_weights(criterion)]


def heaviest(problem: Problem, top: int | None = None) -> np.ndarray:
    """The positions of the facilities to show, the heaviest first."""
    top = top or max(3, min(_MOST_ROWS, _MOST_LANES // len(problem.criteria)))
    return np.argsort(-importance(problem), kind="stable")[:top]


def height_for(problem: Problem, rows: np.ndarray) -> float:
    """In inches, with the legend."""
    count = len(problem.criteria)
    lanes = len(rows) * (count + 0.5)
    return 1.3 + 0.09 * count + max(min(0.32 * lanes, 3.0), min(0.11 * lanes, 30.0), min(0.2 * len(rows), 100.0))


def draw_weights(ax: Axes, problem: Problem, rows: np.ndarray) -> Keys:
    keys: Keys = []
    data = data_of(problem)
    if not (weighted := _weighted(problem)):
        raise InputError("all criteria are costs, which give the facilities no weights; there is nothing to draw")
    lane, largest = 1 / (len(weighted) + 0.5), 0.0
    for place, q in enumerate(weighted):
        name = problem.criteria[q].name
        weights = data.objectives[name].weights
        style, crisp = criterion_style(q), weights[rows] / weights.sum()
        base = np.arange(len(rows)) - 0.5 + (place + 1.05) * lane
        if (given := data.given[name]).ndim == 2:
            # The modal weights sum to 1, as those from comparisons do, so that all criteria share one axis.
            fuzzy = given[rows] / (given[:, 1].sum() or given[:, 2].sum())
            triangles = np.stack([fuzzy, base[:, None] - [0, 0.85 * lane, 0]], axis=2)
            colours = {"facecolor": (style["color"], 0.25), "edgecolor": style["color"]}
            ax.add_collection(PolyCollection(list(triangles), linewidth=0.8, gid="fuzzy", **colours))  # type: ignore[arg-type]
            largest = max(largest, fuzzy.max())
        else:
            base -= 0.3 * lane
        marks = ax.plot(crisp, base, markersize=4.5, zorder=3, clip_on=False, gid="crisp", **style)[0]
        keys.append((marks, f"{literal(problem.criteria[q].name)}, crisp"))
        largest = max(largest, crisp.max())
    if ax.findobj(PolyCollection):
        key = Line2D([], [], linestyle="none", marker=_TRIANGLE, markersize=20)
        key.set(markerfacecolor="0.88", markeredgecolor="0.4", markeredgewidth=0.8)
        keys.append((key, "fuzzy: lower, modal, upper"))
    for between in np.arange(1, len(rows)) - 0.5:
        ax.axhline(between, color="0.88", linewidth=0.6, zorder=0)
    frame_axis(ax, "x", 0, 1.04 * largest)
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel="weight" if problem.normalize else "share of the weight")
    ax.set_yticks(np.arange(len(rows)), [literal(name) for name in data.names[rows]])
    ax.tick_params(axis="y", length=0)
    if len(rows) < len(data.names):
        which = f"{len(rows):,} heaviest" if np.ptp(importance(problem)) else f"first {len(rows):,}"
        ax.set_ylabel(f"the {which} of {len(data.names):,} facilities")
    return keys
