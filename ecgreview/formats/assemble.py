"""From what a file holds and what the user says of it to a recording."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..leads import STANDARD
from ..recording import ArraySamples, Lead, Recording, Samples, Segment
from .lead_names import canonical, ecg_channels, lead_names
from .limb_check import common_gain_leads, limb_error
from .options import SKIP, OptionNeeded, ReadOptions
from .source import MAX_VALUES, Channel, Damaged, Source, check_channel_count
from .units import guess_unit, mv_per_unit

MIN_FS_HZ = 100
MAX_FS_HZ = 50_000
MAX_DAYS = 31
_KEPT_IN_MEMORY_BYTES = 2**25
_SINGLE_BEAT_S = 2.0
_MAP_LEADS = 16


def assemble(path: Path, source: Source, options: ReadOptions) -> Recording:
    check_channel_count(len(source.channels))
    notes = [note for note in source.notes if not (options.fs_hz and "(--fs)" in note)]
    assumed = []
    picked, channels = choose_channels(path, source, options, notes)
    samples = source.open(picked)
    _check_size(samples)
    stated_hz = channels[0].fs_hz
    fs_hz = stated_hz if options.fs_hz is None else options.fs_hz
    if fs_hz is not None:
        _check_rate(fs_hz)
        if (days := samples.shape[0] / fs_hz / 86_400) > MAX_DAYS:
            raise Damaged(f"it claims {days:,.0f} days of signal, and up to {MAX_DAYS} can be read")
    if source.whole_share < 1:
        notes.append(_truncation_note(path, samples, fs_hz, source.whole_share, options))
    if math.prod(samples.shape) * samples.dtype.itemsize <= _KEPT_IN_MEMORY_BYTES:
        samples = ArraySamples(samples.read(0, samples.shape[0]))

    unit = ""
    if options.gain is None and options.units is None:
        unit = _unknown_unit(channels, samples, fs_hz or 500, source.missing_count)
    lacking = {"fs_hz": fs_hz is None, "gain": unit == "counts"}
    if fs_hz is None or unit == "counts":
        problems = {"fs_hz": source.why_no_rate, "gain": "holds raw counts with no gain"}
        needed = [name for name in problems if lacking[name]]
        raise OptionNeeded(path, "it " + " and ".join(problems[name] for name in needed), needed)
    if unit:
        assumed.append("units")
        spelt = unit.replace("uV", "µV")
        notes.append(f"The file names no unit. From the size of the QRS it is read as {spelt} (--units).")
    if stated_hz and not math.isclose(stated_hz, fs_hz, rel_tol=1e-4):
        notes.append(f"Read at the {fs_hz:g} Hz that was given, although the file says {stated_hz:g} Hz.")

    names = [channel.name for channel in channels]
    if not all(names):
        assumed.append("leads")
        names = _invent_names(names, picked, samples, notes)
    leads = tuple(
        _lead(name, channel, options, unit) for name, channel in zip(lead_names(names), channels, strict=True)
    )
    facts = {"format": source.format, **source.facts}
    if bad := [
        lead.name for lead, i in zip(leads, picked, strict=True) if i in facts.get("bad_channels", ())
    ]:
        facts["bad_leads"] = bad
    facts.pop("bad_channels", None)
    if len(leads) >= _MAP_LEADS and samples.shape[0] <= _SINGLE_BEAT_S * fs_hz:
        facts.setdefault("single_beat", True)
    if assumed:
        facts["assumed"] = assumed
    stretch = (stated_hz or fs_hz) / fs_hz
    segments = [Segment(round(at * stretch * fs_hz), clock * stretch) for at, clock in source.runs_s]
    recording = Recording(
        float(fs_hz),
        leads,
        samples,
        source.missing_count if samples.dtype.kind != "f" else None,
        tuple(s for s in segments if s.start_sample < samples.shape[0]) or (Segment(0, 0.0),),
        {key: value.strip() for key, value in source.identity.items() if value.strip()},
        tuple(notes),
        facts,
    )
    return replace(recording, leads=common_gain_leads(recording)) if options.common_gain else recording


def choose_channels(
    path: Path, source: Source, options: ReadOptions, notes: list[str]
) -> tuple[list[int], list[Channel]]:
    """Return the indices of the leads to read, and their channels under the user's names."""
    channels = dict(enumerate(source.channels))
    if options.channels:
        channels = {index: channels[index] for index in parse_ranges(options.channels, len(channels))}
    indices = list(channels)
    ecg = [indices[position] for position in ecg_channels(list(channels.values()))]
    if options.leads:
        channels = _named(channels, ecg, options.leads, bool(options.channels))
    elif not options.channels:
        channels = {index: channels[index] for index in ecg}
    if not channels:
        found = ", ".join(canonical(channel.name) for channel in source.channels[:12])
        raise OptionNeeded(path, f"none of its channels ({found}) is named as an ECG lead", ["leads"])
    rates = Counter(channel.fs_hz for channel in channels.values())
    fs_hz = max(rates, key=lambda rate: ((rate or 0) >= MIN_FS_HZ, rates[rate], rate or 0))
    if others := [canonical(channel.name) for channel in channels.values() if channel.fs_hz != fs_hz]:
        notes.append(f"Left out because of another sampling rate: {', '.join(others)} (--leads).")
    picked = [index for index, channel in channels.items() if channel.fs_hz == fs_hz]
    return picked, [channels[index] for index in picked]


