"""HL7 annotated ECG with the reviewed bounds, after the aECG Implementation Guide of 2005."""

import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape

from ..errors import FileError
from ..formats.aecg import MISSING_COUNT
from ..formats.marks.aecg_annotations import BEAT_TYPES, OWN_CODE
from ..formats.marks.collector import BOUNDS
from ..leads import FRANK, STANDARD
from .content import SOFTWARE, Content, MarkedBeat
from .counts import Counts
from .tables import replacing

MAX_VALUES = 40_000_000
_MDC = 'codeSystem="2.16.840.1.113883.6.24" codeSystemName="MDC"'
_ACT = 'codeSystem="2.16.840.1.113883.5.4"'
_OWN = 'codeSystemName="ECG Review"'


def write_aecg(content: Content, path: Path) -> None:
    recording = content.snapshot.recording
    if recording.n_samples * len(recording.leads) > MAX_VALUES:
        raise FileError(
            path, f"aECG is written up to {MAX_VALUES:,} samples in all: export EDF+ or WFDB instead"
        )
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.writelines(f"{part}\n" for part in _document(content))


def _text(text: str) -> str:
    """Fit for an element or an attribute."""
    return escape(re.sub(r"[\0-\x1f\ud800-\udfff\ufffe\uffff]", " ", text), {'"': "&quot;"})


def _document(content: Content) -> Iterator[str]:
    started = content.date("recorded_at")
    low = f'<low value="{started:%Y%m%d%H%M%S}"/>' if started else '<low nullFlavor="UNK"/>'
    yield '<?xml version="1.0" encoding="utf-8"?>'
    yield f"<!-- {SOFTWARE} -->"
    yield '<AnnotatedECG xmlns="urn:hl7-org:v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
    yield f'<id root="{uuid.uuid4()}"/>'
    yield '<code code="93000" codeSystem="2.16.840.1.113883.6.12" codeSystemName="CPT-4"/>'
    yield f"<effectiveTime>{low}</effectiveTime>"
    yield "<componentOf><timepointEvent><componentOf><subjectAssignment>"
    yield f"<subject><trialSubject>{_subject(content)}</trialSubject></subject>"
    yield '<componentOf><clinicalTrial><id nullFlavor="NA"/></clinicalTrial></componentOf>'
    yield "</subjectAssignment></componentOf></timepointEvent></componentOf>"
    yield f'<component><series><code code="RHYTHM" {_ACT}/><effectiveTime>{low}</effectiveTime>'
    yield from _sequence_sets(content)
    yield "<subjectOf><annotationSet><author><assignedEntity><assignedAuthorType><assignedDevice>"
    yield f"<softwareName>{SOFTWARE}</softwareName>"
    yield "</assignedDevice></assignedAuthorType></assignedEntity></author>"
    yield _own("SETTINGS", content.settings_text)
    for beat in content.beats():
        yield _beat(content, beat)
    yield "</annotationSet></subjectOf></series></component>"
    yield "</AnnotatedECG>"


def _subject(content: Content) -> str:
    code, name, sex, born = *map(content.subject, ("id", "name", "sex")), content.date("birth_date")
    person = f"<name>{_text(name)}</name>" if name else ""
    if sex in ("M", "F"):
        person += f'<administrativeGenderCode code="{sex}" codeSystem="2.16.840.1.113883.5.1"/>'
    person += f'<birthTime value="{born:%Y%m%d}"/>' if born else ""
    identifier = f'<id extension="{_text(code)}"/>' if code else '<id nullFlavor="UNK"/>'
    return identifier + (person and f"<subjectDemographicPerson>{person}</subjectDemographicPerson>")


