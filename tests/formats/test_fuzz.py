"""Damaged files are read or refused, and nothing else. ECGREVIEW_FUZZ sets the rounds for each format."""

import os
import re
import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

from ecgreview.errors import InputError
from ecgreview.formats import ReadOptions, read
from ecgreview.formats.marks import read_marks
from tests.export.builders import exported, reviewed
from tests.formats import builders
from tests.formats.builders import counts

ROUNDS = int(os.environ.get("ECGREVIEW_FUZZ", "40"))
_NUMBERS = [b"0", b"-1", b"99999999", b"1e308", b"nan", b"", b"0.0001", b"2147483648", b"9" * 30]


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        # Half of the damage falls on the start, where the headers are.
        at = int(random.integers(min(len(data), random.choice([700, len(data)])) or 1))
        choice = random.integers(6)
        if choice == 0:
            del data[at:]
        elif choice == 1:
            del data[at : at + random.integers(1, 20)]
        elif choice == 2:
            data[at : at + 4] = [b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\xff\xff\xff\xff"][random.integers(3)]
        elif choice == 3:
            data[at : at + 1] = random.bytes(1)
        elif number := re.compile(rb"\d+\.?\d*").search(data, at):
            new, width = _NUMBERS[random.integers(len(_NUMBERS))], len(number[0])
            data[number.start() : number.end()] = new if choice == 4 else new[:width].ljust(width)
    return bytes(data)


def _written(path, write):
    write(path)
    return path


def _scp(folder):
    values = counts()[:800, :2]
    return builders.scp(folder / "r", values, builders.own_huffman, 1, values[:200], (300,), 4, [(260, 340)])


def _device_text(folder, head, blocks):
    rows = "".join(f"{n % 97}.5\n" for n in range(40))
    return _written(folder / "r", lambda path: path.write_text((head + rows) * blocks))


_DEVICES = {
    "watch": ("Name,A\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,uV\n\n", 1),
    "labchart": ("Interval=\t0.002 s\nExcelDateTime=\t43749.5\nChannelTitle=\tECG\nRange=\t2.0 mV\n", 2),
    "acqknowledge": ("r.acq\n2 msec/sample\n1 channels\nECG\nmV\nCH1\n40\n", 1),
}
_LABCHART = {
    "data": np.sin(np.arange(20.0)),
    "datastart": [1.0, 11.0],
    "dataend": [10.0, 20.0],
    "titles": "ECG",
    "samplerate": [500.0, 500.0],
    "unittext": "mV",
    "unittextmap": [1.0, 1.0],
    "blocktimes": [737000.0, 737000.5],
}
_VARIABLES = {"ecg": {"x": np.sin(np.arange(200.0)), "fs": 500, "leads": np.array(["II"], object)}}
RECORDINGS = {
    "wfdb": builders.wfdb_record,
    "edf": lambda folder: exported(reviewed(gap=True), folder / "r.edf"),
    "ishne": lambda folder: builders.ishne(folder / "r"),
    "scp": _scp,
    "dicom": lambda folder: builders.dicom(folder / "r"),
    "muse": lambda folder: builders.muse(folder / "r"),
    "aecg": lambda folder: exported(reviewed(gap=True), folder / "r.xml"),
    "mat": lambda folder: _written(folder / "r.mat", lambda path: savemat(path, _VARIABLES)),
    "mat4": lambda folder: _written(
        folder / "r.mat", lambda path: savemat(path, {"val": counts()}, format="4")
    ),
    "mat73": lambda folder: builders.matlab_7_3(folder / "r"),
    "npy": lambda folder: _written(folder / "r.npy", lambda path: np.save(path, counts())),
    **{name: lambda folder, name=name: _device_text(folder, *_DEVICES[name]) for name in _DEVICES},
    "labchart mat": lambda folder: _written(folder / "r.mat", lambda path: savemat(path, _LABCHART)),
    "text": lambda folder: _written(
        folder / "r",
        lambda path: path.write_text("t,II\ns,uV\n" + "".join(f"{n / 500},{n % 97}\n" for n in range(200))),
    ),
}


PUBLIC = ["philips/129DYPRG.XML", "acq/nojournal-3.8.1.acq", "acq/nojournal-5.0.1-c.acq", "scp/Example.scp"]


def survive(path, attempt, repair=bytes, rounds=ROUNDS):
    original, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    attempt()
    tracemalloc.start()
    try:
        for _ in range(rounds):
            path.write_bytes(repair(damaged(original, random)))
            try:
                attempt()
            except InputError as error:
                refused += 1
                assert path.stem in str(error) and "\n" not in str(error)
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
    assert refused or rounds < 10


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings(tmp_path, name):
    path = RECORDINGS[name](tmp_path)
    lacking = {"fs_hz": 500, "gain": 1000} if name in ("mat4", "npy") else {}

    def attempt():
        recording = read(path, ReadOptions(allow_truncated=True, **lacking))
        assert len(recording.read(0, recording.n_samples)) > 1 and np.isfinite(recording.duration_s)
        assert (np.diff(recording.time_s(np.arange(recording.n_samples))) > 0).all()

    survive(path, attempt, builders.with_scp_checksum if name == "scp" else bytes)


@pytest.mark.parametrize("name", PUBLIC)
def test_public_recordings(tmp_path, shared, name):
    path = tmp_path / "r"
    path.write_bytes((shared / "data" / "formats" / name).read_bytes())
    survive(path, lambda: read(path), builders.with_scp_checksum if "scp" in name else bytes, ROUNDS // 10)


@pytest.mark.parametrize("suffix", [".rev", ".edf", ".xml", ".csv"])
def test_marks(tmp_path, suffix):
    review = reviewed()
    path, recording = exported(review, tmp_path / f"r{suffix}"), review.snapshot.stored

    def attempt():
        marks = read_marks(path, recording).marks
        assert (np.diff(marks["r"]) > 0).all() and all(
            (s < recording.n_samples).all() for s in marks.values()
        )

    survive(path, attempt)
