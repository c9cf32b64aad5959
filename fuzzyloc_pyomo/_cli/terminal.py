"""What every command shares: errors and warnings as lines, progress, and a clean standard output."""

import ctypes
import logging
import math
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TextIO

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from .. import FuzzylocWarning, InfeasibleError, InputError, SolverError
from .._base.wording import plain

_PATIENCE = 2.0  # seconds between lines of progress where standard error is no terminal
_SILENCE = 20.0  # seconds after which a line of progress is repeated
_CLEAR_LINE = "\r" + " " * 70 + "\r"  # of a progress bar
_INTERRUPTED = 130
_STATUSES = {InputError: 2, InfeasibleError: 3, SolverError: 4}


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
    except (InputError, InfeasibleError, SolverError) as error:
        say(f"error: {error}")
        raise typer.Exit(next(status for kind, status in _STATUSES.items() if isinstance(error, kind))) from None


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
    columns = (what, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # Pyomo swaps the output streams during a solve, so the bar is drawn only between solves.
    bar = Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
    bar.speed_estimate_period = math.inf  # a run may take hours
    on_terminal, task, shown = sys.stderr.isatty(), bar.add_task(what, total=None), time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal shown
        bar.update(task, completed=done, total=total, refresh=on_terminal)
        if not on_terminal and 0 < done < total and time.monotonic() - shown >= _PATIENCE:
            left, shown = bar.tasks[0].time_remaining, time.monotonic()
            say(f"{what}: {done:,} of {total:,}" + (f", about {left:.0f} s left" if left else ""))

    with bar if on_terminal else nullcontext():
        yield progress


class _Latest(logging.Handler):
    """Keeps the library's last message. Without patience it shows each at once."""

    def __init__(self, patience: float) -> None:
        super().__init__()
        self.message, self._patience, self._started = "", patience, time.monotonic()

    def emit(self, record: Any) -> None:
        self.message = record.getMessage()
        if not self._patience:
            say(self._line())

    def _line(self) -> str:
        return f"{time.monotonic() - self._started:.0f} s: {self.message}"

    def watch(self, done: threading.Event, stream: TextIO) -> None:
        """A solver may work for minutes without a word, so the last message is repeated now and then."""
        shown, due = "", math.inf
        while self._patience and not done.wait(self._patience):
            if self.message != shown or time.monotonic() > due:
                shown, due = self.message, time.monotonic() + _SILENCE
                with suppress(OSError):
                    stream.write(_CLEAR_LINE * stream.isatty() + plain(self._line()) + "\n")


@contextmanager
def showing_stages(always: bool = False, rarely: bool = False) -> Iterator[None]:
    """Show the stage, and its best value and bound, once a solve has taken a while."""
    patience = 0.0 if always else _SILENCE if rarely else _PATIENCE
    logger, latest, done = logging.getLogger("fuzzyloc_pyomo"), _Latest(patience), threading.Event()
    logger.addHandler(latest)
    logger.setLevel(logging.INFO)
    # Pyomo captures standard error during a solve, but not a copy of it.
    with open(os.dup(2), "w", buffering=1, errors="backslashreplace") as stream:
        (watcher := threading.Thread(target=latest.watch, args=(done, stream), daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            logger.removeHandler(latest)
            logger.setLevel(logging.NOTSET)
