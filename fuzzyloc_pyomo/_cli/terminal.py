"""What every command shares: errors and warnings as lines, progress, and a clean standard output."""

import ctypes
import logging
import math
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from .. import FuzzylocWarning, InfeasibleError, InputError, SolverError

_PATIENCE = 2.0  # seconds between lines of progress where standard error is no terminal
_INTERRUPTED = 130
_STEERING = re.compile(r"[\0-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202b\u202d\u202e\u2066-\u2068]")
_STATUSES = {InputError: 2, InfeasibleError: 3, SolverError: 4}


def plain(text: object) -> str:
    """Users' text with the characters spelt out that would steer a terminal."""
    return _STEERING.sub(lambda found: ascii(found[0])[1:-1], str(text))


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
    on_terminal, task, lines = sys.stderr.isatty(), bar.add_task(what, total=None), _Lines(_PATIENCE)

    def progress(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total, refresh=on_terminal)
        if not on_terminal and 0 < done < total:
            left = bar.tasks[0].time_remaining
            lines.say(f"{what}: {done:,} of {total:,}" + (f", about {left:.0f} s left" if left else ""))

    with bar if on_terminal else nullcontext():
        yield progress


class _Lines(logging.Handler):
    """Lets a line through now and then."""

    def __init__(self, patience: float) -> None:
        super().__init__()
        self._started = self._shown = time.monotonic()
        self._patience = patience

    def say(self, text: str) -> None:
        if (now := time.monotonic()) - self._shown >= self._patience:
            self._shown = now
            say(text)

    def emit(self, record: Any) -> None:
        self.say(f"{time.monotonic() - self._started:.0f} s: {record.getMessage()}")


@contextmanager
def showing_stages(always: bool = False) -> Iterator[None]:
    """Name the current stage once a solve has taken a while."""
    logger, handler = logging.getLogger("fuzzyloc_pyomo"), _Lines(0.0 if always else _PATIENCE)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
