"""HL7 annotated ECG, after the aECG Implementation Guide of 2005."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from .cart import cart_facts, compact_date, sex_letter
from .options import ReadOptions
from .source import Channel, Damaged, Source, check_channel_count, check_loaded, stack_of
from .units import mv_per_unit
from .xml_file import attribute_of, number, read_xml, text_of

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0}
_MEASURES = {"qt_ms": "QT", "qrs_ms": "QRS", "qtc_ms": "QTc", "pr_ms": "PR"}
_STAMP = re.compile(r"(\d{8})(\d{0,6})([.,]\d*)?([-+]\d{4})?")
MISSING_COUNT = -(2**31)
"""The format has no missing sample. Our exports use this value."""


class _Run(NamedTuple):
    """A sequence set: some leads over one stretch of time."""

    start_s: float
    step_s: float
    leads: list[tuple[Channel, np.ndarray]]


def rhythm_series(root: Element) -> Element:
    """Return the rhythm series that holds most, or another series where there is none."""
    series = root.findall("component/series")
    if not series:
        raise Damaged("it is an aECG file without a waveform")
    return max(series, key=lambda one: (_is_rhythm(one), _count_digits(one) if len(series) > 1 else 0))


def _is_rhythm(series: Element) -> bool:
    return attribute_of(series, "code", "code").upper().startswith("RHYTHM")


def _beat_series(root: Element) -> list[Element]:
    """Representative beats that stand beside the rhythm, and not within it."""
    return [series for series in root.iterfind("component/series") if not _is_rhythm(series)]


def _count_digits(series: Element) -> int:
    return sum(len(text_of(digits).split()) for digits in series.iterfind("component/sequenceSet//digits"))


def is_stamp(element: Element) -> bool:
    """Some writers give a time stamp a unit, and a span of time none."""
    return bool(_STAMP.fullmatch(element.get("value", "").strip()))


def start_s(head: Element | None) -> float:
    """The start of a sequence set, which is often blanked to hide the date."""
    try:
        return seconds(head, "start time")
    except (Damaged, ValueError):
        return 0.0


def seconds(element: Element | None, what: str) -> float:
    """Read a span of time, or a time stamp as seconds on a clock of its own."""
    text = "" if element is None else element.get("value", "").strip()
    unit = "" if element is None else element.get("unit", "").strip()
    if (stamp := _STAMP.fullmatch(text)) and (not unit or len(stamp[2]) >= 4):
        whole = datetime.strptime(stamp[1] + stamp[2].ljust(6, "0"), "%Y%m%d%H%M%S")
        return (whole - datetime(2000, 1, 1)).total_seconds() + number("0" + (stamp[3] or ""), what)
    if (unit or "s") not in _SECONDS:
        raise Damaged(f"it gives the {what} in {unit!r}")
    return number(text, what) * _SECONDS[unit or "s"]


def read(path: Path, options: ReadOptions) -> Source:
    root = read_xml(path)
    series = rhythm_series(root)
    runs = sorted(
        (_run(part) for part in series.findall("component/sequenceSet")), key=lambda run: run.start_s
    )
    if not runs or not all(run.leads for run in runs):
        raise Damaged("it has a series without leads")
    runs = [run for run in runs if run.step_s == runs[0].step_s]
    channels, signals, runs_s = _laid_out(runs)
    source = Source("HL7 aECG", channels, stack_of(signals), runs_s=runs_s, identity=_identity(root, series))
    if (count := sum(map(_is_rhythm, root.iterfind("component/series")))) > 1:
        source.notes.append(f"The file has {count} rhythm series, of which the largest is read.")
    if any(signal.dtype == np.int32 for signal in signals):
        source.missing_count = MISSING_COUNT
    measures = {
        key: next(filter(None, (_measure(one, code) for one in (series, *_beat_series(root)))), None)
        for key, code in _MEASURES.items()
    }
    source.facts = cart_facts(measures)
    if attribute_of(series, "code", "code") == "REPRESENTATIVE_BEAT":
        source.facts["single_beat"] = True
    return source


def _run(sequence_set: Element) -> _Run:
    sequences = [(attribute_of(s, "code", "code"), s) for s in sequence_set.findall("component/sequence")]
    time = next((sequence for code, sequence in sequences if code.startswith("TIME_")), None)
    if time is None:
        raise Damaged("it has a series without a time sequence")
    step_s = seconds(time.find("value/increment"), "sampling interval")
    if step_s <= 0:
        raise Damaged(f"its sampling interval is {step_s:g} s")
    leads = []
    for code, sequence in sequences:
        if sequence is time or not text_of(sequence, "value/digits"):  # a lead that was not connected
            continue
        coded = code.startswith("MDC_") and code != "MDC_ECG_LEAD_CONFIG"
        name = "" if coded else attribute_of(sequence, "code", "displayName")
        name = name or code.removeprefix("MDC_ECG_LEAD_")
        unit = attribute_of(sequence, "value/scale", "unit")
        scale = number(attribute_of(sequence, "value/scale", "value"), f"scale of lead {name}")
        origin = number(attribute_of(sequence, "value/origin", "value") or "0", f"origin of lead {name}")
        if origin_mv := mv_per_unit(attribute_of(sequence, "value/origin", "unit")):
            origin *= origin_mv / (mv_per_unit(unit) or origin_mv)
        digits = _digits(text_of(sequence, "value/digits"), name)
        if not scale:
            raise Damaged(f"lead {name} has a scale of 0")
        leads.append((Channel(name, round(1 / step_s, 6), unit, scale, -origin / scale, ecg=True), digits))
    return _Run(start_s(time.find("value/head")), step_s, leads)


def _digits(text: str, name: str) -> np.ndarray:
    try:
        digits = np.array(re.sub(r"\.0+\b", "", text).split(), np.int32)
    except (ValueError, OverflowError):
        raise Damaged(f"the digits of lead {name} are not all whole numbers") from None
    return digits.astype(np.int16) if -32768 <= digits.min() <= digits.max() <= 32767 else digits


def _laid_out(runs: list[_Run]) -> tuple[list[Channel], list[np.ndarray], list[tuple[float, float]]]:
    """Put several sequence sets on one time axis: leads that were recorded in turn, or runs with gaps."""
    if len(runs) == 1:
        return [channel for channel, _ in runs[0].leads], [digits for _, digits in runs[0].leads], []
    step_s = runs[0].step_s
    channels: dict[str, Channel] = {}
    starts, runs_s, end, skipped = [], [(0.0, 0.0)], 0, 0
    for run in runs:
        start = round((run.start_s - runs[0].start_s) / step_s) - skipped
        if start > end:
            skipped, start = skipped + start - end, end
            runs_s.append((start * step_s, run.start_s - runs[0].start_s))
        starts.append(start)
        end = max(end, start + max(len(digits) for _, digits in run.leads))
        for channel, _ in run.leads:
            if channels.setdefault(channel.name, channel) != channel:
                raise Damaged(f"the scale of lead {channel.name} changes within the series")
    check_channel_count(len(channels))
    check_loaded(end * len(channels) * 4)
    signals = {name: np.full(end, MISSING_COUNT, np.int32) for name in channels}
    for run, start in zip(runs, starts, strict=True):
        for channel, digits in run.leads:
            signals[channel.name][start : start + len(digits)] = digits
    return list(channels.values()), list(signals.values()), runs_s


def _measure(series: Element, code: str) -> float | None:
    """The device's value for the whole recording, or else for its representative beat or first beat."""
    in_set = "subjectOf/annotationSet/component/annotation"
    for path in (in_set, f"derivation/derivedSeries/{in_set}", f"{in_set}/component/annotation"):
        for annotation in series.iterfind(path):
            value = annotation.find("value")
            named = attribute_of(annotation, "code", "code").upper() == f"MDC_ECG_TIME_PD_{code}".upper()
            if named and value is not None and re.fullmatch(r"[\d.]+", value.get("value", "")):
                return round(1000 * seconds(value, code), 1)
    return None


def _identity(root: Element, series: Element) -> dict[str, str]:
    person = ".//subjectDemographicPerson"
    return {
        "name": text_of(root, f"{person}/name"),
        "id": attribute_of(root, ".//trialSubject/id", "extension"),
        "birth_date": compact_date(attribute_of(root, f"{person}/birthTime", "value")),
        "sex": sex_letter(attribute_of(root, f"{person}/administrativeGenderCode", "code")),
        "recorded_at": compact_date(
            attribute_of(series, "effectiveTime/low", "value")
            or attribute_of(root, "effectiveTime/*", "value")
        ),
    }
