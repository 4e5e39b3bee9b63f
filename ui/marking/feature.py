"""Adds the queue, the spread, the rules and their docks to the window."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ..actions import Action, Needs
from ..workspace import Dock
from .walk import QueueWalk

if TYPE_CHECKING:
    from ..window import Window


def install(window: "Window") -> None:
    walk = QueueWalk(window.session)
    _add_docks(window, walk)
    _add_queue_actions(window, walk)
    _add_group_actions(window)


def _add_docks(window: "Window", walk: QueueWalk) -> None:
    session = window.session

    def queue() -> QWidget:
        from .queue import QueueView

        return QueueView(session, walk, window.commands)

    def families() -> QWidget:
        from .families import FamiliesView

        return FamiliesView(session)

    def history() -> QWidget:
        from .history import HistoryView

        return HistoryView(session)

    def comments() -> QWidget:
        from .comments import CommentsView

        return CommentsView(session)

    def series() -> QWidget:
        from ..series.view import SeriesView

        return SeriesView(session)

    def table() -> QWidget:
        from .table import BeatTableView

        return BeatTableView(session)

    window.workspace.add(
        Dock("queue", "Queue", queue, {"marking": "right_lower"}, 10),
        Dock("families", "Families", families, {"marking": "right_lower"}, 11),
        Dock("history", "History", history, {"marking": "right_lower"}, 13),
        Dock("comments", "Comments", comments, {"marking": "right_lower"}, 14),
        Dock("series", "Series", series, {"marking": "bottom"}, 10),
        Dock("table", "Beat table", table, {"marking": "bottom"}, 11),
    )


def _add_queue_actions(window: "Window", walk: QueueWalk) -> None:
    editing = Needs.BEAT_EDITING
    verdicts = (
        Action("queue_accept", "Accept and go on", walk.accept, "Beat", ("Space",), editing, 5,
               tip="Confirm the beat's marks, and go to the next in the queue."),
        Action("queue_correct", "Correct at the pointer and go on", walk.correct, "Beat", ("Q",), editing, 5,
               tip="Put the picked mark, or else the nearest QRS onset, QRS end or T end, at the pointer."),
        Action("queue_reject", "Reject and go on", walk.reject, "Beat", ("X",), editing, 5,
               tip="Leave the beat out of every result, and go to the next in the queue."),
        Action("queue_rest", "Confirm all undoubtful beats", walk.confirm_rest, "Beat", ("Shift+Space",),
               editing, 5, tip="Confirm, in one edit, every beat of the queue that is not doubtful.",
               enabled=lambda: not window.session.snapshot.beats.reviewed.all()),
    )  # fmt: skip
    window.commands.add(
        *verdicts,
        Action("queue_next", "Next doubtful beat", walk.skip, "Go", ("N",), Needs.BEAT, 5, "queue",
               "Go on in the queue, and leave this beat as it is.", 30, "Next doubtful"),
        Action("queue_back", "Back in the queue", walk.back, "Go", ("Shift+N",), Needs.BEAT, 5),
    )  # fmt: skip
    for action in verdicts:  # A key that is held down must not judge beats that nobody saw.
        window.commands[action.name].setAutoRepeat(False)


def _add_group_actions(window: "Window") -> None:
    session = window.session

    def preview() -> None:
        from .spread import SpreadDialog

        SpreadDialog(session, window).open()

    def at_once() -> None:
        from .spread import spread_at_once

        spread_at_once(session)

    def by_rule() -> None:
        from .rules import RuleDialog

        RuleDialog(session, window).open()

    window.commands.add(
        Action("spread", "Spread to like beats…", preview, "Beat", ("S",), Needs.BEAT_EDITING, 6, "spread",
               "Carry this beat's marks to the beats like it. You see first what would move.", 31, "Spread"),
        Action("spread_now", "Spread without a preview", at_once, "Beat", ("Shift+S",), Needs.BEAT_EDITING, 6,
               tip="To the selected stretch, or else to the whole recording."),
        Action("select_rule", "Select by a rule…", by_rule, "Edit", ("Ctrl+F",), Needs.BEAT, 30, "lasso",
               "Select beats by label, status, doubt or the range of a value.", 32),
    )  # fmt: skip
    window.commands["spread"].setAutoRepeat(False)
