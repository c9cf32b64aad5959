"""The answer to a problem."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._problem.problem import Problem, data_of
from .plans import compared

FORMAT = 1
Record = dict[str, Any]  # a row, in plain Python values


class Location(NamedTuple):
    """For longitude and latitude, x is the longitude."""

    x: float
    y: float

    @property
    def lon(self) -> float:
        return self.x

    @property
    def lat(self) -> float:
        return self.y


class CriterionRow(NamedTuple):
    name: str
    objective: str
    value: float
    ideal: float
    nadir: float
    membership: float
    distance: float | None = None


class LimitRow(NamedTuple):
    name: str
    value: float
    at_most: float | None
    at_least: float | None


class PayoffRow(NamedTuple):
    locations: list[Record]
    values: tuple[float, ...]

    @property
    def location(self) -> Location | None:
        return _lone_location(self.locations)


class StageRow(NamedTuple):
    name: str
    solver: str
    version: str
    formulation: str
    status: str
    build_seconds: float
    solve_seconds: float
    numpy_seconds: float
    value: float
    bound: float | None
    gap: float
    rounds: int
    solver_value: float | None
    solver_point: Record
    found_by: str

    def record(self) -> Record:
        """With the solver's point as columns of its own, such as solver_x."""
        record = self._asdict()
        point, found_by = record.pop("solver_point"), record.pop("found_by")
        return record | {f"solver_{key}": value for key, value in point.items()} | {"found_by": found_by}


class Tables(NamedTuple):
    """The rows behind a Result's frames."""

    criteria: tuple[CriterionRow, ...]
    payoff: tuple[PayoffRow, ...]
    nadirs: tuple[PayoffRow, ...]
    stages: tuple[StageRow, ...]
    locations: list[Record]
    assignment: pd.DataFrame | None  # None where one new facility in the plane serves all
    hosted: bool = False  # whether a host model's constraints held
    limits: tuple[LimitRow, ...] = ()
    loads: tuple[Record, ...] = ()


def frame_of(rows: list[Any], index: Any = None, columns: Any = None) -> pd.DataFrame:
    """A column of whole numbers with gaps, such as nodes beside places on edges, does not turn into floats."""
    frame, cells = pd.DataFrame(rows, index, columns), pd.DataFrame(rows, index, columns, dtype=object)
    for label in frame.columns[frame.isna().any()]:
        if pd.api.types.infer_dtype(cells[label]) == "integer":
            frame[label] = cells[label].where(cells[label].notna(), None)
    return frame


def axis_names(problem: Problem) -> tuple[str, str]:
    return ("lon", "lat") if problem.geographic else ("x", "y")


def _lone_location(locations: list[Record]) -> Location | None:
    for across, up in (("x", "y"), ("lon", "lat")):
        if len(locations) == 1 and across in locations[0]:
            return Location(locations[0][across], locations[0][up])
    return None


