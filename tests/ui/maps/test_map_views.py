import csv

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog

from ecgreview.maps.comparison import compare
from ecgreview.maps.layouts import layouts
from ecgreview.maps.placement import placement_of
from ecgreview.recording import Recording
from ecgreview.simulate import resting_ecg
from tests.maps.builders import analysed, write_positions, write_projects
from ui.maps import torso
from ui.maps.groups_window import GroupsWindow
from ui.plots.opengl import NoOpenGL


@pytest.fixture
def maps(user):
    user.show(*analysed())
    return user.dock("maps")


def choose_file(user, path):
    dialog = user.dialog()
    assert isinstance(dialog, QFileDialog)
    user.press("Ctrl+A")
    user.type(str(path))
    user.press("Return")
    user.settle()


def colour_at(view, electrode):
    x, y = view.places[electrode]
    return view.grab().toImage().pixelColor(round(x), round(y) + 9)


def test_the_maps_follow_the_pointer_the_butterfly_and_the_keys(user, maps):
    rest, peak, difference = maps.panel.charts
    cell, top = maps.panel.cells[0], rest.extrema["max"]
    assert rest.scale is peak.scale and difference.values == pytest.approx(
        peak.values - rest.values, nan_ok=True
    )
    assert not cell.torso.problem
    for view in (cell.torso, cell.flat):
        assert colour_at(view, top).red() > colour_at(view, top).blue() + 40
    user.session.point_at(int(user.session.snapshot.beats.r[4]) + 100)
    user.settle()
    assert maps.instant_ms == 200 and cell.heading.remark == "at 200 ms"
    user.click(maps.butterfly.viewport(), (float(maps.butterfly.frame.px(-20)), 60))
    user.press(".")
    assert maps.instant_ms == pytest.approx(-19, abs=2)
    user.press("B")
    user.until(lambda: maps.instant_ms > -15)
    user.push("Pause", maps)
    assert not user.session.snapshot.edits


def test_the_torsos_turn_together_and_a_click_overlays_an_electrodes_beats(user, maps):
    first, second = (cell.torso for cell in maps.panel.cells[:2])
    assert np.isnan(first.places[55]).all()
    user.drag(first, (300, 100), (-20, 100))
    assert second.azimuth_deg == first.azimuth_deg == pytest.approx(178)
    user.click(second, tuple(second.places[55]))
    assert maps.overlay.title == "E56" and [layer.name for layer in maps.overlay.layers] == ["Rest", "Peak"]
    flat = maps.panel.cells[2].flat
    user.click(flat, tuple(flat.places[20]))
    user.push("Exclude", maps)
    user.settle()
    assert np.isnan(maps.panel.charts[0].values[20]) and not flat.electrodes.live[20]
    user.press("Ctrl+Z")
    user.settle()
    assert flat.electrodes.live[20]


def test_a_window_and_a_mark_are_dragged_and_undone(user, maps):
    before, plot = maps.comparison, maps.windows
    middle = float(plot.frame.px(np.mean(plot.spans_s["peak"])))
    user.drag(plot.viewport(), (middle, 60), (float(plot.frame.px(np.mean(plot.spans_s["peak"]) - 25)), 60))
    user.settle()
    assert maps.comparison.windows["peak"].start == pytest.approx(
        before.windows["peak"].start - 25 * 500, abs=200
    )
    assert np.nanmax(maps.comparison.parameters[0]["rmse_uv"]) < 0.6 * np.nanmax(
        before.parameters[0]["rmse_uv"]
    )
    frame, end = maps.butterfly.frame, before.beats["rest"].beat.marks["t_end"]
    x, y = float(frame.px(before.time_ms()[end])), frame.rect.bottom() - 12
    user.drag(maps.butterfly.viewport(), (x, y), (float(frame.px(before.time_ms()[end - 20])), y))
    user.settle()
    assert maps.comparison.beats["rest"].beat.marks["t_end"] == pytest.approx(end - 20, abs=1)
    user.press("Ctrl+Z", "Ctrl+Z")
    user.settle()
    assert maps.comparison.windows == before.windows and not maps.comparison.beats["rest"].beat.edited


