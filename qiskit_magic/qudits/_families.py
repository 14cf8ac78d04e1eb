"""Families of qudit inner codes (arXiv:1703.07847, Appendices D.2 and E)."""

import itertools
from typing import Any

import numpy as np

from qiskit_magic._base import MagicError, SizeLimitError, validate
from qiskit_magic.algebra import (
    MAX_LENGTH,
    Matrix,
    check_length,
    generator,
    multiply,
    null_space,
    odd_prime,
)
from qiskit_magic.qudits._inner import InnerCode


def reed_muller(p: int, degree: int, variables: int, *, copies: int | None = None) -> InnerCode:
    """The code whose S holds the values of all polynomials of a degree on GF(p)^variables.

    S is self-orthogonal when 2·degree < variables·(p − 1). ``copies`` is as for `InnerCode`.

    >>> reed_muller(5, 1, 2), reed_muller(3, 1, 2)
    (<InnerCode [[25,19,3]], p = 5>, <InnerCode [[18,6,3]], p = 3, 2 copies>)
    """
    p = odd_prime(p)
    degree = validate.integer("degree", degree)
    variables = validate.integer("variables", variables, 1)
    if variables > MAX_LENGTH or p**variables > MAX_LENGTH:
        raise SizeLimitError(f"the code has {p}^{variables} qudits; the limit is {MAX_LENGTH}")
    if 2 * degree >= variables * (p - 1):
        raise MagicError(
            "a Reed–Muller code is self-orthogonal only if 2·degree < variables·(p − 1), so "
            f"degree must be at most {variables * (p - 1) // 2 - 1} here, got {degree}"
        )
    points = np.array(list(itertools.product(range(p), repeat=variables)))
    powers = np.array([[pow(x, e, p) for x in range(p)] for e in range(p)])
    monomials = sorted((row for row in points if row.sum() <= degree), key=sum)
    rows = [powers[exponents, points].prod(axis=1) % p for exponents in monomials]
    return InnerCode(p, rows, copies=copies)


def random_rows(p: int, n: int, count: int, rng: np.random.Generator) -> Matrix:
    """All ones, then null vectors, each uniform among those orthogonal to the ones before."""
    rows = [np.ones(n, dtype=np.int64)]
    dual = null_space(np.array(rows), p)
    while len(rows) < count:
        row = multiply(rng.integers(p, size=len(dual)), dual, p)
        if row @ row % p:
            continue
        rows.append(row)
        if (products := dual @ row % p).any():
            i = np.flatnonzero(products)[0]
            factors = products * pow(int(products[i]), -1, p)
            dual = np.delete((dual - np.outer(factors, dual[i])) % p, i, axis=0)
    return np.array(rows)


def random_code(
    p: int, n: int, rows: int, *, seed: Any = None, copies: int | None = None
) -> InnerCode:
    """A code from the random ensemble of Appendix E.

    The first row is all ones. Each later one is uniform among the null vectors orthogonal to
    those before, so it may depend on them. ``copies`` is as for `InnerCode`.

    >>> random_code(5, 15, 4, seed=1).k
    7
    """
    p = odd_prime(p)
    n = validate.integer("n", n, 1)
    check_length("n", n)
    if n % p:
        raise MagicError(f"n must be a multiple of p = {p} for all ones to be null, got {n}")
    rows = validate.integer("rows, which is less than n/2,", rows, 1, (n - 1) // 2)
    return InnerCode(p, random_rows(p, n, rows, generator(seed)), copies=copies)
