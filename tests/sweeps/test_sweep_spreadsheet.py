"""A sweep file that a spreadsheet has saved gives the same counts, or an error that says why."""

import contextlib
import csv
import io
import os
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qiskit_magic as qm

SAVED = Path(__file__).parents[1] / "saved" / "sweep-v1.csv"
ROWS = list(csv.reader(SAVED.read_text(encoding="utf-8").splitlines()))
STEANE = qm.get_protocol("7")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def saved(rows, encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def edited(columns, edit, rows=ROWS):
    body = [[edit(c) if c and i in columns else c for i, c in enumerate(r)] for r in rows[1:]]
    return [rows[0], *body]


RATES, COUNTS = range(3, 6), range(6, 11)
COMMAS = edited(RATES, lambda cell: cell.replace(".", ","))
ERRORS_LAST = [[*row[:10], row[11], row[10]] for row in ROWS]
RATE_LAST = [[*row[:4], *row[5:], row[4]] for row in ROWS]
FORMS = {
    "quotes": saved(ROWS, quoting=csv.QUOTE_ALL),
    "semicolons": saved(COMMAS, "utf-8-sig", delimiter=";"),
    "quoted decimal commas": saved(COMMAS),
    "separator line": b"sep=;\r\n" + saved(COMMAS, delimiter=";"),
    "unicode text": saved(ROWS, "utf-16", delimiter="\t"),
    "old mac": saved(ROWS, lineterminator="\r"),
    "reversed": saved([row[::-1] for row in ROWS]),
    "sorted": saved([ROWS[0], *sorted(ROWS[1:], key=lambda row: row[9])]),
    "no last line break": saved(ERRORS_LAST).rstrip(),
    "short rows": saved(RATE_LAST).replace(b",\r", b"\r"),
    "empty rows": saved([[""] * 12, [], *ROWS[:3], [""] * 12, *ROWS[3:], [], [""] * 12]),
    "title and total": saved(
        [["My sweep"], *ROWS, ["Total", *[""] * 5, "45", "", "83000", "", "", ""]]
    ),
    "notes": saved([["", *ROWS[0], "note"], *(["3", *row, "a\nb"] for row in ROWS[1:])]),
    "headings": saved([[name.replace("_", " ").title() for name in ROWS[0]], *ROWS[1:]]),
    "one column": saved([[line] for line in SAVED.read_text(encoding="utf-8").splitlines()]),
    "exponents": saved(edited(RATES, lambda cell: f"{float(cell):.2E}")),
    "thousands": saved(edited(COUNTS, lambda cell: f"{int(cell):,}")),
    "spaced thousands": saved(edited(COUNTS, lambda c: f"{int(c):,}".replace(",", "\xa0"), COMMAS)),
    "floats": saved(edited(COUNTS, lambda cell: f"{cell}.0")),
    "from R": saved(edited([7, 8], lambda cell: cell.replace("10000", "1e+04"))),
    "joined": saved(ROWS[:4]) + saved(COMMAS, "utf-8-sig", delimiter=";"),
}


def extend(path):
    return qm.sweep(STEANE, [0.1, 1.2e-5], shots=1500, path=path, workers=1)


@pytest.mark.parametrize("form", FORMS)
def test_it_loads_and_resumes_as_the_original_does(form, tmp_path):
    original, path = tmp_path / "original.csv", tmp_path / "sheet.csv"
    original.write_bytes(SAVED.read_bytes())
    path.write_bytes(FORMS[form])
    assert qm.Sweep.load(path) == qm.Sweep.load(original)
    assert extend(path) == extend(original)
    assert qm.Sweep.load(path) == qm.Sweep.load(original) != qm.Sweep.load(SAVED)
    assert path.read_bytes().startswith(FORMS[form])


def test_new_lines_keep_the_files_layout_and_a_code_page_is_read(tmp_path):
    path = tmp_path / "sheet.csv"
    rows = edited([1], lambda name: name.replace("ε", "é"), COMMAS)
    path.write_bytes(saved(rows, "cp1252", delimiter=";"))
    with pytest.warns(UserWarning, match="line 2 is not UTF-8"):
        extend(path)
        assert qm.Sweep.load(path)[0].protocol == "=ccz, é"
    assert b"\r\n1;steane-15-to-1;frames;0,1;;;5;1000;500;" in path.read_bytes()


@pytest.mark.parametrize("start", [saved(ERRORS_LAST), saved(RATE_LAST), FORMS["unicode text"]])
def test_a_line_added_to_it_can_be_torn_anywhere(start, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    path, rotation = tmp_path / "sheet.csv", qm.get_protocol("rotation-pi-8")

    def run():
        return qm.sweep(rotation, 0.1, shots=200, state_error=0.25, path=path, workers=1)

    path.write_bytes(start)
    expected, whole, loaded = run(), path.read_bytes(), qm.Sweep.load(path)
    assert expected[0].samples.errors > 9
    for size in range(len(start), len(whole)):
        path.write_bytes(whole[:size])
        assert run() == expected and qm.Sweep.load(path) == loaded


def test_a_default_seed_and_six_digit_rates_survive(tmp_path):
    path = tmp_path / "sweep.csv"
    result = qm.sweep(STEANE, 1.77828e-5, shots=10, path=path)
    assert len(str(result.seed)) <= 11 and ",0.0000177828," in path.read_text()
    assert qm.Sweep.load(path) == result


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (edited([6], lambda _: "2.36320E+14"), "rounded its seed"),
        (edited([6], lambda _: "1234567890123450000"), "rounded its seed"),
        (edited([9], lambda cell: f"{int(cell):.2E}"), "rounded its accepted"),
        (edited([11], lambda _: "1.23457E+15"), "rounded its fingerprint"),
        (edited([3], lambda cell: f"{float(cell):.2f}"), "rounded its eps, '0.00'"),
        (edited([3], lambda _: "0.1"), "line 3 .* earlier line with other counts"),
        (edited([8], lambda _: "10.000"), "thousands or decimals"),
        (edited([3], lambda _: "01-Jan"), "eps must be a number"),
        (edited([3], lambda _: "177.828"), "eps must be a probability"),
        (edited([10], lambda _: "#####"), "errors must be a number"),
        (edited([10], lambda _: "2.5"), "errors must be a whole"),
        ([*ROWS[:-1], [*ROWS[-1][:9], "7.67E+03", *ROWS[-1][10:]]], "line 10 .* rounded"),
        ([row[:4] + row[5:] for row in ROWS], "column state_error just once"),
        ([[*row, row[3]] for row in ROWS], "column eps just once"),
        (sorted(ROWS), "does not start with the header"),
    ],
)
def test_a_mangled_file_is_refused_and_left_alone(rows, message, tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_bytes(content := saved(rows).rstrip())
    for use in (extend, qm.Sweep.load):
        with pytest.raises(qm.MagicError, match=message):
            use(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("shown", "eps"), [("1.78E-05", 1.78e-5), ("0.017782794", 0.017782794), ("1.5%", 0.015)]
)
def test_a_rate_that_may_have_lost_digits_gets_a_warning(shown, eps, tmp_path):
    (tmp_path / "s").write_bytes(saved(edited([3], lambda _: shown, ROWS[:2])))
    with pytest.warns(UserWarning, match=f"may have rounded rates such as {shown} on line 2"):
        assert qm.Sweep.load(tmp_path / "s")[0].eps == eps


PIECES = [*map(str.encode, '",;\t\r\n\0.%#-'), b"E+999", b"9" * 400, b"\xff\xfe", b"nan", b"\x81"]


@settings(max_examples=400, derandomize=True, deadline=None, suppress_health_check=HealthCheck)
@given(
    st.sampled_from([b"", SAVED.read_bytes(), *FORMS.values()]),
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 9), st.sampled_from(PIECES) | st.binary()),
        max_size=4,
    ),
)
def test_any_bytes_give_a_result_or_a_magic_error(tmp_path, data, edits):
    for place, length, piece in edits:
        data = data[:place] + piece + data[place + length :]
    (tmp_path / "s").write_bytes(data)
    with contextlib.suppress(qm.MagicError), warnings.catch_warnings(action="ignore"):
        result = qm.Sweep.load(tmp_path / "s")
        assert str(result).startswith("Sweep") and len(result._figures()["points"]) == len(result)
