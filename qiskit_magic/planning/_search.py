"""Best-first search for a chain of rounds. A round is analysed only if its bounds allow a win.

Each output of a block goes to a different copy of the next round, so that no copy gets two inputs
with a common history. A chain is as wide as all its copies together.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from qiskit_magic.planning._pool import (
    Pool,
    cautious_figures,
    figures,
    is_exact,
)

Goal = Literal["cost", "error", "qubits"]

_ENTRIES_AT_ONCE = 200_000


def fit_copies(widths: Sequence[int], outputs: Sequence[int], budget: float) -> tuple[int, ...]:
    """The copies of each round, for the most of the last in the fewest qubits, if any fit."""

    def options(index: int, copies: int, room: float) -> list[tuple[int, ...]]:
        room -= copies * widths[index]
        if index == len(widths) - 1:
            return [(copies,)] if room >= 0 else []
        most = int(min(outputs[index], room / (copies * sum(widths[index + 1 :]))))
        least = max(1, most) if index == len(widths) - 2 else 1
        return [
            (copies, *rest)
            for kept in range(least, most + 1)
            for rest in options(index + 1, copies * kept, room)
        ]

    return min(options(0, 1, budget), key=lambda c: (-c[-1], np.dot(c, widths)), default=())


class Chain(NamedTuple):
    """Rounds whose figures are known."""

    indices: tuple[int, ...]
    error: float
    cautious_error: float
    """With each approximation at the top of its range. This is what must meet the target."""
    spent: float
    """The product of each round's T per accepted run."""


class Search:
    """For the chain of least "cost", "error" or "qubits" among those that reach a target."""

    def __init__(self, pool: Pool, eps: float, target: float, budget: float, goal: Goal) -> None:
        self.pool, self.target, self.budget, self.goal = pool, target, budget, goal
        self.start = Chain((), eps, eps, 1.0)
        self._heap: list[tuple[float, int, Chain, int | None, int]] = []
        self._count = itertools.count()

    def run(self, max_rounds: int) -> tuple[int, ...]:
        """The best chain's indices in the pool. Empty if there is none."""
        best: tuple[tuple[float, ...], tuple[int, ...]] = (math.inf,), ()
        cheapest = min(self.pool.sites / self.pool.outputs) if self.goal == "cost" else 0
        for rounds in range(1, max_rounds + 1):
            self._push(cheapest**rounds, self.start, None, rounds - 1)
        while self._heap and self._heap[0][0] <= best[0][0]:
            promised, _, chain, index, later = heapq.heappop(self._heap)
            if index is None:
                self._expand(chain, later)
                continue
            (bound,) = self._bounds(chain, np.array([index]), later)
            if bound > promised or self.pool.tighten(index):
                self._push(bound, chain, index, later)
            elif longer := self._extended(chain, index):
                if later:
                    self._expand(longer, later - 1)
                elif longer.cautious_error <= self.target:
                    best = min(best, (self._score(longer), longer.indices))
        return best[1]

    def _push(self, bound: float, chain: Chain, index: int | None, later: int) -> None:
        if bound < math.inf:
            heapq.heappush(self._heap, (bound, next(self._count), chain, index, later))

    def _expand(self, chain: Chain, later: int) -> None:
        size = len(self.pool.protocols)
        parts = min(size, 1 + size ** (later + 1) // _ENTRIES_AT_ONCE)
        for part in np.array_split(np.arange(size), parts):
            for index, bound in zip(part.tolist(), self._bounds(chain, part, later), strict=True):
                self._push(bound, chain, index, later)

    def _extended(self, chain: Chain, index: int) -> Chain | None:
        """The chain with one more round, if that round has figures and lowers the error."""
        protocol = self.pool.protocols[index]
        found = figures(protocol, chain.error)
        if found is None or found.error >= chain.error or not found.acceptance:
            return None
        exact = chain.cautious_error == chain.error and is_exact(protocol)
        cautious = found if exact else cautious_figures(protocol, chain.cautious_error)
        if cautious is None or cautious.error >= chain.cautious_error:
            return None
        spent = chain.spent * protocol.t_count / found.acceptance
        return Chain((*chain.indices, index), found.error, cautious.error, spent)

    def _score(self, chain: Chain) -> tuple[float, ...]:
        """Costs that differ only by rounding tie, and then the narrower chain wins."""
        widths, outputs = (a[list(chain.indices)] for a in (self.pool.widths, self.pool.outputs))
        copies = fit_copies(widths.tolist(), outputs.tolist(), self.budget)
        cost = float(f"{chain.spent / (copies[-1] * outputs[-1]):.12g}")
        error = chain.cautious_error
        score = cost, float(np.dot(copies, widths)), error
        return {"cost": cost, "error": error, "qubits": widths.sum()}[self.goal], *score

    def _bounds(self, chain: Chain, first: Any, later: int) -> list[float]:
        """For each next round, a bound on the score after it and ``later`` more of any kind."""
        pool = self.pool
        axes = np.ix_(first, *[np.arange(len(pool.protocols))] * later)
        error, spent = np.float64(chain.error), chain.spent
        useful: Any = True
        for axis in axes:
            error, cost = pool.bounds(axis, error)
            useful, spent = useful & (error < chain.error), spent * cost
            error = np.minimum(error, chain.error)
        rounds = [*chain.indices, *axes]
        qubits = sum(pool.widths[i] for i in rounds)
        spare = self.budget - qubits
        copies: Any = 1
        for before, index in itertools.pairwise(rounds):
            room = np.maximum(1, 1 + np.floor(spare / pool.widths[index]))
            copies = np.minimum(copies * pool.outputs[before], room)
        cost = spent / (copies * pool.outputs[rounds[-1]])
        score = {"cost": cost, "error": error, "qubits": qubits}[self.goal]
        scores = np.where(useful & (spare >= 0) & (error <= self.target), score, math.inf)
        return list(scores.reshape(len(first), -1).min(axis=1))
