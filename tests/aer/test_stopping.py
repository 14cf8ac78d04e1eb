"""Ctrl-C stops Aer, and no process outlives the call that started it."""

import contextlib
import gc
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import qiskit_magic as qm
from qiskit_magic.aer import _density_matrix, _jobs

posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")

ON_AER = 'qm.simulate(qm.get_protocol("23"), 0.01, form="encoded", method="shots", shots=50)'
SWEEP = 'qm.sweep(qm.get_protocol("7"), 0.01, shots=1e13, workers=2)'


def workers(parent):
    found = []
    for child in parent.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            found += [child] * ("popen_loky" in " ".join(child.cmdline()))
    return found


def is_over(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@posix
@pytest.mark.parametrize(
    ("call", "sent"),
    [(ON_AER, "SIGINT"), (ON_AER, "SIGKILL"), (SWEEP, "SIGINT"), (SWEEP, "SIGKILL")],
)
def test_workers_end_with_their_parent(call, sent):
    script = "import signal, qiskit_magic as qm\n"
    script += f"signal.signal(signal.SIGINT, signal.default_int_handler)\n{call}"
    parent = psutil.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL)
    started = [parent]
    try:
        wait_for(lambda: any(w.cpu_times().user > 1.5 for w in workers(parent)), 120)
        started += workers(parent)
        parent.send_signal(getattr(signal, sent))
        wait_for(lambda: all(map(is_over, started)), 12)  # each would have run for many minutes
        assert parent.wait() == -getattr(signal, sent)
    finally:
        for process in started:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


@posix
def test_ctrl_c_ends_the_command_in_the_middle_of_a_job():
    script = """
import signal, qiskit_aer, qiskit_magic.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
execute = qiskit_aer.AerSimulator._execute_circuits
qiskit_aer.AerSimulator._execute_circuits = lambda *a: print(flush=True) or execute(*a)
qiskit_magic.cli.main("simulate 23 --form encoded --method shots --shots 50".split())
"""
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as command:
        try:
            assert command.stdout.readline() == b"\n" and not workers(command)
            before = command.cpu_times().user
            wait_for(lambda: command.cpu_times().user > before + 0.2, 60)
            command.send_signal(signal.SIGINT)
            assert command.wait(12) == -signal.SIGINT
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                command.kill()


def test_long_jobs_share_a_process_and_give_the_same_numbers(monkeypatch):
    me, seen = psutil.Process(), set()
    before = set(workers(me))

    def run(progress=None):
        options = {"shots": 2500, "seed": 1, "method": "random_angle", "progress": progress}
        return qm.simulate(qm.get_protocol("7"), 0.05, **options)

    expected = run()
    monkeypatch.setattr(_jobs, "LONG_WORK", 0)
    assert run(lambda *_: seen.update(set(workers(me)) - before)) == expected
    assert len(seen) == 1
    gc.collect()
    wait_for(lambda: all(map(is_over, seen)), 12)


def test_a_density_matrix_is_handed_to_that_process_in_pieces(monkeypatch):
    monkeypatch.setattr(_density_matrix, "_PIECE_WORK", 1)
    expected = qm.simulate(qm.get_protocol("7"), 0.01)
    monkeypatch.setattr(_jobs, "LONG_WORK", 0)
    assert qm.simulate(qm.get_protocol("7"), 0.01) == expected


def test_a_job_whose_process_dies_is_an_error(monkeypatch):
    monkeypatch.setattr(_jobs, "LONG_WORK", 0)
    before = set(workers(psutil.Process()))

    def kill(*_):
        for worker in set(workers(psutil.Process())) - before:
            worker.kill()

    with pytest.raises(qm.MagicError, match="process that ran Aer died"):
        qm.simulate(qm.get_protocol("7"), 0.05, shots=5000, method="random_angle", progress=kill)
