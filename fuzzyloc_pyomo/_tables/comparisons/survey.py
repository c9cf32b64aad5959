"""The headings of a survey's export, where each column compares the two facilities that its heading names."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import pandas as pd

from ..headings import words_of
from .grid import NOTE_HEADINGS
from .judgement import is_judgement

_VERSUS = re.compile(r"[ _](?:vs\.?|(?-i:v)\.?|versus|against)[ _]", re.IGNORECASE)
_NUMBERING = re.compile(r"\s*(?:Q\d+(?:[._]\d+)*[.):_ ]|\d+[.)] )", re.IGNORECASE)
_SCALE = re.compile(r"\([^()]*\d[^()]*\)|\b1 ?(?:-|–|to) ?9\b")
_BASE_FIRST = re.compile(
    r"\b((compared|relative|comparison|verglichen|vergleich) (to|with|mit|zu|zum|zur)|against|than|versus)( the)?$"
)
_LESS = {"less", "weniger", "moins", "menos"}
_LONGEST_NAME = 12  # in words
_MOST_FACILITIES = 200  # all their pairs would not fit on a sheet


def pair_columns(header: list[Any], facilities: pd.Index | None, answers: Iterable[Any] = ()) -> dict[int, list[Any]]:
    """The columns that are headed by a pair, each with the name that is judged and then the other.

    Without the facilities, the first row of `answers` tells which headings to look at.
    """
    headings = {j: label for j, label in enumerate(header) if isinstance(label, str) and not is_judgement(label)}
    headings = {j: label for j, label in headings.items() if NOTE_HEADINGS.isdisjoint(words_of(label)[:1])}
    pairs: dict[int, list[Any]] = {j: _VERSUS.split(label) for j, label in headings.items()}
    if facilities is None:
        pairs |= _by_wording({j: headings[j] for j, cell in enumerate(answers) if j in headings and is_judgement(cell)})
    elif len(facilities) <= _MOST_FACILITIES:
        known: dict[str, list[Any]] = {}
        for name in facilities:
            known.setdefault("".join(words_of(name)), []).append(name)
        pairs |= {j: names for j, label in headings.items() if len(names := _names_in(label, known)) == 2}
    pairs = {j: names for j, names in pairs.items() if len(names) == 2}
    return pairs if len(pairs) > 1 or len(header) < 3 else {}


def _names_in(heading: str, known: dict[str, list[Any]]) -> list[Any]:
    """The facilities that a heading mentions. The longest name wins: Ash Vale is not Ash."""
    if "".join(words_of(heading)) in known:
        return []
    if numbering := _NUMBERING.match(heading):
        heading = heading[numbering.end() :]
    words = words_of(heading)
    starts = _mentions(words, known)
    # The facility A is not the word "a", nor is 9 the end of the scale.
    if len(starts) > 2 or any(len(str(name)) == 1 for name in starts):
        text = _SCALE.sub(" ", heading)
        as_spelt = {name: re.search(rf"\b{re.escape(str(name))}\b", text) for name in starts}
        places = {name: found.start() for name, found in as_spelt.items() if found}
        if len(places) == 2:
            names = sorted(places, key=places.__getitem__)
            return _in_order(names, words_of(text), len(words_of(text[: places[names[0]]])))
    return _in_order(list(starts), words, min(starts.values(), default=0))


def _mentions(words: list[str], known: dict[str, list[Any]]) -> dict[Any, int]:
    starts: dict[Any, int] = {}
    at = 0
    while at < len(words):
        ends = range(min(at + _LONGEST_NAME, len(words)), at, -1)
        end = next((end for end in ends if "".join(words[at:end]) in known), None)
        for name in known["".join(words[at:end])] if end else ():
            starts.setdefault(name, at)
        at = end or at + 1
    return starts


def _in_order(names: list[Any], words: list[str], first_at: int) -> list[Any]:
    """Birch is judged in "Compared with Ash, how important is Birch?" and in "How much less important is Ash..."."""
    asks_less = not _LESS.isdisjoint(words) and "more" not in words
    base_first = bool(_BASE_FIRST.search(" ".join(words[:first_at])))
    return names[::-1] if asks_less != base_first else names


def _by_wording(headings: dict[int, str]) -> dict[int, list[Any]]:
    """Where the facilities are not known: the names are the two parts that differ among headings of one wording."""
    words = {j: re.findall(r"[^\W_]+", _NUMBERING.sub("", label, count=1)) for j, label in headings.items()}
    found = {j: own for j, own in words.items() if len(own) == 2}
    questions = {j: own for j, own in words.items() if len(own) > 4}
    counts = Counter(word for own in questions.values() for word in set(own))
    most = max(counts.values(), default=0)
    wording = {word for word, count in counts.items() if count == most}
    for j, own in questions.items():
        parts = [list(part) for is_wording, part in groupby(own, wording.__contains__) if not is_wording]
        if len(wording) > 2 and wording <= set(own) and len(parts) == 2:
            found[j] = _in_order([" ".join(part) for part in parts], words_of(" ".join(own)), own.index(parts[0][0]))
    # In a round of pairs every name comes again, which "Start time" and "End time" do not.
    while True:
        mentions = Counter(name.casefold() for names in found.values() for name in names)
        recurring = {j: names for j, names in found.items() if all(mentions[name.casefold()] > 1 for name in names)}
        if len(recurring) == len(found):
            return found
        found = recurring
