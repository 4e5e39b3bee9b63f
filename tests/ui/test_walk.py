import numpy as np

from ecgreview.measures.table import BeatTable
from tests.ui.surfaces import saved_project
from tests.ui.walk import Walk


def test_a_random_walk_raises_nothing_and_leaves_the_table_true(user, tmp_path):
    projects = [
        saved_project(tmp_path / "a.ecgr"),
        saved_project(tmp_path / "b.ecgr", 40, False, ("II", "V5")),
    ]
    walk = Walk(user, 1, projects)
    for _ in range(150):
        walk.step()
    user.settle()
    if not user.session.is_open:
        user.open(projects[0])
    for name, values in BeatTable().refresh(user.session.snapshot).items():
        if values.dtype.kind == "f":
            np.testing.assert_allclose(user.session.table[name], values, atol=1e-9)
