"""Beats and wave bounds on the rhythm series of an HL7 aECG."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from ...recording import Recording
from ..aecg import is_stamp, rhythm_series, seconds, start_s
from ..imported import ImportedMarks
from ..xml_file import attribute_of, read_xml, text_of
from .collector import BOUNDS, KIND, SIGNATURE, Beat, Collector

BEAT_TYPES = {
    "N": "MDC_ECG_BEAT_NORMAL",
    "V": "MDC_ECG_BEAT_V_P_C",
    "S": "MDC_ECG_BEAT_SV_P_C",
    "A": "MDC_ECG_BEAT_ATR_P_C",
    "/": "MDC_ECG_BEAT_PACED",
    "Q": "MDC_ECG_BEAT_UNKNOWN",
}
OWN_CODE = "ECGREVIEW_"
"""The start of the codes for what MDC has none for: a status, a WFDB label, a lab's own kind of mark."""
_LABELS = {code: label for label, code in BEAT_TYPES.items()}
_KINDS = {
    "QRSWAVE": {"low": "qrs_onset", "high": "qrs_end", "PEAK": "r"},
    "QWAVE": {"low": "qrs_onset"},
    "RWAVE": {"PEAK": "r"},
    "TWAVE": {"high": "t_end", "PEAK": "t_peak"},
    "QRSTWAVE": {"low": "qrs_onset", "high": "t_end"},
}
_PARTS = {"PEAK": "PEAK", "ONSET": "low", "OFFSET": "high"}
_ANNOTATIONS = "subjectOf/annotationSet/component/annotation"


def has_marks(path: Path) -> bool:
    codes = (
        value.get("code", "")
        for top in rhythm_series(read_xml(path)).iterfind(_ANNOTATIONS)
        for value in top.iter("value")
    )
    return any(code.removeprefix("MDC_ECG_WAVC_") in _KINDS for code in codes)


def read(path: Path, recording: Recording) -> ImportedMarks:
    series = rhythm_series(read_xml(path))
    heads = series.findall("component/sequenceSet/component/sequence/value/head")
    first_s = min(map(start_s, heads))
    collector = Collector(recording)
    collector.own = text_of(series, "subjectOf/annotationSet//softwareName").startswith(SIGNATURE)
    # Absolute and relative times both count from the series' start, whichever of them its samples use.
    absolute = is_stamp(heads[0])
    low = series.find("effectiveTime/low[@value]")
    origins = {
        "TIME_ABSOLUTE": first_s if absolute or low is None else start_s(low) + first_s,
        "TIME_RELATIVE": 0 if absolute else first_s,
    }

    def sample_at(time_s: float) -> int:
        return int(recording.sample_at(time_s)) if 0 <= time_s <= recording.duration_s else -1

    loose: list[tuple[str, int, int | None]] = []
    for top in series.iterfind(_ANNOTATIONS):
        marks = {kind: sample_at(time_s) for kind, time_s in _marks(top, origins)}
        if attribute_of(top, "code", "code") != "MDC_ECG_BEAT":
            loose += [(kind, sample, None) for kind, sample in marks.items() if kind in ("r", *BOUNDS)]
            continue
        own = {
            attribute_of(a, "code", "code"): text_of(a, "value") for a in top.iterfind("component/annotation")
        }
        label = own.get(f"{OWN_CODE}LABEL") or _LABELS.get(attribute_of(top, "value", "code"), "Q")
        if "r" not in marks and "qrs_onset" in marks:
            marks["r"] = collector.peak_between(marks["qrs_onset"], marks.get("qrs_end"))
        if "r" in marks and (collector.own or not collector.has_beat_near(marks["r"])):
            collector.beats.append(Beat(marks["r"], label, own.get(f"{OWN_CODE}STATUS", "auto")))
        r = marks.get("r") if collector.own else None
        collector.marks += [
            (kind, sample, r) for kind, sample in marks.items() if r is not None or kind in BOUNDS
        ]
    for kind, sample, _ in loose:
        if kind == "r" and not collector.has_beat_near(sample):
            collector.beats.append(Beat(sample))
    collector.marks[:0] = [mark for mark in loose if mark[0] != "r"]
    collector.find_missing_peaks()
    return collector.result("aECG annotations")


def _marks(annotation: Element, origins: dict[str, float], wave: str = "") -> Iterator[tuple[str, float]]:
    """The kinds and times in an annotation and in those inside it."""
    code = attribute_of(annotation, "value", "code").removeprefix("MDC_ECG_WAVC_")
    wave = wave if code in _PARTS else code
    own_kind = (
        text_of(annotation, "value") if attribute_of(annotation, "code", "code") == f"{OWN_CODE}MARK" else ""
    )
    for boundary in annotation.iterfind("support/supportingROI/component/boundary"):
        origin, value = origins.get(attribute_of(boundary, "code", "code")), boundary.find("value")
        if origin is None or value is None:
            continue
        for part, element in ((_PARTS.get(code, "PEAK"), value), *((child.tag, child) for child in value)):
            kind = own_kind if re.fullmatch(KIND, own_kind) else _KINDS.get(wave, {}).get(part)
            if kind and element.get("value"):
                yield kind, seconds(element, "time of a mark") - origin
    for inner in annotation.iterfind("component/annotation"):
        yield from _marks(inner, origins, wave)
