"""Comparisons with one pair in each row."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._base import input_limits
from ..._base.errors import InputError
from ..._base.wording import listed, shown
from ..headings import letters_of
from ..names import name_key, name_keys
from ..summaries import sums_up_experts
from .cells import Cells, pair_cells
from .grid import NOTE_HEADINGS, Grid
from .judgement import is_judgement, modal_value

_NAME_HEADINGS = [({"facility"}, {"versus", "vs", "against"}), ({"row"}, {"column", "col"})]
_JUDGEMENT_HEADINGS = {"judgement", "judgment", "ratio", "grade", "value"}
_TRIPLE_HEADINGS = (
    {"lower", "low", "l", "min", "minimum", "least", "pessimistic"},
    {"modal", "mode", "middle", "mid", "m", "likely", "most likely", "medium"},
    {"upper", "high", "u", "max", "maximum", "most", "optimistic"},
)
_PREFERRED_HEADINGS = ("preferred", "winner", "more important", "preference", "favoured", "favored", "better", "choice")
_SIDES = ({"a", "first", "left"}, {"b", "second", "right"})
_ONE_EXPERT = re.compile(
    r"(experte?|respondent|judge|decisionmaker|dm|rater|assessor|person|participant)(\d+|[a-z]|[ivx]+)|e\d+"
)
_LESSER_HEADINGS = {"lessimportant", "loser", "worse"}
_TURNING_HEADINGS = {"reciprocal", "inverse", "inverted", "invert", "reversed", "direction", "sign", "which"}
_LESS = {"<", "less", "less important", "less important than"}
_SAMPLE = 200


def has_pair_headings(header: list[Any]) -> bool:
    headings = {name_key(label) for label in header} - {""}
    groups = [*_NAME_HEADINGS, _TRIPLE_HEADINGS, (_JUDGEMENT_HEADINGS,)]
    return len(headings) >= 3 and any(all(headings & words for words in group) for group in groups)


def pair_row_cells(grid: Grid) -> dict[str, Cells]:
    """The cells under the name '', or under each expert's where they have a column each."""
    input_limits.check_count(grid.height, input_limits.JUDGEMENTS, "judgements")
    left = [j for j, label in enumerate(grid.header) if name_key(label) not in NOTE_HEADINGS or j < 2]
    unheaded = [j for j in left if not name_key(grid.header[j])]
    if len(left) in (4, 6) and unheaded in (left[:1], left[-1:]):  # row numbers, or remarks at the side
        left.remove(unheaded[0])
    names = _name_columns(grid, left)
    preferred = _preferred_column(grid, left, names or left[:2])
    left = [j for j in left if j != preferred]
    experts = _expert_columns(grid, [j for j in left if j not in (names or left[:2])])
    values = experts or _value_columns(grid, left, names)
    names = names or [j for j in left if j not in values][:2]
    if len(names) != 2 or not (experts or len(values) in (1, 3)):
        headed = any(map(name_key, grid.header))
        found = f"the columns {listed(grid.header, 7)}" if headed else f"{len(grid.header)} columns and no header"
        raise InputError(
            f"a table with {found} is not one of comparisons; put the same names along the top and down the left,"
            " or one pair a row: two names, then a judgement or lower, modal, upper; [columns] can name them,"
            " and takes a column for each expert as in judgement = [...]"
        )
    if preferred is None and letters_of(grid.header[names[0]]) in _LESSER_HEADINGS:
        _check_grades_of_1_or_more(grid, names, values)
        names = names[::-1]
    _record(grid, names, values, preferred)
    if not _named(grid, "judgement"):
        _warn_of_unused(grid, [j for j in left if j not in (*names, *values)], values, len(experts) > 1)
    groups = {str(grid.header[j]): [j] for j in experts} if len(experts) > 1 else {"": values}
    return {expert: _cells(grid, names, group, preferred) for expert, group in groups.items()}


def _named(grid: Grid, *keys: str) -> list[int]:
    """The columns that the user's `columns` name, if there is one for each key."""
    found = [grid.headings.named(grid.header, key) for key in keys]
    return [grid.header.index(label) for labels in found for label in labels] if all(found) else []


