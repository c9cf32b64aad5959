"""GeoJSON. GDAL is kept out of it, since it would fetch a CRS that a file gives as a link."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..._base.errors import InputError
from ..._geometry.crs import WGS84, crs_named
from ..._geometry.layer import Layer

LONG_ID = 2**53  # from here a float, as any number is to JavaScript, lacks digits
_SHAPES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")


def read_geojson(path: Path, fallback: CRS | None) -> Layer:
    try:
        document = json.loads(path.read_bytes())
    except UnicodeError:
        raise InputError("this is not Unicode text; save it as GeoJSON in UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON ({error}); save it again as GeoJSON") from None
    features = _features(document)
    shapes = _shapes([feature.get("geometry") for feature in features])
    rows = [feature.get("properties") or {} for feature in features]
    attributes = pd.DataFrame(rows, index=range(len(features)))
    for label, cells in attributes.select_dtypes("float").items():
        if cells.abs().max() >= LONG_ID:  # pandas makes floats of whole numbers with gaps
            attributes[label] = pd.Series([row.get(label) for row in rows], dtype=object)
    if "id" not in attributes and all("id" in feature for feature in features):
        attributes["id"] = [feature["id"] for feature in features]
    return Layer(shapes, attributes, _crs(document.get("crs"), shapes, fallback), "")


def _features(document: Any) -> list[dict[str, Any]]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind in _SHAPES:
        return [{"geometry": document}]
    features = [document] if kind == "Feature" else document.get("features") if kind == "FeatureCollection" else None
    if not isinstance(features, list):
        raise InputError("this is JSON, but no FeatureCollection, Feature or geometry; save it as GeoJSON")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"feature {number} is no object with a geometry and properties; save the file as GeoJSON")
    return features


def _shapes(geometries: list[Any]) -> np.ndarray:
    with suppress(LookupError, TypeError, ValueError, ArithmeticError), np.errstate(invalid="ignore"):
        if all(geometry["type"] == "Point" for geometry in geometries):  # the usual long file, all at once
            rows = np.array([geometry["coordinates"][:2] for geometry in geometries], float)
            return shapely.points(rows.reshape(len(geometries), 2))
    shapes = np.full(len(geometries), None, object)
    for row, geometry in enumerate(geometries):
        try:
            with np.errstate(invalid="ignore"):  # the layer's check names a NaN
                shapes[row] = None if geometry is None else shapely.geometry.shape(geometry)
        except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise InputError(
                f"feature {row + 1} has a broken geometry; give it a type, and coordinates nested as that type needs"
            ) from None
    return shapes


def _crs(member: Any, shapes: np.ndarray, fallback: CRS | None) -> CRS | None:
    """GeoJSON is in WGS 84, but older files state another CRS, and some programs leave that out."""
    if member is None:
        degrees = not (np.abs(shapely.get_coordinates(shapes)) > 360).any()
        return crs_named(WGS84) if degrees or fallback is None else fallback
    properties = member.get("properties") if isinstance(member, dict) else None
    name = properties.get("name", properties.get("code")) if isinstance(properties, dict) else member
    if not isinstance(name, str | int):
        raise InputError('its "crs" names no CRS, and links are not followed; save the file in WGS 84')
    return crs_named(name)


def geojson_text(layers: list[Layer], members: dict[str, Any]) -> str:
    """One collection of all the layers' features, in WGS 84 and without their missing attributes."""
    features = []
    for layer in layers:
        rows = layer.attributes.to_dict("records")
        for shape, row in zip(layer.to(crs_named(WGS84)).shapes, rows, strict=True):
            properties = {key: _exact(value) for key, value in row.items() if not _is_missing(value)}
            features.append(
                {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": properties}
            )
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, indent=1, allow_nan=False) + "\n"


def _exact(value: Any) -> Any:
    return str(value) if isinstance(value, int) and abs(value) >= LONG_ID else value


def _is_missing(value: Any) -> bool:
    return value is pd.NA or (isinstance(value, float) and not np.isfinite(value))
