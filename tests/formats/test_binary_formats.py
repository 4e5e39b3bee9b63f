import numpy as np
import pytest
from scipy.io import savemat

from ecgreview.errors import InputError
from ecgreview.formats import OptionNeeded, ReadOptions, assemble, edf, read
from ecgreview.leads import STANDARD
from tests.formats import builders
from tests.formats.builders import counts, everything


def assert_is_leads_1_and_2(recording, tolerance_mv=1e-6):
    assert (recording.fs_hz, recording.names) == (500, ("I", "II"))
    np.testing.assert_allclose(everything(recording), counts()[:, :2] / 1000, atol=tolerance_mv)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize("block_bytes", [100, 7000, 2**20])
def test_edf_leaves_other_channels_out(tmp_path, monkeypatch, suffix, block_bytes):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(assemble, "_KEPT_IN_MEMORY_BYTES", 0)
    others = [
        ("Resp", np.arange(100), 25, "mV"),
        ("Cz", counts()[:, 5], 500, "uV"),
        ("C3", counts()[:, 5], 500, "uV"),
    ]
    signals = [("ECG I", counts()[:, 0], 500, "uV"), *others, ("EKG II", counts()[:, 1] / 1e3, 500, "mV")]
    recording = read(builders.edf(tmp_path / f"r{suffix}", signals).rename(tmp_path / "no suffix"))
    assert_is_leads_1_and_2(recording, 1e-4)
    np.testing.assert_array_equal(recording.read(499, 1503), everything(recording)[499:1503])


def test_a_biosemi_map_keeps_its_electrodes_and_not_its_status(tmp_path):
    names = [f"{row}{number}" for row in "ABC" for number in range(1, 33)] + ["EXG1"]
    signals = [(name, counts()[:, 6], 500, "uV") for name in names] + [
        ("Status", counts()[:, 0], 500, "Boolean")
    ]
    recording = read(builders.edf(tmp_path / "map.bdf", signals))
    assert list(recording.names) == names and recording.samples.dtype == np.int32


def test_an_edf_channel_without_a_range_does_not_stop_the_file(tmp_path):
    path = builders.edf(tmp_path / "r.edf", [(name, counts()[:, 0], 500, "uV") for name in ("II", "V1")])
    data = bytearray(path.read_bytes())
    data[256 + 2 * 112 + 8 : 256 + 2 * 112 + 16] = data[256 + 2 * 104 + 8 : 256 + 2 * 104 + 16]
    path.write_bytes(data)
    assert read(path).names == ("II",)


@pytest.mark.parametrize("build", [builders.edf, builders.ishne, builders.dicom])
def test_truncated_files_are_offered(tmp_path, build):
    path = build(tmp_path / "r.edf")
    whole = everything(read(path))
    path.write_bytes(path.read_bytes()[:-901])
    with pytest.raises(OptionNeeded, match="truncated"):
        read(path)
    start = everything(read(path, ReadOptions(allow_truncated=True)))
    assert 1400 < len(start) < 2000 and np.array_equal(start, whole[: len(start)])


@pytest.mark.parametrize("claimed", [2000, 4000])
def test_ishne_counts_one_lead_or_all(tmp_path, claimed):
    assert_is_leads_1_and_2(read(builders.ishne(tmp_path / "r.ecg", claimed=claimed)))


@pytest.mark.parametrize("coding", [None, builders.default_huffman, builders.own_huffman])
@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("subtracted", [False, True])
def test_scp_codings_are_lossless(tmp_path, coding, differences, subtracted):
    reference = counts()[100:400, :2] if subtracted else None
    path = builders.scp(tmp_path / "r", counts()[:, :2], coding, differences, reference, (250, 700, 1500))
    assert_is_leads_1_and_2(read(path))


def test_scp_bimodal_compression_keeps_the_protected_zones(tmp_path):
    values = np.rint(500 * np.sin(np.arange(2000)[:, None] / [60, 90]))
    zones = [(200, 300), (660, 740)]
    path = builders.scp(
        tmp_path / "r", values, builders.default_huffman, 2, counts()[:300, :2] * 0, (250, 700), 4, zones
    )
    recording = read(path)
    assert recording.fs_hz == 500 and "interpolated" in recording.notes[0]
    np.testing.assert_array_equal(recording.samples.read(660, 740), values[660:740])
    np.testing.assert_allclose(recording.samples.read(2, 1998), values[2:1998], atol=2)


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"syntax": "1.2.840.10008.1.2"},
        {"syntax": "1.2.840.10008.1.2.1.99"},
        {"syntax": "1.2.840.10008.1.2.2", "dtype": ">i2"},
        {"dtype": "<u2", "offset": 32768},
        {"dtype": "<i4", "padding": 0},
    ],
)
def test_dicom_variants(tmp_path, variant):
    recording = read(builders.dicom(tmp_path / "r", **variant))
    assert_is_leads_1_and_2(recording, 1e-5)
    assert recording.identity["name"] == "Jane Doe"


