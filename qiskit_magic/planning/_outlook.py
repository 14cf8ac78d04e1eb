"""A lower bound on what the remaining rounds cost, which steers the search.

A first round on w qubits that keeps m outputs leaves ⌊(q − w)/m⌋ of q qubits to each copy of the
next. So what remains depends only on the error, that room and the rounds left. The table solves
this recursion on the pool's bounds, with errors rounded down, and room and outputs rounded up.
"""

import math
from typing import Any

import numpy as np

from qiskit_magic.planning._pool import GRID, Pool, row_of

_COUNTED_ROUNDS = 12
"""More rounds left than this count as any number."""


def _ladder(exact: int, top: float, steps: int) -> Any:
    """Every whole number up to ``exact``, and from there a few more up to ``top``."""
    rest: Any = np.ceil(np.geomspace(exact, top, steps)[:-1]) if top > exact else []
    return np.unique(np.r_[0 : min(exact, top), rest, top])


class Outlook:
    """For one question. Costs are per delivered state, in states of the error in hand."""

    def __init__(
        self, pool: Pool, eps: float, target: float, budget: float, max_rounds: int | None
    ) -> None:
        self._pool, self._target = pool, target
        self._rooms = _ladder(64, budget, 48) if budget < math.inf else np.array([math.inf])
        self._kept = _ladder(16, min(pool.outputs.max(), budget), 30)
        self._top = min(max_rounds or 0, _COUNTED_ROUNDS)
        fewer = np.maximum(np.arange(self._top + 1) - 1, 0)
        fewer[-1] += (max_rounds or 0) > self._top
        least = target if pool.delivers[pool.makes_t].any() else target / 100
        rows = np.unique(np.r_[0, row_of(min(least, eps)) : row_of(eps) + 1])
        self._places = rows.searchsorted(np.arange(len(GRID)), side="right") - 1
        shape = len(rows), self._top + 1, len(self._rooms)
        self._costs = np.full(shape, math.inf)
        self._dealt = np.full((*shape, len(self._kept)), math.inf)
        """The least cost per block, if at most so many of its outputs are kept."""
        shares = self._room(np.floor(self._rooms[:, None] / (self._kept[:-1] + 1)))
        seats = self._seats(np.arange(len(pool.rounds))[:, None, None], self._rooms)
        for place, row in enumerate(rows):
            errors, costs = pool.errors[:, row], pool.costs[:, row]
            lowers = pool.makes_t & (errors < GRID[row])
            useful = (lowers | pool.delivers & (errors <= target)) & (pool.widths <= budget)
            (index,) = np.nonzero(useful & (costs < math.inf))
            own, index = [part[index] for part in seats], index[:, None, None]
            after = self._after(index, errors[index], fewer[:, None], own)
            self._costs[place] = (costs[index] * after).min(axis=0, initial=math.inf)
            if self._top:
                self._costs[place, 0] = math.inf
            dealt = self._costs[place][:, shares] / self._kept[1:]
            self._dealt[place, :, :, 1:] = np.minimum.accumulate(dealt, axis=-1)

    def before(self, error: float, rounds: int, room: Any) -> Any:
        """The bound with this many rounds left, and this room for a copy of the next."""
        return self._costs[self._places[row_of(error)], min(rounds, self._top), self._room(room)]

    def after(self, index: Any, error: Any, rounds: int, room: float) -> Any:
        """The bound in blocks of the next round, given its error and the rounds after it."""
        return self._after(index, error, min(rounds, self._top), self._seats(index, room))

    def _seats(self, index: Any, room: Any) -> list[Any]:
        """What a round leaves, whatever the error.

        That is the qubits, their place in the table, the step of kept outputs below its own, and
        the place of a copy's room if it keeps more than those.
        """
        left, outputs = room - self._pool.widths[index], self._pool.outputs[index]
        below = np.minimum(self._kept.searchsorted(outputs), len(self._kept)) - 1
        return [left, self._room(left), below, self._room(np.floor(left / (self._kept[below] + 1)))]

    def _after(self, index: Any, error: Any, level: Any, seats: list[Any]) -> Any:
        pool, place = self._pool, self._places[row_of(error)]
        (left, whole, below, share), outputs = seats, pool.outputs[index]
        most = self._costs[place, level, share]
        later = np.minimum(most / outputs, self._dealt[place, level, whole, below])
        later = np.where(pool.makes_t[index], later, math.inf)
        is_done = pool.delivers[index] & (error <= self._target)
        return np.where(left < 0, math.inf, np.where(is_done, 1 / outputs, later))

    def _room(self, room: Any) -> Any:
        return self._rooms.searchsorted(room)
