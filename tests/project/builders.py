"""Small reviews whose marks do not depend on the detector, and a disk that fails on demand."""

import errno
import os
from dataclasses import replace
from functools import cache

import numpy as np

from ecgreview.api.review import Review
from ecgreview.project import disk
from ecgreview.project.keeper import Keeper
from ecgreview.recording import ArraySamples, Lead, Recording
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis
from ecgreview.simulate import simulate

SUBJECT = {"name": "Quimby Zoë", "id": "MRN-884213", "birth_date": "1961-03-07", "source_name": "qz_0307.hea"}


@cache
def simulated(seconds=10, leads=("I", "II", "V5")):
    """A recording in counts of 5 µV, and its true marks as an analysis."""
    truth = simulate(seconds, exercise=False, fs_hz=250, ectopic_every=0)
    mv = truth.recording.read(0, truth.recording.n_samples)[
        :, [truth.recording.names.index(n) for n in leads]
    ]
    samples = ArraySamples(np.rint(mv * 200).astype(np.int16))
    recording = Recording(
        250.0, tuple(Lead(name, 0.005) for name in leads), samples, facts={"simulated": True}
    )
    none = np.zeros(len(truth.label), np.int64)
    return recording, Analysis(Settings(), truth.marks, truth.label, none, none + 0.25, none)


def new_review(seconds=10, identity=SUBJECT, source=None):
    recording, analysis = simulated(seconds)
    return Review(Keeper(replace(recording, identity=identity), analysis, source), "Test Reader")


def edit_ids(review):
    return [edit.id for edit in review.ledger.keeper.edits]


class FailingDisk:
    """Lists each write, sync and rename, and fails those for which `fails(number, name, path)` holds.

    A failing write leaves half of its bytes.
    """

    def __init__(self, monkeypatch, fails=lambda number, name, path: False, code=errno.ENOSPC):
        self.fails, self.code, self.calls = fails, code, []
        for name in ("write", "sync", "rename"):
            monkeypatch.setattr(disk, name, self._guarded(name, getattr(disk, name)))

    def _guarded(self, name, real):
        def call(target, *arguments):
            path = str(target if name == "rename" else target.name)
            self.calls.append((name, path))
            if not self.fails(len(self.calls) - 1, name, path):
                return real(target, *arguments)
            if name == "write":
                data = bytes(arguments[1])
                real(target, arguments[0], data[: len(data) // 2])
            raise OSError(self.code, os.strerror(self.code))

        return call

    def mend(self):
        self.fails = lambda number, name, path: False
