"""Knowing a table's file by its content, and unpacking it."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from .._base import input_limits
from .._base.errors import InputError
from .._base.wording import listed
from .source import check_size

Format = Literal["text", "workbook", "Parquet", "Feather"]

ZIP = b"PK\x03\x04"
JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])')
_READ: dict[bytes, Format] = {ZIP: "workbook", b"PAR1\x15": "Parquet", b"ARROW1\0": "Feather"}
_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
_SAVE, _EXPORT, _UNPACK = "save it as a plain .xlsx or as CSV", "export the table as CSV", "unpack the table"
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": ("an old .xls workbook, or one with a password", _SAVE),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": ("an OpenDocument file (.ods)", _SAVE),
    rb"SQLite format 3.{53}GP": ("a GeoPackage", _EXPORT),
    rb"SQLite format 3": ("an SQLite database", _EXPORT),
    rb"\0\0\x27\x0a": ("a shapefile", _EXPORT),
    rb"fgb\x03": ("a FlatGeobuf layer", _EXPORT),
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": ("a dBase table (.dbf)", _EXPORT),
    rb"\x89HDF": ("an HDF5 file, as OMX matrices and pandana's networks are", _EXPORT),
    rb"\x93NUMPY": ("a numpy array, which has no names", "make a frame of it with the names, and save that as CSV"),
    rb"\x80[\x02-\x05][\x95c}]": ("a pickle, which could run code", "load it yourself and save it as Parquet or CSV"),
    rb"(RDX\d\n)?X\n\0\0": ("a file of R's (.rds or .RData)", "save it with write.csv"),
    rb"<stata_dta>|\$FL[23]": ("a file of Stata or SPSS", _EXPORT),
    rb"%PDF": ("a PDF", "give the table itself, as CSV or .xlsx"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": ("a 7z, RAR, Zstandard or tar archive", _UNPACK),
    b"|".join(_COMPRESSED): ("an archive within an archive", _UNPACK),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|kml|html|!doctype|table)": ("XML, KML or HTML", _EXPORT),
    JSON.pattern: ("JSON", _EXPORT),
}
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".feather")
ARCHIVE_ERRORS = (EOFError, RuntimeError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)
_BLOCK_BYTES = 2**20


def start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def format_of(path: Path) -> Format:
    """One that is not read is refused by its name."""
    start = start_of(path)
    for signature, (name, cure) in _UNREAD.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"this is {name}; {cure}")
    return next((kind for signature, kind in _READ.items() if start.startswith(signature)), "text")


@contextmanager
def unpacked(path: Path, member: str | None) -> Iterator[Path]:
    """The file itself, or a temporary copy of the table in it. `member` picks one of a zip archive."""
    with ExitStack() as stack:
        try:
            if (packed := packed_file(path, member, stack)) is not None:
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table")
                _copy(packed, path)
        except ARCHIVE_ERRORS:
            raise InputError(f"this archive is damaged, has a password or is packed in a rare way; {_UNPACK}") from None
        yield path


def packed_file(path: Path, member: str | None, stack: ExitStack) -> IO[bytes] | None:
    start = start_of(path)
    for signature, module in _COMPRESSED.items():
        if re.match(signature, start):
            return stack.enter_context(module.open(path))
    if not start.startswith(ZIP) or not zipfile.is_zipfile(path):
        return None
    archive = stack.enter_context(zipfile.ZipFile(path))
    names = members_of(archive)
    if "xl/workbook.bin" in names:
        raise InputError(f"this is a binary workbook (.xlsb); {_SAVE}")
    if "[Content_Types].xml" in names or "mimetype" in names:
        return None
    if member:
        tables = [name for name in names if member.lower() in (name.lower(), PurePosixPath(name).name.lower())]
    else:
        tables = [name for name in names if name.lower().endswith(TABLE_SUFFIXES)] or names
    if len(tables) != 1:
        choice = f'name the table, as in "{path.name}#{(tables or names or ["towns.csv"])[0]}"'
        raise InputError(f"this archive holds {listed(tables or names, 10)}; {choice}, or unpack it")
    return stack.enter_context(archive.open(tables[0]))


def members_of(archive: zipfile.ZipFile) -> list[str]:
    """Without folders, and without what macOS adds."""
    return [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.[^./]|__MACOSX)", name)]


def _copy(packed: IO[bytes], path: Path) -> None:
    """An archive may misstate its size, so the bytes are counted."""
    with path.open("wb") as file:
        while block := packed.read(_BLOCK_BYTES):
            check_size(file.tell() + len(block), input_limits.TABLE_BYTES, "table when unpacked")
            file.write(block)
