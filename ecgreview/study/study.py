"""A study on files alone: its rules, and a project for each recording."""

import logging
import os
import re
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from .. import formats
from ..api.opening import load
from ..api.review import Review
from ..errors import Cancelled, EcgReviewError, EditError, FileError, InputError
from ..progress import Progress, part, silent
from ..review.edit import MAIN_READING
from ..review.readings import ADJUDICATED, AUTOMATIC
from ..review.scheme import Scheme
from ..review.value_edits import set_values
from ..settings import Settings
from .rules import Rules, read_rules, write_rules
from .status import Status, StatusIndex, stamp, status_of

RULES_FILE = "ecgreview-study.json"
STUDY_FOLDER = "ecgreview-study"

Result = TypeVar("Result")


@dataclass(frozen=True)
class Entry:
    name: str
    project: Path
    source: Path | None
    """None on a computer that has the projects but not the recordings."""


def find_study(folder: Path) -> Path | None:
    """The study's own folder, given that one or the folder of its recordings."""
    return next((own for own in (folder, folder / STUDY_FOLDER) if (own / RULES_FILE).is_file()), None)


def cause_of(error: Exception) -> str:
    if isinstance(error, FileError):
        return error.cause
    if not isinstance(error, EcgReviewError):
        logging.getLogger(__name__).error("A recording of the study failed", exc_info=error)
    return str(error) or type(error).__name__