def _headed(grid: Grid, left: list[int], choices: Iterable[set[str]]) -> list[int]:
    found = [[j for j in left if name_key(grid.header[j]) in words] for words in choices]
    return [places[0] for places in found] if all(len(places) == 1 for places in found) else []


def _name_columns(grid: Grid, left: list[int]) -> list[int]:
    """By their headings, or else as the first two that hold the facilities' names. Empty if neither tells."""
    own = [{name_key(label) for label in grid.headings.named(grid.header, key)} for key in ("facility", "versus")]
    for choices in _NAME_HEADINGS:
        if found := _headed(grid, left, [given or usual for given, usual in zip(own, choices, strict=True)]):
            return found
    if grid.facilities is None or len(left) == 3:
        return []
    known = name_keys(grid.facilities)
    holding = []
    for j in left:
        cells = name_keys(grid.columns[j][:_SAMPLE])
        if 2 * cells.isin(known).sum() > len(cells) and not all(map(is_judgement, cells)):
            holding.append(j)
    holding = [j for j in holding if j != _preferred_heading(grid, left)]
    return holding[:2] if len(holding) > 1 else []


def _value_columns(grid: Grid, left: list[int], names: list[int]) -> list[int]:
    if named := _named(grid, "lower", "modal", "upper"):
        return named
    values = _headed(grid, left, _TRIPLE_HEADINGS) or _headed(grid, left, [_JUDGEMENT_HEADINGS])
    rest = [j for j in left if j not in names and (not names or j > min(names))]
    rest = rest if names else rest[2:]
    if len(rest) == 3 and values == rest[:1] and _continue_a_triple(grid, rest[1:]):
        return rest
    if values and (names or len(left) == len(values) + 2 or rest[:1] == [min(values)]):
        return values
    headings = [grid.header[j] for j in rest]
    if len(rest) == 3 and all(isinstance(label, str) and label for label in headings) and not _say_triple(headings):
        grid.warn(
            f"the columns {listed(headings)} are read as lower, modal and upper; if they are, head them so,"
            " and if each is an expert's, list them under [columns] as in judgement = [...]"
        )
    return rest


def _continue_a_triple(grid: Grid, columns: list[int]) -> bool:
    """Other columns after the judgements are ignored, unless they could be their modal and upper values."""
    numeric = all(modal_value(cell) > 0 for j in columns for cell in grid.columns[j][:1])
    names_headed = any(_headed(grid, list(range(len(grid.header))), choices) for choices in _NAME_HEADINGS)
    return numeric and not (names_headed and any(name_key(grid.header[j]) for j in columns))


def _say_triple(headings: list[str]) -> bool:
    words = [set(re.findall(r"[a-z]+", heading.lower())) for heading in headings]
    return all(own & usual for own, usual in zip(words, _TRIPLE_HEADINGS, strict=True))


def _expert_columns(grid: Grid, rest: list[int]) -> list[int]:
    if named := _named(grid, "judgement"):
        return named
    found = [j for j in rest if _ONE_EXPERT.fullmatch(letters_of(grid.header[j]))]
    if len(found) < 2 or not all(is_judgement(cell) for j in found for cell in grid.columns[j][:1]):
        return []
    if len(found) == 3:
        grid.warn(
            f"the columns {listed([grid.header[j] for j in found])} are read as three experts, not as one triple;"
            " list them under [columns] as in judgement = [...], or head them lower, modal and upper"
        )
    return found


def _preferred_heading(grid: Grid, left: list[int]) -> int | None:
    label = grid.headings.find([grid.header[j] for j in left], "preferred", _PREFERRED_HEADINGS)
    column = None if label is None else grid.header.index(label)
    return None if column is None or all(map(is_judgement, grid.columns[column][:_SAMPLE])) else column


