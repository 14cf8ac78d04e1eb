"""A plan on surface-code patches: the one layout behind the figures given to resource estimators.

Cliffords are tracked, so that each T gate and each measurement is one Pauli-product measurement,
and these run one at a time. A copy of a round on w qubits has the 2w + ⌈√(8w)⌉ + 1 tiles of the
fast block of arXiv:1808.02892, in which any such measurement takes one step. docs/estimators.md
lists the assumptions.
"""

import math
from typing import NamedTuple

from qiskit_magic._base import MagicError
from qiskit_magic.planning._plan import Plan, as_plan
from qiskit_magic.planning._pool import cautious_figures, valid_up_to
from qiskit_magic.protocols import as_layout

_DELIVERY_STEPS = 2


class Footprint(NamedTuple):
    """A factory's figures per output."""

    steps: float
    error: float


def as_factory(plan: object) -> Plan:
    """A plan that has something to lay out."""
    checked = as_plan(plan)
    if not checked.rounds:
        raise MagicError("this plan has no rounds, so it is no factory; lower its target_error")
    return checked


def _block(qubits: int) -> int:
    return 2 * qubits + math.ceil(math.sqrt(8 * qubits)) + 1


def tiles(plan: Plan) -> int:
    """The patches of all copies of all rounds, routing included."""
    return sum(c * _block(w) for c, w in zip(plan.copies, plan._widths, strict=True))


def footprint(plan: Plan, t_error: float, tile_error: float) -> Footprint:
    """The expected steps and the error per output, if a tile fails in a step with ``tile_error``.

    Any tile's failure during a run, waiting included, is taken to go unseen and to spoil all of
    that run's outputs. The raw error is never taken to be less than the plan's.
    """
    error, wait = min(0.5, max(t_error, plan.input_error)), 0.0
    for protocol, qubits in zip(plan.rounds, plan._widths, strict=True):
        found = cautious_figures(protocol, error)
        if found is None:
            raise MagicError(
                f"{protocol.name} would get inputs of error {error:.2g}, but its figures hold only "
                f"up to {valid_up_to(protocol):.2g}; raise the distance, or plan for "
                "a higher input_error"
            )
        steps = protocol.t_count * (1 + wait) + _DELIVERY_STEPS * protocol.num_outputs
        steps += as_layout(protocol).check_bits(plan.form != "encoded")
        error = min(0.5, found.error + _block(qubits) * steps * tile_error)
        wait = steps / found.acceptance
    return Footprint(wait / plan._batch, error)
