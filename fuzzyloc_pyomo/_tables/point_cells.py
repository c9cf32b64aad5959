"""Points that stand in one cell: as WKT, or as two coordinates."""

import re
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError
from .headings import POINT_KEYS, Headings, axis_of, fold, letters_of

_WKT = re.compile(
    r"\s*(?:SRID=(\d+);\s*)?(?:MULTI)?POINT\s*Z?M?\s*\(+\s*([^\s,()]+)\s+([^\s,()]+)(?:\s+[^\s,()]+){0,2}\s*\)+\s*",
    re.IGNORECASE,
)
_SRID = re.compile(r"\s*SRID=(\d+);", re.IGNORECASE)
# A comma with no space after it may be a decimal mark, so it is tried late.
_SEPARATORS = [re.compile(s) for s in (r"\s*[;|/]\s*", r"\s*,\s+", r"(?<=[NSEW])\s+(?=\d)", r"\s+", r",")]
_UNORDERED = re.compile(r"(gps|geo)?(coord(inate)?s?|koordinaten|coordenadas|location|position|point)?")
_AXES = {"wkt": ("x", "y"), "x_y": ("x", "y"), "lat_lon": ("lat", "lon"), "lon_lat": ("lon", "lat")}


class PointColumn(NamedTuple):
    label: Hashable
    wkt: bool
    axes: tuple[str, str]  # in the cell's order
    srid: str | None = None  # the EPSG code that the first cell states

    @property
    def attrs(self) -> dict[Hashable, Any]:
        """For a frame of these points. To PostGIS, 0 is no CRS."""
        return {} if self.srid in (None, "0") else {"crs": f"EPSG:{self.srid}"}

    def split(self, cells: np.ndarray, place: Callable[[int], str]) -> dict[str, np.ndarray]:
        """The text of each coordinate. An empty cell gives empty ones."""
        pairs = []
        for position, cell in enumerate(cells.tolist()):
            text = str(cell).strip()
            pair = (_wkt_pair(text) if self.wkt else _plain_pair(text)) if text else ("", "")
            if pair is None:
                form = "POINT (7.1 50.7)" if self.wkt else f"{', '.join(self.axes)}, as in 50.7, 7.1"
                raise InputError(f"{place(position)}: {text[:60]!r} is not one point; write {form}")
            if self.wkt and ";" in text and not text.upper().startswith(f"SRID={self.srid};"):
                raise InputError(f"{place(position)}: {text[:60]!r} has another SRID than the first; give all in one")
            pairs.append(pair)
        parts = np.array(pairs, dtype=object).reshape(-1, 2)
        return dict(zip(self.axes, parts.T, strict=True))


def named_point_column(first_cells: Mapping[Any, Any], headings: Headings) -> PointColumn | None:
    """The column of points that the user's `columns` name. `first_cells` has a filled cell for each label."""
    for key in POINT_KEYS:
        for label in headings.named(first_cells, key):
            return _point_column(label, key, str(first_cells[label]))
    return None


def find_point_column(first_cells: Mapping[Any, Any]) -> PointColumn | None:
    """The column whose cells are WKT, or whose heading gives the order of two coordinates."""
    texts = {label: cell for label, cell in first_cells.items() if isinstance(cell, str)}
    keys = {label: key for label, cell in texts.items() if (key := _key(label, cell))}
    if len(keys) > 1:
        one, other, *_ = keys
        raise InputError(f'both {one!r} and {other!r} hold points; write [columns] {keys[one]} = "{one}" or the like')
    for label, key in keys.items():
        return _point_column(label, key, texts[label])
    for label, cell in texts.items():
        if letters_of(label) and _UNORDERED.fullmatch(letters_of(label)) and _is_pair(cell):
            raise InputError(
                f"the column {label!r} does not say which coordinate comes first;"
                f' write [columns] lat_lon = "{label}", or lon_lat or x_y'
            )
    return None


def _key(label: Hashable, cell: str) -> str | None:
    if _WKT.fullmatch(cell) or (fold(label) == "wkt" and "(" in cell):
        return "wkt"
    if not _is_pair(cell):
        return None
    words = re.findall(r"lat[a-z]*?(?=l[on]|\b|_)|l(?:on|ng)[a-z]*?(?=lat|\b|_)|(?<![a-wz])[xy](?![a-wz])", fold(label))
    key = "_".join(axis_of(word) or "" for word in words)
    return key if key in _AXES else None


def _point_column(label: Hashable, key: str, cell: str) -> PointColumn:
    stated = _SRID.match(cell)
    srid = stated[1] if stated else None
    return PointColumn(label, key == "wkt", _AXES["lon_lat" if srid == "4326" else key], srid)


def _is_pair(cell: str) -> bool:
    pair = _plain_pair(cell)
    return pair is not None and all(re.match(r"[-−+NSEW ]*\d", part) for part in pair)


def _wkt_pair(text: str) -> tuple[str, ...] | None:
    point = _WKT.fullmatch(text)
    return point.group(2, 3) if point else None


def _plain_pair(text: str) -> tuple[str, ...] | None:
    text = text.strip("()[] ")
    for separator in _SEPARATORS:
        if len(parts := separator.split(text)) == 2:
            return tuple(parts)
    return None
