"""Simulated WFDB records for batches."""

import os

import numpy as np

from ecgreview.batch.job import Outcome


def write_header(path, names, fs_hz, n_samples, comments=""):
    """For a signal file of 16-bit µV beside it."""
    signals = "".join(f"{path.stem}.dat 16 1000/mV 16 0 0 0 0 {name}\n" for name in names)
    path.write_text(f"{path.stem} {len(names)} {fs_hz:g} {n_samples}\n{signals}{comments}", encoding="utf-8")
    return path


def counts(recording):
    return np.rint(recording.read(0, recording.n_samples) * 1000).astype("<i2")


def write_record(path, comments="", seed=0):
    from ecgreview.simulate import resting_ecg

    recording = resting_ecg(seed=seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    counts(recording).tofile(path.with_suffix(".dat"))
    return write_header(path, recording.names, recording.fs_hz, recording.n_samples, comments)


def die_on_odd_names(job):
    if int(job.name) % 2:
        os._exit(9)
    return Outcome(job.source, job.name, "analysed", "")
