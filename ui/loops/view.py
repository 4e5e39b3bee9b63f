"""The selected beat's loops, beside those of pinned beats."""

from contextlib import suppress
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QMenu

from ecgreview.errors import NotMeasurable
from ecgreview.measures.averaged import averaged_beat
from ecgreview.measures.lead_system import vector_obstacle
from ecgreview.measures.loops import BEAT_SVD, BeatLoops, averaged_loops, beat_loops
from ecgreview.measures.stages import stages_of
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot
from ecgreview.review.value_edits import change_settings
from ecgreview.settings import CHOICES

from ..icons import icon
from ..plots import opengl
from ..plots.controls import Bar, Choice, button, fill_choices
from ..series.columns import column
from ..session import Session, Table, Topic
from ..view import View
from ..words import clock
from .figure import LoopFigure, Pinned

_MEASURES = ("mean_angle_deg", "peak_angle_deg", "cos_rt", "tcrt", "cos_qrst", "cos_plane")
_IN_OWN_SPACE = _MEASURES[3:]
_TRANSFORMS = {"kors": "Kors", "dower": "Dower", "svd": "SVD", "frank": "Frank"}
_PIN_COLOURS = ("purple", "teal", "gold", "grey")
_STAGE_PINS = {"rest": "green", "peak": "red"}
_WAIT_S = 0.012
_FRAME_MS, _PLAY_FRAMES = 120, 250


