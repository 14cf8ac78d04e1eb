"""How long a plan takes in a new process, imports included: python benchmarks/plan.py."""

import resource
import subprocess
import sys
import time

QUESTIONS = [
    (1e-3, 1e-6, 50, "--form recycled"),
    (1e-3, 2e-10, 50, "--form recycled"),
    (1e-3, 5e-12, 50, "--restart"),
    (1e-3, 1e-12, 50, ""),
    (1e-3, 1e-12, 50, "--state CCZ --form recycled"),
    (1e-3, 1e-30, 100, ""),
    (1e-4, 1e-15, 100, ""),
    (1e-3, 1e-12, 10_000, ""),
    (1e-2, 1e-40, 10_000, ""),
    (0.12, 1e-10, 10_000, ""),
    (1e-3, 1e-30, 15, ""),
]


def timed(*arguments):
    """The seconds on the clock and of the processor, and the first line printed."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return f"{wall:.1f} | {cpu:.1f}", (run.stdout or run.stderr).partition("\n")[0]


def main():
    print("| question | seconds | CPU seconds | answer |\n|---|---|---|---|")
    print(f"| imports alone | {timed('-c', 'from qiskit_magic import plan')[0]} | |", flush=True)
    for eps, target, qubits, more in QUESTIONS:
        flags = f"--input-error {eps} --target-error {target} --max-qubits {qubits} {more}"
        seconds, answer = timed("-m", "qiskit_magic", "plan", *flags.split())
        answer = answer.split(": ", 2)[-1].split(" in the")[0].split(";")[0]
        question = f"{eps:g} to {target:g} within {qubits}" + f", `{more}`" * bool(more)
        print(f"| {question} | {seconds} | {answer} |", flush=True)


if __name__ == "__main__":
    main()
