"""What the views of one subject's maps share: the comparison, the chosen electrode and their commands."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QMenu, QToolButton, QWidget

from ecgreview.errors import NotMeasurable
from ecgreview.maps.comparison import Comparison, compare
from ecgreview.maps.surface import Surface, surface_of
from ecgreview.progress import Progress
from ecgreview.review.snapshot import Snapshot
from ecgreview.review.value_edits import exclude_leads

from ..plots import opengl, saving
from ..session import Topic
from ..shell.file_dialogs import ask_save
from ..view import View
from ..words import menu_text
from .electrodes import Electrodes

if TYPE_CHECKING:
    from ..window import Window

NO_POSITIONS = "This recording has no electrode positions, so there is no torso to draw its maps on."
PICTURES = "PNG picture (*.png);;SVG drawing (*.svg)"


class ElectrodeChoice(QObject):
    """The stored lead whose electrode every view of maps points out."""

    changed = Signal()
    lead: int | None = None

    def choose(self, lead: int | None) -> None:
        self.lead = lead
        self.changed.emit()


def button(text: str, tip: str = "", menu: QMenu | None = None) -> QToolButton:
    result = QToolButton()
    result.setText(f"{text} ▾" if menu else text)
    result.setAccessibleName(text if menu else "")
    result.setToolTip(tip)
    result.setProperty("role", "choice")
    if menu:
        result.setMenu(menu)
        result.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return result


def choice_box(purpose: str) -> QComboBox:
    """A click does not give it the keys, which stay with the review."""
    box = QComboBox(maxVisibleItems=20)
    box.setAccessibleName(purpose)
    box.setToolTip(purpose)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return box


def control_row(*widgets: QWidget | None) -> QHBoxLayout:
    """None is a stretch."""
    row = QHBoxLayout()
    row.setContentsMargins(8, 3, 8, 3)
    row.setSpacing(8)
    for widget in widgets:
        if widget is None:
            row.addStretch(1)
        else:
            row.addWidget(widget)
    return row


def _measure(snapshot: Snapshot, progress: Progress) -> tuple[Comparison, Surface | None]:
    comparison = compare(snapshot, progress)
    opengl.library()
    _ = comparison.most_changed, comparison.noise_floor, comparison.potentials_mv
    return comparison, surface_of(comparison.placement) if comparison.placement else None


class ComparisonView(View):
    """A subclass implements `redraw`, which runs whenever the comparison or the chosen electrode changes."""

    follows = Topic.MARKS

    def __init__(self, window: "Window", choice: ElectrodeChoice) -> None:
        super().__init__(window.session)
        self.main, self.choice = window, choice
        self.comparison: Comparison | None = None
        self.surface: Surface | None = None
        choice.changed.connect(self._follow_choice)
        self.session.changed.connect(self._start_early)

    def redraw(self, comparison: Comparison) -> None:
        raise NotImplementedError

    def _start_early(self, topics: Topic) -> None:
        """Average while the trace redraws, which is slow with many leads. `refresh` finds the result."""
        if Topic.MARKS in topics and Topic.REVIEW not in topics and self.comparison and self.on_screen:
            self.session.compute("maps", _measure, lambda _: None, failed=lambda _: None, urgent=True)

    def _follow_choice(self) -> None:
        if self.on_screen:
            self.redraw_now()
        else:
            self.invalidate(Topic.MARKS)

    def redraw_now(self) -> None:
        if self.comparison and self.session.is_open and not self.reason:
            self.redraw(self.comparison)

    def forget(self) -> None:
        self.comparison = self.surface = None

    def refresh(self, topics: Topic) -> None:
        if Topic.REVIEW in topics:
            self.body.hide()
        if topics & (Topic.MARKS | Topic.REVIEW | Topic.THEME):
            self.compute(
                lambda snapshot, _, progress: _measure(snapshot, progress), self._show, needs_table=False
            )

    def _show(self, result: tuple[Comparison, Surface | None]) -> None:
        self.comparison, self.surface = result
        if not self.comparison.windows:
            raise NotMeasurable("There is no beat to map.")
        self.body.show()
        self.redraw(self.comparison)

    @property
    def electrode(self) -> int:
        """The chosen electrode, or else the one that changed most."""
        assert self.comparison
        leads = self.comparison.leads.tolist()
        return leads.index(self.choice.lead) if self.choice.lead in leads else self.comparison.most_changed

    def choose(self, electrode: int) -> None:
        if self.comparison:
            self.choice.choose(int(self.comparison.leads[electrode]))

    def electrodes(self, named: bool = False) -> Electrodes:
        assert self.comparison and self.surface
        return Electrodes(
            self.surface, self.comparison.names, self.comparison.live, self.electrode, named=named
        )

    def toggle_electrode(self, electrode: int) -> None:
        if self.comparison:
            self.choose(electrode)
            self.session.edit(
                exclude_leads, [self.comparison.names[electrode]], bool(self.comparison.live[electrode])
            )

    def exclusion_text(self, electrode: int) -> str:
        assert self.comparison
        verb = "Exclude" if self.comparison.live[electrode] else "Include"
        return menu_text(f"{verb} {self.comparison.names[electrode]}")

    def fill_menu(self, figure: QWidget, menu: QMenu, electrode: int | None) -> None:
        if electrode is not None:
            item = menu.addAction(self.exclusion_text(electrode), lambda: self.toggle_electrode(electrode))
            item.setEnabled(self.session.editable)
            menu.addSeparator()
        if self.surface:
            menu.addAction("Save as a picture…", lambda: self._ask_picture(figure))
        menu.addAction(self.main.commands["export_maps"])

    def save_button(self, figure: QWidget) -> QToolButton:
        menu = QMenu(self)

        def fill() -> None:
            menu.clear()
            self.fill_menu(figure, menu, None)

        menu.aboutToShow.connect(fill)
        return button("Save", "Save the maps as a picture or as a table", menu)

    def _ask_picture(self, figure: QWidget) -> None:
        ask_save(
            self.main,
            "Save the maps",
            f"{self.main.files.stem}.maps.png",
            PICTURES,
            lambda path: self.save_picture(figure, path),
        )

    def save_picture(self, figure: QWidget, path: Path) -> None:
        def write() -> None:
            saving.save(figure, path)
            self.session.say(f"Saved {path.name}")

        self.session.attempt(write)
