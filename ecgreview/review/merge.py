"""Joining the logs of two copies of one project, without losing an edit of either."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..signal.analysis import Analysis
from .beats import Beats
from .edit import Edit, ValueChange, new_id
from .readings import changes_between

_BRIDGE = "bridge-"
_COPY = "~"


def _by_reading(edits: Iterable[Edit]) -> dict[str, list[Edit]]:
    logs: dict[str, list[Edit]] = {}
    for edit in edits:
        logs.setdefault(edit.reading, []).append(edit)
    return logs


def _readers_edits(log: Sequence[Edit]) -> list[Edit]:
    return [edit for edit in log if not edit.id.startswith(_BRIDGE)]


def _root(edit_id: str) -> str:
    return edit_id.partition(_COPY)[0]


def _shared_length(first: Sequence[Edit], second: Sequence[Edit]) -> int | None:
    """The length of the shorter log if the longer one continues it, or None if they part ways."""
    pairs = list(zip(_readers_edits(first), _readers_edits(second), strict=False))
    return len(pairs) if all(_root(a.id) == _root(b.id) for a, b in pairs) else None


def _moved(edit: Edit, reading: str, suffix: str) -> Edit:
    target = _root(edit.target) + suffix if edit.target else ""
    return replace(edit, reading=reading, id=_root(edit.id) + suffix, target=target)


def _bridge(base: Analysis, other_base: Analysis, reading: str, reader: str) -> list[Edit]:
    """Copies that were analysed apart may start from other automatic marks. This edit leads to those."""
    beats = changes_between(Beats.from_analysis(base), Beats.from_analysis(other_base))
    values = (ValueChange("analysis", None, other_base.id),) if other_base.id != base.id else ()
    title = "Take the automatic marks of the merged copy"
    bridge = Edit(title, beats, values, None, reader, reading, "fixed", id=_BRIDGE + new_id())
    return [bridge] if beats or values else []


def missing_edits(
    own: Sequence[Edit], base: Analysis, other: Sequence[Edit], other_base: Analysis, reader: str
) -> list[Edit]:
    """The edits to append to `own` so that it holds all of `other`.

    A reading that was continued in both copies cannot become one without overruling somebody. The other
    copy's version then arrives as a reading of its own, to be compared and adjudicated.
    """
    logs, missing = _by_reading(own), []
    for name, incoming in _by_reading(other).items():
        shared = {known: _shared_length(log, incoming) for known, log in logs.items()}
        continued = [known for known, length in shared.items() if length]
        if continued:
            reading = max(continued, key=lambda known: (shared[known], known == name))
            suffix = "".join(logs[reading][-1].id.partition(_COPY)[1:])
            added = [_moved(edit, reading, suffix) for edit in _readers_edits(incoming)[shared[reading] :]]
        else:
            names = (f"{name} (copy {number})" for number in range(2, len(logs) + 3))
            reading = name if name not in logs else next(free for free in names if free not in logs)
            suffix = "" if reading == name else _COPY + new_id()[:8]
            added = _bridge(base, other_base, reading, reader)
            added += [_moved(edit, reading, suffix) for edit in incoming]
        logs.setdefault(reading, []).extend(added)
        missing += added
    return missing
