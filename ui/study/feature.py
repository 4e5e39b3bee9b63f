"""The Study menu, its two pages and the dock of disputes."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ..actions import Action, Needs
from ..session import Topic
from ..shell.file_dialogs import ask_folder
from ..workspace import Dock
from . import commands, disputes
from .desk import Desk
from .readings_dialog import ReadingsDialog
from .worklist import Worklist

if TYPE_CHECKING:
    from ..window import Window


def _study_actions(desk: Desk) -> list[Action]:
    window, session = desk.window, desk.window.session
    anywhere = partial(Action, menu="Study", needs=Needs.NOTHING, group=10)
    unblind = partial(anywhere, group=20, enabled=lambda: desk.study and not desk.blind)
    return [
        anywhere(
            "open_study",
            "Open a folder as a study…",
            lambda: ask_folder(window, "Choose a folder of recordings", partial(commands.open_folder, desk)),
            keys=("Ctrl+Shift+O",),
            icon="study",
            tip="A worklist, blind readings, agreement and release",
        ),
        anywhere(
            "worklist",
            "Worklist",
            lambda: window.show_page("worklist"),
            keys=("Ctrl+4",),
            enabled=lambda: desk.study,
        ),
        anywhere(
            "study_rules",
            "The study's rules…",
            partial(commands.edit_rules, desk),
            enabled=lambda: desk.study,
        ),
        unblind(
            "merge_study",
            "Merge a copy of the study…",
            partial(commands.merge_copy, desk),
            tip="Takes in another reader's work",
        ),
        unblind("import_reference", "Import a reference…", partial(commands.import_reference, desk)),
        anywhere(
            "agreement",
            "Agreement",
            lambda: window.show_page("agreement"),
            keys=("Ctrl+5",),
            group=20,
            tip="Compares two readings. A blind reader cannot",
            enabled=lambda: (
                not desk.blind and (desk.study or (session.is_open and not session.snapshot.blind))
            ),
        ),
        unblind("release", "Release the data set…", partial(commands.release_study, desk)),
    ]


def _reading_actions(desk: Desk) -> list[Action]:
    window, session = desk.window, desk.window.session
    action = partial(Action, menu="Study", group=30)
    settling = partial(
        Action, menu="Study/Adjudicate", group=40, enabled=lambda: disputes.is_adjudication(session)
    )
    takes = {
        "first": ("Take the first reading", "["),
        "second": ("Take the second reading", "]"),
        "mean": ("Take the mean", "\\"),
    }
    return [
        action(
            "sign_off",
            "Sign off",
            partial(commands.sign_off, desk),
            keys=("Ctrl+Return", "Ctrl+Enter"),
            icon="lock",
            tip="Locks the reading. In a study, it also opens the next recording",
            enabled=lambda: not session.analysing and (session.editable or desk.current),
        ),
        action(
            "reopen", "Reopen…", partial(commands.reopen, desk), enabled=lambda: session.snapshot.signed_off
        ),
        action(
            "readings",
            "Readings…",
            lambda: ReadingsDialog(window).open(),
            enabled=lambda: not (session.snapshot.blind and desk.current),
        ),
        action(
            "merge_project",
            "Merge a copy of this project…",
            partial(commands.merge_project, desk),
            enabled=lambda: not session.snapshot.blind,
        ),
        settling("next_dispute", "Next disputed beat", partial(disputes.skip_dispute, session), keys=("D",)),
        *(
            settling(
                f"take_{choice}",
                title,
                partial(disputes.settle, session, choice),
                keys=(key,),
                needs=Needs.BEAT_EDITING,
            )
            for choice, (title, key) in takes.items()
        ),
        action("audit_trail", "Export the audit trail…", partial(commands.export_trail, desk), group=50),
        action("verify", "Verify the project", partial(commands.verify, desk), group=50),
    ]


def _agreement_page(desk: Desk) -> QWidget:
    from .agreement import AgreementPage

    return AgreementPage(desk)


def _point_to_readings(desk: Desk, topics: Topic) -> None:
    """A project that opens on untouched marks must not look as if its work were lost."""
    window, session = desk.window, desk.window.session
    if Topic.MARKS not in topics:
        return
    if not session.is_open or desk.current or session.snapshot.edits or len(session.review.readings) < 2:
        window.banner.withdraw("readings")
        return
    others = ", ".join(name for name in session.review.readings if name != session.snapshot.reading)
    text = f"These are the automatic marks. The project's work is in other readings: {others}."
    window.banner.post("readings", text, button=("Readings…", window.commands["readings"].trigger))


def install(window: "Window") -> None:
    desk, session = Desk(window), window.session
    shown_for: list[object] = []

    def open_folder(path: Path) -> bool:
        if path.is_dir():
            commands.open_folder(desk, path)
        return path.is_dir()

    def follow(topics: Topic) -> None:
        """On entering an adjudication, show both readings and go to the first dispute."""
        entered = [session.snapshot.reading] if disputes.is_adjudication(session) else []
        if entered == shown_for and Topic.REVIEW not in topics:
            return
        shown_for[:] = entered
        if entered:
            session.set_overlays(
                {snapshot.reading: snapshot for snapshot in session.review.adjudicated_pair()}
            )
            window.workspace.reveal("disputes")
            disputes.next_dispute(session)
        elif not (dock := window.workspace.docks["disputes"]).isHidden():
            dock.hide()
            window.workspace.docks["queue"].raise_()

    window.commands.add(*_study_actions(desk), *_reading_actions(desk))
    for name in ("sign_off", "take_first", "take_second", "take_mean"):
        window.commands[name].setAutoRepeat(False)  # A held key would decide on what nobody saw.
    window.workspace.add(Dock("disputes", "Disputes", lambda: disputes.DisputesView(window)))
    window.add_page("worklist", lambda: Worklist(desk))
    window.add_page("agreement", lambda: _agreement_page(desk))
    window.openers.append(open_folder)
    session.changed.connect(follow)
    session.changed.connect(partial(_point_to_readings, desk))
