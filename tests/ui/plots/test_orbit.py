import numpy as np
import pytest

from ui.plots import opengl
from ui.plots.orbit import OrbitView
from ui.plots.saving import save
from ui.plots.shapes import Marker, Mesh, Path


def sheet(z, colour):
    return Mesh(np.array([(-1, -1, z), (1, -1, z), (0, 1, z)], float), np.array([(0, 1, 2)]), colour)


@pytest.fixture
def view(qtbot):
    view = OrbitView("Loops", 0, 0)
    qtbot.addWidget(view)
    view.resize(300, 300)
    view.show()
    qtbot.waitExposed(view)
    return view


def middle(view):
    return view.grab().toImage().pixelColor(150, 150).name()


def test_the_near_side_hides_the_far_one_until_the_view_is_turned(user, view):
    view.show_shapes([sheet(-0.5, "#ff0000"), sheet(0.5, "#0000ff")], 2)
    assert (middle(view), view.problem) == ("#ff0000", "")
    for _ in range(2):
        user.drag(view, (40, 150), (220, 150))
    assert middle(view) == "#0000ff"


def test_from_the_front_left_is_on_the_right_and_the_feet_are_below(user, view, tmp_path):
    marker = Marker(np.array([1.0, 1, 0]), "V6", symbol="dot", id=6)
    view.show_shapes([marker, Path(np.eye(3), name="QRS")], 2)
    picked = []
    view.picked.connect(picked.append)
    user.click(view, (225, 225))
    assert picked == [6]
    save(view, tmp_path / "view.svg")
    save(view, tmp_path / "view.csv")
    assert "V6" in (tmp_path / "view.svg").read_text("utf-8")
    assert "QRS,,,,0,0,1" in (tmp_path / "view.csv").read_text("utf-8")


def test_without_opengl_it_says_so_and_still_draws(view, monkeypatch):
    monkeypatch.setenv("ECGREVIEW_NO_OPENGL", "1")
    monkeypatch.setattr(opengl, "shared_renderer", opengl.shared_renderer.__wrapped__)
    view.show_shapes([sheet(0, "#ff0000")], 2)
    assert middle(view) == "#ff0000"
    assert "without OpenGL" in view.problem
