"""The Edit, Beat and Analysis menus."""

from functools import partial
from typing import TYPE_CHECKING

from ecgreview.review import beat_edits
from ecgreview.review.scheme import BUILT_IN_TITLES

from ..actions import Action, Needs
from ..session import Topic
from ..shell.analysing import analyse
from ..surface.targets import keyed_kinds
from ..words import menu_text
from .beats import BeatCommands
from .leads_dialog import LeadsDialog
from .marks import MarkKeys
from .settings_dialog import SettingsDialog

if TYPE_CHECKING:
    from ..window import Window

_MARK_KEYS = 9


def _edit_actions(window: "Window", keys: MarkKeys, beats: BeatCommands) -> list[Action]:
    session = window.session
    edit = partial(Action, menu="Edit", needs=Needs.EDITING)
    analysis = partial(Action, menu="Analysis", needs=Needs.EDITING, group=10)
    return [
        edit(
            "undo",
            "Undo",
            session.undo,
            keys=("Ctrl+Z",),
            group=10,
            icon="undo",
            toolbar=10,
            enabled=lambda: session.review.ledger.next_undo,
        ),
        edit(
            "redo",
            "Redo",
            session.redo,
            keys=("Ctrl+Y", "Ctrl+Shift+Z"),
            group=10,
            icon="redo",
            toolbar=11,
            enabled=lambda: session.review.ledger.next_redo,
        ),
        edit(
            "select_all",
            "Select all beats",
            lambda: session.select_many(session.snapshot.beats.ids),
            keys=("Ctrl+A",),
            group=30,
            needs=Needs.BEAT,
        ),
        edit(
            "escape",
            "Let go of the mark or selection",
            keys.escape,
            keys=("Esc",),
            group=30,
            needs=Needs.REVIEW,
        ),
        edit(
            "exclude",
            "Exclude the selected stretch",
            beats.exclude,
            keys=("E",),
            group=40,
            icon="exclude",
            tip="Its beats are in no result. Shift+drag selects a stretch.",
        ),
        edit(
            "include",
            "Include a stretch again",
            beats.include,
            keys=("Shift+E",),
            group=40,
            enabled=lambda: len(session.snapshot.exclusions),
        ),
        edit(
            "comment",
            "Comment…",
            beats.comment,
            keys=("K",),
            group=40,
            icon="comment",
            tip="On the beat, or on the selected stretch.",
            enabled=lambda: session.stretch or session.beat,
        ),
        analysis(
            "settings",
            "Settings…",
            lambda: SettingsDialog(session, window).open(),
            keys=("Ctrl+,",),
            icon="settings",
            tip="The method, the filter and the vector transform.",
        ),
        analysis(
            "repair_leads",
            "Repair the leads…",
            lambda: LeadsDialog(session, window).open(),
            keys=("Ctrl+L",),
            tip="Rename, swap, invert, rescale or exclude leads.",
        ),
        analysis(
            "analyse",
            "Analyse again",
            partial(analyse, session),
            keys=("Ctrl+R",),
            icon="analyse",
            tip="Your corrections stay.",
            enabled=lambda: session.snapshot.takes_automatic_marks and not session.analysing,
        ),
    ]


def _beat_actions(window: "Window", beats: BeatCommands) -> list[Action]:
    beat = partial(Action, menu="Beat", needs=Needs.BEAT_EDITING, group=10)
    return [
        beat(
            "confirm",
            "Confirm",
            beats.confirm,
            keys=("C",),
            icon="confirm",
            toolbar=20,
            tip="The marks of the selected beats are right as they are.",
        ),
        beat(
            "reject",
            "Reject or restore",
            beats.reject_or_restore,
            keys=("R",),
            icon="reject",
            toolbar=21,
            tip="A rejected beat stays in the table, and is in no series, mean or fit.",
        ),
        beat("reject_for", "Reject with a reason…", beats.choose_reason, keys=("Shift+R",)),
        beat("restore", "Restore", partial(beats.apply, beat_edits.restore), icon="restore"),
        beat(
            "label",
            "Label…",
            beats.choose_label,
            keys=("L",),
            icon="label",
            toolbar=22,
            tip="Then press the label's letter, such as V.",
        ),
        beat(
            "insert_beat",
            "Insert a beat at the pointer",
            beats.insert,
            keys=("I",),
            needs=Needs.EDITING,
            group=30,
            icon="insert",
        ),
        beat(
            "delete_beat",
            "Delete",
            partial(beats.apply, beat_edits.delete),
            keys=("Del",),
            group=30,
            icon="delete",
            tip="For what is no beat at all.",
        ),
    ]


