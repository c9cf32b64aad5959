"""GeoPackages, shapefiles, FlatGeobuf and KML, through pyogrio."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..._base.errors import InputError, suggestion
from ..._geometry.crs import crs_named
from ..._geometry.layer import Layer
from ..source import ASSUMED_CODE_PAGE, check_assumed_code_page
from .geojson import LONG_ID

_ENDINGS = {"GeoPackage": ".gpkg", "KML": ".kml"}
_KML_STYLE = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
_ANSI = b"\x57"  # in a .dbf: the code page of the computer that wrote it, which GDAL takes for Latin-1
_STATE_IT = 'state the CRS in the problem file, as in crs = "EPSG:25832"'


def pyogrio_module() -> Any:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            "this kind of map needs the extra 'gis'; install it with pip install 'fuzzyloc_pyomo[gis]'"
        ) from None
    return pyogrio


def read_chosen(path: Path, found: str, given: Path, name: str | None, kind: str, fallback: CRS | None) -> Layer:
    """One of the layers of a GeoPackage or a KML file. `path` is what was unpacked from `given`."""
    pyogrio = pyogrio_module()
    with _opened(path, _ENDINGS[found]) as local:
        name = _chosen({own: str(shape) for own, shape in pyogrio.list_layers(local) if shape}, name, kind, given)
        key = pyogrio.read_info(local, layer=name)["fid_column"]
        shapes, attributes, crs = _read(local, key, layer=name)
    if found == "KML":
        attributes = attributes.drop(columns=list(_KML_STYLE), errors="ignore").replace("", None)
        attributes = attributes.dropna(axis=1, how="all")
    return Layer(shapes, attributes, _known(crs or fallback), name)


def read_flatgeobuf(path: Path, fallback: CRS | None) -> Layer:
    pyogrio_module()
    with _opened(path, ".fgb") as local:
        shapes, attributes, crs = _read(local)
    return Layer(shapes, attributes, _known(crs or fallback), "")


def _known(crs: CRS | None) -> CRS:
    if crs is None:
        raise InputError(f"the layer has no CRS; assign one in a GIS, or {_STATE_IT}")
    return crs


def _chosen(layers: dict[str, str], name: str | None, kind: str, path: Path) -> str:
    if not layers:
        raise InputError(f"there is no layer with shapes; save one with {kind}s")
    if name is None:
        fitting = [own for own, shape in layers.items() if kind in shape.lower() or shape == "Unknown"]
        fitting = (
            fitting or [own for own, shape in layers.items() if "Polygon" in shape and kind == "point"] or list(layers)
        )
        if len(fitting) > 1:
            listed = ", ".join(map(repr, fitting))
            raise InputError(f'it has the layers {listed}; choose one, as in "{path.name}#{fitting[0]}"')
        return fitting[0]
    for own in layers:
        if own.lower() == name.strip().lower():  # SQLite knows no case
            return own
    raise InputError(f"there is no layer {name!r}; {suggestion(name, layers)}")


def read_shapefile(path: Path, fallback: CRS | None, encoding: str | None) -> Layer:
    pyogrio = pyogrio_module()
    endings = {other.suffix.lower(): other for other in _companions(path)}
    for ending in sorted({".shx", ".dbf"} - endings.keys()):
        raise InputError(f"{path.stem}{ending} is missing; copy all the files of that name into this folder")
    if ".prj" not in endings and fallback is None:
        raise InputError(f"{path.stem}.prj is missing, so the CRS is unknown; copy it into this folder, or {_STATE_IT}")
    with endings[".dbf"].open("rb") as file:
        is_ansi = file.read(30)[29:] == _ANSI
    with _opened(path, ".shp") as local:
        # GDAL reports UTF-8 where the file states a code page, since it then recodes the text itself.
        stated = pyogrio.read_info(local)["encoding"] == "UTF-8" and (".cpg" in endings or not (encoding or is_ansi))
        shapes, attributes, crs = _read(local, encoding=None if stated else "ISO-8859-1")
    if crs is None and ".prj" in endings:
        raise InputError(f"{path.stem}.prj holds no CRS that can be read; save the layer again from a GIS")
    return Layer(shapes, attributes if stated else _decoded(attributes, encoding, path), crs or fallback, "")


def _decoded(attributes: pd.DataFrame, encoding: str | None, path: Path) -> pd.DataFrame:
    """Text that was read byte by byte, as UTF-8 if it can be that, and else in a code page."""
    cells = attributes.select_dtypes(exclude="number").to_numpy().ravel()
    raw = {
        text: text.encode("latin-1") for text in (*attributes, *cells) if isinstance(text, str) and not text.isascii()
    }
    try:
        texts = {text: data.decode("utf-8") for text, data in raw.items()}
    except UnicodeError:
        texts = {text: data.decode(encoding or ASSUMED_CODE_PAGE, "replace") for text, data in raw.items()}
        if encoding is None:
            cure = 'name its code page in the problem file, as in encoding = "cp1250"'
            check_assumed_code_page(texts.values(), str(path), cure)
    return attributes.map(lambda cell: texts.get(cell, cell)).rename(columns=texts) if texts else attributes


def _companions(path: Path) -> list[Path]:
    return [other for other in path.parent.iterdir() if other.stem.lower() == path.stem.lower() and other.is_file()]


@contextmanager
def _opened(path: Path, ending: str) -> Iterator[str]:
    """A path that pyogrio takes as it is. It would read a "!" as the way into an archive."""
    from pyogrio import errors

    try:
        if path.suffix.lower() == ending and not any(sign in str(path.absolute()) for sign in "!?;"):
            yield str(path.absolute())
            return
        with tempfile.TemporaryDirectory() as folder:
            for other in _companions(path) if ending == ".shp" else ():
                shutil.copyfile(other, Path(folder, "map" + other.suffix.lower()))
            yield str(shutil.copyfile(path, Path(folder, "map" + ending)))
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError, IndexError) as error:
        raise InputError(f"cannot be read ({error}); save it again from a GIS") from None


def _read(local: str, key: str = "", **options: Any) -> tuple[np.ndarray, pd.DataFrame, CRS | None]:
    """`key` names the features' own numbers, which GDAL does not count among the attributes."""
    from pyogrio import raw

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Measured")  # those values mean nothing here
        meta, numbers, binary, fields = raw.read(local, return_fids=True, datetime_as_string=True, **options)
    try:
        with np.errstate(invalid="ignore"):  # the layer's check names a NaN
            shapes = shapely.from_wkb(binary, on_invalid="fix")
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise InputError(f"a shape cannot be read ({error}); mend it, as QGIS's 'Fix geometries' does") from None
    attributes = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), index=range(len(shapes)))
    for label, kind in zip(meta["fields"], meta["dtypes"], strict=True):
        # pyogrio makes floats of whole numbers with gaps.
        if kind == "int64" and attributes[label].dtype.kind == "f" and attributes[label].abs().max() >= LONG_ID:
            quoted = '"' + label.replace('"', '""') + '"'
            filled = raw.read(local, columns=[label], where=f"{quoted} IS NOT NULL", read_geometry=False, **options)[3]
            cells = np.full(len(shapes), None, object)
            cells[attributes[label].notna()] = filled[0].tolist()
            attributes[label] = cells
    if key == "fid" and (numbers == np.arange(1, len(numbers) + 1)).all():
        attributes.index += 1  # it only counts the features
    elif key and key not in attributes:
        attributes[key] = numbers
    crs = crs_named(meta["crs"])
    return shapes, attributes, None if crs is None or crs.name.lower().startswith("undefined") else crs


