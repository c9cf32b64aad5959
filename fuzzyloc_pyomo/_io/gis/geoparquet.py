"""GeoParquet, through pyarrow. The GDAL that comes with pyogrio has no driver for it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..._base import input_limits
from ..._base.errors import InputError
from ..._geometry.crs import WGS84, crs_named
from ..._geometry.layer import Layer
from ..columnar import stored_table


def read_geoparquet(path: Path, fallback: CRS | None) -> Layer:
    """A file that says nothing of its CRS is in WGS 84, and one that gives null does not know it."""
    import pyarrow

    try:
        stored = stored_table(path, "Parquet", input_limits.EDGES, "features")
        about = json.loads(stored.schema.metadata[b"geo"])
        label = about["primary_column"]
        column = about["columns"][label]
        if column["encoding"] != "WKB":
            raise InputError('its shapes are in GeoArrow; save it with geometry_encoding="WKB", or as a GeoPackage')
        frame = stored.to_pandas(integer_object_nulls=True)  # or long ids beside a gap lose digits
        with np.errstate(invalid="ignore"):  # the layer's check names a NaN
            shapes = shapely.from_wkb(frame[label].to_numpy(), on_invalid="fix")
    except (pyarrow.ArrowException, shapely.errors.ShapelyError, json.JSONDecodeError, LookupError, TypeError):
        raise InputError("this is not a sound GeoParquet file; save it again") from None
    attributes = frame.drop(columns=[*about["columns"], "bbox"], errors="ignore")
    is_numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    attributes = attributes.reset_index(drop=is_numbered or not set(frame.index.names).isdisjoint(frame.columns))
    return Layer(shapes, attributes, crs_named(column.get("crs", WGS84)) or fallback, "")
