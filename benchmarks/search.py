"""The search behind the catalogue's winners: python benchmarks/search.py STEP.

codes    finds short normal codes, and prints the table of protocols/_searched_codes.py
grids    finds the best grid of those codes for each order and budget: protocols/_winners.py
table    prints the winners' figures
confirm  holds each winner's analysis against two kinds of sampling
count    counts every lightest fault of the winners up to order 6, on their circuits

Every step is seeded. The first two fail if the package holds anything but what they find.
"""

import argparse
import contextlib
import functools
import itertools
import math
import random
import sys
import warnings

import numpy as np
from fault_sets import circuit_flips, counted_prefactor, sampled_prefactor
from flint import nmod_poly

import qiskit_magic as qm
from qiskit_magic.algebra._bits import from_ints, to_ints
from qiskit_magic.analysis.faults._clusters import count_clusters
from qiskit_magic.catalogue._grids import Grid, Layer
from qiskit_magic.catalogue._searched_codes import SEARCHED_CODES
from qiskit_magic.catalogue._winners import WINNERS
from qiskit_magic.codes._patterns import from_supports

MAX_LENGTH, MAX_ROWS, DRAWS = 63, 19, 1000
MAX_LOGICAL = {7: 15, 6: 18, 5: 27, 4: 22, 3: 22}
MAX_SLOPE, MAX_TRIES = 3, 2
SLACK = 1.1
"""Grids this much dearer than the best are still tried, since thinning may bring them level."""


