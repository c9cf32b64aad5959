"""The tables of facilities and of candidates."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import FuzzylocWarning, InputError, warn
from .._base.wording import shown
from .._tables.account import record_use
from .._tables.headings import USUAL_AXES, fold, letters_of
from .._tables.keys import heads_gis_counter, heads_ids, may_be_keys, only_counts
from .columns import Column, Coordinates, Found, Keep, by_name, keep_all, read_columns
from .table_file import TableFile


def read_facilities(
    file: TableFile,
    weight_columns: Sequence[str] = (),
    compared: bool = False,
    *,
    coordinates: Coordinates = "required",
    more: Sequence[Column] = (),
    has_crs: bool = False,
) -> pd.DataFrame:
    """The coordinates, distances, weight columns and `more`, indexed by name or else from 1.

    Facilities that another table refers to, as when they are `compared`, take their names from a spare first column
    where none is headed `name`. Otherwise judgements about the ids 7, 2, 5 would go to the rows of those numbers.
    """
    weights = [Column(heading, "number") for heading in dict.fromkeys(weight_columns)]
    wanted = [Column("name", required=False, spare=compared, exact=True), *weights, *more]
    if "distance" not in map(fold, weight_columns):
        wanted.append(Column("distance", required=False, empty="", exact=True))
    read = partial(read_columns, file, "facilities", input_limits.FACILITIES, wanted, coordinates)
    are_sites = any(column.key == "open" for column in more)
    found = read(keep_all if are_sites else _may_be_the_key if compared else None)
    if are_sites and not compared:
        found = _with_ids_as_names(found)
    if not has_crs and "crs" not in found.frame.attrs and not file.headings.named(found.headings.values(), "x"):
        _warn_of_degrees(found)
    frame = _named(found, read, compared)
    if "distance" in frame:
        frame["distance"] = frame["distance"].replace("", None)
    return _with_own_headings(frame, found.headings, weight_columns)


def site_columns(cost_columns: Sequence[str], capacity: object = None) -> list[Column]:
    """What a candidate has beside its name and place. An open site needs no cost, so Problem judges empty cells."""
    costs = [Column(heading, "number", empty=math.nan) for heading in dict.fromkeys(cost_columns)]
    room = [Column(capacity, "number", infinite=True, signed=False)] if isinstance(capacity, str) else []
    return [Column("open", "yes/no", required=False, empty=False), *room, *costs]


def number_keys(columns: Sequence[Column]) -> list[str]:
    return [column.key for column in columns if column.kind == "number"]


def read_candidates(
    file: TableFile,
    columns: Sequence[Column],
    coordinates: Coordinates,
    compared: bool = False,
) -> pd.DataFrame:
    """Indexed by name, or else from 1."""
    name = Column("name", spellings=("candidate", "site"), required=False, spare=True)
    wanted = [name, *columns]
    read = partial(read_columns, file, "candidates", input_limits.FACILITIES, wanted, coordinates)
    found = read(keep_all)
    if not compared:
        found = _with_ids_as_names(found)
    return _named(found, read, compared)


def _may_be_the_key(heading: str, cells: list[str]) -> bool:
    return heads_ids(heading) or may_be_keys(cells)


def _with_ids_as_names(found: Found) -> Found:
    """The answer names its sites, and a row number must not pass for an id."""
    frame = found.frame
    ids = [label for label in found.unused if label in frame and heads_ids(label) and frame[label].is_unique]
    is_named = "name" in frame and not only_counts(found.headings["name"], frame["name"].array)
    if is_named or not ids or not may_be_keys(frame[ids[0]].array):
        return found
    record_use(found.source, ids[0], "as name")
    return found._replace(frame=frame.assign(name=frame[ids[0]]), headings=found.headings | {"name": ids[0]})


def _with_own_headings(frame: pd.DataFrame, headings: dict[str, str], weight_columns: Sequence[str]) -> pd.DataFrame:
    """Coordinates and weights keep the file's spelling, where a Problem knows them by it."""
    own = {
        key: heading
        for key, heading in headings.items()
        if (key in weight_columns and fold(heading) == fold(key)) or fold(heading) in USUAL_AXES.get(key, ())
    }
    frame = frame.rename(columns=own)
    return frame.loc[:, ~frame.columns.duplicated()]


def _named(found: Found, read: Callable[[Keep], Found], compared: bool) -> pd.DataFrame:
    """Indexed by name. Rows may share one, unless they are alike in all or another table must tell them apart."""
    try:
        frame = by_name(found)
    except InputError:
        ids = [found.frame[label] for label in found.unused if heads_ids(label) and label in found.frame]
        if compared and not any(cells.is_unique for cells in ids):
            raise
        frame = by_name(_with_distinct_names(found, read))
    frame.attrs |= {"source": found.source, "named_by": found.headings.get("name")}
    return frame


def _with_distinct_names(found: Found, read: Callable[[Keep], Found]) -> Found:
    """Rows that are alike in every column are left for `by_name` to refuse."""
    repeated, copies = found.frame["name"].duplicated(keep=False), found.frame.duplicated(keep=False)
    if copies.any():  # they may differ in an unused column
        with warnings.catch_warnings(action="ignore", category=FuzzylocWarning):  # those have been given
            copies = read(keep_all).frame.duplicated(keep=False)
    names = found.frame["name"].astype(object)
    apart = names[repeated & ~copies]
    names[apart.index] = [f"{name} (row {row})" for row, name in apart.items()]
    if not copies.any():
        example = shown(names[apart.index[0]])
        warn(found.source, f"{len(apart):,} rows share a name; each counts, and they are told apart as in {example}")
    return found._replace(frame=found.frame.assign(name=names))


def _warn_of_degrees(found: Found) -> None:
    """A GIS calls longitude and latitude X and Y. Planar data of that size mostly starts near the origin."""
    if "x" not in found.frame or len(found.frame) < 2:
        return
    x, y = found.frame["x"].to_numpy(), found.frame["y"].to_numpy()
    if np.abs(x).max() > 180 or np.abs(y).max() > 90:
        return
    first = np.concatenate([x[:100], y[:100]])
    precise = np.mean(np.round(first, 1) != first) > 0.5
    has_gis_ids = any(heads_gis_counter(label) or letters_of(label) in ("osmid", "globalid") for label in found.unused)
    from_a_gis = has_gis_ids or found.headings["x"] == found.headings["y"]
    far = len(x) > 3 and max(np.abs(x).min(), np.abs(y).min()) > 2 * max(np.ptp(x), np.ptp(y))
    if precise and (from_a_gis or far):
        warn(
            found.source,
            'x and y are read as planar but look like degrees; if they are, write crs = "EPSG:4326",'
            " and if not, name them under [columns]",
        )
