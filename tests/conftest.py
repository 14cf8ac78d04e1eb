import contextlib
import io
from typing import NamedTuple

import pytest

from qiskit_magic.cli import main


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch):
    """Run the command in this process. An exception that escapes it fails the test."""
    monkeypatch.setattr(
        "qiskit_magic.hardware._backends._service",
        lambda account: pytest.fail("a test must not open a real IBM account"),
    )

    def run(*args):
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main([str(arg) for arg in args])
        return Run(stop.value.code, out.getvalue(), err.getvalue())

    return run
