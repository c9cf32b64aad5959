"""One decision maker's objective."""

import copy
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from .._errors import InputError, suggestion
from .._fuzzy import Comparisons
from .._fuzzy.comparisons import are_tables
from .._values import number, share

OBJECTIVES = ("median", "center")


@dataclass(frozen=True, eq=False)
class Criterion:
    """The weighted sum (`"median"`) or the weighted maximum (`"center"`) of the distances to the facilities.

    weights: a column name, an array or a Series, or a frame with the columns lower, modal and upper.
    comparisons: pairwise judgements instead, as Comparisons or a frame; for several experts, a list of them or a
        dict by name. With neither, all facilities count alike.
    optimism: this criterion's own index of optimism, in place of the problem's.
    ideal, nadir: the values that satisfy fully and not at all, in place of the computed ones.
    """

    name: str
    objective: str
    _: KW_ONLY
    weights: Any = None
    comparisons: Any = None
    optimism: float | None = None
    ideal: float | None = None
    nadir: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a criterion's name must be text that is not empty, not {self.name!r}")
        where = f"criterion {self.name!r}"
        objective = str(self.objective).strip().lower()
        if objective not in OBJECTIVES:
            raise InputError(f"{where}: unknown objective {self.objective!r}; {suggestion(objective, OBJECTIVES)}")
        if self.weights is not None and self.comparisons is not None:
            raise InputError(f"{where} has both weights and comparisons; keep one")
        if isinstance(self.comparisons, pd.DataFrame) or are_tables(self.comparisons):
            object.__setattr__(self, "comparisons", Comparisons.from_frame(self.comparisons))
        if self.comparisons is not None and not isinstance(self.comparisons, Comparisons):
            raise InputError(f"{where}: make its comparisons with Comparisons.from_pairs or Comparisons.from_frame")
        object.__setattr__(self, "objective", objective)
        object.__setattr__(self, "weights", copy.copy(self.weights))
        for field, check in (("optimism", share), ("ideal", number), ("nadir", number)):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, check(getattr(self, field), f"{where}: {field}"))
        if self.ideal is not None and self.nadir is not None and self.nadir < self.ideal:
            raise InputError(f"{where}: its nadir {self.nadir:g} is below its ideal {self.ideal:g}; swap them")
