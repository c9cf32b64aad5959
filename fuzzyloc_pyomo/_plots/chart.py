"""A map's coordinates: the user's own, with longitudes that run on across the date line."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from .._geometry.norms import Points
from .._problem.problem import Problem, data_of
from .._tables.headings import coordinate_columns
from .style import frame_axis, literal

_SLIMMEST = 0.55  # a map's shorter side, as a share of its longer one


class View(NamedTuple):
    low: complex
    high: complex

    @classmethod
    def around(cls, points: Points) -> "View":
        return cls(complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max()))

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def size(self) -> complex:
        return self.high - self.low

    @property
    def longest(self) -> float:
        return max(self.size.real, self.size.imag)

    def holds(self, points: Points) -> np.ndarray:
        across = (self.low.real <= points.real) & (points.real <= self.high.real)
        return across & (self.low.imag <= points.imag) & (points.imag <= self.high.imag)


class Chart:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.projection = problem, data_of(problem).plane.projection
        self.sites = data_of(problem).plane.points
        if self.projection is not None:
            lon, lat, _ = coordinate_columns(data_of(problem).frame.columns)
            self.sites = self.placed(
                data_of(problem).frame[lon].to_numpy(float) + 1j * data_of(problem).frame[lat].to_numpy(float)
            )

    def placed(self, points: Any) -> Points:
        """The user's coordinates, with each longitude within 180 degrees of the facilities' centre."""
        points = np.asarray(points, complex)
        return points if self.projection is None else self.projection.placed(points)

    def from_plane(self, points: Points) -> Points:
        return points if self.projection is None or not len(points) else self.placed(self.projection.to_degrees(points))

    def aspect(self, view: View) -> float:
        """How much longer a unit of y is than a unit of x."""
        return 1.0 if self.projection is None else 1 / max(0.05, float(np.cos(np.radians(view.centre.imag))))

    def framed(self, tight: View, margin: float, slimmest: float = _SLIMMEST) -> View:
        """With a margin, and with an area even if the points lie on a line or coincide."""
        aspect = self.aspect(tight)
        width, height = tight.size.real, tight.size.imag * aspect
        longest = max(width, height)
        if longest <= 1e-12 * abs(tight.centre) or not longest:
            longest = width = height = max(1.0, 1e-3 * abs(tight.centre))
        width, height = (max(side, slimmest * longest) / 2 + margin * longest for side in (width, height))
        low, high = (tight.centre + sign * complex(width, height / aspect) for sign in (-1, 1))
        if self.projection is None:
            return View(low, high)
        return View(complex(low.real, max(low.imag, -90)), complex(high.real, min(high.imag, 90)))

    def show(self, ax: Axes, view: View) -> None:
        room = min(1.0, 0.2 + view.size.real / (view.size.imag * self.aspect(view)))
        frame_axis(ax, "x", view.low.real, view.high.real, suffix=0 if self.projection is None else 2, room=room)
        frame_axis(ax, "y", view.low.imag, view.high.imag)
        ax.set_aspect(self.aspect(view), adjustable="box")
        if self.projection is None:
            unit = "" if self.problem.crs is None else f" ({literal(self.problem.crs.axis_info[0].unit_name)})"
            ax.set(xlabel=f"x{unit}", ylabel=f"y{unit}")
        else:
            ax.set(xlabel="longitude", ylabel="latitude")
            ax.xaxis.set_major_formatter(FuncFormatter(longitude_label))
            ax.yaxis.set_major_formatter(FuncFormatter(latitude_label))


def longitude_label(degrees: float, _: Any = None) -> str:
    return _degrees((degrees + 180) % 360 - 180, "WE")


def latitude_label(degrees: float, _: Any = None) -> str:
    return _degrees(degrees, "SN")


def _degrees(value: float, sides: str) -> str:
    size = round(abs(value), 9)
    return f"{size:.12g}°{'' if size in (0, 180) else sides[int(value > 0)]}"
