"""What all pictures share."""

import math
import os
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import ScaledTranslation

from .._base.errors import InputError
from .._io.atomic import check_target, replacing
from . import SUFFIXES

# Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes repeat what the colours say.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#000000")
SHAPES = ("s", "^", "D", "v", "P", "o", "X")
ACCENT = "#D55E00"
INK = "#222222"
Keys = list[tuple[Any, str]]  # a legend's artists, each with its label


def literal(text: object, most: int = 28) -> str:
    """Users' text for a label, where matplotlib would read $...$ as mathematics. Long text loses its middle."""
    shown = "".join(sign if sign.isprintable() else " " for sign in str(text))
    if len(shown) > most:
        shown = f"{shown[: most - most // 3 - 1]}…{shown[-(most // 3) :]}"
    return shown.replace("$", r"\$")


def criterion_style(q: int) -> dict[str, Any]:
    return {"color": COLOURS[q % len(COLOURS)], "marker": SHAPES[q % len(SHAPES)], "linestyle": "none"}


def new_figure(width: float = 6.4, height: float = 4.8, compress: bool = True) -> Figure:
    """A figure that pyplot does not know, so that no window or global state comes with it."""
    return Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.07, compress=compress))


def axes_or_new(ax: Any, width: float, height: float) -> Axes:
    """New Axes come from pyplot, so that a notebook or `plt.show()` displays them."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(width, height), layout="compressed")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}; pass one, or leave ax out")
    return ax


def frame_axis(ax: Axes, axis: str, low: float, high: float, suffix: int = 0, room: float = 1.0) -> None:
    """Set the limits of "x" or "y", with ticks that spell their numbers out and leave each other room.

    suffix: how many characters a later formatter adds to each number.
    room: the axis's length as a share of the usual one.
    """
    ax.set(**{f"{axis}lim": (low, high)})
    whole_digits = max(1, math.floor(math.log10(max(abs(low), abs(high)))) + 1)
    digits = whole_digits + max(0, 1 - math.floor(math.log10((high - low) / 5)))
    most = 8 if axis == "y" else 6 if digits + suffix < 6 else 4 if digits + suffix < 8 else 3
    getattr(ax, f"{axis}axis").set_major_locator(MaxNLocator(max(3, round(most * room)), steps=[1, 2, 5, 10]))
    getattr(ax, f"{axis}axis").set_major_formatter(ScalarFormatter())
    ax.ticklabel_format(axis=axis, useOffset=digits > 9, scilimits=(-4, 8))  # type: ignore[arg-type]


def padded(low: float, high: float, share: float = 0.08) -> tuple[float, float]:
    """Limits around some values, which do not blow rounding errors up into a picture."""
    size = max(abs(low), abs(high))
    margin = share * (high - low) if high - low > 1e-11 * size else 0.05 * size or 1.0
    return low - margin, high + margin


def legend_below(ax: Axes, keys: Keys) -> Axes:
    # Clear of the tick labels and the axis label, whatever the size of the Axes.
    inches = (2.4 * float(ax.xaxis.label.get_fontsize()) + 12) / 72
    below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    add_legend(ax, keys, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, borderaxespad=0, ncols=2)
    return ax


def add_legend(owner: Axes | Figure, keys: Keys, **placing: Any) -> None:
    """Of keys with the same label, the first is shown."""
    artists: dict[str, Any] = {}
    for artist, label in keys:
        artists.setdefault(label, artist)
    if artists:
        # Labels are set afterwards, since matplotlib before 3.10 drops those that start with an underscore.
        legend = owner.legend(artists.values(), ["-"] * len(artists), frameon=False, fontsize="small", **placing)
        for text, label in zip(legend.get_texts(), artists, strict=True):
            text.set_text(label)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    check_target(path, SUFFIXES)
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=200, bbox_inches="tight")
