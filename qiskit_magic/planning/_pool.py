"""Candidates for a round: their figures from `analyze`, and cheap bounds that spare most of them.

Both bounds hold at ε and, since errors and costs rise with ε, at any higher rate.

- A lone fault that trips its check's syndrome rejects the run, and checks fail independently. With
  M such sites and at most L sites in a check, the acceptance is at most exp(−M·ε·(1 − ε)^(L − 1)).
- If c sets of d faults are each known to spoil an output, the error per output is at least
  c·ε^d·(1 − ε)^(N − d) over the acceptance and the outputs, for N sites.
"""

import functools
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qiskit_magic._base import Estimate
from qiskit_magic.algebra import macwilliams, weight_enumerator
from qiskit_magic.analysis import ACCEPTANCE, MEAN, Analysis, analyze, figures_of
from qiskit_magic.circuits import FORMS, recycled_bounds
from qiskit_magic.codes import InnerCode
from qiskit_magic.model import Layout
from qiskit_magic.protocols import Protocol, as_layout

_QUICK_ROWS = 20
_QUICK_SITES = 50
_ROUNDING = 1 - 1e-9


class Figures(NamedTuple):
    """What a round does at one input error."""

    error: float
    acceptance: float


@functools.lru_cache(maxsize=512)
def analysis_of(protocol: Protocol) -> Analysis:
    """`analyze`, kept from one plan to the next."""
    return analyze(protocol)


def is_exact(protocol: Protocol) -> bool:
    """Whether the figures that a plan needs are exact."""
    return figures_of(analysis_of(protocol)).exact.has(MEAN)


def valid_up_to(protocol: Protocol) -> float:
    """The input error up to which those figures hold."""
    return 0.5 if is_exact(protocol) else analysis_of(protocol).valid_up_to


def figures(protocol: Protocol, eps: float) -> Figures | None:
    """The mean error per output and the acceptance, or None where the analysis does not hold."""
    if eps > valid_up_to(protocol):
        return None
    source = figures_of(analysis_of(protocol))
    return Figures(source.value(MEAN, eps), source.value(ACCEPTANCE, eps))


def cautious_figures(protocol: Protocol, eps: float) -> Figures | None:
    """`figures`, with an error that is not exact at the top of its interval."""
    found = figures(protocol, eps)
    if found is not None and isinstance(found.error, Estimate):
        return found._replace(error=found.error.high)
    return found


@functools.lru_cache(maxsize=512)
def width(protocol: Protocol, form: str) -> int:
    """The qubits of one copy of a round. A large one is not searched for its recycled width."""
    if form == "recycled" and protocol.t_count > _QUICK_SITES:
        return recycled_bounds(as_layout(protocol))[1]
    return FORMS[form].width(as_layout(protocol))


@functools.lru_cache(maxsize=512)
def _logical_faults(code: InnerCode) -> tuple[int, int]:
    """A code's distance, and how many faults of that weight are a logical error and no more."""
    inside = weight_enumerator(code.stabilizers)
    counts = (total - own for total, own in zip(macwilliams(inside), inside, strict=True))
    return next((weight, count << weight - 1) for weight, count in enumerate(counts) if count)


def _known_harm(layout: Layout) -> tuple[int, float]:
    """d and c per output, from the logical faults of the checks that no later check touches."""
    harmful: Counter[int] = Counter()
    later: set[int] = set()
    for routine in reversed(layout.routines if layout.is_classical else ()):
        if later.isdisjoint(routine.states) and len(routine.code.stabilizers) <= _QUICK_ROWS:
            weight, count = _logical_faults(routine.code)
            harmful[weight] += count
        later.update(routine.states)
    order = min(harmful, default=1)
    return order, harmful[order] / layout.num_outputs


def _watched_sites(layout: Layout) -> tuple[int, int]:
    """M and L."""
    if layout.rotations:
        return int(layout.site_matrix.dense[layout.num_outputs :].any(axis=0).sum()), layout.t_count
    watched = sum(
        2 * r.blocks * int(r.code.stabilizers[:, list(r.noisy)].any(axis=0).sum())
        for r in layout.routines
    )
    return watched, max((r.t_count for r in layout.routines), default=1)


class Pool:
    """Distinct protocols, with an array entry for each."""

    def __init__(self, protocols: Iterable[Protocol], form: str) -> None:
        self.protocols = list(dict.fromkeys(protocols))
        rows = [
            (width(p, form), p.num_outputs, p.t_count, *_watched_sites(as_layout(p)))
            for p in self.protocols
        ]
        columns = np.array(rows, dtype=float).T
        self.widths, self.outputs, self.sites, self._watched, self._largest = columns
        known = [_known_harm(as_layout(p)) for p in self.protocols]
        self._order, self._harm = np.array(known, dtype=float).T
        self._tight: set[int] = set()

    def bounds(self, index: Any, eps: Any) -> tuple[Any, Any]:
        """Lower bounds on the error per output and on the T per accepted run, with broadcasting."""
        sites, order, survival = self.sites[index], self._order[index], np.log1p(-eps)
        rejection = self._watched[index] * eps * np.exp((self._largest[index] - 1) * survival)
        error = self._harm[index] * eps**order * np.exp((sites - order) * survival + rejection)
        return _ROUNDING * error, _ROUNDING * sites * np.exp(np.minimum(rejection, 100))

    def tighten(self, index: int) -> bool:
        """Put a protocol's true leading term in its bound. False if it was there already."""
        if index in self._tight:
            return False
        r = analysis_of(self.protocols[index])
        self._order[index], self._harm[index] = r.order, float(figures_of(r).marginal_prefactor)
        self._tight.add(index)
        return True
