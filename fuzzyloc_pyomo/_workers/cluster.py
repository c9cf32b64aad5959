"""Attempting tasks on a Dask cluster."""

import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress

from .._base.errors import FuzzylocError, FuzzylocWarning, InputError, SolverError
from .pool import Row, Task, WorkerPool

_CONNECT_SECONDS = 10
_ON_WORKER = WorkerPool()


class Cluster:
    """A Dask worker's threads only watch over worker processes, so no solver can take the worker down."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm import resolve_address
        except ImportError:
            raise SolverError('a cluster needs Dask; get it with: pip install "dask[distributed]"') from None
        self._address, self._slots = address, -1
        try:
            resolve_address(address)  # a Client with a malformed address never manages to close
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except OSError:
            raise SolverError(f"no Dask scheduler answers at {address}; start one with `dask scheduler`") from None
        except (ValueError, TypeError, OverflowError, RuntimeError) as error:
            raise InputError(f"cannot use the scheduler {address!r} ({error}); write it as tcp://HOST:8786") from None
        self._executor = self._client.get_executor(pure=False)

    def slots(self) -> int:
        with self._translating():
            if self._client.status != "running":  # asking would wait for it to come back
                raise CancelledError
            slots = sum(self._client.nthreads().values())  # workers come and go
        if not slots and self._slots:
            warnings.warn(f"waiting for a worker to join {self._address}", FuzzylocWarning, stacklevel=4)
        self._slots = slots
        return max(slots, 1)

    def submit(self, task: Task) -> Future[Row]:
        with self._translating():
            return self._executor.submit(_attempt_on_worker, task)

    def row(self, task: Task, future: Future[Row]) -> Row:
        from distributed import KilledWorker

        with self._translating(), suppress(KilledWorker):
            return future.result()
        return task.lost("crashed", "each Dask worker that took it died")

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # a worker that cannot be reached ends its processes when it ends
                self._client.run(_close_on_worker, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        self._client.close()

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except FuzzylocError:
            raise
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                message = f"lost the Dask scheduler at {self._address}; run the same command again to go on"
                raise SolverError(message) from None
            raise SolverError(
                f"the cluster cannot do the work ({type(error).__name__}: {' '.join(str(error).split())[:200]});"
                " install this release of fuzzyloc_pyomo for the scheduler and every worker"
            ) from None


def _attempt_on_worker(task: Task) -> Row:
    return _ON_WORKER.attempt(task)


def _close_on_worker() -> None:
    _ON_WORKER.close_idle()
