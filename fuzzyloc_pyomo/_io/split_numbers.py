"""Numbers such as 1,200 that a comma-separated file splits into two cells, so that the later cells move along."""

import csv
import re
from itertools import islice
from pathlib import Path
from typing import TextIO

from .._base.errors import warn
from .._base.wording import shown

_BLOCK_CHARACTERS = 2**20
_NO_MARKS = bytes(set(range(256)) - set(b',"\n'))
_THOUSANDS = re.compile(r"(?<![^,])\D{0,3}[1-9]\d{0,2},\d{3}(\.\d+)?(?![^,])")
_DECIMALS = re.compile(r"(?<![^,])-?\d+,\d+(?![^,])")


def warn_of_split_numbers(
    path: Path, encoding: str, skipped_lines: int, first_row: int, source: str, last_used: int
) -> None:
    """Of rows with more cells than others, and a number that may be why. pandas does not tell a row's length."""
    with path.open(encoding=encoding, errors="replace") as file:
        for _ in range(skipped_lines):
            file.readline()
        start = file.tell()
        if _is_even(file, last_used):
            return
        file.seek(start)
        lengths: set[int] = set()
        suspects: dict[int, list[tuple[int, str]]] = {}  # by the row's length
        try:
            for number, row in enumerate(csv.reader(file, skipinitialspace=True), first_row):
                if len(row) > last_used and row[last_used]:
                    lengths.add(len(row))
                    if split := _split_number(row, last_used):
                        suspects.setdefault(len(row), []).append((number, split))
        except csv.Error:  # a cell past the csv module's limit
            return
    found = sorted(suspect for length, own in suspects.items() if length > min(lengths) for suspect in own)
    for number, split in islice(found, 1):
        others = f" (one of {len(found):,} such rows)" if len(found) > 1 else ""
        cure = "if that is one number, put quotes around it or write it without the comma"
        warn(source, f"row {number} has more cells than others{others}, and {shown(split)} is read as two; {cure}")


def _is_even(file: TextIO, last_used: int) -> bool:
    """The quick test: whether all rows that reach the last used column have equally many commas."""
    commas: set[int] = set()
    while block := file.read(_BLOCK_CHARACTERS) + file.readline():
        marks = block.encode().translate(None, _NO_MARKS)
        if b'"' in marks:
            marks = b"".join(marks.replace(b'""', b"").split(b'"')[::2])
        first = marks[: marks.find(b"\n") + 1]
        is_uniform = first and marks == first * (len(marks) // len(first))
        commas.update([len(first) - 1] if is_uniform else map(len, marks.split(b"\n")))
    return sum(count >= max(last_used, 1) for count in commas) < 2


def _split_number(row: list[str], last_used: int) -> str:
    cells = row[: last_used + 2]
    text = ",".join(cell.replace(",", ";") for cell in cells)
    spills = len(cells) > last_used + 1 and cells[-1].lstrip("-")[:1].isdigit()
    # A cell that was pushed out of the used columns is a number too, unless the row ended in an empty cell.
    if not spills and (len(cells) <= last_used + 1 or cells[-1]):
        return ""
    found = [*_THOUSANDS.finditer(text)] or ([*_DECIMALS.finditer(text)] if spills else [])
    return found[-1][0] if found else ""
