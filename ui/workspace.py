"""The page of an open review: the trace, with docks around it in ready layouts."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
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

    def shares(self, slot: str, filled: set[str]) -> tuple[float, float]:
        """The width and the height of a slot."""
        column = 1 - self.bottom_height if self.wide_bottom else 1
        row = 1 if self.wide_bottom else 1 - self.right_width
        return {
            "left": (0.2, column),
            "right": (self.right_width, column * (0.6 if "right_lower" in filled else 1)),
            "right_lower": (self.right_width, column * 0.4),
            "bottom": (row * (0.66 if "bottom_right" in filled else 1), self.bottom_height),
            "bottom_right": (row * 0.34, self.bottom_height),
        }[slot]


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


def _in_front(dock: QDockWidget) -> bool:
    """Qt counts a dock behind another's tab as visible, but moves it out of the window."""
    return dock.isVisible() and (dock.isFloating() or dock.geometry().right() >= 0)


class Workspace(QMainWindow):
    rearranged = Signal()
    building = Signal()
    """A view is about to be built, which takes a while."""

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
        self._building = False
        self._awaited: list[str] = []
        self._shares: dict[QDockWidget, tuple[float, float]] = {}
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._wake)

    def add(self, *specs: Dock) -> None:
        for spec in specs:
            dock, holder = QDockWidget(spec.title, self), QWidget()
            dock.setObjectName(spec.name)
            self._boxes[spec.name] = QVBoxLayout(holder)
            self._boxes[spec.name].setContentsMargins(0, 0, 0, 0)
            holder.setMinimumSize(160, 70)
            dock.setWidget(holder)
            dock.setTitleBarWidget(QWidget())
            dock.hide()
            dock.dockLocationChanged.connect(self._on_move)
            dock.visibilityChanged.connect(partial(self._on_visibility, spec.name))
            self.specs[spec.name], self.docks[spec.name] = spec, dock

    def view(self, name: str) -> QWidget:
        """The dock's content, which is built now if it has not been."""
        if name not in self.views:
            self.building.emit()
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
        if layout := self.layout():
            layout.activate()  # A tab that is not laid out yet cannot be raised.
        dock.raise_()
        self._soon.start()
        return self.view(name)

    def start_building(self) -> None:
        """Until now a dock that is seen stays blank."""
        self._building = True
        self._soon.start()

    def _on_visibility(self, name: str, visible: bool) -> None:
        if visible:
            self._soon.start()

    def _on_move(self) -> None:
        if not self.locked:
            QTimer.singleShot(0, self, self._note_shares)

    def _wake(self) -> None:
        """Build one view for each turn of the event loop, so that the trace does not wait for them all."""
        for bar in self.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.setExpanding(False)
            bar.setElideMode(Qt.TextElideMode.ElideNone)
            bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        front = [name for name, d in self.docks.items() if _in_front(d)]
        for name in front:
            if name not in self.views and self._building:
                self.view(name)
                self._soon.start()
                return
        for name in front:
            for view in self.docks[name].findChildren(View):
                view.flush()

    @property
    def settled(self) -> bool:
        return self._building and not self._soon.isActive()

    def set_locked(self, locked: bool) -> None:
        """Docks have title bars, by which they are moved, floated and closed, only while unlocked."""
        self.locked = locked
        for dock in self.docks.values():
            bar, bare = dock.titleBarWidget(), locked and not dock.isFloating()
            if bare != (bar is not None):
                dock.setTitleBarWidget(QWidget() if bare else None)  # type: ignore[arg-type]
                if bar:
                    bar.deleteLater()

    def use_layout(self, name: str) -> None:
        self.wanted_layout = name
        if name == self.layout_name or not self.isVisible():
            return
        self.remember()
        self.layout_name = name
        self.reset_layout()
        self._recall()
        self.set_locked(self.locked)
        self.rearranged.emit()

    @property
    def _state_key(self) -> str:
        """A version with other docks starts from its own layouts."""
        return f"layout/{self.layout_name}-{len(self.docks)}"

    def remember(self) -> None:
        if self.layout_name:
            state = bytes(self.saveState().toBase64().data()).decode()
            shares = {dock.objectName(): pair for dock, pair in self._shares.items()}
            shown = [name for name, dock in self.docks.items() if not dock.isHidden()]
            self._preferences.set(self._state_key, {"state": state, "shares": shares, "shown": shown})

    def _recall(self) -> None:
        stored = self._preferences.get(self._state_key, {})
        with suppress(KeyError, TypeError, ValueError, AttributeError):
            shares = {self.docks[name]: (float(w), float(h)) for name, (w, h) in stored["shares"].items()}
            others = [dock for name, dock in self.docks.items() if name not in stored["shown"]]
            if self.restoreState(QByteArray.fromBase64(stored["state"].encode())):
                for dock in others:  # Qt also brings back docks that another layout had left behind.
                    self.removeDockWidget(dock)
                self._shares = shares
                self._apply_shares()

    def reset_layout(self) -> None:
        layout, first = LAYOUTS[self.layout_name], {}
        corner = _AREA.BottomDockWidgetArea if layout.wide_bottom else _AREA.RightDockWidgetArea
        self.setCorner(Qt.Corner.BottomRightCorner, corner)
        for dock in self.docks.values():
            dock.setFloating(False)
            if self.dockWidgetArea(dock) != _AREA.NoDockWidgetArea:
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
        self._shares = {dock: layout.shares(slot, set(first)) for slot, dock in first.items()}
        self._apply_shares()
        self._soon.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Docks keep their share of the page. Left to Qt, the trace alone would take each change of size."""
        super().resizeEvent(event)
        if self._shares:
            self._apply_shares()

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() == QEvent.Type.MouseButtonRelease:  # A separator was dragged.
            self._note_shares()
        return handled

    def _note_shares(self) -> None:
        front = [d for d in self.docks.values() if _in_front(d) and not d.isFloating()]
        self._shares = {d: (d.width() / self.width(), d.height() / self.height()) for d in front}

    def _apply_shares(self) -> None:
        for side, direction in enumerate((Qt.Orientation.Horizontal, Qt.Orientation.Vertical)):
            whole = (self.width(), self.height())[side]
            sizes = {d: round(shares[side] * whole) for d, shares in self._shares.items() if not d.isHidden()}
            self.resizeDocks(list(sizes), list(sizes.values()), direction)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.use_layout(self.wanted_layout)
        while self._awaited:
            self.reveal(self._awaited.pop(0))
        self._soon.start()