class LoopsView(View):
    follows = Topic.MARKS | Topic.SELECTION | Topic.POINTER

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.pinned_ids: list[int] = []
        self.pins: list[Pinned] = []
        self.compares_stages = self.shows_planes = False
        self._drawn_for: tuple = ()
        self._current: tuple[BeatLoops, str] | None = None
        self.figure = LoopFigure()
        self.measure = Choice("The angle that is drawn", {name: column(name).title for name in _MEASURES})
        self.measure.chosen.connect(self._reconsider)
        self.vectors = button(
            "Kors ▾", "The transform and the denoising, for every angle", self._offer_vectors
        )
        self.more = button("Show ▾", "Fitted planes, and rest against peak", self._offer_more)
        self.pin = button(
            "Pin", "Keep this beat's loops, to compare them with others  (P)", self.toggle_pin, True
        )
        self.play = button("Play", "Step through the recording", self._toggle_play, True)
        self._menu = QMenu(self)
        self._player = QTimer(self, interval=_FRAME_MS)
        self._player.timeout.connect(self._step)
        self.bar = Bar(self.measure, self.vectors, self.more, self.pin, self.play)
        self.box.addWidget(self.bar)
        self.box.addWidget(self.figure, 1)

    def _reconsider(self) -> None:
        self._drawn_for = ()
        self.invalidate()

    def _configure(self, name: str, value: object) -> None:
        self.session.edit(change_settings, {name: value})

    def _offer_vectors(self) -> None:
        snapshot, menu = self.session.snapshot, self._menu
        fill_choices(menu, CHOICES["vcg"], snapshot.settings.vcg, partial(self._configure, "vcg"))
        for transform, action in zip(CHOICES["vcg"], menu.actions(), strict=True):
            action.setEnabled(self.session.editable and not vector_obstacle(snapshot, transform))
        menu.addSeparator()
        pcr = menu.addAction("PCR denoising", partial(self._configure, "pcr", not snapshot.settings.pcr))
        pcr.setCheckable(True)
        pcr.setChecked(snapshot.settings.pcr)
        pcr.setEnabled(self.session.editable)
        menu.popup(self.vectors.mapToGlobal(self.vectors.rect().bottomLeft()))

    def _offer_more(self) -> None:
        self._menu.clear()
        switches = (
            ("Fitted planes", self.shows_planes, self._toggle_planes),
            ("Rest against peak", self.compares_stages, self._toggle_stages),
        )
        for title, is_on, toggle in switches:
            action = self._menu.addAction(title, toggle)
            action.setCheckable(True)
            action.setChecked(is_on)
        self._menu.addAction("Unpin all", self._unpin_all).setEnabled(bool(self.pinned_ids))
        self._menu.popup(self.more.mapToGlobal(self.more.rect().bottomLeft()))

    def _toggle_planes(self) -> None:
        self.shows_planes = not self.shows_planes
        self._draw()

    def _toggle_stages(self) -> None:
        if self.compares_stages or self.session.attempt(lambda: bool(stages_of(self.session.snapshot))):
            self.compares_stages = not self.compares_stages
            self.invalidate()

    def _unpin_all(self) -> None:
        self.pinned_ids = []
        self.invalidate()

    def toggle_pin(self) -> None:
        """The oldest pin gives way when there are no colours left."""
        if (beat := self.session.beat) in self.pinned_ids:
            self.pinned_ids.remove(beat)
        elif beat is not None:
            self.pinned_ids = [*self.pinned_ids, beat][-len(_PIN_COLOURS) :]
        self.invalidate()

    def _toggle_play(self) -> None:
        self._set_playing(not self._player.isActive())
        if self._player.isActive() and not len(self._ahead()):
            self.session.select(int(self.session.snapshot.beats.ids[0]))

    def _set_playing(self, playing: bool) -> None:
        self._player.start() if playing else self._player.stop()
        self.play.setChecked(playing)
        self.play.setIcon(icon("pause" if playing else "play"))

    def _ahead(self) -> np.ndarray:
        rows = np.flatnonzero(self.session.snapshot.in_series)
        return rows[rows > (self.session.row or 0)]

    def _step(self) -> None:
        session = self.session
        if not session.is_open or not len(ahead := self._ahead()):
            self._set_playing(False)
        elif not session.jobs.is_active("loops"):
            stride = len(session.snapshot.beats) // _PLAY_FRAMES
            session.select(int(session.snapshot.beats.ids[ahead[min(stride, len(ahead) - 1)]]))

    def hideEvent(self, event: QHideEvent) -> None:
        self._set_playing(False)

    def forget(self) -> None:
        self.pinned_ids, self.pins, self.compares_stages = [], [], False
        self._drawn_for, self._current = (), None
        self._set_playing(False)
        self.figure.start_afresh()

    def refresh(self, topics: Topic) -> None:
        session, snapshot = self.session, self.session.snapshot
        if Topic.THEME in topics:
            self.pin.setIcon(icon("pin"))
            self._set_playing(self._player.isActive())
        if all(vector_obstacle(snapshot, transform) for transform in _TRANSFORMS):
            raise NotMeasurable(str(vector_obstacle(snapshot)))
        transform = BEAT_SVD if self.measure.value in _IN_OWN_SPACE else None
        self.pin.setChecked(session.beat in self.pinned_ids)
        if Topic.MARKS in topics:
            self._find_pins(transform)
        if self._drawn_for != (snapshot, session.beat) and session.row is not None:
            self._drawn_for = (snapshot, session.beat)
            self._find_current(session.row, transform)
        elif Topic.MARKS in topics:
            self._draw()
        self.figure.point_at(session.pointer)

    def _find_current(self, row: int, transform: str | None) -> None:
        """One beat's loops are worth a short wait: they then appear with the edit, and not after it."""
        session = self.session

        def work(snapshot: Snapshot, progress: Progress) -> BeatLoops:
            opengl.library()
            return beat_loops(snapshot, row, transform)

        def show(loops: BeatLoops) -> None:
            self._current = loops, clock(session.snapshot.time_s[row], 1)
            denoised = " + PCR" if loops.denoised else ""
            self.vectors.setText(f"{_TRANSFORMS.get(loops.transform, 'Beat’s SVD')}{denoised} ▾")
            self._draw()

        def refuse(error: Exception) -> None:
            self._current = None
            self.figure.say(str(error) if isinstance(error, NotMeasurable) else "")
            if not isinstance(error, NotMeasurable):
                session.failed.emit(error)

        session.compute("loops", work, show, failed=refuse, urgent=True)
        if self._current:  # The first picture is slow enough to need a turn of its own.
            session.jobs.wait("loops", _WAIT_S)

    def _find_pins(self, transform: str | None) -> None:
        ids, stages = list(self.pinned_ids), _STAGE_PINS if self.compares_stages else {}

        def work(snapshot: Snapshot, table: Table, progress: Progress) -> list[Pinned]:
            pins = []
            for name, colour in stages.items():
                with suppress(NotMeasurable):
                    loops = averaged_loops(snapshot, averaged_beat(snapshot, name), transform)
                    pins.append(Pinned(name.title(), colour, loops))
            for row, colour in zip(snapshot.beats.find(ids), _PIN_COLOURS, strict=False):
                with suppress(NotMeasurable):
                    if row >= 0:
                        pins.append(
                            Pinned(
                                clock(snapshot.time_s[row], 1), colour, beat_loops(snapshot, row, transform)
                            )
                        )
            return pins

        def show(pins: list[Pinned]) -> None:
            self.pins = pins
            self._draw()

        if ids or stages or self.pins or self.stale:
            self.compute(work, show, needs_table=False)

    def _draw(self) -> None:
        if self._current:
            loops, name = self._current
            pins = [pin for pin in self.pins if pin.loops.transform == loops.transform]
            planes = self.shows_planes or self.measure.value == "cos_plane"
            self.figure.show_loops(
                loops, name, pins, self.measure.value, planes, self.session.snapshot.stored.fs_hz
            )
            self.figure.point_at(self.session.pointer)
