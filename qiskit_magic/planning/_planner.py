"""`plan`: from a target error and a qubit budget to the cheapest rounds."""

import functools
import math
import warnings
from collections.abc import Iterable, Sequence

from qiskit_magic._base import MagicError, SizeLimitError, validate
from qiskit_magic.analysis import clifford_floor
from qiskit_magic.circuits import GATE_FORMS
from qiskit_magic.planning._families import built_in_protocols, most_tolerant_protocol
from qiskit_magic.planning._plan import Plan
from qiskit_magic.planning._pool import Pool, analysis_of, figures, valid_up_to, width
from qiskit_magic.planning._search import Goal, Search
from qiskit_magic.protocols import SEPARATE_HINT, Protocol, as_layout

MAX_ROUNDS = 3
MAX_PROTOCOLS = 300
"""Of the user's own."""

_LEAST_TARGET = 1e-300
_STEP = 1e-6


def plan(
    *,
    input_error: float,
    target_error: float,
    max_qubits: int | None = None,
    form: str = "encoded",
    max_rounds: int = MAX_ROUNDS,
    protocols: Iterable[Protocol] = (),
    built_in: bool = True,
    clifford_error: float | None = None,
) -> Plan:
    """The rounds that reach a target with the fewest expected noisy T per accepted output.

    Rounds are concatenated as in arXiv:1703.07847, Section 4.1. `Plan` says how they are joined.

    Args:
        input_error: The fault probability of a noisy T gate.
        target_error: The most error per output. A plan that rests on an approximation must meet it
            with the approximation's uncertainty added.
        max_qubits: The most logical qubits, for all rounds together. By default any number.
        form: The circuit form whose qubits are counted: "encoded", "compact" or "recycled".
            A round of over 50 T gates counts at its compact width, which recycling may lower.
        max_rounds: The most rounds, up to 3.
        protocols: Further candidates, whose outputs must be T-type states.
        built_in: Whether the catalogue and the generated families are candidates too.
        clifford_error: The error of a logical two-qubit gate. It does not steer the search. It
            gives `Plan.clifford_floor`, and a warning if that puts the target out of reach.

    Raises:
        MagicError: If no plan reaches the target. It gives the reason and the best that can be had.

    >>> plan(input_error=1e-3, target_error=5e-12, max_qubits=32)
    <Plan pipeline-227-to-11: 25.9 T per output on 32 qubits>
    """
    target, budget = checked_target(target_error), checked_budget(max_qubits)
    if clifford_error is not None:
        clifford_error = validate.error_rate("clifford_error", clifford_error)
    planner = Planner(input_error, form, max_rounds, protocols, built_in)
    found = planner.cheapest(target, budget)
    if found is None:
        raise MagicError(planner.reason(target, budget))
    found._remarks += planner.left_out()
    if clifford_error is not None:
        _add_floor(found, clifford_error, target)
    return found


def checked_target(target_error: object) -> float:
    """A target that a float can be held against."""
    if (target := validate.error_rate("target_error", target_error)) < _LEAST_TARGET:
        raise MagicError(f"target_error must be at least {_LEAST_TARGET:g}, got {target:g}")
    return target


def checked_budget(max_qubits: object) -> float:
    """A number of qubits, which is infinite for None."""
    return math.inf if max_qubits is None else validate.integer("max_qubits", max_qubits, 1, 10**15)


def _checked_protocols(protocols: Iterable[Protocol], built_in: bool) -> list[Protocol]:
    validate.flag("built_in", built_in)
    if isinstance(protocols, str) or not isinstance(protocols, Iterable):
        raise MagicError(f"protocols must be a list of Protocol objects, got {protocols!r:.60}")
    own = list(protocols)
    if len(own) > MAX_PROTOCOLS:
        raise SizeLimitError(f"protocols has {len(own)} entries; the limit is {MAX_PROTOCOLS}")
    if not own and not built_in:
        raise MagicError("there is no candidate: give protocols, or keep the built-in ones")
    for p in own:
        if not isinstance(p, Protocol):
            raise MagicError(
                f"each of protocols must be a Protocol, got {p!r:.60}; "
                "get_protocol(name) gives one from the catalogue"
            )
        if not as_layout(p).target.is_t_type:
            apart = as_layout(p).separated.target.is_t_type
            raise MagicError(
                f"plans are for T-type states, but {p.name} makes {p.target.name}; "
                + (SEPARATE_HINT if apart else "leave it out")
            )
        if not valid_up_to(p):
            raise SizeLimitError(
                f"{p.name} is too large for analyze to give values at any ε; leave it out"
            )
    return own


