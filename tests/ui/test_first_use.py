"""What someone meets who knows only the manual."""

import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QListWidget, QToolButton

from ecgreview.locations import MANUAL
from ecgreview.recording import Recording
from tests.maps.builders import analysed
from tests.shared_data import ROOT
from tests.ui.exams import exam, layer, pick
from tests.ui.surfaces import trace
from ui.shell.help import ManualText
from ui.trace.overview import Overview
from ui.words import sentence


def test_the_manual_is_in_the_readmes_order_and_its_links_lead_to_headings(user):
    user.press("F1")
    text = user.window.findChild(ManualText)
    contents = text.parent().findChild(QListWidget)
    table = (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2]
    pages = [(MANUAL / name).read_text("utf-8") for name in re.findall(r"\(docs/([\w-]+\.md)\)", table)]
    titles = [page.splitlines()[0].removeprefix("# ") for page in pages]
    assert [contents.item(row).text() for row in range(contents.count())] == titles
    text.anchorClicked.emit(QUrl("verifying.md#series"))
    assert contents.currentItem().text() == "Verifying many beats"
    assert text.verticalScrollBar().value() > 200


def test_the_first_beat_shown_is_a_usual_one(user):
    recording, analysis = exam()
    label = analysis.label.copy()
    label[1] = "V"
    user.show(recording, replace(analysis, label=label))
    assert user.session.row == 2


def test_a_single_beat_fills_the_page(user):
    recording = exam()[0]
    user.show(Recording.from_mv(recording.read(0, 250), 250, list(recording.names)))
    assert user.session.span_s == pytest.approx(1)


def test_a_holter_shows_qtc_in_place_of_the_angle_until_the_reader_chooses(user):
    user.show(*exam(leads=("II", "V1")))
    plot = user.dock("series").plots[2]
    assert np.isfinite(layer(plot, "QTc Fridericia").y).any()
    user.click(plot, plot.title_rect.center())
    pick(user, "Mean angle (°)")
    user.press("C")
    user.settle()
    assert "Vectors need" in plot.message


def test_a_steady_series_is_not_magnified_to_single_samples(user):
    review = user.show(*exam())
    review.delete_beat(review.table()["beat_id"][10:])
    user.settle()
    low, high = user.dock("series").plots[1].frame.y_range
    assert high - low >= 20


def test_a_beat_that_is_spread_as_it_is_leaves_the_queue(user):
    review = user.show(*exam())
    user.press("N", "Shift+S")
    user.settle()
    assert review.table()["status"][20] == "confirmed" and len(review.history()) == 1
    user.press("Ctrl+Z")
    assert set(review.table()["status"]) == {"auto"}


def test_a_longer_resting_ecg_is_confirmed_on_its_median_beat(user):
    user.show(*exam())
    user.press("A", "C")
    assert user.session.snapshot.beats.reviewed.sum() > 20


def test_a_signed_off_review_offers_the_way_back(user):
    user.show(*exam())
    user.press("Ctrl+Return")
    user.settle()
    user.push("Reopen…")
    user.dialog()
    user.type("Too early")
    user.press("Return")
    assert user.session.editable


def test_the_trace_scrolls_to_the_chosen_electrode(user):
    user.show(*analysed())
    flat = user.dock("maps").panel.cells[0].flat
    user.click(flat, tuple(flat.places[40]))
    user.settle()
    page = trace(user).page
    assert page.area.top() < next(c.baseline for c in page.cells if c.lead == "E41") < page.area.bottom()


@pytest.mark.parametrize("text", ["use one gain (--common-gain)", "Use one gain (--common-gain)."])
def test_the_window_names_no_flag_of_the_command_line(text):
    assert sentence(text) == "Use one gain."


def test_the_beat_table_opens_at_the_current_beat(user):
    review = user.show(*exam())
    user.session.select(review.snapshot.beats.ids[-1])
    rows = user.dock("table").list
    assert rows.viewport().rect().contains(rows.visualRect(rows.model().index(rows.current, 0)).center())


def test_the_gain_fits_a_single_beat_with_a_long_baseline(user):
    time_s = np.arange(800) / 500
    beat = 2 * np.exp(-(((time_s - 0.7) / 0.02) ** 2)) + 0.05 * np.sin(20 * time_s)
    user.show(Recording.from_mv(beat, 500, ["II"]))
    assert trace(user).page.gain_mm_mv == 10


def test_undo_among_the_lead_repairs_stops_at_earlier_work(user):
    review = user.show(*exam())
    user.press("R", "Ctrl+L")
    leads = user.dialog().list
    user.click(leads.viewport(), leads.visualItemRect(leads.topLevelItem(1)).center())
    for button in ("Invert", "Undo", "Undo", "Close"):
        user.push(button)
    assert np.array_equal(review.samples(0, 500), review.snapshot.stored.read(0, 500))
    assert review.snapshot.beats["rejected"].any()


def test_the_file_dialogs_arrows_show_in_the_dark_theme(user):
    user.window.commands["dark"].trigger()
    user.press("Ctrl+O")
    for name in ("backButton", "forwardButton", "toParentButton"):
        image = user.dialog().findChild(QToolButton, name).icon().pixmap(18, 18).toImage()
        inks = [image.pixelColor(x, y) for x in range(image.width()) for y in range(image.height())]
        assert max(inks, key=lambda ink: ink.alpha()).lightness() > 160


def test_the_overview_leaves_out_a_time_that_its_edge_would_cut(user):
    user.show(Recording.from_mv(np.zeros(15_200), 250, ["II"]))
    overview = user.window.findChild(Overview)
    image, tick = overview.grab().toImage(), round(overview.page.x(60))
    beside = {image.pixel(x, y) for x in range(tick + 2, overview.width() - 2) for y in range(5, 15)}
    assert len(beside) <= 2  # The ground, and the hatching of a flat line.
