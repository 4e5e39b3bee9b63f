"""What real carts, recorders and anonymisers write, beside or against their format's specification."""

import numpy as np
import pytest

from ecgreview.errors import InputError
from ecgreview.formats import OptionNeeded, ReadOptions, read
from ecgreview.formats.marks import read_marks
from tests.formats import builders
from tests.formats.builders import counts, everything
from tests.formats.test_binary_formats import assert_is_leads_1_and_2


def patched(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new, 1))
    return path


def test_scp_with_a_name_removed_opens_and_with_a_damaged_signal_does_not(tmp_path):
    path = patched(builders.scp(tmp_path / "r", counts()[:, :2], builders.default_huffman, 1), b"Doe", b"XXX")
    recording = read(path)
    assert_is_leads_1_and_2(recording)
    assert "checksum" in recording.notes[0]
    sound = path.read_bytes()
    for at in (46, len(sound) - 50):  # the pointer to the Huffman tables, and a sample
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 0x12]) + sound[at + 1 :])
        with pytest.raises(InputError, match="checksum fails"):
            read(path)


@pytest.mark.parametrize("differences", [1, 2])
def test_scp_differences_wrap_around(tmp_path, differences):
    values = counts()[:, :2].copy()
    values[500:520], values[520:540] = 32767, -32767
    recording = read(builders.scp(tmp_path / "r", values, builders.default_huffman, differences))
    np.testing.assert_array_equal(recording.samples.read(0, len(values)), values)


def test_scp_residual_at_a_lower_rate_without_protected_zones(tmp_path):
    values = np.rint(500 * np.sin(np.arange(2000)[:, None] / [60, 90]))
    beat = 100 * np.eye(300, 2, -150, int)
    values[550:850] += beat
    recording = read(builders.scp(tmp_path / "r", values, builders.default_huffman, 1, beat, (700,), 2))
    np.testing.assert_allclose(recording.samples.read(2, 1998), values[2:1998], atol=2)


@pytest.mark.parametrize("name", ["a\x0bb", "a&#x1;b", "a&#27;b"])
def test_control_characters_in_a_carts_free_text(tmp_path, name):
    assert read(builders.muse(tmp_path / "r.xml", name)).identity["name"] == "a b"


def aecg_series(values, head='value="20020101120000"', code="RHYTHM", number="{}", inner=""):
    columns = {"I": values[:, 0], "II": values[:, 1], "V1": []}
    leads = "".join(
        f'<component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value><origin value="0.1" unit="mV"/>'
        f'<scale value="1" unit="uV"/><digits>{" ".join(number.format(v - 100) for v in column)}</digits>'
        "</value></sequence></component>"
        for lead, column in columns.items()
    )
    return (
        f'<component><series><code code="{code}"/><component><sequenceSet><component><sequence>'
        f'<code code="TIME_ABSOLUTE"/><value><head {head}/><increment value="2" unit="ms"/></value>'
        f"</sequence></component>{leads}</sequenceSet></component><subjectOf><annotationSet><component>"
        f"<annotation>{inner}</annotation></component></annotationSet></subjectOf></series></component>"
    )


def aecg(path, *series):
    text = f"<AnnotatedECG>{''.join(series)}</AnnotatedECG>".replace("<", "<v3:").replace("<v3:/", "</v3:")
    path.write_text(text.replace(">", ' xmlns:v3="urn:hl7-org:v3">', 1))
    return path


@pytest.mark.parametrize(
    "variant", [{"head": 'nullFlavor="MSK"'}, {"head": 'value="00000000000000"'}, {"number": "{}.0"}]
)
def test_aecg_variants(tmp_path, variant):
    assert_is_leads_1_and_2(read(aecg(tmp_path / "r.xml", aecg_series(counts(), **variant))))


