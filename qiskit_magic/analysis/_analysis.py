"""`analyze`: the true order, prefactor and error of a protocol, without sampling."""

import functools
import math
import warnings
from collections import Counter
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qiskit_magic._base import MagicError, Reportable, SizeLimitError, Table, validate
from qiskit_magic.analysis import _limits
from qiskit_magic.analysis._explanation import Explanation, explain
from qiskit_magic.analysis._series import Number, Series, simplest, term
from qiskit_magic.analysis._threshold import find_threshold
from qiskit_magic.analysis.exact import Exact, work
from qiskit_magic.analysis.faults import (
    ROTATIONS,
    Tally,
    approximate_values,
    count_clusters,
    lightest_faults,
    valid_range,
)
from qiskit_magic.protocols import Protocol, as_layout, rates_for

MAX_DEGREE = 2000

_ACCEPTANCE, _BLOCK, _MEAN = range(3)


def analyze(
    protocol: Protocol, *, state_error: float | None = None, rotation_error: float | None = None
) -> "Analysis":
    """Analyse a protocol under independent faults of probability ε and perfect Cliffords.

    Args:
        protocol: The protocol.
        state_error: A fixed error for input states other than |H⟩. By default it follows ε.
        rotation_error: A fixed error for small rotations. By default it follows ε.

    Raises:
        SizeLimitError: If the protocol is past the limits in docs/analysis.md.

    >>> from qiskit_magic import get_protocol
    >>> r = analyze(get_protocol("17"))
    >>> r.order, r.prefactor, f"{r.output_error(1e-3):.6e}"
    (5, 1411, '1.418094e-12')
    """
    return Analysis(protocol, state_error=state_error, rotation_error=rotation_error)


