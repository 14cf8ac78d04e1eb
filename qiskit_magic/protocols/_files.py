"""Any file that holds a protocol. Its content decides the format."""

import contextlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from qiskit_magic._base import MagicError, SizeLimitError, StrPath, read_limited, validate
from qiskit_magic.circuits import QPY_START, derive, is_qasm, parse_circuit
from qiskit_magic.codes import decode_text
from qiskit_magic.model import FORMAT, Found, Wires, read_layout
from qiskit_magic.protocols._catalogue_file import chosen, label, of_row, rows_of
from qiskit_magic.protocols._matrix_file import LAYOUTS, of_rows

MAX_FILE_BYTES = 128 << 20


class Options(NamedTuple):
    """What settles a file that can be read in several ways."""

    row: str | int | None = None
    outputs: Wires = None
    t_count: int | None = None
    layout: str | None = None

    def only(self, kind: str, *names: str) -> None:
        """Refuse an option that this kind of file has no use for."""
        for name, value in self._asdict().items():
            if value is not None and name not in names:
                raise MagicError(f"this is {kind}, to which {name} does not apply; leave it out")


class ProtocolFile:
    """A saved protocol, a circuit, a catalogue, or rows of bits, Paulis or wires."""

    def __init__(self, path: StrPath) -> None:
        self._path, self._data = path, read_limited(path, MAX_FILE_BYTES)
        self._text = ""
        with contextlib.suppress(MagicError):  # the reader of matrices knows more binary files
            self._text = decode_text(self._data)
        self._is_saved = bool(re.search(rf'"format"\s*:\s*"{FORMAT}"', self._text))
        with self._named():
            self._rows = [] if self._is_saved else rows_of(_document(self._text))

    @contextlib.contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except MagicError as error:
            raise type(error)(f"{self._path}: {error}") from None

    def one(self, options: Options) -> Found:
        """The protocol that the file holds, or the row of it that the options pick."""
        if self._is_saved:
            with self._named():
                options.only("a saved protocol")
            layout, name = read_layout(self._path)
            return Found(layout, "", name)
        is_named_qasm = Path(self._path).suffix.lower() in (".qasm", ".qasm2", ".qasm3")
        with self._named():
            if self._rows:
                options.only("a catalogue", "row", "outputs")
                return of_row(chosen(self._rows, options.row), options.outputs)
            if self._data.startswith(QPY_START) or is_named_qasm or is_qasm(self._text):
                options.only("a circuit", "outputs", "t_count")
                return derive(parse_circuit(self._data), options.outputs, options.t_count)
            options.only("a matrix or a rotation list", "outputs", "layout")
            if options.layout is not None:
                validate.choice("layout", options.layout, LAYOUTS)
            return of_rows(self._path, self._data, options.outputs, options.layout)

    def each(self, too_large: list[str]) -> Iterator[Found]:
        """Every protocol. The names of rows past a size limit are added to ``too_large``."""
        if len(self._rows) < 2:
            yield self.one(Options())
            return
        for row in self._rows:
            try:
                with self._named():
                    found = of_row(row, None)
            except SizeLimitError:
                too_large.append(label(row))
            else:
                yield found


def is_catalogue(path: StrPath) -> bool:
    """Whether a file holds several protocols."""
    return len(ProtocolFile(path)._rows) > 1


def _document(text: str) -> Any:
    """The JSON that a text is, if it may be a catalogue."""
    if not re.search(r'"(columns|rotations|construction)"\s*:', text):
        return None
    try:
        return json.loads(re.sub(r"(?m)^[ \t]*(#|//|```).*", "", text), object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise MagicError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise MagicError(f"cannot read the JSON: {str(error)[:80]}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return fields
