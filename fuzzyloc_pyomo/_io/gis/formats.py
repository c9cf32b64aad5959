"""Knowing a map's file by its content, and unpacking it.

GDAL picks its driver by content too, and some drivers fetch what a file points to. So it only gets files that begin as
those of a harmless driver do.
"""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from ..._base import input_limits
from ..._base.errors import InputError, suggestion
from ..columnar import has_shapes
from ..formats import ARCHIVE_ERRORS, JSON, TABLE_SUFFIXES, ZIP, members_of, packed_file, unpacked
from ..source import check_size

_XML = rb"(\xef\xbb\xbf)?\s*(?=<)"
_SAVE = "save it as a GeoPackage or as GeoJSON from a GIS"
_SAVE_ROADS = "save the roads as GraphML, as OSMnx's and networkx's functions do, or as a GeoPackage"
# The first that fits counts. Those with a cure are not read.
_FORMATS = {
    rb"SQLite format 3\0.{52}GP": ("GeoPackage", ""),
    rb"\0\0\x27\x0a": ("shapefile", ""),
    rb"fgb\x03fgb.{4}\0": ("FlatGeobuf", ""),
    _XML + rb".*<(\w+:)?graphml[\s>/]": ("GraphML", ""),
    _XML + rb".*<(OGR\w+DataSource|(\w+:)?WFS_Capabilities)": ("a link to other data (.vrt or WFS)", _SAVE),
    _XML + rb".*opengis\.net/gml": ("GML", _SAVE),
    _XML + rb"(<[?!][^<]*>\s*)*<(\w+:)?kml[\s>]": ("KML", ""),
    _XML + rb".*<gpx[\s>]": ("GPX", _SAVE),
    _XML + rb".*<osm[\s>]|.{6}OSMHeader": ("raw data of OpenStreetMap", _SAVE_ROADS),
    _XML + rb".*<gexf[\s>]|(Creator.*)?\s*graph\s*\[|(?i:\*vertices )": ("a graph in GEXF, GML or Pajek", _SAVE_ROADS),
    rb'\s*\{.*"type"\s*:\s*"FeatureCollection"': ("GeoJSON", ""),
    rb'\s*\{.*"type"\s*:\s*"Topology"': ("TopoJSON", _SAVE),
    rb'\s*\{.*"geometryType"\s*:\s*"esri': ("Esri's JSON", _SAVE),
    rb'\x1e\{|\{[^\n]*"Feature"[^\n]*\}\r?\n\{': ("a sequence of GeoJSON features", _SAVE),
    rb"(?i:!table\s|version \d+\s+charset)": ("a file of MapInfo", _SAVE),
    rb"\s*0\s+SECTION\s|AC10\d\d\0": ("a drawing in DXF or DWG", _SAVE),
    rb"II\*\0|MM\0\*": ("a raster in TIFF", "turn its cells into points or polygons in a GIS"),
    JSON.pattern: ("GeoJSON", ""),
}
_SUFFIXES = {".geojson": "GeoJSON", ".json": "GeoJSON", ".gpkg": "GeoPackage", ".shp": "shapefile", ".kml": "KML"}
_SUFFIXES |= {".fgb": "FlatGeobuf", ".graphml": "GraphML"}
_SHAPE_TYPES = {1: "point", 8: "point", 3: "line", 5: "polygon"}  # by the last digit of a shapefile's number
_START_BYTES = 8192


def _known(start: bytes) -> tuple[str, str]:
    return next((found for signature, found in _FORMATS.items() if re.match(signature, start, re.DOTALL)), ("", ""))


def holds(path: Path, member: str | None) -> str:
    """What a file holds, packed or not: "map", "graph", or else "table". Its ending decides if it cannot be read."""
    name = (_SUFFIXES | {".gdb": "FileGDB", ".xml": "GraphML"}).get(path.suffix.lower(), "")
    with suppress(OSError, ValueError, *ARCHIVE_ERRORS), ExitStack() as stack:
        if path.is_file() and _is_zip(path):
            names = members_of(stack.enter_context(zipfile.ZipFile(path)))
            name = next(map(_by_ending, _maps_among(_named(names, member) or names)), "")
        elif path.is_file():
            start = (packed_file(path, None, stack) or stack.enter_context(path.open("rb"))).read(_START_BYTES)
            name = _known(start)[0] or "GeoParquet" * has_shapes(path) or name
    return {"GraphML": "graph", "": "table"}.get(name, "map")


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(ZIP)) == ZIP


