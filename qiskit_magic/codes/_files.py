"""Reading a check matrix from a file, whose content decides the format."""

import codecs
import contextlib
import dataclasses
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qiskit_magic._base import MagicError, SizeLimitError, StrPath, read_limited
from qiskit_magic.algebra import Matrix, frozen, independent_rows, odd_overlap, rank
from qiskit_magic.codes._formats._block import Block, Content
from qiskit_magic.codes._formats._keyed import parse_json, parse_numpy
from qiskit_magic.codes._formats._listed import (
    is_alist,
    is_market_banner,
    parse_alist,
    parse_market,
)
from qiskit_magic.codes._formats._text import parse_text
from qiskit_magic.codes._formats._yaml import NotYaml, looks_like_yaml, parse_yaml

MAX_FILE_BYTES = 64 << 20
MAX_LINES = 2_000_000

_OTHER_FILES = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded",
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ"): "compressed",
    (b"MATLAB 5", b"MATLAB 7", b"\x89HDF"): "a MATLAB or HDF5 file",
}
_NOT_SELF_DUAL = "the code is not weakly self-dual"


def decode_text(data: bytes) -> str:
    for starts, kind in _OTHER_FILES.items():
        if data.startswith(starts):
            raise MagicError(f"this file is {kind}; give the matrix as text or as .npy")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    # Entries are ASCII, so the code page of a title or a comment does not matter, except that
    # some East Asian ones use a backslash as the second byte of a character.
    text = data.decode(encoding, errors="replace").replace("\ufffd\\", "\ufffd").rstrip("\x1a\0")
    if "\0" in text:
        raise MagicError("this is neither text nor a NumPy file")
    text = re.sub("[\ufeff\u200b-\u200f\u2060]", "", unicodedata.normalize("NFKC", text))
    return text.translate(str.maketrans("“”‘’−", "\"\"''-"))


