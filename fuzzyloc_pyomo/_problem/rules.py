"""The rules of service among sites: how far, whether all, and how much."""

import math
import warnings
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from .._base.errors import FuzzylocWarning, InputError, UnsupportedError, naming
from .._base.values import Floats, number, truth
from .amounts import amounts
from .facilities import facility
from .objectives import Objective
from .sites import Sites

AMONG_SITES = "among candidates and at a network's nodes"


@dataclass(frozen=True)
class ServiceRules:
    """As the user gave them."""

    max_distance: float | None = None
    serve_all: bool = True
    demand: str | None = None
    capacity: str | float | None = None
    split: bool = False

    def __post_init__(self) -> None:
        truth(self.serve_all, "serve_all")
        truth(self.split, "split")
        for key in ("max_distance", "capacity"):
            given = getattr(self, key)
            is_column = key == "capacity" and isinstance(given, str)
            if given is not None and not is_column and _amount(given, key) < 0:
                raise InputError(f"{key} is {given:g}, which is negative; give 0 or more")
        if self.demand is not None and not isinstance(self.demand, str):
            raise InputError(f'demand must name a column of the facilities, as in "patients", not {self.demand!r}')

    @property
    def given(self) -> list[str]:
        """The keys that are not at their defaults."""
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]

    def check_absent(self) -> None:
        """For a problem that is not among sites."""
        if self.given:
            raise UnsupportedError(f"{self.given[0]} applies {AMONG_SITES}; give candidates, or leave it out")

    def applied(self, sites: Sites, facilities: pd.DataFrame, names: pd.Index) -> Sites:
        sites = replace(sites, max_distance=self.max_distance, serve_all=bool(self.serve_all))
        demand = np.ones(len(names)) if self.demand is None else amounts(facilities, names, self.demand)
        if self.capacity is None:
            if unused := [key for key in self.given if key in ("demand", "split")]:
                message = f"without a capacity, {unused[0]} does not change the answer; give a capacity too"
                warnings.warn(message, FuzzylocWarning, stacklevel=3)
            return replace(sites, demand=demand)
        sites = replace(sites, demand=demand, capacity=self._capacities(sites), split=bool(self.split))
        if self.serve_all and not self.split:
            with naming(facilities.attrs.get("source")):
                _check_fit(sites, names)
        return sites

    def _capacities(self, sites: Sites) -> Floats:
        if isinstance(self.capacity, str):
            return amounts(sites.table, sites.names, self.capacity, may_be_infinite=True)
        return np.full(len(sites.names), self.capacity, dtype=float)

    def check_objectives(self, objectives: dict[str, Objective]) -> None:
        for name, objective in objectives.items():
            if objective.needs_service and not self.serve_all:
                raise InputError(
                    f"serve_all = false leaves some facilities without a distance, which the {objective.name} of "
                    f"{name!r} needs; use only uncovered, exposed and a cost without per_distance, or serve all"
                )


def _amount(given: float, key: str) -> float:
    return given if isinstance(given, float) and given == math.inf else number(given, key)


def _check_fit(sites: Sites, names: pd.Index) -> None:
    assert sites.demand is not None and sites.capacity is not None
    row, most = int(sites.demand.argmax()), sites.capacity.max()
    if sites.demand[row] > most:
        raise InputError(
            f"{facility(names, row)} has a demand of {sites.demand[row]:,.10g}, and fits no site, since the largest "
            f"capacity is {most:,.10g}; set split = true, or raise a capacity"
        )
