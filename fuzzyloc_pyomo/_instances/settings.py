"""The settings of a random problem."""

import reprlib
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from .._base import input_limits
from .._base.errors import InputError, suggestion
from .._base.values import number, share, truth, whole
from .._geometry.norms import norm_named
from .._problem.objectives import OBJECTIVES
from .._problem.objectives.cost import Cost
from .layouts import LAYOUTS
from .opinions import PAIRS_FOR_EACH
from .regions import REGIONS

WEIGHTS = ("judged", "direct")
OWN_DISTANCES = ("hex", "mixed")
WITH_TRANSPORT = f"{Cost.name}+distance"  # the objective with `per_distance`
RULES = ("capacity", "budget", "max_distance")


@dataclass(frozen=True)
class GeneratorSettings:
    """Checked, and each in one spelling. `random_problem` says what they mean."""

    facilities: int
    criteria: int = 2
    seed: int = 0
    layout: str = "uniform"
    distance: str = "l2"
    region: str = "none"
    centers: float = 0.5
    weights: str = "judged"
    inconsistency: float = 0.02
    candidates: int | str = 0  # none: anywhere in the plane
    new_facilities: int = 1
    objectives: str = ""  # with commas between them; none: medians and centers
    capacity: float = 0.0  # like `budget` and `max_distance`, 0 is none
    split: bool = False
    budget: float = 0.0
    max_distance: float = 0.0

    def __post_init__(self) -> None:
        objectives, capacity = _objectives(self.objectives), _size(self.capacity, "capacity", 1)
        checked = {
            "facilities": whole(self.facilities, "facilities", 1),
            "criteria": max(whole(self.criteria, "criteria", 1), len(objectives)),
            "seed": whole(self.seed, "seed", 0),
            "layout": _one_of(self.layout, LAYOUTS, "layout"),
            "distance": _distance(self.distance),
            "region": _one_of(self.region, REGIONS, "region"),
            "centers": share(self.centers, "centers") + 0.0,
            "weights": _one_of(self.weights, WEIGHTS, "kind of weights"),
            "inconsistency": share(self.inconsistency, "inconsistency") + 0.0,
            "candidates": _candidates(self.candidates),
            "new_facilities": whole(self.new_facilities, "new_facilities", 1),
            "objectives": ",".join(objectives),
            "capacity": capacity,
            "split": truth(self.split, "split") and bool(capacity),
            "budget": share(self.budget, "budget") + 0.0,
            "max_distance": _size(self.max_distance, "max_distance", 0),
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        input_limits.check_count(self.facilities, input_limits.FACILITIES, "facilities")
        input_limits.check_count(self.criteria, input_limits.CRITERIA, "criteria")
        if self.weights == "judged" and PAIRS_FOR_EACH * self.facilities > input_limits.JUDGEMENTS:
            raise InputError(
                f"{self.facilities:,} facilities need more than the limit of {input_limits.JUDGEMENTS:,} judgements;"
                ' set weights to "direct"'
            )
        if self.new_facilities > (self.sites or self.facilities):
            what = f"{self.sites:,} candidates" if self.sites else f"{self.facilities:,} facilities"
            raise InputError(f"new_facilities is {self.new_facilities:,}, but there are only {what}; ask for fewer")
        input_limits.check_count(self.facilities * self.sites, input_limits.MATRIX_ENTRIES, "distances to candidates")
        need_sites = [word for word in objectives if word == WITH_TRANSPORT or not OBJECTIVES[word].convex]
        need_sites += [key for key in RULES if getattr(self, key)]
        if need_sites and not self.sites:
            raise InputError(f"{need_sites[0]} needs sites to choose from; give a number of candidates")

    @property
    def sites(self) -> int:
        """How many candidates there are."""
        return self.facilities if isinstance(self.candidates, str) else self.candidates

    @property
    def name(self) -> str:
        """Different for different settings. Benchmark folders hold these names, so they must not change."""
        parts = [self.layout, f"m{self.facilities}", f"q{self.criteria}", self.distance]
        parts += [self.region] * (self.region != "none")
        parts += [f"centers{self.centers}"] * (self.centers != 0.5)
        if self.weights == "direct":
            parts.append("direct")
        elif self.inconsistency != 0.02:
            parts.append(f"inconsistency{self.inconsistency}")
        parts += [f"candidates-{self.candidates}"] * bool(self.candidates)
        parts += [f"p{self.new_facilities}"] * (self.new_facilities != 1)
        parts += [self.objectives.replace(",", "_")] * bool(self.objectives)
        parts += [f"{key}{getattr(self, key)}" for key in RULES if getattr(self, key)] + ["split"] * self.split
        return "-".join([*parts, f"s{self.seed}"])


def _one_of(value: Any, known: Collection[str], what: str) -> str:
    if not isinstance(value, str) or (word := value.strip().lower()) not in known:
        raise InputError(f"unknown {what} {reprlib.repr(value)}; {suggestion(value, known)}")
    return word


def _objectives(value: Any) -> list[str]:
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple):
        raise InputError(f"objectives is {reprlib.repr(value)}; give names with commas between them")
    return [_one_of(word, [*OBJECTIVES, WITH_TRANSPORT], "objective") for word in words]


def _size(value: Any, what: str, least: float) -> float:
    if (size := number(value, what) + 0.0) and size < least:
        raise InputError(f"{what} is {size:g}; give at least {least:g}, or 0 for none")
    return size


def _candidates(value: Any) -> int | str:
    if not isinstance(value, str):
        return whole(value, "candidates", 0)
    if value.strip().lower() != "facilities":
        raise InputError(f'candidates is {reprlib.repr(value)}; give their number, or "facilities"')
    return "facilities"


def _distance(value: Any) -> str:
    if isinstance(value, str) and value.strip().lower()[:2].rstrip("0123456789") == "l":
        return norm_named(value, {}).name
    return _one_of(value, ("l1", "l2", "linf", "l1.5", *OWN_DISTANCES), "distance")
