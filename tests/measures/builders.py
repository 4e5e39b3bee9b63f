"""Snapshots with known marks, so that the measures are tested apart from the detector."""

from dataclasses import replace
from functools import cache

import numpy as np

from ecgreview.measures.table import BeatTable
from ecgreview.recording import Recording
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.analysis import Analysis
from ecgreview.simulate import simulate

simulated = cache(simulate)


def snapshot_with(recording, marks, label=None, settings=None, **fields):
    count = len(marks["r"])
    label = np.full(count, "N") if label is None else label
    per_beat = (label, (label != "N").astype(int), np.zeros(count), np.zeros(count, int))
    return Snapshot.of(recording, Analysis(Settings(**(settings or {})), marks, *per_beat, **fields))


def true_snapshot(seconds=60, settings=None, **options):
    """A simulated recording with its true marks."""
    simulation = simulated(seconds, **options)
    return snapshot_with(simulation.recording, simulation.marks, simulation.label, settings)


def with_samples(snapshot, values_mv, names=None, **fields):
    """The same marks on other samples."""
    recording = Recording.from_mv(values_mv, snapshot.stored.fs_hz, list(names or snapshot.stored.names))
    return Snapshot.of(recording, replace(snapshot.analysis, **fields))


def samples_of(snapshot):
    return snapshot.stored.read(0, snapshot.stored.n_samples)


def edited(snapshot, gesture, *arguments):
    proposal = gesture(snapshot, *arguments)
    values = {**snapshot.values, **{change.key: change.after for change in proposal.values}}
    values = {key: value for key, value in values.items() if value is not None}
    beats = snapshot.beats.applied(proposal.beats)
    return replace(snapshot, beats=beats, values=values, revision=snapshot.revision + 1)


def table_of(snapshot):
    return BeatTable().refresh(snapshot)


def from_scratch(snapshot):
    """The table of a copy that shares no cache."""
    return table_of(Snapshot(replace(snapshot.stored), snapshot.analysis, snapshot.beats, snapshot.values))
