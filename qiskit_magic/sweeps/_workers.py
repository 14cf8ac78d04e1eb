"""Running chunks in this process, on local processes, on an executor or on a Dask cluster."""

import itertools
import queue
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future

import loky

from qiskit_magic._base import MagicError, Samples, import_extra, process_pool
from qiskit_magic.protocols import Protocol
from qiskit_magic.sweeps._engines import run
from qiskit_magic.sweeps._record import Chunk

Task = tuple[Protocol, Chunk]
Finish = Callable[[Chunk, Samples], None]

CONNECT_SECONDS = 10

_IN_FLIGHT = 1024
_RESTARTS = 3
"""How often in a row the local pool may break with no chunk finished."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
_RESUME = "if the sweep has a file, it holds the finished chunks and the same call resumes"


def on_executor(executor: Executor, tasks: Iterable[Task], finish: Finish) -> None:
    """Use the caller's executor, and leave it running."""
    try:
        _drive(executor, tasks, finish, _IN_FLIGHT)
    except (BrokenExecutor, CancelledError) as error:
        raise MagicError(f"the executor lost a worker or was shut down; {_RESUME}") from error


def on_dask(address: str, tasks: Iterable[Task], finish: Finish) -> None:
    """Use a Dask scheduler, which gives a dead worker's chunks to others."""
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MagicError(
            f"cannot reach a Dask scheduler at {address!r}: {error}; start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from error
    with client:
        window = max(_IN_FLIGHT, 4 * sum(client.nthreads().values()))
        try:
            _drive(client.get_executor(pure=False), tasks, finish, window)
        except (distributed.KilledWorker, CancelledError) as error:
            raise MagicError(f"the Dask cluster at {address} failed; {_RESUME}") from error


def locally(workers: int | None, remaining: Callable[[], Iterator[Task]], finish: Finish) -> None:
    """Use new processes, and replace them if one dies. A single worker is this process."""
    count = len(list(itertools.islice(remaining(), workers or loky.cpu_count())))
    if count <= 1:
        for protocol, chunk in remaining():
            finish(chunk, run(protocol, chunk))
        return
    failures = 0

    def finish_and_forgive(chunk: Chunk, samples: Samples) -> None:
        nonlocal failures
        failures = 0
        finish(chunk, samples)

    while True:
        pool = process_pool(count, _ONE_THREAD)
        try:
            return _drive(pool, remaining(), finish_and_forgive, 2 * count, cancel=False)
        except BrokenExecutor as error:
            if (failures := failures + 1) >= _RESTARTS:
                raise MagicError(
                    f"worker processes keep dying, perhaps for lack of memory: use fewer; {_RESUME}"
                ) from error
        finally:
            pool.shutdown(kill_workers=True)


def _drive(
    executor: Executor, tasks: Iterable[Task], finish: Finish, window: int, *, cancel: bool = True
) -> None:
    """Keep up to ``window`` chunks submitted, and hand each result on as it comes."""
    pending: dict[Future[Samples], Chunk] = {}
    done: queue.SimpleQueue[Future[Samples]] = queue.SimpleQueue()

    def collect() -> None:
        future = done.get()
        finish(pending.pop(future), future.result())

    try:
        for protocol, chunk in tasks:
            future = executor.submit(run, protocol, chunk)
            pending[future] = chunk
            future.add_done_callback(done.put)
            while len(pending) >= window or not done.empty():
                collect()
        while pending:
            collect()
    finally:
        for future in pending if cancel else ():
            future.cancel()
