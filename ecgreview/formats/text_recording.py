"""Samples as CSV or other text, with leads in columns or in rows."""

import json
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..leads import STANDARD
from ..recording import ArraySamples
from .lead_names import canonical, is_ecg_name
from .options import ReadOptions, split_names
from .source import Channel, Damaged, Source, check_channel_count, check_loaded, read_whole
from .text_devices import device_reader
from .text_encoding import decode
from .text_table import TextTable, parse_table
from .text_values import compact, sample_values
from .time_column import COUNTER_NAME, TIME_NAME, rate_from_times, rises_steadily, seconds_per_unit
from .units import mv_per_unit

_VALUE = r"(\d+(?:[.,]\d+)?)"
_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|\b(?:fs|srate|abtastrate|abtastfrequenz))(?:[ _]?[\[(]?(k?)hz[\])]?)?"
    rf"[\s:=,;\"']*{_VALUE}\s*(k(?=hz))?",
    re.I,
)
_BARE_RATE = re.compile(rf"(?<![-–\d.,]){_VALUE}\s*(?:Hz|hertz|samples?/s|sps\b)", re.I)
_INTERVAL = re.compile(
    rf"sampl\w*[ _-]?(?:interval|period)[ _]?[\[(]?([muµ]?s)?\w*[\])]?[\s:=,;\"']*{_VALUE} ?([muµ]?s)?", re.I
)
_FILTER = re.compile(r"filter|notch|pass|band|mains|line|cut", re.I)
_UNIT = re.compile(r"(?:\bunits?\W+|\bin |[\[(])([muµμ�]?V|(?:milli|micro)?volts?)\b", re.I)
_KEY = re.compile(r"(name|patient|subject|device|units?|lead|sampl\w*[ _]?(rate|freq).*)[,;\t]", re.I)
"""Before a value, on a line that would otherwise pass for the header."""
_GENERIC_NAME = re.compile(
    r"(var|col(umn)?|unnamed:?|field|value|data|signal|amplitude|voltage)[ _]?\d*|\d+", re.I
)


def read(path: Path, options: ReadOptions) -> Source:
    text = decode(read_whole(path))
    if read_device := device_reader(text):
        return read_device(text)
    table = parse_table(text)
    del text
    if table.column("r_sample", "beat_id") is not None:
        raise Damaged("it is a table of beats, not a recording; open the recording, then import these marks")
    if not table.lines:
        raise Damaged("it is text, but holds no samples")
    notes: list[str] = []
    values, clocks, words = sample_values(table, notes)
    labels, units, remarks = table.header, table.units, "\n".join(table.comments)
    if len(labels) <= 2 and _KEY.match(",".join(labels)) and 0 not in words:
        labels, remarks = [], f"{remarks}\n{','.join(labels)}"
    gaps = table.gaps
    if table.width > max(len(values), 64):
        gaps = {}
        values, labels, units = _leads_from_rows(table, values, words)
        clocks = words = set()
    if len(words) == values.shape[1] or len(values) < 10:
        raise Damaged("it is text, but holds no table of samples")
    check_channel_count(values.shape[1])
    _refuse_stacked_leads(table, words)
    blank = [""] * values.shape[1]
    labels, units = labels or blank, units or blank
    if 6 < len(named := list(filter(None, labels))) < 16 and named == [
        f"V{n + 1}" for n in range(len(named))
    ]:
        labels = [label and "column" for label in labels]  # as R names them, and no chest leads
    numbered = values[0][~np.isnan(values[0])]
    if len(numbered) > 2 and numbered[0] in (0, 1) and (np.diff(numbered) == 1).all() and not any(labels):
        values = values[1:]  # a header of column numbers, as pandas writes it
        gaps = {row - 1: count for row, count in gaps.items() if row}

    source = Source(
        "text", [], lambda picked: ArraySamples(compact(values[:, columns][:, picked])), notes=notes
    )
    timed = [
        column
        for column, label in enumerate(labels)
        if column in clocks
        or TIME_NAME.fullmatch(label)
        or (column < 2 <= len(labels) and rises_steadily(values[:, column]))
    ]
    fs_hz = _stated_rate(remarks)
    for column in sorted(timed, key=clocks.__contains__):  # a device's own count beats a computer's clock
        label, unit = labels[column], units[column]
        if step := re.fullmatch(rf"{_VALUE} ?sec", unit):  # PhysioBank's column of sample numbers
            fs_hz = fs_hz or round(1 / float(step[1].replace(",", ".")), 2)
        elif not (label and COUNTER_NAME.fullmatch(label)):
            unit_s = 1.0 if column in clocks else seconds_per_unit(f"{unit} {label}")
            if fs_hz := rate_from_times(source, values[:, column], unit_s, fs_hz):
                break
    columns = [
        column
        for column in range(len(labels))
        if column not in timed and column not in words and not np.isnan(values[:, column]).all()
    ]
    if not columns:
        raise Damaged("it is text, but has no column of samples")
    if gaps and not timed:  # Where there are times, they tell a gap.
        check_loaded((len(values) + sum(gaps.values())) * values.shape[1] * 8)
        values = np.insert(values, np.repeat(list(gaps), list(gaps.values())), np.nan, axis=0)
        notes.append(f"{sum(gaps.values()):,} empty rows among the samples are read as missing signal.")
    stated = _UNIT.search(remarks)
    source.channels = [_channel(labels[i], units[i] or (stated[1] if stated else ""), fs_hz) for i in columns]
    _apply_named_leads(source.channels, remarks)
    _apply_opensignals(source.channels, remarks, columns)
    if len(columns) == 1 and not source.channels[0].name:
        source.channels[0].name = "ECG" if any(labels) else ""
    source.identity["comments"] = remarks[:4000]
    return source


