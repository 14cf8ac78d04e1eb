"""The order in which the exact calculation takes a protocol's checks, and what it costs."""

import math

from qiskit_magic.algebra import MAX_SPAN_BITS
from qiskit_magic.model import CheckLayout, Layout


def state_dimensions(layout: Layout) -> list[int]:
    """How many Paulis are carried for each state."""
    q = layout.target.num_qubits
    quantum = {s for routine in layout.routines if routine.blocks == 2 for s in routine.states}
    return [4**q if state in quantum else 2**q for state in range(layout.num_states)]


def last_checks(layout: Layout) -> dict[int, int]:
    """The index of the last check on each state that has one."""
    return {s: index for index, routine in enumerate(layout.routines) for s in routine.states}


def scheduled(layout: Layout) -> Layout:
    """The same protocol, with each check put off until it is needed if that is less work.

    Checks that share no state commute, so no figure changes. A ring checked in two layers then
    has a few states in use at once, in place of all.
    """
    latest: dict[int, int] = {}
    earlier = []
    for index, routine in enumerate(layout.routines):
        earlier.append({latest[state] for state in routine.states if state in latest})
        latest |= dict.fromkeys(routine.states, index)
    stack = sorted(set(range(len(earlier))).difference(*earlier), reverse=True)
    done: dict[int, None] = {}
    while stack:
        if waiting := [index for index in earlier[stack[-1]] if index not in done]:
            stack.append(min(waiting))
        else:
            done[stack.pop()] = None
    put_off = CheckLayout(
        layout.num_outputs, layout.target, tuple(layout.routines[i] for i in done)
    )
    return min(layout, put_off, key=_entries)


def work(layout: Layout) -> float:
    """About how many array entries `transfer_program` computes. Infinite if it cannot."""
    return _entries(scheduled(layout))


def _entries(layout: Layout) -> float:
    dimensions, last = state_dimensions(layout), last_checks(layout)
    live: set[int] = set()
    total, channels = float(layout.num_states) ** 2, 2 + layout.num_states - len(last)
    for index, routine in enumerate(layout.routines):
        code = routine.code
        live.update(routine.states)
        if (code.n + code.k) // 2 > MAX_SPAN_BITS or len(live) > 30:
            return math.inf
        steps = 3 if routine.blocks == 1 else 4 * len(routine.qubits)
        steps *= 1 if routine.check.read_syndrome else 2 ** len(code.stabilizers)
        steps += 4 * (2**routine.rotation_count - 1)
        total += 2000 + steps * channels * math.prod(dimensions[state] for state in live)
        finished = {state for state in routine.states if last[state] == index}
        live, channels = live - finished, channels + len(finished)
    return total
