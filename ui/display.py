"""How the reader wants to see the signal. No choice here changes a number."""

from dataclasses import dataclass

from ecgreview.review.snapshot import Snapshot

SPEEDS_MM_S = (25, 50)
GAINS_MM_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
ARRANGEMENTS = {
    "auto": "To fit",
    "stacked": "Stacked",
    "panes": "Side by side",
    "6x2": "6 × 2",
    "3x4": "3 × 4 with rhythm strip",
}
REMEMBERED = ("speed_mm_s", "gain_mm_mv", "arrangement", "snap_r")
_RESTING_S = 30


@dataclass(frozen=True)
class Display:
    speed_mm_s: int = 25
    """The speed that a recording opens at, and that the zoom returns to."""
    gain_mm_mv: float = 0.0
    """0 picks a usual gain at which the leads fit."""
    arrangement: str = "auto"
    leads: tuple[str, ...] = ()
    """None chosen shows them all."""
    filtered: bool = True
    marks: bool = True
    calipers: bool = False
    snap_r: bool = True
    median: bool = False
    """The beat view shows the median beat in place of the current one."""


def is_resting(snapshot: Snapshot) -> bool:
    """Whether the recording is as short as a resting ECG, which is read whole."""
    return snapshot.stored.duration_s <= _RESTING_S
