"""Opening an input file, finding its encoding, and naming it in errors."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._base.errors import InputError, warn
from .._base.wording import shown

ASSUMED_CODE_PAGE = "cp1252"

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_BLOCK_BYTES = 2**20
# What other code pages, and UTF-8, turn into when they are read as Western European
_GARBLED = re.compile(
    r"[\ufffd¤¦¨¬¯¸¼¾¶†‡ˆ˜‰ƒŸ¥]|[^\W\d_][‚„…‹›¡¢£§©«±µ»¿÷×”“•™°][^\W\d_]|[¡¢£©®¹³]+[a-zà-ÿ]|[a-z][¹³]"
    r"|[À-ÿ]{4}|(?<![A-Za-z])[À-ÿ]{3}(?![A-Za-z])|[a-zà-ÿ][À-ÞŠŽŒ]"
)
_UTF8_LETTER = re.compile(r"[ÂÃ][\xa0-\xbf]")
_NEIGHBOURING_CODE_PAGES = ("cp1250", "cp1254")


def check_file(path: Path, limit: int, what: str) -> None:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"there is no such file; check the path of the {what}") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"this is a folder or a device; give the path of the {what}")
    check_size(status.st_size, limit, what)


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        amount = f"{limit / 2**30:g} GiB" if limit >= 2**30 else f"{limit / 2**20:g} MiB"
        raise InputError(f"{size:,} bytes are past the limit of {amount} for a {what}; use a smaller one")


def unicode_encoding(path: Path) -> str | None:
    """The form of Unicode that the file is in, or None if it must be in a code page."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if 8 * start.count(0) > len(start):
        return "utf-16-le" if start[1::2].count(0) > start[0::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def text_blocks(path: Path, encoding: str | None) -> Iterator[str]:
    """The file's text, piece by piece, with newlines as \\n. With no encoding, in the assumed code page."""
    try:
        with path.open(encoding=encoding or ASSUMED_CODE_PAGE, errors="strict" if encoding else "replace") as file:
            while block := file.read(_BLOCK_BYTES):
                if "\0" in block:
                    raise InputError("this is not a text file, since it holds a NUL character; save it as UTF-8 text")
                yield block
    except UnicodeError:
        raise InputError(f"this is not valid {encoding} text; save it again as UTF-8") from None


def check_encoding(name: object) -> None:
    try:
        if "a,1\n".encode(name) == b"a,1\n":  # type: ignore[arg-type]
            return
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError(f'encoding is {name!r}, which is no code page; give one such as "cp1250" or "cp1251"')


def check_assumed_code_page(texts: Iterable[str], source: str, cure: str) -> None:
    """Refuse text that is plainly in another code page than the assumed one, and warn where it could be."""
    accented = [text for text in texts if not text.isascii()]
    for text in filter(_UTF8_LETTER.search, accented):
        raise InputError(f"the file mixes UTF-8 with a code page, which gives {shown(text)}; save all of it as UTF-8")
    for text in filter(_GARBLED.search, accented):
        raise InputError(f"the file is not Unicode and {shown(text)} suggests it is not Western European; {cure}")
    for text in accented:
        for code_page in _NEIGHBOURING_CODE_PAGES:
            other = text.encode(ASSUMED_CODE_PAGE).decode(code_page, errors="replace")
            if other != text and all(unicodedata.category(sign)[0] == "L" for sign in set(other) - set(text)):
                readings = f"which gives {shown(text)} where {code_page} gives {shown(other)}"
                warn(source, f"the file is not Unicode and is read as Western European, {readings}; if not so, {cure}")
                return
