"""Decides what the banner says about the open review."""

import weakref
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from ecgreview.measures.lead_system import limb_warning, use_common_gain
from ecgreview.review.snapshot import Snapshot

from ..session import Topic
from ..words import sentence
from .analysing import analyse

if TYPE_CHECKING:
    from ..window import Window


_TOLD_APART = ("read-only", "(--units)", "(--leads)")
"""Notes with these words have a banner of their own, with a button."""


def _lead_state(snapshot: Snapshot) -> tuple:
    """What the analysis would see differently. A lead's sign and gain change no mark."""
    return tuple(bool(snapshot.lead_repair(index)["excluded"]) for index in range(len(snapshot.stored.leads)))


class Notices(QObject):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window = window
        self._checked: tuple = ()
        self._marked_with: tuple = ()

    def _set(
        self, key: str, text: str | None, title: str = "", action: str = "", warning: bool = True
    ) -> None:
        window = self._window
        if text:
            window.banner.post(
                key, text, warning, (title, window.commands[action].trigger) if action else None
            )
        else:
            window.banner.withdraw(key)

    def follow(self, topics: Topic) -> None:
        window, session = self._window, self._window.session
        if not (session.is_open and topics & (Topic.MARKS | Topic.STATE)):
            return
        snapshot, ledger = session.snapshot, session.review.ledger
        told = (*ledger.keeper.notes, *snapshot.stored.notes, *snapshot.analysis.notes)
        notes = [
            sentence(note) for note in dict.fromkeys(told) if not any(sign in note for sign in _TOLD_APART)
        ]
        if snapshot.stored.facts.get("simulated") and not any("imulated" in note for note in notes):
            notes.insert(0, "This recording is simulated.")
        self._set("notes", "  ".join(notes), warning=False)
        cause = next(
            (note for note in ledger.keeper.notes if "read-only" in note), "This project is open read-only."
        )
        self._set("read-only", cause if ledger.keeper.read_only else None, "Save as…", "save_as")
        self._set(
            "signed off",
            "This reading is signed off, and locked." * snapshot.signed_off,
            "Reopen…",
            "reopen",
            warning=False,
        )
        if not ledger.keeper.unsaved:
            window.banner.withdraw("not stored")
        if Topic.REVIEW in topics or self._marked_with[0]() is not snapshot.analysis:
            self._marked_with = weakref.ref(snapshot.analysis), _lead_state(snapshot)
        unmarked = not (
            session.analysing or len(snapshot.analysis) or snapshot.analysis.notes or len(snapshot.beats)
        )
        other_leads = not session.analysing and self._marked_with[1] != _lead_state(snapshot)
        possible = session.editable and snapshot.takes_automatic_marks
        if possible and (unmarked or other_leads) and Topic.REVIEW not in topics:
            text = "The beats are not marked yet." if unmarked else "The marks were placed with other leads."
            window.banner.post("analyse", text, button=("Analyse now", lambda: analyse(session)))
        else:
            window.banner.withdraw("analyse")
        self._check_limbs(snapshot, Topic.REVIEW in topics)

    def _check_limbs(self, snapshot: Snapshot, new: bool) -> None:
        window, state = self._window, (snapshot.recording.leads, snapshot.unusable_leads)

        def show(warning: str | None) -> None:
            if warning is None:
                window.banner.withdraw("limbs")
                return
            repair = ("Repair the leads…", window.commands["repair_leads"].trigger)
            gain = ("Use one gain", lambda: window.session.edit(use_common_gain))
            text = sentence(warning)
            window.banner.post("limbs", text, True, repair if "repair" in warning else gain)

        if new or state != self._checked:
            self._checked = state
            window.session.jobs.start("limbs", lambda _: limb_warning(snapshot), show)
