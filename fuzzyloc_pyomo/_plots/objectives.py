"""The objective space."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._base.values import Floats
from .._results.result import Result
from .._results.service import distance_unit, value_units
from .marks import add_distance_axis, draw_compromise, draw_optima, draw_pareto, optimum_styles
from .sketch import Sketch
from .style import ACCENT, INK, Keys, frame_axis, literal, padded


def height_for(result: Result) -> float:
    """In inches, with the legend."""
    count = len(result.criteria)
    return 5.2 if count == 2 else 1.6 + min(0.6 * count, 2.4 + 0.24 * count)


def draw_objectives(ax: Axes, sketch: Sketch) -> Keys:
    return (_draw_plane if len(sketch.result.criteria) == 2 else _draw_rows)(ax, sketch)


def _draw_plane(ax: Axes, sketch: Sketch) -> Keys:
    result = sketch.result
    payoff = result.payoff.to_numpy()
    value, ideal, nadir = result.criteria[["value", "ideal", "nadir"]].to_numpy().T
    keys = draw_compromise(ax, result, *value) + draw_optima(ax, result, *payoff.T)
    keys += draw_pareto(ax, sketch, *sketch.values.T)
    ax.plot(*np.array([ideal, (nadir[0], ideal[1]), nadir, (ideal[0], nadir[1]), ideal]).T, color="0.8", linewidth=0.7)
    (diagonal,) = ax.plot(*np.array([ideal, nadir]).T, color="0.55", linewidth=0.8, linestyle=(0, (4, 3)))
    for point, face, label in ((ideal, "white", "ideal"), (nadir, INK, "nadir")):
        keys.append((ax.plot(*point, "o", color=INK, markerfacecolor=face, zorder=3.5, gid=label)[0], label))
    shown = np.vstack([payoff, sketch.values, value, ideal, nadir])
    for axis, row, unit, values in zip("xy", result.criteria.itertuples(), value_units(result), shown.T, strict=True):
        frame_axis(ax, axis, *padded(values.min(), values.max()))
        kind = ", ".join(filter(None, (row.objective, literal(unit))))
        ax.set(**{f"{axis}label": f"{literal(row.Index)} ({kind})"})
        add_distance_axis(ax, axis, result, "xy".index(axis))
    return [*keys, (diagonal, "equal memberships")]


def _draw_rows(ax: Axes, sketch: Sketch) -> Keys:
    """Each location is a line through its memberships."""
    result, rows = sketch.result, sketch.result.criteria
    lanes, own = np.arange(len(rows)), rows["membership"].to_numpy()
    keys = draw_compromise(ax, result, own, lanes)
    ax.plot(own, lanes, color=ACCENT, linewidth=1.6, zorder=3.5)
    if len(rows) > 1:
        for (style, label), values in zip(optimum_styles(result), result.payoff.to_numpy(), strict=True):
            keys.append((ax.plot(_memberships(rows, values), lanes, **style)[0], label))
    if len(sketch.values):
        sample = ax.plot(_memberships(rows, sketch.values).T, lanes, color="0.72", linewidth=0.5, gid="pareto")
        keys.append((sample[0], "Pareto optimal (a sample)"))
    ax.hlines(lanes, 0, 1, color="0.45", linewidth=0.7, zorder=2.5)
    ax.set(xlim=(-0.06, 1.06), ylim=(len(rows) - 0.6, -0.4), xlabel="membership")
    ax.set_xticks([0, 0.25, 0.5, 0.75, 1], ["0 (nadir)", "", "0.5", "", "1 (ideal)"])
    ax.set_yticks(lanes, [literal(name, 22) for name in rows.index])
    figures = ax.secondary_yaxis("right")
    figures.set_yticks(lanes, list(map(_figures, *_as_distances(result))), fontsize="small")
    figures.set_ylabel("distance or value (nadir to ideal)", fontsize="small", labelpad=8)
    for axes in (ax, figures):
        axes.tick_params(axis="y", length=0)
    return keys


def _memberships(rows: pd.DataFrame, values: Floats) -> Floats:
    ideal, nadir = rows[["ideal", "nadir"]].to_numpy().T
    sloped = np.clip((nadir - values) / np.where(nadir > ideal, nadir - ideal, 1), 0, 1)
    return np.where(nadir > ideal, sloped, values <= nadir + 1e-9 * np.abs(nadir))


def _as_distances(result: Result) -> tuple[Floats, list[str]]:
    """Each criterion's value, ideal and nadir, with their unit: as distances where they stand for any."""
    rows = result.criteria
    factors = (rows["distance"] / rows["value"]).to_numpy()
    units = np.where(np.isnan(factors), value_units(result), distance_unit(result.problem))
    return rows[["value", "ideal", "nadir"]].to_numpy() * np.nan_to_num(factors, nan=1)[:, None], units.tolist()


def _figures(numbers: Floats, unit: str) -> str:
    """With enough digits to tell the three apart."""
    value, ideal, nadir = numbers
    unit = f" {literal(unit, 24)}" if unit else ""
    if nadir <= ideal:
        return f"{value:.4g}{unit}"
    size = max(abs(ideal), abs(nadir))
    whole = math.ceil(math.log10(size))
    digits = max(2 + math.ceil(math.log10(size / (nadir - ideal))), whole if whole <= 7 else 0, 3)
    return f"{value:.{digits}g}{unit} ({nadir:.{digits}g} to {ideal:.{digits}g})"
