"""Writing a file so that a reader sees all of it or none."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._base.errors import InputError


def check_target(path: str | os.PathLike[str], suffixes: Collection[str]) -> str:
    """Refuse a file that cannot be written, before the work on it starts. Returns its suffix in lower case."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the ending tells the kind of file; use one of {', '.join(suffixes)}")
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; give the path of a file")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: there is no folder {str(path.parent)!r}; make it, or choose another")
    return path.suffix.lower()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file with the same suffix, which takes the place of `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".fuzzyloc-{secrets.token_hex(6)}{Path(path).suffix.lower()}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}); close it if it is open, or choose another path"
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def make_room(folder: Path, names: Iterable[str]) -> None:
    """Make the folder if need be, and refuse it if it holds one of these files."""
    for path in filter(os.path.lexists, (folder / name for name in names)):
        raise InputError(f"{path} exists; choose another folder, or move the file away")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}); choose another") from None


def write_text(text: str, path: str | os.PathLike[str]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
