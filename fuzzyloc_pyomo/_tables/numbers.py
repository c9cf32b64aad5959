"""Columns of numbers as spreadsheets write them, with a decimal point or comma and perhaps grouped thousands."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import InputError, warn
from .._base.values import Floats
from .._base.wording import shown
from .account import record
from .degrees import SIGNS, degrees

FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # as East Asian keyboards type them
_MARKS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?")
_EITHER = r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*"  # 1.234 may be a decimal or a thousand and more
_IS_EITHER = re.compile(_EITHER)
_SURE_DECIMAL = re.compile(rf"^(?!{_EITHER}$).*[.,]", re.MULTILINE)
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₦₱₫฿₪₴]|(?:[A-Z]{3}|Rp|Rs|RM|R|KSh|Ksh|kr|Kr|Fr|S/)\.?)"
_WITH_UNIT = re.compile(
    rf"([+-]?)(?:({_CURRENCY}) *)?([+-]?[\d.,](?:.*\d)?)(?:[.,]-+)? *({_CURRENCY}|°|[^\W\d_]\D{{0,11}})?"
)
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} *[-—]+[ ?]*|[-—]+[ ?]*(?:{_CURRENCY}|zł|Kč|Ft|lei|руб\.?)")
# These change the value, so they are not dropped as units are.
_NO_UNIT = re.compile(r"(k|mn?|mio|mill?|mrd|bn?|tsd|thousands?|[mb]illions?|lakhs?|crores?|[nsew]|[万千億亿])\b", re.I)
_CURE = "write the column without thousands separators, or with a fourth decimal place"
_NOTHING = {"-", "--", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_PLAIN_SIGNS = str.maketrans(FULL_WIDTH | {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number or its absence, as far as finding a header needs."""
    text = cell.translate(_PLAIN_SIGNS)
    return cell.lower() in _NOTHING | _INFINITE or bool(_WITH_UNIT.fullmatch(text) or _ACCOUNTING_ZERO.fullmatch(text))


def needs_its_text(cells: Iterable[str]) -> bool:
    """Whether a column that starts so must be seen as text, because 1.350 could be a thousand and more."""
    marked = [cell for cell in cells if "." in cell]
    return bool(marked) and all(map(_IS_EITHER.fullmatch, marked))


def numbers_of(cells: Any, heading: str, describe: Callable[[int], str], source: str = "", **options: Any) -> Floats:
    """A frame's or a layer's column as a new array, with NaN for gaps. Its text is read as that of a CSV file."""
    cells = pd.Series(cells)
    if cells.dtype.kind in "mMc":
        raise InputError(f"{heading} holds values of type {cells.dtype}; give plain numbers")
    if cells.dtype.kind in "iufb":
        return cells.to_numpy(float, na_value=np.nan, copy=True)
    given = cells.to_numpy(object, na_value="")
    column = NumberColumn(heading, source, ",", **options)
    column.add(np.array([float(cell) if isinstance(cell, Real) else str(cell) for cell in given], object), describe)
    return column.values([column])


