"""Exact series and correctly rounded values, from a protocol's program."""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from qiskit_magic.analysis.exact._transfer import transfer_program
from qiskit_magic.model import Layout

_ACCURACY_BITS = 56
_UNDERFLOW_BITS = 1100


class Exact:
    """Acceptance, block error, mean error of a state, and then the error of each state.

    ``fixed`` gives the rates that do not follow ε, by kind of site.
    """

    def __init__(self, layout: Layout, fixed: dict[str, float]) -> None:
        self._program = transfer_program(layout)
        self._fixed = {key: fmpq(*rate.as_integer_ratio()) for key, rate in fixed.items()}
        self._series: list[list[Fraction]] = [[]]
        self._values: dict[float, list[float]] = {}

    def series(self, terms: int) -> list[list[Fraction]]:
        """The coefficients of ε^0 … ε^(terms − 1) of each quantity."""
        if terms > len(self._series[0]):
            xs = {key: fmpq_poly([1 - 2 * rate]) for key, rate in self._fixed.items()}
            accepted, *errors = _with_mean(
                self._program.run(
                    lambda source, p: p(xs.get(source, fmpq_poly([1, -2]))).truncate(terms),
                    functools.partial(_truncated_product, terms),
                )
            )
            inverse = _reciprocal(accepted, terms)
            self._series = [
                [Fraction(int(p[i].p), int(p[i].q)) for i in range(terms)]
                for p in [accepted, *(error.mul_low(inverse, terms) for error in errors)]
            ]
        return [coefficients[:terms] for coefficients in self._series]

    def values(self, eps: float) -> list[float]:
        """Each quantity in interval arithmetic, at rising precision until its float is certain."""
        if eps not in self._values:
            octaves = -math.log2(eps) if eps else 0
            bits = 192 + min(_UNDERFLOW_BITS, int(8 * octaves))
            while (result := self._attempt(eps, bits)) is None:
                bits *= 2
            if len(self._values) > 10_000:
                self._values.clear()
            self._values[eps] = result
        return self._values[eps]

    def quick_error(self, eps: float) -> float:
        """The block error to about ten digits, in plain floats where they lose no more."""
        with ctx.workprec(128):
            accepted, error, *_ = self._program.run(
                lambda source, p: float(self._ball(eps, source, p)), dtype=float
            )
        if accepted > 1e-200 and error > 1e-4 * accepted:
            return float(error / accepted)
        return self.values(eps)[1]

    def _ball(self, eps: float, source: str, polynomial: Any) -> Any:
        return arb_poly(polynomial)(1 - 2 * arb(self._fixed.get(source, eps)))

    def _attempt(self, eps: float, bits: int) -> list[float] | None:
        with ctx.workprec(bits):
            accepted, *errors = _with_mean(self._program.run(functools.partial(self._ball, eps)))
            balls = [accepted, *(error / accepted for error in errors)]
            tiny = arb(2) ** -_UNDERFLOW_BITS
            if all(b.rel_accuracy_bits() >= _ACCURACY_BITS or abs(b) < tiny for b in balls):
                return [abs(float(ball)) for ball in balls]
        return None


def _truncated_product(terms: int, a: Any, b: Any) -> Any:
    return np.frompyfunc(fmpq_poly.mul_low, 3, 1)(a, b, terms)


def _with_mean(results: Any) -> list[Any]:
    accepted, block, *each = results
    return [accepted, block, sum(each[1:], each[0]) / len(each), *each]


def _reciprocal(series: Any, terms: int) -> Any:
    """By Newton's iteration. Flint's own series type is capped by a global setting."""
    inverse = fmpq_poly([1 / series[0]])
    for _ in range(terms.bit_length()):
        inverse = inverse.mul_low(2 - series.mul_low(inverse, terms), terms)
    return inverse
