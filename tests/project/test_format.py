"""Old projects open for ever, and the manual's lines read a project with h5py alone."""

import csv
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import ecgreview
from ecgreview.locations import MANUAL
from ecgreview.project.layout import FORMAT_VERSION
from ecgreview.signal.analysis import MARK_KINDS
from tests.project.builders import new_review

VERSIONS = Path(__file__).parent / "versions"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_project_of_each_version_gives_its_table(tmp_path, version):
    """Never write these files again: they stand for the projects that users have."""
    with (VERSIONS / f"{version}.beats.csv").open(encoding="utf-8", newline="") as file:
        expected = list(csv.DictReader(file))
    with ecgreview.open(shutil.copy(VERSIONS / f"{version}.ecgr", tmp_path)) as review:
        table = review.table()
        for name in expected[0]:
            column = [row[name] for row in expected]
            if table[name].dtype.kind in "fi":
                np.testing.assert_allclose(
                    table[name], [float(v or "nan") for v in column], 0, 1e-6, err_msg=name
                )
            else:
                assert table[name].tolist() == column
        assert not review.verify()
        assert review.snapshot.identity["name"] == "Simulated 心电"
        assert (review.settings["method"], review.settings["filter"]) == ("wavelet", "lipponen")
        assert review.redo()
        review.save()
        while review.undo():
            pass
        assert set(review.table()["status"]) == {"auto"}


def _listing(number):
    names = {}
    exec(
        re.findall(r"```python\n(.*?)```", (MANUAL / "project-file.md").read_text("utf-8"), re.S)[number],
        names,
    )
    return names


def _assert_marks(beats, table):
    assert set(beats) == set(table["beat_id"])
    for kind in MARK_KINDS:
        marks = [beats[beat].get(f"mark/{kind}", -1) for beat in table["beat_id"]]
        assert marks == np.nan_to_num(table[f"{kind}_sample"], nan=-1).tolist()


def test_the_manuals_lines_read_samples_and_marks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with new_review() as review:
        review.move_mark(2, "t_end", None)
        review.save("exam.ecgr")
        quick = _listing(0)
        assert quick["is_current"]
        np.testing.assert_array_equal(quick["t_end"], review.table()["t_end_sample"])
        np.testing.assert_allclose(quick["first_10_s_mv"], review.samples(), atol=1e-6)

        r = review.table()["r_sample"][4]
        review.delete_beat(5)
        review.insert_beat(r + 2)
        review.move_mark(3, "t_end", review.table()["t_end_sample"][2] + 10)
        assert not _listing(0)["is_current"]
        _assert_marks(_listing(1)["beats"], table := review.table())
        review.save()
        assert _listing(0)["is_current"]
        before = review.path.read_bytes()
        review.delete_beat(7)
    after = review.path.read_bytes()
    cut = next(at for at in range(len(after)) if before[at] != after[at]) + 100
    review.path.write_bytes(after[:cut] + before[cut:])
    _assert_marks(_listing(1)["beats"], table)
