"""Which vectors a review's leads allow, and the warning where its limb leads contradict each other."""

from weakref import WeakKeyDictionary

import numpy as np

from ..formats.limb_check import common_gain_leads, limb_error
from ..leads import LIMB
from ..recording import Recording
from ..review.edit import Proposal
from ..review.snapshot import Snapshot
from ..review.value_edits import scale_leads
from ..signal.averaging import evenly
from ..signal.baseline import pq_window
from ..signal.vectors import VectorSpace, vector_space

LONGEST_BEAT_S = 2.0
"""A mark that lies further than this from its R peak bounds no loop."""

_BASIS_BEATS = 24
_EXCERPT_S = 4
_GROSS_ERROR = 0.25
_SLIGHT_ERROR = 0.02

_warnings: WeakKeyDictionary[Recording, dict[tuple, str | None]] = WeakKeyDictionary()
_spaces: WeakKeyDictionary[Recording, dict[tuple, VectorSpace]] = WeakKeyDictionary()


def _common_gain_factors(recording: Recording) -> np.ndarray:
    pairs = zip(common_gain_leads(recording), recording.leads, strict=True)
    return np.array([common.mv_per_count / lead.mv_per_count for common, lead in pairs])


def _check_limbs(recording: Recording, unusable: tuple[int, ...]) -> str | None:
    limbs = [i for i, name in enumerate(recording.names) if name in LIMB and i not in unusable]
    if len(limbs) < 3:
        return None
    names, factors = tuple(recording.names[i] for i in limbs), _common_gain_factors(recording)[limbs]
    length = round(_EXCERPT_S * recording.fs_hz)
    errors = []
    for start in evenly(max(recording.n_samples // length, 1), 5) * length:
        values = recording.read(start, start + length)[:, limbs]
        as_read, with_common_gain = limb_error(values, names), limb_error(values * factors, names)
        if as_read is not None and with_common_gain is not None:
            errors.append((as_read, with_common_gain))
    if not errors:
        return None
    as_read, with_common_gain = np.median(errors, axis=0)
    start = f"The limb leads break II = I + III by {as_read:.0%}, so the angles are empty."
    if as_read > _SLIGHT_ERROR and with_common_gain < 0.7 * as_read:
        return f"{start} The file scales each lead by itself: use one gain for all leads (--common-gain)."
    if as_read > _GROSS_ERROR:
        return (
            f"{start} A lead has a wrong name, sign or gain: repair or exclude it, "
            "or use one gain for all leads (--common-gain)."
        )
    return None


def limb_warning(snapshot: Snapshot) -> str | None:
    """The cause and the fix in words, or None where the limb leads agree or cannot be checked."""
    known = _warnings.setdefault(snapshot.recording, {})
    if snapshot.unusable_leads not in known:
        known[snapshot.unusable_leads] = _check_limbs(snapshot.recording, snapshot.unusable_leads)
    return known[snapshot.unusable_leads]


def has_own_gains(recording: Recording) -> bool:
    """Whether one gain for all leads would change any."""
    gains = np.abs([lead.mv_per_count for lead in recording.leads])
    return not np.allclose(gains, gains[0], rtol=1e-9, atol=0)


def derivation_notes(snapshot: Snapshot) -> list[str]:
    """Say so where the vectors take an unusable lead I or II from the other limb leads."""
    unusable = [snapshot.recording.names[index] for index in snapshot.unusable_leads]
    derived = [name for name in LIMB[:2] if name in unusable]
    if not derived or vector_obstacle(snapshot, "kors"):
        return []
    return [f"For the vectors, lead {name} is derived from the other limb leads." for name in derived]


def use_common_gain(snapshot: Snapshot) -> Proposal:
    """The gesture that does what `--common-gain` does."""
    factors = zip(snapshot.recording.names, _common_gain_factors(snapshot.recording).tolist(), strict=True)
    return scale_leads(snapshot, dict(factors), "Use one gain for all leads")


def _typical_beats(snapshot: Snapshot) -> np.ndarray:
    """Onset to T end of beats across the stored analysis, which no edit of a mark changes."""
    recording, analysis = snapshot.recording, snapshot.analysis
    onset, t_end = analysis.marks["qrs_onset"], analysis.marks["t_end"]
    whole = (onset >= 0) & (t_end > onset) & (t_end - onset < LONGEST_BEAT_S * recording.fs_hz)
    usual = whole & (analysis.family == 0)
    rows = np.flatnonzero(usual if usual.any() else whole)
    pq_start, pq_stop = pq_window(recording.fs_hz)
    step = max(int(recording.fs_hz // 250), 1)
    if not len(rows):
        # The reader may still place or import marks.
        values = np.nan_to_num(recording.read(0, min(round(10 * recording.fs_hz), recording.n_samples)))
        return values[::step] - np.median(values[::step], axis=0)
    beats = []
    for row in rows[evenly(len(rows), _BASIS_BEATS)]:
        values = recording.read(onset[row] + pq_start, t_end[row] + 1)
        beats.append(values[-pq_start::step] - values[: pq_stop - pq_start].mean(axis=0))
    return np.concatenate(beats)


def space_of(snapshot: Snapshot) -> VectorSpace:
    known = _spaces.setdefault(snapshot.recording, {})
    key = (snapshot.unusable_leads, snapshot.analysis.id)
    if key not in known:
        names, beats = snapshot.recording.names, _typical_beats(snapshot)
        known[key] = vector_space(names, snapshot.unusable_leads, beats, limb_warning(snapshot))
    return known[key]


def vector_obstacle(snapshot: Snapshot, transform: str | None = None) -> str | None:
    """Why there are no vectors in this transform (by default the chosen one), or None if there are."""
    space = space_of(snapshot)
    return space.obstacles.get(space.resolve(transform or snapshot.settings.vcg))


def trusted_faults(snapshot: Snapshot) -> np.ndarray:
    """Rows of (lead, start, stop), without the leads that the reader took back."""
    faults = snapshot.analysis.lead_faults.reshape(-1, 3)
    back = [int(index) for index, repair in snapshot.under("lead").items() if repair.get("excluded") is False]
    return faults[~np.isin(faults[:, 0], back)] if back else faults
