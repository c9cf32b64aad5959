"""Features as a GIS has them: shapes with attributes and a CRS, from a file or a GeoDataFrame."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from .._base.errors import InputError, naming, warn
from .._base.values import LARGEST
from .._tables.account import record
from .crs import WGS84, check_fit, crs_named, in_degrees, transform
from .norms import Points, as_points, as_rows
from .rings import inner_points

_KINDS = ("point", "line", "polygon")  # by dimension
_CURES = {
    ("line", "point"): "save a point on each as a layer of points",
    ("line", "polygon"): "close the lines into polygons, as QGIS's 'Polygonize' does",
    ("point", "polygon"): "buffer the points, or give discs",
}


@dataclass(frozen=True, eq=False)
class Layer:
    shapes: np.ndarray  # of shapely geometries; None where a feature has none
    attributes: pd.DataFrame  # a row for each shape
    crs: CRS | None
    source: str  # what errors call it

    @classmethod
    def of(cls, frame: Any, source: str) -> "Layer":
        """From a GeoDataFrame or a GeoSeries."""
        shapes = frame.geometry
        attributes = (
            pd.DataFrame(frame).drop(columns=shapes.name) if frame.ndim == 2 else pd.DataFrame(index=frame.index)
        )
        return cls(np.asarray(shapes.array, object), attributes, crs_named(shapes.crs), source).checked()

    @classmethod
    def of_points(cls, points: Points, attributes: pd.DataFrame, crs: CRS | None) -> "Layer":
        """A NaN stands for no geometry."""
        shapes = np.full(len(points), None, object)
        shapes[np.isfinite(points)] = shapely.points(as_rows(points[np.isfinite(points)]))
        return cls(shapes, attributes, crs, "the points")

    @classmethod
    def of_segments(cls, starts: Points, ends: Points, attributes: pd.DataFrame, crs: CRS | None) -> "Layer":
        return cls(shapely.linestrings(as_rows(np.column_stack([starts, ends]))), attributes, crs, "the lines")

    def checked(self) -> "Layer":
        """Refuse coordinates that are no numbers, or do not fit the CRS."""
        rows, features = shapely.get_coordinates(self.shapes, return_index=True)
        if not (fine := (np.abs(rows) <= LARGEST).all(axis=1)).all():
            raise InputError(f"{self.feature(features[fine.argmin()])} has a coordinate that is no number; mend it")
        with naming(self.source):
            check_fit(as_points(rows), self.crs)
        return self

    def feature(self, row: Any, end: str = ",") -> str:
        """A feature as errors call it. With no `end`, the source is left to the caller too."""
        named = [k for k, label in enumerate(self.attributes.columns) if str(label).lower() == "name"]
        name = self.attributes.iloc[int(row), named[0]] if named else None
        number = f"feature {int(row) + 1}" + (f", {name!r}{end}" if isinstance(name, str) else "")
        return f"{self.source}: {number}" if end else number

    def parts(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The single shapes of a kind, "point", "line" or "polygon", and the feature of each."""
        parts, features = self.shapes, np.arange(len(self.shapes))
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts, owners = shapely.get_parts(parts, return_index=True)
            features = features[owners]
        present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
        parts, features = parts[present], features[present]
        if not len(parts):
            raise InputError(f"{self.source}: there are no shapes; give a layer of {kind}s")
        if (other := shapely.get_dimensions(parts) != _KINDS.index(kind)).any():
            found = _KINDS[shapely.get_dimensions(parts[other.argmax()])]
            cure = _CURES.get((found, kind), f"give a layer of {kind}s only")
            raise InputError(f"{self.feature(features[other.argmax()])} is a {found}, where {kind}s are needed; {cure}")
        if (bare := np.flatnonzero(np.bincount(features, minlength=len(self.shapes)) == 0)).size:
            if kind == "point":
                raise InputError(f"{self.feature(bare[0])} has no geometry; give it a point, or remove it")
            others = f", as are {len(bare) - 1:,} more" if len(bare) > 1 else ""
            warn("", f"{self.feature(bare[0])} has no geometry and is left out{others}")
        return parts, features

    def points(self) -> Points:
        """One for each feature. A polygon stands at a point inside it."""
        shapes = self.shapes.copy()
        if (areas := (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)).any():
            shapes[areas] = inner_points(shapes[areas])
            record(self.source, "polygons", f"{areas.sum():,}, each at a point inside it, near its centroid")
        parts, features = replace(self, shapes=shapes).parts("point")
        if len(parts) > len(self.shapes):
            several = self.feature(np.bincount(features).argmax())
            raise InputError(f"{several} has several points; split it, as QGIS's 'Multipart to singleparts' does")
        return as_points(shapely.get_coordinates(parts))

    def in_usual_units(self) -> "Layer":
        """In degrees, if its CRS counts in other angles."""
        other_angles = self.crs is not None and self.crs.is_geographic and not in_degrees(self.crs)
        return self.to(crs_named(WGS84)) if other_angles else self

    def to(self, crs: CRS | None) -> "Layer":
        """With each vertex in another CRS."""
        if crs is None or self.crs is None:
            return self
        shapes = shapely.transform(self.shapes, lambda rows: as_rows(transform(as_points(rows), self.crs, crs)))
        return replace(self, shapes=shapes, crs=crs)


def has_geometry(value: Any) -> bool:
    """Whether it is a GeoDataFrame with an active geometry, or a GeoSeries. geopandas need not be installed."""
    if not isinstance(value, pd.DataFrame | pd.Series):
        return False
    return hasattr(type(value), "crs") and hasattr(value, "geometry")
