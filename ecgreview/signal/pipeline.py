"""From a recording to its analysis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import NotMeasurable
from ..progress import Progress, part, silent
from ..recording import Recording
from ..settings import Settings
from .analysis import Analysis, Reason
from .beats import FoundBeats, find_beats
from .delineation import delineate
from .quality import SURE

LOWEST_RATE_HZ = 100
_COARSE_BELOW_HZ = 250


def analyse(
    recording: Recording, settings: Settings, progress: Progress = silent, excluded_leads: Sequence[int] = ()
) -> Analysis:
    """Find, group, label and mark every beat. Leads whose index is in `excluded_leads` have no part."""
    if recording.fs_hz < LOWEST_RATE_HZ:
        raise NotMeasurable(
            f"{recording.fs_hz:g} Hz is too low a rate: marks need at least {LOWEST_RATE_HZ} Hz"
        )
    flagged = [i for i, name in enumerate(recording.names) if name in recording.facts.get("bad_leads", ())]
    leads = [i for i in range(len(recording.leads)) if i not in excluded_leads and i not in flagged]
    if not leads or not recording.n_samples:
        return replace(Analysis.empty(settings), notes=("No beats were found: there is no lead to read.",))

    beats = find_beats(recording, leads, part(progress, 0, 0.35))
    usable = [i for i in leads if i not in beats.bad_leads]
    bad_leads = tuple(sorted({*flagged, *beats.bad_leads}))
    analysis = replace(
        Analysis.empty(settings),
        unreadable=beats.unreadable,
        lead_faults=beats.lead_faults,
        bad_leads=bad_leads,
        notes=_notes(recording, beats, bad_leads),
    )
    if len(beats.r):
        faults = beats.lead_faults, beats.unreadable
        waves = delineate(
            recording, beats.r, beats.family, beats.label, usable, *faults, settings, part(progress, 0.35, 1)
        )
        unsure = beats.probability < SURE
        analysis = replace(
            analysis,
            marks={"r": beats.r, **waves.marks},
            label=beats.label,
            family=beats.family,
            doubt=np.maximum(waves.doubt, np.where(unsure, 1.5 - beats.probability, 0)),
            reason=waves.reason | unsure * Reason.UNSURE_BEAT.value,
            arrays=waves.arrays,
        )
    progress(1)
    return analysis


def _notes(recording: Recording, beats: FoundBeats, bad_leads: tuple[int, ...]) -> tuple[str, ...]:
    notes = []
    if not len(beats.r):
        notes.append("No beats were found.")
    elif len(beats.r) == 1:
        notes.append("There is only one beat, so RR and QTc cannot be measured.")
    if recording.fs_hz < _COARSE_BELOW_HZ:
        step_ms = 1000 / recording.fs_hz
        notes.append(f"At {recording.fs_hz:g} Hz the samples are {step_ms:.3g} ms apart, so QT is coarse.")
    if bad_leads:
        names = ", ".join(recording.names[i] for i in bad_leads)
        subject = f"Lead {names} is" if len(bad_leads) == 1 else f"Leads {names} are"
        notes.append(f"{subject} dead or noisy, and left out of the marks.")
    if count := len(beats.unreadable):
        seconds = np.diff(beats.unreadable).sum() / recording.fs_hz
        subject = "One stretch is" if count == 1 else f"{count} stretches are"
        notes.append(
            f"{subject} unreadable and left out: {round(seconds, 3 if seconds < 1 else 1):g} s in all."
        )
    return tuple(notes)