def _refuse_stacked_leads(table: TextTable, words: set[int]) -> None:
    """A row for each sample of each lead would pass for one lead, at a multiple of the rate."""
    some = table.lines[:20] + table.lines[:: len(table.lines) // 40 + 1] if words else []
    rows = [table.dialect.split(line) for line in some]
    for column in words:
        names = {canonical(row[column]) for row in rows if column < len(row)}
        if len(names) > 1 and all(map(is_ecg_name, names)) and names & set(STANDARD):
            raise Damaged(
                f"its column {column + 1} names a lead in each row: save it with a column for each lead"
            )


def _leads_from_rows(
    table: TextTable, values: np.ndarray, words: set[int]
) -> tuple[np.ndarray, list[str], list[str]]:
    """Turn a table whose rows are leads, each perhaps after its name and unit."""
    named = sorted(words)[:2]
    heads = [[table.dialect.split(line[:200])[i] for i in named] for line in table.lines[: len(values)]]
    values = np.delete(values, sorted(words), axis=1)
    if table.header:  # a first row of times, which its name sets apart
        times = [table.number(cell) for column, cell in enumerate(table.header) if column not in words]
        if np.isfinite(times).all():
            values, heads = np.vstack([times, values]), [[table.header[i] for i in named], *heads]
    labels = [head[0] for head in heads] if named else []
    return values.T, labels, [head[1] for head in heads] if len(named) > 1 else []


def _stated_rate(remarks: str) -> float | None:
    if match := _RATE.search(remarks):
        grouped = re.fullmatch(r"[1-9],000", match[2])
        return float(match[2].replace(",", "" if grouped else ".")) * (1000 if match[1] or match[3] else 1)
    if (match := _INTERVAL.search(remarks)) and (unit_s := seconds_per_unit(match[1] or match[3] or "")):
        return round(1 / (float(match[2].replace(",", ".")) * unit_s), 6)
    bare = [_BARE_RATE.findall(line) for line in remarks.splitlines() if not _FILTER.search(line)]
    rates = {float(rate.replace(",", ".")) for line in bare for rate in line}
    return rates.pop() if len(rates) == 1 and min(rates) >= 100 else None


def _channel(label: str, unit: str, fs_hz: float | None) -> Channel:
    """Split a heading such as `II (mV)` or `V1_uV` into name and unit."""
    label = unicodedata.normalize("NFKC", label)
    match = re.fullmatch(r"(.*?)(?:\s*[\[(](.+)[\])]|[ _/]+(?:in )?([muµμ]V|\w*volts?))", label, re.I)
    if match and (match[3] or mv_per_unit(match[2]) or not is_ecg_name(label)):
        label, unit = match[1], match[2] or match[3]
    unit = unit.strip("[]() ")
    return Channel("" if _GENERIC_NAME.fullmatch(label) else label, fs_hz, unit)


def _apply_named_leads(channels: list[Channel], remarks: str) -> None:
    """Names may stand in a comment, as in BioSPPy's Simple Text Format."""
    if labels := re.search(r"^(?:(?:Labels|Leads)\s*:=?|Lead\s*[:,;\t])(.*)", remarks, re.M | re.I):
        names = split_names(re.sub(r"(?i)\blead ", "", labels[1]))
        if len(names) == len(channels):
            for channel, name in zip(channels, names, strict=True):
                channel.name = name


def _apply_opensignals(channels: list[Channel], remarks: str, columns: list[int]) -> None:
    """OpenSignals describes its columns in JSON. The ECG sensors' data sheets give the scale."""
    described = re.search(r'^\{.*"sampling rate".*\}$', remarks, re.M)
    if not described:
        return
    found: list[Channel] = []
    for device in json.loads(described[0]).values():
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        bits = device["resolution"][-len(sensors) :]
        bits = dict(zip(device["label"], bits, strict=False))
        span_mv = 3.3 / 1.1 if "bitalino" in device["device"] else 3 / 1.019
        for column in device["column"]:
            ecg = str(sensors.get(column)).startswith("ECG")
            levels = 2 ** min(bits.get(column, 1), 32)
            name = "ECG" if ecg else sensors.get(column, column)
            found.append(Channel(name, device["sampling rate"], "mV", span_mv / levels, levels / 2, ecg))
    channels[:] = [found[column] for column in columns]
