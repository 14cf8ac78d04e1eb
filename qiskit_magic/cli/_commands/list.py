"""``qiskit-magic list``."""

from qiskit_magic._base import Table, json_of
from qiskit_magic.cli._output import JsonFlag, emit


def command(as_json: JsonFlag = False) -> None:
    """List the catalogue of protocols."""
    from qiskit_magic.catalogue import CATALOGUE, get_protocol

    entries = [(entry, get_protocol(name)) for name, entry in CATALOGUE.items()]
    data = [json_of(p) | {"aliases": e.aliases, "summary": e.summary} for e, p in entries]
    rows = [
        (
            p.name,
            ", ".join(entry.aliases),
            p.t_count,
            f"{p.num_states} {p.target.name}",
            f"{p.num_qubits}/{p.compact_qubits}",
            entry.summary,
        )
        for entry, p in entries
    ]
    header = ("name", "aliases", "T", "outputs", "qubits", "made of")
    emit(as_json, data, Table("Catalogue", rows, header, ["Qubits are encoded/compact."]))
