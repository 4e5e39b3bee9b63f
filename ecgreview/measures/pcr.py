"""Principal component regression (Lipponen and Tarvainen): a beat as a sum of its neighbours' main shapes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

BEATS_EITHER_SIDE = 50
FEWEST_BEATS = 20
SHARED_S = 20
"""The beats of each such stretch of the recording share one basis."""
QRS_REACH_S = 0.1
LONGEST_EPOCH_S = 0.7

_COMPONENTS = 4
_T_SHARE_OF_RR = 2 / 3
_LARGEST_QRS_RESIDUAL = 0.5


def _leading(epochs: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the leading eigenvectors of the epochs' correlation matrix."""
    from scipy.linalg import eigh

    count = len(epochs)
    gram = (epochs @ epochs.T).astype(float)
    mixes = eigh(gram, subset_by_index=(count - _COMPONENTS, count - 1), check_finite=False)[1]
    return np.linalg.qr((mixes.T[::-1].astype(epochs.dtype) @ epochs).T.astype(float))[0]


@dataclass(frozen=True, eq=False)
class Basis:
    """An epoch holds all channels, so denoising and a change of transform can come in either order."""

    reach: int
    length: int
    qrs: np.ndarray
    t: np.ndarray

    @classmethod
    def learn(cls, beats: Sequence[np.ndarray], rr_s: float, fs_hz: float) -> "Basis | None":
        """Each beat is samples × channels, from `QRS_REACH_S` before R. None where too few are whole."""
        reach = round(QRS_REACH_S * fs_hz)
        length = reach + round(np.clip(_T_SHARE_OF_RR * rr_s, 2 * QRS_REACH_S, LONGEST_EPOCH_S) * fs_hz)
        epochs = np.array([beat[:length] for beat in beats]).reshape(len(beats), -1)
        whole = np.isfinite(epochs @ np.ones(epochs.shape[1], epochs.dtype))
        if whole.sum() < FEWEST_BEATS:
            return None
        epochs = epochs if whole.all() else epochs[whole]
        split = 2 * reach * beats[0].shape[1]
        return cls(reach, length, _leading(epochs[:, :split]), _leading(epochs[:, split:]))

    @property
    def nbytes(self) -> int:
        return self.qrs.nbytes + self.t.nbytes

    def denoise(self, values: np.ndarray, r_index: int) -> np.ndarray:
        """A beat that has a hole, or whose QRS the basis cannot describe, stays as it is."""
        values = values.astype(float, order="C")
        epochs = values[r_index - self.reach :][: self.length].reshape(-1)
        qrs, t = epochs[: len(self.qrs)], epochs[len(self.qrs) :]
        qrs_mix, t_mix = qrs @ self.qrs, t @ self.t
        if qrs_mix @ qrs_mix > (1 - _LARGEST_QRS_RESIDUAL**2) * (qrs @ qrs) and np.isfinite(t_mix[0]):
            qrs[:], t[:] = self.qrs @ qrs_mix, self.t @ t_mix
        return values
