"""How the reader wants to see the signal. No choice here changes a number."""

from dataclasses import dataclass

SPEEDS_MM_S = (25, 50)
GAINS_MM_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
ARRANGEMENTS = {"auto": "To fit", "stacked": "Stacked", "6x2": "6 × 2", "3x4": "3 × 4 with rhythm strip"}
REMEMBERED = ("speed_mm_s", "gain_mm_mv", "arrangement", "snap_r")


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
    calipers: bool = False
    snap_r: bool = True
    median: bool = False
    """The beat view shows the median beat in place of the current one."""
