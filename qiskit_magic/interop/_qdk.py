"""A plan as a T factory for the resource estimator of Microsoft's QDK."""

import copy
import functools
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from qiskit_magic._base import MagicError, import_extra
from qiskit_magic.planning import Plan, as_factory, footprint, tiles


def qdk_factory(plan: Plan, *, code: Any = None) -> Any:
    """A `qdk.qre.ISAQuery` that provides logical T states by running a plan.

    Use it where ``RoundBasedFactory.q()`` would go. Raw T states have the architecture's T error
    or the plan's input error, whichever is higher. docs/estimators.md gives the layout. If this
    call is the first to import qdk, its telemetry is off unless QDK_PYTHON_TELEMETRY is set.

    Args:
        plan: What `plan` returned.
        code: A query for the codes that the factory may be built from, each of which provides
            lattice surgery. By default ``SurfaceCode.q()``, with all of its distances. They are
            the factory's alone: the algorithm keeps the codes of its own query.
    """
    plan, qre = as_factory(plan), _import("qdk.qre")
    code = _import("qdk.qre.models").SurfaceCode.q() if code is None else code
    if not isinstance(code, qre.ISAQuery):
        raise MagicError(f"code must be an ISAQuery such as SurfaceCode.q(), got {code!r:.60}")
    return _transform().q(plan=plan, code=code)


def _import(module: str) -> ModuleType:
    os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
    return import_extra(module, "qdk")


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
