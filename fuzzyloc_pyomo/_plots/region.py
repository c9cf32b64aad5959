"""The region as shapes on a map."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._geometry.feasible import FeasibleSet
from .._geometry.norms import as_points, as_rows
from .._geometry.placing import areas_of
from .._geometry.region import Region
from .._geometry.rings import area_of, polygons_in
from .._problem.problem import data_of
from .chart import Chart, View
from .style import Keys

_WINDOW = 3.0  # times the view: the region's outline is cut off out of sight
_GROWTH, _MAP_GROWTH = 1.9, 8.0  # times the view, to which it grows to hold a typed region, or one from a map
_ISLET = 0.01  # of the largest part's area: a smaller part may stay out of sight
_DETAILED = 3000  # corners, from which an outline is drawn finer
_HAIR = 1e-6  # of the view: gives a region that is a line or a point an outline
_CIRCLE = np.exp(2j * np.pi * np.arange(1440) / 1440)
_FAR_SIDE = 19_900.0  # km from the centre of the projection, beyond which it shows nothing


def feasible_shape(chart: Chart, view: View, window: float = _WINDOW) -> Any:
    """The feasible set in and around the view, as a shapely geometry."""
    plane, unit = data_of(chart.problem).plane, view.longest / 2
    region = replace(plane.outline, discs=()).scaled(view.centre, unit)
    shapes = [*map(_hull, FeasibleSet(region.halfplanes).pieces(window))] or [shapely.Polygon()]
    shapes += [*region.polygons, area_of(region.zones)] if region.zones else region.polygons
    shape = area_of(shapely.intersection_all(shapes))
    if region.forbidden is not None:
        shape = shape.difference(region.forbidden)
    if shape.is_empty:
        hulls = np.array([_hull(piece) for piece in region.pieces(window)], object)
        shape = shapely.union_all(shapely.buffer(hulls, _HAIR, quad_segs=1, join_style="bevel"))
    shape = shapely.make_valid(shapely.transform(shape, lambda rows: as_rows(view.centre + unit * as_points(rows))))
    for centre, radius in plane.feasible.discs:
        shape = shape.intersection(_disc(chart, centre, radius + _HAIR * unit))
    return area_of(shape)


def _hull(corners: list[complex]) -> Any:
    return shapely.MultiPoint(as_rows(corners)).convex_hull


def with_region(chart: Chart, view: View) -> View:
    """The view, widened to the whole region unless that would dwarf the facilities."""
    if not _is_confined(chart):
        return view
    # A border from a map tells the reader where this is, so it is worth more room than a typed shape.
    mapped = any(not area.listed for areas in areas_of(chart.problem.region or Region()).values() for area in areas)
    growth = _MAP_GROWTH if mapped else _GROWTH
    parts = polygons_in(feasible_shape(chart, chart.framed(view, 0.0), 2 * growth))
    if not len(parts):
        return view
    areas = shapely.area(parts)
    for shown, room in ((parts, _GROWTH), (parts[areas >= _ISLET * areas.max()], growth)):
        wider = View.around(np.append(as_points(shapely.total_bounds(shown)), view))
        if wider.longest < room * view.longest:
            return wider
    return view


def draw_region(ax: Axes, chart: Chart, view: View) -> Keys:
    keys: Keys = []
    if _is_confined(chart) and not (shape := feasible_shape(chart, view)).is_empty:
        path = _path(shape)
        width = 0.8 if shapely.get_num_coordinates(shape) < _DETAILED else 0.4
        area = PathPatch(path, facecolor="#E3F1FA", edgecolor="#5B9BC4", linewidth=width, zorder=0.5, gid="region")
        ax.add_artist(area)
        # The outline again, above facilities that may be too dense to see through.
        ax.add_artist(PathPatch(path, fill=False, edgecolor="#5B9BC4", linewidth=width, zorder=1.5))
        keys.append((area, "feasible region"))
    if (forbidden := data_of(chart.problem).plane.outline.forbidden) is not None:
        path = _path(forbidden)
        width = 0.6 if shapely.get_num_coordinates(forbidden) < _DETAILED else 0.3
        hatched = PathPatch(path, fill=False, edgecolor="0.7", linewidth=width, hatch="///", zorder=1.4)
        keys.append((ax.add_artist(hatched), "forbidden"))
    return keys


def _is_confined(chart: Chart) -> bool:
    return any(value for part, value in vars(chart.problem.region or Region()).items() if part != "forbidden")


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
