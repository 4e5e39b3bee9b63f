"""NAME.summary.json: what was measured, with which settings, and how far the review has come."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..maps.results import map_summary
from ..measures.lead_system import derivation_notes
from ..measures.summary import summarise
from ..review.queue import review_progress
from ..review.snapshot import Snapshot
from ..version import NOTICE, __version__


def summary(snapshot: Snapshot, table: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """It holds nothing that identifies the subject."""
    recording = snapshot.recording
    result = {
        "version": __version__,
        "notice": NOTICE,
        "settings": asdict(snapshot.settings),
        "analysis_version": snapshot.analysis.version,
        "fs_hz": recording.fs_hz,
        "duration_s": recording.duration_s,
        "leads": list(recording.names),
        "unusable_leads": [recording.names[index] for index in snapshot.unusable_leads],
        "simulated": bool(recording.facts.get("simulated")),
        "cart": recording.facts.get("cart"),
        "notes": [*recording.notes, *snapshot.analysis.notes, *derivation_notes(snapshot)],
        "reading": snapshot.reading,
        "signed_off": snapshot.signed_off,
        "n_beats": len(snapshot.beats),
        "beats_by_status": review_progress(snapshot).by_status,
    }
    return result | summarise(snapshot, table) | map_summary(snapshot)
