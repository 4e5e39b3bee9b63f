"""The nine parameters of Kania et al. (2015), which compare the QRS at peak exercise with that at rest.

Signals are samples × electrodes in mV. A parameter that cannot be measured is NaN.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

_LEVELS = np.linspace(0.01, 0.99, 99)
_SLOPE_SPAN_S = 0.006
_PATH_SHARES = np.array([0.02, 0.98])
_SLOPE_OVER_NOISE = 1.5

Span = tuple[int, int]
"""The first and the last sample of a QRS."""


@dataclass(frozen=True)
class Parameter:
    title: str
    unit: str
    extreme: Literal["lowest", "highest"]
    """The end of the scale that stands for a subject in the comparison of groups."""
    meaning: str
    signed: bool = False
    decimals: int = 1

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


MAPS = {
    "delta_qrs_a_uv": Parameter("ΔQRSa", "µV", "lowest", "Change in the extreme amplitude", True, 0),
    "delta_qrs_m_uv": Parameter("ΔQRSm", "µV", "highest", "Change in the mean potential", True, 0),
    "delta_qrs_int_ms": Parameter("ΔQRSint", "ms", "lowest", "Change in the duration", signed=True),
    "delta_ms": Parameter(
        "δ", "ms", "highest", "Change of shape, beyond gain, delay and stretch", decimals=2
    ),
    "r": Parameter("R", "", "lowest", "Correlation of peak with rest", decimals=4),
    "rmse_uv": Parameter("RMSE", "µV", "highest", "RMS difference of peak from rest", decimals=0),
    "nrmse_pct": Parameter("NRMSE", "%", "highest", "RMS difference over the range at rest"),
}
ANGLES = {
    "beta_qrs_a_deg": Parameter("βQRSa", "°", "highest", "Angle between the maps of the extreme amplitude"),
    "beta_qrs_m_deg": Parameter("βQRSm", "°", "highest", "Angle between the maps of the mean potential"),
}
PARAMETERS = MAPS | ANGLES


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


def _quantile_times(signal: np.ndarray, levels: np.ndarray = _LEVELS) -> np.ndarray:
    """The inverse of S, the integral of the absolute signal from 0 to 1, in samples: levels × electrodes."""
    size = np.abs(signal.astype(float))
    rising = np.cumsum(np.vstack([np.zeros_like(size[:1]), size[1:] + size[:-1]]), axis=0)
    times = np.full((len(levels), signal.shape[1]), np.nan)
    samples = np.arange(len(size), dtype=float)
    for electrode in np.flatnonzero(rising[-1] > 0):
        times[:, electrode] = np.interp(levels * rising[-1, electrode], rising[:, electrode], samples)
    return times


def shape_difference_ms(rest: np.ndarray, peak: np.ndarray, fs_hz: float) -> np.ndarray:
    """δ: the RMS distance of φ = S₀⁻¹∘Sⱼ from its least-squares line, taken at equal steps of S."""
    phi, time = (times - times.mean(axis=0) for times in map(_quantile_times, (rest, peak)))
    slope = _ratio((phi * time).sum(axis=0), (time**2).sum(axis=0))
    return np.sqrt(np.mean((phi - slope * time) ** 2, axis=0)) * 1000 / fs_hz


def correlation(rest: np.ndarray, peak: np.ndarray) -> np.ndarray:
    a, b = rest - rest.mean(axis=0), peak - peak.mean(axis=0)
    return np.clip(_ratio((a * b).sum(axis=0), np.sqrt((a**2).sum(axis=0) * (b**2).sum(axis=0))), -1, 1)


def map_angle_deg(first: np.ndarray, second: np.ndarray) -> float:
    """β: the angle between two maps as vectors, over the electrodes that both have."""
    known = np.isfinite(first + second)
    size = np.linalg.norm(first[known]) * np.linalg.norm(second[known])
    return (
        float(np.degrees(np.arccos(np.clip(first[known] @ second[known] / size, -1, 1)))) if size else np.nan
    )


def _slope(signal: np.ndarray, fs_hz: float) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    return np.abs(uniform_filter1d(np.gradient(signal, axis=0), round(_SLOPE_SPAN_S * fs_hz) | 1, axis=0))


def duration_ms(qrs: np.ndarray, fs_hz: float, noise_slope: np.ndarray) -> np.ndarray:
    """Each electrode's own QRS duration: the time in which its trace travels all but the ends of its path.

    A threshold on the slope would jump by a whole wave where a small q just reaches it.
    """
    slope = _slope(qrs, fs_hz)
    onset, end = _quantile_times(np.maximum(slope - _SLOPE_OVER_NOISE * noise_slope, 0), _PATH_SHARES)
    return np.where(
        slope.max(axis=0) > 4 * _SLOPE_OVER_NOISE * noise_slope, (end - onset) * 1000 / fs_hz, np.nan
    )


def nine_parameters(
    rest: np.ndarray,
    peak: np.ndarray,
    rest_qrs: Span,
    peak_qrs: Span,
    fs_hz: float,
    noise: np.ndarray | None = None,
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Return the seven maps and the two angles of two aligned beats. `noise` is a sample of their noise.

    R and the RMSE pair samples, so they use the stretch that covers both QRS. The others use each beat's own.
    """
    before, after = (beat[a : b + 1].astype(float) for beat, (a, b) in ((rest, rest_qrs), (peak, peak_qrs)))
    both = slice(min(rest_qrs[0], peak_qrs[0]), max(rest_qrs[1], peak_qrs[1]) + 1)
    rest, peak = rest[both].astype(float), peak[both].astype(float)
    # The same wave is followed at both: were each beat to choose, an R as tall as its S would flip the sign.
    upright = before.max(axis=0) >= -before.min(axis=0)
    amplitudes = [np.where(upright, qrs.max(axis=0), qrs.min(axis=0)) for qrs in (before, after)]
    means = [qrs.mean(axis=0) for qrs in (before, after)]
    noise_slope = np.zeros(rest.shape[1])
    if noise is not None:
        noise_slope = np.nan_to_num(np.sqrt(np.mean(_slope(noise[both], fs_hz) ** 2, axis=0)))
    rmse = np.sqrt(np.mean((peak - rest) ** 2, axis=0))
    maps = {
        "delta_qrs_a_uv": 1000 * (amplitudes[1] - amplitudes[0]),
        "delta_qrs_m_uv": 1000 * (means[1] - means[0]),
        "delta_qrs_int_ms": duration_ms(after, fs_hz, noise_slope) - duration_ms(before, fs_hz, noise_slope),
        "delta_ms": shape_difference_ms(before, after, fs_hz),
        "r": correlation(rest, peak),
        "rmse_uv": 1000 * rmse,
        "nrmse_pct": 100 * _ratio(rmse, np.ptp(rest, axis=0)),
    }
    return maps, {"beta_qrs_a_deg": map_angle_deg(*amplitudes), "beta_qrs_m_deg": map_angle_deg(*means)}