class Analysis(Reportable):
    """What `analyze` returns. Each figure is computed when it is first asked for.

    Errors are 1 − F², given acceptance. Methods that take ``eps`` take a number or an array.
    """

    def __init__(
        self,
        protocol: Protocol,
        *,
        state_error: float | None = None,
        rotation_error: float | None = None,
    ) -> None:
        self._protocol = protocol
        self._layout = layout = as_layout(protocol)
        rates = rates_for(protocol, 0, state_error, rotation_error)
        given = {"input": state_error, "rotation": rotation_error}
        self._fixed = {key: getattr(rates, key) for key, rate in given.items() if rate is not None}
        self._floored = any(self._fixed.values())
        if not layout.t_count and self._fixed.get("input") == 0:
            raise MagicError(
                f"with state_error = 0, {protocol.name} has no site that can fail, so its error "
                "has no order; add a check or leave out state_error"
            )
        self._work = work(layout)
        self._is_exact = _limits.has_exact_values(layout, self._work)
        if not self._is_exact:
            _limits.require_search(layout, self._floored)
            _ = self._lightest  # so that a refusal comes now

    @property
    def protocol(self) -> Protocol:
        """The protocol analysed."""
        return self._protocol

    @property
    def is_exact(self) -> bool:
        """False if only the order and prefactor are exact, and values are approximations."""
        return self._is_exact

    @functools.cached_property
    def valid_up_to(self) -> float:
        """The largest ε at which values hold: exactly, or to about 10% if not `is_exact`."""
        if self.is_exact:
            return 0.5
        return valid_range(self._layout, self._lightest) if self._layout.is_classical else 0.0

    @property
    def order(self) -> int:
        """The d in: output error = C·ε^d + …. It is 0 under a fixed error that leaves a floor."""
        return self._leading[0]

    @property
    def prefactor(self) -> Number:
        """The C in: output error = C·ε^d + …."""
        return self._leading[1]

    @functools.cached_property
    def threshold(self) -> float | None:
        """The ε at which the block's error rises through ε. None if not `is_exact`."""
        if not self.is_exact:
            return None
        error, start = self._exact.quick_error, 1e-9
        if self.order > 1:
            start = min(0.05, float(self.prefactor) ** (1 / (1 - self.order)) / 2)
            while error(start) >= start:
                start /= 4
        return find_threshold(error, start)

    @property
    def gamma(self) -> float | None:
        """The exponent log_d(T per output) of Section 4.1, if rounds can be concatenated."""
        if self.order < 2 or not self._layout.target.is_t_type:
            return None
        return math.log(self._layout.t_count / self._layout.num_states, self.order)

    @overload
    def acceptance(self, eps: float) -> float: ...
    @overload
    def acceptance(self, eps: ArrayLike) -> NDArray[np.float64]: ...
    def acceptance(self, eps: Any) -> Any:
        """The probability that every check passes."""
        return self._values(eps, _ACCEPTANCE)

    @overload
    def output_error(self, eps: float) -> float: ...
    @overload
    def output_error(self, eps: ArrayLike) -> NDArray[np.float64]: ...
    def output_error(self, eps: Any) -> Any:
        """The error of the whole output block, which is the paper's figure."""
        return self._values(eps, _BLOCK)

    @overload
    def marginal_error(self, eps: float, *, output: int | None = None) -> float: ...
    @overload
    def marginal_error(
        self, eps: ArrayLike, *, output: int | None = None
    ) -> NDArray[np.float64]: ...
    def marginal_error(self, eps: Any, *, output: int | None = None) -> Any:
        """The error per output: of the state ``output``, or the mean over all of them."""
        return self._values(eps, self._marginal(output))

    @overload
    def cost(self, eps: float) -> float: ...
    @overload
    def cost(self, eps: ArrayLike) -> NDArray[np.float64]: ...
    def cost(self, eps: Any) -> Any:
        """The expected noisy T per accepted output, with every failed run counted in full."""
        with np.errstate(divide="ignore", over="ignore"):
            per_state = self._layout.t_count / self._layout.num_states
            cost = np.divide(per_state, self._values(eps, _ACCEPTANCE))
        return cost if cost.ndim else float(cost)

    def acceptance_series(self, degree: int | None = None) -> Series:
        """The series of `acceptance` up to ε^degree, by default two past the order."""
        return self._series(degree, _ACCEPTANCE)

    def output_error_series(self, degree: int | None = None) -> Series:
        """The series of `output_error`. Coefficients are integers or fractions.

        They are floats under a fixed non-zero rate, and for small rotations, where they are
        irrational.
        """
        return self._series(degree, _BLOCK)

    def marginal_error_series(
        self, degree: int | None = None, *, output: int | None = None
    ) -> Series:
        """The series of `marginal_error`."""
        return self._series(degree, self._marginal(output))

    def explain(self) -> Explanation:
        """Split the prefactor by cause, and find a smallest undetected fault.

        A fixed non-zero rate is taken here to follow ε, so that faults have a weight.
        """
        if self._layout.rotations and self.is_exact:  # one cause, so one fault is all it takes
            tally = count_clusters(self._layout, self.order, first_only=True)
            tally.causes = Counter({ROTATIONS: int(self.prefactor)})
            return explain(self._layout, tally)
        return explain(self._layout, self._lightest)

    @functools.cached_property
    def _exact(self) -> Exact:
        return Exact(self._layout, self._fixed)

    @functools.cached_property
    def _lightest(self) -> Tally:
        return lightest_faults(self._layout, [s for s, rate in self._fixed.items() if not rate])

    @functools.cached_property
    def _leading(self) -> tuple[int, Number]:
        slow = self._work > _limits.QUICK_WORK and not (self._floored or self._layout.rotations)
        if slow or not self.is_exact:
            try:
                return self._lightest.weight, self._number(self._lightest.total)
            except SizeLimitError:
                pass  # only with exact values, which then serve
        terms = 8
        while not any(series := self._exact.series(terms)[_BLOCK]):
            terms *= 2
        return next((power, self._number(c)) for power, c in enumerate(series) if c)

    def _number(self, value: Number) -> Number:
        return simplest(value, exact=not self._floored and self._layout.target.is_third_level)

    def _marginal(self, output: int | None) -> int:
        if output is None:
            return _MEAN
        index = validate.integer("output", output, 0, self._layout.num_states - 1)
        if not self.is_exact:
            raise _limits.too_large(self._layout, "the error of one chosen output")
        return _MEAN + 1 + index

    def _series(self, degree: int | None, quantity: int) -> Series:
        if not self.is_exact:
            raise _limits.too_large(self._layout, "a series")
        degree = self.order + 2 if degree is None else degree
        terms = validate.integer("degree", degree, 0, MAX_DEGREE) + 1
        try:
            return Series(map(self._number, self._exact.series(terms)[quantity]))
        except OverflowError:
            raise SizeLimitError(
                f"this series has float coefficients, and by degree {degree} they are past the "
                "largest float; ask for a lower degree"
            ) from None

    def _values(self, eps: Any, quantity: int) -> Any:
        points = np.asarray(validate.bounded("eps", eps), dtype=object)
        rates = [validate.error_rate("eps", point) for point in points.flat]
        if self.is_exact:
            values = [self._exact.values(rate)[quantity] for rate in rates]
        elif not self._layout.is_classical:
            raise _limits.too_large(self._layout, "a value at finite ε")
        else:
            values = [approximate_values(self._layout, self._lightest, r)[quantity] for r in rates]
            if max(rates, default=0) > self.valid_up_to:
                warnings.warn(
                    f"eps = {max(rates):g} is past {self.valid_up_to:.2g}, up to which this "
                    "leading-order approximation is known to hold; use sample() there",
                    stacklevel=3,
                )
        return np.reshape(values, points.shape) if points.ndim else values[0]

    def _table(self) -> Table:
        layout, notes = self._layout, []
        rows: list[tuple[str, object]] = [
            *((f"{source} error", f"fixed at {rate:g}") for source, rate in self._fixed.items()),
            ("order", self.order),
            ("prefactor", term(self.prefactor, 0)),
        ]
        if self.is_exact:
            rows.append(("output error", self.output_error_series()))
            if layout.num_states > 1:
                rows.append(("error per output", self.marginal_error_series()))
            rows.append(("acceptance", self.acceptance_series(2)))
            rows.append(("threshold", f"{self.threshold:.7g}"))
        elif self.valid_up_to:
            notes.append(
                "The order and prefactor are exact. Values at finite ε are leading-order "
                f"approximations, good to about 10% for ε ≤ {self.valid_up_to:.2g}."
            )
        else:
            notes.append("The order and prefactor are exact. No value at finite ε is vouched for.")
        rows.append(("noisy T per output", f"{layout.t_count / layout.num_states:.4g}"))
        if self.gamma is not None:
            rows.append(("γ", f"{self.gamma:.4f}"))
        return Table(f"Analysis of {self.protocol.name}, with perfect Cliffords", rows, notes=notes)

    def __getstate__(self) -> dict[str, Any]:
        """Flint's polynomials cannot be pickled, so a copy makes its own."""
        return {key: value for key, value in vars(self).items() if key != "_exact"}

    def __repr__(self) -> str:
        return f"<Analysis of {self.protocol.name!r}: {term(self.prefactor, self.order)} + …>"


def marginal_prefactor(analysis: Analysis) -> float:
    """The C in: mean error of a state = C·ε^order + …."""
    if analysis.is_exact:
        return float(analysis.marginal_error_series(analysis.order)[analysis.order])
    return analysis._lightest.bad_outputs / analysis.protocol.num_outputs
