"""One shift for all leads, finer than a sample, that lays the peak beat on the rest beat."""

import numpy as np

from .parameters import Span

_LARGEST_SHIFT_S = 0.03
_NOISE_MV = 0.01


def shifted(values: np.ndarray, samples: float) -> np.ndarray:
    """Row n of the result is the signal at n + `samples`, by cubic interpolation. NaN beyond either end."""
    whole, t = int(np.floor(samples)), samples % 1
    rows = np.arange(len(values)) + whole
    if t < 1e-6:
        taps = {0: 1.0}
    else:
        taps = {
            -1: -t * (t - 1) * (t - 2) / 6, 0: (t + 1) * (t - 1) * (t - 2) / 2,
            1: -(t + 1) * t * (t - 2) / 2, 2: (t + 1) * t * (t - 1) / 6,
        }  # fmt: skip
    result = np.zeros_like(values)
    for offset, weight in taps.items():
        result += float(weight) * values[np.clip(rows + offset, 0, len(values) - 1)]
    result[(rows < 0) | (rows + t > len(values) - 1)] = np.nan
    return result


def best_shift(rest: np.ndarray, peak: np.ndarray, qrs: Span, fs_hz: float) -> float:
    """The samples by which the peak beat's QRS lags, over leads that hold no NaN.

    Least squares would let the few leads that changed pull the rest out of step. Summing the logarithm
    of each lead's error gives the say to those that fit.
    """
    from scipy.optimize import minimize_scalar

    reach = min(round(_LARGEST_SHIFT_S * fs_hz), qrs[0] - 3, len(peak) - qrs[1] - 4)
    if reach < 1:
        return 0.0
    around = peak[qrs[0] - reach - 3 : qrs[1] + reach + 4]
    known = np.isfinite(around).all(axis=0) & np.isfinite(rest[qrs[0] : qrs[1] + 1]).all(axis=0)
    if not known.any():
        return 0.0
    reference, around = rest[qrs[0] : qrs[1] + 1, known], around[:, known]

    def misfit(moved: np.ndarray) -> float:
        return float(np.log((moved[: len(reference)] - reference).var(axis=0) + _NOISE_MV**2).sum())

    step = max(int(fs_hz / 500), 1)
    lags = np.arange(-(reach // step), reach // step + 1) * step
    coarse = int(min(lags, key=lambda lag: misfit(around[reach + 3 + lag :])))
    bounds = max(coarse - step, -reach), min(coarse + step, reach)
    fit = minimize_scalar(
        lambda lag: misfit(shifted(around, lag)[reach + 3 :]), bounds=bounds, options={"xatol": 2e-6 * fs_hz}
    )
    return float(fit.x) if fit.fun < misfit(around[reach + 3 + coarse :]) else float(coarse)
