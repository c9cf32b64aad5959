"""Who serves whom, and in what units: what the terminal, files and pictures all say of a Result."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._problem.problem import Problem, data_of
from .result import PayoffRow, Record, Result, tables_of

COORDINATES = ("x", "y", "lon", "lat")


class Servers(NamedTuple):
    """The servers are the new facilities, and then the sites that were open already."""

    servers: pd.DataFrame  # indexed by what the assignment calls them, with the other columns of `locations`
    new: np.ndarray  # for each server
    rows: np.ndarray  # for each facility, its server's position
    distances: np.ndarray

    def loads(self) -> pd.DataFrame:
        """The servers, each with the number of its facilities and their plain distances."""
        served = pd.Series(self.distances).groupby(self.rows).agg(["mean", "max"]).reindex(range(len(self.new)))
        return self.servers.assign(
            new=self.new,
            facilities=np.bincount(self.rows, minlength=len(self.new)),
            mean_distance=served["mean"].to_numpy(),
            greatest_distance=served["max"].to_numpy(),
        )


def is_one_in_the_plane(result: Result) -> bool:
    return tables_of(result).assignment is None


def service_of(result: Result) -> Servers:
    servers, sites, assignment = result.locations, data_of(result.problem).sites, result.assignment
    count = len(servers)
    if sites is not None:
        key = sites.places.columns[0]
        chosen = pd.Index(sites.places[key]).get_indexer(servers[key]) if count else np.empty(0, int)
        positions = np.append(chosen, np.flatnonzero(sites.open))
        servers = sites.places.iloc[positions].drop(columns=key).set_axis(sites.names[positions])
    elif count == 1:
        servers = servers.set_axis(assignment["server"].iloc[:1].tolist())
    rows = servers.index.get_indexer(assignment["server"])
    new = np.arange(len(servers)) < count
    return Servers(servers.rename_axis("server"), new, rows, assignment["distance"].to_numpy(float))


def table_of(result: Result, rows: Sequence[PayoffRow], text: Callable[[list[Record]], str]) -> pd.DataFrame:
    """Rows of the pay-off table or of the nadirs, each in one line with its place or its `locations`."""
    names = result.payoff.index
    if is_one_in_the_plane(result):
        places = pd.DataFrame([row.locations[0] for row in rows], names)
    else:
        places = pd.DataFrame({"locations": [text(row.locations) for row in rows]}, names)
    return pd.concat([places, pd.DataFrame([row.values for row in rows], names, list(names))], axis=1)


def distance_unit(problem: Problem) -> str:
    """Empty where the data do not tell."""
    if (given := data_of(problem).given_unit) is not None or problem.crs is None:
        return given or ""
    unit = "km" if problem.geographic else problem.crs.axis_info[0].unit_name
    return {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "US ft"}.get(unit, unit)


def value_units(result: Result) -> list[str]:
    """For each criterion. A median whose weights sum to 1 is a mean distance."""
    problem, objectives = result.problem, data_of(result.problem).objectives
    units = [objectives[criterion.name].unit(distance_unit(problem)) for criterion in problem.criteria]
    return units + [""] * (len(tables_of(result).criteria) - len(units))


def listed(places: Any, digits: int = 15, most: int | None = None) -> str:
    """Several locations in one cell. Each is a name, a tuple of coordinates or a row of `locations`."""
    shown = [_text(place, digits) for place in places[:most]]
    more = f" and {len(places) - len(shown):,} more" if len(shown) < len(places) else ""
    return "; ".join(shown) + more


def _text(place: Record | Any, digits: int) -> str:
    if isinstance(place, dict) and "offset" in place:
        return f"{_text(place['offset'], min(digits, 7))} from {place['from']} toward {place['to']}"
    if isinstance(place, dict):
        place = place.get("name", place.get("node", tuple(place.values())))
    if isinstance(place, tuple):
        return f"({', '.join(_text(part, digits) for part in place)})"
    return f"{place:.{digits}g}" if isinstance(place, float) else str(place)
