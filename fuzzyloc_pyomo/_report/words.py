"""Numbers, places and the answer itself, as a reader without the method would say them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._problem.objectives import Objective
from .._problem.problem import Problem, data_of
from .._results.result import Record, Result, tables_of
from .._results.service import distance_unit

_MOST_LISTED = 12
_SHARE = "share of "


def amount(value: float, unit: str = "", digits: int = 4) -> str:
    if not math.isfinite(value):
        return "–"
    size = math.floor(math.log10(abs(value))) if value else 0
    if not -6 < size < 15:
        return f"{value:.{digits}g} {unit}".strip()
    text = f"{value:,.{max(0, digits - 1 - size)}f}"
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} {unit}".strip()


def satisfaction(share: float) -> str:
    """Rounded down, so that "at least" stays true."""
    return f"{math.floor(1000 * share + 1e-6) / 10:g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def joined(names: Sequence[Any], most: int = _MOST_LISTED) -> str:
    texts = [str(name) for name in names[:most]]
    if len(names) > most:
        texts.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


class Measure(NamedTuple):
    """A criterion or a limit in its own unit. A value that stands for a distance is shown as that distance."""

    objective: Objective
    length: str  # the unit of distances
    digits: int = 4

    @property
    def meaning(self) -> str:
        objective, criterion = self.objective, self.objective.criterion
        words, is_weighted = objective.in_words(self.length), bool(np.ptp(objective.weights))
        weights = "importance" if criterion.comparisons is None else "the judgements"
        weights = criterion.weights if isinstance(criterion.weights, str) else weights
        if objective.unit(self.length).startswith(_SHARE):
            return f"{words}, as a share" + f" by {weights}" * is_weighted
        return words + f", weighted by {weights}" * is_weighted

    def text(self, value: float) -> str:
        if not math.isfinite(value):
            return "some are not served"
        if (distance := self.objective.as_distance(value)) is not None:
            return amount(distance, self.length, self.digits)
        unit = self.objective.unit(self.length)
        if unit.startswith(_SHARE):
            return amount(100 * value, digits=self.digits - 1) + "%"
        return amount(value, "" if unit == self.objective.criterion.column else unit, self.digits)

    def change(self, difference: float) -> str:
        text = self._replace(digits=3).text(abs(difference))
        return "+−"[difference < 0] + (f"{text[:-1]} points" if text.endswith("%") else text)


def measures_of(result: Result) -> dict[str, Measure]:
    """With enough digits to tell each criterion's best from its worst."""
    length, objectives = distance_unit(result.problem), data_of(result.problem).objectives
    measures = {name: Measure(objective, length) for name, objective in objectives.items()}
    for row in tables_of(result).criteria:
        if row.nadir > row.ideal and row.nadir > 0:
            needed = 2 + math.ceil(math.log10(row.nadir / (row.nadir - row.ideal)))
            measures[row.name] = measures[row.name]._replace(digits=min(12, max(4, needed)))
    return measures


def place_text(place: Record, problem: Problem) -> str:
    if "name" in place:
        return str(place["name"])
    if "offset" in place:
        along = amount(place["offset"], distance_unit(problem))
        return f"a point {along} along the road from node {place['from']} to node {place['to']}"
    if "node" in place:
        return f"node {place['node']}"
    if "lon" in place:
        lon, lat = place["lon"], place["lat"]
        return f"{abs(lat):.4f}°{'NS'[lat < 0]} {abs(lon):.4f}°{'EW'[lon < 0]}"
    extent = float(np.abs(data_of(problem).plane.points - complex(place["x"], place["y"])).max()) or 1.0
    decimals = max(0, 3 - math.floor(math.log10(extent)))
    return f"({place['x']:z.{decimals}f}, {place['y']:z.{decimals}f})"


def answer_sentence(result: Result) -> str:
    problem, locations = result.problem, tables_of(result).locations
    places = joined([place_text(place, problem) for place in locations])
    if not locations:
        return "Open no new site."
    if len(locations) > 1:
        return f"Open {len(locations):,} new sites: {places}."
    data, distances = data_of(problem), result.assignment["distance"].dropna()
    serves_alone = data.sites is None or not data.sites.open.any()
    has_landmark = serves_alone and len(distances) and data.names.dtype.kind not in "iu"
    if "name" in locations[0] or not has_landmark:
        return f"Put the new site at {places}."
    beside = f"{amount(distances.min(), distance_unit(problem), 3)} from" if distances.min() else "by"
    return f"Put the new site {beside} {distances.idxmin()}, at {places}."
