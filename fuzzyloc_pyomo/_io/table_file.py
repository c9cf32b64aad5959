"""Opening a table, whatever kind of file holds it."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from .._base import input_limits
from .._base.errors import InputError, naming
from .._tables.account import record
from .._tables.headings import Headings
from .delimited import open_delimited
from .source import check_file
from .table import FindHeader, Table
from .workbook import open_workbook

_ZIP_SIGNATURE = b"PK\x03\x04"
_COMPOUND_SIGNATURE = b"\xd0\xcf\x11\xe0"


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
        """From "towns.csv" or "study.xlsx#Towns", relative to a folder. Windows paths work everywhere."""
        workbook = re.fullmatch(r"(.*?\.xls[xm]?)#(.*)", reference, re.IGNORECASE)
        name, sheet = workbook.groups() if workbook else (reference, None)
        return cls(folder / name.strip().replace("\\", "/"), sheet, code_page, headings or Headings())

    @contextmanager
    def open(self, find_header: FindHeader, limit: int, what: str) -> Iterator[Table]:
        """The table, of at most `limit` rows of `what`. An InputError in the block gains the file's name."""
        with ExitStack() as stack:
            with naming(self.path):
                check_file(self.path, input_limits.TABLE_BYTES, "table")
                with self.path.open("rb") as file:
                    signature = file.read(4)
                if signature == _COMPOUND_SIGNATURE:
                    raise InputError("this is an old .xls workbook or has a password; save it as a plain .xlsx or CSV")
                if signature == _ZIP_SIGNATURE:
                    table = stack.enter_context(open_workbook(self.path, self.sheet, find_header))
                else:
                    table = stack.enter_context(open_delimited(self.path, find_header, self.code_page, limit, what))
            if table.header_row > 1:
                above = "row 1" if table.header_row == 2 else f"rows 1 to {table.header_row - 1}"
                record(table.source, "skipped", f"{above}, above the table")
            with naming(table.source):
                yield table
