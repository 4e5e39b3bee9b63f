"""Philips Sierra ECG XML, versions 1.03 and 1.04. The sierraecg package undoes the XLI compression."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from sierraecg.xli import xli_decode

from ..leads import LIMB, STANDARD
from .cart import cart_facts, sex_letter
from .options import ReadOptions
from .source import Channel, Damaged, Source, check_channel_count, columns_of
from .xml_file import attribute_of, from_base64, number, read_xml, text_of

_MEASURES = {
    "qt_ms": "qtint",
    "qrs_ms": "qrsdur",
    "qtc_ms": "qtcb",
    "pr_ms": "print",
    "heart_rate_bpm": "heartrate",
}
_MAX_XLI_BYTES = 2**20


def read(path: Path, options: ReadOptions) -> Source:
    root = read_xml(path)
    waveforms, signal = root.find(".//parsedwaveforms"), root.find(".//signalcharacteristics")
    if waveforms is None:
        raise Damaged("it is a Philips report without a waveform")

    def stated(attribute: str, *tags: str) -> str:
        return waveforms.get(attribute, "").strip() or next(
            filter(None, (text_of(signal, t) for t in tags)), ""
        )

    fs_hz = number(stated("samplespersecond", "samplingrate"), "sampling rate")
    step_uv = number(stated("resolution", "resolution", "signalresolution"), "size of a count")
    zero = number(stated("signaloffset", "signaloffset") or "0", "offset")
    count = int(
        number(stated("numberofleads", "numberchannelsvalid", "numberchannelsallocated"), "lead count")
    )
    check_channel_count(count)
    names = stated("leadlabels").split()[:count]
    if not names:
        standard = text_of(signal, "acquisitiontype") in ("STD-12", "10-WIRE", "MIDA")
        names = [STANDARD[i] if standard and i < len(STANDARD) else f"ECG{i + 1}" for i in range(count)]
    n_samples = round(number(stated("durationperchannel"), "duration") * fs_hz / 1000)
    values = _samples(waveforms, names, n_samples)
    channels = [Channel(name, fs_hz, "uV", step_uv, zero, ecg=True) for name in names]
    cart = {
        key: text_of(root, f".//interpretation//{tag}") or text_of(root, f".//interpretation//mean{tag}")
        for key, tag in _MEASURES.items()
    }
    return Source(
        "Philips XML", channels, columns_of(values), identity=_identity(root), facts=cart_facts(cart)
    )


def _samples(waveforms: Element, names: list[str], n_samples: int) -> np.ndarray:
    method = waveforms.get("compression") or waveforms.get("compressmethod") or "Uncompressed"
    compressed = method.strip() != "Uncompressed" and waveforms.get("compressflag", "").lower() != "false"
    if compressed and method.strip() != "XLI":
        raise Damaged(f"its compression, {method}, is not known")
    if waveforms.get("dataencoding", "").strip() == "Plain":
        flat = np.array(text_of(waveforms).split(), np.int32)
    else:
        data = from_base64(text_of(waveforms), "its waveforms")
        if compressed:
            return _unpack(data, names, n_samples)
        flat = np.frombuffer(data, "<i2", len(data) // 2)
    if not 0 < len(names) * n_samples <= len(flat):
        raise Damaged(f"it claims {len(names)} leads of {n_samples:,} samples and holds {len(flat):,} values")
    return flat[: len(names) * n_samples].reshape(len(names), -1).T


def _unpack(data: bytes, names: list[str], n_samples: int) -> np.ndarray:
    leads, offset = [], 0
    for name in names:
        size = int.from_bytes(data[offset : offset + 4], "little")
        # A code of 10 bits can stand for hundreds of bytes, so the size is checked first.
        if not 0 < size <= min(len(data) - offset - 8, 4 * n_samples + 64, _MAX_XLI_BYTES):
            raise Damaged(f"its compressed waveforms are truncated or corrupt at lead {name}")
        (lead,) = xli_decode(data[offset : offset + 8 + size], [name])
        if len(lead) < n_samples:
            raise Damaged(f"lead {name} claims {n_samples:,} samples and holds {len(lead):,}")
        leads.append(lead[:n_samples].astype(np.int32))
        offset += 8 + size
    if tuple(names[:6]) == LIMB:  # the last four limb leads are stored as what I and II leave unexplained
        one, two = leads[:2]
        leads[2] = two - one - leads[2]
        leads[3] = -leads[3] - (one + two) // 2
        leads[4] = (one - leads[2]) // 2 - leads[4]
        leads[5] = (two + leads[2]) // 2 - leads[5]
    return np.column_stack(leads).astype(np.int16)


def _identity(root: Element) -> dict[str, str]:
    patient = root.find(".//generalpatientdata")
    return {
        "name": f"{text_of(patient, 'name/firstname')} {text_of(patient, 'name/lastname')}",
        "id": text_of(patient, "patientid"),
        "birth_date": text_of(patient, "age/dateofbirth"),
        "age": text_of(patient, "age/years"),
        "sex": sex_letter(text_of(patient, "sex")),
        "recorded_at": " ".join(attribute_of(root, "dataacquisition", part) for part in ("date", "time")),
    }
