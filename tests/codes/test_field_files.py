"""JSON and YAML documents, as collections of codes publish them."""

import json

import numpy as np
import pytest
import yaml

from qiskit_magic import InnerCode, MagicError, OuterCode, SizeLimitError, qudits

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = ["0001111", "0110011", "1010101"]
H = [[int(bit) for bit in row] for row in ROWS]
SUPPORTS = [np.flatnonzero(row).tolist() for row in H]
FROM_ONE = [[qubit + 1 for qubit in row] for row in SUPPORTS]
PAULIS = [row.replace("0", ".").replace("1", letter) for letter in "XZ" for row in ROWS]
SYMPLECTIC = np.kron(np.eye(2, dtype=int), H).tolist()

DOCUMENTS = {
    "supports": {
        "n": 7,
        "k": 1,
        "checks": {"X": SUPPORTS, "Z": SUPPORTS},
        "distance": {"d": 3, "X": {"witness": [0, 1, 2]}},
        "layout": {"points": [[0.5, 1.5]]},
    },
    "supports from 1": {"num_qubits": 7, "supports": FROM_ONE},
    "supports as floats": {"n": 7.0, "checks": [list(map(float, row)) for row in SUPPORTS]},
    "supports as text": {"n": "7", "checks": [list(map(str, row)) for row in SUPPORTS]},
    "suffixed names": {"n": 7, "checks_x": SUPPORTS, "checks_z": SUPPORTS, "logicals_x": [[0, 1]]},
    "lines in a string": {"stabs": "\n".join(PAULIS), "n": 7, "k": 1, "d": 3, "id": "X1"},
    "words in a string": {"stabilizers": " ".join(PAULIS), "n": 7, "tags": ["small"]},
    "two strings": {"hx": "\n".join(ROWS), "hz": "\n".join(ROWS)},
    "no bar": {"n": 7, "h": SYMPLECTIC, "logical": [[1] * 7 + [0] * 7], "tags": ["CSS"]},
    "inside code": {"version": 2, "code": {"n": 7, "hx": H, "hz": H}},
    "bit strings": {"name": "Steane", "rows": ROWS},
}
WRITERS = {
    "json": json.dumps,
    "block yaml": yaml.safe_dump,
    "mixed yaml": lambda fields: yaml.safe_dump(fields, default_flow_style=None),
}


@pytest.fixture
def write(tmp_path):
    def write(text, name="code.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", DOCUMENTS)
def test_each_kind_of_document(write, name, writer):
    path = write(WRITERS[writer](DOCUMENTS[name]), "code.yaml")
    assert InnerCode.from_file(path).stabilizers.tolist() == H


@pytest.mark.parametrize(
    "text",
    [
        "h:\n" + "".join(f"  - {row}\n" for row in ROWS),
        "---\nstabilizers: |\n" + "".join(f"  {row}\n" for row in PAULIS),
        f"name: Steane\nh: {H}\nlogical: [[1, 1, 1, 1, 1, 1, 1]]\n",
        "n: 7\n" + "\n".join(ROWS),
        "name: Steane\nH:\n" + "".join(f"  {' '.join(row)}\n" for row in ROWS),
        "name: Steane\n" + "".join(f"g{i}: {row}\n" for i, row in enumerate(PAULIS)),
    ],
)
def test_yaml_is_told_from_rows_under_headings_by_its_content(write, text):
    assert InnerCode.from_file(write(text)).stabilizers.tolist() == H


def test_an_outer_code_from_supports_keeps_an_unchecked_output(write):
    path = write(json.dumps({"n": 4, "checks": [[0, 1], [1, 2]]}))
    assert OuterCode.from_file(path).matrix.tolist() == [[1, 1, 0, 0], [0, 1, 1, 0]]


def test_a_nested_distance_is_checked(write):
    with pytest.warns(UserWarning, match=r"states \[\[7,1,5\]\]"):
        InnerCode.from_file(write(json.dumps(DOCUMENTS["supports"] | {"distance": {"d": 5}})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"checks: {SUPPORTS}", "give the number of qubits"),
        (f"n: 6\nchecks: {SUPPORTS}", "qubits 0 to 6, but n is 6"),
        (f"n: 8\nchecks: {FROM_ONE}", "from 0 or from 1"),
        ("n: 4\nchecks: [[0, 1]]", "bits or lists of qubits"),
        (f"n: 7\nchecks: {{X: {SUPPORTS}, Z: {SUPPORTS[:2]}}}", "not weakly self-dual"),
        (f"n: 7\nh: {SYMPLECTIC[:-1]}", "not weakly self-dual"),
        ("n: 4\nh:\n - [1, 1, 1, 1]\nh:\n - [1, 1, 0, 0]", "line 4: 'h' is repeated"),
        ("n: 4\nh:\n - [1, 1, 1, 1\n", "line 4: this is not valid YAML"),
        ("h: &a [*a]", "nested too deeply"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(MagicError, match=message):
        InnerCode.from_file(write(text, "code.yml"))


def test_sizes_are_refused_before_they_are_built(write):
    doubling = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
    for text in doubling, json.dumps({"n": 10**12, "checks": SUPPORTS}):
        with pytest.raises(SizeLimitError):
            InnerCode.from_file(write(text, "code.yaml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_qudit_code_from_a_spreadsheet(write, encoding):
    path = write('"1";"1";"1";"1";"1"\r\n;;;;\r\n0;1;2;3;4\r\n', encoding=encoding)
    assert qudits.InnerCode.from_file(5, path).stabilizers.tolist() == [[1] * 5, [0, 1, 2, 3, 4]]
    with pytest.raises(MagicError, match="empty cell"):
        qudits.InnerCode.from_file(3, write("1,,1,1"))
