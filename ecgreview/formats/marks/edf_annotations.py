"""Beats and wave bounds among the annotations of an EDF+ or BDF+ file."""

import re
from pathlib import Path

from ...recording import Recording
from ..edf import EdfFile
from ..imported import ImportedMarks
from .collector import BEAT_CODES, SIGNATURE, Beat, Collector, beat_from_note

_BEATS = {
    r"r|r ?(peak|wave|onset)|qrs|beat|normal( beat)?|sinus beat": "N",
    r"pvc|vpb|ves|ventricular( beat)?": "V",
    r"pac|apb|sves|supraventricular( beat)?": "S",
    r"paced( beat)?": "/",
}
_BOUNDS = {
    r"q(rs)? ?(on|onset|start)": "qrs_onset",
    r"qrs ?(end|off|offset)|j( point)?": "qrs_end",
    r"t( ?peak)?": "t_peak",
    r"t ?(end|off|offset)": "t_end",
}


def _lookup(meanings: dict[str, str], text: str) -> str:
    words = re.sub(r"[_-]", " ", text.partition("@@")[0]).strip()
    return next((value for pattern, value in meanings.items() if re.fullmatch(pattern, words, re.I)), "")


def has_marks(path: Path) -> bool:
    """Going by the first 600 records, so that a long file is not read through."""
    texts = {annotation.text for annotation in EdfFile(path).annotations(600)}
    return any(
        text.partition(" status=")[0] in list(BEAT_CODES) or _lookup(_BEATS | _BOUNDS, text) for text in texts
    )


def read(path: Path, recording: Recording) -> ImportedMarks:
    annotations = list(EdfFile(path).annotations())
    collector = Collector(recording)
    collector.own = any(annotation.text.startswith(SIGNATURE) for annotation in annotations[:5])
    samples = recording.sample_at([annotation.onset_s for annotation in annotations]).tolist()
    for annotation, sample in zip(annotations, samples, strict=True):
        text = annotation.text
        if not 0 <= annotation.onset_s < recording.duration_s:
            sample = recording.n_samples + round(abs(annotation.onset_s) * recording.fs_hz)
        if collector.own and text[0] in BEAT_CODES and (text[1:8] in ("", " status", " label=")):
            collector.beats.append(beat_from_note(sample, text[0], text))
        elif collector.own:
            collector.add_note(text, sample)
        elif text in list(BEAT_CODES.replace("R", "")):
            collector.beats.append(Beat(sample, text))
        elif text.upper() == "QRS" and annotation.duration_s:
            end = int(recording.sample_at(annotation.onset_s + annotation.duration_s))
            collector.marks += [("qrs_onset", sample, None), ("qrs_end", end, None)]
        elif label := _lookup(_BEATS, text):
            collector.beats.append(Beat(sample, label))
        elif kind := _lookup(_BOUNDS, text):
            collector.marks.append((kind, sample, None))
    if not collector.own:
        collector.find_missing_peaks()
    return collector.result("EDF+ annotations")
