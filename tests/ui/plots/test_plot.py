import csv
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from ecgreview.errors import FileError
from tests.ui.exams import pixel
from ui.plots.axes import TimeLink
from ui.plots.canvas import thinned
from ui.plots.layers import Line, Points, Rule
from ui.plots.plot import Plot
from ui.plots.saving import save

X = np.arange(10.0)


@pytest.fixture
def plot(qtbot):
    plot = Plot("QT (ms)", link=TimeLink())
    plot.link.set_whole((-1, 10))
    qtbot.addWidget(plot)
    plot.resize(600, 300)
    plot.show()
    qtbot.waitExposed(plot)
    plot.show_layers([Points("=1+1", X, 400 + X, X.astype(int) + 100), Rule("Start", x=6.5, movable=True)])
    return plot


def test_a_click_a_box_and_a_lasso_find_their_points(user, plot):
    picked, enclosed = [], []
    plot.picked.connect(picked.append)
    plot.enclosed.connect(lambda ids, adds: enclosed.append(ids.tolist()))
    user.click(plot, pixel(plot, 3.1, 403))
    user.drag(plot, pixel(plot, 0.5, 400), pixel(plot, 4.5, 408))
    triangle = [pixel(plot, *at) for at in ((0.5, 400), (4.5, 400), (0.5, 405))]
    user.drag(plot, *triangle, modifiers=Qt.KeyboardModifier.ControlModifier)
    assert (picked, enclosed) == ([103], [[101, 102, 103, 104], [101, 102]])


def test_a_rule_is_dragged(user, plot):
    moves = []
    plot.rule_moved.connect(lambda name, x: moves.append((name, x)))
    user.drag(plot, pixel(plot, 6.5, 402), pixel(plot, 8, 402))
    assert moves == [("Start", pytest.approx(8, abs=0.03))]


def test_time_axes_zoom_together_and_keep_their_zoom(user, plot):
    other = Plot("RR (ms)", link=plot.link)
    user.wheel(plot, pixel(plot, 3, 403), 3)
    zoomed = plot.frame.x_range
    plot.show_layers([Points("QT", X, 300 + X)])
    assert zoomed[1] - zoomed[0] < 6
    assert plot.frame.x_range == other.frame.x_range == zoomed


def test_one_outlier_among_100_000_points_is_drawn_and_can_be_picked(user, plot):
    x, y = np.linspace(0, 9, 100_000), np.random.default_rng(0).normal(400, 3, 100_000)
    plot.show_layers([Points("QT", x, y, np.arange(len(x)))])
    before, y = plot.grab().toImage(), np.where(np.arange(len(x)) == 54_321, 5000, y)
    plot.show_layers([Points("QT", x, y, np.arange(len(x)))])
    at = round(pixel(plot, x[54_321], 0)[0]), round(plot.frame.rect.top())
    corner = (at[0] - 5, at[1], 10, 9)
    assert plot.frame.y_range[1] < 430
    user.until(lambda: plot.grab().toImage().copy(*corner) != before.copy(*corner), 10)
    picked = []
    plot.picked.connect(picked.append)
    user.click(plot, (at[0], at[1] + 4))
    assert picked == [54_321]


@given(st.integers(0, 10_000))
def test_a_thinned_line_keeps_its_extremes_and_its_breaks(seed):
    random = np.random.default_rng(seed)
    x, y = np.sort(random.uniform(0, 300, 5000)), random.normal(100, 20, 5000)
    y[random.integers(1, 4999)] = np.nan
    _, few = thinned(x, y)
    assert len(few) < 400 and np.isnan(few).sum() == 1
    assert (np.nanmin(few), np.nanmax(few)) == (np.nanmin(y), np.nanmax(y))


def test_a_plot_is_saved_in_three_formats(plot, tmp_path):
    plot.show_layers([*plot.layers, Line("Mean", X[:2], X[:2] + 400, spread=np.array([1.5, np.nan]))])
    for suffix in ("png", "svg", "csv"):
        save(plot, tmp_path / f"图 é.{suffix}")
    assert QImage(str(tmp_path / "图 é.png")).width() == 3 * plot.width()
    drawing = ET.parse(tmp_path / "图 é.svg").getroot()
    assert {"QT (ms)", "Time (min:s)"} <= {text.strip() for text in drawing.itertext()}
    assert not [node for node in drawing.iter() if node.tag.endswith("image")]
    rows = list(csv.DictReader((tmp_path / "图 é.csv").read_text("utf-8-sig").splitlines()))
    assert [rows[3][key] for key in ("series", "id", "x", "y", "x_name")] == [
        "'=1+1",
        "103",
        "3",
        "403",
        "Time (s)",
    ]
    assert [row["sd"] for row in rows[10:]] == ["1.5", ""]
    with pytest.raises(FileError, match="nowhere"):
        save(plot, tmp_path / "nowhere" / "plot.png")


def test_a_long_series_shows_the_edited_beat_at_once_and_the_rest_soon(qtbot, plot):
    x, ids = np.linspace(0, 9, 2000), np.arange(2000)
    before, after = 400 + x, np.where(ids == 200, 407, 400 + x)

    def picture(y, current):
        plot.show_layers([Points("QT", x, y, ids)])
        plot.set_selection(current)
        return plot.grab().toImage()

    plot.forget()
    expected = picture(after, None)
    plot.forget()
    (left, top), unedited = pixel(plot, x[200], 407), picture(before, 200)
    around = (round(left) - 8, round(top) - 8, 16, 16)
    assert picture(after, 200).copy(*around) != unedited.copy(*around)
    qtbot.waitUntil(lambda: picture(after, None) == expected)