def test_aecg_of_several_series_gives_the_largest_rhythm_and_the_beats_measures(tmp_path):
    qt = '<code code="MDC_ECG_TIME_PD_QT"/><value value="404" unit="ms"/>'
    beat = aecg_series(counts()[:500], code="REPRESENTATIVE_BEAT", inner=qt)
    recording = read(aecg(tmp_path / "r.xml", beat, aecg_series(counts()[:1250]), aecg_series(counts())))
    assert_is_leads_1_and_2(recording)
    assert recording.facts["cart"] == {"qt_ms": 404} and "2 rhythm series" in recording.notes[0]


def test_aecg_bounds_after_a_time_stamp_with_a_unit(tmp_path):
    qrs = (
        '<code code="MDC_ECG_WAVC"/><value code="MDC_ECG_WAVC_QRSWAVE"/><support><supportingROI><component>'
        '<boundary><code code="TIME_ABSOLUTE"/><value><low value="20020101120001.002"/>'
        '<high value="20020101120001.100"/></value></boundary></component></supportingROI></support>'
    )
    path = aecg(tmp_path / "r.xml", aecg_series(counts(), 'value="20020101120000.000" unit="s"', inner=qrs))
    marks = read_marks(path, read(path)).marks
    assert (marks["qrs_onset"].tolist(), marks["qrs_end"].tolist()) == ([501], [550])


@pytest.mark.parametrize("unit", [b"\xb5V", b"\xc2\xb5V", b"\x83\xcaV", b"mkV", b"uV\0\0", b"count", b"a.u"])
def test_edf_units(tmp_path, unit):
    path = patched(builders.edf(tmp_path / "r.edf"), b"uV      ", unit.ljust(8))
    np.testing.assert_allclose(everything(read(path))[:, 0], counts()[:, 1] / 1000, atol=1e-3)


@pytest.mark.parametrize(
    ("names", "leads"),
    [
        (["EEG FP1-REF", "EEG EKG1-REF", "EEG C3-REF"], ("EEG EKG1-REF",)),
        (["A1", "A2", "GSR1", "Erg1", "Resp", "Plet", "Temp"], ("A1", "A2")),
    ],
)
def test_edf_names_of_other_recorders(tmp_path, names, leads):
    path = builders.edf(tmp_path / "r.edf", [(name, counts()[:, 1], 500, "uV") for name in names])
    assert read(path).names == leads


def test_edf_padded_with_zero_bytes_and_named_in_utf_8(tmp_path):
    path = builders.edf(tmp_path / "r.edf")
    data = path.read_bytes()
    path.write_bytes(b"0".ljust(8, b"\0") + "Müller".encode().ljust(80, b"\0") + data[88:])
    assert read(path).identity["id"] == "Müller"


def test_an_edf_ecg_without_a_range_asks_for_a_gain(tmp_path):
    path = patched(builders.edf(tmp_path / "r.edf"), b"-32768  32767   ", b"0       0       ")
    with pytest.raises(OptionNeeded, match="--gain"):
        read(path)
    assert read(path, ReadOptions(gain=1000)).names == ("II",)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" 16 0 0 0 0 ", " "),
        (" 0 0 0 0 ", " 0 0 0 "),
        ("1000/mV 16 0 0", "1e3(0.0)/mV 16 0.0 0"),
        ("2000", "2000.0"),
    ],
)
def test_wfdb_headers_that_scripts_write(tmp_path, old, new):
    header = builders.wfdb_record(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    assert_is_leads_1_and_2(read(header))


def test_a_stray_byte_does_not_spoil_utf_8(tmp_path):
    rows = "".join(f"{one},{two}\n" for one, two in counts()[:, :2])
    (tmp_path / "r.csv").write_bytes(b"# J\xf6rg, 500 Hz\n" + f"I (µV),II (µV)\n{rows}".encode())
    recording = read(tmp_path / "r.csv")
    assert_is_leads_1_and_2(recording)
    assert not recording.notes


def test_a_mortara_dicom_file_equals_pydicom():
    from pydicom import examples

    recording = read(examples.get_path("waveform"))
    assert (recording.fs_hz, len(recording.leads), recording.facts["cart"]["qt_ms"]) == (1000, 12, 368)
    np.testing.assert_allclose(everything(recording), examples.waveform.waveform_array(0) / 1000, atol=1e-5)
