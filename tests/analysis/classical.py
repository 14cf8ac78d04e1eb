"""Classical protocols for the tests, and their figures by a plain pass over the syndromes."""

import itertools

import numpy as np
import rustworkx

import qiskit_magic as qm
from qiskit_magic.algebra import row_basis
from tests.oracle import random_code


def values(r, eps):
    """Acceptance, block error, and each state's error."""
    each = [r.marginal_error(eps, output=s) for s in range(r.protocol.num_states)]
    return [r.acceptance(eps), r.output_error(eps), *each]


def by_syndromes(matrix, rates, width):
    """The same from the chance of every pattern of flipped rows. Nothing is subtracted."""
    chances = np.zeros(1 << matrix.num_rows)
    chances[0], patterns = 1, np.arange(len(chances))
    for column, rate in zip(matrix.columns, rates, strict=True):
        chances = (1 - rate) * chances + rate * chances[patterns ^ sum(1 << row for row in column)]
    k = matrix.num_outputs
    accepted, patterns = chances[: 1 << k], patterns[: 1 << k]
    each = [accepted[(patterns >> start) % 2**width > 0].sum() for start in range(0, k, width)]
    return [accepted.sum(), *(np.array([accepted[1:].sum(), *each]) / accepted.sum())]


def random_normal(seed):
    """Up to seven outputs under random normal codes."""
    rng = np.random.default_rng(seed)
    outputs, checks = int(rng.integers(3, 8)), []
    while len(checks) < outputs:
        n = int(rng.integers(5, 14))
        code = random_code(rng, n, int(rng.integers(n // 4, (n + 1) // 2)))
        weights = range(2 - code.k % 2, min(code.k, outputs) + 1, 2)
        if code.is_normal:
            checks.append(qm.Check(code, rng.permutation(outputs)[: rng.choice(weights)]))
    return qm.Protocol(outputs, checks)


def with_one_triangle(size, seed=0):
    """[[21,3,5]] checks, in a random order, on a cubic graph with one short cycle."""
    edges = list(rustworkx.generators.generalized_petersen_graph(size, 2).edge_list())
    corners = [0, 2 * size, 2 * size + 1]
    spokes = zip(corners, (sum(edge) for edge in edges if 0 in edge), strict=True)
    edges = [*(e for e in edges if 0 not in e), *spokes, *itertools.combinations(corners, 2)]
    rows = np.random.default_rng(seed).permutation(qm.codes.graph_code(edges).matrix)
    return qm.Protocol.from_codes(qm.codes.small_code(21, 3, 5), qm.OuterCode(rows))


def two_levels(scrambled=False):
    """15-to-1 fed by fifteen of itself. Scrambled, no row or run of columns shows the blocks."""
    bits = np.array([[j >> i & 1 for j in range(1, 16)] for i in range(4)])
    checks = np.vstack([np.repeat(bits, 15, axis=1), np.kron(np.eye(15, dtype=int), bits)])
    if scrambled:
        rng = np.random.default_rng(0)
        mixing = np.tril(rng.integers(0, 2, (64, 64)), -1) + np.eye(64, dtype=int)
        checks = (mixing @ checks % 2)[:, rng.permutation(225)]
    return qm.Protocol.from_triorthogonal(np.vstack([np.ones(225, dtype=int), checks]))


def punctured_reed_muller(degree, variables, punctures, seed=0):
    """A dense triorthogonal code: RM(degree, variables) without some random points."""
    points = np.random.default_rng(seed).permutation(1 << variables)
    monomials = [m for m in range(1 << variables) if m.bit_count() <= degree]
    rows = row_basis(np.array([points & m == m for m in monomials], dtype=np.uint8))
    return qm.Protocol.from_triorthogonal(rows[:, punctures:])
