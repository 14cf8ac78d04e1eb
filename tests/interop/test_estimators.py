"""Against the real packages."""

import math
import os
import pickle
import subprocess
import sys

import pytest
from qdk import qre
from qdk.qre import instruction_ids as ids
from qdk.qre import models, property_keys
from qualtran import surface_code
from qualtran.resource_counting import GateCounts

import qiskit_magic as qm
from qiskit_magic.protocols import renamed

STEANE = qm.get_protocol("7")
STEPS = 15 + 7 + 2  # T gates, measurements, delivery


def plan_of(protocol, target, **options):
    options = {"input_error": 1e-3, "protocols": [protocol], "built_in": False} | options
    return qm.plan(target_error=target, **options)


def error_model(physical):
    return surface_code.LogicalErrorModel(physical, surface_code.QECScheme.make_gidney_fowler())


def test_qualtran_figures_follow_the_stated_layout():
    plan, model, gates = plan_of(STEANE, 1e-7), error_model(1e-3), GateCounts(t=60, toffoli=10)
    factory, tiles = (
        qm.interop.qualtran_factory(plan, distance=17),
        surface_code.FastDataBlock.get_n_tiles(8),
    )
    assert isinstance(factory, surface_code.MagicStateFactory)
    assert factory.n_physical_qubits() == tiles * 2 * 17**2
    assert factory.n_cycles(gates, model) == math.ceil(100 * STEPS * 17 / plan.acceptances[0])
    expected = 100 * (plan.error + tiles * STEPS * 17 * model(17))
    assert factory.factory_error(gates, model) == pytest.approx(expected, rel=1e-12)
    assert pickle.loads(pickle.dumps(factory)).n_cycles(gates, model) == factory.n_cycles(
        gates, model
    )


def test_the_raw_error_is_the_higher_of_the_two():
    factory, one = qm.interop.qualtran_factory(plan_of(STEANE, 1e-7), distance=99), GateCounts(t=1)
    for physical, raw in [(1e-5, 1e-3), (2e-3, 2e-3)]:
        expected = qm.analyze(STEANE).output_error(raw)
        assert factory.factory_error(one, error_model(physical)) == pytest.approx(expected)


def test_a_later_round_waits_for_the_one_before():
    plan = plan_of(qm.get_protocol("h-code-14-to-2"), 1e-9)
    factory, model = qm.interop.qualtran_factory(plan, distance=41), error_model(1e-3)
    own = 14 + 5 + 4
    steps = (own + 14 * own / plan.acceptances[0]) / plan.acceptances[1]
    assert plan.copies == (1, 2)
    assert factory.n_physical_qubits() == 3 * surface_code.FastDataBlock.get_n_tiles(7) * 2 * 41**2
    assert factory.n_cycles(GateCounts(t=3), model) == math.ceil(41 * steps)
    assert factory.factory_error(GateCounts(t=1), model) == pytest.approx(plan.error, rel=1e-6)


def test_in_qualtrans_cost_model():
    factory = qm.interop.qualtran_factory(plan_of(qm.get_protocol("21"), 1e-11), distance=31)
    data = surface_code.SimpleDataBlock(data_d=31)
    model = surface_code.PhysicalCostModel(
        surface_code.PhysicalParameters.make_gidney_fowler(),
        data,
        surface_code.MultiFactory(factory, 4),
        surface_code.QECScheme.make_gidney_fowler(),
    )
    algorithm = surface_code.AlgorithmSummary(n_algo_qubits=50, n_logical_gates=GateCounts(t=10**6))
    assert model.n_phys_qubits(
        algorithm
    ) == 4 * factory.n_physical_qubits() + data.n_physical_qubits(50)
    assert 1e-6 < model.error(algorithm) < 1e-3 and model.duration_hr(algorithm) > 0


def test_an_approximation_is_not_stretched(monkeypatch):
    monkeypatch.setattr("qiskit_magic.planning._candidates.MAX_EXACT_COST", 0)
    plan = plan_of(renamed(qm.get_protocol("best-3-50"), "taken as too wide"), 1e-6)
    strong = qm.interop.qualtran_factory(plan, distance=99)
    assert strong.factory_error(GateCounts(t=1), error_model(1e-3)) == pytest.approx(
        plan.error.high, abs=0
    )
    with pytest.raises(qm.MagicError, match="hold only up to"):
        qm.interop.qualtran_factory(plan, distance=9).n_cycles(GateCounts(t=1), error_model(0.06))


