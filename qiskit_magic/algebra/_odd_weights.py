"""Weight enumerators of the cosets of a linear code over GF(p)."""

import itertools
from collections.abc import Iterator

import numpy as np

from qiskit_magic._base import SizeLimitError
from qiskit_magic.algebra._linear import Matrix

MAX_SYMBOLS = 4_000_000_000
"""A listing covers at most this many symbols: words times their length."""

_CHUNK_SYMBOLS = 1 << 20


def check_listing(purpose: str, p: int, dimension: int, length: int) -> None:
    """Refuse to list a span that is past the limit."""
    if p**dimension * length > MAX_SYMBOLS:
        raise SizeLimitError(
            f"{purpose} would list {p}^{dimension} words of length {length}; "
            f"the limit is {MAX_SYMBOLS:.0e} symbols"
        )


def _summed_weights(rows: Matrix, shifts: Matrix, p: int) -> Iterator[Matrix]:
    """Σ |word + shift| over the shifts, for each word of the span. The last row varies fastest."""
    n, split = rows.shape[1], len(rows)
    low = np.zeros((1, n), dtype=np.int64)
    while split and low.size * p <= _CHUNK_SYMBOLS:
        split -= 1
        low = (np.outer(range(p), rows[split])[:, None] + low).reshape(-1, n) % p
    columns = np.ascontiguousarray(low.T, dtype=np.uint8)
    for digits in itertools.product(range(p), repeat=split):
        high = np.array(digits, dtype=np.int64) @ rows[:split]
        zeros = (-(high + shifts) % p).astype(np.uint8)
        yield (columns != zeros[:, :, None]).sum(axis=(0, 1), dtype=np.uint16)


def shifted_enumerators(subspace: Matrix, leaders: Matrix, shifts: Matrix, p: int) -> Matrix:
    """Count the s in a subspace by Σ |z·leaders + s + shift| over the shifts, for every z.

    The result has an axis of length p for each leader, and a last axis for the summed weight.
    """
    size, coset = shifts.size + 1, p ** len(subspace)
    table = np.zeros((p ** len(leaders), size), dtype=np.int64)
    for step, chunk in enumerate(_summed_weights(np.vstack([leaders, subspace]), shifts, p)):
        first, cosets = step * len(chunk) // coset, max(1, len(chunk) // coset)
        cells = chunk.reshape(cosets, -1) + size * np.arange(cosets)[:, None]
        counts = np.bincount(cells.ravel(), minlength=cosets * size)
        table[first : first + cosets] += counts.reshape(cosets, size)
    return table.reshape(*[p] * len(leaders), size)
