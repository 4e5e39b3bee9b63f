"""The page of an open review: the trace, with docks around it in ready layouts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QByteArray, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QTabWidget, QVBoxLayout, QWidget

from .preferences import Preferences
from .view import View

_AREA = Qt.DockWidgetArea
_SLOTS = {
    "left": (_AREA.LeftDockWidgetArea, Qt.Orientation.Vertical),
    "right": (_AREA.RightDockWidgetArea, Qt.Orientation.Vertical),
    "right_lower": (_AREA.RightDockWidgetArea, Qt.Orientation.Vertical),
    "bottom": (_AREA.BottomDockWidgetArea, Qt.Orientation.Horizontal),
    "bottom_right": (_AREA.BottomDockWidgetArea, Qt.Orientation.Horizontal),
}


@dataclass(frozen=True)
class Layout:
    """Sizes are shares of the page."""

    title: str
    right_width: float
    bottom_height: float
    wide_bottom: bool


LAYOUTS = {
    "marking": Layout("Marking", 0.34, 0.27, False),
    "dynamics": Layout("Dynamics", 0.42, 0.58, True),
    "maps": Layout("Maps", 0.34, 0.78, True),
}


@dataclass(frozen=True)
class Dock:
    name: str
    title: str
    build: Callable[[], QWidget]
    """Called when the dock is first seen. Heavy modules are imported in here."""
    places: Mapping[str, str] = field(default_factory=dict)
    """The slot in each layout that shows it: left, right, right_lower, bottom or bottom_right."""
    order: int = 50
    """Docks of one slot are tabs in this order, and the first is in front."""


class Workspace(QMainWindow):
    rearranged = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(self.DockOption.AllowTabbedDocks | self.DockOption.AllowNestedDocks)
        self.setTabPosition(_AREA.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.layout_name = ""
        self.specs: dict[str, Dock] = {}
        self.docks: dict[str, QDockWidget] = {}
        self.views: dict[str, QWidget] = {}
        """Those that have been built."""
        self.locked = True
        self._preferences = preferences
        self._boxes: dict[str, QVBoxLayout] = {}
        self.wanted_layout = "marking"
        self._awaited: list[str] = []
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._wake)

    def add(self, *specs: Dock) -> None:
        for spec in specs:
            dock, holder = QDockWidget(spec.title, self, objectName=spec.name), QWidget()
            self._boxes[spec.name] = QVBoxLayout(holder)
            self._boxes[spec.name].setContentsMargins(0, 0, 0, 0)
            holder.setMinimumSize(160, 70)
            dock.setWidget(holder)
            dock.setTitleBarWidget(QWidget())
            dock.hide()
            dock.visibilityChanged.connect(partial(self._on_visibility, spec.name))
            self.specs[spec.name], self.docks[spec.name] = spec, dock

    def view(self, name: str) -> QWidget:
        """The dock's content, which is built now if it has not been."""
        if name not in self.views:
            self.views[name] = self.specs[name].build()
            self._boxes[name].addWidget(self.views[name])
            self.views[name].show()
        return self.views[name]

    def reveal(self, name: str) -> QWidget:
        """Bring a dock to the front, in the layout that has it, and return its content."""
        dock, places = self.docks[name], self.specs[name].places
        if not self.isVisible():
            self._awaited.append(name)
            return self.view(name)
        if dock.isHidden() and places and self.layout_name not in places:
            self.use_layout(next(iter(places)))
        if self.dockWidgetArea(dock) == _AREA.NoDockWidgetArea:
            shown = [other for other in self.docks.values() if not (other.isHidden() or other.isFloating())]
            slot = places.get(self.layout_name, "right_lower")
            self.addDockWidget(_SLOTS[slot][0], dock)
            if near := [d for d in shown if self.specs[d.objectName()].places.get(self.layout_name) == slot]:
                self.tabifyDockWidget(near[0], dock)
        dock.show()
        dock.raise_()
        self._soon.start()
        return self.view(name)

    def _on_visibility(self, name: str, visible: bool) -> None:
        if visible:
            self._soon.start()

    def _wake(self) -> None:
        """Build one view for each turn of the event loop, so that the trace does not wait for them all."""
        for bar in self.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setExpanding(False)
            bar.setElideMode(Qt.TextElideMode.ElideNone)
            bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        front = [name for name, d in self.docks.items() if d.isVisible() and d.geometry().right() >= 0]
        for name in front:
            if name not in self.views:
                self.view(name)
                self._soon.start()
                return
        for name in front:
            for view in self.docks[name].findChildren(View):
                view.flush()

    @property
    def settled(self) -> bool:
        return not self._soon.isActive()

    def set_locked(self, locked: bool) -> None:
        """Docks have title bars, by which they are moved, floated and closed, only while unlocked."""
        self.locked = locked
        for dock in self.docks.values():
            if bar := dock.titleBarWidget():
                bar.deleteLater()
            dock.setTitleBarWidget(QWidget() if locked and not dock.isFloating() else None)  # type: ignore[arg-type]

    def use_layout(self, name: str) -> None:
        self.wanted_layout = name
        if name == self.layout_name or not self.isVisible():
            return
        self.remember()
        self.layout_name = name
        self.reset_layout()
        if state := self._preferences.get(self._state_key, ""):
            self.restoreState(QByteArray.fromBase64(state.encode()))
        self.set_locked(self.locked)
        self.rearranged.emit()

    @property
    def _state_key(self) -> str:
        """A version with other docks starts from its own layouts."""
        return f"layout/{self.layout_name}-{len(self.docks)}"

    def remember(self) -> None:
        if self.layout_name:
            self._preferences.set(self._state_key, bytes(self.saveState().toBase64().data()).decode())

    def reset_layout(self) -> None:
        layout, first = LAYOUTS[self.layout_name], {}
        corner = _AREA.BottomDockWidgetArea if layout.wide_bottom else _AREA.RightDockWidgetArea
        self.setCorner(Qt.Corner.BottomRightCorner, corner)
        for dock in self.docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        ordered = sorted(self.specs.values(), key=lambda spec: spec.order)
        placed = {
            slot: [self.docks[spec.name] for spec in ordered if spec.places.get(self.layout_name) == slot]
            for slot in _SLOTS
        }
        for slot, docks in placed.items():
            if docks:
                first[slot] = docks[0]
                self.addDockWidget(_SLOTS[slot][0], docks[0], _SLOTS[slot][1])
                docks[0].show()
        for docks in placed.values():
            for dock in docks[1:]:
                self.tabifyDockWidget(docks[0], dock)
                dock.show()
        for dock in first.values():
            dock.raise_()
        self._size(first, layout)
        self._soon.start()

    def _size(self, first: Mapping[str, QDockWidget], layout: Layout) -> None:
        right, bottom = layout.right_width, layout.bottom_height
        column = 1 - bottom if layout.wide_bottom else 1
        row = 1 if layout.wide_bottom else 1 - right
        widths = {
            "left": 0.2,
            "right": right,
            "right_lower": right,
            "bottom": row * 0.66,
            "bottom_right": row * 0.34,
        }
        heights = {
            "right": column * 0.6,
            "right_lower": column * 0.4,
            "bottom": bottom,
            "bottom_right": bottom,
        }
        for shares, whole, direction in (
            (widths, self.width(), Qt.Orientation.Horizontal),
            (heights, self.height(), Qt.Orientation.Vertical),
        ):
            slots = [slot for slot in shares if slot in first]
            self.resizeDocks(
                [first[slot] for slot in slots], [round(shares[s] * whole) for s in slots], direction
            )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.use_layout(self.wanted_layout)
        while self._awaited:
            self.reveal(self._awaited.pop(0))
        self._soon.start()
