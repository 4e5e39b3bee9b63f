"""Writing a study's agreed data set."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..api.review import Review
from ..errors import EditError, FileError
from ..export.study_table import write_study_table
from ..export.tables import replacing, write_json
from ..export.writers import export
from ..measures.agreement import Comparison, agreement, compare, pooled
from ..progress import Progress, silent
from ..review.scheme import Scheme
from ..review.snapshot import Snapshot
from ..signal.analysis import NO_SAMPLE
from .description import describe
from .status import status_of
from .study import Entry, Study

ORIGIN_WORDS = ("automatic", "spread", "confirmed", "set")
"""By `Origin`."""


def origin_columns(snapshot: Snapshot) -> dict[str, np.ndarray]:
    """How each mark came to be. A mark that is missing and that no person judged gets no word."""
    beats, columns = snapshot.beats, {}
    for kind in beats.kinds:
        unjudged = (beats.mark(kind) == NO_SAMPLE) & (beats.origin(kind) == 0)
        columns[f"{kind}_origin"] = np.where(unjudged, "", np.array(ORIGIN_WORDS)[beats.origin(kind)])
    return columns


def _record_name(name: str, taken: Iterable[str]) -> str:
    """WFDB allows only letters, digits, `_` and `-`."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^\w-]+", "_", letters).strip("_") or "record"
    used = {other.casefold() for other in taken}
    names = (plain if number == 1 else f"{plain}_{number}" for number in range(1, len(used) + 2))
    return next(free for free in names if free.casefold() not in used)


@dataclass
class _Release:
    out: Path
    reading: str | None
    anonymous: bool
    summaries: dict[str, dict[str, Any]] = field(default_factory=dict)
    comparisons: dict[tuple[str, str], list[Comparison]] = field(default_factory=dict)
    origins: Counter[str] = field(default_factory=Counter)
    aliases: dict[str, str] = field(default_factory=dict)

    def _person(self, name: str) -> str:
        return self.aliases.setdefault(name, f"Reader {len(self.aliases) + 1}") if self.anonymous else name

    def _choose(self, review: Review) -> Snapshot:
        status = status_of(review)
        name = self.reading or status.final_reading()
        if name is None:
            raise EditError(f"is not released, because it is still {status.words()}")
        if name not in status.readings or not status.readings[name].signed_off:
            raise EditError(f"is not released, because it has no signed-off reading {name!r}")
        review.use_reading(name)
        return review.snapshot

    def add(self, entry: Entry, review: Review) -> str:
        snapshot = self._choose(review)
        name = _record_name(f"{len(self.summaries) + 1:05}" if self.anonymous else entry.name, self.summaries)
        origins = origin_columns(snapshot)
        table, summary = review.table() | origins, review.summary()
        for suffix in (".hea", ".beats.csv"):
            export(snapshot, table, summary, self.out / f"{name}{suffix}", anonymous=True)
        about = snapshot.values.get("adjudication")
        readers = [about["first"], about["second"]] if about else [snapshot.reading]
        people = list(map(self._person, readers))
        if about:
            self.comparisons.setdefault((people[0], people[1]), []).append(
                compare(*review.adjudicated_pair(), name)
            )
        credit = {"readers": people, "signed_off_by": self._person(snapshot.values["signoff"]["reader"])}
        if not self.anonymous:  # WFDB may not allow it as the record's name.
            credit["name_in_study"] = entry.name
        self.summaries[name] = credit | {key: value for key, value in summary.items() if key != "reading"}
        self.origins.update(word for words in origins.values() for word in words.tolist() if word)
        return name


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {path.name}\n"


def _prepare(study: Study, out: Path) -> None:
    recordings = (study.folder / study.rules.recordings).resolve()
    if out.resolve().is_relative_to(recordings) and any(entry.source for entry in study.entries()):
        raise FileError(out, "lies among the study's recordings, which would then include it: choose another")
    try:
        out.mkdir(parents=True, exist_ok=True)
        if any(out.iterdir()):
            raise FileError(out, "is not empty, and a release replaces nothing: choose a new folder")
    except OSError as error:
        raise FileError(out, f"cannot be created: {error.strerror}") from error


def release(
    study: Study, out: Path, reading: str | None = None, anonymous: bool = False, progress: Progress = silent
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the record's name for each released recording, and why each of the others is left out."""
    _prepare(study, out)
    entries = study.entries()
    analysed = [entry for entry in entries if entry.project.exists()]
    state = _Release(out, reading, anonymous)
    released, left_out = study.visit(analysed, state.add, True, progress)
    unread = (entry.name for entry in entries if not entry.project.exists())
    left_out |= dict.fromkeys(unread, "is not released, because it is not analysed")
    if not released:
        raise EditError(
            "no recording can be released: each needs its adjudicated, or only, reading signed off"
        )

    figures = {pair: agreement(pooled(found)) for pair, found in state.comparisons.items()}
    listed = [{"first": first, "second": second, **own} for (first, second), own in figures.items()]
    write_json(out / "agreement.json", {"pairs": listed})
    write_study_table(out / "recordings.csv", list(state.summaries.items()))
    _write_text(out / "RECORDS", "".join(f"{name}\n" for name in state.summaries))
    title = "ECG reference data set" if anonymous else study.rules.title
    scheme = Scheme.from_json(study.rules.scheme)
    _write_text(
        out / "README.md", describe(title, study.rules, scheme, state.summaries, state.origins, figures)
    )
    _write_text(out / "SHA256SUMS", "".join(map(_checksum, sorted(out.iterdir()))))
    return released, left_out
