"""A review's facts as records, and back. docs/project-file.md specifies each field."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Any

from ..recording import Lead, Recording, Samples, Segment
from ..review.edit import BeatChange, Edit, ValueChange
from ..settings import Settings
from ..signal.analysis import Analysis
from .records import Packer, Record

HEAD, BASE, ANALYSIS, EDITS, IDENTITY = b"HEAD", b"BASE", b"AUTO", b"EDIT", b"IDEN"
_EDIT_FIELDS = ("id", "time", "reader", "reading", "kind", "target", "title", "focus")
_BEAT_ARRAYS = ("ids", "before", "after")
_ANALYSIS_ARRAYS = ("label", "family", "doubt", "reason", "unreadable", "lead_faults")


@dataclass(frozen=True)
class Base:
    """The analysis that every reading starts from. A later one replaces the empty one of a new review."""

    analysis: Analysis


Entry = Base | Analysis | Edit


@dataclass(frozen=True)
class Identity:
    fields: Mapping[str, str] = field(default_factory=dict)
    generation: int = 0
    """How often a reader has changed it."""

    def encoded(self) -> bytes:
        return Packer().record(IDENTITY, {"generation": self.generation, "fields": self.fields})

    @classmethod
    def latest(cls, records: Iterable[Record | None]) -> "Identity | None":
        found = [r.content for r in records if r and r.kind == IDENTITY]
        newest = max(found, key=lambda content: content["generation"], default=None)
        return None if newest is None else cls(newest["fields"], newest["generation"])


def describe(recording: Recording) -> dict[str, Any]:
    """All of a recording but its samples and its identity."""
    return {
        "fs_hz": recording.fs_hz,
        "n_samples": recording.n_samples,
        "dtype": recording.samples.dtype.newbyteorder("<").str,
        "missing_count": recording.missing_count,
        "leads": [asdict(lead) for lead in recording.leads],
        "segments": [asdict(segment) for segment in recording.segments],
        "notes": recording.notes,
        "facts": recording.facts,
    }


def described(head: Mapping[str, Any], samples: Samples, identity: Identity) -> Recording:
    leads = tuple(Lead(**lead) for lead in head["leads"])
    segments = tuple(Segment(**segment) for segment in head["segments"])
    rest = (segments, identity.fields, tuple(head["notes"]), head["facts"])
    return Recording(head["fs_hz"], leads, samples, head["missing_count"], *rest)


def encode(entries: Sequence[Entry]) -> Iterator[tuple[bytes, int]]:
    """Each record with its number of entries. A run of edits shares one, so a crash leaves all or none."""
    for _, run in groupby(entries, lambda entry: isinstance(entry, Edit)):
        packer, edits = Packer(), []
        for entry in run:
            if isinstance(entry, Edit):
                edits.append(_edit_json(entry, packer))
            else:
                yield _analysis_record(entry), 1
        if edits:
            yield packer.record(EDITS, edits), len(edits)


def decode(records: Iterable[Record]) -> list[Entry]:
    entries: list[Entry] = []
    for record in records:
        if record.kind == EDITS:
            entries += [_edit(content, record) for content in record.content]
        elif record.kind in (BASE, ANALYSIS):
            entries.append(Base(_analysis(record)) if record.kind == BASE else _analysis(record))
    return entries


def entry_key(entry: Entry) -> tuple[type, str]:
    """Equal for the same entry in a project and in its journal."""
    return type(entry), entry.analysis.id if isinstance(entry, Base) else entry.id


def _edit_json(edit: Edit, packer: Packer) -> dict[str, Any]:
    return {name: getattr(edit, name) for name in _EDIT_FIELDS} | {
        "beats": [
            {"column": change.column} | {name: packer.array(getattr(change, name)) for name in _BEAT_ARRAYS}
            for change in edit.beats
        ],
        "values": [{"key": c.key, "before": c.before, "after": c.after} for c in edit.values],
    }


def _edit(content: dict[str, Any], record: Record) -> Edit:
    beats = (BeatChange(c["column"], *(record.array(c[n]) for n in _BEAT_ARRAYS)) for c in content["beats"])
    values = (ValueChange(c["key"], c["before"], c["after"]) for c in content["values"])
    return Edit(beats=tuple(beats), values=tuple(values), **{name: content[name] for name in _EDIT_FIELDS})


def _analysis_record(entry: Base | Analysis) -> bytes:
    analysis = entry.analysis if isinstance(entry, Base) else entry
    packer = Packer()
    content = {
        "id": analysis.id,
        "version": analysis.version,
        "settings": asdict(analysis.settings),
        "n_beats": len(analysis),
        "bad_leads": analysis.bad_leads,
        "notes": analysis.notes,
        "marks": {kind: packer.array(samples) for kind, samples in analysis.marks.items()},
        "arrays": {name: packer.array(values) for name, values in analysis.arrays.items()},
        **{name: packer.array(getattr(analysis, name)) for name in _ANALYSIS_ARRAYS},
    }
    return packer.record(BASE if isinstance(entry, Base) else ANALYSIS, content)


def _analysis(record: Record) -> Analysis:
    content = record.content
    arrays: dict[str, Any] = {name: record.array(content[name]) for name in _ANALYSIS_ARRAYS}
    analysis = Analysis(
        settings=Settings.from_dict(content["settings"]),
        marks={kind: record.array(place) for kind, place in content["marks"].items()},
        arrays={name: record.array(place) for name, place in content["arrays"].items()},
        bad_leads=tuple(content["bad_leads"]),
        notes=tuple(content["notes"]),
        version=content["version"],
        **arrays,
    )
    vars(analysis)["id"] = content["id"]  # edits name it by this id, however a later version computes ids
    return analysis
