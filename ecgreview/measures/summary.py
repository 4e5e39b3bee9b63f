"""The results for a whole recording."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..review.snapshot import Snapshot


def summarise(snapshot: Snapshot, table: Mapping[str, np.ndarray]) -> dict[str, Any]:
    medians = {}
    for name in ("rr_ms", "qrs_ms", "qt_ms", "mean_angle_deg"):
        values = table[name][snapshot.in_series & np.isfinite(table[name])]
        medians[name] = float(np.median(values)) if len(values) else None
    return {"median": medians}
