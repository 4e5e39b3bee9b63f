"""Which channels are ECG leads, and what they are called."""

import re
from collections import Counter
from collections.abc import Sequence

from ..leads import CHEST, FRANK, LIMB, STANDARD
from .source import Channel
from .units import mv_per_unit

_SPELLINGS = {name.upper(): name for name in (*STANDARD, *FRANK, "V7", "V8", "V9", "MLI", "MLII", "MLIII")}
_SPELLINGS |= {f"V{n}R": f"V{n}R" for n in range(1, 10)}
_SPELLINGS |= {"DI": "I", "DII": "II", "DIII": "III", "VX": "X", "VY": "Y", "VZ": "Z", "-AVR": "-aVR"}
_SPELLINGS |= {"AVRNEG": "-aVR", "LA-RA": "I", "LL-RA": "II", "LL-LA": "III"}
_WRAPPING = re.compile(
    r"\(.*?\)|\[.*?\]|MDC|E[CK]G|LEAD|ABLEITUNG|D[EÉ]RIVATION|EINTHOVEN|FRANK|-REF$|-WCT$|[\s_:.,]"
)
_ECG = re.compile(
    r"E[CK]G|^(MOD\.?)?V\d?R?(-V\d)?$|^(MCL|ML|CM|CC|CS|MV)\d?$|^(RA|LA|LL|AS|ES|AI)$|^LEAD", re.I
)
_OTHER = re.compile(
    r"EEG|EOG|EMG|EDA\b|GSR|RESP|BREATH|FLOW|PLET|PPG|S[AP]O2|CO2|PRESS|TEMP|STATUS|TRIG|MARKER"
    r"|EVENT|ANNOT|ACCEL|GYRO|SNORE|BATTERY|HEART.?RATE|QUALITY|LEAD.?OFF"
    r"|INDEX|COUNTER|^OTHER|[_ ](RATE|PEAKS|PHASE|ONSETS|OFFSETS)(\b|_)"
    r"|^(THOR|ABD|CHEST$)|^(ACC|PCG|ERG\d|[AN]?I?BP|ART|PAP|CVP|ICP|UAP|RAP|LAP|HR|RR|PULSE|LABEL|CLASS)(\b|_)",
    re.I,
)
_ELECTRODE = re.compile(r"([A-Z]{1,3}|CHAN|CHANNEL|ELEC|ELECTRODE)?[ _-]?\d{1,4}", re.I)
_PLACEHOLDER_UNIT = re.compile(
    r"n\.?u\.?|a\.?u\.?|ad[uc].*|lsb|raw|n/?a|none|counts?|digit\w*|bits?|arb.*|unknown|units?|\W+", re.I
)
_SCALP = re.compile(r"(FP|AF|F|FC|FT|C|T|TP|CP|P|PO|O|A|M|I)(\d{1,2}|Z)", re.I)


def canonical(name: str) -> str:
    """Spell a standard lead as `ecgreview.leads` does. Any other name is only tidied."""
    name = " ".join("".join(c if c.isprintable() else " " for c in name).split())[:64]
    if wires := re.fullmatch(r".*ECG_(\w\w-\w\w)_\d\dBIT_CAL", name):  # Shimmer
        name = wires[1]
    core = _WRAPPING.sub("", name.upper())
    if core.startswith("-") and not name.startswith("-"):
        core = core[1:]
    if core in _SPELLINGS:
        return _SPELLINGS[core]
    if re.fullmatch(r"E[CK]G( ?[-,] ?[A-Z]+100\w*)?", name, re.I):  # BIOPAC appends its amplifier
        return "ECG"
    return name


def lead_names(names: Sequence[str]) -> list[str]:
    """Give each lead its canonical name, and a number where a name comes again."""
    spelt = [canonical(name) for name in names]
    iec = {f"C{n}": lead for n, lead in enumerate(CHEST, 1)}
    if set(iec) <= set(spelt) and set(LIMB) & set(spelt) and "C7" not in spelt:
        spelt = [iec.get(name, name) for name in spelt]
    if {"aVR", "aVL", "aVF"} <= set(spelt) and not {"I", "II", "III"} & set(spelt):
        numbered = [re.fullmatch(r"[DL]?([123]|I{1,3})", _WRAPPING.sub("", name.upper())) for name in spelt]
        spelt = [
            name if not found else "I" * int(found[1]) if found[1].isdigit() else found[1]
            for name, found in zip(spelt, numbered, strict=True)
        ]
    unique: list[str] = []
    seen: Counter[str] = Counter()
    for name in spelt:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in spelt:
            seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique


def _is_other(name: str) -> bool:
    """EEG machines put `EEG` before every name, as in `EEG EKG1-REF`."""
    return bool(_OTHER.search(re.sub(r"^EEG (?=E[CK]G)", "", name, flags=re.I)))


def is_ecg_name(name: str) -> bool:
    return not _is_other(name) and (canonical(name) in _SPELLINGS.values() or bool(_ECG.search(name)))


def ecg_channels(channels: Sequence[Channel]) -> list[int]:
    """Return the channels that are ECG leads, going by name and unit.

    Beside a lead that is surely ECG, an unknown name counts only if it looks like an electrode's.
    """
    scalp = any(channel.name.upper().strip(". ") in ("FP1", "FP2", "FZ", "CZ") for channel in channels)
    possible = [
        index
        for index, channel in enumerate(channels)
        if channel.ecg is not False
        and not _is_other(channel.name)
        and not (scalp and _SCALP.match(channel.name))
        and (channel.unit in ("", "counts") or mv_per_unit(channel.unit) or is_unlabelled(channel))
    ]
    if not any(is_ecg_name(channels[index].name) for index in possible):
        # An ECG without a usable scale is still the one to read, once it has a gain.
        unscaled = [i for i, one in enumerate(channels) if one.unit == "counts" and is_ecg_name(one.name)]
        return unscaled or possible
    return [
        index
        for index in possible
        if channels[index].ecg
        or is_ecg_name(channels[index].name)
        or _ELECTRODE.fullmatch(channels[index].name)
    ]


def is_unlabelled(channel: Channel) -> bool:
    """Whether an ECG lead has a placeholder for its unit."""
    return bool(_PLACEHOLDER_UNIT.fullmatch(channel.unit)) and is_ecg_name(channel.name)
