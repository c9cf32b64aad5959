"""Layers as a file that a GIS opens in place."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._geometry.layer import Layer
from ..atomic import replacing, write_text
from .gdal import write_geopackage
from .geojson import geojson_text


def write_layers(layers: Mapping[str, Layer], path: str | os.PathLike[str], **members: Any) -> None:
    """A GeoPackage keeps each layer and its CRS. GeoJSON is one collection in WGS 84, with further `members`."""
    if Path(path).suffix.lower() == ".gpkg":
        with replacing(path) as temporary:
            write_geopackage(layers, temporary)
    else:
        write_text(geojson_text(list(layers.values()), members), path)
