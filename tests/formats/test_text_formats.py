import base64

import numpy as np
import pytest

from ecgreview.errors import InputError
from ecgreview.formats import OptionNeeded, ReadOptions, read
from ecgreview.formats.text_table import read_table
from ecgreview.leads import STANDARD
from tests.formats import builders
from tests.formats.builders import counts, everything

MV = counts()[:1000, :2] / 1000


def table(heading="time_s,I,II", time=lambda s: f"{s:.3f}", value=lambda mv: f"{mv:.3f}", fs_hz=500):
    rows = [",".join([time(index / fs_hz), *map(value, row)]) for index, row in enumerate(MV)]
    return "\n".join([heading, *rows]) + "\n"


def german(text, separator):
    return text.replace(",", separator).replace(".", ",")


VARIANTS = {
    "clean": table(),
    "semicolons and decimal commas": german(table(), ";"),
    "tabs and decimal commas": german(table(), "\t"),
    "spaces and decimal commas": german(table(), "  "),
    "quoted decimal commas": "\n".join(f'"{line}"' for line in german(table(), '","').splitlines()),
    "bars": table().replace(",", " | "),
    "spaces in names": table("Time (s),Lead I,Lead II").replace(",", " "),
    "separator at the end": table().replace("\n", ",\n"),
    "Excel's hint": "sep=;\n" + table().replace(",", ";"),
    "titles": "Patient 12, room 3\nExported 2024-01-02,,\n\n" + table(),
    "comments": "# by a script\n"
    + table().replace("\n1.000", "\n# electrode checked\n1.000")
    + "End of data\n",
    "commented header": "# " + table(),
    "empty rows": table().replace("\n1.000", "\n\n,,\n1.000") + ",,\n\n",
    "units row": table("Time,I,II\nms,µV,µV", lambda s: f"{1000 * s:.0f}", lambda mv: f"{1000 * mv:.0f}"),
    "units in names": table(
        "t [ms],I (V),II_V".replace("_V", " [V]"), lambda s: f"{1000 * s:g}", lambda mv: f"{mv / 1000:.6E}"
    ),
    "clock past midnight": table(
        "Time,I,II", lambda s: f"23:59:{59 + s:06.3f}" if s < 1 else f"00:00:{s - 1:06.3f}"
    ),
    "dates": table("timestamp,I,II", lambda s: f"2024-01-02T10:00:{s:06.3f}"),
    "epoch in ms": table("timestamp,I,II", lambda s: f"{1_700_000_000_000 + round(1000 * s)}"),
    "rate in a title": table("Sample rate: 500 Hz\nsample,I,II", lambda s: f"{500 * s:.0f}"),
    "index and time": table(",time,I,II", lambda s: f"{500 * s:.0f},{s:.3f}"),
    "a column of words": table("time,event,I,II", lambda s: f"{s:.3f},{'rest' if s < 1 else 'walk'}"),
    "a rare word": table("time,I,II,Comment").replace("\n1.002", ",start\n1.002"),
    "spaces after quoted cells": table("'Time','I','II'\n's','mV','mV'").replace(",", ", "),
    "units in cells": table(time=lambda s: f"{s:.3f} s", value=lambda mv: f"{mv:.3f} mV"),
    "any name for time": table("x,I,II"),
    "a time that is missing": table().replace("\n0.000,", "\n,"),
    "minus signs": table().replace("-", "−"),
    "leads in rows": "\n".join(
        map(",".join, zip(*(line.split(",") for line in table().splitlines()), strict=True))
    ),
}


def assert_is_clean(recording):
    assert (recording.fs_hz, recording.names, len(recording.segments)) == (500, ("I", "II"), 1)
    np.testing.assert_allclose(everything(recording), MV, atol=1e-6)


