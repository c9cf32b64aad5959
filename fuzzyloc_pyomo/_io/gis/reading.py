"""A layer from the file that a problem file names."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyproj import CRS

from ..._base import input_limits
from ..._base.errors import InputError, naming
from ..._geometry.crs import crs_label, crs_named
from ..._geometry.layer import Layer
from ..._tables.account import record
from ..._tables.headings import Headings
from ..source import check_file
from .formats import check_no_geodatabase, format_of_map, holds, unpacked_map
from .gdal import read_chosen, read_flatgeobuf, read_shapefile
from .geojson import read_geojson
from .geoparquet import read_geoparquet

SHAPE_KEYS = ("polygon", "zones", "forbidden")
_WITH_LAYER = re.compile(r"(.*?\.\w+)\s*#(.*)", re.DOTALL)
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+://|/+vsi", re.IGNORECASE)


def content_of(reference: str, folder: Path) -> str:
    """Whether the file is a "map", a "graph" or a "table"."""
    return holds(*gis_path(reference, folder))


def is_gis(reference: object, folder: Path) -> bool:
    return isinstance(reference, str) and content_of(reference, folder) == "map"


def gis_path(reference: str, folder: Path) -> tuple[Path, str | None]:
    """The file and the layer of "lakes.shp" or "study.gpkg#lakes", relative to a folder."""
    if _REMOTE.match(name := reference.strip().replace("\\", "/")):
        raise InputError(f"{reference}: only local files are read; download it, and give its path")
    found = None if os.path.exists(folder / name) else _WITH_LAYER.fullmatch(name)
    return (folder / found[1], found[2] or None) if found else (folder / name, None)


def read_layer(
    reference: str,
    folder: Path,
    kind: str,
    crs: Any = None,
    encoding: str | None = None,
    headings: Headings | None = None,
) -> Layer:
    """The features, with their CRS: the file's own, or else `crs`.

    kind: "point", "line" or "polygon". It picks the layer of a file that has only one of that kind.
    encoding: of a shapefile that does not state its own.
    """
    path, name = gis_path(reference, folder)
    with naming(path):
        check_no_geodatabase([f"{path.name}/"])
        check_file(path, input_limits.TABLE_BYTES, "map")
        with unpacked_map(path, name, kind) as (local, name, member):
            found = format_of_map(local, path)
            layer = _read(found, local, path, name, kind, crs_named(crs), encoding)
    layer = replace(layer, source="#".join(filter(None, (str(path), member, layer.source)))).checked()
    record(layer.source, "format", found)
    record(layer.source, "features", f"{len(layer.shapes):,}, read as {kind}s")
    record(layer.source, "CRS", "none" if layer.crs is None else crs_label(layer.crs))
    with naming(layer.source):
        attributes = layer.attributes if headings is None else headings.renamed(layer.attributes)
    for label in attributes.columns:
        record(layer.source, "unused", str(label))
    return replace(layer, attributes=attributes)


def _read(
    found: str, local: Path, given: Path, name: str | None, kind: str, crs: CRS | None, encoding: str | None
) -> Layer:
    """Its source is the name of the layer, if the file has several."""
    if found in ("GeoPackage", "KML"):
        return read_chosen(local, found, given, name, kind, crs)
    if name is not None:
        raise InputError(f"only a GeoPackage, a KML file and an archive have layers; leave out '#{name}'")
    if found == "GraphML":
        raise InputError(f"this is a graph in GraphML, where {kind}s are needed; save those as a GeoPackage")
    if found == "shapefile":
        return read_shapefile(local, crs, encoding)
    return {"GeoJSON": read_geojson, "GeoParquet": read_geoparquet, "FlatGeobuf": read_flatgeobuf}[found](local, crs)


def with_layers(region: dict[str, Any], folder: Path, crs: Any, encoding: str | None) -> dict[str, Any]:
    """The arguments of a Region, with a layer in place of each file's name."""

    def read(value: Any) -> Any:
        return read_layer(value, folder, "polygon", crs, encoding) if isinstance(value, str) else value

    if isinstance(polygon := region.get("polygon"), list) and any(isinstance(part, str) for part in polygon):
        raise InputError("the region's polygon takes one file; for a location in any of several, list them as zones")
    shapes = {key: region[key] for key in SHAPE_KEYS if key in region}
    return region | {key: list(map(read, own)) if isinstance(own, list) else read(own) for key, own in shapes.items()}
