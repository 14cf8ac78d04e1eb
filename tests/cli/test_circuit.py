import json
import sys

import pytest

import qiskit_magic as qm

STEANE = qm.get_protocol("7")


def test_it_draws_by_default(cli):
    assert "Enc 7" in cli("circuit", "7").out
    assert "Enc 7" not in cli("circuit", "7", "--gates").out
    assert " if inject[" in cli("circuit", "7", "--form", "compact", "--inject").out


@pytest.mark.parametrize("suffix", ["qasm", "qasm3", "qpy"])
def test_a_saved_circuit_gives_the_reference_error(cli, tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    run = cli("circuit", "7", "--form", "compact", "--no-readout", "--save", path, "--json")
    facts, circuit = json.loads(run.out), qm.interop.load_circuit(path)
    assert (facts["path"], facts["num_qubits"], facts["t_count"]) == (str(path), 5, 15)
    assert [register.name for register in circuit.cregs] == ["check"]
    assert qm.simulate(STEANE, 0.01, circuit=circuit).output_error == pytest.approx(3.608768397e-5)


def test_text_formats_are_printed(cli):
    expected = qm.interop.to_qasm(STEANE.circuit(output="T"), version=3)
    assert cli("circuit", "7", "--format", "qasm3", "--output", "T").out == expected
    run = cli("circuit", "7", "--format", "stim", "--eps", 0.01, "--json")
    assert json.loads(run.out)["text"] == qm.interop.to_stim(STEANE, 0.01)


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml"), ("txt", b" "), ("stim", b"R_Y")],
)
def test_the_suffix_chooses_the_format(cli, tmp_path, suffix, start):
    assert cli("circuit", "4", "-o", tmp_path / f"a.{suffix}").out.startswith("Wrote ")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("", "give either"),
        ("7 --format quil", "--format must be"),
        ("7 --format qpy", "--save"),
        ("7 -o old.doc", "suffix"),
        ("7 -o absent/a.qasm", "cannot write"),
        ("7 -o old.qasm --form small", "form must be"),
        ("7 -o old.qasm --inject", "OpenQASM 3"),
        ("7 -o old.qasm --eps 0.1", "--format stim"),
        ("7 -o old.qasm --gates", "for drawings"),
        ("7 --format stim --no-readout", "--no-readout"),
        ("7 --format stim --eps 2", "eps must be"),
        ("7 --fold 0", "fold must be"),
        ("ccz --output T", "T-type"),
    ],
)
def test_bad_input_gives_one_line_and_leaves_the_file(cli, tmp_path, monkeypatch, args, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.qasm").write_text("old")
    run = cli("circuit", *args.split())
    assert run.code == 1 and message in run.err and run.err.count("\n") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_image_needs_no_extra(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylatexenc", None)
    assert cli("circuit", "7", "-o", tmp_path / "a.png").code == 0


def test_show_draws_the_protocol(cli, tmp_path):
    assert cli("show", "17", "--plot", tmp_path / "a.svg").out == cli("show", "17").out
    assert "[[17,1,5]]" in (tmp_path / "a.svg").read_text("utf-8")
    assert "suffix" in cli("show", "17", "--plot", tmp_path / "a.doc").err