@dataclass
class NumberColumn:
    """Takes a column block by block. Only all of it, and the other columns, tell what a value like 1.234 means.

    An empty cell gives NaN.
    """

    heading: str
    source: str
    delimiter: str | None
    axis: str | None = None  # x, y, lon or lat
    gaps: bool = False  # whether a dash or NA counts as an empty cell
    infinite: bool = False
    decimal_marks: set[str] = field(default_factory=set)
    grouping_marks: set[str] = field(default_factory=set)
    _blocks: list[np.ndarray] = field(default_factory=list)
    _unsure: dict[str, list[tuple[int, np.ndarray]]] = field(default_factory=dict)  # by mark: block and positions
    _example: dict[str, str] = field(default_factory=dict)
    _units: dict[str, str] = field(default_factory=dict)  # each with its first cell; '' for bare numbers
    _share: str = ""  # the first cell that is a percentage

    def add(self, cells: np.ndarray, place: Callable[[int], str]) -> None:
        values, unsure = self._read_together(cells, place) or self._read_one_by_one(cells, place)
        for mark, positions in unsure.items():
            if len(positions) and self.axis in SIGNS:  # no angle reaches 1000
                self.decimal_marks.add(mark)
            elif len(positions):
                self._unsure.setdefault(mark, []).append((len(self._blocks), positions))
                self._example.setdefault(mark, self._quote(cells, int(positions[0]), place))
        self._blocks.append(values)

    def values(self, columns: list["NumberColumn"]) -> np.ndarray:
        """The numbers, once all of the table's `columns` are read."""
        for mark in self.decimal_marks & self.grouping_marks:
            raise InputError(
                f"in the column {self.heading!r} the {_MARKS[mark]} marks both decimals and thousands;"
                " write the numbers without thousands separators"
            )
        self._check_units()
        if self._share and "" in self._units and any((block > 1).any() for block in self._blocks):
            warn(self.source, f"{self._share}, but {self._units['']}; if both are percentages, give each its %")
        for mark, parts in self._unsure.items():
            thousands = self._groups_thousands(mark, columns)
            if thousands or mark == ",":
                meaning = "thousands" if thousands else "decimals"
                record(self.source, "numbers", f"in {self.heading} the {_MARKS[mark]} marks {meaning}")
            for block, positions in parts if thousands else ():
                self._blocks[block][positions] = np.rint(self._blocks[block][positions] * 1000)
        return np.concatenate(self._blocks)

    @property
    def unit(self) -> str:
        """The one that the cells give, if any."""
        return max(self._units, default="")

    def _quote(self, cells: np.ndarray, position: int, place: Callable[[int], str]) -> str:
        return f"{place(position)}: {self.heading} is {shown(cells[position])}"

    def _check_units(self) -> None:
        # A sign such as $ is often on the first row alone.
        signs_only = all(len(unit) == 1 and not unit.isalpha() for unit in self._units if unit)
        units = [unit for unit in self._units if unit or not signs_only]
        if len(units) > 1:
            raise InputError(f"{self._units[units[0]]}, but {self._units[units[1]]}; give the column one unit")
        for unit in units:
            record(self.source, "units", f"{self.heading} is in {unit}")

    def _groups_thousands(self, mark: str, columns: list["NumberColumn"]) -> bool:
        if mark in self.decimal_marks:
            return False
        if mark in self.grouping_marks or _OTHER[mark] in self.decimal_marks:
            return True
        decimal = any(mark in c.decimal_marks for c in columns)
        grouping = any(mark in c.grouping_marks or _OTHER[mark] in c.decimal_marks for c in columns)
        # 950 beside 1.234 is how grouped whole numbers look.
        others = np.concatenate(self._others(mark))
        if (self.delimiter, mark) in ((",", "."), (";", ",")) and (decimal or not grouping):
            if len(others) and not self.axis and others.max() < 1000 and np.median(others) >= 100:
                self._warn(mark, "decimals")
            return False
        if grouping and not decimal and (self.delimiter, mark) != (";", ","):
            return True
        if not grouping and not len(others) and (decimal or (mark == "." and self.delimiter != ";")):
            return False
        if (self.delimiter, mark) == (",", ",") and not decimal and not self.axis:
            self._warn(mark, "thousands")
            return True
        raise InputError(f"{self._example[mark]}, where the {_MARKS[mark]} may mark decimals or thousands; {_CURE}")

    def _others(self, mark: str) -> list[np.ndarray]:
        unsure = dict(self._unsure[mark])
        parts = [np.delete(values, unsure.get(block, [])) for block, values in enumerate(self._blocks)]
        return [part[np.isfinite(part)] for part in parts]

    def _warn(self, mark: str, taken: str) -> None:
        other = "thousands" if taken == "decimals" else "decimals"
        warn(
            self.source,
            f"{self._example[mark]}, where the {_MARKS[mark]} is taken to mark {taken}, not {other}; {_CURE}",
        )

    def _read_together(
        self, cells: np.ndarray, place: Callable[[int], str]
    ) -> tuple[np.ndarray, dict[str, np.ndarray]] | None:
        """The quick way, for plain numbers that have one kind of decimal mark."""
        kind = pd.api.types.infer_dtype(cells, skipna=False)
        empty = cells == "" if kind == "mixed" else np.zeros(len(cells), dtype=bool)
        parsed = kind == "floating" or (empty.any() and pd.api.types.infer_dtype(cells[~empty]) == "floating")
        try:
            text = "" if parsed else "\n".join(cells.tolist())
            if not parsed and "\n\n" in f"\n{text}\n":
                empty = cells == ""
            marks = [mark for mark in _MARKS if mark in text]
            plain = np.array(text.replace(",", ".").split("\n"), dtype=object) if "," in marks else cells
            values = (np.where(empty, "nan", plain) if empty.any() else plain).astype(float)
        except (TypeError, ValueError):
            return None
        if len(marks) > 1 or len(values) != len(cells) or "_" in text:
            return None
        if not (np.isfinite(values) | empty | (self.infinite & (values == math.inf))).all():
            return None
        for position in np.flatnonzero(np.abs(values) > 0)[:1]:
            self._units.setdefault("", self._quote(cells, position, place))
        if parsed and self.delimiter and ((values != np.rint(values)) & ~empty).any():
            self.decimal_marks.add(".")
        if not marks or _SURE_DECIMAL.search(text):
            self.decimal_marks.update(marks)
            return values, {}
        return values, {marks[0]: np.flatnonzero(np.strings.find(cells.astype("T"), marks[0]) >= 0)}

    def _read_one_by_one(
        self, cells: np.ndarray, place: Callable[[int], str]
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        values = np.full(len(cells), math.nan)
        unsure: dict[str, list[int]] = {mark: [] for mark in _MARKS}
        for position, cell in enumerate(cells):
            text = str(cell).translate(_PLAIN_SIGNS).strip()
            if not text or (self.gaps and text.lower() in _NOTHING):
                continue
            if self.infinite and text.lower() in _INFINITE:
                values[position] = math.inf
                continue
            value, mark, unit = (cell, None, "") if isinstance(cell, float) else self._read(text)
            if not math.isfinite(value):
                form = "degrees, as in -3.7 or 3°42′W," if self.axis in SIGNS else "a number"
                raise InputError(
                    f"{self._quote(cells, position, place)}, not a finite number; give {form} or remove the row"
                )
            values[position] = value
            if text.endswith("%"):
                self._share = self._share or self._quote(cells, position, place)
            elif value and unit not in self._units:
                self._units[unit] = self._quote(cells, position, place)
            if mark:
                unsure[mark].append(position)
        return values, {mark: np.array(positions, dtype=int) for mark, positions in unsure.items()}

    def _read(self, text: str) -> tuple[float, str | None, str]:
        """The value (NaN if there is none), its mark if that could also group thousands, and its unit."""
        if _PLAIN.fullmatch(text):
            return *self._read_bare(text), ""
        if self.axis in SIGNS:
            return degrees(text, self.axis), None, ""
        if text.endswith("%") and _PLAIN.fullmatch(share := text[:-1].strip()):
            return float(share.replace(",", ".")) / 100, None, ""
        if _ACCOUNTING_ZERO.fullmatch(text):
            return 0.0, None, ""
        parts = _WITH_UNIT.fullmatch(text)
        if not parts:
            return math.nan, None, ""
        sign, before, digits, after = parts.groups("")
        if (before and after) or (_NO_UNIT.match(after) and after != "m"):
            return math.nan, None, ""
        return *self._read_bare(sign + digits), before + after

    def _read_bare(self, text: str) -> tuple[float, str | None]:
        if _PLAIN.fullmatch(text):
            mark = next((mark for mark in _MARKS if mark in text), None)
            if mark and not _IS_EITHER.fullmatch(text):
                self.decimal_marks.add(mark)
                mark = None
            return float(text.replace(",", ".")), mark
        if grouped := _GROUPED.fullmatch(text):
            whole, grouping, decimal, fraction = grouped.groups("")
            self.grouping_marks.update({grouping} & _MARKS.keys())
            self.decimal_marks.update(decimal)
            return float(f"{whole.replace(grouping, '')}.{fraction}"), None
        return math.nan, None