def _by_ending(member: str) -> str:
    return "FileGDB" if ".gdb/" in member.lower() else _SUFFIXES.get(PurePosixPath(member).suffix.lower(), "")


def _maps_among(names: list[str]) -> list[str]:
    """Beside other data, a .json file is taken to describe those."""
    others = [name for name in names if not name.lower().endswith(".json")]
    has_data = any(
        _by_ending(name) or name.lower().endswith((*TABLE_SUFFIXES, "[content_types].xml")) for name in others
    )
    return list(filter(_by_ending, others if has_data else names))


def _named(names: list[str], member: str | None) -> list[str]:
    paths = {name: PurePosixPath(name.lower()) for name in names}
    return [name for name, own in paths.items() if (member or "").strip().lower() in (str(own), own.name, own.stem)]


def format_of_map(path: Path, given: Path) -> str:
    """One that is not read is refused by its name. `path` is what was unpacked from `given`."""
    with path.open("rb") as file:
        name, cure = _known(file.read(_START_BYTES))
    if cure:
        raise InputError(f"this is {name}, which is not read; {cure}")
    expected = _SUFFIXES.get(path.suffix.lower()) or _SUFFIXES.get(given.suffix.lower())
    if name or has_shapes(path) or expected == "GeoJSON":
        return name or ("GeoParquet" if has_shapes(path) else "GeoJSON")
    raise InputError(f"this is not a {expected or 'map'}; {_SAVE}")


def check_no_geodatabase(names: list[str]) -> None:
    if names and all(_by_ending(name) in ("", "FileGDB") for name in names) and any(map(_by_ending, names)):
        raise InputError(f"this is Esri's file geodatabase, which is not read; {_SAVE}")


@contextmanager
def unpacked_map(path: Path, name: str | None, kind: str) -> Iterator[tuple[Path, str | None, str]]:
    """The file or a temporary copy of the map in it, the layer that is still to be chosen, and the member's name."""
    if not _is_zip(path):
        with unpacked(path, None) as local:
            yield local, name, ""
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                member, name = _member(archive, path, name, kind)
                stem = str(PurePosixPath(member).with_suffix("")).lower()
                parts = [own for own in members_of(archive) if str(PurePosixPath(own).with_suffix("")).lower() == stem]
                # zipfile unpacks no more than the size that a member states.
                size = sum(archive.getinfo(part).file_size for part in parts)
                check_size(size, input_limits.TABLE_BYTES, "map when unpacked")
                local = {part: Path(archive.extract(part, folder)) for part in parts}[member]
        except ARCHIVE_ERRORS:
            raise InputError("this archive is damaged, has a password or is packed in a rare way; unpack it") from None
        yield local, name, member


def _member(archive: zipfile.ZipFile, path: Path, name: str | None, kind: str) -> tuple[str, str | None]:
    names = members_of(archive)
    check_no_geodatabase(names)
    maps = _maps_among(_named(names, name)) or _maps_among(names)
    if not maps:
        raise InputError(f"this archive holds no map; {_SAVE}")
    if len(named := _named(maps, name)) == 1:
        return named[0], None
    if name is not None and len(maps) == 1 and _by_ending(maps[0]) in ("GeoPackage", "KML"):
        return maps[0], name
    if name is not None and not named:
        raise InputError(f"this archive holds no map {name!r}; {suggestion(name, maps)}")
    fitting = named or [own for own in maps if _may_hold(archive, own, kind)] or maps
    choices = fitting + [own for own in names if own.lower().endswith(TABLE_SUFFIXES) and kind != "polygon"]
    if len(choices) > 1:
        listed = ", ".join(map(repr, choices[:20]))
        raise InputError(f'this archive holds {listed}; choose one, as in "{path.name}#{choices[0]}"')
    return fitting[0], None


def _may_hold(archive: zipfile.ZipFile, member: str, kind: str) -> bool:
    if _by_ending(member) != "shapefile":
        return True
    with archive.open(member) as file:
        return _SHAPE_TYPES.get(int.from_bytes(file.read(36)[32:], "little") % 10) == kind
