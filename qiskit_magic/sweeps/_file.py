"""The sweep file: CSV that only ever grows, by one line a chunk. See docs/reference/formats.md."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import BinaryIO

from qiskit_magic._base import MagicError, Samples, StrPath, as_path
from qiskit_magic.sweeps import _cells
from qiskit_magic.sweeps._dialect import COLUMNS, HEADER, Dialect
from qiskit_magic.sweeps._record import Chunk, Record
from qiskit_magic.sweeps._scan import VERSION, Scan

_MAX_NAME = 1000
_FORMULA = ("=", "+", "-", "@", "'")


def read(path: StrPath) -> Record:
    """All that a file holds, less a torn last line."""
    record = Record()
    try:
        with as_path(path).open("rb") as file:
            Scan(file, path, record)
    except OSError as error:
        raise MagicError(f"cannot read {path}: {error.strerror}") from error
    return record


@contextlib.contextmanager
def appending(path: StrPath, record: Record) -> Iterator[Callable[[Chunk, Samples], None]]:
    """Read a file into a record, or start the file. Yields a function that adds one chunk."""

    def write(text: str) -> None:
        data = text.encode(scan.encoding)
        with _writing(path):
            while data:
                data = data[os.write(file.fileno(), data) :]
            os.fsync(file.fileno())

    target = as_path(path)
    with _writing(path):
        if target.exists() and not target.is_file():
            raise MagicError(f"cannot write {path}: a sweep needs a regular file")
        file = target.open("a+b")
    with file:
        _lock(file, path)
        file.seek(0)
        with _writing(path):
            scan = Scan(file, path, record)
            file.truncate(scan.end)
        write(scan.dialect.newline * scan.is_open if scan.end else HEADER + "\n")
        yield lambda chunk, samples: write(_line(scan.dialect, record, chunk, samples))


@contextlib.contextmanager
def _writing(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MagicError(f"cannot write {path}: {error.strerror}") from error


def _lock(file: BinaryIO, path: StrPath) -> None:
    """Keep other sweeps out until the file is closed or this process ends."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise MagicError(
                f"another sweep is writing to {path}; wait for it, or use another file"
            ) from None
        except OSError:
            pass  # a file system without locks; repeated chunks still count once


def _line(dialect: Dialect, record: Record, chunk: Chunk, samples: Samples) -> str:
    fingerprint, engine, *_ = chunk.setting
    name = "".join(c if c.isprintable() else " " for c in record.names[fingerprint][:_MAX_NAME])
    name = "'" * name.lstrip().startswith(_FORMULA) + name  # a spreadsheet would evaluate it
    rates = (_cells.spelled(rate, dialect.mark) for rate in chunk.setting[2:])
    counts = samples.shots, samples.accepted, samples.errors
    row = VERSION, name, engine, *rates, chunk.seed, chunk.start, *counts, fingerprint
    return dialect.line(dict(zip(COLUMNS, row, strict=True)))