def test_the_beat_view_corrects_an_average_and_all_nine_parameters_show(user, maps):
    view = user.dock("map_averages")
    editor, end = view.editors["peak"], view.comparison.beats["peak"].beat.marks["qrs_end"]
    user.drag(editor, (editor.x_of(end), 150), (editor.x_of(end + 8), 150))
    user.settle()
    assert view.comparison.beats["peak"].beat.marks["qrs_end"] == end + 8
    parameters = user.dock("map_parameters")
    rmse = compare(user.session.snapshot).parameters[0]["rmse_uv"]
    assert len(parameters.panel.charts) == 7 and parameters.table.rowCount() == 9
    assert parameters.table.texts(5)[:2] == ["RMSE (µV)", f"{np.nanmax(rmse):.0f}"]
    user.click(parameters.floor, (8, 8))
    assert np.nanmax(parameters.panel.charts[5].values) < 30


def test_maps_save_as_pictures_and_tables(user, maps, tmp_path):
    for name in ("a.png", "a.svg"):
        maps.save_picture(maps.panel, tmp_path / name)
    assert QImage(str(tmp_path / "a.png")).size() == maps.panel.size() * 3
    assert "Peak − rest" in (tmp_path / "a.svg").read_text("utf-8")
    user.window.commands["export_maps"].trigger()
    choose_file(user, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        assert [row["electrode"] for row in csv.DictReader(file) if not row["rmse_uv"]] == ["E61"]


def test_positions_are_previewed_corrected_and_confirmed(user, tmp_path):
    recording, analysis = analysed()
    names = list(recording.names)
    user.show(Recording.from_mv(recording.read(0, recording.n_samples), 500, names), analysis)
    maps = user.dock("maps")
    assert not maps.panel.isVisible() and maps.butterfly.layers
    user.push("Positions…", maps)
    dialog = user.dialog()
    dialog.read(write_positions(tmp_path / "few.csv", names[:30], layouts()["kania-67"].points[:30]))
    assert "no position for E31" in dialog.problem.text() and not dialog.confirm.isEnabled()
    dialog.read(write_positions(tmp_path / "all.csv", names, layouts()["kania-67"].points * 10))
    user.settle()
    assert (dialog.unit.currentText(), dialog.front.currentData()) == ("mm", "-y") and dialog.panel.charts
    dialog.unit.setFocus()
    user.press("Up")
    assert "no torso" in dialog.problem.text() and not dialog.confirm.isEnabled()
    user.press("Down")
    user.click(dialog.mirrored, (8, 8))
    user.push("Confirm")
    user.settle()
    placement = placement_of(user.session.snapshot)
    assert placement.confirmed and placement.mirrored and maps.panel.isVisible()


def test_rest_and_peak_files_open_as_one(user, shared):
    beat = shared / "data" / "bspm" / "ecgsim_normal_young_male" / "beat.csv"
    user.window.commands["open_rest_and_peak"].trigger()
    choose_file(user, beat)
    choose_file(user, beat)
    assert list(user.dock("maps").comparison.beats) == ["rest", "peak"]


def test_without_opengl_the_torso_is_still_drawn(user, maps, monkeypatch):
    monkeypatch.setattr(torso, "map_renderer", lambda: NoOpenGL("none"))
    view = maps.panel.cells[0].torso
    view.look_from(20, 5)
    shade = colour_at(view, maps.panel.charts[0].extrema["max"])
    assert view.shapes and shade.red() > shade.blue() + 40


def test_twelve_leads_say_what_maps_need(user):
    user.show(resting_ecg(4))
    assert "16 electrodes" in user.dock("maps").reason


def test_groups_are_compared_from_a_table(user, tmp_path):
    table = write_projects(tmp_path)
    user.window.commands["compare_groups"].trigger()
    groups = user.window.findChild(GroupsWindow)
    user.push("Open a table…", groups)
    choose_file(user, table)
    results = groups.results
    assert [chart.title for chart in results.panel.charts][:2] == ["healthy: mean", "changed: mean"]
    assert len(results.panel.electrodes.ringed) == 6
    assert results.pages["table2"].table.texts(5)[2] == "1.00"
    assert any(row["measure"] == "n_beats" for row in results.pages["scalars"].rows)
    groups.members.item(0, 1).setText("")
    user.push("Compare", groups)
    assert "s0 has no group" in groups.status.text()
    groups.close()
