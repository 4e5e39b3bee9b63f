"""What an electrocardiograph says beside the samples: its own measurements, dates and the subject's sex."""

import re
from collections.abc import Mapping
from typing import Any

_FROM_1 = "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5 LA RA LL"
_FROM_61 = "III aVR aVL aVF -aVR V8 V9 V8R V9R D A J"
LEAD_CODES = dict(enumerate(_FROM_1.split(), 1)) | dict(enumerate(_FROM_61.split(), 61))
"""The lead numbers of SCP-ECG, which DICOM and ISO/IEEE 11073 use too."""


def cart_facts(values: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the measurements that were made. Carts write a word, 0 or a huge number for the others."""
    cart = {}
    for name, value in values.items():
        if re.fullmatch(r"\d+(\.\d*)?", str(value).strip()) and 0 < float(value) < 5000:
            cart[name] = float(value)
    return {"cart": cart} if cart else {}


def compact_date(text: str) -> str:
    """Turn the `20021122091000.000` of HL7 and DICOM into `2002-11-22 09:10:00`."""
    match = re.match(r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?", text)
    if not match:
        return ""
    date = f"{match[1]}-{match[2]}-{match[3]}"
    return f"{date} {match[4]}:{match[5]}:{match[6] or '00'}" if match[4] else date


def sex_letter(text: str) -> str:
    letter = text.strip()[:1].upper()
    return letter if letter in ("M", "F") else ""
