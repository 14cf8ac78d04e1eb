"""Acceptance and error from independent faults, by a forward pass over the live wires' flips.

The pass adds and multiplies probabilities and never subtracts them, so an error of 1e-25 has the
same relative precision as one of 0.1.
"""

import numpy as np

from qiskit_magic.surface._compiled import Floats, Ints, compiled, lowest

MAX_LIVE = 20


@compiled
def propagate(
    columns: Ints,
    rates: Floats,
    endings: Ints,
    wire_rates: Floats,
    outputs: int,
    watched: int,
    spreads: Ints,
    spread_rates: Floats,
    work: Floats,
) -> tuple[float, float]:
    """The chance that no check is flipped, and given that, that a watched wire is.

    Args:
        columns: The wires that each rotation's fault flips.
        rates: The chance of each such fault.
        endings: The wires that no fault touches after each rotation.
        wire_rates: The chance of a flip of each wire alone.
        outputs: How many wires are outputs.
        watched: The checks, and the outputs that count. With no output among them, every fault
            that passes counts as an error, which bounds the error of them all.
        spreads: Rows of (rotation, wire, steps, count, flips…) in the order of the rotations, for
            faults that apply the first of ``count`` flips and a random sum of the rest.
        spread_rates: The chance of each of those.
        work: Two rows of 2^live numbers. If they are too short, the acceptance returned is −1.
    """
    state, spare = work[0], work[1]
    bits = np.zeros(len(wire_rates), np.int64)
    clean = 0.0 if watched & (1 << outputs) - 1 else 1.0  # no fault so far, where that is apart
    state[0] = 1 - clean
    size, used, born, failed, x = 1, 0, 0, 0, 0
    for j in range(len(columns)):
        new = columns[j] & watched & ~born
        born |= new
        while new:
            bit = ~used & (used + 1)
            bits[lowest(new)] = bit
            used |= bit
            new &= new - 1
            if bit == size:
                if size == len(state):
                    return -1.0, 1.0
                for index in range(size):
                    state[size + index] = 0.0
                size *= 2
        clean = _fault(state, size, _index(columns[j], bits), rates[j], clean)
        while x < len(spreads) and spreads[x, 0] == j:
            rate = spread_rates[x]
            if rate:
                shift = _index(spreads[x, 4], bits)
                for index in range(size):
                    spare[index] = state[index ^ shift]
                spare[shift] += clean
                clean *= 1 - rate
                for other in range(5, 4 + spreads[x, 3]):
                    _flip(spare, size, _index(spreads[x, other], bits), 0.5)
                for index in range(size):
                    state[index] = (1 - rate) * state[index] + rate * spare[index]
            x += 1
        ending = endings[j]
        while ending:
            wire = lowest(ending)
            ending &= ending - 1
            bit = bits[wire]
            clean = _fault(state, size, bit, wire_rates[wire], clean)
            if not bit:
                continue
            if wire < outputs and not failed:
                failed = bit  # from here on, this bit says that some finished output is wrong
                continue
            for index in range(size):
                if index & bit:
                    if wire < outputs:
                        state[index ^ bit | failed] += state[index]
                    state[index] = 0.0
            used ^= bit
        while size > 1 and used < size // 2:
            size //= 2
    acceptance = state[0] + (state[failed] if failed else clean)
    return acceptance, state[failed] / acceptance


@compiled
def _index(wires: int, bits: Ints) -> int:
    index = 0
    while wires:
        index |= bits[lowest(wires)]
        wires &= wires - 1
    return index


@compiled
def _fault(state: Floats, size: int, mask: int, rate: float, clean: float) -> float:
    """Apply a fault. Returns the chance that there has still been none."""
    _flip(state, size, mask, rate)
    state[mask] += clean * rate
    return clean * (1 - rate)


@compiled
def _flip(state: Floats, size: int, mask: int, rate: float) -> None:
    if mask:
        below, keep = (mask & -mask) - 1, 1 - rate
        for half in range(size // 2):
            index = half + (half & ~below)
            here, there = np.uint64(index), np.uint64(index ^ mask)  # unsigned indexing is faster
            a, b = state[here], state[there]
            state[here], state[there] = keep * a + rate * b, keep * b + rate * a
