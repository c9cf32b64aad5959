"""The sweep over the index of optimism."""

from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from .._base.errors import InputError, suggestion
from .chart import latitude_label, longitude_label
from .style import ACCENT, COLOURS, Keys, frame_axis, literal, padded

_NOT_DRAWN = ("optimism", "status", "unique")
_ON_A_NETWORK = ("node", "from", "to", "offset", "edge")  # before satisfaction; after it they are criteria


def drawable(frame: pd.DataFrame) -> list[str]:
    hidden = [*_NOT_DRAWN, *(name for name in takewhile("satisfaction".__ne__, frame) if name in _ON_A_NETWORK)]
    return [str(name) for name in frame.select_dtypes("number").columns if name not in hidden]


def check_sweep(frame: Any, column: str) -> None:
    if not isinstance(frame, pd.DataFrame) or "optimism" not in frame.columns or frame.empty:
        raise InputError("expected a frame with the column optimism and at least one row; pass what sweep returns")
    if column not in drawable(frame):
        raise InputError(f"the sweep has no column of numbers {column!r}; {suggestion(column, drawable(frame))}")


def draw_sweep(ax: Axes, frame: pd.DataFrame, column: str) -> Keys:
    frame = frame.sort_values("optimism")
    optimism, values = frame["optimism"].to_numpy(float), frame[column].to_numpy(float)
    degrees = column in ("lon", "lat") and {"lon", "lat"} <= set(takewhile("satisfaction".__ne__, frame))
    if degrees:
        values = np.unwrap(values, period=360)
    ax.plot(optimism, values, color=COLOURS[0], marker="o", markersize=4.5, linewidth=1.2, gid="sweep")
    keys: Keys = []
    tied: dict[str, Any] = {"marker": "o", "markersize": 5.5, "color": COLOURS[0], "markerfacecolor": "white"}
    doubtful: dict[str, Any] = {"marker": "x", "markersize": 9, "markeredgewidth": 1.6, "color": ACCENT}
    for heading, flag, style, label in (
        ("unique", False, tied, "one of several equally good locations"),
        ("status", "feasible", doubtful | {"marker": "+"}, "not proven"),
        ("status", "inaccurate", doubtful, "inaccurate"),
    ):
        if heading in frame.columns and (marked := frame[heading].isin([flag]).to_numpy()).any():
            keys.append((ax.plot(optimism[marked], values[marked], linestyle="none", **style)[0], label))
    frame_axis(ax, "x", *padded(optimism.min(), optimism.max(), 0.05))
    frame_axis(ax, "y", *padded(np.nanmin(values), np.nanmax(values)))
    ax.set(xlabel="index of optimism", ylabel="satisfaction R" if column == "satisfaction" else literal(column, 24))
    if degrees:
        ax.set_ylabel("longitude" if column == "lon" else "latitude")
        ax.yaxis.set_major_formatter(FuncFormatter(longitude_label if column == "lon" else latitude_label))
    ax.grid(color="0.92", linewidth=0.6)
    return keys