@pytest.mark.parametrize("name", VARIANTS)
def test_text_as_people_save_it(tmp_path, name):
    (tmp_path / "r").write_text(VARIANTS[name], "utf-8")
    assert_is_clean(read(tmp_path / "r"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "r").write_text(VARIANTS["units row"], encoding, newline=newline)
    assert_is_clean(read(tmp_path / "r"))


@pytest.mark.parametrize(("separator", "mark"), [(";", "."), ("\t", ",")])
def test_thousands_are_not_taken_for_decimals(tmp_path, separator, mark):
    microvolts = np.rint(1020 * np.sin(np.arange(1000) / 160) ** 2).astype(int)
    rows = [f"{value:,}{separator}{-value:,}".replace(",", mark) for value in microvolts]
    (tmp_path / "r").write_text("\n".join(rows))
    values = everything(read(tmp_path / "r", ReadOptions(fs_hz=500, units="uV")))
    np.testing.assert_allclose(values[:, 0], microvolts / 1000, atol=1e-6)


@pytest.mark.parametrize("in_rows", [False, True])
def test_a_header_of_numbers_is_no_sample(tmp_path, in_rows):
    values = counts()[:1000].T if in_rows else counts()[:1000]
    names = STANDARD if in_rows else range(1000)
    rows = [["", *range(values.shape[1])], *([name, *row] for name, row in zip(names, values, strict=True))]
    (tmp_path / "r").write_text("\n".join(",".join(map(str, row)) for row in rows))
    recording = read(tmp_path / "r", ReadOptions(fs_hz=500))
    assert recording.names == STANDARD
    np.testing.assert_array_equal(recording.samples.read(0, 1001), counts()[:1000])


def test_one_column_with_decimal_commas(tmp_path):
    (tmp_path / "r").write_text("".join(f"{mv:.3f}\n".replace(".", ",") for mv in MV[:, 1]))
    np.testing.assert_allclose(everything(read(tmp_path / "r", ReadOptions(fs_hz=500))), MV[:, 1:], atol=1e-6)


@pytest.mark.parametrize("fs_hz", [128, 360, 499.31, 4096])
def test_rounded_times_give_the_rate(tmp_path, fs_hz):
    (tmp_path / "r").write_text(table(time=lambda s: f"{s:.4f}", fs_hz=fs_hz))
    recording = read(tmp_path / "r")
    assert recording.fs_hz == pytest.approx(fs_hz, rel=3e-5) and len(recording.segments) == 1


def test_gaps_in_time_become_segments_and_empty_cells_are_missing(tmp_path):
    lines = table(time=lambda s: f"{s + 10 * (s >= 1):.3f}").splitlines()
    lines[1], lines[9] = "0.000,,NaN", "0.016,NA,0.1"
    (tmp_path / "r").write_text("\n".join(lines))
    recording = read(tmp_path / "r")
    assert recording.time_s([499, 500]).tolist() == [0.998, 11]
    assert np.argwhere(np.isnan(everything(recording))).tolist() == [[0, 0], [0, 1], [8, 0]]


@pytest.mark.parametrize(
    "text",
    [
        table("n,I,II", lambda s: f"{500 * s:.0f}"),
        table("time,I,II", lambda s: f"{500 * s:.0f}"),
        table("Filter 150 Hz\nsample,I,II", lambda s: f"{500 * s:.0f}"),
        table(time=lambda s: f"{s % 0.7:.3f}"),
    ],
    ids=["counter", "time without a unit", "a filter's frequency", "time that runs backwards"],
)
def test_a_rate_is_never_guessed(tmp_path, text):
    (tmp_path / "r").write_text(text)
    with pytest.raises(OptionNeeded, match="--fs"):
        read(tmp_path / "r")
    assert_is_clean(read(tmp_path / "r", ReadOptions(fs_hz=500)))


@pytest.mark.parametrize(
    ("line", "cause"), [("1.000,0.1,oops", "line 502 has 'oops'"), ("1.000,0.1", "line 502 has 2 values")]
)
def test_a_bad_row_is_named(tmp_path, line, cause):
    lines = table().splitlines()
    lines[501] = line
    (tmp_path / "r").write_text("\n".join(lines))
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "r")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_tables_of_words(tmp_path, encoding):
    text = 'Our study;;\n\nRecording;Group;Age\nrec 1;"Contrôle; ""old""";61,5\nrec 2;\'=1+1;\n'
    (tmp_path / "groups.csv").write_text(text, encoding)
    found = read_table(tmp_path / "groups.csv")
    assert [row[found.column("group")] for row in found.rows] == ['Contrôle; "old"', "=1+1"]
    np.testing.assert_array_equal(found.numbers(2), [61.5, np.nan])


