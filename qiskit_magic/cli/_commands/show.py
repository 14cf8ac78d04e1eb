"""``qiskit-magic show``."""

from pathlib import Path
from typing import Annotated

import typer

from qiskit_magic._base._report import Table
from qiskit_magic.cli._arguments import InnerFile, OuterFile, ProtocolName, resolve_protocol
from qiskit_magic.cli._output import JsonFlag, emit


def command(
    name: ProtocolName = None,
    inner: InnerFile = None,
    outer: OuterFile = None,
    save: Annotated[Path | None, typer.Option(help="Also save the protocol to this file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a protocol's costs and its checks."""
    protocol = resolve_protocol(name, inner, outer)
    if save is not None:
        protocol.save(save)
    checks, rows = [], []
    for index, routine in enumerate(protocol._layout.routines):
        check = routine.check
        kind = "normal" if check.code.is_normal else "hyperbolic"
        checks.append(
            {"code": check.code._label, "kind": kind, "t_count": routine.t_count}
            | {key: getattr(check, key) for key in ("targets", "idle", "stabilizer")}
            | {"read_syndrome": check.read_syndrome, "compressed": check.compressed}
        )
        notes = {
            f"W({check._operator})": protocol.target.num_qubits > 1,
            f"holds {list(check.idle)}": check.idle,
            f"narrowed to k = {routine.code.k}": routine.code.k < check.code.k,
            "compressed" if check.compressed else "unread": not check.read_syndrome,
        }
        remarks = ", ".join([kind, *(note for note, applies in notes.items() if applies)])
        rows.append((index, check.code._label, list(check.targets), routine.t_count, remarks))
    steps = Table("Checks", rows, ("", "code", "targets", "T", "kind"))
    if protocol.rotations:
        wires = [(index, list(column)) for index, column in enumerate(protocol.rotations)]
        steps = Table("Rotations", wires, ("", "wires"))
    data = protocol._figures() | {"checks": checks, "rotations": protocol.rotations}
    emit(as_json, data, protocol, steps)
