"""Polygons that a table gives as WKT."""

import re

import numpy as np
import shapely

from .._geometry.rings import inner_points
from .._tables.account import record

_POLYGON = re.compile(r"\s*(SRID=\d+;)?\s*((?:MULTI)?POLYGON.*)", re.IGNORECASE | re.DOTALL)


def polygons_as_points(cells: np.ndarray, source: str) -> np.ndarray:
    """The cells with a point's WKT for each polygon. One that cannot be read stays, for its row to be refused."""
    found = {row: match for row, cell in enumerate(cells.tolist()) if (match := _POLYGON.match(str(cell)))}
    if not found:
        return cells
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkt([match[2] for match in found.values()], on_invalid="ignore")
    sound = np.isfinite(shapely.area(shapes)) & ~shapely.is_empty(shapes)
    points = shapely.to_wkt(inner_points(shapes[sound]), rounding_precision=-1)
    cells = cells.copy()
    for row, point in zip(np.array(list(found))[sound], points, strict=True):
        cells[row] = (found[row][1] or "") + point
    record(source, "polygons", "each at a point inside it, near its centroid")
    return cells