def _mark_actions(window: "Window", keys: MarkKeys) -> list[Action]:
    session, titles = window.session, list(BUILT_IN_TITLES.values())
    mark = partial(Action, menu="Beat/Marks", needs=Needs.BEAT, group=20)
    go = partial(Action, menu="Go", group=10)

    def put(index: int) -> Action:
        title = f"{titles[index]} at the pointer" if index < len(titles) else "A study's mark at the pointer"
        return mark(
            f"put_{index + 1}",
            title,
            partial(keys.put, index),
            keys=(str(index + 1),),
            tip="With the pointer off the signal, it picks the mark for the arrow keys.",
            enabled=lambda: index < len(session.snapshot.scheme.kinds),
        )

    return [
        *map(put, range(_MARK_KEYS)),
        mark("next_mark", "Pick the next mark", partial(keys.pick_next, 1), keys=("T",), group=21),
        mark(
            "previous_mark",
            "Pick the previous mark",
            partial(keys.pick_next, -1),
            keys=("Shift+T",),
            group=21,
        ),
        mark(
            "clear_mark",
            "Clear the mark as unmeasurable",
            keys.clear,
            keys=("Backspace",),
            group=21,
            needs=Needs.BEAT_EDITING,
        ),
        go("left", "Previous beat, or picked mark 1 sample earlier", partial(keys.arrow, -1), keys=("Left",)),
        go("right", "Next beat, or picked mark 1 sample later", partial(keys.arrow, 1), keys=("Right",)),
        go(
            "far_left",
            "Select leftwards, or mark 10 ms earlier",
            partial(keys.arrow, -1, True),
            keys=("Shift+Left",),
        ),
        go(
            "far_right",
            "Select rightwards, or mark 10 ms later",
            partial(keys.arrow, 1, True),
            keys=("Shift+Right",),
        ),
        go(
            "previous_beat", "Same mark, previous beat", partial(keys.step_with_mark, -1), keys=("Ctrl+Left",)
        ),
        go("next_beat", "Same mark, next beat", partial(keys.step_with_mark, 1), keys=("Ctrl+Right",)),
    ]


def install(window: "Window") -> None:
    session, commands = window.session, window.commands
    keys, beats = MarkKeys(window), BeatCommands(window)
    commands.add(
        *_edit_actions(window, keys, beats), *_beat_actions(window, beats), *_mark_actions(window, keys)
    )
    for name in ("reject", "delete_beat", "insert_beat"):
        commands[name].setAutoRepeat(False)
    for index in range(len(BUILT_IN_TITLES), _MARK_KEYS):
        commands[f"put_{index + 1}"].setVisible(False)
    session.menu_extensions.append(beats.extend_menu)

    def retitle(topics: Topic) -> None:
        if Topic.MARKS not in topics or not session.is_open:
            return
        ledger, scheme = session.review.ledger, session.snapshot.scheme
        for verb, edit in (("Undo", ledger.next_undo), ("Redo", ledger.next_redo)):
            commands[verb.lower()].setText(f"{verb}: {menu_text(edit.title[:60])}" if edit else verb)
        for index in range(_MARK_KEYS):
            commands[f"put_{index + 1}"].setVisible(index < len(scheme.kinds))
        for index, kind in enumerate(keyed_kinds(scheme)[:_MARK_KEYS]):
            commands[f"put_{index + 1}"].setText(f"{menu_text(scheme.title(kind))} at the pointer")

    session.changed.connect(retitle)
