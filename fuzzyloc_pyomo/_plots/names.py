"""Names beside points, placed afresh at each drawing so that they cover nothing and cannot be mistaken."""

from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, IdentityTransform

from .._base.values import Floats
from .._geometry.norms import Points, as_points, as_rows
from .style import INK, literal

_SIDES = tuple(side / abs(side) for side in (1 + 0j, -1 + 0j, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j))
_SLANTS = tuple(complex(np.exp(1j * np.pi * (2 * k + 1) / 8)) for k in range(8))
# In points
_GAP = 1.5  # between a name and its own dot
_SPACE = 4.0  # between two names on a line, which would else read as one
# In the order of trying: the length of a line to the name, how far other dots must be from the name, and the side
_PLACES = [*product([0.0], [10.0, 5.0], _SIDES), *product([9.0, 16.0, 24.0], [10.0], _SIDES + _SLANTS)]


class Names(Artist):
    """A name stands by its dot if no other dot is near, or else at the end of a line from it, or else is left out.

    `marks` are all that is to be avoided, with `radii` in points; the first of them carry the names.
    """

    zorder = 5

    def __init__(self, ax: Axes, names: Iterable[Any], marks: Points, radii: Floats) -> None:
        super().__init__()
        self._ax, self._marks, self._radii = ax, marks, radii
        style: dict[str, Any] = {"ha": "left", "va": "bottom", "fontsize": "x-small", "color": INK, "zorder": 6}
        style["bbox"] = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.6}  # over hatching and lines
        self._texts = [
            ax.annotate(literal(name, 22), (at.real, at.imag), (0, 0), textcoords="offset points", **style)
            for name, at in zip(names, marks, strict=False)
        ]
        self._leaders = Line2D([], [], color=INK, linewidth=0.4, transform=IdentityTransform(), zorder=6, gid="leaders")
        ax.add_artist(self._leaders)
        for artist in (self, self._leaders, *self._texts):
            artist.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        if not self.get_visible():
            return
        pixels = renderer.points_to_pixels(1.0)
        marks = as_points(self._ax.transData.transform(as_rows(self._marks))) / pixels
        page = _Page(marks, self._radii, len(self._texts), Bbox(self._ax.bbox.get_points() / pixels))
        for dot, text in enumerate(self._texts):
            if text.axes is None:  # the user has removed it
                continue
            text.set_visible(True)
            size = complex(*text.get_window_extent(renderer).size) / pixels
            offset = page.place(dot, size)
            text.set_visible(offset is not None)
            if offset is not None:
                text.set_position((offset.real - size.real / 2, offset.imag - size.imag / 2))
        ends = np.array([(line[0], line[-1], complex(np.nan, np.nan)) for line in page.leaders], complex).ravel()
        self._leaders.set_data(ends.real * pixels, ends.imag * pixels)


class _Label(NamedTuple):
    middle: complex
    half: complex  # of its width and height

    def distances(self, points: Any, half: Any = 0j) -> Floats:
        """To points, or to boxes around them."""
        offsets, room = points - self.middle, self.half + half
        return np.hypot(*np.maximum([abs(offsets.real) - room.real, abs(offsets.imag) - room.imag], 0))


class _Page:
    """What has been placed so far, in points. The first `dots` of the marks could be taken for a name's own."""

    def __init__(self, marks: Points, radii: Floats, dots: int, frame: Bbox) -> None:
        self._marks, self._radii, self._dots, self._frame = marks, radii, dots, frame
        self._labels: list[_Label] = []
        self.leaders: list[Points] = []

    def place(self, dot: int, size: complex) -> complex | None:
        """From the dot to the middle of its name, on the first free side if there is one."""
        mark, radius = self._marks[dot], self._radii[dot]
        for leader, clear, side in _PLACES:
            end = mark + side * (radius + (leader or _GAP))
            # The name touches that end with the middle of a side, or with a corner.
            label = _Label(end + complex(round(side.real) * size.real, round(side.imag) * size.imag) / 2, size / 2)
            line = np.linspace(mark + side * radius, end, int(leader))
            if self._has_room(label, dot, clear) and self._is_free(line, dot):
                self._labels.append(label)
                self.leaders += [line] if leader else []
                return complex(label.middle - mark)
        return None

    def _has_room(self, label: _Label, dot: int, clear: float) -> bool:
        if not all(self._frame.contains(at.real, at.imag) for at in label.middle + label.half * np.array([-1, 1])):
            return False
        if (label.distances(self._marks) < self._radii).any():
            return False
        # The eye pairs a dot with the line of the letters, and less with the room above and below them.
        gaps = label._replace(half=complex(label.half.real, label.half.imag / 2)).distances(self._marks) - self._radii
        if (np.delete(gaps[: self._dots], dot) < clear).any():
            return False
        spaced = label._replace(half=label.half + _SPACE)
        if self._labels and (spaced.distances(*np.transpose(self._labels)) < 1).any():
            return False
        return not self.leaders or bool((label.distances(np.concatenate(self.leaders)) > _GAP).all())

    def _is_free(self, line: Points, dot: int) -> bool:
        if not len(line):
            return True
        distances = np.abs(line[:, None] - self._marks)
        if distances[0, : self._dots].argmin() != dot or (np.delete(distances - self._radii, dot, axis=1) < 1).any():
            return False
        if any((label.distances(line) < _GAP).any() for label in self._labels):
            return False
        return not self.leaders or bool((np.abs(line[:, None] - np.concatenate(self.leaders)) > _GAP).all())
