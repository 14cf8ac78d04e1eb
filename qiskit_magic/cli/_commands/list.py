"""``qiskit-magic list``."""

from qiskit_magic._base import Table, json_of
from qiskit_magic.cli._output import JsonFlag, emit


def command(as_json: JsonFlag = False) -> None:
    """List the catalogue of protocols."""
    from qiskit_magic.catalogue import CATALOGUE, NAMED, get_protocol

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
    rows += [
        (e.name, ", ".join(e.aliases), e.t_count, f"{e.num_states} {e.state}", "", e.summary)
        for e in NAMED.values()
        if not e.listed
    ]
    notes = [
        "Qubits are encoded/compact.",
        "The rows without them are large, and are left out of --json and list_protocols().",
    ]
    header = ("name", "aliases", "T", "outputs", "qubits", "made of")
    emit(as_json, data, Table("Catalogue", rows, header, notes))
