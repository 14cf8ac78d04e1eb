"""The two families that arXiv:1703.07847 proves to exist (Theorems 4.1 and 4.2)."""

import itertools
import math
import warnings
from typing import Any

import numpy as np
import rustworkx
from flint import fmpz_poly

from qiskit_magic._base import MagicError, SizeLimitError, validate
from qiskit_magic.algebra import MAX_SPAN_BITS, generator
from qiskit_magic.codes import (
    MAX_RISK,
    Supports,
    from_supports,
    grid_supports,
    plane_shape,
    plane_supports,
    shortest_normal,
)
from qiskit_magic.model import MAX_OUTPUTS, Check
from qiskit_magic.protocols import Protocol

MAX_ORDER = 99

_LANES = 4
"""The checks in each round of `low_space_protocol`."""


def _checked_order(order: int, minimum: int) -> int:
    if (order := validate.integer("order", order, minimum)) > MAX_ORDER:
        raise SizeLimitError(f"order is {order}; the limit is {MAX_ORDER}")
    return order


def _warn_unverified(order: int) -> None:
    warnings.warn(
        f"the random codes for order {order} are too large to verify; by a union bound, the "
        f"chance that the order is lower is below {2 * MAX_RISK:.0e}",
        stacklevel=3,
    )


def _rounds_needed(k: int, order: int, risk: float) -> int:
    """How many random rounds bring the expected number of v with 2|Mv| + |v| < order to ``risk``.

    The patterns that violate j given checks of a round are counted, by weight, by the product of
    j odd parts and of the other checks' even parts of (1 + x)^k.
    """
    even, odd = (fmpz_poly([math.comb(k, i) * (i % 2 == p) for i in range(k + 1)]) for p in (0, 1))
    ways = [math.comb(_LANES, j) * odd**j * even ** (_LANES - j) for j in range(_LANES + 1)]
    patterns = {w: math.comb(_LANES * k, w) for w in range(1, order)}
    step = {w: [int(way[w]) / count for way in ways] for w, count in patterns.items()}
    escaping = {w: np.array([float(count)]) for w, count in patterns.items()}
    rounds = 0
    while sum(counts.sum() for counts in escaping.values()) > risk:
        escaping = {w: np.convolve(escaping[w], step[w])[: (order - w + 1) // 2] for w in patterns}
        rounds += 1
    return rounds


def low_space_protocol(order: int, *, parallel: int = 1, seed: Any = 0) -> Protocol:
    """A protocol of at least this order d on Θ(d) qubits, with Θ(d) T per output (Theorem 4.1).

    The inner code is normal, with k near d/2. There are 4k outputs, and each of Θ(d) rounds
    splits them at random into four checks. Up to order 13 the inner code's distance and the outer
    code's order are certain. Beyond that a warning gives the chance that they fall short.

    Args:
        order: The order of error suppression, from 1 to 99.
        parallel: How many checks may run at once. Up to 4, more gives less T depth on more qubits.
        seed: For `numpy.random.default_rng`.

    >>> p = low_space_protocol(5)
    >>> p.num_outputs, p.num_qubits, p.checks[0].code
    (12, 31, <InnerCode [[21,3,5]], normal>)
    """
    order, parallel = _checked_order(order, 1), validate.integer("parallel", parallel, 1)
    name, rng = f"low-space-{order}", generator(seed)
    if order == 1:
        return Protocol(1, [], parallel=parallel, name=name)
    k = (order + 1) // 2
    k += (k + order) % 2  # the best normal codes of even distance have even k
    recipe, verified = shortest_normal(k, order), _LANES * k <= MAX_SPAN_BITS
    code, rounds = recipe.build(rng), _rounds_needed(k, order, 0.5 if verified else MAX_RISK)
    while True:
        splits = [rng.permutation(_LANES * k).reshape(_LANES, k) for _ in range(rounds)]
        supports = np.sort(np.vstack(splits)).tolist()
        if not verified or from_supports(supports).order() >= order:
            break
    if not (verified and recipe.certain):
        _warn_unverified(order)
    checks = [Check(code, targets) for targets in supports]
    return Protocol(_LANES * k, checks, parallel=parallel, name=name)


def _num_outputs(order: int, k: int) -> int:
    if order > 5 or k == 1:
        return int(k ** (order // 2))
    return k * math.prod(plane_shape(k, 5))


def _bulk_supports(order: int, k: int) -> Supports:
    """Checks of weight k, (order − 1)/2 on each output, with disjoint ones next to each other."""
    if k == 1:
        return [[0]] * (order // 2)
    if order > 5:
        return grid_supports([k] * (order // 2))
    supports = plane_supports(k, 5)  # a square grid has undetected patterns of weight 4
    ends: list[list[int]] = [[] for _ in range(_num_outputs(order, k))]
    for check, targets in enumerate(supports):
        for output in targets:
            ends[output].append(check)
    graph: Any = rustworkx.PyGraph()
    graph.extend_from_edge_list([(a, b) for a, b in ends])
    colours = rustworkx.graph_greedy_color(graph)
    return [supports[check] for check in sorted(range(len(supports)), key=colours.__getitem__)]


def low_cost_protocol(order: int, size: int, *, parallel: int = 1, seed: Any = 0) -> Protocol:
    """A protocol of odd order d ≥ 5 whose T per output falls toward d with size (Theorem 4.2).

    With a normal [[n, k, d]] inner code the cost is 1 + (d − 1)·n/k. The code is the one of best
    rate with odd k ≤ ``size``, so the cost never rises with size. The outer code is a graph of
    girth 5 for d = 5, and else a grid of k^((d − 1)/2) outputs. Acceptance falls exponentially
    with the T count, so a large member needs very good inputs.

    Where a random code is too large to verify, it is made so long that the chance of a lower order
    is below 2e-9, and a warning says so. ``size`` can reach 48 at order 5, 46 at 7 and 18 at 9.

    Args:
        order: The order of error suppression.
        size: The most outputs that one check may measure.
        parallel: How many checks may run at once. More gives less T depth on more qubits.
        seed: For `numpy.random.default_rng`, where a random inner code is the shortest.

    >>> [(p.t_count, p.num_outputs) for p in (low_cost_protocol(5, size) for size in (1, 3, 7))]
    [(69, 1), (435, 15), (3075, 175)]
    """
    if (order := _checked_order(order, 5)) % 2 == 0:
        raise MagicError(f"order must be odd, got {order}; low_space_protocol takes any order")
    size, parallel = validate.integer("size", size, 1), validate.integer("parallel", parallel, 1)
    too_wide = next(k for k in itertools.count(1, 2) if _num_outputs(order, k) > MAX_OUTPUTS)
    if size >= too_wide:
        raise SizeLimitError(
            f"size {size} at order {order} is past the limit of {MAX_OUTPUTS:,} outputs; "
            f"size can be at most {too_wide - 1}"
        )
    recipes = {k: shortest_normal(k, order) for k in range(1, size + 1, 2)}
    k = min(recipes, key=lambda k: recipes[k].n / k)
    code = recipes[k].build(generator(seed))
    if not recipes[k].certain:
        _warn_unverified(order)
    checks = [Check(code, targets) for targets in _bulk_supports(order, k)]
    return Protocol(_num_outputs(order, k), checks, parallel=parallel, name=f"low-cost-{order}-{k}")
