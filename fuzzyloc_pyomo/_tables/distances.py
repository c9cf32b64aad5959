"""The headings of a table with a distance in each row, as routing programs write them."""

import re
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from .._base.errors import InputError, warn
from .._base.wording import listed, shown
from .headings import Headings, letters_of, words_of

LONG = ("facility", "candidate", "distance")

_OF_A_PLACE = r"(zone|node|point|place)?([fov]?id|idx|index|name|code|no|key)?"
_ORIGIN = re.compile(
    rf"(id)?(from|orig(in)?|source|src|start|in(put)?|o|var1|demand|incident|customer|client|home|von){_OF_A_PLACE}"
)
_DESTINATION = re.compile(
    rf"(id)?(to|dest(ination)?|dst|target|end|near|d|var2|candidate|site|supply|store|hub|nach|ziel){_OF_A_PLACE}"
)
_FACILITY = re.compile(rf"facility{_OF_A_PLACE}")
_MEASURE = re.compile(
    r"(travel|drive|walk)?time|durations?|dist(ances?)?|cost|length|impedance|value|tt|minutes|mins?|seconds|secs?"
    r"|hours|km|(kilo)?met(er|re)s|miles|(fahr|reise)?zeit|dauer|entfernung|distanz|minuten"
)
_NOT_THE_TRIP = {"departure", "arrival", "start", "end", "snap", "snapped", "entry", "exit", "shape", "wait"}
_STATUS = {"status", "reachable", "unreachable", "found", "error", "success"}
_OF_THE_WHOLE_TRIP = {"total", "agg"}


class LongHeadings(NamedTuple):
    facility: Hashable
    candidate: Hashable
    measures: list[Hashable]  # those that could be the distance
    stated: Hashable | None  # the one that is called so

    def labels(self, source: str) -> list[Hashable]:
        """Those of the facility, the candidate and the distance."""
        chosen = chosen_measure(self.measures) if self.stated is None else self.stated
        others = [label for label in self.measures if label != chosen]
        if others and letters_of(self.candidate) != "candidate":
            cure = f'name the one to use under [columns], as in distance = "{others[0]}"'
            warn(source, f"the column {shown(chosen)} gives the distances, and not {listed(others)}; {cure}")
        return [self.facility, self.candidate, chosen]


def heads_measure(label: object) -> bool:
    words = words_of(label)
    return any(map(_MEASURE.fullmatch, words)) and _NOT_THE_TRIP.isdisjoint(words)


def heads_origins(label: object) -> bool:
    return bool(_ORIGIN.fullmatch(letters_of(label)) or _FACILITY.fullmatch(letters_of(label)))


def status_heading(labels: list[Any]) -> Any:
    """That of the column, if any, in which a program says whether it found a route."""
    found = [label for label in labels if labels.count(label) == 1 and not _STATUS.isdisjoint(words_of(label))]
    return found[0] if found else None


def chosen_measure(measures: list[Hashable]) -> Hashable:
    if len(measures) > 1:
        cure = f'name one under [columns], as in distance = "{measures[0]}"'
        raise InputError(f"each of {listed(measures)} could give the distances; {cure}")
    return measures[0]


def long_headings(labels: Iterable[Hashable], headings: Headings) -> LongHeadings | None:
    """None if the table is wide."""
    labels = [label for label in labels if label != ""]
    if len(labels) < len(LONG) or len(labels) > 100:
        return None
    facility, candidate, stated = (headings.find(labels, key, [key]) for key in LONG)
    if candidate is None:
        candidate = _first(_DESTINATION, labels, facility)
    origin = _first(_ORIGIN, labels, candidate)
    if facility is None:
        facility = _first(_FACILITY, labels, candidate) if origin is None else origin
    if candidate is None and origin is not None:  # to some programs, a facility is the site that serves
        facility, candidate = origin, _first(_FACILITY, labels, origin)
    measures = [label for label in labels if label not in (facility, candidate) and heads_measure(label)]
    measures = [label for label in measures if _OF_THE_WHOLE_TRIP & set(words_of(label))] or measures
    if facility is None or candidate is None or (stated is None and not measures):
        return None
    return LongHeadings(facility, candidate, [] if headings.named(labels, "distance") else measures, stated)


def _first(pattern: re.Pattern[str], labels: list[Hashable], taken: Hashable | None) -> Hashable | None:
    return next((label for label in labels if label != taken and pattern.fullmatch(letters_of(label))), None)
