"""A project without names, identifiers, dates or the source's name."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

import numpy as np

from ..review.edit import MAIN_READING, BeatChange, Edit, ValueChange
from .caches import table_rows
from .entries import Identity
from .records import usable
from .writing import Contents

REMOVED = "[removed]"
_FIRST_EDIT = datetime(2000, 1, 1, tzinfo=UTC)
_TOO_COMMON = ("sex", "age")
_FREE_TEXT = ("conclusion", "text", "reason", "source", "title", "file", "disputes")
_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}"
_FILE_NAME = r"(?<=^Import ).+"


def _words_of(identity: Mapping[str, str]) -> set[str]:
    words = {value.strip() for key, value in identity.items() if key not in _TOO_COMMON}
    for key, value in identity.items():
        if key.endswith("source_name"):
            words.add(PurePath(value).stem)
        elif key.endswith("name"):
            words.update(re.findall(r"\w{2,}", value))
    return {word for word in words if len(word) > 2 or (len(word) == 2 and not word.isdigit())}


class Scrubber:
    """Readers become `Reader 1` and so on, and the clock is moved so that the first edit falls in 2000.

    In what readers typed, dates and every word that the subject data hold are replaced.
    """

    def __init__(self, identity: Mapping[str, str], edits: Iterable[Edit]) -> None:
        edits = list(edits)
        readers = dict.fromkeys(edit.reader for edit in edits if edit.reader)
        self._readers = {name: f"Reader {number}" for number, name in enumerate(readers, 1)}
        self._folded = {name.casefold(): alias for name, alias in self._readers.items()}
        words = sorted(_words_of(identity) | set(readers), key=len, reverse=True)
        # Chinese and Japanese set no space between words, so only Latin letters and digits bound one.
        whole = [rf"(?<![A-Za-z0-9]){re.escape(word)}(?![A-Za-z0-9])" for word in words]
        self._pattern = re.compile("|".join([_FILE_NAME, _DATE, *whole]), re.IGNORECASE)
        self._shift = _FIRST_EDIT - min((_moment(edit.time) for edit in edits), default=_FIRST_EDIT)
        self._readings = {edit.reading: "" for edit in edits if edit.reading != MAIN_READING}
        for name in self._readings:
            alias = self.text(name)
            taken = alias != name and alias in {*self._readings, *self._readings.values()}
            self._readings[name] = f"{alias} ({list(self._readings).index(name) + 1})" if taken else alias

    def text(self, text: str) -> str:
        return self._pattern.sub(lambda found: self._folded.get(found[0].casefold(), REMOVED), text)

    def texts(self, values: np.ndarray) -> np.ndarray:
        distinct, places = np.unique(values, return_inverse=True)
        return np.array([self.text(str(text)) for text in distinct], str)[places]

    def reading(self, name: str) -> str:
        return self._readings.get(name, name)

    def time(self, text: str) -> str:
        return (_moment(text) + self._shift).isoformat(timespec="milliseconds")

    def value(self, key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: self.value(name, item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.value(key, item) for item in value]
        if not isinstance(value, str):
            return value
        if key == "time":
            return self.time(value)
        if key in _FREE_TEXT:
            return self.text(value)
        if key in ("first", "second"):
            return self.reading(value)
        return self._readers.get(value, value) if key == "reader" else value

    def edit(self, edit: Edit) -> Edit:
        beats = tuple(
            BeatChange(c.column, c.ids, self.texts(c.before), self.texts(c.after))
            if c.column == "reject_reason"
            else c
            for c in edit.beats
        )
        values = tuple(
            ValueChange(c.key, self.value(c.key, c.before), self.value(c.key, c.after)) for c in edit.values
        )
        who: dict[str, Any] = {
            "reader": self._readers.get(edit.reader, ""),
            "reading": self.reading(edit.reading),
        }
        return replace(
            edit, title=self.text(edit.title), beats=beats, values=values, time=self.time(edit.time), **who
        )


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone(UTC)
    except ValueError:
        return _FIRST_EDIT


def anonymised(contents: Contents) -> Contents:
    """Ids, marks and the samples' hash stay, so the copy can still be merged and verified."""
    scrubber = Scrubber(contents.identity.fields, (e for e in contents.entries if isinstance(e, Edit)))
    entries = [scrubber.edit(entry) if isinstance(entry, Edit) else entry for entry in contents.entries]
    caches = replace(contents.caches, reading=scrubber.reading(contents.caches.reading))
    if caches.table is not None and "reject_reason" in (names := caches.table.dtype.names or ()):
        columns = {name: caches.table[name] for name in names}
        columns["reject_reason"] = scrubber.texts(usable(columns["reject_reason"]))
        caches = replace(caches, table=table_rows(columns))
    return replace(contents, entries=entries, identity=Identity(), caches=caches)