@pytest.mark.parametrize(
    ("name", "encoding", "declared"),
    [
        ("Müller", "iso-8859-1", None),
        ("Müller", "cp1252", "utf-8"),
        ("Müller", "utf-8", "utf-16"),
        ("王小明", "gb18030", None),
    ],
)
def test_xml_encodings(tmp_path, name, encoding, declared):
    recording = read(builders.muse(tmp_path / "r", name, encoding, declared))
    assert (recording.identity["name"], recording.fs_hz) == (name, 500)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:3000], "truncated"),
        (
            lambda text: text.replace(
                "<RestingECG>", '<!DOCTYPE RestingECG [<!ENTITY a "aa">]><RestingECG>&a;'
            ),
            "entities",
        ),
        (lambda text: text.replace(">2000<", ">2000000000<"), "claims 2000000000 samples"),
        (lambda text: text.replace("CRC32>", "CRC32>1", 1), "checksum"),
        (lambda text: text.replace("RestingECG", "html"), "<html>"),
    ],
)
def test_bad_xml_names_the_cause(tmp_path, change, cause):
    path = builders.muse(tmp_path / "r")
    path.write_text(change(path.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=cause):
        read(path)


@pytest.mark.parametrize("encoding", ["Plain", "Base64"])
def test_philips_without_compression_has_no_residuals(tmp_path, encoding):
    flat = counts().T.astype("<i2").ravel()
    data = " ".join(map(str, flat)) if encoding == "Plain" else base64.b64encode(flat.tobytes()).decode()
    (tmp_path / "r").write_text(
        '<restingecgdata xmlns="urn:philips"><signalcharacteristics><samplingrate>500</samplingrate>'
        "<signalresolution>1</signalresolution><acquisitiontype>STD-12</acquisitiontype>"
        "<numberchannelsvalid>12</numberchannelsvalid></signalcharacteristics>"
        f'<parsedwaveforms dataencoding="{encoding}" durationperchannel="4000">{data}</parsedwaveforms>'
        "</restingecgdata>"
    )
    np.testing.assert_allclose(everything(read(tmp_path / "r")), counts() / 1000, atol=1e-6)


@pytest.mark.parametrize(("width", "empty"), [(2, ","), (1, '""'), (1, "")])
@pytest.mark.parametrize("start", [0, 300])
def test_a_run_of_empty_rows_is_missing_signal_where_no_times_tell(tmp_path, width, empty, start):
    rows = [",".join(f"{mv:.3f}" for mv in row[:width]) for row in MV]
    rows[start : start + 100] = [empty] * 100
    rows.insert(700, empty)
    (tmp_path / "r").write_text("\n".join([",".join(["I", "II"][:width]), *rows, *[empty] * 20]))
    recording = read(tmp_path / "r", ReadOptions(fs_hz=500, units="mV"))
    expected = MV[:, :width].copy()
    expected[start : start + 100] = np.nan
    np.testing.assert_allclose(everything(recording), expected, atol=1e-6)
    assert "100 empty rows" in recording.notes[0]


def test_a_run_of_empty_rows_between_even_times_is_skipped(tmp_path):
    (tmp_path / "r").write_text(table().replace("\n1.000", "\n,," * 20 + "\n1.000"))
    assert_is_clean(read(tmp_path / "r"))


def test_a_lead_of_mostly_words_is_not_dropped_in_silence(tmp_path):
    lines = table().splitlines()
    lines[201:] = [line.rpartition(",")[0] + ",off" for line in lines[201:]]
    (tmp_path / "r").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 202 has 'off'"):
        read(tmp_path / "r")


def test_leads_stacked_in_one_column_are_not_read_as_one_lead(tmp_path):
    rows = [f"{n / 500},{name},{row[k]}" for n, row in enumerate(MV) for k, name in enumerate(["I", "II"])]
    (tmp_path / "r").write_text("\n".join(["time,variable,value", *rows]))
    with pytest.raises(InputError, match="column 2 names a lead in each row"):
        read(tmp_path / "r")


def test_a_units_row_above_rows_that_fill_one_more_column(tmp_path):
    rows = [f"E{n},{n},1,2,{'V1' * (n == 0)}" for n in range(20)]
    (tmp_path / "r").write_text("\n".join(["name,x,y,z,site", ",cm,cm,cm,", *rows]))
    found = read_table(tmp_path / "r")
    assert found.units == ["", "cm", "cm", "cm", ""] and len(found.rows) == 20


def test_a_lead_that_is_asked_for_and_absent_is_named(tmp_path):
    (tmp_path / "r").write_text(table())
    with pytest.raises(InputError, match="none of them named V7"):
        read(tmp_path / "r", ReadOptions(leads=("V7",)))