class Study:
    def __init__(self, folder: Path) -> None:
        own = find_study(folder)
        if own is None:
            raise InputError(folder, "there is no study here: `ecgreview study create` makes one")
        self.folder = own
        self.rules = read_rules(own / RULES_FILE)
        self.index = StatusIndex(own / "status-cache.jsonl")
        self._locks: defaultdict[str, threading.RLock] = defaultdict(threading.RLock)

    @classmethod
    def create(cls, recordings: Path, folder: Path | None = None, /, **rules: object) -> "Study":
        """The study's own folder lies inside that of the recordings, unless another is given."""
        if not recordings.is_dir():
            raise InputError(recordings, "there is no such folder")
        folder = folder or recordings / STUDY_FOLDER
        if (folder / RULES_FILE).exists():
            raise FileError(folder, "there is a study here already")
        try:
            place = Path(os.path.relpath(recordings.resolve(), folder.resolve())).as_posix()
        except ValueError:  # Another drive, on Windows.
            place = recordings.resolve().as_posix()
        wanted = Rules(**({"title": recordings.resolve().name} | rules | {"recordings": place}))  # type: ignore[arg-type]
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(
                folder, f"cannot be created ({error.strerror}): keep the study elsewhere"
            ) from error
        write_rules(folder / RULES_FILE, wanted)
        return cls(folder)

    def set_rules(self, rules: Rules) -> None:
        write_rules(self.folder / RULES_FILE, rules)
        self.rules = rules

    def entry(self, name: str, source: Path | None = None) -> Entry:
        return Entry(name, self.folder / "projects" / f"{name}.ecgr", source)

    def entries(self) -> list[Entry]:
        """Each recording and each project once, with numbers in names in their natural order."""
        projects, recordings = self.folder / "projects", (self.folder / self.rules.recordings).resolve()
        names = (path.relative_to(projects).as_posix() for path in projects.rglob("[!.]*.ecgr"))
        sources: dict[str, Path | None] = dict.fromkeys(name.removesuffix(".ecgr") for name in names)
        found = formats.find_recordings([recordings]) if recordings.is_dir() else []
        # A copy of the study's folder alone must not take its new surroundings for its recordings.
        if not sources or any(name in sources for _, name in found):
            sources |= {name: path for path, name in found}
        return [self.entry(name, sources[name]) for name in sorted(sources, key=_natural)]

    def _analyse(self, entry: Entry, progress: Progress) -> Status:
        if entry.source is None:
            raise InputError(entry.project, "there is neither a project nor a recording of this name")
        options = formats.ReadOptions(**self.rules.read_options)
        with load(entry.source, options, Settings.from_dict(self.rules.settings)) as review:
            if review.ledger.awaits_analysis:
                review.adopt(review.run_analysis(progress=part(progress, 0, 0.6)))
            caches = review.caches(part(progress, 0.6, 0.8))
            entry.project.parent.mkdir(parents=True, exist_ok=True)
            # In a shared folder, another computer may have made the project and worked on it meanwhile.
            review.ledger.keeper.save_copy(
                entry.project, caches, False, part(progress, 0.8, 1), over_work=False
            )
            return status_of(review)

    def prepare(self, entry: Entry, progress: Progress = silent) -> Status:
        """Analyse the recording if it has no project yet, and say where it stands. A bad file is a status."""
        with self._locks[entry.name]:
            known = self.index.current(entry.name, entry.project)
            if known is not None:
                return known
            try:
                stamped = stamp(entry.project)
                if stamped:
                    with load(entry.project, read_only=True) as review:
                        status = status_of(review)
                else:
                    status = self._analyse(entry, progress)
            except Cancelled:
                raise
            except Exception as error:
                return self.index.put(entry.name, None, Status(error=cause_of(error)))
            return self.index.put(entry.name, stamped or stamp(entry.project), status)

    def open(
        self, entry: Entry, reader: str | None = None, read_only: bool = False, progress: Progress = silent
    ) -> Review:
        with self._locks[entry.name]:
            if not entry.project.exists():
                self._analyse(entry, progress)
            return load(entry.project, reader=reader, read_only=read_only)

    def _apply_scheme(self, review: Review) -> None:
        wanted = Scheme.from_json(self.rules.scheme)
        if review.snapshot.scheme != wanted and not review.snapshot.signed_off:
            values = {"scheme": wanted.to_json()}
            review.ledger.edit(set_values, "Take the study's kinds of mark", values, fixed=True)

    def enter_as_reader(self, review: Review) -> None:
        """Go to the reader's own reading, which bears their name and begins as the rules say."""
        name = review.ledger.reader
        if name in (MAIN_READING, AUTOMATIC) or name.partition(" ")[0] == ADJUDICATED:
            raise EditError(f"{name!r} has a meaning of its own in a study: read under another name")
        if name in review.readings:
            review.use_reading(name)
        else:
            review.start_reading(name, self.rules.start, self.rules.blind)
        self._apply_scheme(review)

    def enter_as_adjudicator(self, review: Review, first: str, second: str) -> None:
        if ADJUDICATED in review.readings:
            review.use_reading(ADJUDICATED)
        else:
            if waiting := [name for name in (first, second) if not review.snapshot_of(name).signed_off]:
                raise EditError(
                    f"this cannot be adjudicated yet: {' and '.join(waiting)} must sign it off first"
                )
            review.start_adjudication(first, second, self.rules.tolerances_ms)
        self._apply_scheme(review)

    @contextmanager
    def _visited(self, entry: Entry, read_only: bool) -> Iterator[Review]:
        with self.open(entry, read_only=read_only) as review:
            yield review
            if not read_only:
                self.index.put(entry.name, None, status_of(review))

    def visit(
        self,
        entries: Sequence[Entry],
        work: Callable[[Entry, Review], Result],
        read_only: bool = True,
        progress: Progress = silent,
    ) -> tuple[dict[str, Result], dict[str, str]]:
        """Do the same to each project. Return the results and the causes of failure, both by name."""
        results, failures = {}, {}
        for number, entry in enumerate(entries):
            progress(number / len(entries))
            try:
                with self._visited(entry, read_only) as review:
                    results[entry.name] = work(entry, review)
            except Cancelled:
                raise
            except Exception as error:
                failures[entry.name] = cause_of(error)
        return results, failures


def _natural(name: str) -> list[tuple[int, int, str]]:
    pieces = re.split(r"(\d{1,18})", name.casefold(), flags=re.ASCII)
    return [(1, int(piece), "") if index % 2 else (0, 0, piece) for index, piece in enumerate(pieces)]