def _preferred_column(grid: Grid, left: list[int], names: list[int]) -> int | None:
    """The column that says which of the two is the more important."""
    if len(left) < 4:
        return None
    if (column := _preferred_heading(grid, left)) not in (None, *names):
        return column
    first, second = (name_keys(grid.columns[j][:_SAMPLE]) for j in names)
    for j in set(left).difference(names):
        cells = name_keys(grid.columns[j][:_SAMPLE])
        picks_second = (cells == second) | cells.isin(_SIDES[1])
        picks = picks_second | (cells == first) | cells.isin({"", "equal", *_SIDES[0]})
        if picks.all() and picks_second.any() and not all(map(is_judgement, cells)):
            message = (
                f"the column {shown(grid.header[j])} seems to say which of the two is the more important;"
                " if it does, head it 'preferred', and if not, head it 'note'"
            )
            if (cells == second).any():
                raise InputError(message)
            grid.warn(message)  # A and B may be any two groups
    return None


def _cells(grid: Grid, names: list[int], values: list[int], preferred: int | None) -> Cells:
    first, second = (grid.columns[j] for j in names)
    if preferred is not None:
        turned = np.array([_is_turned(grid, row, names, values, preferred) for row in range(grid.height)], dtype=bool)
        first, second = np.where(turned, second, first), np.where(turned, first, second)
    return pair_cells(
        first,
        second,
        [grid.columns[j] for j in values],
        place=lambda cell: grid.locate(cell, values[0]),
        label_place=lambda label: grid.locate(label // 2, names[label % 2]),
    )


def _is_turned(grid: Grid, row: int, names: list[int], values: list[int], preferred: int) -> bool:
    """Whether the judgement says how much more important the second name is."""
    grade = modal_value(grid.columns[values[len(values) // 2]][row])
    if grade == 1 or np.isnan(grade):
        return False
    choice = grid.columns[preferred][row]
    by_name = [name_key(choice) == name_key(grid.columns[j][row]) for j in names]
    by_side = [
        name_key(choice) in {*side, name_key(grid.header[j])} - {""} for side, j in zip(_SIDES, names, strict=True)
    ]
    first, second = by_name if any(by_name) else by_side
    if first == second or (first and grade < 1):
        raise InputError(
            f"{grid.locate(row, preferred) or f'row {row}'}: {shown(choice)} with the judgement {grade:g} does not say"
            " which of the two is the more important; give its name, and a judgement of 1 or more"
        )
    return second and grade > 1


def _check_grades_of_1_or_more(grid: Grid, names: list[int], values: list[int]) -> None:
    if any(modal_value(cell) < 1 for cell in grid.columns[values[len(values) // 2]]):
        raise InputError(
            f"the column {shown(grid.header[names[0]])} names the less important, but some judgements are below 1;"
            " give 1 or more, or head the names facility and versus"
        )


def _warn_of_unused(grid: Grid, unused: list[int], values: list[int], are_experts: bool) -> None:
    """Of columns that would change the judgements if they were read."""
    own = {re.sub(r"\d", "", letters_of(grid.header[j])) for j in values} - {""}
    for j in unused:
        heading, cells = letters_of(grid.header[j]), grid.columns[j][:_SAMPLE]
        start = f"the column {shown(grid.header[j])} is not used;"
        grades = all(map(is_judgement, cells)) and any(modal_value(cell) > 0 for cell in cells)
        alike = are_experts or re.sub(r"\d", "", heading) in own
        if (heading in _TURNING_HEADINGS and len(set(map(str, cells))) <= 3) or name_keys(cells).isin(_LESS).any():
            grid.warn(f"{start} if it turns judgements round, write those as in 1/3, or give a column 'preferred'")
        elif grades and alike and j > min(values) and not sums_up_experts(grid.header[j]):
            grid.warn(f"{start} if it is an expert's, list all theirs under [columns] as in judgement = [...]")


def _record(grid: Grid, names: list[int], values: list[int], preferred: int | None) -> None:
    def headings(columns: Iterable[int]) -> str:
        return ", ".join(str(grid.header[j]) or f"column {j + 1}" for j in columns)

    turned = "" if preferred is None else f"; {headings([preferred])} as the more important"
    grid.record("layout", "a pair in each row")
    grid.record("columns", f"{headings(names)} as the names; {headings(values)} as the judgement{turned}")
    if unused := [j for j in range(len(grid.header)) if j not in (*names, *values, preferred)]:
        grid.record("unused", headings(unused))
