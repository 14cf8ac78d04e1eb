"""Matrices, rotation lists, catalogues and circuits, as their users hold them."""

import contextlib
import functools
import json

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm2

import qiskit_magic as qm
from qiskit_magic.algebra import null_space, row_basis, to_strings
from qiskit_magic.interop import serialized
from qiskit_magic.protocols import as_layout, protocols_in
from tests.protocols.test_from_circuit import CCZ, FIFTEEN, by_hand
from tests.test_fuzzed_files import damaged, edited, fuzz, saved

TWENTY = qm.bravyi_haah_protocol(4)
G = as_layout(TWENTY).site_matrix.dense
RM = as_layout(qm.Protocol.from_rotations(FIFTEEN, 1)).site_matrix.dense
COLUMNS = [list(column) for column in TWENTY.rotations]
MIXED = [np.flatnonzero(c).tolist() for c in np.vstack([G[0], G[1:4] ^ G[0], G[4:]]).T]
CATALOGUE = {
    "scope": {"level": 3},
    "factories": [
        {"id": "8.3.2.a", "n": 8, "k": 3, "N": 4, "columns": CCZ},
        {"id": "20.4.2.a", "n": 20, "k": 4, "N": 7, "columns": COLUMNS},
        {"id": "20.4.2.b", "n": 20, "k": 4, "N": 7, "columns": MIXED},
        {"id": "9999.1.3", "n": 9999, "k": 1, "construction": {"family": "two-group"}},
    ],
}


def lines(rows, separator=""):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def paulis(rows, letter="Z"):
    return lines(rows).replace("0", "I").replace("1", letter)


