import json

import pytest

import qiskit_magic as qm
from qiskit_magic.protocols import renamed

ASK = ("plan", "--input-error", 1e-3, "--target-error")


def test_table_json_and_saved_rounds(cli, tmp_path):
    arguments = (*ASK, 5e-12, "--max-qubits", 50)
    assert "25.9 noisy T per accepted output, on 32 qubits in the encoded" in cli(*arguments).out
    data = json.loads(cli(*arguments, "--json", "--save", tmp_path / "plan").out)
    saved = qm.Protocol.load(tmp_path / "plan" / "round-1.json")
    assert data["cost"] == pytest.approx(qm.analyze(saved).cost(1e-3))
    assert [step["name"] for step in data["rounds"]] == [saved.name]
    (tmp_path / "plan" / "round-2.json").write_text("older")
    assert "round-2.json" in cli(*arguments, "--save", tmp_path / "plan").err


def test_own_protocols_the_tradeoff_and_its_plot(cli, tmp_path, monkeypatch):
    renamed(qm.get_protocol("7"), "mine").save(tmp_path / "mine.json")
    arguments = (*ASK, 1e-9, "--protocol", tmp_path / "mine.json", "--no-built-in")
    monkeypatch.setattr("qiskit_magic.planning._tradeoff.MAX_STEPS", 5)
    monkeypatch.setattr("qiskit_magic.cli._commands.plan._TARGETS", (1e-6, 1e-12))
    run = cli(*arguments, "--plot", tmp_path / "cost.png")
    assert run.out.count("Bravyi–Haah") == 2 and "mine → mine" in run.out
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")
    rows = json.loads(cli(*arguments, "--tradeoff", "--json").out)["tradeoff"]["max_qubits"]
    assert rows[0]["best"] is None and rows[-1]["best"]["num_qubits"] == 16
    assert rows[-1]["baseline"]["cost"] <= rows[-1]["bravyi_haah"]["cost"]
    assert rows[-1]["bravyi_kitaev"]["form"] == "recycled"


def test_ccz_restart_and_a_catalogue_file(cli, tmp_path):
    names = {"fifteen": "15", "eight": "ccz-8-to-1"}
    rows = [
        {"id": key, "k": p.num_outputs, "columns": p.rotations}
        for key, p in zip(names, map(qm.get_protocol, names.values()), strict=True)
    ]
    (tmp_path / "rows.json").write_text(json.dumps(rows))
    own = ("--protocol", tmp_path / "rows.json", "--protocol", "17", "--no-built-in", "--json")
    for target, steps in (1e-12, ["fifteen", False]), (1e-20, ["color-49-to-1", True]):
        data = json.loads(cli(*ASK, target, *own, "--state", "CCZ", "--restart").out)
        assert [[s["name"], s["restart"]] for s in data["rounds"]] == [steps, ["eight", False]]
        assert (data["state"], data["cost_interval"]) == ("CCZ", None)


def test_the_clifford_floor_is_said_once(cli, recwarn):
    run = cli(*ASK, 1e-7, "--max-qubits", 8, "--clifford-error", 1e-4)
    assert (run.code, run.out.count("a floor above the target"), len(recwarn)) == (0, 1, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1e-9, "--max-qubits", 8, "--protocol", "7", "--no-built-in"), "the least error is"),
        ((0,), "target_error must be"),
        ((1e-9, "--protocol", "ccz"), "T-type"),
        ((1e-9, "--plot", "cost.txt"), "suffix"),
    ],
)
def test_refusals_are_one_line(cli, arguments, message):
    run = cli(*ASK, *arguments)
    assert (run.code, run.out, run.err.count("\n")) == (1, "", 1) and message in run.err
