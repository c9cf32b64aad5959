"""The tables of facilities and of candidates."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, warn
from .._base.wording import shown
from .._tables.headings import USUAL_AXES, fold, letters_of
from .columns import Column, Coordinates, Found, by_name, read_columns
from .table_file import TableFile

_GIS_HEADINGS = {"objectid", "fid", "gid", "ogcfid", "osmid", "globalid"}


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
    found = read_columns(file, "facilities", input_limits.FACILITIES, wanted, coordinates)
    if not has_crs and "crs" not in found.frame.attrs and not file.headings.named(found.headings.values(), "x"):
        _warn_of_degrees(found)
    try:
        frame = by_name(found)
    except InputError:
        if compared:
            raise
        frame = by_name(_with_distinct_names(found))
    if "distance" in frame:
        frame["distance"] = frame["distance"].replace("", None)
    return _with_own_headings(frame, found.headings, weight_columns)


def site_columns(cost_columns: Sequence[str]) -> list[Column]:
    """What a candidate has beside its name and place. An open site needs no cost, so Problem judges empty cells."""
    costs = [Column(heading, "number", empty=math.nan) for heading in dict.fromkeys(cost_columns)]
    return [Column("open", "yes/no", required=False, empty=False), *costs]


def read_candidates(
    file: TableFile, cost_columns: Sequence[str], coordinates: Coordinates, more: Sequence[Column] = ()
) -> pd.DataFrame:
    """Indexed by name, or else from 1."""
    name = Column("name", spellings=("candidate", "site"), required=False, spare=True)
    wanted = [name, *site_columns(cost_columns), *more]
    return by_name(read_columns(file, "candidates", input_limits.FACILITIES, wanted, coordinates))


def _with_own_headings(frame: pd.DataFrame, headings: dict[str, str], weight_columns: Sequence[str]) -> pd.DataFrame:
    """Coordinates and weights keep the file's spelling, where a Problem knows them by it."""
    own = {
        key: heading
        for key, heading in headings.items()
        if (key in weight_columns and fold(heading) == fold(key)) or fold(heading) in USUAL_AXES.get(key, ())
    }
    frame = frame.rename(columns=own)
    return frame.loc[:, ~frame.columns.duplicated()]


def _with_distinct_names(found: Found) -> Found:
    """Two towns may share a name. The same name at the same place is left for `by_name` to refuse."""
    frame = found.frame
    repeated = frame[frame["name"].duplicated(keep=False)]
    twice = repeated.duplicated([key for key in ("name", "x", "y", "lon", "lat", "node") if key in frame], keep=False)
    apart = repeated["name"][~twice]
    names = frame["name"].astype(object)
    names[apart.index] = [f"{name} (row {row})" for row, name in apart.items()]
    if not twice.any():
        warn(
            found.source,
            f"{len(apart):,} facilities share a name, and are told apart as in {shown(names[apart.index[0]])}",
        )
    return found._replace(frame=frame.assign(name=names))


def _warn_of_degrees(found: Found) -> None:
    """A GIS calls longitude and latitude X and Y. Planar data of that size mostly starts near the origin."""
    if "x" not in found.frame or len(found.frame) < 2:
        return
    x, y = found.frame["x"].to_numpy(), found.frame["y"].to_numpy()
    if np.abs(x).max() > 180 or np.abs(y).max() > 90:
        return
    first = np.concatenate([x[:100], y[:100]])
    precise = np.mean(np.round(first, 1) != first) > 0.5
    from_a_gis = found.headings["x"] == found.headings["y"] or not _GIS_HEADINGS.isdisjoint(
        map(letters_of, found.unused)
    )
    far = len(x) > 3 and max(np.abs(x).min(), np.abs(y).min()) > 2 * max(np.ptp(x), np.ptp(y))
    if precise and (from_a_gis or far):
        warn(
            found.source,
            'x and y are read as planar but look like degrees; if they are, write crs = "EPSG:4326",'
            " and if not, name them under [columns]",
        )
