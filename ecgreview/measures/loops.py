"""One beat's loops, vectors and planes, for drawing."""

from dataclasses import dataclass

import numpy as np

from ..errors import NotMeasurable
from ..review.averaged import AveragedBeat
from ..review.snapshot import Snapshot
from ..signal.vectors import TRANSFORMS
from .angles import Loops, main_t_vector, own_svd_axes, spatial_angles, svd_angles, unit
from .averaged import channel_loops
from .lead_system import space_of, vector_obstacle
from .waveforms import Waveforms

BEAT_SVD = "beat_svd"
"""A transform for drawing only: the beat's own SVD space, where `tcrt`, `cos_qrst` and `cos_plane` lie."""

_NO_LOOPS = "Loops need the QRS onset, the QRS end and the T end, and readable leads between them."


@dataclass(frozen=True, eq=False)
class Plane:
    centre: np.ndarray
    axes: np.ndarray
    """Three columns, of which the last is the normal."""


@dataclass(frozen=True, eq=False)
class BeatLoops:
    transform: str
    qrs: np.ndarray
    t: np.ndarray
    """Points × 3, in mV."""
    qrs_samples: np.ndarray
    t_samples: np.ndarray
    """Each point's sample in the recording, or its index in an averaged beat."""
    vectors: dict[str, tuple[np.ndarray, np.ndarray]]
    """For each measure, its QRS and its T vector at their loops' size; for `cos_plane`, unit normals."""
    qrs_plane: Plane | None
    t_plane: Plane | None
    values: dict[str, float]
    denoised: bool

    @property
    def axis_names(self) -> tuple[str, str, str]:
        return ("S1", "S2", "S3") if self.transform.endswith("svd") else ("X", "Y", "Z")


def _plane(loops: Loops) -> Plane | None:
    centre, axes = loops.plane()
    return Plane(centre[0], axes[0]) if np.isfinite(axes).all() else None


def _drawable(
    snapshot: Snapshot,
    loops: tuple[np.ndarray, np.ndarray],
    transform: str,
    samples: np.ndarray,
    fs_hz: float,
    denoised: bool,
) -> BeatLoops:
    space = space_of(snapshot)
    qrs, t = (Loops.of([loop]) for loop in loops)
    own = own_svd_axes(qrs, t, space.svd_channels)
    if transform == BEAT_SVD:
        # Signs as in the recording's basis, so that the picture does not flip from beat to beat.
        axes = own[0] * np.where((own[0] * space.transforms["svd"]).sum(axis=0) < 0, -1, 1)
    else:
        axes = space.transforms[transform]
    values = svd_angles(qrs.turned(own), t.turned(own), fs_hz)
    qrs, t = qrs.turned(axes), t.turned(axes)
    values |= spatial_angles(qrs, t, fs_hz)
    directions = {
        "mean_angle_deg": (qrs.area_mv_ms(fs_hz), t.area_mv_ms(fs_hz)),
        "peak_angle_deg": (qrs.largest(), t.largest()),
        "cos_qrst": (qrs.largest(), t.largest()),
        "cos_rt": (qrs.mean_direction(0.8), t.largest()),
        "tcrt": (qrs.mean_direction(0.7, one_run=True), main_t_vector(t, fs_hz)),
    }
    vectors = {
        name: (unit(first[0]) * qrs.size.max(), unit(second[0]) * t.size.max())
        for name, (first, second) in directions.items()
    }
    qrs_plane, t_plane = _plane(qrs), _plane(t)
    if qrs_plane and t_plane:
        first, second = qrs_plane.axes[:, 2], t_plane.axes[:, 2]
        vectors["cos_plane"] = first, second if first @ second >= 0 else -second
    return BeatLoops(
        transform,
        qrs.points[0],
        t.points[0],
        samples[: len(loops[0])],
        samples[len(loops[0]) - 1 :],
        {name: pair for name, pair in vectors.items() if np.isfinite(pair).all()},
        qrs_plane,
        t_plane,
        {name: float(value[0]) for name, value in values.items()},
        denoised,
    )


def _allowed(snapshot: Snapshot, transform: str | None) -> str:
    transform = space_of(snapshot).resolve(transform or snapshot.settings.vcg)
    if transform not in (*TRANSFORMS, BEAT_SVD):
        raise NotMeasurable(
            f"There is no transform {transform!r}: use {', '.join(TRANSFORMS)} or {BEAT_SVD}."
        )
    if obstacle := vector_obstacle(snapshot, "svd" if transform == BEAT_SVD else transform):
        raise NotMeasurable(obstacle)
    return transform


def beat_loops(snapshot: Snapshot, row: int, transform: str | None = None) -> BeatLoops:
    """The very loops that the table's angles come from, by default in the chosen transform."""
    transform, waveforms = _allowed(snapshot, transform), Waveforms(snapshot)
    bounds, loops = waveforms.loop_bounds(row), waveforms.loops(row, waveforms.cuts(np.array([row]))[0])
    if bounds is None or loops is None:
        raise NotMeasurable(_NO_LOOPS)
    samples = snapshot.beats.r[row] + np.arange(bounds[0], bounds[2] + 1) * waveforms.step
    return _drawable(snapshot, loops, transform, samples, waveforms.loop_hz, waveforms.basis(row) is not None)


def averaged_loops(snapshot: Snapshot, beat: AveragedBeat, transform: str | None = None) -> BeatLoops:
    transform, loops = _allowed(snapshot, transform), channel_loops(snapshot, beat)
    if loops is None:
        raise NotMeasurable(_NO_LOOPS)
    samples = (beat.marks["qrs_onset"] or 0) + np.arange(len(loops[0]) + len(loops[1]) - 1)
    return _drawable(snapshot, loops, transform, samples, snapshot.stored.fs_hz, False)
