"""Reading as on paper."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QColor

from ecgreview.recording import Recording, Segment
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis
from ecgreview.signal.pyramid import Pyramid
from tests.ui.exams import choose, exam
from tests.ui.surfaces import CTRL, SHIFT, trace
from ui import theme
from ui.trace.strip import envelope_strip, read_strip
from ui.words import clock, parse_clock

NO_BEATS = replace(Analysis.empty(Settings()), notes=("No beats were found.",))


def grid_period_px(image, points):
    bold = [QColor(image.pixel(*point)).name() == theme.current().bold_grid for point in points]
    return np.median(np.diff(np.flatnonzero(bold)))


@pytest.mark.parametrize(("speed", "gain"), [(25, 10), (50, 20), (25, 5)])
def test_the_squares_are_true_at_each_speed_and_gain(user, speed, gain):
    user.show(Recording.from_mv(np.zeros(15_000), 250, ["II"]), NO_BEATS)
    choose(user, user.window.toolbar_widgets[63], f"{speed} mm/s")
    choose(user, user.window.toolbar_widgets[64], f"{gain} mm/mV")
    canvas = trace(user)
    image, page = canvas.grab().toImage(), canvas.page
    across = grid_period_px(image, [(x, 49) for x in range(50, 600)])
    down = max(grid_period_px(image, [(x, y) for y in range(40, 200)]) for x in (100, 101))
    assert (
        across == down == pytest.approx(5 / speed * page.px_per_s) == pytest.approx(5 / gain * page.px_per_mv)
    )


@pytest.mark.parametrize("pixels", [97, 800, 30_000])
def test_no_zoom_loses_a_spike_even_in_a_derived_lead(pixels):
    random = np.random.default_rng(pixels)
    for at in random.integers(0, 200_000, 5):
        values = np.zeros((200_000, 2))
        values[at, 0] = 3
        snapshot = Snapshot.of(Recording.from_mv(values, 500, ["I", "II"]), NO_BEATS)
        pyramid, wanted = Pyramid.build(snapshot.stored), ["I", "III"]
        exact = read_strip(snapshot, 0, len(values), wanted, False, pixels)
        for strip in (exact, envelope_strip(snapshot, pyramid, 0, len(values), wanted, pixels)):
            assert (np.nanmax(strip.leads_mv["I"]), np.nanmin(strip.leads_mv["III"])) == (3, -3)
            assert abs(strip.time_s[np.nanargmax(strip.leads_mv["I"])] - at / 500) <= 400 / pixels


def test_a_page_too_large_to_read_at_once_comes_from_a_job_and_its_leads_scroll(user):
    values = np.zeros((30_000, 64))
    values[4000, 63] = 2
    user.show(Recording.from_mv(values, 1000, [f"E{number}" for number in range(64)]), NO_BEATS)
    user.press("Ctrl+1")
    user.settle()
    user.wheel(trace(user), (300, 100), -80, SHIFT)
    user.settle()
    strip = trace(user).strip
    assert strip.filtered and strip.time_s[np.argmax(strip.leads_mv["E63"])] == pytest.approx(4, abs=0.02)


def test_arrangements_lead_choice_and_derived_leads(user):
    user.show(*exam(leads=("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")))
    canvas, menu = trace(user), user.window.toolbar_widgets[65]

    def rows():
        return [
            [c.lead for c in canvas.page.cells if c.baseline == y]
            for y in sorted({c.baseline for c in canvas.page.cells})
        ]

    choose(user, menu, "3 × 4 with rhythm strip")
    assert rows() == [["I", "aVR", "V1", "V4"], ["II", "aVL", "V2", "V5"], ["III", "aVF", "V3", "V6"], ["II"]]
    choose(user, menu, "6 × 2")
    assert rows()[2] == ["III", "V3"]
    choose(user, menu, "Choose the leads…")
    user.push("Limb", user.dialog())
    user.push("OK")
    user.press("F")
    user.settle()
    leads = canvas.strip.leads_mv
    assert list(leads) == ["I", "II", "III", "aVR", "aVL", "aVF"] and canvas.note == "Unfiltered"
    assert np.ptp(leads["II"] - leads["I"] - leads["III"]) < 0.1 * np.ptp(leads["II"])


def test_zoom_scroll_overview_and_going_to_a_time(user):
    user.show(*exam(300, exercise=True))
    session, canvas, overview = user.session, trace(user), user.window.workspace.centralWidget().overview
    user.press("Ctrl+G")
    user.dialog().setTextValue("2:30")
    user.push("OK")
    user.settle()
    assert abs(session.snapshot.time_s[session.row] - 150) < 0.5
    under, span_s = canvas.page.time_s(300), session.span_s
    user.wheel(canvas, (300, 100), 4, CTRL)
    user.settle()
    assert (canvas.page.time_s(300), session.span_s) == pytest.approx((under, span_s / 4))
    user.press("0")
    user.click(overview, (overview.page.x(60), 20))
    assert session.span_s == pytest.approx(span_s) and abs(session.snapshot.time_s[session.row] - 60) < 1
    user.settle()
    start_s = session.start_s
    user.drag(canvas, (420, 40), (345, 40))
    assert session.start_s - start_s == pytest.approx(75 / canvas.page.px_per_s)


def test_calipers_measure_time_and_voltage_and_move_no_mark(user):
    review, canvas = user.show(*exam()), trace(user)
    x, page = canvas.x_of(canvas.target.marks["t_end"]), canvas.page
    user.press("M")
    user.drag(canvas, (x, 200), (x + 0.8 * page.px_per_s, 200 - page.px_per_mv))
    assert canvas.calipers.text == "800 ms  ·  75/min  ·  1.00 mV" and not review.history()
    user.press("M")
    assert canvas.calipers is None


def test_a_gap_breaks_the_curve_and_counts_as_time(user):
    recording, analysis = exam()
    user.show(replace(recording, segments=(Segment(0, 0), Segment(500, 3.0))), analysis)
    user.press("Home")
    user.settle()
    strip = trace(user).strip
    assert np.isnan(strip.leads_mv["II"]).sum() == 1 and np.diff(strip.time_s).max() == pytest.approx(
        1, abs=0.02
    )


@pytest.mark.parametrize(
    "values", [np.zeros(1), np.full(3000, np.nan), np.zeros(3000)], ids=["one", "nan", "flat"]
)
def test_a_recording_without_beats_opens_and_says_so(user, values):
    user.show(Recording.from_mv(values, 250, ["II"]), NO_BEATS)
    user.press("W", "+", "Right", "End", "5", "R", "T")
    user.click(trace(user))
    user.settle()
    user.window.grab()
    assert user.dock("beat").reason == "this recording has no beats"
    assert "No beats" in user.window.banner.notices["notes"].text


def test_the_theme_the_scale_and_the_docks_are_remembered(user, qtbot):
    from ui.window import Window

    user.show(*exam())
    user.window.commands["gain_20"].trigger()
    user.window.commands["dark"].trigger()
    user.dock("history")
    assert QColor(trace(user).grab().toImage().pixel(2, 2)).lightness() < 60
    user.window.close()
    again = Window()
    again.show()
    second = type(user)(again)
    second.show(*exam())
    shown = (theme.current().name, trace(second).page.gain_mm_mv, set(again.workspace.views))
    again.close()
    again.deleteLater()
    assert shown == ("dark", 20, {"beat", "history", "series"})


def test_each_layout_has_its_own_docks_each_time(user):
    user.show(*exam())
    docks, seen = user.window.workspace.docks, []
    for key in "1212":
        user.press(f"Ctrl+{key}")
        user.settle()
        seen.append(
            {name: dock.geometry() for name, dock in docks.items() if dock.isVisible() and dock.x() >= 0}
        )
    assert seen[:2] == seen[2:] and "beat" in seen[0] and "beat" not in seen[1]


def test_times_are_read_as_they_are_written():
    assert [parse_clock(clock(time_s, 2)) for time_s in (0, 59.999, 3725.5)] == [0, 60, 3725.5]
    assert [parse_clock(text) for text in ("", "nan", "-3", "1:2:3:4", "x")] == [None] * 5
