"""Unused columns of the candidates that seem to say which sites exist, or which may not be chosen."""

import re
from collections.abc import Collection

import pandas as pd

from .._base.errors import warn
from .._base.wording import listed, shown
from .headings import fold, words_of
from .names import name_key
from .yes_no import truth_of

_EXISTS = re.compile(
    r"exist(s|ing|ent|ente|ant)?|(is)?open(ed)?|built|operat(ing|ional)|current|fixed|required|mandatory|forced"
    r"|pre(defined|selected)|bestand|bestehend|vorhanden|offen"
)
_IS_NEW = re.compile(r"new|neu|planned|proposed|potential|candidate")
_IS_BARRED = re.compile(r"closed|excluded?|forbidden|(un)?available|(in)?eligible|(in)?active|allowed|feasible")
_STATUS = re.compile(r"(facility|site)?(status|state|type|kind|category|class|role|stage|phase|typ|art)")
_MOST_STATES = 10


def warn_of_status(table: pd.DataFrame, used: Collection[str]) -> None:
    """`used` are the headings that the problem names."""
    source, known = table.attrs.get("source", ""), {"name", "open", *map(fold, used)}
    has_open = "open" in map(fold, table.columns)
    for label, cells in table.items():
        heading = words_of(label)
        if fold(label) in known or not any(_has(kind, heading) for kind in (_EXISTS, _IS_NEW, _IS_BARRED, _STATUS)):
            continue
        states = set(map(name_key, cells.tolist()))
        filled = sorted(states - {""})
        if not 1 < len(states) <= _MOST_STATES:
            continue
        is_yes_or_no = None not in map(truth_of, filled)
        words = heading if is_yes_or_no else [re.sub(r"^already | (site|facility)$", "", state) for state in filled]
        start = f"the candidates' column {shown(label)} ({listed(filled)}) is not used;"
        if not has_open and (_has(_EXISTS, words) or _has(_IS_NEW, words)):
            warn(source, f"{start} if it marks the sites that exist, give a column 'open' that says yes for those")
        elif _has(_IS_BARRED, words):
            warn(source, f"{start} if it rules sites out, remove their rows")


def _has(pattern: re.Pattern[str], words: list[str]) -> bool:
    return any(map(pattern.fullmatch, words))
