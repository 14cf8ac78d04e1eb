"""The leading order by listing faults, and the approximations that rest on it."""

import itertools
from collections import Counter
from collections.abc import Collection

from qiskit_magic._base import SizeLimitError
from qiskit_magic.algebra import macwilliams, weight_enumerator
from qiskit_magic.analysis.faults._clusters import count_clusters
from qiskit_magic.analysis.faults._histories import count_histories
from qiskit_magic.analysis.faults._tally import Tally
from qiskit_magic.model import Layout

TOLERANCE = 0.1
"""An approximation is called valid while what it leaves out is estimated below this share."""

_RANGE_STEPS = 8_000_000


def lightest_faults(layout: Layout, perfect: Collection[str] = ()) -> Tally:
    """The harmful faults of the least weight that has any."""
    tallies = (
        count_clusters(layout, w) if layout.is_classical else count_histories(layout, w, perfect)
        for w in itertools.count(1)
    )
    return next(tally for tally in tallies if tally.witness)


def approximate_values(layout: Layout, leading: Tally, eps: float) -> list[float]:
    """Acceptance, block error and mean error of a state, from the lightest faults alone."""
    odds = (eps / (1 - eps)) ** leading.weight
    block = float(leading.total) * odds
    mean = leading.bad_outputs / layout.num_outputs * odds if layout.num_states > 1 else block
    return [(1 - eps) ** layout.t_count, min(block, 1), min(mean, 1)]


def valid_range(layout: Layout, leading: Tally) -> float:
    """The ε up to which `approximate_values` holds to `TOLERANCE`, or 0 if that is unknown.

    Four things must be small: the next order, of the block and of one output; the faults expected
    in one check, which sets how fast later orders grow; the error itself; and the chance of two
    faults that pass and do no harm, which the acceptance leaves out.
    """
    order, prefactor = leading.weight, float(leading.total)
    try:
        tally = count_clusters(layout, order + 1, max_word=order, max_steps=_RANGE_STEPS)
        following, bad_outputs, harmless = float(tally.total), float(tally.bad_outputs), 0
        for code, count in Counter(routine.code for routine in layout.routines).items():
            inside = [*weight_enumerator(code.stabilizers), *[0] * (order + 1)]
            outside = [*macwilliams(inside[: code.n + 1]), *[0] * (order + 1)]
            words = count * (outside[order + 1] - inside[order + 1]) << order
            following += words  # the faults that are a whole word of weight order + 1
            bad_outputs += words * (code.k + 1) / 2
            harmless += count * (2 * inside[2] + 4 * outside[1] ** 2)
    except SizeLimitError:
        return 0.0
    growth = max(1, following / prefactor, bad_outputs / leading.bad_outputs)
    sites = max((routine.t_count for routine in layout.routines), default=layout.t_count)
    return float(
        min(
            TOLERANCE / growth,
            2 * TOLERANCE / sites,
            (TOLERANCE / 2 / prefactor) ** (1 / order),
            (TOLERANCE / 2 / max(harmless, 1)) ** 0.5,
        )
    )
