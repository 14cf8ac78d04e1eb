import csv
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qiskit_magic as qm
from qiskit_magic.sweeps import labels_of
from qiskit_magic.sweeps._record import Chunk, Record, Setting
from qiskit_magic.sweeps._result import Sweep

SAVED = Path(__file__).parents[1] / "saved" / "sweep-v1.csv"
COLUMNS = [[3], [0, 3], [1, 3], [2, 3], [0, 1, 3], [0, 2, 3], [1, 2, 3], [0, 1, 2, 3]]


def ccz(name="ccz"):
    return qm.Protocol.from_rotations(COLUMNS, 3, name=name)


def run(path, protocol=None, **options):
    return qm.sweep(
        protocol or ccz("εε"), [0.1, 0.2], shots=100, seed=1, workers=1, path=path, **options
    )


def test_the_first_format_still_opens_and_resumes(tmp_path):
    rows = list(csv.DictReader(SAVED.read_text(encoding="utf-8").splitlines()))
    saved = Sweep.load(SAVED)
    assert (len(saved), saved.seed) == (7, 5)
    assert {point.protocol for point in saved} == {"=ccz, ε", "steane-15-to-1", "rotation-pi-8"}
    assert sum(point.samples for point in saved) == qm.Samples(
        *(sum(int(row[key]) for row in rows) for key in ("shots", "accepted", "errors"))
    )
    path = shutil.copy(SAVED, tmp_path)
    result = qm.sweep(ccz("=ccz, ε"), [0.01, 0.1], shots=30_000, path=path)
    assert set(result) < set(saved)
    assert Path(path).read_bytes() == SAVED.read_bytes()


def test_a_file_cut_at_any_byte_resumes_to_the_same_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    path = tmp_path / "sweep.csv"
    expected, whole = run(path), path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        assert set(Sweep.load(path)) <= set(expected)
        assert run(path) == expected
        assert path.read_bytes() == whole


def test_zeros_left_by_a_crash_are_a_torn_line(tmp_path):
    path = tmp_path / "sweep.csv"
    expected, whole = run(path), path.read_bytes()
    path.write_bytes(whole[:-20] + bytes(4096))
    assert run(path) == expected and path.read_bytes() == whole


def test_joined_and_resaved_files_count_each_chunk_once(tmp_path):
    path = tmp_path / "sweep.csv"
    expected = run(path)
    path.write_bytes(b"\xef\xbb\xbf" + (path.read_bytes() * 2).replace(b"\n", b"\r\n"))
    assert Sweep.load(path) == run(path) == expected


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 6))))
def test_no_shot_counts_twice_and_the_gaps_are_the_rest(chunks):
    record, setting, done = Record(), Setting("", "", 0, None, None), set()
    for start, size in chunks:
        record.add(Chunk(setting, 0, start, size), qm.Samples(size, 0, 0))
        if done.isdisjoint(shots := range(start, start + size)):
            done.update(shots)
    assert record.total(setting, 0).shots == len(done)
    gaps = [shot for gap in record.gaps(setting, 0, 25) for shot in gap]
    assert gaps == sorted(set(range(25)) - done)


@pytest.mark.parametrize("name", ["=1+1", " @x", "-a", "'q", 'a,"b"', "two\nlines"])
def test_a_name_stays_text(name, tmp_path):
    run(tmp_path / "s", ccz(name))
    rows = list(csv.DictReader((tmp_path / "s").read_text().splitlines()))
    assert len(rows) == 2 and rows[0]["protocol"].lstrip()[0] not in "=+-@"
    assert Sweep.load(tmp_path / "s")[0].protocol == name.replace("\n", " ")


def test_protocols_are_told_apart_by_content(tmp_path):
    run(tmp_path / "s", ccz("same"))
    run(tmp_path / "s", ccz("renamed"))
    run(tmp_path / "s", qm.Protocol(1, [], name="same"))
    assert len(set(labels_of(Sweep.load(tmp_path / "s")))) == 2
    assert len(Sweep.load(tmp_path / "s")) == 4


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: b"my,own,data", "not a sweep file"),
        (lambda data: data.replace(b"\n1,", b"\n2,").rstrip(), "version 2, which is newer"),
        (lambda data: b"format_version,other\n7,x\n", "version 7, which is newer"),
        (lambda data: data.replace(b",0,100,", b",0,1,", 1), "line 2 .* accepted must be"),
        (lambda data: data.replace(b",0.2,", b",x,"), "line 3 .* damaged"),
        (lambda data: data.replace(b"frames,", b"", 1), "11 fields"),
    ],
)
def test_other_and_damaged_files_are_refused_and_left_alone(edit, message, tmp_path):
    path = tmp_path / "sweep.csv"
    run(path)
    path.write_bytes(content := edit(path.read_bytes()))
    for use in (run, Sweep.load):
        with pytest.raises(qm.MagicError, match=message):
            use(path)
    assert path.read_bytes() == content


def test_paths_that_cannot_be_used(tmp_path):
    for use, path in ((run, tmp_path), (run, tmp_path / "a" / "b"), (Sweep.load, tmp_path / "c")):
        with pytest.raises(qm.MagicError, match=r"cannot (read|write)"):
            use(path)


@pytest.mark.skipif(os.name != "posix", reason="needs file locks")
def test_two_sweeps_cannot_share_a_file(tmp_path):
    with pytest.raises(qm.MagicError, match="another sweep"):
        run(tmp_path / "s", progress=lambda *_: run(tmp_path / "s"))