def parse_ranges(text: str, count: int) -> list[int]:
    """Turn `1-3,7` into indices from 0."""
    indices: list[int] = []
    for part in re.split(r"[,;]", text):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–:]\s*(\d{1,9})\s*)?", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= count:
            raise Damaged(f"it has channels 1-{count}, which {part.strip()!r} does not name")
        indices += range(int(match[1]) - 1, int(match[2] or match[1]))
    return list(dict.fromkeys(indices))


def _named(
    channels: dict[int, Channel], ecg: list[int], names: tuple[str, ...], numbered: bool
) -> dict[int, Channel]:
    """Names that the file has pick leads, unless they are one for each channel that was given by number."""
    own = lead_names([channel.name for channel in channels.values()])
    known = {name.casefold(): index for name, index in zip(own, channels, strict=True)}
    wanted = [canonical(name).casefold() for name in names]
    if all(name in known for name in wanted) and not (numbered and len(names) == len(channels)):
        spelt = dict(zip(channels, own, strict=True))
        return {known[name]: replace(channels[known[name]], name=spelt[known[name]]) for name in wanted}
    for indices in (list(channels), ecg):
        if len(indices) == len(names):
            pairs = zip(indices, names, strict=True)
            return {index: replace(channels[index], name=name) for index, name in pairs if name != SKIP}
    listed = f" ({', '.join(own[:16])})" if all(channel.name for channel in channels.values()) else ""
    count = f"--leads gives {len(names)} name{'s' * (len(names) != 1)}, and it has {len(channels)} channels"
    lacking = [name for name, key in zip(names, wanted, strict=True) if key not in known]
    raise Damaged(f"{count}{listed}" + (f", none of them named {lacking[0]}" if listed else ""))


def _check_size(samples: Samples) -> None:
    if samples.shape[0] < 2:
        raise Damaged("it holds no samples")
    if math.prod(samples.shape) > MAX_VALUES:
        raise Damaged(f"it claims {samples.shape[0]:,} samples a lead, which is more than can be read")


def _check_rate(fs_hz: float) -> None:
    if not MIN_FS_HZ * 0.9999 <= fs_hz <= MAX_FS_HZ:
        raise Damaged(f"its rate is {fs_hz:g} Hz, and marking an ECG needs {MIN_FS_HZ} to {MAX_FS_HZ:,} Hz")


def _truncation_note(
    path: Path, samples: Samples, fs_hz: float | None, share: float, opts: ReadOptions
) -> str:
    whole_s = samples.shape[0] / (fs_hz or math.nan)
    amount = f"{100 * (1 - share):.3g} % is missing"
    if fs_hz:
        amount = f"the first {whole_s:,.1f} s are whole, and {whole_s / share - whole_s:,.1f} s "
        amount += f"({100 * (1 - share):.3g} %) are missing"
    if not opts.allow_truncated:
        raise OptionNeeded(path, f"it is truncated; {amount}", ["allow_truncated"])
    return f"The file is truncated: {amount}."


def _excerpt(samples: Samples, length: int, missing_count: int | None = None) -> np.ndarray:
    start = max(0, (samples.shape[0] - length) // 2)
    values = samples.read(start, min(samples.shape[0], start + length)).astype(float)
    values[values == missing_count] = np.nan
    return values


def _unknown_unit(channels: list[Channel], samples: Samples, fs_hz: float, missing_count: int | None) -> str:
    """Return the unit of the channels that name none, or "" where all do."""
    unknown = [index for index, channel in enumerate(channels) if not mv_per_unit(channel.unit)]
    if not unknown:
        return ""
    if any(channels[index].unit == "counts" for index in unknown):
        return "counts"
    zero, scale = np.array([(channels[index].zero_count, channels[index].per_count) for index in unknown]).T
    values = _excerpt(samples, round(60 * fs_hz), missing_count)[:, unknown]
    return guess_unit((values - zero) * scale, fs_hz)


def _invent_names(names: list[str], picked: list[int], samples: Samples, notes: list[str]) -> list[str]:
    """Twelve unnamed leads get the standard names only where the first six behave as limb leads."""
    if len(names) == len(STANDARD) and not any(names):
        error = limb_error(_excerpt(samples, 10_000), STANDARD)
        if error is not None and error < 0.3:
            notes.append(
                "The file names no leads. The first six add up as limb leads do, "
                "so the order is read as I, II, III, aVR, aVL, aVF, V1 to V6 (--leads)."
            )
            return list(STANDARD)
    notes.append("The file does not name its leads, and vectors need the names (--leads).")
    if len(names) == 1:
        return ["ECG"]
    pattern = f"E{{:0{len(str(max(picked) + 1))}}}" if len(names) >= _MAP_LEADS else "ECG{}"
    return [name or pattern.format(index + 1) for name, index in zip(names, picked, strict=True)]


def _lead(name: str, channel: Channel, options: ReadOptions, guessed_unit: str) -> Lead:
    unit = options.units or (channel.unit if mv_per_unit(channel.unit) else guessed_unit)
    scale = 1 / options.gain if options.gain else channel.per_count * (mv_per_unit(unit) or 1)
    if not (1e-15 < abs(scale) < 1e9 and abs(channel.zero_count) < 1e15):
        raise Damaged(f"lead {name} has an impossible scale ({scale:g} mV a count)")
    if name == "-aVR":
        name, scale = "aVR", -scale
    return Lead(name, float(scale), float(channel.zero_count), channel.name, unit or "counts")
