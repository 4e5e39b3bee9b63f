import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from ecgreview.errors import Cancelled, FileError
from ecgreview.export.report import fonts, write_report
from ecgreview.export.report.paper import strip_samples
from ecgreview.measures.summary import summarise
from ecgreview.recording import ArraySamples
from ecgreview.review import beat_edits
from ecgreview.review.edit import Edit
from ecgreview.version import NOTICE
from tests.measures.builders import edited, samples_of, table_of, true_snapshot, with_samples

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
IDENTITY = {
    "name": "Zoë Łukas 王小明",
    "id": "<b>=1+1",
    "recorded_at": "2019-03-07",
    "source_name": "ward7.xml",
}


@pytest.fixture
def rest():
    snapshot = true_snapshot(10, exercise=False)
    proposal = beat_edits.reject(snapshot, snapshot.beats.ids[:2])
    edit = Edit(proposal.title, proposal.beats, reader="Иванов", time="2031-05-06T07:08:09.000+00:00")
    values = {"conclusion": "Łukas, seen 2019-03-07: QT & T <i>unchanged"}
    return replace(
        snapshot, beats=snapshot.beats.applied(edit.beats), edits=(edit,), values=values, identity=IDENTITY
    )


def written(snapshot, folder, **options):
    table = table_of(snapshot)
    write_report(snapshot, table, summarise(snapshot, table), folder / "report.pdf", **options)
    return folder / "report.pdf"


def text_of(path):
    done = subprocess.run(
        ["pdftotext", "-layout", "-enc", "UTF-8", path, "-"], capture_output=True, check=True
    )
    return " ".join(done.stdout.decode().split())


@needs_poppler
def test_a_resting_report_says_who_reviewed_what_and_keeps_text_as_text(rest, tmp_path):
    text = text_of(written(rest, tmp_path))
    wanted = [
        *IDENTITY.values(),
        rest.values["conclusion"],
        NOTICE,
        "SIMULATED",
        "Page 3 of 3",
        "QT (ms) 396",
    ]
    wanted += ["Иванов, 2031-05-06 07:08 UTC: 1 edit on 2 beats", f"Rejected 2 {200 / len(rest.beats):.1f} %"]
    assert [part for part in wanted if part not in text] == []


@needs_poppler
def test_an_anonymous_report_holds_no_name_and_no_date(rest, tmp_path):
    path = written(rest, tmp_path, anonymous=True)
    text, raw = text_of(path), path.read_bytes()
    assert "[removed], seen [removed]: QT" in text and "Reader 1" in text
    assert [
        part for part in ("Zoë", "Łukas", "王", "=1+1", "2019", "ward7", "Иванов", "2031") if part in text
    ] == []
    assert b"ward7" not in raw and b"CreationDate (D:2000" in raw


@needs_poppler
def test_strips_are_at_25_mm_a_second_and_10_mm_a_millivolt(rest, tmp_path):
    square = np.zeros(5000)
    square[2000:3000] = 2
    snapshot = with_samples(true_snapshot(10, {"filter": "none"}, exercise=False), square, ["II"])
    path = written(edited(snapshot, beat_edits.delete, snapshot.beats.ids), tmp_path)
    subprocess.run(["pdftoppm", "-r", "254", "-gray", "-singlefile", path, tmp_path / "page"], check=True)
    dark = np.array(Image.open(tmp_path / "page.pgm"))[750:1850, 500:2500] < 128
    rows, uprights = np.flatnonzero(dark.any(axis=1)), np.flatnonzero(dark.sum(axis=0) > 50)
    assert (np.ptp(uprights) / 10, np.ptp(rows) / 10) == pytest.approx((50, 20), abs=0.3)


@needs_poppler
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("make", "wanted"),
    [
        (lambda s: s, ["Exercise ECG report", "Averaged beats by stage", "hysteresis", "dsk after LOESS"]),
        (
            lambda s: with_samples(s, samples_of(s)[:, :2], ["A", "B"]),
            ["Time constant", "Vectors need leads"],
        ),
        (lambda s: with_samples(s, samples_of(s) * np.nan), ["no readable beat"]),
        (lambda s: edited(s, beat_edits.delete, s.beats.ids[60:]), ["Beat-to-beat series", "Lowest rate"]),
        (lambda s: edited(s, beat_edits.reject, s.beats.ids), ["Every beat is rejected"]),
        (lambda s: edited(s, beat_edits.delete, s.beats.ids), ["There are no beats"]),
    ],
    ids=["exercise", "two leads", "no signal", "no stages", "all rejected", "no beats"],
)
def test_each_kind_of_recording_gets_its_pages(make, wanted, tmp_path):
    text = text_of(written(make(true_snapshot(180, fs_hz=250)), tmp_path))
    assert [part for part in wanted if part not in text] == [] and " nan" not in text


@needs_poppler
def test_a_short_map_fills_its_first_page_and_says_what_it_leaves_out(rest, tmp_path):
    values = np.tile(samples_of(rest), 3)
    snapshot = with_samples(rest, values, [f"E{number:02}" for number in range(1, 37)])
    short = ArraySamples(values[:1000])
    stored = replace(snapshot.stored, samples=short, notes=("It is read as mV (--units).",))
    text = text_of(
        written(edited(replace(snapshot, stored=stored), beat_edits.delete, rest.beats.ids[1:]), tmp_path)
    )
    assert "12 of 36 leads" in text and "Maps need the positions" in text
    assert "read as mV." in text and "exercise test" not in text


@needs_poppler
@pytest.mark.parametrize(("qtc_ms", "row"), [(403, "Bazett"), (420, "Fridericia")])
def test_the_devices_qtc_stands_beside_ours(rest, tmp_path, qtc_ms, row):
    facts = {"cart": {"qt_ms": 452.0, "qtc_ms": qtc_ms, "heart_rate_bpm": 48.0}}
    text = text_of(written(replace(rest, stored=replace(rest.stored, facts=facts)), tmp_path))
    assert re.search(rf"QTc {row} \(ms\) \d+ \d+ {qtc_ms}", text)


def test_leads_change_between_the_beats():
    snapshot = true_snapshot(180, fs_hz=250)
    start, stop = strip_samples(snapshot, int(snapshot.beats.r[15]))
    assert stop - start == 2500 and abs(start + 1250 - snapshot.beats.r[15]) <= 150
    assert np.abs(snapshot.beats.r[:, None] - start - 625 * np.arange(4)).min() > 15


@needs_poppler
def test_a_long_conclusion_runs_on_to_further_pages(rest, tmp_path):
    conclusion = "\n".join(f"Line {number} {'x' * 150}" for number in range(60))
    text = text_of(written(replace(rest, values={"conclusion": conclusion}), tmp_path))
    assert "continued" in text and all(f"Line {number} " in text for number in range(60))


def test_no_character_is_lost_without_the_systems_fonts(monkeypatch):
    monkeypatch.setattr(fonts, "_system_fonts", list)
    fonts._font_of.cache_clear()
    assert [text for _, text in fonts.runs("é王\u0e01")] == ["é", "王", "[U+0E01]"]
    assert fonts.runs("\u0639\u0644\u064a")[0][1] == "\ufef2\ufee0\ufecb"
    fonts._font_of.cache_clear()


def test_a_failed_or_cancelled_report_leaves_no_file(rest, tmp_path):
    def cancel(share):
        raise Cancelled

    with pytest.raises(FileError, match="cannot be written"):
        written(rest, tmp_path / "missing")
    with pytest.raises(Cancelled):
        written(rest, tmp_path, progress=cancel)
    assert not list(tmp_path.iterdir())
