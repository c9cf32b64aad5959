"""GeoPackages and shapefiles, through pyogrio.

GDAL picks its driver by a file's content, and some drivers fetch what a file points to. So each file must begin as
its ending says.
"""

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

_SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
_SQLITE_SIGNATURE = b"SQLite format 3\0"
_STATE_IT = 'state the CRS in the problem file, as in crs = "EPSG:25832"'


def pyogrio_module() -> Any:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            "GeoPackages and shapefiles need the extra 'gis'; install it with pip install 'fuzzyloc_pyomo[gis]'"
        ) from None
    return pyogrio


def read_geopackage(path: Path, name: str | None, kind: str, fallback: CRS | None) -> Layer:
    pyogrio = pyogrio_module()
    start = _start(path)
    if not start.startswith(_SQLITE_SIGNATURE) or start[68:70] != b"GP":
        raise InputError("this is not a GeoPackage; save it as one from a GIS")
    with _opened(path) as local:
        name = _chosen({own: str(shape) for own, shape in pyogrio.list_layers(local) if shape}, name, kind, path)
        shapes, attributes, crs = _read(local, layer=name)
    if crs is None and fallback is None:
        raise InputError(f"the layer {name!r} has no CRS; assign one in a GIS, or {_STATE_IT}")
    return Layer(shapes, attributes, crs or fallback, f"{path}#{name}")


def _chosen(layers: dict[str, str], name: str | None, kind: str, path: Path) -> str:
    if not layers:
        raise InputError(f"there is no layer with shapes; save one with {kind}s")
    if name is None:
        fitting = [own for own, shape in layers.items() if kind in shape.lower() or shape == "Unknown"] or list(layers)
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
    if not _start(path).startswith(_SHAPEFILE_SIGNATURE):
        raise InputError("this is not a shapefile; save it as one from a GIS")
    endings = {other.suffix.lower() for other in _companions(path)}
    for ending in sorted({".shx", ".dbf"} - endings):
        raise InputError(f"{path.stem}{ending} is missing; copy all the files of that name into this folder")
    if ".prj" not in endings and fallback is None:
        raise InputError(f"{path.stem}.prj is missing, so the CRS is unknown; copy it into this folder, or {_STATE_IT}")
    with _opened(path) as local:
        # GDAL reports UTF-8 where the file states a code page, since it then recodes the text itself.
        stated = pyogrio.read_info(local)["encoding"] == "UTF-8" and (".cpg" in endings or not encoding)
        shapes, attributes, crs = _read(local, encoding=None if stated else "ISO-8859-1")
    if crs is None and ".prj" in endings:
        raise InputError(f"{path.stem}.prj holds no CRS that can be read; save the layer again from a GIS")
    return Layer(shapes, attributes if stated else _decoded(attributes, encoding, path), crs or fallback, str(path))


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


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _companions(path: Path) -> list[Path]:
    return [other for other in path.parent.iterdir() if other.stem == path.stem and other.is_file()]


@contextmanager
def _opened(path: Path) -> Iterator[str]:
    """A path that pyogrio takes as it is. It would read a "!" as the way into an archive."""
    from pyogrio import errors

    try:
        if not any(sign in str(path.absolute()) for sign in "!?;"):
            yield str(path.absolute())
            return
        with tempfile.TemporaryDirectory() as folder:
            for other in _companions(path):
                shutil.copyfile(other, Path(folder, "map" + other.suffix))
            yield str(Path(folder, "map" + path.suffix))
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError) as error:
        raise InputError(f"cannot be read ({error}); save it again from a GIS") from None


def _read(local: str, **options: Any) -> tuple[np.ndarray, pd.DataFrame, CRS | None]:
    from pyogrio import raw

    meta, _, binary, fields = raw.read(local, force_2d=True, datetime_as_string=True, **options)
    try:
        with np.errstate(invalid="ignore"):  # the layer's check names a NaN
            shapes = shapely.from_wkb(binary, on_invalid="fix")
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise InputError(f"a shape cannot be read ({error}); mend it, as QGIS's 'Fix geometries' does") from None
    attributes = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), index=range(len(shapes)))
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
