"""Whether the limb leads agree with each other, and the repair for gains that set them at odds."""

from dataclasses import replace

import numpy as np

from ..leads import LIMB, lead_weights
from ..recording import Lead, Recording


def limb_error(values: np.ndarray, names: tuple[str, ...]) -> float | None:
    """Return how far the other limb leads are from what the first two give, as a share of their size."""
    limb = [name for name in LIMB if name in names]
    if len(limb) < 3:
        return None
    values = values[:, [names.index(name) for name in limb]].astype(float)
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 2 or not values.std(axis=0).all():
        return None
    values -= values.mean(axis=0)
    derived = values[:, :2] @ np.array([lead_weights(limb[:2], name) for name in limb[2:]]).T
    return float(np.linalg.norm(values[:, 2:] - derived) / np.linalg.norm(values[:, 2:]))


def common_gain_leads(recording: Recording) -> tuple[Lead, ...]:
    """Return the leads with one gain for all, for files whose header scales each lead by itself.

    The true gain is then unknown. It is taken as 1 µV a count where that lies within a factor of five
    of the header's median, as it does in LUDB, and as that median otherwise. Angles do not depend on it.
    """
    gains = np.abs([lead.mv_per_count for lead in recording.leads])
    if np.ptp(gains) == 0:
        return recording.leads
    median = float(np.median(gains))
    common = 1e-3 if 0.2e-3 <= median <= 5e-3 else median
    return tuple(
        replace(lead, mv_per_count=float(np.copysign(common, lead.mv_per_count))) for lead in recording.leads
    )
