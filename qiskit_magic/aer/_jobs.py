"""Running one Aer job so that Ctrl-C can stop it.

Aer holds the interpreter's lock for a whole job and has no way to cancel one. So a long job goes
to another process, which can be killed, unless Ctrl-C may end this one.
"""

import contextlib
import multiprocessing
import signal
import threading
import weakref
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

from qiskit import QuantumCircuit
from qiskit_aer import AerError, AerSimulator

from qiskit_magic._base import MagicError, process_pool

LONG_WORK = 1 << 31
"""The amplitude updates from which a job is long: about four seconds."""

SECONDS_PER_UPDATE = 2e-9

_PASSES = 4
"""What a ``while_loop`` is taken to need."""

_POOLS: "weakref.WeakKeyDictionary[AerSimulator, Any]" = weakref.WeakKeyDictionary()
"""A simulator's jobs share one process, which ends when the simulator is dropped."""


@contextlib.contextmanager
def ctrl_c_exits() -> Iterator[None]:
    """Let Ctrl-C end the process at once, for a command that has nothing to tidy up."""
    is_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as undo:
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            undo.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_DFL)
            )
        yield


def _can_be_stopped() -> bool:
    """Whether a parent or the system can end this process in the middle of a job."""
    is_worker = multiprocessing.parent_process() is not None
    return is_worker or signal.getsignal(signal.SIGINT) is signal.SIG_DFL


def work(backend: AerSimulator, circuit: QuantumCircuit, shots: int) -> int:
    """The amplitude updates of a job, with an allowance for each gate's overhead."""
    width = circuit.num_qubits * (2 if backend.options.method == "density_matrix" else 1)
    return int(shots * _length(circuit) * ((1 << width) + 1024))


def _length(circuit: QuantumCircuit) -> int:
    """The instructions of one shot. A loop is a jump back to a mark."""
    if "jump" not in circuit.count_ops():
        return len(circuit.data)
    length, marks = 0, dict[str, int]()
    for item in circuit.data:
        length += 1
        if item.name == "mark":
            marks[item.params[0]] = length
        elif item.name == "jump":
            length += (_PASSES - 1) * (length - marks.get(item.params[0], length))
    return length


def result(backend: AerSimulator, circuit: QuantumCircuit, options: dict[str, Any]) -> Any:
    """The job's ``Result``, the same wherever it runs. Aer's failures become errors."""
    if _can_be_stopped() or work(backend, circuit, options.get("shots", 1)) < LONG_WORK:
        return _here(backend, circuit, options)
    if backend not in _POOLS:
        _POOLS[backend] = process_pool(1)
    try:
        return _POOLS[backend].submit(_here, backend, circuit, options).result()
    except BaseException as error:
        _POOLS.pop(backend).shutdown(kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise MagicError("the process that ran Aer died, perhaps for lack of memory") from error
        raise


def _here(backend: AerSimulator, circuit: QuantumCircuit, options: dict[str, Any]) -> Any:
    try:
        outcome = backend.run(circuit, **options).result()
    except AerError as error:
        raise MagicError(
            f"Aer could not run the circuit: {error.message}; transpile it to standard gates"
        ) from error
    except RuntimeError as error:  # from its C++, such as a CUDA failure
        raise MagicError(f"Aer failed: {error}") from error
    if not outcome.success:
        raise MagicError(f"Aer could not run the circuit: {' '.join(str(outcome.status).split())}")
    return outcome
