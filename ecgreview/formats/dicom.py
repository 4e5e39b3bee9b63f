"""DICOM waveforms (PS3.3 C.10.9), through pydicom."""

import re
import zlib
from io import BytesIO
from pathlib import Path

import numpy as np
import pydicom
from pydicom import Dataset

from .cart import LEAD_CODES, cart_facts, compact_date, sex_letter
from .options import ReadOptions
from .refusal import library_errors
from .source import Channel, Damaged, Source, check_channel_count, check_loaded, columns_of, read_whole

_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_MEASURES = {
    "qt_ms": r"QT (interval|duration)( global)?",
    "qrs_ms": r"QRS duration( global)?",
    "qtc_ms": r"QTc (interval|duration)( global)?",
    "pr_ms": r"PR interval( global)?",
    "rr_ms": r"RR interval( global)?",
    "heart_rate_bpm": r"(ventricular )?heart rate|ventricular rate",
}


def read(path: Path, options: ReadOptions) -> Source:
    data = read_whole(path)
    _check_deflated(data)
    with library_errors("DICOM"):
        file = pydicom.dcmread(BytesIO(data), force=True)  # from a file it would allocate any claimed length
        groups = list(file.get("WaveformSequence") or [])
        if not groups:
            raise Damaged(
                "it is a DICOM file without a waveform: a picture, a report, or one that is truncated"
            )
        group = max(groups, key=_rank)
        values, padding = _samples(group, "<" if file.original_encoding[1] else ">")
        definitions = list(group.ChannelDefinitionSequence)
        if len(definitions) != values.shape[1]:
            raise Damaged(f"it claims {values.shape[1]} channels and describes {len(definitions)}")
        channels = [_channel(definition, float(group.SamplingFrequency)) for definition in definitions]
        source = Source("DICOM", channels, columns_of(values), padding, identity=_identity(file))
        source.facts = _measures(file)
        source.whole_share = len(values) / max(group.NumberOfWaveformSamples, 1)
        if _is_derived(group) and len(values) < 2 * float(group.SamplingFrequency):
            source.facts["single_beat"] = True
        if others := sum(not _is_derived(other) for other in groups if other is not group):
            source.notes.append(
                f"The file has {others + 1} groups of waveforms, of which the largest is read."
            )
    return source


def _check_deflated(data: bytes) -> None:
    """pydicom inflates without a limit."""
    start = 144 + int.from_bytes(data[140:144], "little")
    if pydicom.uid.DeflatedExplicitVRLittleEndian.encode() in data[:4096]:
        stream, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
        for at in range(start, len(data), 2**14):
            size += len(stream.decompress(data[at : at + 2**14]))
            check_loaded(size)


def _is_derived(group: Dataset) -> bool:
    return group.get("WaveformOriginality") == "DERIVED"


def _rank(group: Dataset) -> tuple[bool, bool, int]:
    """Prefer a rhythm to a median beat, and as much of it as there is."""
    n_samples, fs_hz = group.NumberOfWaveformSamples, float(group.SamplingFrequency)
    return (
        fs_hz >= 100,
        n_samples > 2 * fs_hz or not _is_derived(group),
        n_samples * group.NumberOfWaveformChannels,
    )


def _samples(group: Dataset, order: str) -> tuple[np.ndarray, int | None]:
    count, n_samples = group.NumberOfWaveformChannels, group.NumberOfWaveformSamples
    check_channel_count(count)
    if group.WaveformSampleInterpretation not in _TYPES:
        raise Damaged(f"its samples are of type {group.WaveformSampleInterpretation}, which is not for ECGs")
    dtype = np.dtype(order + _TYPES[group.WaveformSampleInterpretation])
    data = group.get("WaveformData") or b""
    n_samples = min(n_samples, len(data) // (count * dtype.itemsize))
    padding = group.get("WaveformPaddingValue")
    if isinstance(padding, bytes):
        padding = int(np.frombuffer(padding.ljust(dtype.itemsize, b"\0"), dtype, 1)[0])
    # Some writers name 0 as the padding, although it is also a real sample.
    return np.frombuffer(data, dtype, count * n_samples).reshape(n_samples, count), padding or None


def _first(dataset: Dataset, sequence: str) -> Dataset:
    return (dataset.get(sequence) or [Dataset()])[0]


def _channel(definition: Dataset, fs_hz: float) -> Channel:
    lead = _first(definition, "ChannelSourceSequence")
    code = re.fullmatch(r"(?:5\.6\.3-9-|2:)(\d+)", str(lead.get("CodeValue", "")))
    name = LEAD_CODES.get(int(code[1]), "") if code else ""
    name = name or str(definition.get("ChannelLabel") or lead.get("CodeMeaning") or "")
    if not definition.get("ChannelSensitivity"):
        return Channel(name, fs_hz, "counts", ecg=bool(code) or None)
    step = float(definition.ChannelSensitivity) * float(
        definition.get("ChannelSensitivityCorrectionFactor") or 1
    )
    unit = str(_first(definition, "ChannelSensitivityUnitsSequence").get("CodeValue", ""))
    return Channel(
        name, fs_hz, unit, step, -float(definition.get("ChannelBaseline") or 0) / step, bool(code) or None
    )


def _measures(file: Dataset) -> dict:
    found: dict[str, float] = {}
    for annotation in file.get("WaveformAnnotationSequence") or []:
        meaning = str(_first(annotation, "ConceptNameCodeSequence").get("CodeMeaning", ""))
        in_seconds = _first(annotation, "MeasurementUnitsCodeSequence").get("CodeValue") == "s"
        for key, pattern in _MEASURES.items():
            if re.fullmatch(pattern, meaning, re.I) and isinstance(annotation.get("NumericValue"), float):
                found.setdefault(key, round(annotation.NumericValue * (1000 if in_seconds else 1), 1))
    return cart_facts(found)


def _identity(file: Dataset) -> dict[str, str]:
    def text(keyword: str) -> str:
        return str(file.get(keyword) or "")

    age = re.fullmatch(r"0*(\d+)Y", text("PatientAge"))
    family, _, given = text("PatientName").partition("^")
    return {
        "name": f"{given.replace('^', ' ').strip()} {family}",
        "id": text("PatientID"),
        "birth_date": compact_date(text("PatientBirthDate")),
        "age": age[1] if age else "",
        "sex": sex_letter(text("PatientSex")),
        "recorded_at": compact_date(text("AcquisitionDateTime") or text("ContentDate") + text("ContentTime")),
    }
