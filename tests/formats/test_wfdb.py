import pickle

import numpy as np
import pytest
import wfdb

from ecgreview.errors import EcgReviewError, InputError
from ecgreview.formats import OptionNeeded, ReadOptions, assemble, find_recordings, join, read, source_sha256
from ecgreview.formats.lead_names import canonical
from tests.formats.builders import counts, everything, wfdb_record


@pytest.fixture
def by_window(monkeypatch):
    monkeypatch.setattr(assemble, "_KEPT_IN_MEMORY_BYTES", 0)


@pytest.mark.parametrize("format", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
@pytest.mark.parametrize("layout", ["", "x2", ":3+12"])
def test_any_window_of_any_format_equals_the_wfdb_package(tmp_path, by_window, format, layout):
    data = np.random.default_rng(format).integers(0, 256, 9000, np.uint8)
    if format == 311:
        data[3::4] &= 0x3F
    (tmp_path / "r.dat").write_bytes(data.tobytes())
    layout = "" if format in (8, 61, 160) and ":" in layout else layout
    lines = [f"r.dat {format}{layout} 200(7)/mV 12 0 5 0 0 {name}" for name in ("I", "II", "V1")]
    (tmp_path / "r.hea").write_text("\n".join(["r 3 250 300", *lines]))
    ours = read(tmp_path / "r.hea")
    expected = np.column_stack(wfdb.rdrecord(str(tmp_path / "r"), smooth_frames=False).e_p_signal)
    for start, stop in ((0, 290), (1, 2), (101, 236)):
        np.testing.assert_allclose(ours.read(start, stop), expected[start:stop], rtol=1e-5)


def test_flac_is_read_by_window(tmp_path, by_window):
    values = counts()[:, :2]
    scale = {"adc_gain": [1000] * 2, "baseline": [0] * 2, "fmt": ["516"] * 2}
    wfdb.wrsamp("r", 500, ["mV"] * 2, ["I", "II"], d_signal=values, write_dir=str(tmp_path), **scale)
    np.testing.assert_array_equal(read(tmp_path / "r.dat").samples.read(777, 1500), values[777:1500])


def test_any_file_of_a_record_opens_it(tmp_path):
    header = wfdb_record(tmp_path)
    wfdb.wrann("r", "atr", np.array([10, 2000]), ["N", "N"], write_dir=str(tmp_path))
    for name in ("r", "r.hea", "r.dat", "r.atr"):
        recording = read(tmp_path / name)
        assert recording.identity == {"source_name": "r.hea", "source_sha256": source_sha256(header)}
        assert recording.samples.dtype == np.int16


def test_the_whole_start_of_a_truncated_record_is_offered(tmp_path):
    header = wfdb_record(tmp_path)
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:6001])
    with pytest.raises(
        OptionNeeded, match=r"first 3.0 s are whole, and 1.0 s \(25 %\).*--allow-truncated"
    ) as raised:
        read(header)
    assert pickle.loads(pickle.dumps(raised.value)).options == ("allow_truncated",)
    recording = read(header, ReadOptions(allow_truncated=True))
    assert recording.n_samples == 1500 and "truncated" in recording.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("r 2 500", "r 2 62.5", "62.5 Hz"),
        ("r 2 500", "r 2 1e9", "1e\\+09 Hz"),
        ("r 2 500 2000", "r 2", "--fs"),
        ("r 2 500", "r 9 500", "claims 9 signals"),
        ("r 2 500", "r 999999999 500", "999,999,999 channels"),
        ("2000", "9" * 15, "truncated"),
        ("r.dat 16", "r.dat 17", "format 17"),
        ("r.dat", "gone.dat", "gone.dat is missing"),
        ("r.dat", "../r.dat", "outside its folder"),
    ],
)
def test_bad_headers_name_the_cause(tmp_path, old, new, cause):
    header = wfdb_record(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"r.hea: .*{cause}"):
        read(header)