class Planner:
    """Plans for one input error and one set of candidates."""

    def __init__(
        self,
        input_error: float,
        form: str,
        max_rounds: int,
        protocols: Iterable[Protocol],
        built_in: bool,
    ) -> None:
        self.eps = validate.error_rate("input_error", input_error)
        self.form = validate.choice("form", form, GATE_FORMS)
        self.max_rounds = validate.integer("max_rounds", max_rounds, 1, MAX_ROUNDS)
        self.own = _checked_protocols(protocols, built_in)
        self.protocols = [*self.own, *(built_in_protocols() if built_in else ())]
        self.pool = Pool(self.protocols, form)
        # A first round must lower the error. These few show whether any can, without a search.
        self._openers = [*self.own, *([most_tolerant_protocol()] if built_in else ())]

    @functools.cached_property
    def _is_hopeless(self) -> bool:
        found = (figures(p, self.eps) for p in self._openers)
        return not any(f and f.error < self.eps for f in found)

    def cheapest(self, target: float, budget: float) -> Plan | None:
        """The cheapest plan, if there is any."""
        if self.eps <= target:
            return Plan((), self.eps, self.form, budget)
        return self.least("cost", target, budget)

    def least(self, goal: Goal, target: float, budget: float) -> Plan | None:
        """The best plan by one measure, among those that lower the error to the target."""
        if self._is_hopeless:
            return None
        indices = Search(self.pool, self.eps, target, budget, goal).run(self.max_rounds)
        rounds = [self.pool.protocols[i] for i in indices]
        return Plan(rounds, self.eps, self.form, budget) if rounds else None

    def left_out(self) -> list[str]:
        """A remark for each of the user's protocols that has no figures at the input error."""
        return [
            f"{p.name} was not tried as a first round: its figures hold only for ε ≤ {limit:.2g}."
            for p in self.own
            if (limit := valid_up_to(p)) < self.eps
        ]

    def reason(self, target: float, budget: float) -> str:
        """Why a target is out of reach, and the best that is not."""
        within = f" within {budget} qubits" * (budget < math.inf)
        start = f"no plan takes {self.eps:g} to {target:g}{within}: "
        undistilled = f"the best is the input itself, at {self.eps:g}"
        fitting = [p for p in self.protocols if width(p, self.form) <= budget]
        if not fitting:
            least = min(width(p, self.form) for p in self.protocols)
            return f"{start}the narrowest protocol takes {least} qubits, so {undistilled}"
        best = self.least("error", self.eps, budget)
        if best is None:
            if all(valid_up_to(p) < self.eps for p in fitting):
                limit, name = max((valid_up_to(p), p.name) for p in fitting)
                return (
                    f"{start}no protocol that fits has figures at this input error, so "
                    f"{undistilled}; those of {name} hold for ε ≤ {limit:.2g}"
                )
            known = [p for p in fitting if p in self._openers or not self._is_hopeless]
            return (
                f"{start}the input error is above the threshold of every protocol that fits and "
                f"has figures there, so {undistilled}{self._threshold_hint(known)}"
            )
        rounds = f"{self.max_rounds} round{'s' * (self.max_rounds > 1)}"
        if wider := self.least("qubits", target, math.inf) if budget < math.inf else None:
            cause = f"that takes at least {sum(wider._widths)} qubits"
        else:
            cause = f"that takes more than {rounds} on any number of qubits"
        return (
            f"{start}{cause}; the least error is {'≈ ' * (not best.is_exact)}"
            f"{_rounded_up(best._cautious_error)}, from {best._label}, at {best.cost:.4g} T per "
            f"output on {best.num_qubits} qubits"
        )

    @staticmethod
    def _threshold_hint(fitting: Sequence[Protocol]) -> str:
        """For one output the block's threshold is the output's. For more it is a lower bound."""
        single = [p for p in fitting if p.num_outputs == 1] or fitting
        threshold, name = (
            max((analysis_of(p).threshold or 0, p.name) for p in single) if single else (0, "")
        )
        return f"; {name} helps below {threshold:.4g}" if threshold else ""


def _rounded_up(error: float) -> str:
    """Three digits that can be given back as a target."""
    text = f"{error:.3g}"
    return (
        text if float(text) >= error else f"{error + 10 ** math.floor(math.log10(error) - 2):.3g}"
    )


def _add_floor(found: Plan, clifford_error: float, target: float) -> None:
    """To first order. A later round takes an earlier one's Clifford faults as noisier inputs."""
    if not found.rounds:
        found._floor = 0.0
        return
    prefactor, is_exact = 0.0, True
    for protocol, eps in zip(found.rounds, found._errors, strict=False):
        floor, error = (
            clifford_floor(protocol, form=found.form),
            analysis_of(protocol).marginal_error,
        )
        slope = (error(eps) - error(eps * (1 - _STEP))) / eps / _STEP
        prefactor = floor.marginal_prefactor + slope * prefactor
        is_exact &= floor.is_exact
    found._floor = added = min(1.0, prefactor * clifford_error)
    remark = (
        f"Clifford faults at {clifford_error:g} add {'' if is_exact else 'at most '}"
        f"{added:.3g} to the error per output"
    )
    if found._cautious_error + added <= target:
        found._remarks.append(f"{remark}, which stays within the target.")
        return
    verdict = "a floor above the target" if added > target else "which takes it past the target"
    allowed = (target - found._cautious_error) / prefactor
    remark = f"{remark}, {verdict} of {target:g}. This plan needs them below {allowed:.2g}."
    found._remarks.append(remark)
    warnings.warn(remark, stacklevel=3)
