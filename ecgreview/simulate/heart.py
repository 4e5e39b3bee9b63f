"""One heartbeat as a moving dipole. X points left, Y to the feet and Z to the back, in mV."""

from dataclasses import dataclass

import numpy as np

# Rows I, II and V1 to V6: the lead vectors of Dower's torso model.
LEAD_VECTORS = np.array([
    [0.632, -0.235, 0.059], [0.235, 1.066, -0.132], [-0.515, 0.157, -0.917], [0.044, 0.164, -1.387],
    [0.882, 0.098, -1.277], [1.213, 0.127, -0.601], [1.125, 0.127, -0.086], [0.831, 0.076, 0.230],
])  # fmt: skip

# Each wavelet's start, peak and end as shares of its wave, then its vector.
_P = np.array([[0, 0.38, 0.75, 0.02, 0.09, -0.05], [0.3, 0.65, 1, 0.07, 0.05, 0.03]])
_QRS = np.array([
    [0, 0.17, 0.36, -0.11, -0.06, -0.20], [0.14, 0.36, 0.54, 0.40, 0.18, -0.26],
    [0.25, 0.47, 0.70, 1.05, 0.52, 0.22], [0.42, 0.61, 0.86, 0.02, 0.12, 0.82],
    [0.56, 0.76, 1, -0.22, -0.17, 0.22],
])  # fmt: skip
_ECTOPIC_QRS = np.array([
    [0, 0.30, 0.62, 0.25, 0.95, 0.45], [0.2, 0.52, 0.85, 0.65, 1.15, 0.85], [0.5, 0.74, 1, 0.35, 0.2, 0.3],
])  # fmt: skip
_T = np.array([
    [-0.25, 0.52, 0.86, 0.05, 0.025, -0.10], [0.30, 0.69, 1, 0.28, 0.15, -0.09],
    [0.58, 0.79, 1, 0.02, 0.035, 0.02],
])  # fmt: skip
_ECTOPIC_T = np.array([[-0.2, 0.5, 0.9, -0.1, -0.2, -0.2], [0.1, 0.62, 1, -0.14, -0.32, -0.12]])
_JUNCTION = np.array([[-0.2, 0, 0.55, -0.06, -0.06, 0.02]])
"""The upsloping ST depression of normal exercise."""

_T_TURN_AXIS = np.array([-0.45, 0.89, 0.05])
_SWAY_AXIS = np.array([0.0, 0.6, 0.8])
_P_LENGTH_S = 0.1


@dataclass(frozen=True)
class Beat:
    pr_s: float
    qrs_s: float
    qt_s: float
    load: float
    """0 at rest, 1 at peak exercise."""
    t_turn_deg: float
    sway_deg: float
    """How far breathing turns the whole heart."""
    ectopic: bool


def _rotation(axis: np.ndarray, degrees: float) -> np.ndarray:
    """The matrix that turns row vectors."""
    x, y, z = axis / np.linalg.norm(axis)
    cross, angle = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]]), np.radians(degrees)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def _wave(wavelets: np.ndarray, phase: np.ndarray) -> np.ndarray:
    start, peak, end = wavelets[:, :3].T
    offset = phase[:, None] - peak
    away = np.minimum(np.maximum(-offset / (peak - start), offset / (end - peak)), 1)
    return ((1 - away**2) ** 2) @ wavelets[:, 3:]


def heart_vector(beat: Beat, time_s: np.ndarray) -> np.ndarray:
    """Samples × 3, at times counted from the QRS onset."""
    qrs_phase, t_phase = time_s / beat.qrs_s, (time_s - beat.qrs_s) / (beat.qt_s - beat.qrs_s)
    if beat.ectopic:
        return _wave(_ECTOPIC_QRS, qrs_phase) + _wave(_ECTOPIC_T, t_phase)
    p = _wave(_P, (time_s + beat.pr_s) / (_P_LENGTH_S * (1 - 0.25 * beat.load))) * (1 + 0.4 * beat.load)
    t = _wave(_T, t_phase) @ _rotation(_T_TURN_AXIS, beat.t_turn_deg) * (1 - 0.15 * beat.load)
    qrs = _wave(_QRS, qrs_phase) * [1 - 0.12 * beat.load, 1, 1 + 0.1 * beat.load]
    return (p + qrs + t + beat.load * _wave(_JUNCTION, t_phase)) @ _rotation(_SWAY_AXIS, beat.sway_deg)