MACHINE = models.GateBased(error_rate=1e-3, gate_time=50, measurement_time=100)


def test_qdk_figures_follow_the_stated_layout():
    plan = plan_of(STEANE, 1e-7)
    query = qm.interop.qdk_factory(plan, code=models.SurfaceCode.q(distance=[3, 17]))
    (isa,) = query.enumerate(MACHINE.context())  # at distance 3 it would do harm
    state = isa[ids.T]
    assert state.expect_space() == 25 * (2 * 17**2 - 1)
    assert state.expect_time() == math.ceil(STEPS * 17 * 350 / plan.acceptances[0])
    assert state.expect_error_rate() == pytest.approx(plan.error + 25 * STEPS * 0.03 * 0.1**9)


class Chain(qre.Application):
    def get_trace(self, parameters: None):
        trace = qre.Trace(10)
        trace.add_block(10**4).add_operation(ids.T, [0])
        return trace


@pytest.mark.parametrize("use_graph", [True, False])
def test_in_qdks_estimator(use_graph):
    factory = qm.interop.qdk_factory(plan_of(STEANE, 1e-7))
    query = models.SurfaceCode.q() * factory
    offered = {isa[ids.T].expect_error_rate() for isa in factory.enumerate(MACHINE.context())}
    table = qre.estimate(Chain(), MACHINE, query, max_error=0.01, use_graph=use_graph)
    assert len(table) > 0
    for entry in table:
        assert entry.factories[ids.T].error_rate in offered
        assert 10**4 * 3.5e-8 < entry.error <= 0.01


@pytest.mark.parametrize("distance", [25, 31])
def test_the_algorithm_keeps_its_own_code(distance):
    """The factory may choose any distance, and a low one would do for the algorithm too."""
    code, factory = models.SurfaceCode.q(distance=distance), plan_of(STEANE, 1e-7)
    query = code * qm.interop.qdk_factory(factory)
    patches = surface_code.FastDataBlock.get_n_tiles(10) * (2 * distance**2 - 1)
    for use_graph in (True, False):
        table = qre.estimate(Chain(), MACHINE, query, max_error=0.01, use_graph=use_graph)
        used = {entry.properties[property_keys.PHYSICAL_COMPUTE_QUBITS] for entry in table}
        assert used == {patches}


def test_qdk_is_imported_with_its_telemetry_off():
    """The import is stopped, so that qdk never loads without the setting."""
    script = (
        "import os, sys; from qiskit_magic.interop import _qdk\n"
        "assert 'qdk' not in sys.modules\n"
        "_qdk.import_extra = lambda *_: print(os.environ['QDK_PYTHON_TELEMETRY'])\n"
        "_qdk._import('qdk.qre')"
    )
    env = {key: value for key, value in os.environ.items() if key != "QDK_PYTHON_TELEMETRY"}
    assert subprocess.check_output([sys.executable, "-c", script], env=env, text=True) == "none\n"


def test_bad_input(monkeypatch):
    plan = plan_of(STEANE, 1e-7)
    for make in (qm.interop.qdk_factory, lambda x: qm.interop.qualtran_factory(x, distance=9)):
        with pytest.raises(qm.MagicError, match="plan must be a Plan"):
            make(STEANE)
        with pytest.raises(qm.MagicError, match="no rounds"):
            make(plan_of(STEANE, 0.1))
    with pytest.raises(qm.MagicError, match="distance must be at least 3"):
        qm.interop.qualtran_factory(plan, distance=1)
    with pytest.raises(qm.MagicError, match="code must be an ISAQuery"):
        qm.interop.qdk_factory(plan, code=models.SurfaceCode)
    monkeypatch.setitem(sys.modules, "qualtran.surface_code", None)
    monkeypatch.setitem(sys.modules, "qdk.qre", None)
    with pytest.raises(ImportError, match="'qualtran' extra"):
        qm.interop.qualtran_factory(plan, distance=9)
    with pytest.raises(ImportError, match="'qdk' extra"):
        qm.interop.qdk_factory(plan)
