import csv
import json

import numpy as np
import pytest

from ecgreview.cli import main
from ecgreview.formats import ReadOptions, common_gain_leads, find_recordings, read
from ecgreview.formats.limb_check import limb_error
from ecgreview.formats.marks import find_marks, read_marks
from tests.formats.builders import everything
from tests.shared_data import SHARED

_EXPECTED = SHARED / "data" / "formats" / "expected.tsv"
ROWS = (
    list(csv.DictReader(_EXPECTED.read_text("utf-8").splitlines(), delimiter="\t"))
    if _EXPECTED.exists()
    else []
)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_info_gives_rate_length_leads_and_size(row, capsys):
    command = ["info", str(_EXPECTED.parent / row["file"]), "--json"]
    if not row["fs_hz"]:
        assert main(command) == 1
        error = capsys.readouterr().err
        assert error.count("\n") == 1 and ("--fs" if row["n_samples"] else "SCP-ECG standard") in error
        if not row["n_samples"]:
            return
        command += (
            ["--fs", "360", "--gain", "200", "--leads", "MLII"] if "100m" in row["file"] else ["--fs", "500"]
        )
    assert main(command) == 0
    found = json.loads(capsys.readouterr().out)
    sizes = {lead["name"]: lead["ptp_mv"] for lead in found["leads"]}
    assert found["fs_hz"] == pytest.approx(float(row["fs_hz"] or found["fs_hz"]), rel=1e-5)
    assert (found["n_samples"], " ".join(sizes)) == (int(row["n_samples"]), row["leads"])
    if row["check_ptp_mv"]:
        assert sizes[row["check_lead"]] == pytest.approx(float(row["check_ptp_mv"]), rel=0.01)
    elif "biosppy" in row["file"]:
        assert sizes == {"ECG": None}


def test_a_folder_gives_each_recording_once(shared):
    found = find_recordings([shared / "data" / "formats"])
    assert len(found) == len({name for _, name in found}) == len(ROWS)
    assert len(find_recordings([shared / "data" / "qtdb"])) == 70


def test_one_ecg_is_the_same_in_three_formats(shared):
    paths = ("aecg/Example.xml", "scp/Example.scp", "dicom/Example.dcm")
    first, *others = (read(shared / "data" / "formats" / path) for path in paths)
    for other in others:
        order = [other.names.index(name) for name in first.names]
        np.testing.assert_allclose(everything(other)[:, order], everything(first), atol=1e-6)
        assert other.facts["cart"]["qt_ms"] == first.facts["cart"]["qt_ms"] == 420
        assert other.identity["birth_date"] == "1953-05-08"


@pytest.mark.parametrize("name", ["129DYPRG.XML", "2020-5-18_15-48-11.xml"])
def test_philips_equals_sierraecg(shared, name):
    import sierraecg

    path = shared / "data" / "formats" / "philips" / name
    theirs = np.column_stack([lead.samples for lead in sierraecg.read_file(str(path)).leads])
    np.testing.assert_array_equal(read(path).samples.read(0, 5500), theirs)


@pytest.mark.parametrize("name", ["041s", "mixedsignals", "s25047-2704-05-04-10-44"])
def test_wfdb_equals_the_wfdb_package(shared, name):
    import wfdb

    path = shared / "data" / "formats" / "wfdb" / name
    ours, theirs = read(path), wfdb.rdrecord(str(path), smooth_frames=False)
    expected = np.column_stack([theirs.e_p_signal[theirs.sig_name.index(lead)] for lead in ours.names])
    np.testing.assert_allclose(everything(ours), expected, atol=1e-5)


def test_a_common_gain_mends_ludb(shared):
    path = shared / "data" / "ludb" / "5.avf"
    plain, mended = read(path), read(path, ReadOptions(common_gain=True))
    assert limb_error(everything(mended), mended.names) < 0.1 < limb_error(everything(plain), plain.names)
    assert common_gain_leads(plain) == mended.leads


@pytest.mark.parametrize(
    ("path", "options", "shape"),
    [
        ("cinc2007_case1/beat.csv", {}, (1639, 120)),
        ("cinc2007_case1/case0001.dat", {}, (1639, 355)),
        ("ecgsim_normal_young_male/beat.csv", {}, (700, 64)),
        ("tank_paced_128/lv_paced_beat.mat", {}, (673, 128)),
        ("utah_tank_cool1/cool1-atdr-run1.mat", {"fs_hz": 1000, "channels": "1-192"}, (608, 192)),
    ],
)
def test_body_surface_beats(shared, path, options, shape):
    recording = read(shared / "data" / "bspm" / path, ReadOptions(**options))
    assert recording.samples.shape == shape and recording.facts["single_beat"]
    assert 0.1 < np.median(np.ptp(everything(recording), axis=0)) < 3
    assert recording.facts.get("bad_leads") == (["E009", "E044", "E067", "E119"] if "paced" in path else None)


def test_wfdb_annotations_equal_the_wfdb_package(shared):
    import wfdb

    header = min((shared / "data" / "mitdb").glob("*.hea"))
    theirs = wfdb.rdann(str(header.with_suffix("")), "atr")
    beats = np.isin(theirs.symbol, list("NLRBAaJSVrFejnE/fQ?"))
    ours = read_marks(header.with_suffix(".atr"), read(header))
    np.testing.assert_array_equal(ours.marks["r"], theirs.sample[beats])
    np.testing.assert_array_equal(ours.label, np.array(theirs.symbol)[beats])
    assert ours.complete


def test_wave_bounds_of_cardiologists(shared):
    header = shared / "data" / "qtdb" / "sel100.hea"
    assert [path.suffix for path in find_marks(header)][:2] == [".atr", ".q1c"]
    imported = read_marks(header.with_suffix(".q1c"), read(header))
    first = {kind: samples[0] for kind, samples in imported.marks.items()}
    assert first == {"qrs_onset": 150316, "r": 150330, "qrs_end": 150334, "t_peak": 150394, "t_end": 150419}
    assert not imported.complete
    assert len(find_marks(shared / "data" / "ludb" / "5.hea")) == 12


def test_ishne_beats_lie_on_the_qrs(shared):
    path = shared / "data" / "formats" / "ishne" / "ECG_P28.01.ecg"
    recording, (marks,) = read(path), find_marks(path)
    r = read_marks(marks, recording).marks["r"]
    slope = np.abs(np.diff(everything(recording), axis=0)).sum(axis=1)
    assert (
        len(r) > 85
        and np.mean([slope[at - 50 : at + 50].max() > 0.5 * slope[at - 300 : at + 300].max() for at in r])
        > 0.95
    )


def test_aecg_bounds(shared):
    path = shared / "data" / "formats" / "aecg" / "Example.xml"
    assert find_marks(path) == [path]
    marks = read_marks(path, read(path)).marks
    assert len(marks["r"]) == 12
    assert (marks["qrs_onset"][0], marks["qrs_end"][0], marks["t_end"][0]) == (135, 195, 345)
    assert ((marks["qrs_onset"] < marks["r"]) & (marks["r"] < marks["qrs_end"])).all()
