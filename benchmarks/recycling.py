"""The recycled form's widths and CPU times: python benchmarks/recycling.py [--devices]."""

import argparse
import time

import qiskit_magic as qm
from qiskit_magic.catalogue import NAMED


def timed(function, *args, **options):
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def catalogue():
    print("protocol, compact qubits, recycled qubits, CX and CZ, seconds to search and build")
    for name in NAMED:  # with the large ones, which list_protocols() leaves out
        protocol = qm.get_protocol(name)
        circuit, seconds = timed(protocol.circuit, "recycled")
        gates = sum(circuit.count_ops().get(gate, 0) for gate in ("cx", "cz"))
        print(name, protocol.compact_qubits, circuit.num_qubits, gates, f"{seconds:.2f}", sep=", ")


def aer():
    protocol, times = qm.get_protocol("17"), {}
    qm.simulate(qm.get_protocol("7"), 0.01, method="density_matrix")  # imports Aer
    for form in "compact", "recycled":
        protocol.circuit(form)  # synthesis is not Aer's time
        run, times[form] = timed(qm.simulate, protocol, 0.01, form=form, method="density_matrix")
        print(f"17, {form}: error {float(run.output_error):.6e} in {times[form]:.3f} s")
    print(f"recycled is {times['compact'] / times['recycled']:.0f} times as fast")


def devices():
    from qiskit_ibm_runtime.fake_provider import FakeTorino

    backend = FakeTorino()
    for name in "7", "17", "21", "23":
        print(qm.compare_forms(qm.get_protocol(name), backend))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", action="store_true", help="compare the forms on FakeTorino")
    if parser.parse_args().devices:
        devices()
    else:
        catalogue()  # first, as a search is remembered
        aer()
