"""Make the manual's pictures, from simulated recordings: `xvfb-run python -m tests.docs.screenshots`."""

import os
import tempfile
from pathlib import Path

import numpy as np

from ecgreview.locations import MANUAL
from ecgreview.study.study import Study
from tests.reviews import mark
from tests.studies import recordings_folder
from tests.ui.driver import Driver
from ui.app import application
from ui.window import Window

SIZE = (1440, 860)


def shoot(user, name):
    user.settle()
    assert user.window.grab().save(str(MANUAL / "images" / f"{name}.png"))


def go_to(user, time_s):
    snapshot = user.session.snapshot
    user.session.select(snapshot.beats.ids[snapshot.beats.nearest_row(time_s * snapshot.stored.fs_hz)])


def exercise_test(user):
    user.window.files.open_demo("exercise")
    user.settle()
    go_to(user, 60)
    user.dock("loops")
    shoot(user, "marking")
    user.press("Ctrl+2")
    go_to(user, 480)
    user.dock("qt")
    shoot(user, "dynamics")


def maps(user):
    user.window.files.open_demo("map")
    user.settle()
    user.press("Ctrl+3")
    shoot(user, "maps")


def study(user, folder):
    """Two simulated readers, whose T ends scatter by a few samples."""
    names, rng = [f"simulated{number}" for number in range(1, 13)], np.random.default_rng(0)
    made = Study.create(recordings_folder(folder, names), title="Simulated study")
    for reader, count in (("Reader A", 10), ("Reader B", 7)):
        for entry in made.entries()[:count]:
            with made.open(entry, reader) as review:
                made.enter_as_reader(review)
                for beat in review.snapshot.beats.ids:
                    review.move_mark(beat, "t_end", mark(review, beat, "t_end") + rng.normal(0, 4))
                review.sign_off()
    user.window.close_review(discard=True)
    user.window.resize(SIZE[0], 600)
    user.open(folder)
    user.window.pages["worklist"].desk.set_role(adjudicating=True)
    shoot(user, "worklist")
    user.press("Ctrl+5")
    shoot(user, "agreement")


def main():
    with tempfile.TemporaryDirectory() as temporary:
        os.environ.update(ECGREVIEW_HOME=temporary, ECGREVIEW_READER="Reader A")
        application()
        window = Window()
        window.resize(*SIZE)
        window.show()
        user = Driver(window)
        exercise_test(user)
        maps(user)
        study(user, Path(temporary) / "study")
        window.close()


if __name__ == "__main__":
    main()
