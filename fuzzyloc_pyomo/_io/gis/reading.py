"""A layer from the file that a problem file names."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._base import input_limits
from ..._base.errors import InputError, naming, suggestion, warn
from ..._geometry.crs import crs_label, crs_named
from ..._geometry.layer import Layer
from ..._problem.located import point_frame
from ..._tables.account import record
from ..._tables.headings import Headings, find_column, fold
from ..._tables.numbers import NumberColumn
from ..source import check_file
from .gdal import read_geopackage, read_shapefile
from .geojson import read_geojson

SHAPE_KEYS = ("polygon", "zones", "forbidden")
_REFERENCE = re.compile(r"(.*?\.(?:geojson|json|gpkg|shp))\s*(?:#(.*))?", re.IGNORECASE | re.DOTALL)
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+://|/+vsi", re.IGNORECASE)


def is_gis(reference: object) -> bool:
    return isinstance(reference, str) and _REFERENCE.fullmatch(reference.strip()) is not None


def gis_path(reference: str, folder: Path) -> tuple[Path, str | None]:
    """The file and the layer of "lakes.shp" or "study.gpkg#lakes", relative to a folder."""
    if _REMOTE.match(reference.strip().replace("\\", "/")):
        raise InputError(f"{reference}: only local files are read; download it, and give its path")
    if not (found := _REFERENCE.fullmatch(reference.strip())):
        raise InputError(f"{reference}: this kind of file is not read; unpack or save it as .geojson, .gpkg or .shp")
    return folder / found[1].replace("\\", "/"), found[2] or None


def read_layer(reference: str, folder: Path, kind: str, crs: Any = None, encoding: str | None = None) -> Layer:
    """The features, with their CRS: the file's own, or else `crs`.

    kind: "point", "line" or "polygon". It picks the layer of a GeoPackage that has only one of that kind.
    encoding: of a shapefile that does not state its own.
    """
    path, name = gis_path(reference, folder)
    suffix = path.suffix.lower()
    with naming(path):
        check_file(path, input_limits.TABLE_BYTES, "map")
        if suffix == ".gpkg":
            layer = read_geopackage(path, name, kind, crs_named(crs))
        elif name is not None:
            raise InputError(f"only a GeoPackage has layers; leave out '#{name}'")
        elif suffix == ".shp":
            layer = read_shapefile(path, crs_named(crs), encoding)
        else:
            layer = read_geojson(path, crs_named(crs))
    layer = layer.checked()
    record(layer.source, "features", f"{len(layer.shapes):,}, read as {kind}s")
    record(layer.source, "CRS", "none" if layer.crs is None else crs_label(layer.crs))
    return layer


def read_points(
    reference: str,
    folder: Path,
    columns: Sequence[str] = (),
    crs: Any = None,
    encoding: str | None = None,
    headings: Headings | None = None,
    named: bool = False,
) -> pd.DataFrame:
    """A plain frame of all attributes and the coordinates, indexed by name or else from 1.

    columns: attributes that must be there, and hold numbers.
    named: whether another table refers to the points. Its ids 7, 2, 5 must not go to the features of those numbers.
    """
    layer = read_layer(reference, folder, "point", crs, encoding)
    with naming(layer.source):
        renamed = (headings or Headings()).renamed(layer.attributes)
        label = find_column(renamed.columns, "name")
    frame = point_frame(replace(layer, attributes=renamed))
    if label is None:
        label = _stand_in(frame.iloc[:, :-2], columns, named)
    for wanted in columns:
        if fold(wanted) not in map(fold, frame.columns):
            cure = suggestion(wanted, map(str, frame.columns))
            raise InputError(f"{layer.source}: there is no attribute {wanted!r}; {cure}")
    for own in frame.columns:
        if fold(own) in map(fold, columns) and frame[own].dtype.kind not in "iufb":
            frame[own] = _numbers(frame[own], layer.source)
    record(layer.source, "attributes", ", ".join(map(repr, [*([label] if label else []), *columns])) or "none used")
    if label is None:
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    return frame.drop(columns=label).set_axis(_names(frame[label], layer.source))


def _stand_in(attributes: pd.DataFrame, used: Sequence[str], named: bool) -> Any:
    """An attribute that can give the names where none is called so."""
    taken = {"node", "open", "distance", *map(fold, used)}
    spare = {fold(own): own for own in attributes if fold(own) not in taken}
    usual = [spare[word] for word in ("facility", "candidate", "site", "id") if word in spare]
    for label in usual + (list(spare.values()) if named else []):
        if attributes[label].notna().all() and attributes[label].astype(str).is_unique:
            return label
    return None


def _numbers(cells: pd.Series, source: str) -> np.ndarray:
    """Attributes that were joined from a spreadsheet are often text, and are read as its cells are."""
    column = NumberColumn(str(cells.name), source, None)
    filled = cells.astype(object).where(cells.notna(), "")
    given = [float(cell) if isinstance(cell, int | float) else str(cell) for cell in filled]
    with naming(source):
        column.add(np.array(given, object), lambda row: f"feature {row + 1}")
        return column.values([column])


def _names(cells: pd.Series, source: str) -> pd.Index:
    """On maps, places often share a name or have none."""
    names = cells.convert_dtypes().astype("string").fillna("").str.strip().astype(object)
    unclear = names[names.duplicated(keep=False) | (names == "")]
    for row, name in unclear.items():
        names[row] = f"{name} (feature {row + 1})" if name else f"feature {row + 1}"
    if len(unclear):
        example = names[unclear.index[0]]
        warn(source, f"features that share a name or have none ({len(unclear):,}) get their numbers: {example!r}")
    return pd.Index(names.tolist(), name="name")


def with_layers(region: dict[str, Any], folder: Path, crs: Any, encoding: str | None) -> dict[str, Any]:
    """The arguments of a Region, with a layer in place of each file's name."""

    def read(value: Any) -> Any:
        return read_layer(value, folder, "polygon", crs, encoding) if isinstance(value, str) else value

    if isinstance(polygon := region.get("polygon"), list) and any(isinstance(part, str) for part in polygon):
        raise InputError("the region's polygon takes one file; for a location in any of several, list them as zones")
    shapes = {key: region[key] for key in SHAPE_KEYS if key in region}
    return region | {key: list(map(read, own)) if isinstance(own, list) else read(own) for key, own in shapes.items()}
