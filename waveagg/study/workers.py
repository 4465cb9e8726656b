"""Where the work runs: in this process, on local cores, or on a Dask cluster."""

import logging
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

# Seconds after which a worker without work exits, which is what ends the workers of a study that was killed.
_IDLE = 10
_LOG = logging.getLogger(__name__)


class Workers(NamedTuple):
    """An executor, and a function that says how many tasks it should have in hand."""

    executor: Executor
    capacity: Callable[[], int]


def start(workers: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Connect to the scheduler, or start local workers: by default, one a core."""
    if scheduler is not None:
        return _cluster(scheduler)
    count = cpu_count() if workers is None else workers
    return nullcontext(Workers(_Inline(), lambda: 1)) if count == 1 else _processes(count)


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        future.set_result(function(*args, **kwargs))
        return future


@contextmanager
def _processes(count: int) -> Iterator[Workers]:
    # Unlike the standard library's pool, loky can send classes defined in a notebook. Ctrl-C is left to the parent.
    executor = ProcessPoolExecutor(count, timeout=_IDLE, initializer=_ignore_interrupts)
    try:
        yield Workers(executor, lambda: count + 1)
    finally:
        executor.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("A scheduler needs Dask. Install it with: pip install 'waveagg[dask]'") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, and that it is running."
        ) from None
    with client:
        if not client.nthreads():
            _LOG.warning("The scheduler at %s has no workers yet. The study starts when one joins.", address)
        # Workers come and go. When one dies, the scheduler hands its tasks to another.
        yield Workers(client.get_executor(pure=False), lambda: 2 * max(1, sum(client.nthreads().values())))
