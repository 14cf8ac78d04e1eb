"""``qiskit-magic sample``."""

import dataclasses
from typing import Annotated

import typer

from qiskit_magic._base import json_of, table_of
from qiskit_magic.cli._arguments import (
    Eps,
    InnerFile,
    OuterFile,
    ProtocolName,
    RotationError,
    Seed,
    StateError,
    resolve_protocol,
)
from qiskit_magic.cli._output import JsonFlag, emit, progress_bar


def command(
    name: ProtocolName = None,
    inner: InnerFile = None,
    outer: OuterFile = None,
    eps: Eps = 0.01,
    shots: Annotated[
        float,
        typer.Option(metavar="N", help="The number of runs. [default: 1e7]", show_default=False),
    ] = 1e7,
    seed: Seed = None,
    state_error: StateError = None,
    rotation_error: RotationError = None,
    as_json: JsonFlag = False,
) -> None:
    """Count accepted and wrong runs with the Pauli-frame sampler."""
    from qiskit_magic._base import validate
    from qiskit_magic.sampling import sample

    protocol = resolve_protocol(name, inner, outer)
    with progress_bar("Sampling") as progress:
        samples = sample(
            protocol,
            eps,
            shots=validate.integer("shots", shots, 1),
            seed=seed,
            state_error=state_error,
            rotation_error=rotation_error,
            progress=progress,
        )
    data = {"protocol": protocol.name, "eps": eps, "seed": seed}
    data |= {"state_error": state_error, "rotation_error": rotation_error}
    table = dataclasses.replace(
        table_of(samples), title=f"Samples of {protocol.name} at ε = {eps:g}"
    )
    emit(as_json, data | json_of(samples), table)