def _parse(path: StrPath, data: bytes) -> Content:
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        return parse_numpy(data)
    text = decode_text(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise SizeLimitError(f"there are more lines than the limit of {MAX_LINES:,}")
    text = re.sub(r"(?m)^```\w*$", "#", text)  # a Markdown fence
    lines = text.split("\n")
    if any(map(is_market_banner, lines[:100])):
        return parse_market(lines)
    if Path(path).suffix.lower() == ".alist" or is_alist(lines):
        return parse_alist(lines)
    first = next((line for line in lines if not re.match(r"\s*(#|//|$)", line)), "").lstrip()
    if re.match(r"\{\s*(\"|\}|$)", first):
        return parse_json(lines)
    if first.startswith("{"):  # Mathematica's lists
        lines = text.translate(str.maketrans("{}", "[]")).split("\n")
    named, alike = Path(path).suffix.lower() in (".yaml", ".yml"), looks_like_yaml(lines)
    if not (named or alike):
        return parse_text(lines)
    try:
        return parse_yaml(text)
    except MagicError as error:
        refusal, is_yaml = error, not isinstance(error, NotYaml)
    # Plain rows under a heading, or with a name each, can look like YAML and even be valid as it.
    if not (named and alike and is_yaml):
        try:
            return parse_text(lines)
        except MagicError:
            if not (named or is_yaml):
                raise
    raise refusal if is_yaml else MagicError(str(refusal))


def _with_halves_joined(content: Content) -> Content:
    """One matrix that is twice as wide as the stated n has the rows (x | z)."""
    block, *others = content.blocks
    if others or block.pauli or block.label or block.entries.shape[1] != 2 * (content.length or 0):
        return content
    x, z = np.hsplit(block.entries, 2)
    paulis = dataclasses.replace(block, entries=x + 2 * z, pauli=True)
    return dataclasses.replace(content, blocks=[paulis])


def parse_matrices(path: StrPath, data: bytes) -> list[Block]:
    """The matrices in the bytes of a file. Only its suffix is taken from ``path``."""
    return _with_halves_joined(_parse(path, data)).blocks


@contextlib.contextmanager
def reading(path: StrPath, *, quantum: bool = True) -> Iterator[Content]:
    """Yield what a file holds, and put its name in front of any error."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise MagicError(f"path must be the name of a file, got {path!r:.60}")
    data = read_limited(path, MAX_FILE_BYTES)
    try:
        content = _parse(path, data)
        yield _with_halves_joined(content) if quantum else content
    except MagicError as error:
        raise type(error)(f"{path}: {error}") from None


def read_matrix(path: StrPath) -> Matrix:
    """The one binary matrix in a file, with all its rows. Pauli strings must be of one type."""
    with reading(path, quantum=False) as content:
        block, *others = content.blocks
        if others:
            raise MagicError(
                f"{others[0].place(0)} starts a second matrix; the file must hold just one"
            )
        kinds = block.entries.max(axis=1)
        kind = kinds[(kinds > 0).argmax()]
        mixed = ((block.entries != 0) & (block.entries != kind)).any(axis=1)
        if mixed.any():
            raise MagicError(
                f"{block.place(int(mixed.argmax()))}: there are Pauli operators of several "
                "types; the file must hold one binary matrix"
            )
        return frozen(block.entries != 0)


class _Generators:
    """Stabilizer generators as rows (x | z), with the place of each."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        parts = [block.entries for block in blocks]
        if not all(block.pauli for block in blocks):
            if len(blocks) > 2:
                raise MagicError(
                    f"{blocks[2].place(0)} starts a third matrix; give one matrix, or Hx and Hz"
                )
            parts = [
                (part != 0) * np.uint8(kind) for part, kind in zip(parts, (1, 2), strict=False)
            ]
        if len(widths := {part.shape[1] for part in parts}) > 1:
            raise MagicError(f"Hx and Hz must have one width, got {min(widths)} and {max(widths)}")
        entries = np.vstack(parts)
        self.x, self.z = entries & 1, entries >> 1

    def place(self, row: int) -> str:
        row %= len(self.x)
        for block in self.blocks:
            if row < len(block.entries):
                break
            row -= len(block.entries)
        several = len(self.blocks) > 1 and not block.name and block.place(row).startswith("row")
        return block.place(row) + f" of matrix {1 + (block is not self.blocks[0])}" * several

    def supports(self) -> Matrix:
        """The X parts and then the Z parts."""
        return np.vstack([self.x, self.z])

    def check_dual(self) -> None:
        """Require the group to hold X(s) and Z(s) for each part s of each generator."""
        x, z, zero = self.x, self.z, np.zeros_like(self.x)
        if len(self.blocks) == 1 and not (x.any() and z.any()):  # it stands for both types
            return
        stacked = np.block([[x, z], [x, zero], [z, x]])
        if missing := [row for row in independent_rows(stacked) if row >= len(x)]:
            place = self.place(missing[0])
            if missing[0] < 2 * len(x):
                raise MagicError(
                    f"{place}: {_NOT_SELF_DUAL}, nor CSS: this stabilizer's X part is not a "
                    "stabilizer; codes.majorana() makes an inner code of any stabilizer code"
                )
            raise MagicError(
                f"{place}: {_NOT_SELF_DUAL}: this row is a stabilizer of one type only, while Hx "
                "and Hz must have one row space"
            )


def _check_gap(block: Block) -> None:
    """A single blank line may part Hx from Hz. That matters if each could be, and they differ."""
    if block.pauli or len(block.gaps) != 1:
        return
    parts = np.split(block.entries, block.gaps)
    if all(len(part) > 1 and part.any(axis=0).all() for part in parts) and min(
        map(rank, parts)
    ) < rank(block.entries):
        raise MagicError(
            f"{block.place(block.gaps[0])}: if the blank line above parts Hx from Hz, then "
            f"{_NOT_SELF_DUAL}, as their row spaces differ; if this is one matrix, remove the "
            "blank line"
        )


def stabilizer_rows(blocks: list[Block]) -> Matrix:
    """Rows that span S, or an error that says where the code fails to be weakly self-dual."""
    generators = _Generators(blocks)
    if len(blocks) == 1:
        _check_gap(blocks[0])
    generators.check_dual()
    rows = generators.supports()
    if pair := odd_overlap(rows):
        first, second = map(generators.place, pair)
        fault = "has odd weight" if first == second else f"has an odd overlap with {second}"
        raise MagicError(
            f"{first} {fault}, so the matrix is not self-orthogonal and {_NOT_SELF_DUAL}; "
            "an inner code needs even weights and overlaps, with Hx = Hz"
        )
    return rows


def looks_symplectic(blocks: list[Block]) -> bool:
    """Whether one plain matrix is two copies of a code side by side, as (Hx 0; 0 Hz) is."""
    entries = blocks[0].entries
    if len(blocks) > 1 or blocks[0].pauli or entries.shape[1] % 2:
        return False
    left, right = np.hsplit(entries, 2)
    return 0 < 2 * rank(np.vstack([left, right])) == rank(entries)
