"""A recording under review. The methods that docs/api.md names are the public ones."""

from dataclasses import asdict
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import EditError, InputError, ProjectError
from ..maps.attach import read_placement
from ..maps.placement import place_electrodes
from ..maps.windows import move_window
from ..measures.stages import set_stages
from ..measures.table import BeatTable
from ..progress import Progress, part, silent
from ..project.caches import Caches, table_rows
from ..project.keeper import Keeper
from ..review import adoption, beat_edits, value_edits
from ..review.snapshot import Snapshot
from ..review.spread_plan import apply_spread
from ..settings import CHOICES, MARKING, Settings
from ..signal.analysis import Analysis
from .curation import Curation
from .ledger import Ledger

_SUBJECT_FIELDS = ("name", "id", "birth_date", "age", "sex", "recorded_at")


class Review(Curation):
    """Made by `ecgreview.open`. Each edit is one step of undo, and takes one beat id or many."""

    def __init__(self, keeper: Keeper, reader: str | None = None) -> None:
        self.ledger = Ledger(keeper, reader)
        self.measures = BeatTable(keeper.cached_table)

    @property
    def snapshot(self) -> Snapshot:
        return self.ledger.snapshot

    @property
    def path(self) -> Path | None:
        """The project file, or None until the review is saved."""
        return self.ledger.keeper.path

    @property
    def fs_hz(self) -> float:
        return self.snapshot.stored.fs_hz

    @property
    def leads(self) -> list[str]:
        return list(self.snapshot.recording.names)

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self.snapshot.settings)

    def samples(self, start: int = 0, stop: int | None = None, filtered: bool = False) -> np.ndarray:
        """Samples × leads in mV, with NaN where there is none. The bounds work as in a slice."""
        source = self.snapshot.signal if filtered else self.snapshot.recording
        bounds = (None if bound is None else beat_edits.whole_sample(bound) for bound in (start, stop))
        start, stop, _ = slice(*bounds).indices(self.snapshot.stored.n_samples)
        return np.array(source.read(start, max(start, stop)))

    def table(self) -> dict[str, np.ndarray]:
        """The columns of the beat table, with NaN for what cannot be measured."""
        return {name: np.array(values) for name, values in self.fresh_table(self.snapshot).items()}

    def fresh_table(self, snapshot: Snapshot, progress: Progress = silent) -> dict[str, np.ndarray]:
        return self.measures.refresh(snapshot, progress=progress)

    def summary(self) -> dict[str, Any]:
        """The whole recording's results, with None for what it does not allow."""
        return self.summary_of(self.snapshot)

    def summary_of(self, snapshot: Snapshot, progress: Progress = silent) -> dict[str, Any]:
        from .summary import summary

        return summary(snapshot, self.fresh_table(snapshot, progress))

    def result(self, name: str, **options: Any) -> dict[str, np.ndarray]:
        """The table behind a figure, such as `hysteresis` or `coherence`. It may raise `NotMeasurable`."""
        from ..measures.result_tables import result_table

        snapshot = self.snapshot
        return dict(result_table(snapshot, self.fresh_table(snapshot), name, **options))

    def move_mark(self, beat: int, kind: str, sample: float | None) -> None:
        """Move or place a mark, which stops at its neighbours. None clears it as unmeasurable."""
        self.ledger.edit(beat_edits.move_mark, beat, kind, sample)

    def insert_beat(self, sample: float) -> int:
        """Add a beat with its R peak at `sample`, and return its id."""
        edit = self.ledger.edit(beat_edits.insert, sample)
        assert edit and edit.focus
        return edit.focus

    def delete_beat(self, beats: ArrayLike) -> None:
        self.ledger.edit(beat_edits.delete, beats)

    def reject(self, beats: ArrayLike, reason: str = "") -> None:
        self.ledger.edit(beat_edits.reject, beats, reason)

    def restore(self, beats: ArrayLike) -> None:
        self.ledger.edit(beat_edits.restore, beats)

    def confirm(self, beats: ArrayLike) -> None:
        self.ledger.edit(beat_edits.confirm, beats)

    def relabel(self, beats: ArrayLike, label: str) -> None:
        self.ledger.edit(beat_edits.relabel, beats, label)

    def spread(self, beat: int, stretch: tuple[int, int] | None = None) -> int:
        """Carry a beat's marks to the beats like it, within a stretch of samples. Return their number."""
        from ..review.spread import plan_spread

        if stretch is not None:
            stretch = beat_edits.whole_stretch(stretch)
        plan = plan_spread(self.snapshot, beat, stretch)
        self.ledger.edit(apply_spread, plan)
        return len(plan.ids)

    def exclude_stretch(self, start: int, stop: int) -> None:
        self.ledger.edit(value_edits.exclude_stretch, start, stop)

    def exclude_lead(self, name: str, excluded: bool = True) -> None:
        self.ledger.edit(value_edits.exclude_leads, [name], excluded)

    def rename_lead(self, name: str, new_name: str) -> None:
        self.ledger.edit(value_edits.rename_lead, name, new_name)

    def swap_leads(self, first: str, second: str) -> None:
        self.ledger.edit(value_edits.swap_leads, first, second)

    def invert_lead(self, name: str) -> None:
        self.ledger.edit(value_edits.scale_leads, {name: -1}, f"Invert lead {name}")

    def set_stages(self, exercise_start_s: float, peak_s: float) -> None:
        """Overrule the stages that the heart rate gave."""
        self.ledger.edit(set_stages, exercise_start_s, peak_s)

    def set_electrodes(self, electrodes: str | Path, **reading: str) -> None:
        """Take positions from a file or a built-in layout. `unit`, `front` and `up` replace the guesses."""
        positions = read_placement(electrodes, self.snapshot.recording, **reading)
        self.ledger.edit(place_electrodes, positions)

    def move_window(self, name: str, start: int, stop: int) -> None:
        """Choose the samples whose beats make the `rest` or the `peak` map."""
        self.ledger.edit(move_window, name, start, stop)

    def comment(self, text: str, beat: int | None = None, stretch: tuple[int, int] | None = None) -> None:
        self.ledger.edit(value_edits.comment, str(text), self.ledger.reader, beat, stretch)

    def set_subject(self, **fields: str) -> None:
        """Enter or correct subject data. They lie outside the log, so that they can be removed."""
        known = self.ledger.keeper.identity
        if unknown := set(fields) - {*_SUBJECT_FIELDS, *known}:
            raise EditError(f"a subject has no {min(unknown)!r}: use {', '.join(_SUBJECT_FIELDS)}")
        identity = {**known, **fields}
        self.ledger.set_identity({k: str(value) for k, value in identity.items() if value not in (None, "")})

    def set_conclusion(self, text: str) -> None:
        self.ledger.edit(
            value_edits.set_values, "Write the conclusion", {"conclusion": str(text or "") or None}
        )

    def configure(self, **settings: Any) -> None:
        """Change settings. A new `method` or `t_end` analyses again, and every correction stays."""
        wanted = Settings.from_dict(self.settings | settings)
        if any(getattr(wanted, name) != self.settings[name] for name in MARKING):
            self.adopt(self.run_analysis(wanted))
        if asdict(wanted) != self.settings:
            self.ledger.edit(value_edits.change_settings, {name: getattr(wanted, name) for name in settings})

    def run_analysis(self, settings: Settings | None = None, progress: Progress = silent) -> Analysis:
        """Mark the recording without changing the review, so on any thread."""
        from ..signal.pipeline import analyse

        snapshot = self.snapshot
        adoption.check_adoptable(snapshot)
        leads = range(len(snapshot.stored.leads))
        excluded = tuple(index for index in leads if snapshot.lead_repair(index)["excluded"])
        return analyse(snapshot.recording, settings or snapshot.settings, progress, excluded)

    def adopt(self, analysis: Analysis) -> None:
        with self.ledger.lock:
            if self.ledger.awaits_analysis:
                self.ledger.set_base(analysis)
                return
            title = f"Analyse again ({CHOICES['method'][analysis.settings.method]})"
            adoption.check_adoptable(self.snapshot)
            kept = next((known for known in self.ledger.keeper.analyses if known.id == analysis.id), analysis)
            try:
                self.ledger.keep_analysis(analysis)
            finally:
                self.ledger.edit(adoption.adopt, analysis, kept.settings, title)

    def import_marks(self, path: str | Path) -> None:
        """Take the marks of an annotation file or a beat table as the reader's own."""
        from ..formats.marks import read_marks

        imported = read_marks(Path(path), self.snapshot.stored)
        if any((samples >= self.snapshot.stored.n_samples).any() for samples in imported.marks.values()):
            raise InputError(path, "its marks reach past the end of this recording")
        self.ledger.edit(adoption.import_marks, imported)

    def undo(self) -> bool:
        """Return whether there was an edit to undo."""
        return self.ledger.undo() is not None

    def redo(self) -> bool:
        return self.ledger.redo() is not None

    def history(self) -> list[dict[str, str]]:
        """This reading's log, oldest first, undos included."""
        fields = ("id", "time", "reader", "kind", "title")
        return [{name: getattr(edit, name) for name in fields} for edit in self.snapshot.edits]

    def export(
        self, path: str | Path, kind: str | None = None, anonymous: bool = False, progress: Progress = silent
    ) -> None:
        """Write a table, annotations, a recording or the report. Without `kind`, the suffix decides."""
        from ..export.writers import export

        snapshot = self.snapshot
        table = self.fresh_table(snapshot, part(progress, 0, 0.3))
        export(
            snapshot, table, self.summary_of(snapshot), Path(path), kind, anonymous, part(progress, 0.3, 1)
        )

    def save(self, path: str | Path | None = None, progress: Progress = silent) -> None:
        """Write the project. From then on, each edit is on disk when its call returns."""
        target = self.path if path is None else Path(path)
        if self.ledger.closed:
            raise EditError("the review is closed")
        if target is None:
            raise ProjectError("project", "it has no file yet: give save() a path")
        if not self.ledger.keeper.is_saved_as(target, self.snapshot.reading):
            self.ledger.keeper.save(target, self.caches(part(progress, 0, 0.3)), part(progress, 0.3, 1))

    def save_copy(self, path: str | Path, anonymous: bool = False, progress: Progress = silent) -> None:
        """Write a project, and go on as before. `anonymous` leaves out names, identifiers and dates."""
        if self.ledger.closed:
            raise EditError("the review is closed")
        caches = self.caches(part(progress, 0, 0.3))
        self.ledger.keeper.save_copy(Path(path), caches, anonymous, part(progress, 0.3, 1))

    def caches(self, progress: Progress = silent) -> Caches:
        with self.ledger.lock:
            snapshot, n_entries = self.snapshot, len(self.ledger.keeper.entries)
        rows = table_rows(self.fresh_table(snapshot, progress))
        return Caches(self.measures.cache(), rows, snapshot.reading, n_entries)

    def close(self, discard: bool = False) -> None:
        """Unsaved edits stay in their journal, for the window to offer back, unless they are discarded."""
        with self.ledger.lock:
            if not self.ledger.closed:
                self.ledger.closed = True
                self.ledger.keeper.close(discard)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
