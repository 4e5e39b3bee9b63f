"""Small recordings with electrodes, for the tests of the maps."""

from functools import cache

import numpy as np

from ecgreview.api.opening import begin
from ecgreview.maps.groups import Cohort, Subject
from ecgreview.maps.placement import placement_of
from ecgreview.maps.results import map_summary
from ecgreview.recording import Recording
from ecgreview.review.snapshot import Snapshot
from ecgreview.settings import Settings
from ecgreview.signal.pipeline import analyse
from ecgreview.simulate import map_test


@cache
def analysed(seed=0, change=1.0, minutes=1.5, fs_hz=500):
    recording = map_test(seed, change, minutes, fs_hz)
    return recording, analyse(recording, Settings())


def review_of(recording, analysis=None):
    review = begin(recording)
    review.adopt(review.run_analysis() if analysis is None else analysis)
    return review


def silent_recording(names):
    return Recording.from_mv(np.zeros((10, len(names))), 1000, list(names))


def write_positions(path, names, points, header="name,x,y,z"):
    rows = [
        ",".join([name, *(f"{value:.5f}" for value in point)])
        for name, point in zip(names, points, strict=True)
    ]
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return path


def leave_one_out(surface, potentials):
    """The RMS error in µV of electrodes left out in turn: interpolated, and copied from the nearest."""
    interpolated, copied = [], []
    for electrode, place in enumerate(surface.electrodes):
        known = potentials.T.astype(float)
        known[electrode] = np.nan
        distance = np.linalg.norm(surface.electrodes - place, axis=1)
        distance[electrode] = np.inf
        interpolated.append(surface.filled(known)[electrode] - potentials[:, electrode])
        copied.append(known[distance.argmin()] - potentials[:, electrode])
    return tuple(1000 * np.sqrt(np.mean(np.square(errors))) for errors in (interpolated, copied))


def simulated_cohort(minutes=1.5):
    """Ten subjects with the late region, and ten without."""
    subjects = []
    for seed in range(20):
        snapshot = Snapshot.of(*analysed.__wrapped__(seed, float(seed < 10), minutes))
        group = "changed" if seed < 10 else "healthy"
        subjects.append(Subject(f"s{seed}", group, map_summary(snapshot), placement_of(snapshot)))
    return Cohort(subjects)


def write_projects(folder):
    """Three changed and three healthy subjects. The reader of the first excluded E01."""
    for seed in range(6):
        with review_of(*analysed(seed, float(seed < 3), 0.8)) as review:
            if seed == 0:
                review.exclude_lead("E01")
            review.save(folder / f"s{seed}.ecgr")
    rows = [f"s{seed}.ecgr,{'changed' if seed < 3 else 'healthy'}" for seed in range(6)]
    (folder / "groups.csv").write_text("\n".join(["project,group", *rows]))
    return folder / "groups.csv"
