"""The surface-code factories that an estimator is given, checked against its machine."""

from collections.abc import Sequence
from typing import Any

from qiskit_magic._base import MagicError
from qiskit_magic.surface import Factory

_ROUNDING = 1 + 1e-9


def factories_of(source: object) -> dict[str, Factory] | None:
    """A factory, or one for each kind of state, by state. None if it is neither: a plan, say."""
    factories: Sequence[Any] = source if isinstance(source, Sequence) and source else [source]
    if not all(isinstance(factory, Factory) for factory in factories):
        return None
    by_state = {factory.state: factory for factory in factories}
    if len(by_state) < len(factories) or not by_state.keys() <= {"T", "CCZ"}:
        raise MagicError(
            "an estimator takes a T factory, a CCZ factory or one of each, got factories for "
            + ", ".join(factory.state for factory in factories)
        )
    return by_state


def check_error(what: str, machine: float, assumed: float) -> None:
    """Refuse a machine that is worse than the one that a factory's figures are for."""
    if machine > assumed * _ROUNDING:
        raise MagicError(
            f"the estimator's {what} is {machine:g}, but the factory is costed for {assumed:g}; "
            f"design the factory for {machine:g}"
        )
