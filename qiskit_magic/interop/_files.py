"""Circuit files: OpenQASM 2, OpenQASM 3 and QPY."""

import hashlib
import io
import os
import struct
from pathlib import Path

from qiskit import QuantumCircuit, qpy
from qiskit.exceptions import QiskitError

from qiskit_magic._base import (
    MagicError,
    SizeLimitError,
    StrPath,
    read_limited,
    validate,
    write_atomic,
)
from qiskit_magic.codes import decode_text
from qiskit_magic.interop._qasm import MAX_BITS, as_circuit, from_qasm, parsing, reason, to_qasm
from qiskit_magic.protocols import Protocol

MAX_FILE_BYTES = 64 << 20

FORMATS = ("qasm2", "qasm3", "qpy")

_SEAL = b"qiskit-magic sha256 "
"""QPY has no checksum, so one follows the data, where Qiskit's reader does not look."""


def save_circuit(
    circuit: QuantumCircuit | Protocol, path: StrPath, *, format: str | None = None
) -> None:
    """Write a circuit with its noisy sites, replacing the file in one step.

    Args:
        circuit: Any circuit. A protocol stands for its encoded form with readout.
        path: The file.
        format: "qasm2", "qasm3" or "qpy". By default the path's suffix, where ".qasm" is "qasm2".
    """
    circuit, suffix = as_circuit(circuit), _checked(path).suffix[1:].lower()
    if format is None:
        format = validate.choice(f"the suffix of {path}", suffix, ("qasm", *FORMATS))
    write_atomic(path, serialized(circuit, "qasm2" if format == "qasm" else format))


def serialized(circuit: QuantumCircuit, format: str) -> str | bytes:
    """The content of a circuit's file."""
    if validate.choice("format", format, FORMATS) != "qpy":
        return to_qasm(circuit, version=int(format[-1]))
    buffer = io.BytesIO()
    try:
        qpy.dump(circuit, buffer)
    except (QiskitError, TypeError) as error:  # metadata goes through JSON
        raise MagicError(f"QPY cannot hold this circuit: {reason(error)}") from error
    return buffer.getvalue() + _SEAL + hashlib.sha256(buffer.getvalue()).digest()


def load_circuit(path: StrPath) -> QuantumCircuit:
    """Read OpenQASM 2, OpenQASM 3 or QPY, whatever the suffix, with the noisy sites restored."""
    data = read_limited(_checked(path), MAX_FILE_BYTES)
    try:
        return _from_qpy(data) if data.startswith(b"QISKIT") else from_qasm(_text(data))
    except MagicError as error:
        raise type(error)(f"{path}: {error}") from error


def _checked(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise MagicError(f"path must be the name of a file, got {path!r:.60}")
    return Path(path)


def _text(data: bytes) -> str:
    try:
        return decode_text(data)
    except MagicError:
        raise MagicError("this is neither OpenQASM text nor QPY") from None


def _from_qpy(data: bytes) -> QuantumCircuit:
    body, seal, digest = data.rpartition(_SEAL)
    if seal and len(digest) == 32 and hashlib.sha256(body).digest() != digest:
        raise MagicError("the file is damaged: it does not match its checksum; write it again")
    with parsing("QPY"):
        _check_header(data)
        (circuit,) = qpy.load(io.BytesIO(data))
    return circuit


def _check_header(data: bytes) -> None:
    """Qiskit makes every bit that the header declares, so count them first."""
    version, count = struct.unpack_from("!6xB3xQ", data)
    if version > qpy.QPY_VERSION:
        return  # Qiskit says which release it needs
    if count != 1:
        raise MagicError(f"the file holds {count} circuits, not one; use qiskit.qpy.load")
    # Later versions add a type key, a symbolic encoding and a table of the circuits' offsets.
    start = 18 + (version >= 5) + (version >= 10)
    if version >= 16:
        (start,) = struct.unpack_from("!Q", data, start)
    total = sum(struct.unpack_from("!II", data, start + (5 if version > 1 else 10)))
    if total > MAX_BITS:
        raise SizeLimitError(f"the file has {total:,} qubits and bits; the limit is {MAX_BITS:,}")
