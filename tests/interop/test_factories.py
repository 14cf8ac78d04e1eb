"""A surface-code factory in both estimators."""

import math

import pytest
from qdk import qre
from qdk.qre import instruction_ids as ids
from qdk.qre import models
from qualtran import surface_code
from qualtran.resource_counting import GateCounts

import qiskit_magic as qm
from qiskit_magic.surface import Factory, Level

FIRST = Level(qm.get_protocol("15"), 13, 5, 5, copies=4)
T = Factory([FIRST, Level(qm.get_protocol("bravyi-haah-20-to-4"), 27, 13, 15)], physical_error=1e-3)
CCZ = Factory([FIRST, Level(qm.get_protocol("ccz-8-to-1"), 25, 15, 15)], physical_error=1e-3)


def model(p=1e-3):
    scheme = surface_code.QECScheme.make_gidney_fowler()
    return surface_code.LogicalErrorModel(physical_error=p, qec_scheme=scheme)


def machine(p=1e-3):
    return models.GateBased(error_rate=p, gate_time=50, measurement_time=100)


@pytest.mark.parametrize(
    ("source", "gates", "needs"),
    [
        (T, GateCounts(t=10, toffoli=5), [(T, 30)]),
        (CCZ, GateCounts(toffoli=5, and_bloq=2), [(CCZ, 7)]),
        ([T, CCZ], GateCounts(t=10, toffoli=50, rotation=1), [(T, 21), (CCZ, 50)]),
    ],
)
def test_qualtran_gets_the_factorys_own_figures(source, gates, needs):
    ours = qm.interop.qualtran_factory(source)
    assert isinstance(ours, surface_code.MagicStateFactory)
    assert ours.n_physical_qubits() == sum(f.qubits for f, _ in needs)
    cycles = max(math.ceil(n / f.num_states) * f.cycles for f, n in needs)
    assert ours.n_cycles(gates, model()) == math.ceil(cycles)
    assert ours.factory_error(gates, model()) == pytest.approx(sum(n * f.error for f, n in needs))


def test_qualtrans_cost_model_runs():
    costs = surface_code.PhysicalCostModel(
        physical_params=surface_code.PhysicalParameters.make_gidney_fowler(),
        data_block=surface_code.SimpleDataBlock(data_d=29),
        factory=qm.interop.qualtran_factory(CCZ),
        qec_scheme=surface_code.QECScheme.make_gidney_fowler(),
    )
    job = surface_code.AlgorithmSummary(n_algo_qubits=10, n_logical_gates=GateCounts(toffoli=10**6))
    assert costs.n_phys_qubits(job) == CCZ.qubits + costs.data_block.n_physical_qubits(10)
    assert costs.n_cycles(job) == math.ceil(10**6 * CCZ.cycles)


def test_qdk_gets_the_factorys_own_figures():
    (isa,) = qm.interop.qdk_factory([T, CCZ]).enumerate(machine().context())
    for gate, f in ((ids.T, T), (ids.CCX, CCZ), (ids.CCZ, CCZ)):
        found = isa[gate]
        assert (found.expect_space(), found.expect_error_rate()) == (f.qubits, f.error)
        assert found.expect_time() == math.ceil(350 * f.cycles / f.num_states)


@pytest.mark.parametrize(
    ("factory", "gate", "qubits"), [(T, ids.T, [0]), (CCZ, ids.CCX, [0, 1, 2])]
)
def test_qdk_builds_copies_of_the_factory(factory, gate, qubits):
    class Job(qre.Application):
        def get_trace(self, parameters: None):
            trace = qre.Trace(10)
            trace.add_block(10**4).add_operation(gate, qubits)
            return trace

    query = models.SurfaceCode.q(distance=25) * qm.interop.qdk_factory(factory)
    spending = qre.PSSPC.q(ccx_magic_states=factory is CCZ) * qre.LatticeSurgery.q()
    found = min(
        qre.estimate(Job(), machine(), query, spending, max_error=0.1), key=lambda e: e.qubits
    )
    tiles = 2 * 10 + math.ceil(math.sqrt(80)) + 1
    assert found.qubits == tiles * (2 * 25**2 - 1) + found.factories[gate].copies * factory.qubits


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qm.interop.qualtran_factory(T, distance=9), "leave distance out"),
        (lambda: qm.interop.qdk_factory(T, code=models.SurfaceCode.q()), "leave code out"),
        (lambda: qm.interop.qdk_factory([T, T]), "one of each"),
        (lambda: qm.interop.qualtran_factory(CCZ).n_cycles(GateCounts(t=1), model()), "only CCZ"),
        (
            lambda: qm.interop.qualtran_factory(T).factory_error(GateCounts(t=1), model(2e-3)),
            "design the factory for 0.002",
        ),
        (
            lambda: list(qm.interop.qdk_factory(T).enumerate(machine(2e-3).context())),
            "design the factory for 0.002",
        ),
    ],
)
def test_figures_that_would_not_hold_are_refused(call, message):
    with pytest.raises(qm.MagicError, match=message):
        call()
