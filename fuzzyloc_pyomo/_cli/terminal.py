"""What every command shares: errors and warnings as lines, progress, and a clean standard output."""

import ctypes
import logging
import os
import signal
import sys
import threading
import time
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer

from .. import FuzzylocWarning, InfeasibleError, InputError, SolverError

_PATIENCE = 2.0  # seconds between lines of progress where standard error is no terminal
_INTERRUPTED = 130


def plain(text: object) -> str:
    """Users' text with the characters spelt out that would steer a terminal."""
    return "".join(ascii(sign)[1:-1] if _steers(sign) else sign for sign in str(text))


def _steers(sign: str) -> bool:
    return (
        unicodedata.category(sign) in ("Cc", "Cs", "Zl", "Zp") or sign in "\u202a\u202b\u202d\u202e\u2066\u2067\u2068"
    )


def say(message: object) -> None:
    """One line on standard error."""
    sys.stderr.write(plain(message) + "\n")
    sys.stderr.flush()


@contextmanager
def working() -> Iterator[None]:
    """Do the library's work in here, and print its outcome afterwards."""
    try:
        with _ending_on_ctrl_c(), warnings.catch_warnings(), _output_to_stderr():
            warnings.simplefilter("default", FuzzylocWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning: " + " ".join(str(message).split()))
            yield
    except KeyboardInterrupt:
        say("interrupted")
        raise typer.Exit(_INTERRUPTED) from None
    except MemoryError:
        say("error: out of memory; use the formulation cuts, or fewer facilities")
        raise typer.Exit(4) from None
    except Exception as error:
        for kind, status in ((InputError, 2), (InfeasibleError, 3), (SolverError, 4)):
            if isinstance(error, kind):
                say(f"error: {error}")
                raise typer.Exit(status) from None
        raise


@contextmanager
def _ending_on_ctrl_c() -> Iterator[None]:
    """Ctrl-C counts even where a solver's interface swallows the interrupt or turns it into another error."""
    usual, pressed = signal.getsignal(signal.SIGINT), False
    if usual is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: Any) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            raise KeyboardInterrupt


@contextmanager
def printing() -> Iterator[None]:
    """A reader that leaves early, as `head` does, must not cost the files that are still to be saved."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Solvers and Pyomo's logger write to standard output, which is for the result alone."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        with suppress(OSError, TypeError, AttributeError):  # Windows has no such handle
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


@contextmanager
def counting(what: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress(done, total)` that shows a bar on a terminal, and else a line now and then."""
    if not sys.stderr.isatty():
        yield _counter_in_lines(what)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (what, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # Pyomo swaps the output streams during a solve, so the bar is drawn only between solves.
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)


def _counter_in_lines(what: str) -> Callable[[int, int], None]:
    first: tuple[float, int] | None = None
    shown = time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal first, shown
        now = time.monotonic()
        first = first or (now, done)
        if now - shown >= _PATIENCE and first[1] < done < total:
            shown = now
            left = (now - first[0]) * (total - done) / (done - first[1])
            say(f"{what}: {done:,} of {total:,}, about {left:.0f} s left")

    return progress


class _StageLines(logging.Handler):
    def __init__(self, patience: float) -> None:
        super().__init__()
        self._started = self._shown = time.monotonic()
        self._patience = patience

    def emit(self, record: Any) -> None:
        if (now := time.monotonic()) - self._shown >= self._patience:
            self._shown = now
            say(f"{now - self._started:.0f} s: {record.getMessage()}")


@contextmanager
def showing_stages(always: bool = False) -> Iterator[None]:
    """Name the current stage once a solve has taken a while."""
    logger, handler = logging.getLogger("fuzzyloc_pyomo"), _StageLines(0.0 if always else _PATIENCE)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