@functools.cache
def constituents(period):
    """For each irreducible g that divides x^period − 1: its degree, and the cofactor's terms."""
    whole = nmod_poly([1, *[0] * (period - 1), 1], 2)
    factors = sorted((g for g, _ in whole.factor()[1]), key=str)
    return [(g.degree(), [i for i, c in enumerate((whole // g).coeffs()) if c]) for g in factors]


def draw(n, r, period, fixed, rng):
    """r self-orthogonal rows whose span is kept by a shift with cycles of one length, or None."""
    cycles = (n - fixed) // period
    moved = n - fixed
    mask = (1 << moved) - 1

    def shift(v, steps):
        low = (v & mask) << steps * cycles
        return v & ~mask | low & mask | low >> moved

    rows, dual = [], [1 << j for j in range(n)]
    for _ in range(6 * r):
        options = [c for c in constituents(period) if c[0] <= r - len(rows)]
        if not options:
            break
        ((degree, terms),) = rng.choices(options, [c[0] for c in options])
        seed, v, bits = 0, 0, rng.getrandbits(n)
        for j, word in enumerate(dual):
            if bits >> j & 1:
                seed ^= word
        for i in terms:
            v ^= shift(seed, i)
        orbit = [shift(v, i) for i in range(degree)]
        if any((v & row).bit_count() & 1 for row in orbit):
            continue
        for row in orbit:
            odd = [(word & row).bit_count() & 1 for word in dual]
            if 1 in odd:
                pivot = dual[odd.index(1)]
                dual = [w ^ pivot if o else w for w, o in zip(dual, odd, strict=True) if w != pivot]
                rows.append(row)
    return rows if len(rows) == r else None


@functools.cache
def krawtchouk(n, d):
    """The first d rows of the MacWilliams transform, which is all that a draw needs."""
    return np.array(
        [
            [
                sum((-1) ** j * math.comb(x, j) * math.comb(n - x, w - j) for j in range(w + 1))
                for x in range(n + 1)
            ]
            for w in range(d)
        ]
    )


def is_good(rows, n, d):
    """Whether the code is normal and has no logical operator lighter than d, by MacWilliams."""
    span = np.zeros(1 << len(rows), dtype=np.uint64)
    for i, row in enumerate(rows):
        span[1 << i : 2 << i] = span[: 1 << i] ^ np.uint64(row)
    weights = np.bincount(np.bitwise_count(span), minlength=n + 1)
    return not weights[n] and np.array_equal(krawtchouk(n, d) @ weights >> len(rows), weights[:d])


def find_code(n, k, d):
    """A normal [[n, k, ≥ d]] code, or None. Symmetry makes light words come in few orbits."""
    r, rng = (n - k) // 2, random.Random(f"{n},{k},{d}")
    if sum(math.comb(n, w) for w in range((d + 1) // 2)) > 2**r:
        return None
    light = sum(math.comb(n, w) for w in range(1, d)) / 2**r
    shapes = [
        (period, fixed)
        for period in range(3, n + 1, 2)
        for fixed in range(min(4, n - period + 1))
        if (n - fixed) % period == 0 and light / period < 8
    ]
    weights = [(n // period) ** 2 * math.exp(-light / period / 2) for period, _ in shapes]
    for _ in range(min(DRAWS, 40 * sum((n // period) ** 2 for period, _ in shapes))):
        rows = draw(n, r, *rng.choices(shapes, weights)[0], rng)
        if rows and is_good(rows, n, d):
            return qm.InnerCode(from_ints(rows, n))
    if light < 25 and r <= 12:
        with contextlib.suppress(qm.MagicError):
            return qm.codes.random_inner(n, k, d, normal=True, attempts=400, seed=0)
    return None


def search_codes():
    """The shortest normal code found for each (k, d), starting from the named ones."""
    c = qm.codes
    named = [c.steane(), c.small_code(17, 1, 5), c.small_code(21, 3, 5), c.golay()]
    named += [c.puncture(c.golay()), c.hamming(4), c.hamming(5), c.bch(31, 5), c.bch(63, 5)]
    pool = [(code, code.distance()) for code in [*named, c.bch(63, 7)]]
    table = {}
    for d, most in MAX_LOGICAL.items():
        for k in sorted({*range(1, most + 1), *(x.k for x, e in pool if e == d)}, reverse=True):
            fits = [x for x, e in pool if e >= d and x.k >= k and (x.k - k) % 2 == 0]
            best = min(fits, key=lambda x: (x.n, x.k), default=None)
            n, misses = best.n if best else k + 2 * min(MAX_ROWS + 1, 3 * d - 1), 0
            n = min(n, k + 2 * MAX_ROWS + 2)
            while misses < 2 and (n := n - 2) > k + 2:
                if n <= MAX_LENGTH:
                    found = find_code(n, k, d)
                    best, misses = (found, 0) if found else (best, misses + 1)
            if best:
                table[k, d] = c.fix_logicals(best, k)
                pool.append((best, d))
    return table


def has_order(grid, order):
    """Whether no lighter fault is accepted and harmful, by listing faults as `analyze` does."""
    layout = grid.build()._layout
    weights = [*range(1, order - 2), order - 1, order - 2]  # a witness is soonest found this way
    return not any(count_clusters(layout, w, first_only=True).witness for w in weights)


def sizes(grid):
    """T per output and qubits, without building the protocol."""
    outputs = grid.rows * grid.columns
    return grid.t_count / outputs, outputs + max(n - k for _, n, k in grid.parts) + 1


def shapes(order, budget):
    """Every grid that fits, with the distances that the order needs. The first may also be 2."""
    for depth in sorted({order // 2, (order + 1) // 2}):
        distances = [{max(2, order - 2 * later)} for later in range(depth - 1, 0, -1)]
        options = [
            [Layer(lines, d) for lines in ("cells", "across", "down") for d in sorted(choices)]
            for choices in (x | {2} if i == 0 else x for i, x in enumerate(distances))
        ]
        for rows, columns in itertools.product(range(1, budget), repeat=2):
            for early in itertools.product(*options) if rows * columns < budget else ():
                grid = Grid(rows, columns, (*early, Layer("down", order)))
                if columns == 1 and any(layer.lines == "across" for layer in early):
                    continue  # the same as "cells"
                with contextlib.suppress(KeyError):  # no such code was found
                    if sizes(grid)[1] <= budget:
                        yield grid


@functools.cache
def outer_order(rows, columns, *layers):
    return from_supports([x for layer in layers for x in layer.supports(rows, columns)]).order()


def with_slopes(grid, order):
    """The grid with the first slopes that give it the order, or None."""
    counts = {"cells": 1, "across": grid.rows, "down": grid.columns}
    choices = [range(min(MAX_SLOPE + 1, counts[layer.lines])) for layer in grid.layers[:-1]]
    tries = 0
    for slopes in itertools.product(*choices, [0]):
        layers = tuple(a._replace(slope=s) for a, s in zip(grid.layers, slopes, strict=True))
        pattern = sorted(layer._replace(distance=0) for layer in layers)
        if outer_order(grid.rows, grid.columns, *pattern) >= order:
            if has_order(sloped := grid._replace(layers=layers), order):
                return sloped
            if (tries := tries + 1) == MAX_TRIES:
                break
    return None


def thinned(grid, order):
    """The grid without as many of each early layer's first checks as its order allows."""
    for index in range(len(grid.layers) - 1):
        while (layer := grid.layers[index]).supports(grid.rows, grid.columns):
            layers = list(grid.layers)
            layers[index] = layer._replace(skip=layer.skip + 1)
            if not has_order(fewer := grid._replace(layers=tuple(layers)), order):
                break
            grid = fewer
    return grid._replace(
        layers=tuple(a for a in grid.layers if a.supports(grid.rows, grid.columns))
    )


def search_grids(order, budget):
    """The grid of fewest T per output, and then of fewest qubits."""
    best = (math.inf, 0), None
    for size, grid in sorted((sizes(grid), grid) for grid in shapes(order, budget)):
        if size[0] > SLACK * best[0][0]:
            break
        if sloped := with_slopes(grid, order):
            found = thinned(sloped, order)
            best = min(best, (sizes(found), found), key=lambda pair: pair[0])
    return best[1]


def codes():
    table = {
        key: " ".join(f"{row:x}" for row in to_ints(code.stabilizers))
        for key, code in search_codes().items()
    }
    for key in sorted(table, key=lambda key: key[::-1]):
        print(f'{key}: "{table[key]}",')
    return table == SEARCHED_CODES


def grids():
    found = {}
    for cell in itertools.product(range(3, 8), (50, 100)):
        found[cell] = search_grids(*cell)
        print(f"{cell}: {found[cell]},  # {sizes(found[cell])[0]:.2f} T per output", flush=True)
    return found == WINNERS


def table():
    print("| alias | name | qubits | T per output | block error | cost at 1e-3 ", end="")
    print("| error per output at 1e-3 |\n" + "|---" * 7 + "|")
    for (order, budget), grid in WINNERS.items():
        r = qm.analyze(p := grid.build())
        mark = "" if r.is_exact else "≈ "
        values = f"at most {p.t_count / p.num_outputs / 0.999**p.t_count:.1f} | not vouched for"
        if r.valid_up_to >= 1e-3:
            values = f"{mark}{r.cost(1e-3):.1f} | {mark}{r.marginal_error(1e-3):.1e}"
        print(
            f"| `best-{order}-{budget}` | `{p.name}` | {p.num_qubits} | {sizes(grid)[0]:.2f} "
            f"| {r.prefactor} ε<sup>{r.order}</sup> | {values} |",
            flush=True,
        )
    return True


def confirm():
    warnings.filterwarnings("ignore", "eps = .* is past")  # the largest has no known range
    print("| protocol | ε | accepted: seen, expected | errors: seen, expected ", end="")
    print("| prefactor: sampled, exact |\n" + "|---" * 5 + "|")
    for (order, _), grid in WINNERS.items():
        p = grid.build()
        r, shots = qm.analyze(p), 10**7
        eps = float(f"{min(0.95 * r.valid_up_to or 1e-3, order / p.t_count):.2g}")
        s = qm.sample(p, eps, shots=shots, seed=1)
        size = min(4 * 10**6, 10 ** (order + 1))
        mean, error = sampled_prefactor(
            circuit_flips(p), p.t_count, order, size=size, batches=12, seed=1
        )
        print(
            f"| `{p.name}` | {eps:g} | {s.accepted:,}, {shots * r.acceptance(eps):,.0f} "
            f"| {s.errors}, {s.accepted * r.output_error(eps):.2g} "
            f"| {mean:,.0f} ± {error:,.0f}, {r.prefactor:,} |",
            flush=True,
        )
    return True


def count():
    """Every fault set of each winner's order, counted on the circuit. Order 7 has too many."""
    agreed = True
    for (order, _), grid in WINNERS.items():
        if order <= 6:
            p = grid.build()
            counted = counted_prefactor(circuit_flips(p), p.t_count, order)
            agreed &= counted == (exact := qm.analyze(p).prefactor)
            print(f"{p.name}: counted {counted:,.0f}, analysed {exact:,}", flush=True)
    return agreed


if __name__ == "__main__":
    steps = {step.__name__: step for step in (codes, grids, table, confirm, count)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("step", choices=steps)
    sys.exit(None if steps[parser.parse_args().step]() else "the package holds something else")
