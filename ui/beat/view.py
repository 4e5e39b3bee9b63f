"""The dock with the current beat, or the median beat, and its numbers."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QMenu

from ecgreview.measures.averaged import averaged_beat, averaged_values
from ecgreview.measures.superposition import neighbours_rms
from ecgreview.progress import Progress
from ecgreview.review.averaged import AveragedBeat
from ecgreview.review.beat_edits import count_beats
from ecgreview.review.queue import doubtful
from ecgreview.review.snapshot import Snapshot
from ecgreview.signal.analysis import reason_text

from .. import theme
from ..buttons import tool_button
from ..icons import icon
from ..session import Session, Topic
from ..view import View
from ..words import ShortenedLabel, clock, menu_text, plain_label, sentence
from .canvas import BeatCanvas
from .numbers import Numbers
from .scene import average_scene, beat_scene

_NEW_SCENE = Topic.REVIEW | Topic.MARKS | Topic.SELECTION | Topic.STATE | Topic.THEME


def _median(snapshot: Snapshot, progress: Progress) -> tuple[AveragedBeat, dict[str, float]]:
    beat = averaged_beat(snapshot)
    return beat, averaged_values(snapshot, beat)


class BeatView(View):
    follows = _NEW_SCENE | Topic.TABLE | Topic.PICK | Topic.POINTER

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas, self.numbers = BeatCanvas(session), Numbers()
        self.caption, self.remark = plain_label(), ShortenedLabel()
        self._shown: tuple[int | None, Snapshot | None] = (None, None)
        use = session.set_display
        self._this = tool_button("Show the current beat", partial(use, median=False), "Beat", "segment")
        self._median = tool_button(
            "Show the median beat  (A)", partial(use, median=True), "Median", "segment"
        )
        self._leads = tool_button("Let one lead stand out, with its tangent")
        self._leads.menu().aboutToShow.connect(partial(self._offer_leads, self._leads.menu()))
        self._tools = {
            "zoom_in": tool_button(
                "Larger (wheel). Ctrl+wheel zooms in time", partial(self.canvas.magnify, 1.6)
            ),
            "zoom_out": tool_button("Smaller (wheel)", partial(self.canvas.magnify, 1 / 1.6)),
            "fit": tool_button("Fit the beat", self.canvas.fit),
        }
        for segment in (self._this, self._median):
            segment.setAutoExclusive(True)
        head, facts = QHBoxLayout(), QHBoxLayout()
        head.setContentsMargins(4, 2, 4, 2)
        facts.setContentsMargins(8, 0, 8, 3)
        for widget in (self._this, self._median):
            head.addWidget(widget)
        head.addStretch()
        for widget in (self._leads, *self._tools.values()):
            head.addWidget(widget)
        self.caption.setMinimumWidth(60)
        facts.setSpacing(10)
        facts.addWidget(self.caption)
        facts.addWidget(self.remark, 1)
        self.box.addLayout(head)
        self.box.addWidget(self.canvas, 1)
        self.box.addWidget(self.numbers)
        self.box.addLayout(facts)
        self.stand_out("")

    def _offer_leads(self, menu: QMenu) -> None:
        menu.clear()
        for name in ["", *(self.canvas.scene.names if self.canvas.scene else ())]:
            menu.addAction(menu_text(name) or "All leads", partial(self.stand_out, name))

    def stand_out(self, lead: str) -> None:
        self.canvas.lead = lead
        self._leads.setText(f"{menu_text(lead[:16]) or 'All leads'} ▾")
        self.canvas.redraw()

    def forget(self) -> None:
        self._shown, self.canvas.scene = (None, None), None
        self.canvas.cancel()
        self.canvas.fit()
        self.stand_out("")

    def refresh(self, topics: Topic) -> None:
        session = self.session
        if Topic.THEME in topics:
            for name, button in self._tools.items():
                button.setIcon(icon(name))
        moved_on = Topic.MARKS not in topics and self._shown[0] not in (None, session.beat)
        if moved_on and session.display.median:
            session.set_display(median=False)
        median = session.display.median
        self._this.setChecked(not median)
        self._median.setChecked(median)
        if median and self._shown[1] is not session.snapshot:
            session.compute("median beat", _median, self._show_median, failed=self._no_median, urgent=True)
        elif not median and session.row is not None and topics & (_NEW_SCENE | Topic.TABLE):
            session.jobs.cancel("median beat")
            if topics & _NEW_SCENE or moved_on:
                self._show_beat(session.row)
            self._describe(session.row)
        self._shown = session.beat, session.snapshot if median else None
        if topics & (Topic.PICK | Topic.THEME | Topic.POINTER | Topic.SELECTION):
            self.canvas.update()

    def _show_beat(self, row: int) -> None:
        scene = beat_scene(self.session, row)
        self.canvas.show_scene(scene)
        before = scene.r - scene.first

        def show(rms_mv: np.ndarray | None) -> None:
            if self.canvas.scene is scene:
                self.canvas.show_neighbours(rms_mv)

        def work(snapshot: Snapshot, progress: Progress) -> np.ndarray | None:
            return neighbours_rms(snapshot, row, before, len(scene.rms_mv) - before)

        self.session.compute("like beats", work, show)

    def _show_median(self, result: tuple[AveragedBeat, dict[str, float]]) -> None:
        beat, values = result
        self.canvas.show_scene(average_scene(self.session, beat))
        self.numbers.show_values(values, cart=self.session.snapshot.stored.facts.get("cart"))
        self.caption.setText(f"Median of {count_beats(len(beat.beat_ids))}")
        self.remark.show_text(
            "■ Edited" if beat.edited else "Its marks give the exam's values", theme.current().muted
        )

    def _no_median(self, error: Exception) -> None:
        self.session.set_display(median=False)
        self.session.failed.emit(error)

    def _describe(self, row: int) -> None:
        session, look = self.session, theme.current()
        snapshot, beats = session.snapshot, session.snapshot.beats
        values = {
            name: float(column[row]) for name, column in session.table.items() if column.dtype == np.float64
        }
        self.numbers.show_values(values, session.stale and bool(session.review.measures.stale(snapshot)[row]))
        label, status = str(beats["label"][row]), str(beats.status[row])
        self.caption.setText(
            f"{clock(snapshot.time_s[row], 1)}  ·  {snapshot.scheme.labels.get(label, label)}"
        )
        self.caption.setToolTip(f"Beat {row + 1:,} of {len(beats):,}")
        text, colour = f"{theme.STATUS_GLYPHS[status]} {theme.STATUS_TITLES[status]}", look.statuses[status]
        if beats["rejected"][row]:
            text += f": {beats['reject_reason'][row]}" * bool(beats["reject_reason"][row])
        elif not snapshot.kept[row]:
            text, colour = "In an excluded or unreadable stretch", look.danger
        elif doubtful(snapshot)[row]:
            text, colour = f"? {sentence(reason_text(beats['reason'][row]) or 'doubtful')[:-1]}", look.warning
        self.remark.show_text(text, colour)
