"""Opening a table, whatever kind of file holds it."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from .._base import input_limits
from .._base.errors import naming
from .._tables.account import record
from .._tables.headings import Headings
from .columnar import read_columnar
from .delimited import open_delimited
from .formats import format_of, unpacked
from .source import check_file
from .table import FindHeader, Table
from .workbook import open_workbook


@dataclass(frozen=True)
class TableFile:
    path: Path
    sheet: str | None = None
    code_page: str | None = None  # for a text file that is not Unicode
    headings: Headings = field(default_factory=Headings, compare=False)

    @classmethod
    def named(
        cls, reference: str, folder: Path, code_page: str | None = None, headings: Headings | None = None
    ) -> "TableFile":
        """From "towns.csv", "study.xlsx#Towns" or "all.zip#towns.csv", relative to a folder, also with backslashes."""
        workbook = re.fullmatch(r"(.*?\.(?:xls[xm]?|zip))#(.*)", reference, re.IGNORECASE)
        name, sheet = workbook.groups() if workbook else (reference, None)
        return cls(folder / name.strip().replace("\\", "/"), sheet, code_page, headings or Headings())

    @contextmanager
    def open(self, find_header: FindHeader, limit: int, what: str) -> Iterator[Table]:
        """The table, of at most `limit` rows of `what`. An InputError in the block gains the file's name."""
        with ExitStack() as stack:
            with naming(self.path):
                check_file(self.path, input_limits.TABLE_BYTES, "table")
                local = stack.enter_context(unpacked(self.path, self.sheet))
                source, kind = str(self.path), format_of(local)
                if kind == "workbook":
                    sheet = self.sheet if local == self.path else None
                    table = stack.enter_context(open_workbook(local, source, sheet, find_header))
                elif kind == "text":
                    table = stack.enter_context(open_delimited(local, source, find_header, self.code_page, limit, what))
                else:
                    table = read_columnar(local, source, kind, limit, what)
            if table.header_row > 1:
                above = "row 1" if table.header_row == 2 else f"rows 1 to {table.header_row - 1}"
                record(table.source, "skipped", f"{above}, above the table")
            with naming(table.source):
                yield table
