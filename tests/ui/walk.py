"""A seeded walk through the window by real events. It opens no dialog for files or the network."""

import random

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QInputDialog, QPushButton, QTabBar

from tests.ui.driver import NO_KEY
from tests.ui.surfaces import CTRL, SHIFT, trace

_MENUS = ("Edit", "Beat", "Go", "View", "Analysis")
_ANSWERED = ("SettingsDialog", "LeadsDialog", "LeadChoice", "SpreadDialog", "RuleDialog")
_RARE = ("dark", "analyse", "settings", "repair_leads", "select_all", "unlock_panels")
_TEXTS = ("0:07", "12", "<b>x", "=1+1", "V2", "")


class Walk:
    def __init__(self, user, seed, projects):
        self.user, self.window, self.projects = user, user.window, projects
        self.random = random.Random(seed)
        self.actions = [a for a in self.window.commands if a.menu.partition("/")[0] in _MENUS]
        self.count = 0

    def step(self):
        moves = {self.command: 50, self.gesture: 30, self.mark: 10, self.tab: 5, self.undo: 6, self.reopen: 1}
        if not self.user.session.is_open:
            self.user.open(self.random.choice(self.projects))
        self.random.choices(list(moves), list(moves.values()))[0]()
        self.dismiss()
        self.count += 1
        if self.random.random() < 0.1:
            self.user.settle()

    def command(self):
        action = self.random.choices(self.actions, [0.15 if a.name in _RARE else 1 for a in self.actions])[0]
        self.user.press(action.keys[0]) if action.keys else self.window.commands[action.name].trigger()

    def undo(self):
        self.user.press(*["Ctrl+Z"] * self.random.randint(1, 4))

    def _point(self, widget):
        return self.random.uniform(0, widget.width() - 1), self.random.uniform(0, widget.height() - 1)

    def gesture(self):
        workspace = self.window.workspace
        views = [view for view in workspace.views.values() if not view.visibleRegion().isEmpty()]
        widget = self.random.choice([workspace.centralWidget(), trace(self.user), *views])
        point, keys = self._point(widget), self.random.choice([NO_KEY, NO_KEY, SHIFT, CTRL])
        self.random.choice(
            [
                lambda: self.user.hover(widget, point),
                lambda: self.user.click(widget, point, keys),
                lambda: self.user.drag(widget, point, self._point(widget), modifiers=keys),
                lambda: self.user.wheel(widget, point, self.random.choice([-3, -1, 1, 3]), keys),
                lambda: self.user.right_click(widget, point),
            ]
        )()

    def mark(self):
        canvas = trace(self.user)
        if canvas.ready and canvas.target and (marks := [at for at in canvas.target.marks.values() if at]):
            x = canvas.x_of(self.random.choice(marks))
            if 50 < x < canvas.width() - 50:
                self.user.drag(canvas, (x, 60), (x + self.random.uniform(-40, 40), 60))

    def tab(self):
        workspace = self.window.workspace
        bars = workspace.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
        if bars := [bar for bar in bars if bar.isVisible() and bar.count()]:
            bar = self.random.choice(bars)
            self.user.click(bar, bar.tabRect(self.random.randrange(bar.count())).center())

    def reopen(self):
        if self.random.random() < 0.5:
            self.user.press("Ctrl+W")
        else:
            self.window.open_path(self.random.choice(self.projects))

    def dismiss(self):
        while top := QApplication.activePopupWidget() or QApplication.activeModalWidget():
            if isinstance(top, QInputDialog):
                top.setTextValue(self.random.choice(_TEXTS))
                top.accept()
            elif type(top).__name__ in _ANSWERED and self.random.random() < 0.7:
                if boxes := top.findChildren(QComboBox):
                    box = self.random.choice(boxes)
                    box.setCurrentIndex(self.random.randrange(max(box.count(), 1)))
                self.user.click(
                    self.random.choice([b for b in top.findChildren(QPushButton) if b.isVisible()])
                )
            elif not isinstance(top, QDialog) and self.random.random() < 0.6:
                self.user.click(top, self._point(top))
            else:
                top.close()
            self.user.turn()
