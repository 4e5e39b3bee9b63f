import numpy as np
import pytest

from tests.ui.exams import choose, exam, exercise
from ui.loops.scene import arc
from ui.plots import opengl


@pytest.fixture
def loops(user):
    user.show(*exercise())
    user.window.use_layout("dynamics")
    return user.dock("loops")


def drawn_angle(view):
    """Between the two vectors that are in the picture."""
    arrows = [
        s.points[1] for s in view.figure.space.shapes if getattr(s, "arrows", 0) == 1 and s.colour != "grey"
    ]
    return np.degrees(np.arccos(arrows[0] @ arrows[1] / np.prod(np.linalg.norm(arrows, axis=1))))


def test_the_loops_show_the_angle_of_the_table_through_edits_and_transforms(user, loops):
    review, row = user.session.review, user.session.row
    first, points = review.table()["mean_angle_deg"][row], len(loops.figure.loops.t)
    assert drawn_angle(loops) == pytest.approx(first) and not loops.figure.space.problem
    review.move_mark(user.session.beat, "t_end", review.table()["t_end_sample"][row] - 20)
    user.settle()
    assert len(loops.figure.loops.t) == points - 20
    choose(user, loops.vectors, "Inverse Dower")
    choose(user, loops.vectors, "PCR denoising")
    assert (review.settings["vcg"], review.settings["pcr"]) == ("dower", False)
    assert drawn_angle(loops) == pytest.approx(review.table()["mean_angle_deg"][row])
    choose(user, loops.measure, "cos(plane angle)")
    assert np.cos(np.radians(drawn_angle(loops))) == pytest.approx(review.table()["cos_plane"][row])
    review.move_mark(user.session.beat, "t_end", None)
    user.settle()
    assert "T end" in loops.figure.space.message


def test_pins_stages_the_pointer_and_play(user, loops):
    session = user.session
    user.press("P")
    choose(user, loops.more, "Rest against peak")
    assert [pin.name for pin in loops.pins][:2] == ["Rest", "Peak"] and len(loops.pins) == 3
    session.point_at(int(session.table["t_peak_sample"][session.row]))
    user.settle()
    assert np.abs(loops.figure.loops.t - loops.figure.space.overlay[0].position).sum(axis=1).min() == 0
    start = session.row
    user.click(loops.play)
    user.until(lambda: session.row > start + 4)
    user.click(loops.play)
    user.settle()
    assert not loops.play.isChecked() and not loops.figure.space.overlay
    user.show(*exam())
    assert not loops.pins


def test_without_opengl_the_loops_say_so_and_follow_the_selection(user, monkeypatch):
    monkeypatch.setattr(opengl, "shared_renderer", lambda: opengl.NoOpenGL("this display has no OpenGL"))
    review = user.show(*exam())
    view = user.dock("loops")
    user.press("N")
    user.settle()
    assert "no OpenGL" in view.figure.space.problem
    assert drawn_angle(view) == pytest.approx(review.table()["mean_angle_deg"][20])


def test_an_arc_runs_from_one_vector_to_the_other():
    points = arc(np.array([2.0, 0, 0]), np.array([-1.0, 1, 0]), 0.5)
    assert np.allclose(np.linalg.norm(points, axis=1), 0.5)
    assert np.allclose(points[[0, -1]], [(0.5, 0, 0), (-(0.125**0.5), 0.125**0.5, 0)])
