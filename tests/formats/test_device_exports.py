"""Text and MATLAB files laid out as watches, sensors and laboratory programs export them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.io import savemat

from ecgreview.formats import OptionNeeded, find_recordings, read
from tests.formats.builders import counts, everything

UV = counts()[:, :2].astype(float)


def opened(tmp_path, lines):
    path = tmp_path / "export.txt"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    assert [file for file, _ in find_recordings([tmp_path])] == [path]
    return read(path)


def assert_holds(recording, names, fs_hz, values_uv=UV):
    assert list(recording.names) == names
    assert recording.fs_hz == pytest.approx(fs_hz, rel=1e-4)
    assert everything(recording) == pytest.approx(values_uv[:, : len(names)] / 1000, abs=1e-3)
    assert "assumed" not in recording.facts


WATCHES = {
    "english": ("Sample Rate,512.844 hertz", "Lead,Lead I", "Unit,µV", ".", "{}"),
    "german": ("Messrate,512,844 Hertz", "Ableitung,Ableitung I", "Einheit,µV", ",", "{}"),
    "french": (
        'Fréquence d’échantillonnage,"512,844 hertz"',
        "Dérivation,Dérivation I",
        "Unité,µV",
        ",",
        '"{}"',
    ),
    "japanese": ("サンプルレート,512.844ヘルツ", "リード,リードI", "単位,µV", ".", "{}"),
    "padded": ("Sample rate,512.844 Hz", "Lead,Lead I", "Unit,µV", ".", "{},"),
}


@pytest.mark.parametrize("language", WATCHES)
def test_a_watch(tmp_path, language):
    rate, lead, unit, mark, cell = WATCHES[language]
    head = ["Name,Jane Doe", 'Date of Birth,"Feb 5, 1952"', "Recorded Date,2020-02-05 09:14:40 -0400"]
    head += ["Symptoms,", "Software Version,1.51", 'Device,"Watch5,4"', rate, "", "", lead, unit, ""]
    rows = [cell.format(f"{value + 0.125:.3f}".replace(".", mark)) for value in UV[:, 0]]
    recording = opened(tmp_path, head + rows)
    assert_holds(recording, ["I"], 512.844)
    assert (recording.identity["name"], recording.identity["recorded_at"]) == (
        "Jane Doe",
        "2020-02-05 09:14:40",
    )


def test_a_chest_strap_is_timed_by_its_own_clock_and_not_the_phones(tmp_path):
    rows = ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"]
    for n, value in enumerate(UV[:, 0]):
        arrived = datetime(2026, 6, 1, 21) + timedelta(seconds=n / 130 + 0.05 * (n // 73))
        rows.append(
            f"{arrived:%Y-%m-%dT%H:%M:%S.%f}"[:-3] + f";{6 * 10**17 + n * 7692288};{n * 7.692288};{value}"
        )
    recording = opened(tmp_path, rows)
    assert_holds(recording, ["ECG"], 130)
    assert len(recording.segments) == 1


@pytest.mark.parametrize("ticks_hz", [10**6, 10**9])
def test_times_without_a_unit_and_columns_that_are_filled_now_and_then(tmp_path, ticks_hz):
    rows = [
        f"{1_700_000_000 * ticks_hz + n * ticks_hz // 130},{value}" + (",61,984" if n % 130 == 99 else "")
        for n, value in enumerate(UV[:, 0])
    ]
    recording = opened(tmp_path, ["time,ecg (uV),hr,rr,marker", *rows])
    assert_holds(recording, ["ECG"], 130)
    assert any("--fs" in note for note in recording.notes)


@pytest.mark.parametrize("formatted", [False, True])
def test_shimmer(tmp_path, formatted):
    names = [
        "Timestamp_Unix",
        "Accel_LN_X",
        "ECG_EMG_Status1",
        "ECG_LA-RA_24BIT",
        "ECG_LL-RA_24BIT",
        "ECGtoHR_LL_RA",
    ]
    rows = ['"sep=\t"', "".join(f"Shimmer_820D_{name}_CAL\t" for name in names)]
    rows.append(("yyyy/mm/dd hh:mm:ss.000" if formatted else "ms") + "\tm/(s^2)\tno_units\tmV\tmV\tBPM\t")
    for n, (one, two) in enumerate(UV / 1000):
        time = f"2016/02/18 10:43:{n / 512:06.3f}" if formatted else f"{1.5e12 + n * 1000 / 512:.15E}"
        rows.append(f"{time}\t9.81\t128.0\t{one}\t{two}\t-1.0\t")
    assert_holds(opened(tmp_path, rows), ["I", "II"], 512)


@pytest.mark.parametrize(("timed", "mark", "blocks"), [(True, ".", 1), (False, ".", 1), (True, ",", 2)])
def test_labchart_text(tmp_path, timed, mark, blocks):
    rows = []
    for block, values in enumerate(np.split(UV / 1000, blocks)):
        rows += [
            "Interval=\t0.002 s",
            f"ExcelDateTime=\t{43749.5 + block / 1440:.12e}\t10/11/19 12:0{block}:00",
        ]
        rows += ["TimeFormat=\tStartOfBlock", "DateFormat=\t", "ChannelTitle=\tLead I\tLead II\tChannel 3"]
        rows += ["Range=\t2.000 mV\t2.000 mV\t10.000 V", "UnitName=\t*\t*\tmmHg", "TopValue=\t*\t*\t180.80"]
        for n, (one, two) in enumerate(values):
            rows.append(f"{n / 500}\t" * timed + f"{one}\t{two}\t80.5" + "\t#* Drug given " * (n == 700))
    recording = opened(tmp_path, [row.replace(".", mark) for row in rows])
    assert_holds(recording, ["I", "II"], 500)
    assert [segment.start_s for segment in recording.segments] == pytest.approx([0, 60][:blocks], abs=0.01)


@pytest.mark.parametrize(("timed", "separator"), [(True, "\t"), (False, ",")])
def test_acqknowledge_text(tmp_path, timed, separator):
    rows = ["C:\\data\\rest.acq", "2 msec/sample", "2 channels", "ECG - ECG100C", "mV", "RSP", "Volts"]
    rows += ["min\t" * timed + "CH1\tCH2\t", "\t" * timed + f"{len(UV)}\t{len(UV)}\t"]
    rows += [f"{n / 30_000:.6g}\t" * timed + f"{value / 1000}\t1.5\t" for n, value in enumerate(UV[:, 0])]
    assert_holds(opened(tmp_path, [row.replace("\t", separator) for row in rows]), ["ECG"], 500)


@pytest.mark.parametrize(
    "remark", ["# Sampling interval: 2 ms", "% sample period (s) = 0,002", "# 500 Hertz"]
)
def test_other_ways_to_state_a_rate(tmp_path, remark):
    assert_holds(opened(tmp_path, [remark, "I_uV;II_uV", *(f"{a};{b}" for a, b in UV)]), ["I", "II"], 500)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Lead,Lead I\nUnit,uV\nSample rate,500 Hz\n", "{value}"),
        ("Sample rate,500 Hz\nLead,Lead I\nUnit,uV\n", "{n},{value}"),
        ("Sample rate,500\nLead,I\nUnit,uV\nPatient,Jane Doe", "{n},{value}"),
        ("Date;Time;I (uV)", "01.02.2024;12:00:{time:06.3f};{value}"),
        (",Time,I (uV)", "{n},0 days 00:00:{time:09.6f},{value}"),
        ("t,Sample Index,I (uV),ECG_Rate,ECG_R_Peaks", "{time},{wrapped},{value},71.5,0"),
    ],
)
def test_keys_dates_and_derived_columns_are_no_leads(tmp_path, head, row):
    rows = [row.format(n=n, time=n / 500, wrapped=n % 256, value=value) for n, value in enumerate(UV[:, 0])]
    assert_holds(opened(tmp_path, [head, *rows]), ["I"], 500)


def test_a_stated_rate_does_not_hide_a_gap(tmp_path):
    rows = [f"{n / 500 + 3 * (n >= 1000):.3f},{value}" for n, value in enumerate(UV[:, 0])]
    recording = opened(tmp_path, ["# fs = 500", "time,I (uV)", *rows])
    assert [(s.start_sample, s.start_s) for s in recording.segments] == [(0, 0), (1000, pytest.approx(5))]


@pytest.mark.parametrize(
    "header",
    [
        [f"V{n}" for n in range(1, 13)],  # as R names columns
        ["D1", "D2", "D3", "aVR", "aVL", "aVF", *(f"V{n}" for n in range(1, 7))],
        ["L1", "L2", "L3", "AVR", "AVL", "AVF", *(f"C{n}" for n in range(1, 7))],
        [f"Lead {n}" for n in (1, 2, 3, "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")],
    ],
)
def test_numbered_headings(tmp_path, header):
    rows = [",".join(map(str, row)) for row in counts()]
    recording = opened(tmp_path, ["# 500 Hz, in uV", ",".join(header), *rows])
    assert " ".join(recording.names) == "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"


@pytest.mark.parametrize("blocks", [1, 2])
def test_labchart_matlab(tmp_path, blocks):
    length = len(UV) // blocks
    parts = [part for block in np.split(UV / 1e6, blocks) for part in (*block.T, np.ones(length // 5))]
    ends = np.cumsum([len(part) for part in parts]).reshape(blocks, 3).T
    absent = np.full((1, blocks), -1)
    fields = {
        "data": np.concatenate(parts),
        "datastart": np.vstack([ends - [[length], [length], [length // 5]] + 1, absent]).astype(float),
        "dataend": np.vstack([ends, absent]).astype(float),
        "titles": ["Lead I", "Lead II", "Pressure", "Channel 4"],
        "samplerate": np.tile([[500.0], [500], [100], [0]], blocks),
        "unittext": ["V", "mmHg"],
        "unittextmap": np.tile([[1.0], [1], [2], [-1]], blocks),
        "blocktimes": 737_000 + np.arange(blocks) / 1440,
    }
    savemat(tmp_path / "chart.mat", fields)
    recording = read(tmp_path / "chart.mat")
    assert_holds(recording, ["I", "II"], 500)
    assert [segment.start_s for segment in recording.segments] == pytest.approx([0, 60][:blocks], abs=0.01)


def _cell(*items):
    cell = np.empty(len(items), object)
    cell[:] = items
    return cell


def _structures(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), [(name, object) for name in fields])


LAYOUTS = {
    "biopac": {"data": UV, "labels": ["I", "II"], "units": ["uV", "uV"], "isi": 2, "isi_units": "ms"},
    "cell": {"ecg": _cell(*UV.T), "leads": _cell("I", "II"), "fs": 500, "unit": "uV"},
    "structures": {"ch": _structures(name=["I", "II"], data=list(UV.T), fs=[500, 500], unit=["uV", "uV"])},
    "eeglab": {
        "EEG": {"data": UV.T, "srate": 500, "unit": "uV", "chanlocs": _structures(labels=["I", "II"])}
    },
    "fieldtrip": {"d": {"trial": _cell(UV.T), "label": _cell("I", "II"), "fsample": 500, "unit": "uV"}},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_matlab_layouts(tmp_path, layout):
    savemat(tmp_path / "lab.mat", LAYOUTS[layout])
    assert_holds(read(tmp_path / "lab.mat"), ["I", "II"], 500)


def test_a_subjects_name_is_no_leads_name(tmp_path):
    savemat(tmp_path / "lab.mat", {"data": UV, "name": "Jane Doe", "fs": 500})
    assert read(tmp_path / "lab.mat").names == ("ECG1", "ECG2")


def test_unnamed_cells_may_be_trials_and_need_a_choice(tmp_path):
    savemat(tmp_path / "lab.mat", {"trials": _cell(*UV.T), "fs": 500})
    with pytest.raises(OptionNeeded, match="--array"):
        read(tmp_path / "lab.mat")