def _sequence_sets(content: Content) -> Iterator[str]:
    """One for each stretch without a gap."""
    recording = content.snapshot.recording
    counts = Counts(recording, 24, content.progress)
    stops = [*(segment.start_sample for segment in recording.segments[1:]), recording.n_samples]
    for segment, stop in zip(recording.segments, stops, strict=True):
        yield f'<component><sequenceSet><component><sequence><code code="TIME_RELATIVE" {_ACT}/>'
        yield f'<value xsi:type="GLIST_PQ"><head value="{segment.start_s:.7f}" unit="s"/>'
        yield f'<increment value="{1 / recording.fs_hz:.15g}" unit="s"/></value></sequence></component>'
        values = counts.read(segment.start_sample, stop)
        values[values == counts.missing] = MISSING_COUNT
        for index, name in enumerate(recording.names):
            content.progress(index / len(recording.names))
            code = name.upper() if name in STANDARD + FRANK else "CONFIG"
            step_uv = 1000 * counts.mv_per_count[index]
            origin_uv = 0 - counts.zero_count[index] * step_uv
            yield "<component><sequence>"
            yield f'<code code="MDC_ECG_LEAD_{code}" {_MDC} displayName="{_text(name)}"/>'
            yield f'<value xsi:type="SLIST_PQ"><origin value="{origin_uv:.12g}" unit="uV"/>'
            yield f'<scale value="{step_uv:.12g}" unit="uV"/>'
            yield f"<digits>{' '.join(map(str, values[:, index].tolist()))}</digits>"
            yield "</value></sequence></component>"
        yield "</sequenceSet></component>"


def _annotation(code: str, value: str, inner: str = "") -> str:
    system = _OWN if code.startswith(OWN_CODE) else _MDC
    return f'<component><annotation><code code="{code}" {system}/>{value}{inner}</annotation></component>'


def _coded(code: str) -> str:
    return f'<value xsi:type="CE" code="{code}" {_MDC}/>'


def _own(name: str, text: str, inner: str = "") -> str:
    return _annotation(OWN_CODE + name, f'<value xsi:type="ST">{_text(text)}</value>', inner)


def _region(value: str) -> str:
    return (
        f'<support><supportingROI classCode="ROIBND"><code code="ROIPS" {_ACT}/><component><boundary>'
        f'<code code="TIME_RELATIVE" {_ACT}/>{value}</boundary></component></supportingROI></support>'
    )


def _beat(content: Content, beat: MarkedBeat) -> str:
    """A rejected beat has its marks under our own codes only, so that no other program measures it."""
    marks = {"r": beat.r, **beat.marks}
    at_ms = dict(zip(marks, 1000 * content.snapshot.stored.time_s(list(marks.values())), strict=True))
    at = {kind: f'value="{time_ms:.4f}" unit="ms"' for kind, time_ms in at_ms.items()}
    point = {kind: _region(f'<value xsi:type="PQ" {value}/>') for kind, value in at.items()}
    standard = () if beat.status == "rejected" else ("r", *BOUNDS)
    parts = [_own("STATUS", beat.status), _own("LABEL", beat.label)]
    parts += [_own("MARK", kind, point[kind]) for kind in marks if kind not in standard]
    if not standard:
        return _annotation("MDC_ECG_BEAT", _coded(BEAT_TYPES["Q"]), "".join(parts))
    for wave, low, peak, high in (("QRSWAVE", "qrs_onset", "r", "qrs_end"), ("TWAVE", "", "t_peak", "t_end")):
        bounds = "".join(f"<{tag} {at[kind]}/>" for tag, kind in (("low", low), ("high", high)) if kind in at)
        inner = bounds and _region(f'<value xsi:type="IVL_PQ">{bounds}</value>')
        inner += _annotation("MDC_ECG_WAVC", _coded("MDC_ECG_WAVC_PEAK"), point[peak]) if peak in at else ""
        parts.append(inner and _annotation("MDC_ECG_WAVC", _coded(f"MDC_ECG_WAVC_{wave}"), inner))
    for interval, end in (("QRS", "qrs_end"), ("QT", "t_end")):
        if {"qrs_onset", end} <= at.keys():
            value = f'<value xsi:type="PQ" value="{at_ms[end] - at_ms["qrs_onset"]:.6g}" unit="ms"/>'
            parts.append(_annotation(f"MDC_ECG_TIME_PD_{interval}", value))
    return _annotation(
        "MDC_ECG_BEAT", _coded(BEAT_TYPES.get(beat.code, "MDC_ECG_BEAT_ABNORMAL")), "".join(parts)
    )
