"""A factory or a plan as a source of magic states for the resource estimator of Microsoft's QDK."""

import copy
import functools
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from qiskit_magic._base import MagicError, import_extra, json_of
from qiskit_magic.interop._supply import check_error, factories_of
from qiskit_magic.planning import Plan, as_factory, footprint, tiles
from qiskit_magic.surface import Factory


def qdk_factory(plan: Factory | Sequence[Factory] | Plan, *, code: Any = None) -> Any:
    """A `qdk.qre.ISAQuery` that provides magic states with a factory's own figures, or a plan's.

    Use it where ``Litinski19Factory.q()`` would go. A CCZ factory provides CCX and CCZ, which a
    trace spends under ``PSSPC.q(ccx_magic_states=True)``. If this call is the first to import qdk,
    its telemetry is off unless QDK_PYTHON_TELEMETRY is set.

    Args:
        plan: A `surface.Factory`, one for T and one for CCZ in a list, or what `plan` returned. A
            plan gets a generic layout, which is far larger. Its raw T states have the
            architecture's T error or its own input error, whichever is higher.
        code: For a plan, a query for the codes that it may be built from, each of which provides
            lattice surgery. By default ``SurfaceCode.q()``, with all of its distances. They are
            the factory's alone: the algorithm keeps the codes of its own query.
    """
    if factories := factories_of(plan):
        if code is not None:
            raise MagicError("a Factory has its own code and distances; leave code out")
        return _supply().q(supply=_Factories(tuple(factories.values())))
    plan, qre = as_factory(plan), _import("qdk.qre")
    code = _import("qdk.qre.models").SurfaceCode.q() if code is None else code
    if not isinstance(code, qre.ISAQuery):
        raise MagicError(f"code must be an ISAQuery such as SurfaceCode.q(), got {code!r:.60}")
    return _transform().q(plan=plan, code=code)


def _import(module: str) -> ModuleType:
    os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
    return import_extra(module, "qdk")


@dataclass(frozen=True)
class _Factories:
    """A query would take a bare list for values to try one by one."""

    factories: tuple[Factory, ...]


@functools.cache
def _supply() -> Any:
    """The class is made on first use, because its base class is optional."""
    qre, ids = _import("qdk.qre"), _import("qdk.qre.instruction_ids")
    base: Any = qre.ISATransform

    @dataclass
    class SurfaceFactory(base):
        supply: _Factories

        @staticmethod
        def required_isa() -> Any:
            plain = map(qre.constraint, (ids.T, ids.H, ids.MEAS_Z))
            return qre.ISARequirements(*plain, qre.constraint(ids.CNOT, arity=2))

        def provided_isa(self, impl_isa: Any, ctx: Any) -> Iterator[Any]:
            raw, *round_ = (impl_isa[i] for i in (ids.T, *[ids.CNOT] * 4, ids.H, ids.MEAS_Z))
            cycle, instructions = sum(gate.expect_time() for gate in round_), []
            for f in self.supply.factories:
                worst = max(gate.expect_error_rate() for gate in round_)
                check_error("physical error", worst, f.physical_error)
                check_error("T error", raw.expect_error_rate(), json_of(f)["raw_error"] or worst)
                instructions += [
                    ctx.add_instruction(
                        gate,
                        arity=1 if f.state == "T" else 3,
                        encoding=qre.LOGICAL,
                        space=f.qubits,
                        time=math.ceil(cycle * f.cycles / f.num_states),
                        error_rate=f.error,
                        transform=self,
                        source=[raw, *round_[3:]],
                    )
                    for gate in ([ids.T] if f.state == "T" else [ids.CCX, ids.CCZ])
                ]
            yield ctx.make_isa(*instructions)

    return SurfaceFactory


@functools.cache
def _transform() -> Any:
    """The class is made on first use, because its base class is optional."""
    qre, ids = _import("qdk.qre"), _import("qdk.qre.instruction_ids")
    base: Any = qre.ISATransform

    @dataclass
    class PlanFactory(base):
        plan: Plan
        code: Any

        @staticmethod
        def required_isa() -> Any:
            return qre.ISARequirements(qre.constraint(ids.T))

        def provided_isa(self, impl_isa: Any, ctx: Any) -> Iterator[Any]:
            raw, size = impl_isa[ids.T], tiles(self.plan)
            # The estimator offers the algorithm every instruction in its graph, so the factory's
            # codes go into a graph of their own, as those of RoundBasedFactory do.
            private = copy.copy(ctx)
            private._provenance = type(ctx._provenance)()
            for isa in self.code.enumerate(private):
                if (surgery := isa.get(ids.LATTICE_SURGERY)) is None:
                    raise MagicError("each of the factory's codes must provide lattice surgery")
                tile_error = surgery.expect_error_rate(size) / size
                try:
                    steps, error = footprint(self.plan, raw.expect_error_rate(), tile_error)
                except MagicError:
                    continue  # this code is too weak for a round's figures to hold
                if error < raw.expect_error_rate():
                    yield ctx.make_isa(
                        ctx.add_instruction(
                            ids.T,
                            encoding=qre.LOGICAL,
                            space=surgery.expect_space(size),
                            time=math.ceil(steps * surgery.expect_time(size)),
                            error_rate=error,
                            transform=self,
                            source=[raw],
                        )
                    )

    return PlanFactory
