"""How long codes take to measure, find and read: python benchmarks/codes.py."""

import tempfile
import time
from pathlib import Path

import numpy as np

import qiskit_magic as qm
from qiskit_magic import codes


def timed(label, call):
    start = time.process_time()
    result = call()
    print(f"{label:<52}{time.process_time() - start:7.2f} s  {result!r}", flush=True)


def distances():
    for code in (
        *map(codes.quadratic_residue, (47, 79, 103)),
        *(codes.bch(127, d) for d in (5, 9, 11)),
        codes.color_code(13),
    ):
        timed(f"distance bounds of [[{code.n},{code.k}]]", code.distance_bounds)


def searches():
    for nkd in (21, 3, 5), (20, 2, 6), (28, 4, 6), (30, 6, 6):
        timed(f"random_inner{nkd}", lambda nkd=nkd: codes.random_inner(*nkd, seed=0))


def sensitivities():
    for name, outer, weight, violations in (
        ("girth-5 graph", codes.biregular(11, 2, 10), 4, 2),
        ("(6, 3)-regular", codes.biregular(6, 3, 10, seed=0), 4, 3),
        ("cubic grid", codes.grid([10] * 3), 6, 3),
    ):
        label = f"{name}, {outer.num_outputs} outputs"
        timed(f"{label}: order", outer.order)
        timed(
            f"{label}: ({weight}, {violations})-sensitive",
            lambda outer=outer, pair=(weight, violations): outer.is_sensitive(*pair),
        )


def reading():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "outer.csv"
        matrix = np.random.default_rng(0).integers(2, size=(1000, 1000))
        np.savetxt(path, matrix, fmt="%d", delimiter=",")
        timed("read a 1000 × 1000 CSV file", lambda: qm.OuterCode.from_file(path))


def acceptances(eps=1e-4):
    """Sampled acceptance beside the chance of no fault."""
    for p in qm.low_space_protocol(9), qm.low_cost_protocol(5, 11), qm.low_cost_protocol(7, 11):
        samples = qm.sample(p, eps, shots=100_000, seed=0)
        sampled, clean = samples.accepted / samples.shots, (1 - eps) ** p.t_count
        print(f"{p.name}: sampled acceptance {sampled:.4f}, no fault {clean:.4f}", flush=True)


if __name__ == "__main__":
    for part in distances, searches, sensitivities, reading, acceptances:
        part()
