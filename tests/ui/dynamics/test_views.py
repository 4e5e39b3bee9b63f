import numpy as np
import pytest

from ecgreview.recording import Recording
from tests.ui.exams import choose, click_row, exam, exercise, layer, pixel
from ui.plots.saving import save
from ui.words import number

MARKING = ("queue", "families", "series", "table", "history", "comments")
DYNAMICS = ("loops", "trend", "all_leads", "angles", "hysteresis", "qt", "reductions", "coherence", "median")


@pytest.fixture
def review(user):
    review = user.show(*exercise())
    user.window.use_layout("dynamics")
    return review


def test_a_stage_is_dragged_and_the_st_levels_are_the_summary_s(user, review):
    view, found = user.dock("trend"), review.summary()["exercise_start_s"]
    plot = view.plots["rate"]
    user.drag(plot, pixel(plot, found, 120), pixel(plot, found + 20, 120))
    user.settle()
    assert review.summary()["exercise_start_s"] == pytest.approx(found + 20, abs=1.5)
    assert view.stages.exercise_start_s == review.summary()["exercise_start_s"]
    user.click(view.staging)
    user.settle()
    assert view.stages.exercise_start_s == found
    click_row(user, view.levels, 7)
    choose(user, view.offset, "J + 80 ms")
    assert np.array_equal(layer(view.plots["st"], "ST V2").y, review.table()["st_mv_V2"], equal_nan=True)
    assert review.settings["st_offset_ms"] == 80
    dot = layer(view.plots["beats"], "Peak ST").y[0]
    assert float(view.levels.texts([7])[0][3].replace("−", "-")) == pytest.approx(dot, abs=0.02)


def test_the_figures_show_the_summary_s_numbers_after_an_edit(user, review, tmp_path):
    angles = user.dock("angles")
    before = layer(angles.plots[0], "Slope").y
    review.reject(review.table()["beat_id"][150:170])
    user.settle()
    summary = review.summary()
    assert number(summary["tcrt_slope_per_min"], 3) in angles.plots[0].note
    assert not np.array_equal(layer(angles.plots[0], "Slope").y, before)
    choose(user, angles.names, "RR, and cosRT by Dower and by SVD")
    save(angles.figure, tmp_path / "figure.csv")
    assert {"cosRT Dower", "cosRT SVD", "RR"} < {
        line.split(",")[1] for line in (tmp_path / "figure.csv").read_text("utf-8").splitlines()
    }
    review.undo()
    summary = review.summary()
    assert number(summary["cos_rt_hysteresis"], 3) in user.dock("hysteresis").plots[2].note
    qt = user.dock("qt")
    assert f"{summary['qt_tau_s']:.1f} s" in qt.times.text() and not qt.stale
    recovery = layer(qt.plots["law"], "Recovery")
    user.click(qt.plots["law"], pixel(qt.plots["law"], recovery.x[40], recovery.y[40]))
    assert user.session.beat in recovery.ids
    choose(user, qt.adapted, "RR after adaptation")
    assert np.nanmean(layer(qt.plots["law"], "Recovery").x - recovery.x) < 0, "it trails the lengthening RR"


def test_coherence_of_any_pair_of_leads(user, review):
    view = user.dock("coherence")
    choose(user, view.second, "V2")
    choose(user, view.parameter, "dfr")
    table, points = review.table(), layer(view.plots["raw"], "dfr")
    difference = table["t_amplitude_mv_I"] - table["t_amplitude_mv_V2"]
    assert np.allclose(points.y, difference[review.snapshot.beats.rows(points.ids)])
    choose(user, view.second, "I")
    assert "two different leads" in view.plots["smooth"].message
    leads = user.dock("all_leads")
    choose(user, leads.kind, "T amplitude")
    assert [plot.title for plot in leads.plots.values() if not plot.message] == review.leads


def test_one_click_adopts_a_reduction_and_corrections_stay(user):
    review = user.show(*exam())
    table = review.table()
    review.move_mark(table["beat_id"][3], "t_end", table["t_end_sample"][3] + 9)
    user.window.use_layout("dynamics")
    view = user.dock("reductions")
    assert float(view.cells["pca_o", "whole_ms2"].text()) < 50
    assert "steadiest QT of the six" in view.bar.label.text()
    user.click(view.adopters["pca_o"])
    user.settle()
    assert review.settings["method"] == "pca_o" and view.adopters["pca_o"].text() == "In use"
    assert review.table()["t_end_sample"][3] == table["t_end_sample"][3] + 9
    assert not view.plots["lead"].message


def test_a_resting_ecg_has_median_values_and_no_stages(user):
    review = user.show(*exam())
    user.window.use_layout("dynamics")
    assert "No stages" in user.dock("trend").bar.label.text()
    assert "too short" in user.dock("hysteresis").reason
    values = dict(user.dock("median").intervals.texts())
    assert float(values["QT"].split()[0]) == pytest.approx(np.nanmedian(review.table()["qt_ms"]), abs=8)


def each_view(user):
    for layout, names in (("marking", MARKING), ("dynamics", DYNAMICS)):
        user.window.use_layout(layout)
        for name in names:
            yield name, user.dock(name)


def said(view):
    """Why the view or its plots are empty."""
    return view.reason or " ".join(plot.message for plot in getattr(view, "plots", {}).values())


@pytest.mark.parametrize("leads", [("II",), ("II", "V5")])
def test_with_few_leads_qt_works_and_the_vector_views_name_what_they_need(user, leads):
    user.show(*exam(leads=leads))
    texts = {name: said(view) for name, view in each_view(user)}
    assert all("leads" in texts[name] for name in ("loops", "angles", "hysteresis"))
    assert not "".join(texts[name] for name in ("qt", "trend", "families", "median")).strip()
    assert not [name for name, text in texts.items() if "easuring" in text]


def test_every_view_works_with_all_beats_rejected_deleted_or_absent(user):
    review = user.show(*exam())
    review.reject(review.table()["beat_id"])
    texts = {name: said(view) for name, view in each_view(user)}
    assert "rejected" in texts["median"] and "rejected" in texts["coherence"]
    assert not [name for name, text in texts.items() if "easuring" in text]
    review.delete_beat(review.table()["beat_id"])
    assert all(
        "no beats" in view.reason for name, view in each_view(user) if name not in ("history", "comments")
    )
    user.show(Recording.from_mv(np.zeros((2500, 1)), 250, ["II"]))
    assert all(view.reason for _, view in each_view(user))
