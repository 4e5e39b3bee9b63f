"""Commands on the selected beats and stretches."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from ecgreview.errors import EditError
from ecgreview.measures.averaged import averaged_beat
from ecgreview.measures.superposition import nearest_peak
from ecgreview.review import beat_edits, value_edits
from ecgreview.review.edit import Proposal

from ..shell.questions import ask_text
from ..words import done, menu_text

if TYPE_CHECKING:
    from ..window import Window

_USUAL_REASONS = ("Noise", "Artefact", "Not a beat", "Cannot be measured")


class BeatCommands:
    def __init__(self, window: "Window") -> None:
        self._window, self._session = window, window.session

    def apply(self, gesture: Callable[..., Proposal], *arguments: object) -> None:
        """What is changed out of sight is shown or said."""
        session = self._session
        several = session.selected.size
        if not several:
            session.set_display(median=False)
            session.reveal()
        if (edit := session.edit(gesture, session.targets, *arguments)) and (
            several or gesture is beat_edits.delete
        ):
            session.say(done(edit.title))

    def confirm(self) -> None:
        """With a resting ECG's median beat in view, that is what the reader has judged."""
        session = self._session
        short = session.snapshot.stored.duration_s <= value_edits.RESTING_S
        if not (session.display.median and short) or session.selected.size:
            self.apply(beat_edits.confirm)
        elif edit := session.edit(beat_edits.confirm, averaged_beat(session.snapshot).beat_ids):
            session.say(done(f"{edit.title}, those of the median beat"))

    @property
    def all_rejected(self) -> bool:
        return bool(self._session.snapshot.beats.lookup("rejected", self._session.targets).all())

    def reject_or_restore(self) -> None:
        self.apply(beat_edits.restore if self.all_rejected else beat_edits.reject)

    def _pop_up(self, entries: Mapping[str, Callable[[], object]]) -> None:
        menu, window = QMenu(self._window), self._window
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for text, run in entries.items():
            menu.addAction(text, run)
        inside = window.rect().contains(window.mapFromGlobal(QCursor.pos()))
        menu.popup(QCursor.pos() if inside else window.mapToGlobal(window.rect().center()))

    def choose_label(self) -> None:
        """The label's code is its key in the menu."""
        labels = self._session.snapshot.scheme.labels.items()
        self._pop_up(
            {
                f"&{menu_text(code)}   {menu_text(title)}": partial(self.apply, beat_edits.relabel, code)
                for code, title in labels
            }
        )

    def choose_reason(self) -> None:
        reasons = enumerate(self._session.snapshot.scheme.reject_reasons or _USUAL_REASONS, 1)
        self._pop_up(
            {
                f"&{key}   {menu_text(reason)}": partial(self.apply, beat_edits.reject, reason)
                for key, reason in reasons
            }
        )

    def insert(self, sample: int | None = None) -> None:
        session = self._session
        if (sample := session.pointer if sample is None else sample) is None:
            raise EditError("point at the beat's QRS on the leads, and press I")
        r = nearest_peak(session.snapshot, sample) if session.display.snap_r else sample
        if (edit := session.edit(beat_edits.insert, r)) and edit.focus:
            session.set_display(median=False)
            session.select(edit.focus, reveal=False)

    def _stretch(self) -> tuple[int, int]:
        if self._session.stretch is None:
            raise EditError("select a stretch first: hold Shift and drag on the leads")
        return self._session.stretch

    def exclude(self) -> None:
        if self._session.edit(value_edits.exclude_stretch, *self._stretch()):
            self._session.select_many([])

    def include(self, sample: int | None = None) -> None:
        session = self._session
        sample = session.pointer if sample is None else sample
        stretch = session.stretch or (self._stretch() if sample is None else (sample, sample + 1))
        if not session.edit(value_edits.include_stretch, *stretch) and session.editable:
            session.say("Nothing is excluded there")

    def comment(self) -> None:
        session = self._session
        stretch, beat = session.stretch, None if session.stretch else session.beat

        def add(text: str) -> None:
            session.edit(value_edits.comment, text, session.review.ledger.reader, beat, stretch)

        ask_text(self._window, "Comment", f"On {'the selected stretch' if stretch else 'this beat'}:", add)

    def extend_menu(self, menu: QMenu, sample: int) -> None:
        commands, session = self._window.commands, self._session
        if not session.editable:
            return
        menu.addSeparator()
        names = ("confirm", "reject", "reject_for", "label", "spread", "comment", "delete_beat")
        menu.addActions([commands[name] for name in names if name in commands])
        menu.addAction("Insert a beat here\tI", partial(self.insert, sample))
        menu.addSeparator()
        if session.stretch:
            menu.addAction(commands["exclude"])
        if any(start <= sample < stop for start, stop in session.snapshot.exclusions):
            menu.addAction("Include this stretch again\tShift+E", partial(self.include, sample))