def write_geopackage(layers: Mapping[str, Layer], path: Path) -> None:
    pyogrio = pyogrio_module()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        written = Path(folder, "map.gpkg")
        for name, layer in layers.items():
            columns = [_field(cells) for _, cells in layer.attributes.items()]
            pyogrio.raw.write(
                str(written),
                shapely.to_wkb(layer.shapes),
                [values for values, _ in columns],
                _field_names(layer.attributes.columns),
                field_mask=[missing for _, missing in columns],
                layer=name,
                driver="GPKG",
                geometry_type=next((shape.geom_type for shape in layer.shapes if shape is not None), "Point"),
                crs=None if layer.crs is None else layer.crs.to_wkt(),
                dataset_options={"VERSION": "1.2"},  # older programs warn of a later one
            )
        shutil.copyfile(written, path)


def _field(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The values, and which are missing. A field holds no list, so one becomes JSON."""
    missing = cells.isna().to_numpy()
    if cells.dtype.kind in "iufb":
        return cells.to_numpy(getattr(cells.dtype, "numpy_dtype", cells.dtype), na_value=0), missing
    texts = [cell if isinstance(cell, str) else json.dumps(cell, ensure_ascii=False, default=str) for cell in cells]
    return np.array(texts, object), missing


def _field_names(labels: pd.Index) -> list[str]:
    """Distinct in any letter case, also from the two columns that each layer has."""
    names = ["fid", "geom"]
    for name in map(str, labels):
        while name.lower() in map(str.lower, names):
            name += "_"
        names.append(name)
    return names[2:]
