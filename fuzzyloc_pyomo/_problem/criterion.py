"""One decision maker's objective."""

import copy
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base import input_limits
from .._base.errors import FuzzylocWarning, InputError, suggestion
from .._base.values import number, positive, share, truth
from .._fuzzy import Comparisons
from .._fuzzy.comparisons import are_tables, check_fuzziness
from .objectives import OBJECTIVES

OWN_KEYS = ("radius", "column", "share", "per_distance")  # that only some objectives take


@dataclass(frozen=True, eq=False)
class Criterion:
    """What one decision maker minimises, or in `Problem(limits=)` a rule that every answer keeps.

    objective: `median` is the weighted sum of the distances to the facilities, `center` the weighted maximum, and
        `tail` the weighted mean of the worst-served `share`. Among sites, `uncovered` is the weight beyond `radius`
        of a server, `exposed` the weight within `radius` of an open site, and `cost` the sum of the chosen sites'
        `column`, plus `per_distance` times the weighted sum of the distances.
    weights: a column name, an array or a Series, or a frame with the columns lower, modal and upper.
    comparisons: pairwise judgements instead, as Comparisons or a frame; for several experts, a list of them or a
        dict by name. With neither, all facilities count alike.
    optimism: this criterion's own index of optimism, in place of the problem's.
    ideal, nadir: the values that satisfy fully and not at all, in place of the computed ones.
    normalize: whether its weights are scaled to sum to 1, in place of the problem's setting.
    at_most: a limit on its value that holds in every stage. A cost without `per_distance` also takes `at_least`.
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
    share: float | None = None
    per_distance: float | None = None
    normalize: bool | None = None
    at_most: float | None = None
    at_least: float | None = None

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
        checks = dict.fromkeys(("ideal", "nadir", "radius", "share", "per_distance", "at_most", "at_least"), number)
        for field, check in (checks | {"optimism": share, "normalize": truth}).items():
            if getattr(self, field) is not None:
                object.__setattr__(self, field, check(getattr(self, field), f"{where}: {field}"))
        for low, high in (("ideal", "nadir"), ("at_least", "at_most")):
            least, most = getattr(self, low), getattr(self, high)
            if least is not None and most is not None and most < least:
                raise InputError(f"{where}: its {high} {most:g} is below its {low} {least:g}; swap them")
        self._check_keys_fit(where)
        self._check_own_keys(where)

    def _check_keys_fit(self, where: str) -> None:
        kind = OBJECTIVES[self.objective]
        for key in OWN_KEYS:
            if getattr(self, key) is None and key in kind.keys:
                raise InputError(f"{where}: the objective {kind.name} needs a {key}, as in {key} = {kind.keys[key]}")
            takers = [f'"{name}"' for name, each in OBJECTIVES.items() if key in (*each.keys, *each.optional_keys)]
            if getattr(self, key) is not None and f'"{kind.name}"' not in takers:
                raise InputError(f"{where}: {key} applies only to objective = {' or '.join(takers)}; leave it out")
        if not kind.takes_weights(self) and (self.weights is not None or self.comparisons is not None):
            raise InputError(
                f"{where}: a cost belongs to the candidates, so leave out weights and comparisons, or give per_distance"
            )
        if self.normalize and not kind.normalizes:
            raise InputError(f"{where}: the weights of a {kind.name} are never scaled; leave out normalize")
        if self.at_least is not None and not kind.is_linear(self):
            raise InputError(f"{where}: at_least applies only to a cost without per_distance; use at_most")

    def _check_own_keys(self, where: str) -> None:
        for key in ("radius", "per_distance"):
            if (getattr(self, key) or 0) < 0:
                raise InputError(f"{where}: its {key} {getattr(self, key):g} is negative; give 0 or more")
        if self.share is not None and not 0 < self.share <= 1:
            raise InputError(f"{where}: its share is {self.share:g}; give one above 0 and up to 1, as 0.2 for 20%")
        if self.column is not None and not (isinstance(self.column, str) and self.column.strip()):
            raise InputError(f"{where}: column must name a column of the candidates, not {self.column!r}")


def is_limited(criterion: Criterion) -> bool:
    return criterion.at_most is not None or criterion.at_least is not None


def takes_weights(criterion: Criterion) -> bool:
    return OBJECTIVES[criterion.objective].takes_weights(criterion)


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
    _check_names(found)
    return found


def checked_limits(limits: Any, criteria: tuple[Criterion, ...]) -> tuple[Criterion, ...]:
    found = tuple(limits) if isinstance(limits, Iterable) else () if limits is None else (limits,)
    if not all(isinstance(limit, Criterion) for limit in found):
        raise InputError("limits must be a list of Criterion, each with at_most or at_least")
    for limit in found:
        if not is_limited(limit):
            raise InputError(f"limit {limit.name!r} sets no bound; give it at_most or at_least")
        if limit.ideal is not None or limit.nadir is not None:
            raise InputError(f"limit {limit.name!r} only constrains; leave out its ideal and nadir")
    _check_names((*criteria, *found))
    return found


def _check_names(criteria: tuple[Criterion, ...]) -> None:
    for name, count in Counter(criterion.name for criterion in criteria).items():
        if count > 1:
            raise InputError(f"two criteria are named {name!r}; give each criterion and limit its own name")


def checked_epsilon(epsilon: Any, nadir: str, count: int) -> tuple[float, ...]:
    if epsilon is None:
        return (1 / count**2,) * count
    if nadir != "perturbed":
        raise InputError('epsilon applies only with nadir = "perturbed"; set that, or leave epsilon out')
    each = list(epsilon) if np.iterable(epsilon) and not isinstance(epsilon, str) else [epsilon] * count
    if len(each) != count:
        raise InputError(f"epsilon has {len(each)} entries; give one number, or one for each of {count} criteria")
    return tuple(positive(value, "epsilon") for value in each)