def test_an_endless_gap_is_refused(tmp_path):
    wfdb_record(tmp_path)
    (tmp_path / "long.hea").write_text("long/2 2 500\nr 2000\n~ 9000000000\n")
    with pytest.raises(InputError, match="208 days"):
        read(tmp_path / "long.hea")


def test_a_file_that_goes_away_says_so(tmp_path, by_window):
    recording = read(wfdb_record(tmp_path))
    (tmp_path / "r.dat").unlink()
    with pytest.raises(InputError, match="no longer"):
        recording.read(0, 10)


@pytest.mark.parametrize(
    ("spelt", "name"),
    [
        *[("AVF", "aVF"), ("ECG II", "II"), ("MDC_ECG_LEAD_V1", "V1"), ("DII", "II"), ("vx", "X")],
        *[("Lead I (Einthoven)", "I"), ("EKG-V2", "V2"), ("v4r", "V4R"), ("ECG1", "ECG1"), ("=1+1", "=1+1")],
    ],
)
def test_spellings(spelt, name):
    assert canonical(spelt) == name


def test_leads_are_picked_or_renamed(tmp_path):
    header = wfdb_record(tmp_path, names=("ECG", "ECG", "Resp", "-aVR"))
    assert read(header).names == ("ECG", "ECG (2)", "aVR")
    np.testing.assert_allclose(everything(read(header))[:, 2], counts()[:, 3] / -1000, atol=1e-6)
    assert read(header, ReadOptions(leads="ecg (2),")).names == ("ECG (2)",)
    assert read(header, ReadOptions(leads="I II - -")).names == ("I", "II")
    assert read(header, ReadOptions(leads="I,II,V5")).names == ("I", "II", "V5")
    with pytest.raises(InputError, match="2 names, and it has 4 channels"):
        read(header, ReadOptions(leads="I,II"))


def test_folders_and_names(tmp_path):
    for folder in ("a", "b"):
        (tmp_path / folder).mkdir()
        wfdb_record(tmp_path / folder)
    wfdb_record(tmp_path / "a", "other")
    (tmp_path / "a" / "notes.txt").write_text("Seen at 10:30\n" * 2000)
    (tmp_path / "a" / "RECORDS").write_text("".join(f"{number}\n" for number in range(3000)))
    (tmp_path / "a" / "r.truth.csv").write_text("r_sample,t_end_sample\n" + "100,200\n" * 2000)
    (tmp_path / "a" / "electrodes.csv").write_text("name,x,y,z\n" + "E001,0.12345,0.12345,0.12345\n" * 400)
    (tmp_path / "a" / "subjects.csv").write_text(
        "id,age,weight\n" + "".join(f"{n},61,80\n" for n in range(2000))
    )
    (tmp_path / "a" / "short.csv").write_text("ECG\n" + "".join(f"{value}\n" for value in counts()[:1000, 1]))
    (tmp_path / "b" / "broken.edf").write_bytes(b"\x01\x02" * 100)
    found = find_recordings([tmp_path, tmp_path / "a" / "r.dat", tmp_path / "missing.xml"])
    assert [name for _, name in found] == ["other", "a_r.hea", "short", "broken", "b_r.hea", "missing"]


def test_two_files_become_two_segments(tmp_path):
    rest = read(wfdb_record(tmp_path, "rest"))
    for gains, dtype in (([1000, 1000], np.int16), ([500, 1000], np.float32)):
        peak = read(wfdb_record(tmp_path, "peak", names=("II", "I"), gains=gains))
        both = join(rest, peak)
        assert both.samples.dtype == dtype and both.time_s(2000) == 64
        np.testing.assert_array_equal(
            both.read(1990, 2010), np.vstack([rest.read(1990, 2000), peak.read(0, 10)[:, ::-1]])
        )
    with pytest.raises(EcgReviewError, match="differ in rate"):
        join(rest, read(wfdb_record(tmp_path, "slow", fs_hz=250)))
