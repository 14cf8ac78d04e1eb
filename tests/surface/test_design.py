"""The search, against Litinski's table and against a design's neighbours."""

import itertools
import json
from dataclasses import replace

import pytest

import qiskit_magic as qm
from qiskit_magic.surface import CULTIVATION, Cultivation, Factory, Level, design, front
from tests.surface import channels, litinski

FIFTEEN, CCZ = qm.get_protocol("15"), qm.get_protocol("ccz-8-to-1")
FEW = {"protocols": [FIFTEEN, CCZ], "built_in": False}


@pytest.mark.parametrize("row", litinski.TABLE, ids=lambda row: f"{row.p}-{row.error}")
def test_no_row_of_litinskis_table_is_cheaper(row):
    # The whole catalogue takes longer, and benchmarks/surface.py runs it.
    names = {litinski.FIFTEEN, row.name or litinski.FIFTEEN}
    names = {litinski.FIFTEEN, "17"} if row.error in (1.4e-10, 2.6e-11) else names
    factory = design(
        physical_error=row.p,
        target_error=row.error,
        state=row.state,
        max_qubits=row.qubits,
        cultivation=False,
        protocols=map(qm.get_protocol, sorted(names)),
        built_in=False,
    )
    assert factory.error <= row.error
    assert factory.qubits <= row.qubits
    assert factory.qubit_cycles <= 1.01 * row.volume


def test_one_level_of_49_to_1_beats_two_levels():
    factory = design(physical_error=1e-3, target_error=2e-11, max_qubits=17_000, cultivation=False)
    assert factory.error <= 2e-11
    assert factory.qubits <= 17_000
    assert factory.qubit_cycles < 1.5e6
    (level,) = factory.levels
    rates = channels.injection(level, 1e-3, 1e-3)
    assert factory.error == pytest.approx(
        channels.figures(level, 1e-3, rates, level.dm)[1], rel=5e-3, abs=0
    )


def test_ccz_from_cultivation():
    factory = design(physical_error=1e-3, target_error=3e-13, state="CCZ")
    assert (factory.state, factory.cultivation in CULTIVATION) == ("CCZ", True)
    assert factory.error <= 3e-13
    assert factory.qubit_cycles < 1.86e6


def test_no_neighbour_of_a_design_is_cheaper():
    target = 1e-9
    found = design(physical_error=1e-3, target_error=target, state="CCZ", cultivation=False, **FEW)
    first, second = found.levels
    volumes = []
    for steps in itertools.product((-2, 0, 2), repeat=7):
        a = [
            d + s for d, s in zip((first.dx, first.dz, first.dm, first.copies), steps, strict=False)
        ]
        b = [d + s for d, s in zip((second.dx, second.dz, second.dm), steps[4:], strict=True)]
        levels = [Level(FIFTEEN, *a, schedule=litinski.FIRST), Level(CCZ, *b)]
        if (factory := Factory(levels, physical_error=1e-3)).error <= target:
            volumes.append(factory.qubit_cycles)
    assert found.qubit_cycles <= 1.001 * min(volumes)


def test_the_front_runs_from_small_to_fast():
    question = {"physical_error": 1e-3, "target_error": 1e-10, "cultivation": False} | FEW
    calls = []
    result = front(**question, progress=lambda *call: calls.append(call))
    assert calls == [(done + 1, len(calls)) for done in range(len(calls))]
    assert len(result.factories) > 3
    for a, b in itertools.pairwise(result.factories):
        assert a.qubits < b.qubits
        assert a.cycles / a.num_states > b.cycles / b.num_states
    assert max(factory.error for factory in result.factories) <= 1e-10
    assert result.cheapest._figures() == design(**question)._figures()
    assert len(json.loads(json.dumps(result._figures()))) == len(result.factories)
    assert "Model: Litinski's" in str(result)
    smallest = result.factories[0]
    assert smallest.levels[-1].strips == 1
    assert design(**question, max_qubits=smallest.qubits).qubits <= smallest.qubits
    with pytest.raises(qm.MagicError, match=r"the smallest found has [0-9,]+, so raise max_qubits"):
        design(**question, max_qubits=1000)


@pytest.mark.parametrize(
    ("p", "volume", "note"),
    [(1e-3, 37_819, ""), (7e-4, 37_819, "worse row, 0.001"), (4e-4, 9_227, "worse row, 0.0005")],
)
def test_cultivation_alone_takes_the_next_worse_row(p, volume, note):
    factory = design(physical_error=p, target_error=1e-8, **FEW)
    assert factory.levels == ()
    assert factory.qubit_cycles == pytest.approx(volume)
    assert "Cultivation alone is cheapest" in str(factory)
    assert [n[-len(note) - 1 : -1] for n in factory.notes if "worse row" in n] == [note] * bool(
        note
    )


def test_the_cultivation_table_is_not_extrapolated():
    factory = design(physical_error=1.1e-3, target_error=1e-6, **FEW)
    assert factory.cultivation is None
    assert "its table ends at a physical error of 0.001" in factory.notes[-1]


def test_the_cultivation_table_can_be_replaced():
    worse = [replace(row, error=10 * row.error) for row in CULTIVATION]
    factory = design(physical_error=1e-3, target_error=1e-8, cultivation=worse, **FEW)
    assert factory.qubit_cycles == pytest.approx(127_164)
    assert factory.model == "your cultivation figures"
    own = Cultivation(physical_error=3e-3, error=1e-5, qubit_cycles=9000, qubits=1300, distance=25)
    factory = design(physical_error=2e-3, target_error=1e-9, cultivation=[own], **FEW)
    assert (factory.cultivation, len(factory.levels)) == (own, 1)


def test_two_levels_after_cultivation_reach_further():
    factory = design(physical_error=1e-3, target_error=1e-20, state="CCZ", **FEW)
    assert factory.error <= 1e-20
    assert [level.protocol for level in factory.levels] == [FIFTEEN, CCZ]
    assert factory.cultivation


def test_a_users_law_and_raw_error():
    def law(p, d):
        return 0.03 * (p / 0.006) ** ((d + 1) / 2)

    noise = {"physical_error": 1e-3, "raw_error": 1e-2, "logical_error": law}
    factory = design(target_error=1e-9, cultivation=False, **noise, **FEW)
    assert factory.error == Factory(factory.levels, **noise).error <= 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"physical_error": 0.02}, "threshold"),
        ({"target_error": 0}, "at least"),
        ({"target_error": 1e-80}, "no factory of one or two levels.*raise target_error"),
        ({"physical_error": 9e-3}, "distances up to 199"),
        ({"state": "CS"}, "state must be one of"),
        ({"max_qubits": 0}, "max_qubits"),
        ({"cultivation": "yes"}, "True, False or a list"),
        ({"protocols": FIFTEEN}, "list of Protocol"),
        ({"protocols": [qm.get_protocol("mek")]}, "all normal"),
        ({"protocols": [CCZ]}, "no candidate makes T"),
        ({"progress": 1}, "progress"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(qm.MagicError, match=message):
        design(**{"physical_error": 1e-3, "target_error": 1e-10} | FEW | options)
