"""Simulated recordings with their true marks, and the gestures that the tests of plots share."""

from functools import cache

import numpy as np
from PySide6.QtWidgets import QApplication

from ecgreview.recording import Recording
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis, Reason
from ecgreview.simulate import simulate

DOUBTS = {20: 0.9, 5: 0.7, 12: 0.5}
"""By row."""


@cache
def exam(seconds=40, exercise=False, leads=None):
    """A recording and its analysis."""
    simulation = simulate(
        seconds, exercise=exercise, ectopic_every=60 if exercise else 15, lag_s=15, fs_hz=250
    )
    recording, label = simulation.recording, simulation.label
    if leads:
        columns = [recording.names.index(name) for name in leads]
        recording = Recording.from_mv(recording.read(0, recording.n_samples)[:, columns], 250, list(leads))
    doubt, reason = np.full(len(label), 0.02), np.zeros(len(label), int)
    doubt[list(DOUBTS)], reason[list(DOUBTS)] = list(DOUBTS.values()), Reason.FLAT_T
    return recording, Analysis(Settings(), simulation.marks, label, (label != "N").astype(int), doubt, reason)


def exercise():
    return exam(300, exercise=True)


def layer(plot, name):
    return next(each for each in plot.layers if each.name == name and hasattr(each, "ids"))


def pixel(plot, x, y):
    return float(plot.frame.px(x)), float(plot.frame.py(y))


def click_row(user, table, row, **options):
    index = table.model().index(row, 1)
    table.scrollTo(index)
    user.click(table.viewport(), table.visualRect(index).center(), **options)
    user.settle()


def pick(user, title):
    """Click an entry of the menu that is open."""
    user.until(QApplication.activePopupWidget, 10)
    menu = QApplication.activePopupWidget()
    action = next(action for action in menu.actions() if action.text() == title)
    user.click(menu, menu.actionGeometry(action).center())
    user.settle()


def choose(user, control, title):
    user.click(control)
    pick(user, title)
