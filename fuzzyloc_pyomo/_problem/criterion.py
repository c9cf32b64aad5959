"""One decision maker's objective."""

import copy
import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import FuzzylocWarning, InputError, suggestion
from .._base.values import number, positive, share
from .._fuzzy import Comparisons
from .._fuzzy.comparisons import are_tables, check_fuzziness

OBJECTIVES = ("median", "center", "uncovered", "cost")


@dataclass(frozen=True, eq=False)
class Criterion:
    """The weighted sum (`"median"`) or the weighted maximum (`"center"`) of the distances to the facilities.

    Among candidates also `"uncovered"`, the weight of the facilities whose distance exceeds `radius`, and `"cost"`,
    the candidates' `column` summed over the newly chosen.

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
    radius: float | None = None
    column: str | None = None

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
            object.__setattr__(self, "_tables", copy.deepcopy(self.comparisons))  # for a Problem's fuzzify
            object.__setattr__(self, "comparisons", Comparisons.from_frame(self.comparisons))
        if self.comparisons is not None and not isinstance(self.comparisons, Comparisons):
            raise InputError(f"{where}: make its comparisons with Comparisons.from_pairs or Comparisons.from_frame")
        object.__setattr__(self, "objective", objective)
        object.__setattr__(self, "weights", copy.copy(self.weights))
        for field, check in (("optimism", share), ("ideal", number), ("nadir", number), ("radius", number)):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, check(getattr(self, field), f"{where}: {field}"))
        if self.ideal is not None and self.nadir is not None and self.nadir < self.ideal:
            raise InputError(f"{where}: its nadir {self.nadir:g} is below its ideal {self.ideal:g}; swap them")
        self._check_own_keys(where)

    def _check_own_keys(self, where: str) -> None:
        for key, objective, example in (("radius", "uncovered", "15"), ("column", "cost", '"rent"')):
            if getattr(self, key) is None and self.objective == objective:
                raise InputError(f"{where}: the objective {objective} needs a {key}, as in {key} = {example}")
            if getattr(self, key) is not None and self.objective != objective:
                raise InputError(f'{where}: {key} applies only to objective = "{objective}"; leave it out')
        if self.radius is not None and self.radius < 0:
            raise InputError(f"{where}: its radius {self.radius:g} is negative; give 0 or more")
        if self.column is not None and not (isinstance(self.column, str) and self.column.strip()):
            raise InputError(f"{where}: column must name a column of the candidates, not {self.column!r}")
        if self.objective == "cost" and (self.weights is not None or self.comparisons is not None):
            raise InputError(f"{where}: a cost belongs to the candidates, so leave out weights and comparisons")


def with_fuzziness(criterion: Criterion, fuzzify: bool, spread: float) -> Criterion:
    """The criterion with its frames of comparisons read under these settings."""
    check_fuzziness(fuzzify, spread)
    if criterion.comparisons is None or (not fuzzify and spread == 2):
        return criterion
    if (tables := getattr(criterion, "_tables", None)) is not None:
        return replace(criterion, comparisons=Comparisons.from_frame(tables, fuzzify=fuzzify, spread=spread))
    warnings.warn(
        f"criterion {criterion.name!r}: its Comparisons are already made, so fuzzify and spread are not used;"
        " give them to Comparisons.from_pairs or Comparisons.from_frame",
        FuzzylocWarning,
        stacklevel=4,
    )
    return criterion


def checked_criteria(criteria: Any) -> tuple[Criterion, ...]:
    found = tuple(criteria) if isinstance(criteria, Iterable) else (criteria,)
    if not found or not all(isinstance(criterion, Criterion) for criterion in found):
        raise InputError("criteria must be a list of at least one Criterion")
    input_limits.check_count(len(found), input_limits.CRITERIA, "criteria")
    names = [criterion.name for criterion in found]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two criteria are named {name!r}; give each its own name")
    return found


def checked_epsilon(epsilon: Any, nadir: str, count: int) -> tuple[float, ...]:
    if epsilon is None:
        return (1 / count**2,) * count
    if nadir != "perturbed":
        raise InputError('epsilon applies only with nadir = "perturbed"; set that, or leave epsilon out')
    each = list(epsilon) if np.iterable(epsilon) and not isinstance(epsilon, str) else [epsilon] * count
    if len(each) != count:
        raise InputError(f"epsilon has {len(each)} entries; give one number, or one for each of {count} criteria")
    return tuple(positive(value, "epsilon") for value in each)
