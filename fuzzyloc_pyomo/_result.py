"""The answer to a problem."""

import html
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from ._problem.problem import Problem

FORMAT = 1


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


class PayoffRow(NamedTuple):
    location: Location
    values: tuple[float, ...]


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


class Tables(NamedTuple):
    """The rows behind a Result's frames."""

    criteria: tuple[CriterionRow, ...]
    payoff: tuple[PayoffRow, ...]
    stages: tuple[StageRow, ...]


def axis_names(problem: Problem) -> tuple[str, str]:
    return ("lon", "lat") if problem.geographic else ("x", "y")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The compromise location and how it was found. Each frame is a new copy.

    status: "optimal" if the answer passed the package's own check, else "inaccurate", with the reason in `notes`.
    satisfaction: R, the least membership.
    unique: False if other locations are exactly as good, and None if that was not examined.
    """

    problem: Problem
    status: str
    location: Location
    satisfaction: float
    unique: bool | None
    notes: tuple[str, ...]
    _tables: Tables

    @property
    def criteria(self) -> pd.DataFrame:
        """Indexed by name: objective, value, ideal, nadir, membership."""
        return pd.DataFrame(self._tables.criteria).set_index("name")

    @property
    def payoff(self) -> pd.DataFrame:
        """Each criterion's value (columns) at each criterion's own optimum (rows)."""
        return pd.DataFrame(
            [row.values for row in self._tables.payoff], self._rows(), [c.name for c in self._tables.criteria]
        )

    @property
    def payoff_locations(self) -> pd.DataFrame:
        """Where each row of the pay-off table lies."""
        return pd.DataFrame(
            [tuple(row.location) for row in self._tables.payoff], self._rows(), list(axis_names(self.problem))
        )

    @property
    def weights(self) -> pd.DataFrame:
        """The crisp weights: a row for each facility and a column for each criterion."""
        return self.problem.weights

    @property
    def stages(self) -> pd.DataFrame:
        """A row for each model that went to the solver."""
        return pd.DataFrame(self._tables.stages, columns=list(StageRow._fields)).astype({"bound": float})

    def _rows(self) -> pd.Index:
        return pd.Index([row.name for row in self._tables.criteria], name="criterion")

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of `fuzzyloc solve --json`."""

        def place(location: Location) -> dict[str, float]:
            return dict(zip(axis_names(self.problem), location, strict=True))

        return {
            "format": FORMAT,
            "status": self.status,
            "location": place(self.location),
            "satisfaction": self.satisfaction,
            "unique": self.unique,
            "criteria": [row._asdict() for row in self._tables.criteria],
            "payoff": [
                {"criterion": criterion.name, "location": place(row.location), "values": list(row.values)}
                for criterion, row in zip(self._tables.criteria, self._tables.payoff, strict=True)
            ],
            "stages": [row._asdict() for row in self._tables.stages],
            "notes": list(self.notes),
        }

    def _headline(self) -> str:
        (across, up), (x, y) = axis_names(self.problem), self.location
        tied = ", one of several as good" if self.unique is False else ""
        return f"{self.status}: R = {self.satisfaction:.6f} at {across} = {x:.9g}, {up} = {y:.9g}{tied}"

    def __repr__(self) -> str:
        return f"<Result {self._headline()}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        # The classes keep a notebook from reading $...$ in a name as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(self._headline())}</b></p>{notes}'
            f"{self.criteria.to_html()}<p>Pay-off table</p>{self.payoff.to_html()}</div>"
        )


def tables_of(result: Result) -> Tables:
    """It is no attribute, since all attributes with open names are released."""
    return result._tables
