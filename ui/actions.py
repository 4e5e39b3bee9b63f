"""The table of actions, from which the menus, the keys, the toolbar and the help sheet are made."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import partial

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from .icons import icon
from .session import Session
from .words import plain_tip

MENUS = ("File", "Edit", "Beat", "Go", "View", "Analysis", "Study", "Help")


class Needs(Enum):
    NOTHING = 0
    REVIEW = 1
    """A review is open and in view."""
    BEAT = 2
    EDITING = 3
    """The review can be changed."""
    BEAT_EDITING = 4


@dataclass(frozen=True)
class Action:
    name: str
    title: str
    run: Callable[[], object]
    menu: str = ""
    """One of `MENUS`, or a submenu such as `File/Export`."""
    keys: tuple[str, ...] = ()
    needs: Needs = Needs.REVIEW
    group: int = 50
    """Its place in the menu. A line separates the groups."""
    icon: str = ""
    tip: str = ""
    toolbar: int = 0
    """Its place in the toolbar, if any. A line separates the tens."""
    short_title: str = ""
    """Shown in the toolbar beside the icon."""
    enabled: Callable[[], object] | None = None
    """Asked only when `needs` is met."""
    checked: Callable[[], object] | None = None

    @property
    def key_text(self) -> str:
        return " or ".join(
            QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in self.keys
        )


class ActionTable:
    def __init__(self, window: QMainWindow, session: Session, in_view: Callable[[], bool]) -> None:
        self._window, self._session, self._in_view = window, session, in_view
        self._entries: dict[str, tuple[Action, QAction]] = {}
        self.menus: dict[str, QMenu] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._entries[name][1]

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[Action]:
        return iter(sorted((action for action, _ in self._entries.values()), key=lambda action: action.group))

    def add(self, *actions: Action) -> None:
        for action in actions:
            for other in self:
                if other.name == action.name or set(other.keys) & set(action.keys):
                    raise ValueError(f"the actions {other.name} and {action.name} share a name or a key")
            item = QAction(action.title, self._window, checkable=action.checked is not None)
            item.setShortcuts([QKeySequence(key) for key in action.keys])
            heading = action.title.rstrip("…") + (f"  ({action.key_text})" if action.keys else "")
            item.setToolTip(plain_tip(f"{heading}\n{action.tip}".strip()))
            item.setIconText(action.short_title or action.title)
            item.triggered.connect(partial(self._run, action))
            self._window.addAction(item)
            self._entries[action.name] = action, item

    def _run(self, action: Action, checked: bool = False) -> None:
        self._session.attempt(action.run)
        self.update()

    def build_menus(self) -> None:
        for name in MENUS:
            if any(action.menu.partition("/")[0] == name for action in self):
                self.menus[name] = self._window.menuBar().addMenu(f"&{name}")
        groups: dict[str, int] = {}

        def place(path: str, group: int) -> QMenu:
            parent, _, title = path.rpartition("/")
            if path not in self.menus:
                self.menus[path] = place(parent, group).addMenu(title)
            if groups.setdefault(path, group) != group:
                groups[path] = group
                self.menus[path].addSeparator()
            return self.menus[path]

        for action in self:
            if action.menu:
                place(action.menu, action.group).addAction(self[action.name])
        for menu in self.menus.values():
            menu.setToolTipsVisible(True)

    def set_icons(self) -> None:
        for action, item in self._entries.values():
            if action.icon:
                item.setIcon(icon(action.icon))

    def update(self) -> None:
        session = self._session
        shown = session.is_open and self._in_view()
        beat, editing = shown and session.beat is not None, shown and session.editable
        met = (True, shown, beat, editing, beat and editing)
        for action, item in self._entries.values():
            item.setEnabled(met[action.needs.value] and (action.enabled is None or bool(action.enabled())))
            if action.checked and met[min(action.needs.value, 1)]:
                item.setChecked(bool(action.checked()))
