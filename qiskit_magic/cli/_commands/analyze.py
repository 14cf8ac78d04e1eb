"""``qiskit-magic analyze``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qiskit_magic._base import MagicError, SizeLimitError, Table, json_of, validate
from qiskit_magic.cli._arguments import (
    InnerFile,
    OuterFile,
    ProtocolName,
    RotationError,
    StateError,
    resolve_protocol,
)
from qiskit_magic.cli._output import JsonFlag, emit

if TYPE_CHECKING:
    from qiskit_magic.analysis import Analysis

_QUANTITIES = {
    "acceptance": "acceptance",
    "output_error": "output error",
    "marginal_error": "error per output",
    "cost": "T per accepted output",
}


def command(
    name: ProtocolName = None,
    inner: InnerFile = None,
    outer: OuterFile = None,
    eps: Annotated[
        list[float] | None,
        typer.Option(metavar="<float>", help="A fault probability to evaluate at; repeatable."),
    ] = None,
    state_error: StateError = None,
    rotation_error: RotationError = None,
    reorder: Annotated[bool, typer.Option("--reorder", help="Reorder the checks first.")] = False,
    save: Annotated[Path | None, typer.Option(help="Save the reordered protocol.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Give and explain a protocol's exact order, prefactor and error."""
    from qiskit_magic.analysis import analyze
    from qiskit_magic.analysis import reorder as reordered
    from qiskit_magic.codes import code_label

    rates = [validate.error_rate("eps", rate) for rate in eps or ()]
    if save is not None and not reorder:
        raise MagicError("--save goes with --reorder; `show --save` saves a protocol as it is")
    protocol = resolve_protocol(name, inner, outer)
    if reorder:
        protocol = reordered(protocol)
    if save is not None:
        protocol.save(save)
    r = analyze(protocol, state_error=state_error, rotation_error=rotation_error)
    keys = ("order", "prefactor", "threshold", "gamma", "is_exact", "valid_up_to")
    data = json_of(protocol) | {key: getattr(r, key) for key in keys}
    tables: list[object] = [r]
    if reorder:
        data["checks"] = [check.targets for check in protocol.checks]
        order = [(code_label(c.code), list(c.targets)) for c in protocol.checks]
        tables.append(Table("Checks, reordered", order))
    if r.is_exact:
        data["series"] = {k: getattr(r, f"{k}_series")() for k in _QUANTITIES if k != "cost"}
    rates = rates or [rate for rate in (1e-2, 1e-3, 1e-4) if rate <= r.valid_up_to]
    data["values"], values = _values(r, rates)
    data["explanation"], explanation = _explanation(r)
    emit(as_json, data, *tables, *[values] * bool(rates), explanation)


def _values(r: "Analysis", rates: list[float]) -> tuple[list[dict[str, Any]], Table]:
    if (highest := max(rates, default=0)) > r.valid_up_to:
        raise MagicError(
            f"this protocol is too large for exact values, and approximations are known to hold "
            f"only up to eps = {r.valid_up_to:.2g}, got {highest:g}; use `qiskit-magic sample`"
        )
    data = [{"eps": rate} | {key: getattr(r, key)(rate) for key in _QUANTITIES} for rate in rates]
    style = "{:.7g}" if r.is_exact else "≈ {:.2g}"
    rows = [[f"{row['eps']:g}", *(style.format(row[key]) for key in _QUANTITIES)] for row in data]
    title = "Exact values" if r.is_exact else "Approximate values"
    return data, Table(title, rows, ("ε", *_QUANTITIES.values()))


def _explanation(r: "Analysis") -> tuple[dict[str, Any] | None, object]:
    try:
        found = r.explain()
    except SizeLimitError as error:
        return None, f"No explanation: {error}."
    keys = ("order", "missed_inputs", "hidden_inputs", "logical", "rotations")
    faults = [fault._asdict() for fault in found.smallest_fault]
    return {key: getattr(found, key) for key in keys} | {"smallest_fault": faults}, found
