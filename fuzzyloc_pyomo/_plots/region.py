"""The region as shapes on a map."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._geometry.feasible import FeasibleSet
from .._geometry.norms import as_points, as_rows
from .._geometry.region import Region
from .._problem.problem import data_of
from .chart import Chart, View
from .style import Keys

_WINDOW = 3.0  # times the view: the region's outline is cut off out of sight
_HAIR = 1e-6  # of the view: gives a region that is a line or a point an outline
_CIRCLE = np.exp(2j * np.pi * np.arange(1440) / 1440)
_FAR_SIDE = 19_900.0  # km from the centre of the projection, beyond which it shows nothing


def feasible_shape(chart: Chart, view: View) -> Any:
    """The feasible set in and around the view, as a shapely geometry."""
    region, unit = _placed_region(chart), view.longest / 2
    pieces = FeasibleSet.of(region).scaled(view.centre, unit).pieces(_WINDOW)
    hulls = [shapely.MultiPoint(as_rows(view.centre + unit * np.array(piece))).convex_hull for piece in pieces]
    shape = shapely.union_all(shapely.buffer(np.array(hulls, object), _HAIR * unit, quad_segs=1, join_style="bevel"))
    for centre, radius in data_of(chart.problem).plane.feasible.discs:
        shape = shape.intersection(_disc(chart, centre, radius + _HAIR * unit))
    return shape


def with_region(chart: Chart, view: View) -> View:
    """The view, widened to the whole region unless that would dwarf the facilities."""
    if not _has_region(chart) or (shape := feasible_shape(chart, chart.framed(view, 0.0))).is_empty:
        return view
    wider = View.around(np.append(as_points(np.reshape(shape.bounds, (2, 2))), view))
    return wider if wider.longest < 1.9 * view.longest else view


def draw_region(ax: Axes, chart: Chart, view: View) -> Keys:
    if not _has_region(chart):
        return []
    keys: Keys = []
    confined = any(value for part, value in vars(chart.problem.region).items() if part != "forbidden")
    if confined and not (shape := feasible_shape(chart, view)).is_empty:
        path = _path(shape)
        area = PathPatch(path, facecolor="#E3F1FA", edgecolor="#5B9BC4", linewidth=0.8, zorder=0.5, gid="region")
        ax.add_artist(area)
        # The outline again, above facilities that may be too dense to see through.
        ax.add_artist(PathPatch(path, fill=False, edgecolor="#5B9BC4", linewidth=0.8, zorder=1.5))
        keys.append((area, "feasible region"))
    if forbidden := _placed_region(chart).forbidden:
        path = _path(shapely.union_all([shapely.Polygon(corners) for corners in forbidden]))
        hatched = PathPatch(path, fill=False, edgecolor="0.7", linewidth=0.6, hatch="///", zorder=1.4)
        keys.append((ax.add_artist(hatched), "forbidden"))
    return keys


def _has_region(chart: Chart) -> bool:
    return chart.problem.region is not None and any(vars(chart.problem.region).values())


def _placed_region(chart: Chart) -> Region:
    """All but the discs. Edges are straight in degrees, so nothing needs projecting."""
    region = chart.problem.region or Region()

    def moved(corners: Any) -> Any:
        if chart.projection is None:
            return corners
        lon, lat = np.transpose(corners)
        lon = np.unwrap(lon, period=360)
        return np.column_stack([lon + chart.placed(lon.mean()).real - lon.mean(), lat])

    box = region.box
    if box and chart.projection is not None:
        left, bottom, right, top = box
        half = (right - left) % 360 / 2
        middle = float(chart.placed(left + half).real)
        box = (middle - half, bottom, middle + half, top) if right - left < 360 else (-720, bottom, 720, top)
    return Region(
        box=box,
        halfplanes=region.halfplanes,
        polygon=region.polygon and moved(region.polygon),
        zones=region.zones and [moved(zone) for zone in region.zones],
        forbidden=region.forbidden and [moved(polygon) for polygon in region.forbidden],
    )


def _disc(chart: Chart, centre: complex, radius: float) -> Any:
    rim = centre + radius * _CIRCLE
    if chart.projection is None:
        return shapely.Polygon(as_rows(rim))
    rim = chart.from_plane(rim * np.minimum(1, _FAR_SIDE / np.maximum(np.abs(rim), 1)))
    lon, lat = np.unwrap(np.append(rim, rim[0]).real, period=360), np.append(rim, rim[0]).imag
    poles = [pole for pole in (-90, 90) if abs(chart.projection.to_plane(1j * pole)[0] - centre) < radius]
    if len(poles) == 1:  # the rim goes round the globe
        lon, lat = np.append(lon, lon[[-1, 0]]), np.append(lat, poles * 2)
    copies = [shapely.Polygon(np.column_stack([lon + turn, lat])).buffer(0) for turn in (-360, 0, 360)]
    shape = shapely.union_all(shapely.buffer(copies, 1e-9))
    return shapely.box(-720, -90, 720, 90).difference(shape) if len(poles) == 2 else shape


def _path(shape: Any) -> Path:
    # Holes must run the other way round to stay unfilled.
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
