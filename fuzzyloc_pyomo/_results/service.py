"""Who serves whom, and in what units: what the terminal, files and pictures all say of a Result."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.values import Flags, Floats, Indices
from .._problem.problem import Problem, data_of
from .result import PayoffRow, Record, Result, tables_of

COORDINATES = ("x", "y", "lon", "lat")


class Servers(NamedTuple):
    """The servers are the new facilities, and then the sites that were open already.

    The arrays after `new` have an entry for each trip, which is a row of the assignment that has a server.
    """

    servers: pd.DataFrame  # indexed by what the assignment calls them, with the other columns of `locations`
    new: Flags  # for each server
    facilities: Indices
    rows: Indices  # of the servers
    distances: Floats
    shares: Floats
    left_out: Indices  # the facilities of which some or all has no server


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
    rows, facilities = servers.index.get_indexer(assignment["server"]), facility_rows(result)
    shares = assignment["share"].to_numpy(float) if "share" in assignment else np.ones(len(rows))
    return Servers(
        servers=servers.rename_axis("server"),
        new=np.arange(len(servers)) < count,
        facilities=facilities[rows >= 0],
        rows=rows[rows >= 0],
        distances=assignment["distance"].to_numpy(float)[rows >= 0],
        shares=shares[rows >= 0],
        left_out=facilities[rows < 0],
    )


def facility_rows(result: Result) -> Indices:
    """Whose each row of the assignment is."""
    names, assignment = data_of(result.problem).names, tables_of(result).assignment
    return np.arange(len(names)) if assignment is None else names.get_indexer(assignment.index)


def server_table(result: Result) -> pd.DataFrame:
    """The servers, each with its load, the number of its facilities and their plain distances."""
    service, problem = service_of(result), result.problem
    table, count = service.servers.assign(new=service.new), len(service.new)
    if problem.capacity is not None or problem.demand is not None:
        table["load"] = result.loads["load"].to_numpy()
    if problem.capacity is not None:
        table["capacity"] = result.loads["capacity"].replace(np.inf, np.nan).to_numpy()  # no workbook holds inf
    sums = pd.DataFrame({"shares": service.shares, "travel": service.shares * service.distances})
    sums = sums.groupby(service.rows).sum().reindex(range(count))
    return table.assign(
        facilities=np.bincount(service.rows, minlength=count),
        mean_distance=(sums["travel"] / sums["shares"]).to_numpy(),
        greatest_distance=pd.Series(service.distances).groupby(service.rows).max().reindex(range(count)).to_numpy(),
    )


def nearest_open(result: Result) -> Floats:
    """Among sites, each facility's distance to the nearest open one, whether that serves it or not."""
    sites = data_of(result.problem).sites
    assert sites is not None
    return sites.measured[:, sites.names.get_indexer(result.loads.index)].min(axis=1, initial=np.inf)


def trip_table(result: Result) -> pd.DataFrame:
    """The assignment. With capacities, `detour` tells how much farther the server is than the nearest open site."""
    if result.problem.capacity is None:
        return result.assignment
    return result.assignment.assign(
        detour=lambda trips: trips["distance"] - nearest_open(result)[facility_rows(result)]
    )


def sent_past(result: Result) -> Indices:
    """The facilities that a capacity sends past a nearer open site."""
    if result.problem.capacity is None:
        return np.empty(0, np.intp)
    return np.unique(facility_rows(result)[trip_table(result)["detour"].to_numpy() > 0])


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
        return given or data_of(problem).unit_name
    unit = "km" if problem.geographic else problem.crs.axis_info[0].unit_name
    return {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "US ft"}.get(unit, unit)


def value_units(result: Result) -> list[str]:
    """For each criterion. A median whose weights sum to 1 is a mean distance."""
    problem, objectives = result.problem, data_of(result.problem).objectives
    units = [objectives[criterion.name].unit(distance_unit(problem)) for criterion in problem.criteria]
    return units + [""] * (len(tables_of(result).criteria) - len(units))


def distances_in_words(result: Result) -> list[str]:
    """The criteria that stand for a distance, each with it."""
    unit, rows = distance_unit(result.problem), tables_of(result).criteria
    return [f"{row.name} {_rounded(row.distance)} {unit}".strip() for row in rows if row.distance is not None]


def _rounded(distance: float) -> str:
    return f"{distance:,.0f}" if distance >= 1000 else f"{distance:.4g}"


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
