"""WFDB annotations in the MIT format, after annot(5) of the WFDB Applications Guide."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...recording import Recording
from ..imported import ImportedMarks
from ..source import Damaged, read_whole
from .collector import BEAT_CODES, SIGNATURE, Beat, Collector, beat_from_note

SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
"""A symbol's index is its code."""
SKIP, NUM, SUB, CHAN, AUX = range(59, 64)
QRS_WAVE, T_WAVE = 1, 2
"""The `num` of a bound, as in the QT Database."""


@dataclass(slots=True)
class Annotation:
    time: int
    symbol: str
    num: int
    chan: int
    note: str = ""


def parse(data: bytes) -> list[Annotation]:
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    found: list[Annotation] = []
    at = time = num = chan = 0
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        at += 1
        if code == SKIP and at + 2 <= len(words):
            time += (words[at] << 16 | words[at + 1]) - ((words[at] >> 15) << 32)
            at += 2
        elif code < 50:
            time += value
            found.append(Annotation(time, SYMBOLS[code] if code < len(SYMBOLS) else " ", num, chan))
        elif code <= SKIP or not found:
            raise Damaged("it is not a WFDB annotation file, or is corrupt")
        elif code == NUM:
            found[-1].num = num = value
        elif code == CHAN:
            found[-1].chan = chan = value
        elif code == AUX:
            found[-1].note = data[2 * at : 2 * at + value].split(b"\0")[0].decode(errors="replace")
            at += (value + 1) // 2
    if at >= len(words) or any(words[at:]):
        raise Damaged("it is not a WFDB annotation file, or is truncated")
    return found


def read(path: Path, recording: Recording) -> ImportedMarks:
    annotations = parse(read_whole(path, 2**26))
    remarks = "\n".join(a.note for a in annotations[:20] if a.symbol == '"' and a.time == 0)
    stated = re.search(r"## time resolution: ([\d.]+)", remarks)
    ticks_hz = float(stated[1]) if stated else recording.facts.get("frame_hz", recording.fs_hz)
    collector = Collector(recording)
    collector.own = SIGNATURE in remarks
    if abs(recording.fs_hz / ticks_hz - 1) > 1e-5:
        for annotation in annotations:
            annotation.time = round(annotation.time * recording.fs_hz / ticks_hz)
    if collector.own:
        _collect_own(annotations, collector)
    else:
        _collect(_one_channel(annotations, recording.fs_hz), collector)
    return collector.result(f"WFDB annotations ({path.suffix[1:9]})")


def _one_channel(annotations: list[Annotation], fs_hz: float) -> list[Annotation]:
    """Where each lead has marks of its own for the same beats, keep the lead that has most."""
    beats = [a for a in annotations if a.symbol in BEAT_CODES]
    if len(beats) < 2 or np.median(np.diff(sorted(a.time for a in beats))) > 0.1 * fs_hz:
        return annotations
    chan = Counter(a.chan for a in beats).most_common(1)[0][0]
    return [a for a in annotations if a.chan == chan]


def _collect(annotations: list[Annotation], collector: Collector) -> None:
    """A bracket belongs to the peak beside it."""
    waves = [a for a in annotations if a.symbol in BEAT_CODES + "()ptu"]
    for before, wave in zip([None, *waves], waves, strict=False):
        last = before.symbol if before else " "
        if wave.symbol in BEAT_CODES:
            collector.beats.append(Beat(wave.time, wave.symbol))
            if before and last == "(":
                collector.marks.append(("qrs_onset", before.time, None))
        elif wave.symbol == "t" and last != "t":
            collector.marks.append(("t_peak", wave.time, None))
        elif wave.symbol == ")" and (last == "t" or (wave.num == T_WAVE and last in "()")):
            collector.marks.append(("t_end", wave.time, None))
        elif wave.symbol == ")" and last in BEAT_CODES:
            collector.marks.append(("qrs_end", wave.time, None))


def _collect_own(annotations: list[Annotation], collector: Collector) -> None:
    for a in annotations:
        if a.symbol in BEAT_CODES + "|":
            collector.beats.append(beat_from_note(a.time, a.symbol, a.note))
        elif a.symbol in "(t)":
            end = "t_end" if a.num == T_WAVE else "qrs_end"
            collector.marks.append(({"(": "qrs_onset", "t": "t_peak", ")": end}[a.symbol], a.time, None))
        else:
            collector.add_note(a.note, a.time)
