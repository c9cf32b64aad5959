"""A worker process that can crash, hang or be killed without harm to whoever calls it.

loky starts it, since fork can deadlock beside threads and Pyomo's output capture, and multiprocessing's spawn runs
the user's script again.
"""

import faulthandler
import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, TypeVar

from loky.backend.process import LokyProcess

T = TypeVar("T")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_STARTING = threading.Lock()
_GRACE_SECONDS, _GRACE_SHARE = 5.0, 0.1
_LONGEST_SECONDS = 1e6  # a timer takes no infinity
SET_UP_SECONDS = 3600.0


def with_grace(time_limit: float) -> float:
    """When to kill a process, so that its solver can first stop by itself."""
    return min(time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS, _LONGEST_SECONDS)


class Lost(Exception):
    """The process ended during a call. The arguments are a row's status and message."""


class WorkerProcess:
    """One call at a time. After Lost it is closed."""

    def __init__(self, threads: int, stopping: threading.Event) -> None:
        self._stopping = stopping
        self.pipe, far_end = multiprocessing.Pipe()
        variables = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        self._process = LokyProcess(target=_serve, args=(far_end,), daemon=True, env=variables)
        parent = multiprocessing.current_process()
        # A Dask worker is a daemon, and daemons may start no children for fear of orphans. Ours end with it.
        with _STARTING, far_end:
            was_daemon, parent.daemon = parent.daemon, False
            try:
                self._process.start()
            finally:
                parent.daemon = was_daemon

    def call(self, seconds: float, function: Callable[..., T], *arguments: Any) -> T:
        deadline = time.monotonic() + seconds
        try:
            self.pipe.send((seconds, function, arguments))
            while not self.pipe.poll(0.2):
                if self._stopping.is_set():
                    self.close()
                    raise CancelledError
                if time.monotonic() > deadline:
                    self.close()
                    raise Lost("hung", f"its process was killed after {seconds:g} s")
            answer = self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(1)
            self.close()
            code = self._process.exitcode or 0
            how = f"on signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"with status {code}"
            raise Lost("crashed", f"its process ended {how}") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        _kill_group(self._process.pid)
        self._process.terminate()
        self._process.join()
        self.pipe.close()


def _kill_group(leader: int) -> None:
    """With the process go the solver programs that it started."""
    with suppress(OSError, AttributeError):  # Windows has no groups
        os.killpg(leader, signal.SIGKILL)


def _serve(pipe: Any) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    with open(os.devnull, "r+b") as nowhere:
        for stream in (0, 1, 2):
            os.dup2(nowhere.fileno(), stream)
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, calls), daemon=True).start()
    for seconds, function, arguments in iter(calls.get, None):
        # An orphan whose solver holds the interpreter's lock cannot listen. This timer needs no lock.
        faulthandler.dump_traceback_later(seconds + 30, exit=True, file=2)
        try:
            pipe.send(function(*arguments))
        except Exception as error:
            pipe.send(error)
        faulthandler.cancel_dump_traceback_later()


def _listen(pipe: Any, calls: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent ends, however that comes."""
    with suppress(Exception):
        while True:
            calls.put(pipe.recv())
    _kill_group(os.getpid())
    os._exit(1)
