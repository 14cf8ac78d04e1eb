"""Arguments that several subcommands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from qiskit_magic._base import MagicError

if TYPE_CHECKING:
    from qiskit_magic.protocols import Protocol

ProtocolName = Annotated[
    str | None,
    typer.Argument(
        metavar="PROTOCOL", help="A name or alias from `qiskit-magic list`, or a saved file."
    ),
]
InnerFile = Annotated[
    Path | None, typer.Option("--inner", help="An inner code file, in place of PROTOCOL.")
]
OuterFile = Annotated[Path | None, typer.Option("--outer", help="The outer code file for --inner.")]
Eps = Annotated[float, typer.Option("--eps", help="The fault probability of each T gate.")]
StateError = Annotated[
    float | None, typer.Option(help="The error of inputs other than |H>. [default: eps]")
]
RotationError = Annotated[
    float | None, typer.Option(help="The error of small rotations. [default: eps]")
]
Seed = Annotated[int | None, typer.Option(help="Makes the run repeatable.")]


def resolve_protocol(
    name: str | None, inner: Path | None = None, outer: Path | None = None
) -> "Protocol":
    """The protocol that the arguments name. A catalogue name wins over a file of that name."""
    from qiskit_magic.catalogue import NAMES, get_protocol
    from qiskit_magic.codes import InnerCode, OuterCode, code_label
    from qiskit_magic.protocols import Protocol

    if name is None and inner is not None and outer is not None:
        code, checks = InnerCode.from_file(inner), OuterCode.from_file(outer)
        label = f"{code_label(code)} with {checks.num_checks} × {checks.num_outputs} outer code"
        return Protocol.from_codes(code, checks, name=label)
    if name is None or inner is not None or outer is not None:
        raise MagicError(
            "give either a protocol's name or file, or both --inner and --outer; "
            "`qiskit-magic list` shows the names"
        )
    path = Path(name)
    if name not in NAMES and (path.exists() or path.suffix or len(path.parts) > 1):
        return Protocol.load(path)
    return get_protocol(name)
