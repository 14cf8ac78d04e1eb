"""Weight enumerators of linear codes and their cosets, and words of low weight."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import comb

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from qiskit_magic._base import SizeLimitError
from qiskit_magic.algebra._bits import to_ints, to_words
from qiskit_magic.algebra._linear import Matrix

MAX_SPAN_BITS = 28
"""A span of at most 2^28 words is enumerated."""

MAX_SUBSETS = 3_000_000
"""A meet-in-the-middle search lists at most this many subsets of columns."""

_CHUNK_BITS = 16


def _span(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    span = np.zeros((1, words.shape[1]), dtype=np.uint64)
    for word in words:
        span = np.vstack([span, span ^ word])
    return span


def span_weights(rows: Matrix) -> Iterator[NDArray[np.intp]]:
    """The weight of every combination of rows, in chunks. Bit i of the position selects row i."""
    if len(rows) > MAX_SPAN_BITS:
        raise SizeLimitError(
            f"this would list 2^{len(rows)} code words; the limit is 2^{MAX_SPAN_BITS}"
        )
    words = to_words(rows)
    low = np.ascontiguousarray(_span(words[:_CHUNK_BITS]).T)
    for high in _span(words[_CHUNK_BITS:]):
        yield np.bitwise_count(low ^ high[:, None]).sum(axis=0, dtype=np.intp)


def weight_enumerator(rows: Matrix) -> list[int]:
    """How many combinations of the rows have weight 0, 1, …, n."""
    size = rows.shape[1] + 1
    total = np.zeros(size, dtype=np.int64)
    for chunk in span_weights(rows):
        total += np.bincount(chunk, minlength=size)
    return [int(count) for count in total]


def coset_enumerators(subspace: Matrix, leaders: Matrix) -> tuple[NDArray[np.intp], Matrix]:
    """The weight enumerator of the coset z·leaders + span(subspace), for every z.

    Returns the index of each z's enumerator, and the distinct enumerators as rows.
    """
    size, coset = subspace.shape[1] + 1, 1 << len(subspace)
    seen: dict[bytes, int] = {}
    labels: list[int] = []
    partial = np.zeros(size, dtype=np.int64)
    for step, chunk in enumerate(span_weights(np.vstack([subspace, leaders])), start=1):
        cosets = max(1, len(chunk) // coset)
        cells = chunk.reshape(cosets, -1) + size * np.arange(cosets)[:, None]
        table = np.bincount(cells.ravel(), minlength=cosets * size).reshape(cosets, size) + partial
        if step * len(chunk) % coset:  # the coset goes on in the next chunk
            partial = table[0]
        else:
            partial = np.zeros_like(partial)
            labels += [seen.setdefault(row.tobytes(), len(seen)) for row in table]
    distinct = np.frombuffer(b"".join(seen), dtype=np.int64).reshape(-1, size)
    return np.array(labels, dtype=np.intp), distinct


def macwilliams(enumerator: Sequence[int], p: int = 2) -> list[int]:
    """The weight enumerator of the dual of a linear code over GF(p)."""
    n = len(enumerator) - 1
    plus, minus = fmpz_poly([1, p - 1]), fmpz_poly([1, -1])
    total = fmpz_poly()
    for weight, count in enumerate(enumerator):
        if count:
            total += int(count) * minus**weight * plus ** (n - weight)
    size = sum(map(int, enumerator))
    return [int(total[weight]) // size for weight in range(n + 1)]


def subsets_needed(n: int, weight: int) -> int:
    """The work of `words_of_weight`, to hold against `MAX_SUBSETS`."""
    return comb(n, (weight + 1) // 2)


def words_of_weight(checks: Matrix, weight: int) -> Iterator[tuple[int, ...]]:
    """The supports of the words of one weight that pass every check, by meeting in the middle."""
    n = checks.shape[1]
    if subsets_needed(n, weight) > MAX_SUBSETS:
        raise SizeLimitError(
            f"listing the words of weight {weight} on {n} bits takes "
            f"{subsets_needed(n, weight):.2g} steps; the limit is {MAX_SUBSETS:.2g}"
        )
    columns = to_ints(checks.T)

    def halves(size: int) -> Iterator[tuple[int, tuple[int, ...]]]:
        for subset in itertools.combinations(range(n), size):
            syndrome = 0
            for j in subset:
                syndrome ^= columns[j]
            yield syndrome, subset

    heads = defaultdict(list)
    for syndrome, head in halves(weight // 2):
        heads[syndrome].append(head)
    for syndrome, tail in halves(weight - weight // 2):
        for head in heads.get(syndrome, ()):
            if not head or head[-1] < tail[0]:
                yield head + tail
