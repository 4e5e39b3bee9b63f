"""A 67-electrode exercise test from the project's own dipole model.

The heart is the moving dipole of the 12-lead model, in an unbounded conductor. With the load, a small
region of the front left wall is activated late, which a second, fixed dipole stands for.
"""

import numpy as np

from ..locations import RESOURCES
from ..recording import ArraySamples, Lead, Recording
from .heart import Beat, heart_vector

# Centimetres to the left, to the back and up from the fourth intercostal space, as in the layout.
_HEART_CM = np.array([2.5, -1.5, -3.0])
CHANGE_CM = np.array([7.0, -6.0, -5.0])
_LIMBS_CM = np.array([[-20.0, 0, 16], [20, 0, 16], [8, 0, -40]])
_MV_CM2 = 165
# From X, Y and Z to left, back and up, turned 30° forwards so that the R wave points at the apex.
_TO_BODY = np.array([[0.866, -0.5, 0], [0, 0, -1], [0.5, 0.866, 0]])
_STAGES = (0.22, 0.62, 0.76, 1.0)
_LOADS = (0, 1, 1, 0.25)
_REST_BPM, _PEAK_BPM = 66, 142
_LOOSE = 60
_MV_PER_COUNT = 0.0005
_NOTES = (
    "This recording is simulated. It comes from no person.",
    "The layout approximates that of Kania et al., and does not hold its coordinates.",
)


def _lead_field(electrodes_cm: np.ndarray, source_cm: np.ndarray) -> np.ndarray:
    """Left, back and up × electrodes: the potential of a unit dipole against Wilson's terminal."""
    away = np.vstack([electrodes_cm, _LIMBS_CM]) - source_cm
    field = _MV_CM2 * away / np.linalg.norm(away, axis=1, keepdims=True) ** 3
    return (field[:-3] - field[-3:].mean(axis=0)).T


def _late_wall(phase: np.ndarray) -> np.ndarray:
    """What the region adds over the QRS: its usual wave taken away, and given back later and smaller."""
    return 0.55 * np.exp(-(((phase - 0.62) / 0.08) ** 2)) - np.exp(-(((phase - 0.42) / 0.09) ** 2))


def _sources(load: np.ndarray, fs_hz: float, rng: np.random.Generator) -> np.ndarray:
    """Samples × 4: the heart's dipole to the left, back and up, then the strength of the late region."""
    sources, time_s, breath = np.zeros((len(load), 4), np.float32), 0.5, 0.0
    while (time_s + 0.6) * fs_hz < len(load):
        onset = round(time_s * fs_hz)
        now = float(load[onset])
        sway_deg = (2 + 2 * now) * np.sin(breath)
        beat = Beat(0.16 - 0.04 * now, 0.092, 0.39 - 0.125 * now, now, 25 * now, sway_deg, False)
        samples = np.arange(-round(beat.pr_s * fs_hz), round(beat.qt_s * fs_hz) + 1)
        times_s = (onset + samples) / fs_hz - time_s
        sources[onset + samples, :3] += heart_vector(beat, times_s) @ _TO_BODY
        sources[onset + samples, 3] += now**2 * _late_wall(times_s / beat.qrs_s)
        rr_s = 60 / (_REST_BPM + now * (_PEAK_BPM - _REST_BPM))
        breath += 2 * np.pi * rr_s * (0.23 + 0.3 * now)
        time_s += rr_s * (1 + (0.02 - 0.017 * now) * np.sin(breath) + rng.normal(0, 0.005))
    return sources


def map_test(seed: int = 0, change: float = 1.0, minutes: float = 6.0, fs_hz: float = 1000) -> Recording:
    """`change` scales the late region, and is 0 for a subject without one. A back electrode is loose.

    Each seed is another subject, whose heart lies a little differently.
    """
    lines = (RESOURCES / "layouts" / "kania-67.csv").read_text("utf-8").splitlines()
    rows = [line.split(",") for line in lines if not line.startswith("#")][1:]
    names, electrodes_cm = [row[0] for row in rows], np.array([row[1:] for row in rows], float)
    rng, count = np.random.default_rng(seed), round(60 * minutes * fs_hz)
    load = np.interp(np.arange(count) / count, _STAGES, _LOADS).astype(np.float32)
    moved_cm = rng.normal(0, 0.5, 3)
    outward = (CHANGE_CM - _HEART_CM) / np.linalg.norm(CHANGE_CM - _HEART_CM)
    late = 0.13 * change * outward @ _lead_field(electrodes_cm, CHANGE_CM + moved_cm / 2)
    field = np.vstack([_lead_field(electrodes_cm, _HEART_CM + moved_cm), late]) * rng.uniform(0.85, 1.15)
    field[:, _LOOSE] = 0
    sources = _sources(load, fs_hz, rng)

    # Wander is a mix of slow waves, so that it takes one product with the sources.
    phases = np.outer(np.arange(count) / fs_hz, 2 * np.pi * rng.uniform(0.03, 0.4, 8)).astype(np.float32)
    slow = np.sin(phases) * (0.012 + 0.025 * load[:, None])
    size = np.where(np.arange(len(names)) == _LOOSE, 25, 1).astype(np.float32)
    mixing = np.vstack([field, rng.normal(0, 1, (8, len(names))) * np.sqrt(size)]).astype(np.float32)
    counts = np.empty((count, len(names)), np.int16)
    for start in range(0, count, 20_000):
        part = slice(start, start + 20_000)
        values = np.hstack([sources[part], slow[part]]) @ mixing
        values += rng.standard_normal(values.shape, np.float32) * (0.005 + 0.015 * load[part, None]) * size
        counts[part] = np.rint(values / _MV_PER_COUNT).clip(-32767, 32767)
    positions = {
        "leads": list(range(len(names))), "points": electrodes_cm.tolist(), "unit": "cm", "front": "-y",
        "up": "+z", "title": "67 electrodes after Kania et al.", "note": _NOTES[1], "confirmed": True,
    }  # fmt: skip
    leads = tuple(Lead(name, _MV_PER_COUNT, source_name=name, source_unit="uV") for name in names)
    facts = {"format": "Simulated", "simulated": True, "electrodes": positions}
    return Recording(float(fs_hz), leads, ArraySamples(counts), notes=_NOTES, facts=facts)
