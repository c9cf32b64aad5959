"""The JSON with which OSRM's table service and openrouteservice's matrix service answer.

It has no names. Its keys are its waypoints: for each place that was asked for, the nearest point on a road.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import InputError, naming, warn
from .._base.values import Floats
from .._base.wording import shown
from .._tables.account import record
from .._tables.distances import chosen_measure
from .._tables.headings import Headings
from .._tables.keys import names_key
from .source import check_file
from .table_file import TableFile

_MEASURES = ("durations", "distances")
_EARTH_METRES = 6_371_000
_SLACK_METRES = 25  # for rounded coordinates
_FAR_METRES = 1000  # from a road; also what is allowed where a waypoint does not say how far it moved


def read_routing_answer(file: TableFile, facilities: pd.DataFrame, candidates: pd.DataFrame | None) -> pd.DataFrame:
    """A wide matrix under the names of the two tables. Without a table, the candidates are numbered from 1."""
    with naming(file.path):
        check_file(file.path, input_limits.TABLE_BYTES, "table")
        try:
            answer = json.loads(file.path.read_bytes())
            measures: list[Any] = [key for key in _MEASURES if answer.get(key) is not None]
            if not measures:
                raise InputError("this JSON has no 'durations' or 'distances'; export the matrix as CSV")
            measure = chosen_measure(file.headings.named(measures, "distance") or measures)
            values = np.array(answer[measure], dtype=float).reshape(len(answer[measure]), -1)
            sources, destinations = (_waypoints(answer.get(key)) for key in ("sources", "destinations"))
        except InputError:
            raise
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            raise InputError("this JSON is no answer of OSRM or openrouteservice; export the matrix as CSV") from None
        input_limits.check_count(values.size, input_limits.MATRIX_ENTRIES, "distances")
        try:
            frame, doubts = _joined(values, sources, destinations, facilities, candidates)
        except InputError as error:
            try:
                frame, doubts = _joined(values.T, destinations, sources, facilities, candidates)
            except InputError:
                raise error from None
            record(file.path, "direction", "from the candidates to the facilities")
    record(file.path, "format", "a routing service's JSON")
    record(file.path, "distances", f"its {measure}, {values.shape[0]:,} sources by {values.shape[1]:,} destinations")
    for doubt in dict.fromkeys(filter(None, doubts)):
        warn(file.path, doubt)
    frame.attrs = {"source": str(file.path), "joined": True}
    return frame


def _waypoints(points: Any) -> Floats:
    """Rows of longitude, latitude and the metres moved; NaN for a place that found no road."""
    rows = [
        [*point["location"], point.get("distance", point.get("snapped_distance"))] if point else [None] * 3
        for point in points or ()
    ]
    return np.array(rows, dtype=float).reshape(len(rows), 3)


def _joined(
    values: Floats, down: Floats, across: Floats, facilities: pd.DataFrame, candidates: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[str]]:
    rows, doubt = _positions(facilities, down, len(values), "facilities")
    if candidates is None:
        numbers = pd.RangeIndex(1, values.shape[1] + 1)
        return pd.DataFrame(values[rows], names_key(facilities).values, numbers), [doubt]
    columns, other_doubt = _positions(candidates, across, values.shape[1], "candidates")
    frame = pd.DataFrame(values[np.ix_(rows, columns)], names_key(facilities).values, names_key(candidates).values)
    return frame, [doubt, other_doubt]


def _positions(table: pd.DataFrame, waypoints: Floats, count: int, what: str) -> tuple[np.ndarray, str]:
    """Each row's waypoint, and what is in doubt."""
    from scipy.spatial import KDTree

    axes = Headings().coordinates(table.columns)
    found = np.flatnonzero(np.isfinite(waypoints[:, :2]).all(axis=1))
    if "lon" not in axes or len(waypoints) != count or not len(found):
        if count != len(table):
            raise InputError(f"it has {count:,} places for {len(table):,} {what}; give those lon and lat to match by")
        return np.arange(
            count
        ), "it has no names, so it is read in the tables' order; give them lon and lat to match by"
    names = names_key(table).values
    gaps, nearest = KDTree(_in_space(waypoints[found])).query(_in_space(table[list(axes.values())].to_numpy(float)))
    moved = np.nan_to_num(waypoints[found[nearest], 2], nan=_FAR_METRES)
    for row in np.flatnonzero(gaps > 1.01 * moved + _SLACK_METRES)[:1]:
        cure = f"ask the service for all {what}, longitude first"
        raise InputError(f"no waypoint is that of {shown(names[row])}, the nearest is {gaps[row]:,.0f} m away; {cure}")
    doubt = ""
    if far := np.count_nonzero(moved > _FAR_METRES):
        example = f"{shown(names[moved.argmax()])} by {moved.max():,.0f} m"
        doubt = f"the service moved {far:,} of the {what} far to reach a road, as {example}; check their places"
    return found[nearest], doubt


def _in_space(places: Floats) -> Floats:
    lon, lat = np.radians(places[:, :2]).T
    return _EARTH_METRES * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
