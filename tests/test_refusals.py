"""Requests that could never finish, and paths that lead nowhere, get an error at once."""

import itertools
import os

import pytest

import qiskit_magic as qm

STEANE, CODE, VAST = qm.get_protocol("7"), qm.codes.steane(), range(10**10)


def on_blocks(**options):
    return qm.MagicSimulator(0.01).run(STEANE.circuit("blocks"), **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qm.sample(STEANE, 0, shots=1e30),
        lambda: qm.sample(STEANE, 0.01, shots=10**5000),
        lambda: qm.sample(STEANE, 0.01, shots=1e18),
        lambda: qm.sweep(STEANE, 0.01, shots=1e30),
        lambda: qm.sweep(STEANE, 0.01, shots=1e17, engines="aer"),
        lambda: qm.sweep(STEANE, VAST, shots=1),
        lambda: qm.sweep(itertools.repeat(STEANE), 0.01, shots=1),
        lambda: qm.simulate(STEANE, 0.01, shots=1e30),
        lambda: qm.simulate(STEANE, 0.01, shots=1e16, method="shots"),
        lambda: on_blocks(shots=1e30),
        lambda: on_blocks(shots=1e17),
        lambda: on_blocks(shots=1e13, memory=True),
        lambda: qm.MagicSimulator(0.01).run(VAST),
        lambda: qm.Check(CODE, VAST),
        lambda: qm.Check(CODE, range(10**30)),
        lambda: qm.Check(CODE, [0], idle=itertools.count()),
        lambda: qm.Protocol(1, VAST),
        lambda: qm.Protocol.from_rotations([VAST], 1),
        lambda: qm.qudits.Protocol(1, VAST),
        lambda: qm.InnerCode(VAST),
        lambda: qm.OuterCode([VAST]),
        lambda: qm.with_faults(STEANE.circuit(), VAST),
        lambda: qm.analyze(STEANE).output_error(VAST),
        lambda: qm.plotting.plot_errors(STEANE, VAST),
    ],
)
def test_a_hopeless_request(call):
    with pytest.raises(qm.SizeLimitError):
        call()


def test_many_shots_are_run_where_they_are_cheap():
    assert qm.sample(STEANE, 1e-12, shots=1e15, seed=1).shots == 10**15


@pytest.mark.skipif(os.name != "posix", reason="makes symbolic links")
@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("a.json", STEANE.save),
        ("a.json", lambda path: STEANE.save(path / "b.json")),
        ("a.json", qm.Protocol.load),
        ("a.txt", qm.InnerCode.from_file),
        ("a.qpy", lambda path: qm.interop.save_circuit(STEANE.circuit(), path)),
        ("a.qasm", lambda path: qm.interop.load_circuit(path)),
        ("a.csv", qm.Sweep.load),
        ("a.csv", lambda path: qm.sweep(STEANE, 0.1, shots=1, path=path)),
    ],
)
def test_a_loop_of_symbolic_links(name, use, tmp_path):
    (path := tmp_path / name).symlink_to(name)
    with pytest.raises(qm.MagicError, match=r"cannot (read|write) .*symbolic links"):
        use(path)
    assert path.is_symlink() and list(tmp_path.iterdir()) == [path]
