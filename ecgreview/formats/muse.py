"""GE MUSE XML."""

import re
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from .cart import cart_facts, sex_letter
from .options import ReadOptions
from .source import Channel, Damaged, Source, check_channel_count, stack_of
from .xml_file import from_base64, number, read_xml, text_of

_MEASURES = {
    "qt_ms": "QTInterval",
    "qrs_ms": "QRSDuration",
    "qtc_ms": "QTCorrected",
    "pr_ms": "PRInterval",
    "heart_rate_bpm": "VentricularRate",
}


def read(path: Path, options: ReadOptions) -> Source:
    root = read_xml(path)
    waveforms = {text_of(waveform, "WaveformType").lower(): waveform for waveform in root.iter("Waveform")}
    kind = next((kind for kind in ("rhythm", *waveforms) if kind in waveforms), None)
    if kind is None:
        raise Damaged("it is a MUSE report without a waveform")
    waveform = waveforms[kind]
    fs_hz = number(text_of(waveform, "SampleBase"), "sampling rate")
    fs_hz *= 10 ** number(text_of(waveform, "SampleExponent") or "0", "rate's exponent")
    leads = waveform.findall("LeadData")
    check_channel_count(len(leads))
    channels = [
        Channel(
            text_of(lead, "LeadID"),
            fs_hz,
            text_of(lead, "LeadAmplitudeUnits") or "uV",
            number(text_of(lead, "LeadAmplitudeUnitsPerBit"), "size of a count"),
            ecg=True,
        )
        for lead in leads
    ]
    facts = cart_facts(
        {key: text_of(root, f"RestingECGMeasurements/{tag}") for key, tag in _MEASURES.items()}
    )
    if kind == "median":
        facts["single_beat"] = True
    signals = [_samples(lead) for lead in leads]
    return Source("GE MUSE XML", channels, stack_of(signals), identity=_identity(root), facts=facts)


def _samples(lead: Element) -> np.ndarray:
    what = f"lead {text_of(lead, 'LeadID')}"
    data = from_base64(text_of(lead, "WaveFormData"), what)
    size = int(number(text_of(lead, "LeadSampleSize") or "2", "size of a sample"))
    claimed = text_of(lead, "LeadSampleCountTotal")
    if (
        size not in (1, 2, 4)
        or len(data) % size
        or (claimed and number(claimed, "length") * size != len(data))
    ):
        raise Damaged(f"{what} claims {claimed} samples of {size} bytes and holds {len(data):,} bytes")
    checksum = text_of(lead, "LeadDataCRC32")
    if checksum.isdigit() and int(checksum) not in (0, zlib.crc32(data)):
        raise Damaged(f"{what} is corrupt: its checksum does not match")
    values = np.frombuffer(data, f"<i{size}")
    late = int(number(text_of(lead, "LeadOffsetFirstSample") or "0", "first sample"))
    if 0 < late <= 100 * len(values):  # a lead of a 4 × 2.5 s layout
        return np.concatenate([np.full(late, np.nan, np.float32), values])
    return values


def _identity(root: Element) -> dict[str, str]:
    patient, test = root.find("PatientDemographics"), root.find("TestDemographics")

    def date(text: str) -> str:
        return re.sub(r"^(\d\d)-(\d\d)-(\d{4})$", r"\3-\1-\2", text)

    day = date(text_of(test, "AcquisitionDate"))
    in_years = text_of(patient, "AgeUnits").upper() in ("", "YEARS")
    return {
        "name": f"{text_of(patient, 'PatientFirstName')} {text_of(patient, 'PatientLastName')}",
        "id": text_of(patient, "PatientID"),
        "birth_date": date(text_of(patient, "DateofBirth")),
        "age": text_of(patient, "PatientAge") if in_years else "",
        "sex": sex_letter(text_of(patient, "Gender")),
        "recorded_at": day and f"{day} {text_of(test, 'AcquisitionTime')}",
    }
