"""The order that marks keep: onset < R < QRS end < T peak < T end < the next onset."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import EditError
from ..signal.analysis import MARK_KINDS, NO_SAMPLE
from .snapshot import Snapshot

_FAR = np.iinfo(np.int64).max


def room_within(
    marks: Mapping[str, int | None], order: Sequence[str], kind: str, lowest: int, highest: int
) -> tuple[int, int]:
    """Narrow the range of `kind` to what its beat's other marks leave. The T peak gives way to the T end."""
    place = order.index(kind)
    yields = kind == "t_end" and marks.get("t_peak") is not None
    for index, other in enumerate(order):
        sample = marks.get(other)
        if sample is None or other == kind or (yields and other == "t_peak"):
            continue
        if index < place:
            lowest = max(lowest, sample + 1 + yields)
        else:
            highest = min(highest, sample - 1)
    return lowest, highest


def beat_marks(snapshot: Snapshot, row: int, lead: str = "") -> dict[str, int | None]:
    """One beat's marks for all leads, or those for one lead with the R peak."""
    suffix = f"@{lead}" if lead else ""
    samples = {
        kind: int(snapshot.beats.lookup(f"mark/{kind}{suffix * (kind != 'r')}", snapshot.beats.ids[row])[0])
        for kind in snapshot.scheme.order
    }
    return {kind: None if sample == NO_SAMPLE else sample for kind, sample in samples.items()}


def mark_limits(snapshot: Snapshot, row: int, kind: str) -> tuple[int, int]:
    """The lowest and the highest sample that a mark may take."""
    base, _, lead = kind.partition("@")
    if base not in snapshot.scheme.order or (lead and (base == "r" or kind not in snapshot.scheme.kinds)):
        raise EditError(f"there is no mark {kind!r}: use {', '.join(snapshot.scheme.kinds)}")
    beats = snapshot.beats
    # A P wave may lie on the T wave before it, so a lab's own marks only stay between the R peaks.
    fences = MARK_KINDS if kind in MARK_KINDS else ("r",)
    lowest, highest = 0, snapshot.stored.n_samples - 1
    if row > 0:
        lowest = max(int(beats.mark(fence)[row - 1]) for fence in fences) + 1
    if row + 1 < len(beats):
        following = (int(beats.mark(fence)[row + 1]) for fence in fences)
        highest = min(sample for sample in following if sample != NO_SAMPLE) - 1
    return room_within(beat_marks(snapshot, row, lead), snapshot.scheme.order, base, lowest, highest)


def out_of_order(marks: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Which marks must go for the rest to rise. Both arrays are beats × `MARK_KINDS`; fixed marks stay."""
    flat, fixed = marks.ravel(), fixed.ravel()
    present = flat != NO_SAMPLE
    next_fixed = np.minimum.accumulate(np.where(fixed & present, flat, _FAR)[::-1])[::-1]
    wrong = present & ~fixed & (flat >= next_fixed)
    highest = np.maximum.accumulate(np.where(wrong, NO_SAMPLE, flat))
    wrong[1:] |= (present & ~fixed)[1:] & (flat[1:] <= highest[:-1])
    return wrong.reshape(marks.shape)
