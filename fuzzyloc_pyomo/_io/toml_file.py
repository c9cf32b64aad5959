"""TOML files, as any editor saves them."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from .._base import input_limits
from .._base.errors import InputError, naming, suggestion
from .._base.wording import shown
from .source import check_assumed_code_page, check_file, text_blocks, unicode_encoding

_BACKSLASH_CURE = "write paths with forward slashes, or between single quotes"


def load_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's contents. Errors name the file."""
    path = Path(path)
    with naming(path):
        check_file(path, input_limits.PROBLEM_FILE_BYTES, "TOML file")
        encoding = unicode_encoding(path)
        text = "".join(text_blocks(path, encoding)).lstrip("\ufeff").rstrip("\x1a")
        try:
            table = tomllib.loads(text)
            strings = _strings(table)
        except RecursionError:
            raise InputError("brackets are nested too deeply; remove some") from None
        except ValueError as error:
            raise InputError(_syntax_fault(str(error), text, unicode=encoding is not None)) from None
        # "data\new.csv" is valid TOML, with a line break in it.
        for string in filter(re.compile(r"[\0-\x1f]").search, strings):
            raise InputError(
                f"a backslash or line break makes a control character in {shown(string)}; {_BACKSLASH_CURE}"
            )
        if encoding is None:
            check_assumed_code_page(strings, str(path), "save the file as UTF-8")
        return table


def check_keys(table: Any, known: Collection[str], where: str) -> None:
    """Refuse what is not a table, or has an unknown key. `where` names the table, as in "[region]"."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} is {shown(table)}; give a table with keys such as {next(iter(known))!r}")
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {shown(key)} in {where}; {suggestion(key, known)}")


def _strings(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [*value, *_strings(list(value.values()))]
    if isinstance(value, list):
        return [string for item in value for string in _strings(item)]
    return [value] if isinstance(value, str) else []


def _syntax_fault(message: str, text: str, unicode: bool) -> str:
    position = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(position[1]) - 1].strip(" \t") if position else ""
    if "\\" in line:  # in East Asian code pages, half of a character may be a backslash
        cure = _BACKSLASH_CURE if unicode or line.isascii() else f"save the file as UTF-8, and {_BACKSLASH_CURE}"
    elif re.search("[“”„‘’]", line):
        cure = 'use straight quotes (")'
    elif re.search(r"[^\S \t]|\u200b", line):
        cure = "replace the no-break or invisible spaces in this line with plain ones"
    elif re.search(r"= *-?\d+,\d+ *(#|$)", line):
        cure = "write numbers with a decimal point"
    elif "overwrite" in message or "twice" in message:
        cure = "give each key once, and start each entry of a list of tables with [[double brackets]]"
    else:
        cure = "write key = value, with text between quotes and true or false in lower case"
    return f"not valid TOML: {message}{f' in {shown(line)}' if line else ''}; {cure}"