def _places(locations: list[Record]) -> Record:
    """The keys `location` and `locations` of the JSON document."""
    lone = {key: locations[0][key] for key in ("x", "y", "lon", "lat") if key in locations[0]} if locations else None
    return {"location": lone if _lone_location(locations) else None, "locations": [dict(row) for row in locations]}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The compromise and how it was found. Each frame is a new copy.

    status: "optimal", or with the reason in `notes`, "feasible" (not proven) or "inaccurate" (it failed a check).
    satisfaction: R, the least membership.
    unique: False if other locations are exactly as good, and None if that was not examined.
    """

    problem: Problem
    status: str
    satisfaction: float
    unique: bool | None
    notes: tuple[str, ...]
    _tables: Tables
    _allocate: Any = None  # with capacities: from this result and a choice to its best Siting, or None if none fits

    @property
    def location(self) -> Location | None:
        """The coordinates of the new facility; None if there are several, or it has none."""
        return _lone_location(self._tables.locations)

    @property
    def locations(self) -> pd.DataFrame:
        """A row for each new facility."""
        return pd.DataFrame(self._tables.locations)

    @property
    def assignment(self) -> pd.DataFrame:
        """Indexed by facility: its `server`, and the `distance` to it; on a network its `node` and `step` too."""
        if (assignment := self._tables.assignment) is not None:
            network = data_of(self.problem).network
            return assignment.copy() if network is None else network.with_nodes(assignment, self.problem.names)
        plane = data_of(self.problem).plane
        place = complex(*self.problem.to_plane(self.location)[0])
        distances = np.empty(len(plane.points))
        for norm, rows in plane.norms:
            distances[rows] = norm.lengths(place - plane.points[rows])
        return pd.DataFrame({"server": 0, "distance": distances}, self.problem.names)

    @property
    def criteria(self) -> pd.DataFrame:
        """Indexed by name: objective, value, ideal, nadir, membership, and the `distance` that the value stands for."""
        return pd.DataFrame(self._tables.criteria).astype({"distance": float}).set_index("name")

    @property
    def limits(self) -> pd.DataFrame:
        """Indexed by name, for each limit and each criterion that has one: value, at_most, at_least."""
        return pd.DataFrame(self._tables.limits, columns=LimitRow._fields).set_index("name").astype(float)

    @property
    def loads(self) -> pd.DataFrame:
        """Among sites, for each open one by name: the `load` of demand that it serves, and its `capacity`."""
        loads = pd.DataFrame(list(self._tables.loads), columns=["name", "load", "capacity"])
        return loads.set_index("name").astype(float).fillna({"capacity": np.inf})

    @property
    def payoff(self) -> pd.DataFrame:
        """Each criterion's value (columns) at each criterion's own optimum (rows)."""
        return self._values(self._tables.payoff)

    @property
    def payoff_locations(self) -> pd.DataFrame:
        """Where each row of the pay-off table lies, with a line for each new facility."""
        return self._locations(self._tables.payoff)

    @property
    def nadirs(self) -> pd.DataFrame:
        """Each criterion's value (columns) where each criterion reaches its computed nadir (rows)."""
        return self._values(self._tables.nadirs)

    @property
    def nadir_locations(self) -> pd.DataFrame:
        """Where each row of `nadirs` lies, with a line for each new facility."""
        return self._locations(self._tables.nadirs)

    @property
    def weights(self) -> pd.DataFrame:
        """The crisp weights: a row for each facility and a column for each criterion."""
        return self.problem.weights

    @property
    def stages(self) -> pd.DataFrame:
        """A row for each model that went to the solver."""
        return frame_of([row.record() for row in self._tables.stages]).astype({"bound": float, "solver_value": float})

    def compare(self, plans: Mapping[Any, Any]) -> pd.DataFrame:
        """Other plans beside the compromise. Each name maps to what `Problem.evaluate` takes, in any number.

        A row has each criterion's value, the `satisfaction` under this result's levels, whether the plan
        `keeps_limits` (also capacities, max_distance and the region), and whether the compromise has `dominated` it.
        `[]` is today's state where sites are open. With capacities a plan gets its best assignment.
        """
        return compared(self, plans)

    def _rows(self) -> pd.Index:
        return pd.Index([row.name for row in self._tables.criteria], name="criterion")

    def _values(self, rows: tuple[PayoffRow, ...]) -> pd.DataFrame:
        return pd.DataFrame([row.values for row in rows], self._rows(), list(self._rows()))

    def _locations(self, rows: tuple[PayoffRow, ...]) -> pd.DataFrame:
        index = self._rows().repeat([len(row.locations) for row in rows])
        return frame_of([location for row in rows for location in row.locations], index)

    def _records(self, rows: tuple[PayoffRow, ...]) -> list[Record]:
        return [
            {"criterion": criterion.name, **_places(row.locations), "values": list(row.values)}
            for criterion, row in zip(self._tables.criteria, rows, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of `fuzzyloc solve --json`."""
        return {
            "format": FORMAT,
            "status": self.status,
            **_places(self._tables.locations),
            "satisfaction": self.satisfaction,
            "unique": self.unique,
            "criteria": [row._asdict() for row in self._tables.criteria],
            "payoff": self._records(self._tables.payoff),
            "nadirs": self._records(self._tables.nadirs),
            "limits": [row._asdict() for row in self._tables.limits],
            "loads": [dict(row) for row in self._tables.loads],
            "stages": [row.record() for row in self._tables.stages],
            "notes": list(self.notes),
            **self._served(),
        }

    def _served(self) -> Record:
        if self._tables.assignment is None:
            return {}
        served = self.assignment.rename(index=str).rename_axis("facility")
        cells = served.reset_index().astype(object)
        is_given = cells.notna() & (cells != np.inf)  # JSON has no word for a facility without a server
        return {"assignment": cells.where(is_given, None).to_dict("records")}

    def _headline(self) -> str:
        locations = self._tables.locations
        place = f"{len(locations)} locations"
        if len(locations) == 1:
            shown = {key: f"{value:.9g}" if isinstance(value, float) else value for key, value in locations[0].items()}
            place = ", ".join(f"{key} = {value}" for key, value in shown.items())
        tied = ", one of several as good" if self.unique is False else ""
        return f"{self.status}: R = {self.satisfaction:.6f} at {place}{tied}"

    def __repr__(self) -> str:
        return f"<Result {self._headline()}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        places = "" if self._tables.assignment is None else self.locations.to_html()
        # The classes keep a notebook from reading $...$ in a name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(self._headline())}</b></p>{notes}'
            f"{places}{self.criteria.to_html()}<p>Pay-off table</p>{self.payoff.to_html()}</div>"
        )


def tables_of(result: Result) -> Tables:
    """It is no attribute, since all attributes with open names are released."""
    return result._tables
