"""A tree of factors worked out as steps on tables, whatever the arithmetic of their entries."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly
from numpy.typing import NDArray

from qiskit_magic.algebra import coset_enumerators, dot, from_ints, ones
from qiskit_magic.analysis.exact._factors import Factor, Product

Indices = NDArray[np.int64]

_LONG_BITS = 20


@dataclass(frozen=True)
class Listing:
    """A table for each channel, whose entries are polynomials in x = 1 − 2ε.

    An entry is the mean of Π x_j over a coset of the sites' code. The words here have a bit for
    each site.
    """

    rates: tuple[float | None, ...]
    summed: tuple[int, ...]
    kept: tuple[int, ...]
    offsets: tuple[int, ...]

    def tables(self, progress: Callable[[int, int], None]) -> tuple[Indices, list[Any]]:
        """For each channel and index the number of its polynomial, and those polynomials."""
        if not (found := _memo(self)):
            found.append(_tables(self, progress))
        return found[0]


@functools.lru_cache(maxsize=256)
def _memo(_: Listing) -> list[tuple[Indices, list[Any]]]:
    """Where a listing's tables are kept, since many checks and protocols have the same."""
    return []


@dataclass(frozen=True, eq=False)
class Join:
    """The mean of a product of earlier steps' tables.

    A counter runs over ``summed`` low bits, which are averaged, and the bits of the new index.

    Attributes:
        parts: The number of each step that is read.
        strides: For each part and each bit of the counter, what it adds (mod 2) to the index.
        sources: For each channel and each part, the channel that is read.
        offsets: Likewise, the index at which the counter starts.
    """

    parts: list[int]
    summed: int
    strides: Indices
    sources: Indices
    offsets: Indices

    @property
    def size(self) -> int:
        """The entries of one table."""
        return 1 << len(self.strides.T) - self.summed


def spanned(strides: Indices) -> Indices:
    """The index at each value of a counter, along the last axis."""
    indices = np.zeros((*strides.shape[:-1], 1), dtype=np.int64)
    for bit in range(strides.shape[-1]):
        indices = np.concatenate([indices, indices ^ strides[..., bit : bit + 1]], axis=-1)
    return indices


def steps_of(
    product: Product, root: Factor, words: Sequence[int]
) -> tuple[list[Listing | Join], list[int]]:
    """The steps in order, and the channel of the last one for each word (a set of outputs)."""
    holding: dict[int, list[int]] = {}
    for index, word in enumerate(words):
        for output in ones(word):
            holding.setdefault(output, []).append(index)
    steps: list[Listing | Join] = []
    done: dict[Factor, tuple[int, dict[int, int]]] = {}
    for factor in root.walk():
        parts = [] if factor.is_listed else [done.pop(part) for part in factor.parts]
        if factor.is_listed:
            sites = factor.all_sites()
            summed, kept, rests = _listed_code(product, factor, sites)
        else:
            forms = [form for part in factor.parts for form in part.forms]
            summed, kept, rests = _code(product, factor.forms, forms)
        offsets: Counter[int] = Counter()
        for position, rest in enumerate(rests):
            for index in {i for output in ones(rest) for i in holding.get(output, ())}:
                offsets[index] |= dot(rest, words[index]) << position
        keys = {(0,) * (len(parts) + 1): 0}
        channels = {
            index: keys.setdefault(
                (offsets[index], *(c.get(index, 0) for _, c in parts)), len(keys)
            )
            for index in sorted(set(offsets).union(*(c for _, c in parts)))
        }
        starts = tuple(key[0] for key in keys)
        done[factor] = len(steps), channels
        if factor.is_listed:
            steps.append(Listing(tuple(map(product.fixed.get, sites)), summed, kept, starts))
            continue
        widths = [len(part.forms) for part in factor.parts]
        strides, sources = _split((*summed, *kept), widths).T, np.array([key[1:] for key in keys])
        numbers = [number for number, _ in parts]
        steps.append(Join(numbers, len(summed), strides, sources, _split(starts, widths)))
    return steps, [done[root][1].get(index, 0) for index in range(len(words))]


_Code = tuple[tuple[int, ...], tuple[int, ...], list[int]]


def _listed_code(product: Product, factor: Factor, sites: list[int]) -> _Code:
    """`_code` for sites. Groups share the bits of their own variables, so those are set apart."""
    forms: list[int] = []
    shift = extra = product.num_variables + product.matrix.num_outputs
    for below in factor.walk(into_listed=True):
        own = [product.form(site) for site in below.sites]
        forms += [form & ~product.private | (form & product.private) << extra for form in own]
        extra += max((form & product.private for form in own), default=0).bit_length()
    return _code(product, factor.forms, forms, (1 << extra) - (1 << shift))


def _code(product: Product, kept: list[int], forms: list[int], extra: int = 0) -> _Code:
    """What each summed bit and each kept bit adds to the forms, and the outputs left in each."""
    variables = product.variables | extra
    basis = [(row & variables & -(row & variables), row) for row in kept]
    generators, rests = [0] * len(basis), []
    for position, form in enumerate(forms):
        for i, (pivot, row) in enumerate(basis):
            if form & pivot:
                form ^= row
                generators[i] |= 1 << position
        if choices := form & variables:
            basis.append((choices & -choices, form))
            generators.append(1 << position)
        rests.append(0 if choices else form >> product.num_variables)
    return tuple(generators[len(kept) :]), tuple(generators[: len(kept)]), rests


def _split(words: Sequence[int], widths: list[int]) -> Indices:
    fields = list(zip(itertools.accumulate(widths, initial=0), widths, strict=False))
    rows = [[word >> start & (1 << width) - 1 for start, width in fields] for word in words]
    return np.array(rows, dtype=np.int64).reshape(len(words), len(widths))


def _tables(listing: Listing, progress: Callable[[int, int], None]) -> tuple[Indices, list[Any]]:
    if not listing.rates:
        return np.zeros((1, 1), dtype=np.int64), [fmpq_poly([1])]
    counts = Counter(listing.rates)
    free = counts.pop(None, 0) + 1
    sizes = [free, *(count + 1 for count in counts.values())]
    costs = {rate: math.prod(sizes[:i]) for i, rate in enumerate([None, *counts])}
    scales = [fmpq(1, 1 << len(listing.summed))]
    for rate, count in counts.items():
        x = 1 - 2 * fmpq(*float(rate or 0).as_integer_ratio())
        scales = [scale * x**power for power in range(count + 1) for scale in scales]
    width, known, tables = len(listing.rates), dict[bytes, int](), []
    summed, kept = from_ints(list(listing.summed), width), from_ints(list(listing.kept), width)
    weights = np.array([costs[rate] for rate in listing.rates])
    for offset in from_ints(list(listing.offsets), width):
        labels, enumerators = coset_enumerators(summed, kept, offset, weights)
        numbers = [known.setdefault(row.tobytes(), len(known)) for row in enumerators]
        tables.append(np.array(numbers)[labels])
        if len(summed) + len(kept) > _LONG_BITS:
            progress(len(tables), len(listing.offsets))
    polynomials = []
    for key in known:
        rows = np.frombuffer(key, dtype=np.int64).reshape(-1, free)
        used = np.flatnonzero(rows.any(axis=1))
        polynomials.append(sum(fmpq_poly(rows[i].tolist()) * scales[i] for i in used))
    return np.array(tables), polynomials