TWENTY_FILES = {
    "matrix": lines(G),
    "outputs last": lines(np.vstack([G[4:], G[:4]]), " "),
    "two blocks": f"G1 = {G[:4].tolist()}\nG0 = {G[4:].tolist()}\n",
    "a gap": lines(G[:4]) + "\n" + lines(G[4:]),
    "numpy": saved(np.save, G),
    "market": saved(scipy.io.mmwrite, G.astype(int)),
    "json": json.dumps({"G": to_strings(G)}),
    "spreadsheet": ("sep=;\nMy factory;;\n" + lines(G, ";")).replace("\n", "\r\n").encode("utf-16"),
    "bit rows": lines(G.T, ","),
    "paulis": "# one to a line\n" + paulis(G.T),
    "signed paulis": "".join(f"{'+-'[i % 2]}{p}\n" for i, p in enumerate(paulis(G.T, "X").split())),
    "wires": "Wires of the 20-to-4\n" + lines(COLUMNS, " "),
    "wires from 1": lines([[w + 1 for w in c] for c in COLUMNS], ", "),
    "ragged csv": "\ufeff" + lines([[*map(float, c), *[""] * (7 - len(c))] for c in COLUMNS], ";"),
    "python": f"columns = {COLUMNS}\n",
    "indented": json.dumps(COLUMNS, indent=2),
    "sets": lines([[set(c)] for c in COLUMNS]),
    "sparse paulis": lines([[f"Z{w}" for w in c] for c in COLUMNS], "*"),
    "row": json.dumps(CATALOGUE["factories"][1]).encode("utf-16"),
    "row as text": json.dumps({"k": "4", "columns": [[*map(str, c)] for c in COLUMNS]}),
    "exponents": lines([[f"{w:E}" for w in c] for c in COLUMNS], "\t"),
    "row without k": json.dumps({"rotations": COLUMNS}),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="factory.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("kind", TWENTY_FILES)
def test_one_factory_in_every_layout(file, kind):
    p = qm.Protocol.from_file(file(TWENTY_FILES[kind]))
    assert p == TWENTY
    assert "Read as" in str(p)


CHECKS, HZ = RM[1:], null_space(RM)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (lines(CHECKS), "all-ones row was added"),
        (f"Hx\n{lines(CHECKS)}Hz\n{lines(HZ)}", "CSS code"),
        (f"{lines(HZ)}\n{lines(CHECKS)}", "CSS code"),
        (paulis(HZ) + paulis(CHECKS, "X"), "CSS code"),
        (lines([*RM, *CHECKS, *CHECKS, *CHECKS]), "17 × 15 matrix"),
        (qasm2.dumps(by_hand()).replace("\n", "\r\n").encode("utf-16"), "its readout has 1"),
        (serialized(by_hand(), "qasm3"), "its readout has 1"),
        (serialized(by_hand(readout=None), "qpy"), "15 noisy T gates and 4 checks"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_inferred_is_said(file, content, note):
    p = qm.Protocol.from_file(file(content))
    assert qm.analyze(p).output_error_series(5) == (0, 0, 0, 35, 105, 378)
    assert note in str(p)


@pytest.mark.parametrize("matrix", [G, RM, CHECKS], ids=["20", "15", "checks"])
def test_no_single_slip_is_read_as_another_factory(file, matrix):
    for place in np.ndindex(matrix.shape):
        slipped = matrix.copy()
        slipped[place] ^= 1
        with pytest.raises(qm.MagicError):
            qm.Protocol.from_file(file(lines(slipped)))


def test_options_settle_what_is_ambiguous(file):
    unchecked = file("0\n0 2\n0 2\n1\n")
    with pytest.raises(qm.MagicError, match=r"rotation 0.*outputs=K"):
        qm.Protocol.from_file(unchecked)
    assert qm.Protocol.from_file(unchecked, outputs=2).num_states == 2
    assert qm.Protocol.from_file(file(lines(G[::-1])), outputs=[6, 5, 4, 3]).num_states == 4
    short = file(lines(CHECKS[:3]))
    with pytest.raises(qm.MagicError, match="take the all-ones row with outputs=1"):
        qm.Protocol.from_file(short)
    assert qm.analyze(qm.Protocol.from_file(short, outputs=1)).order == 1
    mixed = file(lines(row_basis(RM)))
    with pytest.raises(qm.MagicError, match="layout=generator"):
        qm.Protocol.from_file(mixed)
    assert qm.analyze(qm.Protocol.from_file(mixed, layout="generator")).prefactor == 35
    square = file("11\n01\n")
    with pytest.raises(qm.MagicError, match="layout=rotations"):
        qm.Protocol.from_file(square, outputs=2)
    assert qm.Protocol.from_file(square, outputs=2, layout="rotations").rotations == ((0, 1), (1,))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "found no rows"),
        (lines(G[4:]), {}, "add the output rows"),
        (lines(G), {"outputs": 3}, "check wire 3 is not deterministic"),
        (lines(G), {"row": "a"}, "row does not apply"),
        (lines(G), {"layout": "rows"}, "layout"),
        (lines(COLUMNS, " ") + "3 3\n", {}, "line 21: '3 3' is not a list of distinct wires"),
        (lines(COLUMNS, " ") + "4000\n", {}, "the limits are"),
        ("XZ\nZX\nZZ\n", {}, "both X and Z type"),
        (json.dumps(CATALOGUE), {}, r"has 4 rows.*8\.3\.2\.a.*row=NAME"),
        (json.dumps(CATALOGUE), {"row": "20.4.2"}, r"2 rows named.*\(20.4.2.a, 20.4.2.b\)"),
        (json.dumps(CATALOGUE), {"row": "20.4.3"}, "no rows named"),
        (json.dumps(CATALOGUE), {"row": 4}, "position"),
        (json.dumps(CATALOGUE), {"row": 3}, "row 9999.1.3: it is too long"),
        (json.dumps(CATALOGUE)[:-9], {}, "not valid JSON"),
        (json.dumps({"n": 9, "k": 3, "columns": CCZ}), {}, "n is 9, but its columns have 8"),
        ("OPENQASM 2.0;\nqreg q[1];\nfoo q;", {}, "not valid OpenQASM"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals(file, content, options, message):
    with pytest.raises(qm.MagicError, match=f"factory.txt: .*{message}"):
        qm.Protocol.from_file(file(content), **options)


def test_catalogue_rows(file):
    path = file(json.dumps(CATALOGUE))
    for row in ("8.3.2.a", "8.3.2", 0):
        p = qm.Protocol.from_file(path, row=row)
        assert (p.name, p.target.name) == ("8.3.2.a", "CCZ")
    with pytest.warns(UserWarning, match="1 rows, the first of them 9999.1.3"):
        assert [p.name for p in protocols_in(path)] == ["8.3.2.a", "20.4.2.a", "20.4.2.b"]
    assert list(protocols_in(file(lines(G)))) == [TWENTY]


def test_digits_on_the_command_line_are_a_name_or_a_position(cli, file):
    columns = qm.get_protocol("ccz-8-to-1").rotations
    names = ["2.a", "0", "b", "8.3.2", "c"]
    path = file(json.dumps([{"id": name, "k": 3, "columns": columns} for name in names]))
    for row, name in [(0, "0"), (4, "c"), (8, "8.3.2")]:
        assert json.loads(cli("show", f"{path}:row={row}", "--json").out)["name"] == name
    assert "that position, b, or one whose name starts with it" in cli("show", f"{path}:row=2").err
    assert qm.Protocol.from_file(path, row=2).name == "b"


def test_a_row_with_no_name_is_not_named_for_its_k(file):
    row = {"k": 3, "columns": qm.get_protocol("ccz-8-to-1").rotations}
    assert qm.Protocol.from_file(file(json.dumps(row))).name == "8-to-1"


def test_paulis_with_indices_and_no_spaces(file):
    text = "\n".join("".join(f"Z{wire}" for wire in wires) for wires in TWENTY.rotations)
    assert qm.Protocol.from_file(file(text)) == TWENTY


def test_a_saved_protocol_keeps_its_name(tmp_path):
    qm.Protocol(1, qm.get_protocol("7").checks, name="ﬁrst²").save(path := tmp_path / "p.json")
    path.write_bytes(path.read_text().encode("utf-16"))
    assert qm.Protocol.from_file(path).name == "ﬁrst²"


def test_every_command_reads_them(cli, file):
    path, circuit = file(json.dumps(CATALOGUE)), file(qasm2.dumps(by_hand()), "a:b=c.qasm")
    run = cli("analyze", circuit, "--json")
    assert json.loads(run.out)["order"] == 3
    assert run.err.startswith(f"read {circuit} as a circuit with 15 noisy T gates")
    assert "FILE:row=NAME" in cli("show", path).err
    mixed = f"{path}:row=20.4.2.b"
    assert "4 × H up to a Clifford" in cli("show", mixed).err
    assert json.loads(cli("show", f"{mixed}:separated", "--json").out)["num_states"] == 4
    matrix = file(lines(G[::-1]), "g.csv")
    plan = ["plan", "--input-error", 1e-3, "--target-error", 1e-4, "--no-built-in", "--protocol"]
    assert "FILE:separated" in cli(*plan, mixed).err
    for command in (
        [*plan, f"{mixed}:separated"],
        ["circuit", f"{path}:row=0"],
        ["sample", f"{matrix}:outputs=3,4,5,6", "--eps", 0.01, "--shots", 10],
        ["simulate", circuit, "--eps", 0.01],
        ["sweep", circuit, f"{path}:row=1", "--eps", 0.01, "--shots", 10, "--workers", 1],
    ):
        assert cli(*command).code == 0, command
    for bad, message in [("rows=1", "takes the options"), ("outputs=a", "a number, or a list")]:
        assert message in cli("show", f"{path}:{bad}").err


@functools.cache
def originals():
    texts = [*TWENTY_FILES.values(), lines(CHECKS), paulis(HZ) + paulis(CHECKS, "X")]
    texts += [json.dumps(CATALOGUE), *[qasm2.dumps(by_hand())] * 6]
    return [text.encode() if isinstance(text, str) else text for text in texts]


@fuzz
@given(
    damaged(originals) | edited([CATALOGUE, CATALOGUE["factories"][0]]),
    st.sampled_from([{}, {}, {"outputs": 1}, {"outputs": [4]}, {"row": "8"}, {"t_count": 15}]),
)
def test_any_bytes_give_a_protocol_or_a_magic_error(tmp_path_factory, data, options):
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_bytes(data)
    with contextlib.suppress(qm.MagicError):
        assert "noisy T" in str(qm.Protocol.from_file(path, **options))
