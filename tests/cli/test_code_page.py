"""Output in a code page, as Windows gives to a pipe or a redirected file."""

import contextlib
import io
import pkgutil
from pathlib import Path

import pytest

import qiskit_magic as qm
from qiskit_magic._base._code_pages import readable
from qiskit_magic.cli import _commands, main

COMMANDS = [module.name for module in pkgutil.iter_modules(_commands.__path__)]


@contextlib.contextmanager
def code_page(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        yield lambda: stream.buffer.getvalue().decode(encoding)


def output(line, encoding="cp1252"):
    with code_page(encoding) as text, pytest.raises(SystemExit) as stop:
        main(line.split())
    return stop.value.code, text()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        *((f"{name} --help", 0) for name in COMMANDS),
        ("--help", 0),
        ("list", 0),
        ("qudit 5", 0),
        ("plan --input-error 1e-3 --target-error 1e-6", 0),
        ("show 7", 0),
        ("analyze 7", 0),
        ("circuit 7", 0),
        ("sample 7 --shots 10", 0),
        ("simulate 7", 0),
        ("sweep 7 --shots 10 --workers 1", 0),
        ("simulate 7 --over-rotation 9", 1),
        ("sample 7 --eps ε", 2),
    ],
)
def test_nothing_is_escaped_or_lost(line, code):
    status, text = output(line)
    assert status == code and text.strip() and "\\u" not in text and "?" not in text


def test_a_codes_description(tmp_path):
    (tmp_path / "code.txt").write_text("1111000\n1100110\n1010101\n")
    status, text = output(f"code {tmp_path / 'code.txt'}")
    assert status == 0 and "[[7,1,3]]" in text and "\\u" not in text and "?" not in text


def test_symbols_are_spelled_out_and_utf8_is_left_alone():
    assert "35eps^3 + 105eps^4" in output("analyze 7")[1]
    assert "35ε³ + 105ε⁴" in output("analyze 7", "utf-8")[1]
    assert "from -pi to pi" in output("simulate 7 --over-rotation 9")[1]


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii"])
def test_columns_and_wires_stay_in_line(encoding):
    header, _, row = output("sweep 7 --eps 0.5 --shots 10", encoding)[1].splitlines()[1:4]
    assert header.index("shots") == row.index(" 10 ") + 1
    line = "7 --form compact --fold 100"
    plain, drawn = (output(f"circuit {line}", e)[1].splitlines() for e in (encoding, "utf-8"))
    assert list(map(len, plain)) == list(map(len, drawn))


def test_a_script_can_print_results():
    analysis = qm.analyze(qm.get_protocol("7"))
    with code_page("cp1252") as text:
        print(analysis, analysis.output_error_series(4))
    assert text().endswith("35eps^3 + 105eps^4 + O(eps^5)\n")


def test_every_symbol_in_the_source_has_a_spelling():
    files = Path(qm.__file__).parent.rglob("*.py")
    symbols = {symbol for file in files for symbol in file.read_text(encoding="utf-8")}
    assert [s for s in sorted(symbols - {"?"}) if "?" in readable(s, "ascii")] == []
