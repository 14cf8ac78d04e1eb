"""A plan as a magic state factory for Qualtran's surface-code cost models."""

import math
from dataclasses import dataclass
from typing import Any

from qiskit_magic._base import import_extra, validate
from qiskit_magic.planning import Footprint, Plan, as_factory, footprint, tiles


def qualtran_factory(plan: Plan, *, distance: int) -> Any:
    """A `qualtran.surface_code.MagicStateFactory` that runs a plan at one code distance.

    A tile has 2d² physical qubits and a step takes d cycles. Raw T states have the model's physical
    error or the plan's input error, whichever is higher. docs/estimators.md gives the layout.

    >>> import qiskit_magic as qm
    >>> plan = qm.plan(input_error=1e-3, target_error=1e-7, max_qubits=8)
    >>> qualtran_factory(plan, distance=15).n_physical_qubits()
    11250
    """
    factory = _Factory(as_factory(plan), validate.integer("distance", distance, 3))
    import_extra("qualtran.surface_code", "qualtran").MagicStateFactory.register(_Factory)
    return factory


@dataclass(frozen=True)
class _Factory:
    """The methods of Qualtran's abstract class. Other gates count as `total_t_count` has them."""

    plan: Plan
    distance: int

    def n_physical_qubits(self) -> int:
        """The physical qubits of the whole factory."""
        return 2 * self.distance**2 * tiles(self.plan)

    def n_cycles(self, n_logical_gates: Any, logical_error_model: Any) -> int:
        """The expected code cycles to make the T states for these gates, in whole batches."""
        batch = self.plan.copies[-1] * self.plan.rounds[-1].num_states
        states: int = math.ceil(n_logical_gates.total_t_count() / batch) * batch
        return math.ceil(states * self._footprint(logical_error_model).steps * self.distance)

    def factory_error(self, n_logical_gates: Any, logical_error_model: Any) -> float:
        """The expected number of faulty states among those, which bounds the chance of any."""
        return float(n_logical_gates.total_t_count() * self._footprint(logical_error_model).error)

    def _footprint(self, model: Any) -> Footprint:
        return footprint(self.plan, model.physical_error, self.distance * model(self.distance))
