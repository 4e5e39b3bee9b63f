"""From leads to the heart vector. X points left, Y to the feet and Z to the back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..leads import FRANK, INDEPENDENT, STANDARD, lead_weights

# Columns: I, II, V1 to V6.
KORS = np.array([
    [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
    [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
    [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
])  # fmt: skip
INVERSE_DOWER = np.array([
    [0.156, -0.010, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194],
    [-0.227, 0.887, 0.057, -0.019, -0.106, -0.022, 0.041, 0.048],
    [0.022, 0.102, -0.229, -0.310, -0.246, -0.063, 0.055, 0.108],
])  # fmt: skip

TRANSFORMS = ("frank", "kors", "dower", "svd")
"""In the order in which `auto` tries them."""

_FEWEST_ELECTRODES = 12


@dataclass(frozen=True, eq=False)
class VectorSpace:
    """The channels that vectors are made of: the eight independent leads, Frank's, and torso electrodes."""

    leads: np.ndarray
    """The stored leads that the channels need."""
    weights: np.ndarray
    """Those leads × channels."""
    optional: np.ndarray
    """For each of those leads, whether it is one of many electrodes, which a beat can do without."""
    svd_channels: slice
    transforms: Mapping[str, np.ndarray]
    """Channels × 3, for each transform that the recording allows."""
    obstacles: Mapping[str, str]
    """For each of the others, the reason in words."""
    automatic: str

    def resolve(self, transform: str) -> str:
        return self.automatic if transform == "auto" else transform

    def channels(self, values_mv: np.ndarray) -> np.ndarray:
        """Samples × stored leads to samples × channels."""
        values = values_mv[:, self.leads]
        if self.optional.any():
            values[np.isnan(values) & self.optional] = 0
            if self.optional.all():
                return values
        return values @ self.weights


def leading_axes(scatter: np.ndarray) -> np.ndarray:
    """The three leading eigenvectors of each matrix as columns, each with its largest weight positive."""
    axes = np.linalg.eigh(scatter)[1][..., :-4:-1]
    return axes * np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=-2, keepdims=True), axis=-2))


def _group(
    names: Sequence[str], wanted: Sequence[str], unusable: Sequence[int]
) -> tuple[list[np.ndarray], str]:
    """The weights of each wanted lead, or none and what is lacking."""
    found = {name: lead_weights(names, name, unusable) for name in wanted}
    lacking = [name for name, weights in found.items() if weights is None]
    if not lacking:
        return [weights for weights in found.values() if weights is not None], ""
    if all(name in names for name in lacking):
        return [], f"{', '.join(lacking)} {'is' if len(lacking) == 1 else 'are'} unusable"
    return [], f"this recording lacks {'them' if len(lacking) == len(wanted) else ', '.join(lacking)}"


def vector_space(
    names: Sequence[str], unusable: Sequence[int], beats_mv: np.ndarray, limb_warning: str | None = None
) -> VectorSpace:
    """`beats_mv`, samples × stored leads from the QRS and T of some beats, gives the one SVD basis."""
    eight, lacking = _group(names, INDEPENDENT, unusable)
    no_eight = f"Vectors need leads I, II and V1 to V6, and {lacking}."
    if eight and limb_warning:
        eight, no_eight = [], limb_warning
    frank, lacking = _group(names, FRANK, unusable)
    obstacles = dict.fromkeys(TRANSFORMS, no_eight)
    obstacles["frank"] = f"Frank's vectors need leads X, Y and Z, and {lacking}."
    torso = [i for i, name in enumerate(names) if name not in STANDARD + FRANK and i not in unusable]
    torso = torso if len(torso) >= _FEWEST_ELECTRODES else []

    weights = np.array([*eight, *frank, *np.eye(len(names))[torso]]).reshape(-1, len(names)).T
    leads, pick = np.flatnonzero(weights.any(axis=1)), np.eye(weights.shape[1])
    n_named = len(eight) + len(frank)
    svd_channels = slice(n_named, None) if torso else slice(len(eight) or len(frank))
    transforms: dict[str, np.ndarray] = {}
    if frank:
        transforms["frank"] = pick[:, len(eight) : n_named]
    if eight:
        transforms |= {"kors": pick[:, :8] @ KORS.T, "dower": pick[:, :8] @ INVERSE_DOWER.T}
    if len(leads):
        learned = np.nan_to_num(beats_mv) @ weights[:, svd_channels]
        transforms["svd"] = pick[:, svd_channels] @ leading_axes(learned.T @ learned)
    return VectorSpace(
        leads,
        weights[leads].astype(np.float32),
        np.isin(leads, torso),
        svd_channels,
        transforms,
        {name: text for name, text in obstacles.items() if name not in transforms},
        next(iter(transforms), "kors"),
    )
