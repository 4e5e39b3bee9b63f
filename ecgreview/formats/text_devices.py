"""Text exports whose head is not a table's: watches, LabChart, AcqKnowledge and Dalhousie's maps."""

import re
from collections.abc import Callable

import numpy as np

from ..recording import ArraySamples
from .source import Channel, Damaged, Source, check_channel_count, runs_of_blocks
from .text_table import parse_table
from .text_values import compact, sample_values
from .time_column import seconds_per_unit

_NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_KEY = r'[^\n,;\t]+[,;\t] ?"?'
_END = r'"?[,;\t ]*\n[\s,;]*'
_WATCH = re.compile(  # the keys are in the phone's language, so only the values are known
    rf"(?:.*\n){{0,24}}?{_KEY}(?P<rate>{_NUMBER})[^\S\n]*[^\W\d]+{_END}"
    rf"{_KEY}(?:\w+?[^\S\n]?)??(?P<lead>(?<![A-Z])I{{1,3}})[^\x00-\x7f]*{_END}"
    rf"{_KEY}(?P<unit>[muµμ]V){_END}"
    r'(?=(?:"?[-−]?\d+(?:[.,]\d+)?"?[,;\t ]*\n){8})'
)
_LABCHART = re.compile(r"\s*Interval=.*\n(?:\w+=.*\n)+")
_ACQKNOWLEDGE = re.compile(rf"\s*.*\n({_NUMBER}) (\w+)/sample\W*?\n(\d{{1,4}}) channels?.*\n")
_GLASGOW = re.compile(r"\s*(\d+\.\d +){6}\d+\s*\n.*\n.*\.map\d+")
_HEAD_CHARACTERS = 2**13
_DAY_S = 86_400


def device_reader(text: str) -> Callable[[str], Source] | None:
    layouts = {_GLASGOW: _glasgow_map, _LABCHART: _labchart, _ACQKNOWLEDGE: _acqknowledge, _WATCH: _watch}
    return next((read for head, read in layouts.items() if head.match(text[:_HEAD_CHARACTERS])), None)


def _number(text: str) -> float:
    match = re.search(_NUMBER, text)
    return float(match[0].replace(",", ".")) if match else np.nan


def _columns(body: str, lines_before: int, count: int, notes: list[str]) -> np.ndarray:
    """The last `count` columns. Any before them hold times."""
    check_channel_count(count)
    table = parse_table("\n" * lines_before + body)
    if table.width < count or not table.lines:
        raise Damaged(f"it names {count} channels, and its rows hold {table.width} values")
    return sample_values(table, notes)[0][:, -count:]


def _source(format: str, channels: list[Channel], values: np.ndarray, notes: list[str]) -> Source:
    return Source(format, channels, lambda picked: ArraySamples(compact(values[:, picked])), notes=notes)


def _watch(text: str) -> Source:
    """Apple Health's layout: lines of a key and a value, and then a sample on each line."""
    head = _WATCH.match(text)
    assert head
    body = re.sub(r'"|(?<![,;\t ])[,;\t ]+$', "", text[head.end() :], flags=re.M)
    if max(".,", key=body.rfind) == ",":
        body = body.replace(".", "").replace(",", ".")
    notes: list[str] = []
    values = _columns(body.replace(",", ""), head[0].count("\n"), 1, notes)
    source = _source("text", [Channel(head["lead"], _number(head["rate"]), head["unit"])], values, notes)
    name = re.match(r'(?:Name|Naam|Namn|Navn|Nom\w*|名前|姓名)[,;\t] ?"?([^"\n]*)', text)
    started = re.search(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", head[0])
    source.identity = {
        "name": name[1].strip(",;") if name else "",
        "recorded_at": started[0] if started else "",
    }
    return source


def _labchart(text: str) -> Source:
    """Each block has a head of `Key=` lines, with a value for each channel. Comments follow a row."""
    heads = list(re.finditer(r"^Interval=.*\n(?:\w+=.*\n)+", text.lstrip(), re.M))
    notes: list[str] = []
    channels: list[Channel] = []
    blocks: list[np.ndarray] = []
    starts_s = []
    for head, following in zip(heads, [*heads[1:], None], strict=True):
        separator = re.escape(head[0][9]) if head[0][9] in ",;" else "\t"
        fields = {
            key: re.split(separator, value.strip(" \t,;"))
            for key, _, value in (line.partition("=") for line in head[0].splitlines())
        }
        own = _labchart_channels(fields)
        if (channels := channels or own) != own:
            notes.append(
                f"Only the first {len(blocks)} of {len(heads)} blocks have the same channels, and are read."
            )
            break
        body = re.sub(
            r"(?<![\t ,;])[\t ,;]*#.*", "", head.string[head.end() : following.start() if following else None]
        )
        blocks.append(_columns(body, head.string.count("\n", 0, head.end()), len(channels), notes))
        starts_s.append(_DAY_S * _number(fields.get("ExcelDateTime", [""])[0]))
    source = _source("LabChart text", channels, np.concatenate(blocks), notes)
    source.runs_s = runs_of_blocks([len(block) for block in blocks], starts_s, channels[0].fs_hz)
    return source


def _labchart_channels(fields: dict[str, list[str]]) -> list[Channel]:
    interval = fields["Interval"][0]
    step_s = _number(interval) * (seconds_per_unit(interval) or 1)
    ranges = [text.rpartition(" ")[2] for text in fields.get("Range", [])]
    names = fields.get("ChannelTitle") or [""] * max(len(ranges), 1)
    units, ranges = (texts + [""] * len(names) for texts in (fields.get("UnitName", []), ranges))
    return [
        Channel(name.strip(), round(1 / step_s, 6), unit.strip("* ") or of_range)
        for name, unit, of_range in zip(names, units, ranges, strict=False)
    ]


def _acqknowledge(text: str) -> Source:
    """A name and a unit for each channel, a row of `CH1`, and a row with each channel's length."""
    head = _ACQKNOWLEDGE.match(text)
    assert head
    count, step_s = int(head[3]), _number(head[1]) * (seconds_per_unit(head[2]) or 1)
    *lines, body = text[head.end() :].split("\n", 2 * count + 2)
    if len(lines) < 2 * count + 2:
        raise Damaged(f"it is truncated inside its list of {count} channels")
    if not re.fullmatch(r"[\s,;]*(\d+( samples)?[\s,;]+)*\d+( samples)?[\s,;]*", lines[-1]):
        body = f"{lines.pop()}\n{body}"
    described = [line.strip(" \t,;") for line in lines[: 2 * count]]
    channels = [
        Channel(name, round(1 / step_s, 6), unit)
        for name, unit in zip(described[::2], described[1::2], strict=True)
    ]
    notes: list[str] = []
    values = _columns(body, head[0].count("\n") + len(lines), count, notes)
    return _source("AcqKnowledge text", channels, values, notes)


def _glasgow_map(text: str) -> Source:
    """One averaged beat of a Dalhousie map: sample, ms, flags, RA, LA, LL and the nodes, in µV."""
    lines = text.split("\n")
    values = np.loadtxt(lines[4:], ndmin=2)
    step_ms, *_, n_samples = map(float, lines[0].split())
    names = ["RA", "LA", "LL", *(f"E{node:03}" for node in range(1, values.shape[1] - 5))]
    source = _source(
        "Glasgow map", [Channel(name, 1000 / step_ms, "uV") for name in names], values[:, 3:], []
    )
    source.whole_share = min(len(values) / n_samples, 1)
    source.identity, source.facts = {"comments": lines[1]}, {"single_beat": True}
    return source