def test_dicom_padding_is_missing(tmp_path):
    padding = counts()[:, 1].max()
    values = everything(read(builders.dicom(tmp_path / "r", padding=padding)))
    np.testing.assert_array_equal(np.isnan(values), counts()[:, :2] == padding)


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_matlab_4_to_7(tmp_path, options):
    savemat(
        tmp_path / "r.mat", {"x": counts()[:, :2].T, "Fs": 500, "unit": "uV", "leads": ["I", "II"]}, **options
    )
    assert_is_leads_1_and_2(read(tmp_path / "r.mat"))


def test_matlab_7_3(tmp_path):
    assert_is_leads_1_and_2(read(builders.matlab_7_3(tmp_path / "r.mat")))


def test_a_variable_for_each_lead_and_one_for_time(tmp_path):
    savemat(tmp_path / "r.mat", {"t": np.arange(2000) / 500, "I": counts()[:, 0], "II": counts()[:, 1]})
    assert_is_leads_1_and_2(read(tmp_path / "r.mat"))


def test_physiobank_mat_with_its_info(tmp_path):
    savemat(tmp_path / "100m.mat", {"val": counts()[:, :2].T + 1024}, format="4")
    rows = "Row\tSignal\tGain\tBase\tUnits\n1\tI\t1000\t1024\tmV\n2\tII\t1000\t1024\tmV\n"
    (tmp_path / "100m.info").write_text(f"Sampling frequency: 500 Hz  Sampling interval: 0.002 sec\n{rows}")
    assert_is_leads_1_and_2(read(tmp_path / "100m.mat"))


def test_several_arrays_need_a_choice(tmp_path):
    np.savez(tmp_path / "r.npz", raw=counts()[:, 2:6], clean=counts()[:, :2], fs=500, lead_names=["I", "II"])
    with pytest.raises(OptionNeeded, match="--array") as raised:
        read(tmp_path / "r.npz")
    assert raised.value.choices == ("raw", "clean")
    assert_is_leads_1_and_2(read(tmp_path / "r.npz", ReadOptions(array="clean")))


@pytest.mark.parametrize(("scale", "unit"), [(1, "µV"), (1e-3, "mV"), (1e-6, "V")])
def test_a_guessed_unit_and_order_are_stated(tmp_path, scale, unit):
    np.save(tmp_path / "r.npy", counts().T * scale)
    with pytest.raises(OptionNeeded, match="--fs"):
        read(tmp_path / "r.npy")
    recording = read(tmp_path / "r.npy", ReadOptions(fs_hz=500))
    np.testing.assert_allclose(everything(recording), counts() / 1000, atol=1e-5)
    assert recording.names == STANDARD and recording.facts["assumed"] == ["units", "leads"]
    assert f"read as {unit} " in recording.notes[0]


def test_leads_in_another_order_get_no_standard_names(tmp_path):
    np.save(tmp_path / "r.npy", counts()[:, ::-1])
    assert read(tmp_path / "r.npy", ReadOptions(fs_hz=500)).names[:2] == ("ECG1", "ECG2")


def test_raw_counts_need_a_gain(tmp_path):
    np.save(tmp_path / "r.npy", counts()[:, 1] // 5 + 1024)
    with pytest.raises(OptionNeeded, match="--gain"):
        read(tmp_path / "r.npy", ReadOptions(fs_hz=500))
    values = everything(read(tmp_path / "r.npy", ReadOptions(fs_hz=500, gain=200)))
    assert np.ptp(values) == pytest.approx(np.ptp(counts()[:, 1]) / 1000, abs=0.01)


def test_the_start_of_a_truncated_array_is_offered(tmp_path):
    np.save(tmp_path / "r.npy", np.ascontiguousarray(counts()))
    (tmp_path / "r.npy").write_bytes((tmp_path / "r.npy").read_bytes()[:-11_990])
    with pytest.raises(OptionNeeded, match="25 %"):
        read(tmp_path / "r.npy", ReadOptions(fs_hz=500))
    recording = read(tmp_path / "r.npy", ReadOptions(fs_hz=500, allow_truncated=True))
    np.testing.assert_array_equal(recording.samples.read(0, 2000), counts()[:1500])


def test_pickles_are_not_read(tmp_path):
    np.save(tmp_path / "r.npy", np.array([{"ecg": 1}]))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "r.npy")
