"""Polygons in longitude and latitude, on a flat sheet that spans 360 degrees around some meridian."""

from typing import Any

import numpy as np
import shapely

from .norms import as_points, as_rows
from .rings import mended, polygons_in


def unwrapped(polygons: Any) -> np.ndarray:
    """Each edge takes the short way round, so that a polygon may cross the date line or go round a pole."""
    return np.array([_unwrapped(polygon) if has_long_edge(polygon) else polygon for polygon in polygons], object)


def has_long_edge(polygon: Any) -> bool:
    """Whether an edge spans over 180 degrees of longitude, other than one that spans them all."""
    west, _, east, _ = polygon.bounds
    if east - west <= 180:
        return False
    spans = np.concatenate([np.abs(np.diff(ring.xy[0])) for ring in shapely.get_rings(polygon)])
    return bool(((spans > 180) & (spans != 360)).any())


def _unwrapped(polygon: Any) -> Any:
    shapes = []
    for ring in shapely.get_rings(polygon):
        corners = as_points(ring.coords)
        corners -= 360 * np.append(0, np.round(np.diff(corners.real) / 360).cumsum())
        if abs(corners[-1] - corners[0]) > 180:
            corners = np.append(corners, corners.real[[-1, 0]] + 1j * np.copysign(90, corners.imag.mean()))
        shapes.append(shapely.Polygon(as_rows(corners)))
    shell, *holes = mended(np.array(shapes))
    return shell.difference(shapely.union_all([_turned(hole, turns) for hole in holes for turns in (-1, 0, 1)]))


def on_sheet(shapes: Any, meridian: float) -> np.ndarray:
    """Their polygons, moved by whole turns to within 180 degrees of the meridian, and cut where they pass that."""
    sheet = shapely.box(meridian - 180, -90, meridian + 180, 90)
    placed = []
    for polygon in polygons_in(shapes):
        west, _, east, _ = polygon.bounds
        first, last = int(np.floor((meridian - 180 - east) / 360)) + 1, int(np.ceil((meridian + 180 - west) / 360)) - 1
        copies = [_turned(polygon, turns) for turns in range(first, last + 1)]
        placed += copies if len(copies) == 1 else list(shapely.intersection(copies, sheet))
    return polygons_in(np.array(placed, object))


def _turned(shape: Any, turns: int) -> Any:
    if not turns:
        return shape
    return mended(np.array([shapely.transform(shape, lambda rows: rows + [360 * turns, 0])]))[0]
